"""Refusing a number before SymPy computes it. Its integer powers and its `evalf` cannot be interrupted."""

from collections.abc import Sequence
from math import inf, log2

import sympy
from sympy import Basic, Expr

from hybrid import limits
from hybrid.errors import TooLarge
from hybrid.symbolic.printing import brief


def check_evaluable(function: type, arguments: Sequence[Basic]) -> None:
    """Raise `TooLarge` if this power or function of these arguments would make a number past the limits."""
    if function is sympy.Pow:
        _check_power(*arguments)
    elif function is sympy.exp:
        # exp(n·log b) evaluates to bⁿ.
        for term in sympy.Add.make_args(arguments[0]):
            multiple, rest = term.as_coeff_Mul()
            if isinstance(rest, sympy.log):
                _check_power(rest.args[0], multiple)
    # To tell the sign of exp(z) or sin(z), SymPy needs all the digits of z before the point.
    argument = arguments[-1]
    if isinstance(argument, Expr) and _bits_before_point(argument) > limits.NUMBER_BITS:
        raise TooLarge(
            f"a function of {brief(argument, 60)} is needed, which passes the limit of {limits.NUMBER_BITS:,} bits"
        )


def _check_power(base: Expr, exponent: Expr) -> None:
    multiple = exponent.as_coeff_Add()[0]
    for factor in sympy.Mul.make_args(base) if multiple.is_Rational else ():
        number, inner = factor.as_base_exp()
        if not number.is_Rational or not inner.is_Rational:
            continue
        bits, power = (max(abs(number.p), number.q) - 1).bit_length(), inner * multiple
        # SymPy moves the fractional part of the exponent under the root.
        if bits * max(abs(power.p) // power.q, abs(power.p) % power.q) > limits.NUMBER_BITS:
            shown = f"({brief(number, 30)})^({brief(power, 30)})"
            raise TooLarge(f"the number {shown} is needed, and passes the limit of {limits.NUMBER_BITS:,} bits")
        if power.q > 1 and bits > limits.STORED_RADICAND_BITS:
            raise TooLarge(f"a number under a root would pass the limit of {limits.STORED_RADICAND_BITS:,} bits")


def _bits_before_point(expr: Expr) -> float:
    """Roughly log₂ of the absolute value, and at least 0. A symbol counts as 1."""
    if expr.is_Rational:
        return max(abs(expr.p).bit_length() - expr.q.bit_length() + 1, 0)
    if expr.is_Float:
        return max(int(expr._mpf_[2] + expr._mpf_[3]), 0)
    sizes = [_bits_before_point(arg) for arg in expr.args if isinstance(arg, Expr)]
    if expr.is_Mul:
        return sum(sizes)
    if isinstance(expr, sympy.log):
        return log2(sizes[0] + 1)
    if isinstance(expr, sympy.exp | sympy.sinh | sympy.cosh) and expr.is_number:
        return 0 if isinstance(expr, sympy.exp) and expr.exp.could_extract_minus_sign() else _two_to(sizes[0])
    if expr.is_Pow and expr.is_number and not expr.exp.could_extract_minus_sign():
        return max(sizes[0], 1) * _two_to(sizes[1])
    return max(sizes, default=0) if expr.is_Add else 0


def _two_to(bits: float) -> float:
    return 2.0**bits if bits < 1000 else inf
