"""A `concurrent.futures` executor or a Dask client behind one face, with a plain outcome for each way that it fails."""

import sys
import tempfile
import uuid
import warnings
from collections.abc import Callable, Collection, Iterator
from concurrent.futures import BrokenExecutor, Future
from contextlib import contextmanager, suppress
from pathlib import Path
from time import monotonic, sleep
from typing import Any, TypeVar

from hybrid_kernels.futures import ended

from hybrid.deadline import abandoned_when, check_deadline
from hybrid.errors import HybridError, HybridWarning, InputError, Undecided
from hybrid.modular.backends import on_worker
from hybrid.modular.resources import core_count

Value = TypeVar("Value")

_POLL_SECONDS = 0.1
# How long a cluster may be without workers before that is said, and how often it is asked.
_QUIET_SECONDS = 2.0
_LOST_SCHEDULER = "the connection to the scheduler was lost, or it cancelled the work"


class Pool:
    def __init__(self, source: Any) -> None:
        self.client = source if hasattr(source, "get_executor") else None
        # A Dask client has an executor of its own, which reruns the tasks of a worker that dies.
        self.executor = source.get_executor(pure=False) if self.client else source
        self.known_size = 0 if self.client else int(getattr(source, "_max_workers", core_count()))
        self._asked = self._busy = -_QUIET_SECONDS
        self._warned = False
        # Its tasks stop once this file exists. Dask has its own way to tell a task.
        self._stop_file: Path | None = None

    def size(self) -> int:
        """How many tasks can run at once. This waits, within the time limit, for a cluster to get a worker."""
        while not self._count_workers():
            check_deadline()
            sleep(_POLL_SECONDS)
        return self.known_size

    def submit(self, function: Callable[[], Value]) -> Future[Value]:
        if not self.client and not self._stop_file:
            self._stop_file = Path(tempfile.gettempdir(), f"hybrid-stop-{uuid.uuid4().hex}")
        self._check_scheduler()
        with _explained():
            return self.executor.submit(run_task, function, self._stop_file)

    def finished(self, futures: Collection[Future[Value]]) -> list[Future[Value]]:
        """The futures that end within a moment."""
        done = ended(futures, _POLL_SECONDS)
        if not done:
            self._count_workers()
        return done

    def result(self, future: Future[Value]) -> Value:
        with _explained():
            return future.result()

    def abandon(self, futures: Collection[Future[Value]]) -> None:
        """Cancel these, and stop those that have begun. On an executor that stops every task so far."""
        begun = [future for future in futures if not future.cancel() and not future.done()]
        if not begun or not self._stop_file:
            return
        path, self._stop_file = self._stop_file, None

        def tidy(_: object) -> None:
            if all(future.done() for future in begun):
                path.unlink(missing_ok=True)

        with suppress(OSError):
            path.touch()
            for future in begun:
                future.add_done_callback(tidy)

    def _count_workers(self) -> int:
        self._check_scheduler()
        if self.client and (not self.known_size or monotonic() > self._asked + _QUIET_SECONDS):
            with _explained():
                self.known_size = sum(self.client.nthreads().values())
            if self.known_size or self._asked < 0:
                self._busy = monotonic()
            self._asked = monotonic()
            if self._asked > self._busy + _QUIET_SECONDS and not self._warned:
                self._warned = True
                warnings.warn("the cluster has no workers; waiting for one", HybridWarning, stacklevel=2)
        return self.known_size

    def _check_scheduler(self) -> None:
        if self.client and self.client.status != "running":
            raise Undecided(_LOST_SCHEDULER)


def run_task(function: Callable[[], Value], stop_file: Path | None) -> Value:
    """Run a task on a worker, until it ends or is stopped."""
    token = on_worker.set(True)
    try:
        with abandoned_when(stop_file.exists if stop_file else _dask_cancellation()):
            return function()
    finally:
        on_worker.reset(token)


def _dask_cancellation() -> Callable[[], bool]:
    """A function that says whether this task is no longer wanted.

    Dask cannot stop a thread. It marks the task, when the client cancels it or goes away.
    """
    try:
        worker = sys.modules["distributed"].get_worker()
        task = worker.state.tasks[worker.get_current_task()]
    except (KeyError, ValueError, AttributeError):
        return lambda: False
    return lambda: bool(task.state == "cancelled")


@contextmanager
def _explained() -> Iterator[None]:
    """Turn the faults of an executor into our own exceptions.

    Dask's go by their names, so that it need not be imported.
    """
    try:
        yield
    except HybridError:
        raise
    except BrokenExecutor as error:
        raise Undecided(f"the executor stopped working ({error})") from error
    except Exception as error:
        names = {cls.__name__ for cls in type(error).__mro__}
        if "KilledWorker" in names:
            raise Undecided("every worker that ran this died, as one does that passes its memory limit") from error
        if names & {"CancelledError", "ClosedClientError", "CommClosedError", "ConnectionError", "TimeoutError"}:
            raise Undecided(_LOST_SCHEDULER) from error
        if "deserializ" in str(error) or (isinstance(error, ImportError) and "hybrid" in str(error)):
            message = (
                "the cluster cannot load the task; install this release of hybrid on the scheduler and the workers"
            )
            raise InputError(message) from error
        raise
