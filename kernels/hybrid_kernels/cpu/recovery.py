"""From a row of the order basis whose residual is zero, back through the steps, to the relation that it stands for.

A combination gives each row a multiplier in x and y, and has the shape (monomials, rows). The multiplier of a row of
degree d has degree at most N − d, where N is that of the relation.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hybrid_kernels.blocks import by_powers_of_x
from hybrid_kernels.cpu import basis_kernels as kernels
from hybrid_kernels.cpu.transitions import Transitions
from hybrid_kernels.interface import Array, Lane, monomial_count

_SLICE_MONOMIALS = 1024


class Step(NamedTuple):
    matrix: Array
    actions: Array
    least_degree: int


class Block(NamedTuple):
    """A transition, and how many rows there were before the block spawned its own."""

    matrix: Array
    rows: int
    least_degree: int


class Recovery:
    def __init__(
        self, lane: Lane, history: Sequence[Step | Block], width: int, degree: int, transitions: Transitions
    ) -> None:
        self.lane = lane
        self.history = history
        self.width = width
        self.degree = degree
        self.transitions = transitions
        self.team = transitions.team

    def relation(self, row: int, rows: int) -> Array:
        """The relation of one row, with the shape (width, monomials), in [0, p)."""
        combination = np.zeros((1, rows))
        combination[0, row] = 1
        for event in reversed(self.history):
            if isinstance(event, Step):
                combination = self._undo_step(event, combination)
            else:
                combination = self._undo_block(event, combination)
        return combination.T.astype(np.int64) % self.lane.prime

    def _undo_step(self, step: Step, later: Array) -> Array:
        earlier = np.zeros((monomial_count(self.degree - step.least_degree), len(step.matrix)))
        matrix, slices = step.matrix.T.astype(np.float64), self.team.slices(len(later), _SLICE_MONOMIALS)

        def multiply(first: int) -> None:
            part = later[first : first + slices.step]
            np.matmul(part, matrix, out=earlier[first : first + len(part)])

        self.team.spread(multiply, slices, len(later) * matrix.size)
        kernels.undo_step(earlier, later, step.actions, self.width, *self.lane.point, self.lane.prime)
        return earlier

    def _undo_block(self, block: Block, later: Array) -> Array:
        """Rewrite a combination of the rows after a block as one of the rows before it.

        Laid out by powers of x, the multipliers are series with room between them for the product.
        """
        (x0, y0), scratch = self.lane.point, self.transitions.scratch
        steps, rows = len(block.matrix) - 1, later.shape[1]
        places = by_powers_of_x(self.degree - block.least_degree)
        series = scratch.array(0, steps + len(places), rows)
        series.fill(0)
        series[steps + places[: len(later)]] = later
        transposed = block.matrix.transpose(0, 2, 1).astype(np.float64, order="C")
        product = self.transitions.apply(series, transposed, steps, len(series), 1, x0)[places]
        kept = self.width * (block.least_degree + 1)
        kernels.undo_spawning(product, kept, self.width, y0, self.lane.prime)
        earlier = np.zeros((len(places), block.rows))
        earlier[:, :kept] = product[:, :kept]
        return earlier
