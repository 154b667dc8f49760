"""Lanes on threads. Pools live for one batch, so nothing is shared between callers or inherited by a fork."""

import threading
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import CancelledError
from contextlib import nullcontext
from functools import partial
from typing import TypeVar

import numpy as np

from hybrid_kernels.cpu import basis_kernels, curvature, darboux
from hybrid_kernels.cpu.blas import SingleThreadedBlasPool, single_threaded_blas
from hybrid_kernels.cpu.jit import is_compiled
from hybrid_kernels.cpu.orbits import along_orbits, prime_powers
from hybrid_kernels.cpu.order_basis import OrderBasis
from hybrid_kernels.cpu.series import Expansion
from hybrid_kernels.cpu.team import Team
from hybrid_kernels.futures import ended
from hybrid_kernels.interface import Array, Box, Lane, LineSystem, Monitor, Relations, Series, Size, System
from hybrid_kernels.orbits import OrbitLane, Orbits

Item = TypeVar("Item")
Value = TypeVar("Value")

# Smaller lanes spend most of their time holding the GIL, and gain nothing from threads.
_THREADED_WORK = 10**7
# The products of a smaller lane are too short for BLAS to start threads, so it need not be held to one.
_BLAS_THREADS_WORK = 10**6
# One lane is split over threads when a step takes much longer than waking them.
_SPLIT_WORK = 3 * 10**8


class CpuBackend:
    name = "cpu"
    prime_powers = staticmethod(prime_powers)

    def __init__(self, threads: int = 1, lanes_in_memory: int | None = None) -> None:
        self.threads, self.lanes_at_once = threads, min(threads, lanes_in_memory or threads)

    @staticmethod
    def is_ready() -> bool:
        """Whether lanes have run before, in this process or one that shares its cache."""
        return is_compiled(basis_kernels.survey)

    def width(self, size: Size) -> int:
        if isinstance(size, Box):
            # Several lanes for each thread, so that a batch outlasts the start of its threads.
            return self.threads * (2 if size.work >= _THREADED_WORK else 4)
        return self.lanes_at_once if size.work >= _THREADED_WORK else 1

    def series(self, lanes: Sequence[Lane], wanted: Sequence[Series], length: int) -> Array:
        expansions = (Expansion(lane, length, lambda: None) for lane in lanes)
        return np.array([[expansion.u, *expansion.stack(wanted)] for expansion in expansions], np.int64)

    def relations(
        self, lanes: Sequence[Lane], systems: Sequence[System], monitor: Monitor
    ) -> Generator[tuple[int, Relations | None], None, None]:
        work = max(system.work for system in systems)

        def solve(lane: Lane, team: Team) -> Relations | None:
            return _solve(lane, systems, team, monitor)

        with single_threaded_blas() if work >= _BLAS_THREADS_WORK else nullcontext():
            if work >= _THREADED_WORK:
                yield from self._on_threads(solve, lanes, monitor, work >= _SPLIT_WORK)
                return
            for index, lane in enumerate(lanes):
                monitor.poll(index / len(lanes))
                yield index, solve(lane, Team(lambda share: None))

    def with_cofactor(
        self, lanes: Sequence[Lane], box: Box, monitor: Monitor
    ) -> Generator[tuple[int, Array], None, None]:
        def solve(lane: Lane, team: Team) -> Array:
            return darboux.with_cofactor(lane, box, team)

        with single_threaded_blas():
            yield from self._on_threads(solve, lanes, monitor, split=True)

    def along_orbits(
        self, lanes: Sequence[OrbitLane], orbits: Orbits, monitor: Monitor
    ) -> Generator[tuple[int, Array], None, None]:
        return self._on_threads(lambda lane, team: along_orbits(lane, orbits, team), lanes, monitor, split=False)

    def curvature_at_points(self, lanes: Sequence[Lane], monitor: Monitor) -> Array:
        return np.array(_each(curvature.at_point, lanes, monitor), np.int64)

    def curvature_on_lines(self, lanes: Sequence[Lane], monitor: Monitor) -> list[Array]:
        return _each(curvature.on_line, lanes, monitor)

    def least_degrees(self, systems: Sequence[LineSystem], monitor: Monitor) -> Array:
        return np.array(_each(curvature.least_degree, systems, monitor), np.int64)

    def _on_threads(
        self, solve: Callable[[Item, Team], Value], lanes: Sequence[Item], monitor: Monitor, split: bool
    ) -> Generator[tuple[int, Value], None, None]:
        cancelled, shares = threading.Event(), [0.0] * len(lanes)
        team_size = self.threads // min(len(lanes), self.lanes_at_once) if split and lanes else 1
        pool, helpers = SingleThreadedBlasPool(self.lanes_at_once), SingleThreadedBlasPool(self.threads)

        def report(index: int, share: float) -> None:
            shares[index] = share
            if cancelled.is_set():
                raise CancelledError

        try:
            pending = {
                pool.submit(solve, lane, Team(partial(report, index), team_size, helpers)): index
                for index, lane in enumerate(lanes)
            }
            while pending:
                for future in ended(pending, 0.1):
                    yield pending.pop(future), future.result()
                monitor.poll(sum(shares) / len(shares))
        finally:
            cancelled.set()
            pool.shutdown(wait=False, cancel_futures=True)
            helpers.shutdown(wait=False)


def _each(function: Callable[[Item, curvature.Report], Value], items: Sequence[Item], monitor: Monitor) -> list[Value]:
    def report(index: int, share: float) -> None:
        monitor.poll((index + share) / len(items))

    return [function(item, partial(report, index)) for index, item in enumerate(items)]


def _solve(lane: Lane, systems: Sequence[System], team: Team, monitor: Monitor) -> Relations | None:
    with monitor.stage("series"):
        expansion = Expansion(lane, max(system.length for system in systems), team.poll)
    for index, system in enumerate(systems):
        with monitor.stage("series"):
            series = expansion.stack(system.series)[:, : system.length]
        found = OrderBasis(lane, expansion.u, series, system.degree, team, monitor).least_relations()
        if found:
            return Relations(index, *found)
    return None
