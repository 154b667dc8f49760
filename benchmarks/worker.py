"""One system in a warm process of its own, under a time limit."""

import multiprocessing
import os
import signal
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from multiprocessing.connection import Connection
from typing import Any, NamedTuple

# From a case to the name of its outcome.
Solver = Callable[[Any], str]


class Attempt(NamedTuple):
    outcome: str
    seconds: float


class Worker:
    """The process leads a group, and the whole group ends when a case passes the limit.

    A program that the solver started, such as Maxima, would otherwise run on and take the CPU from whatever is timed
    next. `start_solver` runs in the process, and neither it nor the warm-up is timed.
    """

    def __init__(self, start_solver: Callable[[], Solver], warm_up: Sequence[Any]) -> None:
        self.start_solver = start_solver
        self.warm_up = warm_up
        self._start()

    def attempt(self, case: Any, limit: float) -> Attempt:
        self.pipe.send(case)
        if self.pipe.poll(limit):
            return Attempt(*self.pipe.recv())
        self.close()
        self._start()
        return Attempt("timeout", limit)

    def close(self) -> None:
        assert self.process.pid is not None
        with suppress(ProcessLookupError):
            os.killpg(self.process.pid, signal.SIGKILL)
        self.process.join()

    def _start(self) -> None:
        context = multiprocessing.get_context("fork")
        self.pipe, theirs = context.Pipe()
        self.process = context.Process(target=self._serve, args=(theirs,), daemon=True)
        self.process.start()
        theirs.close()
        self.pipe.recv()

    def _serve(self, pipe: Connection) -> None:
        os.setpgid(0, 0)
        solver = self.start_solver()
        for case in self.warm_up:
            _timed(solver, case)
        pipe.send("ready")
        while True:
            pipe.send(_timed(solver, pipe.recv()))


def _timed(solver: Solver, case: Any) -> Attempt:
    start = time.perf_counter()
    try:
        outcome = solver(case)
    except Exception:
        outcome = "failed"
    return Attempt(outcome, time.perf_counter() - start)
