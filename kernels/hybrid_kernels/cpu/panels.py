"""Gauss-Jordan elimination of a panel. A kernel takes a strip of lines, and BLAS clears its pivots from the others."""

from functools import partial

import numpy as np

from hybrid_kernels.cpu import basis_kernels as kernels
from hybrid_kernels.cpu.team import Team
from hybrid_kernels.interface import Array

_STRIP = 32
# Up to this many lines, the kernel alone is quicker.
_WHOLE_PANEL = 128
_SLICE_LINES = 64


def eliminate(panel: Array, degrees: Array, p: int, team: Team) -> Array:
    """Eliminate as `basis_kernels.echelon` does, in a panel of at most MAX_PANEL lines."""
    if len(panel) <= _WHOLE_PANEL:
        return kernels.echelon(panel, degrees, -1, p)
    pivots = np.empty(0, np.int64)
    # All columns before this one are pivots, and nothing reads them again.
    left = 0
    for first in range(0, len(panel), _STRIP):
        strip = kernels.take_strip(panel, first, min(first + _STRIP, len(panel)), left, pivots, p)
        found = left + kernels.echelon(strip, degrees[left:], degrees[pivots[0]] if first else -1, p)
        ended = len(found) < len(strip)
        pivots = np.append(pivots, found)
        panel[first : len(pivots), left:] = strip[: len(found)]
        settled = int(np.count_nonzero(np.sort(pivots) == np.arange(len(pivots))))
        slices = team.slices(first + (0 if ended else len(panel) - len(pivots)), _SLICE_LINES)
        reduced = strip[: len(found), settled - left :]
        team.spread(partial(_clear, panel, reduced, found, first, slices, p), slices, slices.stop * reduced.size)
        left = settled
        if ended:
            break
    kernels.reduce_in_place(panel, p)
    return pivots


def _clear(panel: Array, strip: Array, pivots: Array, first: int, slices: range, p: int, start: int) -> None:
    """The lines are numbered without the strip. They are not reduced: they gain at most MAX_PANEL products in all."""
    lines = np.arange(start, min(start + slices.step, slices.stop))
    lines[max(first - start, 0) :] += len(strip)
    kernels.subtract_lines(panel, lines, kernels.factors_of(panel, lines, pivots, p) @ strip)
