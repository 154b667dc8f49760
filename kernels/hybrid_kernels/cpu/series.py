"""SolSeries for one lane: u, v and the integrals."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from hybrid_kernels.cpu import series_kernels as kernels
from hybrid_kernels.cpu.multiplier import Multiplier
from hybrid_kernels.cpu.newton import Newton
from hybrid_kernels.interface import Array, Lane, Series, derivative_in_u

# From this length on, Newton's iteration is quicker than going term by term.
_NEWTON_LENGTH = 8000
# Terms per kernel call, so that a cancelled lane stops soon.
_CHUNK = 4096


class Expansion:
    """The series of one lane, each computed when first asked for. `poll` raises to cancel."""

    def __init__(self, lane: Lane, length: int, poll: Callable[[], None]) -> None:
        self.lane, self.length, self.poll = lane, length, poll
        self.inverse = kernels.reciprocals(length, lane.prime)
        num, den = lane.fractions[0]
        self._newton = Newton(lane.prime, self.inverse, poll) if length >= _NEWTON_LENGTH else None
        # For a linear equation, going term by term takes no convolution.
        count = max(len(num), len(den) + 1)
        self.powers = np.zeros((2 if self._newton else count, length), np.int32)
        self.powers[0, 0] = 1
        if self._newton and count > 2:
            self.powers[1] = self._newton.solution(num, den, length)
        else:
            unit, backwards = pow(int(den[0, 0]), -1, lane.prime), np.zeros(length, np.int32)
            for start, stop in self._chunks(1):
                kernels.solve_terms(num, den, unit, self.inverse, self.powers, backwards, start, stop, lane.prime)
        self.u = self.powers[1]
        self._known = {Series(0): self.powers[0]}

    def stack(self, wanted: Sequence[Series]) -> Array:
        return np.array([self._series(series) for series in wanted], np.int32).reshape(len(wanted), self.length)

    def last_slope(self) -> int:
        """The last term of F along the solution. The others are those of u'."""
        p = self.lane.prime
        num, den = map(self._evaluate, self.lane.fractions[0])
        earlier = self.u[1:] * np.arange(1, self.length) % p
        return (int(num[-1]) - int(earlier @ den[:0:-1])) * pow(int(den[0]), -1, p) % p

    def _series(self, series: Series) -> Array:
        if series not in self._known:
            power, integrand = series
            if integrand is not None:
                g = self._divide(*map(self._evaluate, self.lane.fractions[integrand]))
                product = self._multiply(g, self._series(Series(power))) if power else g
                value = self._shifted(product) * self.inverse % self.lane.prime
            elif power > 1:
                value = self._multiply(self._series(Series(power - 1)), self._series(Series(1)))
            else:
                value = self._variation()
            self._known[series] = value.astype(np.int32)
        return self._known[series]

    def _variation(self) -> Array:
        p = self.lane.prime
        num, den = self.lane.fractions[0]
        num_u, den_u = (self._evaluate(derivative_in_u(part, p)) for part in (num, den))
        # F = u'. Its last term is unknown, and so is that of F_y, which v does not need.
        F = np.append(self.u[1:] * np.arange(1, self.length) % p, 0).astype(np.int32)
        F_y = self._divide((num_u - self._multiply(F, den_u)) % p, self._evaluate(den))
        if self._newton:
            return self._newton.variation(F_y)
        return self._recur(self.powers[0], self._shifted(F_y), self.inverse)

    def _evaluate(self, polynomial: Array) -> Array:
        if len(polynomial) > len(self.powers):
            times_u, rows = Multiplier(self.u, self.lane.prime), [self.powers]
            for _ in range(len(polynomial) - len(self.powers)):
                self.poll()
                rows.append(times_u(rows[-1][-1:]))
            self.powers = np.concatenate(rows)
        return kernels.evaluate(polynomial, self.powers, self.lane.prime)

    def _multiply(self, a: Array, b: Array) -> Array:
        return Multiplier(b, self.lane.prime)(a[None])[0]

    def _divide(self, a: Array, b: Array) -> Array:
        p = self.lane.prime
        if self._newton:
            return self._multiply(a.astype(np.int32), self._newton.inverse(b).astype(np.int32))
        return self._recur(a, -b % p, np.full(self.length, pow(int(b[0]), -1, p)))

    def _recur(self, source: Array, weights: Array, scale: Array) -> Array:
        backwards = np.zeros(self.length, np.int32)
        for start, stop in self._chunks(0):
            kernels.recur_terms(source, weights, scale, backwards, start, stop, self.lane.prime)
        return backwards[::-1].copy()

    def _shifted(self, series: Array) -> Array:
        out = np.zeros_like(series)
        out[1:] = series[:-1]
        return out

    def _chunks(self, first: int) -> Iterator[tuple[int, int]]:
        for start in range(first, self.length, _CHUNK):
            self.poll()
            yield start, min(start + _CHUNK, self.length)
