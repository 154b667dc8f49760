"""Two solutions of w'' = r·w in the functions of Airy, Bessel, Kummer or Gauss.

The equation comes in Euler's form Q(t) = t²·r(t) + 1/4, for t = s^k and a Möbius function s of x. Then Q = C + B·t is
Bessel's, Q = C + B·t + A·t² is Kummer's, and Gauss's has three regular singular points.
"""

from collections.abc import Iterator, Sequence
from itertools import permutations
from typing import NamedTuple

import sympy
from sympy import Expr

from hybrid.algebra.field import plane_factors
from hybrid.algebra.fraction import Frac
from hybrid.algebra.polynomial import X, degree_in
from hybrid.algebra.univariate import coefficients, growth, invert_mobius, modulo
from hybrid.closed_forms.terms import looks_negative, radical_roots, square_root
from hybrid.symbolic.expressions import derivative, substitute
from hybrid.symbolic.masks import factored, shortest, size_of
from hybrid.symbolic.samples import Near, is_negative_at, real_value
from hybrid.symbolic.space import Space

_HALF = sympy.S.Half
_Pair = tuple[Expr, Expr]


class Basis(NamedTuple):
    """Two solutions w of the linear equation.

    Each w is a shared factor times one of `functions`, and w'/w = shared_slope + factor·slope/function.
    """

    functions: _Pair
    slopes: _Pair
    shared_slope: Expr
    factor: Expr


def bases_for(space: Space, Q: Frac, s: Expr, k: int, near: Near) -> Iterator[Basis]:
    tables = _Tables(space, near)
    if degree_in(Q.den, X) == 0:
        yield from tables.confluent(Q, s, k)
        return
    poles = plane_factors(Q.den)
    if growth(Q, X) <= 0:
        yield from tables.gauss(Q, s, k)
    if len(poles) == 1 and degree_in(poles[0][0], X) == 1 and growth(Q, X) <= 0:
        # One irregular point is finite, and t = 0 or infinity is the regular one.
        t, pole = Q.variable(X), Frac(poles[0][0])
        for chart in (chart for chart in (t / pole, pole**-1) if not chart.is_constant()):
            back = invert_mobius(chart, X)
            r = ((Q - Q.constant(1) / 4) / t**2).substitute({X: back}) * back.derivative(X) ** 2
            moved = r * t**2 + Q.constant(1) / 4
            if degree_in(moved.den, X) == 0:
                yield from tables.confluent(moved, space.factored(chart).xreplace({space.x: s**k}), 1)


