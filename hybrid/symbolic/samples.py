"""Numerical values, with the parameters at sample values. They choose among forms and branches, and prove nothing."""

from collections.abc import Mapping
from zlib import crc32

import sympy
from sympy import Expr, Symbol

from hybrid.symbolic.expressions import is_undefined, substitute

Near = Mapping[Symbol, Expr]
_ROUNDING = 1e-12


def _sample(symbol: Symbol) -> Expr:
    """Positive, unless the user says otherwise."""
    size = sympy.Rational(1009 + crc32(symbol.name.encode()) % 997, 1499)
    return -size if symbol.is_nonpositive else size


def approximate(expr: Expr, point: Near) -> complex | None:
    """None where it is undefined."""
    value = substitute(expr, point)
    value = substitute(value, {symbol: _sample(symbol) for symbol in value.free_symbols})
    if is_undefined(value):
        return None
    # SymPy's `evalf` of a complex root bisects, and takes seconds.
    value = substitute(value, {root: root.eval_approx(30) for root in value.atoms(sympy.CRootOf)})
    try:
        # Each function is evaluated once, since SymPy would raise the precision of a sum that is zero again and again.
        value = substitute(value, {f: f.evalf(30) for f in value.atoms(sympy.Function) if f.args[-1].is_number})
        return complex(value.evalf(20, maxn=40))
    except (TypeError, ValueError, ArithmeticError):
        return None


def real_value(expr: Expr, point: Near) -> float | None:
    """None where it is undefined or not real."""
    value = approximate(expr, point)
    return value.real if value is not None and abs(value.imag) <= _ROUNDING * abs(value.real) else None


def is_negative_at(expr: Expr, point: Near) -> bool:
    return (real_value(expr, point) or 0) < 0


def is_near_zero(expr: Expr, point: Near) -> bool:
    value = approximate(expr, point)
    return value is not None and abs(value) < _ROUNDING
