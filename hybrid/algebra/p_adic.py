"""Algebraic numbers as p-adic integers, and back again by lattice reduction."""

from collections.abc import Sequence

from flint import fmpq, fmpq_poly, fmpz_mat

from hybrid.algebra.primes import residue
from hybrid.deadline import check_deadline

# A relation is accepted when it is so many bits shorter than chance would make it. Callers certify what follows.
SLACK_BITS = 24


def lifted_root(minimal: fmpq_poly, root: int, modulus: int) -> int:
    """The root mod a power of p that a simple root mod p becomes, by Newton's iteration."""
    slope = minimal.derivative()
    while value := residue(minimal(root), modulus):
        root = (root - value * pow(residue(slope(root), modulus), -1, modulus)) % modulus
    return root


def short_relation(numbers: Sequence[int], modulus: int) -> list[int] | None:
    """Small integers c with Σ c_i·numbers[i] = 0. The first number is 1."""
    check_deadline()
    size = len(numbers)
    rows = [
        [-number % modulus if i else modulus] + [int(i == j) for j in range(1, size)]
        for i, number in enumerate(numbers)
    ]
    shortest = list(map(int, fmpz_mat(rows).lll().tolist()[0]))
    bits = max(abs(c).bit_length() for c in shortest) + 1
    return shortest if bits * size + SLACK_BITS <= modulus.bit_length() else None


def field_element(value: int, basis: Sequence[int], modulus: int) -> list[fmpq] | None:
    """The rational coordinates of a residue in a basis that starts with 1, or None if they are not small."""
    *weights, last = short_relation([*basis, value], modulus) or [0]
    return [fmpq(-weight, last) for weight in weights] if last else None
