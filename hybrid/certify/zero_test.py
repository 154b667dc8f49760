"""A proof that a SymPy expression is zero.

Every logarithm, special function and integral becomes a variable of a polynomial ring over Q. Exponentials and powers
are written in a basis of their exponents over Q, and radicals bring polynomial relations. A numerator that reduces to
zero proves the identity, on any branch. Failure proves nothing, since an identity may be unknown here.
"""

from collections import defaultdict
from collections.abc import Callable
from functools import reduce
from itertools import accumulate
from math import inf, prod
from operator import add, mul
from typing import Any

import sympy
from flint import fmpq, fmpq_mat
from sympy import Expr
from sympy.functions.elementary.hyperbolic import HyperbolicFunction
from sympy.functions.elementary.trigonometric import TrigonometricFunction

from hybrid import limits
from hybrid.algebra.field import as_rational, over_rationals, rational_ring
from hybrid.algebra.fraction import Frac
from hybrid.algebra.polynomial import Poly, common_multiple, degree_in
from hybrid.algebra.sizes import is_handy
from hybrid.algebra.univariate import coefficients, divide, modulo, trace
from hybrid.deadline import check_deadline
from hybrid.errors import TooLarge
from hybrid.symbolic.constants import constants_of
from hybrid.symbolic.expressions import distinct_nodes, root_sum_parts, substitute

_WAVES: dict[str, Callable[[Frac, Frac], Frac]] = {
    "sin": lambda sine, cosine: sine,
    "cos": lambda sine, cosine: cosine,
    "tan": lambda sine, cosine: sine / cosine,
    "cot": lambda sine, cosine: cosine / sine,
    "sec": lambda sine, cosine: cosine**-1,
    "csc": lambda sine, cosine: sine**-1,
}
_TRIAL_DIVISION = 2**15
# A higher power, or a root of higher index, is first taken for a variable of its own.
_EXPANDED_POWER = 128


class NoExactRule(Exception):
    """The expression holds something that cannot be handled exactly."""


class _Restart(Exception):
    """The ring needs more variables, or an exponent needs a finer basis."""


def proved_zero(expr: Expr) -> bool:
    if expr.is_Rational:
        return bool(expr == 0)
    try:
        ring, value = _evaluated(expr, _EXPANDED_POWER)
        if ring.is_zero(value):
            return True
        if not ring.can_be_expanded():
            return False
        ring, value = _evaluated(expr, inf)
        return ring.is_zero(value)
    except (NoExactRule, ZeroDivisionError, TooLarge):
        return False


def _evaluated(expr: Expr, expanded_power: float) -> tuple["_Ring", Frac]:
    size, divisions = 8, defaultdict[int, int](lambda: 1)
    nodes = distinct_nodes(expr)
    powers = [node for node in nodes if _is_exponential(node)]
    bound = {root_sum_parts(node)[1] for node in nodes if isinstance(node, sympy.RootSum)}
    logarithms = _related_logarithms([node.args[0] for node in nodes if isinstance(node, sympy.log)], powers)
    while True:
        ring = _Ring(size, divisions, logarithms, expanded_power)
        try:
            # Settle the basis of exponents before the bulk of the work, which a restart would repeat.
            for node in powers:
                if not bound or not node.has(*bound):
                    ring.value(node)
            return ring, ring.value(expr)
        except _Restart:
            if ring.used >= size:
                size *= 2


def _related_logarithms(arguments: list[Expr], powers: list[Expr]) -> dict[Expr, Expr]:
    """The logarithms of numbers that are combinations of others. Small fractions need none, since they are factored."""
    numbers = {power.base for power in powers if power.is_Pow and not power.exp.is_Rational}
    numbers = {n for n in numbers | set(arguments) if n.is_number}
    if all(n.is_Rational and max(abs(n.p), n.q) < _TRIAL_DIVISION**2 for n in numbers):
        return {}
    constants = constants_of(frozenset(sympy.log(n, evaluate=False) for n in numbers))
    related = {n: constants.logarithm(n) for n in numbers if not (n.is_Rational and n < _TRIAL_DIVISION and n.q == 1)}
    return {n: value for n, value in related.items() if not value.has(sympy.log(n, evaluate=False))}


