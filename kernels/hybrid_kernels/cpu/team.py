"""The threads that work on one lane."""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor

# A shorter task, in multiply-adds, is over before another thread has woken.
_SHARED_WORK = 10**6


class Team:
    """The caller's thread, and size − 1 helpers from a pool. `report` gets the share done, and raises to cancel."""

    def __init__(self, report: Callable[[float], None], size: int = 1, pool: Executor | None = None) -> None:
        self.report = report
        self.size = size
        self.pool = pool
        self.share = 0.0

    def poll(self) -> None:
        self.report(self.share)

    def spread(self, function: Callable[[int], None], items: Iterable[int], work: int) -> None:
        """Call the function on every item. `work` is for all of them."""
        queue = iter(items)
        helpers = []
        if self.pool and work >= _SHARED_WORK:
            helpers = [self.pool.submit(self._in_turn, function, queue) for _ in range(self.size - 1)]
        self._in_turn(function, queue)
        for helper in helpers:
            if not helper.cancel():
                helper.result()

    def slices(self, count: int, largest: int) -> range:
        """The starts of slices of equal size, at most `largest`, whose number is a multiple of the threads."""
        rounds = -(-count // (max(largest, 1) * self.size))
        return range(0, count, max(-(-count // max(rounds * self.size, 1)), 1))

    def _in_turn(self, function: Callable[[int], None], items: Iterator[int]) -> None:
        for item in items:
            self.poll()
            function(item)
