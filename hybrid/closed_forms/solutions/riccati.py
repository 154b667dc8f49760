"""y' = a·y² + b·y + c in special functions.

y = −u'/(a·u) makes it linear, and a factor brings that to the normal form w'' = r·w. A substitution z(x) turns r into
(r + {z, x}/2)/z'², so it is sought that makes r that of Airy, Bessel, Kummer or Gauss. In Euler's form
Q = x²·r + 1/4, the substitution z = x^k only divides Q by k². Where the singular points are then tells which it is.
"""

from collections.abc import Callable, Iterator
from math import gcd
from typing import NamedTuple

import sympy
from sympy import Expr

from hybrid.algebra.field import plane_factors
from hybrid.algebra.fraction import Frac
from hybrid.algebra.polynomial import X, Y, degree_in
from hybrid.algebra.univariate import coefficients, deflated, growth, invert_mobius, polynomial_part
from hybrid.closed_forms.solutions.special_bases import Basis, bases_for
from hybrid.symbolic.masks import factored, shortest
from hybrid.symbolic.samples import Near
from hybrid.symbolic.space import Space


class RiccatiSolutions(NamedTuple):
    """The solutions y = (top[0] + C·top[1])/(bottom[0] + C·bottom[1])·factor + offset, or their reciprocals."""

    offset: Expr
    factor: Expr
    top: tuple[Expr, Expr]
    bottom: tuple[Expr, Expr]
    is_reciprocal: bool

    def solution(self, constant: Expr) -> Expr:
        second, first = sympy.fraction(constant)
        above, below = (first * pair[0] + second * pair[1] for pair in (self.top, self.bottom))
        if not self.is_reciprocal:
            return self.offset + self.factor * above / below
        return below / (self.offset * below + self.factor * above)

    def level(self, y: Expr) -> Expr:
        """The constant C as a function of x and y, which is a first integral."""
        weights = (1 - self.offset * y, self.factor * y) if self.is_reciprocal else (y - self.offset, self.factor)
        first, second = (weights[0] * f - weights[1] * g for f, g in zip(self.bottom, self.top, strict=True))
        return -first / second

    def rewritten(self, write: Callable[[Expr], Expr]) -> "RiccatiSolutions":
        top, bottom = ((write(first), write(second)) for first, second in (self.top, self.bottom))
        return RiccatiSolutions(write(self.offset), write(self.factor), top, bottom, self.is_reciprocal)

    def swapped(self) -> "RiccatiSolutions":
        return self._replace(top=self.top[::-1], bottom=self.bottom[::-1])


def riccati_solutions(space: Space, F: Frac, near: Near) -> Iterator[RiccatiSolutions]:
    """The solutions of a Riccati equation in special functions, not yet verified.

    `near` is where they should be defined and real, or is empty.
    """
    if F.degree_in(Y) != 2 or degree_in(F.den, Y):
        return
    c, b, a = coefficients(F, Y)
    # The zeros of a are singular points of the linear equation, and those of c are so for 1/y.
    for is_reciprocal, (top, middle) in enumerate([(a, b), (-c, -b)] if c else [(a, b)]):
        drift = middle + top.derivative(X) / top
        r = drift**2 / 4 - drift.derivative(X) / 2 - a * c
        for basis in _bases(space, r, near):
            yield _solutions_from(space, basis, top, drift, bool(is_reciprocal))


def _solutions_from(space: Space, basis: Basis, a: Frac, drift: Frac, is_reciprocal: bool) -> RiccatiSolutions:
    scale = space.factored(-(a**-1))
    offset = sympy.expand(scale * (space.expr(drift) / 2 + basis.shared_slope), power_base=False, log=False)
    offset = factored(offset)
    offset = shortest(offset, factored(sympy.expand(sympy.numer(offset))) / sympy.denom(offset))
    return RiccatiSolutions(offset, factored(scale * basis.factor), basis.slopes, basis.functions, is_reciprocal)


def _bases(space: Space, r: Frac, near: Near) -> Iterator[Basis]:
    """Bases of the solutions of w'' = r·w."""
    x = r.variable(X)
    for chart in _charts(r):
        back = invert_mobius(chart, X)
        euler = r.substitute({X: back}) * (back.derivative(X) * x) ** 2 + r.constant(1) / 4
        exponents = [int(m[X]) for part in (euler.num, euler.den) for m in part.monoms()]
        k = gcd(*exponents)
        if k:
            yield from bases_for(space, deflated(euler, k) / k**2, space.factored(chart), k, near)


def _charts(r: Frac) -> Iterator[Frac]:
    """Möbius maps whose pole is a singular point, and whose zero is another, or the centre of the others."""
    x = r.variable(X)
    seen: list[Frac] = []
    lines = [Frac(p) for p, _ in plane_factors(r.den) if degree_in(p, X) == 1]
    for outer in [x, *(line**-1 for line in lines[:3])]:
        back = invert_mobius(outer, X)
        moved = r.substitute({X: back}) * back.derivative(X) ** 2
        shapes = [*(Frac(p) for p, _ in plane_factors(moved.den)), polynomial_part(moved, X)]
        shifts = []
        for shape in shapes:
            if shape and (n := growth(shape, X)) > 0:
                parts = coefficients(shape, X)
                shifts.append(parts[n - 1] / (parts[n] * n))
        for chart in [outer + shift for shift in sorted(shifts, key=bool)] + [outer]:
            if chart not in seen:
                seen.append(chart)
                yield chart
