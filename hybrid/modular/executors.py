"""Lanes on a `concurrent.futures` executor or a Dask client."""

from collections.abc import Generator, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Executor, wait
from math import inf
from typing import Any

from hybrid_kernels.interface import Lane, Monitor, Relations, System

from hybrid.deadline import check_deadline, run_within, time_left
from hybrid.errors import Undecided
from hybrid.modular.backends import Backends
from hybrid.modular.options import Options, core_count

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


def run_lanes(
    lanes: Sequence[Lane], systems: Sequence[System], backend: str, seconds: float
) -> tuple[set[str], dict[int, Relations | None]]:
    """One task, on the worker's own best back end. The executor supplies the parallelism, so it takes one thread."""
    backends = Backends(backend, threads=1)
    monitor = Monitor(lambda share: check_deadline())
    found = run_within(None if seconds == inf else seconds, lambda: dict(backends.relations(lanes, systems, monitor)))
    return backends.used, found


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
        pending = {}
        try:
            for first in range(0, len(lanes), size):
                task = lanes[first : first + size]
                pending[self.executor.submit(run_lanes, task, systems, self.backend, time_left())] = first
            tasks = len(pending)
            while pending:
                for future in wait(pending, timeout=0.1, return_when=FIRST_COMPLETED).done:
                    first, (used, found) = pending.pop(future), future.result()
                    self.used |= used
                    yield from ((first + index, relations) for index, relations in found.items())
                monitor.poll(1 - len(pending) / tasks)
        except BrokenExecutor as error:
            raise Undecided(f"the executor stopped working ({error})") from error
        finally:
            for future in pending:
                future.cancel()
