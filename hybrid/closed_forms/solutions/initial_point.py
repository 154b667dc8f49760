"""Rewriting a first integral, by a constant, so that it is defined at a given regular point."""

import sympy
from sympy import Expr, Symbol

from hybrid.symbolic.expressions import is_undefined, substitute


def defined_at(level: Expr, point: dict[Symbol, Expr], restart: bool = True) -> Expr:
    """A form of the level that is defined at the point.

    An arctangent of infinity becomes one of zero. With `restart`, integrals in one variable start at the point.

    Each of these stands in a first integral with a constant coefficient. The caller verifies the result.
    """
    changes = {}
    for integral in level.atoms(sympy.Integral) if restart else ():
        s, _, end = integral.limits[0]
        start = substitute(end, point)
        if not is_undefined(start):
            changes[integral] = sympy.Integral(integral.function, (s, start, end))
    for function in level.atoms(sympy.atan, sympy.atanh):
        (u,) = function.args
        if is_undefined(substitute(u, point)):
            changes[function] = -sympy.atan(1 / u) if isinstance(function, sympy.atan) else sympy.atanh(1 / u)
    return substitute(level, changes)
