"""The panel of one step, for a batch of lanes: from the residuals to the multiples of the pivot rows to add."""

from typing import NamedTuple

import numpy as np

from hybrid_kernels.cuda.launcher import DeviceArray, Launcher
from hybrid_kernels.interface import Array

# As in basis.cu.
STRIP = 32
LENGTH, BOUND, START, LEAST = range(4)
STATE_SIZE = 6


class Rows(NamedTuple):
    """What is known of the rows of each lane. A step updates it on the device."""

    state: DeviceArray
    degrees: DeviceArray
    frontier: DeviceArray


def plan_step(
    gpu: Launcher, known: Rows, residuals: DeviceArray, spawned: DeviceArray, lines: int, new_rows: int
) -> tuple[DeviceArray, DeviceArray]:
    """The matrix (rows, new_rows) and the action on each new row, from a panel of so many lines."""
    (state, degrees, frontier), primes = known, gpu.primes
    _, orders, rows = residuals.shape
    all_rows, width = degrees.shape[1], spawned.shape[1]
    panel, pivots = gpu.empty(lines, 2 * rows + width), gpu.empty(lines)
    sizes = rows, all_rows, width
    gpu.blocks("basis.open_panel", lines, panel, residuals, spawned, degrees, state, primes, orders, *sizes)
    for first in range(0, lines, STRIP):
        gpu.blocks("basis.eliminate_strip", 1, panel, pivots, state, degrees, primes, lines, *sizes, first)
        if lines > STRIP:
            gpu.blocks("basis.update_panel", lines, panel, pivots, state, primes, rows, width, first)
    actions, matrix = gpu.empty(new_rows), gpu.zeros(rows, new_rows)
    gpu.blocks("basis.close_panel", 1, actions, degrees, frontier, state, pivots, lines, new_rows, all_rows, width)
    gpu.blocks("basis.write_matrix", lines, matrix, panel, pivots, actions, state, primes, rows, new_rows, width)
    return matrix, actions


def plain_step(gpu: Launcher, residuals: DeviceArray, candidates: int) -> tuple[DeviceArray, Array]:
    """A step that spawns nothing, on so many lines, where so many of the first rows have degree 0 and the rest 1.

    Returns its matrix, and the degrees after it, in which each pivot has gained 1.
    """
    _, orders, rows = residuals.shape
    state = np.zeros((gpu.count, STATE_SIZE))
    state[:, LENGTH], state[:, BOUND] = orders, 2
    degrees = np.tile(np.arange(rows) >= candidates, (gpu.count, 1))
    known = Rows(gpu.upload(state), gpu.upload(degrees), gpu.empty(0))
    matrix, _ = plan_step(gpu, known, residuals, gpu.empty(0, orders), candidates, rows)
    return matrix, gpu.cupy.asnumpy(known.degrees)
