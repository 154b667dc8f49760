"""Sums of monomials, into and out of SymPy without its arithmetic, which takes a third of a millisecond a term."""

from collections.abc import Iterable
from functools import cmp_to_key, lru_cache
from typing import Any

import sympy
from sympy import Add, Basic, Expr, Mul, Rational, Symbol

from hybrid.symbolic.facts import with_facts

# A shorter sum is read as quickly by the general way.
LONG_SUM = 30

# Different symbols, each with a positive exponent.
Powers = tuple[tuple[Symbol, int], ...]
Monomial = tuple[Rational, Powers]

_ONE = sympy.S.One
_CACHED = 2**14
_canonical = cmp_to_key(Basic.compare)


def sum_of(monomials: Iterable[Monomial]) -> Expr:
    """The sum that SymPy would make of these monomials. No coefficient is zero, and no two have the same powers."""
    constants, terms = [], []
    for coefficient, powers in monomials:
        if not powers:
            constants.append(coefficient)
            continue
        factors = _factors(powers)
        terms.append(Mul._from_args(factors if coefficient is _ONE else (coefficient, *factors), is_commutative=True))
    # SymPy's own comparison is slow, but needs only one pass over what is in order already.
    terms.sort(key=lambda term: (3, len(term.args), *map(_sort_key, term.args)) if term.is_Mul else _sort_key(term))
    terms.sort(key=_canonical)
    return with_facts(Add._from_args([*constants, *terms], is_commutative=True))


@lru_cache(maxsize=_CACHED)
def _factors(powers: Powers) -> tuple[Expr, ...]:
    return tuple(sorted((symbol**exponent for symbol, exponent in powers), key=_sort_key))


@lru_cache(maxsize=_CACHED)
def _sort_key(factor: Expr) -> tuple[Any, ...]:
    """The key that orders numbers, symbols and their powers as SymPy does."""
    if factor.is_Rational:
        return 0, _NUMBER_RANKS[type(factor)], factor.p, factor.q
    if factor.is_Pow:
        return 2, _sort_key(factor.base), _sort_key(factor.exp)
    return 1, _canonical(factor)


_NUMBERS = [sympy.S.Zero, sympy.S.One, sympy.S.Half, sympy.S.NegativeOne, sympy.Integer(2), Rational(1, 3)]
_NUMBER_RANKS = {type(number): rank for rank, number in enumerate(sorted(_NUMBERS, key=_canonical))}


def monomials_of(total: Expr) -> list[Monomial] | None:
    """The terms of a long sum, if they are all monomials."""
    if not total.is_Add or len(total.args) <= LONG_SUM:
        return None
    monomials = []
    for term in total.args:
        factors = Mul.make_args(term)
        coefficient, *factors = factors if factors[0].is_Rational else (sympy.S.One, *factors)
        pairs = [factor.args if factor.is_Pow else (factor, sympy.S.One) for factor in factors]
        if not all(base.is_Symbol and exponent.is_Integer and exponent.p > 0 for base, exponent in pairs):
            return None
        monomials.append((coefficient, tuple((base, exponent.p) for base, exponent in pairs)))
    return monomials
