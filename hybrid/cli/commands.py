"""What each command does. Each returns its exit code."""

import json
import os
import re
import sys
from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import hybrid
from hybrid.cli import tasks
from hybrid.cli.output import check_distinct, show
from hybrid.errors import InputError, Uncertified, Undecided
from hybrid.files.text_files import check_writable, read_text, write_text
from hybrid.modular.resources import core_count
from hybrid.results import InvariantCurves, Result
from hybrid.results.records import parse_json
from hybrid.symbolic.printing import brief, text
from hybrid.symbolic.problem import Problem
from hybrid.text.problems import read_problem
from hybrid.text.statements import split
from hybrid.text.values import read_parameter

_CONNECT_SECONDS = 10
_PLOT_TIMEOUT = 30
_VERDICTS = {True: "valid", False: "INVALID: the certificate does not hold", None: "no certificate to check"}
_NOT_PROBLEM = (
    "command",
    "json",
    "latex",
    "output",
    "scheduler",
    "file",
    "xlim",
    "ylim",
    "components",
    "values",
    "disc",
)


def _source(argument: str) -> str | None:
    """The file that an argument names, or "-" for standard input, or None if it is the text itself."""
    if argument == "-" or (re.search(r"\.[A-Za-z]+$", argument) and os.path.isfile(argument)):
        return argument
    return argument[1:] if argument.startswith("@") else None


def _problem(arguments: Namespace) -> dict[str, Any]:
    """The arguments, with each expression read from its file, less the comment lines.

    The output may replace none of those files.
    """
    given = {name: value for name, value in vars(arguments).items() if value is not None and name not in _NOT_PROBLEM}
    given = {name: value.strip() if isinstance(value, str) else value for name, value in given.items()}
    roles = {given["checkpoint"]: "the checkpoint"} if "checkpoint" in given else {}
    if "file" in arguments:
        roles[arguments.file] = "the input"

    def content(argument: str) -> str:
        path = _source(argument)
        if path is None:
            return argument
        roles[path] = "the input"
        return "\n".join(line for line in read_text(path).split("\n") if not line.lstrip().startswith("#")).strip()

    given |= {name: content(given[name]) for name in given.keys() & {*tasks.EXPRESSIONS, "factor"}}
    more = [content(argument.strip()) for argument in given.pop("more", ())]
    if more:
        given["system"] = [given["system"], *more]
    if arguments.output:
        check_distinct(arguments.output, roles)
    return given


@contextmanager
def _cluster(address: str | None) -> Iterator[Any]:
    if address is None:
        yield None
        return
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--scheduler needs Dask; install hybrid with the extra cluster") from None
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot connect to the scheduler {address}: {error}") from None
    with client:
        yield client


def run_task(arguments: Namespace) -> int:
    problem = _problem(arguments) | {"task": arguments.command}
    if arguments.command == "integrate" and "F" in problem:
        problem["G"] = problem.pop("integrand")
    if arguments.output:
        check_writable(arguments.output)
    try:
        with _cluster(arguments.scheduler) as client:
            result = tasks.solve(problem | {"executor": client})
    except Undecided as stop:
        show(json.dumps(tasks.failure_record(problem, stop)) if arguments.json else f"Undecided: {stop}")
        return 3
    style = "latex" if arguments.latex else ""
    if arguments.output:
        as_record = arguments.json or arguments.output.lower().endswith(".json")
        whole = json.dumps(result.to_dict()) if as_record else format(result, f"{style} full")
        try:
            write_text(arguments.output, whole + "\n")
        except OSError as error:
            show(whole)
            raise InputError(f"cannot write {arguments.output} ({error.strerror}), so the result is printed") from None
    show(json.dumps(result.to_dict()) if arguments.json else format(result, style))
    if isinstance(result, InvariantCurves) and arguments.components and not (arguments.json or style):
        _show_components(result)
    return 0 if result else 1


def _show_components(result: InvariantCurves) -> None:
    for curve, factors in zip(result.curves, result.components, strict=True):
        if len(factors) > 1:
            show(f"  components of {brief(curve.polynomial)}: {', '.join(map(text, factors))}")


