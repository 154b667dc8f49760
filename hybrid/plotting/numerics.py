"""Values on a grid, and singular points. Polynomials are evaluated exactly, so no degree overflows or cancels."""

from math import log2, prod
from typing import Any

import numpy as np
import sympy
from flint import fmpq, fmpq_mpoly
from numpy.typing import NDArray
from sympy import Expr

from hybrid.algebra.field import Field, over_rationals
from hybrid.algebra.fraction import Frac
from hybrid.algebra.polynomial import Poly, X, Y
from hybrid.algebra.univariate import as_univariate
from hybrid.symbolic.expressions import root_sum_parts, substitute
from hybrid.symbolic.space import Space

Values = NDArray[np.float64]
Interval = tuple[float, float]

_POINTS = 200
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


class Grid:
    def __init__(self, xlim: Interval, ylim: Interval) -> None:
        # An even number of points misses the axes of a symmetric window, where poles like to lie.
        self.xs, self.ys = (np.linspace(*limits, _POINTS) for limits in (xlim, ylim))
        self._exact = [[fmpq(*float(np.float32(c)).as_integer_ratio()) for c in axis] for axis in (self.xs, self.ys)]

    def signed_log(self, poly: Poly) -> tuple[Values, Values]:
        """The sign of a polynomial over Q and the binary logarithm of its size, indexed by y and then x."""
        rows = [as_univariate(poly.subs({Y: y}), X) for y in self._exact[Y]]
        values = [[row(x) for x in self._exact[X]] for row in rows]
        sizes = [[log2(abs(int(v.p))) - log2(int(v.q)) if v else -np.inf for v in row] for row in values]
        return np.array([[1.0 if v > 0 else -1.0 for v in row] for row in values]), np.array(sizes)

    def direction(self, A: Poly, B: Poly) -> tuple[Values, Values]:
        (a_sign, a), (b_sign, b) = self.signed_log(A), self.signed_log(B)
        larger = np.maximum(a, b)
        return a_sign * np.exp2(a - larger), b_sign * np.exp2(b - larger)

    def closed_form(self, expr: Expr, space: Space) -> Values | None:
        """The real part of an elementary function, or None if it is not one."""
        for node in expr.atoms(sympy.RootSum):
            polynomial, root, body = root_sum_parts(node)
            roots = sympy.Poly(polynomial, root).nroots(maxsteps=500)
            expr = substitute(expr, {node: sympy.Add(*(substitute(body, {root: value}) for value in roots))})
        functions = {sympy.exp: np.exp, sympy.log: np.log, sympy.atan: np.arctan, sympy.atanh: np.arctanh}
        if expr.has(sympy.Integral) or any(f.func not in functions for f in expr.atoms(sympy.Function)):
            return None
        known = dict(zip((space.x, space.y), np.meshgrid(self.xs + 0j, self.ys + 0j), strict=True))

        def value(node: Expr) -> NDArray[np.complex128]:
            if node in known or node.is_number:
                return known[node] if node in known else np.array(complex(node))
            parts = [value(arg) for arg in node.args]
            if node.is_Add or node.is_Mul:
                return np.asarray(sum(parts) if node.is_Add else prod(parts))
            return np.asarray(parts[0] ** parts[1] if node.is_Pow else functions[node.func](parts[0]))

        return np.real(value(expr)) + np.zeros((_POINTS, _POINTS))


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
