"""The verification of a bound on all invariant curves. docs/method.md has the equations and their hypotheses.

The proof gives weights w for the unknowns z of its points. If the equations of those points imply N = Σ w·z for the
degree N, and only unknowns of at most 1 have positive weights, then N is at most the sum of the positive weights.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from random import Random
from typing import Any

from flint import fmpq, fmpq_mat

from hybrid.algebra.field import Field
from hybrid.algebra.polynomial import plane_degree
from hybrid.certify.charts import DIMENSION, Chart, ListedPoint, Raw, Refuted, charts_at, value
from hybrid.certify.separatrices import Separatrices, Spectrum, WeakSeparatrix
from hybrid.deadline import check_deadline

# The equation Σ z[n]·equation[n] = 0. A point's unknowns are pairs of its number and 0 or 1, and a coefficient of the
# cofactor is the triple of its exponents of x, y and α.
_Equation = dict[Any, Raw]
# With parameters, the equations are taken at random values of them, until so many in a row have added nothing.
_IDLE_VALUES = 4


def proved_bound(field: Field, plane: Chart, points: Sequence[ListedPoint]) -> int:
    """The bound on the sum of the degrees of all invariant curves that these points prove. Raises `Refuted`."""
    x, y, *_, alpha = plane.P.context().gens()
    degree = max(plane_degree(plane.P), plane_degree(plane.Q))
    powers = range(1 if field.minimal is None else field.minimal.degree())
    terms = {(i, j, k): x**i * y**j * alpha**k for i in range(degree) for j in range(degree - i) for k in powers}
    plane = replace(plane, cofactor=terms)
    equations = [plane.at_infinity()[1]]
    parents, largest = {point.parent for point in points}, fmpq(0)
    relation: dict[Any, fmpq] = {"degree": fmpq(-1)}
    for number, (point, chart) in enumerate(zip(points, charts_at(plane, points), strict=True)):
        spectrum = Spectrum.of(chart)
        has_two_separatrices = number not in parents and not spectrum.is_degenerate and spectrum.sign <= 0
        if len(point.weights) != (2 if has_two_separatrices else 1):
            raise Refuted
        relation |= {(number, n): weight for n, weight in enumerate(point.weights)}
        if has_two_separatrices:
            largest += sum(weight for weight in point.weights if weight > 0)
            equations += _at_separatrices(number, chart, spectrum, point.tangent)
        elif point.weights[0] > 0:
            raise Refuted
        elif number in parents or spectrum.is_degenerate:
            equations.append(chart.blown_up(number)[1])
        else:
            equations.append({**_values(chart), (number, 0): -spectrum.trace})
    present = [unknown for unknown in terms if any(equation.get(unknown) for equation in equations)]
    if not _implies(field, equations, present, relation):
        raise Refuted
    return int(largest.floor())


def _values(chart: Chart) -> _Equation:
    return {unknown: value(f) for unknown, f in chart.cofactor.items()}


def _at_separatrices(number: int, chart: Chart, spectrum: Spectrum, tangent: Raw | None) -> Iterator[_Equation]:
    first, second, one, trace = (number, 0), (number, 1), chart.P**0, spectrum.trace
    if tangent is None:
        # The separatrices are conjugate, so a curve over the coefficient field holds both or neither.
        discriminant = chart.numbers(trace * trace - 4 * spectrum.determinant)
        if chart.numbers.has_square_root(discriminant):
            raise Refuted
        yield {**_values(chart), first: -trace}
        yield {first: one, second: -one}
        return
    point = Separatrices.of(chart, spectrum, tangent)
    for unknown, divisor in zip((first, second), point.curves(), strict=True):
        if divisor is not None:
            yield {unknown: one}
    if spectrum.determinant:
        scaled = {unknown: f * point.scale for unknown, f in _values(chart).items()}
        equation = {**scaled, first: -point.eigenvalue, second: point.eigenvalue - trace * point.scale}
    else:
        weak = WeakSeparatrix.of(point)
        restricted = {unknown: weak.restricted(f) for unknown, f in chart.cofactor.items()}
        equation = {**restricted, first: -trace * (weak.rate / one.context().gen(0)), second: -trace * weak.across}
    yield {unknown: chart.numbers(f) for unknown, f in equation.items()}


def _implies(
    field: Field, equations: Sequence[_Equation], coefficients: Sequence[Any], relation: dict[Any, fmpq]
) -> bool:
    """Whether every solution has this relation among its rational unknowns.

    The coefficients of the cofactor are rational functions of the parameters. At values where the equations determine
    them they have no pole, so the rational unknowns solve the equations there too.
    """
    rng, columns = Random("check"), [*coefficients, *relation]
    known: list[list[fmpq]] = []
    idle = 0
    while idle < (_IDLE_VALUES if field.parameters else 1):
        values = {DIMENSION + n: rng.randrange(1, 10**5) for n in range(field.parameters)}
        rows = _basis(_rows(equations, columns, values))
        free = [row[len(coefficients) :] for row in rows if not any(row[: len(coefficients)])]
        is_determined = len(rows) - len(free) == len(coefficients)
        more = _basis([*known, *free]) if is_determined or not values else known
        if len(_basis([*more, list(relation.values())])) == len(more):
            return True
        idle = 0 if values and len(more) > len(known) else idle + 1
        known = more
    return False


def _rows(equations: Sequence[_Equation], columns: Sequence[Any], values: dict[int, int]) -> list[list[fmpq]]:
    rows = []
    for equation in equations:
        check_deadline()
        by_monomial: dict[Any, dict[Any, fmpq]] = defaultdict(dict)
        for unknown, f in equation.items():
            for monomial, c in (f.subs(values) if values else f).terms():
                by_monomial[monomial][unknown] = c
        rows += [[row.get(unknown, fmpq(0)) for unknown in columns] for row in by_monomial.values()]
    return rows


def _basis(rows: Sequence[Sequence[Any]]) -> list[list[fmpq]]:
    return [row for row in fmpq_mat(list(rows)).rref()[0].tolist() if any(row)] if rows else []