class _Tables:
    def __init__(self, space: Space, near: Near) -> None:
        self.space = space
        self.x = space.x
        self.near = near

    def _root(self, f: Frac) -> Expr:
        """A square root of f, with no minus sign in front."""
        root = factored(square_root(self.space, f)) if f else sympy.S.Zero
        return -root if root.could_extract_minus_sign() else root

    def _basis(self, z: Expr, shared: Expr, functions: _Pair, slopes: _Pair, factor: Expr = sympy.S.One) -> Basis:
        """The basis for w = P(z)·f(z)/√z', where f' = factor·slope + h·f, and `shared` is P'/P + h."""
        speed = factored(derivative(z, self.x))
        return Basis(functions, slopes, shared * speed - derivative(speed, self.x) / (2 * speed), factor * speed)

    def confluent(self, Q: Frac, s: Expr, k: int) -> Iterator[Basis]:
        parts = coefficients(Q, X)
        at_origin = bool(self.near) and substitute(s, self.near) == 0
        if len(parts) == 2:
            if k == 3 and parts[0] * 36 == 1:
                yield self._airy(parts[1] * 9, s)
            elif at_origin or _is_regular(2 * self._root(parts[0]), k):
                if self.near and not at_origin:
                    yield self._bessel_on_both_sides(parts[0], parts[1], s, k)
                yield self._entire_bessel(parts[0], parts[1], s, k)
            else:
                yield from self._bessel(parts[0], parts[1], s, k)
        elif len(parts) == 3:
            yield self._kummer(parts, s, k, at_origin)

    def _airy(self, cube: Frac, s: Expr) -> Basis:
        sign = -1 if looks_negative(self.space, cube) else 1
        z = factored(sign * self.space.factored(cube * sign) ** sympy.Rational(1, 3) * s)
        return self._basis(z, sympy.S.Zero, (sympy.airyai(z), sympy.airybi(z)), _airy_slopes(z))

    def _bessel(self, square: Frac, B: Frac, s: Expr, k: int) -> Iterator[Basis]:
        """Bases of Bessel functions, by both formulas for the derivative, the one with the shorter remainder first."""
        if self.near and is_negative_at(s, self.near):
            s, B = -s, B * (-1) ** k
        oscillates = looks_negative(self.space, B)
        z, order = 2 * self._root(-B if oscillates else B) * s ** sympy.Rational(k, 2), 2 * self._root(square)
        kinds = (sympy.besselj, sympy.bessely) if oscillates else (sympy.besseli, sympy.besselk)
        options = []
        for step in (-1, 1):
            functions = kinds[0](order, z), kinds[1](order, z)
            slopes = kinds[0](order + step, z), (1 if oscillates else -1) * kinds[1](order + step, z)
            sign = -step if oscillates else 1
            options.append(self._basis(z, (_HALF + step * order) / z, functions, slopes, sympy.S(sign)))
        yield from sorted(options, key=lambda basis: size_of(factored(basis.shared_slope)))

    def _bessel_on_both_sides(self, square: Frac, B: Frac, s: Expr, k: int) -> Basis:
        """The basis of `_entire_bessel` in functions that SciPy has, of an argument that is positive at the start."""
        sign = -1 if is_negative_at(s**k, self.near) else 1
        oscillates, order = looks_negative(self.space, B * sign), 2 * self._root(square)
        kind, turn = (sympy.besselj, -1) if oscillates else (sympy.besseli, 1)
        z = 2 * self._root(B * sign * turn) * sympy.sqrt(sign * s**k)
        # It is constant on each side of s = 0, and makes the quotient of the two functions analytic there.
        step = sympy.S.One if k % 2 == 0 and (k * order).is_even else s ** (k * order) / (sign * s**k) ** order
        functions = kind(-order, z), step * kind(order, z)
        return self._basis(z, (_HALF - order) / z, functions, (turn * kind(1 - order, z), step * kind(order - 1, z)))

    def _entire_bessel(self, square: Frac, B: Frac, s: Expr, k: int) -> Basis:
        """A basis of series in s, which pass through s = 0.

        Bessel's functions of a power of s would change sheets there.
        """
        order, z = self._root(square), self.space.factored(B) * s**k
        return self._series_pair(
            z, s, k, (_HALF - order) / z, [([], [1 - 2 * order]), ([], [1 + 2 * order])], 2 * order
        )

    def _kummer(self, parts: Sequence[Frac], s: Expr, k: int, at_origin: bool) -> Basis:
        order, rate = self._root(parts[0]), 2 * self._root(parts[2])
        if self.near and is_negative_at(rate * s**k, self.near):
            rate = -rate
        z, middle = rate * s**k, sympy.expand(_HALF + self.space.expr(parts[1]) / rate)
        if _is_regular(2 * order, k) or (at_origin and not (2 * order).is_Integer):
            pairs = [([middle - order], [1 - 2 * order]), ([middle + order], [1 + 2 * order])]
            return self._series_pair(z, s, k, (_HALF - order) / z - _HALF, pairs, 2 * order)
        a, b = middle + order, 1 + 2 * order
        first, second = _Series([a], [b], z), _Series([a - b + 1], [2 - b], z, 1 - b)
        if b.is_Integer:
            # Tricomi's function, as mpmath sums the series.
            second = _Series([a, a - b + 1], [], -1 / z, -a)
        return self._with_series(z, (_HALF + order) / z - _HALF, first, second, z)

    def _series_pair(
        self, z: Expr, s: Expr, k: int, shared: Expr, parameters: list[tuple[list[Expr], list[Expr]]], gap: Expr
    ) -> Basis:
        """A basis of two series, of which the second has the factor z^gap, written as a power of s."""
        first, second = _Series(*parameters[0], z), _Series(*parameters[1], z, gap * k)
        return self._with_series(z, shared, first, second, s)

    def _with_series(self, z: Expr, shared: Expr, first: "_Series", second: "_Series", base: Expr) -> Basis:
        """A basis of these two series. The powers in front of them are those of `base`."""
        if self.near and is_negative_at(base, self.near) and not second.power.is_Integer:
            base = -base
        speed = factored(derivative(z, self.x))
        (f, df), (g, dg) = first.with_slope(base, self.x), second.with_slope(base, self.x)
        return Basis((f, g), (df, dg), shared * speed - derivative(speed, self.x) / (2 * speed), sympy.S.One)

    def gauss(self, Q: Frac, s: Expr, k: int) -> Iterator[Basis]:
        """Bases of hypergeometric functions, for the best orders of the singular points.

        If the solutions are analytic at s = 0, that point goes to z = 0, where the series are. Otherwise the initial
        point should lie between 0 and 1.
        """
        points = self._regular_points(Q)
        if len(points) != 3:
            return
        options = []
        for order in permutations(points):
            z = _cross_ratio([point for point, _ in order], s**k)
            value = real_value(z, self.near) if self.near else None
            is_good = value is not None and (0 < value < 1 or (value == 0 and not order[0][1].is_Integer))
            is_centred = order[0][0] == 0 and _is_regular(order[0][1], k) and (not self.near or (value or 0) < 1)
            options.append((not is_centred, not is_good, size_of(z), z, [difference for _, difference in order]))
        for is_off_centre, _, _, z, differences in sorted(options, key=lambda option: option[:3])[:2]:
            yield self._gauss(z, differences, None if is_off_centre else (s, k))

    def _regular_points(self, Q: Frac) -> list[tuple[Expr | None, Expr]]:
        """Each singular point, where None is infinity, with the difference of its exponents, if all are regular."""
        space, t, quarter = self.space, Q.variable(X), Q.constant(1) / 4
        r = (Q - quarter) / t**2
        points: list[tuple[Expr | None, Expr]] = []
        for p, n in plane_factors(r.den):
            roots = radical_roots(space, p, X)
            if n > 2 or roots is None:
                return []
            square = r * Frac(p, p.derivative(X)) ** 2 * 4 + 1
            square = modulo(square, p, X)
            for root in roots:
                value = sympy.expand(space.expr(square).xreplace({self.x: root}))
                points.append((root, self._root(square) if square.is_constant() else sympy.sqrt(value)))
        if r and growth(r, X) > -4:
            at_infinity = (Q * 4).substitute({X: t**-1}).substitute({X: t * 0})
            points.append((None, self._root(at_infinity)))
        return points

    def _gauss(self, z: Expr, differences: Sequence[Expr], centre: tuple[Expr, int] | None) -> Basis:
        """The hypergeometric basis for these differences of the exponents.

        With a `centre` (s, k), z vanishes as sᵏ does.
        """
        at_zero, at_one, at_infinity = differences
        if not at_zero.is_Integer:
            at_zero = -at_zero
        c, middle = 1 + at_zero, (1 + at_zero + at_one) / 2
        a, b = (sympy.expand(middle + sign * at_infinity / 2) for sign in (-1, 1))
        first, base = _Series([a, b], [c], z), z
        second = _Series([a, b], [1 + at_one], factored(1 - z))
        if not c.is_Integer:
            second = _Series([a - c + 1, b - c + 1], [2 - c], z, 1 - c)
            # Near a zero of z, its root is analytic only if it is written as a power of the vanishing factor.
            if centre:
                s, k = centre
                unit = factored(z / s**k).as_independent(self.x, as_Add=False)[1]
                near = self.near or {self.x: sympy.S.Zero}
                base = s * (-unit if is_negative_at(unit, near) else unit) ** sympy.Rational(1, k)
                second = second._replace(power=second.power * k)
            elif self.near and substitute(z, self.near) == 0:
                base, second = _by_vanishing_factor(z, second, self.near)
        return self._with_series(z, c / (2 * z) + (1 + at_one) / (2 * (z - 1)), first, second, base)


