"""What it means for x(t) and y(t) to solve a system."""

from collections.abc import Mapping, Sequence

import sympy
from sympy import Expr, Symbol

from hybrid.certify.branches import ranges_for_zero
from hybrid.certify.derivatives import has_derivative, has_level_curve
from hybrid.certify.solutions import value_at
from hybrid.symbolic.expressions import substitute


def is_motion(
    motion: Sequence[Expr], rates: Mapping[Symbol, Expr], t: Symbol, point: Sequence[Expr] | None = None
) -> bool:
    """Whether these functions of t solve the system, and pass through the point (t0, x0, y0) if there is one."""
    if any(z.has(*rates) or has_level_curve(z) for z in motion):
        return False
    if point is not None:
        offsets = (value_at(z, {t: point[0]}) - start for z, start in zip(motion, point[1:], strict=True))
        if any(ranges_for_zero(offset) is None for offset in offsets):
            return False
    values = dict(zip(rates, motion, strict=True))
    return all(has_derivative(values[z], {t: sympy.S.One}, substitute(rate, values)) for z, rate in rates.items())


def is_general_motion(motion: Sequence[Expr], rates: Mapping[Symbol, Expr], t: Symbol) -> bool:
    """Whether these functions of t solve the system, and have two independent constants of their own."""
    constants = sympy.Tuple(*motion).free_symbols - sympy.Tuple(t, *rates.values()).free_symbols
    return len(constants) == 2 and is_motion(motion, rates, t)
