"""Identities on one branch of a root, a logarithm or an inverse function, and where that is the principal one.

The zero test proves only what holds on every branch. So √(w²) is first replaced by w or −w, and log(exp w) by w.
"""

from collections.abc import Callable, Iterator
from itertools import product
from typing import NamedTuple

import sympy
from sympy import Expr, Symbol

from hybrid.algebra.polynomial import X
from hybrid.algebra.univariate import coefficients
from hybrid.certify.zero_test import proved_zero
from hybrid.errors import Unable
from hybrid.symbolic.expressions import exponential_of, functions_in, is_undefined, substitute
from hybrid.symbolic.facts import applied
from hybrid.symbolic.generators import Generators
from hybrid.symbolic.masks import Masked, factored, size_of
from hybrid.symbolic.roots import exact_root

_MOST_ROOTS = 3
_MOST_INVERSIONS = 3
_QUARTER_TURN = sympy.pi / 2


class OnBranch(NamedTuple):
    """A value on one branch, which is the principal one where each of `roots` is at least zero."""

    value: Expr
    roots: tuple[Expr, ...]


def on_branches(expr: Expr, y: Symbol, branch: Expr) -> Iterator[OnBranch]:
    """The values of expr at y = branch, for each choice of signs, with roots and logarithms undone where possible."""
    for signs in product((1, -1), repeat=_MOST_ROOTS):
        roots: list[Expr] = []
        value = _along(expr, y, branch, signs, roots, {})
        if all(sign == 1 for sign in signs[len(roots) :]) and not is_undefined(value):
            yield OnBranch(value, tuple(roots))
        if not roots or (len(roots) == 1 and signs[0] == -1):
            return


def _along(
    node: Expr, y: Symbol, branch: Expr, signs: tuple[int, ...], roots: list[Expr], known: dict[Expr, Expr]
) -> Expr:
    if not node.has(y) or node == y or isinstance(node, sympy.RootSum | sympy.Integral | sympy.hyper | sympy.polylog):
        return substitute(node, {y: branch})
    first, *others = (_along(arg, y, branch, signs, roots, known) for arg in node.args)
    if isinstance(node, sympy.log):
        return _logarithm(first)
    if isinstance(node, sympy.atan | sympy.asin | sympy.atanh | sympy.asinh) and first.func == node.inverse():
        return first.args[0]
    if node.is_Function and first.has(sympy.pi):
        # Then SymPy takes out the whole turns.
        return node.func(sympy.expand_mul(first), *others)
    if not node.is_Pow or node.exp.is_Integer or not node.base.has(y):
        return applied(node.func, first, *others)
    if not node.exp.is_Rational:
        return exponential_of(others[0] * _logarithm(first))
    radical = sympy.Pow(node.base, sympy.Rational(1, node.exp.q), evaluate=False)
    if radical not in known:
        root = _root(first, node.exp.q) if len(roots) < _MOST_ROOTS else None
        if root is not None:
            roots.append(root * signs[len(roots)] if node.exp.q % 2 == 0 else root)
        known[radical] = first**radical.exp if root is None else roots[-1]
    return known[radical] ** node.exp.p


def _logarithm(argument: Expr) -> Expr:
    """Some w with exp w = argument."""
    total = sympy.S.Zero
    for factor in sympy.Mul.make_args(factored(argument)):
        base, exponent = factor.as_base_exp()
        total += exponent * (
            _logarithm(base) if factor.is_Pow and base.is_Mul and exponent.is_number else sympy.log(base)
        )
    return total


def _root(radicand: Expr, index: int) -> Expr | None:
    """Some w with w^index = radicand, and with no root in the place of that one."""
    for expr, written in _rational_forms(radicand):
        try:
            masked = Masked([expr])
        except Unable:
            continue
        found = exact_root(masked.fractions[0], index) if masked.fractions[0] else None
        if found is not None:
            root = found[0] ** sympy.Rational(1, index) * written(masked.factored(found[1]))
            if proved_zero(root**index - radicand):
                return root
    powers = [factor.as_base_exp() for factor in sympy.Mul.make_args(radicand)]
    if all(exponent != 1 or base.is_number for base, exponent in powers) and radicand != 0:
        return sympy.Mul(*(base ** (exponent / index) for base, exponent in powers))
    return None


