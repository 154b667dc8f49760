"""The edge between SymPy and FLINT: a field K(x, y), with the user's names for its variables and constants."""

from collections.abc import Iterable, Sequence
from math import comb, prod
from typing import NamedTuple

import sympy
from flint import fmpq
from sympy import Expr, Symbol
from sympy.core.function import AppliedUndef

from hybrid import limits
from hybrid.algebra.field import Field, integral, over_rationals
from hybrid.algebra.fraction import Frac
from hybrid.algebra.number_field import NumberPoly
from hybrid.algebra.polynomial import Poly
from hybrid.deadline import check_deadline
from hybrid.errors import InputError
from hybrid.symbolic.expressions import UNDEFINED
from hybrid.symbolic.number_fields import is_algebraic, number_field
from hybrid.symbolic.printing import brief

# Longer polynomials are printed expanded, since factoring them is slow and rarely helps.
_FACTORED_TERMS = 2000
_FACTORED_ALGEBRAIC_TERMS = 12


def exact(expr: Expr) -> Expr:
    """Each float becomes the decimal that it shows."""
    floats = expr.atoms(sympy.Float)
    if any(abs(f._mpf_[2]) > limits.NUMBER_BITS for f in floats):
        raise InputError(f"numbers are limited to {limits.NUMBER_BITS:,} bits")
    return expr.xreplace({f: sympy.Rational(str(f)) for f in floats}) if floats else expr


class _Power(NamedTuple):
    base: Expr
    exponent: int


def _as_power(node: Expr) -> _Power:
    """The node as an integer power of something simpler, or else of itself."""
    base, exponent = node.as_base_exp()
    if exponent.is_Rational and exponent.p != 1 and (exponent.q == 1 or not base.free_symbols):
        return _Power(base ** sympy.Rational(1, exponent.q), exponent.p)
    return _Power(node, 1)


class Space:
    """Holds x, y, and every constant and parameter of the given expressions.

    A transcendental constant such as π is one more parameter. Symbols are matched by name, whatever their assumptions.
    """

    def __init__(self, variables: Sequence[Symbol], exprs: Iterable[Expr] = ()) -> None:
        self.x, self.y = variables
        symbols, algebraic, transcendental = {}, set(), set()
        pending, seen = list(exprs), set()
        while pending:
            node = pending.pop()
            if node in seen or node.is_Rational:
                continue
            seen.add(node)
            if node.is_Symbol:
                symbols[str(node)] = node
            elif node.is_Add or node.is_Mul:
                pending += node.args
            elif not isinstance(node, Expr) or node in UNDEFINED:
                continue
            elif _as_power(node).exponent != 1:
                pending.append(_as_power(node).base)
            elif is_algebraic(node):
                algebraic.add(node)
            elif node.is_number and not node.has(AppliedUndef, *UNDEFINED):
                transcendental.add(node)
        names = sorted(symbols.keys() - {str(self.x), str(self.y)})
        self.constants = tuple(sympy.ordered(transcendental))
        self.parameters: tuple[Expr, ...] = (*(symbols[name] for name in names), *self.constants)
        if len(self.parameters) > limits.PARAMETERS:
            raise InputError(f"there are {len(self.parameters)} parameters, and the limit is {limits.PARAMETERS}")
        self.numbers = number_field(tuple(sympy.ordered(algebraic)))
        self.field = Field(len(self.parameters), self.numbers.minimal)
        self.symbols = (self.x, self.y, *self.parameters)
        self._leaves = {_key(symbol): self.field.variable(var) for var, symbol in enumerate(self.symbols)}
        alpha = self.field.variable(len(self.symbols)) if len(self.numbers.basis) > 1 else self.field.constant(0)
        for constant, value in self.numbers.values.items():
            self._leaves[constant] = sum((alpha**j * c for j, c in enumerate(value.coeffs())), alpha * 0)

    def extended(self, *exprs: Expr) -> "Space":
        return Space((self.x, self.y), [*self.parameters, *self.numbers.values, *exprs])

    def adopt(self, f: Frac, source: "Space") -> Frac:
        return self.fraction(source.expr(f))

    def fraction(self, expr: Expr, role: str = "the expression") -> Frac:
        try:
            return self._convert(expr, role)
        except ZeroDivisionError:
            raise InputError(f"{role} has a zero denominator") from None

    def _convert(self, node: Expr, role: str) -> Frac:
        if node.is_Rational:
            return self.field.constant(fmpq(node.p, node.q))
        leaf = self._leaves.get(_key(node))
        if leaf is not None:
            return leaf
        if node.is_Add or node.is_Mul:
            check_deadline()
            parts = [self._convert(arg, role) for arg in node.args]
            while len(parts) > 1:  # In pairs, so that a long sum takes n·log n.
                merged = [_combine(a, b, node.is_Add, role) for a, b in zip(parts[::2], parts[1::2], strict=False)]
                parts = merged + parts[2 * len(merged) :]
            return parts[0]
        if node in UNDEFINED:
            raise InputError(f"{role} has a zero denominator or an infinite value")
        power = _as_power(node) if isinstance(node, Expr) else _Power(node, 1)
        if power.exponent != 1:
            base = self._convert(power.base, role)
            if abs(power.exponent) > limits.EXPONENT:
                shown = brief(sympy.S(power.exponent))
                raise InputError(f"{role} has the exponent {shown}; the limit is {limits.EXPONENT:,}")
            for part in (base.num, base.den):
                check_size([(part, abs(power.exponent))], role)
            return base**power.exponent
        if not {str(symbol) for symbol in node.free_symbols} & {str(self.x), str(self.y)}:
            raise InputError(f"{role} has the unsupported coefficient {brief(node)}; give it a name, as a parameter")
        raise InputError(f"{role} is not rational in {self.x} and {self.y}: it contains {brief(node)}")

    def polynomial(self, poly: Poly) -> Expr:
        check_deadline()
        terms, size = [], len(self.symbols)
        powers = [
            [symbol**e for e in range(degree + 1)] for symbol, degree in zip(self.symbols, poly.degrees(), strict=False)
        ]
        for exponents, c in poly.terms():
            monomial = sympy.Mul(_rational(c), *(power[e] for power, e in zip(powers, exponents, strict=False) if e))
            number = self.numbers.basis[exponents[size] if len(exponents) > size else 0]
            terms += [monomial] if number is sympy.S.One else [monomial * part for part in sympy.Add.make_args(number)]
        return sympy.Add(*terms)

    def expr(self, f: Frac) -> Expr:
        """With the numerator and the denominator expanded."""
        if f.den.is_one():
            return self.polynomial(f.num)
        den = integral(f.den)
        return self.polynomial(f.num * (den / f.den)) / self.polynomial(den)

    def factored(self, f: Frac, times: Expr = sympy.S.One) -> Expr:
        """As a product of powers, as far as that is quick. A further factor joins before SymPy can expand 2·(x + 1)."""
        constant, factors = f.constant(1), []
        for whole, sign in ((f.num, 1), (f.den, -1)):
            over_field = (
                isinstance(whole, NumberPoly) and not whole.is_rational() and len(whole) <= _FACTORED_ALGEBRAIC_TERMS
            )
            poly: Poly = whole if over_field else over_rationals(whole)
            content, found = poly.factor() if len(poly) <= _FACTORED_TERMS else (1, [(poly, 1)])
            constant *= f.constant(content) ** sign
            factors += [self.polynomial(factor) ** (sign * int(power)) for factor, power in found]
        return sympy.Mul(self.polynomial(constant.num), *factors, times)


