"""New variables in which an equation is rational.

F is rational in x, y and some generators. Two of those will do if the ratio of their rates holds no other. Failing
that, two monomials in them may do, as x^(n + 2) and x·y do for y' = y² + x^n.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations

import sympy
from flint import fmpz_mat
from sympy import Expr, Symbol

from hybrid.algebra.fraction import Frac
from hybrid.symbolic.angles import Tangent, coarser_than, in_terms_of
from hybrid.symbolic.expressions import derivative, fresh_symbol, is_undefined, merge_powers, substitute
from hybrid.symbolic.generators import Generators
from hybrid.symbolic.masks import Masked, factored, shortest, size_of
from hybrid.symbolic.problem import Variables
from hybrid.symbolic.rewriting import Generator
from hybrid.symbolic.roots import Root
from hybrid.symbolic.samples import Near
from hybrid.symbolic.space import Space, is_rational


@dataclass
class NewVariables:
    """The `variables` u and v, which stand for the `functions`, and in which the equation is dv/du = F."""

    variables: Variables
    functions: tuple[Expr, ...]
    F: Expr
    rewriting: Generators
    # For each new variable, its symbol in `rewriting`.
    symbols: dict[Expr, Expr]
    # dv − F̃·du is this times dy − F dx.
    weight: Expr

    def written(self, expr: Expr) -> Expr:
        """An expression in the new variables, in the user's variables and functions. It needs verifying."""
        return _merged(self.rewriting.written(substitute(expr, self.symbols)))

    def meaning(self, expr: Expr) -> Expr:
        return self.rewriting.meaning(substitute(expr, self.symbols))

    def factor(self, U: Expr, back: Callable[[Expr], Expr]) -> Expr:
        """The factor of dy − F dx, from that of dv − F̃·du. `back` is `written` or `meaning`."""
        product = merge_powers(back(merge_powers(factored(substitute(U, self.symbols) * self.weight))))
        return shortest(product, merge_powers(factored(product)))

    def image(self, point: Near) -> dict[Symbol, Expr]:
        """The point in the new variables. It is empty if there is no point, or they are not defined there."""
        values = [substitute(function, point) for function in self.functions]
        is_defined = bool(point) and not any(map(is_undefined, values))
        return dict(zip(self.variables, values, strict=True)) if is_defined else {}

    @property
    def singular_curves(self) -> list[Expr]:
        """The curves on which the change is no change of variables, so that a solution may be lost there."""
        curves = []
        for generator in self.rewriting.generators:
            if isinstance(generator, Root):
                curves.append(sympy.numer(sympy.together(generator.radicand)))
            elif isinstance(generator, Tangent):
                curves += [sympy.cos(generator.angle), sympy.sin(generator.angle)]
        return [self.rewriting.meaning(curve) for curve in curves]


def _merged(expr: Expr) -> Expr:
    """The expression with each product such as x·x^n as one power."""
    if expr.is_Add or expr.is_Mul or expr.is_Pow:
        return merge_powers(expr.func(*map(_merged, expr.args)))
    return expr


class _Monomial(Generator):
    def plain(self, expr: Expr) -> Expr:
        return substitute(expr, {sympy.log(self.symbol): self.logarithm(self.symbol), self.symbol: self.function})

    def logarithm(self, expr: Expr) -> Expr:
        if expr != self.symbol:
            return super().logarithm(expr)
        return sympy.expand_log(sympy.log(self.function), force=True)

    def power(self, expr: Expr, exponent: Expr) -> Expr:
        if expr != self.symbol:
            return super().power(expr, exponent)
        return sympy.Mul(*(base ** (n * exponent) for base, n in self.function.as_powers_dict().items()))


@dataclass
class _Pair:
    symbols: tuple[Symbol, Symbol]
    # The derivative of the second by the first.
    slope: Expr
    # As in `NewVariables`, in any of the symbols.
    weight: Expr


def new_variables(F: Expr, variables: Variables) -> Iterator[NewVariables]:
    """Variables in which y' = F is rational.

    They come with the coarsest angles, and then with the finest, in which some closed forms are easier to find.
    """
    rewriting = Generators([F], variables, with_gradients=True)
    parts = [*rewriting.exprs, *(part for gradient in rewriting.gradients.values() for part in gradient)]
    if not all(is_rational(part, rewriting.symbols) for part in parts):
        return
    finder = _Finder(rewriting, variables, parts)
    found = min(finder.pairs(), key=finder.cost, default=None) or next(finder.monomials(), None)
    if found is None:
        return
    coarse = _with_coarsest_angle(_with_coarsest_angle(found, 1, rewriting), 0, rewriting)
    yield _named(coarse, rewriting, F, variables)
    if coarse is not found:
        yield _named(found, rewriting, F, variables)


def _named(found: _Pair, rewriting: Generators, F: Expr, variables: Variables) -> NewVariables:
    functions = [merge_powers(rewriting.meaning(symbol)) for symbol in found.symbols]
    kept = [function if function in variables else None for function in functions]
    names = [old or fresh_symbol(name, F, *variables) for old, name in zip(kept, "uv", strict=True)]
    slope = found.slope.xreplace(dict(zip(found.symbols, names, strict=True)))
    symbols = dict(zip(names, found.symbols, strict=True))
    return NewVariables(tuple(names), tuple(functions), slope, rewriting, symbols, found.weight)