def _rational_forms(expr: Expr) -> Iterator[tuple[Expr, Callable[[Expr], Expr]]]:
    """The expression as it is, and then with the relations among its functions. Each comes with the way back."""
    yield expr, lambda root: root
    rewriting = Generators([expr], list(sympy.ordered(expr.free_symbols)))
    yield rewriting.exprs[0], rewriting.written


class Range(NamedTuple):
    """The condition low ≤ value ≤ high, where None is no bound."""

    value: Expr
    low: Expr | None
    high: Expr | None

    @property
    def margins(self) -> list[Expr]:
        """The expressions that must not be negative for the condition to hold."""
        bounds = ((self.low, 1), (self.high, -1))
        return [sign * (self.value - bound) for bound, sign in bounds if bound is not None]


def ranges_for_zero(expr: Expr, inversions: int = _MOST_INVERSIONS) -> list[Range] | None:
    """Ranges within which the expression is zero. None if that is not proved, or one of them is known not to hold.

    It is solved for an inverse function in it: atan z is w if z = tan w, and w is between −π/2 and π/2.
    """
    if is_undefined(expr):
        return None
    if proved_zero(expr):
        return []
    if not inversions:
        return None
    try:
        masked = Masked([expr])
    except Unable:
        return None
    for node in sorted(masked.names, key=size_of, reverse=True)[:3]:
        value = _solved_for(expr, node) if isinstance(node, (sympy.Pow, *_INVERSES)) else None
        if value is None:
            continue
        difference, own = _undone(node, value)
        if own.value.is_extended_real is False or any(margin.is_extended_negative for margin in own.margins):
            continue
        inner = ranges_for_zero(difference, inversions - 1)
        if inner is not None:
            return [own, *inner]
    return None


_INVERSES = (sympy.log, sympy.atan, sympy.asin, sympy.acos, sympy.asinh, sympy.acosh, sympy.atanh, sympy.LambertW)


def _solved_for(expr: Expr, node: Expr) -> Expr | None:
    unknown = sympy.Dummy()
    named = substitute(expr, {node: unknown})
    if functions_in(named, unknown):
        return None
    masked = Masked([named], [unknown])
    parts = coefficients(masked.fractions[0] * masked.fractions[0].den, X)
    if len(parts) > 2 and node.is_Pow and node.exp == sympy.S.Half:
        even, odd = (sympy.Add(*(masked.expr(c) * node.base**j for j, c in enumerate(parts[i::2]))) for i in (0, 1))
        return None if odd == 0 else factored(-even / odd)
    return masked.factored(-parts[0] / parts[1]) if len(parts) == 2 else None


def _undone(node: Expr, w: Expr) -> tuple[Expr, Range]:
    """The expression that is zero where the function has the value w, and the range of its principal branch."""
    z, zero = node.args[0], sympy.S.Zero
    if node.is_Pow:
        return z - exponential_of(_logarithm(w) / node.exp) if w != 0 else z, Range(w, zero, None)
    if isinstance(node, sympy.LambertW):
        bounds = (sympy.S.NegativeOne, None) if len(node.args) == 1 else (None, sympy.S.NegativeOne)
        return z - w * sympy.exp(w), Range(w, *bounds)
    if isinstance(node, sympy.acosh):
        return z - sympy.cosh(w), Range(w, zero, None)
    if isinstance(node, sympy.acos):
        return z - sympy.cos(w), Range(w, zero, sympy.pi)
    if isinstance(node, sympy.atan | sympy.asin):
        return z - node.inverse()(w), Range(w, -_QUARTER_TURN, _QUARTER_TURN)
    return z - node.inverse()(w), Range(w, None, None)
