"""A system in any number of variables: equations of any order, or a list of rates.

The lower derivatives of an unknown become variables. So does the independent variable, with the rate 1, if it occurs.
"""

import re
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import sympy
from sympy import Expr, Symbol
from sympy.core.function import AppliedUndef

from hybrid import limits
from hybrid.errors import InputError, TooLarge
from hybrid.symbolic.expressions import fresh_symbol
from hybrid.symbolic.printing import brief, in_words
from hybrid.symbolic.problem import Problem
from hybrid.text.given import Given, Shape
from hybrid.text.notation import TypedParser, rate
from hybrid.text.problems import read_problem
from hybrid.text.rates import difference, solve_for_rate, without_derivatives
from hybrid.text.statements import split
from hybrid.text.values import as_sympy, names_in, own_symbols, read_expression, renamed


class _Equations(NamedTuple):
    # Each is zero on the solutions, and holds the derivatives as symbols with primes.
    sides: Sequence[Expr]
    independent: Symbol
    unknowns: Sequence[str]


def read_system(value: Any, variables: Any = None) -> Problem:
    """The system as it was given. Its `time` is among the variables if the rates hold it."""
    if isinstance(value, Mapping):
        value, variables = list(value.values()), list(value) if variables is None else variables
    items = list(value) if isinstance(value, list | tuple | sympy.Tuple | sympy.MatrixBase) else [value]
    if all(isinstance(item, str) and not item.strip() for item in items):
        raise InputError("the system has no equation")
    if value is None or isinstance(value, int | float):
        raise InputError(f"the system must be text, SymPy's equations or a list of rates, not {brief(value)}")
    _check_size(len(items))
    variables = (
        [_plain(own) for own in variables] if isinstance(variables, list | tuple | sympy.MatrixBase) else variables
    )
    names = _names(variables)
    if all(isinstance(item, str) for item in items):
        given = Given.of(";".join(item.strip().rstrip(";,") for item in items))
        given.refuse_conditions()
        (text,) = given.parts
        text = text.strip()[1:-1] if text.strip()[:1] + text.strip()[-1:] in ("{}", "[]") else text
        is_single = len(split(text)) == 1
        if is_single and given.shape is not Shape.SECOND_ORDER and len(names or "xy") == 2:
            return _first_order(read_problem(text, None, variables))
        # The first name is that of the independent variable, if the equation has it and no derivative of it.
        names_independent = names and re.search(rf"\b{re.escape(names[0])}\b(?!')", text) and f"{names[0]}'" not in text
        hint = names if given.shape is not Shape.SECOND_ORDER or (is_single and names_independent) else None
        parser = TypedParser(text, hint, system=not is_single or len(hint or ()) == 1, order=limits.ORDER, several=True)
        if parser.dependents:
            sides = [left - (right or 0) for left, right in parser.statements()]
            return _solved(_Equations(sides, Symbol(parser.independent), parser.dependents), names, [variables])
        items = split(text)
    elif any(isinstance(item, sympy.Basic) and item.has(sympy.Derivative) for item in items):
        whole = sympy.Tuple(*(difference(as_sympy(item, "an equation")) for item in items))
        return _solved(_Equations(*without_derivatives(whole, None, None, limits.ORDER)), names, [variables])
    return _from_rates(items, names, variables)


def _plain(variable: Any) -> Any:
    """The symbol x for the function x(t), and any other variable as it is."""
    return Symbol(variable.name) if isinstance(variable, AppliedUndef) else variable


def _check_size(count: int) -> None:
    if count > limits.VARIABLES:
        raise TooLarge(f"the system has {count:,} variables, and the limit is {limits.VARIABLES}")


def _names(variables: Any) -> list[str] | None:
    names = None if variables is None else names_in(variables)
    if variables is not None and (not names or len(set(names)) < len(names)):
        raise InputError(f"variables must be different names or symbols, not {brief(variables)}")
    return names


def _first_order(equation: Problem) -> Problem:
    if equation.is_system:
        return equation
    independent, unknown = equation.variables
    return _with_time({unknown: equation.F}, independent, is_one_equation=True)


def _from_rates(items: Sequence[Any], names: Sequence[str] | None, variables: Any) -> Problem:
    if names is None and len(items) not in (2, 3):
        raise InputError(f"a list of {len(items)} rate(s) needs the names of its variables; or write x' = …, y' = …")
    names = names or "xyz"[: len(items)]
    if len(names) != len(items):
        raise InputError(f"there are {len(items)} rates and {len(names)} variables")
    symbols = own_symbols(names, variables, *items)
    (time,) = own_symbols("t", variables, *items)
    known = symbols if time in symbols else (*symbols, time)
    rates = [_applied_as_plain(item, names) for item in items]
    rates = [read_expression(own, f"the rate of {name}", known) for own, name in zip(rates, names, strict=True)]
    if time in symbols:
        return Problem.system(rates, symbols, time if rates[symbols.index(time)] == 1 else None)
    return _with_time(dict(zip(symbols, rates, strict=True)), time)