class _Series(NamedTuple):
    """The function base^power·pFq(upper; lower; argument)."""

    upper: list[Expr]
    lower: list[Expr]
    argument: Expr
    power: Expr = sympy.S.Zero

    def with_slope(self, base: Expr, x: sympy.Symbol) -> _Pair:
        upper, lower = ([sympy.expand(c) for c in side] for side in (self.upper, self.lower))
        series = sympy.hyper(upper, lower, self.argument)
        raised = sympy.hyper([a + 1 for a in upper], [b + 1 for b in lower], self.argument)
        weight = factored(sympy.Mul(*upper) / sympy.Mul(*lower) * derivative(self.argument, x))
        weight = shortest(weight, sympy.expand(weight))
        front = base**self.power
        front_slope = self.power * base ** (self.power - 1) * factored(derivative(base, x)) if self.power != 0 else 0
        return front * series, front_slope * series + front * weight * raised


def _is_regular(difference: Expr, k: int) -> bool:
    """Whether solutions whose exponents in sᵏ differ by so much have a quotient that is meromorphic in s."""
    return bool((difference * k).is_Integer and not difference.is_Integer)


def _by_vanishing_factor(z: Expr, series: _Series, near: Near) -> tuple[Expr, _Series]:
    """A base with a simple zero of which z is a power, and the series with that base."""
    powers = [factor.as_base_exp() for factor in sympy.Mul.make_args(z) if factor.has(*near)]
    k = next(n for base, n in powers if substitute(base, near) == 0)
    turned = [(-base if is_negative_at(base, near) else base, n) for base, n in powers]
    return sympy.Mul(*(base ** (n / k) for base, n in turned)), series._replace(power=series.power * k)


def _airy_slopes(z: Expr) -> _Pair:
    return sympy.airyaiprime(z), sympy.airybiprime(z)


def _cross_ratio(points: Sequence[Expr | None], t: Expr) -> Expr:
    """The Möbius function of t that takes the points to 0, 1 and infinity."""
    zero, one, pole = points

    def gap(first: Expr | None, second: Expr | None) -> Expr:
        return sympy.S.One if first is None or second is None else first - second

    return factored(gap(t, zero) * gap(one, pole) / (gap(t, pole) * gap(one, zero)))
