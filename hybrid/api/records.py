"""`from_dict`, `check` and `check_telescoper`."""

from collections.abc import Mapping
from typing import Any

from hybrid.checking.table import check_result
from hybrid.results import Result, Telescoper
from hybrid.results.records import as_result, as_telescoper, read_record


def from_dict(record: Mapping[str, Any] | str) -> Result:
    """The result that a record describes, from a dictionary or JSON text. It is read, not verified: see `check`.

    >>> from hybrid import first_integral
    >>> result = first_integral("y/x")
    >>> from_dict(result.to_dict()) == result
    True
    """
    return read_record(record)


def check(record: Result | Mapping[str, Any] | str) -> bool:
    """Whether a result, its record or the JSON text of that passes exact verification. No search is run.

    An `Absent` is verified by its `proof`, against its problem and `bounds`. Without one it raises `InputError`.

    >>> check({"format": 1, "task": "first-integral", "status": "found", "problem": {"F": "-x/y"},
    ...        "result": {"kind": "rational", "k": None, "R": "x**2 + y**2"}})
    True
    """
    return check_result(as_result(record))


def check_telescoper(T: Telescoper | Mapping[str, Any] | str) -> bool:
    """Whether a telescoper, or its record, holds exactly."""
    return check_result(as_telescoper(T))
