"""A field with its coefficients rounded, and the real zeros of that."""

from math import prod
from typing import Any

import sympy
from flint import fmpq, fmpq_mpoly

from hybrid.algebra.field import Field, over_rationals
from hybrid.algebra.fraction import Frac
from hybrid.algebra.polynomial import Poly, X, Y
from hybrid.algebra.univariate import as_univariate
from hybrid.symbolic.space import Space

# Irrational coefficients are rounded to this many digits, and then treated as exact.
_DIGITS = 60
_RESULTANT_DEGREE = 24


def rounded(space: Space, poly: Poly) -> fmpq_mpoly | None:
    """The polynomial with its coefficients rounded to rational numbers, or None if one of them is not real."""
    if space.field.minimal is None and not space.parameters:
        return over_rationals(poly)
    terms = sympy.Poly(space.polynomial(poly), space.x, space.y).terms()
    values = {exponents: c.evalf(_DIGITS, chop=True) for exponents, c in terms}
    if not all(value.is_real for value in values.values()):
        return None
    exact = {exponents: sympy.Rational(value) for exponents, value in values.items()}
    return over_rationals(Field().context.from_dict({e: fmpq(c.p, c.q) for e, c in exact.items() if c}))


def singular_points(A: fmpq_mpoly, B: fmpq_mpoly) -> list[tuple[float, float]]:
    """The isolated real zeros of a polynomial field."""
    if A.is_zero() or B.is_zero() or max(A.total_degree(), B.total_degree()) > _RESULTANT_DEGREE:
        return []
    reduced = Frac(A, B)
    A, B = over_rationals(reduced.num), over_rationals(reduced.den)

    def real_coordinates(var: int) -> list[Any]:
        # python-flint's annotation leaves out the multiplicities.
        roots: list[Any] = as_univariate(A.resultant(B, 1 - var), var).complex_roots()
        return [root.real for root, _ in roots if root.imag.is_zero()]

    def vanishes(poly: Poly, x: Any, y: Any) -> bool:
        return bool(sum((prod([x] * int(i) + [y] * int(j)) * c for (i, j), c in poly.terms()), x * 0).contains(0))

    xs, ys = real_coordinates(X), real_coordinates(Y)
    return [(float(x), float(y)) for x in xs for y in ys if vanishes(A, x, y) and vanishes(B, x, y)]
