"""Many lanes over one prime at once, in NumPy. With parameters a lift takes thousands, and each is tiny."""

from collections.abc import Sequence
from math import isqrt
from typing import NamedTuple

import numpy as np
from hybrid_kernels.interface import Array, Lane, exponent_arrays
from hybrid_kernels.tables import shift_tables

from hybrid.algebra.field import over_rationals
from hybrid.algebra.polynomial import Poly
from hybrid.algebra.primes import residue
from hybrid.modular.lanes import Sampler

# Entries of the dense table of a polynomial. Past this, lanes are quicker one by one.
_TABLE_SIZE = 50_000


class _Table:
    """A polynomial, as the matrix that takes the monomials in the constants to its coefficients in x and y."""

    def __init__(self, poly: Poly) -> None:
        raw = over_rationals(poly)
        exponents = np.array(raw.monoms(), np.int64).reshape(-1, raw.context().nvars())
        self.coefficients = raw.coeffs()
        self.shape = tuple(exponents[:, 1::-1].max(axis=0, initial=0) + 1)
        self.monomials, rows = np.unique(exponents[:, 2:], axis=0, return_inverse=True)
        self.places = rows.ravel(), exponents[:, 1] * self.shape[1] + exponents[:, 0]
        self.size = (len(self.monomials) + sum(self.shape)) * self.shape[0] * self.shape[1]
        self.prime = 0
        self.matrix: Array = np.empty(0)

    def at(self, p: int, constants: Array) -> Array:
        """The polynomial at each place.

        Entry [place, j, i] is the coefficient of y^j x^i. Raises ZeroDivisionError if p divides a denominator.
        """
        if p != self.prime:
            self.matrix = np.zeros((len(self.monomials), self.shape[0] * self.shape[1]), np.int64)
            self.matrix[self.places] = [residue(c, p) for c in self.coefficients]
            self.prime = p
        values = np.ones((len(constants), len(self.monomials)), np.int64)
        for constant, exponents in zip(constants.T, self.monomials.T, strict=True):
            values = values * _powers(constant, int(exponents.max(initial=0)) + 1, p)[:, exponents] % p
        return (values @ self.matrix % p).reshape(len(constants), *self.shape)


class BulkSampler:
    """Makes the lanes that a `Sampler` would, many at once.

    It may have no other functions than F and the integrands.
    """

    def __init__(self, sampler: Sampler) -> None:
        self.tables = [_Table(part) for f in sampler.functions for part in (f.num, f.den)]
        self.is_quicker = all(table.size <= _TABLE_SIZE for table in self.tables)

    def lanes(self, p: int, constants: Array, points: Array) -> list[Lane | None]:
        """A lane for each row of constants and of points, or None where a denominator or a leading coefficient
        vanishes.
        """
        try:
            arrays = [table.at(p, constants) for table in self.tables]
        except ZeroDivisionError:
            return [None] * len(points)
        height, width = np.max([table.shape for table in self.tables], axis=0)
        in_x, in_y = _shifts(points[:, 0], width, p).transpose(0, 2, 1), _shifts(points[:, 1], height, p)
        arrays = [
            in_y[:, : a.shape[1], : a.shape[1]] @ (a @ in_x[:, : a.shape[2], : a.shape[2]] % p) % p for a in arrays
        ]
        usable = np.all([den[:, 0, 0] for den in arrays[1::2]], axis=0)
        for array in arrays:
            if array[0].size > 1:
                usable &= array[:, -1].any(axis=1) & array[:, :, -1].any(axis=1)
        fractions = zip(*(zip(*pair, strict=True) for pair in zip(arrays[::2], arrays[1::2], strict=True)), strict=True)
        rows = zip(usable.tolist(), points.tolist(), fractions, strict=True)
        return [Lane(p, (x0, y0), own) if is_usable else None for is_usable, (x0, y0), own in rows]


def _powers(values: Array, count: int, p: int) -> Array:
    powers = np.ones((len(values), count), np.int64)
    for n in range(1, count):
        powers[:, n] = powers[:, n - 1] * values % p
    return powers


def _shifts(offsets: Array, size: int, p: int) -> Array:
    """The matrix of `shift_tables` for each offset."""
    gaps = np.maximum(np.arange(size) - np.arange(size)[:, None], 0)
    return shift_tables(np.array([[p]]), size - 1, np.array([[1]])) * _powers(offsets, size, p)[:, gaps] % p


class Vectors(NamedTuple):
    """A polynomial for each place, as (places, monomials) in the order of `monomial_index`."""

    array: Array
    p: int

    def lengths(self) -> Array:
        return (np.arange(1, self.array.shape[1] + 1) * (self.array != 0)).max(axis=1)

    def at(self, indices: Array) -> Array:
        return self.array[np.arange(len(self.array)), indices]

    def leading(self) -> Array:
        """The leading coefficient at each place, as FLINT has it: of the highest degree, and then power of x."""
        a, b = exponent_arrays(isqrt(2 * self.array.shape[1]) - 1)
        ranks = (a + b) * (a + b + 1) // 2 + a + 1
        return self.at((ranks * (self.array != 0)).argmax(axis=1))

    def over(self, divisors: Array) -> "Vectors":
        """Each polynomial over its divisor. It is zero where the divisor is."""
        units = np.array([pow(c, -1, self.p) if c else 0 for c in (divisors % self.p).tolist()])
        return Vectors(self.array * units[:, None] % self.p, self.p)


def images_of(parts: Sequence[Vectors]) -> list[list[Array]]:
    """For each place, its polynomials without their trailing zeros."""
    trimmed = [[row[:n] for row, n in zip(part.array, part.lengths().tolist(), strict=True)] for part in parts]
    return list(map(list, zip(*trimmed, strict=True)))
