"""The orbits of a batch of lanes, as `hybrid_kernels.orbits` describes them. Short lanes repeat their points."""

from collections.abc import Sequence

import numpy as np

from hybrid_kernels.cuda.launcher import Launcher
from hybrid_kernels.interface import Array
from hybrid_kernels.orbits import OrbitLane, Orbits, program_of, row_table


def along_orbits(gpu: Launcher, lanes: Sequence[OrbitLane], orbits: Orbits) -> list[Array]:
    dimension, length, points = orbits.dimension, orbits.length, max(len(lane.points) for lane in lanes)
    nodes, terms = program_of(dimension, orbits.terms)
    shape = gpu.upload([points, dimension, len(nodes), len(terms), orbits.rows, orbits.degree, length, orbits.followed])
    starts = gpu.upload([_padded(lane.points, points).T for lane in lanes])
    coefficients = gpu.upload([_padded(lane.coefficients, points).T for lane in lanes])
    series = gpu.zeros(dimension + 1 + len(nodes), length, points, dtype=np.int32)
    rates = gpu.zeros(dimension, length, points, dtype=np.int32)
    tables = gpu.upload(nodes), gpu.upload(terms), gpu.reciprocals(length), shape, gpu.primes
    gpu.threads("orbits.expand_orbits", points, series, rates, starts, coefficients, *tables)
    rows = gpu.zeros(points, orbits.rows, orbits.degree + 1 + orbits.followed + length, dtype=np.int32)
    out = gpu.zeros(points, orbits.rows, 1 + orbits.followed, dtype=np.int32)
    table = gpu.upload(row_table(dimension, orbits.degree))
    gpu.blocks("orbits.clear_orbits", points, out, rows, series, table, shape, gpu.primes)
    return [own[: len(lane.points)] for own, lane in zip(gpu.cupy.asnumpy(out), lanes, strict=True)]


def _padded(array: Array, points: int) -> Array:
    return array[np.arange(points) % len(array)]
