"""The proof that a list of exponential factors is a basis of all whose poles have at most a given order."""

from collections.abc import Iterator, Sequence
from itertools import islice
from random import Random

from hybrid import limits
from hybrid.algebra.components import Line
from hybrid.algebra.darboux import Poles, exponents_within
from hybrid.algebra.field import Field
from hybrid.algebra.fraction import Frac
from hybrid.algebra.polynomial import Poly, plane_degree
from hybrid.algebra.primes import primes_with_roots
from hybrid.algebra.vector_field import VectorField
from hybrid.certify.completeness import LEAST_ORDER, exponents_at, well_reduced
from hybrid.errors import InputError
from hybrid.search.curves.divisor import Divisor

# The linear system for the exponents is solved at once while their numerators have about this degree. Up to the second
# figure it takes seconds, and is solved where no prime bounds the poles.
_QUICK_DEGREE = 30
_SLOW_DEGREE = 120
# The search for curves counts at no more than 16 places, among which a list of high order has found a good one.
_PLACES = 32


def low_order(curves: Sequence[Poly]) -> int:
    """The order of poles up to which the exponents are quickly found with no prime."""
    return max(1, min(LEAST_ORDER, _QUICK_DEGREE // _size(curves)))


def _size(curves: Sequence[Poly]) -> int:
    """The degree that each order of the poles adds to a numerator."""
    return 1 + sum(map(plane_degree, curves))


def all_exponents(field: Field, D: VectorField, curves: Sequence[Poly], order: int) -> list[Frac]:
    """A basis of the exponents whose poles, on these invariant curves and at infinity, have at most this order."""
    if order > low_order(curves):
        for constants, divisor in islice(_divisors(field, D, order), _PLACES):
            on_line = well_reduced(D, curves, constants, divisor)
            found = None if on_line is None else exponents_at(field, D, curves, order, divisor, on_line)
            if found is not None:
                return found
        if order * _size(curves) > _SLOW_DEGREE:
            raise InputError(f"the exponential factors cannot be checked to the order {order}: no prime bounds them")
    return exponents_within(field, D, curves, Poles([order] * len(curves), order))


def _divisors(field: Field, D: VectorField, order: int) -> Iterator[tuple[list[int], Divisor]]:
    """At primes above the order, each with the images of the parameters and of α."""
    rng = Random(order)
    for p, roots in primes_with_roots(field.minimal, range(order + LEAST_ORDER, limits.CURVE_PRIME)):
        values = [rng.randrange(p) for _ in range(field.parameters)]
        constants = values if field.minimal is None else [*values, roots[0]]
        reduced = D.good_image(p, constants)
        if reduced is not None:
            yield constants, Divisor(reduced, Line.random(p, rng))
