"""The p-curvature of a batch of lanes, as `cpu.curvature` has it for one. Arrays are padded to the largest prime."""

from collections.abc import Sequence

import numpy as np

from hybrid_kernels.cuda.launcher import Launcher
from hybrid_kernels.cuda.series import Expansion
from hybrid_kernels.cuda.tasks import Report
from hybrid_kernels.interface import MAX_LINE_WIDTH, Array, Lane, LineSystem, transport_terms

# Steps in one launch, so that a cancelled batch stops soon, and a display's watchdog does not end the kernel.
_STEPS = 256


def at_points(gpu: Launcher, lanes: Sequence[Lane], report: Report) -> Array:
    """The p-curvature at the point of each lane.

    Past its own prime a lane's series is meaningless, but no term depends on a later one.
    """
    primes = np.array([lane.prime for lane in lanes])
    slopes = gpu.cupy.asnumpy(Expansion(gpu, lanes, int(primes.max()), lambda: report(0.0)).along_solution(0))
    return -slopes[np.arange(len(lanes)), primes - 1].astype(np.int64) % primes


def on_lines(gpu: Launcher, lanes: Sequence[Lane], report: Report) -> list[Array]:
    own_terms = [transport_terms(lane) for lane in lanes]
    count, longest = max(1, *map(len, own_terms)), max(lane.prime for lane in lanes)
    terms = np.tile([0, 1, 0, 0], (len(lanes), count, 1))
    for padded, own, lane in zip(terms, own_terms, lanes, strict=True):
        padded[: len(own)] = own
        padded[:, 3] %= lane.prime
    depth, margin = int(terms[..., 1].max()) + 1, int(terms[..., 2].max())
    start = np.zeros((len(lanes), 2, depth, margin + longest + 1), np.int32)
    start[:, 1, 1, margin] = 1
    out = gpu.upload(np.zeros((len(lanes), longest)))
    arrays = gpu.upload(start), out, gpu.upload(terms), gpu.reciprocals(longest), gpu.primes
    for s in range(2, 3 * longest, _STEPS):
        report(s / (3 * longest))
        gpu.blocks("curvature.advance_fronts", 1, *arrays, count, depth, margin, longest, s, s + _STEPS)
        gpu.wait()
    return [row[: lane.prime].astype(np.int64) for row, lane in zip(gpu.cupy.asnumpy(out), lanes, strict=True)]


def least_degrees(gpu: Launcher, systems: Sequence[LineSystem], report: Report) -> Array:
    shapes = np.array([system.series.shape for system in systems])
    longest = int(shapes[:, 1].max())
    residuals = np.zeros((len(systems), MAX_LINE_WIDTH, longest), np.int32)
    for padded, system, (width, length) in zip(residuals, systems, shapes, strict=True):
        padded[:width, :length] = system.series
    degrees = gpu.upload(np.zeros((len(systems), MAX_LINE_WIDTH)))
    arrays = gpu.upload(residuals), degrees, gpu.upload(shapes), gpu.primes
    for n in range(0, longest, _STEPS):
        report(n / longest)
        gpu.blocks("curvature.clear_orders", 1, *arrays, longest, n, n + _STEPS)
        gpu.wait()
    return np.array(
        [row[:width].min() for row, (width, _) in zip(gpu.cupy.asnumpy(degrees), shapes, strict=True)], np.int64
    )
