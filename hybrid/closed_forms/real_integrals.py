"""The function of a first integral that is real where people look at it: near the centres and foci."""

from collections.abc import Iterator, Sequence
from functools import lru_cache

import sympy
from sympy import Expr

from hybrid import limits
from hybrid.certify.solutions import is_first_integral
from hybrid.closed_forms.real_places import real_near, real_somewhere
from hybrid.deadline import as_extra
from hybrid.singularities.equilibria import WEAK, equilibria
from hybrid.symbolic.expressions import functions_in, substitute
from hybrid.symbolic.problem import Problem
from hybrid.symbolic.samples import Near, sample_of
from hybrid.symbolic.signs import decimal

_SECONDS = 5.0
_TURNING = (WEAK, "centre", "focus")
# A first integral may be singular at a centre or a focus itself.
_OFFSET = (sympy.Rational(1, 1009), sympy.Rational(1, 1511))


@lru_cache(maxsize=16)
def real_first_integral(integral: Expr, equation: Problem, witnesses: Sequence[Expr]) -> Expr:
    """A verified first integral that is real near the centres and foci, or else somewhere. Failing that, `integral`."""
    if equation.F.has(sympy.I) or not functions_in(integral, *equation.variables):
        return integral

    def first_verified() -> Expr | None:
        forms = _real_forms(integral, equation)
        return next((f for f in forms if f == integral or is_first_integral(f, equation.rate_of, witnesses)), None)

    return as_extra(_SECONDS, first_verified) or integral


def _real_forms(integral: Expr, equation: Problem) -> Iterator[Expr]:
    points = _beside_centres(equation)
    if points:
        yield from real_near(integral, points)
    yield from real_somewhere(integral, equation.F, equation.variables)


def _beside_centres(equation: Problem) -> list[Near]:
    """A point beside each real centre or focus, with the parameters at their sample values."""
    if not equation.is_rational:
        return []
    F, variables = equation.F, equation.variables
    F = substitute(F, {symbol: sample_of(symbol) for symbol in F.free_symbols - set(variables)})
    problem = Problem.equation(F, variables).converted()
    A, B = problem.rates
    if not B or max(A.degree, B.degree) > limits.CURVE_FIELD_DEGREE:
        return []
    points = (own for own in equilibria(problem.space, A, B).points if not own.at_infinity)
    return [
        {
            z: sympy.Rational(decimal(c, 17)) + step
            for z, c, step in zip(variables, point.coordinates, _OFFSET, strict=True)
        }
        for point in points
        if point.kind in _TURNING
    ]
