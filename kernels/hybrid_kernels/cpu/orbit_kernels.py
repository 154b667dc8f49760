"""The kernels of `hybrid_kernels.orbits`, and the powers D^(p^i) at a point.

Series are int64 in [0, p). Rows are float64 integers, and gain at most MAX_PANEL products between two reductions.
"""

import numpy as np

from hybrid_kernels.cpu.jit import kernel
from hybrid_kernels.interface import Array


@kernel
def _reduce(value: float, p: float, reciprocal: float) -> float:
    return value - p * np.rint(value * reciprocal)


@kernel
def _reciprocals(count: int, p: int) -> Array:
    inverses = np.ones(max(count, 2), np.int64)
    for k in range(2, count):
        inverses[k] = (p - p // k) * inverses[p % k] % p
    return inverses


@kernel
def _inverse(value: int, p: int) -> int:
    a, b, s, t = p, value % p, 0, 1
    while b:
        a, b, s, t = b, a % b, t, s - a // b * t
    return s % p


@kernel
def _convolve(left: Array, right: Array) -> int:
    """The sum of left[i]·right[−1 − i], for arrays of one length."""
    total, last = 0, np.uint64(len(left) - 1)
    for i in range(np.uint64(len(left))):
        total += left[i] * right[last - i]
    return total


@kernel
def _expand(series: Array, point: Array, coefficients: Array, nodes: Array, terms: Array, over: Array, p: int) -> None:
    """Fill series (nodes, length) along the orbit of a point, with the first variable as the clock."""
    dimension, length = len(point), series.shape[1]
    # The first rate, and the others divided by it.
    rates = np.zeros((dimension, length), np.int64)
    series[:] = 0
    for var in range(dimension):
        series[var, 0] = point[var]
    series[0, 1] = series[dimension, 0] = unit = 1
    for k in range(length - 1):
        for node in range(len(nodes)):
            product = _convolve(series[nodes[node, 0], : k + 1], series[nodes[node, 1], : k + 1])
            series[dimension + 1 + node, k] = product % p
        for term in range(len(terms)):
            rates[terms[term, 0], k] += coefficients[term] * series[terms[term, 1], k]
        rates[0, k] %= p
        if k == 0:
            unit = _inverse(rates[0, 0], p)
        for var in range(1, dimension):
            rates[var, k] = (rates[var, k] - _convolve(rates[0, 1 : k + 1], rates[var, :k])) % p * unit % p
            series[var, k + 1] = rates[var, k] * over[k + 1] % p


@kernel
def _multiply(flat: Array, target: int, source: int, factor: Array, p: int) -> None:
    """Add the truncated product of the series at `source` and a factor, which has three zeros in front, and reduce."""
    modulus, reciprocal, length = float(p), 1.0 / p, len(factor) - 3
    one, two, three = np.uint64(1), np.uint64(2), np.uint64(3)
    # Four terms at a time, so that the sum is stored less often. Unsigned offsets allow vector instructions.
    for i in range(0, length, 4):
        a, b, c, d = flat[source + i], flat[source + i + 1], flat[source + i + 2], flat[source + i + 3]
        at = np.uint64(target + i)
        for n in range(np.uint64(length - i)):
            flat[at + n] += a * factor[n + three] + b * factor[n + two] + c * factor[n + one] + d * factor[n]
    for n in range(np.uint64(target), np.uint64(target + length)):
        flat[n] = _reduce(flat[n], modulus, reciprocal)


@kernel
def _add_multiple(flat: Array, target: int, factor: float, source: Array) -> None:
    at = np.uint64(target)
    for n in range(np.uint64(len(source))):
        flat[at + n] += factor * source[n]


@kernel
def _clear(flat: Array, starts: Array, degrees: Array, bound: int, followed: int, length: int, p: int) -> None:
    """Clear every order. A row has its coefficients and then its series, and a factor t makes it start earlier."""
    modulus, reciprocal = float(p), 1.0 / p
    leading, source = np.zeros(len(starts)), np.zeros(followed + length)
    for order in range(followed, followed + length):
        pivot = -1
        for row in range(len(starts)):
            leading[row] = _reduce(flat[starts[row] + order], modulus, reciprocal) if degrees[row] >= 0 else 0
            if leading[row] and (pivot < 0 or degrees[row] < degrees[pivot]):
                pivot = row
        if pivot < 0:
            continue
        for first, stop in ((0, followed), (order, followed + length)):
            own, copy = flat[starts[pivot] + first : starts[pivot] + stop], source[first:stop]
            for n in range(np.uint64(stop - first)):
                own[n] = copy[n] = _reduce(own[n], modulus, reciprocal)
        unit, coefficients, rest = -_inverse(int(leading[pivot]), p), source[:followed], source[order + 1 :]
        for row in range(len(starts)):
            if leading[row] and row != pivot:
                factor = _reduce(leading[row] * unit, modulus, reciprocal)
                _add_multiple(flat, starts[row], factor, coefficients)
                _add_multiple(flat, starts[row] + order + 1, factor, rest)
        starts[pivot] -= 1
        degrees[pivot] = degrees[pivot] + 1 if degrees[pivot] < bound else -1


@kernel
def along_orbits(
    out: Array, points: Array, coefficients: Array, nodes: Array, terms: Array, table: Array, length: int, p: int
) -> None:
    """Fill out (points, rows, 1 + followed), which enters as zeros, as `Backend.along_orbits` describes."""
    dimension, followed, bound = points.shape[1], out.shape[2] - 1, table[-1, 2]
    series, over = np.zeros((dimension + 1 + len(nodes), length), np.int64), _reciprocals(length, p)
    factors, stride = np.zeros((dimension, length + 3)), bound + 1 + followed + length + 3
    flat, starts, degrees = np.zeros(len(table) * stride), np.zeros(len(table), np.int64), table[:, 2].copy()
    for index in range(len(points)):
        _expand(series, points[index], coefficients[index], nodes, terms, over, p)
        for var in range(dimension):
            for k in range(length):
                factors[var, k + 3] = _reduce(series[var, k], p, 1.0 / p)
        flat[:] = 0
        flat[bound + 1 + followed] = 1
        for row in range(len(table)):
            starts[row], degrees[row] = row * stride + bound + 1, table[row, 2]
            if followed:
                flat[starts[row] + table[row, 3]] = 1
            if row:
                _multiply(flat, starts[row] + followed, starts[table[row, 0]] + followed, factors[table[row, 1]], p)
        _clear(flat, starts, degrees, bound, followed, length, p)
        for row in range(len(table)):
            out[index, row, 0] = degrees[row]
            for n in range(followed if degrees[row] >= 0 else 0):
                out[index, row, 1 + n] = int(flat[starts[row] + n]) % p


@kernel
def advance_powers(
    series: Array, coefficients: Array, nodes: Array, terms: Array, first: int, stop: int, p: int
) -> None:
    """Get term k + 1 of the sequences D^k(x) at a point, for first ≤ k < stop. `series` is (nodes, terms).

    Term k is divided by the factorials of the digits of k in base p. By Lucas's theorem a product then pairs the terms
    whose digits add up to those of k with no carry.
    """
    dimension = len(series) - len(nodes) - 1
    over, rates = _reciprocals(p, p), np.zeros(dimension, np.int64)
    for k in range(first, stop):
        low, high = k % p, k - k % p
        for node in range(len(nodes)):
            left, right, total, j = series[nodes[node, 0]], series[nodes[node, 1]], 0, 0
            while j <= high:
                total += _convolve(left[j : j + low + 1], right[high - j : k - j + 1])
                # The next j whose higher digits are at most those of k.
                place = p
                while place <= high and j // place % p == high // place % p:
                    j -= j // place % p * place
                    place *= p
                j += place
            series[dimension + 1 + node, k] = total % p
        rates[:] = 0
        for term in range(len(terms)):
            rates[terms[term, 0]] += coefficients[term] * series[terms[term, 1], k]
        # Each digit that a carry clears takes away the factor (p − 1)! = −1.
        sign, rest = 1, k + 1
        while rest % p == 0:
            sign, rest = -sign, rest // p
        for var in range(dimension):
            series[var, k + 1] = rates[var] % p * sign * over[rest % p] % p
