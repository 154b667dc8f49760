"""The series of one lane, by Newton's iteration. They are int64 in [0, p)."""

import numpy as np

from hybrid_kernels.interface import Array, Lane, Series, derivative_in_u, resized

_FFT_LENGTH = 400


def product(f: Array, g: Array, p: int) -> Array:
    """The product to the length of f. For the FFT, both are split into halves of 11 bits, so that rounding is exact."""
    n = len(f)
    if n < _FFT_LENGTH:
        return np.convolve(f, g[:n])[:n] % p
    size = 1 << (2 * n - 1).bit_length()
    (f_high, f_low), (g_high, g_low) = (np.fft.rfft(np.divmod(h[:n], 2048), size) for h in (f, g))
    parts = np.fft.irfft([f_low * g_low, f_low * g_high + f_high * g_low, f_high * g_high], size)[:, :n]
    low, middle, high = np.rint(parts).astype(np.int64) % p
    return (low + (middle << 11) + (high << 22)) % p


class Expansion:
    """The series of one lane, by Newton's iteration.

    If u and v are right mod t^n, then u + v·∫(F − u')/v is right mod t^2n, and then so is v + v·∫(F_y − v'/v).
    """

    def __init__(self, lane: Lane, length: int) -> None:
        self.lane = lane
        self.p = p = lane.prime
        self.reciprocals = np.array([0, *(pow(n, -1, p) for n in range(1, length))])
        num, den = lane.fractions[0]
        self.u, self.v = np.zeros(1, np.int64), np.ones(1, np.int64)
        while len(self.u) < length:
            self.u, self.v = (resized(f, min(2 * len(f), length)) for f in (self.u, self.v))
            over_v = self._inverse(self.v)
            self.u = (self.u + self._correction(self.along_solution(0) - self._derivative(self.u), over_v)) % p
            num_u, den_u = (self._evaluate(derivative_in_u(part, p)) for part in (num, den))
            top = (num_u - product(den_u, self._derivative(self.u), p)) % p
            F_y = product(top, self._inverse(self._evaluate(den)), p)
            self.v = (self.v + self._correction(product(F_y, self.v, p) - self._derivative(self.v), over_v)) % p

    def along_solution(self, fraction: int) -> Array:
        num, den = map(self._evaluate, self.lane.fractions[fraction])
        return product(num, self._inverse(den), self.p)

    def series(self, wanted: Series) -> Array:
        f = resized(np.ones(1, np.int64), len(self.u))
        for _ in range(wanted.power):
            f = product(f, self.v, self.p)
        if wanted.integrand is None:
            return f
        return self._integral(product(f, self.along_solution(wanted.integrand), self.p))

    def _correction(self, error: Array, over_v: Array) -> Array:
        return product(self.v, self._integral(product(error % self.p, over_v, self.p)), self.p)

    def _evaluate(self, polynomial: Array) -> Array:
        total = resized(polynomial[-1], len(self.u))
        for row in polynomial[-2::-1]:
            total = (product(total, self.u, self.p) + resized(row, len(self.u))) % self.p
        return total

    def _inverse(self, f: Array) -> Array:
        inverse = np.array([pow(int(f[0]), -1, self.p)])
        while len(inverse) < len(f):
            excess = product(f[: 2 * len(inverse)], inverse, self.p)[len(inverse) :]
            inverse = np.append(inverse, -product(excess, inverse, self.p) % self.p)
        return inverse

    def _derivative(self, f: Array) -> Array:
        return np.append(f[1:] * np.arange(1, len(f)) % self.p, 0)

    def _integral(self, f: Array) -> Array:
        return np.append(0, f[:-1]) * self.reciprocals[: len(f)] % self.p
