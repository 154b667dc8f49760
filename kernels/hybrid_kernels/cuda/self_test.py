"""What a device must get right before it is trusted.

The sizes follow that of a thread block, so that every kernel runs, on several lanes, and over several blocks and tiles
wherever it can.
"""

from collections.abc import Callable, Sequence
from functools import partial
from itertools import count
from typing import Any

import numpy as np

from hybrid_kernels.cuda import darboux
from hybrid_kernels.cuda.backend import CudaBackend
from hybrid_kernels.cuda.launcher import BLOCK, Launcher
from hybrid_kernels.cuda.orbits import along_orbits
from hybrid_kernels.cuda.order_basis import OrderBasis
from hybrid_kernels.cuda.panels import STRIP
from hybrid_kernels.cuda.series import Expansion
from hybrid_kernels.cuda.tasks import Report
from hybrid_kernels.interface import (
    MARGIN,
    MAX_LENGTH,
    MAX_PANEL,
    Array,
    Box,
    Lane,
    LineSystem,
    Monitor,
    Series,
    System,
    monomial_count,
    monomial_index,
)
from hybrid_kernels.orbits import OrbitLane, Orbits
from hybrid_kernels.small.backend import SmallBackend
from hybrid_kernels.small.series import product

_PRIMES = 4194301, 4194287
# 1, and an integral that is transcendental.
_SERIES = Series(0), Series(0, 1)


def self_test(cupy: Any, device: int) -> str | None:
    """Test a device, and return what went wrong, or None."""
    backend = CudaBackend(cupy, [device])
    degree = next(n for n in count(5) if System(_SERIES, n).length > 5 * backend.block)
    # y' = n·y/((n − 1)·x) through (1, 1) lies on x^n = y^(n − 1). With u² in the numerator there is no such curve.
    fractions = [(np.array([[degree], [degree], [extra]]), np.full((1, 2), degree - 1)) for extra in (0, 1)]
    integrand = np.array([[1], [2]]), np.array([[3, 1, 5], [7, 0, 0]])
    lanes = [Lane(p, (1, 1), (fraction, integrand)) for p, fraction in zip(_PRIMES, fractions, strict=True)]
    checks: dict[str, Callable[[Launcher, Report], bool]] = {
        "its float64 matrix product is not exact": lambda gpu, _: _multiplies_matrices(gpu),
        "its products of series are not exact": lambda gpu, _: _multiplies_series(gpu),
        "its longest products of series are not exact": lambda gpu, _: _multiplies_long_series(gpu),
        "it did not find a planted curve alone": lambda gpu, report: _finds_curve(gpu, lanes, degree, report),
        "it did not find a planted combination": lambda gpu, report: _finds_combination(gpu, lanes, report),
    }
    for fault, check in checks.items():
        if not backend.on_any_device(lanes, check, Monitor()):
            return fault
    if not _finds_pencil(backend):
        return "it did not find a planted pencil"
    if not _agrees_on_orbits(backend):
        return "its relations along orbits are not the CPU's"
    return None if _agrees_on_curvature(backend) else "its p-curvature is not the CPU's"


