"""One problem, given as named pieces of text, from the command line or from a batch."""

import re
import unicodedata
from collections.abc import Callable, Mapping
from contextlib import suppress
from decimal import Decimal
from typing import Any, NamedTuple

import hybrid
from hybrid.cli.arguments import TASKS
from hybrid.errors import InputError, Undecided
from hybrid.results import Result
from hybrid.results.records import FORMAT
from hybrid.text.statements import read_statement

EXPRESSIONS = ("F", "G", "A", "B", "integrand", "system")
INTERNAL_ERROR = "internal error"
_WHOLE_NUMBERS = ("degree", "order", "max_k", "threads", "seed")
_RUNNING = ("variables", "backend", "threads", "seed", "timeout", "progress", "checkpoint", "executor")


class _Task(NamedTuple):
    """How the fields of a problem become a call of a public function."""

    function: str
    # The fields that hold the problem, and the arguments that they give. A `KeyError` names one that is missing.
    expressions: tuple[str, ...]
    arguments: Callable[[Mapping[str, Any]], dict[str, Any]]
    # The fields that are passed on under their own names.
    options: tuple[str, ...]

    @property
    def fields(self) -> tuple[str, ...]:
        return *self.expressions, *self.options


def _equation(given: Mapping[str, Any]) -> dict[str, Any]:
    return {"F": given["F"]}


def _field(given: Mapping[str, Any]) -> dict[str, Any]:
    return {"A": given["F"] if "F" in given and "A" not in given else given["A"], "B": given.get("B")}


def _integrand(given: Mapping[str, Any]) -> dict[str, Any]:
    if "G" in given and "integrand" not in given:
        return {"f": given["G"], "ode": given["F"]}
    return {"f": given["F"] if given.get("F") and "integrand" not in given else given["integrand"]}


def _system(given: Mapping[str, Any]) -> dict[str, Any]:
    if "system" in given or not given.keys() & {"A", "F"}:
        return {"system": given["system"]}
    A, B = _field(given).values()
    return {"system": A if B is None else [A, B]}


_TASKS = {
    "first-integral": _Task("first_integral", ("F",), _equation, ("degree", "kind", "max_k")),
    "integrating-factor": _Task("integrating_factor", ("F",), _equation, ("degree", "max_k")),
    "telescoper": _Task(
        "find_telescoper", ("F", "G"), lambda given: {"G": given["G"], "F": given["F"]}, ("order", "degree", "factor")
    ),
    "integrate": _Task("integrate", ("F", "G", "integrand"), _integrand, ("order", "degree")),
    "dsolve": _Task("dsolve", ("F",), lambda given: {"equation": given["F"]}, ("ics", "degree")),
    "solve": _Task("plane_dsolve", ("F", "A", "B"), _field, ("ics", "degree")),
    "curves": _Task("invariant_curves", ("F", "A", "B"), _field, ("degree",)),
    "special-values": _Task("special_values", ("F", "A", "B"), _field, ("parameter", "degree")),
    "points": _Task("singular_points", ("F", "A", "B"), _field, ()),
    "invariants": _Task("invariants", ("F", "A", "B", "system"), _system, ("degree",)),
}


def number(name: str, value: Any, whole: bool) -> int | float:
    """The number in a cell or a flag.

    Spreadsheets write 8 as 8.0, 8,0 or 8E+00. What could be a thousands separator is refused.
    """
    text = unicodedata.normalize("NFKC", str(value)).strip()
    form = re.fullmatch(r"[-+]?([0-9]{1,40}\.?[0-9]*|\.[0-9]+|[0-9]+,[0-9]{1,2})([eE][-+]?[0-9]{1,2})?", text)
    if form and not (whole and re.search(r"\.[0-9]{3}$", text)):
        exact = Decimal(text.replace(",", "."))
        if not whole or exact == int(exact):
            return int(exact) if whole else float(exact)
    raise InputError(f"{name} must be a {'whole number' if whole else 'number of seconds'}, not {text[:40]!r}")


def task_of(problem: Mapping[str, Any]) -> str:
    if "task" not in problem:
        fields = [
            ("integrand", "integrate"),
            ("G", "telescoper"),
            ("B", "solve"),
            ("A", "solve"),
            ("ics", "dsolve"),
            ("system", "invariants"),
        ]
        with suppress(InputError):
            if "F" in problem and read_statement(str(problem["F"])).conditions:
                fields.append(("F", "dsolve"))
        if "F" in problem and "B" not in problem:
            fields.remove(("A", "solve"))
        return next((task for field, task in fields if field in problem), "first-integral")
    task = re.sub("[_ ]", "-", str(problem["task"]).lower())
    return "special-values" if task == "special" else task


def unused_fields(problem: Mapping[str, Any]) -> list[str]:
    """The fields of this problem that its task ignores, and that would matter to another task."""
    task = task_of(problem)
    used = set(_TASKS[task].fields) if task in _TASKS else set(problem)
    if task == "integrate" and "integrand" in problem:
        used -= {"F", "G"}
    if "A" in used and "A" in problem:
        used -= {"F"}
    return sorted((problem.keys() & {name for each in _TASKS.values() for name in each.fields}) - used)


def solve(problem: Mapping[str, Any]) -> Result:
    given, name = dict(problem), task_of(problem)
    for field in given.keys() & {*_WHOLE_NUMBERS, "timeout"}:
        given[field] = number(field, given[field], whole=field != "timeout")
    if "factor" in given:
        given["factor"] = {"none": None, "auto": "auto"}.get(str(given["factor"]).lower(), given["factor"])
    if name not in _TASKS:
        raise InputError(f"task must be one of {', '.join(TASKS)}, not {name[:40]!r}")
    task = _TASKS[name]
    keywords = {field: given[field] for field in (*task.options, *_RUNNING) if field in given}
    try:
        arguments = task.arguments(given)
    except KeyError as missing:
        flag = " (--ode)" if (missing.args[0], name) == ("F", "telescoper") else ""
        raise InputError(f"the task {name} needs {missing.args[0]}{flag}") from None
    return getattr(hybrid, task.function)(**arguments, **keywords)


def failure_record(problem: Mapping[str, Any], error: BaseException) -> dict[str, Any]:
    """The record of a problem that has no result. It holds the problem as it was given."""
    record: dict[str, Any] = {
        "format": FORMAT,
        "task": task_of(problem),
        "status": "undecided" if isinstance(error, Undecided) else "error",
        "problem": {name: problem[name] for name in EXPRESSIONS if name in problem},
        "bounds": {name: _bound(problem[name]) for name in ("order", "degree") if name in problem},
        "result": None,
    }
    if not isinstance(error, Undecided):
        return record | {"reason": str(error) if isinstance(error, InputError) else f"{INTERNAL_ERROR}: {error!r}"}
    found = error.first_integral and error.first_integral.to_dict()
    return record | {"reason": error.reason, "proved": list(error.proved), "first_integral": found}


def _bound(value: Any) -> Any:
    return int(value) if re.fullmatch("[0-9]{1,9}", str(value)) else value
