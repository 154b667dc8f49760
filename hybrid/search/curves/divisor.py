"""The invariant curves and exponential factors of a field mod p, from its p-divisor on one line.

A closed form ω is determined by ω(D) and ω(D^p), with the denominator Δ = A·D^p(y) − B·D^p(x). For ω = dE the second
is D^(p−1) of the first. For ω = dh/h, with the cofactor K, it is D^(p−1)(K) + K^p. Both are linear over F_p, so the
cofactors are the solutions of small linear systems. docs/method.md has the proofs.
"""

from collections.abc import Callable, Iterable, Sequence
from math import gcd, prod
from operator import mul
from typing import Any, NamedTuple

from flint import nmod_mat, nmod_poly

from hybrid.algebra.components import Line, most_components
from hybrid.algebra.darboux import Poles
from hybrid.algebra.linear_equations import Operator, Unknown, solutions_mod_p
from hybrid.algebra.polynomial import Poly, X, Y, plane_monomials
from hybrid.algebra.vector_field import VectorField
from hybrid.deadline import check_deadline

# A series in the time, whose coefficients are polynomials on the line.
_Series = list[nmod_poly]


class SpecialLine(Exception):
    """The line does not tell the curves apart, since it touches one, or meets two in one point."""


class ModularCurve(NamedTuple):
    """A curve that is irreducible over F_p, with at most so many components over its algebraic closure."""

    polynomial: Poly
    cofactor: Poly
    components: int


def last_terms(D: VectorField, line: Line, report: Callable[[float], None] = lambda share: None) -> list[nmod_poly]:
    """The coefficients of t^(p−1) along the flow from the line: of A, of B, and of each monomial of lower degree.

    This is nearly all the work of a divisor. `report` is told the share that is done.
    """
    flow = _Flow(D, line, report)
    return [*flow.last_rates, *(flow.last(i, j) for i, j in plane_monomials(D.degree - 1))]


