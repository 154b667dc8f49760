"""The polynomials with a given cofactor, by one pass of the recurrence of `hybrid_kernels.cofactors`."""

import numpy as np

from hybrid_kernels.cofactors import echelon, reach, recurrence_terms
from hybrid_kernels.interface import Array, Box, Lane
from hybrid_kernels.tables import shift_tables


def with_cofactor(lane: Lane, box: Box) -> Array:
    p, terms = lane.prime, recurrence_terms(lane)
    (past_width, order), (di, dj, a, b, c) = reach(terms), terms.T
    # Entry [i, j] is the coefficient of t^i·u^j, as a combination of the unknowns. Negative indices land in zeros.
    rows = np.zeros((box.width + 2 * past_width + 1, box.height + 2 * order + 2, box.height + 1), np.int64)
    rows[0, : box.height + 1] = null = np.eye(box.height + 1, dtype=np.int64)
    for k in range(1, box.width + past_width + 1):
        known, over_k = min(box.height, box.degree - k) + 1, pow(k, -1, p)
        for e in range(known + order):
            i, j = k - di, e - dj
            total = (a * i + b * j + c) % p @ rows[i, j] % p
            if k <= box.width and e < known:
                rows[k, e] = total * over_k % p
            else:
                null = _killed_by(total, null, p)
    solutions = (rows[: box.width + 1, : box.height + 1] @ null.T % p).transpose(2, 0, 1)
    (in_x,), (in_y,) = (
        shift_tables(np.array([[p]]), size, np.array([[-origin]]))
        for size, origin in zip((box.width, box.height), lane.point, strict=True)
    )
    return echelon((in_x @ solutions % p @ in_y.T % p)[(slice(None), *box.exponents())], p)


def _killed_by(condition: Array, basis: Array, p: int) -> Array:
    """A basis of the combinations of these rows on which the linear condition vanishes."""
    values = basis @ condition % p
    if not values.any():
        return basis
    pivot = np.flatnonzero(values)[0]
    return np.delete((basis * values[pivot] - values[:, None] * basis[pivot]) % p, pivot, axis=0)