def _applied_as_plain(item: Any, names: Sequence[str]) -> Any:
    if not isinstance(item, sympy.Basic):
        return item
    is_variable = {f: f.name in names and [a.is_Symbol for a in f.args] == [True] for f in item.atoms(AppliedUndef)}
    return item.xreplace({f: _plain(f) for f in is_variable if is_variable[f]})


def _solved(equations: _Equations, names: Sequence[str] | None, sources: Sequence[Any]) -> Problem:
    sides, independent, unknowns = equations
    present = [{symbol.name for symbol in side.free_symbols} for side in sides]
    every = set().union(*present)
    orders = {own: max(n for n in range(limits.ORDER + 1) if n < 2 or own + "'" * n in every) for own in unknowns}
    _check_size(sum(orders.values()))
    if len(sides) != len(unknowns):
        raise InputError(f"there are {len(sides)} equation(s), and derivatives of {in_words(unknowns)}")
    owners = [[name for name, order in orders.items() if name + "'" * order in own] for own in present]
    for name, order in orders.items():
        if owners.count([name]) != 1:
            raise InputError(
                f"a system needs one equation for {name}{chr(39) * order}, with no other highest derivative"
            )
    primed = [name + "'" * n for (name,) in owners for n in range(orders[name])]
    chosen = _chosen_names(primed, names, independent, sympy.Tuple(*sides, independent, *map(Symbol, unknowns)))
    symbols = dict(zip(chosen, own_symbols(list(chosen.values()), *sources), strict=True))
    state = tuple(symbols.values())
    rates: dict[Symbol, Expr] = {}
    for side, (name,) in zip(sides, owners, strict=True):
        last = name + "'" * (orders[name] - 1)
        rates |= {symbols[name + "'" * n]: symbols[name + "'" * (n + 1)] for n in range(orders[name] - 1)}
        plain = side.xreplace({s: symbols[s.name] for s in side.free_symbols if s.name in symbols})
        rates[symbols[last]] = _rate_in(plain, last, (*state, independent))
    return _with_time({symbol: rates[symbol] for symbol in state}, independent, is_one_equation=len(sides) == 1)


def _chosen_names(primed: list[str], names: Sequence[str] | None, independent: Symbol, taken: Any) -> dict[str, str]:
    """The name of each unknown and of each of its lower derivatives, in the order of the variables."""
    unknowns = [name for name in primed if not name.endswith("'")]
    given = [name for name in names or () if name != independent.name]
    if sorted(given) == sorted(primed):
        return {name: name for name in given}
    is_named = len(given) == len(primed) and all(
        a == b or a not in unknowns for a, b in zip(primed, given, strict=True)
    )
    if is_named and not {Symbol(name) for name in given if name not in unknowns} & taken.free_symbols:
        return dict(zip(primed, given, strict=True))
    if given and sorted(given) != sorted(unknowns):
        raise InputError(f"variables must name {', '.join(primed)}, with a new name for each derivative")

    def usual(name: str) -> str:
        stem = name.rstrip("'")
        return fresh_symbol("v" if len(primed) == 2 else f"{stem}_{len(name) - len(stem)}", taken).name

    return {name: name if name in unknowns else usual(name) for name in primed}


def _rate_in(side: Expr, name: str, variables: Sequence[Symbol]) -> Expr:
    """The derivative of the variable with this name, from side = 0. A solved equation stays as it was typed."""
    rest = rate(name) - side
    if rest.has(rate(name)):
        return solve_for_rate(renamed(side, variables), name, tuple(v for v in variables if side.has(v))).F
    return rest


def _with_time(rates: Mapping[Symbol, Expr], independent: Symbol, is_one_equation: bool = False) -> Problem:
    """The system, with the independent variable among the others if it occurs.

    That of one equation is no time, unless it is called t. It then comes first, and every first integral may hold it.
    """
    if not any(independent.name == symbol.name for own in rates.values() for symbol in own.free_symbols):
        return Problem.system(list(rates.values()), list(rates), independent)
    rates = {variable: renamed(own, [independent]) for variable, own in rates.items()}
    if is_one_equation and independent.name != "t":
        return Problem.system([sympy.S.One, *rates.values()], [independent, *rates])
    return Problem.system([*rates.values(), sympy.S.One], [*rates, independent], independent)
