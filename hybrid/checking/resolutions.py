"""The singular points that a stored proof lists, read into the polynomials that `hybrid/certify/charts.py` follows."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from flint import fmpq
from sympy import Dummy, Expr

from hybrid import limits
from hybrid.algebra.field import over_rationals
from hybrid.algebra.polynomial import Poly
from hybrid.algebra.vector_field import VectorField
from hybrid.certify.charts import Chart, ListedPoint, Numbers, Raw, Refuted
from hybrid.results import DegreeProof
from hybrid.symbolic.space import Space


@dataclass(frozen=True)
class Resolution:
    """The points of a proof about the field D, in the space of the functions of its problem."""

    space: Space
    problem: Sequence[Expr]
    D: VectorField
    proof: DegreeProof

    @cached_property
    def chart_space(self) -> Space:
        """The space of the problem, with the generators of the points as further variables."""
        generators = self.proof.generators
        names = [str(symbol) for symbol in (*self.space.symbols, *generators)]
        if len(generators) > limits.POINT_GENERATORS or len(set(names)) < len(names):
            raise Refuted
        unused = [Dummy() for _ in range(limits.POINT_GENERATORS - len(generators))]
        return Space([*self.space.variables, *unused, *reversed(generators)], self.problem)

    @cached_property
    def plane(self) -> Chart:
        P, Q = (self.embedded(rate) for rate in self.D.rates)
        return Chart(Numbers.of(self.space.field, P.context()), P, Q, cofactor={}, curves=())

    @cached_property
    def points(self) -> list[ListedPoint]:
        points = []
        for point in self.proof.points:
            if not all(weight.is_Rational for weight in point.weights):
                raise Refuted
            tangent = None if point.tangent is None else self._raw(point.tangent)
            weights = [fmpq(weight.p, weight.q) for weight in point.weights]
            points.append(ListedPoint(point.parent, [self._raw(f) for f in point.centre], tangent, weights))
        return points

    def _raw(self, expr: Expr) -> Raw:
        f = self.chart_space.fraction(expr)
        if not f.den.is_one():
            raise Refuted
        return over_rationals(f.num)

    def embedded(self, f: Poly) -> Raw:
        """A polynomial of the plane, in the space with the generators."""
        ring = over_rationals(self.chart_space.field.context.constant(1)).context()
        x, y, *others = ring.gens()
        return over_rationals(f).compose(x, y, *others[limits.POINT_GENERATORS :], ctx=ring)
