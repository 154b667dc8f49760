"""Hold BLAS to one thread while lanes run, since the back end spreads the work itself.

The limit of OpenBLAS is for the whole process, and threadpoolctl lets only the thread that set it change it again, for
as long as that thread lives. Calls from several threads end in any order, so the limit is set and lifted by threads
that end at once. The limit of MKL, or of a BLAS on OpenMP, is for one thread, so each thread that works sets its own.
"""

import os
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from functools import cache
from typing import Any, TypeVar

from threadpoolctl import ThreadpoolController

Value = TypeVar("Value")
# Libraries, each with a number of threads.
_Limits = Sequence[tuple[Any, int]]


@cache
def _blas() -> ThreadpoolController:
    return ThreadpoolController().select(user_api="blas")


def _with_many_threads() -> _Limits:
    """The BLAS libraries that have more than one thread, as the calling thread sees them."""
    counts = ((library, library.get_num_threads()) for library in _blas().lib_controllers)
    return [(library, count) for library, count in counts if count is not None and count > 1]


def _set_from_a_passing_thread(limits: _Limits) -> None:
    def set_all() -> None:
        for library, count in limits:
            library.set_num_threads(count)

    if limits:
        thread = threading.Thread(target=set_all, name="hybrid BLAS limit")
        thread.start()
        thread.join()


class _SharedLimit:
    """The first thread to enter sets the limit of the process, and the last one to leave lifts it."""

    def __init__(self) -> None:
        self.reset()

    def reset(self) -> None:
        self.lock = threading.Lock()
        self.users = 0
        self.originals: _Limits = ()

    @contextmanager
    def held(self) -> Iterator[None]:
        try:
            with self.lock:
                self.users += 1
                if self.users == 1:
                    self.originals = _with_many_threads()
                    _set_from_a_passing_thread([(library, 1) for library, _ in self.originals])
            yield
        finally:
            with self.lock:
                self.users -= 1
                if not self.users:
                    _set_from_a_passing_thread(self.originals)


_shared_limit = _SharedLimit()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_shared_limit.reset)


@contextmanager
def single_threaded_blas() -> Iterator[None]:
    with _shared_limit.held():
        # What is left has a limit for each thread, or one that this thread alone may change.
        left = [library.filepath for library, _ in _with_many_threads()]
        if not left:
            yield
            return
        with _blas().select(filepath=left).limit(limits=1):
            yield


class SingleThreadedBlasPool(ThreadPoolExecutor):
    """A pool in which each task runs with BLAS on one thread."""

    def submit(self, function: Callable[..., Value], /, *arguments: Any, **keywords: Any) -> Future[Value]:
        return super().submit(single_threaded_blas()(function), *arguments, **keywords)
