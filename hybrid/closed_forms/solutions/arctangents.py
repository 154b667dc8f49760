"""Arctangents that do not jump. The caller verifies each form.

atan(N/D) jumps by π where D vanishes. Turning the vector (D, N) by a fixed angle adds a constant, and can give it a
first coordinate that never vanishes: atan(x/(2 − x)) is atan(x − 1) + π/4 for x < 2, and the second goes on past 2.
"""

from collections.abc import Sequence

import sympy
from sympy import Expr, Symbol

from hybrid.closed_forms.real_forms import vanishing_factors
from hybrid.symbolic.expressions import derivative, functions_in, is_undefined, nodes_of, substitute
from hybrid.symbolic.masks import factored, shortest


def jumping_factors(branch: Expr, x: Symbol) -> list[Expr]:
    """The factors below the bar in the arctangents of a branch, as far as they may vanish."""
    arguments = (node.args[0] for node in sympy.ordered(set(nodes_of(branch, sympy.atan))) if node.has(x))
    return [factor for u in arguments for factor in _vanishing(sympy.denom(factored(u)), x, None)]


def _vanishing(product: Expr, x: Symbol, point: Sequence[Expr] | None) -> list[Expr]:
    """The factors of a product that have x and may vanish.

    With no point there is a constant of integration, which cannot count as positive as the parameters do.
    """
    signless = [x] if point else product.free_symbols
    return [factor for factor in vanishing_factors(product, *signless) if factor.has(x)]


def without_jumps(branch: Expr, x: Symbol, point: Sequence[Expr] | None) -> Expr:
    """The branch with arctangents that do not jump, which is the same function near the point (x0, y0).

    With no point, an arctangent may change by a multiple of π.
    """
    for node in sympy.ordered(set(nodes_of(branch, sympy.atan))):
        turned = _turned(node.args[0], x, point) if node.has(x) else None
        if turned is None:
            continue
        steady, angle = turned
        if point is None:
            branch = substitute(branch, {node: steady + angle})
            continue
        start, multiple = {x: point[0]}, branch.coeff(node)
        if multiple != 0 and not multiple.has(x) and not (branch - multiple * node).has(node):
            # The initial value gives the constant in its shortest form.
            branch = substitute(branch, {node: steady})
            varying = branch.as_independent(x, as_Add=True)[1]
            branch = varying + point[1] - substitute(varying, start)
        else:
            constant = substitute(node - steady, start)
            branch = branch if is_undefined(constant) else substitute(branch, {node: steady + constant})
    return branch


def _turned(u: Expr, x: Symbol, point: Sequence[Expr] | None) -> tuple[Expr, Expr] | None:
    """An arctangent with no jump, and the angle by which atan(u) exceeds it, up to a multiple of π."""
    above, below = sympy.fraction(factored(u))
    if not _vanishing(below, x, point) or any(tangent.has(x) for tangent in below.atoms(sympy.tan)):
        return None
    if not _vanishing(above, x, point):
        return -sympy.atan(_tidy(below / above, x)), sympy.pi / 2
    # If N = k·D + c, then N − k·D never vanishes.
    k = factored(derivative(above, x) / derivative(below, x))
    if k.has(x):
        return None
    return -sympy.atan(_tidy((below + k * above) / (above - k * below), x)), sympy.atan(k) + sympy.pi / 2


def _tidy(expr: Expr, x: Symbol) -> Expr:
    whole = factored(expr)
    by_powers = sympy.collect(sympy.expand(whole), [x, *functions_in(whole, x)], func=factored)
    return shortest(whole, by_powers) if whole.is_polynomial(x) else whole
