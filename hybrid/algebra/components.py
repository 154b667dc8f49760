"""The components of a curve over the algebraic numbers, counted without leaving the coefficient field.

The closed forms Σ c_i·df_i/f_i on the components f_i of a curve have a basis over K, with one form for each component.
"""

from contextlib import suppress
from math import gcd
from random import Random
from typing import Any, NamedTuple

from flint import nmod_poly

from hybrid.algebra.field import Field, plane_factors, primitive
from hybrid.algebra.forms import Form
from hybrid.algebra.fraction import Frac
from hybrid.algebra.linear_equations import Operator, Unknown, large_places, solutions
from hybrid.algebra.polynomial import Poly, X, Y, plane_degree
from hybrid.algebra.primes import image
from hybrid.algebra.vector_field import VectorField

_LINES = 24


class Line(NamedTuple):
    """The line x = x0 + slope·u, y = y0 + u, mod p."""

    x0: int
    y0: int
    slope: int

    @staticmethod
    def random(p: int, rng: Random) -> "Line":
        return Line(rng.randrange(p), rng.randrange(p), rng.randrange(1, p))

    def coordinates(self, p: int) -> tuple[nmod_poly, nmod_poly]:
        return nmod_poly([self.x0, self.slope], p), nmod_poly([self.y0, 1], p)

    def restrict(self, f: Any) -> nmod_poly:
        """An `nmod_mpoly` in x and y, restricted to the line as a polynomial in u."""
        ring = f.context()
        u = ring.gen(X)
        terms = {int(i): int(c) for (i, _), c in f.compose(u * self.slope + self.x0, u + self.y0).terms()}
        return nmod_poly([terms.get(i, 0) for i in range(max(terms, default=0) + 1)], ring.modulus())


def most_components(f: Any) -> int:
    """A bound on the components of a curve that is irreducible over F_p.

    Their number divides the degree of each smooth point.
    """
    p, bound = f.context().modulus(), plane_degree(f)
    rng = Random(p)
    for _ in range(_LINES):
        on_line = Line.random(p, rng).restrict(f) if bound > 1 else None
        if on_line:
            bound = gcd(bound, *(factor.degree() for factor, power in on_line.factor()[1] if power == 1))
    return bound


def logarithmic_forms(field: Field, D: VectorField, f: Poly) -> list[Form]:
    """A basis over K of the forms Σ c_i·df_i/f_i, for a squarefree invariant curve.

    A form ω = (P dx + Q dy)/f with ω(D) = L is closed when its Lie derivative is dL, which is linear in P, Q and L.
    """
    if _stays_irreducible(field, f):
        return [Form.logarithmic(Frac(f))]
    A, B, K, zero, n = D.A, D.B, D(f) / f, f * 0, plane_degree(f)
    L = [Operator(zero, VectorField(-f, zero)), Operator(zero, VectorField(zero, -f)), Operator(-f)]
    P = [Operator(A.derivative(X) - K, D), Operator(A.derivative(Y)), Operator(A)]
    Q = [Operator(B.derivative(X)), Operator(B.derivative(Y) - K, D), Operator(B)]
    found = solutions(field, [Unknown(n - 1, P), Unknown(n - 1, Q), Unknown(D.degree - 1, L)])
    return [Form(Frac(dx, f), Frac(dy, f)) for dx, dy, _ in found]


class KnownCurve(NamedTuple):
    """An invariant curve that is irreducible over K, with a logarithmic form for each of its components."""

    polynomial: Poly
    forms: list[Form]

    @staticmethod
    def of(field: Field, D: VectorField, f: Poly) -> "KnownCurve":
        return KnownCurve(primitive(f), logarithmic_forms(field, D, f))

    def is_within(self, degree: int) -> bool:
        """Whether its components have at most this degree."""
        return plane_degree(self.polynomial) <= degree * len(self.forms)


def singular_curves(field: Field, D: VectorField, degree: int) -> list[Poly]:
    """The curves of singular points whose components have at most this degree."""
    curves = (KnownCurve.of(field, D, f) for f, _ in plane_factors(D.common_factor))
    return [curve.polynomial for curve in curves if curve.is_within(degree)]


def is_irreducible(field: Field, f: Poly) -> bool:
    """Whether f is irreducible over K. A prime is tried first, since factoring over a number field is slow."""
    return _stays_irreducible(field, f) or [power for _, power in plane_factors(f)] == [1]


def _stays_irreducible(field: Field, f: Poly) -> bool:
    """Whether one prime shows that f has a single component."""
    with suppress(ZeroDivisionError):
        factors = image(f, *next(large_places(field))).factor()[1]
        return any(plane_degree(h) == plane_degree(f) and most_components(h) == 1 for h, _ in factors)
    return False
