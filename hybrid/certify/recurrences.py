"""Bessel and hypergeometric functions whose parameters differ by whole numbers, in terms of two of them."""

from collections import defaultdict
from itertools import permutations

import sympy
from sympy import Expr

from hybrid.symbolic.expressions import distinct_nodes, substitute

BESSEL = (sympy.besselj, sympy.bessely, sympy.besseli, sympy.besselk)
_MOST_STEPS = 4


def with_two_neighbours(expr: Expr) -> Expr:
    """The expression in which each special function with two neighbours below it is written in those."""
    for _ in range(_MOST_STEPS):
        by_argument = defaultdict(list)
        for node in distinct_nodes(expr):
            if isinstance(node, (sympy.hyper, *BESSEL)):
                by_argument[node.func, node.args[-1]].append(node)
        lowered = {}
        for nodes in by_argument.values():
            for high, low in permutations(nodes, 2):
                if _steps_between(low, high) in range(2, _MOST_STEPS + 2):
                    lowered[high] = _lowered(high)
        if not lowered:
            break
        expr = substitute(expr, lowered)
    return expr


def _parameters(node: Expr) -> tuple[list[Expr], list[Expr]]:
    return (list(node.ap), list(node.bq)) if isinstance(node, sympy.hyper) else ([node.args[0]], [])


def _steps_between(low: Expr, high: Expr) -> Expr | None:
    """The n by which all parameters of two special functions differ, or None."""
    (low_upper, low_lower), (upper, lower) = _parameters(low), _parameters(high)
    if (len(low_upper), len(low_lower)) != (len(upper), len(lower)) or max(len(upper), len(lower) + 1) > 2:
        return None
    for order in permutations(upper):
        steps = {sympy.expand(a - b) for a, b in zip([*order, *lower], [*low_upper, *low_lower], strict=True)}
        if len(steps) == 1 and (n := steps.pop()).is_Integer:
            return n
    return None


def _lowered(node: Expr) -> Expr:
    z = node.args[-1]
    if not isinstance(node, sympy.hyper):
        order = node.args[0] - 1
        middle, low = 2 * order / z * node.func(order, z), node.func(order - 1, z)
        if isinstance(node, sympy.besselj | sympy.bessely):
            return middle - low
        return low - middle if isinstance(node, sympy.besseli) else low + middle
    # The differential equation of f, which is two steps down: f' and f'' are multiples of the next two.
    upper, lower = ([c - 2 for c in side] for side in _parameters(node))
    if max(len(upper), len(lower) + 1) < 2:
        return node

    def weight(step: int) -> Expr:
        return sympy.Mul(*(a + step for a in upper)) / sympy.Mul(*(b + step for b in lower))

    f = sympy.hyper(upper, lower, z)
    slope = weight(0) * sympy.hyper([a + 1 for a in upper], [b + 1 for b in lower], z)
    second, first = (z, lower[0]) if lower else (sympy.S.Zero, sympy.S.One)
    if len(upper) == 2:
        second, first = second - z**2, first - (upper[0] + upper[1] + 1) * z
    elif upper:
        first -= z
    return (sympy.Mul(*upper) * f - first * slope) / (second * weight(0) * weight(1))


def by_series(expr: Expr) -> Expr:
    """The expression with Bessel's J and I as series. A factor that all of one family share is left as a symbol.

    So a quotient of them can be evaluated where their argument is zero.
    """
    values = {}
    factors: dict[tuple[Expr, ...], tuple[Expr, Expr]] = {}
    for node in sorted(expr.atoms(sympy.besselj, sympy.besseli), key=lambda f: f.args[0].as_coeff_Add()[0]):
        order, z = node.args
        family = node.func, z, order - sympy.floor(order.as_coeff_Add()[0])
        lowest, factor = factors.setdefault(family, (order, sympy.Dummy()))
        sign = -1 if isinstance(node, sympy.besselj) else 1
        series = sympy.hyper([], [order + 1], sign * z**2 / 4)
        values[node] = factor * (z / 2) ** (order - lowest) / sympy.rf(lowest + 1, order - lowest) * series
    return substitute(expr, values)
