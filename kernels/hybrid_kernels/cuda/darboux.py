"""The polynomials with a given cofactor, for a batch of lanes that share a box and may differ in all else.

`hybrid_kernels.cofactors` explains the algorithm. Each pass of the recurrence gives some more conditions, and leaves
their null space as the unknowns of the next. A lane with fewer unknowns than the others has zeros for the rest.
"""

from collections.abc import Sequence
from math import prod

import numpy as np

from hybrid_kernels.cofactors import FEW_UNKNOWNS, echelon, reach, recurrence_terms
from hybrid_kernels.cuda.launcher import DeviceArray, Launcher
from hybrid_kernels.cuda.panels import plain_step
from hybrid_kernels.cuda.tasks import Report
from hybrid_kernels.interface import MARGIN, MAX_PANEL, Array, Box, Lane, Monitor

# Fronts in one launch, so that a cancelled batch stops soon, and a display's watchdog does not end the kernel.
_FRONTS = 256
# A condition that vanishes for so many random values on t = 0 is taken to be trivial.
_PROBES = 2
# A block's threads take a warp of unknowns at each of so many places on a front.
_PLACES = 8


def with_cofactor(lanes: Sequence[Lane], box: Box, monitor: Monitor, gpu: Launcher, report: Report) -> list[Array]:
    recurrence, counts = _Recurrence(gpu, lanes, box, report), np.full(len(lanes), box.height + 1)
    with gpu.stage(monitor, "recurrence"):
        conditions = recurrence.nontrivial_conditions()
    values, done = _null_vectors(gpu, None, [np.arange(box.height + 1)] * len(lanes), box.height + 1), 0
    while done < len(conditions) and counts.any():
        unknowns = values.shape[2]
        size = MAX_PANEL if unknowns <= FEW_UNKNOWNS else min(max(done, unknowns + MARGIN), MAX_PANEL)
        with gpu.stage(monitor, "recurrence"):
            matrix = recurrence.conditions(values, conditions[done : done + size])
        with gpu.stage(monitor, "null spaces"):
            null, counts = _null_space(gpu, matrix, counts, seed=done + 1)
            del matrix
            values = gpu.reduced(gpu.matmul(values, null))
        done += size
    if not counts.any():
        return [np.zeros((0, len(box.exponents()[0])), np.int64)] * len(lanes)
    with gpu.stage(monitor, "recurrence"):
        polynomials = recurrence.polynomials(values)
    with gpu.stage(monitor, "bases"):
        found, (a, b) = gpu.cupy.asnumpy(_in_x_and_y(gpu, lanes, polynomials)), box.exponents()
        return [
            echelon(own[:count, a, b].astype(np.int64), lane.prime)
            for own, count, lane in zip(found, counts, lanes, strict=True)
        ]


def ring_depth(terms: Array) -> int:
    """How many fronts the recurrence has to keep."""
    return int((2 * terms[..., 0] + terms[..., 1]).max(initial=0)) + 1


