"""Exact differentiation of closed forms along a vector field."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import lru_cache

import sympy
from sympy import Expr, Symbol
from sympy.core.function import AppliedUndef

from hybrid.certify.recurrences import BESSEL, with_two_neighbours
from hybrid.certify.zero_test import NoExactRule, proved_zero
from hybrid.deadline import check_deadline
from hybrid.symbolic.expressions import (
    nodes_of,
    plugged_in,
    polylog,
    raw_product,
    raw_sum,
    root_sum,
    root_sum_parts,
    substitute,
)

_ARGUMENT = sympy.Dummy("z")
_ZERO = sympy.S.Zero


def has_derivative(expr: Expr, rates: Mapping[Symbol, Expr], expected: Expr, witnesses: Sequence[Expr] = ()) -> bool:
    """Whether Σ rates[s]·∂expr/∂s = expected has been proved.

    For ∫b(x, s) ds up to y, a witness is an a with a_y = b_x, which gives the derivative in x. An undefined function
    Y(s, c) is the level curve through (x, y), so Y(x, c) = y.
    """
    try:
        derivation = _Derivation(rates, witnesses)
        difference = raw_sum(derivation(expr), raw_product(sympy.S.NegativeOne, expected))
        has_neighbours = any(isinstance(node, (sympy.hyper, sympy.Integral, *BESSEL)) for node in derivation.known)
        return proved_zero(with_two_neighbours(difference) if has_neighbours else difference)
    except NoExactRule:
        return False


def _level_curves(expr: Expr) -> list[Expr]:
    """The undefined functions Y(s, c) that stand for level curves. A user's own have one argument."""
    return [function for function in nodes_of(expr, AppliedUndef) if len(function.args) != 1]


def has_level_curve(expr: Expr) -> bool:
    return bool(_level_curves(expr))


class _Derivation:
    def __init__(self, rates: Mapping[Symbol, Expr], witnesses: Sequence[Expr]) -> None:
        self.rates = rates
        self.witnesses = witnesses
        self.known: dict[Expr, Expr] = dict(rates)

    def __call__(self, expr: Expr) -> Expr:
        slope = self.known.get(expr)
        if slope is None:
            if not expr.args:
                return _ZERO
            check_deadline()
            may_vary = expr.is_Add or expr.is_Mul or expr.is_Pow or expr.free_symbols & self.rates.keys()
            slope = self.known[expr] = self._derive(expr) if may_vary else _ZERO
        return slope

    def _derive(self, expr: Expr) -> Expr:
        args = expr.args
        if expr.is_Add:
            return raw_sum(*map(self, args))
        if expr.is_Mul:
            return raw_sum(*(raw_product(*args[:i], self(arg), *args[i + 1 :]) for i, arg in enumerate(args)))
        if expr.is_Pow:
            base, exponent = args
            varying = raw_product(expr, sympy.log(base), self(exponent)) if self(exponent) is not _ZERO else _ZERO
            if self(base) is _ZERO:
                return varying
            lowered = base if exponent == 2 else sympy.Pow(base, exponent - 1, evaluate=not exponent.is_Rational)
            return raw_sum(varying, raw_product(exponent, lowered, self(base)))
        if isinstance(expr, sympy.RootSum):
            polynomial, root, body = root_sum_parts(expr)
            if self(polynomial) != 0 and not proved_zero(self(polynomial)):
                raise NoExactRule
            return root_sum(polynomial, root, self(body))
        if isinstance(expr, sympy.Integral):
            return self._integral(expr)
        if isinstance(expr, AppliedUndef):
            return sympy.Add(*(sympy.Function(f"{expr.name}_{i}")(*args) * self(a) for i, a in enumerate(args)))
        z, slope = _slope(expr)
        constants = _without(sympy.flatten(args), z) if len(args) > 1 else []
        if any(not proved_zero(self(constant)) for constant in constants):
            raise NoExactRule
        return raw_product(slope, self(z))

    def _integral(self, expr: Expr) -> Expr:
        if len(expr.limits) != 1 or len(expr.limits[0]) != 3:
            raise NoExactRule
        (s, low, high), integrand = expr.limits[0], expr.function
        if s in self.rates or self(low) != 0:
            raise NoExactRule
        at_end = substitute(integrand, {s: high})
        curves = _level_curves(at_end)
        if curves:
            x, y = self.rates
            if any(curve.args[0] != x for curve in curves):
                raise NoExactRule
            at_end = substitute(at_end, dict.fromkeys(curves, y))
        if self(integrand) == 0 or proved_zero(self(integrand)):
            return at_end * self(high)
        if len(self.rates) == 2:
            x, y = self.rates
            by_x, by_y = (_Derivation({x: sympy.S(i), y: sympy.S(1 - i)}, self.witnesses) for i in (1, 0))
            # Witnesses come innermost first, and may hold only integrals that earlier ones explain.
            for index, a in enumerate(self.witnesses if high == y and not integrand.has(y) else ()):
                by_x.witnesses = by_y.witnesses = self.witnesses[:index]
                try:
                    if proved_zero(by_y(a) - by_x(at_end)):
                        return (a - substitute(a, {y: low})) * self.rates[x] + at_end * self.rates[y]
                except NoExactRule:
                    continue
        raise NoExactRule


