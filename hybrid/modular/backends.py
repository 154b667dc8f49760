"""The choice between the CPU and the GPU, and the check that a search fits in memory."""

import multiprocessing
import re
import warnings
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import closing, contextmanager
from contextvars import ContextVar
from typing import TYPE_CHECKING, TypeVar

from hybrid_kernels.cuda.devices import DeviceError, NoDevice
from hybrid_kernels.interface import MAX_LENGTH, Array, Backend, Box, Lane, Monitor, Relations, Size, System
from hybrid_kernels.orbits import OrbitLane, Orbits
from hybrid_kernels.small.backend import (
    SmallBackend,
    seconds_along,
    seconds_for_cofactor,
    seconds_for_curvature,
    seconds_to_relate,
)

from hybrid.deadline import clock
from hybrid.errors import HybridWarning, Inconclusive, InputError, Undecided
from hybrid.modular.curvature import Probe, run_probes
from hybrid.modular.gpu_choice import gpu_start, saving
from hybrid.modular.resources import available_memory
from hybrid.modular.warm_up import compiled_backend, warm_up

if TYPE_CHECKING:
    from hybrid_kernels.cuda.backend import CudaBackend

Item = TypeVar("Item")
Value = TypeVar("Value")

_LARGE_BATCH = 256
_SMALL_MEMORY = 2**26

# Whether this is one of several workers, which should not all open every card.
on_worker: ContextVar[bool] = ContextVar("on_worker", default=False)


def check_fits(system: System, local: bool = True) -> None:
    needs = f"a search of degree {system.degree} needs about {system.memory / 1e9:.1f} GB of memory"
    if local and system.memory > _SMALL_MEMORY:
        available = available_memory()
        if system.memory > available:
            raise Inconclusive(f"{needs}, and {available / 1e9:.1f} GB are available")
    if system.length > MAX_LENGTH:
        raise Inconclusive(f"{needs} and series of {system.length:,} terms, where the kernels take {MAX_LENGTH:,}")


def worker_slot() -> int:
    """The position of this process in its pool.

    A pool numbers its processes in their names. Dask does not, and dask-cuda shows each its own card first.
    """
    number = re.search(r"Process-(\d+)", multiprocessing.current_process().name)
    return int(number[1]) - 1 if number else 0


def may_take_gpu(request: str, size: Size) -> bool:
    """Whether a large batch of such lanes would go to a GPU, if there is one."""
    return request.startswith("cuda") or (request == "auto" and saving(size, _LARGE_BATCH, threads=1) > 0)


def warn(message: str) -> None:
    warnings.warn(message, HybridWarning, stacklevel=3)


