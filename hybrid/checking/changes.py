"""The claim of the change of variables of any result."""

import sympy

from hybrid.certify.derivatives import has_derivative
from hybrid.certify.zero_test import proved_zero
from hybrid.errors import InputError
from hybrid.results import Result
from hybrid.results.base import problem_of

_TASKS = ("first-integral", "integrating-factor", "dsolve", "solve")


def change_holds(result: Result) -> bool:
    """Whether the new variables are independent, and dv = F̃·du along the solutions."""
    change = result.change
    if change is None or result.task not in _TASKS:
        raise InputError(f"a result of {result.task} has no change of variables")
    if len(set(change.variables)) != 2 or len(change.variables) != 2 or len(change.functions) != 2:
        raise InputError("a change needs two different variables, and a function for each")
    (x, y), (u, v), F = result.variables, change.functions, problem_of(result).F
    # A name that is kept must keep its meaning, and no parameter may be taken for a new variable.
    old = sympy.Tuple(F, x, y).free_symbols
    if any(new in old and new != function for new, function in zip(change.variables, change.functions, strict=True)):
        return False
    if change.F.free_symbols & {x, y} - set(change.variables):
        return False
    slope = change.F.xreplace(dict(zip(change.variables, change.functions, strict=True)))
    if proved_zero(u.diff(x) * v.diff(y) - u.diff(y) * v.diff(x)):
        return False
    return has_derivative(v, {x: sympy.S.One, y: F}, slope * (u.diff(x) + F * u.diff(y)))
