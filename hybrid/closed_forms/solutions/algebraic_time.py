"""The time along the level curves R = c of a rational first integral: an integral of an algebraic function."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import sympy
from sympy import Expr, Symbol

from hybrid.algebra.field import over_rationals
from hybrid.algebra.forms import Form
from hybrid.algebra.fraction import Frac
from hybrid.algebra.polynomial import X, Y
from hybrid.algebra.univariate import coefficients, invert_mobius, modulo
from hybrid.closed_forms.one_forms import one_variable
from hybrid.closed_forms.one_forms.rational import integrate_rational
from hybrid.closed_forms.quadratures import base_value, integral_from
from hybrid.closed_forms.solutions.explicit import isolate
from hybrid.closed_forms.solutions.wells import start_in_well
from hybrid.closed_forms.terms import looks_negative, square_root
from hybrid.errors import Unable
from hybrid.symbolic.expressions import fresh_symbol, is_undefined, scale, substitute
from hybrid.symbolic.samples import Near
from hybrid.symbolic.space import Space

LEVEL_CURVE = sympy.Function("Y")


class AlgebraicTime(NamedTuple):
    expr: Expr
    # False if a quadrature starts at a value that some real orbits do not take.
    is_on_orbit: bool = True


def _coordinates(x: Frac, y: Frac) -> Iterator[tuple[int, Frac]]:
    """Pairs (var, z), where z replaces that variable and is integrated over. The other is found from the level."""
    yield from ((X, x), (Y, y))
    for z in (y / x, x * y, x + y, x - y):
        yield from ((Y, z), (X, z))


def time_by_radicals(space: Space, A: Frac, B: Frac, R: Frac, point: Near) -> AlgebraicTime | None:
    """The time as an integral in one variable, or None.

    There is one if, in some simple coordinates, the rate of one depends on it alone, or a single root gives the other.

    A quadrature starts at the point, if there is one.
    """
    c = sympy.Dummy("c")
    wide = space.extended(c)
    a, b, level = (wide.adopt(f, space) for f in (A, B, R))
    options = []
    for var, z in _coordinates(a.variable(X), a.variable(Y)):
        back, rate = {var: invert_mobius(z, var)}, a * z.derivative(X) + b * z.derivative(Y)
        curve, rate = Frac((level.substitute(back) - wide.fraction(c)).num), rate.substitute(back)
        *lower, _ = coefficients(curve, 1 - var)
        if rate and not rate.degree_in(1 - var):
            options.append((0, var, z, curve, rate))
        elif rate and lower and (len(lower) <= 2 or not any(lower[1:])):
            options.append((len(lower), var, z, curve, rate))
    results = []
    for _, var, z, curve, rate in sorted(options, key=lambda option: option[0]):
        start = substitute(wide.factored(z), point) if point else sympy.nan
        time, is_on_orbit = _integral_on_curve(wide, rate**-1, curve, var, c, None if is_undefined(start) else start)
        time = substitute(time, {space.symbols[var]: wide.factored(z), c: space.factored(R)})
        results.append(AlgebraicTime(_with_rational_roots(space, time), is_on_orbit))
        if not results[-1].expr.has(sympy.Integral):
            return results[-1]
    return min(results, key=lambda result: not result.is_on_orbit, default=None)


def _integral_on_curve(space: Space, f: Frac, curve: Frac, var: int, c: Expr, start: Expr | None) -> AlgebraicTime:
    """The integral of f along a curve that a single root gives.

    With the other variable shifted to w, the curve is w^n = radicand, and f is a polynomial in w.
    """
    other = 1 - var
    if not f.degree_in(other):
        return AlgebraicTime(integrate_rational(space, Form.along(f, var)).expr(space))
    *lower, top = coefficients(curve, other)
    n, z = len(lower), f.variable(other)
    shift = lower[-1] / (top * n)
    w, radicand = z + shift, modulo((z + shift) ** n, curve.num, other)
    plain, *parts = coefficients(modulo(f, curve.num, other).substitute({other: z - shift}), other)
    total = integrate_rational(space, Form.along(plain, var)).expr(space)
    is_on_orbit = True
    for j, part in enumerate(parts, 1):
        if not part:
            continue
        kappa = part.derivative(var) / part + radicand.derivative(var) * j / (radicand * n)
        psi = one_variable.elementary(space, kappa, var, -1 if looks_negative(space, radicand) else 1)
        if psi:
            total += (psi * (part * w**j)).expr(space)
        else:
            root = square_root(space, radicand) if n == 2 else space.factored(radicand) ** sympy.Rational(j, n)
            low = start_in_well(space, radicand, var, c) if start is None and n == 2 else start
            if low is None or is_undefined(substitute(space.factored(part, root), {space.symbols[var]: low})):
                low, is_on_orbit = start, is_on_orbit and start is not None
            low = sympy.S(base_value([part, kappa], var)) if low is None else low
            total += space.factored(w**j, integral_from(space, space.factored(part, root), var, low) / root)
    return AlgebraicTime(total, is_on_orbit)


def _with_rational_roots(space: Space, time: Expr) -> Expr:
    """Simplify what has become rational with c = R. Outside integrals, take the square roots of perfect squares too."""

    def simplified(node: Expr) -> Expr:
        if not node.args or node.is_number or isinstance(node, sympy.Integral | sympy.RootSum):
            return node
        try:
            return space.factored(space.fraction(node))
        except Unable:
            pass
        if node.is_Pow and node.exp.is_Rational and node.exp.q == 2 and not time.has(sympy.Integral):
            try:
                base = space.fraction(node.base)
                _, factors = over_rationals(base.num * base.den).factor()
                if all(n % 2 == 0 for _, n in factors):
                    return square_root(space, base) ** node.exp.p
            except Unable:
                pass
        return node.func(*map(simplified, node.args))

    return scale(sympy.S.One, simplified(time))


def time_as_quadrature(space: Space, A: Frac, level: Expr, point: Near) -> Expr:
    """The time as ∫ds/A(s, Y(s, c)), where Y(s, c) is the branch of the curve R = c that passes through (x, y)."""
    s = fresh_symbol("s", *space.symbols)
    integrand = substitute(space.factored(A**-1), {space.x: s, space.y: LEVEL_CURVE(s, level)})
    return sympy.Integral(integrand, (s, point.get(space.x, base_value([A**-1, A], X)), space.x))


def time_on_branch(level: Expr, rates: Mapping[Symbol, Expr], point: Near) -> Expr | None:
    """The time of any system whose level gives y, perhaps up to a sign, and otherwise None. It needs verifying."""
    (x, y), A, c = rates, next(iter(rates.values())), sympy.Dummy()
    branches = isolate(level, c, y)
    if not branches or A == 0:
        return None
    s, speed = fresh_symbol("s", level, *rates, *rates.values()), substitute(A, {y: branches[0]})
    starts = (
        [point[x]] if point else (n for n in map(sympy.S, range(3)) if not is_undefined(substitute(1 / speed, {x: n})))
    )
    integral = sympy.Integral(substitute(1 / speed, {x: s}), (s, next(iter(starts), sympy.S.Half), x))
    return substitute(integral * (A / speed if len(branches) > 1 else 1), {c: level})
