"""The back-end interface.

A lane is a prime p, a point (x0, y0) and an equation y' = F mod p. With t = x − x0 and u = y − y0, a back end expands
the solution u(t) with u(0) = 0, the variation v (v' = F_y v, v(0) = 1) and integrals ∫ g v^w dt. It then finds the
relations Σ P_i(x, y) f_i = 0 of least total degree among chosen series f_i.

It also computes the p-curvature ψ of a lane, for a prime of at most MAX_LENGTH: at the point, or along the line t = 0.
And it finds the polynomials that have a given cofactor, and those that vanish on orbits in any number of variables.
"""

from collections import defaultdict
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from time import perf_counter
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from hybrid_kernels.orbits import OrbitLane, Orbits

Array = NDArray[Any]

# Centred residues are at most 2^21 + 2, so a sum of MAX_PANEL products and one more residue is exact in float64.
PRIME_LIMIT = 2**22
MAX_PANEL = 2040
# Keeps a convolution inside int64, and the rounding error of the split FFT product below 1/16.
MAX_LENGTH = 2**19
# Orders beyond the number of unknowns. Each one divides the chance of a spurious relation by about p.
MARGIN = 4
MAX_LINE_WIDTH = 3


class Lane(NamedTuple):
    """An equation mod p at a point. `fractions` holds (numerator, denominator) of F, then of each integrand g.

    Entry [j, i] of each array is the coefficient of u^j t^i, in [0, p). Every denominator is non-zero at [0, 0], and
    the prime lies between the series length and PRIME_LIMIT.
    """

    prime: int
    point: tuple[int, int]
    fractions: tuple[tuple[Array, Array], ...]


class Series(NamedTuple):
    """The series v^power, or ∫ g v^power dt where g is `Lane.fractions[integrand]`."""

    power: int
    integrand: int | None = None


