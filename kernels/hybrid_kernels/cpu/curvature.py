"""The p-curvature of one lane, at its point and along a line. docs/method.md says what each proves."""

from collections.abc import Callable, Iterator

import numpy as np

from hybrid_kernels.cpu import curvature_kernels as kernels
from hybrid_kernels.cpu import series_kernels
from hybrid_kernels.cpu.series import Expansion, Multiplier
from hybrid_kernels.interface import Array, Lane, LineSystem, derivative_in_u, transport_terms

# Gets the share that is done, and raises to cancel.
Report = Callable[[float], None]

# Multiply-adds in one call of a kernel, so that a cancelled lane stops soon.
_CHUNK_WORK = 10**8
# Below this prime, going term by term is quicker than Newton's iteration.
_NEWTON_PRIME = 6000


def at_point(lane: Lane, report: Report) -> int:
    p = lane.prime
    if p < _NEWTON_PRIME:
        slope = Expansion(lane, p, lambda: report(0.0)).along_solution(0)
    else:
        slope = _Newton(lane).slope(report)
    return -int(slope[p - 1]) % p


def on_line(lane: Lane, report: Report) -> Array:
    p, terms = lane.prime, transport_terms(lane)
    # The kernel takes four terms at a time.
    terms = np.concatenate([terms, np.tile([0, 1, 0, 0], (-len(terms) % 4, 1))])
    depth, margin = terms[:, 1].max(initial=1) + 1, terms[:, 2].max(initial=0)
    fronts, out = np.zeros((2, depth, margin + p + 1)), np.zeros(p)
    fronts[1, 1, margin] = 1
    ratios = np.append(series_kernels.reciprocals(p, p), 0).astype(np.float64)
    for start, stop in _chunks(2, 3 * p, (len(terms) + 8) * p // 3, report):
        kernels.advance_fronts(fronts, terms, ratios, out, start, stop, p)
    return out.astype(np.int64) % p


def least_degree(system: LineSystem, report: Report) -> int:
    residuals = system.series.astype(np.float64)
    residuals[residuals > system.prime // 2] -= system.prime
    degrees = np.zeros(len(residuals), np.int64)
    for start, stop in _chunks(0, residuals.shape[1], residuals.size, report):
        kernels.clear_orders(residuals, degrees, start, stop, system.prime)
    return int(degrees.min())


def _chunks(first: int, end: int, work_each: int, report: Report) -> Iterator[tuple[int, int]]:
    size = max(_CHUNK_WORK // work_each, 1)
    for start in range(first, end, size):
        report(start / end)
        yield start, min(start + size, end)


class _Newton:
    """F along the solution, to p terms, in quasi-linear time.

    Let u be right mod t^n. The error den·u' − num is then a multiple of t^(n−1), and to twice the order the correction
    δ solves δ' = F_y·δ − error/den. So δ = −v·∫error/(den·v), where v, 1/v and 1/den are needed only mod t^n.
    """

    def __init__(self, lane: Lane) -> None:
        self.p = lane.prime
        self.num, self.den = lane.fractions[0]
        self.inverses = series_kernels.reciprocals(self.p, self.p)

    def slope(self, report: Report) -> Array:
        p = self.p
        lengths = [p]
        while lengths[-1] > 1:
            lengths.append((lengths[-1] + 1) // 2)
        u, v, over_v = np.zeros(1, np.int64), np.ones(1, np.int64), np.ones(1, np.int64)
        over_den = np.array([pow(int(self.den[0, 0]), -1, p)])
        for n in reversed(lengths[:-1]):
            report(0.4 * n / p)
            known = len(u)
            powers = self._powers(_resized(u, n), report)
            num, den = (series_kernels.evaluate(part, powers, p) for part in (self.num, self.den))
            over_den = self._refined_inverse(over_den, den, known)
            if known > 1:
                v, over_v = self._variation(v, over_v, u, over_den, powers[:, :known].copy())
            error = (self._times(den, self._derivative(u), n - 1) - num[: n - 1]) % p
            size = n - known
            integrand = self._times(self._times(error[known - 1 :], over_den, size), over_v, size)
            u = np.append(u, -self._times(integrand * self.inverses[known:n] % p, v, size) % p)
        powers = self._powers(u, report)
        num, den = (series_kernels.evaluate(part, powers, p) for part in (self.num, self.den))
        # All terms of F but the last are those of u'.
        slope = np.append(self._derivative(u), 0)
        slope[-1] = (int(num[-1]) - int(slope @ den[::-1].astype(np.int64))) * int(over_den[0]) % p
        return slope

    def _variation(self, v: Array, over_v: Array, u: Array, over_den: Array, powers: Array) -> tuple[Array, Array]:
        """v and 1/v to the length of u, from half of that. v gains v·∫(F_y − v'/v)."""
        p, n = self.p, len(u)
        num_u, den_u = (series_kernels.evaluate(derivative_in_u(part, p), powers, p) for part in (self.num, self.den))
        F_y = self._times((num_u[: n - 1] - self._times(den_u, self._derivative(u), n - 1)) % p, over_den, n - 1)
        error = self._times((self._times(F_y, v, n - 1) - _resized(self._derivative(v), n - 1)) % p, over_v, n - 1)
        v = (_resized(v, n) + self._times(np.append(0, error * self.inverses[1:n] % p), v, n)) % p
        return v, self._refined_inverse(over_v, v, n)

    def _refined_inverse(self, inverse: Array, f: Array, n: int) -> Array:
        """1/f to n terms, from at least half of them."""
        excess = self._times(f, inverse, n)[len(inverse) :]
        return np.append(inverse, -self._times(excess, inverse, len(excess)) % self.p) if len(excess) else inverse

    def _powers(self, u: Array, report: Report) -> Array:
        powers = np.zeros((max(len(self.num), len(self.den), 2), len(u)), np.int32)
        powers[0, 0], powers[1] = 1, u
        times_u = Multiplier(powers[1], self.p)
        for j in range(2, len(powers)):
            report(0.4 * len(u) / self.p)
            powers[j] = times_u(powers[j - 1 : j])[0]
        return powers

    def _derivative(self, f: Array) -> Array:
        return f[1:] * np.arange(1, len(f)) % self.p

    def _times(self, a: Array, b: Array, n: int) -> Array:
        a, b = (_resized(f, n).astype(np.int32) for f in (a, b))
        return Multiplier(b, self.p)(a[None])[0].astype(np.int64)


def _resized(f: Array, n: int) -> Array:
    return f[:n] if len(f) >= n else np.append(f, np.zeros(n - len(f), f.dtype))
