"""An initial condition, as text, as a pair, or as SymPy's `dsolve` takes it."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from sympy import Expr
from sympy.core.function import AppliedUndef

from hybrid.errors import InputError
from hybrid.symbolic.expressions import is_undefined
from hybrid.symbolic.printing import brief
from hybrid.text.problems import Variables, read_expression

Point = tuple[Expr, Expr]


def read_initial_point(ics: Any, variables: Variables) -> Point:
    x, y = variables
    pair = _coordinates(ics, y.name)
    if pair is None:
        raise InputError(f"the initial condition must be of the form {y.name}(x0) = y0, not {brief(ics)}")
    x0, y0 = (read_expression(value, "the initial condition", variables) for value in pair)
    if any(value.has(x, y) or is_undefined(value) for value in (x0, y0)):
        raise InputError(f"the initial condition must be finite and free of {x} and {y.name}")
    return x0, y0


def _coordinates(ics: Any, name: str) -> Sequence[Any] | None:
    if isinstance(ics, str):
        match = re.fullmatch(rf"\s*{re.escape(name)}\s*[(\[](.*)[)\]]\s*==?(.*)", ics)
        return match.groups() if match else None
    if isinstance(ics, Mapping) and len(ics) == 1:
        ((key, value),) = ics.items()
        if isinstance(key, AppliedUndef) and key.name == name and len(key.args) == 1:
            return key.args[0], value
    if isinstance(ics, tuple | list) and len(ics) == 2:
        return ics
    return None
