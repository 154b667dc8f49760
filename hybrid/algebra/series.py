"""SolSeries over an exact field. The searches use the kernels instead.

The equation is den·y' = num with y(0) = y0. A polynomial in t and y is the list of its coefficients by power of y.
"""

from collections.abc import Callable
from itertools import pairwise
from typing import Any

from flint import fq_default_poly

from hybrid.algebra.fraction import Frac
from hybrid.deadline import check_deadline

# One of FLINT's polynomials in one variable over a field, in t.
Series = Any


def newton_powers(
    num: list[Series], den: list[Series], y0: Series, length: int, top: int, admit: Callable[[Series], None]
) -> list[Series]:
    """The series of y^0 to y^top, in quasi-linear time. `admit` sees y each time that it doubles, and may raise.

    Let v' = F_y·v. If y and v are right mod t^n, then y + v·∫(F − y')/v is right mod t^2n, and then so is
    v + v·∫(F_y − v'/v).
    """
    num_y, den_y = ([c * j for j, c in enumerate(poly)][1:] for poly in (num, den))
    one = y0**0
    y, v = y0, one
    for n in _doubling(length):
        over_v = _inverse(v, n)
        F = _evaluate(num, y, n).mul_low(_inverse(_evaluate(den, y, n), n), n)
        y += v.mul_low(_integral((F - y.derivative()).mul_low(over_v, n - 1)), n)
        admit(y)
        if n < length:
            top_of_F_y = _evaluate(num_y, y, n) - _evaluate(den_y, y, n).mul_low(y.derivative(), n)
            F_y = top_of_F_y.mul_low(_inverse(_evaluate(den, y, n), n), n - 1)
            v += v.mul_low(_integral(F_y - v.derivative().mul_low(over_v, n - 1)), n)
    powers = [one]
    for _ in range(top):
        powers.append(powers[-1].mul_low(y, length))
    return powers


def curvature_at_point(num: list[Series], den: list[Series], y0: Series, p: int) -> Any:
    """The coefficient of t^(p−1) in F along the solution, which in characteristic p is minus the p-curvature."""
    _, y = newton_powers(num, den, y0, p, 1, lambda y: check_deadline())
    return _evaluate(num, y, p).mul_low(_inverse(_evaluate(den, y, p), p), p)[p - 1]


def _doubling(length: int) -> list[int]:
    """The lengths of Newton's steps, from 2 up to this one, each at most twice the one before."""
    return [*_doubling((length + 1) // 2), length] if length > 1 else []


def _evaluate(polynomial: list[Series], y: Series, length: int) -> Series:
    total = y * 0
    for coefficient in reversed(polynomial):
        total = total.mul_low(y, length) + coefficient.truncate(length)
    return total


def _integral(f: Series) -> Series:
    if not isinstance(f, fq_default_poly):
        return f.integral()
    # FLINT has none for this type.
    ring: Any = f.context()
    return ring([0, *(c / n for n, c in enumerate(f.coeffs(), 1))])


def _inverse(f: Series, length: int) -> Series:
    inverse = f**0 * (1 / f[0])
    for n in _doubling(length):
        inverse = inverse.mul_low(2 - f.mul_low(inverse, n), n)
    return inverse


def termwise_powers(
    num: list[list[Frac]], den: list[list[Frac]], y0: Frac, length: int, top: int, admit: Callable[[list[Frac]], None]
) -> list[list[Frac]]:
    """The series of y^0 to y^top over any field, in quadratic time. Entry [j][i] of a polynomial goes with y^j t^i.

    `admit` sees y after each term, and may raise.
    """
    zero = y0 * 0
    powers = [[y0**j if j else zero + 1] for j in range(max(len(num), len(den), top + 1, 2))]
    y = powers[1]
    slopes: list[Frac] = []
    denominators: list[Frac] = []

    def last_of_product(first: list[Frac], second: list[Frac]) -> Frac:
        return sum((a * b for a, b in zip(first, reversed(second), strict=False) if a and b), zero)

    def term(polynomial: list[list[Frac]]) -> Frac:
        return sum(map(last_of_product, polynomial, powers), zero)

    for n in range(1, length):
        denominators.append(term(den))
        slopes.append((term(num) - last_of_product(denominators[1:], slopes)) / denominators[0])
        powers[0].append(zero)
        y.append(slopes[-1] / n)
        check_deadline()
        admit(y)
        for lower, power in pairwise(powers[1:]):
            power.append(last_of_product(lower, y))
    return powers[: top + 1]
