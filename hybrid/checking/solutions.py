"""The claims of a `Solution`."""

from collections.abc import Sequence

import sympy
from sympy import Expr, Symbol

from hybrid.algebra.foliation import KINDS, Foliation
from hybrid.algebra.forms import Form
from hybrid.algebra.polynomial import Y
from hybrid.certify.branches import ranges_for_zero
from hybrid.certify.missed import cancelled_solutions, infinite_curves, union
from hybrid.certify.solutions import is_first_integral, is_solution_curve, ranges_of_branch, value_at
from hybrid.certify.zero_test import proved_zero
from hybrid.checking.identities import invariant_of, is_polynomial, is_zero
from hybrid.results import (
    Solution,
)
from hybrid.results.base import problem_of, typed_form
from hybrid.symbolic.expressions import is_undefined, substitute
from hybrid.symbolic.masks import factored
from hybrid.symbolic.space import Space

_ZERO, _ONE = sympy.S.Zero, sympy.S.One


def integral_and_curves_hold(result: Solution) -> bool:
    """Whether the first integral is one of this very problem, and the curves solve it."""
    inner = result.first_integral
    if inner and (inner.problem, inner.variables, inner.change) != (result.problem, result.variables, result.change):
        return False
    if problem_of(result).is_rational:
        return _rational_curves_hold(result)
    curves = [*result.missed, *([] if result.curve is None else [result.curve])]
    F = result.problem["F"]
    return result.form is None and all(is_solution_curve(curve, F, result.variables) for curve in curves)


def _rational_curves_hold(result: Solution) -> bool:
    """Whether `curve` and each of `missed` solve the equation, and those are all that the first integral leaves out."""
    inner = result.first_integral
    own = [] if result.curve is None else [result.curve]
    exprs = [result.problem["F"], *own, *result.missed, *(result.form or ()), inner.R if inner else sympy.S.Zero]
    space = Space(result.variables, exprs)
    foliation = Foliation(space.fraction(result.problem["F"], "F"))
    cancelled = []
    if result.form is not None:
        form = Form(*(space.fraction(part, "the form") for part in typed_form(result.form)))
        if not form.dy or not is_zero(space, form.dx + form.dy * foliation.F):
            return False
        cancelled = cancelled_solutions(foliation, form)
    curves = [space.fraction(curve, "a curve") for curve in own]
    missed = [space.fraction(curve, "a curve") for curve in result.missed]
    if not all(is_polynomial(p) and p.degree_in(Y) > 0 for p in (*curves, *missed)):
        return False
    one = foliation.F.den**0
    lost = union(cancelled, one)
    solving = [*(p.num for p in curves), *(p.num / p.num.gcd(lost) for p in missed)]
    if any(foliation.cofactor(p) is None for p in solving):
        return False
    if inner is None:
        return True
    infinite = infinite_curves(space, foliation, invariant_of(space, inner, KINDS), result.expr)
    return union((p.num for p in missed), one) == union([*infinite, *cancelled], one)


def solution_holds(result: Solution) -> bool:
    expr, constant, inner = result.expr, result.constant, result.first_integral
    if inner is None and expr is None:
        return False
    is_known = inner is not None and expr == inner.expr
    if not is_known and (
        expr is None or not is_first_integral(expr, problem_of(result).rate_of, inner.witnesses if inner else ())
    ):
        return False
    if constant is not None and (expr is None or result.curve is not None):
        return False
    if not (_general_level_holds(result) if result.point is None else _point_holds(result, result.point)):
        return False
    level = None if expr is None or constant is None else (expr, constant)
    F, variables = result.problem["F"], result.variables
    return all(ranges_of_branch(y, F, variables, level, result.point) is not None for y in result.explicit)


def _general_level_holds(result: Solution) -> bool:
    """Whether the constant of a general solution is a new symbol."""
    taken = sympy.Tuple(*result.variables, result.problem["F"], result.expr or _ZERO).free_symbols
    constant = result.constant
    return result.curve is None and (constant is None or (constant.is_Symbol and constant not in taken))


def are_constant(values: Sequence[Expr], *moving: Symbol) -> bool:
    return not any(value.has(*moving) or is_undefined(value) for value in values)


def equal_at(expr: Expr, value: Expr, point: dict[Symbol, Expr]) -> bool:
    return ranges_for_zero(value_at(expr, point) - value) is not None


def _point_holds(result: Solution, point: Sequence[Expr]) -> bool:
    if len(point) != 2 or not are_constant(point, *result.variables):
        return False
    start = dict(zip(result.variables, point, strict=True))
    if is_singular_at(result.problem["F"], start):
        return False
    if result.curve is not None:
        return equal_at(result.curve, _ZERO, start)
    if result.expr is None or result.constant is None:
        return True
    return are_constant([result.constant], *result.variables) and equal_at(result.expr, result.constant, start)


def is_singular_at(F: Expr, point: dict[Symbol, Expr]) -> bool:
    if not F.is_Atom and proved_zero(substitute(sympy.denom(sympy.together(F)), point)):
        return True
    return is_undefined(substitute(F, point)) and is_undefined(substitute(factored(F), point))
