"""A vector of rational functions of the parameters, mod p, from its values.

Along a line, one random combination of the entries reveals their common denominator. Lines that leave one base point,
where the denominator is scaled to 1, turn the vector into a black box for polynomials: the numerators and that
denominator. These are found by Ben-Or and Tiwari's method, whose cost follows the number of terms. The first prime
learns which terms there are, and later ones only solve for their coefficients.
"""

from collections.abc import Callable, Sequence
from math import prod
from random import Random

import numpy as np
from flint import fmpz_mod_poly_ctx, nmod_mat, nmod_poly
from hybrid_kernels.interface import Array

from hybrid.modular.lanes import random_point

Point = tuple[int, ...]
# The exponents of the terms of each numerator, and last of the denominator.
Support = tuple[tuple[Point, ...], ...]
Sample = tuple[int, Array]


# More samples than this are never taken ahead of need, since each also costs time on the host.
_WIDEST = 512


class Unlucky(Exception):
    """The samples at this prime do not fit together."""


def fraction_degrees(times: Sequence[int], values: Sequence[int], p: int) -> tuple[int, int] | None:
    """The degrees of the numerator and the denominator of a fraction that takes these values, with two to spare."""
    a, b = nmod_poly([1], p), nmod_poly([], p)
    for t, value in zip(times, values, strict=True):  # Newton's interpolation.
        a, b = a * nmod_poly([-t, 1], p), b + a * ((value - b(t)) / a(t))
    s, u = nmod_poly([], p), nmod_poly([1], p)
    while not b.is_zero() and a.degree() - b.degree() < 3:
        quotient, remainder = divmod(a, b)
        a, b, s, u = b, remainder, u, s - quotient * u
    return None if b.is_zero() else (b.degree(), u.degree())


