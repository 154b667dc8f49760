"""The check of a whole result, and the verification that every closed form passes before it is returned.

Every field that makes a claim is verified. `backend` and `notes` only tell how a result was reached, and so do the
`bounds` of what was found, unless it is a list of curves.
"""

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple, TypeVar

import sympy
from sympy import Expr
from sympy.core.function import AppliedUndef

from hybrid.certify.derivatives import has_derivative, has_level_curve
from hybrid.certify.levels import vanishes_at
from hybrid.certify.solutions import is_first_integral, is_solution_curve, solves
from hybrid.certify.zero_test import proved_zero
from hybrid.checking.absences import absence_holds
from hybrid.checking.changes import change_holds, class_holds, in_new_variables
from hybrid.checking.curves import curves_hold, no_curve_holds
from hybrid.checking.identities import (
    form_of,
    invariant_holds,
    solution_curves_hold,
    system_curves_hold,
    telescoper_holds,
)
from hybrid.checking.solutions import plane_solution_holds, rates_of, solution_holds
from hybrid.checking.special_values import special_values_hold
from hybrid.closed_forms.integrals.transcendentals import recognise
from hybrid.errors import InputError, Undecided
from hybrid.results import (
    Absent,
    Antiderivative,
    FirstIntegral,
    IntegratingFactor,
    InvariantCurves,
    PlaneSolution,
    Result,
    Solution,
    SpecialValues,
    Telescoper,
)
from hybrid.results.reasons import stated_bounds
from hybrid.symbolic.expressions import fresh_symbol
from hybrid.symbolic.space import is_rational

Verified = TypeVar("Verified", bound=Result)
_ZERO, _ONE = sympy.S.Zero, sympy.S.One


def check_result(result: Result) -> bool:
    checker = _checker_of(result)
    if result.change is not None and not change_holds(result):
        return False
    return checker.other_claims(result) and checker.closed_forms(result) and _conditions_hold(result)


def verified(result: Verified) -> Verified:
    return first_verified([result])


def first_verified(results: Iterable[Verified]) -> Verified:
    for result in results:
        if closed_forms_hold(result):
            return result
    raise Undecided("a closed form was found, but could not be verified by differentiation")


def closed_forms_hold(result: Result) -> bool:
    return _checker_of(result).closed_forms(result)


def _checker_of(result: Result) -> "_Checker":
    """A subclass is not known either, since it may make claims of its own."""
    if type(result) not in _CHECKERS:
        raise InputError(f"there is no check for a result of the class {type(result).__name__}")
    return _CHECKERS[type(result)]


def _absence_holds(result: Absent) -> bool:
    if result.proof is None:
        raise InputError(
            "this absence has no certificate to check; run the search again, with another seed if you wish"
        )
    stated = stated_bounds(result)
    if stated is None or result.pole is not None:
        return False
    return (
        no_curve_holds(result, stated) if result.task == "curves" else absence_holds(in_new_variables(result), stated)
    )


def _class_holds(result: FirstIntegral | IntegratingFactor) -> bool:
    own = in_new_variables(result)
    return invariant_holds(own) if is_rational(own.problem["F"], own.variables) else class_holds(own)


def _integral_and_curves_hold(result: Solution) -> bool:
    inner = result.first_integral
    if inner is not None:
        same = (inner.problem, inner.variables, inner.change) == (result.problem, result.variables, result.change)
        if not same or not check_result(inner):
            return False
    return _solution_curves_hold(result)


def _list_of_curves_holds(result: InvariantCurves) -> bool:
    return (result.first_integral is None or check_result(result.first_integral)) and curves_hold(result)


def _list_of_values_holds(result: SpecialValues) -> bool:
    integrals = (own.first_integral for own in result.values if own.first_integral)
    return all(map(check_result, integrals)) and special_values_hold(result)


def _integrating_factor_holds(result: IntegratingFactor) -> bool:
    return (result.expr is None or _is_factor(result.expr, result)) and _multiplier_holds(result)


def _solution_curves_hold(result: Solution) -> bool:
    F, variables = result.problem["F"], result.variables
    if is_rational(F, variables):
        return solution_curves_hold(result)
    curves = [*result.missed, *([] if result.curve is None else [result.curve])]
    return result.form is None and all(is_solution_curve(curve, F, variables) for curve in curves)


def _conditions_hold(result: Result) -> bool:
    """They are about parameters, and exclude the values at which a denominator in those alone is zero."""
    symbols = sympy.Tuple(*result.parameters).free_symbols
    if symbols & set(result.variables) or any(c == 0 or not c.free_symbols <= symbols for c in result.conditions):
        return False
    formulas = sympy.Tuple(*(getattr(result, name, None) or _ZERO for name in ("expr", "time")))
    excluded = sympy.Mul(*result.conditions)
    for power in formulas.atoms(sympy.Pow):
        base = power.base
        if power.exp.is_negative and base.free_symbols and base.free_symbols <= symbols and base.is_polynomial():
            factors = [factor for factor, _ in sympy.factor_list(base)[1] if factor.free_symbols]
            if not all(_divides(factor, excluded) for factor in factors):
                return False
    return True


