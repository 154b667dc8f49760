"""Primes, and the images of a number field in F_p."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from itertools import chain
from typing import Any

import numpy as np
from flint import fmpq, fmpq_poly, fmpz, nmod_mat, nmod_mpoly, nmod_mpoly_ctx, nmod_poly
from numpy.typing import NDArray

from hybrid.algebra.polynomial import Exponents, Poly
from hybrid.deadline import check_deadline


def residue(value: fmpq, p: int) -> int:
    """A rational number mod p. Raises ZeroDivisionError where FLINT would abort."""
    denominator = int(value.q % p)
    if not denominator:
        raise ZeroDivisionError(f"{p} divides a denominator")
    return int(value.p % p) * pow(denominator, -1, p) % p


def residues(poly: Poly, modulus: int, constants: Sequence[int]) -> dict[Exponents, int]:
    """The terms mod a prime or its power, with these values for the last variables."""
    terms: dict[Exponents, int] = defaultdict(int)
    kept = poly.context().nvars() - len(constants)
    for exponents, coefficient in poly.terms():
        value = residue(coefficient, modulus)
        for constant, exponent in zip(constants, exponents[kept:], strict=True):
            value = value * pow(constant, int(exponent), modulus) % modulus
        terms[exponents[:kept]] += value
    return {exponents: value % modulus for exponents, value in terms.items() if value % modulus}


@lru_cache(maxsize=256)
def modular_ring(p: int, dimension: int = 2) -> nmod_mpoly_ctx:
    return nmod_mpoly_ctx.get(("z", dimension), modulus=p, ordering="lex")


def image(poly: Poly, p: int, constants: Sequence[int]) -> nmod_mpoly:
    """The polynomial mod p, in the variables alone. `constants` are the images of the parameters and of α."""
    dimension = poly.context().nvars() - len(constants)
    return modular_ring(p, dimension).from_dict(residues(poly, p, constants))


def plain_terms(poly: Poly) -> list[list[int]]:
    """A polynomial in x and y mod p as rows [i, j, coefficient], which can be stored or sent to a worker."""
    return [[int(i), int(j), int(c)] for (i, j), c in poly.terms()]


def from_plain_terms(rows: Iterable[Sequence[int]], p: int) -> nmod_mpoly:
    return modular_ring(p).from_dict({(i, j): c for i, j, c in rows})


def by_powers(poly: nmod_mpoly, var: int) -> list[nmod_poly]:
    """The coefficients of the powers of one of two variables, as polynomials in the other."""
    rows = [nmod_poly([], poly.context().modulus()) for _ in range(max(poly.degrees()[var], 0) + 1)]
    for exponents, coefficient in poly.terms():
        rows[exponents[var]][int(exponents[1 - var])] = int(coefficient)
    return rows


def split_primes(minimal: fmpq_poly | None, start: int, low: int, high: int) -> Iterator[tuple[int, list[int]]]:
    """Each prime in (low, high) at which the minimal polynomial has distinct roots in F_p only, with these roots.

    They run down from `start` and wrap round. Q has the single root 0.
    """
    for p in _primes(chain(range(start | 1, low, -2), range((high - 2) | 1, start | 1, -2))):
        if minimal is None:
            yield p, [0]
        elif minimal.denom() % p:
            reduced, z = _reduced(minimal, p), nmod_poly([0, 1], p)
            if z.pow_mod(p, reduced) == z:
                yield p, _roots(reduced)


def primes_with_roots(minimal: fmpq_poly | None, candidates: Iterable[int]) -> Iterator[tuple[int, list[int]]]:
    """The primes among these at which the polynomial stays squarefree and has roots, with those roots.

    Such primes are common even where those that split are rare.
    """
    for p in _primes(candidates):
        if minimal is None:
            yield p, [0]
        elif minimal.denom() % p:
            reduced = _reduced(minimal, p)
            roots = _roots(reduced) if reduced.gcd(reduced.derivative()).degree() == 0 else []
            if roots:
                yield p, roots


def prime_with_root(minimal: fmpq_poly, start: int) -> tuple[int, int]:
    """The first prime from `start` down at which the polynomial is squarefree and has a root, with that root."""
    for p, roots in primes_with_roots(minimal, range(start | 1, 2, -2)):
        return p, roots[0]
    raise ArithmeticError(f"the polynomial has no root at any prime below {start}")


def _primes(candidates: Iterable[int]) -> Iterator[int]:
    for n in candidates:
        if fmpz(n).is_prime():
            check_deadline()
            yield n


def _reduced(poly: fmpq_poly, p: int) -> nmod_poly:
    return nmod_poly(poly.numer(), p) * pow(int(poly.denom() % p), -1, p)


def _roots(poly: nmod_poly) -> list[int]:
    return sorted(int(root) for root, _ in poly.roots())


def coordinates(p: int, roots: Sequence[int], values: NDArray[Any]) -> NDArray[Any]:
    """The coefficients of 1, α, α², … in some numbers, one number after another, from their values at the roots.

    The values are int64 for a prime of the kernels, and Python's integers for a larger one.
    """
    if len(roots) == 1:
        return values[0]
    inverse = nmod_mat([[pow(root, j, p) for j in range(len(roots))] for root in roots], p).inv()
    return (np.array([list(map(int, row)) for row in inverse.tolist()], values.dtype) @ values % p).T.ravel()
