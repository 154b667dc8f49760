"""Telling SymPy what it can deduce of an expression in symbols with no assumptions, which is nothing or little.

To build a power or a function, SymPy asks whether the argument is zero, infinite, odd and so on. It then tries to
deduce one fact after another for every part, which takes a millisecond, and a third of the time of a small problem.
"""

from functools import cache, lru_cache
from typing import Any, TypeVar

import sympy
from sympy import Basic, Dummy, Expr, Symbol
from sympy.core.assumptions import _assume_defined

Node = TypeVar("Node", bound=Basic)

_FUNCTIONS = {sympy.exp, sympy.log, sympy.sin, sympy.cos, sympy.tan, sympy.atan, sympy.sinh, sympy.cosh}


def _all_facts(model: Expr) -> Any:
    """The table in which SymPy keeps the facts of an expression. Each has its entry, so nothing is added later."""
    for fact in _assume_defined:
        getattr(model, f"is_{fact}")
    return model._assumptions


_NOTHING_KNOWN = _all_facts(Dummy() + 1)


@cache
def _facts_of(function: type) -> Any:
    facts = _all_facts(function(Dummy()))
    return _NOTHING_KNOWN if facts == _NOTHING_KNOWN else facts


@lru_cache(maxsize=4096)
def _has_no_assumptions(symbol: Symbol) -> bool:
    return bool(symbol.assumptions0 == {"commutative": True})


def is_generic(node: Basic) -> bool:
    """Whether nothing can be deduced of an expression. On the way, each of its parts is told what can."""
    if node._assumptions is _NOTHING_KNOWN:
        return True
    if not node._args:
        return bool(node.is_Symbol and _has_no_assumptions(node))
    generic = [is_generic(arg) for arg in node._args]
    is_power = node.is_Pow and generic[0] and (generic[1] or node._args[1].is_Rational)
    if is_power or ((node.is_Add or node.is_Mul) and any(generic)):
        node._assumptions = _NOTHING_KNOWN
    elif type(node) in _FUNCTIONS and generic[0]:
        node._assumptions = _facts_of(node.func)
    return node._assumptions is _NOTHING_KNOWN


def with_facts(node: Node) -> Node:
    """The same expression, of which powers and functions are now built quickly."""
    is_generic(node)
    return node


def applied(function: type, *arguments: Expr) -> Expr:
    """The function, or the sum, product or power, of these arguments, as SymPy evaluates it."""
    generic = [is_generic(argument) for argument in arguments]
    is_left_alone = function in (sympy.exp, sympy.log) and generic == [True] and _is_plain(arguments[0], function)
    return with_facts(function(*arguments, evaluate=False) if is_left_alone else function(*arguments))


def _is_plain(argument: Expr, function: type) -> bool:
    """Whether an argument is free of all that the exponential or the logarithm would look for."""
    if argument.is_Atom:
        return bool(argument.is_Symbol or argument.is_Rational)
    if function is sympy.exp and isinstance(argument, sympy.log):
        return False
    return all(_is_plain(arg, function) for arg in argument._args)
