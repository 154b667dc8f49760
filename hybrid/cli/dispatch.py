"""The lines of a batch on local processes or on a cluster. Whatever befalls one line is its record."""

import multiprocessing
import os
import signal
import sys
import threading
import warnings
from collections import deque
from collections.abc import Generator, Iterator
from concurrent.futures import Future, ProcessPoolExecutor
from functools import partial
from time import monotonic
from typing import Any, NamedTuple

from hybrid.cli import tasks
from hybrid.deadline import run_within
from hybrid.errors import HybridError, HybridWarning, InputError, Undecided
from hybrid.files.tables import Entry
from hybrid.modular.pools import Pool

# A worker stops a line at its limit, unless it is inside one operation of FLINT. It is given up on so much later, which
# leaves time to start and to compile.
_GRACE_SECONDS = 30.0
# Windows cannot wait on more processes than this.
_WINDOWS_PROCESSES = 61

Record = dict[str, Any]


def run_entry(entry: Entry, key: str) -> Record:
    """The record of one line. This never raises: whatever goes wrong is the record."""
    problem = entry.problem if isinstance(entry.problem, dict) else {}
    # Warnings are global to a process, so they can be told apart only where it runs one problem at a time.
    with warnings.catch_warnings(record=threading.current_thread() is threading.main_thread()) as caught:
        warnings.simplefilter("always", HybridWarning)
        try:
            if isinstance(entry.problem, str):
                raise InputError(entry.problem)
            record = tasks.solve(problem).to_dict()
        except Exception as error:
            record = tasks.failure_record(problem, error)
    return _labelled(record, entry, key, [str(warning.message) for warning in caught or ()])


def _labelled(record: Record, entry: Entry, key: str, messages: list[str]) -> Record:
    record |= {
        "id": entry.problem.get("id") if isinstance(entry.problem, dict) else None,
        "line": entry.line,
        "key": key,
    }
    if record["status"] == "undecided":
        record["timeout"] = timeout_of(entry)
    messages = [*entry.warnings, *messages]
    return record | {"warnings": messages} if messages else record


def timeout_of(entry: Entry) -> float:
    try:
        return tasks.number("timeout", entry.problem["timeout"], whole=False) if isinstance(entry.problem, dict) else 0
    except InputError:
        return 0


class _Line(NamedTuple):
    key: str
    entry: Entry
    # It was running when a process died, so it runs alone, to see whether it was the cause.
    is_suspect: bool = False

    def failure(self, error: HybridError) -> Record:
        """The record of a line that the workers failed to run. A rerun tries it again."""
        problem = self.entry.problem if isinstance(self.entry.problem, dict) else {}
        return _labelled(tasks.failure_record(problem, error), self.entry, self.key, []) | {"retry": True}


class Dispatcher:
    """Runs lines on the Dask client if there is one, and otherwise on so many processes of its own."""

    def __init__(self, todo: dict[str, Entry], client: Any, processes: int) -> None:
        self.waiting = deque(_Line(key, entry) for key, entry in todo.items())
        self.client = client
        self.processes = min(processes, _WINDOWS_PROCESSES) if sys.platform == "win32" else processes
        self.pool = self._new_pool()
        # With the time at which each is given up on.
        self.running: dict[Future[Record], tuple[_Line, float]] = {}
        # Threads of the cluster that are stuck on such lines.
        self.stuck = 0

    def records(self) -> Generator[Record, None, None]:
        try:
            if self.waiting:
                self._await_workers(max(timeout_of(line.entry) for line in self.waiting))
            while self.waiting or self.running:
                yield from self._start_lines()
                yield from self._collect()
                yield from self._give_up_overdue()
        finally:
            self._stop()

    def _new_pool(self) -> Pool:
        context = multiprocessing.get_context("spawn")
        return Pool(self.client or ProcessPoolExecutor(self.processes, context, _start_worker))

    def _await_workers(self, seconds: float) -> None:
        try:
            run_within(seconds, self.pool.size)
        except Undecided as stop:
            raise Undecided(f"no worker was found: {stop.reason}") from None

    def _start_lines(self) -> Iterator[Record]:
        """Send as many lines as can run at once, and no more, so that a line's time starts when it is sent."""
        while self.waiting and len(self.running) < max(self.pool.known_size - self.stuck, 1):
            if self.running and any(line.is_suspect for line, _ in (*self.running.values(), (self.waiting[0], 0))):
                return
            line = self.waiting.popleft()
            try:
                future = self.pool.submit(partial(run_entry, line.entry, line.key))
            except HybridError as error:
                yield from self._lost([line], error)
            else:
                self.running[future] = line, monotonic() + timeout_of(line.entry) + _GRACE_SECONDS

    def _collect(self) -> Iterator[Record]:
        try:
            done = self.pool.finished(self.running) if self.running else []
        except HybridError as error:
            lines, self.running = [line for line, _ in self.running.values()], {}
            yield from self._lost(lines, error)
            return
        failures = []
        for future in done:
            line, _ = self.running.pop(future)
            try:
                yield self.pool.result(future)
            except HybridError as error:
                failures.append((line, error))
        if self.client:
            yield from (line.failure(error) for line, error in failures)
        elif failures:
            yield from self._lost([line for line, _ in failures], failures[0][1])

    def _lost(self, lines: list[_Line], error: HybridError) -> Iterator[Record]:
        """Give up on these lines, or put them back. A local process that dies takes its whole pool with it."""
        if self.client:
            yield from (line.failure(error) for line in lines)
            return
        lines = [*lines, *self._restart()]
        if len(lines) == 1 and lines[0].is_suspect:
            yield lines[0].failure(Undecided("the process that ran this died, as one does that runs out of memory"))
        else:
            self.waiting.extendleft(line._replace(is_suspect=True) for line in lines)

    def _give_up_overdue(self) -> Iterator[Record]:
        overdue = [future for future, (_, end) in self.running.items() if monotonic() > end and not future.done()]
        for future in overdue:
            line, _ = self.running.pop(future)
            yield line.failure(Undecided("the time limit was reached, and no worker answered"))
        if self.client:
            self.pool.abandon(overdue)
            self.stuck += len(overdue)
        elif overdue:
            self.waiting.extendleft(self._restart())

    def _restart(self) -> list[_Line]:
        """Start new local processes, and return the lines that the old ones were running."""
        lines = [line for line, _ in self.running.values()]
        self._stop()
        self.pool, self.running = self._new_pool(), {}
        return lines

    def _stop(self) -> None:
        if self.client:
            self.pool.abandon(self.running)
            return
        for process in list((self.pool.executor._processes or {}).values()):
            process.kill()
        self.pool.executor.shutdown(cancel_futures=True)


def _start_worker() -> None:
    """Leave Ctrl-C to the parent, and do not outlive it."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def watch() -> None:
        parent = multiprocessing.parent_process()
        if parent:
            parent.join()
            os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
