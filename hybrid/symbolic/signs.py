"""The signs and the digits of exact numbers, and the signs of expressions whose parameters are positive."""

import sympy
from sympy import Expr
from sympy.core.evalf import PrecisionExhausted

from hybrid.symbolic.expressions import substitute
from hybrid.symbolic.samples import sample_values

# A number that is not zero shows its sign within so many digits, unless it was built to hide it.
_DIGITS = 3000


def sign_of(expr: Expr) -> int | None:
    """The sign of a real expression, 1 or −1, for all positive values of its symbols. None if it is zero or unknown."""
    if expr.free_symbols:
        positive = {symbol: sympy.Dummy(positive=True) for symbol in expr.free_symbols}
        own = sympy.factor(expr.xreplace(positive))
        return 1 if own.is_positive else -1 if own.is_negative else None
    value = _evaluated(expr)
    return None if not value.is_Float or value == 0 else 1 if value > 0 else -1


def is_nonzero(expr: Expr) -> bool:
    """Whether a number is proved not to be zero. With symbols, one set of values shows that for generic ones."""
    samples = {symbol: sympy.Rational(number) for symbol, number in sample_values(expr.free_symbols, 5).items()}
    value = _evaluated(substitute(expr, samples))
    return bool(value.is_finite and value != 0)


def decimal(number: Expr, digits: int) -> Expr:
    """A number in floating point. Each `CRootOf` is taken far enough to outlast the cancellation among its powers."""
    bits = max((max(abs(r.p), r.q).bit_length() for r in number.atoms(sympy.Rational)), default=0)
    roots = {root: root.eval_approx(10 * digits + bits) for root in number.atoms(sympy.CRootOf)}
    return number.xreplace(roots).evalf(digits, chop=True)


def _evaluated(number: Expr) -> Expr:
    """The first digits of a number, all of which are right, or zero if there are none."""
    try:
        return number.evalf(5, maxn=_DIGITS, strict=True)
    except PrecisionExhausted:
        return sympy.S.Zero


def is_real(expr: Expr) -> bool | None:
    """Whether every root and constant in an expression is real, for positive symbols. None if that depends on them."""
    if expr.has(sympy.I) or not all(root.is_real for root in expr.atoms(sympy.CRootOf)):
        return False
    roots = [power.base for power in expr.atoms(sympy.Pow) if not power.exp.is_Integer]
    # An inner root comes first, so a sign is only asked of what is real.
    for radicand in sorted([*roots, *(node.args[0] for node in expr.atoms(sympy.log))], key=sympy.count_ops):
        sign = sign_of(radicand)
        if sign != 1:
            return None if sign is None else False
    return True
