"""The arithmetic of `blocks` in cuBLAS, for a batch of lanes. Every array has one more axis in front, for the lanes."""

from collections.abc import Sequence
from math import prod
from typing import NamedTuple

import numpy as np

from hybrid_kernels.blocks import chunk_size
from hybrid_kernels.cuda.launcher import DeviceArray, Launcher
from hybrid_kernels.cuda.panels import plain_step
from hybrid_kernels.interface import Lane
from hybrid_kernels.tables import Tables, TableStore

# The most series that go through the points together. It bounds the memory.
TILE = 512


class Layout(NamedTuple):
    """Where some series lie in a lane's part of an array: term i of series j starts at first + i·term + j·series."""

    first: int
    term: int
    series: int


class Transitions:
    def __init__(self, gpu: Launcher, lanes: Sequence[Lane]) -> None:
        self.gpu = gpu
        self.lanes = lanes
        self.tables = TableStore([lane.prime for lane in lanes])

    def step(self, residuals: DeviceArray, pivots: int) -> DeviceArray | None:
        """The transition of one step, or None unless the step is regular in every lane."""
        gpu, rows = self.gpu, residuals.shape[2]
        matrix, degrees = plain_step(gpu, residuals, pivots)
        if (degrees != 1).any():
            return None
        transition = gpu.empty(2, rows, rows, dtype=np.float64)
        gpu.threads("blocks.write_transition", rows**2, transition, matrix, rows, pivots)
        return transition

    def apply(
        self, residuals: DeviceArray, transition: DeviceArray, first: int, stop: int, in_x: bool = False
    ) -> DeviceArray:
        """These orders of residuals·transition. With `in_x`, the variable of the series is x and not t."""
        degree, rows = transition.shape[1] - 1, residuals.shape[2]
        chunk = chunk_size(degree, stop - first, rows, min(lane.prime for lane in self.lanes))
        tables = self.tables.middle_product(degree, chunk, [lane.point[0] for lane in self.lanes] if in_x else [])
        out = self.gpu.empty(stop - first, rows, dtype=np.float64)
        source, target = (Layout(start * rows, rows, chunk * rows) for start in (first - degree, 0))
        self._multiply(tables, residuals, source, -(-(stop - first) // chunk), transition, out, target)
        return out

    def compose(self, earlier: DeviceArray, later: DeviceArray) -> DeviceArray:
        (_, terms, rows, _), later_terms = earlier.shape, later.shape[1]
        tables = self.tables.product(terms - 1, later_terms - 1)
        out, by_powers = self.gpu.empty(terms + later_terms - 1, rows, rows, dtype=np.float64), Layout(0, rows**2, rows)
        self._multiply(tables, earlier, by_powers, rows, later, out, by_powers)
        return out

    def copy(
        self, out: DeviceArray, target: Layout, array: DeviceArray, source: Layout, shape: Sequence[int], row: int = 1
    ) -> DeviceArray:
        """Reduce (terms, series, rows) entries into `out`. In the source, the rows are `row` apart."""
        gpu = self.gpu
        out_size, size = (prod(each.shape) // gpu.count for each in (out, array))
        gpu.threads(
            "blocks.rearrange", prod(shape), out, array, gpu.primes, *shape, out_size, *target, size, *source, row
        )
        return out

    def _multiply(
        self,
        tables: Tables,
        array: DeviceArray,
        source: Layout,
        count: int,
        matrix: DeviceArray,
        out: DeviceArray,
        target: Layout,
    ) -> None:
        """Multiply so many series of the array by the matrix of polynomials."""
        gpu, lanes, rows = self.gpu, self.gpu.count, matrix.shape[2]
        forward, middle, backward = map(gpu.cupy.asarray, tables)
        _, points, terms = forward.shape
        flat = gpu.reduced(matrix, lanes, matrix.shape[1], rows**2)
        evaluated = gpu.reduced(gpu.matmul(middle, flat), lanes * points, rows, rows)
        for first in range(0, count, TILE):
            size = min(TILE, count - first)
            by_terms = Layout(0, size * rows, rows)
            own_source, own_target = (
                each._replace(first=each.first + first * each.series) for each in (source, target)
            )
            series = gpu.empty(terms, size * rows, dtype=np.float64)
            self.copy(series, by_terms, array, own_source, (terms, size, rows))
            values = gpu.reduced(gpu.matmul(forward, series), lanes * points, size, rows)
            values = gpu.reduced(gpu.matmul(values, evaluated), lanes, points, size * rows)
            self.copy(out, own_target, gpu.matmul(backward, values), by_terms, (backward.shape[1], size, rows))
