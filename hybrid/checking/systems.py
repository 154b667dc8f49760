"""The claims of a `PlaneSolution`."""

import sympy
from sympy import Expr, Symbol
from sympy.core.function import AppliedUndef

from hybrid import limits
from hybrid.algebra.foliation import Foliation
from hybrid.certify.derivatives import has_derivative
from hybrid.certify.motions import is_general_motion, is_motion
from hybrid.certify.solutions import is_first_integral
from hybrid.certify.zero_test import proved_zero
from hybrid.checking.identities import are_invariant
from hybrid.checking.solutions import are_constant, equal_at
from hybrid.results import (
    PlaneSolution,
)
from hybrid.results.base import problem_of
from hybrid.results.curves import curve_parts
from hybrid.symbolic.expressions import substitute
from hybrid.symbolic.space import Space

_ZERO, _ONE = sympy.S.Zero, sympy.S.One


def system_curves_hold(result: PlaneSolution) -> bool:
    if not result.curves:
        return True
    space = Space(result.variables, [*result.problem.values(), *curve_parts(result.curves)])
    A, B = problem_of(result).in_space(space).rates
    if are_invariant(space, A, B, result.curves, limits.SPLIT_FIBRE_DEGREE):
        return True
    # Older records give the cofactors for the field of B/A in lowest terms.
    return bool(A) and are_invariant(space, *Foliation(B / A).rates, result.curves, limits.SPLIT_FIBRE_DEGREE)


def time_at(time: Expr, point: dict[Symbol, Expr]) -> Expr:
    """The time at a point. A quadrature from there is zero, even at a turning point, where its factor is 0/0."""
    empty = [i for i in time.atoms(sympy.Integral) if substitute(i, point) == 0]
    return substitute(substitute(time, dict.fromkeys(empty, _ZERO)), point)


def plane_solution_holds(result: PlaneSolution) -> bool:
    rates, time = problem_of(result).rate_of, result.time
    if result.first_integral is None:
        # A forced system has only its motion, and so has one orbit of a field with no first integral.
        is_bare = time is None and not result.constants and not result.curves
        return is_bare and bool(result.explicit) and _start_holds(result) and _motion_holds(result)
    if result.t is not None and any(rate.has(result.t) for rate in rates.values()):
        return False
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
    if len(point) != 3 or not are_constant([*point, *constants], *result.variables):
        return False
    start = dict(zip(result.variables, point[1:], strict=True))
    values = [result.first_integral, *([] if result.time is None else [time_at(result.time, start) - point[0]])]
    return len(constants) <= len(values) and all(map(equal_at, values, constants, [start] * 2))


def _motion_holds(result: PlaneSolution) -> bool:
    t, explicit = result.t, result.explicit
    if not explicit:
        return True
    rates = problem_of(result).rate_of
    if t is None or len(explicit) != 2 or t in rates or t in result.parameters:
        return False
    if result.point is None:
        return is_general_motion(explicit, rates, t)
    return is_motion(explicit, rates, t, result.point)
