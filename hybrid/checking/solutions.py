"""The claims of a `Solution` and of a `PlaneSolution` that are about closed forms."""

from collections.abc import Sequence

import sympy
from sympy import Expr, Symbol
from sympy.core.function import AppliedUndef

from hybrid.certify.branches import ranges_for_zero
from hybrid.certify.derivatives import has_derivative
from hybrid.certify.motions import is_general_motion, is_motion
from hybrid.certify.solutions import is_first_integral, ranges_of_branch, value_at
from hybrid.certify.zero_test import proved_zero
from hybrid.results import PlaneSolution, Result, Solution
from hybrid.symbolic.expressions import is_undefined, substitute
from hybrid.symbolic.masks import factored

_ZERO, _ONE = sympy.S.Zero, sympy.S.One


def rates_of(result: Result) -> dict[Symbol, Expr]:
    x, y = result.variables
    problem = result.problem
    return {x: problem["A"], y: problem["B"]} if "A" in problem else {x: _ONE, y: problem["F"]}


def solution_holds(result: Solution) -> bool:
    expr, constant, inner = result.expr, result.constant, result.first_integral
    if inner is None and expr is None:
        return False
    is_known = inner is not None and expr == inner.expr
    if not is_known and (
        expr is None or not is_first_integral(expr, rates_of(result), inner.witnesses if inner else ())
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
    """The constant is a new symbol."""
    taken = sympy.Tuple(*result.variables, result.problem["F"], result.expr or _ZERO).free_symbols
    constant = result.constant
    return result.curve is None and (constant is None or (constant.is_Symbol and constant not in taken))


def _is_constant(values: Sequence[Expr], *moving: Symbol) -> bool:
    return not any(value.has(*moving) or is_undefined(value) for value in values)


def _equal_at(expr: Expr, value: Expr, point: dict[Symbol, Expr]) -> bool:
    return ranges_for_zero(value_at(expr, point) - value) is not None


def _point_holds(result: Solution, point: Sequence[Expr]) -> bool:
    if len(point) != 2 or not _is_constant(point, *result.variables):
        return False
    start = dict(zip(result.variables, point, strict=True))
    if is_singular_at(result.problem["F"], start):
        return False
    if result.curve is not None:
        return _equal_at(result.curve, _ZERO, start)
    if result.expr is None or result.constant is None:
        return True
    return _is_constant([result.constant], *result.variables) and _equal_at(result.expr, result.constant, start)


def is_singular_at(F: Expr, point: dict[Symbol, Expr]) -> bool:
    if not F.is_Atom and proved_zero(substitute(sympy.denom(sympy.together(F)), point)):
        return True
    return is_undefined(substitute(F, point)) and is_undefined(substitute(factored(F), point))


def time_at(time: Expr, point: dict[Symbol, Expr]) -> Expr:
    """A quadrature from the point itself is zero there, even at a turning point, where its factor is 0/0."""
    empty = [i for i in time.atoms(sympy.Integral) if substitute(i, point) == 0]
    return substitute(substitute(time, dict.fromkeys(empty, _ZERO)), point)


def plane_solution_holds(result: PlaneSolution) -> bool:
    rates, time = rates_of(result), result.time
    if time is not None:
        # Y(s, c) is the curve through (x, y) only if c is the first integral.
        curves = time.atoms(AppliedUndef)
        if not all(len(Y.args) == 2 and proved_zero(Y.args[1] - result.first_integral) for Y in curves):
            return False
        if not has_derivative(time, rates, _ONE, result.witnesses):
            return False
    return (
        is_first_integral(result.first_integral, rates, result.witnesses)
        and _start_holds(result)
        and _motion_holds(result)
    )


def _start_holds(result: PlaneSolution) -> bool:
    point, constants = result.point, result.constants
    if point is None:
        return not constants
    if len(point) != 3 or not _is_constant([*point, *constants], *result.variables):
        return False
    start = dict(zip(result.variables, point[1:], strict=True))
    values = [result.first_integral, *([] if result.time is None else [time_at(result.time, start) - point[0]])]
    return len(constants) <= len(values) and all(map(_equal_at, values, constants, [start] * 2))


def _motion_holds(result: PlaneSolution) -> bool:
    t, explicit = result.t, result.explicit
    if not explicit:
        return True
    rates = rates_of(result)
    if t is None or len(explicit) != 2 or t in sympy.Tuple(*rates, *rates.values()).free_symbols:
        return False
    if result.point is None:
        return is_general_motion(explicit, rates, t)
    return is_motion(explicit, rates, t, result.point)
