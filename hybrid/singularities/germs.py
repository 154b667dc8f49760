"""A vector field near the origin of a chart, and the changes of chart: a shift, a blow-up, and the step to infinity."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from hybrid import limits
from hybrid.algebra.field import Field
from hybrid.algebra.polynomial import coefficients_in, degree_in, plane_degree
from hybrid.algebra.vector_field import VectorField
from hybrid.deadline import check_deadline
from hybrid.errors import TooLarge
from hybrid.singularities.towers import Polynomial, Tower, U, V, shifted


class Component(NamedTuple):
    """A curve of the blown-up plane: the line at infinity, the divisor of a blow-up, or a given curve."""

    # "infinity", "divisor" or "curve", and which of these it is.
    kind: str
    number: int = 0
    is_invariant: bool = True
    # The rate of an exponent is a polynomial in the plane. For the field of a chart, it can have a pole of this order.
    slack: int = 0


@dataclass(frozen=True)
class Germ:
    """The field A·∂u + B·∂v, with what is carried from chart to chart."""

    tower: Tower
    A: Polynomial
    B: Polynomial
    # The cofactor of an unknown curve, which is linear in the unknowns that the marker numbers. It may be left as zero.
    cofactor: Polynomial
    # The local equations of the components that this chart sees.
    components: Mapping[Component, Polynomial] = field(default_factory=dict)

    @staticmethod
    def of(field: Field, D: VectorField) -> "Germ":
        tower = Tower.over(field)
        return Germ(tower, tower.embedded(D.A), tower.embedded(D.B), tower.ring.constant(0))

    def swapped(self) -> "Germ":
        """The germ with its coordinates exchanged."""
        u, v, *others = self.tower.ring.gens()
        germ = self._mapped(lambda f: f.compose(v, u, *others))
        return replace(germ, A=germ.B, B=germ.A)

    def centred(self, var: int, factor: Polynomial, is_linearised: bool = False) -> "Germ":
        """The germ at a root of an irreducible polynomial in one coordinate z, whose place scale·z − value takes.

        In a large field it is far cheaper to have it linearised, with no power of the new coordinate above the first.
        """
        tower, value, scale = self.tower.root_of(factor, var)
        germ, z = replace(self, tower=tower), tower.ring.gen(var)
        if scale.is_one() and value.is_constant():
            return germ._mapped(lambda f: shifted(f, var, value)) if value else germ
        top = max(degree_in(f, var) for f in (self.A, self.B, self.cofactor, *self.components.values()))

        def moved(f: Polynomial) -> Polynomial:
            total = f * 0
            for power, coefficient in reversed(list(enumerate(coefficients_in(f, var)))):
                check_deadline()
                total = total * (z + value) + coefficient * scale ** (top - power)
                total = tower.reduced(total % z**2 if is_linearised else total)
            return total

        germ = germ._mapped(moved)
        return replace(germ, A=germ.A * scale) if var == U else replace(germ, B=germ.B * scale)

    def at(self, abscissa: Polynomial, ordinate: Polynomial, is_linearised: bool) -> "Germ":
        """The germ at a finite point."""
        return self.centred(U, abscissa, is_linearised).centred(V, ordinate, is_linearised).through_origin()

    def through_origin(self) -> "Germ":
        """The germ without the components that miss its origin."""
        return replace(self, components={own: f for own, f in self.components.items() if at_origin(f).is_zero()})

    def blown_up(self, number: int, multiplicity: Polynomial) -> "Chart":
        """The chart (u, v/u) of the blow-up of a singular origin, where the unknown curve has this multiplicity."""
        u, v, *others = self.tower.ring.gens()
        germ = self._mapped(lambda f: f.compose(u, u * v, *others))
        germ = replace(germ, B=(germ.B - v * germ.A) / u, cofactor=germ.cofactor - multiplicity * (germ.A / u))
        return germ._divided(Component("divisor", number, slack=sum(own.slack for own in self.components)))

    def at_infinity(self, degree: Polynomial) -> "Chart":
        """The chart (1/x, y/x) of the whole plane, where the unknown curve has this degree."""
        u, v = self.tower.ring.gen(U), self.tower.ring.gen(V)
        top = max(plane_degree(self.A), plane_degree(self.B))
        A, B = _reversed(self.A, top), _reversed(self.B, top)
        components = {own: _reversed(f, plane_degree(f)) for own, f in self.components.items()}
        germ = Germ(self.tower, -u * A, B - v * A, _reversed(self.cofactor, top - 1) - degree * A, components)
        return germ._divided(Component("infinity"))

    def _divided(self, divisor: Component) -> "Chart":
        """The chart in which the field and the components are divided by all the powers of u that they hold."""
        if len(self.A) + len(self.B) > limits.CHART_TERMS:
            raise TooLarge(f"the resolution of a singular point needs more than {limits.CHART_TERMS:,} terms")
        u = self.tower.ring.gen(U)
        order = min(order_in_u(rate) for rate in (self.A, self.B) if not rate.is_zero())
        cofactor, pole = divmod(self.cofactor, u**order)
        A, B = self.A / u**order, self.B / u**order
        components = {own: f / u ** order_in_u(f) for own, f in self.components.items()}
        components[divisor._replace(is_invariant=(A % u).is_zero(), slack=divisor.slack + order)] = u
        return Chart(Germ(self.tower, A, B, cofactor, components), order, pole)

    def _mapped(self, change: Callable[[Polynomial], Polynomial]) -> "Germ":
        check_deadline()
        components = {own: change(f) for own, f in self.components.items()}
        return Germ(self.tower, change(self.A), change(self.B), change(self.cofactor), components)


class Chart(NamedTuple):
    """A germ in which u = 0 is a new component."""

    germ: Germ
    # The power of u by which the field was divided.
    order: int
    # The terms of the cofactor that this power does not divide. They must vanish.
    pole: Polynomial


def at_origin(f: Polynomial) -> Polynomial:
    ring = f.context()
    return f % ring.gen(U) % ring.gen(V)


def gradient(f: Polynomial) -> tuple[Polynomial, Polynomial]:
    """The coefficients of u and of v."""
    u, v = f.context().gen(U), f.context().gen(V)
    return f % u**2 // u % v, f % u % v**2 // v


def order_in_u(f: Polynomial) -> int:
    return int(f.monomial(len(f) - 1)[U])


def _reversed(f: Polynomial, degree: int) -> Polynomial:
    """The polynomial u^degree·f(1/u, v/u)."""
    return f.context().from_dict({(degree - i - j, j, *rest): c for (i, j, *rest), c in f.terms()})
