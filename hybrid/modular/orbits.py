"""From a field in any number of variables to lanes of orbits, and from their rows to polynomials mod p."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from flint import nmod_mpoly
from hybrid_kernels.interface import Array
from hybrid_kernels.orbits import OrbitLane, Orbits

from hybrid.algebra.field import Field, over_rationals
from hybrid.algebra.primes import modular_ring, residue
from hybrid.algebra.vector_field import VectorField
from hybrid.modular.lanes import Place, constants_at


class OrbitSampler:
    """Makes lanes for a field that is not zero. The variable with the shortest rate is the clock, and comes first.

    Points and polynomials are in the field's own order of variables, and only lanes have the other.
    """

    def __init__(self, field: Field, D: VectorField) -> None:
        self.field = field
        self.dimension = field.dimension
        moving = [var for var, rate in enumerate(D.rates) if not rate.is_zero()]
        self.clock = min(moving, key=lambda var: (len(D.rates[var]), D.rates[var].total_degree()))
        self.order = [self.clock, *(var for var in range(self.dimension) if var != self.clock)]
        terms = [(n, *term) for n, var in enumerate(self.order) for term in over_rationals(D.rates[var]).terms()]
        self.owners = np.array([owner for owner, _, _ in terms])
        self.exponents = np.array([list(map(int, exponents)) for _, exponents, _ in terms])
        self.numbers = [number for _, _, number in terms]

    @cached_property
    def terms(self) -> tuple[tuple[int, tuple[int, ...]], ...]:
        return tuple(zip(self.owners.tolist(), map(tuple, self.exponents[:, self.order].tolist()), strict=True))

    def orbits(self, degree: int, points: int, follow: bool = False) -> Orbits:
        return Orbits(self.dimension, self.terms, degree, points, follow)

    def keeps_terms(self, p: int) -> bool:
        """Whether the prime divides no numerator and no denominator of the field."""
        return all(number.p % p and number.q % p for number in self.numbers)

    def lane(self, points: Array, places: Sequence[Place]) -> tuple[OrbitLane, Array]:
        """The lane of the points at which the clock runs, and which those are.

        There is one place for all the points, or one for each. They share a prime that divides no denominator.
        """
        p, constants = places[0].prime, np.array([constants_at(self.field, place) for place in places], np.int64)
        coefficients = np.array([residue(number, p) for number in self.numbers])
        coefficients = coefficients * _monomials(constants, self.exponents[:, self.dimension :], p) % p
        of_clock = self.owners == 0
        terms = coefficients[:, of_clock] * _monomials(points, self.exponents[of_clock, : self.dimension], p)
        runs = terms.sum(axis=1) % p != 0
        coefficients = np.broadcast_to(coefficients, (len(points), len(self.numbers)))
        return OrbitLane(p, points[runs][:, self.order], coefficients[runs]), runs

    def monomials(self, orbits: Orbits) -> Array:
        """The monomial of each entry of a basis. They rise by their degree."""
        exponents = orbits.exponents()
        return exponents[np.argsort(exponents.sum(axis=1), kind="stable")][:, np.argsort(self.order)]

    def bases(self, orbits: Orbits, lane: OrbitLane, found: Array) -> list[Array]:
        """For each point, a basis of the polynomials that vanish on its orbit, by increasing degree."""
        p, exponents = lane.prime, orbits.exponents()
        at, row = np.nonzero(found[:, :, 0] >= 0)
        degrees, vectors = found[at, row, 0], found[at, row, 1:].astype(np.int64)
        # Horner's rule takes each polynomial in t to one in the clock.
        for step in range(orbits.degree):
            for power in range(orbits.degree, step, -1):
                higher = np.flatnonzero(exponents[:, 0] == power)
                vectors[:, higher - 1] = (vectors[:, higher - 1] - lane.points[at, :1] * vectors[:, higher]) % p
        multiples: list[list[Array]] = [[] for _ in found]
        for degree in range(orbits.degree + 1):
            for own in np.flatnonzero(degrees <= degree):
                multiples[at[own]].append(np.roll(vectors[own], degree - degrees[own]))
        rising = np.argsort(exponents.sum(axis=1), kind="stable")
        return [np.array(own, np.int64).reshape(-1, len(rising))[:, rising] for own in multiples]


def nullities(orbits: Orbits, found: Array) -> Array:
    """For each point and each degree from 0 on, the dimension of the polynomials that vanish on its orbit."""
    degrees = found[:, :, 0]
    rows = np.stack([((degrees >= 0) & (degrees <= degree)).sum(axis=1) for degree in range(orbits.degree + 1)], axis=1)
    return rows.cumsum(axis=1)


def polynomial_of(vector: Array, monomials: Array, p: int) -> nmod_mpoly:
    terms = np.flatnonzero(vector)
    ring = modular_ring(p, monomials.shape[1])
    return ring.from_dict(dict(zip(map(tuple, monomials[terms].tolist()), vector[terms].tolist(), strict=True)))


def _monomials(values: Array, exponents: Array, p: int) -> Array:
    """The value of each monomial at each row of values."""
    products = np.ones((len(values), len(exponents)), np.int64)
    for term, var in np.argwhere(exponents):
        for _ in range(exponents[term, var]):
            products[:, term] = products[:, term] * values[:, var] % p
    return products
