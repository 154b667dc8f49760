"""The search for invariant hypersurfaces, by the orbits of random points mod a small prime.

One point in p lies on a given hypersurface. If that is invariant it holds the whole orbit, on which more polynomials
then vanish than on a generic one. So each prime gets about p points. Several primes are taken, since a component over
a number field shows only at some. The scan can miss, and proves nothing.
"""

from collections.abc import Iterator, Sequence
from itertools import count, islice
from random import Random
from typing import NamedTuple

import numpy as np
from flint import nmod_mat, nmod_mpoly
from hybrid_kernels.interface import Array

from hybrid import limits
from hybrid.algebra.field import Field
from hybrid.algebra.primes import primes_with_roots
from hybrid.algebra.vector_field import VectorField
from hybrid.deadline import check_deadline
from hybrid.modular.lanes import Place, constants_at, random_point
from hybrid.modular.orbits import OrbitSampler, nullities, polynomial_of
from hybrid.modular.session import Session
from hybrid.search.invariants.lifting import Darboux, TooManyTerms, image_at, lifted

# A hypersurface over Q is missed at so many primes with probability e^−10. Cheap stages take the larger number.
_PRIMES = 10
_MANY_PRIMES = 24
# A stage takes larger primes than it needs, up to this one, while it stays within so many multiply-adds.
_LARGE_PRIME = 1000
_STAGE_WORK = 10**9
# The scan stops at the degree at which its primes would take more than this.
_MOST_WORK = 6 * 10**11
# So many special points that give no polynomial are no accident. One prime then gets so many times its points.
_TELLING_POINTS = 3
_CLOSER_LOOK = 10
# The most special points of one prime that are compared, and the largest space of relations that is intersected.
_COMPARED_POINTS = 24
_COMPARED_DIMENSION = 64


class _Sample(NamedTuple):
    """The special points of one place, and some generic ones."""

    place: Place
    special: Array
    generic: Array


def scan_reach(field: Field, D: VectorField, degree: int) -> int:
    """The highest degree up to this one that the scan can afford."""
    sampler = OrbitSampler(field, D)
    for reach in range(degree):
        orbits = sampler.orbits(reach + 1, points=1)
        if orbits.monomials > limits.MONOMIALS or _PRIMES * orbits.length * orbits.work > _MOST_WORK:
            return reach
    return degree


