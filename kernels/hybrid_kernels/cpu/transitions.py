"""The arithmetic of `blocks` in BLAS. Arrays hold centred residues, and have at most MAX_PANEL rows."""

from collections.abc import Callable
from functools import lru_cache, partial

import numpy as np

from hybrid_kernels.blocks import chunk_size
from hybrid_kernels.cpu import basis_kernels as kernels
from hybrid_kernels.cpu.panels import eliminate
from hybrid_kernels.cpu.scratch import Scratch
from hybrid_kernels.cpu.team import Team
from hybrid_kernels.interface import Array
from hybrid_kernels.tables import Tables, TableStore

# Entries that are reduced while they are still in the L2 cache.
_SLICE = 2**15
# The most series that go through the points together. With few, BLAS would spend its time packing the matrix.
_TILE = 256

# The series from one index to another, as (series, terms, rows).
Source = Callable[[int, int], Array]


@lru_cache(maxsize=8)
def _store_for(p: int) -> TableStore:
    """Lanes that interpolate in a parameter share a prime, and so its tables."""
    return TableStore([p])


class Transitions:
    def __init__(self, p: int, team: Team) -> None:
        self.p = p
        self.team = team
        self.scratch = Scratch()
        self.tables = _store_for(p)

    def step(self, residuals: Array, pivots: int) -> Array | None:
        rows = residuals.shape[1]
        # The pivot rows, t times them, and the other rows.
        panel = self.scratch.array("panel", pivots, pivots + rows)
        panel[:, :pivots] = residuals[:pivots, :pivots]
        panel[0, pivots : 2 * pivots] = 0
        panel[1:, pivots : 2 * pivots] = residuals[: pivots - 1, :pivots]
        panel[:, 2 * pivots :] = residuals[:pivots, pivots:]
        found = eliminate(panel, np.zeros(pivots, np.int64), self.p, self.team)
        if len(found) < pivots:
            return None
        matrix, diagonal = np.zeros((2, rows, rows)), np.arange(rows)
        np.negative(panel[np.argsort(found), pivots:], out=matrix[0, :pivots])
        matrix[(diagonal < pivots).astype(int), diagonal, diagonal] = 1
        return matrix

    def apply(
        self, residuals: Array, transition: Array, first: int, stop: int, buffer: int | None = None, x0: int = 0
    ) -> Array:
        """The result goes into the scratch buffer of this number, if one is given. The variable is t + x0."""
        degree, rows = len(transition) - 1, residuals.shape[1]
        if degree == 1 and buffer is None:
            return self._apply_one_step(residuals[first - 1 : stop], transition)
        chunk = chunk_size(degree, stop - first, rows, self.p)
        shape = -(-(stop - first) // chunk), chunk, rows
        out = np.empty(shape) if buffer is None else self.scratch.array(buffer, *shape)
        source = partial(_windows, residuals[first - degree : stop], chunk, degree)
        self._multiply(
            self.tables.middle_product(degree, chunk, [x0]).of_lane(0), source, transition, out, by_powers=False
        )
        return out.reshape(-1, rows)[: stop - first]

    def compose(self, earlier: Array, later: Array) -> Array:
        if len(earlier) == 2:
            return self._compose_one_step(earlier, later)
        tables = self.tables.product(len(earlier) - 1, len(later) - 1).of_lane(0)
        out = np.empty((len(tables.backward), *earlier.shape[1:]))
        self._multiply(tables, partial(_across, earlier), later, out, by_powers=True)
        return out

    def _apply_one_step(self, lines: Array, step: Array) -> Array:
        out, pivots = np.empty_like(lines[1:]), _pivots(step)
        slices = self.team.slices(len(out), _TILE)

        def update(first: int) -> None:
            part = out[first : first + slices.step]
            np.matmul(lines[first + 1 : first + 1 + len(part)], step[0], out=part)
            kernels.add_and_reduce(part, lines[first : first + len(part)], pivots, self.p)

        self.team.spread(update, slices, out.size * len(step[0]))
        return out

    def _compose_one_step(self, step: Array, later: Array) -> Array:
        degree, rows, pivots = len(later) - 1, later.shape[1], _pivots(step)
        out = np.empty((degree + 2, rows, rows))
        out[-1] = step[1]
        slices = self.team.slices(rows, _TILE)

        def update(first: int) -> None:
            lines = slice(first, first + slices.step)
            for power, coefficient in enumerate(later):
                if power < degree:
                    np.matmul(step[0, lines], coefficient, out=out[power, lines])
                else:
                    np.multiply(step[0, lines], np.diagonal(coefficient).copy(), out=out[power, lines])
                lower = later[power - 1, : pivots if power else 0][lines]
                kernels.add_and_reduce(out[power, lines], lower, rows, self.p)

        self.team.spread(update, slices, degree * rows**3)
        return out

    def _multiply(self, tables: Tables, source: Source, matrix: Array, out: Array, by_powers: bool) -> None:
        """Multiply some series by a matrix of polynomials.

        `out` is (series, terms, rows), or (terms, series, rows) if it goes by powers.
        """
        points, rows = len(tables.forward), matrix.shape[1]
        count = out.shape[1 if by_powers else 0]
        evaluated = self.scratch.array("matrix", points, rows, rows)
        self._transform(tables.middle, partial(_across, matrix), 0, rows, evaluated, 0, True)
        tiles = -(-count // _TILE)
        for first in range(0, count, -(-count // tiles)):
            size = min(-(-count // tiles), count - first)
            before, after = (self.scratch.array(name, points, size, rows) for name in ("before", "after"))
            self._transform(tables.forward, source, first, size, before, 0, True)
            # Few points do not share out evenly, so each is then cut into parts.
            parts = self.team.size if points < 8 * self.team.size else 1
            product = partial(self._at_point, before, evaluated, after, parts)
            self.team.spread(product, range(points * parts), before.size * rows)
            self._transform(tables.backward, partial(_across, after), 0, size, out, first, by_powers)

    def _at_point(self, before: Array, evaluated: Array, after: Array, parts: int, item: int) -> None:
        point, part = divmod(item, parts)
        size = before.shape[1]
        lines = slice(size * part // parts, size * (part + 1) // parts)
        np.matmul(before[point, lines], evaluated[point], out=after[point, lines])
        kernels.reduce_in_place(after[point, lines], self.p)

    def _transform(
        self, table: Array, source: Source, first: int, count: int, target: Array, place: int, transposed: bool
    ) -> None:
        """Multiply some series of the source by the table, into the target from this place on."""
        entries = len(table) * target.shape[2]
        slices = self.team.slices(count, _SLICE // entries)

        def transform(start: int) -> None:
            series = source(first + start, first + min(start + slices.step, count))
            kernels.store(target, place + start, np.matmul(table, series), transposed, self.p)

        self.team.spread(transform, slices, count * entries * (table.shape[1] + 20))


def _pivots(transition: Array) -> int:
    return int(np.trace(transition[-1]))


def _across(by_powers: Array, first: int, stop: int) -> Array:
    return by_powers[:, first:stop].transpose(1, 0, 2)


def _windows(lines: Array, chunk: int, overlap: int, first: int, stop: int) -> Array:
    """Each chunk with the lines before it. The last is padded with zeros."""
    size, rows = (stop - first) * chunk + overlap, lines.shape[1]
    part = lines[first * chunk :][:size]
    if len(part) < size:
        part = np.concatenate([part, np.zeros((size - len(part), rows))])
    line, entry = part.strides
    return np.ndarray((stop - first, chunk + overlap, rows), np.float64, part, 0, (chunk * line, line, entry))
