"""The values of the parameters at which a formula breaks."""

from collections.abc import Iterable

import sympy
from sympy import Expr

from hybrid.algebra.field import integral, over_rationals, plane_coefficients
from hybrid.algebra.fraction import Frac
from hybrid.symbolic.expressions import root_sum_parts
from hybrid.symbolic.space import Space


def conditions_of(space: Space, fractions: Iterable[Frac], exprs: Iterable[Expr]) -> tuple[Expr, ...]:
    """The factors, in the parameters alone, of leading coefficients, denominators and radicands."""
    if not space.parameters:
        return ()
    found: set[Expr] = set()
    for poly in (part for f in fractions if f for part in (f.num, f.den)):
        _, factors = over_rationals(plane_coefficients(poly)[-1]).factor()
        found |= {space.polynomial(integral(factor)) for factor, _ in factors}
    critical: set[Expr] = set()
    for expr in exprs:
        critical |= {power.base for power in expr.atoms(sympy.Pow) if not (power.exp.is_Integer and power.exp > 0)}
        for polynomial, root, _ in map(root_sum_parts, expr.atoms(sympy.RootSum)):
            critical.add(sympy.Poly(polynomial, root).LC())
    own = set().union(*(parameter.free_symbols for parameter in space.parameters))
    for base in critical:
        if base.free_symbols and base.free_symbols <= own:
            factors = sympy.factor_list(base)[1] if base.is_polynomial() else [(base, 1)]
            found |= {factor for factor, _ in factors if -factor not in found}
    return tuple(sympy.ordered(c for c in found if c.free_symbols and not c.atoms(sympy.Dummy)))
