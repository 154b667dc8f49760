"""Expressions with roots, exponentials, logarithms and trigonometric functions, as rational functions of new symbols.

The innermost functions go first. A root takes the place of a symbol, which is then rational in it: see `Root`. Any
other family of functions brings a symbol more. Relations between the families are not sought.
"""

from collections.abc import Mapping, Sequence
from math import lcm

import sympy
from sympy import Expr, Symbol

from hybrid import limits
from hybrid.errors import TooLarge
from hybrid.symbolic.angles import HYPERBOLIC, TRIGONOMETRIC, Tangent, from_sine_and_cosine
from hybrid.symbolic.expressions import derivative, exponential_of, functions_in, merge_powers, substitute
from hybrid.symbolic.facts import with_facts
from hybrid.symbolic.masks import factored
from hybrid.symbolic.rewriting import Generator, with_logarithms_joined
from hybrid.symbolic.roots import Root, rationalising_root

# Functions whose derivative is algebraic.
_PRIMITIVES = (sympy.log, sympy.atan, sympy.acot, sympy.asin, sympy.acos, sympy.atanh, sympy.asinh, sympy.acosh)
_MOST_GENERATORS = 8
Gradient = tuple[Expr, ...]


class Exponential(Generator):
    """The generator exp(exponent), which may be a power.

    If the user wrote only hyperbolic functions of it, so does this.
    """

    def __init__(self, exponent: Expr, hyperbolic: bool = False, symbol: Symbol | None = None) -> None:
        super().__init__(exponential_of(exponent), symbol)
        self.exponent = exponent
        self.half_angle = Tangent(exponent / 2, doubled=True, hyperbolic=True) if hyperbolic else None

    def plain(self, expr: Expr) -> Expr:
        powers = {p: self.power(p.base, p.exp) for p in expr.atoms(sympy.Pow) if p.base == self.symbol}
        return substitute(expr, {**powers, sympy.log(self.symbol): self.exponent, self.symbol: self.function})

    def written(self, node: Expr) -> Expr:
        return super().written(with_logarithms_joined(node, self.symbol) if self.half_angle else node)

    def _in_half_angle(self, expr: Expr, tangent: Tangent) -> Expr:
        return expr.xreplace({self.symbol: (1 + tangent.symbol) / (1 - tangent.symbol)})

    def rational(self, expr: Expr) -> Expr:
        if self.half_angle is None:
            return self.plain(expr)
        t, terms = self.symbol, sympy.Add.make_args(sympy.expand(expr))
        powers = [term.as_coeff_exponent(t) for term in terms]
        if not any(c.has(t) for c, _ in powers):
            angles = ((c, n * self.exponent) for c, n in powers)
            return sympy.Add(*(c * wave(angle) for c, angle in angles for wave in (sympy.cosh, sympy.sinh)))
        return self.half_angle.rational(self._in_half_angle(expr, self.half_angle))

    def logarithm(self, expr: Expr) -> Expr:
        if self.half_angle is not None:
            return self.half_angle.logarithm(self._in_half_angle(expr, self.half_angle))
        return self.exponent if expr == self.symbol else super().logarithm(expr)

    def arctangent(self, expr: Expr) -> Expr:
        return sympy.atan(self.plain(expr))

    def power(self, expr: Expr, exponent: Expr) -> Expr:
        if expr != self.symbol:
            return super().power(expr, exponent)
        return exponential_of(sympy.expand_mul(self.exponent * exponent, deep=False))


