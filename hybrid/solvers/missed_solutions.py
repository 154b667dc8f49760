"""The algebraic solutions that no value of the constant gives."""

import sympy
from sympy import Expr

from hybrid.algebra.field import as_rational, plane_factors, primitive
from hybrid.algebra.foliation import Foliation, Invariant
from hybrid.algebra.polynomial import Y, degree_in
from hybrid.algebra.univariate import residue_at
from hybrid.results import FirstIntegral
from hybrid.symbolic.space import Space


def missed_solutions(
    space: Space, foliation: Foliation, invariant: Invariant, integral: FirstIntegral
) -> tuple[Expr, ...]:
    """The invariant curves on which the first integral is infinite or undefined."""
    if invariant.kind == "rational":
        factors = (factor.as_base_exp() for factor in sympy.Mul.make_args(integral.R))
        return tuple(base for base, power in factors if power < 0 and base.has(space.y))
    curves = []
    for p, order in plane_factors(invariant.R.den):
        if degree_in(p, Y) == 0 or foliation.cofactor(p) is None or order < (invariant.k or 1):
            continue
        if invariant.kind == "liouvillian" and order == 1:
            # The factor is p^exponent near the curve, and its integral stays finite if the exponent is above −1.
            exponent = as_rational(residue_at(invariant.R, p, Y))
            if exponent is not None and exponent > -1:
                continue
        curves.append(space.polynomial(primitive(p)))
    return tuple(curves)
