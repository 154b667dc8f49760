"""The order in which SymPy prints terms and factors, found without its arithmetic, which takes most of its time."""

from fractions import Fraction
from typing import Any

import sympy
from sympy import Basic, Expr
from sympy.core.exprtools import decompose_power

from hybrid.symbolic.monomials import LONG_SUM

Key = tuple[Any, ...]


class PrintOrder:
    """The orders of the sums and products in some expressions. Each part is looked at once."""

    def __init__(self, has_roots: bool) -> None:
        """With `has_roots`, the expressions may hold a `CRootOf`."""
        self.has_roots = has_roots
        self._keys: dict[Basic, Key] = {}
        self._terms: dict[Expr, list[Expr]] = {}

    def factors(self, factors: tuple[Expr, ...]) -> list[Expr]:
        return sorted(factors, key=self._key)

    def terms(self, total: Expr) -> list[Expr]:
        if total not in self._terms:
            # To order the terms with equal powers, SymPy would evaluate each `CRootOf`.
            is_slow = len(total.args) > LONG_SUM or (self.has_roots and total.has(sympy.CRootOf))
            self._terms[total] = _by_exponents(total) if is_slow else self._by_generators(total)
        return self._terms[total]

    def _by_generators(self, total: Expr) -> list[Expr]:
        """The terms in falling lexicographic order, where each function counts as a variable."""
        if _is_number_less_product(total):
            return sorted(total.args, key=lambda term: term.is_Mul)
        factors = [[_as_power(f) for f in sympy.Mul.make_args(term) if not f.is_Rational] for term in total.args]
        # Symbols go by their names, which are far quicker to compare than their keys.
        is_plain = all(type(base) is sympy.Symbol for own in factors for base, _ in own)
        powers: list[dict[Any, int]] = [
            {base.name if is_plain else self._key(base): n for base, n in own if is_plain or not base.is_number}
            for own in factors
        ]
        generators = sorted(set().union(*powers))
        exponents = [tuple(-own.get(generator, 0) for generator in generators) for own in powers]
        if len(set(exponents)) < len(exponents):
            # SymPy would order these terms by their numerical values, and a quadrature takes seconds.
            return _by_exponents(total) if total.has(sympy.Integral) else list(total.as_ordered_terms())
        return [term for _, term in sorted(zip(exponents, total.args, strict=True))]

    def _key(self, node: Basic) -> Key:
        """What `sort_key` gives, with Python's numbers in the place of SymPy's."""
        if node not in self._keys:
            self._keys[node] = self._new_key(node)
        return self._keys[node]

    def _new_key(self, node: Basic) -> Key:
        if node.is_Rational:
            return node.class_key(), (0, ()), (), node.p if node.q == 1 else Fraction(node.p, node.q)
        if type(node).sort_key is not Expr.sort_key:
            return _with_python_numbers(sympy.default_sort_key(node))
        number, rest = node.as_coeff_Mul(rational=True)
        base, exponent = rest.as_base_exp() if rest.is_Pow else (rest, sympy.S.One)
        if base.is_Atom:
            parts: list[Any] = [base.name if base.is_Symbol else str(base)]
        else:
            args = self.terms(base) if base.is_Add else self.factors(base.args) if base.is_Mul else base.args
            parts = list(map(self._key, args))
        return base.class_key(), (len(parts), tuple(parts)), self._key(exponent), self._key(number)[-1]


def _with_python_numbers(key: Any) -> Any:
    if isinstance(key, tuple):
        return tuple(map(_with_python_numbers, key))
    return (key.p if key.q == 1 else Fraction(key.p, key.q)) if isinstance(key, sympy.Rational) else key


def _as_power(factor: Expr) -> tuple[Expr, int]:
    if factor.is_Pow and factor.exp.is_Integer:
        return factor.base, factor.exp.p
    return decompose_power(factor) if factor.is_Pow or isinstance(factor, sympy.exp) else (factor, 1)


def _is_number_less_product(total: Expr) -> bool:
    """Whether a sum is like 1 − 2·x, which is printed with the number first."""
    if len(total.args) != 2:
        return False
    number, product = sorted(total.args, key=lambda term: term.is_Mul)
    is_pair = product.is_Mul and len(product.args) == 2 and (number.is_Number or number.is_NumberSymbol)
    return bool(is_pair and product.args[0].is_Number and product.args[0].is_negative and number.is_positive)


def _by_exponents(total: Expr) -> list[Expr]:
    """The terms by the exponents of their symbols alone."""
    symbols = sorted(total.free_symbols, key=str)

    def exponents(term: Expr) -> list[int]:
        powers = dict(factor.as_base_exp() for factor in sympy.Mul.make_args(term) if not factor.is_Rational)
        return [-getattr(powers.get(symbol), "p", 0) for symbol in symbols]

    return sorted(total.args, key=exponents)
