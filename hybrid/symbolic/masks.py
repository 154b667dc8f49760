"""Rational arithmetic on expressions that hold other functions, each of which is given a name for the time being."""

from collections.abc import Sequence

import sympy
from sympy import Expr, Symbol

from hybrid.algebra.fraction import Frac
from hybrid.errors import Unable
from hybrid.symbolic.expressions import is_arithmetic, is_high_power, merge_powers, raw_arithmetic, substitute
from hybrid.symbolic.number_fields import is_algebraic
from hybrid.symbolic.space import Space


class Masked:
    """Expressions as rational functions, with a symbol for each other part.

    `fractions` are the expressions in `space`, whose x and y are the `variables`, if any are given.

    A high power that is free of the variables is named too, and not expanded. Relations among the functions are not
    known here, nor those among algebraic numbers, unless `exact_numbers`.
    """

    def __init__(self, exprs: Sequence[Expr], variables: Sequence[Symbol] = (), exact_numbers: bool = False) -> None:
        self.names: dict[Expr, Symbol] = {}
        self._exact_numbers = exact_numbers
        self._variables = variables
        masked = [self._mask(expr) for expr in exprs]
        self.originals = {name: node for node, name in self.names.items()}
        self.space = Space([*variables, *(sympy.Dummy() for _ in range(2 - len(variables)))][:2], masked)
        self.fractions = [self.space.fraction(expr) for expr in masked]

    def _mask(self, node: Expr) -> Expr:
        if node.is_Rational or node.is_Symbol or (self._exact_numbers and is_algebraic(node)):
            return node
        if is_high_power(node) and not node.base.is_Symbol and not node.has(*self._variables):
            return self._name(node)
        if is_arithmetic(node):
            return raw_arithmetic(node, [self._mask(arg) for arg in node.args])
        if node.is_Pow and node.exp.is_Rational and node.exp.p != 1:
            return self._mask(sympy.Pow(node.base, sympy.Rational(1, node.exp.q), evaluate=False)) ** node.exp.p
        return self._name(node)

    def _name(self, node: Expr) -> Symbol:
        if node not in self.names:
            self.names[node] = sympy.Dummy()
        return self.names[node]

    def unmasked(self, expr: Expr) -> Expr:
        return substitute(expr, self.originals)

    def expr(self, f: Frac) -> Expr:
        return self.unmasked(self.space.expr(f))

    def factored(self, f: Frac) -> Expr:
        return self.unmasked(self.space.factored(f))


def factored(expr: Expr) -> Expr:
    """The expression in lowest terms, as a product. What passes a limit on size is left as it is."""
    try:
        masked = Masked([expr])
    except Unable:
        return expr
    return masked.factored(masked.fractions[0])


def tidied(expr: Expr) -> Expr:
    """The expression or its factored form, whichever is shorter, with one power of each base."""
    return shortest(merge_powers(expr), merge_powers(factored(expr)))


def shortest(*forms: Expr) -> Expr:
    """The first of the expressions with the fewest operations."""
    return min(forms, key=size_of)


def size_of(expr: Expr) -> int:
    """A measure of the length of an expression, which is far quicker than `count_ops`."""
    return 1 + sum(map(size_of, expr.args))
