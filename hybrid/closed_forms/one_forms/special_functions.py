"""Known solutions of φ' + κφ = f in one variable z.

Each table looks at κ, and at the poles of the right side that is to be matched, and gives pairs (f, φ). With
E = exp ∫κ, a pair says that ∫E·f dz = E·φ. Rational exponents in κ lie in (−1, 0).
"""

from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import sympy
from sympy import Expr

from hybrid.algebra.field import plane_factors
from hybrid.algebra.forms import hermite
from hybrid.algebra.fraction import Frac
from hybrid.algebra.polynomial import degree_in
from hybrid.algebra.univariate import coefficients, growth, leading, modulo, pole_order
from hybrid.closed_forms.terms import looks_negative, square_root, sum_over_poles
from hybrid.symbolic.space import Space

# The function is built only if it is needed.
Entry = tuple[Frac, Callable[[], Expr]]


class _Split(NamedTuple):
    """The split zκ = e + h with h(0) = 0, so that E = z^e times a function that is regular at 0."""

    e: Frac
    h: Frac


class Tables:
    def __init__(self, space: Space, kappa: Frac, f: Frac, var: int) -> None:
        self.space = space
        self.kappa = kappa
        self.var = var
        self.z = f.variable(var)
        self.symbol = space.symbols[var]
        self.poles = [p for p, _ in plane_factors(f.den) if not pole_order(kappa, p)]

    def _over_poles(self, at: Callable[[Expr], Expr]) -> Iterator[Entry]:
        """The entries for f = z^j/p, from the φ for f = 1/(z − root)."""
        for f in (self.z**j / Frac(p) for p in self.poles for j in range(degree_in(p, self.var))):
            yield f, partial(sum_over_poles, self.space, f, self.var, at)

    def square_root_of_quadratic(self, sign: int) -> Iterator[Entry]:
        """The table for E = 1/√q, where q has this sign at infinity: logarithms and arctangents."""
        space, var, q = self.space, self.var, Frac(self.kappa.den) * sign
        if degree_in(q.num, var) != 2 or self.kappa != -q.derivative(var) / (q * 2):
            return
        whole, slope, a = space.expr(q), space.expr(q.derivative(var)), leading(q, var)
        root = sympy.sqrt(whole)

        def plain() -> Expr:
            if looks_negative(space, a):
                w = square_root(space, -a)
                return -root * sympy.atan(slope / (2 * w * root)) / w
            w = square_root(space, a)
            return root * sympy.log((2 * w * root + slope).as_content_primitive()[1]) / w

        def at(t: Expr) -> Expr:
            c, b = (sympy.expand(part.xreplace({self.symbol: t})) for part in (whole, slope))
            line = sympy.expand_mul(2 * c + b * (self.symbol - t))
            if c.is_extended_negative:
                return root * sympy.atan(line / (2 * sympy.sqrt(-c) * root)) / sympy.sqrt(-c)
            return -root * sympy.log((line + 2 * sympy.sqrt(c) * root) / (self.symbol - t)) / sympy.sqrt(c)

        yield self.z**0, plain
        yield from self._over_poles(at)

    def exponential_integrals(self) -> Iterator[Entry]:
        """The table for E = exp ρ, which has Ei(ρ − c), where ρ = c holds on a pole or at infinity."""
        rho, logarithmic = hermite(self.kappa, self.var)
        if logarithmic:
            return
        levels = [modulo(rho, p, self.var) for p in self.poles]
        if growth(rho, self.var) <= 0:
            levels.append(leading(rho, self.var) if growth(rho, self.var) == 0 else rho * 0)
        for level in levels:
            if level.is_constant():
                yield self.kappa / (rho - level), partial(_scaled_ei, self.space.factored(rho - level))

    def _split(self) -> _Split | None:
        product = self.kappa * self.z
        if pole_order(product, self.z.num):
            return None
        e = modulo(product, self.z.num, self.var)
        return _Split(e, product - e)

    def _monomial(self, h: Frac) -> int | None:
        """The n with h = c·z^n."""
        n = growth(h, self.var)
        return n if (h / self.z**n).is_constant() else None

    def power_times_exponential(self) -> Iterator[Entry]:
        """The table for E = z^e·exp(c·z^n), which has Ei, erf and ₁F₁."""
        split = self._split()
        n = self._monomial(split.h) if split and split.h else None
        if not split or not n:
            return
        e, h = split
        space, z = self.space, self.symbol
        c, power = leading(h, self.var) / n, space.factored(h / n)

        def gamma_like(j: int) -> Expr:
            if not e and n == 2 * j:
                negative = looks_negative(space, c)
                w, function = square_root(space, -c if negative else c), sympy.erf if negative else sympy.erfi
                return sympy.sqrt(sympy.pi) * sympy.exp(-power) * function(w * z**j) / (n * w)
            a = space.factored((e + j) / n)
            return z**j * sympy.exp(-power) * sympy.hyper([a], [a + 1], power) / (n * a)

        for j in range(1, n + 1 if e else n):
            yield self.z ** (j - 1), partial(gamma_like, j)
        if not e and n == 1:
            yield from self._over_poles(lambda t: _scaled_ei(sympy.expand_mul(space.expr(c) * (z - t))))

    def power(self) -> Iterator[Entry]:
        """The table for E = z^e, which has Lerch's Φ."""
        split = self._split()
        if split and not split.h:
            a, z = self.space.expr(split.e + 1), self.symbol
            yield from self._over_poles(lambda t: -z / t * sympy.lerchphi(z / t, 1, a))

    def binomial(self) -> Iterator[Entry]:
        """The table for E = z^e·(1 − c·z^n)^b, which has ₂F₁."""
        split = self._split()
        if not split or not split.h or growth(split.h, self.var):
            return
        e, h = split
        space = self.space
        top = leading(h, self.var)
        monomial = h / (h - top)
        n = self._monomial(monomial)
        if not n or coefficients(monomial, self.var)[0]:
            return
        b, w = space.factored(top / n), space.factored(monomial)

        def gauss(j: int) -> Expr:
            a = space.factored((e + j) / n)
            return self.symbol**j * (1 - w) ** -b * sympy.hyper([-b, a], [a + 1], w) / (n * a)

        for j in range(1, n + 1):
            yield self.z ** (j - 1), partial(gauss, j)
        if not e:
            yield self.z**-1, lambda: -(1 - w) * sympy.lerchphi(1 - w, 1, b + 1) / n


def _scaled_ei(z: Expr) -> Expr:
    return sympy.exp(-z) * sympy.Ei(z)
