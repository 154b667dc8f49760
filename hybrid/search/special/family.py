"""A vector field with one parameter, and what its generic member has."""

from collections.abc import Iterator
from itertools import count
from random import Random

from flint import fmpq_poly, fmpz_poly

from hybrid.algebra.components import KnownCurve
from hybrid.algebra.field import Field
from hybrid.algebra.polynomial import Poly, plane_degree
from hybrid.algebra.primes import primes_with_roots
from hybrid.algebra.vector_field import VectorField
from hybrid.modular.lanes import Place
from hybrid.search.curves.divisor import ModularCurve
from hybrid.search.curves.survey import divides_one_of

PARAMETER = 2


class Family:
    """A field `D` with one parameter and no curve of singular points, with the `curves` of its generic member."""

    def __init__(self, field: Field, D: VectorField, curves: list[KnownCurve]) -> None:
        self.field = field
        self.D = D
        self.curves = curves
        # The polynomials of the candidates so far.
        self.tried: list[fmpz_poly] = []

    def primes_from(self, least: int, rng: Random) -> Iterator[tuple[int, int]]:
        """The primes at which some member keeps the degree of the family, each with an image of the number field."""
        for p, roots in primes_with_roots(self.field.minimal, count(least)):
            root = rng.choice(roots)
            if any(self.D.good_image(p, self.constants(value, root)) for value in range(p)):
                yield p, root

    def constants(self, value: int, root: int) -> tuple[int, ...]:
        return (value,) if self.field.minimal is None else (value, root)

    def member(self, place: Place) -> VectorField:
        return self.D.image(place.prime, self.constants(place.values[0], place.root))

    def is_tried(self, value: int, p: int) -> bool:
        return any(candidate(value) % p == 0 for candidate in self.tried)

    def is_generic(self, curve: ModularCurve, place: Place) -> bool:
        """Whether a curve mod p is the image of a generic curve, and no mere part of one."""
        degree = plane_degree(curve.polynomial) // curve.components
        whole: list[Poly] = [known.polynomial for known in self.curves if known.is_within(degree)]
        return divides_one_of(curve.polynomial, whole, self.field, place)


def irreducible_factors(polynomial: fmpq_poly | fmpz_poly) -> list[fmpz_poly]:
    whole = polynomial.numer() if isinstance(polynomial, fmpq_poly) else polynomial
    return [factor for factor, _ in whole.factor()[1]]
