"""No rational first integral has a degree below p, if D, D^p, D^(p²), … are independent at a point."""

from collections.abc import Iterator, Sequence
from itertools import chain, islice
from random import Random
from typing import Any, NamedTuple

import numpy as np
from hybrid_kernels.orbits import OrbitLane, Orbits, program_of

from hybrid import limits
from hybrid.algebra.field import Field
from hybrid.algebra.primes import primes_with_roots
from hybrid.algebra.relations import rank_mod_p
from hybrid.algebra.vector_field import VectorField
from hybrid.certify.independent_powers import power_work
from hybrid.deadline import check_deadline
from hybrid.modular.lanes import Place, random_point
from hybrid.modular.orbits import OrbitSampler
from hybrid.modular.session import Session
from hybrid.modular.warm_up import compiled_backend
from hybrid.search.curvature import Test

# With no bound, the test takes the highest prime up to this one that stays within so many multiply-adds.
_USUAL_PRIME = 101
_USUAL_WORK = 4 * 10**8
# A prime can fail by chance, or because the field is simpler there. So many are tried, each at so many points.
_PRIMES = 3
_POINTS = 2
# A prime that divides a coefficient is passed over, unless it is so small that there may be no other.
_SMALL_PRIME = 20


class Exclusion(NamedTuple):
    """A test at a point, which shows that there is no rational first integral up to the degree."""

    test: Test
    degree: int


def rank_test(session: Session, field: Field, D: VectorField, proved: int, wanted: int) -> Exclusion | None:
    """A test that reaches the wanted degree, or else as high as is quick. None if none passes what is `proved`."""
    sampler, rng = OrbitSampler(field, D), Random(f"{session.seed} rank test")
    for p, roots in _primes(sampler, proved, wanted):
        session.announce(f"the rank test at the prime {p}")
        for _ in range(_POINTS):
            place = Place(p, roots[0], random_point(rng, p, field.parameters))
            points = np.array([random_point(rng, p, field.dimension) for _ in range(p)])
            lane, runs = sampler.lane(points, [place])
            task = [p, sampler.terms, lane.points[:1].tolist(), lane.coefficients[:1].tolist()]
            if runs.any() and session.run("rank test", _are_independent, [task])[0]:
                return Exclusion(Test(place, tuple(points[runs][0].tolist()), slope=None), p - 1)
    return None


def _primes(sampler: OrbitSampler, proved: int, wanted: int) -> Iterator[tuple[int, list[int]]]:
    """First the primes just above the degree to be reached, and then those just below it."""
    dimension = sampler.dimension
    products = len(program_of(dimension, sampler.terms).nodes) + 1
    quick = (p for p in range(_USUAL_PRIME, 1, -1) if products * power_work(p, dimension) <= _USUAL_WORK)
    usual = next((p for p, _ in primes_with_roots(None, quick)), 2)
    start = max(usual, wanted + 1)
    most_work = 3 * _USUAL_WORK if proved >= wanted else limits.RANK_TEST_WORK

    def usable(candidates: range) -> Iterator[tuple[int, list[int]]]:
        within = (p for p in candidates if p > max(proved + 1, 2) and products * power_work(p, dimension) <= most_work)
        primes = primes_with_roots(sampler.field.minimal, within)
        return islice((own for own in primes if own[0] < _SMALL_PRIME or sampler.keeps_terms(own[0])), _PRIMES)

    return chain(usable(range(start, 2 * start + 20)), usable(range(start - 1, 2, -1)))


def _are_independent(
    p: int, terms: Any, points: Sequence[Sequence[int]], coefficients: Sequence[Sequence[int]]
) -> bool:
    lane, dimension = OrbitLane(p, np.array(points), np.array(coefficients)), len(points[0])
    powers = compiled_backend().prime_powers(lane, Orbits(dimension, terms, 0, 1), check_deadline)
    return rank_mod_p(powers.tolist(), p) == dimension
