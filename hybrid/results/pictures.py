"""The phase portrait of a result."""

from collections.abc import Mapping
from os import PathLike
from typing import Any

from hybrid.errors import InputError
from hybrid.plotting import Frame, portrait
from hybrid.results.base import Drawn, Result, problem_of


def drawn_by(result: Result | None) -> Drawn:
    """What a result adds to a picture. After a change of variables, its curves are not in the plane that is drawn."""
    return Drawn() if result is None or result.change is not None else result._drawn()


def plot_result(result: Result, path: str | PathLike[str] | None, frame: Frame, values: Mapping[Any, Any]) -> Any:
    if not {"F", "A"} & result.problem.keys():
        what = (
            "is of `invariants`, and has no picture"
            if result.task == "invariants"
            else "has no differential equation to plot"
        )
        raise InputError(f"this result {what}")
    level, curves = drawn_by(result)
    return portrait(problem_of(result), level, curves, path, frame, values)