def _divides(factor: Expr, product: Expr) -> bool:
    parts = (part.as_base_exp()[0] for part in sympy.Mul.make_args(product))
    return any(
        part != 1 and not sympy.denom(sympy.cancel(part / factor, extension=True)).free_symbols for part in parts
    )


def _first_integral_holds(result: FirstIntegral) -> bool:
    x, y = result.variables
    expr, U = result.expr, result.U
    if result.kind == "riccati":
        return expr is None and U is None
    if result.kind == "rational" and result.change is None:
        is_R = expr is None or expr == result.R or proved_zero(expr - result.R)
        if U is None:
            return is_R or is_first_integral(expr, rates_of(result), result.witnesses)
        return is_R and has_derivative(result.R, {x: _ZERO, y: _ONE}, U)
    if U is None:
        return expr is None or is_first_integral(expr, rates_of(result), result.witnesses)
    if expr is None:
        return _is_factor(U, result)
    return (
        _is_factor(U, result)
        and not has_level_curve(expr)
        and has_derivative(expr, {x: _ZERO, y: _ONE}, U, result.witnesses)
        and has_derivative(expr, rates_of(result), _ZERO, result.witnesses)
    )


def _is_factor(U: Expr, result: FirstIntegral | IntegratingFactor) -> bool:
    (x, y), F = result.variables, result.problem["F"]
    if result.k and result.change is None:
        return proved_zero(U**result.k - result.R)
    return (
        not proved_zero(U)
        and (result.change is not None or has_derivative(U, {x: _ZERO, y: _ONE}, result.R * U))
        and has_derivative(U, {x: _ONE, y: F}, -F.diff(y) * U)
    )


def _multiplier_holds(result: IntegratingFactor) -> bool:
    (x, y), (M, N), mu = result.variables, form_of(result), result.multiplier
    if result.form is None and mu in (None, result.expr):
        return True
    if proved_zero(N) or not proved_zero(M + N * result.problem["F"]):
        return False
    # (μM)_y = (μN)_x.
    return mu is None or (not proved_zero(mu) and has_derivative(mu, {x: -N, y: M}, mu * (N.diff(x) - M.diff(y))))


def _antiderivative_holds(result: Antiderivative) -> bool:
    if result.expr.has(AppliedUndef):
        return False
    if "G" in result.problem:
        return has_derivative(result.expr, rates_of(result), result.problem["G"], result.witnesses)
    (x,), f, T = result.variables, result.problem["f"], result.telescoper
    if result.general is None:
        return has_derivative(result.expr, {x: _ONE}, f)
    # An integral along a path is verified in the plane, and then restricted to the curve y = function.
    return (
        T is not None
        and _restricts_to_integrand(T, result)
        and has_derivative(result.general, rates_of(T), T.problem["G"], result.witnesses)
        and vanishes_at(result.general - result.expr, {T.variables[1]: result.function})
    )


def _restricts_to_integrand(T: Telescoper, result: Antiderivative) -> bool:
    """Whether the function solves the telescoper's equation, and makes f of its G."""
    x, y = T.variables
    f = result.problem["f"]
    return (
        result.function is not None
        and result.variables == (x,)
        and not f.has(y)
        and solves(result.function, T.problem["F"], T.variables)
        and vanishes_at(T.problem["G"] - f, {y: result.function})
    )


def _function_and_telescoper_hold(result: Antiderivative) -> bool:
    T = result.telescoper
    if T is not None and not check_result(T):
        return False
    if "G" in result.problem:
        same = T is None or (
            T.variables == result.variables and all(proved_zero(T.problem[n] - result.problem[n]) for n in "FG")
        )
        return same and result.function is None and result.general is None
    if T is not None:
        return _restricts_to_integrand(T, result)
    if result.function is None:
        return True
    (x,), f = result.variables, result.problem["f"]
    known = recognise(f, x, fresh_symbol("y", f, x))
    return known is not None and proved_zero(known.function - result.function)


class _Checker(NamedTuple):
    # The claims that hold by the way in which a solver builds a result, and that only `check` verifies.
    other_claims: Callable[[Any], bool]
    # Those that are verified before a result is returned, too. Some classes have no closed form.
    closed_forms: Callable[[Any], bool] = lambda result: True


_CHECKERS: dict[type[Result], _Checker] = {
    Absent: _Checker(_absence_holds),
    FirstIntegral: _Checker(_class_holds, _first_integral_holds),
    IntegratingFactor: _Checker(_class_holds, _integrating_factor_holds),
    Telescoper: _Checker(telescoper_holds),
    Antiderivative: _Checker(_function_and_telescoper_hold, _antiderivative_holds),
    Solution: _Checker(_integral_and_curves_hold, solution_holds),
    PlaneSolution: _Checker(system_curves_hold, plane_solution_holds),
    InvariantCurves: _Checker(_list_of_curves_holds),
    SpecialValues: _Checker(_list_of_values_holds),
}
