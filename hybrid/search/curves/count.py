"""The count by which a search learns that it has every curve. docs/method.md has the proof and its hypotheses.

`check` makes the count again in `hybrid/certify/counting.py`, which shares no code with this page.
"""

from collections.abc import Sequence
from math import prod
from typing import NamedTuple

from flint import nmod_poly

from hybrid.algebra.components import KnownCurve
from hybrid.algebra.darboux import LEAST_ORDER, Poles, exponents_within
from hybrid.algebra.field import Field
from hybrid.algebra.fraction import Frac
from hybrid.algebra.polynomial import Poly, plane_degree
from hybrid.algebra.primes import image
from hybrid.algebra.vector_field import VectorField
from hybrid.search.curves.divisor import Divisor, ModularCurve


class Count(NamedTuple):
    """A basis of the exponents whose poles have at most the order, and whether there is no further curve."""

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
    """The count at one place, or None if that proves nothing. `small` are the curves within the degree.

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