def _key(node: Expr) -> Expr | str:
    return str(node) if node.is_Symbol else node


def _rational(c: fmpq) -> Expr:
    return sympy.Rational(int(c.p), int(c.q))


def _combine(a: Frac, b: Frac, add: bool, role: str) -> Frac:
    if not add:
        check_size([(a.num, 1), (b.num, 1)], role)
    if not (a.den.is_one() and b.den.is_one()):
        for pair in [(a.den, b.den), *([(a.num, b.den), (b.num, a.den)] if add else [])]:
            check_size([(poly, 1) for poly in pair], role)
    return a + b if add else a * b


def check_size(powers: list[tuple[Poly, int]], role: str) -> None:
    """Refuse a product of powers that would be too large, before it is expanded."""
    if any(poly.is_zero() for poly, _ in powers):
        return
    degrees = [sum(column) for column in zip(*([int(d) * n for d in p.degrees()] for p, n in powers), strict=True)]
    if max(degrees) > limits.EXPONENT:
        raise InputError(f"{role} has a power {max(degrees):,} once expanded; the limit is {limits.EXPONENT:,}")
    total, used = sum(int(over_rationals(p).total_degree()) * n for p, n in powers), sum(map(bool, degrees))
    sparse = prod(comb(len(p) + n - 1, n) for p, n in powers)
    terms = min(sparse, prod(d + 1 for d in degrees), comb(total + used, used))
    bits = sum(n * (max(c.height_bits() for c in p.coeffs()) + len(p).bit_length() - 1) for p, n in powers)
    if terms > limits.TERMS or bits > limits.NUMBER_BITS or terms * bits > limits.POLYNOMIAL_BITS:
        raise InputError(
            f"{role} is too large once expanded: the limits are {limits.TERMS:,} terms, {limits.NUMBER_BITS:,} bits "
            f"for a number and {limits.POLYNOMIAL_BITS // 2**23} MiB for a polynomial"
        )


def convert(variables: Sequence[Symbol], named: dict[str, Expr], *constants: Expr) -> tuple[Space, list[Frac]]:
    """The functions of a problem, in the least field that holds them and the constants."""
    space = Space(variables, [*named.values(), *constants])
    functions = [space.fraction(expr, role) for role, expr in named.items()]
    for role, f in zip(named, functions, strict=True):
        if f.degree > limits.DEGREE:
            raise InputError(f"{role} has degree {f.degree:,}, and the limit is {limits.DEGREE:,}")
    if space.parameters or space.field.minimal is not None:  # Some constants may have cancelled.
        reduced = [space.expr(f) for f in functions]
        smaller = Space(variables, [*reduced, *constants])
        if (smaller.parameters, len(smaller.numbers.basis)) != (space.parameters, len(space.numbers.basis)):
            return smaller, [smaller.fraction(expr) for expr in reduced]
    return space, functions
