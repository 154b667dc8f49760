"""What a result adds to the phase portrait of its problem."""

from collections.abc import Mapping
from os import PathLike
from typing import Any

from sympy import Expr

from hybrid.errors import InputError
from hybrid.plotting import portrait
from hybrid.results import FirstIntegral, IntegratingFactor, InvariantCurves, PlaneSolution, Result, Solution


def level_and_curves(result: Result | None) -> tuple[Expr | None, list[Expr]]:
    """A first integral and some invariant curves."""
    if result is not None and result.change is not None:
        return None, []
    if isinstance(result, Solution):
        return level_and_curves(result.first_integral) if result.first_integral else (result.expr, [])
    if isinstance(result, InvariantCurves):
        return level_and_curves(result.first_integral)[0], [curve.polynomial for curve in result.curves]
    if not isinstance(result, FirstIntegral | IntegratingFactor | PlaneSolution):
        return None, []
    level = None if isinstance(result, IntegratingFactor) else result.expr
    return level, [curve.polynomial for curve in result.curves]


def plot_result(
    result: Result, path: str | PathLike[str] | None, xlim: Any, ylim: Any, values: Mapping[Any, Any]
) -> Any:
    if not {"F", "A"} & result.problem.keys():
        raise InputError("this result has no differential equation to plot")
    level, curves = level_and_curves(result)
    return portrait(result.problem, result.variables, level, curves, path, xlim, ylim, values)
