"""The polynomials P with den·P_t + num·P_u = K·P, for a given cofactor K: what all back ends share.

Since den is not zero at the point, the equation gives each power of t in P from those before it. So P is determined by
its values on the line t = 0, and those are the only unknowns. That P ends at its degree gives a few linear conditions
for each power of t. The first of these leave few unknowns, and the recurrence is run again with only those.
"""

from collections import defaultdict

import numpy as np

from hybrid_kernels.interface import Array, Lane

# With so few unknowns, a further pass of the recurrence would cost more than it saves.
FEW_UNKNOWNS = 8


def recurrence_terms(lane: Lane) -> Array:
    """The recurrence for the coefficients c[i, j] of t^i·u^j in P, where K is the numerator of the second fraction.

    k·c[k, e] is the sum over the rows (di, dj, a, b, c) of (a·i + b·j + c)·c[i, j], with i = k − di and j = e − dj. The
    weights a, b and c are in [0, p). In every row di ≥ 0, dj ≥ −1 and 2·di + dj ≥ 1.
    """
    p, ((num, den), (cofactor, _)) = lane.prime, lane.fractions
    unit = -pow(int(den[0, 0]), -1, p)
    weights: dict[tuple[int, int], list[int]] = defaultdict(lambda: [0, 0, 0])
    for place, (polynomial, di, dj) in enumerate([(den, 0, 0), (num, 1, -1), (-cofactor, 1, 0)]):
        for j, i in np.argwhere(polynomial).tolist():
            weights[i + di, j + dj][place] = int(polynomial[j, i]) * unit % p
    del weights[0, 0]
    return np.array([[*offsets, *own] for offsets, own in weights.items()], np.int64).reshape(-1, 5)


def reach(terms: Array) -> tuple[int, int]:
    """How far the equations go past a polynomial: in the powers of t, and in the powers of u beside one power of t."""
    return int(terms[..., 0].max(initial=0)), int(terms[..., :2].sum(axis=-1).max(initial=0))


def echelon(vectors: Array, p: int) -> Array:
    """The reduced echelon basis of some independent vectors, by increasing last term."""
    for done in range(len(vectors) - 1, -1, -1):
        last = np.flatnonzero(vectors[: done + 1].any(axis=0))[-1]
        pivot = np.flatnonzero(vectors[: done + 1, last])[0]
        monic = vectors[pivot] * pow(int(vectors[pivot, last]), -1, p) % p
        vectors[pivot] = vectors[done]
        vectors = (vectors - vectors[:, last, None] * monic) % p
        vectors[done] = monic
    return vectors
