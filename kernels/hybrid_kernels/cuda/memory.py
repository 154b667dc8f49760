"""The memory that one lane takes on a device, counted from the arrays that are alive together.

A lane is taken to be regular, so that its steps and blocks are known beforehand. An estimate that is too low costs a
further request to the device, or a smaller batch.
"""

from functools import lru_cache

from hybrid_kernels import blocks
from hybrid_kernels.cofactors import recurrence_terms
from hybrid_kernels.cuda.darboux import ring_depth
from hybrid_kernels.cuda.launcher import BLOCK, FFT_TILES
from hybrid_kernels.cuda.transitions import TILE
from hybrid_kernels.interface import Box, Lane, Size, System, fft_size
from hybrid_kernels.orbits import Orbits, program_of

# A pool cannot use every gap between its arrays.
_SLACK = 1.3
# The small arrays of a batch, each of which the pool rounds up.
_SMALL_ARRAYS = 2**14
# The fronts that the recurrence keeps for a cubic field.
_USUAL_DEPTH = 8


def lane_memory(size: Size, lane: Lane | None = None) -> int:
    """The bytes for one lane. For a box they depend on the degree of the field, which a lane shows."""
    if isinstance(size, Box):
        peak = _cofactor_peak(size, ring_depth(recurrence_terms(lane)) if lane else _USUAL_DEPTH)
    elif isinstance(size, Orbits):
        peak = _orbits_peak(size)
    else:
        peak = _elimination_peak(size)
    return int(_SLACK * peak) + _SMALL_ARRAYS


def _cofactor_peak(box: Box, depth: int) -> int:
    """The first pass has square matrices over all the unknowns, and the last has a pencil, twice, and a shift."""
    unknowns, rows = box.height + 1, box.width + 1
    first = max(16 + 2 * depth, 40) * unknowns**2
    return max(first, 16 * rows * unknowns + 4 * rows**2) + 16 * depth * (rows + unknowns)


def _orbits_peak(orbits: Orbits) -> int:
    series = 2 * orbits.dimension + 1 + len(program_of(orbits.dimension, orbits.terms).nodes)
    rows = orbits.rows * (orbits.degree + 2 + 2 * orbits.followed + orbits.length)
    return 4 * orbits.points * (series * orbits.length + rows + orbits.dimension + len(orbits.terms))


@lru_cache(maxsize=256)
def _elimination_peak(system: System) -> int:
    width, orders = len(system.series), system.length
    degree = history = peak = 0
    while degree <= system.degree:
        steps = blocks.block_steps(width, degree, system.degree, orders)
        rows = width * min(degree + max(steps, 1) + 1, system.degree + 1)
        left = max(orders - blocks.orders_cleared(width, degree, max(steps, 1)), 0)
        history += 8 * (steps + 1) * rows**2
        if steps:
            working = 8 * rows * (orders + left) + _product_peak(steps, left, rows)
        else:
            # The residuals, their product by the matrix, the new ones and the gap that the last left, and the panel.
            working = 32 * rows * orders + 8 * rows**2
        peak = max(peak, history + working)
        degree, orders = degree + max(steps, 1), left
    return peak + _series_peak(width, system.length)


def _product_peak(degree: int, orders: int, rows: int) -> int:
    """The transition and its values at the points, beside a tile of series in four stages."""
    chunk = blocks.chunk_size(degree, orders, rows, 2**22)
    points, tile = chunk + degree, min(-(-orders // chunk), TILE)
    return 8 * rows * ((degree + 1 + points) * rows + points * max(4 * tile, rows)) + 24 * points**2


def _series_peak(width: int, length: int) -> int:
    """Newton's iteration keeps a dozen series. Long ones add the workspaces that the plans of cuFFT may hold."""
    series = 4 * length * (12 + 2 * width)
    return series + (16 * fft_size(length) * (width + 1) if length >= FFT_TILES * BLOCK else 0)
