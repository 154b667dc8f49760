"""The count that proves a list of invariant curves complete, made plainly for `check`.

The field mod p has at most so many components and exponential factors, and the field over K is shown to have as
many. docs/method.md says why that leaves no further curve. The search has a count of its own, and shares no code with
this one, so that a fault in either is caught by the other.
"""

from collections.abc import Sequence
from math import gcd, prod
from random import Random
from typing import Any, NamedTuple

from flint import nmod_poly

from hybrid.algebra.darboux import LEAST_ORDER, Poles
from hybrid.algebra.field import Field
from hybrid.algebra.fraction import Frac
from hybrid.algebra.linear_equations import Operator, Unknown, solutions_mod_p
from hybrid.algebra.polynomial import Poly, plane_degree
from hybrid.algebra.primes import image
from hybrid.algebra.vector_field import VectorField
from hybrid.certify.line_forms import LineForms, entries, relations_among
from hybrid.certify.witnesses import exponents_with, least_components

# The components of a curve mod p are counted on up to so many lines. More lines can only lower the bound.
_LINES = 100


class CountedLine(NamedTuple):
    """A place, and the line x − x0 = slope·(y − y0) there."""

    prime: int
    # The images of the parameters and of α.
    constants: Sequence[int]
    x0: int
    y0: int
    slope: int


class Exponents(NamedTuple):
    """A basis of the exponents whose poles have at most the order, and the highest order that one of them has."""

    basis: list[Frac]
    order: int
    highest: int


def exponents_if_complete(
    field: Field, D: VectorField, curves: Sequence[Poly], degree: int, line: CountedLine
) -> Exponents | None:
    """The exponents, if the count on this line proves that there is no further curve within the degree. Else None.

    D has no curve of singular points. The curves are invariant, irreducible over K, and different.
    """
    count = Count.on(line, field, D, curves)
    components = [least_components(field, D, f) for f in curves]
    if count is None or any(plane_degree(f) > degree * own for f, own in zip(curves, components, strict=True)):
        return None
    if count.most_components(degree) != sum(components):
        return None
    # The poles of a further form have orders of at most the degree, and that of the known exponents on top of it.
    exponents = count.exponents(max(degree, LEAST_ORDER))
    while exponents is not None and exponents.order < degree + exponents.highest:
        exponents = count.exponents(degree + exponents.highest)
    return exponents


