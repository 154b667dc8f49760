"""The values at which the generic curves give a new first integral or integrating factor.

That needs a new solution of Σ λ·K + D(g/Q) + μ·div = 0, for the cofactors K and a product Q of powers of the curves.
It is linear, so these are the values at which a matrix of polynomials loses rank.
"""

from random import Random

from flint import fmpz_poly

from hybrid.algebra.polynomial import Poly, X, Y, generator, plane_degree, plane_monomials
from hybrid.search.special.family import Family
from hybrid.search.special.rank import values_of_lower_rank

# Of g. The poles have the highest order, up to the second figure, that leaves room for the third at infinity.
_NUMERATOR_DEGREE = 10
_POLE_ORDER = 3
_ORDER_AT_INFINITY = 2


def values_with_relation(family: Family, rng: Random) -> list[fmpz_poly]:
    return values_of_lower_rank(family, _columns(family), rng)


def _columns(family: Family) -> list[Poly]:
    """The columns of the linear system: Q times the cofactor of each unknown."""
    D = family.D
    room, poles = _NUMERATOR_DEGREE - _ORDER_AT_INFINITY, []
    for f in [curve.polynomial for curve in family.curves] * _POLE_ORDER:
        if plane_degree(f) <= room:
            room -= plane_degree(f)
            poles.append(f)
    Q = D.product(poles)
    x, y, K = generator(Q, X), generator(Q, Y), D(Q) / Q
    exponents = [x**i * y**j for i, j in plane_monomials(_NUMERATOR_DEGREE)]
    cofactors = [(form.dx * D.A + form.dy * D.B).num for curve in family.curves for form in curve.forms]
    return [*(D(g) - K * g for g in exponents), *(Q * cofactor for cofactor in (*cofactors, D.divergence))]
