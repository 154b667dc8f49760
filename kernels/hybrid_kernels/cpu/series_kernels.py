"""Power series mod p, term by term.

Series are int32 arrays of residues in [0, p), with p < 2^22. A sum of up to 2^19 products stays below 2^63.
Convolutions keep one operand reversed, so that both are read forwards and the loop vectorises.
"""

import numpy as np

from hybrid_kernels.cpu.jit import kernel
from hybrid_kernels.interface import Array


@kernel
def _dot(a: Array, b: Array) -> int:
    total = 0
    for i in range(a.size):
        total += a[i] * b[i]
    return total


@kernel
def reciprocals(count: int, p: int) -> Array:
    """1/n for n < count ≤ p, with 1 at index 0."""
    out = np.ones(count, np.int64)
    for n in range(2, count):
        out[n] = (p - p // n) * out[p % n] % p
    return out


@kernel
def solve_terms(
    num: Array, den: Array, unit: int, inverse: Array, powers: Array, backwards: Array, start: int, stop: int, p: int
) -> None:
    """Fill columns start..stop−1 of powers[j] = u^j, where den·u' = num and unit = 1/den[0, 0].

    Since u^j u' = (u^(j+1))'/(j+1), the equation is linear in the powers, and these are the only convolutions.
    Shapes: powers (max(len(num), len(den) + 1), length); backwards (length), which receives u reversed.
    """
    length = powers.shape[1]
    for n in range(start, stop):
        for j in range(2, min(len(powers), n + 1)):
            if j == 2:  # A square is symmetric.
                half = (n + 1) // 2
                total = 2 * (_dot(powers[1, 1:half], backwards[length - n : length - n + half - 1]) % p)
                if n % 2 == 0:
                    total += powers[1, half] * powers[1, half]
            else:
                total = _dot(powers[j - 1, 1:n], backwards[length - n : length - 1])
            powers[j, n] = total % p
        right = 0
        for j in range(min(len(num), n)):
            for i in range(min(num.shape[1], n)):
                right += num[j, i] * powers[j, n - 1 - i]
            right %= p
        for j in range(min(len(den), n)):
            left = 0
            for i in range(min(den.shape[1], n)):
                left += den[j, i] * (np.int64(powers[j + 1, n - i]) * (n - i) % p)
            right -= left % p * inverse[j + 1]
        powers[1, n] = backwards[length - 1 - n] = right % p * unit % p * inverse[n] % p


@kernel
def recur_terms(source: Array, weights: Array, scale: Array, backwards: Array, start: int, stop: int, p: int) -> None:
    """f[n] = (source[n] + Σ_{j≥1} weights[j] f[n−j])·scale[n] for start ≤ n < stop, with f stored reversed."""
    length = len(backwards)
    for n in range(start, stop):
        total = source[n] + _dot(weights[1 : n + 1], backwards[length - n :])
        backwards[length - 1 - n] = total % p * scale[n] % p


@kernel
def evaluate(polynomial: Array, powers: Array, p: int) -> Array:
    """Σ polynomial[j, i] t^i powers[j]."""
    length = powers.shape[1]
    total = np.zeros(length, np.int64)
    for j in range(len(polynomial)):
        for i in range(min(polynomial.shape[1], length)):
            coefficient = np.int32(polynomial[j, i])
            if coefficient:
                shifted, power = total[i:], powers[j]
                for n in range(length - i):
                    shifted[n] += coefficient * power[n]
        if j % 16 == 15 or polynomial.shape[1] > 2**14:
            for n in range(length):
                total[n] %= p
    out = np.empty(length, np.int32)
    for n in range(length):
        out[n] = total[n] % p
    return out


@kernel
def multiply_directly(rows: Array, factor: Array, p: int) -> Array:
    """Each of rows (count, length) times factor (at least length), truncated."""
    count, length = rows.shape
    backwards = np.empty(length, np.int32)
    for n in range(length):
        backwards[length - 1 - n] = factor[n]
    out = np.empty((count, length), np.int32)
    for r in range(count):
        for n in range(length):
            out[r, n] = _dot(rows[r, : n + 1], backwards[length - 1 - n :]) % p
    return out


@kernel
def split(rows: Array, size: int, p: int) -> Array:
    """Shape (2, count, size): r0 and r1 with rows ≡ r0 + 2^11 r1, both at most 2^10 in size, padded with zeros."""
    count, length = rows.shape
    out = np.zeros((2, count, size))
    for r in range(count):
        for n in range(length):
            raised = (rows[r, n] - p if 2 * rows[r, n] > p else rows[r, n]) + 1024
            out[0, r, n] = (raised & 2047) - 1024
            out[1, r, n] = raised >> 11
    return out


@kernel
def mix(halves: Array, factor: Array) -> None:
    """Multiply transforms (2, count, size) in place by the 2×2 matrix of transforms in factor (2, 2, size)."""
    for r in range(halves.shape[1]):
        for n in range(halves.shape[2]):
            low, high = halves[0, r, n], halves[1, r, n]
            halves[0, r, n] = low * factor[0, 0, n] + high * factor[0, 1, n]
            halves[1, r, n] = low * factor[1, 0, n] + high * factor[1, 1, n]


@kernel
def join(halves: Array, length: int, p: int) -> Array:
    """low + 2^11·high mod p, from halves (2, count, size) that are near integers below 2^42."""
    out = np.empty((halves.shape[1], length), np.int32)
    reciprocal = 1.0 / p
    for r in range(len(out)):
        for n in range(length):
            high = np.rint(halves[1, r, n])
            total = np.rint(halves[0, r, n]) + 2048.0 * (high - p * np.rint(high * reciprocal))
            total -= p * np.rint(total * reciprocal)
            out[r, n] = total + p if total < 0 else total
    return out
