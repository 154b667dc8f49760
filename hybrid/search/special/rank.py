"""The values of the parameter at which some polynomials in x and y gain a linear relation. They may have any height."""

from collections.abc import Sequence
from itertools import islice
from random import Random

import numpy as np
from flint import fmpq_poly, fmpz_poly, nmod_mat, nmod_poly

from hybrid.algebra.polynomial import Poly, degree_in
from hybrid.algebra.primes import residues, split_primes
from hybrid.algebra.reconstruction import rationals_from_residues
from hybrid.deadline import check_deadline
from hybrid.search.special.family import PARAMETER, Family, irreducible_factors

_PRIMES = range(2**61, 2**62)
_MOST_PRIMES = 64


def values_of_lower_rank(family: Family, columns: Sequence[Poly], rng: Random) -> list[fmpz_poly]:
    primes, images = list[int](), list[list[int]]()
    usable = split_primes(family.field.minimal, rng.choice(_PRIMES), _PRIMES.start, _PRIMES.stop)
    for p, roots in islice(usable, _MOST_PRIMES):
        # The product over the conjugate fields is over Q.
        zeros = nmod_poly([1], p)
        for root in roots:
            zeros *= _rank_drop(columns, p, family.constants(0, root)[1:], rng)
        zeros //= zeros.gcd(zeros.derivative())
        primes.append(p)
        images.append([int(c / zeros.leading_coefficient()) for c in zeros.coeffs()])
        if len(images[-1]) != len(images[0]):
            primes, images = primes[-1:], images[-1:]
        # The last prime is the check.
        lifted = rationals_from_residues(primes[:-1], np.array(images[:-1]).T) if len(primes) > 1 else None
        if zeros.degree() == 0 or (
            lifted and all((c.p - c.q * r) % p == 0 for c, r in zip(lifted, images[-1], strict=True))
        ):
            return irreducible_factors(fmpq_poly(lifted or [1]))
    return []


def _rank_drop(columns: Sequence[Poly], p: int, constants: Sequence[int], rng: Random) -> nmod_poly:
    """The gcd of two random minors of the generic size."""
    terms = [residues(column, p, constants) for column in columns]
    rows = {monomial: i for i, monomial in enumerate({exponents[:2] for own in terms for exponents in own})}
    heights = [max(degree_in(column, PARAMETER), 0) for column in columns]
    by_power = [nmod_mat(len(rows), len(columns), p) for _ in range(max(heights) + 1)]
    for j, own in enumerate(terms):
        for exponents, c in own.items():
            by_power[exponents[PARAMETER]][rows[exponents[:2]], j] = c
    rank = _at(by_power, rng.randrange(p)).rank()
    points = range(sum(sorted(heights, reverse=True)[:rank]) + 1)
    minors = []
    for _ in range(2):
        left, right = (_random(m, n, p, rng) for m, n in ((rank, len(rows)), (len(columns), rank)))
        square = [left * matrix * right for matrix in by_power]
        minors.append(_interpolated([int(_at(square, point).det()) for point in points], p))
    return minors[0].gcd(minors[1])


def _interpolated(values: Sequence[int], p: int) -> nmod_poly:
    """The polynomial with these values at 0, 1, 2 and so on, by Newton's forward differences."""
    differences, basis, total = np.array(values, np.int64), nmod_poly([1], p), nmod_poly([], p)
    for n in range(len(values)):
        total += basis * int(differences[0])
        differences, basis = np.diff(differences) % p, basis * nmod_poly([-n, 1], p) * pow(n + 1, -1, p)
    return total


def _at(by_power: Sequence[nmod_mat], value: int) -> nmod_mat:
    check_deadline()
    total = by_power[-1]
    for matrix in reversed(by_power[:-1]):
        total = total * value + matrix
    return total


def _random(rows: int, columns: int, p: int, rng: Random) -> nmod_mat:
    return nmod_mat(rows, columns, [rng.getrandbits(60) for _ in range(rows * columns)], p)
