"""The relations of least degree among `width` series, by a shifted order basis.

Row j·width + i stands for a vector of polynomials with leading term t^a u^j in place i, of degree a + j. Only its
residual is stored: the series that the vector gives, from the first order that is not yet zero. A step clears a panel
of orders with pivot rows of one degree. Each pivot row r becomes t·r plus pivot rows, and each other row gains pivot
rows, so a step is one matrix product and a shift.

The row with leading term u^(j+1) cannot be a pivot before the row with u^j has been one. So it is made only then, as u
times that row, which is called the frontier. This spares the powers of y and about half of all the products.

A row that passes the bound is dropped. A row whose residual is zero is a relation, and is recovered by running back
through the steps.
"""

from collections.abc import Callable, Iterable
from functools import partial
from typing import NamedTuple

import numpy as np

from hybrid_kernels.cpu import basis_kernels as kernels
from hybrid_kernels.cpu.series import Multiplier
from hybrid_kernels.interface import Array, Lane, Monitor, monomial_count

# Runs a function on every item, on one thread or several.
Spread = Callable[[Callable[[int], None], Iterable[int]], object]

# Entries of a slice of the residuals: it is reduced while it is still in the L2 cache. With fewer orders than
# below, BLAS would spend its time packing the matrix.
_SLICE, _SLICE_ORDERS = 2**14, 256


class Step(NamedTuple):
    matrix: Array
    actions: Array
    least_degree: int


def least_relations(
    lane: Lane, u: Array, series: Array, bound: int, spread: Spread, report: Callable[[float], None], monitor: Monitor
) -> tuple[int, Array] | None:
    """The degree and basis of `Relations`, for series (width, length). `report` gets the share done, and may raise."""
    p, (width, length) = lane.prime, series.shape
    residuals = np.ascontiguousarray(series.T, np.float64)
    residuals[residuals > p // 2] -= p
    degrees = np.full(width * (bound + 1), -1)
    degrees[:width] = 0
    frontier, times_u = np.arange(width), Multiplier(u, p)
    buffers = [np.empty(0), np.empty(0)]
    steps: list[Step] = []
    while True:
        bound, start, least = kernels.survey(residuals, degrees, bound)
        if start == len(residuals):
            break
        done = 1 - len(residuals) / length
        # A step costs rows² × orders, and the orders cleared grow as rows².
        poll = partial(report, done**1.5 * (2.5 - 1.5 * done))
        poll()
        with monitor.stage("products by y"):
            spawned = times_u(kernels.gather(residuals, frontier, p))
        with monitor.stage("panels"):
            rows = min(residuals.shape[1] + width, len(degrees))
            matrix, actions, cleared = kernels.plan_step(residuals, spawned, degrees, frontier, start, bound, rows, p)
            steps.append(Step(matrix.astype(np.float32), actions, least))
        with monitor.stage("residuals"):
            # Two buffers take turns, since fresh pages cost more than the arithmetic on them.
            turn, size = len(steps) % 2, (len(residuals) - cleared) * rows
            if len(buffers[turn]) < size:
                buffers[turn] = np.empty(size * 3 // 2)
            out = buffers[turn][:size].reshape(-1, rows)
            orders = max(_SLICE // rows, _SLICE_ORDERS)
            update = partial(_update, out, residuals, spawned, matrix, actions, cleared, orders, p, poll)
            spread(update, range(0, len(out), orders))
            residuals = out
    found = np.flatnonzero(degrees >= 0).tolist()
    if not found:
        return None
    with monitor.stage("recovery"):
        return bound, np.array([_recover(lane, steps, row, residuals.shape[1], width, bound, report) for row in found])


def _update(
    out: Array,
    old: Array,
    spawned: Array,
    matrix: Array,
    actions: Array,
    cleared: int,
    orders: int,
    p: int,
    poll: Callable[[], None],
    first: int,
) -> None:
    poll()
    part, offset = out[first : first + orders], cleared + first
    np.matmul(old[offset : offset + orders], matrix, out=part)
    kernels.finish_step(part, old, spawned, actions, offset, p)


def _recover(
    lane: Lane, steps: list[Step], row: int, rows: int, width: int, degree: int, report: Callable[[float], None]
) -> Array:
    combination = np.zeros((1, rows))
    combination[0, row] = 1
    for step in reversed(steps):
        report(1.0)
        earlier = np.zeros((monomial_count(degree - step.least_degree), len(step.matrix)))
        np.matmul(combination, step.matrix.T.astype(np.float64), out=earlier[: len(combination)])
        kernels.undo_step(earlier, combination, step.actions, width, *lane.point, lane.prime)
        combination = earlier
    return combination.T.astype(np.int64) % lane.prime
