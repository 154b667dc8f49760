"""A planar system: its two components, equations for its two rates, or an equation of second order."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import sympy
from sympy import Expr, Symbol

from hybrid.errors import InputError
from hybrid.symbolic.expressions import fresh_symbol
from hybrid.symbolic.printing import brief
from hybrid.symbolic.problem import Problem, Variables
from hybrid.text.derivatives import not_planar
from hybrid.text.given import Given, Shape
from hybrid.text.notation import TypedParser, rate
from hybrid.text.rates import difference, solve_for_rate, without_derivatives
from hybrid.text.statements import split
from hybrid.text.values import as_sympy, own_symbols, read_expression, renamed, variable_names


class _Equations(NamedTuple):
    # Each is zero on the solutions. If there are no unknowns, these are the components themselves.
    sides: Sequence[Expr]
    time: Symbol
    # The names of the functions whose derivatives occur.
    unknowns: Sequence[str]


def system_from(given: Given, variables: Any, may_be_forced: bool = False) -> Problem:
    """An autonomous system, or if it `may_be_forced`, a linear one with constant coefficients and a forcing term."""
    system = _any_system(given, variables)
    if not system.is_forced or (may_be_forced and system.linear_part() is not None):
        return system
    t, exception = system.time, ", unless it is linear with constant coefficients" if may_be_forced else ""
    if system.is_second_order:
        raise not_planar(f"the equation is not of first order, and one of second order must be free of {t}{exception}")
    z = next(z for z, own in system.rate_of.items() if own.has(t))
    raise not_planar(f"the system must be autonomous{exception}, but the equation for {z}' contains {t}")


def _any_system(given: Given, variables: Any) -> Problem:
    parts = given.parts
    if given.shape is Shape.SECOND_ORDER:
        return _second_order(parts[0], variables)
    if len(parts) > 2:
        raise not_planar(f"the system has {len(parts)} equations, and the limit is two variables: it must be planar")
    names = variable_names(variables)
    if all(isinstance(part, str) for part in parts) and (len(parts) == 1 or "=" in parts[0]):
        return _solved(_from_texts(parts, names), names, variables)
    if len(parts) == 1 or parts[1] is None:
        raise InputError("a system needs both A and B, or the two equations x' = A, y' = B")
    if all(isinstance(part, sympy.Basic) and part.has(sympy.Derivative) for part in parts):
        sides = sympy.Tuple(*(difference(as_sympy(part, "the system")) for part in parts))
        return _solved(_Equations(*without_derivatives(sides, len(parts), None)), names, variables)
    pair = own_symbols(names or ("x", "y"), variables, *parts)
    return Problem.system([read_expression(part, role, pair) for part, role in zip(parts, "AB", strict=True)], pair)


def _from_texts(texts: Sequence[str], names: Sequence[str] | None) -> _Equations:
    source = ";".join(text.strip().rstrip(";,") for text in texts)
    is_bracketed = source[:1] + source[-1:] in ("{}", "[]")
    parser = TypedParser(source[1:-1] if is_bracketed else source, names, system=True)
    statements = parser.statements()
    if not parser.dependents and any(right is not None for _, right in statements):
        raise InputError(f"the equations have no derivative; write a system as x' = A, y' = B: {brief(source)}")
    sides = [left - (right or 0) for left, right in statements]
    return _Equations(sides, Symbol(parser.independent), parser.dependents)


def _solved(equations: _Equations, names: Sequence[str] | None, variables: Any) -> Problem:
    """The system of these equations, in the variables that are named, or else in its unknowns alphabetically."""
    sides, time, unknowns = equations
    if len(sides) != 2:
        reason = f"a system needs two components or equations, which is also the limit, and this has {len(sides)}"
        raise not_planar(reason) if len(sides) > 2 else InputError(reason)
    symbols = own_symbols(names or (sorted(unknowns) if len(unknowns) == 2 else ("x", "y")), variables)
    if not unknowns:
        return Problem.system([renamed(side, symbols) for side in sides], symbols)
    return Problem.system([_rate_of(symbol, equations, symbols) for symbol in symbols], symbols, time)


def _rate_of(symbol: Symbol, equations: _Equations, variables: Variables) -> Expr:
    own = [side for side in equations.sides if side.has(rate(symbol.name))]
    if len(own) != 1 or sum(own[0].has(rate(name)) for name in equations.unknowns) > 1:
        raise InputError(f"a system needs one equation for {symbol}', with no other derivative in it")
    return solve_for_rate(renamed(own[0], variables), symbol.name, variables).F


def _second_order(value: Any, variables: Any) -> Problem:
    """x'' = f(x, x') as the system x' = v, v' = f(x, v). `variables` may name x and v."""
    names = variable_names(variables)
    if isinstance(value, str):
        if len(split(value)) > 1:
            raise not_planar("an equation of second order takes both variables of the plane, and the limit is two")
        parser = TypedParser(value, None, order=2)
        left, right = parser.statements()[0]
        expr, time, name = left - (right or 0), Symbol(parser.independent), parser.dependents[0]
        # As for an equation of first order, a name before the unknown's is that of the independent variable.
        if names and names[1] == name and not parser.is_independent_stated and expr.has(Symbol(names[0])):
            time = Symbol(names[0])
    else:
        expr, time, (name,) = without_derivatives(difference(as_sympy(value, "the equation")), 1, None, order=2)
    x = Symbol(name)
    v = Symbol(names[1]) if names and names[0] == name else fresh_symbol("v", expr, time, x)
    acceleration = solve_for_rate(expr.xreplace({rate(name): v}), f"{name}'", (x, v)).F
    return replace(Problem.system((v, acceleration), (x, v), time), is_second_order=True)