class Backends:
    """Runs lanes on this machine. `used` names the back ends that have run."""

    def __init__(self, request: str, threads: int, warn: Callable[[str], None] = warn) -> None:
        self.warn = warn
        self.request = request
        self.threads = threads
        self.used: set[str] = set()
        self._gpu: CudaBackend | None = None
        if request.startswith("cuda"):
            try:
                self._open_gpu()
            except DeviceError as error:
                raise InputError(f"the back end {request!r} cannot be used: {error}") from error

    def width(self, size: Size) -> int:
        """How many such lanes keep the hardware busy. Under "auto" the GPU counts once a batch has opened it."""
        memory = size.memory if isinstance(size, System) else 0
        return (self._gpu and self.gpu_width(size)) or self._cpu(0.0, memory).width(size)

    def gpu_width(self, size: Size) -> int:
        """How many such lanes the GPU would take at once, or 0 if it would take none."""
        gpu = self._gpu_for(size, _LARGE_BATCH)
        if gpu:
            with self._guarding(gpu):
                width = gpu.width(size)
                return width if self._gpu_for(size, width) else 0
        return 0

    def relations(
        self, lanes: Sequence[Lane], systems: Sequence[System], monitor: Monitor
    ) -> Generator[tuple[int, Relations | None], None, None]:
        largest = max(systems, key=lambda system: system.length)
        check_fits(largest)
        return self._run(
            lanes,
            largest,
            lambda backend, own: backend.relations(own, systems, monitor),
            lambda own: self._cpu(len(own) * seconds_to_relate(own[0], systems), largest.memory),
        )

    def with_cofactor(
        self, lanes: Sequence[Lane], box: Box, monitor: Monitor
    ) -> Generator[tuple[int, Array], None, None]:
        return self._run(
            lanes,
            box,
            lambda backend, own: backend.with_cofactor(own, box, monitor),
            lambda own: self._cpu(len(own) * seconds_for_cofactor(own[0], box)),
        )

    def along_orbits(
        self, lanes: Sequence[OrbitLane], orbits: Orbits, monitor: Monitor
    ) -> Generator[tuple[int, Array], None, None]:
        return self._run(
            lanes,
            orbits,
            lambda backend, own: backend.along_orbits(own, orbits, monitor),
            lambda own: self._cpu(len(own) * seconds_along(orbits)),
        )

    def _run(
        self,
        lanes: Sequence[Item],
        size: Size,
        run: Callable[[Backend, Sequence[Item]], Generator[tuple[int, Value], None, None]],
        cpu_for: Callable[[Sequence[Item]], Backend],
    ) -> Generator[tuple[int, Value], None, None]:
        """Yield the index and the value of each lane: from the GPU if it pays, and from the CPU for what is left."""
        left = dict(enumerate(lanes))
        gpu = self._gpu_for(size, len(lanes)) if lanes else None
        if gpu:
            with self._guarding(gpu), closing(run(gpu, lanes)) as finished:
                for index, found in finished:
                    self.used.add(gpu.name)
                    del left[index]
                    yield index, found
        if left:
            if self.request == "auto":
                gpu_start.forgo(saving(size, len(left), self.threads))
            indices, own = list(left), list(left.values())
            cpu = cpu_for(own)
            self.used.add(cpu.name)
            with closing(run(cpu, own)) as finished:
                yield from ((indices[position], found) for position, found in finished)

    def floors(self, probes: Sequence[Probe], monitor: Monitor) -> list[list[int]]:
        """The outcome of each probe, as `run_probes` gives it.

        What a GPU excludes is computed again on the CPU, so it gains nothing here, and "auto" never takes it.
        """
        floors = None
        if self._gpu and self.request != "auto":
            with self._guarding(self._gpu):
                floors = run_probes(self._gpu, probes, monitor)
        self.used.add("cpu" if floors is None else "cuda")
        if floors is not None and not any(map(any, floors)):
            return floors
        cpu = self._cpu(sum(seconds_for_curvature(probe.lane, len(probe.classes)) for probe in probes))
        confirmed = run_probes(cpu, probes, monitor)
        if floors not in (None, confirmed):
            self.warn("the GPU got a p-curvature wrong, and the CPU's is used")
        return confirmed

    def _cpu(self, small_seconds: float, memory: int = 0) -> Backend:
        """The CPU back end for a job that the small one would do in these seconds, with lanes that take this memory."""
        if warm_up.takes(small_seconds):
            return SmallBackend()
        fitting = available_memory() // memory if memory > _SMALL_MEMORY else self.threads
        return compiled_backend()(self.threads, max(fitting, 1))

    def _gpu_for(self, size: Size, lanes: int) -> "CudaBackend | None":
        if self.request == "auto" and not gpu_start.is_repaid_by(saving(size, lanes, self.threads)):
            return None
        if self.request == "auto" and not self._gpu:
            try:
                self._open_gpu()
            except NoDevice:
                self.request = "cpu"
            except DeviceError as error:
                self._give_up_gpu(error)
        return self._gpu

    def _open_gpu(self) -> None:
        # Most calls want no device, and so do not load the CUDA back end.
        from hybrid_kernels.cuda.admission import open_backend

        number = int(self.request[5:]) if ":" in self.request else None
        with clock.stopped():  # The first use loads CuPy, compiles and runs the self-test.
            self._gpu = open_backend(number, worker_slot() if on_worker.get() else None)

    @contextmanager
    def _guarding(self, gpu: "CudaBackend") -> Iterator[None]:
        """Handle a failure of the GPU.

        Under "auto" a failure ends only this context, and the caller goes on on the CPU.
        """
        try:
            yield
        except (DeviceError, MemoryError) as error:
            if self.request != "auto":
                raise Undecided(str(error)) from error
            self._give_up_gpu(error)
        else:
            while gpu.faults:
                self.warn(f"{gpu.faults.pop(0)}, and is not used")

    def _give_up_gpu(self, error: Exception) -> None:
        self.request, self._gpu = "cpu", None
        self.warn(f"running on the CPU, since {error}")
