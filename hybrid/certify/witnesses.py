"""Lower bounds for a count: so many components of a curve, and so many exponential factors.

The linear algebra that the searches use proposes the forms and the exponents. Nothing is believed of them until it
has been verified here.
"""

from collections.abc import Sequence
from contextlib import suppress
from itertools import islice

from flint import nmod_mat

from hybrid.algebra.components import logarithmic_forms
from hybrid.algebra.darboux import Poles, exponents_within
from hybrid.algebra.field import Field
from hybrid.algebra.fraction import Frac
from hybrid.algebra.linear_equations import large_places
from hybrid.algebra.polynomial import Poly, X, Y, plane_degree
from hybrid.algebra.primes import residues
from hybrid.algebra.vector_field import VectorField

# Vectors that are independent stay so at all but a few of the large places, of which so many are tried.
PLACES = 3


def least_components(field: Field, D: VectorField, f: Poly) -> int:
    """A number of components that a squarefree curve is proved to have, over the algebraic numbers.

    The closed forms (P dx + Q dy)/f in which P and Q have a lower degree than f are the sums of c·dh/h over its
    components h, by a theorem of Ruppert. So it has at least as many as there are independent forms of that kind.
    """
    forms = logarithmic_forms(field, D, f)
    if len(forms) <= 1:
        return 1
    tops = [[part * Frac(f) for part in (form.dx, form.dy)] for form in forms]
    are_closed = all(form.dx.derivative(Y) == form.dy.derivative(X) for form in forms)
    are_low = all(top.den.is_one() and top.degree < plane_degree(f) for pair in tops for top in pair)
    vectors = [[top.num for top in pair] for pair in tops]
    return len(forms) if are_closed and are_low and _are_independent(field, vectors) else 1


def exponents_with(field: Field, D: VectorField, curves: Sequence[Poly], poles: Poles, count: int) -> list[Frac] | None:
    """So many exponents with at most these poles, independent up to constants. None if that many are not found."""
    exponents = exponents_within(field, D, curves, poles, least=count) if count else []
    if len(exponents) != count:
        return None
    below = D.product([f**order for f, order in zip(curves, poles.on_curves, strict=True)])
    numerators = [E * Frac(below) for E in exponents]
    cofactors = [Frac(D.A) * E.derivative(X) + Frac(D.B) * E.derivative(Y) for E in exponents]
    holds = (
        all(_is_polynomial(G, plane_degree(below) + poles.at_infinity) for G in numerators)
        and all(_is_polynomial(L, D.degree - 1) for L in cofactors)
        and _are_independent(field, [[below], *([G.num] for G in numerators)])
    )
    return exponents if holds else None


def _is_polynomial(f: Frac, degree: int) -> bool:
    return plane_degree(f.den) == 0 and plane_degree(f.num) <= degree


def _are_independent(field: Field, vectors: Sequence[Sequence[Poly]]) -> bool:
    """Whether some tuples of polynomials are independent over K. They are if they are so at one place."""
    for p, constants in islice(large_places(field), PLACES):
        with suppress(ZeroDivisionError):
            rows = [
                {(n, monomial): c for n, f in enumerate(vector) for monomial, c in residues(f, p, constants).items()}
                for vector in vectors
            ]
            columns = list({column for row in rows for column in row})
            if nmod_mat([[row.get(column, 0) for column in columns] for row in rows], p).rank() == len(vectors):
                return True
    return False
