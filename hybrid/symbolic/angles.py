"""Rational functions of t = tan h or tanh h, with their logarithms and arctangents, in sines and cosines.

A polynomial p(t) of degree d is P(sin h, cos h)/cos(h)^d for a homogeneous P. If d is even, P is a polynomial in
sin 2h and cos 2h. Unlike t, these are finite everywhere.
"""

from collections.abc import Iterator
from math import prod

import sympy
from sympy import Expr, Symbol

from hybrid.algebra.field import over_rationals
from hybrid.algebra.fraction import Frac
from hybrid.algebra.polynomial import Poly, X, Y, coefficients_in, degree_in, generator
from hybrid.algebra.univariate import coefficients, growth, leading, modulo
from hybrid.symbolic.expressions import substitute
from hybrid.symbolic.facts import with_facts
from hybrid.symbolic.masks import Masked, factored, shortest
from hybrid.symbolic.rewriting import Generator, with_logarithms_joined

TRIGONOMETRIC = (sympy.sin, sympy.cos, sympy.tan, sympy.cot, sympy.sec, sympy.csc)
HYPERBOLIC = (sympy.sinh, sympy.cosh, sympy.tanh, sympy.coth, sympy.sech, sympy.csch)


def from_sine_and_cosine(function: type, sine: Expr, cosine: Expr) -> Expr:
    """The value of one of the twelve trigonometric and hyperbolic functions, from the sine and the cosine."""
    sine, cosine, one = with_facts(sine), with_facts(cosine), sympy.S.One
    quotients = (sine, one), (cosine, one), (sine, cosine), (cosine, sine), (one, cosine), (one, sine)
    top, bottom = quotients[(*TRIGONOMETRIC, *HYPERBOLIC).index(function) % len(quotients)]
    return top / bottom