class System(NamedTuple):
    """Series to relate, with coefficients of total degree at most `degree`."""

    series: tuple[Series, ...]
    degree: int

    @property
    def length(self) -> int:
        return len(self.series) * monomial_count(self.degree) + MARGIN

    @property
    def rows(self) -> int:
        return len(self.series) * (self.degree + 1)

    @property
    def work(self) -> int:
        """Multiply-adds in the residual updates of one lane."""
        # Step n has width·n rows, and width·n(n + 1)/2 orders are gone.
        width, n = len(self.series), self.degree + 1
        squares = n * (n + 1) * (2 * n + 1) // 6
        cubes = (n * (n + 1) // 2) ** 2
        fourth_powers = squares * (3 * n * n + 3 * n - 1) // 5
        return width**2 * (self.length * squares - width * (cubes + fourth_powers) // 2)

    @property
    def memory(self) -> int:
        """Bytes for one lane: the widest residuals, the recorded steps, the work of a block, and the series."""
        steps = self.rows**2 * (2 * self.degree + 48)
        block = min(self.degree, 64) * self.rows * (24 * self.rows + 12 * min(self.length, 1024))
        return 8 * self.rows * self.length + steps + block + 1024 * self.length


class Relations(NamedTuple):
    """A basis of the relations of least degree, for the first system that has any.

    `basis[r, i, monomial_index(a, b)]` is the coefficient of x^a y^b in P_i, in [0, p). Relations come by increasing
    leading term, where terms are ordered by total degree, then by b, then by i. Each leading coefficient is 1,
    and no other relation has that term.
    """

    system: int
    degree: int
    basis: Array


class Box(NamedTuple):
    """The polynomials of at most a total degree, a width in x and a height in y. The height is below MAX_PANEL."""

    degree: int
    width: int
    height: int

    @property
    def work(self) -> int:
        """The multiply-adds of the recurrence for a cofactor in one lane, for each term of the field."""
        return (self.width + 1) * (self.height + 1) ** 2

    def exponents(self) -> tuple[Array, Array]:
        """The exponents of x and of y of its monomials, in the order of `monomial_index`."""
        total, b = np.tril_indices(self.degree + 1, m=self.height + 1)
        inside = total - b <= self.width
        return (total - b)[inside], b[inside]


# The size of the lanes of a batch, by which a back end is chosen and a batch is cut.
Size = System | Box | Orbits


class LineSystem(NamedTuple):
    """Series in one variable, of shape (at most MAX_LINE_WIDTH, length) and in [0, p), for p at most MAX_LENGTH."""

    prime: int
    series: Array


AnyLane = Lane | LineSystem | OrbitLane


@dataclass
class Monitor:
    """Links a running batch to its caller.

    `poll` runs in the caller's thread several times a second, with the share of the batch that is done, and stops the
    batch by raising. `seconds` gathers the time by stage, summed over threads. A device's stages are only timed truly
    with `synchronise`, which makes the host wait after each.
    """

    poll: Callable[[float], None] = lambda share: None
    synchronise: bool = False
    seconds: dict[str, float] = field(default_factory=lambda: defaultdict(float))

    @contextmanager
    def stage(self, name: str) -> Iterator[None]:
        start = perf_counter()
        yield
        self.seconds[name] += perf_counter() - start


class Backend(Protocol):
    name: str

    def width(self, size: Size) -> int:
        """How many lanes of this size keep the hardware busy."""

    def series(self, lanes: Sequence[Lane], wanted: Sequence[Series], length: int) -> Array:
        """The series u and then each wanted one, with the shape (lanes, 1 + len(wanted), length), in [0, p)."""

    def relations(
        self, lanes: Sequence[Lane], systems: Sequence[System], monitor: Monitor
    ) -> Generator[tuple[int, Relations | None], None, None]:
        """Yield (index of the lane, its relations or None) as lanes end. The systems share their series."""

    def with_cofactor(
        self, lanes: Sequence[Lane], box: Box, monitor: Monitor
    ) -> Generator[tuple[int, Array], None, None]:
        """Yield (index of the lane, a basis of the P in the box with den·P_x + num·P_y = K·P) as lanes end.

        K is the numerator of a lane's second fraction, so the lanes of a batch may try different cofactors. A basis is
        reduced, by increasing leading term, with a column for each of the box's `exponents`. Its span holds every such
        P, and holds more only by an accident of probability about 1/p.
        """

    def along_orbits(
        self, lanes: Sequence[OrbitLane], orbits: Orbits, monitor: Monitor
    ) -> Generator[tuple[int, Array], None, None]:
        """Yield (index of the lane, the rows that `hybrid_kernels.orbits` leaves at its points) as lanes end.

        The array is (points, rows, 1 + `orbits.followed`). A row has its degree, and then its coefficients in [0, p).
        One that was dropped has the degree −1 and zeros.
        """

    def curvature_at_points(self, lanes: Sequence[Lane], monitor: Monitor) -> Array:
        """ψ at the point of each lane, in [0, p): minus the coefficient of t^(p−1) in F along the solution."""

    def curvature_on_lines(self, lanes: Sequence[Lane], monitor: Monitor) -> list[Array]:
        """For each lane, the p terms of ψ at t = 0 as a series in u, in [0, p)."""

    def least_degrees(self, systems: Sequence[LineSystem], monitor: Monitor) -> Array:
        """For each system, the least degree of polynomials P_i, not all zero, with Σ P_i·f_i = 0 to its length."""


def monomial_count(degree: int) -> int:
    return (degree + 1) * (degree + 2) // 2


def monomial_index(a: int, b: int) -> int:
    return monomial_count(a + b - 1) + b


def monomials(degree: int) -> list[tuple[int, int]]:
    """The exponents (a, b), in the order of `monomial_index`."""
    return [(d - b, b) for d in range(degree + 1) for b in range(d + 1)]


def exponent_arrays(degree: int) -> tuple[Array, Array]:
    """The a and the b of `monomials`."""
    total = np.arange(degree + 1).repeat(np.arange(1, degree + 2))
    b = np.arange(len(total)) - total * (total + 1) // 2
    return total - b, b


def resized(series: Array, length: int) -> Array:
    """The series cut to this length, or padded with zeros."""
    return series[:length] if len(series) >= length else np.append(series, np.zeros(length - len(series), series.dtype))


def derivative_in_u(polynomial: Array, prime: int) -> Array:
    scaled = polynomial * np.arange(len(polynomial))[:, None] % prime
    return np.concatenate([scaled[1:], scaled[:1]])


def transport_terms(lane: Lane) -> Array:
    """The recurrence for h = ε + Σ h[k, j]·t^k·ε^j with den·h_t + num·h_ε = 0, where ε is u, and ε^p counts as 0.

    It gives k·h[k, j] from entries of lower weight s = 2k + j, so a whole front of one weight is computed at a time. A
    row (source, lag, shift, c) adds c times the entry k − shift of the front s − lag, from the array of k·h for the
    source 0 and from that of j·h for the source 1. Each c is centred. At k = p the sum is ψ, where it should be zero.
    """
    p, (num, den) = lane.prime, lane.fractions[0]
    unit = -pow(int(den[0, 0]), -1, p)
    parts = []
    for source, polynomial in enumerate((den, num)):
        j, i = np.nonzero(polynomial)
        c = centred(polynomial[j, i] * unit, p)
        parts.append(np.column_stack([np.full(len(i), source), source + 2 * i + j, source + i, c]))
    # The first term of den is the one that is solved for.
    return np.concatenate(parts)[1:].astype(np.int64)


def centred(integers: Array, p: int | Array) -> Array:
    """The residues of least size, as contiguous float64."""
    return np.ascontiguousarray((integers + p // 2) % p - p // 2, np.float64)


def reduced_basis(basis: Array, p: int) -> Array:
    """The basis with each leading term cleared from the later relations, and so the same however it was found."""
    by_terms = basis.transpose(0, 2, 1).reshape(len(basis), -1).copy()
    for i, relation in enumerate(by_terms[:-1]):
        by_terms[i + 1 :] = (by_terms[i + 1 :] - by_terms[i + 1 :, np.flatnonzero(relation)[-1], None] * relation) % p
    return by_terms.reshape(len(basis), -1, basis.shape[1]).transpose(0, 2, 1)


def fft_size(length: int) -> int:
    """The size of the transform for a product of series of this length, which is at least 2.

    It has small prime factors, and is at most 2^20.
    """
    unit = 1 << (length.bit_length() - 2)
    return next(unit * k for k in (4, 5, 6, 8) if unit * k >= 2 * length)
