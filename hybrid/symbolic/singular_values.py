"""The values of the parameters at which a closed form stops making sense.

That is where a denominator, a radicand or the argument of a logarithm vanishes for all x and y, or where a special
function is at a pole. Each such part gives factors in the parameters alone, and while none of them is zero, nor is the
part. Where that takes two equations at once, one of them stands for both.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import combinations

import sympy
from sympy import Expr, Symbol

from hybrid.deadline import check_deadline
from hybrid.symbolic.expressions import is_high_power, is_undefined, masked_rational, root_sum_parts, substitute

_ZERO_AT_ZERO = (
    sympy.sin,
    sympy.tan,
    sympy.sinh,
    sympy.tanh,
    sympy.atan,
    sympy.atanh,
    sympy.LambertW,
    sympy.erf,
    sympy.erfi,
)


class SingularValues:
    def __init__(self, parameters: Iterable[Symbol]) -> None:
        self.parameters = set(parameters)
        # None of these may be zero. Some are numbers.
        self.factors: set[Expr] = set()
        # None of these may be zero or a negative integer.
        self.pole_series: set[Expr] = set()
        self._seen: set[Expr] = set()

    def add_formula(self, node: Expr) -> None:
        if node in self._seen or not node.args or isinstance(node, sympy.CRootOf):
            return
        self._seen.add(node)
        check_deadline()
        if isinstance(node, sympy.RootSum):
            self._add_root_sum(*root_sum_parts(node))
            return
        if isinstance(node, sympy.Integral) and len(node.limits[0]) == 3:
            s, low, _ = node.limits[0]
            # A high power is singular where its reciprocal is, and may be a huge number at the start.
            lowered = {power: 1 / power.base for power in node.function.atoms(sympy.Pow) if is_high_power(power)}
            at_start = substitute(substitute(node.function, lowered), {s: low})
            if not is_undefined(at_start):
                self.add_formula(at_start)
        for part in critical_parts(node):
            self.add_nonzero(part)
        lower = node.bq if isinstance(node, sympy.hyper) else node.args[2:] if isinstance(node, sympy.lerchphi) else ()
        for b in lower:
            if b.free_symbols:
                self.pole_series.add(b)
                self.add_nonzero(b)
        for arg in node.args:
            self.add_formula(arg)

    def add_nonzero(self, part: Expr) -> None:
        """Add the conditions under which this part does not vanish identically."""
        if part.is_Mul:
            for factor in part.args:
                self.add_nonzero(factor)
        elif part.is_Pow:
            self.add_nonzero(part.base)
        elif isinstance(part, sympy.log):
            self.add_nonzero(part.args[0] - 1)
        elif part.is_Rational or isinstance(part, sympy.exp):
            return
        elif part.free_symbols <= self.parameters:
            self._add_factors(part)
        elif part.is_Add:
            self._add_sum(part)
        elif isinstance(part, _ZERO_AT_ZERO):
            self.add_nonzero(part.args[0])

    def _add_factors(self, part: Expr) -> None:
        if part.is_Add and part.free_symbols:
            masked, originals = masked_rational(part)
            numerator = sympy.expand(sympy.numer(sympy.together(masked)))
            for factor, _ in [] if numerator.is_number else sympy.factor_list(numerator)[1]:
                whole = factor.xreplace(originals)
                if not whole.is_Add:
                    self.add_nonzero(whole)
                elif -whole not in self.factors:
                    self.factors.add(whole)
        else:
            self.factors.add(part)

    def _add_sum(self, part: Expr) -> None:
        masked, originals = masked_rational(part)
        varying = [s for s in masked.free_symbols if not originals.get(s, s).free_symbols <= self.parameters]
        self._add_coincidences(part, [originals[s] for s in varying if s in originals])
        if not masked.is_polynomial():
            masked = sympy.numer(sympy.together(masked))
        by_monomial: dict[Expr, list[Expr]] = defaultdict(list)
        for term in sympy.Add.make_args(sympy.expand(masked)):
            coefficient, monomial = term.as_independent(*varying, as_Add=False)
            by_monomial[monomial].append(coefficient)
        coefficients = list(sympy.ordered(sympy.Add(*terms) for terms in by_monomial.values()))
        if any(c.is_Rational for c in coefficients):
            return
        common = sympy.gcd_list(coefficients)
        self.add_nonzero(common.xreplace(originals))
        cofactors = [sympy.cancel(c / common).xreplace(originals) for c in coefficients]
        numbers = [c for c in cofactors if c.is_number]
        # Coprime polynomials in one parameter have no common zero.
        in_one_parameter = len(sympy.Tuple(*cofactors).free_symbols) == 1 and not originals.keys() - set(varying)
        if numbers or not in_one_parameter:
            self.add_nonzero(next(sympy.ordered(numbers or cofactors)))

    def _add_coincidences(self, part: Expr, functions: list[Expr]) -> None:
        """Add the values at which functions that differ in general meet, as exp(a·x) and 1 do at a = 0."""
        exponents = [f.as_base_exp()[1] for f in functions if f.is_Pow or isinstance(f, sympy.exp)]
        exponents += [
            f.exp * sympy.log(f.base) for f in functions if f.is_Pow and not f.exp.free_symbols <= self.parameters
        ]
        for first, second in combinations([sympy.S.Zero, *exponents], 2):
            candidates = SingularValues(self.parameters)
            if (first - second).free_symbols & self.parameters:
                candidates.add_nonzero(first - second)
            for factor in candidates.factors:
                value = _solved(factor)
                if value and sympy.expand(substitute(part, value)) == 0:
                    self.add_nonzero(factor)

    def _add_root_sum(self, polynomial: Expr, root: Symbol, body: Expr) -> None:
        self.add_formula(polynomial)
        self.add_nonzero(sympy.Poly(polynomial, root).LC())
        inner = SingularValues({*self.parameters, root})
        inner.add_formula(body)
        self.pole_series |= {b for b in inner.pole_series if not b.has(root)}
        for factor in inner.factors:
            if not factor.has(root):
                self.add_nonzero(factor)
            elif factor.is_polynomial(root) and (factor.free_symbols | polynomial.free_symbols) & self.parameters:
                self.add_nonzero(sympy.resultant(polynomial, factor, root))


def critical_parts(node: Expr) -> Iterator[Expr]:
    """The expressions that must not be zero for this one operation to make sense."""
    if node.is_Pow and not (node.exp.is_Integer and node.exp > 0):
        yield node.base
    elif isinstance(node, sympy.log | sympy.Ei | sympy.Ci | sympy.cot | sympy.csc | sympy.coth | sympy.csch):
        yield node.args[0]
    elif isinstance(node, sympy.atanh | sympy.acoth):
        yield from (node.args[0] - 1, node.args[0] + 1)
    elif isinstance(node, sympy.atan | sympy.acot):
        yield node.args[0] ** 2 + 1
    elif isinstance(node, sympy.lerchphi):
        yield node.args[0] - 1


def _solved(factor: Expr) -> dict[Symbol, Expr]:
    """The value of a parameter that makes the factor zero, if it is linear in one."""
    for symbol in sympy.ordered(factor.free_symbols):
        poly = factor.as_poly(symbol)
        if poly is not None and poly.degree() == 1:
            return {symbol: -poly.TC() / poly.LC()}
    return {}
