"""The relations of least degree among `width` series, by a shifted order basis.

Row j·width + i stands for a vector of polynomials with leading term t^a u^j in place i, of degree a + j. Only its
residual is stored: the series that the vector gives, from the first order that is not yet zero. A step clears a panel
of orders with pivot rows of one degree. Each pivot row r becomes t·r plus pivot rows, and each other row gains pivot
rows, so a step is one matrix product and a shift.

The row with leading term u^(j+1) cannot be a pivot before the row with u^j has been one. So it is made only then, as u
times that row, which is called the frontier. This spares the powers of y and about half of all the products.

A row that passes the bound is dropped. A row whose residual is zero is a relation, and is recovered by running back
through the steps. Where it is quicker, many steps are taken at once: see `blocks`.
"""

from functools import partial

import numpy as np

from hybrid_kernels import blocks
from hybrid_kernels.cpu import basis_kernels as kernels
from hybrid_kernels.cpu.multiplier import Multiplier
from hybrid_kernels.cpu.panels import eliminate
from hybrid_kernels.cpu.recovery import Block, Recovery, Step
from hybrid_kernels.cpu.team import Team
from hybrid_kernels.cpu.transitions import Transitions
from hybrid_kernels.interface import Array, Lane, Monitor, centred, reduced_basis

# Entries of a slice of the residuals: it is reduced while it is still in the L2 cache. With fewer orders than
# below, BLAS would spend its time packing the matrix.
_SLICE, _SLICE_ORDERS = 2**14, 256
_WIDENED_ORDERS = 4096
# For each term of a product by the FFT, and of a copy, in multiply-adds of BLAS.
_FFT_COST, _COPY_COST = 1000, 10


class OrderBasis:
    def __init__(self, lane: Lane, u: Array, series: Array, bound: int, team: Team, monitor: Monitor) -> None:
        """The series are (width, length)."""
        self.lane = lane
        self.p = lane.prime
        self.team = team
        self.monitor = monitor
        self.width, self.length = series.shape
        self.bound = bound
        self.residuals = centred(series.T, self.p)
        self.degrees = np.full(self.width * (bound + 1), -1)
        self.degrees[: self.width] = 0
        self.frontier = np.arange(self.width)
        self.times_u = Multiplier(u, self.p)
        # By u, u², and so on.
        self.times_powers = [self.times_u]
        self.transitions = Transitions(self.p, team)
        self.history: list[Step | Block] = []
        # The residuals take turns in the scratch buffers 0 and 1.
        self._turn = 0

    def least_relations(self) -> tuple[int, Array] | None:
        """The degree and basis of `Relations`."""
        while True:
            self.bound, start, least = kernels.survey(self.residuals, self.degrees, self.bound)
            if start == len(self.residuals):
                break
            # The orders cleared grow as rows², and the time about as rows³.
            self.team.share = (1 - len(self.residuals) / self.length) ** 1.5
            steps = blocks.block_steps(self.width, least, self.bound, len(self.residuals))
            if steps and not start and blocks.is_regular(self.degrees, self.width, least):
                self._block(least, steps)
            else:
                self._step(start, least)
        found = np.flatnonzero(self.degrees >= 0).tolist()
        if not found:
            return None
        self.team.share = 1.0
        rows = self.residuals.shape[1]
        with self.monitor.stage("recovery"):
            recovery = Recovery(self.lane, self.history, self.width, self.bound, self.transitions)
            return self.bound, reduced_basis(np.array([recovery.relation(row, rows) for row in found]), self.p)

    def _step(self, start: int, least: int) -> None:
        old, p = self.residuals, self.p
        with self.monitor.stage("products by y"):
            spawned = self.times_u(kernels.gather(old, self.frontier, p))
        with self.monitor.stage("panels"):
            rows = min(old.shape[1] + self.width, len(self.degrees))
            panel = kernels.open_panel(old, spawned, self.degrees, start)
            pivots = eliminate(panel, self.degrees[: old.shape[1]], p, self.team)
            matrix, actions = kernels.close_panel(panel, pivots, self.degrees, self.frontier, self.bound, rows)
            self.history.append(Step(matrix.astype(np.float32), actions, least))
        with self.monitor.stage("residuals"):
            cleared = start + len(pivots)
            out = self.transitions.scratch.array(self._next_turn(), len(old) - cleared, rows)
            orders = max(_SLICE // rows, _SLICE_ORDERS)

            def update(first: int) -> None:
                part, offset = out[first : first + orders], cleared + first
                np.matmul(old[offset : offset + orders], matrix, out=part)
                kernels.finish_step(part, old, spawned, actions, offset, p)

            self.team.spread(update, range(0, len(out), orders), len(out) * matrix.size)
            self.residuals = out

    def _block(self, degree: int, steps: int) -> None:
        width, old_rows = self.width, self.residuals.shape[1]
        with self.monitor.stage("products by y"):
            self._spawn(degree, steps)
        rows = self.residuals.shape[1]
        with self.monitor.stage("transitions"):
            transition = blocks.transition_of(self.transitions, self.residuals, width, degree, steps)
        matrix, taken = transition or (np.eye(rows)[None], 0)
        self.history.append(Block(matrix.astype(np.float32), old_rows, degree))
        self.degrees[:rows] = blocks.degrees_after(width, degree, steps, taken)
        self.frontier = np.arange(rows - width, rows)
        if taken:
            with self.monitor.stage("residuals"):
                cleared, length = blocks.orders_cleared(width, degree, taken), len(self.residuals)
                self.residuals = self.transitions.apply(self.residuals, matrix, cleared, length, self._next_turn())

    def _spawn(self, degree: int, steps: int) -> None:
        """Add the frontier rows times u, u², … as rows. Each thread follows every so many of the powers."""
        old, chains = self.residuals, min(self.team.size, steps // 2)
        while len(self.times_powers) < chains:
            self.times_powers.append(Multiplier(self.times_u(self.times_powers[-1].factor[None])[0], self.p))
        frontier = kernels.gather(old, self.frontier, self.p)
        spawned = np.empty((steps, self.width, len(old)), np.int32)

        def follow(chain: int) -> None:
            spawned[chain] = self.times_powers[chain](frontier)
            for level in range(chain + chains, steps, chains):
                self.team.poll()
                spawned[level] = self.times_powers[chains - 1](spawned[level - chains])

        self.team.spread(follow, range(chains), spawned.size * _FFT_COST)
        out = self.transitions.scratch.array(self._next_turn(), len(old), self.width * (degree + steps + 1))
        slices = self.team.slices(len(old), _WIDENED_ORDERS)
        widen = partial(kernels.widen, out, old, spawned.reshape(-1, len(old)), self.p, slices.step)
        self.team.spread(widen, slices, out.size * _COPY_COST)
        self.residuals = out

    def _next_turn(self) -> int:
        self._turn = 1 - self._turn
        return self._turn