class _Finder:
    def __init__(self, rewriting: Generators, variables: Variables, parts: Sequence[Expr]) -> None:
        self.rewriting = rewriting
        self.has_y = {s: rewriting.meaning(s).has(variables[1]) for s in rewriting.symbols}
        self.symbols = sorted(rewriting.symbols, key=self.has_y.__getitem__)
        self.space = Space(self.symbols[:2], [*parts, *self.symbols])
        F = self.space.fraction(rewriting.exprs[0], "F")
        self.gradients = {s: [self.space.fraction(part) for part in rewriting.gradients[s]] for s in self.symbols}
        self.rates = {s: by_x + by_y * F for s, (by_x, by_y) in self.gradients.items()}

    def _holds_only(self, f: Frac, symbols: Sequence[Symbol]) -> bool:
        return not any(f.degree_in(self.space.symbols.index(s)) for s in self.symbols if s not in symbols)

    def cost(self, pair: _Pair) -> tuple[bool, int]:
        """The key by which pairs are ranked. y can be isolated only if the first variable is free of it."""
        return self.has_y[pair.symbols[0]], size_of(pair.slope)

    def pairs(self) -> Iterator[_Pair]:
        for u, v in combinations(self.symbols, 2):
            (a, b), (c, d) = self.gradients[u], self.gradients[v]
            if a * d != b * c and self.rates[u] and self._holds_only(slope := self.rates[v] / self.rates[u], (u, v)):
                yield _Pair((u, v), self.space.expr(slope), self.space.factored(d - slope * b))

    def monomials(self) -> Iterator[_Pair]:
        """Pairs of monomials of which all the ratios of the logarithmic rates are functions."""
        for size in range(3, min(len(self.symbols), 4) + 1):
            for symbols in combinations(self.symbols[::-1], size):
                speeds = [self.rates[s] / self.space.fraction(s) for s in symbols]
                if not speeds[-1] or self.has_y[symbols[-1]] or not self.has_y[symbols[0]]:
                    continue
                ratios = [speed / speeds[-1] for speed in speeds]
                rows = self._lattice(ratios, symbols) if all(self._holds_only(f, symbols) for f in ratios) else []
                pair = self._by_monomials(symbols, ratios, rows) if len(rows) == 2 else None
                if pair:
                    yield pair

    def _terms(self, f: Frac, symbols: Sequence[Symbol]) -> list[list[tuple[list[int], Expr]]]:
        """The terms of the numerator and of the denominator, with their exponents relative to one of the latter."""
        sides = [sympy.Poly(self.space.polynomial(part), *symbols).terms() for part in (f.num, f.den)]
        origin = sides[1][-1][0]
        return [[([i - j for i, j in zip(m, origin, strict=True)], c) for m, c in side] for side in sides]

    def _lattice(self, ratios: list[Frac], symbols: Sequence[Symbol]) -> list[list[int]]:
        """A basis of the exponents, in echelon form, and filled up to two."""
        steps = [m for f in ratios if f for side in self._terms(f, symbols) for m, _ in side]
        for filler in ([], [len(symbols) - 1], [0], [0, len(symbols) - 1]):
            units = [[int(i == j) for i in range(len(symbols))] for j in filler]
            rows = [[int(n) for n in row] for row in fmpz_mat(steps + units).hnf().tolist() if any(row)]
            if len(rows) >= 2 and any(n for n, s in zip(rows[0], symbols, strict=True) if self.has_y[s]):
                return rows
        return []

    def _by_monomials(self, symbols: Sequence[Symbol], ratios: list[Frac], rows: list[list[int]]) -> _Pair | None:
        def weighted(functions: list[Frac]) -> list[Frac]:
            return [sum((f * n for f, n in zip(functions, row, strict=True)), ratios[0] * 0) for row in rows]

        above, below = weighted(ratios)
        by_x, by_y = (weighted([self.gradients[s][i] / self.space.fraction(s) for s in symbols]) for i in (0, 1))
        if not below or by_x[0] * by_y[1] == by_x[1] * by_y[0]:
            return None
        v, u = (_Monomial(sympy.Mul(*(s**n for s, n in zip(symbols, row, strict=True)))) for row in rows)
        first, second = (next(i for i, n in enumerate(row) if n) for row in rows)

        def monomial(exponents: list[int]) -> Expr:
            j = exponents[first] // rows[0][first]
            return v.symbol**j * u.symbol ** ((exponents[second] - j * rows[0][second]) // rows[1][second])

        top, bottom = (sympy.Add(*(c * monomial(m) for m, c in side)) for side in self._terms(above / below, symbols))
        self.rewriting.generators += [u, v]
        weight = v.symbol * self.space.factored(by_y[0] - above / below * by_y[1])
        return _Pair((u.symbol, v.symbol), v.symbol * top / (u.symbol * bottom), weight)


def _with_coarsest_angle(pair: _Pair, position: int, rewriting: Generators) -> _Pair:
    """The pair with a function of twice the angle for a tangent, for as long as that lowers the degree."""
    t = pair.symbols[position]
    tangent = next((g for g in rewriting.generators if g.symbol == t and isinstance(g, Tangent)), None)
    options = []
    for generator, value in coarser_than(tangent) if tangent else ():
        speed = derivative(value, t) ** (1 if position else -1)
        slope = in_terms_of(pair.slope * speed, t, generator.symbol, value)
        if slope is not None:
            symbols = (pair.symbols[0], generator.symbol) if position else (generator.symbol, pair.symbols[1])
            options.append((_Pair(symbols, slope, pair.weight * speed if position else pair.weight), generator))
    options = [option for option in options if _degree(option[0]) < _degree(pair)]
    if not options:
        return pair
    best, generator = min(options, key=lambda option: _degree(option[0]))
    rewriting.generators.append(generator)
    return _with_coarsest_angle(best, position, rewriting)


def _degree(pair: _Pair) -> int:
    return Masked([pair.slope], pair.symbols).fractions[0].degree
