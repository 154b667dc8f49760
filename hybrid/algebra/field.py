"""The coefficient field K = Q(α)(parameters), and polynomials over it.

A function with "plane" in its name is for two variables, and so is `primitive`.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from functools import cache
from typing import Any, cast

from flint import fmpq, fmpq_mpoly, fmpq_mpoly_ctx, fmpq_poly, fmpz

from hybrid.algebra.fraction import Frac
from hybrid.algebra.number_field import NumberContext, NumberPoly
from hybrid.algebra.polynomial import Exponents, Poly, Ring, X, Y, coefficients_in, degree_in_variables, plane_degree


class Field:
    """The field K, with the ring `context` of the polynomials over it in `dimension` variables.

    The generators of `context` are those variables, then the parameters, and last α if it has a `minimal` polynomial.
    """

    def __init__(self, parameters: int = 0, minimal: fmpq_poly | None = None, dimension: int = 2) -> None:
        self.parameters = parameters
        self.minimal = minimal
        self.dimension = dimension
        symbols = dimension + parameters
        self.context: Ring[Poly] = rational_ring(symbols) if minimal is None else NumberContext(symbols, minimal)

    def degree(self, f: Frac) -> int:
        """The larger total degree of the numerator and the denominator, in the variables alone."""
        return max(degree_in_variables(part, self.dimension) for part in (f.num, f.den))

    def constant(self, value: Any) -> Frac:
        return Frac(self.context.constant(value))

    def polynomial(self, terms: Mapping[Exponents, fmpq]) -> Poly:
        """The polynomial with these terms.

        They go over one denominator first, since FLINT would rescale all earlier terms for each new one.
        """
        denominator = _lcm_of_denominators(terms.values())
        return self.context.from_dict(
            {key: c.p * (denominator // c.q) for key, c in terms.items() if c}
        ) / self.context.constant(denominator)

    def variable(self, var: int) -> Frac:
        return Frac(self.context.gen(var))

    def monomial(self, exponents: Exponents) -> Poly:
        """The monomial with these exponents of the variables."""
        return self.context.from_dict({(*exponents, *[0] * (self.context.nvars() - self.dimension)): 1})

    def coefficients(self, poly: Poly) -> dict[Exponents, Poly]:
        """The elements of K beside the monomials in the variables, the leading one first."""
        grouped: dict[Exponents, dict[Exponents, fmpq]] = defaultdict(dict)
        for exponents, c in poly.terms():
            grouped[exponents[: self.dimension]][(0,) * self.dimension + exponents[self.dimension :]] = c
        return {monomial: self.context.from_dict(terms) for monomial, terms in grouped.items()}

    def factors(self, poly: Poly) -> list[Poly]:
        """The irreducible factors over K that hold a variable, each as `integral` scales it."""
        if poly.is_zero():
            return []
        is_linear = over_rationals(poly).total_degree() == 1
        found = [(poly, 1)] if is_linear else poly.factor()[1]
        return [integral(factor) for factor, _ in found if any(factor.degrees()[: self.dimension])]


@cache
def rational_ring(variables: int) -> fmpq_mpoly_ctx:
    return fmpq_mpoly_ctx.get(("z", variables), "lex")


def over_rationals(poly: Poly) -> fmpq_mpoly:
    """The `fmpq_mpoly` in which α is one more variable."""
    return poly.raw if isinstance(poly, NumberPoly) else cast(fmpq_mpoly, poly)


def as_rational(f: Frac) -> fmpq | None:
    if not f.den.is_one() or not over_rationals(f.num).is_constant():
        return None
    return f.num.coeffs()[0] if f else fmpq(0)


def plane_factors(poly: Poly) -> list[tuple[Poly, int]]:
    """The irreducible factors over K that contain x or y, with multiplicities."""
    if poly.is_one():
        return []
    return [(factor, int(power)) for factor, power in poly.factor()[1] if plane_degree(factor) > 0]


def plane_coefficients(poly: Poly) -> list[Poly]:
    """The non-zero coefficients of the monomials in x and y, ending with the leading one."""
    return [c for row in coefficients_in(poly, X) for c in coefficients_in(row, Y) if not c.is_zero()]


def primitive(poly: Poly) -> Poly:
    """The multiple by an element of K with coprime, integral coefficients and a positive leading one."""
    if max(poly.degrees()[2:], default=0) > 0:
        content = poly * 0
        for coefficient in plane_coefficients(poly):
            content = coefficient.gcd(content)
        poly = poly / content
    return integral(poly)


def integral(poly: Poly) -> Poly:
    """The multiple by a number with coprime, integral coefficients. With irrational ones, the monic multiple."""
    poly = poly / poly.leading_coefficient()
    if isinstance(poly, NumberPoly) and not poly.is_rational():
        return poly
    return poly * int(common_denominator(poly))


def common_denominator(poly: Poly) -> fmpz:
    return _lcm_of_denominators(over_rationals(poly).coeffs())


def _lcm_of_denominators(numbers: Iterable[fmpq]) -> fmpz:
    denominator = fmpz(1)
    for number in numbers:
        if denominator % number.q:
            denominator = denominator.lcm(number.q)
    return denominator


def without_constant(f: Frac) -> Frac:
    """A canonical representative of f up to a constant factor."""
    return Frac(primitive(f.num), primitive(f.den), coprime=True)