class Count(NamedTuple):
    """A field and its known curves, at a place and on a line where the hypotheses of a count hold."""

    field: Field
    D: VectorField
    curves: Sequence[Poly]
    forms: LineForms
    curves_on_line: list[nmod_poly]

    @staticmethod
    def on(line: CountedLine, field: Field, D: VectorField, curves: Sequence[Poly]) -> "Count | None":
        """The count on this line, or None if one of its hypotheses fails."""
        try:
            reduced = D.image(line.prime, line.constants)
            images = [image(f, line.prime, line.constants) for f in curves]
        except ZeroDivisionError:
            return None
        # The forms mod p are those whose cofactor has a lower degree than the field mod p.
        if reduced.degree != D.degree:
            return None
        forms = LineForms(reduced, line.x0, line.y0, line.slope)
        if forms.delta.is_zero():
            return None
        on_line = [forms.on_line(forms.moved(f)) for f in images]
        product = prod(on_line, start=forms.delta**0)
        if product.degree() != sum(map(plane_degree, curves)) or product.gcd(product.derivative()).degree() > 0:
            return None
        return Count(field, D, curves, forms, on_line)

    def most_components(self, degree: int) -> int | None:
        """A bound on the invariant curves mod p, absolutely irreducible and within the degree. None if it has none.

        A curve that is irreducible over F_p gives a cofactor whose form is Σ c·dq/q, over the factors q of Δ on the
        line. If no q occurs in two vectors of a basis of such forms, the curve holds every q of each vector that it
        involves. So a vector is either itself a curve, or makes every curve that involves it too large.
        """
        forms, delta = self.forms, self.forms.delta
        factors = delta.factor()[1]
        tops = [*(-q.derivative() * (delta // q) for q, _ in factors), *forms.logarithmic]
        total, taken = 0, set[int]()
        for relation in relations_among([entries(top) for top in tops], forms.p):
            own = {n for n in range(len(factors)) if relation[n]}
            if not own or own & taken:
                return None
            taken |= own
            size = sum(factors[n][0].degree() for n in own)
            if size > degree * _most_through([factors[n] for n in own]):
                continue
            cofactor = sum((m * c for m, c in zip(forms.monomials, relation[len(factors) :], strict=True)), forms.s * 0)
            curve = _irreducible_curve(forms.D, cofactor, size)
            if curve is None:
                return None
            components = _most_components_of(curve, forms)
            if plane_degree(curve) <= degree * components:
                total += components
        return total

    def exponents(self, order: int) -> Exponents | None:
        """The exponents whose poles have at most this order, or None if the field mod p may have more of them."""
        if order + 1 >= self.forms.p:
            return None
        tops = self._exact_tops(order)
        poles = self._poles_of(tops)
        basis = exponents_with(self.field, self.D, self.curves, poles, len(tops))
        return None if basis is None else Exponents(basis, order, poles.highest)

    def _exact_tops(self, order: int) -> list[nmod_poly]:
        """A basis of the forms that are exact on the line, with poles of this order on the curves and at infinity."""
        p, delta = self.forms.p, self.forms.delta
        allowed = prod(self.curves_on_line, start=delta**0).pow_mod(order + 1, delta * delta)
        # top/Δ is top·Δ^(p−1) over a p-th power, and so is a derivative if that has no term u^(kp − 1).
        power = delta ** (p - 1)
        longest = max(top.length() for top in self.forms.exact)
        conditions = []
        for top in self.forms.exact:
            product = top * power
            other_poles = entries(top * allowed % delta, delta.degree())
            past_infinity = entries(top.right_shift(delta.degree() + order), longest)
            obstruction = [int(product[n]) for n in range(p - 1, product.length(), p)]
            conditions.append([*other_poles, *past_infinity, *obstruction])
        return [
            sum((top * c for top, c in zip(self.forms.exact, relation, strict=True)), delta * 0)
            for relation in relations_among(conditions, p)
        ]

    def _poles_of(self, tops: Sequence[nmod_poly]) -> Poles:
        """The orders of the poles of the E for which dE is one of these forms."""
        delta = self.forms.delta
        on_curves, at_infinity = [0] * len(self.curves), 0
        for top in filter(None, tops):
            at_infinity = max(at_infinity, top.degree() - delta.degree() + 1)
            for factor, power in (delta // delta.gcd(top)).factor_squarefree()[1]:
                for n, curve in enumerate(self.curves_on_line):
                    if factor.gcd(curve).degree() > 0:
                        on_curves[n] = max(on_curves[n], power - 1)
        return Poles(on_curves, at_infinity)


def _most_through(factors: Sequence[tuple[nmod_poly, int]]) -> int:
    """A bound on the components of a curve that is irreducible over F_p and holds these factors of Δ on the line.

    The components are conjugate, so each passes through a root of each factor, and through a simple root only one does.
    """
    simple = [q.degree() for q, power in factors if power == 1]
    return gcd(*simple) if simple else min(q.degree() * power for q, power in factors)


def _irreducible_curve(D: VectorField, cofactor: Poly, degree: int) -> Poly | None:
    """An invariant curve mod p with this cofactor and at most this degree, verified to be irreducible over F_p."""
    for (curve,) in solutions_mod_p([Unknown(degree, [Operator(-cofactor, D)])]):
        if D(curve) == cofactor * curve and [power for _, power in curve.factor()[1]] == [1]:
            return curve
    return None


def _most_components_of(curve: Any, forms: LineForms) -> int:
    """A bound on the components of a curve that is irreducible over F_p, from the lines s = a·u + b."""
    rng, bound = Random(0), plane_degree(curve)
    for _ in range(_LINES):
        if bound == 1:
            break
        section = forms.on_line(curve.compose(forms.u * rng.randrange(forms.p) + rng.randrange(forms.p), forms.u))
        bound = gcd(bound, *(q.degree() for q, power in section.factor()[1] if power == 1))
    return bound
