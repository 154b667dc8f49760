"""From a problem over K to lanes, and from the relations of a lane to polynomials mod p."""

from collections.abc import Hashable, Iterator, Mapping, Sequence
from functools import cache, lru_cache, reduce
from math import isqrt
from random import Random
from typing import NamedTuple

import numpy as np
from flint import fmpq, fmpz, nmod_mpoly, nmod_mpoly_ctx, nmod_poly
from hybrid_kernels.interface import MAX_LENGTH, PRIME_LIMIT, Array, Lane, monomial_index, monomials

from hybrid.algebra.field import Field
from hybrid.algebra.fraction import Frac
from hybrid.algebra.polynomial import Exponents, Poly
from hybrid.algebra.primes import modular_ring, primes_with_roots, residue, split_primes
from hybrid.deadline import check_deadline
from hybrid.errors import Inconclusive

# Points tried before a place is given up. A random point is singular with probability about degree/p.
_POINT_ATTEMPTS = 8
# FLINT's composition in two variables costs the fourth power of the degree, so past this one it is done line by line.
_COMPOSED_DEGREE = 40
# So far below a random start, a prime that splits is sought for a single lane.
_NEAR = 2**16
_NO_PRIME = "no usable word-size prime is left"

_monomials = cache(monomials)


class Place(NamedTuple):
    """A map from K to F_p: the prime, the image of α, and the values of the parameters.

    Its `repr` seeds the choice of points, so stored checkpoints rely on these names.
    """

    prime: int
    root: int
    values: tuple[int, ...]


def constants_at(field: Field, place: Place) -> tuple[int, ...]:
    """The images of the generators that follow the variables."""
    return place.values if field.minimal is None else (*place.values, place.root)


def primes(field: Field, rng: Random) -> Iterator[tuple[int, list[int]]]:
    """Every prime that the kernels take and that splits in K, once, with the images of α."""
    yield from split_primes(field.minimal, _start(rng), MAX_LENGTH, PRIME_LIMIT)
    raise Inconclusive(_NO_PRIME)


def primes_for_one_lane(field: Field, rng: Random) -> Iterator[tuple[int, list[int]]]:
    """Primes with an image of α, for a single lane.

    One image of α will do. Those that split come first if they are near, as stored checkpoints have them.
    """
    start = _start(rng)
    yield from split_primes(field.minimal, start, start - _NEAR, start)
    yield from primes_with_roots(field.minimal, range((PRIME_LIMIT - 2) | 1, MAX_LENGTH, -2))
    raise Inconclusive(_NO_PRIME)


