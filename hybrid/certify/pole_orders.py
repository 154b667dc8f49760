"""What a complete list of invariant curves leaves for a first integral, verified plainly for `check`."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from flint import fmpq, fmpq_mat

from hybrid.algebra.darboux import Poles
from hybrid.algebra.field import over_rationals
from hybrid.algebra.polynomial import Poly, plane_degree
from hybrid.algebra.vector_field import VectorField
from hybrid.certify.charts import INFINITY, Chart, Curve, ListedPoint, Raw, charts_at
from hybrid.certify.separatrices import Separatrices, Spectrum, WeakSeparatrix, invariant_curves, rational_ratio


class _Limit(NamedTuple):
    """The order of a pole on a curve is at most `own`, or at most `factor` times the order on the neighbour."""

    name: int | str
    own: int
    neighbour: int | str | None = None
    factor: fmpq = fmpq(0)


def proved_poles(plane: Chart, points: Sequence[ListedPoint], curves: Sequence[Raw]) -> Poles | None:
    """Bounds on the poles of every exponent, if these are all the invariant curves. None if one has no bound."""
    names = [f"curve {n}" for n in range(len(curves))]
    plane = replace(plane, curves=list(map(Curve, names, curves)))
    limits: list[_Limit] = []
    for point, chart in zip(points, charts_at(plane, points), strict=True):
        limits += _limits_at(chart, point.tangent)
    at_infinity, _ = plane.at_infinity()
    if at_infinity.P % plane.P.context().gen(0):
        # No exponent has a pole on a line that is not invariant.
        limits.append(_Limit(INFINITY, 0))
    orders: dict[Any, int] = {None: 0}
    while True:
        known = [limit for limit in limits if limit.neighbour in orders]
        bounds = [
            (limit.name, max(limit.own, int((limit.factor * orders[limit.neighbour]).floor()))) for limit in known
        ]
        lower = {name: bound for name, bound in bounds if bound < orders.get(name, bound + 1)}
        if not lower:
            break
        orders |= lower
    return Poles([orders[name] for name in names], orders[INFINITY]) if {*names, INFINITY} <= orders.keys() else None


def _limits_at(chart: Chart, tangent: Raw | None) -> Iterator[_Limit]:
    spectrum, invariant = Spectrum.of(chart), invariant_curves(chart)
    if spectrum.determinant and spectrum.sign == 0:
        yield from (_Limit(curve.name, curve.slack) for curve in invariant)
    elif tangent is not None and not spectrum.is_degenerate and spectrum.sign <= 0:
        point = Separatrices.of(chart, spectrum, tangent)
        first, second = point.curves()
        if second and not spectrum.determinant:
            yield _Limit(second.name, second.slack)
        if any(curve.slack > 1 for curve in chart.curves if curve not in invariant):
            return
        if first and not spectrum.determinant:
            yield _Limit(first.name, first.slack + WeakSeparatrix.of(point).multiplicity - 1)
        if spectrum.determinant:
            total = rational_ratio(chart.numbers(spectrum.trace * point.scale), point.eigenvalue)
            assert total is not None
            for curve, other, factor in ((first, second, 1 - total), (second, first, 1 / (1 - total))):
                if curve:
                    yield _Limit(curve.name, curve.slack, other and other.name, factor)


def liouvillian_degree(D: VectorField, curves: Sequence[Poly], poles: Poles) -> int:
    """The highest degree of U_y/U, for an integrating factor whose exponent has at most these poles."""
    on_curves = sum((order + 1) * plane_degree(f) for f, order in zip(curves, poles.on_curves, strict=True))
    return plane_degree(D.A) + on_curves + max(poles.at_infinity - 1, 0)


def has_darbouxian_factor(D: VectorField, curves: Sequence[Poly]) -> bool:
    """Whether the divergence is a rational combination of the cofactors of these invariant curves."""
    rows = [dict(over_rationals(f).terms()) for f in (*(D(curve) / curve for curve in curves), D.divergence)]
    monomials = list({monomial for row in rows for monomial in row})

    def rank(some: Sequence[dict[Any, fmpq]]) -> int:
        return int(fmpq_mat(len(some), len(monomials), [row.get(m, 0) for row in some for m in monomials]).rank())

    return rank(rows) == rank(rows[:-1])
