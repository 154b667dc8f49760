"""Exponential factors, and the first integral that Darboux's theory makes of them and of invariant curves."""

from collections.abc import Sequence
from typing import NamedTuple

from hybrid.algebra.field import Field, primitive, without_constant
from hybrid.algebra.foliation import Invariant
from hybrid.algebra.forms import Form
from hybrid.algebra.fraction import Frac
from hybrid.algebra.linear_equations import Operator, Unknown, solutions
from hybrid.algebra.polynomial import Poly, X, Y, divide_out, plane_degree
from hybrid.algebra.vector_field import VectorField

# Exponential factors are sought to the bound on the degree of the curves, and at least to this order of their poles.
LEAST_ORDER = 12
# The linear system for the exponents is solved at once while their numerators have about this degree.
_QUICK_DEGREE = 30


class Poles(NamedTuple):
    """The orders of the poles of a function: on each of some curves, and at infinity."""

    on_curves: Sequence[int]
    at_infinity: int

    @staticmethod
    def of(functions: Sequence[Frac], curves: Sequence[Poly]) -> "Poles":
        return Poles(
            [max((divide_out(E.den, f)[1] for E in functions), default=0) for f in curves],
            max([0, *(plane_degree(E.num) - plane_degree(E.den) for E in functions)]),
        )

    @property
    def highest(self) -> int:
        return max([self.at_infinity, *self.on_curves])


def low_order(curves: Sequence[Poly]) -> int:
    """The order of poles up to which the exponents are quickly found with no prime."""
    return max(1, min(LEAST_ORDER, _QUICK_DEGREE // numerator_degree(curves, order=1)))


def numerator_degree(curves: Sequence[Poly], order: int) -> int:
    """The degree of the numerator of an exponent that has poles of this order on every curve and at infinity."""
    return order * (1 + sum(map(plane_degree, curves)))


def exponents_within(field: Field, D: VectorField, curves: Sequence[Poly], poles: Poles, least: int = 0) -> list[Frac]:
    """A basis, up to constants, of the E with these poles for which D(E) is a polynomial of lower degree than D.

    It may be left empty if it has fewer than the least.
    """
    Q = D.product([f**k for f, k in zip(curves, poles.on_curves, strict=True)])
    cofactor = Unknown(D.degree - 1, [Operator(-Q)])
    numerator = Unknown(plane_degree(Q) + poles.at_infinity, [Operator(-D(Q) / Q, D)])
    # Q is a solution too, and takes the place of the one that ends as it does.
    numerators = [G for _, G in solutions(field, [cofactor, numerator], least + 1) if _last_term(G) != _last_term(Q)]
    return sorted((_without_constants(Frac(G, Q)) for G in numerators), key=lambda E: E.degree)


def _last_term(poly: Poly) -> tuple[int, int]:
    return max((exponents[X] + exponents[Y], exponents[X]) for exponents in poly.monoms())


def _without_constants(E: Frac) -> Frac:
    """The exponent with no constant factor, and with no constant term in its polynomial part."""
    below = primitive(E.den)
    constant = (divmod(E.num, below)[0]).subs({X: 0, Y: 0})
    return Frac(primitive(E.num - constant * below), below, coprime=True)


def darboux_invariant(field: Field, D: VectorField, forms: Sequence[Form]) -> Invariant | None:
    """The first integral that some closed forms ω give, or None.

    Each ω(D) is a polynomial, and there is one if those and the divergence are linearly dependent.
    """
    A, B = Frac(D.A), Frac(D.B)
    cofactors = [omega.dx * A + omega.dy * B for omega in forms]
    columns = [*(K.num for K in cofactors), D.divergence]
    relations = solutions(field, [Unknown(0, [Operator(column)]) for column in columns])
    if not relations:
        return None
    *weights, last = relations[0]
    terms = (omega.dy * Frac(weight * K.den) for omega, weight, K in zip(forms, weights, cofactors, strict=True))
    in_y = sum(terms, A * 0)
    if last.is_zero():
        return Invariant("darbouxian", 1, without_constant(in_y))
    # The sum is dM/M, for a factor M of A dy − B dx.
    return Invariant("liouvillian", None, in_y / Frac(last) + A.derivative(Y) / A)
