"""The polynomials that vanish on orbits of a field in any number of variables: what all back ends share.

The first variable is the clock: x_0 = a_0 + t, and the others are series in t. A row is a monomial in those others.
The orders of t are cleared one at a time, each by a row of least degree, which is then multiplied by t. A row that
passes the degree is dropped. The rows that are left, and their multiples by t, span the polynomials that vanish.
"""

from functools import lru_cache
from itertools import combinations_with_replacement
from math import comb
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Exponents = tuple[int, ...]

# Orders beyond the number of monomials. Each one divides the chance of a spurious relation by about p.
_MARGIN = 4


class OrbitLane(NamedTuple):
    """Points of one field mod p, as (points, dimension), at none of which the first rate is zero.

    `coefficients` has a row for each point, with the coefficient of each of the field's terms. All are in [0, p), and
    the prime lies between the length of the series and PRIME_LIMIT.
    """

    prime: int
    points: Array
    coefficients: Array


class Orbits(NamedTuple):
    """What the lanes of a batch share. The length of its series is at most MAX_PANEL."""

    dimension: int
    # For each term of the field, the number of its rate and its monomial.
    terms: tuple[tuple[int, Exponents], ...]
    degree: int
    # The most points in a lane.
    points: int
    # Whether the coefficients of the relations are wanted, or only their degrees.
    follow: bool = False

    @property
    def monomials(self) -> int:
        return comb(self.degree + self.dimension, self.dimension)

    @property
    def length(self) -> int:
        return self.monomials + _MARGIN

    @property
    def rows(self) -> int:
        return comb(self.degree + self.dimension - 1, self.degree)

    @property
    def followed(self) -> int:
        """The number of coefficients that a row carries."""
        return self.monomials if self.follow else 0

    @property
    def work(self) -> int:
        """About the multiply-adds in one lane."""
        series = 2 * (len(self.terms) + self.dimension) * (self.length + 50)
        return self.points * self.length * (self.rows * (self.length + self.followed + 100) + series)

    def exponents(self) -> Array:
        """The monomial of each coefficient of a relation, in t and the other variables."""
        others = _monomials(self.dimension - 1, self.degree)
        return np.array([(a, *own) for own in others for a in range(self.degree - sum(own) + 1)])


class Program(NamedTuple):
    """How the series of monomials are built. The first nodes are the variables, and the next is 1."""

    # For each further node, an earlier one and the variable that multiplies it.
    nodes: Array
    # For each term, its rate and its node.
    terms: Array


@lru_cache(maxsize=16)
def program_of(dimension: int, terms: tuple[tuple[int, Exponents], ...]) -> Program:
    units = [tuple(int(i == var) for i in range(dimension)) for var in range(dimension + 1)]
    numbers, nodes = {monomial: number for number, monomial in enumerate(units)}, []
    for _, monomial in terms:
        missing = []
        while monomial not in numbers:
            missing.append((monomial, *_lowered(monomial)))
            monomial = missing[-1][1]
        for product, factor, var in reversed(missing):
            nodes.append((numbers[factor], var))
            numbers[product] = len(numbers)
    placed = [(rate, numbers[monomial]) for rate, monomial in terms]
    return Program(np.array(nodes, np.int64).reshape(-1, 2), np.array(placed, np.int64))


@lru_cache(maxsize=16)
def row_table(dimension: int, degree: int) -> Array:
    """For each row: an earlier row and the variable that multiplies it, its degree, and where its coefficient lies.

    The first row is 1. A relation lists the powers of t of one row after another, so t moves it on by one place.
    """
    monomials = _monomials(dimension - 1, degree)
    numbers, table, place = {monomial: number for number, monomial in enumerate(monomials)}, [], 0
    for monomial in monomials:
        factor, var = _lowered(monomial) if any(monomial) else (monomial, 0)
        table.append((numbers[factor], var + 1, sum(monomial), place))
        place += degree - sum(monomial) + 1
    return np.array(table, np.int64)


def _monomials(dimension: int, degree: int) -> list[Exponents]:
    factors = (own for total in range(degree + 1) for own in combinations_with_replacement(range(dimension), total))
    return [tuple(own.count(var) for var in range(dimension)) for own in factors]


def _lowered(monomial: Exponents) -> tuple[Exponents, int]:
    """The monomial without one factor, and the variable of that factor."""
    var = next(var for var, exponent in enumerate(monomial) if exponent)
    return (*monomial[:var], monomial[var] - 1, *monomial[var + 1 :]), var
