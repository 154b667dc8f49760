"""The time along the level curves R = c of a rational first integral: an integral of an algebraic function."""

from collections.abc import Iterator

import sympy
from sympy import Expr

from hybrid.algebra.field import over_rationals
from hybrid.algebra.forms import Form
from hybrid.algebra.fraction import Frac, X, Y, degree_in
from hybrid.algebra.univariate import coefficients, invert_mobius, modulo
from hybrid.closed_forms import one_variable
from hybrid.closed_forms.quadratures import base_value, line_integral
from hybrid.closed_forms.rational_forms import integrate_rational
from hybrid.closed_forms.terms import looks_negative, square_root
from hybrid.errors import InputError
from hybrid.formats.space import Space
from hybrid.formats.symbolic import fresh_symbol, scale, substitute

LEVEL_CURVE = sympy.Function("Y")


def _coordinates(x: Frac, y: Frac) -> Iterator[tuple[int, Frac]]:
    """(var, z): z replaces that variable and is integrated over. The other one is found from the level."""
    yield from ((X, x), (Y, y))
    for z in (y / x, x * y, x + y, x - y):
        yield from ((Y, z), (X, z))


def time_on_low_curves(space: Space, A: Frac, B: Frac, R: Frac) -> Expr | None:
    """If, in some simple coordinates, the level curve has degree at most 2 in one of them."""
    c = sympy.Dummy("c")
    wide = space.extended(c)
    a, b, level = (wide.adopt(f, space) for f in (A, B, R))
    options = []
    for var, z in _coordinates(a.variable(X), a.variable(Y)):
        back, rate = {var: invert_mobius(z, var)}, a * z.derivative(X) + b * z.derivative(Y)
        curve = (level.substitute(back) - wide.fraction(c)).num
        if rate and 1 <= degree_in(curve, 1 - var) <= 2:
            options.append((degree_in(curve, 1 - var), var, z, curve, rate.substitute(back)))
    results = []
    for _, var, z, curve, rate in sorted(options, key=lambda option: option[0]):
        other = 1 - var
        # On the curve, 1/rate = even + odd·w, where w is the derivative of the curve and w² its discriminant.
        zero, w = rate * 0, Frac(curve.derivative(other))
        constant, slope = [*coefficients(modulo(rate**-1, curve, other), other), zero, zero][:2]
        odd = slope / w.derivative(other) if slope else zero
        even = constant + slope * rate.variable(other) - odd * w
        time = integrate_rational(wide, Form.along(even, var)).expr(wide)
        if odd:
            square = modulo(w * w, curve, other)
            kappa = odd.derivative(var) / odd + square.derivative(var) / (square * 2)
            if psi := one_variable.elementary(wide, kappa, var, -1 if looks_negative(wide, square) else 1):
                time += (psi * (odd * w)).expr(wide)
            else:
                root = square_root(wide, square)
                time += wide.factored(w, line_integral(wide, wide.factored(odd, root), var, [odd, kappa]) / root)
        time = substitute(time, {space.symbols[var]: wide.factored(z), c: space.factored(R)})
        results.append(_with_rational_roots(space, time))
        if not results[-1].has(sympy.Integral):
            return results[-1]
    return results[0] if results else None


def _with_rational_roots(space: Space, time: Expr) -> Expr:
    """Simplify what has become rational with c = R. Outside integrals, take the square roots of perfect squares too."""

    def simplified(node: Expr) -> Expr:
        if not node.args or node.is_number or isinstance(node, sympy.Integral | sympy.RootSum):
            return node
        try:
            return space.factored(space.fraction(node))
        except InputError:
            pass
        if node.is_Pow and node.exp.is_Rational and node.exp.q == 2 and not time.has(sympy.Integral):
            try:
                base = space.fraction(node.base)
                _, factors = over_rationals(base.num * base.den).factor()
                if all(n % 2 == 0 for _, n in factors):
                    return square_root(space, base) ** node.exp.p
            except InputError:
                pass
        return node.func(*map(simplified, node.args))

    return scale(sympy.S.One, simplified(time))


def time_as_quadrature(space: Space, A: Frac, level: Expr) -> Expr:
    """∫ds/A(s, Y(s, c)), where Y(s, c) is the branch of the curve R = c that passes through (x, y)."""
    s = fresh_symbol("s", *space.symbols)
    integrand = substitute(space.factored(A**-1), {space.x: s, space.y: LEVEL_CURVE(s, level)})
    return sympy.Integral(integrand, (s, base_value([A**-1, A], X), space.x))
