"""Kernel launches for one batch of lanes, on the current device."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from importlib.resources import files
from math import prod
from typing import Any

import numpy as np

from hybrid_kernels.cuda.driver import size_plan_cache
from hybrid_kernels.interface import AnyLane, Monitor, fft_size

# The most that the kernels' shared arrays allow.
BLOCK = 256
# Series of so many tiles are multiplied by cuFFT.
FFT_TILES = 4
DeviceArray = Any


def source(name: str) -> str:
    """The whole text of a module of kernels."""
    parts = (files(__package__).joinpath(file) for file in ("residues.cuh", f"{name}.cu"))
    return "\n".join(part.read_text(encoding="utf-8") for part in parts)


@cache
def _kernel(cupy: Any, device: int, module: str, name: str) -> Any:
    return _module(cupy, device, module).get_function(name)


@cache
def _module(cupy: Any, device: int, name: str) -> Any:
    return cupy.RawModule(code=source(name), options=("--std=c++17",))


class Launcher:
    def __init__(self, cupy: Any, device: int, lanes: Sequence[AnyLane], block: int) -> None:
        self.cupy, self.device, self.block, self.count = cupy, device, block, len(lanes)
        self.primes = self.upload([lane.prime for lane in lanes])
        self._faults = self.upload(np.zeros(len(lanes)))

    def upload(self, values: Any) -> DeviceArray:
        return self.cupy.asarray(np.ascontiguousarray(values, np.int32))

    def empty(self, *shape: int, dtype: Any = np.int32) -> DeviceArray:
        """A new array of this shape, with one more axis in front for the lanes."""
        return self.cupy.empty((self.count, *shape), dtype=dtype)

    def zeros(self, *shape: int, dtype: Any = np.float64) -> DeviceArray:
        return self.cupy.zeros((self.count, *shape), dtype=dtype)

    def reciprocals(self, count: int) -> DeviceArray:
        """The residues 1/k for 0 < k < count, after a zero."""
        out = self.empty(count)
        self.threads("series.integrate", count, out, self.upload(np.ones((self.count, count))), self.primes, count)
        return out

    def reduced(self, array: DeviceArray, *shape: int) -> DeviceArray:
        """The centred residues of an array of whole doubles, in another shape if one is given."""
        out, size = self.cupy.empty(shape or array.shape, dtype=np.float64), prod(array.shape) // self.count
        self.threads("blocks.rearrange", size, out, array, self.primes, 1, 1, size, size, 0, 0, 0, size, 0, 0, 0, 1)
        return out

    def blocks(self, kernel: str, count: int, *arguments: Any, groups: int = 1) -> None:
        """Launch `count` blocks for each lane and group. CuPy would pass a Python int as a long long."""
        typed = tuple(np.int32(a) if isinstance(a, int | np.integer) else a for a in arguments)
        _kernel(self.cupy, self.device, *kernel.split("."))((count, self.count, groups), (self.block, 1, 1), typed)

    def threads(self, kernel: str, count: int, *arguments: Any, groups: int = 1) -> None:
        """Launch at least `count` threads for each lane and group."""
        self.blocks(kernel, max(-(-count // self.block), 1), *arguments, groups=groups)

    def multiply(self, a: DeviceArray, b: DeviceArray, length: int) -> DeviceArray:
        """The truncated products, where a is (lanes, terms) or (lanes, groups, terms), and b is (lanes, terms)."""
        out, groups = self.empty(*a.shape[1:-1], length), a.shape[1] if a.ndim == 3 else 1
        if min(length, a.shape[-1], b.shape[-1]) < FFT_TILES * self.block:
            sizes = length, a.shape[-1], b.shape[-1]
            self.threads("series.multiply", length, out, a, b, self.primes, *sizes, groups=groups)
            return out
        # The product of `cpu.multiplier`, which has the bound on the rounding error.
        size = fft_size(length)
        halves, factor = self._transform(a, length, size, groups, 0), self._transform(b, length, size, 2, 1)
        bins = size // 2 + 1
        self.threads("series.mix", bins, halves.view(np.float64), factor.view(np.float64), bins, groups=groups)
        # With this norm the inverse is not scaled. CuPy would link a callback into every plan that scales.
        parts = self.cupy.ascontiguousarray(self.cupy.fft.irfft(halves, size, norm="forward"))
        size_plan_cache(self.cupy)
        arrays = out, self._faults, parts, a, b, self.primes
        self.threads("series.join", length, *arrays, length, size, a.shape[-1], b.shape[-1], groups=groups)
        return out

    def confirm_transforms(self) -> None:
        """Raise if any product by the FFT has failed its check. Nothing that was computed counts before this."""
        if self.cupy.asnumpy(self._faults).any():
            raise ArithmeticError("a product of series by cuFFT is not exact")

    def _transform(self, a: DeviceArray, length: int, size: int, groups: int, is_factor: int) -> DeviceArray:
        halves = self.empty(groups, 2, size, dtype=np.float64)
        self.threads("series.split", size, halves, a, self.primes, size, length, a.shape[-1], is_factor, groups=groups)
        return self.cupy.ascontiguousarray(self.cupy.fft.rfft(halves))

    def matmul(self, a: DeviceArray, b: DeviceArray) -> DeviceArray:
        """The batched product by cuBLAS. CuPy may lay out the result as an operand is, and kernels ignore strides."""
        return self.cupy.ascontiguousarray(self.cupy.matmul(a, b))

    @contextmanager
    def stage(self, monitor: Monitor, name: str) -> Iterator[None]:
        with monitor.stage(name):
            yield
            if monitor.synchronise:
                self.wait()

    def wait(self) -> None:
        self.cupy.cuda.runtime.deviceSynchronize()
