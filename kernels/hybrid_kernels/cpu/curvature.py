"""The p-curvature of one lane, at its point and along a line. docs/method.md says what each proves."""

from collections.abc import Callable, Iterator

import numpy as np

from hybrid_kernels.cpu import curvature_kernels as kernels
from hybrid_kernels.cpu import series_kernels
from hybrid_kernels.cpu.series import Expansion
from hybrid_kernels.interface import Array, Lane, LineSystem, transport_terms

# Gets the share that is done, and raises to cancel.
Report = Callable[[float], None]

# Multiply-adds in one call of a kernel, so that a cancelled lane stops soon.
_CHUNK_WORK = 10**8


def at_point(lane: Lane, report: Report) -> int:
    return -Expansion(lane, lane.prime, lambda: report(0.0)).last_slope() % lane.prime


def on_line(lane: Lane, report: Report) -> Array:
    p, terms = lane.prime, transport_terms(lane)
    # The kernel takes four terms at a time.
    terms = np.concatenate([terms, np.tile([0, 1, 0, 0], (-len(terms) % 4, 1))])
    depth, margin = terms[:, 1].max(initial=1) + 1, terms[:, 2].max(initial=0)
    fronts, out = np.zeros((2, depth, margin + p + 1)), np.zeros(p)
    fronts[1, 1, margin] = 1
    ratios = np.append(series_kernels.reciprocals(p, p), 0).astype(np.float64)
    for start, stop in _chunks(2, 3 * p, (len(terms) + 8) * p // 3, report):
        kernels.advance_fronts(fronts, terms, ratios, out, start, stop, p)
    return out.astype(np.int64) % p


def least_degree(system: LineSystem, report: Report) -> int:
    residuals = system.series.astype(np.float64)
    residuals[residuals > system.prime // 2] -= system.prime
    degrees = np.zeros(len(residuals), np.int64)
    for start, stop in _chunks(0, residuals.shape[1], residuals.size, report):
        kernels.clear_orders(residuals, degrees, start, stop, system.prime)
    return int(degrees.min())


def _chunks(first: int, end: int, work_each: int, report: Report) -> Iterator[tuple[int, int]]:
    size = max(_CHUNK_WORK // work_each, 1)
    for start in range(first, end, size):
        report(start / end)
        yield start, min(start + size, end)
