"""Runs every kernel, with relations, zero pivots and several strips, and compares with the CPU.

python -m emulation.workload SANITIZER [BARRIER], where BARRIER is the number of one to remove from the kernels.
"""

import sys
from random import Random

import numpy as np
from hybrid_kernels.cuda.backend import CudaBackend
from hybrid_kernels.cuda.launcher import source
from hybrid_kernels.interface import Box, Lane, LineSystem, Monitor, Series, System
from hybrid_kernels.small.backend import SmallBackend
from kernel_oracle import blocks_of, lanes_on_quadrics, planted_cofactor, random_lane

from emulation.compiler import signatures
from emulation.stand_in import StandIn

MODULES = ("series", "basis", "blocks", "orbits", "darboux", "curvature")
BARRIERS_BEFORE_CURVATURE = sum(source(module).count("__syncthreads();") for module in MODULES[:-1])
BARRIER_OF_COFACTORS = BARRIERS_BEFORE_CURVATURE - 1


def workload(cupy):
    eliminations(cupy)
    orbits(cupy)
    cofactors(cupy)
    curvatures(cupy)
    assert cupy.kernels.keys() == {name for module in MODULES for name in signatures(source(module))}


def eliminations(cupy):
    rng = np.random.default_rng(3)
    small = [random_lane(rng, p, size=size) for p, size in ((23, 1), (23, 2), (29, 3), (4194301, 2))]
    wide = [random_lane(rng, 127, integrands=1, size=3)]
    jobs = [
        (small, System((Series(0), Series(1, 1), Series(2)), 2)),
        (wide, System((Series(0, 1),) * 20 + (Series(0),) * 15, 0)),
    ]
    # y' = 4y/(3x) has a relation of degree 4, which a block of three steps leads to.
    curved = [Lane(p, (1, 1), ((np.array([[4], [4]]), np.array([[3, 3]])),)) for p in (65537, 4194301)]
    for lanes, system, steps in [*((*job, 0) for job in jobs), (curved, System((Series(0),), 4), 3)]:
        with blocks_of(steps):
            found = dict(CudaBackend(cupy, [0], 3).relations(lanes, [system], Monitor(synchronise=True)))
        for i, expected in SmallBackend().relations(lanes, [system], Monitor()):
            assert found[i] is expected is None or np.array_equal(found[i].basis, expected.basis)


def orbits(cupy):
    lanes, size = lanes_on_quadrics(np.random.default_rng(0), (17, 4194301), degree=2, follow=True)
    found, expected = (
        dict(b.along_orbits(lanes, size, Monitor())) for b in (CudaBackend(cupy, [0], 3), SmallBackend())
    )
    assert all(np.array_equal(found[i], expected[i]) for i in expected)


def cofactors(cupy):
    box, lanes = Box(11, 11, 10), [planted_cofactor(Random(seed), p, 11)[0] for seed, p in enumerate((65537, 4194301))]
    found, expected = (
        dict(b.with_cofactor(lanes, box, Monitor())) for b in (CudaBackend(cupy, [0], 3), SmallBackend())
    )
    assert all(len(found[i]) and np.array_equal(found[i], expected[i]) for i in expected)


def curvatures(cupy):
    rng = np.random.default_rng(3)
    lanes = [random_lane(rng, p, size=size) for p, size in ((23, 1), (23, 2), (29, 3))]
    systems = [LineSystem(p, rng.integers(0, p, (width, 17))) for p, width in ((5, 3), (29, 2))]
    for method, items in (("curvature_at_points", lanes), ("curvature_on_lines", lanes), ("least_degrees", systems)):
        found, expected = (getattr(b, method)(items, Monitor()) for b in (CudaBackend(cupy, [0], 3), SmallBackend()))
        assert all(map(np.array_equal, found, expected))


def without_barrier(code, number):
    """Barriers are counted through the modules in turn."""
    sources = list(map(source, MODULES))
    number -= sum(earlier.count("__syncthreads();") for earlier in sources[: sources.index(code)])
    pieces = code.split("__syncthreads();")
    return "".join(piece + "__syncthreads();" * (i not in (number, len(pieces) - 1)) for i, piece in enumerate(pieces))


if __name__ == "__main__":
    barrier = int(sys.argv[2]) if len(sys.argv) > 2 else 10**6
    cupy = StandIn(sanitizer=sys.argv[1], edit=lambda code: without_barrier(code, barrier))
    {BARRIERS_BEFORE_CURVATURE: curvatures, BARRIER_OF_COFACTORS: cofactors}.get(barrier, workload)(cupy)
    print("clean")
