"""SolSeries for a batch, by Newton's iteration, so that every coefficient of every lane has a thread.

If u and v are right mod t^n, then u + v·∫(F(u) − u')/v is right mod t^2n, and then so is v + v·∫(F_y(u) − v'/v).
"""

from collections.abc import Callable, Sequence

import numpy as np

from hybrid_kernels.cuda.launcher import DeviceArray, Launcher
from hybrid_kernels.interface import Array, Lane, Series, derivative_in_u

# The coefficient of each power of u, as (lanes, terms).
Polynomial = list[DeviceArray]


class Expansion:
    """The series of all lanes, as (lanes, length), each computed when first asked for. `poll` raises to cancel."""

    def __init__(self, gpu: Launcher, lanes: Sequence[Lane], length: int, poll: Callable[[], None]) -> None:
        self.gpu, self.lanes, self.length = gpu, lanes, length
        self.one = gpu.upload(np.ones((len(lanes), 1)))
        num, den = self._fraction(0)
        num_u, den_u = (
            self._upload([derivative_in_u(lane.fractions[0][side], lane.prime) for lane in lanes]) for side in (0, 1)
        )
        u, v, n = gpu.upload(np.zeros((len(lanes), 1))), self.one, 1
        while n < length:
            poll()
            n = min(2 * n, length)
            u, v = self._resized(u, n), self._resized(v, n)
            over_v = self._inverse(v)
            error = self._add(self._divide(self._evaluate(num, u), self._evaluate(den, u)), self._derivative(u), -1)
            u = self._add(u, self._times(v, self._integral(self._times(error, over_v))))
            # The last term of u' is unknown, but only meets terms that the integral drops.
            top = self._add(self._evaluate(num_u, u), self._times(self._evaluate(den_u, u), self._derivative(u)), -1)
            error = self._add(self._divide(top, self._evaluate(den, u)), self._times(self._derivative(v), over_v), -1)
            v = self._add(v, self._times(v, self._integral(error)))
        self.u = u
        self._known = {Series(0): self._resized(self.one, length), Series(1): v}

    def __getitem__(self, series: Series) -> DeviceArray:
        if series not in self._known:
            power, integrand = series
            if integrand is None:
                self._known[series] = self._times(self[Series(power - 1)], self[Series(1)])
            else:
                g = self.along_solution(integrand)
                self._known[series] = self._integral(self._times(g, self[Series(power)]))
        return self._known[series]

    def along_solution(self, fraction: int) -> DeviceArray:
        """The series of one of `Lane.fractions` along the solution."""
        return self._divide(*(self._evaluate(part, self.u) for part in self._fraction(fraction)))

    def _fraction(self, index: int) -> list[Polynomial]:
        return [self._upload([lane.fractions[index][side] for lane in self.lanes]) for side in (0, 1)]

    def _upload(self, arrays: list[Array]) -> Polynomial:
        """Upload a polynomial for each lane. Lanes may differ in shape, where a leading coefficient vanishes mod p."""
        rows, terms = np.max([array.shape for array in arrays], axis=0)
        padded = np.zeros((rows, len(arrays), terms), np.int32)
        for lane, array in enumerate(arrays):
            padded[: array.shape[0], lane, : array.shape[1]] = array
        return [self.gpu.upload(row) for row in padded]

    def _evaluate(self, polynomial: Polynomial, u: DeviceArray) -> DeviceArray:
        total = self._resized(polynomial[-1], u.shape[1])
        for coefficient in reversed(polynomial[:-1]):
            total = self._add(self._times(total, u), coefficient)
        return total

    def _combine(self, a: DeviceArray, b: DeviceArray, sign: int, length: int) -> DeviceArray:
        out = self.gpu.empty(length)
        self.gpu.threads("series.combine", length, out, a, b, self.gpu.primes, length, a.shape[1], b.shape[1], sign)
        return out

    def _add(self, a: DeviceArray, b: DeviceArray, sign: int = 1) -> DeviceArray:
        """The sum or the difference. This and the other operations keep the length of their first operand."""
        return self._combine(a, b, sign, a.shape[1])

    def _resized(self, a: DeviceArray, length: int) -> DeviceArray:
        return self._combine(a, a, 0, length)

    def _times(self, a: DeviceArray, b: DeviceArray) -> DeviceArray:
        return self.gpu.multiply(a, b, a.shape[1])

    def _divide(self, a: DeviceArray, b: DeviceArray) -> DeviceArray:
        return self._times(a, self._inverse(b))

    def _inverse(self, a: DeviceArray) -> DeviceArray:
        out = self.gpu.empty(1)
        self.gpu.blocks("series.invert_constant", 1, out, a, self.gpu.primes, a.shape[1])
        while out.shape[1] < a.shape[1]:
            n = min(2 * out.shape[1], a.shape[1])
            excess = self._add(self.gpu.multiply(out, a, n), self.one, -1)
            out = self._combine(out, self.gpu.multiply(out, excess, n), -1, n)
        return out

    def _termwise(self, kernel: str, a: DeviceArray) -> DeviceArray:
        out = self.gpu.empty(a.shape[1])
        self.gpu.threads(kernel, a.shape[1], out, a, self.gpu.primes, a.shape[1])
        return out

    def _derivative(self, a: DeviceArray) -> DeviceArray:
        return self._termwise("series.differentiate", a)

    def _integral(self, a: DeviceArray) -> DeviceArray:
        return self._termwise("series.integrate", a)
