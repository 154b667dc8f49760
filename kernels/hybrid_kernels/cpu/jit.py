"""How kernels are compiled. A kernel calls only kernels of its own file, since Numba's cache misses edits elsewhere."""

import logging
from collections.abc import Callable
from contextlib import AbstractContextManager, suppress
from typing import Any

import numba
from numba.core import event
from numba.core.dispatcher import Dispatcher

from hybrid_kernels.cpu.cache import KernelCache

# Kernels work on integers that float64 holds exactly, so reordering and fusing change no result.
_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "fastmath": {"contract", "nsz"}}


def kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    dispatcher = numba.njit(**_OPTIONS)(function)
    with suppress(RuntimeError):  # No folder is writable.
        dispatcher._cache = KernelCache(function)
    return dispatcher


def is_compiled(function: Any) -> bool:
    """Whether a kernel is in memory or in the cache, so that a call will not wait for the compiler."""
    if not isinstance(function, Dispatcher):  # Numba is switched off.
        return True
    return bool(function.signatures) or (isinstance(function._cache, KernelCache) and function._cache.has_entries())


def while_compiling(context: Callable[[], AbstractContextManager[None]]) -> None:
    """From now on, enter this context whenever Numba compiles a function or loads one from its cache."""
    event.register("numba:compiler_lock", _Surrounder(context))


class _Surrounder(event.Listener):
    def __init__(self, context: Callable[[], AbstractContextManager[None]]) -> None:
        self.context = context
        self.entered: list[AbstractContextManager[None]] = []

    def on_start(self, compilation: Any) -> None:
        manager = self.context()
        manager.__enter__()
        self.entered.append(manager)

    def on_end(self, compilation: Any) -> None:
        if self.entered:  # Another thread may have been compiling when this listener came.
            self.entered.pop().__exit__(None, None, None)


class _Announcer(event.Listener):
    announced = False

    def on_start(self, compilation: Any) -> None:
        if not self.announced and str(compilation.data["dispatcher"].py_func.__module__).startswith(__package__):
            self.announced = True
            logging.getLogger("hybrid_kernels").info("compiling the CPU kernels, which are cached for later runs")

    def on_end(self, compilation: Any) -> None:
        pass


event.register("numba:compile", _Announcer())
