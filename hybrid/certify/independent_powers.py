"""The two proofs that a field in any number of variables has no rational first integral up to a degree.

Such an integral P/Q reduces mod p to a pencil whose members have one cofactor, whatever the place. So one member
vanishes on any given orbit. And if its degree is below p, the pencil has a differential that is not zero, which every
derivation D^(p^i) kills. Both tests take the field mod p and a point, and share no code with the kernels.
"""

from collections.abc import Sequence
from math import comb, factorial, prod

import numpy as np
from flint import nmod_mat, nmod_poly
from numpy.typing import NDArray

from hybrid import limits
from hybrid.algebra.polynomial import Exponents, monomials_up_to
from hybrid.algebra.vector_field import VectorField
from hybrid.deadline import check_deadline

# More terms can only raise the rank. The search takes fewer than these beyond the number of monomials.
_SPARE_TERMS = 8


def power_work(p: int, dimension: int) -> int:
    """The multiply-adds of the rank test, for each product in the field. Each of its terms counts for some more."""
    return int((p * (p + 1) // 2) ** (dimension - 1) + 2000 * p ** (dimension - 1))


def is_affordable(p: int, dimension: int, products: int) -> bool:
    return products * power_work(p, dimension) <= limits.RANK_TEST_WORK


def powers_are_independent(D: VectorField, point: Sequence[int]) -> bool:
    """Whether the derivations D, D^p, D^(p²), … span the tangent space at the point.

    The sequence D^k(f) at the point is kept as an array with one axis for each digit of k, and divided by the
    factorials of those digits. By Lucas's theorem, the array of a product is then the truncated convolution.
    """
    p, dimension = D.prime, D.dimension
    shape = (p,) * (dimension - 1)
    factors = _factorisations(D)
    arrays: dict[Exponents, NDArray[np.int64]] = {own: np.zeros(shape, np.int64) for own in factors}
    units = monomials_up_to(dimension, 1)
    arrays |= {unit: np.zeros(shape, np.int64) for unit in units}
    arrays[units[0]].flat[0] = 1
    terms = [[(tuple(map(int, own)), int(c)) for own, c in rate.terms()] for rate in D.rates]
    factorials, values = [factorial(digit) % p for digit in range(p)], list(point)
    powers: list[list[int]] = []
    for k, digits in enumerate(np.ndindex(*shape), 1):
        check_deadline()
        scale = prod(factorials[digit] for digit in digits)
        for unit, value in zip(reversed(units[1:]), values, strict=True):
            arrays[unit][digits] = value * pow(scale, -1, p) % p
        rising = tuple(slice(digit + 1) for digit in digits)
        falling = tuple(slice(digit, None, -1) for digit in digits)
        for monomial, (left, right) in factors.items():
            arrays[monomial][digits] = (arrays[left][rising] * arrays[right][falling]).sum() % p
        values = [sum(c * int(arrays[own][digits]) for own, c in rate) * scale % p for rate in terms]
        if k == p ** len(powers):
            powers.append(values)
    return bool(nmod_mat(powers, p).rank() == dimension)


def orbit_has_no_relation(D: VectorField, point: Sequence[int], degree: int) -> bool:
    """Whether no polynomial of at most this degree vanishes on the orbit of the point."""
    p, length = D.prime, comb(degree + D.dimension, degree) + _SPARE_TERMS
    if p <= length:
        return False
    orbit = _orbit(D, point, length)
    series = {(0,) * D.dimension: nmod_poly([1], p)}
    for monomial in monomials_up_to(D.dimension, degree)[1:]:
        check_deadline()
        lower, unit = _split(monomial)
        series[monomial] = series[lower].mul_low(orbit[unit.index(1)], length)
    return bool(nmod_mat([[f[k] for k in range(length)] for f in series.values()], p).rank() == len(series))


def _orbit(D: VectorField, point: Sequence[int], length: int) -> list[nmod_poly]:
    """The solution from the point, as series in the time."""
    p, factors, units = D.prime, _factorisations(D), monomials_up_to(D.dimension, 1)
    series = {monomial: np.zeros(length, np.int64) for monomial in (*units, *factors)}
    variables = [series[unit] for unit in reversed(units[1:])]
    terms = [[(series[tuple(map(int, own))], int(c)) for own, c in rate.terms()] for rate in D.rates]
    for own, value in zip([series[units[0]], *variables], [1, *point], strict=True):
        own[0] = value
    for k in range(length - 1):
        for monomial, (left, right) in factors.items():
            series[monomial][k] = (series[left][: k + 1] * series[right][k::-1] % p).sum() % p
        for own, rate in zip(variables, terms, strict=True):
            own[k + 1] = sum(c * int(monomial[k]) for monomial, c in rate) * pow(k + 1, -1, p) % p
    return [nmod_poly(own.tolist(), p) for own in variables]


def _split(monomial: Exponents) -> tuple[Exponents, Exponents]:
    """A monomial as another one times its last variable."""
    last = max(var for var, exponent in enumerate(monomial) if exponent)
    unit = tuple(int(var == last) for var in range(len(monomial)))
    return tuple(a - b for a, b in zip(monomial, unit, strict=True)), unit


def _factorisations(D: VectorField) -> dict[Exponents, tuple[Exponents, Exponents]]:
    """Two factors of each monomial of degree 2 or more that the field needs, with the lower monomials first."""
    factors = {}
    for monomial in (tuple(map(int, own)) for rate in D.rates for own in rate.monoms()):
        while sum(monomial) > 1:
            factors[monomial] = _split(monomial)
            monomial = factors[monomial][0]
    return dict(sorted(factors.items(), key=lambda item: sum(item[0])))
