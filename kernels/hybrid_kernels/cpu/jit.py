"""How kernels are compiled. A kernel calls only kernels of its own file, since Numba's cache misses edits elsewhere."""

import logging
from collections.abc import Callable
from typing import Any

import numba
from numba.core import event

# Kernels work on integers that float64 holds exactly, so reordering and fusing change no result.
_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "fastmath": {"contract", "nsz"}}


def kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    try:
        return numba.njit(cache=True, **_OPTIONS)(function)
    except RuntimeError:  # No folder is writable.
        return numba.njit(**_OPTIONS)(function)


class _Announcer(event.Listener):
    announced = False

    def on_start(self, compilation: Any) -> None:
        if not self.announced and str(compilation.data["dispatcher"].py_func.__module__).startswith(__package__):
            self.announced = True
            logging.getLogger("hybrid_kernels").info("compiling the CPU kernels, which are cached for later runs")

    def on_end(self, compilation: Any) -> None:
        pass


event.register("numba:compile", _Announcer())
