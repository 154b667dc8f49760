"""Many steps of the order basis at once, for both back ends. `cpu.order_basis` explains one step.

In a regular state all rows have one degree d, and a regular step makes pivots of them all. A block first spawns the
rows of the next s powers of u. Its s steps then multiply the residuals by a matrix of polynomials in t, of degree s,
and that transition depends only on the orders that the steps clear. It is found by halves, and is applied to the long
residuals once. Where a step is not regular the block ends early, and plain steps go on from there.

Polynomial matrices are multiplied by evaluation at n points and interpolation. These are products by the small
matrices of `tables`, and the work is in the n matrix products between them. A long series is cut into chunks, and each
takes a middle product.
"""

from functools import lru_cache
from typing import Generic, NamedTuple, Protocol, TypeVar

import numpy as np

from hybrid_kernels.interface import MAX_PANEL, Array, exponent_arrays, monomial_count

Matrix = TypeVar("Matrix")

_BLOCK_STEPS = (4, 6, 8, 12, 16, 24, 32, 48, 64)
# So few steps go one at a time, since a transition of degree 1 needs no evaluation.
_SINGLE_STEPS = 4
_CHUNKS = (2, 4, 8, 16, 24, 32, 48, 64, 96)
# The costs of reducing and storing an entry, and of the calls that make one product, in multiply-adds of BLAS.
_PASS_COST = 20
_CALL_COST = 10**6


class Arithmetic(Protocol[Matrix]):
    """What a back end supplies. Residuals are (orders, rows), and a transition is (powers of t, rows, rows).

    The leading coefficient of a transition is diagonal: 1 for the pivots of its first step, and 0 for the other rows.
    """

    def step(self, residuals: Matrix, pivots: int) -> Matrix | None:
        """The transition that clears so many orders with so many of the first rows, or None if they cannot."""

    def apply(self, residuals: Matrix, transition: Matrix, first: int, stop: int) -> Matrix:
        """These orders of residuals·transition. `first` is at least the degree of the transition."""

    def compose(self, earlier: Matrix, later: Matrix) -> Matrix: ...


class Transition(NamedTuple, Generic[Matrix]):
    matrix: Matrix
    steps: int


def is_regular(degrees: Array, width: int, least: int) -> bool:
    """Whether all rows up to the least degree are in use, have that degree, and are the only ones."""
    rows = width * (least + 1)
    return bool((degrees[:rows] == least).all() and (degrees[rows:] < 0).all())


def degrees_after(width: int, degree: int, steps: int, taken: int) -> Array:
    """The degrees of the rows of a block that has taken some of its steps."""
    return np.maximum(np.arange(width * (degree + steps + 1)) // width, degree + taken)


def orders_cleared(width: int, degree: int, steps: int) -> int:
    """The number of orders that so many regular steps clear, from this degree on."""
    return width * (monomial_count(degree + steps - 1) - monomial_count(degree - 1))


def transition_of(
    arithmetic: Arithmetic[Matrix], residuals: Matrix, width: int, degree: int, steps: int
) -> Transition[Matrix] | None:
    """The transition of as many of these steps as are regular, or None if the first is not."""
    if steps == 1:
        matrix = arithmetic.step(residuals, width * (degree + 1))
        return None if matrix is None else Transition(matrix, 1)
    half = _first_part(steps)
    earlier = transition_of(arithmetic, residuals, width, degree, half)
    if earlier is None or earlier.steps < half:
        return earlier
    first, stop = orders_cleared(width, degree, half), orders_cleared(width, degree, steps)
    rest = arithmetic.apply(residuals, earlier.matrix, first, stop)
    later = transition_of(arithmetic, rest, width, degree + half, steps - half)
    if later is None:
        return earlier
    return Transition(arithmetic.compose(earlier.matrix, later.matrix), half + later.steps)


def _first_part(steps: int) -> int:
    return 1 if steps <= _SINGLE_STEPS else steps // 2


@lru_cache(maxsize=4096)
def block_steps(width: int, degree: int, bound: int, orders: int) -> int:
    """How many steps to take at once from a regular state, or 0 if plain ones are cheaper."""
    best, least_share = 0, 1.0
    for steps in _BLOCK_STEPS:
        rows = width * (degree + steps + 1)
        if degree + steps > bound or rows > MAX_PANEL:
            break
        left = orders - orders_cleared(width, degree, steps)
        middle_rows = rows - width * steps // 2
        plain = steps * (orders + left) // 2 * middle_rows * (middle_rows + _PASS_COST)
        if plain > _CALL_COST * steps:
            blocked = _transition_cost(steps, rows) + _best_chunk(steps, left, rows)[0] + _PASS_COST * orders * rows
            if blocked < least_share * plain:
                best, least_share = steps, blocked / plain
    return best


def _transition_cost(steps: int, rows: int) -> int:
    """The cost of finding a transition, beside that of the panels, which plain steps have too."""
    if steps <= _SINGLE_STEPS:
        return (steps - 1) * (_CALL_COST + steps * rows**2 * (rows + _PASS_COST))
    half = steps // 2
    compose = _CALL_COST + (steps + 1) * rows**2 * (rows + 2 * steps + 4 * _PASS_COST)
    return 2 * _transition_cost(half, rows) + _best_chunk(half, (steps - half) * rows, rows)[0] + compose


def _best_chunk(degree: int, orders: int, rows: int) -> tuple[int, int]:
    """The cost of applying a transition of this degree, and the orders in a chunk."""

    def cost(chunk: int) -> int:
        points, chunks = chunk + degree, -(-orders // chunk)
        of_residuals = chunks * rows * points * (rows + points + chunk + 3 * _PASS_COST)
        return _CALL_COST + of_residuals + points * rows**2 * (degree + 2 * _PASS_COST)

    return min((cost(chunk), chunk) for chunk in _CHUNKS)


def chunk_size(degree: int, orders: int, rows: int, p: int) -> int:
    """The points must be distinct mod p."""
    return min(_best_chunk(degree, orders, rows)[1], p - degree)


def by_powers_of_x(degree: int) -> Array:
    """The place of each monomial of at most this degree, if they are laid out as one series for each power of y."""
    a, b = exponent_arrays(degree)
    return b * (degree + 1) - b * (b - 1) // 2 + a
