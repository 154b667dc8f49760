"""What the singular points of a field say for every degree at once."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import chain, islice
from typing import NamedTuple

from flint import fmpq

from hybrid import limits
from hybrid.algebra.field import Field
from hybrid.algebra.vector_field import VectorField
from hybrid.singularities.equations import DEGREE, Equations, equations_of
from hybrid.singularities.germs import Germ
from hybrid.singularities.resolution import Point, finite_points, most_finite_points, points_at_infinity, resolved
from hybrid.singularities.simplex import bounding_weights

# So many finite points take milliseconds. More are computed only if those at infinity do not give a low bound.
_FEW_POINTS = 25
_FEW_POINTS_WITH_PARAMETERS = 4


class CurveBound(NamedTuple):
    """The degrees of all the invariant curves in the plane add up to at most `degree`."""

    degree: int
    points: Sequence[Point]
    # For each point, the weights of its unknowns in the combination that equals the degree of any invariant curve.
    weights: Sequence[Sequence[fmpq]]


class Singularities:
    """The resolution of one field with no curve of singular points. It is made only as far as the questions need."""

    def __init__(self, field: Field, D: VectorField) -> None:
        self.plane = Germ.of(field, D)
        self._at_infinity = _Kept(resolved(points_at_infinity(self.plane)))
        self._finite = _Kept(resolved(finite_points(self.plane)))

    def points(self) -> Iterator[Point]:
        return islice(chain(self._at_infinity, self._finite), limits.RESOLUTION_POINTS)

    def obstacle(self) -> Point | None:
        """A point that no field with a rational first integral has, if the resolution meets one."""
        return next((point for point in self.points() if point.excludes_rational_integral), None)

    def curve_bound(self, enough: int = -1) -> CurveBound | None:
        """The bound on all invariant curves, or None if the equations give none.

        Where the finite points are many, a bound of at most `enough` is not made any sharper by them.
        """
        few = _FEW_POINTS_WITH_PARAMETERS if self.plane.tower.field.parameters else _FEW_POINTS
        if most_finite_points(self.plane.A, self.plane.B) > few:
            points = list(islice(self._at_infinity, limits.RESOLUTION_POINTS))
            bound = _bound_from(points, equations_of(self.plane, points))
            if bound is not None and bound.degree <= enough:
                return bound
        return _bound_from(list(self.points()), self.equations)

    @cached_property
    def equations(self) -> Equations:
        """The equations of all the `points`."""
        return equations_of(self.plane, list(self.points()))


class _Kept:
    """Points that are computed when they are first reached, and kept for the next pass."""

    def __init__(self, points: Iterator[Point]) -> None:
        self._known: list[Point] = []
        self._rest = points

    def __iter__(self) -> Iterator[Point]:
        yield from self._known
        for point in self._rest:
            self._known.append(point)
            yield point


def _bound_from(points: Sequence[Point], equations: Equations) -> CurveBound | None:
    weights = bounding_weights(equations.over_rationals, equations.count, DEGREE, equations.separatrices)
    if weights is None:
        return None
    # The weight of the degree itself is not zero only if the bound is 0. It is moved to the other side.
    scaled = [[weights[unknown] / (1 - weights[DEGREE]) for unknown in own] for own in equations.unknowns]
    largest = sum((weight for own in scaled for weight in own if weight > 0), fmpq(0))
    return CurveBound(int(largest.floor()), points, scaled)
