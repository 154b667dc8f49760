"""One problem, given as named pieces of text, from the command line or from a batch."""

import re
import unicodedata
from collections.abc import Mapping
from contextlib import suppress
from decimal import Decimal
from typing import Any

import hybrid
from hybrid.cli.arguments import TASKS
from hybrid.errors import InputError, Undecided
from hybrid.results import Result
from hybrid.results.records import FORMAT
from hybrid.text.statements import read_statement

EXPRESSIONS = ("F", "G", "A", "B", "integrand")
_FIELDS = {
    "first-integral": {"F", "degree", "kind", "max_k"},
    "integrating-factor": {"F", "degree", "max_k"},
    "telescoper": {"F", "G", "order", "degree", "factor"},
    "integrate": {"F", "G", "integrand", "order", "degree"},
    "dsolve": {"F", "ics", "degree"},
    "solve": {"F", "A", "B", "ics", "degree"},
    "curves": {"F", "A", "B", "degree"},
    "special-values": {"F", "A", "B", "parameter", "degree"},
}
INTERNAL_ERROR = "internal error"
_WHOLE_NUMBERS = ("degree", "order", "max_k", "threads", "seed")
_RUNNING = ("variables", "backend", "threads", "seed", "timeout", "progress", "checkpoint", "executor")


def number(name: str, value: Any, whole: bool) -> int | float:
    """Spreadsheets write 8 as 8.0, 8,0 or 8E+00. What could be a thousands separator is refused."""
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
    """Those that change a problem of some task, but not this one."""
    task = task_of(problem)
    used = _FIELDS.get(task, set(problem))
    if task == "integrate" and "integrand" in problem:
        used = used - {"F", "G"}
    if task in ("solve", "curves", "special-values") and "A" in problem:
        used = used - {"F"}
    return sorted((problem.keys() & set().union(*_FIELDS.values())) - used)


def solve(problem: Mapping[str, Any]) -> Result:
    given, task = dict(problem), task_of(problem)
    for name in given.keys() & {*_WHOLE_NUMBERS, "timeout"}:
        given[name] = number(name, given[name], whole=name != "timeout")
    if str(given.get("factor")).lower() in ("none", "auto") and "factor" in given:
        given["factor"] = {"none": None, "auto": "auto"}[str(given["factor"]).lower()]

    def need(name: str) -> Any:
        if name not in given:
            flag = " (--ode)" if (name, task) == ("F", "telescoper") else ""
            raise InputError(f"the task {task} needs {name}{flag}")
        return given[name]

    def field() -> tuple[Any, Any]:
        return given["F"] if "F" in given and "A" not in given else need("A"), given.get("B")

    def keywords(*names: str) -> dict[str, Any]:
        return {name: given[name] for name in (*names, *_RUNNING) if name in given}

    if task == "first-integral":
        return hybrid.first_integral(need("F"), **keywords("degree", "kind", "max_k"))
    if task == "integrating-factor":
        return hybrid.integrating_factor(need("F"), **keywords("degree", "max_k"))
    if task == "telescoper":
        return hybrid.find_telescoper(need("G"), need("F"), **keywords("order", "degree", "factor"))
    if task == "dsolve":
        return hybrid.dsolve(need("F"), **keywords("ics", "degree"))
    if task == "solve":
        return hybrid.plane_dsolve(*field(), **keywords("ics", "degree"))
    if task == "curves":
        return hybrid.invariant_curves(*field(), **keywords("degree"))
    if task == "special-values":
        return hybrid.special_values(*field(), **keywords("parameter", "degree"))
    if task != "integrate":
        raise InputError(f"task must be one of {', '.join(TASKS)}, not {task[:40]!r}")
    if "integrand" in given:
        return hybrid.integrate(given["integrand"], **keywords("order", "degree"))
    if "G" in given:
        return hybrid.integrate(given["G"], ode=need("F"), **keywords("order", "degree"))
    return hybrid.integrate(given.get("F") or need("integrand"), **keywords("order", "degree"))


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