class Generators:
    """Some expressions, made rational by new symbols.

    `exprs` are the expressions in the `symbols`, as far as they could be rewritten.

    With `with_gradients`, each symbol has its derivatives by the variables in `gradients`, rewritten likewise.
    """

    def __init__(
        self,
        exprs: Sequence[Expr],
        variables: Sequence[Symbol],
        with_gradients: bool = False,
        most: int = _MOST_GENERATORS,
    ) -> None:
        self.exprs = list(map(with_facts, exprs))
        self.symbols = list(variables)
        self.generators: list[Generator] = []
        self.gradients: dict[Symbol, Gradient] = {}
        if with_gradients:
            self.gradients = {s: tuple(sympy.S(int(s == other)) for other in variables) for s in variables}
        while len(self.generators) < most:
            ready = self._innermost()
            if not (self._add_root(ready) or self._add_angles(ready) or self._add_exponentials(ready)):
                primitive = next((node for node in ready if isinstance(node, _PRIMITIVES)), None)
                if primitive is None:
                    break
                generator = Generator(primitive)
                self._add(generator, {primitive: generator.symbol}, self._gradient(primitive))

    @property
    def functions(self) -> list[Expr]:
        """The functions that could not be rewritten."""
        return functions_in(sympy.Tuple(*self.exprs, *self.gradients.values()), *self.symbols)

    def written(self, expr: Expr) -> Expr:
        """An expression in the symbols, written in the variables again, in the best form that each generator knows."""
        for generator in reversed(self.generators):
            expr = generator.written(expr)
        return expr

    def meaning(self, expr: Expr) -> Expr:
        """An expression in the symbols, with their functions put in and no rewriting, so that it is exactly equal."""
        for generator in reversed(self.generators):
            expr = generator.plain(expr)
        return expr

    def _innermost(self) -> list[Expr]:
        ready, pending = set(), self.functions
        while pending:
            node = pending.pop()
            inner = functions_in(sympy.Tuple(*node.args), *self.symbols)
            pending += inner
            if not inner:
                ready.add(node)
        return list(sympy.ordered(ready))

    def _gradient(self, expr: Expr, factor: Expr = sympy.S.One) -> Gradient:
        slopes = [(_times(factor, derivative(expr, s)), gradient) for s, gradient in self.gradients.items()]
        rows = ([_times(c, part) for part in gradient] for c, gradient in slopes)
        return tuple(sympy.Add(*terms) for terms in zip(*rows, strict=True))

    def _add(self, generator: Generator, values: Mapping[Expr, Expr], gradient: Gradient) -> None:
        self.generators.append(generator)
        self.symbols.append(generator.symbol)
        if self.gradients:
            self.gradients[generator.symbol] = gradient
        self._replace(values)

    def _replace(self, values: Mapping[Expr, Expr]) -> None:
        self.exprs = [substitute(expr, values) for expr in self.exprs]
        self.gradients = {s: tuple(substitute(g, values) for g in row) for s, row in self.gradients.items()}

    def _add_root(self, ready: list[Expr]) -> bool:
        radicals = [node for node in ready if node.is_Pow and node.exp.is_Rational]
        for radicand in dict.fromkeys(node.base for node in radicals):
            own = [node for node in radicals if node.base == radicand]
            index = lcm(*(node.exp.q for node in own))
            root = rationalising_root(radicand, index, self.symbols[::-1])
            if root is not None:
                values = {node: root.radical ** (node.exp * index) for node in own}
                self._add(root, values | {root.replaced: root.value}, self._gradient_of_root(root))
                self.symbols.remove(root.replaced)
                self.gradients.pop(root.replaced, None)
                return True
        return False

    def _gradient_of_root(self, root: Root) -> Gradient:
        """The gradient of a root, from that of the symbol which it replaces."""
        if not self.gradients:
            return ()
        return self._gradient(
            root.replaced - root.value, 1 / with_facts(derivative(with_facts(root.value), root.symbol))
        )

    def _add_angles(self, ready: list[Expr]) -> bool:
        nodes = [node for node in ready if isinstance(node, TRIGONOMETRIC)]
        if not nodes:
            return False
        units, multiples = self._basis([node.args[0] for node in nodes])
        turns, values = [], {}
        for unit in units:
            tangent = Tangent(unit / 2, doubled=True)
            t = tangent.symbol
            self._add(tangent, {}, self._gradient(unit, (1 + t**2) / 2))
            turns.append((2 * t / with_facts(1 + t**2), (1 - t**2) / with_facts(1 + t**2)))
        for node, (counts, phase) in zip(nodes, multiples, strict=True):
            sine, cosine = sympy.sin(phase), sympy.cos(phase)
            for n, (s, c) in zip(counts, turns, strict=True):
                if n == 0:
                    continue
                if abs(n) > 1:
                    s, c = s * sympy.chebyshevu(abs(n) - 1, c), sympy.chebyshevt(abs(n), c)
                s = s if n > 0 else -s
                sine, cosine = _times(sine, c) + _times(cosine, s), _times(cosine, c) - _times(sine, s)
            values[node] = from_sine_and_cosine(node.func, sine, cosine)
        self._replace(values)
        return True

    def _add_exponentials(self, ready: list[Expr]) -> bool:
        exponents, outside = {}, {}
        for node in ready:
            if isinstance(node, (sympy.exp, *HYPERBOLIC)):
                exponents[node] = node.args[0]
            elif node.is_Pow and not node.base.has(*self.symbols):
                exponents[node] = node.exp * sympy.log(node.base)
            elif node.is_Pow and not node.exp.has(*self.symbols) and not node.exp.is_Rational:
                whole, rest = node.exp.as_coeff_Add()
                exponents[node], outside[node] = rest * sympy.log(node.base), node.base**whole
        if not exponents:
            return False
        units, multiples = self._basis(list(exponents.values()))
        symbols, values = [], {}
        for index, unit in enumerate(units):
            users = [node for node, (counts, _) in zip(exponents, multiples, strict=True) if counts[index]]
            exponential = Exponential(unit, hyperbolic=all(isinstance(node, HYPERBOLIC) for node in users))
            self._add(exponential, {}, self._gradient(unit, exponential.symbol))
            symbols.append(exponential.symbol)
        for node, (counts, offset) in zip(exponents, multiples, strict=True):
            power = exponential_of(offset) * sympy.Mul(*(t**n for t, n in zip(symbols, counts, strict=True)))
            if isinstance(node, HYPERBOLIC):
                power = from_sine_and_cosine(node.func, (power - 1 / power) / 2, (power + 1 / power) / 2)
            values[node] = merge_powers(power * outside.get(node, 1))
        self._replace(values)
        return True

    def _basis(self, arguments: list[Expr]) -> tuple[list[Expr], list[tuple[list[int], Expr]]]:
        """Units, and each argument as whole multiples of them and a constant."""
        expanded = [sympy.expand_mul(argument) for argument in arguments]
        for pieces_of in (self._whole, self._without_constant, self._by_symbols, self._terms):
            pieces = [pieces_of(argument) for argument in expanded]
            units = _units([piece for own in pieces for piece in own])
            if len(units) <= (2 if pieces_of == self._by_symbols else 1):
                break
        multiples = []
        for argument, own in zip(expanded, pieces, strict=True):
            counts = [int(sum(_ratio(piece, unit) or 0 for piece in own)) for unit in units]
            if max(map(abs, counts)) > limits.DEGREE:
                raise TooLarge(f"a multiple of an angle or exponent is over {limits.DEGREE:,}, which is the limit")
            multiples.append((counts, argument - sympy.Add(*own)))
        return units, multiples

    def _whole(self, argument: Expr) -> list[Expr]:
        return [argument]

    def _terms(self, argument: Expr) -> list[Expr]:
        return [term for term in sympy.Add.make_args(argument) if term.has(*self.symbols)]

    def _without_constant(self, argument: Expr) -> list[Expr]:
        return [sympy.Add(*self._terms(argument))]

    def _by_symbols(self, argument: Expr) -> list[Expr]:
        """The terms in the first symbol alone, and the others."""
        parts = sympy.sift(self._terms(argument), lambda term: term.has(*self.symbols[1:]), binary=True)
        return [sympy.Add(*terms) for terms in parts if terms]


def _times(first: Expr, second: Expr) -> Expr:
    """The product. Before SymPy multiplies by zero, it tries at length to show that the other factor is infinite."""
    return sympy.S.Zero if first == 0 or second == 0 else first * second


def _ratio(first: Expr, second: Expr) -> Expr | None:
    """The ratio of two expressions if it is a rational number, and otherwise None."""
    ratio = first / second
    ratio = ratio if ratio.is_Rational or first.free_symbols != second.free_symbols else factored(ratio)
    return ratio if ratio.is_Rational else None


def _units(pieces: list[Expr]) -> list[Expr]:
    """Units, of one of which each piece is a whole multiple."""
    units: list[Expr] = []
    for piece in pieces:
        for index, unit in enumerate(units):
            ratio = _ratio(piece, unit)
            if ratio is not None:
                units[index] = unit / ratio.q
                break
        else:
            units.append(-piece if piece.could_extract_minus_sign() else piece)
    return units