class Interpolator:
    """Recovers a vector of rational functions of the parameters.

    `box` gives the vector at each of some points, or None at an unlucky one.

    It takes `width` points in little more time than one. Where that is many, samples are taken ahead of need.
    """

    def __init__(
        self, box: Callable[[list[Point]], list[Array | None]], count: int, p: int, rng: Random, width: int = 1
    ) -> None:
        self.width = min(width, _WIDEST)
        self.box = box
        self.count = count
        self.p = p
        self.rng = rng
        self.base = random_point(rng, p, count) if count > 1 else (0,)
        self.mixer = np.random.default_rng(rng.getrandbits(64))
        self.degrees = 0, 0

    def run(self, support: Support | None) -> tuple[Support, list[int]]:
        """The support and its coefficients, scaled so that the last one is 1."""
        line = self._first_line()
        if self.count == 1:
            support = tuple(tuple((int(e),) for e in np.flatnonzero(column)) for column in line.T)
            values = [int(c) for column in line.T for c in column if c]
        else:
            support, values = self._known_terms(support) if support else self._unknown_terms()
        if not values[-1]:
            raise Unlucky
        unit = pow(values[-1], -1, self.p)
        return support, [value * unit % self.p for value in values]

    def _sample(self, targets: Sequence[Point], size: int) -> list[list[Sample]]:
        """For each target, up to `size` samples (t, vector) on the line from the base (t = 0) to it (t = 1)."""
        times = self.rng.sample(range(2, self.p), size)
        points = [
            tuple((b + t * (a - b)) % self.p for a, b in zip(target, self.base, strict=True))
            for target in targets
            for t in times
        ]
        vectors = iter(self.box(points))
        lines = [[(t, next(vectors)) for t in times] for _ in targets]
        return [[(t, vector) for t, vector in line if vector is not None] for line in lines]

    def _first_line(self) -> Array:
        """Learn the degrees, by sampling until a fraction fits with samples to spare."""
        target = random_point(self.rng, self.p, self.count) if self.count > 1 else (1,)
        samples: dict[int, Array] = {}
        while True:
            more = self._sample([target], max(4, len(samples) // 2))[0]
            if not more:
                raise Unlucky
            samples.update(more)
            degrees = fraction_degrees(list(samples), self._mix(list(samples.values())), self.p)
            if degrees:
                self.degrees = degrees
                return self._along_line(list(samples.items()))

    def _along_line(self, samples: list[Sample]) -> Array:
        """The coefficients in t on one line, with a column for each numerator and a last one for the denominator."""
        p, (top, bottom) = self.p, self.degrees
        if len(samples) <= top + bottom:
            raise Unlucky
        times, vectors = [t for t, _ in samples], [vector for _, vector in samples]
        powers = self._powers(times, max(top, bottom) + 1).tolist()
        mixed = self._mix(vectors)
        rows = [row[: top + 1] + [c * -m for c in row[: bottom + 1]] for row, m in zip(powers, mixed, strict=True)]
        kernel, nullity = nmod_mat(rows, p).nullspace()
        if nullity != 1:
            raise Unlucky
        den = [int(kernel[top + 1 + j, 0]) for j in range(bottom + 1)]
        scale = np.array((self._powers(times, bottom + 1) * self._column(den)).entries(), np.int64)
        size = max(top, bottom) + 1
        values = np.column_stack([vectors, np.ones(len(times), np.int64)]) * scale[:, None] % p
        return np.array(self._powers(times[:size], size).inv().tolist(), np.int64) @ values[:size] % p

    def _evaluate(self, targets: Sequence[Point]) -> list[Array]:
        """The numerators and the denominator at each target."""
        if self.degrees[1] == 0:
            vectors = [np.append(vector, 1) for vector in self.box(list(targets)) if vector is not None]
            if len(vectors) < len(targets):
                raise Unlucky
            return vectors
        lines = [self._along_line(samples) for samples in self._sample(targets, sum(self.degrees) + 2)]
        if not all(line[0, -1] for line in lines):
            raise Unlucky
        return [line.sum(axis=0) % self.p * pow(int(line[0, -1]), -1, self.p) % self.p for line in lines]

    def _geometric(self, starts: Sequence[Point], ratio: Point, indices: range) -> list[Array]:
        """The values along the geometric progression from each start in turn."""
        steps = [[pow(r, j, self.p) for r in ratio] for j in indices]
        return self._evaluate(
            [tuple(s * r % self.p for s, r in zip(start, step, strict=True)) for start in starts for step in steps]
        )

    def _unknown_terms(self) -> tuple[Support, list[int]]:
        p, ring = self.p, fmpz_mod_poly_ctx(self.p)
        start, ratio = (random_point(self.rng, p, self.count) for _ in range(2))
        values: list[Array] = []
        samples_each = sum(self.degrees) + 2 if self.degrees[1] else 1
        ahead = min(self.width // samples_each, 32)
        while True:
            values += self._geometric([start], ratio, range(len(values), len(values) + max(4, len(values) // 4, ahead)))
            sequences = np.transpose(values).tolist()
            recurrences = [ring.minpoly(sequence) for sequence in sequences]
            terms = max(recurrence.degree() for recurrence in recurrences)
            if 2 * terms + 1 <= len(values):
                break
            # A sequence that is not sparse never ends, so stop at the number of monomials of this degree.
            if terms > (max(self.degrees) + 1) ** self.count:
                raise Unlucky
        roots = [[int(root) for root, _ in recurrence.roots()] for recurrence in recurrences]
        if any(len(r) != recurrence.degree() for r, recurrence in zip(roots, recurrences, strict=True)):
            raise Unlucky
        weights = list(map(self._weights, roots, sequences))
        # Scaling one variable of the start by g multiplies the weight of a term by g to its exponent.
        (g,) = random_point(self.rng, p, 1)
        logarithm = {pow(g, e, p): e for e in range(max(self.degrees) + 1)}
        exponents: list[list[list[int]]] = [[[] for _ in r] for r in roots]
        moved = [(*start[:var], start[var] * g % p, *start[var + 1 :]) for var in range(self.count)]
        batches = [moved] if ahead > terms else [[point] for point in moved]
        scaled = [vector for starts in batches for vector in self._geometric(starts, ratio, range(terms))]
        for var in range(self.count):
            for entry, sequence in enumerate(np.transpose(scaled[var * terms : (var + 1) * terms]).tolist()):
                for term, weight in enumerate(self._weights(roots[entry], sequence)):
                    e = logarithm.get(weight * pow(weights[entry][term], -1, p) % p)
                    if e is None:
                        raise Unlucky
                    exponents[entry][term].append(e)
        support = tuple(tuple(sorted(map(tuple, entry))) for entry in exponents)
        return support, self._coefficients(support, start, ratio, sequences)

    def _known_terms(self, support: Support) -> tuple[Support, list[int]]:
        start, ratio = (random_point(self.rng, self.p, self.count) for _ in range(2))
        sequences = np.transpose(self._geometric([start], ratio, range(max(map(len, support)) + 1))).tolist()
        return support, self._coefficients(support, start, ratio, sequences)

    def _coefficients(self, support: Support, start: Point, ratio: Point, sequences: list[list[int]]) -> list[int]:
        p, out = self.p, []

        def monomial(point: Point, exponents: Point) -> int:
            return prod(pow(a, e, p) for a, e in zip(point, exponents, strict=True)) % p

        for terms, sequence in zip(support, sequences, strict=True):
            roots = [monomial(ratio, exponents) for exponents in terms]
            weights = self._weights(roots, sequence)
            if sum(w * pow(r, len(sequence) - 1, p) for w, r in zip(weights, roots, strict=True)) % p != sequence[-1]:
                raise Unlucky
            out += [w * pow(monomial(start, e), -1, p) % p for w, e in zip(weights, terms, strict=True)]
        return out

    def _weights(self, roots: list[int], sequence: list[int]) -> list[int]:
        """The w with sequence[j] = Σ w_i roots[i]^j."""
        if len(set(roots)) < len(roots):
            raise Unlucky
        if not roots:
            return []
        matrix = self._powers(roots, len(roots)).transpose()
        return [int(w) for w in matrix.solve(self._column(sequence[: len(roots)])).entries()]

    def _mix(self, vectors: list[Array]) -> list[int]:
        return list((np.array(vectors) @ self.mixer.integers(1, self.p, len(vectors[0])) % self.p).tolist())

    def _powers(self, points: Sequence[int], count: int) -> nmod_mat:
        return nmod_mat([[pow(t, j, self.p) for j in range(count)] for t in points], self.p)

    def _column(self, values: Sequence[int]) -> nmod_mat:
        return nmod_mat(len(values), 1, list(values), self.p)
