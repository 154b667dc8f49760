"""Sums of special functions with rational coefficients, and sums over the roots of a polynomial."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from math import prod

import sympy
from sympy import Expr

from hybrid.algebra.field import over_rationals, plane_coefficients, plane_factors
from hybrid.algebra.fraction import Frac
from hybrid.algebra.polynomial import Poly, Y, degree_in
from hybrid.algebra.univariate import coefficients, leading, polynomial_part, residue_at
from hybrid.symbolic.expressions import fresh_symbol, root_sum, scale, substitute
from hybrid.symbolic.facts import applied
from hybrid.symbolic.space import Space


@dataclass(frozen=True)
class Sum:
    """The sum rational + Σ coefficient·function. The rational parts stay in FLINT, where they combine and cancel."""

    rational: Frac
    terms: tuple[tuple[Frac, Expr], ...] = ()

    @staticmethod
    def of(coefficient: Frac, function: Expr) -> "Sum":
        return Sum(coefficient * 0, ((coefficient, function),) if coefficient else ())

    def __add__(self, other: "Sum") -> "Sum":
        return Sum(self.rational + other.rational, self.terms + other.terms)

    def __mul__(self, factor: Frac) -> "Sum":
        return Sum(self.rational * factor, tuple((c * factor, f) for c, f in self.terms if factor))

    def substitute(self, space: Space, var: int, value: Frac) -> "Sum":
        names = {space.symbols[var]: space.factored(value)}
        terms = tuple((c.substitute({var: value}), substitute(f, names)) for c, f in self.terms)
        return Sum(self.rational.substitute({var: value}), terms)

    def expr(self, space: Space, factor: Expr = sympy.S.One) -> Expr:
        """The sum as an expression, times a factor, which goes into each term."""
        rational = _spread_out(space, self.rational) if factor == 1 else space.factored(self.rational, factor)
        return sympy.Add(rational, *(scale(space.factored(c, factor), f) for c, f in self.terms))


def _spread_out(space: Space, f: Frac) -> Expr:
    """A function written by powers of y, with a proper fraction apart, unless that brings in poles that cancel."""
    if degree_in(f.den, Y) > 0 and not leading(Frac(f.den), Y).is_constant():
        return space.factored(f)
    polynomial = polynomial_part(f, Y)
    parts = [
        space.expr(c) if c.den.is_one() and not j else space.factored(c)
        for j, c in enumerate(coefficients(polynomial, Y))
    ]
    return sympy.Add(space.factored(f - polynomial), *(c * space.y**j for j, c in enumerate(parts)))


def looks_negative(space: Space, constant: Frac) -> bool:
    """Whether the leading coefficient in x and y is negative.

    Where parameters leave that open, its own leading one decides.
    """
    if space.parameters and constant:
        top, bottom = (space.polynomial(plane_coefficients(part)[-1]) for part in (constant.num, constant.den))
        known = (top / bottom).is_extended_negative
        if known is not None:
            return bool(known)
    value = space.polynomial(constant.num.context().constant(1) * constant.num.leading_coefficient())
    return bool(value.is_extended_negative)


def square_root(space: Space, f: Frac) -> Expr:
    """One of the square roots, with square factors taken out."""
    content, factors = over_rationals(f.num * f.den).factor()
    outside = prod((space.polynomial(p) ** (int(n) // 2) for p, n in factors), start=sympy.S.One)
    inside = space.polynomial(prod((p for p, n in factors if n % 2), start=over_rationals(f.den) ** 0))
    number = sympy.Rational(int(content.p), int(content.q))
    return space.factored(
        Frac(f.den) ** -1,
        outside * sympy.sqrt(abs(number)) * applied(sympy.Pow, sympy.sign(number) * inside, sympy.S.Half),
    )


def radical_roots(space: Space, p: Poly, var: int) -> list[Expr] | None:
    """The roots of a polynomial of degree at most 2 in the variable."""
    c = coefficients(Frac(p), var)
    if len(c) == 2:
        return [space.factored(-c[0] / c[1])]
    if len(c) > 3:
        return None
    middle = -c[1] / (c[2] * 2)
    root = square_root(space, middle**2 - c[0] / c[2])
    return [space.factored(middle) + sign * root for sign in (1, -1)]


def sum_over_roots(space: Space, p: Poly, var: int, summand: Callable[[Expr], Expr]) -> Expr:
    """The sum over the roots of p: in radicals up to degree 2, and as a `RootSum` beyond.

    The polynomial is irreducible, and free of the other variable.
    """
    roots = radical_roots(space, p, var)
    if roots:
        return sympy.Add(*map(summand, roots))
    placeholder = sympy.Dummy()
    body = summand(placeholder)
    t = fresh_symbol("t", body, *space.symbols)
    return root_sum(space.polynomial(p).xreplace({space.symbols[var]: t}), t, substitute(body, {placeholder: t}))


def simple_fractions(f: Frac, var: int) -> list[tuple[Poly, Frac]]:
    """Each pole in the variable, all being simple, with the residue there."""
    return [(p, residue_at(f, p, var)) for p, _ in plane_factors(f.den) if degree_in(p, var) > 0]


def sum_over_poles(space: Space, f: Frac, var: int, integral: Callable[[Expr], Expr]) -> Expr:
    """The sum Σ residue·integral(pole), over the poles of a function of one variable, all being simple."""

    def summand(residue: Frac, root: Expr) -> Expr:
        terms = (scale(space.factored(c), sympy.expand(root**j)) for j, c in enumerate(coefficients(residue, var)))
        return scale(sympy.Add(*terms), integral(root))

    return sympy.Add(*(sum_over_roots(space, p, var, partial(summand, c)) for p, c in simple_fractions(f, var)))