def _multiplies_matrices(gpu: Launcher) -> bool:
    """Whether a product is exact for odd residues of the largest size, over the longest inner dimension."""
    left = (_PRIMES[0] // 2 - 1) - 2 * np.random.default_rng(0).integers(0, 64, (2, 40, MAX_PANEL))
    right = np.ascontiguousarray(left.transpose(0, 2, 1))
    on_device = gpu.matmul(*(gpu.cupy.asarray(part.astype(np.float64)) for part in (left, right)))
    return np.array_equal(gpu.cupy.asnumpy(on_device).astype(np.int64), left @ right)


def _multiplies_series(gpu: Launcher) -> bool:
    """Whether products are exact: directly over three tiles, and by the FFT with residues near their largest."""
    for length in (3 * gpu.block, 32 * gpu.block):
        f, g = 1023 * 2049 - np.random.default_rng(0).integers(0, 4, (2, len(_PRIMES), length))
        found = gpu.cupy.asnumpy(gpu.multiply(gpu.upload(np.stack([f, g], axis=1)), gpu.upload(g), length))
        if not np.array_equal(
            found, [(product(a, b, p), product(b, b, p)) for a, b, p in zip(f, g, _PRIMES, strict=True)]
        ):
            return False
    return True


def _multiplies_long_series(gpu: Launcher) -> bool:
    """Whether the longest transform of each radix is exact. A product by c + c·t + c·t² + … is c times partial sums."""
    primes, c = np.array(_PRIMES)[:, None], 1023 * 2049
    for eighths in (5, 6, 8):
        length = eighths * gpu.block * MAX_LENGTH // (8 * BLOCK)
        f = c - np.random.default_rng(0).integers(0, 4, (len(_PRIMES), length))
        found = gpu.cupy.asnumpy(gpu.multiply(gpu.upload(f), gpu.upload(np.full(f.shape, c)), length))
        if not np.array_equal(found, f.cumsum(axis=1) % primes * c % primes):
            return False
    return True


def _finds_curve(gpu: Launcher, lanes: Sequence[Lane], degree: int, report: Report) -> bool:
    """Whether a planted curve is found, by plain steps and blocks in turn."""

    def block_steps(width: int, least: int, bound: int, orders: int) -> int:
        return min(3, bound - least) if least % 4 == 1 else 0

    length = System(_SERIES, degree).length
    expansion = Expansion(gpu, lanes, length, lambda: None)
    basis = OrderBasis(gpu, lanes, expansion.u, [expansion[series] for series in _SERIES], length, degree)
    curve, other = basis.least_relations(report, Monitor(), block_steps)
    if curve is None or other is not None:
        return False
    # The curve times each series is a relation.
    planted = np.zeros(monomial_count(degree), np.int64)
    planted[[monomial_index(0, degree - 1), monomial_index(degree, 0)]] = lanes[0].prime - 1, 1
    return np.array_equal(curve[1], np.eye(2)[:, :, None] * planted)


def _finds_combination(gpu: Launcher, lanes: Sequence[Lane], report: Report) -> bool:
    """Whether a planted relation is found among more series than a panel has strips, and than a block has threads."""
    width, rng = max(2 * STRIP, gpu.block) + 3, np.random.default_rng(0)
    series = rng.integers(0, min(_PRIMES), (width, len(lanes), width + MARGIN))
    weights = np.append(rng.integers(0, min(_PRIMES), width - 1), 1)
    series[-1] = -np.tensordot(weights[:-1], series[:-1], 1) % np.array(_PRIMES)[:, None]
    on_device = list(map(gpu.upload, series))
    found = OrderBasis(gpu, lanes, on_device[0], on_device, width + MARGIN, 0).least_relations(report, Monitor())
    return all(own is not None and np.array_equal(own[1].ravel(), weights) for own in found)


def _finds_pencil(backend: CudaBackend) -> bool:
    """Whether the cofactor of the pencil of x^n and y^(n − 1) gives it, and another cofactor nothing.

    There are more unknowns than a block has threads, and the point is on neither axis.
    """
    n, one = max(backend.block, STRIP) + 3, np.ones((1, 1), np.int64)
    field = np.array([[3 * n], [n]]), np.array([[2 * (n - 1), n - 1]])
    lanes = [Lane(p, (2, 3), (field, (K * one, one))) for p, K in zip(_PRIMES, (n * (n - 1), 1), strict=True)]
    box = Box(n, n, n)

    def solve(gpu: Launcher, report: Report) -> list[Array]:
        return darboux.with_cofactor(lanes, box, Monitor(), gpu, report)

    pencil, nothing = backend.on_any_device(lanes, solve, Monitor())
    planted = np.zeros((2, monomial_count(n)), np.int64)
    planted[[0, 1], [monomial_index(0, n - 1), monomial_index(n, 0)]] = 1
    return np.array_equal(pencil, planted) and not len(nothing)


def _agrees_on_orbits(backend: CudaBackend) -> bool:
    """The field is x' = a·y·z, y' = b·x·z, z' = c·x·y, whose orbits lie on two quadrics."""
    terms, rng = ((0, (0, 1, 1)), (1, (1, 0, 1)), (2, (1, 1, 0))), np.random.default_rng(0)
    high = next(n for n in count(2) if Orbits(3, terms, n, 1).length > backend.block)
    for orbits in (Orbits(3, terms, 2, backend.block + 1), Orbits(3, terms, high, 2, follow=True)):
        lanes = [OrbitLane(p, *rng.integers(1, p, (2, orbits.points, 3))) for p in _PRIMES]
        found = backend.on_any_device(lanes, partial(_along_orbits, lanes, orbits), Monitor())
        if not all(np.array_equal(found[i], own) for i, own in SmallBackend().along_orbits(lanes, orbits, Monitor())):
            return False
    return True


def _along_orbits(lanes: Sequence[OrbitLane], orbits: Orbits, gpu: Launcher, report: Report) -> list[Array]:
    return along_orbits(gpu, lanes, orbits)


def _agrees_on_curvature(backend: CudaBackend) -> bool:
    rng = np.random.default_rng(0)
    large = next(n for n in count(3 * backend.block) if all(n % d for d in range(2, n)))
    lanes = [Lane(p, (0, 0), ((rng.integers(1, p, (3, 2)), rng.integers(1, p, (2, 2))),)) for p in (large, 7)]
    systems = [LineSystem(lane.prime, rng.integers(0, lane.prime, (3, lane.prime))) for lane in lanes]
    ours, theirs = (
        [
            *own.curvature_on_lines(lanes, Monitor()),
            own.curvature_at_points(lanes, Monitor()),
            own.least_degrees(systems, Monitor()),
        ]
        for own in (backend, SmallBackend())
    )
    return all(map(np.array_equal, ours, theirs))
