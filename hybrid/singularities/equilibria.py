"""The singular points of a field one by one, with exact coordinates, eigenvalues, multiplicities and kinds."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import sympy
from sympy import Expr, Symbol

from hybrid import limits
from hybrid.algebra.fraction import Frac
from hybrid.algebra.polynomial import degree_in
from hybrid.algebra.vector_field import VectorField
from hybrid.errors import TooLarge
from hybrid.singularities.germs import Germ, at_origin
from hybrid.singularities.linear_parts import Type
from hybrid.singularities.resolution import Point, finite_points, points_above, points_at_infinity
from hybrid.singularities.roots import Conjugate, conjugates, square_root, written
from hybrid.singularities.saddle_nodes import LocalAlgebra, jacobian
from hybrid.singularities.towers import Polynomial, Tower, U, V
from hybrid.singularities.writing import expression_of, generator_names
from hybrid.symbolic.samples import approximate
from hybrid.symbolic.signs import decimal, is_real, sign_of
from hybrid.symbolic.space import Space

WEAK = "centre or focus"


class Equilibrium(NamedTuple):
    """A singular point. `SingularPoint` in `hybrid.results` says what the parts mean."""

    coordinates: tuple[Expr, ...]
    at_infinity: bool
    eigenvalues: tuple[Expr, ...]
    multiplicity: int
    kind: str | None
    conjugates: int
    roots_of: tuple[Expr, ...]
    place: int
    generators: tuple[Expr, ...]


class Equilibria(NamedTuple):
    points: list[Equilibrium]
    # The points with their conjugates, and those above the degenerate ones, which give the multiplicities.
    resolution: list[Point]
    # Quantities that the description takes not to vanish.
    nonzero: list[Expr]


class _Number(NamedTuple):
    """A number of a tower over one that holds only parameters."""

    top: Polynomial
    bottom: Polynomial


def equilibria(space: Space, A: Frac, B: Frac) -> Equilibria:
    """The isolated singular points of the field. Raises `TooLarge` if one is past a limit."""
    D = VectorField.of(A, B).reduced
    plane, multiplier = Germ.of(space.field, D), A / Frac(D.A) if A else B / Frac(D.B)
    is_real_field = all(is_real(space.expr(rate)) for rate in (A, B))
    found = Equilibria([], [], [])
    for point in (*finite_points(plane), *points_at_infinity(plane)):
        orbit = _Orbit(space, plane, point, multiplier)
        place = len(found.resolution)
        multiplicity = _multiplicity(point, found.resolution)
        if orbit.is_isolated:
            found.points.extend(orbit.members(place, multiplicity, is_real_field))
            found.nonzero.extend(orbit.nonzero())
    found.points.sort(key=_position)
    return found


def _position(point: Equilibrium) -> tuple[bool, bool, Sequence[float]]:
    """The key that puts finite points first, and among them the real ones, from left to right."""
    if point.kind is None:
        return point.at_infinity, True, ()
    return point.at_infinity, False, [(approximate(decimal(c, 17), {}) or 0).real for c in point.coordinates]


def _multiplicity(point: Point, resolution: list[Point]) -> int:
    """The Milnor number, by Noether's formula where the point is degenerate. The points that it takes are listed."""
    resolution.append(point)
    if len(resolution) > limits.RESOLUTION_POINTS or point.depth > limits.RESOLUTION_DEPTH:
        raise TooLarge(
            f"the multiplicities need more than {limits.RESOLUTION_POINTS:,} points, or more than "
            f"{limits.RESOLUTION_DEPTH} blow-ups above one"
        )
    germ = point.germ
    if point.linear_part.type is Type.SADDLE_NODE:
        return LocalAlgebra.of(germ).multiplicity
    if point.linear_part.type is not Type.DEGENERATE:
        return 1
    # The field is divided by this power in the blow-up.
    order = germ.blown_up(0, germ.A * 0).order
    above = (_multiplicity(own, resolution) * own.germ.tower.degree for own in points_above(point))
    return order * order + order - 1 + sum(above) // germ.tower.degree


