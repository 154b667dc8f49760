"""One thread for each device, for the life of the process. Nothing else touches the device.

CuPy keeps a cuBLAS handle for each thread, and on a full card a new one cannot be made. And a thread that has never
chosen a device is on device 0, so leaving `with Device(n)` would open that one too.
"""

import gc
import os
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from typing import Any, TypeVar

Value = TypeVar("Value")

# A search of degree 1,000 uses about 300 plans of cuFFT. Of those that hold a workspace, only the last few are kept.
_PLANS = 512
_PLANS_WITH_WORKSPACE = 16
# How CuPy, cuFFT, cuBLAS, the runtime and the driver word a failed allocation.
_NO_MEMORY = ("ALLOC_FAILED", "cudaErrorMemoryAllocation", "CUDA_ERROR_OUT_OF_MEMORY")

_threads: dict[int, ThreadPoolExecutor] = {}
_lock = threading.Lock()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_threads.clear)


def submit(cupy: Any, device: int, function: Callable[[], Value]) -> Future[Value]:
    def run() -> Value:
        cupy.cuda.Device(device).use()
        return function()

    with _lock:
        if device not in _threads:
            _threads[device] = ThreadPoolExecutor(1, f"hybrid cuda:{device}")
        return _threads[device].submit(run)


class Arena:
    """The memory of one batch: a pool of its own, which takes one block from the device and gives it all back.

    A pool reuses a freed block only for an array that fits in it, and the residuals grow at every step. But it splits
    a large block as needed, and joins the pieces again when they are freed.
    """

    def __init__(self, cupy: Any, size: int) -> None:
        self.cupy = cupy
        self.size = size
        self.pool = cupy.cuda.MemoryPool()

    @contextmanager
    def in_use(self) -> Iterator[None]:
        with suppress(self.cupy.cuda.memory.OutOfMemoryError):  # The size is an estimate, and less may do.
            self.pool.malloc(self.size)
        with self.cupy.cuda.using_allocator(self.pool.malloc):
            yield

    def trim(self) -> None:
        """Give back what was taken beyond the block, and is free again."""
        if self.size and self.pool.total_bytes() > self.size:
            self.pool.free_all_blocks()

    def release(self, with_plans: bool = False) -> None:
        """Give all the memory back, once the arrays are gone. The plans of cuFFT stay, unless they hold some of it."""
        plans = self.cupy.fft.config.get_plan_cache()
        try:
            if with_plans or plans.get_curr_memsize():
                plans.clear()
        finally:
            self.pool.free_all_blocks()
        if self.pool.total_bytes():
            # An exception may have left arrays in a cycle of references, and CuPy never frees a pool that is dropped.
            gc.collect()
            self.pool.free_all_blocks()


def size_plan_cache(cupy: Any) -> None:
    """Make room for all the plans of a search, if they hold no workspace. The cache belongs to the device's thread."""
    plans = cupy.fft.config.get_plan_cache()
    plans.set_size(_PLANS_WITH_WORKSPACE if plans.get_curr_memsize() else _PLANS)


def is_out_of_memory(error: Exception) -> bool:
    """Whether a smaller batch might avoid this error."""
    return isinstance(error, MemoryError) or any(words in str(error) for words in _NO_MEMORY)
