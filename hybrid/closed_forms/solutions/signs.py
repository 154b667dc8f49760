"""The square root of a square, which is one rational function on each side of a curve."""

from dataclasses import replace
from typing import NamedTuple

import sympy
from sympy import Expr

from hybrid.errors import Unable
from hybrid.symbolic.expressions import substitute
from hybrid.symbolic.masks import Masked
from hybrid.symbolic.printing import text
from hybrid.symbolic.problem import Problem
from hybrid.symbolic.roots import exact_root
from hybrid.symbolic.samples import Near, real_value


class OneSide(NamedTuple):
    """An equation as it is on one side of some curves. The notes say which side."""

    equation: Problem
    notes: list[str]


def on_side_of(equation: Problem) -> OneSide:
    """The equation with w or −w for each √(w²): the one that is positive just after the initial point, or else w."""
    values, notes, point = {}, [], equation.point
    for power in sympy.ordered(equation.F.atoms(sympy.Pow)):
        is_square_root = power.exp.is_Rational and power.exp.q == 2 and power.has(*equation.variables)
        root = _exact_square_root(power.base) if is_square_root else None
        if root is None:
            continue
        if point and _is_negative_after(root, equation, point):
            root = -root
        values[power] = root**power.exp.p
        note = f"{text(sympy.sqrt(power.base))} is taken as {text(root)}, so the answer holds where {text(root)} >= 0"
        if not root.is_nonnegative and note not in notes:
            notes.append(note)
    if not values:
        return OneSide(equation, [])
    form = equation.form and (substitute(equation.form[0], values), substitute(equation.form[1], values))
    return OneSide(replace(equation, rates=(sympy.S.One, substitute(equation.F, values)), form=form), notes)


def _exact_square_root(radicand: Expr) -> Expr | None:
    """The square root of a radicand that is a square times a positive number, and otherwise None."""
    try:
        masked = Masked([radicand])
    except Unable:
        return None
    found = exact_root(masked.fractions[0], 2) if masked.fractions[0] else None
    return sympy.sqrt(found[0]) * masked.factored(found[1]) if found and found[0] > 0 else None


def _is_negative_after(root: Expr, equation: Problem, point: Near) -> bool:
    x, y = equation.variables
    value = real_value(root, point) or real_value(root.diff(x) + root.diff(y) * equation.F, point)
    return value is not None and value < 0