@dataclass(frozen=True)
class _Orbit:
    """A point with its conjugates."""

    space: Space
    plane: Germ
    point: Point
    # The field as it was given, over the polynomial one.
    multiplier: Frac

    @property
    def tower(self) -> Tower:
        return self.point.germ.tower

    @property
    def is_finite(self) -> bool:
        return len(self.point.centre) == 2

    def members(self, place: int, multiplicity: int, is_real_field: bool) -> Iterator[Equilibrium]:
        """Each conjugate, or one for all if their coordinates cannot be written."""
        explicit = conjugates(self.space, self.tower)
        names: tuple[Symbol, ...] = generator_names(self.space, len(self.tower.generators))
        minimal = [expression_of(self.space, f, names) for _, f in reversed(self.tower.generators)]
        for values, count in explicit or [Conjugate(names, self.tower.degree)]:
            has_kind = is_real_field and explicit is not None and all(map(is_real, values))
            yield Equilibrium(
                coordinates=tuple(self._written(number, values) for number in self._coordinates),
                at_infinity=not self.is_finite,
                eigenvalues=self._eigenvalues(values),
                multiplicity=multiplicity,
                kind=self._kind(multiplicity, values) if has_kind else None,
                conjugates=count,
                roots_of=() if explicit else tuple(minimal),
                place=place,
                generators=values,
            )

    def nonzero(self) -> list[Expr]:
        """With parameters, the norm of the determinant, or of the one eigenvalue that is not zero."""
        trace, determinant = self._spectrum
        number = trace.top if determinant.top.is_zero() else determinant.top
        if number.is_zero() or not self.space.parameters:
            return []
        return [expression_of(self.space, self.tower.norm(number), ())]

    @cached_property
    def _chart(self) -> Germ:
        """The chart that holds the point, before its origin is moved there."""
        if self.is_finite:
            return self.plane
        return (self.plane if self.point.centre else self.plane.swapped()).at_infinity(self.plane.cofactor).germ

    def _value(self, f: Polynomial) -> _Number:
        """The value at the point of a polynomial of its chart. The marker shows the factor that the shifts bring."""
        zero, marker = f * 0, self.tower.marker
        germ = Germ(self.plane.tower, zero, zero, f + marker)
        for var, factor in zip((U, V)[-len(self.point.centre) :], self.point.centre, strict=False):
            germ = germ.centred(var, factor, is_linearised=True)
        bottom, top = divmod(at_origin(germ.cofactor), marker)
        return _Number(top, bottom)

    @cached_property
    def _coordinates(self) -> tuple[_Number, _Number]:
        u, v, *_ = self.tower.ring.gens()
        if self.is_finite:
            return self._value(u), self._value(v)
        return (self._value(u**0), self._value(v)) if self.point.centre else (self._value(v), self._value(u**0))

    @property
    def is_isolated(self) -> bool:
        """Whether the point is off the curves on which the field as it was given is zero or infinite."""
        return not any(part.top.is_zero() for part in self._multiplier_values)

    @cached_property
    def _multiplier_values(self) -> tuple[_Number, ...]:
        """The numerator and the denominator of the multiplier. At infinity only a constant one counts."""
        multiplier = self.multiplier if self.is_finite or self.multiplier.is_constant() else self.multiplier**0
        return tuple(self._value(self.tower.embedded(f)) for f in (multiplier.num, multiplier.den))

    @cached_property
    def _speed(self) -> _Number:
        tower, (num, den) = self.tower, self._multiplier_values
        unit = tower.adjugate(den.top)
        return _Number(tower.reduced(num.top * den.bottom * unit), tower.reduced(den.top * num.bottom * unit))

    @cached_property
    def _spectrum(self) -> tuple[_Number, _Number]:
        """The trace and the determinant of the linear part."""
        chart, (top, bottom) = self._chart, self._speed
        trace = self._value(chart.A.derivative(U) + chart.B.derivative(V))
        determinant = self._value(self.plane.tower.reduced(jacobian(chart)))
        return (
            _Number(self.tower.reduced(trace.top * top), trace.bottom * bottom),
            _Number(self.tower.reduced(determinant.top * top**2), determinant.bottom * bottom**2),
        )

    @cached_property
    def _discriminant(self) -> _Number:
        (t, t_below), (d, d_below) = self._spectrum
        return _Number(self.tower.reduced(t * t * d_below - 4 * d * t_below**2), t_below**2 * d_below)

    @cached_property
    def _rational_eigenvalues(self) -> list[_Number]:
        """The two eigenvalues, if they are in the field of the point."""
        (t, t_below), (d, d_below) = self._spectrum
        z = self.tower.ring.gen(V)
        factors = self.tower.factors(z * z * t_below * d_below - z * t * d_below + d * t_below, V)
        roots = [_Number(-(f % z), f // z) for f in factors if degree_in(f, V) == 1]
        return roots * 2 if len(roots) == 1 else roots

    def _eigenvalues(self, values: Sequence[Expr]) -> tuple[Expr, ...]:
        if self._rational_eigenvalues:
            return tuple(sympy.ordered(self._written(number, values) for number in self._rational_eigenvalues))
        (trace, _), (top, bottom) = self._spectrum, self._discriminant
        half = self._written(trace._replace(bottom=2 * trace.bottom), values)
        root = square_root(self._written(_Number(top, 4 * bottom), values))
        return half - root, half + root

    def _kind(self, multiplicity: int, values: Sequence[Expr]) -> str | None:
        """The kind of a real point, or None if that depends on the parameters."""

        def sign(number: _Number) -> int | None:
            return 0 if number.top.is_zero() else sign_of(self._written(number, values))

        trace, determinant = self._spectrum
        if determinant.top.is_zero():
            if trace.top.is_zero() or multiplicity % 2 == 0:
                return "degenerate" if trace.top.is_zero() else "saddle-node"
            # On the weak separatrix the Jacobian starts with an even power, whose sign is that of the index.
            germ = self.point.germ
            socle = LocalAlgebra.of(germ).image(jacobian(germ)) // self.tower.ring.gen(U) ** (multiplicity - 1)
            return {1: "node", -1: "saddle", None: None}[sign(_Number(socle, socle**0))]
        if sign(determinant) != 1:
            return "saddle" if sign(determinant) == -1 else None
        if trace.top.is_zero():
            return WEAK
        if self._rational_eigenvalues:
            return "node"
        return {1: "node", -1: "focus", None: None}[sign(self._discriminant)]

    def _written(self, number: _Number, values: Sequence[Expr]) -> Expr:
        common = number.top.gcd(number.bottom) * number.bottom.leading_coefficient()
        top, bottom = (written(self.space, part / common, values) for part in number)
        return top / bottom
