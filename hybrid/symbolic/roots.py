"""A symbol t in which a root, and one of the symbols under it, are both rational.

For the root of a Möbius function, t is the root itself. The square root of a quadratic is a conic, and t is the slope
of a line through one of its points, as in Euler's substitutions.
"""

from collections.abc import Iterator, Sequence
from math import prod

import sympy
from sympy import Expr, Symbol

from hybrid.algebra.field import over_rationals
from hybrid.algebra.fraction import Frac
from hybrid.algebra.polynomial import X, Y, degree_in
from hybrid.algebra.univariate import coefficients, invert_mobius, modulo
from hybrid.symbolic.expressions import substitute
from hybrid.symbolic.masks import Masked, factored, shortest
from hybrid.symbolic.rewriting import Generator


class Root(Generator):
    """A generator t that makes a root rational.

    In terms of t, the symbol `replaced` is `value`, and the root of `radicand` is `radical`.
    """

    def __init__(self, function: Expr, symbol: Symbol, radicand: Expr, replaced: Symbol, value: Expr) -> None:
        super().__init__(function, symbol)
        self.radicand = radicand
        self.replaced = replaced
        self.value = value
        self.radical: Expr = symbol

    def logarithm(self, expr: Expr) -> Expr:
        if expr == self.symbol and self.function.is_Pow:
            return self.function.exp * sympy.log(self.function.base)
        return super().logarithm(expr)


class _ConicRoot(Root):
    def __init__(self, slope: Expr, symbols: Sequence[Symbol], radicand: Expr, value: Expr, radical: Expr) -> None:
        """The `symbols` are t, the replaced z, and the w in which `slope` gives t."""
        t, z, self.w = symbols
        super().__init__(substitute(slope, {self.w: sympy.sqrt(radicand)}), t, radicand, z, value)
        self.slope = slope
        self.radical = radical

    def rational(self, expr: Expr) -> Expr:
        """A rational function of t, written as a + b·w where that is shorter."""
        exprs = [expr.xreplace({self.symbol: self.slope}), self.w**2 - self.radicand]
        masked = Masked(exprs, [self.w], exact_numbers=True)
        f, conic = masked.fractions
        parts = coefficients(modulo(f, conic.num, X), X)
        linear = sympy.Add(*(masked.factored(c) * sympy.sqrt(self.radicand) ** j for j, c in enumerate(parts)))
        return shortest(linear, self.plain(expr))

    def arctangent(self, expr: Expr) -> Expr:
        """An arctangent, written as half an arcsine if the root is the cosine that goes with it."""
        sine = self.rational(2 * expr / (1 + expr**2))
        is_cosine = not (expr / self.symbol).has(self.symbol) and factored(self.radicand / (1 - sine**2)).is_Rational
        return sympy.asin(sine) / 2 if is_cosine else super().arctangent(expr)


def exact_root(f: Frac, index: int) -> tuple[Expr, Frac] | None:
    """The pair (c, g) with f = c·g^index, for a rational number c. None if there is none."""
    content, factors = over_rationals(f.num * f.den ** (index - 1)).factor()
    if any(n % index for _, n in factors):
        return None
    root = prod((p ** (int(n) // index) for p, n in factors), start=over_rationals(f.den) ** 0)
    return sympy.Rational(int(content.p), int(content.q)), Frac(f.den**0 * root, f.den)


def rationalising_root(radicand: Expr, index: int, symbols: Sequence[Symbol]) -> Root | None:
    """The generator that makes this root rational, or None. It replaces the earliest of the symbols that will do."""
    t = sympy.Dummy()
    for z in (symbol for symbol in symbols if radicand.has(symbol)):
        masked = Masked([radicand], [z, t])
        (f,) = masked.fractions
        if f.degree_in(X) == 1:
            value = masked.expr(invert_mobius(f, X).substitute({X: f.variable(Y) ** index}))
            return Root(radicand ** sympy.Rational(1, index), t, radicand, z, value)
        if index == 2 and f.degree_in(X) == 2 and degree_in(f.den, X) == 0:
            w = sympy.Dummy()
            for slope, value, radical in _parametrisations(masked, f, w):
                return _ConicRoot(slope, (t, z, w), radicand, value, radical)
    return None


def _parametrisations(masked: Masked, quadratic: Frac, w: Symbol) -> Iterator[tuple[Expr, Expr, Expr]]:
    """Triples of t in z and w, and then z and w in t. Those with no new irrational number come first."""
    z, t = masked.space.x, masked.space.y
    constant, linear, top = coefficients(quadratic, X)
    a, b = masked.expr(top), masked.expr(linear)
    if linear**2 == top * constant * 4:
        # The conic is a pair of lines.
        return

    def real_root(f: Frac) -> Expr | None:
        found = exact_root(f, 2) if f else None
        return sympy.sqrt(found[0]) * masked.expr(found[1]) if found and found[0] > 0 else None

    options = []
    if (root := real_root(top)) is not None:
        centre = b / (2 * a)
        height = masked.expr(constant - linear**2 / (top * 4))
        options.append((root, root * (z + centre) + w, (t - height / t) / (2 * root) - centre, (t + height / t) / 2))
    if (root := real_root(constant - linear**2 / (top * 4))) is not None:
        centre = b / (2 * a)
        shifted = 2 * root * t / (1 - a * t**2)
        options.append((root, (z + centre) / (w + root), shifted - centre, root * (1 + a * t**2) / (1 - a * t**2)))
    if (root := real_root(linear**2 - top * constant * 4)) is not None:
        first, second = ((-b + sign * root) / (2 * a) for sign in (1, -1))
        value = (first * t**2 - a * second) / (t**2 - a)
        options.append((root, w / (z - first), value, t * root / (t**2 - a)))
    for _, slope, value, radical in sorted(options, key=lambda option: bool(option[0].atoms(sympy.Pow))):
        yield slope, value, radical
