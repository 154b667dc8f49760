"""`from_dict`, `check` and `check_telescoper`."""

from collections.abc import Mapping
from typing import Any

from hybrid.checking.table import check_result
from hybrid.results import Result, Telescoper
from hybrid.results.records import as_result, as_telescoper, read_record


def from_dict(record: Mapping[str, Any] | str) -> Result:
    """Read the result that a record describes. It is not verified: `check` does that.

    Parameters
    ----------
    record : mapping or str
        What `to_dict` or the flag `--json` gave, in this or an earlier release, as a dictionary or as JSON text.

    Returns
    -------
    Result
        A result of the class that the task and the status of the record name.

    Raises
    ------
    InputError
        If the record is malformed, has an unknown format, or holds no result, as that of an undecided problem does.

    Examples
    --------
    >>> import hybrid
    >>> result = hybrid.first_integral("y/x")
    >>> hybrid.from_dict(result.to_dict()) == result
    True
    """
    return read_record(record)


def check(record: Result | Mapping[str, Any] | str) -> bool:
    """Verify every claim of a result exactly, with no search.

    An `Absent` is verified by its `proof`, against its problem and its `bounds`.

    Parameters
    ----------
    record : Result, mapping or str
        A result, its record, or the JSON text of that.

    Returns
    -------
    bool
        Whether every claim holds.

    Raises
    ------
    InputError
        If the record is malformed or past a limit, or is an absence with no `proof`.

    Examples
    --------
    >>> import hybrid
    >>> record = hybrid.first_integral("-x/y").to_dict()
    >>> hybrid.check(record)
    True
    >>> hybrid.check(record | {"problem": {"F": "x/y"}})
    False
    """
    return check_result(as_result(record))


def check_telescoper(T: Telescoper | Mapping[str, Any] | str) -> bool:
    """Verify a telescoper exactly, with no search.

    Parameters
    ----------
    T : Telescoper, mapping or str
        A telescoper, its record, or the JSON text of that.

    Returns
    -------
    bool
        Whether the telescoper holds.

    Raises
    ------
    InputError
        If `T` is malformed, or is a result of another kind.

    References
    ----------
    T. Combot, *Symbolic integration on planar differential foliations*, arXiv:2306.12573, the algorithm
    CheckTelescoper.

    Examples
    --------
    >>> import hybrid
    >>> hybrid.check_telescoper(hybrid.find_telescoper("x^2/y^2", "1/x"))
    True
    """
    return check_result(as_telescoper(T))
