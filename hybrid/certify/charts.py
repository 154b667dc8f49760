"""The charts at the singular points that a proof lists, followed plainly for `check`.

Nothing here looks for a point. A proof may leave points out, which only loses equations, so it is enough that each
listed one is a singular point over a field. This page shares no code with `hybrid/singularities`.

The variables of a polynomial are the local coordinates u and v, the generators of the points' fields with the newest
first, the parameters, and α if there is one.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from math import prod
from typing import Any, NamedTuple

from flint import fmpq

from hybrid import limits
from hybrid.algebra.field import Field
from hybrid.algebra.polynomial import coefficients_in, degree_in, plane_degree
from hybrid.deadline import check_deadline
from hybrid.errors import InputError

# An `fmpq_mpoly`.
Raw = Any
DIMENSION = 2 + limits.POINT_GENERATORS
# The name of the line at infinity. A divisor has the number of its point, and a curve a string of its own.
INFINITY = "infinity"
# A linear form in the generators fails to generate their field only for a few of its multipliers.
_FORMS = 8


class Refuted(Exception):
    """A step of the proof does not hold."""


class ListedPoint(NamedTuple):
    """A point as a proof gives it. docs/records.md says what the parts mean."""

    parent: int | None
    centre: Sequence[Raw]
    tangent: Raw | None
    weights: Sequence[fmpq]


class Curve(NamedTuple):
    """A curve in a chart. The rate of an exponent has a pole on it of at most the order `slack`."""

    name: int | str
    equation: Raw
    slack: int = 0


@dataclass(frozen=True)
class Numbers:
    """A ring of numbers: for each generator, the oldest first, its variable and its monic polynomial."""

    relations: tuple[tuple[int, Raw], ...]

    @staticmethod
    def of(field: Field, ring: Any) -> "Numbers":
        if field.minimal is None:
            return Numbers(())
        last = ring.nvars() - 1
        return Numbers(((last, sum(c * ring.gen(last) ** n for n, c in enumerate(field.minimal.coeffs()))),))

    def __call__(self, f: Raw) -> Raw:
        """The normal form of a polynomial, which is zero only if the polynomial is."""
        for _, relation in reversed(self.relations):
            f %= relation
        return f

    def norm(self, f: Raw) -> Raw:
        for count in range(len(self.relations), 0, -1):
            check_deadline()
            var, relation = self.relations[count - 1]
            f = Numbers(self.relations[: count - 1])(relation.resultant(f, var))
        return f

    def with_root(self, coefficients: Sequence[Raw]) -> tuple["Numbers", Raw]:
        """The field with c·z for a root z of an irreducible polynomial whose leading coefficient is c, and that c·z."""
        *lower, c = coefficients
        if len(lower) == 1:
            return self, -lower[0]
        own = [degree_in(relation, var) for var, relation in self.relations if var < DIMENSION]
        if len(own) == limits.POINT_GENERATORS or prod(own) * len(lower) > limits.POINT_DEGREE:
            raise InputError(f"the field of a point in the proof passes the limit of degree {limits.POINT_DEGREE}")
        var = DIMENSION - 1 - len(own)
        root = c.context().gen(var)
        relation = root ** len(lower) + sum(a * root**n * c ** (len(lower) - 1 - n) for n, a in enumerate(lower))
        if not self.keeps_irreducible(relation, var):
            raise Refuted
        return Numbers((*self.relations, (var, relation))), root

    def keeps_irreducible(self, monic: Raw, var: int) -> bool:
        """Whether a monic polynomial is irreducible over this field. It is if some number has the full degree."""
        ring = monic.context()
        for n in range(_FORMS):
            variables = list(ring.gens())
            variables[var] += sum(ring.gen(old) * (n + 1) ** (k + 1) for k, (old, _) in enumerate(self.relations))
            powers = [power for _, power in self.norm(self(monic.compose(*variables))).factor()[1]]
            if set(powers) == {1}:
                return len(powers) == 1
        return False

    def has_square_root(self, number: Raw) -> bool:
        """Whether a number that is not zero is a square.

        Most others have a norm that is no square, even at one set of values of the parameters.
        """
        own = {var for var, _ in self.relations}
        values = {var: 7**var for var in range(DIMENSION, number.context().nvars()) if var not in own}
        special = Numbers(tuple((var, relation.subs(values)) for var, relation in self.relations))
        norm = sum(special.norm(number.subs(values)).coeffs(), fmpq(0))
        if norm < 0 or not (norm.p * norm.q).is_square():
            return False
        return not self.keeps_irreducible(number.context().gen(0) ** 2 - number, 0)

    def holds(self, f: Raw, *variables: int) -> bool:
        """Whether a polynomial is in normal form, and has no coordinate or generator but these and the field's own."""
        allowed = {*variables, *(var for var, _ in self.relations)}
        return self(f) == f and all(degree_in(f, var) <= 0 for var in range(DIMENSION) if var not in allowed)


