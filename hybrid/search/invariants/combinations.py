"""First integrals as sums of a rational function, logarithms and angles: linear relations among their derivatives.

The time is one more such function, whose derivative is the denominator that was cleared from the field.
"""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from math import comb, prod
from random import Random
from typing import NamedTuple

from hybrid.algebra.field import Field, as_rational, over_rationals
from hybrid.algebra.fraction import Frac
from hybrid.algebra.linear_equations import large_places
from hybrid.algebra.polynomial import Poly, coefficients_in, degree_in, degree_in_variables
from hybrid.algebra.primes import image, residues
from hybrid.algebra.relations import exact_relation, rank_mod_p, relations_mod_p, whole_relations
from hybrid.algebra.vector_field import VectorField

# The most monomials in the numerator of an exponent that has poles.
_POLE_MONOMIALS = 250
# A product of whole powers is expanded up to this degree.
_PRODUCT_DEGREE = 60


class Logarithm(NamedTuple):
    argument: Poly


class Angle(NamedTuple):
    """The function whose differential is scale·(P dQ − Q dP)/(P² − δ·Q²), for constants δ and scale."""

    P: Poly
    Q: Poly
    delta: Poly
    scale: Poly


class Time(NamedTuple):
    """The time of an autonomous system."""


Function = Frac | Logarithm | Angle | Time


class Combination(NamedTuple):
    """A first integral: a rational function, and some others with their weights in K."""

    rational: Frac
    others: list[tuple[Logarithm | Angle | Time, Frac]]


class Point:
    """A random point at a place, at which gradients show that functions are independent. The time is the last entry."""

    def __init__(self, p: int, constants: Sequence[int], point: Sequence[int]) -> None:
        self.p = p
        self.constants = constants
        self.point = point

    @staticmethod
    def for_field(field: Field, D: VectorField) -> "Point":
        p, constants = next(place for place in large_places(field) if D.good_image(*place))
        rng = Random(-p - field.dimension)
        return Point(p, constants, [rng.randrange(p) for _ in range(field.dimension)])

    def gradient(self, function: Function) -> list[int]:
        """Raises ZeroDivisionError at a pole."""
        if isinstance(function, Time):
            return [0] * len(self.point) + [1]
        if isinstance(function, Logarithm):
            f, slopes = self._jet(function.argument)
            top, below = slopes, f
        else:
            first, second = (function.P, function.Q) if isinstance(function, Angle) else (function.den, function.num)
            (P, of_P), (Q, of_Q) = self._jet(first), self._jet(second)
            top = [P * b - Q * a for a, b in zip(of_P, of_Q, strict=True)]
            below = P**2
            if isinstance(function, Angle):
                (delta, _), (scale, _) = self._jet(function.delta), self._jet(function.scale)
                top, below = [scale * entry for entry in top], below - delta * Q**2
        if not below % self.p:
            raise ZeroDivisionError("a pole at the random point")
        unit = pow(below, -1, self.p)
        return [*(entry * unit % self.p for entry in top), 0]

    def combined(self, terms: Iterable[tuple[Sequence[int], int]]) -> list[int]:
        """The sum of some gradients, each times its weight."""
        rows = ([weight * entry for entry in gradient] for gradient, weight in terms)
        return [sum(column) % self.p for column in zip(*rows, strict=True)]

    def _jet(self, poly: Poly) -> tuple[int, list[int]]:
        f = image(poly, self.p, self.constants)
        slopes = [int(f.derivative(var)(*self.point)) if degree > 0 else 0 for var, degree in enumerate(f.degrees())]
        return int(f(*self.point)), slopes


