"""From residues to rational numbers: the Chinese remainder theorem and rational reconstruction, on FLINT integers."""

from collections.abc import Iterator, Sequence

import numpy as np
from flint import fmpq, fmpz, fmpz_mat
from numpy.typing import ArrayLike, NDArray

from hybrid.deadline import check_deadline

# A fraction is accepted when it is this many times smaller than the modulus needs. Callers certify what they lift, so
# a false acceptance costs only time.
_SLACK = 2**8
# Numbers that are combined at a time. The first that fails spares the rest.
_CHUNK = 512


def rational_from_residue(residue: fmpz, modulus: fmpz) -> fmpq | None:
    """The fraction that precedes the largest quotient in Euclid's algorithm, if that quotient stands out.

    The pair is not required to be coprime to the modulus. A wrong residue at one prime then only multiplies both of its
    terms by that prime, and further primes outweigh it.
    """
    a, b, s, t = modulus, residue % modulus, fmpz(0), fmpz(1)
    best = None if b else (b, t)
    largest = fmpz(_SLACK * modulus.bit_length() // 16)
    while b and a > largest:
        quotient, remainder = divmod(a, b)
        if quotient > largest:
            best, largest = (b, t), quotient
        a, b, s, t = b, remainder, t, s - quotient * t
    return fmpq(*best) if best else None


def rationals_from_residues(primes: Sequence[int], residues: ArrayLike) -> list[fmpq] | None:
    """One rational for each row of residues (numbers, primes), or None at the first that needs more primes."""
    modulus = fmpz(1)
    for p in primes:
        modulus *= p
    half, small = modulus // 2, modulus // _SLACK**2
    denominator, out = fmpz(1), []
    for combined in _combined(primes, modulus, np.asarray(residues).reshape(-1, len(primes))):
        # With the denominators met so far multiplied in, most values are small integers and need no Euclid.
        residue = combined * denominator % modulus
        centred = residue - modulus if residue > half else residue
        if abs(centred) <= small:
            out.append(fmpq(centred, denominator))
            continue
        scaled = rational_from_residue(residue, modulus)
        if scaled is not None:
            out.append(scaled / denominator)
            denominator *= scaled.q
            continue
        plain = rational_from_residue(combined, modulus)
        if plain is None:
            return None
        out.append(plain)
    return out


def _combined(primes: Sequence[int], modulus: fmpz, residues: NDArray[np.int64]) -> Iterator[fmpz]:
    """For each row, an integer with these residues."""
    weights = fmpz_mat([[modulus // p * pow(int(modulus // p % p), -1, p)] for p in primes])
    for first in range(0, len(residues), _CHUNK):
        check_deadline()
        yield from (fmpz_mat(residues[first : first + _CHUNK].tolist()) * weights).entries()
