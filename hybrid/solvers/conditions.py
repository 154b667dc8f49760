"""What an answer depends on: the values of parameters that it excludes, and the independence of constants."""

from collections.abc import Iterable
from typing import NamedTuple

import sympy
from sympy import Expr, Symbol

from hybrid.algebra.field import integral, over_rationals
from hybrid.algebra.fraction import Frac
from hybrid.algebra.polynomial import Poly, degree_in
from hybrid.errors import Inconclusive
from hybrid.symbolic.constants import Independence
from hybrid.symbolic.printing import brief, text
from hybrid.symbolic.signs import is_nonzero
from hybrid.symbolic.singular_values import SingularValues
from hybrid.symbolic.space import Space


class Conditions(NamedTuple):
    nonzero: tuple[Expr, ...]
    notes: list[str]


def conditions_of(space: Space, symbols: set[Symbol], fractions: Iterable[Frac], exprs: Iterable[Expr]) -> Conditions:
    """The conditions of an answer in these parameters, made of these rational functions and closed forms.

    It was found with the constants as parameters. Raises `Undecided` if it may break at their true values.
    """
    doubtful = space.constants.independence is not Independence.PROVED
    if not symbols and not doubtful:
        return Conditions((), [])
    singular = SingularValues(symbols)
    for poly in (part for f in fractions if f for part in (f.num, f.den)):
        for factor, _ in over_rationals(_leading_coefficient(space, poly)).factor()[1]:
            written = space.polynomial(integral(factor))
            if written.is_Add:
                singular.factors.add(written)
            else:
                singular.add_nonzero(written)
    for expr in (*space.constants.generators, *exprs):
        singular.add_formula(expr)
    for factor in singular.factors:
        if doubtful and factor.is_number and not is_nonzero(factor):
            raise Inconclusive(
                f"an answer was found, but it needs {brief(factor)} not to be zero, and that may be zero"
            )
    nonzero = (c for c in singular.factors if c.free_symbols and c.free_symbols <= symbols)
    notes = [
        f"infinitely many values are excluded: {text(b)} must not be 0 or a negative integer"
        for b in sympy.ordered(singular.pole_series)
    ]
    return Conditions(tuple(sympy.ordered(nonzero)), notes)


def _leading_coefficient(space: Space, poly: Poly) -> Poly:
    """The element of the coefficient field beside the leading monomial in the variables."""
    for var, degree in enumerate(poly.degrees()[: space.field.dimension]):
        if degree > 0:
            poly = poly // space.field.context.gen(var) ** degree_in(poly, var)
    return poly
