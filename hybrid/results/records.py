"""Writing and reading JSON records. The result classes are the schema, and docs/records.md describes it."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import MISSING, Field, fields, is_dataclass, replace
from functools import cache
from types import UnionType
from typing import Any, get_args, get_origin, get_type_hints

from sympy import Basic, Expr, Symbol

from hybrid import limits, results
from hybrid.errors import InputError
from hybrid.results import Absent, FrozenMap, Invariants, Result, Telescoper
from hybrid.results.lazy_fields import compact, is_lazy
from hybrid.results.reasons import derived_assumptions
from hybrid.symbolic.long_polynomials import expanded, read_with_long_polynomials
from hybrid.symbolic.printing import brief, stored
from hybrid.text.parser import Parser

FORMAT = 1

# The class of the results of each task.
_CLASSES: dict[str, type[Result]] = {
    cls._task: cls for cls in (getattr(results, name) for name in results.__all__) if hasattr(cls, "_task")
}
_hints = cache(get_type_hints)


def _number(text: str) -> int | float:
    """A JSON decimal, as a whole number if it is one. Some tools write 1 as 1.0."""
    value = float(text)
    return int(value) if value.is_integer() and abs(value) < 2**53 else value


def parse_json(source: str) -> Any:
    try:
        return json.loads(source.lstrip("\ufeff"), parse_float=_number)
    except (ValueError, RecursionError) as error:
        raise InputError(f"the text is not valid JSON: {error}") from None


def write_record(result: Result) -> dict[str, Any]:
    written = [f.name for f in fields(result) if not (f.metadata.get("added") and _is_default(result, f))]
    own = {name: _encode(compact(result, name)) for name in written}
    common = {field.name: own.pop(field.name) for field in fields(Result) if field.name in own}
    record = {"format": FORMAT, "task": common.pop("task"), "status": result.status, **common}
    if isinstance(result, Absent):
        return record | {"result": None, **own}
    return record | {"result": own}


def _is_default(result: Result, field: Field[Any]) -> bool:
    value = getattr(result, field.name)
    return type(value) is type(field.default) and bool(value == field.default)


def _encode(value: Any) -> Any:
    if isinstance(value, Result):
        return write_record(value)
    if is_dataclass(value):
        return {field.name: _encode(compact(value, field.name)) for field in fields(value)}
    if isinstance(value, Mapping):
        return {key: _encode(item) for key, item in value.items()}
    if isinstance(value, tuple):
        return [_encode(item) for item in value]
    return stored(value) if isinstance(value, Basic) else value


def read_record(record: Mapping[str, Any] | str) -> Result:
    return _Reader().record(parse_json(record) if isinstance(record, str) else record)


def as_result(value: Any) -> Result:
    return value if isinstance(value, Result) else read_record(value)


def as_telescoper(value: Any) -> Telescoper:
    result = as_result(value)
    if not isinstance(result, Telescoper):
        raise InputError(f"expected a telescoper, not a result of {result.task} with the status {result.status}")
    return result


def _rates_of(record: Mapping[str, Any]) -> dict[str, Any]:
    """The entries of a problem that has a rate for each of its variables, however many."""
    problem, variables = record.get("problem"), record.get("variables")
    if not isinstance(problem, Mapping) or not isinstance(variables, list | tuple) or len(problem) != len(variables):
        raise InputError("the record must have a list of variables, and a problem with a rate for each")
    if not 0 < len(problem) <= limits.VARIABLES or None in problem.values():
        raise InputError(f"the problem in the record must have from 1 to {limits.VARIABLES} rates")
    return dict(problem)


def _problem_of(record: Mapping[str, Any], shapes: Sequence[set[str]]) -> dict[str, Any]:
    """The entries of the first set of keys that the problem has."""
    problem = record.get("problem")
    for keys in shapes:
        if isinstance(problem, Mapping) and all(problem.get(key) is not None for key in keys):
            return {key: value for key, value in problem.items() if key in keys}
    raise InputError(f"the problem in the record must have the key(s) {', '.join(sorted(shapes[0]))}")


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
        if not isinstance(task, str) or task not in _CLASSES:
            raise InputError(f"the record has the unknown task {brief(task)}")
        cls = _CLASSES[task]
        problem = _rates_of(record) if cls is Invariants else _problem_of(record, cls._problem_keys)
        own = record if status == "absent" else record.get("result")
        if not isinstance(own, Mapping):
            raise InputError("the record has no result")
        usual_names = ["x"] if "f" in problem else ["x", "y"]
        common = {field.name: record[field.name] for field in fields(Result) if field.name in record}
        values = {**own, "variables": usual_names, **common, "problem": problem}
        result = self._instance(Absent if status == "absent" else cls, values, "the record")
        if cls is Invariants:
            if {f"{variable}'" for variable in result.variables} != problem.keys():
                raise InputError("the problem in the record must have the key x' for each of its variables x")
        elif not len(result.variables) == len(set(result.variables)) == len(usual_names):
            raise InputError(f"the record must name {len(usual_names)} different variable(s)")
        if isinstance(result, Absent) and "assumptions" not in record:
            return replace(result, assumptions=derived_assumptions(result))
        return result

    def _instance(self, cls: Any, values: Mapping[str, Any], place: str) -> Any:
        for field in fields(cls):
            if field.default is MISSING and field.name not in values and field.name != "k":
                raise InputError(f"{place} has no {field.name!r}")
        known = [field.name for field in fields(cls) if field.name in values or field.default is MISSING]
        read = {
            name: self._value(_hints(cls)[name], values.get(name), repr(name), is_lazy(cls, name)) for name in known
        }
        return cls(**read)

    def _value(self, hint: Any, value: Any, place: str, may_be_long: bool = False) -> Any:
        origin, arguments = get_origin(hint), get_args(hint)
        if origin is UnionType:
            if type(value) in arguments:
                return value
            return self._value(arguments[0], value, place, may_be_long)
        if origin is tuple and isinstance(value, list | tuple):
            return tuple(self._value(arguments[0], item, place) for item in value)
        if origin is Mapping and isinstance(value, Mapping):
            return FrozenMap(
                {key: self._value(arguments[1], item, place) for key, item in value.items() if item is not None}
            )
        if hint in (Expr, Symbol) and type(value) in (str, int):
            expr = self._expression(str(value), place)
            if isinstance(expr, hint):
                return expr if may_be_long else expanded(expr)
        elif is_dataclass(hint) and isinstance(hint, type) and isinstance(value, Mapping):
            if not issubclass(hint, Result):
                return self._instance(hint, value, place)
            if _CLASSES.get(str(value.get("task"))) is hint:
                inner = self.record(value)
                if isinstance(inner, hint):
                    return inner
        elif type(value) is hint:
            return value
        raise InputError(f"{place} in the record has a value of the wrong kind: {brief(value)}")

    def _expression(self, source: str, place: str) -> Expr:
        if source not in self.parsed:
            try:
                self.parsed[source] = read_with_long_polynomials(source, lambda text: Parser(text).whole())
            except InputError as error:
                raise InputError(f"{place} in the record cannot be read: {error}") from None
        return self.parsed[source]