@dataclass(frozen=True)
class Chart:
    """The field P·∂u + Q·∂v, and the curves that are followed.

    The unknown curve has the cofactor Σ z[n]·cofactor[n] there, for the unknowns z.
    """

    numbers: Numbers
    P: Raw
    Q: Raw
    cofactor: dict[Any, Raw]
    curves: Sequence[Curve]

    def rate(self, f: Raw) -> Raw:
        return self.numbers(self.P * f.derivative(0) + self.Q * f.derivative(1))

    def substituted(self, change: Callable[[Raw], Raw]) -> "Chart":
        check_deadline()
        cofactor = {unknown: change(f) for unknown, f in self.cofactor.items() if f}
        curves = [curve._replace(equation=change(curve.equation)) for curve in self.curves]
        return Chart(self.numbers, change(self.P), change(self.Q), cofactor, curves)

    def exchanged(self) -> "Chart":
        u, v, *rest = self.P.context().gens()
        chart = self.substituted(lambda f: f.compose(v, u, *rest))
        return replace(chart, P=chart.Q, Q=chart.P)

    def moved_to(self, equation: Raw, var: int) -> "Chart":
        """The chart in which c·(z − root) replaces the coordinate z, for the leading coefficient c of the equation."""
        coefficients = coefficients_in(equation, var)
        if len(coefficients) < 2 or not self.numbers.holds(equation, var) or not _is_scalar(coefficients[-1], self):
            raise Refuted
        numbers, root = self.numbers.with_root(coefficients)
        c, z = coefficients[-1], equation.context().gen(var) + root
        everything = [self.P, self.Q, *self.cofactor.values(), *(curve.equation for curve in self.curves)]
        top = max(degree_in(f, var) for f in everything)

        def at_root(f: Raw) -> Raw:
            total = f * 0
            for n, coefficient in reversed(list(enumerate(coefficients_in(f, var)))):
                total = numbers(total * z + coefficient * c ** (top - n))
            return total

        chart = replace(self.substituted(at_root), numbers=numbers)
        return replace(chart, P=chart.P * c) if var == 0 else replace(chart, Q=chart.Q * c)

    def blown_up(self, number: int) -> tuple["Chart", dict[Any, Raw]]:
        """The chart (u, v/u), and the part of the cofactor that would have a pole there."""
        u, v, *rest = self.P.context().gens()
        chart = self.substituted(lambda f: f.compose(u, u * v, *rest))
        slack = sum(curve.slack for curve in self.curves)
        chart = replace(chart, Q=(chart.Q - v * chart.P) / u, cofactor={**chart.cofactor, (number, 0): -chart.P / u})
        return chart._with_divisor(Curve(number, u, slack))

    def at_infinity(self) -> tuple["Chart", dict[Any, Raw]]:
        """The chart (1/x, y/x), and the part of the cofactor that would have a pole there."""
        u, v, *_ = self.P.context().gens()
        degree = max(map(plane_degree, (self.P, self.Q)))

        def homogeneous(f: Raw, n: int) -> Raw:
            parts = (
                (i, j, c) for i, row in enumerate(coefficients_in(f, 0)) for j, c in enumerate(coefficients_in(row, 1))
            )
            return sum((c * u ** (n - i - j) * v**j for i, j, c in parts if c), f * 0)

        P, Q = homogeneous(self.P, degree), homogeneous(self.Q, degree)
        cofactor = {unknown: homogeneous(f, degree - 1) for unknown, f in self.cofactor.items()} | {"degree": -P}
        curves = [c._replace(equation=homogeneous(c.equation, plane_degree(c.equation))) for c in self.curves]
        return Chart(self.numbers, -u * P, Q - v * P, cofactor, curves)._with_divisor(Curve(INFINITY, u))

    def _with_divisor(self, divisor: Curve) -> tuple["Chart", dict[Any, Raw]]:
        P, Q, u, power = self.P, self.Q, divisor.equation, divisor.equation**0
        if len(P) + len(Q) > limits.CHART_TERMS:
            raise InputError(f"a chart of the proof has more than {limits.CHART_TERMS:,} terms")
        while not (P % u or Q % u):
            P, Q, power = P / u, Q / u, power * u
        curves = [divisor._replace(slack=divisor.slack + degree_in(power, 0))]
        for curve in self.curves:
            strict = curve.equation
            while not strict % u:
                strict /= u
            curves.append(curve._replace(equation=strict))
        regular = {unknown: f // power for unknown, f in self.cofactor.items()}
        return Chart(self.numbers, P, Q, regular, curves), {unknown: f % power for unknown, f in self.cofactor.items()}


def value(f: Raw, *slopes: int) -> Raw:
    """The value at the origin of a polynomial, or of its derivative by these coordinates."""
    for var in slopes:
        f = f.derivative(var)
    return f.subs({0: 0, 1: 0})


def charts_at(plane: Chart, points: Sequence[ListedPoint]) -> Iterator[Chart]:
    """The chart that has each point as its origin, with the curves that pass through it."""
    if len(points) > limits.RESOLUTION_POINTS:
        raise InputError(f"the proof has {len(points):,} points, and the limit is {limits.RESOLUTION_POINTS:,}")
    charts: list[Chart] = []
    for number, (parent, centre, _, _) in enumerate(points):
        if len(centre) == 2 and parent is None:
            chart = plane.moved_to(centre[0], 0).moved_to(centre[1], 1)
        elif len(centre) < 2 and (parent is None or 0 <= parent < number):
            chart = plane if parent is None else charts[parent]
            chart = chart if centre else chart.exchanged()
            chart, _ = chart.at_infinity() if parent is None else chart.blown_up(parent)
            chart = chart.moved_to(centre[0], 1) if centre else chart
        else:
            raise Refuted
        if value(chart.P) or value(chart.Q):
            raise Refuted
        charts.append(replace(chart, curves=[curve for curve in chart.curves if not value(curve.equation)]))
        yield charts[-1]


def _is_scalar(number: Raw, chart: Chart) -> bool:
    """Whether a number holds nothing but parameters."""
    return all(degree_in(number, var) <= 0 for var, _ in chart.numbers.relations)
