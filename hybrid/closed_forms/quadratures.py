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
    """In one variable, from a point where the functions `regular` have no pole."""
    if integrand == 0:
        return integrand
    z, s = space.symbols[var], fresh_symbol("s", integrand, *space.symbols)
    constant, rest = substitute(integrand, {z: s}).as_coeff_Mul()
    return constant * sympy.Integral(rest, (s, base_value(regular, var), z))


class Paths:
    """Integrals of closed forms a dx + b dy, first along x and then along y.

    `witnesses` keeps each a, without which the derivative in x could not be verified exactly.
    """

    def __init__(self, space: Space) -> None:
        self.space = space
        self.regular: list[Frac] = []
        self.witnesses: list[Expr] = []

    def integral(self, a: Expr, b: Expr, regular: Sequence[Frac]) -> Expr:
        """Later integrands hold earlier integrals, so each also avoids the poles of those before it."""
        self.regular += regular
        self.witnesses.append(a)
        y0 = base_value(self.regular, Y)
        on_line = [f.substitute({Y: f.constant(y0)}) for f in self.regular]
        on_line += [Frac(f.den).substitute({Y: f.constant(y0)}) ** -1 for f in self.regular]
        along_x = line_integral(self.space, substitute(a, {self.space.y: sympy.S(y0)}), X, on_line)
        return along_x + line_integral(self.space, b, Y, self.regular)
