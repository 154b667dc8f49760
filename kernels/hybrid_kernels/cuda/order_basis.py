"""The order basis of `cpu.order_basis`, for a batch of lanes in step.

Lanes keep their own pivots, so one that meets a zero pivot takes more steps, while those that have ended take empty
ones. The host reads six words of each lane once a step, to size the arrays and to know when to stop.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np

from hybrid_kernels.cuda.launcher import DeviceArray, Launcher
from hybrid_kernels.interface import MAX_PANEL, Array, Lane, Monitor, monomial_count

# As in basis.cu.
_STRIP = 32
LENGTH, BOUND, START, LEAST = range(4)
_STATE_SIZE = 6


class Step(NamedTuple):
    matrix: DeviceArray
    actions: DeviceArray
    least_degrees: Array


@contextmanager
def stage(gpu: Launcher, monitor: Monitor, name: str) -> Iterator[None]:
    with monitor.stage(name):
        yield
        if monitor.synchronise:
            gpu.wait()


class OrderBasis:
    def __init__(self, gpu: Launcher, u: DeviceArray, series: Sequence[DeviceArray], length: int, bound: int) -> None:
        self.gpu, self.u, self.width, self.length = gpu, u, len(series), length
        self.all_rows = self.width * (bound + 1)
        state, degrees = np.zeros((gpu.count, _STATE_SIZE)), np.full((gpu.count, self.all_rows), -1)
        state[:, LENGTH], state[:, BOUND], degrees[:, : self.width] = length, bound, 0
        self.state, self.degrees = gpu.upload(state), gpu.upload(degrees)
        self.frontier = gpu.upload(np.tile(np.arange(self.width), (gpu.count, 1)))
        self.residuals = gpu.empty(length, self.width, dtype=np.float64)
        for row, f in enumerate(series):
            gpu.threads("basis.load_row", length, self.residuals, f, gpu.primes, length, self.width, row, f.shape[1])
        self.steps: list[Step] = []

    def least_relations(
        self, lanes: Sequence[Lane], report: Callable[[float], None], monitor: Monitor
    ) -> list[tuple[int, Array] | None]:
        gpu, scratch = self.gpu, self.gpu.empty(self.all_rows)
        while True:
            _, orders, rows = self.residuals.shape
            gpu.blocks(
                "basis.survey", 1, self.state, self.degrees, scratch, self.residuals, orders, rows, self.all_rows
            )
            state = gpu.cupy.asnumpy(self.state)
            remaining = int((state[:, LENGTH] - state[:, START]).max())
            if not remaining:
                break
            report(1 - remaining / self.length)
            self._step(remaining, state[:, LEAST], monitor)
        counts, bounds = (gpu.cupy.asnumpy(self.degrees) >= 0).sum(axis=1), state[:, BOUND]
        if not counts.any():
            return [None] * len(lanes)
        with stage(gpu, monitor, "recovery"):
            points = gpu.upload([lane.point for lane in lanes])
            found = np.array([self._recover(which, points, bounds, counts > which) for which in range(counts.max())])
        return [
            (int(degree), found[:count, i, : monomial_count(degree)].transpose(0, 2, 1) % lane.prime) if count else None
            for i, (lane, count, degree) in enumerate(zip(lanes, counts, bounds, strict=True))
        ]

    def _step(self, remaining: int, least_degrees: Array, monitor: Monitor) -> None:
        gpu, old, state, degrees, width = self.gpu, self.residuals, self.state, self.degrees, self.width
        primes, all_rows, (_, orders, rows) = gpu.primes, self.all_rows, old.shape
        new_rows, lines = min(rows + width, all_rows), min(rows, remaining, MAX_PANEL)
        with stage(gpu, monitor, "products by y"):
            frontier = gpu.empty(width, orders)
            gpu.threads("basis.gather", orders, frontier, old, self.frontier, primes, orders, rows, groups=width)
            spawned = gpu.multiply(frontier, self.u, orders)
        with stage(gpu, monitor, "panels"):
            panel, pivots = gpu.empty(lines, 2 * rows + width), gpu.empty(lines)
            gpu.blocks(
                "basis.open_panel", lines, panel, old, spawned, degrees, state, primes, orders, rows, all_rows, width
            )
            for first in range(0, lines, _STRIP):
                gpu.blocks(
                    "basis.eliminate_strip",
                    1,
                    panel,
                    pivots,
                    state,
                    degrees,
                    primes,
                    lines,
                    rows,
                    all_rows,
                    width,
                    first,
                )
                if lines > _STRIP:
                    gpu.blocks("basis.update_panel", lines, panel, pivots, state, primes, rows, width, first)
            actions, matrix = gpu.empty(new_rows), gpu.zeros(rows, new_rows)
            gpu.blocks(
                "basis.close_panel", 1, actions, degrees, self.frontier, state, pivots, lines, new_rows, all_rows, width
            )
            gpu.blocks(
                "basis.write_matrix", lines, matrix, panel, pivots, actions, state, primes, rows, new_rows, width
            )
            self.steps.append(Step(matrix, actions, least_degrees))
        with stage(gpu, monitor, "residuals"):
            product, out = gpu.matmul(old, matrix), gpu.empty(remaining, new_rows, dtype=np.float64)
            arrays = out, product, old, spawned, actions, state, primes
            gpu.threads("basis.finish_step", remaining * new_rows, *arrays, orders, remaining, rows, new_rows, width)
            self.residuals = out

    def _recover(self, which: int, points: DeviceArray, bounds: Array, having: Array) -> Array:
        """Relation number `which` of each lane, as (lanes, monomials, width), padded to the degree of the largest."""
        gpu, rows = self.gpu, self.residuals.shape[2]
        later = gpu.zeros(1, rows)
        gpu.blocks("basis.pick_relation", 1, later, self.degrees, rows, self.all_rows, which)
        for matrix, actions, least_degrees in reversed(self.steps):
            _, rows, new_rows = matrix.shape
            size = max(monomial_count(int((bounds - least_degrees)[having].max())), later.shape[1])
            product, out = gpu.matmul(later, matrix.transpose(0, 2, 1)), gpu.empty(size, rows, dtype=np.float64)
            arrays = out, product, later, actions, points, gpu.primes
            gpu.threads("basis.undo_step", size * rows, *arrays, size, later.shape[1], rows, new_rows, self.width)
            later = out
        padded = np.zeros((gpu.count, monomial_count(int(bounds.max())), self.width), np.int64)
        padded[:, : later.shape[1]] = gpu.cupy.asnumpy(later)
        return padded
