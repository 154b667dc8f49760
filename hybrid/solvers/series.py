"""`sol_series`."""

from collections.abc import Sequence
from typing import Any

import sympy
from flint import fmpz, fmpz_mod_ctx
from sympy import Expr

from hybrid import limits
from hybrid.algebra.field import as_rational
from hybrid.algebra.fraction import Frac, X, Y, coefficients_in
from hybrid.algebra.series import solution_powers
from hybrid.errors import InputError
from hybrid.modular.options import whole_number
from hybrid.symbolic.printing import brief
from hybrid.text.problems import convert, read_equation, read_expression


def sol_series(
    F: Any,
    point: Sequence[Any],
    order: int,
    powers: int | None = None,
    *,
    modulus: int | None = None,
    variables: Any = None,
) -> list[Expr] | list[list[Expr]]:
    """The first `order` Taylor coefficients at x0 of the solution through point = (x0, y0), exact or mod a prime.

    With `powers` = d, the result is the list of such lists for y^0, y^1, …, y^d.

    >>> sol_series("1 + y^2", (0, 0), 6)
    [0, 1, 0, 1/3, 0, 2/15]
    >>> sol_series("y", (0, 1), 4, powers=2, modulus=7)
    [[1, 0, 0, 0], [1, 1, 4, 6], [1, 2, 2, 6]]
    """
    order = whole_number("order", order, 1, limits.SERIES_TERMS)
    top = 1 if powers is None else whole_number("powers", powers, 0, limits.DEGREE)
    if isinstance(point, str) or not isinstance(point, Sequence) or len(point) != 2:
        raise InputError(f"point must be a pair (x0, y0), not {brief(point)}")
    equation = read_equation(F, variables)
    named = {name: read_expression(c, name, equation.variables) for name, c in zip(("x0", "y0"), point, strict=True)}
    space, (slope, x0, y0) = convert(equation.variables, {"F": equation.F} | named)
    if not x0.is_constant() or not y0.is_constant():
        raise InputError("the point must not contain the variables")
    plain = not space.parameters and space.field.minimal is None
    if modulus is not None:
        p = whole_number("modulus", modulus, 2, 2**1024)
        if not fmpz(p).is_probable_prime() or p < order:
            raise InputError(f"modulus must be a prime that is at least the order {order}, not {p}")
        if not plain:
            raise InputError("a series mod a prime needs rational coefficients")

    def scalar(f: Frac) -> Any:
        if (value := as_rational(f) if plain else None) is None:
            return f
        if modulus is not None and value.q % p == 0:
            raise InputError(f"the prime {p} divides a denominator of F or of the point")
        return value if modulus is None else fmpz_mod_ctx(p)(value.p) / value.q

    shift = {X: x0.variable(X) + x0}
    parts = [Frac(poly).substitute(shift) for poly in (slope.num, slope.den)]
    num, den = (
        [[scalar(Frac(c, f.den)) for c in coefficients_in(row, X)] for row in coefficients_in(f.num, Y)] for f in parts
    )
    if not scalar(parts[1].substitute({X: x0 * 0, Y: y0})):
        raise InputError(f"the denominator of F vanishes at the point{'' if modulus is None else f' mod {p}'}")

    def written(c: Any) -> Expr:
        if isinstance(c, Frac):
            return space.expr(c)
        return sympy.Rational(int(c.p), int(c.q)) if modulus is None else sympy.Integer(int(c))

    series = solution_powers(num, den, scalar(y0), order, top)
    return [list(map(written, row)) for row in series] if powers is not None else list(map(written, series[1]))
