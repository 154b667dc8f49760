"""First integrals as expressions, scaled to small coefficients with no denominators."""

from functools import reduce
from math import gcd, lcm

import sympy
from sympy import Expr, Symbol

from hybrid.algebra.field import as_rational, over_rationals
from hybrid.algebra.fraction import Frac
from hybrid.algebra.polynomial import Poly, common_multiple, degree_in_variables
from hybrid.search.invariants.combinations import Angle, Combination, Logarithm, Time
from hybrid.symbolic.signs import sign_of
from hybrid.symbolic.space import Space


def written(space: Space, combination: Combination, time: Symbol | None) -> Expr:
    """A product where there are only whole powers, or logarithms beside the time. Otherwise a sum."""
    rational, others = _scaled(space, combination)
    logarithms = [(own.argument, weight) for own, weight in others if isinstance(own, Logarithm)]
    rest = space.expr(rational) if _is_polynomial(space, rational) else space.factored(rational)
    for own, weight in others:
        if not isinstance(own, Logarithm):
            rest += space.expr(weight) * (time if isinstance(own, Time) else _angle(space, own))
    are_whole = all(as_rational(weight) is not None for _, weight in logarithms)
    if logarithms and are_whole and (rest == 0 or (time is not None and rest.has(time))):
        powers = [_whole(weight) for _, weight in logarithms]
        unit = gcd(*powers) * (1 if sum(powers) >= 0 else -1)
        factors = (space.polynomial(f) ** (power // unit) for (f, _), power in zip(logarithms, powers, strict=True))
        return sympy.Mul(*factors, sympy.exp(sympy.expand_mul(rest / unit, deep=False)))
    total = sympy.Add(rest, *(space.factored(weight, sympy.log(space.polynomial(f))) for f, weight in logarithms))
    # Whole coefficients beside the powers of a number field's generator may share a factor once they are written.
    return total if space.field.minimal is None else total.primitive()[1]


def simplicity(space: Space, combination: Combination) -> tuple[int, int]:
    """The key that puts polynomials first, then rational functions, and then the others, each by their degree."""
    rational, others = combination
    powers = [(own, as_rational(weight)) for own, weight in others]
    if rational and not others:
        return int(not _is_polynomial(space, rational)), space.field.degree(rational)
    degrees = [space.field.degree(Frac(own.argument)) * n for own, n in powers if isinstance(own, Logarithm) and n]
    if rational or len(degrees) < len(others):
        return 2, len(others)
    top, below = (int(sum(abs(degree) for degree in degrees if degree * sign > 0)) for sign in (1, -1))
    return int(bool(top and below)), max(top, below)


def _whole(weight: Frac) -> int:
    return int(over_rationals(weight.num).leading_coefficient())


def _is_polynomial(space: Space, f: Frac) -> bool:
    return degree_in_variables(f.den, space.field.dimension) == 0


def _scaled(space: Space, combination: Combination) -> Combination:
    """The multiple whose coefficients are coprime, whole polynomials in the parameters, the first positive."""
    field, (rational, others) = space.field, combination
    below = reduce(lambda a, b: a.gcd(b), field.coefficients(rational.den).values())
    of_rational = [Frac(c, below) for c in field.coefficients(rational.num).values()]
    coefficients = [*(weight for _, weight in others), *of_rational]
    coefficients = [c / coefficients[0] for c in coefficients]
    common = common_multiple(c.den for c in coefficients)
    numbers = [n for c in coefficients for n in over_rationals(_times(c, common)).coeffs()]
    size = field.constant(lcm(*(int(n.q) for n in numbers))) / gcd(*(int(n.p) for n in numbers))
    unit = Frac(common) * size / (others[0][1] if others else of_rational[0])
    return Combination(rational * unit, [(own, weight * unit) for own, weight in others])


def _times(f: Frac, multiple: Poly) -> Poly:
    return f.num * (multiple / f.den)


def _angle(space: Space, angle: Angle) -> Expr:
    """An arctangent, or a logarithm if δ is positive."""
    ratio, delta, scale = Frac(angle.Q, angle.P), space.factored(Frac(angle.delta)), space.factored(Frac(angle.scale))
    if sign_of(delta) == 1:
        root, P, Q = sympy.sqrt(delta), space.polynomial(ratio.den), space.polynomial(ratio.num)
        return scale / (2 * root) * sympy.log((P + root * Q) / (P - root * Q))
    root = sympy.sqrt(-delta)
    return scale / root * sympy.atan(space.factored(ratio, root))
