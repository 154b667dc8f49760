"""The tables that evaluate and interpolate polynomials mod p, for the primes of a whole batch at once.

Every array has one axis in front, for the primes.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hybrid_kernels.interface import Array, centred


class Tables(NamedTuple):
    """The product of f and g is backward·((forward·f)·(middle·g)), point by point. Entries are centred float64."""

    forward: Array
    middle: Array
    backward: Array

    def of_lane(self, lane: int) -> "Tables":
        return Tables(*(table[lane] for table in self))


class TableStore:
    """Makes each table once. A batch keeps a store of its own, so it has the same hits whatever its size."""

    def __init__(self, primes: Sequence[int]) -> None:
        self.primes = np.array(primes, np.int64)[:, None, None]
        self._products: dict[tuple[int, int], Tables] = {}
        self._middle_products: dict[tuple[int, int], Tables] = {}

    def product(self, first_degree: int, second_degree: int) -> Tables:
        if (first_degree, second_degree) not in self._products:
            powers, inverse = vandermonde(self.primes[:, 0], first_degree + second_degree + 1)
            tables = powers[:, :, : first_degree + 1], powers[:, :, : second_degree + 1], inverse
            self._products[first_degree, second_degree] = self._centred(*tables)
        return self._products[first_degree, second_degree]

    def middle_product(self, degree: int, chunk: int, origins: Sequence[int] = ()) -> Tables:
        """The tables that give the last `chunk` terms of f(x)·g(x − origin), from degree + chunk terms of f.

        This is the transpose of a product. With no `origins`, each is 0.
        """
        if (degree, chunk) not in self._middle_products:
            powers, inverse = vandermonde(self.primes[:, 0], degree + chunk)
            tables = inverse.swapaxes(1, 2), powers[:, :, degree::-1], powers[:, :, :chunk].swapaxes(1, 2)
            self._middle_products[degree, chunk] = self._centred(*tables)
        known = self._middle_products[degree, chunk]
        if not any(origins):
            return known
        shifts = centred(shift_tables(self.primes[:, 0], degree, -np.array(origins)[:, None]), self.primes)
        return known._replace(middle=centred((known.middle @ shifts).astype(np.int64), self.primes))

    def _centred(self, *tables: Array) -> Tables:
        return Tables(*(centred(table, self.primes) for table in tables))


def shift_tables(primes: Array, degree: int, offsets: Array) -> Array:
    """The matrices that take the coefficients of g(x) to those of g(x + offset), in [0, p). Both arrays are columns."""
    tables = np.zeros((len(primes), degree + 1, degree + 1), np.int64)
    tables[:, 0, 0] = 1
    for k in range(degree):
        tables[:, :, k + 1] = (tables[:, :, k] * (offsets % primes) + np.roll(tables[:, :, k], 1, axis=1)) % primes
    return tables


def vandermonde(primes: Array, size: int) -> tuple[Array, Array]:
    """The powers of the points 0, 1, …, and the inverse of that matrix, for a column of primes."""
    points, powers = np.arange(size), np.ones((len(primes), size, size), np.int64)
    for k in range(1, size):
        powers[:, :, k] = powers[:, :, k - 1] * points % primes
    # Column q of the inverse is Lagrange's polynomial: the product of z − a over all points, over z − q, scaled.
    whole = np.tile(np.eye(1, size + 1, dtype=np.int64), (len(primes), 1))
    for point in range(size):
        whole = (np.roll(whole, 1, axis=1) - point * whole) % primes
    quotients = np.ones_like(powers)
    for k in range(size - 1, 0, -1):
        quotients[:, k - 1] = (quotients[:, k] * points + whole[:, k, None]) % primes
    values = (powers * quotients.swapaxes(1, 2)).sum(axis=2)
    scales = [[pow(value, -1, p) for value in own] for own, (p,) in zip(values.tolist(), primes.tolist(), strict=True)]
    return powers, quotients * np.array(scales)[:, None] % primes[:, :, None]
