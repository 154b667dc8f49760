"""What users pass for one expression or for names, as text, as a number or as a SymPy object."""

from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from numbers import Integral, Real
from typing import Any

import sympy
from sympy import Expr, Symbol
from sympy.core.function import AppliedUndef

from hybrid import limits
from hybrid.errors import InputError
from hybrid.symbolic.printing import brief
from hybrid.symbolic.problem import Variables
from hybrid.symbolic.space import exact
from hybrid.text.derivatives import too_many_variables
from hybrid.text.notation import TypedParser
from hybrid.text.tokens import tokenize


def as_sympy(value: Any, role: str) -> Any:
    """The exact SymPy form of a value that is not text. `sympify` is not used, since it executes strings."""
    if hasattr(value, "_sympy_") and not isinstance(value, sympy.Basic | type):
        value = value._sympy_()
    if isinstance(value, sympy.Poly):
        value = value.as_expr()
    elif isinstance(value, Integral | Fraction) and not isinstance(value, bool | sympy.Basic):
        value = sympy.Rational(int(value.numerator), int(value.denominator))
    elif isinstance(value, Real | Decimal) and not isinstance(value, bool | sympy.Basic):
        if not Decimal(str(value)).is_finite():
            raise InputError(f"{role} is not finite: {value}")
        value = TypedParser(str(value), None).whole()
    if not isinstance(value, Expr | sympy.Equality) or value.is_Matrix:
        raise InputError(f"{role} must be text or a SymPy expression, not {brief(value)}")
    level = {value}
    for _ in range(2 * limits.NESTING + 1):
        level = {arg for node in level for arg in node.args}
    if level:
        raise InputError(f"{role} is nested too deeply: the limit is {limits.NESTING} levels")
    return exact(value.xreplace({n: n.as_expr() for n in value.atoms(sympy.AlgebraicNumber)}))


def names_in(variables: Any) -> list[str] | None:
    """The names in a text or a list of variables, or None for anything else."""
    items = variables.replace(",", " ").split() if isinstance(variables, str) else variables
    if isinstance(items, Sequence | sympy.Tuple) and all(isinstance(item, str | Symbol) for item in items):
        return [item if isinstance(item, str) else item.name for item in items]
    return None


def variable_names(variables: Any) -> tuple[str, str] | None:
    if variables is None:
        return None
    names = names_in(variables) or []
    if len(names) == len(set(names)) == 2:
        return names[0], names[1]
    if len(set(names)) > 2:
        raise too_many_variables(names)
    raise InputError(f"variables must be two different names or symbols, not {brief(variables)}")


def read_parameter(parameter: Any) -> str | None:
    """The name of a parameter that is given as text or as a symbol."""
    if parameter is None or isinstance(parameter, Symbol):
        return None if parameter is None else str(parameter.name)
    tokens = tokenize(parameter) if isinstance(parameter, str) else []
    if len(tokens) != 2 or tokens[0].kind not in ("name", "symbol"):
        raise InputError(f"a parameter must be one name or symbol, not {brief(parameter)}")
    return tokens[0].text


def own_symbols(names: Sequence[str], *sources: Any) -> Variables:
    """The user's symbols of these names, with their assumptions, where the sources have them."""
    known: dict[str, Symbol] = {}
    for source in reversed(sources):
        for item in source if isinstance(source, list | tuple) else [source]:
            known |= {s.name: s for s in item.free_symbols if s.is_Symbol} if isinstance(item, sympy.Basic) else {}
    return tuple(known.get(name, Symbol(name)) for name in names)


def read_expression(value: Any, role: str, variables: Sequence[Symbol]) -> Expr:
    if isinstance(value, str):
        parser = TypedParser(value, [symbol.name for symbol in variables])
        (expr, right), *others = parser.statements()
        if others or right is not None or parser.dependents:
            raise InputError(f"{role} must be one expression, with no equals sign or derivative: {brief(value)}")
    else:
        expr = as_sympy(value, role)
        if not isinstance(expr, Expr):
            raise InputError(f"{role} must be an expression, not the equation {brief(expr)}")
        if len(variables) == 2:
            x, y = variables
            expr = expr.xreplace({f: y for f in expr.atoms(AppliedUndef) if str(f) == f"{y}({x})"})
    return renamed(expr, variables)


def renamed(expr: Expr, variables: Sequence[Symbol]) -> Expr:
    """The expression with these variables in place of any other symbols of their names."""
    own = {symbol.name: symbol for symbol in variables}
    return expr.xreplace({s: own[s.name] for s in expr.free_symbols if s.is_Symbol and own.get(s.name, s) != s})
