"""The type of a polynomial, and what is asked of any polynomial.

`fmpq_mpoly`, `nmod_mpoly` and `NumberPoly` all have this type, so one piece of code serves Q, F_p and number fields.
The variables of the problem come first, and in the plane they are X and Y. Any others are parameters.
"""

from collections.abc import Iterable, Mapping, Sequence
from itertools import combinations_with_replacement, count
from math import comb
from typing import Any, Protocol, Self, TypeVar

X, Y = 0, 1

Exponents = tuple[int, ...]
# An element of the coefficient ring. Which type that is depends on the polynomial: `fmpq`, `nmod` or `NumberPoly`.
Coefficient = Any

_Element = TypeVar("_Element", covariant=True)


class Ring(Protocol[_Element]):
    def nvars(self) -> int: ...
    def gen(self, var: int, /) -> _Element: ...
    def constant(self, value: Coefficient, /) -> _Element: ...
    def from_dict(self, terms: Mapping[Exponents, Coefficient], /) -> _Element: ...


class Poly(Protocol):
    """The part of python-flint's interface that the package uses. `/` is exact division."""

    def context(self) -> Ring[Self]: ...
    def is_zero(self) -> bool: ...
    def is_one(self) -> bool: ...
    def is_constant(self) -> bool: ...
    def degrees(self) -> Exponents: ...
    def total_degree(self) -> int: ...
    def monoms(self) -> list[Exponents]: ...
    def monomial(self, index: int, /) -> Exponents: ...
    def coeffs(self) -> list[Coefficient]: ...
    def terms(self) -> Iterable[tuple[Exponents, Coefficient]]: ...
    def leading_coefficient(self) -> Coefficient: ...
    def derivative(self, var: int, /) -> Self: ...
    def subs(self, values: dict[str | int, Coefficient], /) -> Self: ...
    def gcd(self, other: Self, /) -> Self: ...
    def factor(self) -> tuple[Coefficient, Sequence[tuple[Self, int]]]: ...
    def factor_squarefree(self) -> tuple[Coefficient, Sequence[tuple[Self, int]]]: ...
    def __len__(self) -> int: ...
    def __neg__(self) -> Self: ...
    def __add__(self, other: Self | int, /) -> Self: ...
    def __sub__(self, other: Self | int, /) -> Self: ...
    def __mul__(self, other: Self | int, /) -> Self: ...
    def __truediv__(self, other: Self | int, /) -> Self: ...
    def __floordiv__(self, monomial: Self, /) -> Self: ...
    def __divmod__(self, other: Self, /) -> tuple[Self, Self]: ...
    def __pow__(self, n: int, /) -> Self: ...


_Poly = TypeVar("_Poly", bound=Poly)


def generator(like: Poly, var: int) -> Poly:
    return like.context().gen(var)


def degree_in(poly: Poly, var: int) -> int:
    return 0 if poly.is_one() else int(poly.degrees()[var])


def degree_in_variables(poly: Poly, dimension: int) -> int:
    """The total degree in the first `dimension` variables, which leaves out the parameters. It is −1 for zero."""
    if poly.context().nvars() == dimension:
        return int(poly.total_degree())
    return int(max((sum(exponents[:dimension]) for exponents in poly.monoms()), default=-1))


def plane_degree(poly: Poly) -> int:
    """The total degree in x and y, or −1 for zero."""
    return degree_in_variables(poly, 2)


def monomials_of_degree(dimension: int, degree: int) -> list[Exponents]:
    """The exponents with exactly this total degree, in increasing lexicographic order."""
    factors = combinations_with_replacement(range(dimension), degree)
    return [tuple(own.count(var) for var in range(dimension)) for own in factors][::-1]


def monomials_up_to(dimension: int, degree: int) -> list[Exponents]:
    return [monomial for total in range(degree + 1) for monomial in monomials_of_degree(dimension, total)]


def plane_monomials(degree: int) -> list[tuple[int, int]]:
    """The same as `monomials_up_to` for x and y."""
    return [(i, total - i) for total in range(degree + 1) for i in range(total + 1)]


def highest_degree(dimension: int, monomials: int) -> int:
    """The highest degree up to which there are at most so many monomials."""
    return next(degree for degree in count() if comb(degree + 1 + dimension, dimension) > monomials)


def coefficients_in(poly: Poly, var: int) -> list[Poly]:
    """The coefficients of the powers of one variable, the lowest first."""
    z, out = generator(poly, var), []
    while not poly.is_zero():
        higher = poly // z
        out.append(poly - higher * z)
        poly = higher
    return out


def common_multiple(polys: Iterable[Poly]) -> Poly:
    first, *others = polys
    for poly in others:
        if not poly.is_one():
            first = first * (poly / first.gcd(poly))
    return first


def divide_out(poly: _Poly, factor: _Poly) -> tuple[_Poly, int]:
    """The polynomial without this factor, and how many times it held it."""
    multiplicity = 0
    while True:
        quotient, remainder = divmod(poly, factor)
        if not remainder.is_zero():
            return poly, multiplicity
        poly, multiplicity = quotient, multiplicity + 1
