"""The polynomials that vanish on one random orbit mod a large prime, and the rational first integrals that they hold.

A rational first integral puts such a polynomial on every orbit. Conversely, in the reduced basis of those polynomials
every coefficient is a rational function of the point, which is constant along orbits. It is interpolated.
"""

from collections.abc import Iterator, Sequence
from random import Random

import numpy as np
from hybrid_kernels.cofactors import echelon
from hybrid_kernels.interface import Array

from hybrid.algebra.field import Field
from hybrid.algebra.fraction import Frac
from hybrid.algebra.polynomial import Poly
from hybrid.algebra.relations import rank_mod_p
from hybrid.algebra.vector_field import VectorField
from hybrid.modular.interpolation import fraction_degrees
from hybrid.modular.lanes import Place, primes_for_one_lane, random_point
from hybrid.modular.lifting import Image, Lifter, Unliftable
from hybrid.modular.orbits import OrbitSampler, nullities, polynomial_of
from hybrid.modular.session import Session

# A coefficient of higher degree than this is not interpolated.
_HIGHEST_DEGREE = 48
# So many coefficients of one relation are tried, the simplest first.
_COEFFICIENTS = 3
# The entries of the rows that one lane returns.
_LANE_ENTRIES = 10**6


class GenericOrbit:
    """One orbit, with the reduced basis of the polynomials of at most this degree that vanish on it."""

    def __init__(self, session: Session, field: Field, D: VectorField, degree: int) -> None:
        self.session = session
        self.field = field
        self.D = D
        self.sampler = OrbitSampler(field, D)
        self.rng = Random(f"{session.seed} orbit {degree}")
        orbits = self.sampler.orbits(degree, 1, follow=True)
        for p, roots in primes_for_one_lane(field, self.rng):
            self.place = Place(p, roots[0], random_point(self.rng, p, field.parameters))
            self.point = random_point(self.rng, p, field.dimension)
            if self.sampler.keeps_terms(p):
                lane, runs = self.sampler.lane(np.array([self.point]), [self.place])
                if runs.all():
                    break
        session.announce(f"the relations on an orbit, degree {degree}")
        (found,) = session.along_orbits([lane], orbits)
        (self.nullities,), (self.basis,) = nullities(orbits, found), self.sampler.bases(orbits, lane, found)
        self.monomials = self.sampler.monomials(orbits)

    def codimension(self, degree: int) -> int:
        """How many of the polynomials up to a degree are independent at the point."""
        return rank_mod_p(self._gradients(self.basis[: self.nullities[degree]]), self.place.prime)

    def integrals(self, known: Sequence[Sequence[int]]) -> Iterator[Frac]:
        """Certified first integrals from the first relation whose gradient is not in the span of those known."""
        p, rank = self.place.prime, rank_mod_p(known, self.place.prime)
        degrees = range(1, len(self.nullities))
        spans = (self._gradients(self.basis[: self.nullities[degree]]) for degree in degrees)
        degree = next((n for n, own in zip(degrees, spans, strict=True) if rank_mod_p([*known, *own], p) > rank), None)
        if degree is None:
            return
        gradients = self._gradients(echelon(self.basis[: self.nullities[degree]].copy(), p))
        number = next(n for n, gradient in enumerate(gradients) if rank_mod_p([*known, gradient], p) > rank)
        for entry in self._simplest_entries(degree, number):
            source = _Coefficient(self, degree, number, entry)
            field = Field(self.field.dimension + self.field.parameters, self.field.minimal)
            try:
                yield Lifter(self.session, field, source, self._certified).run()
            except Unliftable:
                continue

    def relations_at(self, places: Sequence[Place], degree: int, number: int) -> list[Array | None]:
        """One vector of the reduced basis at each place, whose values start with a point. None where it is special."""
        relations: list[Array | None] = [None] * len(places)
        one, dimension = self.sampler.orbits(degree, 1, follow=True), self.field.dimension
        size = _LANE_ENTRIES // (one.rows * one.length) + 1
        lanes, owners = [], []
        for p in filter(self.sampler.keeps_terms, dict.fromkeys(place.prime for place in places)):
            numbers = np.flatnonzero([place.prime == p for place in places])
            for own in np.split(numbers, range(size, len(numbers), size)):
                points = np.array([places[n].values[:dimension] for n in own])
                of_parameters = [places[n]._replace(values=places[n].values[dimension:]) for n in own]
                lane, runs = self.sampler.lane(points, of_parameters)
                if runs.any():
                    lanes.append(lane)
                    owners.append(own[runs])
        orbits = one._replace(points=max(map(len, owners), default=1))
        for lane, own, found in zip(lanes, owners, self.session.along_orbits(lanes, orbits), strict=True):
            for n, basis in zip(own, self.sampler.bases(orbits, lane, found), strict=True):
                if len(basis) == self.nullities[degree]:
                    relations[n] = echelon(basis, lane.prime)[number]
        return relations

    def _simplest_entries(self, degree: int, number: int) -> list[int]:
        """The entries of a relation that have the least degrees along a random line, and are not constant."""
        p, root, values = self.place
        direction, times = random_point(self.rng, p, len(self.point)), range(2 * _HIGHEST_DEGREE + 4)
        points = [tuple((a + t * b) % p for a, b in zip(self.point, direction, strict=True)) for t in times]
        found = self.relations_at([Place(p, root, (*point, *values)) for point in points], degree, number)
        samples = {t: relation for t, relation in zip(times, found, strict=True) if relation is not None}
        sizes = {}
        for entry, column in enumerate(np.transpose(list(samples.values())).tolist()):
            degrees = fraction_degrees(list(samples), column, p) if len(set(column)) > 1 else None
            if degrees:
                sizes[entry] = max(degrees), sum(degrees)
        return sorted(sizes, key=lambda entry: sizes[entry])[:_COEFFICIENTS]

    def _certified(self, parts: list[Poly], denominator: Poly) -> Frac | None:
        """The coefficient, in which the variables were parameters, if it is a first integral."""
        P, Q = (self.field.polynomial({e[2:]: c for e, c in part.terms()}) for part in (parts[0], denominator))
        return Frac(P, Q) if self.D(P) * Q == self.D(Q) * P else None

    def _gradients(self, vectors: Array) -> list[list[int]]:
        polynomials = (polynomial_of(vector, self.monomials, self.place.prime) for vector in vectors)
        return [[int(f.derivative(var)(*self.point)) for var in range(len(self.point))] for f in polynomials]


class _Coefficient:
    """One coefficient of one relation, as a source of images. The point of the orbit is among the parameters."""

    def __init__(self, orbit: GenericOrbit, degree: int, number: int, entry: int) -> None:
        self.orbit = orbit
        self.degree = degree
        self.number = number
        self.entry = entry
        self.tag = f"{orbit.session.seed} coefficient {degree} {number} {entry}"

    def width(self) -> int:
        return 1

    def exponents(self, part: int, size: int) -> tuple[Array, Array]:
        return np.zeros(1, np.int64), np.zeros(1, np.int64)

    def images(self, places: Sequence[Place]) -> list[Image | None]:
        relations = self.orbit.relations_at(places, self.degree, self.number)
        return [None if relation is None else [relation[[self.entry]]] for relation in relations]
