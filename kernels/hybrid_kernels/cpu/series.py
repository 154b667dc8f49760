"""SolSeries for one lane: u, v and the integrals."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from hybrid_kernels.cpu import series_kernels as kernels
from hybrid_kernels.interface import Array, Lane, Series, derivative_in_u

# Below this length the direct product is quicker than four transforms.
_FFT_LENGTH = 600
# Terms per kernel call, so that a cancelled lane stops soon.
_CHUNK = 4096


class Multiplier:
    """Truncated products by one series f.

    A row r = r0 + 2^11 r1 is multiplied as r0·f + r1·(2^11 f mod p), with both factors split in the same way. All that
    is transformed is then at most 2^10, so that rounding is exact, and a product takes four real transforms.
    """

    def __init__(self, factor: Array, prime: int) -> None:
        self.factor, self.prime = factor, prime
        self._size = 0
        self._transform: Array = np.empty(0)

    def __call__(self, rows: Array) -> Array:
        length = rows.shape[1]
        if length < _FFT_LENGTH:
            return kernels.multiply_directly(rows, self.factor, self.prime)
        unit = 1 << (length.bit_length() - 2)
        size = next(unit * k for k in (4, 5, 6, 8) if unit * k >= 2 * length)
        if size != self._size:
            head = self.factor[: size // 2].astype(np.int64)
            both = np.array([head, (head << 11) % self.prime], np.int32)
            self._size, self._transform = size, np.fft.rfft(kernels.split(both, size, self.prime))
        halves = np.fft.rfft(kernels.split(rows, size, self.prime))
        kernels.mix(halves, self._transform)
        return kernels.join(np.fft.irfft(halves, size), length, self.prime)


class Expansion:
    """The series of one lane, each computed when first asked for. `poll` raises to cancel."""

    def __init__(self, lane: Lane, length: int, poll: Callable[[], None]) -> None:
        self.lane, self.length, self.poll = lane, length, poll
        self.inverse = kernels.reciprocals(length, lane.prime)
        num, den = lane.fractions[0]
        self.powers = np.zeros((max(len(num), len(den) + 1), length), np.int32)
        self.powers[0, 0] = 1
        unit, backwards = pow(int(den[0, 0]), -1, lane.prime), np.zeros(length, np.int32)
        for start, stop in self._chunks(1):
            kernels.solve_terms(num, den, unit, self.inverse, self.powers, backwards, start, stop, lane.prime)
        self.u = self.powers[1]
        self._known = {Series(0): self.powers[0]}

    def stack(self, wanted: Sequence[Series]) -> Array:
        return np.array([self._series(series) for series in wanted], np.int32).reshape(len(wanted), self.length)

    def along_solution(self, fraction: int) -> Array:
        """One of `Lane.fractions`."""
        return self._divide(*map(self._evaluate, self.lane.fractions[fraction]))

    def _series(self, series: Series) -> Array:
        if series not in self._known:
            power, integrand = series
            if integrand is not None:
                g = self.along_solution(integrand)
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
