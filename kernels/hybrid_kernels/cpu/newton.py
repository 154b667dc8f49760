"""Long series in quasi-linear time, by Newton's iteration. All are in [0, p)."""

from collections.abc import Callable

import numpy as np

from hybrid_kernels.cpu import series_kernels as kernels
from hybrid_kernels.cpu.multiplier import Multiplier
from hybrid_kernels.interface import Array, derivative_in_u, resized


class Newton:
    """Newton's iteration for the series of one lane. reciprocals[n] is 1/n, up to the longest length.

    `poll` raises to cancel.
    """

    def __init__(self, p: int, reciprocals: Array, poll: Callable[[], None]) -> None:
        self.p = p
        self.reciprocals = reciprocals
        self.poll = poll

    def solution(self, num: Array, den: Array, length: int) -> Array:
        """The u with den·u' = num and u(0) = 0.

        Let u be right mod t^n. The error den·u' − num is then a multiple of t^(n−1), and to twice the order the
        correction δ solves δ' = F_y·δ − error/den. So δ = −v·∫error/(den·v), where v, 1/v and 1/den are needed only
        mod t^n.
        """
        p = self.p
        u, v, over_v = np.zeros(1, np.int64), np.ones(1, np.int64), np.ones(1, np.int64)
        over_den = np.array([pow(int(den[0, 0]), -1, p)])
        for n in _doubling(length):
            known = len(u)
            powers = self._powers(resized(u, n), max(len(num), len(den), 2))
            top, bottom = (kernels.evaluate(part, powers, p) for part in (num, den))
            over_den = self._refined_inverse(over_den, bottom, known)
            if known > 1:
                head = powers[:, :known].copy()
                top_u, bottom_u = (kernels.evaluate(derivative_in_u(part, p), head, p) for part in (num, den))
                F_y = (top_u[:-1] - self._times(bottom_u, self._derivative(u), known - 1)) % p
                v, over_v = self._refined_variation(v, over_v, self._times(F_y, over_den, known - 1), known)
            error = (self._times(bottom, self._derivative(u), n - 1) - top[: n - 1]) % p
            size = n - known
            integrand = self._times(self._times(error[known - 1 :], over_den, size), over_v, size)
            u = np.append(u, -self._times(integrand * self.reciprocals[known:n] % p, v, size) % p)
        return u

    def inverse(self, f: Array) -> Array:
        inverse = np.array([pow(int(f[0]), -1, self.p)])
        for n in _doubling(len(f)):
            inverse = self._refined_inverse(inverse, f, n)
        return inverse

    def variation(self, F_y: Array) -> Array:
        """The v with v' = F_y·v and v(0) = 1."""
        v, over_v = np.ones(1, np.int64), np.ones(1, np.int64)
        for n in _doubling(len(F_y)):
            v, over_v = self._refined_variation(v, over_v, F_y, n)
        return v

    def _refined_variation(self, v: Array, over_v: Array, F_y: Array, n: int) -> tuple[Array, Array]:
        """The series v and 1/v to n terms, from at least half of them. v gains v·∫(F_y − v'/v)."""
        p = self.p
        error = self._times((self._times(F_y, v, n - 1) - resized(self._derivative(v), n - 1)) % p, over_v, n - 1)
        v = (resized(v, n) + self._times(np.append(0, error * self.reciprocals[1:n] % p), v, n)) % p
        return v, self._refined_inverse(over_v, v, n)

    def _refined_inverse(self, inverse: Array, f: Array, n: int) -> Array:
        """The series 1/f to n terms, from at least half of them."""
        excess = self._times(f, inverse, n)[len(inverse) :]
        return np.append(inverse, -self._times(excess, inverse, len(excess)) % self.p) if len(excess) else inverse

    def _powers(self, u: Array, count: int) -> Array:
        powers = np.zeros((count, len(u)), np.int32)
        powers[0, 0], powers[1] = 1, u
        times_u = Multiplier(powers[1], self.p)
        for j in range(2, count):
            self.poll()
            powers[j] = times_u(powers[j - 1 : j])[0]
        return powers

    def _derivative(self, f: Array) -> Array:
        return f[1:] * np.arange(1, len(f)) % self.p

    def _times(self, a: Array, b: Array, n: int) -> Array:
        self.poll()
        a, b = (resized(f, n).astype(np.int32) for f in (a, b))
        return Multiplier(b, self.p)(a[None])[0].astype(np.int64)


def _doubling(length: int) -> list[int]:
    """The lengths of Newton's steps, from 2 up to this one, each at most twice the one before."""
    return [*_doubling((length + 1) // 2), length] if length > 1 else []