class Tangent(Generator):
    """The tangent of an angle h as a generator. `doubled` asks for functions of 2h, where the user wrote none of h."""

    def __init__(self, angle: Expr, doubled: bool, hyperbolic: bool = False, symbol: Symbol | None = None) -> None:
        self.sin, self.cos, tan = (HYPERBOLIC if hyperbolic else TRIGONOMETRIC)[:3]
        super().__init__(tan(angle), symbol)
        self.angle = angle
        self.doubled = doubled
        # cos² + sign·sin² = 1.
        self.sign = -1 if hyperbolic else 1
        # Whether something was written that may jump where t is infinite.
        self.may_jump = False

    def written(self, node: Expr) -> Expr:
        return super().written(with_logarithms_joined(node, self.symbol))

    def rational(self, expr: Expr) -> Expr:
        masked = Masked([expr], [self.symbol])
        (f,) = masked.fractions
        if not f.degree_in(X):
            return masked.factored(f)
        forms = [self._in_double_angle(masked, f) if self.doubled else self._in_single_angle(masked, f)]
        if growth(f, X) > 0:
            forms.append(self.plain(shortest(masked.factored(f), masked.expr(f))))
        return shortest(*forms)

    def _factors(self, f: Frac) -> tuple[Frac, list[tuple[Poly, int]]]:
        """The factors of f: a constant, and powers of polynomials in t, with none for 1 ± t²."""
        t, powers = generator(f.num, X), []
        for part, sign in ((f.num, 1), (f.den, -1)):
            powers += [(p, sign * int(n)) for p, n in over_rationals(part).factor()[1] if degree_in(p, X)]
        constant = f / prod((Frac(p) ** n for p, n in powers), start=f.constant(1))
        if self.sign > 0:
            return constant, [(p, n) for p, n in powers if p != t * t + 1]
        # 1 − t² has the factors t − 1 and t + 1.
        counts = [next((n for p, n in powers if p == t + root), 0) for root in (1, -1)]
        shared = min(counts, key=abs) if counts[0] * counts[1] > 0 else 0
        rest = [(p, n - shared if p in (t + 1, t - 1) else n) for p, n in powers]
        return constant * (-1) ** abs(shared), [(p, n) for p, n in rest if n]

    def _in_single_angle(self, masked: Masked, f: Frac) -> Expr:
        constant, powers = self._factors(f)
        factors = [self._single(masked, p) ** n for p, n in powers]
        return sympy.Mul(masked.factored(constant), *factors, self.cos(self.angle) ** -growth(f, X))

    def _single(self, masked: Masked, p: Poly) -> Expr:
        """The form P(sin h, cos h) of a polynomial in t."""
        sine, cosine, degree = generator(p, X), generator(p, Y), degree_in(p, X)
        whole = sum((c * sine**j * cosine ** (degree - j) for j, c in enumerate(coefficients_in(p, X))), p * 0)
        return self._reduced(masked, Frac(whole), self.angle)

    def _in_double_angle(self, masked: Masked, f: Frac) -> Expr:
        constant, powers = self._factors(f)
        one = f.num**0
        even = [self._double(masked, p, degree_in(p, X)) ** n for p, n in powers if degree_in(p, X) % 2 == 0]
        # The factors of odd degree are multiplied out, with the cosine, which is the polynomial 1 in degree 1.
        odd = [(p, degree_in(p, X), n) for p, n in powers if degree_in(p, X) % 2] + [(one, 1, -growth(f, X))]
        sides = [[(p, d, sign * n) for p, d, n in odd if sign * n > 0] for sign in (1, -1)]
        if sum(d * n for _, d, n in sides[0]) % 2:
            # A factor of the denominator brings in no new pole.
            p, d, _ = min(sides[1], key=lambda power: len(power[0]))
            sides = [[*side, (p, d, 1)] for side in sides]
        top, bottom = (
            self._double(masked, prod((p**n for p, _, n in side), start=one), sum(d * n for _, d, n in side))
            for side in sides
        )
        return sympy.Mul(masked.factored(constant), *even, top, 1 / bottom)

    def _double(self, masked: Masked, p: Poly, degree: int) -> Expr:
        """The form P(sin h, cos h) in this even degree, by the functions of 2h."""
        sine, cosine = Frac(generator(p, X)), Frac(generator(p, Y))
        squares = (1 - cosine) * self.sign / 2, (1 + cosine) / 2
        total = sine * 0
        for j, c in enumerate(coefficients(Frac(p), X)):
            total += c * (sine / 2) ** (j % 2) * squares[0] ** (j // 2) * squares[1] ** ((degree - j) // 2)
        return self._reduced(masked, total, 2 * self.angle)

    def _reduced(self, masked: Masked, f: Frac, angle: Expr) -> Expr:
        """The shortest form of a polynomial, whose x is the sine and whose y is the cosine."""
        sine, cosine = f.variable(X), f.variable(Y)
        forms = [f]
        for var, square in ((X, (1 - cosine**2) * self.sign), (Y, 1 - sine**2 * self.sign)):
            terms = (c * f.variable(var) ** (j % 2) * square ** (j // 2) for j, c in enumerate(coefficients(f, var)))
            forms.append(sum(terms, f * 0))
        space = masked.space
        best = shortest(*(space.factored(form) for form in forms))
        return substitute(best, {space.x: self.sin(angle), space.y: self.cos(angle), **masked.originals})

    def logarithm(self, expr: Expr) -> Expr:
        masked = Masked([expr], [self.symbol])
        (f,) = masked.fractions
        constant, powers = self._factors(f)
        cosines, terms = -growth(f, X), []
        for p, n in powers:
            if self.doubled and p == generator(p, X) and abs(cosines) == abs(n):
                terms.append(n * sympy.log(self.sin(2 * self.angle) if cosines == n else self.function))
                cosines = 0
            else:
                terms.append(n * self._logarithm(masked, p, degree_in(p, X)))
        terms.append(cosines * self._logarithm(masked, f.num**0, 1))
        return sympy.Add(*terms, 0 if masked.expr(constant).is_number else sympy.log(masked.factored(constant)))

    def _logarithm(self, masked: Masked, p: Poly, degree: int) -> Expr:
        """The logarithm log P(sin h, cos h), up to a constant, and real near h = 0 if possible."""
        t = generator(p, X)
        if self.sign < 0 and p in (t + 1, t - 1):
            return self.angle if p == t + 1 else -self.angle
        if self.doubled and (degree % 2 == 0 or (self.sign > 0 and p in (t**0, t, t + 1, t - 1))):
            index = 1 + degree % 2
            return _logarithm_of_positive(self._double(masked, p**index, degree * index), self.angle) / index
        return _logarithm_of_positive(self._single(masked, p) if degree_in(p, X) else self.cos(self.angle), self.angle)

    def power(self, expr: Expr, exponent: Expr) -> Expr:
        if expr == 1 + self.sign * self.symbol**2:
            return self.cos(self.angle) ** (-2 * exponent)
        return self.rational(expr) ** exponent

    def arctangent(self, expr: Expr) -> Expr:
        """The arctangent with no jump where t is infinite, if the sign of the leading coefficient is known."""
        masked = Masked([expr], [self.symbol])
        (f,) = masked.fractions
        if self.sign < 0 or growth(f, X) <= 0 or growth(f, X) % 2 == 0:
            return sympy.atan(self.rational(expr))
        slope, h = masked.factored(leading(f, X)), self.angle
        if not (slope.is_positive or slope.is_negative):
            self.may_jump = True
            return sympy.atan(self.plain(expr))
        sign = 1 if slope.is_positive else -1
        if f.degree_in(X) > 1 or degree_in(f.den, X):
            return sympy.atan(self.plain(expr)) + sign * (h - sympy.atan(self.function))
        # atan(a·t + b) − h is the argument of 1 + w·exp(−2ih), up to a constant, where w = (1 − a + ib)/(1 + a + ib).
        a, b = sign * slope, sign * masked.factored(coefficients(f, X)[0])
        real, imaginary, norm = (sympy.expand(part) for part in (1 - a**2 + b**2, 2 * a * b, (1 + a) ** 2 + b**2))
        unit = real if real != 0 else imaginary
        if unit == 0:
            return sign * h
        real, imaginary, norm = (shortest(sympy.radsimp(c / unit), c / unit) for c in (real, imaginary, norm))
        sine, cosine = self.sin(2 * h), self.cos(2 * h)
        return sign * (h + sympy.atan((imaginary * cosine - real * sine) / (norm + real * cosine + imaginary * sine)))


class _Sine(Generator):
    """A sine or a cosine as a generator. `partner` is the other of the two."""

    def __init__(self, function: Expr, partner: Expr) -> None:
        super().__init__(function)
        self.partner = partner

    def logarithm(self, expr: Expr) -> Expr:
        if expr in (self.symbol**2 - 1, 1 - self.symbol**2):
            return 2 * sympy.log(self.partner)
        return super().logarithm(-expr if expr.xreplace({self.symbol: sympy.S.Zero}).is_negative else expr)

    def power(self, expr: Expr, exponent: Expr) -> Expr:
        if expr in (self.symbol**2 - 1, 1 - self.symbol**2):
            return self.partner ** (2 * exponent)
        return super().power(expr, exponent)


def coarser_than(tangent: Tangent) -> Iterator[tuple[Generator, Expr]]:
    """The tangent, sine and cosine of twice the angle, each with its value in t."""
    t, angle = tangent.symbol, 2 * tangent.angle
    yield Tangent(angle, doubled=False), 2 * t / with_facts(1 - t**2)
    yield _Sine(sympy.sin(angle), sympy.cos(angle)), 2 * t / with_facts(1 + t**2)
    yield _Sine(sympy.cos(angle), sympy.sin(angle)), (1 - t**2) / with_facts(1 + t**2)


def in_terms_of(expr: Expr, t: Symbol, symbol: Symbol, value: Expr) -> Expr | None:
    """A rational function of t as one of symbol = value(t), if it is one."""
    masked = Masked([expr, value - symbol], [t, symbol])
    f, relation = masked.fractions
    reduced = modulo(f, relation.num, X)
    return None if reduced.degree_in(X) else masked.expr(reduced)


def _logarithm_of_positive(expr: Expr, angle: Expr) -> Expr:
    """The logarithm without constant factors, and with each sum turned so that it is positive at the angle 0."""
    at_zero = {
        f: f.func(0) for f in expr.atoms(sympy.sin, sympy.cos, sympy.sinh, sympy.cosh) if f.has(*angle.free_symbols)
    }
    total = sympy.S.Zero
    for factor in sympy.Mul.make_args(factored(expr)):
        base, n = factor.as_base_exp()
        base = base.as_content_primitive()[1]
        if not factor.is_number:
            total += n * sympy.log(-base if base.xreplace(at_zero).is_negative else base)
    return total