def _is_exponential(node: Any) -> bool:
    return isinstance(node, sympy.exp) or (isinstance(node, sympy.Pow) and not node.exp.is_Integer)


class _Ring:
    """The rational functions in which an expression is tested.

    `divisions[i]` is the n such that exp(exponent i / n) is needed, as learned from earlier passes.
    """

    def __init__(
        self, size: int, divisions: dict[int, int], logarithms: dict[Expr, Expr], expanded_power: float
    ) -> None:
        self.expanded_power = expanded_power
        # The powers that have a variable of their own: each base, the exponent and that variable.
        self.high_powers: list[tuple[Poly, int, Frac]] = []
        self.finest_index = 1
        self.context = rational_ring(size)
        self.size = size
        self.used = 0
        self.one = Frac(self.context.constant(1))
        self.divisions = divisions
        self.logarithms = logarithms
        self.values: dict[Expr, Frac] = {}
        self.atoms: dict[Any, list[tuple[list[Frac], Frac]]] = defaultdict(list)
        # Each algebraic variable, with the degree of its polynomial, and that polynomial.
        self.relations: list[tuple[int, int, Frac]] = []
        self.exponentials: list[tuple[Frac, Frac]] = []
        # For each variable, the variables that it is a function of.
        self.inputs: dict[int, set[int]] = {}
        self.roots: list[tuple[list[Frac], Expr]] = []
        # For each polynomial of a CRootOf, its coefficients with the roots so far divided out.
        self.deflated: dict[Any, list[Frac]] = {}

    def _variable(self, *arguments: Frac) -> Frac:
        if self.used == self.size:
            raise _Restart
        degrees = [part.degrees() for f in arguments for part in (f.num, f.den)]
        present = {var for own in degrees for var in range(self.used) if own[var] > 0}
        self.inputs[self.used] = present.union(*(self.inputs[var] for var in present))
        self.used += 1
        return self.one.variable(self.used - 1)

    def reduced(self, f: Frac) -> Frac:
        """The function with the known relations applied to its numerator."""
        degrees = f.num.degrees() if self.relations else ()
        for var, degree, relation in reversed(self.relations):
            if degrees[var] >= degree:
                f = divide(Frac(f.num), relation, var)[1] / Frac(f.den)
                degrees = f.num.degrees()
        return f

    def is_zero(self, f: Frac) -> bool:
        return not self.reduced(Frac(f.num)) and bool(self.reduced(Frac(f.den)))

    def can_be_expanded(self) -> bool:
        """Whether there are high powers or roots, whose relations an identity may need, and all are within reach."""
        if not self.high_powers and self.finest_index == 1:
            return False
        return self.finest_index <= limits.ROOT_INDEX and all(is_handy([(p, n)]) for p, n, _ in self.high_powers)

    def _same(self, first: list[Frac], second: list[Frac]) -> bool:
        return len(first) == len(second) and not any(self.reduced(a - b) for a, b in zip(first, second, strict=True))

    def value(self, node: Expr) -> Frac:
        value = self.values.get(node)
        if value is None:
            check_deadline()
            value = self.values[node] = self._evaluate(node)
        return value

    def _evaluate(self, node: Expr) -> Frac:
        if node.is_Rational:
            return Frac(self.context.constant(node.p if node.q == 1 else fmpq(node.p, node.q)), self.one.den)
        if node.is_Symbol:
            return self._variable()
        if node.is_Add:
            # Terms over one denominator are added first, which spares most of the gcds.
            groups: dict[str, Frac] = {}
            for term in map(self.value, node.args):
                key = "1" if term.den.is_one() else str(term.den)
                groups[key] = groups[key] + term if key in groups else term
            return reduce(add, groups.values())
        if node.is_Mul:
            return self.reduced(reduce(mul, map(self.value, node.args)))
        if node.is_Pow and node.exp.is_Integer:
            return self._power(self.value(node.base), int(node.exp))
        if node.is_Pow and node.exp.is_Rational and node.exp.q > self.expanded_power:
            return self._fine_root(self.value(node.base), node.exp)
        if node.is_Pow:
            return self._exp(self.value(node.exp) * self._log(node.base))
        if isinstance(node, sympy.exp) or node is sympy.E:
            return self._exp(self.value(node.as_base_exp()[1]))
        if isinstance(node, sympy.log):
            return self._log(node.args[0])
        if isinstance(node, TrigonometricFunction | HyperbolicFunction):
            return self._wave(node)
        if node is sympy.I:
            return self._root({0: self.one, 2: self.one})
        if node is sympy.GoldenRatio:
            return self.value(node.rewrite(sympy.sqrt))
        if isinstance(node, sympy.CRootOf):
            return self._indexed_root(node.poly)
        if isinstance(node, sympy.RootSum):
            return self._root_sum(*root_sum_parts(node))
        if node.is_NumberSymbol:
            return self._variable()
        if isinstance(node, sympy.Integral) and len(node.limits) == 1 and len(node.limits[0]) == 3:
            s, low, high = node.limits[0]
            if self._same([self.value(low)], [self.value(high)]):
                return self.one * 0
            return self._atom(("Integral", s), [self.value(part) for part in (node.function, low, high)])[0]
        if isinstance(node, sympy.erf | sympy.erfi | sympy.erfc):
            return self._error_function(node)
        if isinstance(node, sympy.Function):
            return self._function(node)
        raise NoExactRule

    def _power(self, base: Frac, n: int) -> Frac:
        """A power of an element.

        A high power of each irreducible factor is a variable, which serves all powers near its multiples.
        """
        if abs(n) <= self.expanded_power or not base:
            return base**n
        power = self.one
        for part, exponent in ((base.num, n), (base.den, -n)):
            content, factors = part.factor()
            numbers = sympy.factorrat(sympy.Rational(abs(int(content.p)), int(content.q)), limit=_TRIAL_DIVISION)
            for p, multiplicity in [*factors, *(((self.one * int(p)).num, m) for p, m in numbers.items())]:
                power *= self._high_power(p, exponent * int(multiplicity))
            if content < 0 and exponent % 2:
                power = -power
        return power

    def _high_power(self, p: Poly, n: int) -> Frac:
        for known, unit, variable in self.high_powers:
            multiple = (2 * n + unit) // (2 * unit)
            if known == p and max(abs(multiple), abs(n - multiple * unit)) <= self.expanded_power:
                return variable**multiple * Frac(p) ** (n - multiple * unit)
        self.high_powers.append((p, abs(n), self._variable(Frac(p))))
        return self.high_powers[-1][2] ** (1 if n > 0 else -1)

    def _fine_root(self, base: Frac, exponent: Expr) -> Frac:
        """A root of an element.

        A root of high index is a variable with no relation. It serves the exponents that differ by whole numbers.
        """
        whole = int(sympy.floor(exponent + sympy.S.Half))
        self.finest_index = max(self.finest_index, exponent.q)
        root, _ = self._atom(("power", abs(exponent - whole)), [base])
        return root ** (1 if exponent > whole else -1) * self._power(base, whole)

    def _atom(self, name: Any, arguments: list[Frac]) -> tuple[Frac, bool]:
        """The variable for a function at these arguments, and whether it is new."""
        for known, variable in self.atoms[name]:
            if self._same(known, arguments):
                return variable, False
        variable = self._variable(*arguments)
        self.atoms[name].append((arguments, variable))
        return variable, True

    def _wave(self, node: Expr) -> Frac:
        """The value of a trigonometric or hyperbolic function, by one exponential."""
        unit = self.value(sympy.I) if isinstance(node, TrigonometricFunction) else self.one
        power = self._exp(unit * self.value(node.args[0]))
        sine, cosine = (power - power**-1) * unit**3 / 2, (power + power**-1) / 2
        return self.reduced(_WAVES[node.func.__name__.removesuffix("h")](self.reduced(sine), cosine))

    def _error_function(self, node: Expr) -> Frac:
        """The value of erf, erfc or erfi. All three are written by erf, which is odd."""
        unit = self.value(sympy.I) if isinstance(node, sympy.erfi) else self.one
        u = unit * self.value(node.args[0])
        opposite = any(self._same(known, [-u]) for known, _ in self.atoms["erf"])
        erf = -self._atom("erf", [-u])[0] if opposite else self._atom("erf", [u])[0]
        return 1 - erf if isinstance(node, sympy.erfc) else erf * unit**3

    def _indexed_root(self, polynomial: sympy.Poly) -> Frac:
        """A new root of a polynomial.

        Roots of one polynomial differ, so each is a root of what the earlier ones leave.
        """
        key = tuple(polynomial.all_coeffs())
        descending = self.deflated.get(key) or list(map(self.value, key))
        root = self._root(dict(enumerate(reversed(descending))))
        self.deflated[key] = list(accumulate(descending[:-1], lambda total, c: total * root + c))
        return root

    def _function(self, node: Expr) -> Frac:
        arguments = [self.value(arg) for arg in sympy.flatten(node.args)]
        f, new = self._atom((node.func, len(node.ap) if isinstance(node, sympy.hyper) else 0), arguments)
        u = arguments[0]
        if new and isinstance(node, sympy.LambertW):
            self._know(f, u / f)
        elif new and isinstance(node, sympy.atanh):
            self._know(f * 2, (1 + u) / (1 - u))
        elif new and isinstance(node, sympy.atan):
            i = self.value(sympy.I)
            self._know(f * i * 2, (1 + i * u) / (1 - i * u))
        elif new and isinstance(node, sympy.asin | sympy.acos):
            i, root = self.value(sympy.I), self.value(sympy.sqrt(1 - node.args[0] ** 2))
            self._know(f * i, root + i * u if isinstance(node, sympy.asin) else u + i * root)
        elif new and isinstance(node, sympy.acosh):
            self._know(f, u + self.value(sympy.sqrt(node.args[0] - 1)) * self.value(sympy.sqrt(node.args[0] + 1)))
        elif new and isinstance(node, sympy.asinh):
            self._know(f, u + self.value(sympy.sqrt(1 + node.args[0] ** 2)))
        return f

    def _log(self, argument: Expr) -> Frac:
        if argument in self.logarithms:
            return self.value(self.logarithms[argument])
        if argument.is_Rational and argument > 0:
            factors = sympy.factorrat(argument, limit=_TRIAL_DIVISION)
            return sum((self._log_atom(self.one * int(p)) * int(n) for p, n in factors.items()), self.one * 0)
        value = self.value(argument)
        # log(c·f) = log c + log f holds on the principal branch, for a positive c.
        for (known,), logarithm in self.atoms["log"]:
            ratio = as_rational(value / known) if known else None
            if ratio is not None and ratio > 0:
                return logarithm + self._log(sympy.Rational(int(ratio.p), int(ratio.q)))
        return self._log_atom(value)

    def _log_atom(self, argument: Frac) -> Frac:
        logarithm, new = self._atom("log", [argument])
        if new:
            self._know(logarithm, argument)
        return logarithm

    def _root(self, polynomial: dict[int, Frac]) -> Frac:
        root = self._variable(*polynomial.values())
        var, relation = self.used - 1, sum((c * root**j for j, c in polynomial.items()), self.one * 0)
        self.relations.append((var, degree_in(relation.num, var), relation))
        return root

    def _know(self, exponent: Frac, value: Frac | None) -> None:
        """Add an exponent to the basis, with its exponential, or a new variable for that."""
        n = self.divisions[len(self.exponentials)]
        if value is None:
            value = self._variable(exponent)
        elif n > 1 and value == -1 and self._same([exponent], [self._atom("log", [value])[0]]):
            primitive = sympy.cyclotomic_poly(2 * n, polys=True)
            value = self._root({j: self.value(c) for (j,), c in primitive.terms()})
        elif n > 1:
            value = self._root({0: -value, n: self.one})
        self.exponentials.append((exponent / n, value))

    def _exp(self, exponent: Frac) -> Frac:
        columns = [*(known for known, _ in self.exponentials), exponent]
        for _ in range(2):  # The relations may bring in denominators of their own.
            common = Frac(common_multiple(f.den for f in columns))
            columns = [self.reduced(f * common) for f in columns]
        if not columns[-1]:
            return self.one
        terms = [dict(f.num.terms()) for f in columns]
        echelon, rank = fmpq_mat([[c.get(m, 0) for c in terms] for m in set().union(*terms)]).rref()
        weights = {next(j for j, c in enumerate(row) if c): row[-1] for row in echelon.tolist()[:rank]}
        if len(self.exponentials) in weights:
            self._know(exponent, None)
            return self._power(self.exponentials[-1][1], self.divisions[len(self.exponentials) - 1])
        finer = {index: int(weight.q) for index, weight in weights.items() if weight.q > 1}
        if finer:
            for index, q in finer.items():
                self.divisions[index] *= q
            raise _Restart
        return prod((self._power(self.exponentials[i][1], int(w.p)) for i, w in weights.items() if w), start=self.one)

    def _root_sum(self, polynomial: Expr, bound: Expr, body: Expr) -> Frac:
        """A combination of the sums Σ t^j·m(t), for monomials m in the functions of t, each a variable of its own."""
        shape = [self.value(c) for c in reversed(sympy.Poly(polynomial, bound).all_coeffs())]
        shape = [c / shape[-1] for c in shape]
        # Sums over the same roots share a symbol, unless one lies inside the other.
        symbol = next((s for known, s in self.roots if self._same(known, shape) and not body.has(s)), None)
        if symbol is None:
            symbol = sympy.Dummy("t")
            self.values[symbol] = self._root(dict(enumerate(shape)))
            self.roots.append((shape, symbol))
        t, f = self.values[symbol], self.reduced(self.value(substitute(body, {bound: symbol})))
        var, relation = next((var, relation) for var, _, relation in self.relations if t.degree_in(var) > 0)
        functions = [other for other, inputs in self.inputs.items() if var in inputs]
        lowest = over_rationals(f.den).term_content().degrees()
        below = prod((self.one.variable(other) ** int(lowest[other]) for other in functions), start=self.one)
        denominator = Frac(f.den) / below
        if any(denominator.degree_in(other) for other in functions):
            raise NoExactRule
        parts = [(below**-1, Frac(f.num))]
        for other in functions:
            z = self.one.variable(other)
            parts = [(m * z**j, c) for m, part in parts for j, c in enumerate(coefficients(part, other)) if c]
        total = self.one * 0
        for monomial, part in parts:
            if monomial == 1:
                total += trace(part / denominator, relation.num, var)
                continue
            for j, c in enumerate(coefficients(modulo(part / denominator, relation.num, var), var)):
                total += c * self._sum_atom(var, monomial * t**j) if c else 0
        return total

    def _sum_atom(self, var: int, summand: Frac) -> Frac:
        atom, new = self._atom(("RootSum", var), [summand])
        if new:
            self.inputs[self.used - 1] -= {var}
        return atom
