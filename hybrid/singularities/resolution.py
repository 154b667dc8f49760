"""The singular points of a field in the projective plane, and those that blow-ups reveal above them.

Conjugate points are one `Point`, over the field that one of them generates. A point is blown up while both of its
eigenvalues are zero. A node with the ratio n : 1 is blown up too, which tells whether it has a resonant term: the chain
then ends in a saddle-node.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product

from hybrid import limits
from hybrid.algebra.polynomial import degree_in, plane_degree
from hybrid.errors import TooLarge
from hybrid.singularities.germs import Germ, at_origin
from hybrid.singularities.linear_parts import LinearPart, Type
from hybrid.singularities.towers import Polynomial, U, V

# The irreducible polynomials that say where a point is. A finite point has one in x and one in y. A point on the line
# at infinity or on a divisor has one in the slope v/u, or none if its direction is vertical.
Centre = tuple[Polynomial, ...]

# A resultant is one step of FLINT, which nothing can interrupt. It takes about a second at this product of its degree
# and the bits of its coefficients, and each parameter counts as a further factor of its degree.
_RESULTANT_SIZE = 10**6


@dataclass(frozen=True, eq=False)
class Point:
    # The point whose blow-up holds this one, or None for a point of the projective plane.
    parent: "Point | None"
    centre: Centre
    germ: Germ

    @cached_property
    def linear_part(self) -> LinearPart:
        return LinearPart.of(self.germ)

    @cached_property
    def tangent(self) -> Polynomial | None:
        """The tangent of the first separatrix, at a point that has just two and where they are not conjugate."""
        is_reduced = self.linear_part.type not in (Type.DEGENERATE, Type.NODE)
        return self.linear_part.first_tangent() if is_reduced else None

    @property
    def path(self) -> list["Point"]:
        """The points from the plane up to this one."""
        return [*(self.parent.path if self.parent else []), self]

    @property
    def is_told_by_linear_part(self) -> bool:
        """Whether nothing is asked of the point but its linear part. A finite one then keeps no more of its germ."""
        return self.linear_part.type is not Type.SADDLE_NODE and not self.needs_blow_up

    @property
    def needs_blow_up(self) -> bool:
        part = self.linear_part
        if part.type is Type.NODE:
            assert part.ratio is not None
            return part.ratio.q == 1 and part.ratio <= limits.RESOLUTION_DEPTH - self.depth and not part.is_radial
        return part.type is Type.DEGENERATE

    @cached_property
    def depth(self) -> int:
        return 0 if self.parent is None else self.parent.depth + 1

    @property
    def excludes_rational_integral(self) -> bool:
        return self.linear_part.type in (Type.SADDLE_NODE, Type.IRRATIONAL)


def points_at_infinity(plane: Germ) -> Iterator[Point]:
    zero = plane.A * 0
    return _on_divisor(None, plane.at_infinity(zero).germ, plane.swapped().at_infinity(zero).germ)


def points_above(point: Point) -> Iterator[Point]:
    """The singular points on the divisor of the blow-up of a point."""
    germ, zero = point.germ, point.germ.A * 0
    return _on_divisor(point, germ.blown_up(0, zero).germ, germ.swapped().blown_up(0, zero).germ)


def _on_divisor(parent: Point | None, sloped: Germ, vertical: Germ) -> Iterator[Point]:
    """The singular points on u = 0. Of the second chart, only the origin is not in the first."""
    if at_origin(vertical.A).is_zero() and at_origin(vertical.B).is_zero():
        yield Point(parent, (), vertical.through_origin())
    tower, u = sloped.tower, sloped.tower.ring.gen(U)
    for factor in tower.factors(tower.gcd(sloped.A % u, sloped.B % u, V), V):
        yield Point(parent, (factor,), sloped.centred(V, factor).through_origin())


def finite_points(plane: Germ) -> Iterator[Point]:
    """The common zeros of A and B, with those in small fields first."""
    u = plane.tower.ring.gen(U)
    if min(plane_degree(plane.A), plane_degree(plane.B)) <= 0:
        return
    abscissas: list[Polynomial] = []
    for a, b in product(_curves_of(plane.A), _curves_of(plane.B)):
        abscissas += [factor for factor in _abscissas(plane, a, b) if factor not in abscissas]
    for abscissa in sorted(abscissas, key=lambda factor: degree_in(factor, U)):
        line = plane.centred(U, abscissa, is_linearised=True)
        for ordinate in line.tower.factors(line.tower.gcd(line.A % u, line.B % u, V), V):
            point = Point(None, (abscissa, ordinate), line.centred(V, ordinate, is_linearised=True))
            yield point if point.is_told_by_linear_part else replace(point, germ=plane.at(abscissa, ordinate, False))


def most_finite_points(a: Polynomial, b: Polynomial) -> int:
    """A bound on the number of common zeros of two polynomials."""
    mixed = degree_in(a, U) * degree_in(b, V) + degree_in(a, V) * degree_in(b, U)
    return max(0, min(mixed, plane_degree(a) * plane_degree(b)))


def _curves_of(rate: Polynomial) -> list[Polynomial]:
    return [factor for factor, _ in rate.factor()[1] if plane_degree(factor) > 0]


def _abscissas(plane: Germ, a: Polynomial, b: Polynomial) -> list[Polynomial]:
    """Irreducible polynomials in x, among whose roots are the abscissas of the common zeros of a and b."""
    tower, count = plane.tower, most_finite_points(a, b)
    bits = max(c.p.bit_length() + c.q.bit_length() for c in (*a.coeffs(), *b.coeffs()))
    parameters = sum(degree_in(a, var) + degree_in(b, var) > 0 for var in range(2, tower.ring.nvars()))
    if count**2 * bits * max(count // 4, 1) ** parameters > _RESULTANT_SIZE:
        raise TooLarge(f"the finite singular points, of which there may be {count}, are too large to compute")
    return tower.factors(tower.reduced(a.resultant(b, V)), U) if count else []


def resolved(points: Iterator[Point]) -> Iterator[Point]:
    """These points, each followed by those above it. What lies past a limit is left out."""
    with suppress(TooLarge):
        for point in points:
            yield point
            if point.needs_blow_up and point.depth < limits.RESOLUTION_DEPTH:
                with suppress(TooLarge):
                    yield from _above(point)


def _above(point: Point) -> Iterator[Point]:
    """The resolution of one point. That of a node is kept only if it shows a resonant term."""
    points = resolved(points_above(point))
    if point.linear_part.type is Type.NODE:
        chain = list(points)
        return iter(chain if any(own.excludes_rational_integral for own in chain) else [])
    return points


def carried(
    plane: Germ, points: Sequence[Point], multiplicities: Sequence[Polynomial], degree: Polynomial
) -> list[Germ]:
    """The germ at each point of a resolution, with the cofactor and the components that the plane's germ holds.

    The unknown curve has this degree, and these multiplicities at the points that are blown up.
    """
    germs: list[Germ] = []
    numbers = {point: number for number, point in enumerate(points)}
    for point in points:
        below = plane if point.parent is None else germs[numbers[point.parent]]
        if len(point.centre) == 2:
            germs.append(below.at(point.centre[U], point.centre[V], point.is_told_by_linear_part))
            continue
        below = below if point.centre else below.swapped()
        if point.parent is None:
            germ = below.at_infinity(degree).germ
        else:
            germ = below.blown_up(numbers[point.parent], multiplicities[numbers[point.parent]]).germ
        germs.append((germ.centred(V, point.centre[0]) if point.centre else germ).through_origin())
    return germs
