"""The transcendental constants of a problem, written in as few generators as their known relations allow.

A generator then serves as a parameter. Logarithms are split and brought to a basis. Every power is an exponential, and
each term m of the exponents gets the one generator exp(u·m), of which all that occur are whole powers. A root of a
constant takes the place of a generator where it can, as √π does that of π.

What is found holds whatever relations remain. An absence does not, so `independence` says how far it can be trusted.
"""

from collections.abc import Iterable
from enum import Enum
from functools import cached_property, lru_cache

import sympy
from flint import fmpq_mat
from sympy import Dummy, Expr
from sympy.core.function import AppliedUndef

from hybrid import limits
from hybrid.errors import TooLarge, Unable
from hybrid.symbolic.expressions import UNDEFINED, is_arithmetic
from hybrid.symbolic.logarithms import independent_arguments, logarithm_in
from hybrid.symbolic.number_fields import is_algebraic, number_field
from hybrid.symbolic.printing import brief

_HALF_TURN = sympy.I * sympy.pi
# An exponent that would expand to more terms than this is left as it is.
_EXPANDED_TERMS = 1000


class Independence(Enum):
    """Whether the generators are algebraically independent."""

    PROVED = 1
    UNKNOWN = 2
    REFUTED = 3


def is_constant(node: Expr, variables: Iterable[str]) -> bool:
    """Whether this is a number, or an exponential or a logarithm of parameters.

    A root of a parameter is no generator.
    """
    if node.has(AppliedUndef, *UNDEFINED) or {str(symbol) for symbol in node.free_symbols} & set(variables):
        return False
    return bool(node.is_number or isinstance(node, sympy.exp | sympy.log) or (node.is_Pow and not node.exp.is_Rational))


def _is_exponential(node: Expr) -> bool:
    return bool(node.is_Pow or node is sympy.E or isinstance(node, sympy.exp))


def _expanded(exponent: Expr) -> Expr:
    def terms(node: Expr) -> int:
        if node.is_Add or node.is_Mul:
            counts = [terms(arg) for arg in node.args]
            return min(sum(counts) if node.is_Add else sympy.prod(counts), _EXPANDED_TERMS + 1)
        if node.is_Pow and node.exp.is_Rational:
            return min(terms(node.base) ** min(abs(int(node.exp)), 64), _EXPANDED_TERMS + 1)
        return max([1, *map(terms, node.args)])

    if terms(exponent) > _EXPANDED_TERMS:
        return exponent
    if is_algebraic(exponent):
        exponent = sympy.radsimp(exponent)
    return sympy.expand(exponent, log=False, power_base=False, power_exp=False)


