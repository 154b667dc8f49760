"""The orbit through a point as a rational curve, as that of a solitary wave or a front is.

A special level of a first integral may factor, or have a double point. If the factor through the point is quadratic in
v, its discriminant is Q(u)²·S(u), and for an S of degree at most 2 the orbit is the conic w² = S(u). The lines through
the initial point then give it a parameter. The orbit may be such a curve only in a power or a tangent of u.
"""

from collections.abc import Iterator
from math import prod
from typing import NamedTuple

import sympy
from sympy import Expr, Symbol

from hybrid.algebra.field import plane_factors
from hybrid.algebra.fraction import Frac
from hybrid.algebra.polynomial import X, Y, degree_in
from hybrid.algebra.univariate import coefficients
from hybrid.closed_forms.solutions.explicit import isolate
from hybrid.symbolic.expressions import is_undefined, substitute
from hybrid.symbolic.generators import Generators
from hybrid.symbolic.masks import factored
from hybrid.symbolic.problem import Variables
from hybrid.symbolic.samples import Near
from hybrid.symbolic.space import convert, is_rational


class RationalOrbit(NamedTuple):
    """The variables as functions of z, the rate of z, and its initial value."""

    z: Symbol
    coordinates: tuple[Expr, Expr]
    rate: Expr
    start: Expr


class _Chart(NamedTuple):
    """The orbit curve = 0 in new variables, the rate of the first, their initial values, and the old ones in them."""

    curve: Expr
    rate: Expr
    start: tuple[Expr, Expr]
    old: tuple[Expr, Expr]


_U, _V = sympy.Dummy("U", positive=True), sympy.Dummy("V")


def rational_orbits(curve: Expr, variables: Variables, rate: Expr, point: Near) -> Iterator[RationalOrbit]:
    """Such forms of the orbit that lies in curve = 0, in the variables u and v, where u' = rate."""
    for chart in () if is_undefined(curve) else _charts(curve, variables, rate, point):
        if is_rational(chart.curve, (_U, _V)) and is_rational(chart.rate, (_U, _V)):
            yield from _in_chart(chart)


def _charts(curve: Expr, variables: Variables, rate: Expr, point: Near) -> Iterator[_Chart]:
    """The variables themselves, and then a power of u beside v/u. Or else the tangent or exponential of u beside v."""
    (u, v), (u0, v0) = variables, (point[z] for z in variables)
    if not is_rational(curve, variables):
        rewriting = Generators([substitute(own, {u: u + u0}) for own in (curve, rate)], [u], with_gradients=True)
        for generator in rewriting.generators if len(rewriting.generators) == 1 else ():
            names, origin = {generator.symbol: _U, v: _V}, {u: sympy.S.Zero}
            own_curve, own_rate = (substitute(own, names) for own in rewriting.exprs)
            own_rate *= substitute(rewriting.gradients[generator.symbol][0], names)
            for shift in [] if sympy.Tuple(own_curve, own_rate).has(u) else isolate(generator.function, _U, u, origin):
                yield _Chart(own_curve, own_rate, (substitute(generator.function, origin), v0), (u0 + shift, _V))
        return
    names = {u: _U, v: _V}
    yield _Chart(substitute(curve, names), substitute(rate, names), (u0, v0), (_U, _V))
    polynomial = sympy.Poly(sympy.numer(factored(substitute(curve, {v: u * _V}))), u).terms_gcd()[1]
    k = polynomial.deflate()[0][0]
    if k > 1 and u0 != 0:
        root = u0 * _U ** sympy.Rational(1, k)
        old = {u: root, v: root * _V}
        own_rate = factored(sympy.expand(substitute(k * _U * rate / u, old)))
        yield _Chart(substitute(polynomial.as_expr(), old), own_rate, (sympy.S.One, v0 / u0), (root, root * _V))


def _in_chart(chart: _Chart) -> Iterator[RationalOrbit]:
    named = {"R": chart.curve, "A": chart.rate, "u0": chart.start[0], "v0": chart.start[1]}
    space, (R, A, u0, v0) = convert((_U, _V), named)
    for curve in (Frac(p) for p, _ in plane_factors(R.num) if degree_in(p, Y) in (1, 2)):
        found = None if curve.substitute({X: u0, Y: v0}) else _parametrised(curve, u0, v0)
        if found is not None:
            U, V, z0 = found
            speed, z = A.substitute({X: U, Y: V}) / U.derivative(X), sympy.Dummy("z")
            first, second, rate = (space.factored(f).xreplace({_U: z}) for f in (U, V, speed))
            u, v = (substitute(own, {_U: first, _V: second}) for own in chart.old)
            yield RationalOrbit(z, (u, v), rate, space.factored(z0))


def _parametrised(curve: Frac, u0: Frac, v0: Frac) -> tuple[Frac, Frac, Frac] | None:
    """The u and v of the curve in a parameter, for which the first variable stands, and its value at (u0, v0)."""
    z, parts = curve.variable(X), coefficients(curve, Y)
    if len(parts) == 2:
        return z, -parts[0] / parts[1], u0
    c, b, a = parts
    discriminant = b * b - a * c * 4
    Q = prod((Frac(p) ** (n // 2) for p, n in plane_factors(discriminant.num)), start=z**0)
    S = discriminant / Q**2
    if S.degree_in(X) > 2 or not Q.substitute({X: u0}):
        return None
    w0 = ((a * v0 * 2 + b) / Q).substitute({X: u0})
    slope, bend = S.derivative(X).substitute({X: u0}), S.derivative(X).derivative(X) / 2
    # The parameter is (u − u0)/(w + w0), which is zero at the point, even where w0 is.
    rise = (w0 * 2 + slope * z) / (1 - bend * z**2)
    U = u0 + z * rise
    if not rise:
        return None
    return U, (Q.substitute({X: U}) * (rise - w0) - b.substitute({X: U})) / (a.substitute({X: U}) * 2), z * 0
