"""The size of a product of powers, known before it is expanded. FLINT aborts the process where memory runs out."""

from collections.abc import Sequence
from math import comb, prod
from typing import NamedTuple

from flint import nmod_mpoly

from hybrid import limits
from hybrid.algebra.number_field import NumberPoly
from hybrid.algebra.polynomial import Poly
from hybrid.errors import TooLarge

# Polynomials that are not zero, each with an exponent whose sign is ignored.
Powers = Sequence[tuple[Poly, int]]

# A power that a method would gain little from is expanded only up to so many terms, and so many bits in all. The gcds
# that follow take seconds from there on, and cannot be interrupted.
_HANDY_TERMS = 10_000
_HANDY_BITS = 2**25
# Hermite reduction passes over all those bits once for each order of a pole, and this much takes a second or two.
_REDUCTION_WORK = 2**27
_LOW_POWER = 32
# A product within these is far below every limit.
_SMALL_TERMS, _SMALL_DEGREE, _SMALL_BITS = 8000, 60, 3000


class Size(NamedTuple):
    """Upper bounds on the degree in any one variable, the number of terms, and the bits of a coefficient."""

    degree: int
    terms: int
    bits: int


def expanded_size(powers: Powers) -> Size:
    """The size of a product of powers, once expanded.

    The counts of terms and bits stop at their limits, where the degree is past its own.
    """
    sizes = [(poly.raw if isinstance(poly, NumberPoly) else poly, abs(n)) for poly, n in powers]
    degrees = [sum(column) for column in zip(*([int(d) * n for d in p.degrees()] for p, n in sizes), strict=True)]
    degree = max(degrees, default=0)
    if degree > limits.EXPONENT:
        return Size(degree, limits.TERMS, limits.NUMBER_BITS)
    total, used = sum(int(p.total_degree()) * n for p, n in sizes), sum(map(bool, degrees))
    sparse = prod(comb(len(p) + n - 1, len(p) - 1) for p, n in sizes)
    terms = min(sparse, prod(d + 1 for d in degrees), comb(total + used, used))
    return Size(degree, terms, sum(n * _bits(p) for p, n in sizes))


def _bits(poly: Poly) -> int:
    """The bits that each further power of this polynomial adds to a coefficient."""
    if isinstance(poly, nmod_mpoly):
        return 0
    numbers = poly.coeffs()
    if len(numbers) == 1 and abs(numbers[0]) == 1:
        return 0
    return int(max([c.height_bits() for c in numbers])) + len(numbers).bit_length() - 1


def _is_plainly_small(powers: Powers) -> bool:
    """A rough bound, whose time does not grow with the number of variables."""
    terms, degree, bits = 1, 0, 0
    for poly, exponent in powers:
        raw, n = poly.raw if isinstance(poly, NumberPoly) else poly, abs(exponent)
        if n > _SMALL_DEGREE or len(raw) > _SMALL_TERMS:
            return False
        terms *= len(raw) ** n
        degree += int(raw.total_degree()) * n
        bits += _bits(raw) * n
    return terms <= _SMALL_TERMS and degree <= _SMALL_DEGREE and bits <= _SMALL_BITS


def check_size(powers: Powers, role: str) -> None:
    """Refuse a product of powers that would be too large."""
    if any(poly.is_zero() for poly, _ in powers) or _is_plainly_small(powers):
        return
    degree, terms, bits = expanded_size(powers)
    if degree > limits.EXPONENT:
        raise TooLarge(f"{role} has a power {degree:,} once expanded; the limit is {limits.EXPONENT:,}")
    if terms > limits.TERMS or bits > limits.NUMBER_BITS or terms * bits > limits.POLYNOMIAL_BITS:
        raise TooLarge(
            f"{role} is too large once expanded: the limits are {limits.TERMS:,} terms, {limits.NUMBER_BITS:,} bits "
            f"for a number and {limits.POLYNOMIAL_BITS // 2**23} MiB for a polynomial"
        )


def is_handy(powers: Powers) -> bool:
    """Whether a quotient of powers is small enough to compute with. A larger one is left as it is written."""
    return all(
        degree <= 2 * limits.DEGREE and terms <= _HANDY_TERMS and terms * bits <= _HANDY_BITS
        for degree, terms, bits in _sides(powers)
    )


def handy_powers(powers: Powers) -> Powers:
    """The powers that an integrand takes in: all if it can be reduced with them, and else only the low ones."""
    return powers if _is_reducible(powers) else [(poly, n) for poly, n in powers if abs(n) <= _LOW_POWER]


def _is_reducible(powers: Powers) -> bool:
    above, below = _sides(powers)
    return is_handy(powers) and below.degree * (above.terms * above.bits + below.terms * below.bits) <= _REDUCTION_WORK


def _sides(powers: Powers) -> tuple[Size, Size]:
    """The sizes of the numerator and of the denominator."""
    above, below = ([(poly, n) for poly, n in powers if sign * n > 0] for sign in (1, -1))
    return expanded_size(above), expanded_size(below)
