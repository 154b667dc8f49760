"""The polynomials with a given cofactor, in one lane. `hybrid_kernels.cofactors` explains the algorithm."""

import numpy as np

from hybrid_kernels.cofactors import FEW_UNKNOWNS, echelon, reach, recurrence_terms
from hybrid_kernels.cpu import basis_kernels
from hybrid_kernels.cpu.darboux_kernels import advance_rows, row_scales, shift_matrix
from hybrid_kernels.cpu.panels import eliminate
from hybrid_kernels.cpu.team import Team
from hybrid_kernels.interface import MARGIN, MAX_PANEL, Array, Box, Lane, centred

# The unknowns go through the recurrence so many at a time, which keeps its rows in the second-level cache.
_STRIP = 64
# The multiply-adds between two polls.
_POLLED_WORK = 10**8


def with_cofactor(lane: Lane, box: Box, team: Team) -> Array:
    """The basis that `Backend.with_cofactor` describes."""
    p, recurrence = lane.prime, _Recurrence(lane, box, team)
    values, stop = (
        np.eye(box.height + 1)[:, np.argsort(np.arange(box.height + 1) % recurrence.period, kind="stable")],
        0,
    )
    while values.shape[1] > FEW_UNKNOWNS and stop < recurrence.end:
        stop = min(2 * stop or recurrence.likely_stop(), recurrence.end)
        null = _null_space(recurrence.conditions(values, stop), p, team)
        values = _product(values, null, p)
    if not values.size:
        return np.zeros((0, 1), np.int64)
    rows, conditions = recurrence.run(values, recurrence.end, recurrence.end)
    solutions = _product(rows[: box.width + 1], _null_space(conditions, p, team), p)
    solutions = np.ascontiguousarray(solutions.transpose(2, 0, 1))
    x0, y0 = centred(-np.array(lane.point), p)
    if y0:
        solutions = _product(solutions, shift_matrix(box.height, y0, p), p)
    if x0:
        solutions = _product(shift_matrix(box.width, x0, p).T, solutions, p)
    a, b = box.exponents()
    return echelon(solutions[:, a, b].astype(np.int64) % p, p)


class _Recurrence:
    def __init__(self, lane: Lane, box: Box, team: Team) -> None:
        self.p = lane.prime
        self.box = box
        self.team = team
        self.terms = recurrence_terms(lane)
        # A row has at most `order` equations past its last coefficient, and there are none from `end` on.
        past_width, self.order = reach(self.terms)
        self.depth = past_width + 1
        self.end = box.width + self.depth
        # A symmetry of the field splits the unknowns by their powers mod this. Strips of one class stay sparse.
        in_t, in_u = self.terms[:, 0], self.terms[:, 1]
        self.period = max(
            int(np.gcd.reduce(np.outer(in_t, in_u) - np.outer(in_u, in_t), None) // max(np.gcd.reduce(in_t), 1)), 1
        )
        self.scales = row_scales(self.end, self.p)

    def likely_stop(self) -> int:
        """The number of rows whose conditions should leave few unknowns. One random start shows which are trivial."""
        start = centred(np.random.default_rng(self.p).integers(1, self.p, (self.box.height + 1, 1)), self.p)
        _, conditions = self.run(start, self.end, self.depth)
        by_rows = np.count_nonzero(conditions[: self.end * self.order].reshape(self.end, self.order), axis=1)
        return 1 + int(np.searchsorted(by_rows.cumsum(), len(start) + MARGIN))

    def conditions(self, values: Array, stop: int) -> Array:
        """The conditions of the rows before `stop`, for these values on t = 0."""
        strips: dict[int, Array] = {}

        def run_strip(first: int) -> None:
            _, strips[first] = self.run(values[:, first : first + _STRIP], stop, self.depth)

        self.team.spread(run_strip, range(0, values.shape[1], _STRIP), stop * values.size * len(self.terms))
        conditions = np.hstack([strips[first] for first in sorted(strips)])
        return conditions[conditions.any(axis=1)]

    def run(self, values: Array, stop: int, depth: int) -> tuple[Array, Array]:
        """Run the recurrence from the values on t = 0.

        Returns the last `depth` rows, and the conditions of the rows before `stop`. A row past the width must vanish.
        """
        unknowns, degree = values.shape[1], self.box.degree
        rows, excess = np.zeros((depth, *values.shape)), np.zeros((stop, self.order, unknowns))
        is_live = np.zeros(rows.shape[:2], bool)
        rows[0], is_live[0] = values, values.any(axis=1)
        step = _POLLED_WORK // max(values.size * len(self.terms), 1) + 1
        for first in range(1, stop, step):
            self.team.poll()
            last = min(first + step, stop)
            advance_rows(rows, is_live, excess, self.terms, self.scales, first, last, degree, self.p)
        rows[~is_live] = 0
        past = [rows[k % depth, : max(degree - k + 1, 0)] for k in range(self.box.width + 1, stop)]
        return rows, np.concatenate([excess.reshape(stop * self.order, unknowns), *past])


def _product(left: Array, right: Array, p: int) -> Array:
    product = np.matmul(left[..., :MAX_PANEL], right[..., :MAX_PANEL, :])
    for first in range(MAX_PANEL, left.shape[-1], MAX_PANEL):
        basis_kernels.reduce_in_place(product.reshape(1, -1), p)
        product += np.matmul(left[..., first : first + MAX_PANEL], right[..., first : first + MAX_PANEL, :])
    basis_kernels.reduce_in_place(product.reshape(1, -1), p)
    return product


def _null_space(conditions: Array, p: int, team: Team) -> Array:
    """A basis of the null space, as columns.

    The elimination ends at the first dependent line, so it takes random combinations of the lines.
    """
    unknowns, rng = conditions.shape[1], np.random.default_rng(p)
    panel = np.zeros((unknowns, unknowns))
    for first in range(0, len(conditions), MAX_PANEL):
        part = conditions[first : first + MAX_PANEL]
        panel += np.floor(rng.random((unknowns, len(part))) * p - p // 2) @ part
        basis_kernels.reduce_in_place(panel, p)
    pivots = eliminate(panel, np.zeros(unknowns, np.int64), p, team)
    free = np.setdiff1d(np.arange(unknowns), pivots)
    basis = np.eye(unknowns)[:, free]
    basis[pivots] = -panel[: len(pivots), free]
    return basis