class _Recurrence:
    def __init__(self, gpu: Launcher, lanes: Sequence[Lane], box: Box, report: Report) -> None:
        self.gpu = gpu
        self.box = box
        self.report = report
        terms = _padded_terms(lanes)
        past_width, self.order = reach(terms)
        self.depth = ring_depth(terms)
        self.terms = gpu.upload(terms)
        self.shape = gpu.upload([*box, self.order, self.depth, terms.shape[1]])
        self.ratios = gpu.reciprocals(box.width + 1)
        # The power of t of each condition, in the order of `condition_number` in the kernels.
        counts = [self.order] * (box.width + 1) + [box.height + 1 + self.order] * past_width
        self.rows = np.repeat(np.arange(len(counts)), counts)

    def nontrivial_conditions(self) -> Array:
        """The numbers of the conditions that say something in some lane."""
        every = np.arange(len(self.rows))
        if not len(every):
            return every
        values = _random(self.gpu, self.box.height + 1, _PROBES, seed=0)
        return np.flatnonzero(self.gpu.cupy.asnumpy(self.conditions(values, every)).any(axis=(0, 2)))

    def conditions(self, values: DeviceArray, numbers: Array) -> DeviceArray:
        """The conditions with these increasing numbers, as (lanes, conditions, unknowns)."""
        places = np.full(len(self.rows), -1)
        places[numbers] = np.arange(len(numbers))
        matrix = self.gpu.zeros(len(numbers), values.shape[2])
        self._run(values, matrix, self.gpu.empty(0), places, int(self.rows[numbers[-1]]))
        return matrix

    def polynomials(self, values: DeviceArray) -> DeviceArray:
        """The coefficients in t and u, as (lanes, unknowns, width + 1, height + 1)."""
        found = self.gpu.zeros(values.shape[2], self.box.width + 1, self.box.height + 1, dtype=np.int32)
        self._run(values, self.gpu.zeros(0, 0), found, np.zeros(0), self.box.width)
        return found

    def _run(
        self, values: DeviceArray, conditions: DeviceArray, polynomials: DeviceArray, places: Array, last_row: int
    ) -> None:
        gpu, unknowns = self.gpu, values.shape[2]
        ring, strip = gpu.empty(self.depth, self.box.height // 2 + 1, unknowns), max(gpu.block // _PLACES, 2)
        arrays = ring, conditions, polynomials, values, self.terms, self.ratios, gpu.upload(places), self.shape
        sizes = unknowns, strip, conditions.shape[1], last_row
        end = 2 * last_row + self.box.height + self.order + 1
        for start in range(0, end, _FRONTS):
            self.report(1 - unknowns / max(self.box.height + 1, _PROBES) * (1 - start / end))
            fronts = start, min(start + _FRONTS, end)
            gpu.blocks("darboux.advance_recurrence", -(-unknowns // strip), *arrays, gpu.primes, *sizes, *fronts)
            gpu.wait()


def _padded_terms(lanes: Sequence[Lane]) -> Array:
    """The terms of every lane, with each weight a·i + b·j + c written in the k and the j of the equation."""
    own_terms = [recurrence_terms(lane) for lane in lanes]
    terms = np.tile([0, 1, 0, 0, 0], (len(lanes), max(map(len, own_terms)), 1))
    for padded, own, lane in zip(terms, own_terms, lanes, strict=True):
        own[:, 4] = (own[:, 4] - (own[:, :2] * own[:, 2:4]).sum(axis=1)) % lane.prime
        padded[: len(own)] = own
    return terms


def _random(gpu: Launcher, rows: int, columns: int, seed: int) -> DeviceArray:
    out = gpu.empty(rows, columns, dtype=np.float64)
    gpu.threads("darboux.fill_randomly", rows * columns, out, gpu.primes, rows * columns, seed)
    return out


def _null_space(gpu: Launcher, conditions: DeviceArray, counts: Array, seed: int) -> tuple[DeviceArray, Array]:
    """A basis of the null space of each lane, as columns, and its size. A lane has `counts` unknowns.

    The elimination ends at the first dependent line, so it takes random combinations of the lines.
    """
    _, lines, unknowns = conditions.shape
    panel = gpu.reduced(gpu.matmul(_random(gpu, unknowns, lines, seed), conditions))
    matrix, degrees = plain_step(gpu, panel, unknowns)
    free = [np.flatnonzero(own[:count] == 0) for own, count in zip(degrees, counts, strict=True)]
    return _null_vectors(gpu, matrix, free, unknowns), np.array(list(map(len, free)))


def _null_vectors(gpu: Launcher, matrix: DeviceArray | None, free: Sequence[Array], rows: int) -> DeviceArray:
    """For each free row, the combination that the matrix of a step clears it with. With no matrix it is that row."""
    count = max(1, *map(len, free))
    chosen = np.array([np.pad(own, (0, count - len(own)), constant_values=-1) for own in free])
    out = gpu.empty(rows, count, dtype=np.float64)
    arrays = out, out if matrix is None else matrix, gpu.upload(chosen)
    gpu.threads("darboux.write_null_vectors", rows * count, *arrays, rows, count, int(matrix is not None))
    return out


def _in_x_and_y(gpu: Launcher, lanes: Sequence[Lane], polynomials: DeviceArray) -> DeviceArray:
    """The polynomials in t and u, written in x and y."""
    points, total = gpu.upload([lane.point for lane in lanes]), prod(polynomials.shape[1:])
    for axis, stride in enumerate((polynomials.shape[3], 1)):
        if any(lane.point[axis] for lane in lanes):
            size = polynomials.shape[2 + axis]
            table, shifted = gpu.empty(size, size), gpu.empty(*polynomials.shape[1:])
            gpu.threads("darboux.write_shifts", size, table, points, gpu.reciprocals(size), gpu.primes, size, axis)
            gpu.threads("darboux.shift_lines", total, shifted, polynomials, table, gpu.primes, total, size, stride)
            polynomials = shifted
    return polynomials
