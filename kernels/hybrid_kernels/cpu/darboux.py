"""The polynomials P with den·P_t + num·P_u = K·P, for a given cofactor K.

Since den is not zero at the point, the equation gives each power of t in P from those before it. So P is determined by
its values on the line t = 0, and those are the only unknowns. That P ends at its degree gives a few linear conditions
for each power of t. The first of these leave few unknowns, and the recurrence is run again with only those.
"""

from collections import defaultdict

import numpy as np

from hybrid_kernels.blocks import shift_table
from hybrid_kernels.cpu import basis_kernels
from hybrid_kernels.cpu.darboux_kernels import advance_row
from hybrid_kernels.cpu.panels import eliminate
from hybrid_kernels.cpu.team import Team
from hybrid_kernels.interface import MARGIN, MAX_PANEL, Array, Lane, centred, exponent_arrays

# With so few unknowns, every row of the recurrence can be kept.
_FEW_UNKNOWNS = 8


def with_cofactor(lane: Lane, degree: int, height: int, team: Team) -> Array:
    """A basis of the polynomials with the cofactor K, of at most this degree, and this height in y.

    K is the numerator of the lane's second fraction.

    The result is a reduced basis (polynomials, monomials), by increasing leading term. Its span holds them all, and
    holds more only by an accident of probability about 1/p.
    """
    p, recurrence = lane.prime, _Recurrence(lane, degree, height, team)
    values, stop = np.eye(height + 1), 1 + (height + 1 + MARGIN) // max(recurrence.order, 1)
    while values.shape[1] > _FEW_UNKNOWNS and stop < recurrence.end:
        _, conditions = recurrence.run(values, stop, recurrence.depth)
        values = _product(values, _null_space(conditions, p, team), p)
        stop *= 2
    if not values.size:
        return np.zeros((0, 1), np.int64)
    if values.shape[1] > _FEW_UNKNOWNS:
        values = _product(values, _null_space(recurrence.run(values, recurrence.end, recurrence.depth)[1], p, team), p)
    rows, conditions = recurrence.run(values, recurrence.end, degree + 1)
    solutions = _product(rows, _null_space(conditions, p, team), p).transpose(2, 0, 1)
    in_x, in_y = (centred(shift_table(p, n, -start), p) for n, start in zip((degree, height), lane.point, strict=True))
    shifted = _product(in_x, _product(solutions, in_y.T, p), p).astype(np.int64) % p
    a, b = exponent_arrays(degree)
    return _echelon(np.where(b <= height, shifted[:, a, np.minimum(b, height)], 0), p)


class _Recurrence:
    def __init__(self, lane: Lane, degree: int, height: int, team: Team) -> None:
        self.p = lane.prime
        self.degree = degree
        self.height = height
        self.team = team
        (num, den), (cofactor, _) = lane.fractions
        weights: dict[tuple[int, int], list[int]] = defaultdict(lambda: [0, 0, 0])
        for place, (polynomial, di, dj) in enumerate([(den, 0, 0), (num, 1, -1), (-cofactor, 1, 0)]):
            for j, i in np.argwhere(polynomial).tolist():
                weights[i + di, j + dj][place] = int(polynomial[j, i])
        self.unit = -pow(weights.pop((0, 0))[0], -1, self.p)
        self.terms = np.array([[*offsets, *own] for offsets, own in weights.items()], np.int64).reshape(-1, 5)
        self.depth = int(self.terms[:, 0].max(initial=0)) + 1
        # A row has at most so many conditions, and there are none from `end` on.
        self.order = int(self.terms[:, :2].sum(axis=1).max(initial=0))
        self.end = degree + self.depth

    def run(self, values: Array, stop: int, depth: int) -> tuple[Array, Array]:
        """Run the recurrence from the values on t = 0.

        Returns the last `depth` rows, and the conditions of the rows before `stop`.
        """
        p, unknowns = self.p, values.shape[1]
        rows, conditions = np.zeros((depth, *values.shape)), np.zeros((stop, self.order, unknowns))
        rows[0] = values
        for k in range(1, stop):
            self.team.poll()
            scale = float((self.unit * pow(k, -1, p) + p // 2) % p - p // 2)
            advance_row(rows, conditions[k], self.terms, k, self.degree, scale, p)
        return rows, conditions.reshape(stop * self.order, unknowns)


def _product(left: Array, right: Array, p: int) -> Array:
    product = np.matmul(left, right)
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
        panel += centred(rng.integers(0, p, (unknowns, len(part))), p) @ part
        basis_kernels.reduce_in_place(panel, p)
    pivots = eliminate(panel, np.zeros(unknowns, np.int64), p, team)
    free = np.setdiff1d(np.arange(unknowns), pivots)
    basis = np.eye(unknowns)[:, free]
    basis[pivots] = -panel[: len(pivots), free]
    return basis


def _echelon(vectors: Array, p: int) -> Array:
    """The reduced echelon basis of some independent vectors, by increasing last term."""
    for done in range(len(vectors) - 1, -1, -1):
        last = np.flatnonzero(vectors[: done + 1].any(axis=0))[-1]
        pivot = np.flatnonzero(vectors[: done + 1, last])[0]
        monic = vectors[pivot] * pow(int(vectors[pivot, last]), -1, p) % p
        vectors[pivot] = vectors[done]
        vectors = (vectors - vectors[:, last, None] * monic) % p
        vectors[done] = monic
    return vectors