class Integrals:
    """Independent first integrals. `clock` is the entry of a gradient that is the time's, if one is.

    Those that are free of the time are independent among themselves, and are never displaced by the others.
    """

    def __init__(self, field: Field, D: VectorField, clock: int | None) -> None:
        self.field = field
        self.D = D
        self.clock = clock
        self.point = Point.for_field(field, D)
        self._steady: list[tuple[Combination, list[int]]] = []
        self._timed: list[tuple[Combination, list[int]]] = []

    @property
    def steady(self) -> list[Combination]:
        return [own for own, _ in self._steady]

    @property
    def timed(self) -> list[Combination]:
        """Those that need the time, and do not follow from the others."""
        gradients, chosen = [gradient for _, gradient in self._steady], []
        for own, gradient in self._timed:
            if self._is_outside(gradient, gradients):
                gradients.append(gradient)
                chosen.append(own)
        return chosen

    @property
    def rational(self) -> list[Frac]:
        """The rational ones, with the products of whole powers whose degree is moderate."""
        return [H for own in (*self.steady, *self.timed) if (H := rational_form(self.field, own)) is not None]

    def is_new(self, gradient: Sequence[int]) -> bool:
        known = self._steady if self._is_steady(gradient) else self._steady + self._timed
        return self._is_outside(gradient, [own for _, own in known])

    def add(self, combination: Combination, gradient: list[int]) -> None:
        (self._steady if self._is_steady(gradient) else self._timed).append((combination, gradient))

    def offer(self, H: Frac) -> bool:
        """Keep a rational first integral, if it is new."""
        with suppress(ZeroDivisionError):
            gradient = self.point.gradient(H)
            if self.is_new(gradient):
                self.add(Combination(H, []), gradient)
                return True
        return False

    def relate(self, functions: Sequence[Function], derivatives: Sequence[Poly]) -> None:
        """Keep the new combinations of functions that have these derivatives, over one denominator.

        Those that need the time go last, so that a combination has them only if it must.
        """
        point, order = self.point, sorted(range(len(functions)), key=lambda n: self._needs_time(functions[n]))
        functions, derivatives = [functions[n] for n in order], [derivatives[n] for n in order]
        gradients: dict[int, list[int]] = {}
        with suppress(ZeroDivisionError):
            for modular in relations_mod_p([residues(f, point.p, point.constants) for f in derivatives], point.p):
                gradients |= {n: point.gradient(functions[n]) for n in modular.keys() - gradients.keys()}
                gradient = point.combined((gradients[n], weight) for n, weight in modular.items())
                relation = exact_relation(self.field, derivatives, sorted(modular)) if self.is_new(gradient) else None
                if relation and relation.keys() == modular.keys():
                    self.add(self._combination([(functions[n], weight) for n, weight in relation.items()]), gradient)

    def relate_by_whole_numbers(self, functions: Sequence[Function], derivatives: Sequence[Poly]) -> None:
        """The same for whole weights, which are kept small. The combinations of the least degree come first."""
        steady = [n for n, function in enumerate(functions) if not self._needs_time(function)]
        for numbers in [steady] if len(steady) == len(functions) else [steady, range(len(functions))]:
            relations = whole_relations([dict(over_rationals(derivatives[n]).terms()) for n in numbers])
            sums = [[(functions[n], w) for n, w in zip(numbers, weights, strict=True) if w] for weights in relations]
            for terms in sorted(sums, key=self._size):
                with suppress(ZeroDivisionError):
                    gradient = self.point.combined((self.point.gradient(own), weight) for own, weight in terms)
                    if self.is_new(gradient):
                        self.add(self._combination([(own, self.field.constant(w)) for own, w in terms]), gradient)

    def _size(self, terms: Sequence[tuple[Function, int]]) -> int:
        """The degree of the product that some logarithms give."""
        logarithms = [(own.argument, weight) for own, weight in terms if isinstance(own, Logarithm)]
        return sum(abs(weight) * degree_in_variables(f, self.field.dimension) for f, weight in logarithms)

    def _combination(self, terms: Sequence[tuple[Function, Frac]]) -> Combination:
        rational = sum((own * weight for own, weight in terms if isinstance(own, Frac)), self.field.constant(0))
        return Combination(rational, [(own, weight) for own, weight in terms if not isinstance(own, Frac)])

    def _needs_time(self, function: Function) -> bool:
        if isinstance(function, Time) or self.clock is None or self.clock == self.field.dimension:
            return isinstance(function, Time)
        parts = (function.num, function.den) if isinstance(function, Frac) else function
        return any(degree_in(part, self.clock) > 0 for part in parts)

    def _is_steady(self, gradient: Sequence[int]) -> bool:
        return self.clock is None or not gradient[self.clock]

    def _is_outside(self, gradient: Sequence[int], others: Sequence[Sequence[int]]) -> bool:
        return any(gradient) and rank_mod_p([*others, gradient], self.point.p) > rank_mod_p(others, self.point.p)


def rational_form(field: Field, combination: Combination) -> Frac | None:
    """The combination or its exponential as a rational function, if it is one of moderate degree."""
    if not combination.others:
        return combination.rational
    product, degree = field.constant(1), 0
    for own, weight in combination.others:
        power = as_rational(weight)
        if combination.rational or not isinstance(own, Logarithm) or power is None or power.q != 1:
            return None
        degree += abs(int(power.p)) * degree_in_variables(own.argument, field.dimension)
        if degree > _PRODUCT_DEGREE:
            return None
        product *= Frac(own.argument) ** int(power.p)
    return product


def angle_of(field: Field, f: Poly) -> Angle | None:
    """The angle of the two conjugate components of f, if it is quadratic in a variable with a constant in front."""
    for var in range(field.dimension):
        if degree_in(f, var) == 2 and degree_in_variables(coefficients_in(f, var)[2], field.dimension) == 0:
            c, b, a = coefficients_in(f, var)
            discriminant = b * b - a * c * 4
            Q = field.context.constant(1)
            for factor, power in discriminant.factor_squarefree()[1]:
                Q = Q * factor ** (int(power) // 2)
            if degree_in_variables(discriminant / Q**2, field.dimension) == 0:
                return Angle(f.derivative(var), Q, discriminant / Q**2, Q**0)
    return None


def darboux_functions(field: Field, D: VectorField, polynomials: Sequence[Poly]) -> list[tuple[Function, Poly]]:
    """The logarithms and the angles of Darboux polynomials, with their derivatives, which are polynomials."""
    functions: list[tuple[Function, Poly]] = [(Logarithm(f), D(f) / f) for f in polynomials]
    for f in polynomials:
        angle = angle_of(field, f)
        if angle:
            P, Q, delta, _ = angle
            slope = Frac(P * D(Q) - Q * D(P), P * P - delta * Q * Q)
            functions.append((angle._replace(scale=slope.den), slope.num))
    return functions


def denominators(field: Field, polynomials: Sequence[Poly]) -> Iterator[tuple[Poly, int]]:
    """The denominators to try for an exponent, each with the degree of its numerator: one power of each, and all."""
    products = [f**power for power in (1, 2) for f in polynomials]
    if len(polynomials) > 1:
        whole = prod(polynomials[1:], start=polynomials[0])
        products += [whole, whole**2]
    for Q in products:
        own = degree_in_variables(Q, field.dimension)
        degrees = [n for n in (own, own + 1, own + 2) if comb(n + field.dimension, n) <= _POLE_MONOMIALS]
        if degrees:
            yield Q, degrees[-1]
