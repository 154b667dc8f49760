"""Primes, and the images of a number field in F_p."""

from collections.abc import Iterator, Sequence
from itertools import chain

from flint import fmpq, fmpq_poly, fmpz, nmod_mat, nmod_poly

from hybrid.deadline import check_deadline


def residue(value: fmpq, p: int) -> int:
    """Raises ZeroDivisionError where FLINT would abort."""
    denominator = int(value.q % p)
    if not denominator:
        raise ZeroDivisionError(f"{p} divides a denominator")
    return int(value.p % p) * pow(denominator, -1, p) % p


def split_primes(minimal: fmpq_poly | None, start: int, low: int, high: int) -> Iterator[tuple[int, list[int]]]:
    """Each prime in (low, high) at which the minimal polynomial has distinct roots in F_p only, with these roots.

    They run down from `start` and wrap round. Q has the single root 0.
    """
    for p in chain(range(start | 1, low, -2), range((high - 2) | 1, start | 1, -2)):
        if not fmpz(p).is_prime():
            continue
        check_deadline()
        if minimal is None:
            yield p, [0]
        elif minimal.denom() % p:
            roots = nmod_poly([residue(c, p) for c in minimal.coeffs()], p).roots()
            if len(roots) == minimal.degree():
                yield p, sorted(int(root) for root, _ in roots)


def coordinates(p: int, roots: Sequence[int], values: Sequence[Sequence[int]]) -> list[int]:
    """From the values of some numbers at each root to their coefficients of 1, α, α², …, one number after another."""
    if len(roots) == 1:
        return list(values[0])
    vandermonde = nmod_mat([[pow(root, j, p) for j in range(len(roots))] for root in roots], p)
    return [int(c) for c in vandermonde.solve(nmod_mat([list(row) for row in values], p)).transpose().entries()]