def _slope(expr: Expr) -> tuple[Expr, Expr]:
    """The argument of a function that may vary, and the derivative of the function with respect to it."""
    if isinstance(expr, sympy.exp):
        return expr.exp, expr
    if isinstance(expr, sympy.log):
        return expr.args[0], _reciprocal(expr.args[0])
    below = expr.bq if isinstance(expr, sympy.hyper) else expr.args[2:] if isinstance(expr, sympy.lerchphi) else ()
    if any(b.is_Integer and b <= 0 for b in below):
        # A term of the series is infinite.
        raise NoExactRule
    if isinstance(expr, sympy.polylog):
        order, z = expr.args
        return z, polylog(order - 1, z) / z
    if isinstance(expr, sympy.lerchphi) and expr.args[1] == 1:
        z, _, a = expr.args
        return z, (1 / (1 - z) - a * expr) / z
    if isinstance(expr, sympy.hyper):
        # With an upper parameter a and a lower one a + 1, (z·d/dz + a) cancels the pair.
        upper, lower, z = list(expr.ap), list(expr.bq), expr.argument
        for a, b in ((a, b) for a in expr.ap for b in expr.bq if proved_zero(b - a - 1)):
            with suppress(NoExactRule):
                return z, a * (_elementary_hyper(_without(upper, a), _without(lower, b), z) - expr) / z
        raised = sympy.hyper([a + 1 for a in upper], [b + 1 for b in lower], z)
        return z, sympy.Mul(*upper) / sympy.Mul(*lower) * raised
    if isinstance(expr, BESSEL):
        order, z = expr.args
        return z, order / z * expr + (1 if isinstance(expr, sympy.besseli) else -1) * expr.func(order + 1, z)
    if isinstance(expr, sympy.sign) and not expr.has(sympy.I):
        # A step function of real variables, away from its step.
        return expr.args[0], _ZERO
    if isinstance(expr, sympy.LambertW):
        return expr.args[0], raw_product(expr, _reciprocal(expr.args[0]), _reciprocal(raw_sum(sympy.S.One, expr)))
    if isinstance(expr, sympy.Function) and len(expr.args) == 1 and not isinstance(expr, sympy.Abs):
        return expr.args[0], plugged_in(_derivative_of(expr.func), {_ARGUMENT: expr.args[0]})
    raise NoExactRule


def _reciprocal(expr: Expr) -> Expr:
    return sympy.Pow(expr, sympy.S.NegativeOne, evaluate=False)


@lru_cache(maxsize=64)
def _derivative_of(function: type[sympy.Function]) -> Expr:
    return function(_ARGUMENT).diff(_ARGUMENT)


def _without(items: list[Expr], item: Expr) -> list[Expr]:
    position = items.index(item)
    return items[:position] + items[position + 1 :]


def _elementary_hyper(upper: list[Expr], lower: list[Expr], z: Expr) -> Expr:
    if not lower and len(upper) < 2:
        return (1 - z) ** -upper[0] if upper else sympy.exp(z)
    if (upper, lower) == ([1], [sympy.Rational(3, 2)]):
        # The function is even, so either root will do.
        powers = (factor.as_base_exp() for factor in sympy.Mul.make_args(sympy.factor(z)))
        root = sympy.Mul(*(base ** (exponent / 2) for base, exponent in powers))
        return sympy.sqrt(sympy.pi) * sympy.exp(z) * sympy.erf(root) / (2 * root)
    raise NoExactRule
