"""The algorithm of `hybrid_kernels.orbits`, for all the points of a lane at once, which are on the last axis."""

import numpy as np

from hybrid_kernels.interface import Array
from hybrid_kernels.orbits import OrbitLane, Orbits, program_of, row_table


def along_orbits(lane: OrbitLane, orbits: Orbits) -> Array:
    p, followed, table = lane.prime, orbits.followed, row_table(orbits.dimension, orbits.degree)
    series, points = _series(lane, orbits), np.arange(len(lane.points))
    rows = np.zeros((len(table), followed + orbits.length, len(points)), np.int64)
    residuals = rows[:, followed:]
    residuals[0, 0] = 1
    for row, (parent, var, _, place) in enumerate(table):
        if followed:
            rows[row, place] = 1
        for k in range(orbits.length if row else 0):
            residuals[row, k] = _term(residuals[parent], series[var], k) % p
    degrees = np.tile(table[:, 2:3], len(points))
    for order in range(orbits.length):
        leading = residuals[:, order].copy()
        pivots = np.where(leading, degrees, orbits.degree + 1).argmin(axis=0)
        pivot_rows, has_pivot = rows[pivots, :, points].T, leading.any(axis=0)
        rows -= (leading * _inverses(leading[pivots, points], p) % p)[:, None] * pivot_rows
        rows %= p
        pivots, moved = pivots[has_pivot], points[has_pivot]
        is_kept = degrees[pivots, moved] < orbits.degree
        rows[pivots, 1:, moved] = (pivot_rows[:-1, moved] * is_kept).T
        degrees[pivots, moved] = np.where(is_kept, degrees[pivots, moved] + 1, -1)
    return np.concatenate([degrees[:, None], rows[:, :followed]], axis=1).transpose(2, 0, 1)


def _series(lane: OrbitLane, orbits: Orbits) -> Array:
    p, dimension, (nodes, terms) = lane.prime, orbits.dimension, program_of(orbits.dimension, orbits.terms)
    series = np.zeros((dimension + 1 + len(nodes), orbits.length, len(lane.points)), np.int64)
    series[:dimension, 0], series[0, 1], series[dimension, 0] = lane.points.T, 1, 1
    # The first rate, and the others divided by it.
    rates = np.zeros_like(series[:dimension])
    for k in range(orbits.length - 1):
        for node, (factor, var) in enumerate(nodes, dimension + 1):
            series[node, k] = _term(series[factor], series[var], k) % p
        values = (terms[:, 0] == np.arange(dimension)[:, None]) @ (lane.coefficients.T * series[terms[:, 1], k]) % p
        rates[0, k] = values[0]
        if k == 0:
            unit = _inverses(values[0], p)
        rates[1:, k] = (values[1:] - _term(rates[0], rates[1:], k)) % p * unit % p
        series[1:dimension, k + 1] = rates[1:, k] * pow(k + 1, -1, p) % p
    return series


def _term(left: Array, right: Array, k: int) -> Array:
    """Term k of the product of series."""
    return (left[: k + 1] * right[..., k::-1, :]).sum(axis=-2)


def _inverses(values: Array, p: int) -> Array:
    """The inverses, by Fermat's theorem, which leaves 0 as it is."""
    result = values
    for bit in bin(p - 2)[3:]:
        result = result * result % p * (values if bit == "1" else 1) % p
    return result
