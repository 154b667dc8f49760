"""Integrals that are left unevaluated. They are definite, from a regular point, so that they can be evaluated too."""

from collections.abc import Sequence
from itertools import count

import sympy
from sympy import Expr

from hybrid.algebra.fraction import Frac
from hybrid.algebra.polynomial import X, Y
from hybrid.symbolic.expressions import fresh_symbol, substitute
from hybrid.symbolic.space import Space


def base_value(regular: Sequence[Frac], var: int) -> int:
    """The least natural number at which none of the functions has a pole."""
    return next(n for n in count() if all(Frac(f.den).substitute({var: f.constant(n)}) for f in regular))


def line_integral(space: Space, integrand: Expr, var: int, regular: Sequence[Frac]) -> Expr:
    """The integral in one variable, from a point where the functions `regular` have no pole."""
    return integral_from(space, integrand, var, sympy.S(base_value(regular, var)))


def integral_from(space: Space, integrand: Expr, var: int, start: Expr) -> Expr:
    if integrand == 0:
        return integrand
    z, s = space.symbols[var], fresh_symbol("s", integrand, start, *space.symbols)
    constant, rest = substitute(integrand, {z: s}).as_coeff_Mul()
    return constant * sympy.Integral(rest, (s, start, z))


class Paths:
    """Integrals of closed forms a dx + b dy, first along x and then along y, from `start` or a regular point.

    `witnesses` keeps each a, without which the derivative in x could not be verified exactly.
    """

    def __init__(self, space: Space, start: Sequence[Expr] = ()) -> None:
        self.space = space
        self.start = start
        self.regular: list[Frac] = []
        self.witnesses: list[Expr] = []

    def integral(self, a: Expr, b: Expr, regular: Sequence[Frac]) -> Expr:
        """The integral of a dx + b dy.

        Later integrands hold earlier integrals, so each also avoids the poles of those before it.
        """
        self.regular += regular
        self.witnesses.append(a)
        x0, y0 = self.start or self._regular_point()
        along_x = integral_from(self.space, substitute(a, {self.space.y: y0}), X, x0)
        return along_x + integral_from(self.space, b, Y, y0)

    def _regular_point(self) -> tuple[Expr, Expr]:
        y0 = base_value(self.regular, Y)
        on_line = [f.substitute({Y: f.constant(y0)}) for f in self.regular]
        on_line += [Frac(f.den).substitute({Y: f.constant(y0)}) ** -1 for f in self.regular]
        return sympy.S(base_value(on_line, X)), sympy.S(y0)
