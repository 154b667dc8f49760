"""The algebraic solutions that no value of the constant gives."""

from collections.abc import Iterable
from math import prod

from hybrid.algebra.field import as_rational, plane_factors, primitive
from hybrid.algebra.foliation import Foliation, Invariant
from hybrid.algebra.forms import Form
from hybrid.algebra.polynomial import Poly, Y, degree_in
from hybrid.algebra.univariate import residue_at


def infinite_levels(foliation: Foliation, invariant: Invariant) -> list[Poly]:
    """The invariant curves on which a first integral that is not rational is infinite or undefined."""
    curves = []
    for p, order in plane_factors(invariant.R.den):
        if degree_in(p, Y) == 0 or foliation.cofactor(p) is None or order < (invariant.k or 1):
            continue
        if invariant.kind == "liouvillian" and order == 1:
            # The factor is p^exponent near the curve, and its integral stays finite if the exponent is above −1.
            exponent = as_rational(residue_at(invariant.R, p, Y))
            if exponent is not None and exponent > -1:
                continue
        curves.append(primitive(p))
    return curves


def cancelled_solutions(foliation: Foliation, form: Form) -> list[Poly]:
    """The curves on which both coefficients of M dx + N dy vanish. They solve it, though not y' = −M/N."""
    factors = plane_factors(form.dx.num.gcd(form.dy.num))
    return [primitive(p) for p, _ in factors if degree_in(p, Y) > 0 and foliation.cofactor(p) is None]


def union(curves: Iterable[Poly], one: Poly) -> Poly:
    """One polynomial for all the curves, with no repeated factor and none free of y."""
    product = prod(curves, start=one)
    return primitive(product / product.gcd(product.derivative(Y)))
