"""What it means for y to lie on the level curve expr = value, when expr has logarithms and roots.

It does if that holds for some choice of their branches. So the outer functions are undone one at a time.
"""

from collections.abc import Iterator

import sympy
from sympy import Expr, Symbol

from hybrid.certify.branches import on_branches, ranges_for_zero
from hybrid.certify.zero_test import proved_zero
from hybrid.symbolic.expressions import is_undefined, plugged_in, raw_product, raw_sum, split_off, substitute
from hybrid.symbolic.facts import applied

_INVERSES = {sympy.log: sympy.exp, sympy.atan: sympy.tan, sympy.exp: sympy.log, sympy.atanh: sympy.tanh}


def vanishes_at(expr: Expr, values: dict[Symbol, Expr]) -> bool:
    value = substitute(expr, values)
    return not is_undefined(value) and proved_zero(value)


def lies_on_level(branch: Expr, level: Expr, value: Expr, y: Symbol) -> bool:
    # The innermost equation is the simplest, and so is tried first.
    equations = [*unwound(level, value, y)][::-1]
    differences = [raw_sum(left, raw_product(sympy.S.NegativeOne, right)) for left, right in equations]
    if any(proved_zero(plugged_in(difference, {y: branch})) for difference in differences):
        return True
    left, right = equations[0]
    return any(ranges_for_zero(along.value) is not None for along in on_branches(left - right, y, branch))


def unwound(level: Expr, value: Expr, y: Symbol) -> Iterator[tuple[Expr, Expr]]:
    """The equation level = value, and then ever simpler ones for the same curve."""
    while True:
        yield level, value
        if level.is_Add or level.is_Mul:
            constant, rest = split_off(level, y, as_sum=level.is_Add)
            if rest != level:
                level, value = rest, value - constant if level.is_Add else value / constant
                continue
            combined = _one_logarithm(level, y) if level.is_Add else None
            if combined is None:
                return
            level = combined
        elif level.func in _INVERSES:
            level, value = level.args[0], applied(_INVERSES[level.func], sympy.expand_mul(value))
        elif level.is_Pow and not level.exp.has(y):
            level, value = level.base, value ** (1 / level.exp)
        else:
            return


def _one_logarithm(level: Expr, y: Symbol) -> Expr | None:
    """Σ c_i·log p_i as c·log ∏ p_i^n_i, which differs from it by a constant, if the c_i are commensurable."""
    pairs = [split_off(term, y) for term in level.args]
    if not all(isinstance(function, sympy.log) for _, function in pairs):
        return None
    ratios = [sympy.cancel(c / pairs[0][0]) for c, _ in pairs]
    if not all(ratio.is_Rational for ratio in ratios):
        return None
    unit = sympy.gcd_list(ratios)
    if max(abs(ratio / unit) for ratio in ratios) > 2:
        return None
    product = sympy.Mul(
        *(function.args[0] ** (ratio / unit) for (_, function), ratio in zip(pairs, ratios, strict=True))
    )
    return pairs[0][0] * unit * sympy.log(product)