def _start(rng: Random) -> int:
    return rng.randrange(PRIME_LIMIT * 7 // 8, PRIME_LIMIT)


def random_point(rng: Random, prime: int, count: int) -> tuple[int, ...]:
    return tuple(1 + int(rng.random() * (prime - 1)) for _ in range(count))


@lru_cache(maxsize=64)
def plane(prime: int) -> nmod_mpoly_ctx:
    return nmod_mpoly_ctx.get(("x", "y"), modulus=prime, ordering="deglex")


def to_polynomial(vector: Array, prime: int) -> nmod_mpoly:
    """The polynomial whose coefficients these are, in the order of `monomial_index`."""
    exponents = _monomials(isqrt(2 * len(vector)))
    return plane(prime).from_dict({e: c for e, c in zip(exponents, vector.tolist(), strict=False) if c})


def to_vector(poly: Poly) -> Array:
    """The inverse of `to_polynomial`, without trailing zeros."""
    indices = [monomial_index(int(a), int(b)) for a, b in poly.monoms()]
    vector = np.zeros(max(indices, default=-1) + 1, np.int64)
    vector[indices] = poly.coeffs()
    return vector


class Quotient(NamedTuple):
    """A function mod p. Its two parts may have gained a common factor."""

    num: nmod_mpoly
    den: nmod_mpoly

    def cancelled(self) -> Frac:
        return Frac(self.num, self.den)


class Reduction(NamedTuple):
    """The functions of a `Sampler` at one place."""

    prime: int
    F: Quotient
    integrands: list[Quotient]
    others: dict[Hashable, Quotient]

    def functions(self) -> list[Quotient]:
        return [self.F, *self.integrands, *self.others.values()]

    def lane(self, rng: Random) -> Lane | None:
        """A lane at a random point where no denominator vanishes."""
        for _ in range(_POINT_ATTEMPTS):
            lane = self.lane_at(*random_point(rng, self.prime, 2))
            if lane:
                return lane
        return None

    def lane_at(self, x0: int, y0: int) -> Lane | None:
        """The lane at this point, or None if a denominator vanishes there."""
        if not all(f.den(x0, y0) for f in self.functions()):
            return None
        fractions = tuple((shifted(f.num, x0, y0), shifted(f.den, x0, y0)) for f in (self.F, *self.integrands))
        return Lane(self.prime, (x0, y0), fractions)


class Sampler:
    """Reduces functions over K at places.

    F and the integrands go into the lanes. The others are for normalising a relation, and keep their keys.
    """

    def __init__(
        self, field: Field, F: Frac, integrands: Sequence[Frac] = (), others: Mapping[Hashable, Frac] | None = None
    ) -> None:
        self.field = field
        self.F = F
        # Those that go into a lane.
        self.functions = [F, *integrands]
        self._F = _Reducer(F)
        self._integrands = [_Reducer(g) for g in integrands]
        self._others = {key: _Reducer(f) for key, f in (others or {}).items()}

    def reduce(self, place: Place) -> Reduction | None:
        """The functions at a place, or None if a denominator vanishes there."""
        constants = constants_at(self.field, place)
        try:
            return Reduction(
                prime=place.prime,
                F=self._F.at(place.prime, constants),
                integrands=[g.at(place.prime, constants) for g in self._integrands],
                others={key: f.at(place.prime, constants) for key, f in self._others.items()},
            )
        except ZeroDivisionError:
            return None


class _Reducer:
    """Reduces one function. Its image mod p is kept, for the other places over that prime."""

    def __init__(self, f: Frac) -> None:
        self.parts = _over_integers(f.num), _over_integers(f.den)
        self.prime = 0
        self.images: list[nmod_mpoly] = []

    def at(self, p: int, constants: Sequence[int]) -> Quotient:
        """The function at one place.

        `constants` are the values of the variables after x and y. Raises ZeroDivisionError.
        """
        if p != self.prime:
            ring = modular_ring(p, 2 + len(constants)) if constants else plane(p)
            self.images = [_modulo(denominator, terms, ring) for denominator, terms in self.parts]
            self.prime = p
        target = plane(p)
        values = [*target.gens(), *map(target.constant, constants)] if constants else []
        num, den = (image.compose(*values, ctx=target) if constants else image for image in self.images)
        if den.is_zero():
            raise ZeroDivisionError("the denominator vanishes at this place")
        return Quotient(num, den)


def _modulo(denominator: fmpz, terms: Mapping[Exponents, fmpz], ring: nmod_mpoly_ctx) -> nmod_mpoly:
    p = ring.modulus()
    unit = residue(fmpq(1, denominator), p)
    residues = ((exponents, c % p) for exponents, c in terms.items())
    return ring.from_dict({exponents: c for exponents, c in residues if c}) * unit


def _over_integers(poly: Poly) -> tuple[fmpz, dict[Exponents, fmpz]]:
    """A common denominator and the numerators. Reading a coefficient costs a gcd, so it is done once for all primes."""
    terms = dict(poly.terms())
    denominator = reduce(fmpz.lcm, (c.q for c in terms.values()), fmpz(1))
    return denominator, {exponents: c.p * (denominator // c.q) for exponents, c in terms.items()}


def shifted(poly: nmod_mpoly, x0: int, y0: int) -> Array:
    """The array of poly(x0 + x, y0 + y)."""
    if poly.total_degree() <= _COMPOSED_DEGREE:
        x, y = poly.context().gens()
        return to_array(poly.compose(x + x0, y + y0))
    p, array = poly.context().modulus(), to_array(poly)
    for start in (x0, y0):
        check_deadline()
        rows = [nmod_poly(row, p).compose(nmod_poly([start, 1], p)) for row in array.tolist()]
        array = np.zeros(array.shape[::-1], np.int64)
        for j, row in enumerate(rows):
            array[: row.length(), j] = list(map(int, row.coeffs()))
    return array


def to_array(poly: Poly) -> Array:
    """The coefficients of a polynomial, where entry [j, i] is that of y^j x^i."""
    array = np.zeros([max(int(degree), 0) + 1 for degree in reversed(poly.degrees())], np.int64)
    for (i, j), c in zip(poly.monoms(), poly.coeffs(), strict=True):
        array[int(j), int(i)] = int(c)
    return array
