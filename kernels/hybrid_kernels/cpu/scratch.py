"""Buffers that are used again and again, since fresh pages cost more than the arithmetic on them."""

from collections.abc import Hashable
from math import prod

import numpy as np

from hybrid_kernels.interface import Array


class Scratch:
    def __init__(self) -> None:
        self.buffers: dict[Hashable, Array] = {}

    def array(self, name: Hashable, *shape: int) -> Array:
        """An array of float64 with this shape. It replaces the last one of this name."""
        size = prod(shape)
        if name not in self.buffers or len(self.buffers[name]) < size:
            self.buffers.pop(name, None)
            self.buffers[name] = np.empty(size * 5 // 4)
        return self.buffers[name][:size].reshape(shape)