class Divisor:
    """The p-divisor Δ of a field on one line. `last` are the `last_terms` of the field there, if they are known."""

    def __init__(self, D: VectorField, line: Line, last: Sequence[nmod_poly] = ()) -> None:
        self.D = D
        self.line = line
        self.ring: Any = D.A.context()
        self.p = p = D.prime
        self.monomials = plane_monomials(D.degree - 1)
        A, B = line.restrict(D.A), line.restrict(D.B)
        # D^(p−1) of a function is (p − 1)! = −1 times its last coefficient along the flow.
        A_p, B_p, *of_monomials = (-term for term in last or last_terms(D, line))
        self.delta = A * B_p - B * A_p
        across, across_p = A - B * line.slope, A_p - B_p * line.slope
        x, y = line.coordinates(p)
        x_p, y_p = x**p, y**p
        # For each monomial as ω(D), Δ·ω on the line: if ω is exact, and if it is a logarithmic derivative.
        self._exact = [
            term * across - x**i * y**j * across_p for term, (i, j) in zip(of_monomials, self.monomials, strict=True)
        ]
        self._logarithmic = [
            exact + x_p**i * y_p**j * across for exact, (i, j) in zip(self._exact, self.monomials, strict=True)
        ]

    def curves(self, degree: int) -> list[ModularCurve]:
        """Every invariant curve whose components have at most this degree. Δ must not be zero."""
        factors = self.delta.factor()[1]
        parts = [-q.derivative() * (self.delta // q) for q, _ in factors]
        relations = _relations([[f] for f in (*parts, *self._logarithmic)], self.p)
        residues = [relation[: len(factors)] for relation in relations]
        if not all(map(any, residues)) or any(sum(column) > 1 for column in zip(*residues, strict=True)):
            raise SpecialLine
        found = []
        for relation in relations:
            own = [factor for factor, residue in zip(factors, relation, strict=False) if residue]
            size = sum(q.degree() for q, _ in own)
            simple = gcd(*(q.degree() for q, power in own if power == 1))
            if size <= degree * (simple or min(q.degree() * power for q, power in own)):
                curve = self._curve(size, relation[len(factors) :])
                if size <= degree * curve.components:
                    found.append(curve)
        return found

    def _curve(self, degree: int, coefficients: Sequence[int]) -> ModularCurve:
        K = self.ring.from_dict({monomial: c for monomial, c in zip(self.monomials, coefficients, strict=True) if c})
        found = solutions_mod_p([Unknown(degree, [Operator(-K, self.D)])])
        if not found:
            raise SpecialLine
        (h,) = found[0]
        return ModularCurve(h, K, most_components(h))

    def most_exponents(self, curves: Sequence[nmod_poly], order: int) -> tuple[int, Poles]:
        """A bound on the number of independent exponential factors, and the poles that they seem to have.

        Their poles are at infinity and on the curves, which are given on the line, of at most an order below p − 1.
        """
        delta, p = self.delta, self.p
        forbidden = delta // delta.gcd(prod(curves, start=delta**0).pow_mod(order + 1, delta * delta))
        # An exact form has no term u^(kp − 1).
        valuation = next(n for n in range(delta.length()) if delta[n])
        length = p * (len(self.monomials) + 2)
        inverse = delta.right_shift(valuation).inverse_series_trunc(length)
        conditions = []
        for top in self._exact:
            check_deadline()
            series = top.mul_low(inverse, length)
            obstruction = nmod_poly([series[n] for n in range((valuation - 1) % p, length, p)], p)
            conditions.append([top % forbidden, top.right_shift(delta.degree() + order), obstruction])
        tops = [sum(map(mul, self._exact, weights), delta * 0) for weights in _relations(conditions, p)]
        nonzero = [top for top in tops if top]
        below = [delta // delta.gcd(top) for top in nonzero]
        on_curves = [max([1, *(_order(den, curve) for den in below)]) - 1 for curve in curves]
        at_infinity = max([0, *(top.degree() - delta.degree() + 1 for top in nonzero)])
        return len(tops), Poles(on_curves, at_infinity)


def _order(poly: nmod_poly, squarefree: nmod_poly) -> int:
    """The highest multiplicity that a root of the squarefree polynomial has in the other."""
    order = 0
    while (common := poly.gcd(squarefree)).degree() > 0:
        poly, order = poly // common, order + 1
    return order


def _relations(vectors: Sequence[Sequence[nmod_poly]], p: int) -> list[list[int]]:
    """The reduced echelon basis of the linear relations among some tuples of polynomials."""
    if not vectors:
        return []
    lengths = [max(1, *(f.length() for f in column)) for column in zip(*vectors, strict=True)]
    entries: list[Any] = []
    for vector in vectors:
        check_deadline()
        for f, length in zip(vector, lengths, strict=True):
            entries += [*f.coeffs(), *[0] * (length - f.length())]
    kernel, nullity = nmod_mat(len(vectors), sum(lengths), entries, p).transpose().nullspace()
    return [list(map(int, row)) for row in kernel.transpose().rref()[0].tolist()[:nullity]]


class _Flow:
    """The solutions that start on the line, to the order p − 1 in the time."""

    def __init__(self, D: VectorField, line: Line, report: Callable[[float], None]) -> None:
        p = D.prime
        self.zero = nmod_poly([], p)
        heights = [max(D.degree - 1, 1, int(D.A.degrees()[var]), int(D.B.degrees()[var])) for var in (X, Y)]
        # The series of x^i and of y^j.
        self.powers = [[[z**n] for n in range(top + 1)] for z, top in zip(line.coordinates(p), heights, strict=True)]
        # For each component and each power of y in it, its coefficient so far.
        rows: list[dict[int, _Series]] = [{int(j): [] for _, j in f.monoms()} for f in (D.A, D.B)]
        terms = [[(int(i), int(j), int(c)) for (i, j), c in f.terms()] for f in (D.A, D.B)]
        for k in range(1, p + 1):
            check_deadline()
            report((k / p) ** 3)
            self.last_rates = [self._rate(f, own) for f, own in zip(terms, rows, strict=True)]
            for (one, first, *others), rate in zip(self.powers, self.last_rates, strict=True) if k < p else ():
                one.append(self.zero)
                first.append(rate * pow(k, -1, p))
                for lower, power in zip([first, *others], others, strict=False):
                    power.append(self._next_term(lower, first))

    def last(self, i: int, j: int) -> nmod_poly:
        """The coefficient of t^(p−1) in x^i·y^j along the flow."""
        check_deadline()
        return self._next_term(self.powers[X][i], self.powers[Y][j])

    def _rate(self, terms: Sequence[tuple[int, int, int]], rows: dict[int, _Series]) -> nmod_poly:
        """The latest term of a component along the flow."""
        for row in rows.values():
            row.append(self.zero)
        for i, j, c in terms:
            rows[j][-1] = rows[j][-1] + self.powers[X][i][-1] * c
        with_x = {j for i, j, _ in terms if i}
        return self._sum(self._times_power(row, j, j in with_x) for j, row in rows.items())

    def _times_power(self, row: _Series, j: int, has_x: bool) -> nmod_poly:
        """The latest term of the product with y^j."""
        if j == 0:
            return row[-1]
        return self._next_term(row, self.powers[Y][j]) if has_x else row[0] * self.powers[Y][j][-1]

    def _next_term(self, first: _Series, second: _Series) -> nmod_poly:
        return self._sum(map(mul, first, reversed(second)))

    def _sum(self, terms: Iterable[nmod_poly]) -> nmod_poly:
        return sum(terms, self.zero)
