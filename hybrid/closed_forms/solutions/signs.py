"""An absolute value, or the square root of a square, which is one function on each side of a curve."""

from dataclasses import replace
from typing import NamedTuple

import sympy
from sympy import Expr

from hybrid.closed_forms.solutions.two_integrals import takes_any_coefficients
from hybrid.errors import Unable
from hybrid.symbolic.expressions import derivative, distinct_nodes, substitute
from hybrid.symbolic.masks import Masked
from hybrid.symbolic.printing import text
from hybrid.symbolic.problem import Problem
from hybrid.symbolic.roots import exact_root
from hybrid.symbolic.samples import is_negative_at, real_value

_DERIVATIVES = 4


class OneSide(NamedTuple):
    """A problem as it is on one side of some curves. The notes say which side."""

    problem: Problem
    notes: list[str]


def on_side_of(problem: Problem) -> OneSide:
    """The problem with w or −w for |w| and √(w²): the one that is positive just after the initial point, or else w.

    An |w| that is free of the unknowns is kept where it can be a coefficient, since that answer holds on both sides.
    """
    notes = []
    for node in (node for rate in problem.rates for node in distinct_nodes(rate) if _may_have_sides(node, problem)):
        root = node.args[0] if isinstance(node, sympy.Abs) else _exact_square_root(node.base)
        if root is None:
            continue
        if problem.point and _is_negative_after(root, problem):
            root = -root
        whole, power = (sympy.sqrt(node.base), node.exp.p) if node.is_Pow else (node, 1)
        if not root.is_nonnegative:
            notes.append(f"{text(whole)} is taken as {text(root)}, so the answer holds where {text(root)} >= 0")
        values = {node: root**power}
        rates = tuple(substitute(rate, values) for rate in problem.rates)
        form = problem.form and (substitute(problem.form[0], values), substitute(problem.form[1], values))
        problem, others = on_side_of(replace(problem, rates=rates, form=form))
        return OneSide(problem, list(dict.fromkeys([*notes, *others])))
    return OneSide(problem, [])


def _may_have_sides(node: Expr, problem: Problem) -> bool:
    if isinstance(node, sympy.Abs):
        if problem.is_system or node.has(problem.variables[1]):
            return bool(node.has(*problem.variables))
        return node.has(problem.variables[0]) and not takes_any_coefficients(problem.F, problem.variables)
    return bool(node.is_Pow and node.exp.is_Rational and node.exp.q == 2 and node.has(*problem.variables))


def _exact_square_root(radicand: Expr) -> Expr | None:
    """The square root of a radicand that is a square times a positive number, and otherwise None."""
    try:
        masked = Masked([radicand])
    except Unable:
        return None
    found = exact_root(masked.fractions[0], 2) if masked.fractions[0] else None
    return sympy.sqrt(found[0]) * masked.factored(found[1]) if found and found[0] > 0 else None


def _is_negative_after(root: Expr, problem: Problem) -> bool:
    """Whether the first of the derivatives along the solution that is not zero at the initial point is negative."""
    point = problem.point
    sides = {w: w.args[0] for rate in problem.rates for w in rate.atoms(sympy.Abs)}
    sides = {w: -inside if is_negative_at(inside, point) else inside for w, inside in sides.items()}
    field = {z: substitute(rate, sides) for z, rate in problem.rate_of.items()}
    for _ in range(_DERIVATIVES):
        value = real_value(root, point)
        if value != 0:
            return value is not None and value < 0
        root = sympy.Add(*(derivative(root, z) * rate for z, rate in field.items()))
    return False
