"""Batches of lanes on one or several devices. Each takes more as it ends its last, so a quicker card does more."""

from collections import deque
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import FIRST_COMPLETED, wait
from functools import partial
from typing import Any, TypeVar, cast

import numpy as np

from hybrid_kernels.cuda import curvature, darboux, driver
from hybrid_kernels.cuda.devices import DeviceError
from hybrid_kernels.cuda.launcher import BLOCK, Launcher
from hybrid_kernels.cuda.memory import lane_memory
from hybrid_kernels.cuda.orbits import along_orbits
from hybrid_kernels.cuda.order_basis import OrderBasis
from hybrid_kernels.cuda.series import Expansion
from hybrid_kernels.cuda.tasks import Report, Task
from hybrid_kernels.interface import AnyLane, Array, Box, Lane, LineSystem, Monitor, Relations, Series, Size, System
from hybrid_kernels.orbits import OrbitLane, Orbits

Item = TypeVar("Item", bound=AnyLane)
Value = TypeVar("Value")

# The grid's second dimension holds at most 65,535.
_MAX_BATCH = 4096
# Of the free memory. The rest is for cuBLAS and cuFFT.
_MEMORY_SHARE = 0.8


class CudaBackend:
    """A device that fails is dropped, and the others take its lanes. `faults` tells of those."""

    name = "cuda"

    def __init__(self, cupy: Any, devices: Sequence[int], block: int = BLOCK) -> None:
        self.cupy = cupy
        self.devices = list(devices)
        self.block = block
        self.faults: list[str] = []

    def width(self, size: Size) -> int:
        return sum(self._batch_sizes(lane_memory(size), Monitor()).values())

    def series(self, lanes: Sequence[Lane], wanted: Sequence[Series], length: int) -> Array:
        def expand(gpu: Launcher, report: Report) -> Array:
            expansion = Expansion(gpu, lanes, length, lambda: None)
            rows = [expansion.u, *(expansion[series] for series in wanted)]
            return np.stack([self.cupy.asnumpy(row) for row in rows], axis=1).astype(np.int64)

        return self.on_any_device(lanes, expand, Monitor())

    def curvature_at_points(self, lanes: Sequence[Lane], monitor: Monitor) -> Array:
        return self.on_any_device(lanes, lambda gpu, report: curvature.at_points(gpu, lanes, report), monitor)

    def curvature_on_lines(self, lanes: Sequence[Lane], monitor: Monitor) -> list[Array]:
        return self.on_any_device(lanes, lambda gpu, report: curvature.on_lines(gpu, lanes, report), monitor)

    def least_degrees(self, systems: Sequence[LineSystem], monitor: Monitor) -> Array:
        return self.on_any_device(systems, lambda gpu, report: curvature.least_degrees(gpu, systems, report), monitor)

    def relations(
        self, lanes: Sequence[Lane], systems: Sequence[System], monitor: Monitor
    ) -> Generator[tuple[int, Relations | None], None, None]:
        def solve(batch: list[Lane], gpu: Launcher, report: Report) -> list[Relations | None]:
            return _solve(batch, systems, monitor, gpu, report)

        return self._in_batches(lanes, max(map(lane_memory, systems)), solve, monitor)

    def with_cofactor(
        self, lanes: Sequence[Lane], box: Box, monitor: Monitor
    ) -> Generator[tuple[int, Array], None, None]:
        def solve(batch: list[Lane], gpu: Launcher, report: Report) -> list[Array]:
            return darboux.with_cofactor(batch, box, monitor, gpu, report)

        return self._in_batches(lanes, lane_memory(box, *lanes[:1]), solve, monitor)

    def along_orbits(
        self, lanes: Sequence[OrbitLane], orbits: Orbits, monitor: Monitor
    ) -> Generator[tuple[int, Array], None, None]:
        return self._in_batches(lanes, lane_memory(orbits), lambda own, gpu, _: along_orbits(gpu, own, orbits), monitor)

    def _in_batches(
        self,
        lanes: Sequence[Item],
        memory: int,
        solve: Callable[[list[Item], Launcher, Report], list[Value]],
        monitor: Monitor,
    ) -> Generator[tuple[int, Value], None, None]:
        """Yield the index and the value of each lane, where one takes this much memory."""
        sizes, waiting = self._batch_sizes(memory, monitor), deque(range(len(lanes)))
        running: dict[Task, list[int]] = {}
        try:
            while waiting or running:
                for device in sorted(sizes.keys() - {task.device for task in running}):
                    # With several devices, batches shrink toward the end, so that they all finish together.
                    part = len(waiting) if len(sizes) == 1 else -(-len(waiting) // (2 * len(sizes)))
                    batch = [waiting.popleft() for _ in range(min(sizes[device], part))]
                    if batch:
                        own = [lanes[index] for index in batch]
                        running[self._start(device, own, len(own) * memory, partial(solve, own))] = batch
                wait([task.future for task in running], timeout=0.1, return_when=FIRST_COMPLETED)
                for task in [task for task in running if task.future.done()]:
                    batch = running.pop(task)
                    found = self._outcome(task, len(batch), sizes)
                    if found is None:
                        waiting.extendleft(batch)
                    else:
                        yield from zip(batch, found, strict=True)
                unfinished = len(waiting) + sum((1 - task.share) * len(batch) for task, batch in running.items())
                monitor.poll(1 - unfinished / len(lanes))
        finally:
            for task in running:
                task.cancelled.set()

    def _outcome(self, task: Task, count: int, sizes: dict[int, int]) -> list[Any] | None:
        """The values of a batch, or None if it must run again with the new sizes. Raises if no device is left."""
        try:
            return list(task.result())
        except MemoryError:
            sizes[task.device] = count // 2
            if not any(sizes.values()):
                raise
        except DeviceError as error:
            sizes[task.device] = 0
            self._drop(task.device, error)
            if not any(sizes.values()):
                raise
        if not sizes[task.device]:
            del sizes[task.device]
        return None

    def _batch_sizes(self, memory: int, monitor: Monitor) -> dict[int, int]:
        sizes = {}
        for device in list(self.devices):
            future = driver.submit(self.cupy, device, self.cupy.cuda.runtime.memGetInfo)
            while not wait([future], timeout=0.1).done:  # Another caller's batch is running.
                monitor.poll(0.0)
            if future.exception():
                self._drop(device, DeviceError(f"CUDA device {device} failed ({future.exception()})"))
            else:
                sizes[device] = max(min(int(future.result()[0] * _MEMORY_SHARE) // memory, _MAX_BATCH), 1)
        return sizes

    def on_any_device(
        self, lanes: Sequence[AnyLane], work: Callable[[Launcher, Report], Value], monitor: Monitor
    ) -> Value:
        while True:
            task = self._start(self.devices[0], lanes, 0, work)
            try:
                while not wait([task.future], timeout=0.1).done:
                    monitor.poll(task.share)
                return cast(Value, task.result())
            except DeviceError as error:
                self._drop(task.device, error)
            finally:
                task.cancelled.set()

    def _start(
        self, device: int, lanes: Sequence[AnyLane], memory: int, work: Callable[[Launcher, Report], Any]
    ) -> Task:
        def confirmed(report: Report) -> Any:
            gpu = Launcher(self.cupy, device, lanes, self.block)
            value = work(gpu, report)
            gpu.confirm_transforms()
            return value

        return Task(self.cupy, device, memory, confirmed)

    def _drop(self, device: int, error: DeviceError) -> None:
        """Stop using a device. Raises the error if it is the last one."""
        if self.devices == [device]:
            raise error
        self.devices.remove(device)
        self.faults.append(str(error))


def _solve(
    lanes: list[Lane], systems: Sequence[System], monitor: Monitor, gpu: Launcher, report: Report
) -> list[Relations | None]:
    with gpu.stage(monitor, "series"):
        expansion = Expansion(gpu, lanes, max(system.length for system in systems), lambda: report(0.0))
    results: list[Relations | None] = [None] * len(lanes)
    for index, system in enumerate(systems):
        with gpu.stage(monitor, "series"):
            series = [expansion[each] for each in system.series]
        outcomes = OrderBasis(gpu, lanes, expansion.u, series, system.length, system.degree).least_relations(
            report, monitor
        )
        for lane, found in enumerate(outcomes):
            results[lane] = results[lane] or (found and Relations(index, *found))
        if all(results):
            break
    return results