class Scan:
    """Adds to the `found` polynomials of a field whose rates have no common factor."""

    def __init__(self, session: Session, field: Field, D: VectorField, found: Sequence[Darboux]) -> None:
        self.session = session
        self.field = field
        self.D = D
        self.found = list(found)
        self.sampler = OrbitSampler(field, D)
        self.rng = Random(f"{session.seed} scan")
        # Those of the last stage.
        self.primes: list[int] = []
        # Whether a hypersurface was seen whose polynomial is too large to be lifted.
        self.has_left_out = False
        self._seen: dict[Place, list[nmod_mpoly]] = {}

    def run(self, degree: int) -> None:
        """Scan by stages, since low degrees can afford more primes and larger ones."""
        for stage in (*(own for own in (1, 2, 4, 8) if 3 * own <= 2 * degree), degree):
            self.session.announce(f"scanning for Darboux polynomials, degree {stage}")
            places = self._places(stage)
            self.primes = [place.prime for place in places]
            samples = [self._examined(sample, stage) for sample in self._sampled(places, stage, rounds=1)]
            for _ in range(2):
                samples = sorted(map(self._unexplained, samples), key=lambda sample: len(sample.special))
                if sum(len(sample.special) for sample in samples) < _TELLING_POINTS:
                    break
                known = len(self.found)
                (closer,) = self._sampled([samples.pop().place], stage, _CLOSER_LOOK)
                self._examined(closer, stage)
                if len(self.found) == known:
                    break

    def _places(self, degree: int) -> list[Place]:
        orbits = self.sampler.orbits(degree, points=1)
        affordable = _STAGE_WORK // (orbits.work * _MANY_PRIMES)
        start = max(orbits.length + 1, min(affordable, _LARGE_PRIME) + self.rng.randrange(50))
        primes = (
            own for own in primes_with_roots(self.field.minimal, count(start)) if self.sampler.keeps_terms(own[0])
        )
        chosen = islice(primes, _MANY_PRIMES if affordable > orbits.length else _PRIMES)
        return [Place(p, roots[0], random_point(self.rng, p, self.field.parameters)) for p, roots in chosen]

    def _sampled(self, places: Sequence[Place], degree: int, rounds: int) -> list[_Sample]:
        """For each place, so many lanes of p points. A generic orbit has the fewest relations."""
        generator, lanes, points = np.random.default_rng(self.rng.getrandbits(64)), [], []
        for place in (place for place in places for _ in range(rounds)):
            candidates = generator.integers(0, place.prime, (place.prime, self.field.dimension))
            lane, runs = self.sampler.lane(candidates, [place])
            if runs.any():
                lanes.append(lane)
                points.append((place, candidates[runs]))
        orbits = self.sampler.orbits(degree, max(place.prime for place in places))
        counts = self.session.along_orbits(lanes, orbits, lambda rows: nullities(orbits, rows).sum(axis=1))
        samples = []
        for place in dict.fromkeys(place for place, _ in points):
            numbers = [n for n, (own, _) in enumerate(points) if own == place]
            own_points, own_counts = np.vstack([points[n][1] for n in numbers]), np.hstack([counts[n] for n in numbers])
            is_special = own_counts > np.median(own_counts)
            samples.append(_Sample(place, own_points[is_special], own_points[~is_special][:_COMPARED_POINTS]))
        return samples

    def _unexplained(self, sample: _Sample) -> _Sample:
        """The sample without the special points on hypersurfaces that are known, or have been seen at its place."""
        place, special, _ = sample
        known = [*self._seen.get(place, []), *self._known_at(place)] if len(special) else []
        is_new = [all(f(*point) for f in known) for point in special.tolist()]
        return sample._replace(special=special[np.array(is_new, bool)])

    def _examined(self, sample: _Sample, degree: int) -> _Sample:
        """Lift what the special points lie on, from the lowest degree up."""
        place = sample.place
        for own in range(1, degree + 1):
            sample = self._unexplained(sample)
            for f in self._hypersurfaces(sample, own) if len(sample.special) else ():
                self._seen.setdefault(place, []).append(f)
                if not any((known % f).is_zero() for known in self._known_at(place)):
                    try:
                        self.found += lifted(self.field, self.D, place, f, self.rng)
                    except TooManyTerms:
                        self.has_left_out = True
        return sample

    def _known_at(self, place: Place) -> list[nmod_mpoly]:
        images = (image_at(self.field, f, place) for f, _ in self.found)
        return [f for f in images if not f.is_zero()]

    def _hypersurfaces(self, sample: _Sample, degree: int) -> Iterator[nmod_mpoly]:
        """The irreducible Darboux polynomials mod p among the relations of this degree that special points share.

        Where generic orbits have relations too, those are removed by intersecting. Two points lie on one hypersurface
        if they share more relations than two generic points do.
        """
        place, special, generic = sample
        p, monomials = place.prime, self.sampler.monomials(self.sampler.orbits(degree, 1))
        (usual,) = self._relations(place, generic[:1], degree)
        spaces = [own for own in self._relations(place, special[:_COMPARED_POINTS], degree) if len(own) > len(usual)]
        shared = [len(usual)]
        if spaces and 0 < len(usual) <= _COMPARED_DIMENSION:
            for own in self._relations(place, generic[1 : len(spaces)], degree):
                usual = _intersection(usual, own, p)
                shared.append(len(usual))
        D, seen = self.D.image(p, constants_at(self.field, place)), list(self._seen.get(place, []))
        while spaces:
            common, size = spaces.pop(0), 1
            for position in reversed(range(len(spaces))):
                if len(common) == 1 or len(common) > _COMPARED_DIMENSION:
                    break
                both = _intersection(common, spaces[position], p)
                if len(both) > shared[min(size, len(shared) - 1)]:
                    common, size = both, size + 1
                    del spaces[position]
            for f, _ in polynomial_of(common[0], monomials, p).factor()[1]:
                if f not in seen and D.cofactor(f) is not None:
                    seen.append(f)
                    yield f

    def _relations(self, place: Place, points: Array, degree: int) -> list[Array]:
        lane, _ = self.sampler.lane(points, [place])
        orbits = self.sampler.orbits(degree, len(points), follow=True)
        return self.sampler.bases(orbits, lane, *self.session.along_orbits([lane], orbits)) if len(points) else []


def _intersection(first: Array, second: Array, p: int) -> Array:
    """A basis of what two spaces of rows share."""
    check_deadline()
    if not len(first) or not len(second):
        return first[:0]
    kernel, nullity = nmod_mat(np.vstack([first, second]).T.tolist(), p).nullspace()
    weights = [[int(kernel[row, column]) for row in range(len(first))] for column in range(nullity)]
    return np.array(weights, np.int64).reshape(nullity, len(first)) @ first % p
