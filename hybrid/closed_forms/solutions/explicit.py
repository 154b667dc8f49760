"""Solving level = C for y, where that is simple."""

import sympy
from sympy import Expr, Symbol

from hybrid.algebra.polynomial import Y, degree_in
from hybrid.closed_forms.terms import radical_roots
from hybrid.errors import InputError
from hybrid.symbolic.expressions import substitute
from hybrid.symbolic.space import Space

_INVERSES = {sympy.log: sympy.exp, sympy.atan: sympy.tan, sympy.exp: sympy.log, sympy.atanh: sympy.tanh}
# A longer explicit solution is harder to read than the implicit one.
_MAX_OPERATIONS = 400


def isolate(level: Expr, value: Expr, x: Symbol, y: Symbol) -> list[Expr]:
    """The branches of y, or none."""
    if level.count_ops() > _MAX_OPERATIONS or any(integral.has(y) for integral in level.atoms(sympy.Integral)):
        return []
    while True:
        roots = _rational_roots(level, value, x, y)
        if roots is not None:
            return roots
        if level.is_Add or level.is_Mul:
            constant, rest = level.as_independent(y, as_Add=level.is_Add)
            if rest != level:
                level, value = rest, value - constant if level.is_Add else value / constant
                continue
            combined = _one_logarithm(level, y) if level.is_Add else None
            if not combined:
                return []
            level = combined
        elif level.func in _INVERSES:
            level, value = level.args[0], _INVERSES[level.func](sympy.expand_mul(value))
        elif level.is_Pow and not level.exp.has(y):
            level, value = level.base, value ** (1 / level.exp)
        else:
            return []


def _rational_roots(level: Expr, value: Expr, x: Symbol, y: Symbol) -> list[Expr] | None:
    """If the level is rational in y. Whatever else it holds is given a name for the time being."""
    names: dict[Expr, Expr] = {}

    def masked(node: Expr) -> Expr:
        if node.is_Add or node.is_Mul or (node.is_Pow and node.exp.is_Integer):
            return node.func(*map(masked, node.args))
        return node if node.is_Atom or node.has(y) else names.setdefault(node, sympy.Dummy())

    target = sympy.Dummy()
    difference = masked(level) - target
    if not difference.is_rational_function(y):
        return None
    try:
        space = Space((x, y), [difference])
        numerator = space.fraction(difference).num
    except InputError:
        return []
    roots = radical_roots(space, numerator, Y) if degree_in(numerator, Y) > 0 else None
    values = {target: value} | {name: node for node, name in names.items()}
    return [_without_minus(substitute(root, values)) for root in roots or []]


def _without_minus(quotient: Expr) -> Expr:
    num, den = sympy.fraction(quotient, exact=True)
    return -num / -den if den.is_Add and num.could_extract_minus_sign() else quotient


def _one_logarithm(level: Expr, y: Symbol) -> Expr | None:
    """Σ c_i·log p_i as c·log ∏ p_i^n_i, which differs from it by a constant, if the c_i are commensurable."""
    pairs = [term.as_independent(y, as_Add=False) for term in level.args]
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