def check(arguments: Namespace) -> int:
    source = read_text(arguments.file).strip()
    try:
        records = parse_json(source)
    except InputError:
        if not re.match(r"\{.*\}\s*\n\s*\{", source):
            raise
        records = [parse_json(line) for line in source.split("\n") if line.strip()]
    records, verdicts = records if isinstance(records, list) and records else [records], []
    for number, record in enumerate(records, 1):
        valid = _verdict_in_batch(record) if len(records) > 1 else hybrid.check(record)
        verdicts.append(valid)
        if arguments.json:
            show(json.dumps({"record": number, "valid": valid}))
        elif len(records) > 1:
            show(f"record {number}: {_VERDICTS[valid]}")
        else:
            show(_VERDICTS[valid])
    if all(verdict is None for verdict in verdicts):
        raise InputError("no record in the file has a certificate to check")
    return 1 if False in verdicts else 0


def _verdict_in_batch(record: Any) -> bool | None:
    """Whether a record is valid, or None if it has no certificate."""
    if isinstance(record, dict) and record.get("status") in ("undecided", "error"):
        return None
    try:
        return hybrid.check(record)
    except Uncertified:
        return None


def batch(arguments: Namespace) -> int:
    from hybrid.cli.batch import run_batch

    with _cluster(arguments.scheduler) as client:
        return run_batch(arguments.file, arguments.output, _problem(arguments), client)


def _values(arguments: list[str]) -> dict[str, str]:
    """The value of each parameter by its name, from texts such as "a=1, b=1/2"."""
    values: dict[str, str] = {}
    for piece in (piece for argument in arguments for piece in split(argument)):
        name, _, value = (part.strip() for part in piece.partition("="))
        if not name or not value:
            raise InputError(f"--values takes NAME=NUMBER, as in a=1,b=0.5, not {piece[:40]!r}")
        name = str(read_parameter(name))
        if name in values:
            raise InputError(f"--values gives {name} twice")
        values[name] = value
    return values


def _integral_to_draw(field: Problem, options: dict[str, Any], scheduler: str | None) -> Result | None:
    """The outcome of a search for a first integral, or None where x is constant or the search is undecided."""
    try:
        with _cluster(scheduler) as client:
            if field.rates[0] != 0:
                return tasks.solve(options | {"F": field.F, "variables": field.variables, "executor": client})
    except Undecided as stop:
        print(f"hybrid: drawing no first integral, since {stop.reason}", file=sys.stderr)
    return None


def plot(arguments: Namespace) -> int:
    from hybrid.plotting import Frame, check_target, portrait, with_values
    from hybrid.results.pictures import drawn_by

    problem: dict[str, Any] = {"timeout": _PLOT_TIMEOUT} | _problem(arguments)
    check_target(arguments.output)
    values = _values(arguments.values or [])
    frame = {"xlim": arguments.xlim, "ylim": arguments.ylim, "values": values, "disc": arguments.disc}
    if re.match(r"\{\s*\"", problem["F"]):
        hybrid.from_dict(problem["F"]).plot(arguments.output, **frame)
    else:
        field = with_values(read_problem(problem["F"], problem.get("B"), problem.get("variables")), values)
        level, curves = drawn_by(_integral_to_draw(field, problem, arguments.scheduler))
        portrait(field, level, curves, arguments.output, Frame(arguments.xlim, arguments.ylim, arguments.disc), {})
    show(f"wrote {arguments.output}")
    return 0


def devices(arguments: Namespace) -> int:
    from hybrid_kernels.cuda.admission import fault_of
    from hybrid_kernels.cuda.devices import NoDevice, find_devices

    rows = [{"backend": "cpu", "usable": True, "description": f"{core_count()} threads"}]
    try:
        for device in find_devices():
            fault = fault_of(device.number)
            card = f"{device.name}, compute capability {device.capability}, {device.memory / 2**30:.1f} GiB"
            verdict = fault or "passed its self-test"
            rows.append({"backend": f"cuda:{device.number}", "usable": not fault, "description": f"{card}, {verdict}"})
    except NoDevice as missing:
        rows.append({"backend": "cuda", "usable": False, "description": f"not available: {missing}"})
    show(json.dumps(rows) if arguments.json else "\n".join(f"{row['backend']:8}{row['description']}" for row in rows))
    return 0
