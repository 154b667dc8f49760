"""Batches of lanes on one or several devices, each driven by its own thread."""

import queue
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any

import numpy as np

from hybrid_kernels.cuda import curvature
from hybrid_kernels.cuda.launcher import BLOCK, Launcher
from hybrid_kernels.cuda.order_basis import OrderBasis, stage
from hybrid_kernels.cuda.series import Expansion
from hybrid_kernels.interface import Array, Lane, LineSystem, Monitor, Relations, Series, System

# The grid's second dimension holds at most 65,535.
_MAX_BATCH = 4096
# Of the free memory. The rest is for cuBLAS and for fragmentation in CuPy's pool.
_MEMORY_SHARE = 0.7


class CudaBackend:
    name = "cuda"

    def __init__(self, cupy: Any, devices: Sequence[int], block: int = BLOCK) -> None:
        self.cupy, self.devices, self.block = cupy, devices, block

    def _batch_size(self, device: int, system: System) -> int:
        with self.cupy.cuda.Device(device):
            free = self.cupy.cuda.runtime.memGetInfo()[0] + self.cupy.get_default_memory_pool().free_bytes()
        return max(min(int(free * _MEMORY_SHARE) // system.memory, _MAX_BATCH), 1)

    def width(self, system: System) -> int:
        return sum(self._batch_size(device, system) for device in self.devices)

    def series(self, lanes: Sequence[Lane], wanted: Sequence[Series], length: int) -> Array:
        with self._first_device(lanes) as gpu:
            expansion = Expansion(gpu, lanes, length, lambda: None)
            rows = [expansion.u, *(expansion[series] for series in wanted)]
            return np.stack([self.cupy.asnumpy(row) for row in rows], axis=1).astype(np.int64)

    def curvature_at_points(self, lanes: Sequence[Lane], monitor: Monitor) -> Array:
        with self._first_device(lanes) as gpu:
            return curvature.at_points(gpu, lanes, monitor.poll)

    def curvature_on_lines(self, lanes: Sequence[Lane], monitor: Monitor) -> list[Array]:
        with self._first_device(lanes) as gpu:
            return curvature.on_lines(gpu, lanes, monitor.poll)

    def least_degrees(self, systems: Sequence[LineSystem], monitor: Monitor) -> Array:
        with self._first_device(systems) as gpu:
            return curvature.least_degrees(gpu, systems, monitor.poll)

    @contextmanager
    def _first_device(self, lanes: Sequence[Lane | LineSystem]) -> Iterator[Launcher]:
        with self.cupy.cuda.Device(self.devices[0]):
            yield Launcher(self.cupy, self.devices[0], lanes, self.block)

    def relations(
        self, lanes: Sequence[Lane], systems: Sequence[System], monitor: Monitor
    ) -> Generator[tuple[int, Relations | None], None, None]:
        finished: queue.SimpleQueue[tuple[int, Relations | None] | BaseException] = queue.SimpleQueue()
        cancelled, shares = threading.Event(), dict.fromkeys(self.devices, 0.0)

        def drive(device: int, indices: deque[int]) -> None:
            def report(share: float) -> None:
                shares[device] = share * min(size, len(indices))
                if cancelled.is_set():
                    raise CancelledError

            try:
                size = self._batch_size(device, max(systems, key=lambda system: system.memory))
                while indices:
                    batch = list(indices)[:size]
                    found = self._attempt(device, [lanes[i] for i in batch], systems, report, monitor)
                    shares[device], size = 0.0, size if found else len(batch) // 2
                    if not size:
                        raise MemoryError(f"one lane does not fit on CUDA device {device}")
                    for relations in found:
                        finished.put((indices.popleft(), relations))
            except BaseException as error:
                finished.put(error)

        pool, done = ThreadPoolExecutor(len(self.devices)), 0
        try:
            for position, device in enumerate(self.devices):
                pool.submit(drive, device, deque(range(position, len(lanes), len(self.devices))))
            while done < len(lanes):
                monitor.poll((done + sum(shares.values())) / len(lanes))
                try:
                    item = finished.get(timeout=0.1)
                except queue.Empty:
                    continue
                if isinstance(item, BaseException):
                    raise item
                done += 1
                yield item
        finally:
            cancelled.set()
            pool.shutdown(wait=False)

    def _attempt(
        self,
        device: int,
        lanes: list[Lane],
        systems: Sequence[System],
        report: Callable[[float], None],
        monitor: Monitor,
    ) -> list[Relations | None]:
        """An empty list if the batch ran out of memory."""
        with self.cupy.cuda.Device(device):
            try:
                return self._solve(Launcher(self.cupy, device, lanes, self.block), lanes, systems, report, monitor)
            except self.cupy.cuda.memory.OutOfMemoryError:
                pass
            # Only here has the traceback let go of the arrays.
            self.cupy.get_default_memory_pool().free_all_blocks()
            return []

    def _solve(
        self,
        gpu: Launcher,
        lanes: list[Lane],
        systems: Sequence[System],
        report: Callable[[float], None],
        monitor: Monitor,
    ) -> list[Relations | None]:
        with stage(gpu, monitor, "series"):
            expansion = Expansion(gpu, lanes, max(system.length for system in systems), lambda: report(0.0))
        results: list[Relations | None] = [None] * len(lanes)
        for index, system in enumerate(systems):
            with stage(gpu, monitor, "series"):
                series = [expansion[each] for each in system.series]
            basis = OrderBasis(gpu, lanes, expansion.u, series, system.length, system.degree)
            for lane, found in enumerate(basis.least_relations(report, monitor)):
                results[lane] = results[lane] or (found and Relations(index, *found))
            if all(results):
                break
        return results
