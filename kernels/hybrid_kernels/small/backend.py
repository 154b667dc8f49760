"""An order basis that goes one order at a time, and the p-curvature. Residues are int64 in [0, p)."""

from collections.abc import Generator, Sequence

import numpy as np

from hybrid_kernels.interface import (
    Array,
    Box,
    Lane,
    LineSystem,
    Monitor,
    Relations,
    Series,
    Size,
    System,
    exponent_arrays,
    reduced_basis,
    transport_terms,
)
from hybrid_kernels.orbits import OrbitLane, Orbits
from hybrid_kernels.small.darboux import with_cofactor
from hybrid_kernels.small.orbits import along_orbits
from hybrid_kernels.small.series import Expansion, product


class SmallBackend:
    name = "cpu"

    def width(self, size: Size) -> int:
        return 1

    def series(self, lanes: Sequence[Lane], wanted: Sequence[Series], length: int) -> Array:
        expansions = (Expansion(lane, length) for lane in lanes)
        return np.array([[own.u, *map(own.series, wanted)] for own in expansions])

    def relations(
        self, lanes: Sequence[Lane], systems: Sequence[System], monitor: Monitor
    ) -> Generator[tuple[int, Relations | None], None, None]:
        for index, lane in enumerate(lanes):
            monitor.poll(index / len(lanes))
            expansion = Expansion(lane, max(system.length for system in systems))
            outcomes = (_relations(expansion, position, system) for position, system in enumerate(systems))
            yield index, next(filter(None, outcomes), None)

    def with_cofactor(
        self, lanes: Sequence[Lane], box: Box, monitor: Monitor
    ) -> Generator[tuple[int, Array], None, None]:
        for index, lane in enumerate(lanes):
            monitor.poll(index / len(lanes))
            yield index, with_cofactor(lane, box)

    def along_orbits(
        self, lanes: Sequence[OrbitLane], orbits: Orbits, monitor: Monitor
    ) -> Generator[tuple[int, Array], None, None]:
        for index, lane in enumerate(lanes):
            monitor.poll(index / len(lanes))
            yield index, along_orbits(lane, orbits)

    def curvature_at_points(self, lanes: Sequence[Lane], monitor: Monitor) -> Array:
        monitor.poll(0.0)
        return np.array([-Expansion(lane, lane.prime).along_solution(0)[-1] % lane.prime for lane in lanes])

    def curvature_on_lines(self, lanes: Sequence[Lane], monitor: Monitor) -> list[Array]:
        monitor.poll(0.0)
        return [_curvature_on_line(lane) for lane in lanes]

    def least_degrees(self, systems: Sequence[LineSystem], monitor: Monitor) -> Array:
        monitor.poll(0.0)
        return np.array([_least_degree(system) for system in systems])


def seconds_to_relate(lane: Lane, systems: Sequence[System]) -> float:
    """A rough estimate, as are the next."""
    eliminations = sum(s.length * (3e-5 + 4e-9 * s.rows * s.length) for s in systems)
    return _series_seconds(lane, max(system.length for system in systems)) + eliminations


def seconds_for_cofactor(lane: Lane, box: Box) -> float:
    terms = sum(part.size for part in lane.fractions[0])
    return (box.width + 1) * (box.height + 1) * (1e-5 + 2e-9 * box.height * terms)


def seconds_along(orbits: Orbits) -> float:
    return 2e-9 * orbits.work + 1e-5 * orbits.length * (orbits.rows + len(orbits.terms) + 20)


def seconds_for_curvature(lane: Lane, families_on_line: int) -> float:
    if not families_on_line:
        return _series_seconds(lane, lane.prime)
    terms = sum(part.size for part in lane.fractions[0])
    return lane.prime * (1e-4 + 1e-5 * families_on_line + 1e-8 * lane.prime * (terms + families_on_line))


def _series_seconds(lane: Lane, length: int) -> float:
    return (2e-4 + 2e-6 * length) * (sum(len(part) for fraction in lane.fractions for part in fraction) + 4)


def _relations(expansion: Expansion, position: int, system: System) -> Relations | None:
    """The rows are y^b times each series. Their coefficients are followed only once a relation is known to exist."""
    p, (x0, y0), width = expansion.p, expansion.lane.point, len(system.series)
    y = np.append(y0, expansion.u[1:])
    rows = [expansion.series(wanted)[: system.length] for wanted in system.series]
    for row in range(width * system.degree):
        rows.append(product(rows[row], y, p))
    degrees = np.arange(len(rows)) // width
    left, _ = _order_basis(np.array(rows), degrees, system.degree, p)
    if not len(left):
        return None
    degree = int(left.min())
    count = width * (degree + 1)
    # Entry [row, a, b·width + i] goes with x^a·y^b times series i.
    coefficients = np.zeros((count, degree + 1, count), np.int64)
    coefficients[:, 0] = np.eye(count)
    _, found = _order_basis(np.array(rows[:count]), degrees[:count], degree, p, coefficients, x0)
    a, b = exponent_arrays(degree)
    basis = found.reshape(len(found), degree + 1, degree + 1, width)[:, a, b].transpose(0, 2, 1)
    return Relations(position, degree, reduced_basis(basis, p))


def _order_basis(
    residuals: Array, degrees: Array, bound: int, p: int, coefficients: Array | None = None, x0: int = 0
) -> tuple[Array, Array]:
    """Clear one order at a time, and drop the rows that pass the bound. Returns the degrees and coefficients left."""
    degrees = degrees.copy()
    followed = np.zeros((len(degrees), 0, 0), np.int64) if coefficients is None else coefficients
    while residuals.size:
        leading = residuals[:, 0]
        pivot = int(np.argmin(np.where(leading, degrees, bound + 1)))
        if not leading[pivot]:
            residuals = residuals[:, 1:]
            continue
        factors, source = leading * pow(int(leading[pivot]), -1, p) % p, residuals[pivot]
        residuals = (residuals[:, 1:] - factors[:, None] * source[1:]) % p
        residuals[pivot] = source[:-1]
        if followed.size:
            own = followed[pivot]
            followed = (followed - factors[:, None, None] * own) % p
            followed[pivot] = (np.roll(own, 1, axis=0) - x0 * own) % p
        degrees[pivot] += 1
        if degrees[pivot] > bound:
            residuals, degrees, followed = (np.delete(array, pivot, axis=0) for array in (residuals, degrees, followed))
    return degrees, followed


def _curvature_on_line(lane: Lane) -> Array:
    """The p-curvature on the line of a lane, front by front, as `transport_terms` describes."""
    p = lane.prime
    sources, lags, shifts, coefficients = transport_terms(lane).T
    depth, margin = lags.max(initial=1) + 1, shifts.max(initial=0)
    fronts, psi = np.zeros((2, depth, margin + p + 1), np.int64), np.zeros(p, np.int64)
    fronts[1, 1, margin] = 1
    over = np.array([0, *(pow(k, -1, p) for k in range(1, p)), 0])
    for s in range(2, 3 * p):
        k = np.arange(max((s - p + 2) // 2, 1), min(s // 2, p) + 1)
        by_t = coefficients @ fronts[sources[:, None], (s - lags[:, None]) % depth, margin + k - shifts[:, None]] % p
        fronts[:, s % depth] = 0
        fronts[:, s % depth, margin + k] = by_t, by_t * (s - 2 * k) * over[k] % p
        if s >= 2 * p:
            psi[s - 2 * p] = by_t[-1]
    return psi


def _least_degree(system: LineSystem) -> int:
    width, length = system.series.shape
    return int(_order_basis(system.series, np.zeros(width, np.int64), length, system.prime)[0].min())
