"""Lanes on a `concurrent.futures` executor or a Dask client."""

from collections.abc import Callable, Generator, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Executor, wait
from contextlib import closing
from functools import partial
from math import inf
from typing import Any, TypeVar

from hybrid_kernels.interface import Array, Lane, Monitor, Relations, System

from hybrid.deadline import check_deadline, run_within, time_left
from hybrid.errors import Undecided
from hybrid.modular.backends import Backends
from hybrid.modular.curvature import Probe
from hybrid.modular.options import Options, core_count

Value = TypeVar("Value")
Work = Callable[[Backends, Monitor], Value]

# A task holds about this many multiply-adds, or one lane if that is more, so that it outweighs its own scheduling.
_TASK_WORK = 10**8
_TASK_LANES = 64


def as_executor(executor: Any) -> Executor:
    """A Dask client has an executor of its own, which reruns the tasks of a worker that dies."""
    return executor.get_executor(pure=False) if hasattr(executor, "get_executor") else executor


def worker_count(executor: Any) -> int:
    if hasattr(executor, "nthreads"):
        return max(sum(executor.nthreads().values()), 1)
    return int(getattr(executor, "_max_workers", core_count()))


def run_task(work: Work[Value], backend: str, seconds: float) -> tuple[set[str], Value]:
    """One task, on the worker's own best back end. The executor supplies the parallelism, so it takes one thread."""
    backends = Backends(backend, threads=1)
    monitor = Monitor(lambda share: check_deadline())
    value = run_within(None if seconds == inf else seconds, lambda: work(backends, monitor))
    return backends.used, value


def _relations(
    first: int, lanes: Sequence[Lane], systems: Sequence[System], backends: Backends, monitor: Monitor
) -> dict[int, Relations | None]:
    return {first + index: found for index, found in backends.relations(lanes, systems, monitor)}


def _floors(probes: Sequence[Probe], backends: Backends, monitor: Monitor) -> list[list[int]]:
    return backends.floors(probes, monitor)


def _with_cofactor(
    index: int, lane: Lane, degree: int, height: int, backends: Backends, monitor: Monitor
) -> tuple[int, Array]:
    return index, backends.with_cofactor([lane], degree, height, monitor)[0]


class Remote:
    def __init__(self, options: Options) -> None:
        self.source = options.executor
        self.backend = options.backend
        self.executor = as_executor(options.executor)
        self.used: set[str] = set()

    def width(self, system: System) -> int:
        return worker_count(self.source)

    def relations(
        self, lanes: Sequence[Lane], systems: Sequence[System], monitor: Monitor
    ) -> Generator[tuple[int, Relations | None], None, None]:
        size = max(min(_TASK_WORK // max(system.work for system in systems), _TASK_LANES), 1)
        tasks = [partial(_relations, i, lanes[i : i + size], systems) for i in range(0, len(lanes), size)]
        with closing(self._run(tasks, monitor)) as finished:
            for found in finished:
                yield from found.items()

    def floors(self, probes: Sequence[Probe], monitor: Monitor) -> list[list[int]]:
        """Only small probes come several at a time, so they make one task."""
        (floors,) = self._run([partial(_floors, probes)], monitor)
        return floors

    def with_cofactor(self, lanes: Sequence[Lane], degree: int, height: int, monitor: Monitor) -> list[Array]:
        tasks = [partial(_with_cofactor, index, lane, degree, height) for index, lane in enumerate(lanes)]
        found = dict(self._run(tasks, monitor))
        return [found[index] for index in range(len(lanes))]

    def _run(self, tasks: Sequence[Work[Value]], monitor: Monitor) -> Generator[Value, None, None]:
        """The values, as the tasks end."""
        pending = set()
        try:
            for task in tasks:
                pending.add(self.executor.submit(run_task, task, self.backend, time_left()))
            while pending:
                for future in wait(pending, timeout=0.1, return_when=FIRST_COMPLETED).done:
                    pending.remove(future)
                    used, value = future.result()
                    self.used |= used
                    yield value
                monitor.poll(1 - len(pending) / len(tasks))
        except BrokenExecutor as error:
            raise Undecided(f"the executor stopped working ({error})") from error
        finally:
            for future in pending:
                future.cancel()
