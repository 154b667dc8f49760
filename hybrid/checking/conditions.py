"""The claim of the `conditions` of any result."""

import sympy
from sympy import Expr

from hybrid.results import (
    Result,
)
from hybrid.results.lazy_fields import compact
from hybrid.symbolic.long_polynomials import expanded


def conditions_hold(result: Result) -> bool:
    """Whether the conditions are about parameters, and exclude the zeros of each denominator in those alone."""
    symbols = sympy.Tuple(*result.parameters).free_symbols
    if symbols & set(result.variables) or any(c == 0 or not c.free_symbols <= symbols for c in result.conditions):
        return False
    formulas = sympy.Tuple(*(compact(result, name) or sympy.S.Zero for name in ("expr", "time")))
    excluded = sympy.Mul(*result.conditions)
    for power in formulas.atoms(sympy.Pow):
        base = power.base
        if (
            power.exp.is_negative
            and base.free_symbols
            and base.free_symbols <= symbols
            and (base := expanded(base)).is_polynomial()
        ):
            factors = [factor for factor, _ in sympy.factor_list(base)[1] if factor.free_symbols]
            if not all(_divides(factor, excluded) for factor in factors):
                return False
    return True


def _divides(factor: Expr, product: Expr) -> bool:
    parts = (part.as_base_exp()[0] for part in sympy.Mul.make_args(product))
    return any(
        part != 1 and not sympy.denom(sympy.cancel(part / factor, extension=True)).free_symbols for part in parts
    )
