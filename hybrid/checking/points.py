"""The claims of a list of singular points.

The resolution gives each point a least multiplicity. A field of the projective degree d has d² + d + 1 singular points
with their multiplicities, so if the listed ones reach that number, they are all and their multiplicities are exact.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations
from math import prod
from typing import Any

import sympy
from sympy import Expr

from hybrid.algebra.field import over_rationals
from hybrid.algebra.foliation import KINDS, Invariant
from hybrid.algebra.fraction import Frac
from hybrid.algebra.polynomial import degree_in
from hybrid.algebra.univariate import as_univariate
from hybrid.algebra.vector_field import VectorField
from hybrid.certify.centres import is_centre
from hybrid.certify.charts import DIMENSION, Chart, ListedPoint, Raw, Refuted, charts_at, value
from hybrid.certify.separatrices import Separatrices, Spectrum, WeakSeparatrix
from hybrid.certify.zero_test import proved_zero
from hybrid.checking.curves import is_integral_of
from hybrid.checking.identities import invariant_of
from hybrid.checking.resolutions import Resolution
from hybrid.errors import Unsupported
from hybrid.results import SingularPoint, SingularPoints
from hybrid.results.base import problem_of
from hybrid.symbolic.constants import Independence
from hybrid.symbolic.expressions import raw_product, raw_sum, substitute
from hybrid.symbolic.signs import is_nonzero, is_real, sign_of
from hybrid.symbolic.space import Space


def points_hold(result: SingularPoints) -> bool:
    space = Space(result.variables, result.problem.values())
    A, B = problem_of(result).in_space(space).rates
    if not (A or B) or space.constants.independence is Independence.REFUTED:
        return False
    if result.first_integral and not is_integral_of(result.first_integral, problem_of(result)):
        return False
    D = VectorField.of(A, B).reduced
    resolution = Resolution(space, list(result.problem.values()), D, result.resolution)
    try:
        return _are_all(result, resolution, A / Frac(D.A) if A else B / Frac(D.B))
    except (Refuted, Unsupported):
        return False


def _are_all(result: SingularPoints, resolution: Resolution, multiplier: Frac) -> bool:
    listed, plane = resolution.points, resolution.plane
    charts = list(charts_at(plane, listed))
    if any(_are_same(a, b) for a, b in combinations(listed, 2)):
        return False
    # For each point, the least sum of the multiplicities of its conjugates.
    totals = [0] * len(listed)
    for number, (point, chart) in reversed(list(enumerate(zip(listed, charts, strict=True)))):
        totals[number] += _own_multiplicity(chart) * _conjugates(chart)
        if point.parent is not None and Spectrum.of(charts[point.parent]).is_degenerate:
            totals[point.parent] += totals[number]
    places = [number for number, point in enumerate(listed) if point.parent is None]
    u = plane.P.context().gen(0)
    degree = resolution.D.degree - bool(plane.at_infinity()[0].P % u)
    members: dict[int, list[SingularPoint]] = defaultdict(list)
    for own in result.points:
        members[own.place].append(own)
    if sum(totals[place] for place in places) != degree**2 + degree + 1 or not members.keys() <= set(places):
        return False
    for place in places:
        orbit = _Orbit(result, resolution, multiplier, listed[place], charts[place])
        if not orbit.is_listed_by(members[place]):
            return False
        if not all(
            own.multiplicity * _conjugates(charts[place]) == totals[place] and orbit.has(own) for own in members[place]
        ):
            return False
    return True


def _are_same(a: ListedPoint, b: ListedPoint) -> bool:
    """Whether two points could be one. A polynomial that only differs by a factor is taken to name the same root."""
    if a.parent != b.parent or len(a.centre) != len(b.centre):
        return False
    for var, (f, g) in enumerate(zip(a.centre, b.centre, strict=True), 2 - len(a.centre)):
        z = f.context().gen(var)
        if f != g:
            return bool(f * (g // z ** degree_in(g, var)) == g * (f // z ** degree_in(f, var)))
    return True


def _conjugates(chart: Chart) -> int:
    return prod(degree_in(relation, var) for var, relation in chart.numbers.relations if var < DIMENSION)


def _own_multiplicity(chart: Chart) -> int:
    """The multiplicity of a point, less those of the points on its blow-up if it is degenerate."""
    spectrum = Spectrum.of(chart)
    if spectrum.determinant:
        return 1
    if spectrum.trace:
        return _weak_separatrix(chart).multiplicity
    u, v, *_ = chart.P.context().gens()
    order = min(sum(exponents[:2]) for exponents in (*chart.P.monoms(), *chart.Q.monoms()))
    is_dicritical = min((sum(e[:2]) for e in (u * chart.Q - v * chart.P).monoms()), default=order + 2) > order + 1
    return int(order**2 - 1 + (order if is_dicritical else -order))


def _weak_separatrix(chart: Chart) -> WeakSeparatrix:
    u, v, *_ = chart.P.context().gens()
    # A combination of the coordinates whose rate has no linear part.
    var = 0 if value(chart.P, 0) or value(chart.Q, 0) else 1
    tangent = value(chart.Q, var) * u - value(chart.P, var) * v
    return WeakSeparatrix.of(Separatrices.of(chart, Spectrum.of(chart), tangent))


@dataclass(frozen=True)
class _Orbit:
    """One point of the resolution with its conjugates, which the result lists one by one."""

    result: SingularPoints
    resolution: Resolution
    # The field as it was given, over the polynomial one.
    multiplier: Frac
    point: ListedPoint
    chart: Chart

    def is_listed_by(self, members: Sequence[SingularPoint]) -> bool:
        """Whether the values of the generators are all the roots of their polynomials, each once.

        A point where the field as it was given is infinite, or is zero on a whole curve, is not listed.
        """
        if not self._values["num"] or not self._values["den"]:
            return not members
        names = self.resolution.proof.generators[: len(self._relations)]
        if any(len(own.generators) != len(names) for own in members):
            return False
        if sum(own.conjugates for own in members) != _conjugates(self.chart):
            return False
        if any(own.roots_of for own in members):
            (own, *others), minimal = members, [self._written(f, names) for f in self._relations]
            is_same = len(minimal) == len(own.roots_of) and all(map(_are_equal, minimal, own.roots_of))
            return not others and is_same and own.generators == names and own.kind is None
        if any(own.conjugates != 1 for own in members) and not self._has_every_real_one(members):
            return False
        if not all(
            _are_equal(self._written(f, own.generators), sympy.S.Zero) for own in members for f in self._relations
        ):
            return False
        return all(_differ(a.generators, b.generators) for a, b in combinations(members, 2))

    def _has_every_real_one(self, members: Sequence[SingularPoint]) -> bool:
        """Whether one entry stands for the points whose first generator is not real, and each other for one point."""
        var = DIMENSION - 1
        if not self._relations or sum(self._relations[0].degrees()) != degree_in(self._relations[0], var):
            return False
        minimal = as_univariate(self._relations[0], var)
        roots: list[Any] = minimal.complex_roots()
        expected = sum(root.imag.is_zero() for root, _ in roots) * _conjugates(self.chart) // minimal.degree()
        real = [own for own in members if own.generators[0].is_real]
        return len(real) == expected == len(members) - 1 and all(own.conjugates == 1 for own in real)

    def has(self, own: SingularPoint) -> bool:
        """Whether the coordinates, the eigenvalues and the kind are those at these values of the generators."""
        if own.at_infinity != (len(self.point.centre) < 2) or len(own.coordinates) != 2 or len(own.eigenvalues) != 2:
            return False
        at = {name: self._written(f, own.generators) for name, f in self._values.items()}
        one, (first, second) = at["one"], own.eigenvalues
        expected = [
            (raw_product(own.coordinates[0], one), at["x"]),
            (raw_product(own.coordinates[1], one), at["y"]),
            (raw_product(raw_sum(first, second), one, at["den"]), raw_product(at["trace"], at["num"])),
            (raw_product(first, second, one, at["den"], at["den"]), raw_product(at["det"], at["num"], at["num"])),
        ]
        are_equal = self._are_equal_at_roots if own.roots_of else _are_equal
        return all(are_equal(*pair) for pair in expected) and self._has_kind(own)

    def _are_equal_at_roots(self, a: Expr, b: Expr) -> bool:
        """Whether two expressions in the names of the generators are equal wherever those are roots."""
        difference = self.resolution.chart_space.fraction(sympy.expand(a.doit() - b.doit()))
        return not self.chart.numbers(over_rationals(difference.num))

    @cached_property
    def _relations(self) -> list[Raw]:
        return [relation for var, relation in self.chart.numbers.relations if var < DIMENSION]

    @cached_property
    def _values(self) -> dict[str, Raw]:
        """The values of some functions at the point, each times the value of "one"."""
        chart, centre = self.resolution.plane, self.point.centre
        u, v, *_ = chart.P.context().gens()
        one = u**0
        num, den = (self.resolution.embedded(f) for f in (self.multiplier.num, self.multiplier.den))
        x, y = u, v
        if len(centre) < 2:
            chart, _ = (chart if centre else chart.exchanged()).at_infinity()
            x, y = (one, v) if centre else (v, one)
            num, den = (num, den) if self.multiplier.is_constant() else (one, one)
        P, Q = chart.P, chart.Q
        jacobian = chart.numbers(P.derivative(0) * Q.derivative(1) - P.derivative(1) * Q.derivative(0))
        functions = {"one": one, "x": x, "y": y, "num": num, "den": den, "det": jacobian}
        chart = replace(chart, cofactor={**functions, "trace": P.derivative(0) + Q.derivative(1)}, curves=())
        for var, equation in enumerate(centre, 2 - len(centre)):
            chart = chart.moved_to(equation, var)
        return {name: value(chart.cofactor.get(name, u * 0)) for name in (*functions, "trace")}

    def _written(self, f: Raw, generators: Sequence[Expr]) -> Expr:
        space = self.resolution.chart_space
        expr = space.polynomial(space.field.context.from_dict(f.to_dict()))
        return substitute(expr, dict(zip(self.resolution.proof.generators, generators, strict=False)))

    def _has_kind(self, own: SingularPoint) -> bool:
        if own.kind is None:
            return True
        if not is_real(sympy.Tuple(*self.result.problem.values(), *own.generators)):
            return False

        def sign(number: Raw) -> int | None:
            return sign_of(self._written(number, own.generators)) if number else 0

        spectrum = Spectrum.of(self.chart)
        if not spectrum.determinant:
            if not spectrum.trace or own.multiplicity % 2 == 0:
                return own.kind == ("saddle-node" if spectrum.trace else "degenerate")
            rate = _weak_separatrix(self.chart).rate
            return (own.kind, sign(rate // rate.context().gen(0) ** own.multiplicity)) in (("node", 1), ("saddle", -1))
        values, numbers = self._values, self.chart.numbers
        if sign(values["det"] * values["one"]) != 1:
            return own.kind == "saddle" and sign(values["det"] * values["one"]) == -1
        if not spectrum.trace:
            return own.kind == "centre or focus" or (own.kind == "centre" and self._is_centre(own))
        discriminant = numbers(values["trace"] ** 2 - 4 * values["det"] * values["one"])
        if own.kind == "node":
            return sign(discriminant) in (0, 1) or numbers.has_square_root(discriminant)
        return own.kind == "focus" and sign(discriminant) == -1

    def _is_centre(self, own: SingularPoint) -> bool:
        space, integral = self.resolution.space, self.result.first_integral
        invariant: Invariant | None = None
        if integral is not None and integral.variables == self.result.variables:
            invariant = invariant_of(space, integral, KINDS)
        return not own.at_infinity and is_centre(space, self.resolution.D, own.coordinates, invariant)


def _are_equal(a: Expr, b: Expr) -> bool:
    """Whether two values are proved equal. Only a number field knows how a `CRootOf` and a radical are related."""
    difference = raw_sum(a, raw_product(sympy.S.NegativeOne, b))
    return proved_zero(difference) or not Space((), [difference]).fraction(difference)


def _differ(a: Sequence[Expr], b: Sequence[Expr]) -> bool:
    """Whether two tuples of roots are different. They are written alike up to the first root in which they differ."""
    for first, second in zip(a, b, strict=True):
        if first != second:
            if isinstance(first, sympy.CRootOf) and isinstance(second, sympy.CRootOf):
                # SymPy writes a root by its minimal polynomial.
                return True
            return is_nonzero(first - second)
    return False
