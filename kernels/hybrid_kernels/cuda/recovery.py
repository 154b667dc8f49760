"""The way back through the steps, as in `cpu.recovery`. Combinations are (lanes, monomials, rows)."""

from collections.abc import Sequence
from math import isqrt
from typing import NamedTuple

import numpy as np

from hybrid_kernels.blocks import by_powers_of_x
from hybrid_kernels.cuda.launcher import DeviceArray
from hybrid_kernels.cuda.transitions import Layout, Transitions
from hybrid_kernels.interface import Array, monomial_count


class Step(NamedTuple):
    matrix: DeviceArray
    actions: DeviceArray
    least_degrees: Array


class Block(NamedTuple):
    """A transition, and how many rows there were before the block spawned its own."""

    matrix: DeviceArray
    rows: int
    least_degree: int


class Recovery:
    def __init__(self, history: Sequence[Step | Block], width: int, bounds: Array, transitions: Transitions) -> None:
        self.history = history
        self.width = width
        self.bounds = bounds
        self.transitions = transitions
        self.gpu = transitions.gpu
        self.points = self.gpu.upload([lane.point for lane in transitions.lanes])

    def relations(self, combination: DeviceArray, having: Array) -> Array:
        """The relations as (lanes, monomials, width), padded to the largest bound.

        `having` says which lanes have one.
        """
        for event in reversed(self.history):
            if isinstance(event, Step):
                combination = self._undo_step(
                    event, combination, int((self.bounds - event.least_degrees)[having].max())
                )
            else:
                combination = self._undo_block(event, combination)
        padded = np.zeros((self.gpu.count, monomial_count(int(self.bounds.max())), self.width), np.int64)
        padded[:, : combination.shape[1]] = self.gpu.cupy.asnumpy(combination)[:, : padded.shape[1]]
        return padded

    def _undo_step(self, step: Step, later: DeviceArray, degree: int) -> DeviceArray:
        gpu, (_, rows, new_rows) = self.gpu, step.matrix.shape
        size = max(monomial_count(degree), later.shape[1])
        product, out = gpu.matmul(later, step.matrix.transpose(0, 2, 1)), gpu.empty(size, rows, dtype=np.float64)
        arrays = out, product, later, step.actions, self.points, gpu.primes
        gpu.threads("basis.undo_step", size * rows, *arrays, size, later.shape[1], rows, new_rows, self.width)
        return out

    def _undo_block(self, block: Block, later: DeviceArray) -> DeviceArray:
        gpu, width, copy = self.gpu, self.width, self.transitions.copy
        _, terms, rows, _ = block.matrix.shape
        steps, later_degree = terms - 1, isqrt(2 * later.shape[1]) - 1
        places = by_powers_of_x(later_degree + steps)
        monomials = np.full(steps + len(places), -1)
        monomials[steps + places[: later.shape[1]]] = np.arange(later.shape[1])
        transposed = gpu.empty(terms, rows, rows, dtype=np.float64)
        copy(transposed, Layout(0, rows**2, rows), block.matrix, Layout(0, rows**2, 1), (terms, rows, rows), row=rows)
        series = self.transitions.apply(self._lines(later, monomials), transposed, steps, len(monomials), in_x=True)
        product, kept = self._lines(series, places), width * (block.least_degree + 1)
        for first in range(rows - width, kept - 1, -width):
            arrays = product, self.points, gpu.primes
            gpu.threads("blocks.undo_spawning", len(places) * width, *arrays, len(places), rows, first, width)
        earlier = gpu.zeros(len(places), block.rows)
        return copy(earlier, Layout(0, block.rows, 0), product, Layout(0, rows, 0), (len(places), 1, kept))

    def _lines(self, array: DeviceArray, lines: Array) -> DeviceArray:
        gpu, (_, count, rows) = self.gpu, array.shape
        out = gpu.empty(len(lines), rows, dtype=np.float64)
        gpu.threads("blocks.pick_lines", len(lines) * rows, out, array, gpu.upload(lines), len(lines), count, rows)
        return out
