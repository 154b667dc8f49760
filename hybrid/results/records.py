"""Reading JSON records. The dataclasses of `results` are the schema."""

import json
from collections.abc import Mapping
from dataclasses import MISSING, fields, is_dataclass
from functools import cache
from types import UnionType
from typing import Any, get_args, get_origin, get_type_hints

from sympy import Expr, Symbol

from hybrid.errors import InputError
from hybrid.results import classes as results
from hybrid.results.classes import FORMAT, Absent, FrozenMap, Result
from hybrid.symbolic.printing import brief
from hybrid.text.parser import Parser

# For each task: the class of its results, and the sets of keys that its problem may have.
_TASKS: dict[str, tuple[type[Result], list[set[str]]]] = {
    "first-integral": (results.FirstIntegral, [{"F"}]),
    "integrating-factor": (results.IntegratingFactor, [{"F"}]),
    "telescoper": (results.Telescoper, [{"F", "G"}]),
    "integrate": (results.Antiderivative, [{"F", "G"}, {"f"}]),
    "dsolve": (results.Solution, [{"F"}]),
    "solve": (results.PlaneSolution, [{"A", "B"}]),
}
_hints = cache(get_type_hints)


def _number(text: str) -> int | float:
    """Some tools write 1 as 1.0."""
    value = float(text)
    return int(value) if value.is_integer() and abs(value) < 2**53 else value


def parse_json(source: str) -> Any:
    try:
        return json.loads(source.lstrip("\ufeff"), parse_float=_number)
    except (ValueError, RecursionError) as error:
        raise InputError(f"the text is not valid JSON: {error}") from None


def from_dict(record: Mapping[str, Any] | str) -> Result:
    """The result that a record describes, from a dictionary or JSON text. It is read, not verified: see `check`.

    >>> from hybrid import first_integral
    >>> result = first_integral("y/x")
    >>> from_dict(result.to_dict()) == result
    True
    """
    return _Reader().record(parse_json(record) if isinstance(record, str) else record)


def as_result(value: Any) -> Result:
    return value if isinstance(value, Result) else from_dict(value)


def as_telescoper(value: Any) -> results.Telescoper:
    if not isinstance(result := as_result(value), results.Telescoper):
        raise InputError(f"expected a telescoper, not a result of {result.task} with the status {result.status}")
    return result


class _Reader:
    def __init__(self) -> None:
        self.parsed: dict[str, Expr] = {}

    def record(self, record: Any) -> Result:
        if not isinstance(record, Mapping):
            raise InputError(f"a record must be a JSON object, not {brief(record)}")
        version, task, status = (record.get(key) for key in ("format", "task", "status"))
        if type(version) is not int or version != FORMAT:
            raise InputError(f"the record has format {brief(version)}, and this release reads format {FORMAT}")
        if status not in ("found", "absent"):
            raise InputError(f"a record with the status {brief(status)} holds no result")
        if not isinstance(task, str) or task not in _TASKS:
            raise InputError(f"the record has the unknown task {brief(task)}")
        cls, shapes = _TASKS[task]
        problem, own = record.get("problem"), record if status == "absent" else record.get("result")
        if not isinstance(problem, Mapping) or not (
            keys := next((s for s in shapes if all(problem.get(key) is not None for key in s)), None)
        ):
            raise InputError(f"the problem in the record must have the key(s) {', '.join(sorted(shapes[0]))}")
        if not isinstance(own, Mapping):
            raise InputError("the record has no result")
        shared = {"variables": ["x"] if keys == {"f"} else ["x", "y"]}
        count = len(shared["variables"])
        shared |= {field.name: record[field.name] for field in fields(Result) if field.name in record}
        values = {**own, **shared, "problem": {key: value for key, value in problem.items() if key in keys}}
        result = self._instance(Absent if status == "absent" else cls, values, "the record")
        if not len(result.variables) == len(set(result.variables)) == count:
            raise InputError(f"the record must name {count} different variable(s)")
        return result

    def _instance(self, cls: Any, values: Mapping[str, Any], place: str) -> Any:
        for field in fields(cls):
            if field.default is MISSING and field.name not in values and field.name != "k":
                raise InputError(f"{place} has no {field.name!r}")
        known = [field.name for field in fields(cls) if field.name in values or field.default is MISSING]
        return cls(**{name: self._value(_hints(cls)[name], values.get(name), repr(name)) for name in known})

    def _value(self, hint: Any, value: Any, place: str) -> Any:
        origin, arguments = get_origin(hint), get_args(hint)
        if origin is UnionType:
            if type(value) in arguments:
                return value
            return self._value(arguments[0], value, place)
        if origin is tuple and isinstance(value, list | tuple):
            return tuple(self._value(arguments[0], item, place) for item in value)
        if origin is Mapping and isinstance(value, Mapping):
            return FrozenMap(
                {key: self._value(arguments[1], item, place) for key, item in value.items() if item is not None}
            )
        if hint in (Expr, Symbol) and type(value) in (str, int):
            if isinstance(expr := self._expression(str(value), place), hint):
                return expr
        elif is_dataclass(hint) and isinstance(hint, type) and isinstance(value, Mapping):
            if not issubclass(hint, Result):
                return self._instance(hint, value, place)
            if _TASKS.get(str(value.get("task")), [None])[0] is hint and isinstance(inner := self.record(value), hint):
                return inner
        elif type(value) is hint:
            return value
        raise InputError(f"{place} in the record has a value of the wrong kind: {brief(value)}")

    def _expression(self, source: str, place: str) -> Expr:
        if source not in self.parsed:
            try:
                self.parsed[source] = Parser(source).whole()
            except InputError as error:
                raise InputError(f"{place} in the record cannot be read: {error}") from None
        return self.parsed[source]
