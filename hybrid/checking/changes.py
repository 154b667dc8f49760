"""The claims of a result about an equation that is not rational."""

from dataclasses import replace
from typing import TypeVar

import sympy

from hybrid.certify.derivatives import has_derivative
from hybrid.certify.zero_test import proved_zero
from hybrid.errors import InputError
from hybrid.results import FirstIntegral, FrozenMap, IntegratingFactor, Result

Changed = TypeVar("Changed", bound=Result)
_TASKS = ("first-integral", "integrating-factor", "dsolve", "solve")


def change_holds(result: Result) -> bool:
    """The new variables are independent, and dv = F̃·du along the solutions."""
    change = result.change
    if change is None or result.task not in _TASKS:
        raise InputError(f"a result of {result.task} has no change of variables")
    if len(set(change.variables)) != 2 or len(change.variables) != 2 or len(change.functions) != 2:
        raise InputError("a change needs two different variables, and a function for each")
    (x, y), (u, v), problem = result.variables, change.functions, result.problem
    F = problem["F"] if "F" in problem else problem["B"] / problem["A"]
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


def in_new_variables(result: Changed) -> Changed:
    """For the claims that are about the new equation."""
    change = result.change
    if change is None:
        return result
    return replace(result, problem=FrozenMap({"F": change.F}), variables=change.variables, change=None)


def class_holds(result: FirstIntegral | IntegratingFactor) -> bool:
    """With no change of variables, the class is Liouvillian: R is U_y/U for an integrating factor U."""
    (x, y), F, R = result.variables, result.problem["F"], result.R
    if (result.kind, result.k, result.degree, result.curves) != ("liouvillian", None, None, ()):
        return False
    return has_derivative(R, {x: sympy.S.One, y: F}, -F.diff(y) * R - F.diff(y, 2))
