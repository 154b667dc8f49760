"""The closed forms of a planar field mod p, on one line, computed plainly for `check`.

docs/method.md has the mathematics. This page shares no code with the search for curves, and goes another way: it
moves the line to s = 0, and applies the field to s and to u, p times over, as polynomials in two variables.
"""

from collections.abc import Sequence
from typing import Any

from flint import nmod_mat, nmod_poly

from hybrid.algebra.polynomial import plane_monomials
from hybrid.algebra.primes import by_powers
from hybrid.algebra.vector_field import VectorField
from hybrid.deadline import check_deadline


class LineForms:
    """The forms ω for which ω(D) is a polynomial of lower degree than D, on the line x − x0 = slope·(y − y0).

    Such a form is top·du/`delta` there. For each of the `monomials` in s and u as ω(D), `exact` holds the top of the
    form that could be some dE, and `logarithmic` that of the form that could be some dh/h.
    """

    def __init__(self, D: VectorField, x0: int, y0: int, slope: int) -> None:
        self.p = p = D.prime
        ring: Any = D.A.context()
        self.s, self.u = s, u = ring.gens()
        self._old_coordinates = s + u * slope + x0, u + y0
        # The field in s and u. Every polynomial from here on is in those coordinates.
        self.D = VectorField(self.moved(D.A - D.B * slope), self.moved(D.B))
        self.across, self.along = (self.on_line(rate) for rate in self.D.rates)
        (s_flow, across_p), (u_flow, along_p) = self._along_flow(s), self._along_flow(u)
        self.delta = self.across * along_p - self.along * across_p
        s_powers, u_powers = self._powers(s_flow, D.degree), self._powers(u_flow, D.degree)
        self.monomials, self.exact, self.logarithmic = [], [], []
        for i, j in plane_monomials(D.degree - 1):
            check_deadline()
            monomial = s**i * u**j
            value = self.on_line(monomial)
            # D^(p−1) of a function is (p − 1)! = −1 times its coefficient of t^(p−1) along the flow.
            derived = -self.on_line(s_powers[i] * u_powers[j] // s ** (p - 1))
            self.monomials.append(monomial)
            # Cramer's rule gives ω(∂u) from ω(D) and ω(D^p).
            self.exact.append(derived * self.across - value * across_p)
            self.logarithmic.append((derived + value**p) * self.across - value * across_p)

    def moved(self, f: Any) -> Any:
        """A polynomial in x and y, written in s and u."""
        return f.compose(*self._old_coordinates)

    def on_line(self, f: Any) -> nmod_poly:
        return by_powers(f % self.s, 0)[0]

    def _along_flow(self, f: Any) -> tuple[Any, nmod_poly]:
        """The series Σ D^k(f)·t^k/k! on the line, for k < p and with s standing for t, and then D^p(f) there."""
        s, p = self.s, self.p
        series, inverse_factorial = f * 0, 1
        for k in range(p):
            check_deadline()
            inverse_factorial = inverse_factorial * pow(max(k, 1), -1, p) % p
            series += f % s * s**k * inverse_factorial
            # Each derivative that is left lowers the power of s by at most one, so higher ones never reach the line.
            f = self.D(f) % s ** (p - k)
        return series, self.on_line(f)

    def _powers(self, series: Any, count: int) -> list[Any]:
        powers = [series**0]
        while len(powers) < count:
            powers.append(powers[-1] * series % self.s**self.p)
        return powers


def relations_among(vectors: Sequence[Sequence[int]], p: int) -> list[list[int]]:
    """The reduced echelon basis of the linear relations mod p among some vectors, of which short ones end in zeros."""
    length = max([1, *map(len, vectors)])
    rows = [
        [*vector, *[0] * (length - len(vector)), *(int(i == j) for j in range(len(vectors)))]
        for i, vector in enumerate(vectors)
    ]
    # Each row carries the combination that it has become. Those that have become zero are the relations.
    echelon = [list(map(int, row)) for row in nmod_mat(rows, p).rref()[0].tolist()] if rows else []
    return [row[length:] for row in echelon if not any(row[:length])]


def entries(poly: nmod_poly, length: int = 0) -> list[int]:
    """The coefficients of a polynomial, filled up with zeros to at least this length."""
    return [int(poly[n]) for n in range(max(length, poly.length()))]
