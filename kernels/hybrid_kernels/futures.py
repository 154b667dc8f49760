"""Waiting for lanes, on threads or on an executor."""

from collections.abc import Collection
from concurrent.futures import FIRST_COMPLETED, Future, wait
from typing import TypeVar

Value = TypeVar("Value")


def ended(futures: Collection[Future[Value]], seconds: float) -> list[Future[Value]]:
    """The futures that end within this time. Those that failed come last, so that no finished work is lost to them."""
    done = wait(futures, seconds, FIRST_COMPLETED).done
    return sorted(done, key=lambda future: future.cancelled() or future.exception() is not None)
