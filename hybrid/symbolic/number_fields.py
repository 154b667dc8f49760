"""The number field Q(α) that the algebraic constants of some SymPy expressions generate.

Constants are adjoined one at a time, by Trager's method. If c is a root of p over Q(α), then for a suitable whole s the
norm of p has distinct roots, among them α + s·c. The factor of the norm with that root gives the new field. Numbers are
written back in products of the constants that were adjoined, so that they look as the user's did.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import combinations
from math import lcm, prod

import sympy
from flint import acb, arb, ctx, fmpq, fmpq_mat, fmpq_mpoly, fmpq_mpoly_ctx, fmpq_poly, fmpz, fmpz_poly
from sympy import Expr

from hybrid import limits
from hybrid.algebra.univariate import as_univariate
from hybrid.deadline import check_deadline
from hybrid.errors import TooLarge, Unable, Unsupported
from hybrid.symbolic.printing import brief

# Polynomials in an unknown z and in the generator of a field.
_RING = fmpq_mpoly_ctx.get(("z", 2), "lex")
_Z, _ALPHA = _RING.gens()
_T = fmpq_poly([0, 1])
# A larger norm takes too long to factor, and seldom gives a field within the limit.
_NORM_DEGREE = 4 * limits.FIELD_DEGREE
# Radicals can generate a larger field than their number does. Up to this degree that costs little.
_RADICAL_DEGREE = 4


def is_algebraic(expr: Expr) -> bool:
    """Whether a number is visibly built from rationals, I, CRootOf and radicals."""
    if expr.is_Rational or expr in (sympy.I, sympy.GoldenRatio) or isinstance(expr, sympy.CRootOf):
        return True
    if expr.is_Pow:
        return bool(expr.exp.is_Rational) and is_algebraic(expr.base)
    return bool(expr.is_Add or expr.is_Mul) and all(map(is_algebraic, expr.args))


def enclosure(number: Expr, digits: int) -> acb:
    """A ball round a number that is not zero. Its midpoint has the working precision of FLINT."""
    # SymPy's `evalf` of a complex root bisects, and takes seconds.
    number = number.xreplace({root: root.eval_approx(2 * digits) for root in number.atoms(sympy.CRootOf)})
    parts = (sympy.Rational(part) for part in number.evalf(digits + 5).as_real_imag())
    centre = acb(*(arb(fmpq(part.p, part.q)) for part in parts))
    error = arb(0, (abs(centre) / arb(10) ** digits).upper())
    return centre + acb(error, error)


class _NotInField(Exception):
    def __init__(self, larger: "NumberField") -> None:
        self.larger = larger


@dataclass
class NumberField:
    """The field Q(α). Its elements are polynomials in α, of lower degree than the `modulus`. For Q, α is 0."""

    modulus: fmpq_poly
    alpha: Expr
    # Each constant that was adjoined, with its degree over the field before it.
    tower: dict[Expr, int]
    # Those constants and others, as elements.
    known: dict[Expr, fmpq_poly]

    @property
    def degree(self) -> int:
        return self.modulus.degree()

    @property
    def minimal(self) -> fmpq_poly | None:
        return self.modulus if self.degree > 1 else None

    def element(self, number: Expr) -> fmpq_poly | None:
        """An algebraic number as an element, or None if it is outside.

        Raises ZeroDivisionError for a zero denominator.
        """
        try:
            return self._element(number)
        except (_NotInField, Unable):
            return None

    def containing(self, number: Expr) -> "NumberField":
        try:
            self._element(number)
        except _NotInField as missing:
            return missing.larger.containing(number)
        return self

    def power(self, element: fmpq_poly, n: int) -> fmpq_poly:
        if n < 0:
            if element.is_zero():
                raise ZeroDivisionError("zero denominator")
            return self.power(element.xgcd(self.modulus)[1], -n)
        if n == 0:
            return fmpq_poly([1])
        square = self.power(element, n // 2) ** 2 % self.modulus
        return square * element % self.modulus if n % 2 else square

    def written(self, element: Sequence[fmpq]) -> list[tuple[fmpq, Expr]]:
        """The terms of an element in the products of the constants, from all its coefficients."""
        weights = (self._to_products * fmpq_mat(self.degree, 1, list(element))).entries()
        return [(weight, product) for weight, product in zip(weights, self._products, strict=True) if weight]

    @cached_property
    def _products(self) -> dict[Expr, fmpq_poly]:
        """The products of the constants that are a basis of the field over Q."""
        basis = {sympy.S.One: fmpq_poly([1])}
        for constant, degree in self.tower.items():
            powers = [(constant**j, self.power(self.known[constant], j)) for j in range(degree)]
            basis = {
                sympy.expand(product * power): value * factor % self.modulus
                for power, factor in powers
                for product, value in basis.items()
            }
        return basis

    @cached_property
    def _to_products(self) -> fmpq_mat:
        return fmpq_mat([[value[j] for value in self._products.values()] for j in range(self.degree)]).inv()

    def _element(self, number: Expr) -> fmpq_poly:
        if number.is_Rational:
            return fmpq_poly([fmpq(number.p, number.q)])
        if number.is_Add:
            return sum(map(self._element, number.args), fmpq_poly())
        if number.is_Mul:
            return prod(map(self._element, number.args), start=fmpq_poly([1])) % self.modulus
        if number.is_Pow and number.exp.p != 1:
            if abs(number.exp.p) > limits.EXPONENT:
                raise TooLarge(f"the exponent of {brief(number)} passes the limit of {limits.EXPONENT:,}")
            return self.power(self._element(number.base ** sympy.Rational(1, number.exp.q)), number.exp.p)
        if number not in self.known:
            check_deadline()
            self.known[number] = self._root(number, self._equation(number))
        return self.known[number]

    def _equation(self, constant: Expr) -> fmpq_mpoly:
        """A polynomial in z over the field, with distinct roots, of which the constant is one."""
        if constant is sympy.I:
            return _Z**2 + 1
        if constant is sympy.GoldenRatio:
            return _Z**2 - _Z - 1
        if isinstance(constant, sympy.CRootOf):
            return _RING.from_dict({(j, 0): fmpq(c.p, c.q) for (j,), c in constant.poly.terms()})
        base, index = constant.base, constant.exp.q
        if base.is_Rational and base > 0:
            for n in sympy.divisors(index):
                value = self._real_radical(fmpq(base.p, base.q), index // n)
                if value is not None:
                    return _Z**n - _in(_ALPHA, value)
        radicand = self._element(base)
        return _Z if radicand.is_zero() else _Z**index - _in(_ALPHA, radicand)

    def _real_radical(self, base: fmpq, index: int) -> fmpq_poly | None:
        """The positive root, if it is a rational multiple of one of the products. That spares a norm."""
        for product, value in self._products.items():
            powers = [factor.as_base_exp() for factor in sympy.Mul.make_args(product)]
            powers = [(sympy.S(b) ** e, sympy.S.One) if e.is_Integer else (b, e) for b, e in powers]
            if not all(b.is_Rational and b > 0 for b, _ in powers):
                continue
            common = lcm(index, *(e.q for _, e in powers))
            ratio = base ** (common // index) / prod(fmpq(b.p, b.q) ** int(e * common) for b, e in powers)
            root = fmpq(fmpz(ratio.p).root(common), fmpz(ratio.q).root(common))
            if root**common == ratio:
                return value * root
        return None

    def _root(self, constant: Expr, equation: fmpq_mpoly) -> fmpq_poly:
        """The constant as an element. Raises `_NotInField`, with the field that adjoins it."""
        degree = int(equation.degrees()[0])
        if degree == 1:
            return as_univariate(_Z - equation, 1)
        if self.degree * degree > _NORM_DEGREE:
            raise self._too_large(constant, f"up to {self.degree * degree:,}")
        shift, norm = self._norm(equation)
        beta = self.alpha + shift * constant
        minimal = _vanishing_factor(norm, beta)
        if minimal.degree() > limits.FIELD_DEGREE:
            raise self._too_large(constant, f"{minimal.degree()}")
        relations = [equation, _in(_ALPHA, self.modulus)]
        old_alpha = _polynomial_in(_ALPHA + shift * _Z, _ALPHA, relations) % minimal
        value = (_T - old_alpha) / shift
        if minimal.degree() == self.degree:
            return _polynomial_in(_in(_ALPHA, old_alpha), _in(_ALPHA, value), [_Z, _in(_ALPHA, minimal)])
        known = {number: _evaluate(self.known[number], old_alpha, minimal) for number in self.tower}
        tower = self.tower | {constant: minimal.degree() // self.degree}
        raise _NotInField(NumberField(minimal, beta, tower, known | {constant: value}))

    def _norm(self, equation: fmpq_mpoly) -> tuple[int, fmpq_poly]:
        """An s, and the polynomial over Q whose roots are the α + s·z, for which these are distinct."""
        shift = 1
        while True:
            check_deadline()
            moved = equation.compose((_Z - _ALPHA) / shift, _ALPHA)
            norm = as_univariate(moved.resultant(_in(_ALPHA, self.modulus), 1), 0)
            if norm.gcd(norm.derivative()).degree() == 0:
                return shift, norm
            shift += 1

    def _too_large(self, constant: Expr, degree: str) -> TooLarge:
        constants = brief(sympy.Tuple(*self.tower, constant))
        limit = limits.FIELD_DEGREE
        return TooLarge(
            f"the constants {constants} generate a number field of degree {degree}, and the limit is {limit}"
        )


@lru_cache(maxsize=256)
def number_field(constants: frozenset[Expr], first: tuple[Expr, ...] = ()) -> NumberField:
    """The field of these constants.

    `first` are adjoined before the others, in their order. Given the tower of a field, that makes the same α.
    """
    field = NumberField(_T, sympy.S.Zero, {}, {})
    for constant in (*first, *sorted(sympy.ordered(constants), key=_turn)):
        try:
            field = field.containing(constant)
        except ZeroDivisionError:
            raise Unsupported(f"the constant {brief(constant)} has a zero denominator") from None
    return field


def exact_roots(irreducible: fmpz_poly) -> list[Expr]:
    """The roots of an irreducible polynomial: in radicals where those generate a small field, and else as `CRootOf`."""
    poly = sympy.Poly([int(c) for c in reversed(irreducible.coeffs())], sympy.Symbol("x"))
    # Unlike `all_roots`, this does not isolate them.
    indexed = [sympy.CRootOf(poly, index, radicals=False) for index in range(poly.degree())]
    if poly.degree() > _RADICAL_DEGREE:
        return indexed
    if poly.degree() == 4 and poly.deflate()[1].degree() == 2:
        denested = [sympy.expand(sympy.sqrtdenest(root)) for root in sympy.roots(poly)]
        if len(denested) == 4 and all(map(_is_simple, denested)):
            return denested
    radicals = map(sympy.expand, poly.all_roots())
    return [radical if _is_simple(radical) else root for radical, root in zip(radicals, indexed, strict=True)]


def are_distinct(numbers: Sequence[Expr]) -> bool:
    """Whether no two of these algebraic numbers are equal, however they are written."""
    with ctx.workdps(60):
        # Shifted, since a number may be zero.
        balls = [enclosure(number + sympy.pi, 20) for number in numbers]
        close = [
            (a, b)
            for (a, near_a), (b, near_b) in combinations(zip(numbers, balls, strict=True), 2)
            if near_a.overlaps(near_b)
        ]
    return all(number_field(frozenset([a, b])).element(a - b) for a, b in close)


def _is_simple(root: Expr) -> bool:
    if root.has(sympy.CRootOf) or not is_algebraic(root):
        return False
    return number_field(frozenset(root.atoms(sympy.Pow, type(sympy.I)))).degree <= _RADICAL_DEGREE


def _turn(constant: Expr) -> int:
    """The key by which constants are adjoined.

    Real roots come first, by falling index, since later ones are often powers of earlier ones. Then comes I.
    """
    if constant.is_Pow and constant.base.is_Rational and constant.base > 0:
        return -int(constant.exp.q)
    return 0 if constant is sympy.I else 1


def _in(variable: fmpq_mpoly, poly: fmpq_poly) -> fmpq_mpoly:
    total = variable * 0
    for c in reversed(poly.coeffs()):
        total = total * variable + c
    return total


def _evaluate(poly: fmpq_poly, element: fmpq_poly, modulus: fmpq_poly) -> fmpq_poly:
    total = fmpq_poly()
    for c in reversed(poly.coeffs()):
        total = (total * element + c) % modulus
    return total


def _polynomial_in(generator: fmpq_mpoly, target: fmpq_mpoly, relations: list[fmpq_mpoly]) -> fmpq_poly:
    """The target as a polynomial in a generator of the quotient by two relations, one in z and one in α alone."""
    in_z, in_alpha = relations
    monomials = [(i, j) for i in range(in_z.degrees()[0]) for j in range(in_alpha.degrees()[1])]
    powers = [generator**0]
    while len(powers) < len(monomials):
        check_deadline()
        powers.append(powers[-1] * generator % in_z % in_alpha)
    target = target % in_z % in_alpha
    matrix = fmpq_mat([[power[monomial] for power in powers] for monomial in monomials])
    return fmpq_poly(matrix.solve(fmpq_mat([[target[monomial]] for monomial in monomials])).entries())


def _vanishing_factor(squarefree: fmpq_poly, root: Expr) -> fmpq_poly:
    """The monic irreducible factor with this root."""
    factors = [factor for factor, _ in squarefree.factor()[1]]
    digits = 30
    while len(factors) > 1:
        check_deadline()
        with ctx.workdps(2 * digits):
            # Shifted, since the root may be zero.
            ball = enclosure(root + sympy.pi, digits) - arb.pi()
            factors = [factor for factor in factors if factor.numer()(ball).contains(0)]
        digits *= 2
    (factor,) = factors
    return factor / factor.leading_coefficient()
