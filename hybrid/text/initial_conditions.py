"""An initial condition, as text, as a tuple, or as SymPy's `dsolve` takes it."""

from collections.abc import Mapping, Sequence
from typing import Any

import sympy
from sympy import Expr
from sympy.core.function import AppliedUndef

from hybrid.errors import InputError
from hybrid.symbolic.expressions import is_undefined
from hybrid.symbolic.printing import brief
from hybrid.symbolic.problem import Problem
from hybrid.text.statements import Condition, conditions_in, read_condition
from hybrid.text.values import read_expression


def read_initial_point(ics: Any, equation: Problem) -> tuple[Expr, Expr]:
    """The x0 and y0 of the condition y(x0) = y0."""
    y = equation.variables[1]
    conditions = _conditions(ics)
    if conditions is not None and [condition.name for condition in conditions] == [y.name]:
        ics = conditions[0][1:]
    elif conditions is not None or not isinstance(ics, tuple | list) or len(ics) != 2:
        raise InputError(f"the initial condition must be one of the form {y.name}(x0) = y0, not {_shown(ics)}")
    x0, y0 = _constants(ics, equation)
    return x0, y0


def is_system_start(ics: Any) -> bool:
    """Whether `ics` gives both variables at one time, and not one point on an orbit."""
    conditions = _conditions(ics)
    return len(conditions) > 1 if conditions is not None else isinstance(ics, tuple | list) and len(ics) == 3


def read_start(ics: Any, system: Problem) -> tuple[Expr, Expr, Expr]:
    """The t0, x0 and y0 of the conditions x(t0) = x0 and y(t0) = y0."""
    x, y = system.variables
    second = f"{x.name}'" if system.is_second_order else y.name
    conditions = _conditions(ics)
    usage = f"the initial condition must be of the form {x.name}(t0) = x0, {second}(t0) = y0, not {_shown(ics)}"
    if conditions is None:
        if not isinstance(ics, tuple | list) or len(ics) not in (2, 3):
            raise InputError(usage)
        t0, x0, y0 = _constants([0, *ics][-3:], system)
    else:
        by_name = {y.name if condition.name == second else condition.name: condition for condition in conditions}
        if len(conditions) != 2 or by_name.keys() != {x.name, y.name}:
            raise InputError(usage)
        t0, x0, t1, y0 = _constants([*by_name[x.name][1:], *by_name[y.name][1:]], system)
        if t0 != t1:
            raise InputError(f"both conditions must be at one time, and these are at {brief(t0)} and {brief(t1)}")
    if any(symbol.name == str(system.time) for symbol in sympy.Tuple(t0, x0, y0).free_symbols):
        raise InputError(f"the initial condition must be free of the time {system.time}")
    return t0, x0, y0


def _constants(values: Sequence[Any], problem: Problem) -> list[Expr]:
    """The values as expressions, whose parameters have the assumptions that they have in the problem."""
    variables = problem.variables
    own = {symbol.name: symbol for symbol in sympy.Tuple(*problem.rates).free_symbols}
    exprs = [read_expression(value, "the initial condition", variables) for value in values]
    if any(expr.has(*variables) or is_undefined(expr) for expr in exprs):
        raise InputError(f"the initial condition must be finite and free of {variables[0]} and {variables[1]}")
    return [expr.xreplace({s: own.get(s.name, s) for s in expr.free_symbols}) for expr in exprs]


def _shown(ics: Any) -> str:
    if isinstance(ics, list) and ics and all(isinstance(item, Condition) for item in ics):
        ics = ", ".join(f"{name}({at}) ={value}" for name, at, value in ics)
    return brief(ics)


def _conditions(ics: Any) -> list[Condition] | None:
    """The named values in `ics`, or None if it holds anything else."""
    if isinstance(ics, str):
        return conditions_in(ics)
    if isinstance(ics, Mapping):
        conditions = [_from_item(key, value) for key, value in ics.items()]
    elif isinstance(ics, tuple | list):
        conditions = [
            item if isinstance(item, Condition) else read_condition(item) if isinstance(item, str) else None
            for item in ics
        ]
    else:
        return None
    return list(filter(None, conditions)) if all(conditions) else None


def _from_item(key: Any, value: Any) -> Condition | None:
    if isinstance(key, str):
        condition = read_condition(f"{key} = 0")
        return condition and condition._replace(value=value)
    if isinstance(key, AppliedUndef) and len(key.args) == 1:
        return Condition(key.name, key.args[0], value)
    is_rate = isinstance(key, sympy.Subs) and isinstance(key.expr, sympy.Derivative) and key.expr.derivative_count == 1
    if is_rate and isinstance(key.expr.expr, AppliedUndef):
        return Condition(f"{key.expr.expr.name}'", key.point[0], value)
    return None
