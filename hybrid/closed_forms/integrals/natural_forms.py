"""An antiderivative in the functions of its integrand. The caller verifies it."""

from typing import NamedTuple

import sympy
from sympy import Expr, Symbol

from hybrid.closed_forms.real_forms import without_root_sums
from hybrid.symbolic.angles import HYPERBOLIC, TRIGONOMETRIC, Tangent
from hybrid.symbolic.expressions import functions_in, is_undefined, substitute
from hybrid.symbolic.generators import Exponential
from hybrid.symbolic.masks import shortest
from hybrid.symbolic.rewriting import Generator


class Written(NamedTuple):
    expr: Expr
    # Where the tangent that it was found in is infinite.
    may_jump: bool


def may_jump(expr: Expr, function: Expr | None) -> bool:
    nodes = expr.atoms(sympy.log, sympy.atan, sympy.RootSum, sympy.Integral)
    return isinstance(function, sympy.tan) and any(node.has(function) for node in nodes)


def in_users_functions(expr: Expr, f: Expr, function: Expr | None, x: Symbol) -> Written:
    """An antiderivative of f, which is given in x and `function`, written in the functions that f has."""
    expr = without_root_sums(expr, (x,))
    generator = _generator_for(f, function, x)
    if generator is None:
        return Written(expr, False)
    t = generator.symbol
    own, free, tied = list[Expr](), list[Expr](), list[Expr]()
    for term in sympy.Add.make_args(expr):
        named = _named(term, generator)
        functions = functions_in(named, t)
        if not functions:
            (free if named.has(x) else own).append(named)
        elif len(functions) == 1 and not (named / functions[0]).has(x, t) and not functions[0].has(x):
            free.append(named)
        else:
            # The constant that a logarithm would lose has a factor here.
            tied.append(term)
    rational = sympy.Add(*own)
    constants = (substitute(rational, {t: sympy.S(n)}) for n in (0, 1))
    forms = [generator.rational(rational - c) for c in (*constants, sympy.S.Zero) if not is_undefined(c)]
    written = _shortest_expanded(*forms) + _shortest_expanded(generator.written(sympy.Add(*free)))
    written = sympy.Add(*(term for term in sympy.Add.make_args(written) if term.has(x)), *tied)
    jumps = may_jump(sympy.Add(*tied, *written.atoms(sympy.RootSum)), function)
    return Written(written, jumps or (isinstance(generator, Tangent) and generator.may_jump))


def _shortest_expanded(*forms: Expr) -> Expr:
    return shortest(*forms, *map(sympy.expand_mul, forms))


def _generator_for(f: Expr, function: Expr | None, x: Symbol) -> Generator | None:
    parts = functions_in(f, x)
    if isinstance(function, sympy.tan | sympy.tanh):
        angle = function.args[0]
        doubled = all(sympy.cancel(part.args[0] / angle).is_even for part in parts if isinstance(part, TRIGONOMETRIC))
        is_hyperbolic = isinstance(function, sympy.tanh)
        return Tangent(angle, doubled and not is_hyperbolic, is_hyperbolic)
    if isinstance(function, sympy.exp) and all(isinstance(part, HYPERBOLIC) for part in parts):
        return Exponential(function.exp, hyperbolic=True)
    return None


def _named(term: Expr, generator: Generator) -> Expr:
    """The term with the symbol of the generator for its function, and for the powers of that."""
    values = {generator.function: generator.symbol}
    if isinstance(generator, Exponential):
        multiples = {power: sympy.cancel(power.exp / generator.exponent) for power in term.atoms(sympy.exp)}
        values = {power: generator.symbol**n for power, n in multiples.items() if n.is_Integer}
    return substitute(term, values)
