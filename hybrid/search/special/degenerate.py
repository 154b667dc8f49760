"""The values at which a field drops in degree, gains a common factor, or is stationary in its parameter."""

from collections.abc import Iterable
from functools import reduce

from flint import fmpq_poly, fmpz_poly

from hybrid.algebra.field import Field, over_rationals, plane_coefficients
from hybrid.algebra.polynomial import Poly, X, Y, coefficients_in, degree_in
from hybrid.algebra.univariate import as_univariate
from hybrid.search.special.family import PARAMETER, Family, irreducible_factors


def degenerate_values(family: Family) -> list[fmpz_poly]:
    """The values at which the field loses degree or gains a common factor, and perhaps some more."""
    field, D = family.field, family.D
    top = [
        c
        for part in (D.A, D.B)
        for i, row in enumerate(coefficients_in(part, X))
        for c in coefficients_in(row, Y)[D.degree - i :]
    ]
    # A common factor has x or y, and then the resultant in that variable vanishes.
    A, B = over_rationals(D.A), over_rationals(D.B)
    resultants = [A.resultant(B, var) for var in (X, Y) if max(degree_in(A, var), degree_in(B, var)) > 0]
    # A family in q(a) is stationary at a multiple root of q, which is the hardest kind of value to lift.
    speeds = [c for part in (D.A, D.B) for c in plane_coefficients(part.derivative(PARAMETER))]
    groups = [top, speeds, *map(plane_coefficients, (D.A, D.B, *resultants))]
    return [factor for group in groups for factor in irreducible_factors(_common_zeros(field, group))]


def _common_zeros(field: Field, coefficients: Iterable[Poly]) -> fmpq_poly:
    """The polynomial of the common zeros of some polynomials in the parameter, with their conjugates."""
    return reduce(fmpq_poly.gcd, (_norm(field, c) for c in coefficients), fmpq_poly([])) or fmpq_poly([1])


def _norm(field: Field, c: Poly) -> fmpq_poly:
    poly = over_rationals(c)
    if field.minimal is not None:
        alpha = poly.context().gen(PARAMETER + 1)
        minimal = sum((alpha**j * weight for j, weight in enumerate(field.minimal.coeffs())), alpha * 0)
        poly = minimal.resultant(poly, PARAMETER + 1)
    return as_univariate(poly, PARAMETER)
