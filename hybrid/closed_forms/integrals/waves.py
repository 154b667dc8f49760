"""The solution of L(D)·u = P(x)·exp(a·x)·cos(b·x + c) that has the same form, and the like with a sine.

With λ = a + ib, the weights of P, P', P'', … in u are the Taylor coefficients of 1/L at λ. A complex number is kept as
a pair of real ones, so that parameters need no assumptions.
"""

from typing import NamedTuple

import sympy
from sympy import Expr, Symbol

from hybrid.closed_forms.real_forms import Parts, complex_product
from hybrid.symbolic.expressions import derivative, functions_in
from hybrid.symbolic.masks import factored

_ZERO, _ONE = sympy.S.Zero, sympy.S.One


class Operator(NamedTuple):
    """The operator second·D² + first·D + constant."""

    second: Expr
    first: Expr
    constant: Expr


DERIVATIVE = Operator(_ZERO, _ONE, _ZERO)


def response_to(term: Expr, x: Symbol, L: Operator) -> Expr | None:
    """That solution, or None if the term has another form, or is in resonance, which is when L(λ) = 0."""
    functions = functions_in(term, x)
    growth = next((g for g in functions if isinstance(g, sympy.exp | sympy.Pow)), _ONE)
    wave = next((g for g in functions if isinstance(g, sympy.sin | sympy.cos)), _ONE)
    polynomial, angle = term / (growth * wave), wave.args[0] if wave != 1 else _ZERO
    a, b = derivative(growth, x) / growth, derivative(angle, x)
    if not polynomial.is_polynomial(x) or sympy.Tuple(a, b).has(x):
        return None
    slope = 2 * L.second * a + L.first, 2 * L.second * b
    value = sympy.expand(L.second * (a**2 - b**2) + L.first * a + L.constant), sympy.expand(slope[0] * b)
    norm = factored(sympy.expand(value[0] ** 2 + value[1] ** 2))
    if norm == 0:
        return None
    # The sine is the real part of −i·exp(i·angle).
    source: Parts = (_ZERO, -_ONE) if isinstance(wave, sympy.sin) else (_ONE, _ZERO)
    total, earlier = _ZERO, (_ZERO, _ZERO)
    while polynomial != 0:
        real, imaginary = (factored(part / norm) for part in complex_product([source, (value[0], -value[1])]))
        total += polynomial * real * growth * sympy.cos(angle) - polynomial * imaginary * growth * sympy.sin(angle)
        pushed = complex_product([slope, (real, imaginary)])
        source = -pushed[0] - L.second * earlier[0], -pushed[1] - L.second * earlier[1]
        polynomial, earlier = derivative(polynomial, x), (real, imaginary)
    return total
