"""The p-curvature along a line, and the least degree of a relation among series in one variable.

Residues are float64 integers of size at most p/2 + 2, with p < 2^19. A product is below 2^37, so a sum of up to 2^16 of
them is exact.
"""

import numpy as np

from hybrid_kernels.cpu.jit import kernel
from hybrid_kernels.interface import Array

# Entries of a front that are summed at a time, so that the sums stay in the L1 cache.
_TILE = 1024
_TERMS_PER_REDUCTION = 2**15


@kernel
def _reduce(value: float, p: float, reciprocal: float) -> float:
    return value - p * np.rint(value * reciprocal)


@kernel
def advance_fronts(fronts: Array, terms: Array, ratios: Array, out: Array, start: int, stop: int, p: int) -> None:
    """Compute the fronts s = 2k + j for start ≤ s < stop, as `interface.transport_terms` describes.

    fronts[0 or 1, s mod depth, margin + k] is k·h or j·h at t^k·ε^j, and has shape (2, depth, margin + p + 1). `terms`
    has a multiple of four rows. ratios[k] is 1/k. The row k = p goes to `out`, of length p.
    """
    modulus, reciprocal = float(p), 1.0 / p
    depth, margin = fronts.shape[1], fronts.shape[2] - p - 1
    sums = np.empty(_TILE)
    for s in range(start, stop):
        by_t, by_line = fronts[0, s % depth], fronts[1, s % depth]
        low, high = max((s - p + 2) // 2, 1), min(s // 2, p)
        # Here j = p or k = 0, and an older front may have left a value.
        by_line[margin + low - 1] = 0
        for first in range(low, high + 1, _TILE):
            size, place = min(_TILE, high + 1 - first), margin + first
            for i in range(size):
                sums[i] = 0
            for n in range(0, len(terms), 4):
                a = fronts[terms[n, 0], (s - terms[n, 1]) % depth, place - terms[n, 2] :]
                b = fronts[terms[n + 1, 0], (s - terms[n + 1, 1]) % depth, place - terms[n + 1, 2] :]
                c = fronts[terms[n + 2, 0], (s - terms[n + 2, 1]) % depth, place - terms[n + 2, 2] :]
                d = fronts[terms[n + 3, 0], (s - terms[n + 3, 1]) % depth, place - terms[n + 3, 2] :]
                fa, fb, fc, fd = (
                    float(terms[n, 3]),
                    float(terms[n + 1, 3]),
                    float(terms[n + 2, 3]),
                    float(terms[n + 3, 3]),
                )
                for i in range(size):
                    sums[i] = sums[i] + fa * a[i] + fb * b[i] + fc * c[i] + fd * d[i]
                if (n + 4) % _TERMS_PER_REDUCTION == 0:
                    for i in range(size):
                        sums[i] = _reduce(sums[i], modulus, reciprocal)
            new_t, new_line, over_k = by_t[place:], by_line[place:], ratios[first:]
            for i in range(size):
                new_t[i] = _reduce(sums[i], modulus, reciprocal)
            # j/k = s/k − 2.
            front = float(s % p)
            for i in range(size):
                new_line[i] = _reduce(
                    new_t[i] * _reduce(front * over_k[i] - 2, modulus, reciprocal), modulus, reciprocal
                )
        if high == p:
            out[s - 2 * p] = by_t[margin + p]


@kernel
def clear_orders(residuals: Array, degrees: Array, start: int, stop: int, p: int) -> None:
    """Steps of an order basis for series (width, length), one order at a time. Only the degrees of its rows are kept.

    A row that has been a pivot d times has degree d, and was multiplied by ε^d. So its order n stands at n − d.
    """
    modulus, reciprocal = float(p), 1.0 / p
    width, length = residuals.shape
    for n in range(start, stop):
        pivot = -1
        for row in range(width):
            if residuals[row, n - degrees[row]] != 0 and (pivot < 0 or degrees[row] < degrees[pivot]):
                pivot = row
        if pivot < 0:
            continue
        source = residuals[pivot, n - degrees[pivot] :]
        for row in range(width):
            target = residuals[row, n - degrees[row] :]
            if row != pivot and target[0] != 0:
                own, other = source[0], target[0]
                for i in range(length - n):
                    target[i] = _reduce(own * target[i] - other * source[i], modulus, reciprocal)
        degrees[pivot] += 1
