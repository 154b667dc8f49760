"""The time limit of the current call.

Our own long loops call `check_deadline`. SymPy's make no such check, so a watchdog interrupts a call that runs on past
its limit. One operation of FLINT holds the GIL, and nothing can interrupt that.
"""

import ctypes
import os
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from math import inf
from time import monotonic, sleep
from traceback import walk_stack
from types import FrameType
from typing import TypeVar

from hybrid.errors import Unable, Undecided

Value = TypeVar("Value")

_REASON = "the time limit was reached"
# The time that a call is given to stop by itself, which is cleaner than being interrupted.
_GRACE_SECONDS = 0.25
_LONGEST_WAIT = 3600.0


class _Clock:
    """A clock that stands still while the kernels are loaded or compiled, which is no part of any one problem."""

    def __init__(self) -> None:
        self.lost = 0.0
        self.stopped_at = 0.0
        self.restart()

    def restart(self) -> None:
        self.lock = threading.Lock()
        self.stops = 0

    def now(self) -> float:
        return (self.stopped_at if self.stops else monotonic()) - self.lost

    @contextmanager
    def stopped(self) -> Iterator[None]:
        with self.lock:
            if not self.stops:
                self.stopped_at = monotonic()
            self.stops += 1
        try:
            yield
        finally:
            with self.lock:
                if self.stops == 1:
                    self.lost += monotonic() - self.stopped_at
                self.stops -= 1


clock = _Clock()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=clock.restart)
_end: ContextVar[float] = ContextVar("end", default=inf)
_is_abandoned: ContextVar[Callable[[], bool] | None] = ContextVar("is_abandoned", default=None)


def time_left() -> float:
    return _end.get() - clock.now()


def check_deadline() -> None:
    end = _end.get()
    if end != inf and clock.now() > end:
        raise Undecided(_REASON)
    is_abandoned = _is_abandoned.get()
    if is_abandoned and is_abandoned():
        raise Undecided("nobody waits for the answer any more")


@contextmanager
def abandoned_when(condition: Callable[[], bool]) -> Iterator[None]:
    """Within this, `check_deadline` also raises once the condition holds."""
    token = _is_abandoned.set(condition)
    try:
        yield
    finally:
        _is_abandoned.reset(token)


def run_within(seconds: float | None, function: Callable[[], Value]) -> Value:
    """The value of the function. Raises `Undecided` when the time is up."""
    if seconds is None:
        return function()
    token = _end.set(min(_end.get(), clock.now() + seconds))
    watchdog = _Watchdog(_end.get(), sys._getframe())
    try:
        try:
            watchdog.start()
            return function()
        finally:
            watchdog.dismiss()
    except _Interrupted as stop:
        raise Undecided(_REASON, stop.proved) from None
    finally:
        _end.reset(token)


def as_extra(seconds: float, function: Callable[[], Value]) -> Value | None:
    """The value of something that an answer can do without, or None if it passes these seconds or another limit.

    It gets at most half of the time that the call has left, so that the answer is still returned.
    """
    budget = min(seconds, time_left() / 2 - 2 * _GRACE_SECONDS)
    try:
        return run_within(budget, function) if budget > 0 else None
    except (Undecided, Unable):
        check_deadline()
        return None


class _Interrupted(Undecided):
    def __init__(self) -> None:
        super().__init__(_REASON)


class _Watchdog(threading.Thread):
    """Raises an exception in the thread that made it. Unlike an alarm, this works in any thread and on any system."""

    def __init__(self, end: float, guarded: FrameType) -> None:
        super().__init__(name="hybrid time limit", daemon=True)
        self.end = end
        self.guarded: FrameType | None = guarded
        self.target = threading.get_ident()
        self.dismissed = threading.Event()
        self.lock = threading.Lock()
        self.fired = False

    def run(self) -> None:
        while not self.dismissed.wait(min(max(self.end - clock.now(), 0), _LONGEST_WAIT) + _GRACE_SECONDS):
            # A long operation may have kept this thread from running, so the call gets its grace once more.
            if clock.now() > self.end and not self.dismissed.wait(_GRACE_SECONDS) and not self._interrupt():
                return

    def dismiss(self) -> None:
        with self.lock:
            self.guarded = None
            if self.fired:
                self._absorb()
        self.dismissed.set()

    def _absorb(self) -> None:
        """Take any exception that has not been raised yet, by raising one in its place.

        To withdraw it would leave Python 3.11 in an endless loop under a profiler or a debugger.
        """
        with suppress(_Interrupted):
            self._raise_in_target()
            while True:
                sleep(0)

    def _interrupt(self) -> bool:
        """Whether the call is still running."""
        with self.lock:
            top = sys._current_frames().get(self.target)
            frames = [frame for frame, _ in walk_stack(top)] if top else []
            if self.guarded not in frames:
                return False
            # A module that is left half imported would break later calls.
            inner = frames[: frames.index(self.guarded)]
            importing = any(frame.f_code.co_filename.startswith("<frozen importlib") for frame in inner)
            if not importing and not clock.stops:
                self.fired = True
                self._raise_in_target()
            return True

    def _raise_in_target(self) -> None:
        ctypes.pythonapi.PyThreadState_SetAsyncExc(ctypes.c_ulong(self.target), ctypes.py_object(_Interrupted))
