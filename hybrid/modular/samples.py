"""A cofactor as a polynomial in the parameters, from its values at integer points that agree mod p.

One lift mod p then serves at all the points.
"""

from collections.abc import Iterator, Sequence
from itertools import islice
from math import prod
from random import Random
from typing import NamedTuple

from flint import fmpq, fmpq_mat

from hybrid.algebra.field import Field
from hybrid.algebra.polynomial import Exponents, Poly, monomials_up_to
from hybrid.algebra.vector_field import VectorField
from hybrid.modular.lanes import Place

# The points of the parameters are spread over so many multiples of p. Random points from so wide a range nearly always
# determine the interpolation, and add only 16 bits to each power of a parameter.
_SPREAD = 2**16
# A cofactor with more possible terms in the parameters is not interpolated, since each term takes a lift of its own,
# and the dense system for the terms grows as the cube. Such a curve is missed, and the list stays unproved.
_MOST_TERMS = 1000


class Samples(NamedTuple):
    field: Field
    D: VectorField
    # The monomials in the parameters that a cofactor may have, and as many points.
    support: list[Exponents]
    points: list[tuple[int, ...]]

    def cofactor(self, values: Sequence[list[fmpq] | None]) -> Poly | None:
        """The cofactor that has these values at the points: for each monomial, the coefficients of 1, α, α², …"""
        field = self.field
        powers = fmpq_mat([[prod(map(pow, point, term)) for term in self.support] for point in self.points])
        if None in values or powers.rank() < len(self.support):
            return None
        in_alpha = [()] if field.minimal is None else [(j,) for j in range(field.minimal.degree())]
        monomials = monomials_up_to(field.dimension, self.D.degree - 1)
        columns = [(monomial, power) for monomial in monomials for power in in_alpha]
        rows = powers.solve(fmpq_mat([row for row in values if row])).tolist()
        return field.polynomial(
            {
                (*monomial, *term, *power): c
                for term, row in zip(self.support, rows, strict=True)
                for (monomial, power), c in zip(columns, row, strict=True)
            }
        )


def samples_near(field: Field, D: VectorField, place: Place, rng: Random) -> Samples | None:
    """The samples that reduce to a place, or None if they would be too many."""
    support = list(islice(_parameter_terms(field, D), _MOST_TERMS + 1))
    if len(support) > _MOST_TERMS:
        return None
    points = [tuple(value + place.prime * rng.randrange(_SPREAD) for value in place.values) for _ in support]
    return Samples(field, D, support, points)


def _parameter_terms(field: Field, D: VectorField) -> Iterator[Exponents]:
    """The monomials that a cofactor may have. In each parameter, and in all together, it has at most D's degree."""
    parameters = slice(field.dimension, field.dimension + field.parameters)
    terms = [tuple(map(int, monomial[parameters])) for rate in D.rates for monomial in rate.monoms()]

    def within(tops: Sequence[int], total: int) -> Iterator[Exponents]:
        if not tops:
            yield ()
            return
        for e in range(min(tops[0], total) + 1):
            yield from ((e, *rest) for rest in within(tops[1:], total - e))

    return within([max(column) for column in zip(*terms, strict=True)], max(map(sum, terms)))
