"""Shorter forms that a solution has through some points."""

import sympy
from sympy import Expr, Symbol

from hybrid.algebra.polynomial import X, degree_in
from hybrid.algebra.univariate import coefficients
from hybrid.symbolic.angles import Tangent
from hybrid.symbolic.expressions import functions_in, substitute
from hybrid.symbolic.masks import Masked, factored, shortest, tidied
from hybrid.symbolic.roots import exact_root


def as_hyperbolic_tangent(branch: Expr, x: Symbol) -> Expr:
    """The branch with K·(E − c)/(E + c) as K·tanh(log(E/c)/2), for an exponential E and a c that is one too."""
    exponentials = [power for power in branch.atoms(sympy.exp) if power.has(x)]
    name = sympy.Dummy()
    named = substitute(branch, dict.fromkeys(exponentials[:1], name))
    if len(exponentials) != 1 or named.has(x) or not named.is_rational_function(name):
        return branch
    masked = Masked([named], [name])
    (f,) = masked.fractions
    if degree_in(f.num, X) != 1 or degree_in(f.den, X) != 1:
        return branch
    (b, a), (d, c) = coefficients(f * f.den, X), coefficients(f.constant(1) * f.den, X)
    centre = masked.expr(d / c)
    if b / a != -d / c or not (centre == 1 or centre.as_base_exp()[0] is sympy.E):
        return branch
    shift = sympy.S.Zero if centre == 1 else centre.as_base_exp()[1]
    return masked.factored(a / c) * sympy.tanh(factored((exponentials[0].exp - shift) / 2))


def as_bessel_quotient(branch: Expr) -> Expr:
    """The branch with ₀F₁(b + 1; ∓w²/4)/₀F₁(b; ∓w²/4) as (2b/w)·J_b(w)/J_(b−1)(w), or with I, if w is rational."""
    series = sorted(branch.atoms(sympy.hyper), key=lambda f: f.bq[0].as_coeff_Add()[0] if f.bq else 0)
    if len(series) != 2 or any(f.ap for f in series) or series[1].bq[0] - series[0].bq[0] != 1:
        return branch
    (low, high), b = series, series[0].bq[0]
    masked = Masked([4 * low.argument])
    found = exact_root(masked.fractions[0], 2)
    if found is None:
        return branch
    w, kind = sympy.sqrt(abs(found[0])) * masked.factored(found[1]), sympy.besselj if found[0] < 0 else sympy.besseli
    quotient = factored(substitute(branch, {low: kind(b - 1, w), high: 2 * b / w * kind(b, w)}))
    return branch if quotient.has(sympy.hyper) else quotient


def in_sines_and_cosines(expr: Expr, x: Symbol) -> Expr:
    """The expression with the shortest form of each rational function of one tangent or hyperbolic tangent."""
    functions = functions_in(expr, x)
    if len(functions) == 1 and isinstance(functions[0], sympy.tan | sympy.tanh):
        is_hyperbolic, t = isinstance(functions[0], sympy.tanh), sympy.Dummy()
        named = expr.xreplace({functions[0]: t})
        if not named.has(x):
            tangents = (Tangent(functions[0].args[0], doubled, is_hyperbolic, t) for doubled in (False, True))
            return shortest(expr, factored(expr), *(tangent.rational(named) for tangent in tangents))
    if any(own.has(sympy.tan, sympy.tanh) for function in functions for own in function.args):
        expr = expr.func(*(in_sines_and_cosines(arg, x) for arg in expr.args))
    return tidied(expr)
