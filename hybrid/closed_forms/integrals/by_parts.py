"""Integrands that are polynomial in y, on a linear foliation y' = a(x)·y + b(x)."""

from functools import partial
from math import comb

import sympy
from sympy import Expr

from hybrid.algebra.field import plane_factors
from hybrid.algebra.foliation import Foliation
from hybrid.algebra.forms import Form, hermite
from hybrid.algebra.fraction import Frac
from hybrid.algebra.polynomial import X, Y, degree_in
from hybrid.algebra.univariate import coefficients, combination, modulo, pole_order
from hybrid.closed_forms.one_forms.hyperexponential import exponential
from hybrid.closed_forms.one_forms.one_variable import hermite_remainder
from hybrid.closed_forms.one_forms.twisted import integrate_twisted
from hybrid.closed_forms.quadratures import line_integral
from hybrid.closed_forms.terms import sum_over_poles
from hybrid.symbolic.expressions import polylog, scale
from hybrid.symbolic.space import Space


def is_linear(foliation: Foliation) -> bool:
    return degree_in(foliation.F.den, Y) == 0 and degree_in(foliation.F.num, Y) <= 1


def reduce_polynomial(G: Frac, foliation: Foliation) -> tuple[Frac, dict[int, Frac]]:
    """The pair (r, remainders) with G = D r + Σ remainders[j]·y^j.

    The remainders are Hermite-reduced functions of x.
    """
    y, a, r, remainders = G.variable(Y), foliation.F_y, G * 0, {}
    # With a = 0, the part of b that has simple poles is the derivative of y up to a rational function.
    drift, simple = hermite(foliation.F, X) if not a else (G * 0, G * 0)
    for j in reversed(range(degree_in(G.num, Y) + 1)):
        f = dict(enumerate(coefficients(G, Y))).get(j)
        if not f:
            continue
        part, rest = hermite_remainder(f, a * j, X) if a * j else hermite(f, X)
        part *= y**j
        if rest and simple:
            pole = plane_factors(simple.den)[0][0]
            weight = modulo(rest / simple, pole, X) if pole_order(rest, pole) else G * 0
            if weight.is_constant():
                part, rest = part + (y - drift) ** (j + 1) * weight / (j + 1), rest - simple * weight
        r, G = r + part, G - foliation.derive(part) - rest * y**j
        if rest:
            remainders[j] = rest
    return r, remainders


def integrate_polynomial(space: Space, G: Frac, foliation: Foliation) -> Expr:
    r, remainders = reduce_polynomial(G, foliation)
    return sympy.Add(space.factored(r), *(_monomial(space, f, j, foliation) for j, f in remainders.items()))


def _monomial(space: Space, f: Frac, j: int, foliation: Foliation) -> Expr:
    """The integral ∫f(x)·y^j dx.

    With a particular solution u, y − u is a multiple of exp ∫a, and the power is expanded in it.
    """
    a = foliation.F_y
    b = foliation.F - a * a.variable(Y)
    dilogarithms = _dilogarithms(space, f, b) if j == 1 and not a else None
    if dilogarithms is not None:
        return dilogarithms

    def solve(g: Frac, weight: int) -> Expr:
        found = integrate_twisted(space, Form.along(g, X), Form.along(a * weight, X))
        assert found is not None
        return found.expr(space)

    u, total = solve(b, -1) if j else sympy.S.Zero, sympy.S.Zero
    for i in range(j + 1 if b else 1):
        integral = None
        if i == 0:
            integral = solve(f, j)
        elif j == 1:
            integral = _error_function_integral(space, f, a, b)
        if integral is None:
            E = exponential(space, Form.along(a * (j - i), X))
            integral = line_integral(space, space.factored(f) * E * u**i, X, [f, a, b]) / E
        total += scale(comb(j, i) * (space.y - u) ** (j - i), integral)
    return total


def _dilogarithms(space: Space, f: Frac, F: Frac) -> Expr | None:
    """The integral ∫f·y dx, where f and y' = F have simple poles only.

    It is y·∫f less the integrals of log(x − ρ)/(x − σ).
    """
    if hermite(F, X)[0]:
        return None
    if any(degree_in(p, X) > 2 for p, _ in plane_factors(f.den.gcd(F.den))):
        return None
    x = space.x

    def pair(rho: Expr, sigma: Expr) -> Expr:
        if rho == sigma:
            return sympy.log(x - rho) ** 2 / 2
        w = (x - rho) / (sigma - rho)
        return sympy.log(x - rho) * sympy.log((sigma - x) / (sigma - rho)) + polylog(2, w)

    return sum_over_poles(
        space, f, X, lambda rho: space.y * sympy.log(x - rho) - sum_over_poles(space, F, X, partial(pair, rho))
    )


def _error_function_integral(space: Space, f: Frac, a: Frac, b: Frac) -> Expr | None:
    """The integral ∫f·u dx in ₂F₂, where u' = 2cx·u + b with u(0) = 0, and f is a combination of 1 and 1/x."""
    x = f.variable(X)
    weights = combination(f, [x**0, x**-1], X)
    if weights is None or not (a / x).is_constant() or not b.is_constant():
        return None
    z, half = space.expr(a * x / 2), sympy.S.Half
    first = space.factored(weights[0] * b * x**2 / 2) * sympy.hyper([1, 1], [3 * half, 2], z)
    return first + space.factored(weights[1] * b * x) * sympy.hyper([half, 1], [3 * half, 3 * half], z)
