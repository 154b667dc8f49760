"""The table from result class to checker, and the verification that a closed form passes before it is returned.

Every field that makes a claim is verified. `backend` and `notes` only tell how a result was reached, and so do the
`bounds` of what was found, unless it is a list of curves.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import fields, is_dataclass
from typing import Any, NamedTuple, TypeVar

from hybrid.checking.absences import absence_holds
from hybrid.checking.changes import change_holds
from hybrid.checking.conditions import conditions_hold
from hybrid.checking.curves import curves_hold
from hybrid.checking.every_degree import every_degree_holds
from hybrid.checking.first_integrals import class_holds, first_integral_holds, integrating_factor_holds
from hybrid.checking.integrals import antiderivative_holds, function_and_telescoper_hold, telescoper_holds
from hybrid.checking.invariants import invariants_hold, limits_of_invariants_hold
from hybrid.checking.points import points_hold
from hybrid.checking.solutions import integral_and_curves_hold, solution_holds
from hybrid.checking.special_values import special_values_hold
from hybrid.checking.systems import plane_solution_holds, system_curves_hold
from hybrid.errors import Inconclusive, InputError
from hybrid.results import (
    Absent,
    Antiderivative,
    FirstIntegral,
    IntegratingFactor,
    InvariantCurves,
    Invariants,
    PlaneSolution,
    Result,
    SingularPoints,
    Solution,
    SpecialValues,
    Telescoper,
)
from hybrid.results.lazy_fields import compact

Verified = TypeVar("Verified", bound=Result)


class _Checker(NamedTuple):
    # The claims that hold by the way in which a solver builds a result, and that only `check` verifies.
    other_claims: Callable[[Any], bool]
    # The closed forms, which are verified before a result is returned, too. Some classes have none.
    closed_forms: Callable[[Any], bool] = lambda result: True


_CHECKERS: dict[type[Result], _Checker] = {
    Absent: _Checker(absence_holds),
    FirstIntegral: _Checker(class_holds, first_integral_holds),
    IntegratingFactor: _Checker(class_holds, integrating_factor_holds),
    Telescoper: _Checker(telescoper_holds),
    Antiderivative: _Checker(function_and_telescoper_hold, antiderivative_holds),
    Solution: _Checker(integral_and_curves_hold, solution_holds),
    PlaneSolution: _Checker(system_curves_hold, plane_solution_holds),
    InvariantCurves: _Checker(curves_hold),
    Invariants: _Checker(limits_of_invariants_hold, invariants_hold),
    SingularPoints: _Checker(points_hold),
    SpecialValues: _Checker(special_values_hold),
}


def check_result(result: Result) -> bool:
    """Whether every claim holds. A checker may rely on the results inside this one, which are checked first."""
    checker = _checker_of(result)
    if result.change is not None and not change_holds(result):
        return False
    if not all(map(check_result, _results_inside(result))):
        return False
    if not every_degree_holds(result):
        return False
    return checker.other_claims(result) and checker.closed_forms(result) and conditions_hold(result)


def _results_inside(holder: Any) -> Iterator[Result]:
    for field in fields(holder):
        value = compact(holder, field.name)
        for item in value if isinstance(value, tuple) else [value]:
            if isinstance(item, Result):
                yield item
            elif is_dataclass(item):
                yield from _results_inside(item)


def verified(result: Verified) -> Verified:
    return first_verified([result])


def first_verified(results: Iterable[Verified]) -> Verified:
    """The first of some results whose closed forms hold."""
    for result in results:
        if closed_forms_hold(result):
            return result
    raise Inconclusive("a closed form was found, but could not be verified by differentiation")


def closed_forms_hold(result: Result) -> bool:
    return _checker_of(result).closed_forms(result)


def _checker_of(result: Result) -> "_Checker":
    """The checker for the very class of a result. A subclass has none, since it may make claims of its own."""
    if type(result) not in _CHECKERS:
        raise InputError(f"there is no check for a result of the class {type(result).__name__}")
    return _CHECKERS[type(result)]
