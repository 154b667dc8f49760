"""From a problem over K to lanes, and from the relations of a lane to polynomials mod p."""

from collections.abc import Iterator, Sequence
from functools import cache, reduce
from math import isqrt
from random import Random
from typing import Any, NamedTuple

import numpy as np
from flint import fmpz, nmod_mpoly_ctx
from hybrid_kernels.interface import MAX_LENGTH, PRIME_LIMIT, Array, Lane, monomial_index, monomials

from hybrid.algebra.field import Field
from hybrid.algebra.fraction import Frac, Poly
from hybrid.algebra.primes import split_primes
from hybrid.errors import Undecided

# Points tried before a place is given up. A random point is singular with probability about degree/p.
_POINT_ATTEMPTS = 8

_monomials = cache(monomials)


class Place(NamedTuple):
    """A map from K to F_p: the prime, the image of α, and the values of the parameters."""

    prime: int
    root: int
    values: tuple[int, ...]


def primes(field: Field, rng: Random) -> Iterator[tuple[int, list[int]]]:
    """Every prime that the kernels take and that splits in K, once, with the images of α."""
    yield from split_primes(field.minimal, rng.randrange(PRIME_LIMIT * 7 // 8, PRIME_LIMIT), MAX_LENGTH, PRIME_LIMIT)
    raise Undecided("no usable word-size prime is left")


def random_point(rng: Random, prime: int, count: int) -> tuple[int, ...]:
    return tuple(1 + int(rng.random() * (prime - 1)) for _ in range(count))


def plane(prime: int) -> Any:
    return nmod_mpoly_ctx.get(("x", "y"), modulus=prime, ordering="deglex")


def to_polynomial(vector: Array, prime: int) -> Poly:
    """From coefficients in the order of `monomial_index`."""
    exponents = _monomials(isqrt(2 * len(vector)))
    return plane(prime).from_dict({e: c for e, c in zip(exponents, vector.tolist(), strict=False) if c})


def to_vector(poly: Poly) -> Array:
    """The inverse of `to_polynomial`, without trailing zeros."""
    indices = [monomial_index(int(a), int(b)) for a, b in poly.monoms()]
    vector = np.zeros(max(indices, default=-1) + 1, np.int64)
    vector[indices] = poly.coeffs()
    return vector


class Sampler:
    """Reduces F and some further functions at places. The first `integrands` of these go into the lanes with F."""

    def __init__(self, field: Field, functions: Sequence[Frac], integrands: int) -> None:
        self.field, self.functions, self.integrands = field, functions, integrands
        self._terms = [_over_integers(part) for f in functions for part in (f.num, f.den)]
        self._prime = 0
        self._polys: list[Poly] = []

    def reduce(self, place: Place) -> list[Poly] | None:
        """Numerators and denominators in turn, or None if a denominator vanishes at the place."""
        p = place.prime
        if p != self._prime:
            ring = nmod_mpoly_ctx.get(("z", self.field.context.nvars()), modulus=p, ordering="lex")
            if not all(denominator % p for denominator, _ in self._terms):
                return None
            self._prime, self._polys = p, []
            for denominator, terms in self._terms:
                numerator = ring.from_dict({exponents: r for exponents, c in terms.items() if (r := c % p)})
                self._polys.append(numerator * pow(int(denominator % p), -1, p))
        target = plane(p)
        constants = [*place.values, *([] if self.field.minimal is None else [place.root])]
        images = [*target.gens(), *map(target.constant, constants)]
        polys = [poly.compose(*images, ctx=target) for poly in self._polys]
        return None if any(den.is_zero() for den in polys[1::2]) else polys

    def lane(self, polys: Sequence[Poly], prime: int, rng: Random) -> Lane | None:
        """A lane at a random point where no denominator vanishes."""
        x, y = plane(prime).gens()
        for _ in range(_POINT_ATTEMPTS):
            x0, y0 = random_point(rng, prime, 2)
            if all(den(x0, y0) for den in polys[1::2]):
                arrays = [to_array(poly.compose(x + x0, y + y0)) for poly in polys[: 2 + 2 * self.integrands]]
                return Lane(prime, (x0, y0), tuple(zip(arrays[::2], arrays[1::2], strict=True)))
        return None


def _over_integers(poly: Poly) -> tuple[fmpz, dict[Any, fmpz]]:
    """A common denominator and the numerators. Reading a coefficient costs a gcd, so it is done once for all primes."""
    terms = dict(poly.terms())
    denominator = reduce(fmpz.lcm, (c.q for c in terms.values()), fmpz(1))
    return denominator, {exponents: c.p * (denominator // c.q) for exponents, c in terms.items()}


def to_array(poly: Poly) -> Array:
    """Entry [j, i] is the coefficient of y^j x^i."""
    array = np.zeros([max(int(degree), 0) + 1 for degree in reversed(poly.degrees())], np.int64)
    for (i, j), c in poly.terms():
        array[j, i] = c
    return array
