"""The separatrices of a singular point whose eigenvalues are not both zero, computed plainly for `check`."""

from dataclasses import dataclass
from typing import NamedTuple

from flint import fmpq, fmpq_poly

from hybrid import limits
from hybrid.algebra.polynomial import coefficients_in
from hybrid.certify.charts import INFINITY, Chart, Curve, Numbers, Raw, Refuted, value
from hybrid.deadline import check_deadline
from hybrid.errors import InputError


class Spectrum(NamedTuple):
    """The sum and the product of the eigenvalues at the origin of a chart."""

    trace: Raw
    determinant: Raw
    # The sign of their ratio if that is rational and they are not zero, and otherwise 0.
    sign: int

    @staticmethod
    def of(chart: Chart) -> "Spectrum":
        P, Q = chart.P, chart.Q
        trace = value(P, 0) + value(Q, 1)
        determinant = chart.numbers(value(P, 0) * value(Q, 1) - value(P, 1) * value(Q, 0))
        quotient = rational_ratio(chart.numbers(trace * trace), determinant) if determinant else None
        if quotient is None:
            return Spectrum(trace, determinant, 0)
        # A ratio r of the eigenvalues has (1 + r)² = quotient·r.
        ratios = [root for root, _ in fmpq_poly([1, 2 - quotient, 1]).roots()]
        return Spectrum(trace, determinant, 0 if not ratios else 1 if ratios[0] > 0 else -1)

    @property
    def is_degenerate(self) -> bool:
        return not self.trace and not self.determinant

    @property
    def excludes_rational_integral(self) -> bool:
        """Whether the point is a saddle-node, or the ratio of its eigenvalues is irrational."""
        return not self.is_degenerate and self.sign == 0


@dataclass(frozen=True)
class Separatrices:
    """The two separatrices of a saddle, a saddle-node, or a point with an irrational ratio, told apart by a tangent."""

    chart: Chart
    spectrum: Spectrum
    # The first has the tangent p·u + q·v = 0, and its cofactor the value eigenvalue/scale.
    p: Raw
    q: Raw
    eigenvalue: Raw
    scale: Raw

    @staticmethod
    def of(chart: Chart, spectrum: Spectrum, tangent: Raw) -> "Separatrices":
        """Raises `Refuted` unless the line is the tangent of a separatrix, and at a saddle-node of the strong one."""
        if not chart.numbers.holds(tangent, 0, 1):
            raise Refuted
        p, q, rate = value(tangent, 0), value(tangent, 1), chart.rate(tangent)
        eigenvalue, scale = (value(rate, 0), p) if p else (value(rate, 1), q)
        if not scale or value(tangent) or chart.numbers(value(rate, 0) * q - value(rate, 1) * p):
            raise Refuted
        if not spectrum.determinant and eigenvalue:
            raise Refuted
        return Separatrices(chart, spectrum, p, q, eigenvalue, scale)

    def curves(self) -> tuple[Curve | None, Curve | None]:
        """The followed curves that hold the first separatrix and the second."""
        first = second = None
        for curve in invariant_curves(self.chart):
            a, b = value(curve.equation, 0), value(curve.equation, 1)
            is_tangent = not self.chart.numbers(a * self.q - b * self.p)
            # A curve that is singular here holds both.
            if is_tangent:
                first = curve
            if not is_tangent or not (a or b):
                second = curve
        return first, second


def invariant_curves(chart: Chart) -> list[Curve]:
    """The followed curves through the origin that are invariant. A divisor there is a coordinate axis."""
    return [curve for curve in chart.curves if _is_given(curve) or _is_invariant_axis(chart, curve)]


def _is_given(curve: Curve) -> bool:
    return isinstance(curve.name, str) and curve.name != INFINITY


def _is_invariant_axis(chart: Chart, divisor: Curve) -> bool:
    u, v, *_ = chart.P.context().gens()
    return not (chart.P % u if value(divisor.equation, 0) else chart.Q % v)


@dataclass(frozen=True)
class WeakSeparatrix:
    """The weak separatrix w = series(t) of a saddle-node, for the field over its eigenvalue.

    That field is rate(t)·∂t on the separatrix, whose own cofactor there is `across`. The first two variables of a
    polynomial here are t and w.
    """

    numbers: Numbers
    # The coordinates u and v, in t and w.
    coordinates: tuple[Raw, Raw]
    series: Raw
    # The order of the rate, and the two series as far as that order.
    multiplicity: int
    rate: Raw
    across: Raw

    @staticmethod
    def of(point: Separatrices) -> "WeakSeparatrix":
        chart, numbers = point.chart, point.chart.numbers
        t, w, *rest = chart.P.context().gens()
        row = chart.P if value(chart.P, 0) or value(chart.P, 1) else chart.Q
        weak, strong = (value(row, 1), -value(row, 0)), (point.q, -point.p)
        u, v = (weak[n] * t + strong[n] * w for n in (0, 1))
        P, Q = (f.compose(u, v, *rest) for f in (chart.P, chart.Q))
        along, across = numbers(P * strong[1] - Q * strong[0]), numbers(Q * weak[0] - P * weak[1])
        # Stretched by this number, the coordinates give a field with the linear part w·∂w and no denominator.
        stretch = value(across, 1)
        along, higher = (
            numbers(f.compose(stretch * t, stretch * w, *rest) / stretch**2) for f in (along, across - stretch * w)
        )
        series = t * 0
        for length in range(3, limits.SADDLE_NODE_MULTIPLICITY + 2):
            check_deadline()
            rate = _on_curve(numbers, along, series, length)
            series = numbers(series.derivative(0) * rate) % t**length - _on_curve(numbers, higher, series, length)
            if rate:
                slopes = [_on_curve(numbers, f.derivative(1), series, length) for f in (w + higher, along)]
                own = numbers(slopes[0] - series.derivative(0) * slopes[1]) % t ** (length - 1)
                coordinates = numbers(u * stretch), numbers(v * stretch)
                return WeakSeparatrix(numbers, coordinates, series, length - 1, rate, own)
        raise InputError(f"a saddle-node of the proof has a multiplicity above {limits.SADDLE_NODE_MULTIPLICITY}")

    def restricted(self, f: Raw) -> Raw:
        """A function of u and v on the separatrix, modulo t to the multiplicity."""
        u, v, *rest = f.context().gens()
        low = f % u**self.multiplicity % v**self.multiplicity
        return _on_curve(self.numbers, low.compose(*self.coordinates, *rest), self.series, self.multiplicity)


def rational_ratio(a: Raw, b: Raw) -> fmpq | None:
    """The ratio of two numbers in normal form, if it is rational."""
    quotient, remainder = divmod(a, b)
    if remainder or not quotient.is_constant():
        return None
    return quotient.coeffs()[0] if quotient else fmpq(0)


def _on_curve(numbers: Numbers, f: Raw, series: Raw, length: int) -> Raw:
    modulus = f.context().gen(0) ** length
    total, power = f * 0, f**0
    for coefficient in coefficients_in(f % modulus, 1):
        total += coefficient * power
        power = numbers(power * series % modulus)
        if not power:
            break
    return numbers(total % modulus)
