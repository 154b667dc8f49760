"""Numerical values, with the parameters at sample values. They choose among forms and branches, and prove nothing."""

from collections.abc import Iterable, Mapping
from zlib import crc32

import sympy
from sympy import Expr, Symbol

from hybrid.deadline import check_deadline
from hybrid.symbolic.expressions import is_arithmetic, is_high_power, is_undefined, polylog, substitute
from hybrid.symbolic.magnitudes import check_evaluable

Near = Mapping[Symbol, Expr]
_ROUNDING = 1e-12
_DIGITS = 30


def sample_of(symbol: Symbol) -> Expr:
    """The value at which a symbol is sampled. It is positive, unless the user says otherwise."""
    size = sympy.Rational(1009 + crc32(symbol.name.encode()) % 997, 1499)
    return -size if symbol.is_nonpositive else size


def sample_values(symbols: Iterable[Symbol], digits: int) -> dict[Symbol, Expr]:
    return {symbol: sample_of(symbol).evalf(digits) for symbol in symbols}


def approximate(expr: Expr, point: Near) -> complex | None:
    """The value in floating point, at the point and the sample values. None where it is undefined, or too large."""
    try:
        value = _at_samples(substitute(expr, point), {})
        return None if is_undefined(value) else complex(value.evalf(20, maxn=40))
    except (TypeError, ValueError, ArithmeticError):
        return None


def _at_samples(node: Expr, known: dict[Expr, Expr]) -> Expr:
    """The value at the samples.

    Sums and products stay exact, so that a zero shows. Each function and root is evaluated once, in floating point.

    SymPy would factor the base of an exact power, and raise the precision of a sum that is zero again and again.
    """
    if node not in known:
        check_deadline()
        known[node] = _evaluated(node, known)
    return known[node]


def _evaluated(node: Expr, known: dict[Expr, Expr]) -> Expr:
    if node.is_Symbol:
        return sample_of(node)
    if isinstance(node, sympy.CRootOf):
        # SymPy's `evalf` of a complex root bisects, and takes seconds.
        return node.eval_approx(_DIGITS)
    if not node.args or isinstance(node, sympy.Integral | sympy.RootSum):
        return substitute(node, sample_values(node.free_symbols, _DIGITS))
    args = [_at_samples(arg, known) for arg in node.args]
    if isinstance(node, sympy.Tuple) or (is_arithmetic(node) and not is_high_power(node)):
        return node.func(*args)
    if any(map(is_undefined, args)):
        return sympy.nan
    if node.is_Pow and args[0] != 0:
        args[0] = args[0].evalf(_DIGITS)
    check_evaluable(node.func, args)
    return (polylog if isinstance(node, sympy.polylog) else node.func)(*args).evalf(_DIGITS)


def real_value(expr: Expr, point: Near) -> float | None:
    """The value in floating point, as `approximate` gives it, or None where it is undefined or not real."""
    value = approximate(expr, point)
    return value.real if value is not None and abs(value.imag) <= _ROUNDING * abs(value.real) else None


def is_negative_at(expr: Expr, point: Near) -> bool:
    return (real_value(expr, point) or 0) < 0


def is_near_zero(expr: Expr, point: Near) -> bool:
    value = approximate(expr, point)
    return value is not None and abs(value) < _ROUNDING
