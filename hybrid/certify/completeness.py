"""Two proofs that a list of invariant curves is complete: by a count mod p, and by a Darbouxian first integral."""

from collections import defaultdict
from collections.abc import Sequence
from functools import reduce
from math import prod
from typing import NamedTuple

from flint import nmod_poly

from hybrid.algebra.components import logarithmic_forms
from hybrid.algebra.darboux import Poles, exponents_within
from hybrid.algebra.field import Field, plane_factors, primitive
from hybrid.algebra.forms import Form, hermite, main_variable
from hybrid.algebra.fraction import Frac
from hybrid.algebra.polynomial import Exponents, Poly, common_multiple, degree_in, plane_degree
from hybrid.algebra.primes import image
from hybrid.algebra.univariate import residue_at, trace
from hybrid.algebra.vector_field import VectorField
from hybrid.search.curves.divisor import Divisor, ModularCurve

# Exponential factors are sought to the bound on the degree, and at least to this order.
LEAST_ORDER = 12


class KnownCurve(NamedTuple):
    """With a logarithmic form for each of its components."""

    polynomial: Poly
    forms: list[Form]

    @staticmethod
    def of(field: Field, D: VectorField, f: Poly) -> "KnownCurve":
        return KnownCurve(primitive(f), logarithmic_forms(field, D, f))

    def is_within(self, degree: int) -> bool:
        return plane_degree(self.polynomial) <= degree * len(self.forms)


def singular_curves(field: Field, D: VectorField, degree: int) -> list[Poly]:
    """The curves of singular points whose components have at most this degree."""
    curves = (KnownCurve.of(field, D, f) for f, _ in plane_factors(D.common_factor))
    return [curve.polynomial for curve in curves if curve.is_within(degree)]


class Count(NamedTuple):
    """It is proved that the exponents are a basis up to the order, and perhaps that there is no further curve."""

    exponents: list[Frac]
    order: int
    is_complete: bool


def count_at(
    field: Field,
    D: VectorField,
    known: Sequence[KnownCurve],
    degree: int,
    constants: Sequence[int],
    divisor: Divisor,
    small: Sequence[ModularCurve],
) -> Count | None:
    """None if this place proves nothing. `small` are the curves of the divisor within the degree.

    Closed forms that are independent over K stay so mod p. A further curve would add one to those of the known curves
    and exponential factors, so there is none if the field mod p has no more than these.
    """
    curves = [curve.polynomial for curve in known]
    on_line = well_reduced(D, curves, constants, divisor)
    if on_line is None or not all(curve.is_within(degree) for curve in known):
        return None
    order, proved = max(degree, LEAST_ORDER), None
    while (exponents := exponents_at(field, D, curves, order, divisor, on_line)) is not None:
        proved = Count(exponents, order, is_complete=False)
        needed = degree + Poles.of(exponents, curves).highest
        if needed <= order:
            one = divisor.delta**0
            theirs = prod((divisor.line.restrict(curve.polynomial) for curve in small), start=one)
            ours = prod(on_line, start=one)
            same = ours * theirs.leading_coefficient() == theirs * ours.leading_coefficient()
            as_many = sum(curve.components for curve in small) == sum(len(curve.forms) for curve in known)
            return proved._replace(is_complete=same and as_many)
        order = needed
    return proved


def exponents_at(
    field: Field, D: VectorField, curves: Sequence[Poly], order: int, divisor: Divisor, on_line: Sequence[nmod_poly]
) -> list[Frac] | None:
    """A basis of the exponents with poles up to this order, or None if the field mod p has more of them than D."""
    if order + 1 >= divisor.p:
        return None
    most, poles = divisor.most_exponents(on_line, order)
    exponents = exponents_within(field, D, curves, poles, least=most) if most else []
    return exponents if len(exponents) == most else None


def well_reduced(
    D: VectorField, curves: Sequence[Poly], constants: Sequence[int], divisor: Divisor
) -> list[nmod_poly] | None:
    """The curves on the line of the divisor, if a count may be made there.

    The field must keep its degree, since the divisor knows only the cofactors of lower degree than the field mod p. It
    must not be p-closed. The curves must keep their degrees on the line, and have distinct roots.
    """
    if divisor.D.degree != D.degree or not divisor.delta:
        return None
    try:
        on_line = [divisor.line.restrict(image(f, divisor.p, constants)) for f in curves]
    except ZeroDivisionError:
        return None
    product = prod(on_line, start=divisor.delta**0)
    squarefree = product.gcd(product.derivative()).degree() == 0
    return on_line if squarefree and product.degree() == sum(map(plane_degree, curves)) else None


def curves_of_integral(D: VectorField, U: Frac) -> list[Poly] | None:
    """Every invariant curve of a reduced field, of any degree, from a rational integrating factor. Or None.

    On a curve that is no pole of ω = U·(dy − F dx), ω vanishes, and so do its residues. These are sums of whole
    multiples of those of ω. So a rational coordinate of its residues gives another form that vanishes on the curve.
    """
    omega = D.foliation.form * U
    poles = [f for f, _ in omega.poles()]
    if not poles:
        return None
    residues = [_mean_residue(omega, f) for f in poles]
    below = Frac(common_multiple(residue.den for residue in residues))
    tangencies: dict[Exponents, Poly] = defaultdict(lambda: D.A * 0)
    for f, residue in zip(poles, residues, strict=True):
        for coordinate, weight in (residue * below).num.terms():
            tangencies[coordinate] += D(f) / f * weight
    nonzero = [tangency for tangency in tangencies.values() if not tangency.is_zero()]
    if not nonzero:
        return None
    candidates = plane_factors(common_multiple([*poles, reduce(lambda a, b: a.gcd(b), nonzero)]))
    return [f for f, _ in candidates if D.cofactor(f) is not None]


def _mean_residue(omega: Form, pole: Poly) -> Frac:
    var = main_variable(pole)
    simple = hermite(omega[var], var)[1]
    if not divmod(simple.den, pole)[1].is_zero():
        return simple * 0
    return trace(residue_at(simple, pole, var), pole, var) / degree_in(pole, var)
