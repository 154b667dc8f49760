"""Lanes on a `concurrent.futures` executor or a Dask client."""

from collections.abc import Callable, Generator, Sequence
from contextlib import closing
from functools import partial
from math import inf
from typing import TypeVar

from hybrid_kernels.interface import Array, Box, Lane, Monitor, Relations, Size, System
from hybrid_kernels.orbits import OrbitLane, Orbits

from hybrid.deadline import check_deadline, run_within, time_left
from hybrid.modular.backends import Backends, may_take_gpu, warn
from hybrid.modular.curvature import Probe
from hybrid.modular.options import Options
from hybrid.modular.pools import Pool

Item = TypeVar("Item")
Value = TypeVar("Value")
Work = Callable[[Backends, Monitor], Value]

# A task holds about this many multiply-adds, or one lane if that is more, so that it outweighs its own scheduling.
_TASK_WORK = 10**8
_TASK_LANES = 64


def _run_work(work: Work[Value], backend: str, seconds: float) -> tuple[set[str], Value, list[str]]:
    """Run one task on the worker's best back end. The executor supplies the parallelism, so it takes one thread.

    Returns the back ends that ran, the value, and what the client should warn of.
    """
    messages: list[str] = []
    backends, monitor = Backends(backend, 1, messages.append), Monitor(lambda share: check_deadline())
    value = run_within(None if seconds == inf else seconds, lambda: work(backends, monitor))
    return backends.used, value, messages


def _gpu_width(size: Size, backends: Backends, monitor: Monitor) -> int:
    return backends.gpu_width(size)


def _relations(
    systems: Sequence[System], first: int, lanes: Sequence[Lane], backends: Backends, monitor: Monitor
) -> dict[int, Relations | None]:
    return {first + index: found for index, found in backends.relations(lanes, systems, monitor)}


def _floors(first: int, probes: Sequence[Probe], backends: Backends, monitor: Monitor) -> tuple[int, list[list[int]]]:
    return first, backends.floors(probes, monitor)


def _plain(index: int, task: Callable[[], Value], backends: Backends, monitor: Monitor) -> tuple[int, Value]:
    return index, task()


def _with_cofactor(
    box: Box, first: int, lanes: Sequence[Lane], backends: Backends, monitor: Monitor
) -> dict[int, Array]:
    return {first + index: basis for index, basis in backends.with_cofactor(lanes, box, monitor)}


def _along_orbits(
    orbits: Orbits, first: int, lanes: Sequence[OrbitLane], backends: Backends, monitor: Monitor
) -> dict[int, Array]:
    return {first + index: rows for index, rows in backends.along_orbits(lanes, orbits, monitor)}


class Remote:
    def __init__(self, options: Options) -> None:
        self.pool = Pool(options.executor)
        self.backend = options.backend
        self.used: set[str] = set()
        self._gpu_widths: dict[Size, int] = {}
        self._warned: set[str] = set()

    @property
    def threads(self) -> int:
        return self.pool.size()

    def width(self, size: Size) -> int:
        return self.pool.size() * max(self._gpu_width(size), 1)

    def relations(
        self, lanes: Sequence[Lane], systems: Sequence[System], monitor: Monitor
    ) -> Generator[tuple[int, Relations | None], None, None]:
        largest = max(systems, key=lambda system: system.work)
        return self._in_tasks(partial(_relations, systems), lanes, largest, monitor)

    def floors(self, probes: Sequence[Probe], monitor: Monitor) -> list[list[int]]:
        """The outcome of each probe. Only small probes come several at a time, so they share tasks."""
        tasks = [partial(_floors, i, probes[i : i + _TASK_LANES]) for i in range(0, len(probes), _TASK_LANES)]
        return [floors for _, batch in sorted(self._run(tasks, monitor)) for floors in batch]

    def run(self, tasks: Sequence[Callable[[], Value]], monitor: Monitor) -> Generator[tuple[int, Value], None, None]:
        return self._run([partial(_plain, index, task) for index, task in enumerate(tasks)], monitor)

    def with_cofactor(
        self, lanes: Sequence[Lane], box: Box, monitor: Monitor
    ) -> Generator[tuple[int, Array], None, None]:
        return self._in_tasks(partial(_with_cofactor, box), lanes, box, monitor)

    def along_orbits(
        self, lanes: Sequence[OrbitLane], orbits: Orbits, monitor: Monitor
    ) -> Generator[tuple[int, Array], None, None]:
        return self._in_tasks(partial(_along_orbits, orbits), lanes, orbits, monitor)

    def _in_tasks(
        self,
        work: Callable[[int, Sequence[Item], Backends, Monitor], dict[int, Value]],
        lanes: Sequence[Item],
        size: Size,
        monitor: Monitor,
    ) -> Generator[tuple[int, Value], None, None]:
        """Yield the index and the value of each lane. A worker with a GPU gets a whole batch in one task."""
        count = max(min(_TASK_WORK // size.work, _TASK_LANES), 1)
        if len(lanes) > 1:
            count = max(count, min(self._gpu_width(size), -(-len(lanes) // self.pool.size())))
        tasks = [partial(work, first, lanes[first : first + count]) for first in range(0, len(lanes), count)]
        with closing(self._run(tasks, monitor)) as finished:
            for found in finished:
                yield from found.items()

    def _gpu_width(self, size: Size) -> int:
        """How many such lanes the GPU of one worker takes at once. That worker stands for all."""
        if size not in self._gpu_widths and may_take_gpu(self.backend, size):
            (self._gpu_widths[size],) = self._run([partial(_gpu_width, size)], Monitor(lambda _: check_deadline()))
        return self._gpu_widths.get(size, 0)

    def _run(self, tasks: Sequence[Work[Value]], monitor: Monitor) -> Generator[Value, None, None]:
        """Run the tasks, and yield their values as they end."""
        pending = set()
        try:
            for task in tasks:
                pending.add(self.pool.submit(partial(_run_work, task, self.backend, time_left())))
            while pending:
                for future in self.pool.finished(pending):
                    pending.remove(future)
                    used, value, messages = self.pool.result(future)
                    self.used |= used
                    for message in set(messages) - self._warned:
                        self._warned.add(message)
                        warn(f"on a worker: {message}")
                    yield value
                monitor.poll(1 - len(pending) / len(tasks))
        finally:
            self.pool.abandon(pending)
