"""x(t) and y(t) for a linear system with constant coefficients, in real functions if the coefficients are real.

If x' = a·x + b·y + e with b ≠ 0, then x'' − trace·x' + det·x is a constant, and y = (x' − a·x − e)/b.
"""

from collections.abc import Sequence
from typing import NamedTuple

import sympy
from sympy import Expr, Symbol

from hybrid.algebra.fraction import Frac
from hybrid.algebra.polynomial import X, Y
from hybrid.closed_forms.terms import looks_negative, square_root
from hybrid.symbolic.masks import factored, shortest
from hybrid.symbolic.space import Space


class _Modes(NamedTuple):
    """Two solutions. Row i of `rates` has the weights of the derivative of function i."""

    functions: tuple[Expr, Expr]
    rates: sympy.Matrix


def is_affine(f: Frac) -> bool:
    return f.degree <= 1 and Frac(f.den).is_constant()


def linear_motion(
    space: Space, A: Frac, B: Frac, elapsed: Expr, t: Symbol, constants: Sequence[Expr], is_start: bool
) -> tuple[Expr, Expr]:
    """The x(t) and y(t) of a linear system.

    The `constants` are arbitrary ones, or else the values of x and y where `elapsed` is zero.
    """
    if not A.degree_in(Y) and not B.degree_in(X):
        x, y = (_alone(space, f, var, elapsed, constants[var], is_start) for var, f in enumerate((A, B)))
        return x, y
    if A.degree_in(Y):
        return _coupled(space, A, B, X, elapsed, t, constants, is_start)
    y, x = _coupled(space, B, A, Y, elapsed, t, constants[::-1] if is_start else constants, is_start)
    return x, y


def _row(f: Frac, var: int) -> tuple[Frac, Frac, Frac]:
    """The coefficients of this variable, of the other one, and of 1."""
    return f.derivative(var), f.derivative(1 - var), f.substitute({X: f * 0, Y: f * 0})


def _alone(space: Space, f: Frac, var: int, elapsed: Expr, constant: Expr, is_start: bool) -> Expr:
    rate, _, source = _row(f, var)
    if not rate:
        return constant + space.factored(source) * elapsed
    rest = space.factored(-source / rate)
    return rest + (constant - rest if is_start else constant) * sympy.exp(space.factored(rate) * elapsed)


def _coupled(
    space: Space, A: Frac, B: Frac, var: int, elapsed: Expr, t: Symbol, constants: Sequence[Expr], is_start: bool
) -> tuple[Expr, Expr]:
    (a, b, e), (d, c, f) = _row(A, var), _row(B, 1 - var)
    trace, det, source = a + d, a * d - b * c, b * f - d * e
    weight, power = (det, 0) if det else (-trace, 1) if trace else (a.constant(2), 2)
    level = space.factored(source / weight)
    own, coupling, push = map(space.factored, (a, b, e))
    modes = _modes(space, trace / 2, det, elapsed)
    if is_start:
        value = constants[0] - (level if power == 0 else 0)
        slope = own * constants[0] + coupling * constants[1] + push - (level if power == 1 else 0)
        weights = _weights(modes, value, slope)
    else:
        weights = sympy.Matrix([[constant * (1 if coupling.is_number else coupling) for constant in constants]])
    others = weights * (modes.rates - own * sympy.eye(2)) / coupling
    particular = level * elapsed**power
    rests = particular, _simple((particular.diff(t) - own * particular - push) / coupling)
    first, second = (
        rest + sum(_simple(w) * function for w, function in zip(row, modes.functions, strict=True))
        for rest, row in zip(rests, (weights, others), strict=True)
    )
    return first, second


def _modes(space: Space, mean: Frac, det: Frac, elapsed: Expr) -> _Modes:
    square, middle = mean**2 - det, space.factored(mean)
    growth = sympy.exp(middle * elapsed)
    if not square:
        return _Modes((growth, elapsed * growth), sympy.Matrix([[middle, 0], [1, middle]]))
    if looks_negative(space, square):
        w = square_root(space, -square)
        waves = growth * sympy.cos(w * elapsed), growth * sympy.sin(w * elapsed)
        return _Modes(waves, sympy.Matrix([[middle, -w], [w, middle]]))
    first, second = (_simple(middle + sign * square_root(space, square)) for sign in (1, -1))
    return _Modes((sympy.exp(first * elapsed), sympy.exp(second * elapsed)), sympy.diag(first, second))


def _weights(modes: _Modes, value: Expr, slope: Expr) -> sympy.Matrix:
    """The weights of the combination of the modes that has this value and slope at the start."""
    (first, _), (lift, second) = modes.rates.tolist()
    if lift == 0:
        gap = _simple(first - second)
        return sympy.Matrix([[(slope - second * value) / gap, (first * value - slope) / gap]])
    return sympy.Matrix([[value, (slope - first * value) / lift]])


def _simple(expr: Expr) -> Expr:
    expanded = sympy.expand(expr)
    return shortest(factored(expanded), expanded, factored(expr))
