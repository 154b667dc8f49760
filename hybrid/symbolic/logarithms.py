"""Linear relations over Q among the logarithms of algebraic numbers, such as log 4 = 2·log 2.

Lattice reduction proposes a relation, and the product of powers is then checked exactly. One that is missed leaves a
logarithm as a constant of its own.
"""

from collections.abc import Iterable
from functools import lru_cache

import sympy
from flint import arb, ctx, fmpq_poly, fmpz_mat
from sympy import Expr

from hybrid import limits
from hybrid.errors import TooLarge, Unable
from hybrid.symbolic.number_fields import enclosure, number_field

# With this many bits for each number, a chance relation has weights far above the largest that is tried.
_BITS_EACH = 64
_LARGEST_WEIGHT = 10**5


def independent_arguments(numbers: Iterable[Expr]) -> tuple[Expr, ...]:
    """Some of the numbers, the simplest first, whose logarithms with iπ span those of all."""
    basis: tuple[Expr, ...] = ()
    for number in sympy.ordered(set(numbers), keys=[lambda n: not n.is_Integer, sympy.count_ops]):
        if logarithm_in(basis, number) is None:
            basis = (*basis, number)
        if len(basis) > limits.PARAMETERS:
            raise TooLarge(f"each independent logarithm is a parameter, and the limit is {limits.PARAMETERS}")
    return basis


@lru_cache(maxsize=4096)
def logarithm_in(basis: tuple[Expr, ...], number: Expr) -> Expr | None:
    """The principal logarithm, as a rational combination of iπ and the logarithms of the basis."""
    if number in basis:
        return sympy.log(number)
    numbers = (number, *basis)
    try:
        weights = _relation(numbers)
    except (Unable, ZeroDivisionError):  # The numbers generate too large a field, or one of them is zero.
        return None
    if weights is None:
        return None
    logarithms = [*map(sympy.log, basis), sympy.I * sympy.pi]
    return sympy.Add(*(sympy.Rational(-w, weights[0]) * log for w, log in zip(weights[1:], logarithms, strict=True)))


def _relation(numbers: tuple[Expr, ...]) -> list[int] | None:
    """Whole weights, the first not zero and the last for iπ, with which the logarithms sum to zero."""
    field = number_field(frozenset(n for n in numbers if not n.is_Rational))
    elements = [field.element(number) or fmpq_poly() for number in numbers]
    if not all(elements):
        raise ZeroDivisionError("the logarithm of zero")
    size = len(numbers) + 1
    bits = _BITS_EACH * (size + 2)
    with ctx.workprec(2 * bits):
        # Shifted, since a logarithm may be zero. SymPy chooses the side of the branch cut.
        values = [enclosure(sympy.log(number) + sympy.E, bits // 3 + 20) - arb(1).exp() for number in numbers]
        parts = [(value.real, value.imag) for value in values] + [(arb(0), arb.pi())]
        scaled = [[(part * 2**bits).mid().floor().unique_fmpz() for part in pair] for pair in parts]
    lattice = fmpz_mat([[1 if i == j else 0 for j in range(size)] + scaled[i] for i in range(size)])
    shortest = [int(entry) for entry in lattice.lll().tolist()[0]]
    weights = shortest[:size]
    if not weights[0] or max(map(abs, shortest)) > _LARGEST_WEIGHT * size:
        return None
    heights = [max(element.numer().height_bits(), element.denom().bit_length()) for element in elements]
    if sum(abs(w) * height for w, height in zip(weights, heights, strict=False)) > limits.NUMBER_BITS:
        return None
    # If the product is ±1, the sum is a whole multiple of iπ, and it is far too near zero to be any other.
    product = fmpq_poly([1])
    for weight, element in zip(weights, elements, strict=False):
        product = product * field.power(element, weight) % field.modulus
    return weights if product in (fmpq_poly([1]), fmpq_poly([-1])) else None