class Constants:
    """The transcendental constants of a problem.

    `rewritten` gives a constant in algebraic numbers, parameters and the symbols of `generators`.
    """

    def __init__(self, constants: Iterable[Expr]) -> None:
        self.given = tuple(sympy.ordered(constants))
        # The algebraic numbers whose logarithms occur, and a basis of those.
        self._arguments: set[Expr] = set()
        self._basis: tuple[Expr, ...] = ()
        # For each term m of an exponent, the u of its generator.
        self._units: dict[Expr, Expr] = {}
        self._symbols: dict[Expr, Dummy] = {}
        # The generators that are roots of others, with the radicand and the index.
        self._roots: dict[Expr, tuple[Expr, int]] = {}
        self._eliminated: dict[Dummy, Expr] = {}
        self._learning = True
        self._learn()
        self._learning = False
        self._unresolved = [root for root in self._roots if not self._eliminate_by(root)]
        # Of the roots that stay beside other generators. Their powers come back from SymPy in terms of these.
        self.radicands = [self.rewritten(self._roots[root][0]) for root in self._unresolved]
        values = [*map(self.rewritten, self.given), *self.radicands]
        used = {symbol for value in values if value is not None for symbol in value.free_symbols}
        self.generators = {g: self._symbols[g] for g in sympy.ordered(self._symbols) if self._symbols[g] in used}

    def rewritten(self, constant: Expr) -> Expr | None:
        """A constant written in the generators, or None if they do not give it."""
        try:
            return self._rewrite(constant).xreplace(self._eliminated)
        except KeyError:
            return None

    @cached_property
    def independence(self) -> Independence:
        if self._unresolved or any(g.is_number and g.is_algebraic for g in self.generators):
            return Independence.REFUTED
        if _known_independent([g for g in self._symbols if g not in self._roots]):
            return Independence.PROVED
        # sin 1 and cos 1 are both rational in exp(i).
        disguised = [g.rewrite(sympy.log).rewrite(sympy.exp) if g.is_Function else g for g in self.generators]
        if len(Constants(disguised).generators) < len(self.generators):
            return Independence.REFUTED
        return Independence.UNKNOWN

    def _learn(self) -> None:
        """Find the generators.

        Each pass may meet a new logarithm or need a finer unit, which changes what came before.
        """
        while True:
            arguments, units = set(self._arguments), dict(self._units)
            self._symbols.clear()
            self._roots.clear()
            for constant in self.given:
                self._rewrite(constant)
            if self._arguments != arguments:
                self._basis = independent_arguments(self._arguments)
                self._units.clear()
            elif self._units == units:
                return

    def _rewrite(self, node: Expr) -> Expr:
        if node.is_Symbol or is_algebraic(node):
            return node
        if is_arithmetic(node):
            return node.func(*map(self._rewrite, node.args))
        if _is_exponential(node):
            base, exponent = node.as_base_exp() if not node.is_Pow else node.args
            terms = sympy.Add.make_args(_expanded(self._normal(exponent) * self.logarithm(base)))
            return sympy.Mul(*(self._exponential(*term.as_coeff_Mul()) for term in terms))
        normal = self._normal(node)
        return self._symbol(node) if normal == node else self._rewrite(normal)

    def _symbol(self, generator: Expr) -> Dummy:
        if self._learning:
            return self._symbols.setdefault(generator, Dummy())
        return self._symbols[generator]

    def _normal(self, node: Expr) -> Expr:
        """The constant with every logarithm in the basis."""
        if isinstance(node, sympy.log):
            return self.logarithm(node.args[0])
        if not node.has(sympy.log) or not (is_arithmetic(node) or _is_exponential(node)):
            return node
        return node.func(*map(self._normal, node.args))

    def logarithm(self, argument: Expr) -> Expr:
        """The logarithm in the basis. Positive factors are split off, which holds on the principal branch."""
        if is_algebraic(argument):
            if argument == 1:
                return sympy.S.Zero
            if self._learning:
                self._arguments.add(argument)
            known = logarithm_in(self._basis, argument)
            return sympy.log(argument) if known is None else known
        product = sympy.factor_terms(self._normal(argument))
        algebraic, factors = sympy.sift(sympy.Mul.make_args(product), is_algebraic, binary=True)
        number, total, rest = sympy.Mul(*algebraic), sympy.S.Zero, sympy.S.One
        for factor in factors:
            base, exponent = factor.as_base_exp()
            if not (factor.is_number and base.is_positive and exponent.is_real):
                rest *= factor
            elif base is sympy.E:
                total += exponent
            else:
                total += exponent * (self.logarithm(base) if is_algebraic(base) else sympy.log(base))
        if rest == 1 or number.is_positive:
            return total + self.logarithm(number) + sympy.log(rest)
        return total + sympy.log(number * rest)

    def _exponential(self, multiple: Expr, term: Expr) -> Expr:
        """The constant exp(multiple·term) in the generators, for a rational multiple."""
        if multiple == 0:
            return sympy.S.One
        if term == _HALF_TURN:
            return sympy.S.NegativeOne**multiple
        base = term.args[0] if isinstance(term, sympy.log) else None
        if base is not None and (multiple.is_Integer or is_algebraic(base) or base.free_symbols):
            return self._rewrite(base) ** multiple
        if self._learning:
            # A root comes with its radicand, so its unit divides 1.
            unit = self._units.get(term, 0 if base is None else 1)
            self._units[term] = sympy.gcd(abs(multiple), unit)
        unit = self._units[term]
        if not (multiple / unit).is_Integer:
            raise KeyError(term)
        if abs(multiple / unit) > limits.EXPONENT:
            raise TooLarge(
                f"{brief(_generator(multiple, term))} is the power {brief(multiple / unit)} of a constant beside it; "
                f"the limit is {limits.EXPONENT:,}"
            )
        generator = _generator(unit, term)
        if base is not None and self._learning:
            self._rewrite(base)
            self._roots[generator] = base, unit.q
        return self._symbol(generator) ** (multiple / unit)

    def _eliminate_by(self, root: Expr) -> bool:
        """Solve root^index = radicand for a generator in which it is linear."""
        radicand, index = self._roots[root]
        value = self._rewrite(radicand).xreplace(self._eliminated)
        own = self._symbols[root].xreplace(self._eliminated)
        relation = sympy.numer(sympy.together(value - own**index))
        for symbol in self._symbols.values():
            poly = relation.as_poly(symbol) if relation.has(symbol) else None
            if poly is not None and poly.degree() == 1:
                slope, offset = poly.all_coeffs()
                solved = {symbol: -offset / slope}
                self._eliminated = {s: v.xreplace(solved) for s, v in self._eliminated.items()} | solved
                return True
        return False


@lru_cache(maxsize=256)
def constants_of(given: frozenset[Expr]) -> Constants:
    return Constants(given)


def _generator(unit: Expr, term: Expr) -> Expr:
    """The constant exp(unit·term), as a power where the term has a logarithm."""
    for factor in sympy.Mul.make_args(term):
        if isinstance(factor, sympy.log):
            return factor.args[0] ** (unit * term / factor)
    return sympy.exp(unit * term)


def _known_independent(generators: list[Expr]) -> bool:
    functions, numbers = sympy.sift(generators, lambda g: bool(g.free_symbols), binary=True)
    # By Ax's theorem, for generic parameters.
    if not all(isinstance(g, sympy.exp | sympy.log) and g.args[0].is_Symbol for g in functions):
        (first, *others) = functions
        if (
            others
            or first.is_Pow
            or not first.args[0].is_rational_function()
            or not sympy.cancel(first.args[0]).free_symbols
        ):
            return False
    if len(numbers) == 1 and numbers[0].is_algebraic is False:
        return True
    exponents = [g.as_base_exp()[1] for g in numbers if g.as_base_exp()[0] is sympy.E]
    # By Nesterenko's theorem, π and exp(π) are independent.
    if len(exponents) == 1 and (exponents[0] / sympy.pi).is_Rational and len(numbers) <= 2:
        return len(numbers) == 1 or sympy.pi in numbers
    # By the Lindemann–Weierstrass theorem, so are the exponentials of algebraic numbers that are independent over Q.
    if len(exponents) < len(numbers) or not all(map(is_algebraic, exponents)):
        return False
    try:
        field = number_field(frozenset(exponents))
    except Unable:
        return False
    elements = [field.element(exponent) for exponent in exponents]
    rows = [[element[j] for j in range(field.degree)] for element in elements if element is not None]
    return not exponents or fmpq_mat(rows).rank() == len(exponents)
