"""The Taylor coefficients of a solution and of its powers, exact or modulo a prime."""

from typing import Any

import sympy
from flint import fmpz_mod_ctx
from sympy import Expr

from hybrid.algebra.field import as_rational
from hybrid.algebra.fraction import Frac
from hybrid.algebra.polynomial import X, Y, coefficients_in
from hybrid.algebra.series import solution_powers
from hybrid.errors import InputError
from hybrid.symbolic.space import convert
from hybrid.text.initial_conditions import Point
from hybrid.text.problems import Equation


def taylor_coefficients(equation: Equation, point: Point, length: int, top: int, prime: int | None) -> list[list[Expr]]:
    """Those of y^0 to y^top."""
    space, (F, x0, y0) = convert(equation.variables, {"F": equation.F, "x0": point[0], "y0": point[1]})
    if not x0.is_constant() or not y0.is_constant():
        raise InputError("the point must not contain the variables")
    over_rationals = not space.parameters and space.field.minimal is None
    if prime is not None and not over_rationals:
        raise InputError("a series mod a prime needs rational coefficients")

    def scalar(f: Frac) -> Any:
        """In the quickest type that holds it."""
        value = as_rational(f) if over_rationals else None
        if value is None:
            return f
        if prime is None:
            return value
        if value.q % prime == 0:
            raise InputError(f"the prime {prime} divides a denominator of F or of the point")
        return fmpz_mod_ctx(prime)(value.p) / value.q

    def table(f: Frac) -> list[list[Any]]:
        return [[scalar(Frac(c, f.den)) for c in coefficients_in(row, X)] for row in coefficients_in(f.num, Y)]

    def written(c: Any) -> Expr:
        if isinstance(c, Frac):
            return space.expr(c)
        return sympy.Rational(int(c.p), int(c.q)) if prime is None else sympy.Integer(int(c))

    shift = {X: x0.variable(X) + x0}
    num, den = (Frac(poly).substitute(shift) for poly in (F.num, F.den))
    if not scalar(den.substitute({X: x0 * 0, Y: y0})):
        where = "at the point" if prime is None else f"at the point mod {prime}"
        raise InputError(f"the denominator of F vanishes {where}")
    series = solution_powers(table(num), table(den), scalar(y0), length, top)
    return [list(map(written, row)) for row in series]
