"""The local algebra of a saddle-node: functions modulo A and B, which are series in one variable t modulo t^μ."""

from dataclasses import dataclass

from hybrid import limits
from hybrid.algebra.polynomial import coefficients_in
from hybrid.deadline import check_deadline
from hybrid.errors import TooLarge
from hybrid.singularities.germs import Germ, gradient, order_in_u
from hybrid.singularities.towers import Polynomial, Tower, U, V


@dataclass(frozen=True)
class LocalAlgebra:
    """The algebra, given by the smooth curve on which one of the two rates vanishes. The variable U stands for t."""

    tower: Tower
    multiplicity: int
    # The images of u and v under the linear change that makes that curve v = series(u), with no denominator.
    coordinates: tuple[Polynomial, Polynomial]
    series: Polynomial

    @staticmethod
    def of(germ: Germ) -> "LocalAlgebra":
        tower = germ.tower
        u, v, *others = tower.ring.gens()
        # The trace is not zero, so one rate has a term in its own coordinate.
        is_swapped = gradient(germ.B)[V].is_zero()
        solved, other = (germ.A, germ.B) if is_swapped else (germ.B, germ.A)
        own = U if is_swapped else V
        solved = tower.reduced(solved * tower.adjugate(gradient(solved)[own]))
        solved /= gradient(solved)[own].leading_coefficient()
        scale = gradient(solved)[own]
        coordinates = (scale * v, scale**2 * u) if is_swapped else (scale**2 * u, scale * v)
        solved, other = solved.compose(*coordinates, *others) / scale**2, other.compose(*coordinates, *others)
        series = u * 0
        for length in range(2, limits.SADDLE_NODE_MULTIPLICITY + 2):
            check_deadline()
            series -= _along(tower, solved, series, length)
            rest = _along(tower, other, series, length)
            if not rest.is_zero():
                return LocalAlgebra(tower, order_in_u(rest), coordinates, series)
        raise TooLarge(f"a saddle-node has a multiplicity above {limits.SADDLE_NODE_MULTIPLICITY}")

    def image(self, f: Polynomial) -> Polynomial:
        """A function of the chart, as a polynomial in t of lower degree than the multiplicity."""
        u, v, *others = self.tower.ring.gens()
        low = f % u**self.multiplicity % v**self.multiplicity
        return _along(self.tower, low.compose(*self.coordinates, *others), self.series, self.multiplicity)


def jacobian(germ: Germ) -> Polynomial:
    A, B = germ.A, germ.B
    return A.derivative(U) * B.derivative(V) - A.derivative(V) * B.derivative(U)


def _along(tower: Tower, f: Polynomial, series: Polynomial, length: int) -> Polynomial:
    """The function f(u, series(u)) modulo u^length, for a series with no constant term."""
    u, v = tower.ring.gen(U), tower.ring.gen(V)
    power, total = u**length, f * 0
    for coefficient in reversed(coefficients_in(f % power % v**length, V)):
        total = tower.reduced((total * series + coefficient) % power)
    return total
