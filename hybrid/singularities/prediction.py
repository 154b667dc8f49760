"""The degree and the cofactor that the singular points leave for a rational first integral.

A generic fibre holds no separatrix, so it solves the equations of a curve with every ε = 0. Where those solutions make
one line, its least whole point is the prediction. The fibre is that or a multiple of it, if there is a fibre at all.
"""

from collections.abc import Sequence
from math import gcd, lcm
from typing import NamedTuple

from flint import fmpq, fmpq_mat, fmpz_mat

from hybrid.algebra.field import Field
from hybrid.algebra.polynomial import Poly
from hybrid.singularities.bounds import Singularities
from hybrid.singularities.equations import DEGREE
from hybrid.singularities.linear_parts import Type
from hybrid.singularities.resolution import Point


class Part(NamedTuple):
    """A solution of the equations with separatrices allowed, by its degree and its cofactor."""

    degree: fmpq
    cofactor: Poly


class Prediction(NamedTuple):
    """The least that a generic fibre can be: its degree, its degrees in x and in y, and its cofactor."""

    degree: int
    width: int
    height: int
    cofactor: Poly
    # Every invariant curve is a combination of these, with small whole weights.
    parts: Sequence[Part]


def prediction_of(singularities: Singularities) -> Prediction | None:
    """The prediction, or None if the solutions are not one line of curves."""
    if singularities.obstacle() is not None:
        return None
    points, equations = list(singularities.points()), singularities.equations
    # In these units every unknown is a whole number.
    units = [fmpq(1)] * equations.count
    for point, own in zip(points, equations.unknowns, strict=True):
        if point.linear_part.type is Type.NODE and point not in {other.parent for other in points}:
            units[own.start] = _weight_of_branch(point)
    rows = [list(row) for row in equations.over_rationals]
    none = [[fmpq(n == unknown) for n in range(equations.count)] for unknown in equations.separatrices]
    line = _null_space([*rows, *none], equations.count)
    if len(line) != 1 or not line[0][DEGREE]:
        return None
    whole = _least_whole([value / line[0][DEGREE] / unit for value, unit in zip(line[0], units, strict=True)])
    if min(whole) < 0:
        return None
    fibre = [value * unit for value, unit in zip(whole, units, strict=True)]
    basis = _null_space(rows, equations.count, [_unit_of_curve(unit) for unit in units])
    cofactors = equations.cofactors([fibre, *basis])
    if cofactors is None:
        return None
    multiplicities = {
        point: _multiplicity(point, points, whole[own.start])
        for point, own in zip(points, equations.unknowns, strict=True)
    }
    degree = whole[DEGREE]
    return Prediction(
        degree=degree,
        width=degree - sum(m for point, m in multiplicities.items() if _is_end_of_axis(point, vertical=False)),
        height=degree - sum(m for point, m in multiplicities.items() if _is_end_of_axis(point, vertical=True)),
        cofactor=cofactors[0],
        parts=_reduced(
            singularities.plane.tower.field, [Part(z[DEGREE], K) for z, K in zip(basis, cofactors[1:], strict=True)]
        ),
    )


def _reduced(field: Field, parts: Sequence[Part]) -> list[Part]:
    """A short basis of the lattice that some parts generate."""
    monomials = sorted({monomial for part in parts for monomial in part.cofactor.monoms()})
    terms = [dict(part.cofactor.terms()) for part in parts]
    rows = [
        [part.degree, *(own.get(monomial, 0) for monomial in monomials)] for part, own in zip(parts, terms, strict=True)
    ]
    whole, below = fmpq_mat(rows).numer_denom()
    basis = fmpz_mat([row for row in whole.hnf().tolist() if any(row)]).lll()
    vectors = ([fmpq(entry, below) for entry in row] for row in basis.tolist())
    return [Part(degree, field.polynomial(dict(zip(monomials, rest, strict=True)))) for degree, *rest in vectors]


def _weight_of_branch(node: Point) -> fmpq:
    """The cofactor of a generic branch through a node with the eigenvalues a·δ and b·δ, over their sum."""
    ratio = node.linear_part.ratio
    assert ratio is not None
    return fmpq(ratio.p * ratio.q, ratio.p + ratio.q)


def _unit_of_curve(unit: fmpq) -> fmpq:
    """The unit in which an unknown is whole for every curve. At a node that is δ, since a·b and a + b are coprime."""
    return fmpq(1, unit.q)


def _multiplicity(point: Point, points: Sequence[Point], value: int) -> int:
    """The multiplicity of a generic fibre at a point, from the whole value of its first unknown."""
    ratio = point.linear_part.ratio if point.linear_part.type is Type.NODE else None
    return value if ratio is None or any(other.parent is point for other in points) else value * int(ratio.q)


def _is_end_of_axis(point: Point, vertical: bool) -> bool:
    if point.parent is not None or len(point.centre) != (0 if vertical else 1):
        return False
    return vertical or len(point.centre[0]) == 1


def _least_whole(values: Sequence[fmpq]) -> list[int]:
    scale = lcm(*(int(value.q) for value in values))
    whole = [int((value * scale).p) for value in values]
    return [value // gcd(*whole) for value in whole]


def _null_space(rows: Sequence[Sequence[fmpq]], count: int, units: Sequence[fmpq] | None = None) -> list[list[fmpq]]:
    """A basis of the solutions, each of which has one unit of its own free unknown and none of the others."""
    echelon = [row for row in fmpq_mat(list(rows)).rref()[0].tolist() if any(row)] if rows else []
    pivots = {next(n for n, entry in enumerate(row) if entry): row for row in echelon}
    return [
        [(-pivots[n][free] if n in pivots else fmpq(n == free)) * (units[free] if units else 1) for n in range(count)]
        for free in range(count)
        if free not in pivots
    ]
