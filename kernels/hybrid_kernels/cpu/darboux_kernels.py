"""The recurrence of `darboux`. Residues are float64 integers of size at most p/2 + 2."""

import numpy as np

from hybrid_kernels.cpu.jit import kernel
from hybrid_kernels.interface import MAX_PANEL, Array


@kernel
def _reduce(value: float, p: float, reciprocal: float) -> float:
    return value - p * np.rint(value * reciprocal)


@kernel
def advance_rows(
    rows: Array, is_live: Array, excess: Array, terms: Array, scales: Array, first: int, stop: int, degree: int, p: int
) -> None:
    """Solve for the coefficients of t^k, for first ≤ k < stop, as combinations of some unknowns.

    rows[k mod depth, j] is the coefficient of t^k·u^j, and has shape (depth, height + 1, unknowns). It counts as zero
    unless is_live[k mod depth, j]. The equations past the last coefficient of a row go to excess[k], which enters as
    zeros. scales[k] is 1/k, and the terms are those of `recurrence_terms`.
    """
    modulus, reciprocal = float(p), 1.0 / p
    depth, height, unknowns = rows.shape[0], rows.shape[1] - 1, np.uint64(rows.shape[2])
    # Flat arrays and unsigned offsets let the compiler use vector instructions.
    flat, flat_excess, total = rows.reshape(-1), excess.reshape(-1), np.zeros(rows.shape[2])
    sources = np.zeros(len(terms), np.int64)
    weights, offsets = np.zeros(len(terms) + 4), np.zeros(len(terms) + 4, np.uint64)
    for k in range(first, stop):
        known, own, scale = max(min(height, degree - k) + 1, 0), k % depth, scales[k]
        for index in range(len(terms)):
            sources[index] = (k - terms[index, 0]) % depth
        for equation in range(known + excess.shape[1]):
            count = 0
            for index in range(len(terms)):
                i, j = k - terms[index, 0], equation - terms[index, 1]
                if i >= 0 and 0 <= j <= min(height, degree - i) and is_live[sources[index], j]:
                    weights[count] = _reduce(
                        terms[index, 2] * i + terms[index, 3] * j + terms[index, 4], modulus, reciprocal
                    )
                    offsets[count] = np.uint64(sources[index] * (height + 1) + j) * unknowns
                    count += 1
            if equation < known:
                is_live[own, equation] = count > 0
            if count == 0:
                continue
            for index in range(count, count + 3):
                weights[index], offsets[index] = 0, offsets[0]
            # Four terms at a time, so that the sum is stored less often.
            for index in range(0, count, 4):
                a, b, c, d = weights[index], weights[index + 1], weights[index + 2], weights[index + 3]
                at_a, at_b, at_c, at_d = offsets[index], offsets[index + 1], offsets[index + 2], offsets[index + 3]
                for n in range(unknowns):
                    total[n] += a * flat[at_a + n] + b * flat[at_b + n] + c * flat[at_c + n] + d * flat[at_d + n]
                if index % MAX_PANEL == MAX_PANEL - 4:
                    for n in range(unknowns):
                        total[n] = _reduce(total[n], modulus, reciprocal)
            if equation < known:
                at = np.uint64(own * (height + 1) + equation) * unknowns
                for n in range(unknowns):
                    flat[at + n] = _reduce(_reduce(total[n], modulus, reciprocal) * scale, modulus, reciprocal)
                    total[n] = 0
            else:
                at = np.uint64(k * excess.shape[1] + equation - known) * unknowns
                for n in range(unknowns):
                    flat_excess[at + n] = _reduce(total[n], modulus, reciprocal)
                    total[n] = 0


@kernel
def row_scales(count: int, p: int) -> Array:
    """The centred residues 1/k for 0 < k < count, where count is at most p. Entry 0 is not used."""
    inverses = np.ones(max(count, 2), np.int64)
    for k in range(2, count):
        inverses[k] = (p - p // k) * inverses[p % k] % p
    return ((inverses + p // 2) % p - p // 2).astype(np.float64)


@kernel
def shift_matrix(degree: int, offset: float, p: int) -> Array:
    """Row k holds the coefficients of (z + offset)^k, for a centred offset."""
    modulus, reciprocal = float(p), 1.0 / p
    table = np.zeros((degree + 1, degree + 1))
    table[0, 0] = 1
    for k in range(degree):
        lower, power = table[k], table[k + 1]
        power[0] = _reduce(lower[0] * offset, modulus, reciprocal)
        for n in range(k + 1):
            power[n + 1] = _reduce(lower[n + 1] * offset + lower[n], modulus, reciprocal)
    return table
