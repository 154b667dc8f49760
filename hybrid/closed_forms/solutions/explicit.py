"""Solving level = C for y, where that is simple."""

import sympy
from sympy import Expr, Symbol

from hybrid.algebra.polynomial import Y, degree_in
from hybrid.certify.levels import unwound
from hybrid.closed_forms.terms import radical_roots
from hybrid.errors import InputError
from hybrid.symbolic.expressions import masked_rational, substitute
from hybrid.symbolic.space import Space

# A longer explicit solution is harder to read than the implicit one.
_MAX_OPERATIONS = 400


def isolate(level: Expr, value: Expr, x: Symbol, y: Symbol) -> list[Expr]:
    """The branches of y, or none."""
    if level.count_ops() > _MAX_OPERATIONS or any(integral.has(y) for integral in level.atoms(sympy.Integral)):
        return []
    for left, right in unwound(level, value, y):
        roots = _rational_roots(left, right, x, y)
        if roots is not None:
            return roots
    return []


def _rational_roots(level: Expr, value: Expr, x: Symbol, y: Symbol) -> list[Expr] | None:
    """If the level is rational in y. Whatever else it holds is given a name for the time being."""
    target = sympy.Dummy()
    masked, originals = masked_rational(level, kept=lambda node: node.is_Atom or node.has(y))
    difference = masked - target
    if not difference.is_rational_function(y):
        return None
    try:
        space = Space((x, y), [difference])
        numerator = space.fraction(difference).num
    except InputError:
        return []
    roots = radical_roots(space, numerator, Y) if degree_in(numerator, Y) > 0 else None
    values = {target: value} | originals
    return [_without_minus(substitute(root, values)) for root in roots or []]


def _without_minus(quotient: Expr) -> Expr:
    num, den = sympy.fraction(quotient, exact=True)
    return -num / -den if den.is_Add and num.could_extract_minus_sign() else quotient
