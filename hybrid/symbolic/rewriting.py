"""Putting a function back for the symbol that stood for it, in the form that people would write."""

import sympy
from sympy import Expr, Symbol

from hybrid.deadline import check_deadline
from hybrid.symbolic.expressions import exponential_of, functions_in, merge_powers, substitute
from hybrid.symbolic.facts import applied

_LARGEST_POWER = 8


class Generator:
    """A `symbol` that stands for a `function`. A subclass knows better forms for some functions of it.

    Logarithms and arctangents may change by a constant, and roots by a constant factor, so results need verifying.
    """

    def __init__(self, function: Expr, symbol: Symbol | None = None) -> None:
        self.function = function
        self.symbol = symbol or sympy.Dummy()

    def plain(self, expr: Expr) -> Expr:
        return substitute(expr, {self.symbol: self.function})

    def rational(self, expr: Expr) -> Expr:
        """An expression that is rational in the symbol, written in the function.

        The next three methods take such too.
        """
        return self.plain(expr)

    def logarithm(self, expr: Expr) -> Expr:
        return applied(sympy.log, self.rational(expr))

    def arctangent(self, expr: Expr) -> Expr:
        return applied(sympy.atan, self.rational(expr))

    def power(self, expr: Expr, exponent: Expr) -> Expr:
        return applied(sympy.Pow, self.rational(expr), exponent)

    def written(self, node: Expr) -> Expr:
        t = self.symbol
        if not node.has(t):
            return node
        check_deadline()
        if node.is_Add:
            return sympy.Add(*(self._product(term) for term in self._gathered(node)))
        if node.is_Mul or self._is_rational(node):
            return self._product(node)
        if isinstance(node, sympy.RootSum | sympy.Integral | sympy.hyper | sympy.polylog):
            return self.plain(node)
        argument = node.args[0]
        if self._is_rational(argument) and not any(other.has(t) for other in node.args[1:]):
            if node.is_Pow:
                return self.power(argument, node.exp)
            if isinstance(node, sympy.log):
                return self.logarithm(argument)
            if isinstance(node, sympy.atan):
                return self.arctangent(argument)
        if isinstance(node, sympy.exp):
            return exponential_of(self.written(argument))
        return applied(node.func, *map(self.written, node.args))

    def _is_rational(self, expr: Expr) -> bool:
        return not functions_in(expr, self.symbol)

    def _gathered(self, total: Expr) -> list[Expr]:
        """The terms, with those joined that differ only in a rational function of the symbol over Q."""
        groups: dict[Expr, list[Expr]] = {}
        for term in total.args:
            own, others = sympy.sift(sympy.Mul.make_args(term), self._is_own, binary=True)
            groups.setdefault(sympy.Mul(*others), []).append(sympy.Mul(*own))
        return [sympy.Mul(rest, sympy.Add(*parts), evaluate=len(parts) == 1) for rest, parts in groups.items()]

    def _is_own(self, factor: Expr) -> bool:
        return bool(factor.is_Rational or (factor.free_symbols == {self.symbol} and self._is_rational(factor)))

    def _product(self, term: Expr) -> Expr:
        constants, varying = sympy.sift(sympy.Mul.make_args(term), lambda f: not f.has(self.symbol), binary=True)
        rational, others = sympy.sift(varying, self._is_rational, binary=True)
        factors = [self.rational(sympy.Mul(*rational))] if rational else []
        factors += map(self.written, others)
        if len(factors) == 1 and others and not varying[0].is_Add:
            return sympy.Add(*(merge_powers(sympy.Mul(*constants, part)) for part in sympy.Add.make_args(factors[0])))
        return merge_powers(sympy.Mul(*constants, *factors))


def with_logarithms_joined(total: Expr, t: Symbol) -> Expr:
    """The sum with the logarithms of rational functions of t alone, with rational weights, joined into one."""
    logarithms, others = {}, []
    for term in sympy.Add.make_args(total):
        weight, function = term.as_coeff_Mul()
        if isinstance(function, sympy.log) and function.free_symbols == {t} and not functions_in(function.args[0], t):
            logarithms[function.args[0]] = weight
        else:
            others.append(term)
    if len(logarithms) < 2:
        return total
    unit = sympy.gcd_list(list(logarithms.values()))
    if max(map(abs, logarithms.values())) > _LARGEST_POWER * abs(unit):
        return total
    return sympy.Add(*others, unit * sympy.log(sympy.Mul(*(base ** (w / unit) for base, w in logarithms.items()))))
