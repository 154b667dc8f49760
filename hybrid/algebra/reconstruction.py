"""From residues to rational numbers: the Chinese remainder theorem and rational reconstruction, on FLINT integers."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from flint import fmpq, fmpz, fmpz_mat
from numpy.typing import ArrayLike, NDArray

from hybrid.deadline import check_deadline

# A fraction is accepted when it is this many times smaller than the modulus needs. Callers certify what they lift, so
# a false acceptance costs only time.
_SLACK = 2**8
# Numbers that are reconstructed first, to see whether there are enough primes for the rest.
PROBES = 6
# Numbers that are combined at a time. The first that fails spares the rest.
_CHUNK = 2048
# Fewer numbers are combined by FLINT, to which handing over a residue costs more than its share of the product.
_FEW = 64
_LIMB_BITS = 16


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


def rationals_by_groups(primes: Sequence[int], residues: NDArray[Any], groups: NDArray[Any]) -> list[fmpq] | None:
    """The rationals of `rationals_from_residues`, the last of which is 1, from their ratios to the previous group.

    The coefficients of one power of a variable often share a large factor, as they do if that variable is badly scaled.
    Their ratios to a coefficient of the previous power then need far fewer primes than they do themselves.
    """
    order = np.argsort(groups, kind="stable")
    members = np.split(order, np.flatnonzero(np.diff(groups[order])) + 1)
    anchors = [members[0][0], *(own[0] for own in members[:-1])]

    def ratios(number: int, chosen: NDArray[Any]) -> list[fmpq] | None:
        inverses = [pow(int(residue), p - 2, p) for residue, p in zip(residues[anchors[number]], primes, strict=True)]
        return rationals_from_residues(primes, residues[chosen] * np.array(inverses, np.int64) % primes)

    for number in range(len(members) - 1, -1, -(len(members) // PROBES + 1)):
        if ratios(number, members[number][:: len(members[number]) // 2 + 1]) is None:
            return None
    values = {anchors[0]: fmpq(1)}
    for number, own in enumerate(members):
        found, anchor = ratios(number, own), values[anchors[number]]
        if found is None or not all(found):
            return None
        values.update(zip(own, (ratio * anchor for ratio in found), strict=True))
    unit = 1 / values[len(groups) - 1]
    return [values[index] * unit for index in range(len(groups))]


def _combined(primes: Sequence[int], modulus: fmpz, residues: NDArray[np.int64]) -> Iterator[fmpz]:
    """For each row, an integer with these residues, none of which is negative."""
    weights = [int(modulus // p * pow(int(modulus // p % p), -1, p)) for p in primes]
    if len(residues) < _FEW or max(primes) * len(primes) >= 2 ** (53 - _LIMB_BITS):
        yield from (fmpz_mat(residues.tolist()) * fmpz_mat([[weight] for weight in weights])).entries()
        return
    # With the weights cut into limbs, the sums are one exact product of float64 matrices. The last limbs take carries.
    size = modulus.bit_length() // _LIMB_BITS + 4
    limbs = np.array([np.frombuffer(weight.to_bytes(2 * size, "little"), "<u2") for weight in weights], np.float64)
    for first in range(0, len(residues), _CHUNK):
        check_deadline()
        sums = (limbs.T @ residues[first : first + _CHUNK].T.astype(np.float64)).astype(np.int64)
        for lower, higher in pairwise(sums):
            higher += lower >> _LIMB_BITS
        yield from (fmpz(int.from_bytes(digits, "little")) for digits in sums.T.astype("<u2", order="C"))
