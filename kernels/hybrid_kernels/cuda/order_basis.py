"""The order basis of `cpu.order_basis`, for a batch of lanes in step.

Lanes keep their own pivots, so one that meets a zero pivot takes more steps, while those that have ended take empty
ones. The host reads six words of each lane once a step, to size the arrays and to know when to stop. A block of steps
needs every lane to be regular, at one degree.
"""

from collections.abc import Callable, Sequence

import numpy as np

from hybrid_kernels import blocks
from hybrid_kernels.cuda.launcher import DeviceArray, Launcher
from hybrid_kernels.cuda.panels import BOUND, LEAST, LENGTH, START, STATE_SIZE, Rows, plan_step
from hybrid_kernels.cuda.recovery import Block, Recovery, Step
from hybrid_kernels.cuda.transitions import Layout, Transitions
from hybrid_kernels.interface import MAX_PANEL, Array, Lane, Monitor, monomial_count, reduced_basis

# Takes the arguments of `blocks.block_steps`.
BlockSteps = Callable[[int, int, int, int], int]


class OrderBasis:
    def __init__(
        self,
        gpu: Launcher,
        lanes: Sequence[Lane],
        u: DeviceArray,
        series: Sequence[DeviceArray],
        length: int,
        bound: int,
    ) -> None:
        self.gpu = gpu
        self.lanes = lanes
        self.u = u
        self.width = len(series)
        self.length = length
        self.all_rows = self.width * (bound + 1)
        self.known = self._rows_of(length, bound, np.zeros(self.width))
        self.residuals = gpu.empty(length, self.width, dtype=np.float64)
        for row, f in enumerate(series):
            gpu.threads("basis.load_row", length, self.residuals, f, gpu.primes, length, self.width, row, f.shape[1])
        self.transitions = Transitions(gpu, lanes)
        self.history: list[Step | Block] = []

    def least_relations(
        self, report: Callable[[float], None], monitor: Monitor, block_steps: BlockSteps | None = None
    ) -> list[tuple[int, Array] | None]:
        gpu, scratch = self.gpu, self.gpu.empty(self.all_rows)
        while True:
            _, orders, rows = self.residuals.shape
            arrays = self.known.state, self.known.degrees, scratch, self.residuals
            gpu.blocks("basis.survey", 1, *arrays, orders, rows, self.all_rows)
            state = gpu.cupy.asnumpy(self.known.state)
            remaining = int((state[:, LENGTH] - state[:, START]).max())
            if not remaining:
                break
            report(1 - remaining / self.length)
            steps = self._block_steps(state, block_steps or blocks.block_steps)
            if steps:
                self._block(state[0], steps, monitor)
            else:
                self._step(remaining, state[:, LEAST], monitor)
        with gpu.stage(monitor, "recovery"):
            return self._relations(state[:, BOUND])

    def _rows_of(self, length: int, bound: int, degrees: Array) -> Rows:
        """The same in every lane. The frontier is the last of these rows."""
        gpu = self.gpu
        state, padded = np.zeros((gpu.count, STATE_SIZE)), np.full((gpu.count, self.all_rows), -1)
        state[:, LENGTH], state[:, BOUND], padded[:, : len(degrees)] = length, bound, degrees
        frontier = np.tile(np.arange(len(degrees) - self.width, len(degrees)), (gpu.count, 1))
        return Rows(gpu.upload(state), gpu.upload(padded), gpu.upload(frontier))

    def _block_steps(self, state: Array, choose: BlockSteps) -> int:
        length, bound, start, least = map(int, state[0, [LENGTH, BOUND, START, LEAST]])
        steps = choose(self.width, least, bound, length)
        if not steps or start or (state[:, : LEAST + 1] != state[0, : LEAST + 1]).any():
            return 0
        degrees = self.gpu.cupy.asnumpy(self.known.degrees)
        return steps if all(blocks.is_regular(own, self.width, least) for own in degrees) else 0

    def _step(self, remaining: int, least_degrees: Array, monitor: Monitor) -> None:
        gpu, old, width = self.gpu, self.residuals, self.width
        _, orders, rows = old.shape
        new_rows = min(rows + width, self.all_rows)
        with gpu.stage(monitor, "products by y"):
            spawned = gpu.multiply(self._frontier(), self.u, orders)
        with gpu.stage(monitor, "panels"):
            matrix, actions = plan_step(gpu, self.known, old, spawned, min(rows, remaining, MAX_PANEL), new_rows)
            self.history.append(Step(matrix, actions, least_degrees))
        with gpu.stage(monitor, "residuals"):
            product, out = gpu.matmul(old, matrix), gpu.empty(remaining, new_rows, dtype=np.float64)
            arrays = out, product, old, spawned, actions, self.known.state, gpu.primes
            gpu.threads("basis.finish_step", remaining * new_rows, *arrays, orders, remaining, rows, new_rows, width)
            self.residuals = out

    def _block(self, state: Array, steps: int, monitor: Monitor) -> None:
        gpu, width, old_rows = self.gpu, self.width, self.residuals.shape[2]
        length, bound, degree = map(int, state[[LENGTH, BOUND, LEAST]])
        with gpu.stage(monitor, "products by y"):
            self._spawn(length, degree, steps)
        with gpu.stage(monitor, "transitions"):
            transition = blocks.transition_of(self.transitions, self.residuals, width, degree, steps)
        rows = self.residuals.shape[2]
        matrix, taken = transition or (gpu.cupy.asarray(np.tile(np.eye(rows), (gpu.count, 1, 1, 1))), 0)
        self.history.append(Block(matrix, old_rows, degree))
        cleared = blocks.orders_cleared(width, degree, taken)
        self.known = self._rows_of(length - cleared, bound, blocks.degrees_after(width, degree, steps, taken))
        if taken:
            with gpu.stage(monitor, "residuals"):
                self.residuals = self.transitions.apply(self.residuals, matrix, cleared, length)

    def _spawn(self, length: int, degree: int, steps: int) -> None:
        gpu, width, old = self.gpu, self.width, self.residuals
        kept, rows = width * (degree + 1), width * (degree + steps + 1)
        out, spawned = gpu.empty(length, rows, dtype=np.float64), self._frontier()
        self.transitions.copy(out, Layout(0, rows, 0), old, Layout(0, old.shape[2], 0), (length, 1, kept))
        for first in range(kept, rows, width):
            spawned = gpu.multiply(spawned, self.u, length)
            gpu.threads("blocks.put_rows", length, out, spawned, gpu.primes, length, rows, first, groups=width)
        self.residuals = out

    def _frontier(self) -> DeviceArray:
        """The residuals of those rows, as series."""
        gpu, (_, orders, rows) = self.gpu, self.residuals.shape
        series = gpu.empty(self.width, orders)
        arrays = series, self.residuals, self.known.frontier, gpu.primes
        gpu.threads("basis.gather", orders, *arrays, orders, rows, groups=self.width)
        return series

    def _relations(self, bounds: Array) -> list[tuple[int, Array] | None]:
        gpu, rows = self.gpu, self.residuals.shape[2]
        counts = (gpu.cupy.asnumpy(self.known.degrees) >= 0).sum(axis=1)
        recovery, found = Recovery(self.history, self.width, bounds, self.transitions), []
        for which in range(counts.max()):
            combination = gpu.zeros(1, rows)
            gpu.blocks("basis.pick_relation", 1, combination, self.known.degrees, rows, self.all_rows, which)
            found.append(recovery.relations(combination, counts > which))
        results: list[tuple[int, Array] | None] = []
        for i, (lane, count, degree) in enumerate(zip(self.lanes, counts, bounds, strict=True)):
            basis = np.array([relations[i, : monomial_count(degree)].T for relations in found[:count]]) % lane.prime
            results.append((int(degree), reduced_basis(basis, lane.prime)) if count else None)
        return results
