"""The edge between SymPy and FLINT: a field such as K(x, y), with the user's names for its variables and constants."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from operator import itemgetter

import sympy
from flint import fmpq
from sympy import Expr, Symbol

from hybrid import limits
from hybrid.algebra.field import Field, integral, over_rationals
from hybrid.algebra.fraction import Frac
from hybrid.algebra.number_field import NumberPoly
from hybrid.algebra.polynomial import Exponents, Poly
from hybrid.algebra.sizes import check_size
from hybrid.deadline import check_deadline
from hybrid.errors import TooLarge, Unsupported
from hybrid.symbolic.constants import constants_of, is_constant
from hybrid.symbolic.expressions import UNDEFINED, is_arithmetic
from hybrid.symbolic.facts import applied
from hybrid.symbolic.long_polynomials import LONG_TERMS, LongPolynomial
from hybrid.symbolic.monomials import LONG_SUM, Powers, monomials_of, sum_of
from hybrid.symbolic.number_fields import is_algebraic, number_field
from hybrid.symbolic.printing import brief, in_words, is_plain_name

# Longer polynomials are printed expanded, since factoring them is slow and rarely helps.
_FACTORED_TERMS = 2000
_FACTORED_ALGEBRAIC_TERMS = 12


def exact(expr: Expr) -> Expr:
    """The expression with each float replaced by the decimal that it shows."""
    floats = expr.atoms(sympy.Float)
    if any(abs(f._mpf_[2]) > limits.NUMBER_BITS for f in floats):
        raise TooLarge(f"numbers are limited to {limits.NUMBER_BITS:,} bits")
    return expr.xreplace({f: sympy.Rational(str(f)) for f in floats}) if floats else expr


class _Leaves:
    """What some expressions are built from, by sums, products and whole powers."""

    def __init__(self, variables: Sequence[str]) -> None:
        self.variables = variables
        self.symbols: dict[str, Symbol] = {}
        self.algebraic: set[Expr] = set()
        self.transcendental: set[Expr] = set()

    def gather(self, exprs: Iterable[Expr]) -> None:
        pending, seen = list(exprs), set()
        while pending:
            node = pending.pop()
            if node in seen or not isinstance(node, Expr) or node.is_Rational:
                continue
            seen.add(node)
            if node.is_Symbol:
                self.symbols[_name(node)] = node
            elif isinstance(node, LongPolynomial):
                pending += node.symbols
            elif is_arithmetic(node):
                pending += node.args
            elif is_algebraic(node):
                self.algebraic.add(node.base ** sympy.Rational(1, node.exp.q) if node.is_Pow else node)
            elif is_constant(node, self.variables):
                self.transcendental.add(node)


class Space:
    """The rational functions of some variables, over every constant and parameter of the given expressions.

    Transcendental constants such as π bring more parameters: see `Constants`. Symbols are matched by name, whatever
    their assumptions. `adjoined` are algebraic numbers with which the number field starts.
    """

    def __init__(
        self,
        variables: Sequence[Symbol],
        exprs: Iterable[Expr] = (),
        adjoined: Sequence[Expr] = (),
        most_parameters: int = limits.PARAMETERS,
    ) -> None:
        self.variables = tuple(variables)
        leaves = _Leaves([_name(variable) for variable in variables])
        leaves.gather(exprs)
        self.constants = constants_of(frozenset(leaves.transcendental))
        generators = self.constants.generators
        leaves.gather([self.constants.rewritten(constant) for constant in self.constants.given])
        leaves.gather(self.constants.radicands)
        names = sorted(
            leaves.symbols.keys() - {_name(symbol) for symbol in (*variables, *generators.values())}, key=_natural
        )
        self.parameters: tuple[Expr, ...] = (*(leaves.symbols[name] for name in names), *generators)
        if len(self.parameters) > most_parameters:
            raise TooLarge(f"there are {len(self.parameters):,} parameters, and the limit is {most_parameters:,}")
        self.numbers = number_field(frozenset(leaves.algebraic), tuple(adjoined))
        self.field = Field(len(self.parameters), self.numbers.minimal, dimension=len(variables))
        self.symbols = (*variables, *self.parameters)
        self._has_only_symbols = all(symbol.is_Symbol for symbol in self.symbols)
        self._leaves: dict[Expr | str, Frac] = {
            _name(generators.get(symbol, symbol)): self.field.variable(var) for var, symbol in enumerate(self.symbols)
        }

    @property
    def x(self) -> Symbol:
        """The first variable of a planar space."""
        x, _ = self.variables
        return x

    @property
    def y(self) -> Symbol:
        """The second variable of a planar space."""
        _, y = self.variables
        return y

    def extended(self, *exprs: Expr) -> "Space":
        return Space(self.variables, [*self.parameters, *self.constants.given, *self.numbers.tower, *exprs])

    def adopt(self, f: Frac, source: "Space") -> Frac:
        return self.fraction(source.expr(f))

    def fraction(self, expr: Expr, role: str = "the expression") -> Frac:
        try:
            return self._convert(expr, role)
        except ZeroDivisionError:
            raise Unsupported(f"{role} has a zero denominator") from None

    def _convert(self, node: Expr, role: str) -> Frac:
        if node.is_Rational:
            return self.field.constant(fmpq(node.p, node.q))
        leaf = self._leaves.get(_key(node))
        if leaf is not None:
            return leaf
        if isinstance(node, LongPolynomial):
            self._leaves[node] = self._from_long(node)
            return self._leaves[node]
        if node.is_Add or node.is_Mul:
            check_deadline()
            polynomial = self._from_monomials(node)
            if polynomial is not None:
                return polynomial
            parts = [self._convert(arg, role) for arg in node.args]
            while len(parts) > 1:  # In pairs, so that a long sum takes n·log n.
                merged = [_combine(a, b, node.is_Add, role) for a, b in zip(parts[::2], parts[1::2], strict=False)]
                parts = merged + parts[2 * len(merged) :]
            return parts[0]
        if node in UNDEFINED:
            raise Unsupported(f"{role} has a zero denominator or an infinite value")
        if node.is_Pow and node.exp.is_Integer:
            base = self._convert(node.base, role)
            if abs(node.exp.p) > limits.EXPONENT:
                raise TooLarge(f"{role} has the exponent {brief(node.exp)}; the limit is {limits.EXPONENT:,}")
            for part in (base.num, base.den):
                check_size([(part, abs(node.exp.p))], role)
            return base**node.exp.p
        names = [str(variable) for variable in self.variables]
        if any(str(symbol) in names for symbol in node.free_symbols):
            raise Unsupported(f"{role} is not rational in {in_words(names)}: it contains {brief(node)}")
        value = self._constant(node, role) if isinstance(node, Expr) else None
        if value is None:
            raise Unsupported(f"{role} has the unsupported coefficient {brief(node)}; give it a name, as a parameter")
        self._leaves[node] = value
        return value

    def _from_monomials(self, node: Expr) -> Frac | None:
        """A long polynomial in the symbols, converted term by term, which is quicker. None for anything else."""
        if len(node.args) <= LONG_SUM:
            return None
        positions = {symbol: var for var, symbol in enumerate(self.symbols)}
        terms: dict[Exponents, fmpq] = defaultdict(fmpq)
        for c, powers in monomials_of(node) or ():
            exponents = [0] * (len(self.symbols) + (self.field.minimal is not None))
            for symbol, exponent in powers:
                if symbol not in positions or exponent > limits.EXPONENT:
                    return None
                exponents[positions[symbol]] += exponent
            terms[tuple(exponents)] += fmpq(c.p, c.q)
        return Frac(self.field.polynomial(terms)) if terms else None

    def _from_long(self, node: LongPolynomial) -> Frac:
        names = [str(symbol) for symbol in self.symbols]
        if any(symbol.name not in names for symbol in node.symbols):
            return self._convert(node.as_sum, "a polynomial")
        # For each variable of the ring, the position of its exponent in a term of the polynomial, or that of a zero.
        own = {symbol.name: position for position, symbol in enumerate(node.symbols)}
        positions = [own.get(name, -1) for name in names] + [-1] * (self.field.minimal is not None)
        reordered = itemgetter(*positions)
        return Frac(self.field.polynomial({reordered((*powers, 0)): c for powers, c in node.terms.items()}))

    def _constant(self, node: Expr, role: str) -> Frac | None:
        if is_algebraic(node):
            element = self.numbers.element(node)
            if element is None:
                return None
            alpha = self.field.variable(len(self.symbols)) if self.numbers.minimal else self.field.constant(0)
            return sum((alpha**j * c for j, c in enumerate(element.coeffs())), alpha * 0)
        rewritten = self.constants.rewritten(node) if is_constant(node, ()) else None
        return None if rewritten is None else self._convert(rewritten, role)

    def polynomial(self, poly: Poly) -> Expr:
        check_deadline()
        if self._has_only_symbols and self.field.minimal is None:
            return sum_of(zip(map(_rational, poly.coeffs()), map(self._powers, poly.monoms()), strict=True))
        if self._has_only_symbols:
            parts = list(self._terms(poly))
            if all(number is sympy.S.One for _, _, number in parts):
                return sum_of((_rational(c), self._powers(exponents)) for exponents, c, _ in parts)
        terms, has_sums = [], False
        for exponents, c, number in self._terms(poly):
            factors = [symbol**e for symbol, e in self._powers(exponents)]
            has_sums |= any(factor.is_Add for factor in factors)  # The square of √(1 + π), say.
            monomial = sympy.Mul(_rational(c), *factors)
            terms += [monomial] if number is sympy.S.One else [monomial * part for part in sympy.Add.make_args(number)]
        return sympy.expand_mul(sympy.Add(*terms)) if has_sums else sympy.Add(*terms)

    def compact(self, poly: Poly) -> Expr:
        """A polynomial as `polynomial` gives it, but with `LongPolynomial`s if it is long."""
        if len(poly) <= LONG_TERMS or not all(s.is_Symbol and is_plain_name(s.name) for s in self.symbols):
            return self.polynomial(poly)
        if self.field.minimal is None:
            return LongPolynomial.of(over_rationals(poly), self.symbols)
        parts: dict[Expr, dict[Exponents, fmpq]] = defaultdict(dict)
        for exponents, c, number in self._terms(poly):
            parts[number][*exponents, 0] = c
        polynomials = {number: self.field.polynomial(terms) for number, terms in parts.items()}
        return sympy.Add(
            *(number * LongPolynomial.of(over_rationals(f), self.symbols) for number, f in polynomials.items())
        )

    def _powers(self, exponents: Exponents) -> Powers:
        return tuple([(symbol, e) for symbol, e in zip(self.symbols, map(int, exponents), strict=True) if e])

    def _terms(self, poly: Poly) -> Iterator[tuple[Exponents, fmpq, Expr]]:
        """The exponents of the symbols, a rational coefficient, and an algebraic number."""
        size = len(self.symbols)
        if len(poly.degrees()) == size:
            yield from ((exponents, c, sympy.S.One) for exponents, c in poly.terms())
            return
        elements: dict[Exponents, list[fmpq]] = defaultdict(lambda: [fmpq(0)] * self.numbers.degree)
        for exponents, c in poly.terms():
            elements[exponents[:size]][exponents[size]] = c
        for exponents, element in elements.items():
            yield from ((exponents, c, number) for c, number in self.numbers.written(element))

    def expr(self, f: Frac) -> Expr:
        """A rational function as an expression, with the numerator and the denominator expanded."""
        if f.den.is_one():
            return self.polynomial(f.num)
        den = integral(f.den)
        return self.polynomial(f.num * (den / f.den)) / self.polynomial(den)

    def product(self, powers: Sequence[tuple[Poly, int]]) -> Expr:
        """A product of powers as an expression. Each factor is written as by `factored`, and no power is expanded."""
        factors = (factor**n for poly, n in powers for factor in sympy.Mul.make_args(self.factored(Frac(poly))))
        return sympy.Mul(*factors)

    def factored(self, f: Frac, times: Expr = sympy.S.One) -> Expr:
        """A rational function as a product of powers, as far as that is quick.

        A further factor joins before SymPy can expand 2·(x + 1).
        """
        constant, factors = f.constant(1), []
        for whole, sign in ((f.num, 1), (f.den, -1)):
            if whole.is_one():
                continue
            over_field = (
                isinstance(whole, NumberPoly) and not whole.is_rational() and len(whole) <= _FACTORED_ALGEBRAIC_TERMS
            )
            poly: Poly = whole if over_field else over_rationals(whole)
            content, found = poly.factor() if len(poly) <= _FACTORED_TERMS else (1, [(poly, 1)])
            constant *= f.constant(content) ** sign
            for factor, power in found:
                if len(self.numbers.tower) > 1 and isinstance(whole, NumberPoly) and factor.degrees()[-1] > 0:
                    # Integral in α, a factor would have huge coefficients in the user's own constants.
                    over_numbers = NumberPoly(whole.context(), over_rationals(factor))
                    constant *= Frac(over_numbers.leading_coefficient()) ** (sign * int(power))
                    factor = over_numbers.monic()
                factors.append(self.polynomial(factor) ** (sign * int(power)))
        return applied(sympy.Mul, self.polynomial(constant.num), *factors, times)


def _natural(name: str) -> tuple[str, int]:
    """The key that sorts symbols by name, and nameless ones by age, so that no answer depends on earlier calls."""
    prefix, _, number = name.rpartition("_")
    return (prefix, int(number)) if prefix == "_Dummy" and number.isdigit() else (name, 0)


def _name(symbol: Symbol) -> str:
    """The name by which a symbol is matched, which is what `str` gives, without its printer."""
    return str("_" + symbol.name if symbol.is_Dummy else symbol.name)


def _key(node: Expr) -> Expr | str:
    return _name(node) if node.is_Symbol else node


def _rational(c: fmpq) -> Expr:
    p, q = int(c.p), int(c.q)
    return sympy.Integer(p) if q == 1 else sympy.Rational.from_coprime_ints(p, q)


def _combine(a: Frac, b: Frac, add: bool, role: str) -> Frac:
    if not add:
        check_size([(a.num, 1), (b.num, 1)], role)
    if not (a.den.is_one() and b.den.is_one()):
        for pair in [(a.den, b.den), *([(a.num, b.den), (b.num, a.den)] if add else [])]:
            check_size([(poly, 1) for poly in pair], role)
    return a + b if add else a * b


def not_rational(expr: Expr, variables: Sequence[Symbol]) -> set[Expr]:
    """The parts that are neither rational functions nor coefficients that a space can hold."""
    if is_arithmetic(expr):
        return {part for arg in expr.args for part in not_rational(arg, variables)}
    return set() if expr.is_Atom or is_algebraic(expr) or is_constant(expr, map(_name, variables)) else {expr}


def is_rational(expr: Expr, variables: Sequence[Symbol]) -> bool:
    return not not_rational(expr, variables)


def convert(variables: Sequence[Symbol], named: dict[str, Expr], *constants: Expr) -> tuple[Space, list[Frac]]:
    """The functions of a problem, in the least field that holds them and the constants."""
    space = Space(variables, [*named.values(), *constants])
    functions = [space.fraction(expr, role) for role, expr in named.items()]
    for role, f in zip(named, functions, strict=True):
        degree = space.field.degree(f)
        if degree > limits.DEGREE:
            raise TooLarge(f"{role} has degree {degree:,}, and the limit is {limits.DEGREE:,}")
    if space.parameters or space.field.minimal is not None:  # Some constants may have cancelled.
        reduced = [space.expr(f) for f in functions]
        smaller = Space(variables, [*reduced, *constants])
        if (smaller.parameters, smaller.numbers.degree) != (space.parameters, space.numbers.degree):
            return smaller, [smaller.fraction(expr) for expr in reduced]
    return space, functions
