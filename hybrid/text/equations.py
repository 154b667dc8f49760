"""One equation of first order: F itself, or an equation that is linear in the derivative."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import sympy
from sympy import Expr, Symbol

from hybrid.errors import InputError
from hybrid.symbolic.printing import brief
from hybrid.symbolic.problem import Problem, Variables
from hybrid.text.given import Given
from hybrid.text.notation import TypedParser
from hybrid.text.rates import difference, solve_for_rate, without_derivatives
from hybrid.text.values import as_sympy, own_symbols, read_expression, renamed, variable_names


class _Reading(NamedTuple):
    # With a derivative, the equation is expr = 0. Without one, it is y' = expr.
    expr: Expr
    variables: Variables
    has_derivative: bool


def equation_from(given: Given, variables: Any, companions: Sequence[Any] = (), function: Any = None) -> Problem:
    """The equation that was given. Its variables keep the assumptions that they have in the `companions`."""
    (value,) = given.parts
    if isinstance(value, str):
        reading = _from_text(value, variable_names(variables) or given.variables, [variables, *companions])
    else:
        reading = _from_sympy(as_sympy(value, "F"), variables, companions, function)
    expr = renamed(reading.expr, reading.variables)
    if reading.has_derivative:
        return solve_for_rate(expr, reading.variables[1].name, reading.variables)
    return Problem.equation(expr, reading.variables)


def _from_text(text: str, names: Sequence[str] | None, sources: Sequence[Any]) -> _Reading:
    parser = TypedParser(text, names)
    (left, right), *others = parser.statements()
    if others:
        raise InputError(f"expected one equation, but found {1 + len(others)}: {brief(text)}")
    has_derivative = bool(parser.dependents)
    if right is None:
        expr = left
    elif has_derivative:
        expr = left - right
    elif left in (Symbol("F"), Symbol("f")):
        expr = right
    else:
        raise InputError(f"the equation has no derivative: {brief(text)}")
    return _Reading(expr, own_symbols(parser.names[:2], *sources), has_derivative)


def _from_sympy(source: Any, variables: Any, companions: Sequence[Any], function: Any) -> _Reading:
    expr, names = difference(source), variable_names(variables) or ("x", "y")
    has_derivative = bool(expr.atoms(sympy.Derivative))
    if has_derivative:
        expr, argument, (name,) = without_derivatives(expr, 1, function)
        names = argument.name, name
    elif function is not None or isinstance(source, sympy.Equality):
        raise InputError(f"the equation has no derivative: {brief(source)}")
    pair = own_symbols(names, variables, source, *companions)
    return _Reading(read_expression(expr, "F", pair), pair, has_derivative)
