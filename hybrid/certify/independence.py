"""The proof that functions of several variables are independent: their gradients are so at one point."""

from collections.abc import Sequence
from random import Random

import sympy
from flint import acb, acb_mat, arb, ctx, fmpq, fmpq_mat
from sympy import Expr, Symbol
from sympy.core.evalf import PrecisionExhausted

from hybrid.deadline import check_deadline
from hybrid.symbolic.expressions import is_undefined, substitute

# A point may be a pole, or one where the rank falls.
_POINTS = 4
_DIGITS = (40, 400)


def as_sum(expr: Expr) -> list[tuple[Expr, Expr]]:
    """A function with the same level sets, as pairs of a weight and a term. A product of powers gives its logarithm."""
    if expr.is_Add:
        return [(sympy.S.One, term) for term in expr.args]
    powers = (factor.as_base_exp() for factor in sympy.Mul.make_args(expr) if not factor.is_number)
    return [(sympy.S.One, n) if base is sympy.E else (n, sympy.log(base, evaluate=False)) for base, n in powers]


def are_independent(functions: Sequence[Expr], variables: Sequence[Symbol]) -> bool:
    """Whether the functions are proved to be independent, for generic values of their other symbols."""
    if len(functions) > len(variables) or not functions:
        return not functions
    sums = [sympy.Add(*(weight * term for weight, term in as_sum(function))) for function in functions]
    symbols, rng = sorted({*sympy.Tuple(*sums).free_symbols, *variables}, key=str), Random(0)
    gradients = [_gradient(own, variables) for own in sums]
    for _ in range(_POINTS):
        point = {symbol: sympy.Rational(rng.randrange(100, 2000), 1009) for symbol in symbols}
        rows = [[substitute(slope, point) for slope in gradient] for gradient in gradients]
        if not any(is_undefined(entry) for row in rows for entry in row) and _has_full_rank(rows):
            return True
    return False


def _gradient(function: Expr, variables: Sequence[Symbol]) -> list[Expr]:
    terms = [(term, term.free_symbols) for term in sympy.Add.make_args(function)]
    return [sympy.Add(*(term.diff(var) for term, symbols in terms if var in symbols)) for var in variables]


def _has_full_rank(rows: Sequence[Sequence[Expr]]) -> bool:
    """Exactly for rational numbers. For others, a ball that holds the Gram determinant must leave out zero."""
    if all(entry.is_Rational for row in rows for entry in row):
        return bool(fmpq_mat([[fmpq(entry.p, entry.q) for entry in row] for row in rows]).rank() == len(rows))
    for digits in _DIGITS:
        check_deadline()
        with ctx.workdps(digits + 10):
            try:
                matrix = acb_mat([[_ball(entry, digits) for entry in row] for row in rows])
            except PrecisionExhausted:
                return False
            if not (matrix * matrix.conjugate().transpose()).det().contains(0):
                return True
    return False


def _ball(number: Expr, digits: int) -> acb:
    parts = number.evalf(digits + 5, strict=True).as_real_imag()
    if not all(part.is_Number and part.is_finite for part in parts):
        raise PrecisionExhausted
    real, imaginary = (arb(fmpq(own.p, own.q)) for own in map(sympy.Rational, parts))
    error = (abs(real) + abs(imaginary)) * arb(0, arb(10) ** -digits)
    return acb(real + error, imaginary + error)
