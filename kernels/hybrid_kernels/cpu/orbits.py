"""The orbits of one lane, and the powers of a derivation at one point, in pieces between which a batch can stop."""

from collections.abc import Callable

import numpy as np

from hybrid_kernels.cpu import orbit_kernels as kernels
from hybrid_kernels.cpu.team import Team
from hybrid_kernels.interface import Array
from hybrid_kernels.orbits import OrbitLane, Orbits, program_of, row_table

# The multiply-adds, or the terms of the powers, between two polls.
_POLLED_WORK = 10**8
_POLLED_TERMS = 500


def along_orbits(lane: OrbitLane, orbits: Orbits, team: Team) -> Array:
    tables = *program_of(orbits.dimension, orbits.terms), row_table(orbits.dimension, orbits.degree)
    out = np.zeros((len(lane.points), orbits.rows, 1 + orbits.followed), np.int32)
    step = _POLLED_WORK * orbits.points // orbits.work + 1
    for first in range(0, len(out), step):
        team.report(first / len(out))
        own = (np.array(array[first : first + step], np.int64, order="C") for array in (lane.points, lane.coefficients))
        kernels.along_orbits(out[first : first + step], *own, *tables, orbits.length, lane.prime)
    return out


def prime_powers(lane: OrbitLane, orbits: Orbits, poll: Callable[[], None]) -> Array:
    """Row i is the value of the derivation D^(p^i) at the first point of the lane, for i below the dimension.

    Each term needs all those before it, so this is no work for a GPU. The prime is any below 2^10.
    """
    p, dimension, (nodes, terms) = lane.prime, orbits.dimension, program_of(orbits.dimension, orbits.terms)
    last = p ** (dimension - 1)
    series = np.zeros((dimension + 1 + len(nodes), last + 1), np.int64)
    series[: dimension + 1, 0] = *lane.points[0], 1
    for first in range(0, last, _POLLED_TERMS):
        poll()
        kernels.advance_powers(
            series, np.array(lane.coefficients[0]), nodes, terms, first, min(first + _POLLED_TERMS, last), p
        )
    return series[:dimension, p ** np.arange(dimension)].T
