"""The time limit of the current call. Long loops, symbolic ones included, call `check_deadline`."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from math import inf
from time import monotonic

from hybrid.errors import Undecided

_end: ContextVar[float] = ContextVar("end", default=inf)


@contextmanager
def time_limit(seconds: float | None) -> Iterator[None]:
    token = _end.set(min(_end.get(), inf if seconds is None else monotonic() + seconds))
    try:
        yield
    finally:
        _end.reset(token)


def time_left() -> float:
    return _end.get() - monotonic()


def check_deadline() -> None:
    if monotonic() > _end.get():
        raise Undecided("the time limit was reached")
