"""The linear equations that the singular points put on an invariant curve. docs/method.md derives them.

The unknowns are the degree N of the curve, a few rational numbers for each point, and the coefficients of its cofactor.
An equation is a polynomial that is linear in them: the exponent of the marker says to which unknown a term belongs.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from random import Random

from flint import fmpq, fmpq_mat

from hybrid.algebra.echelon import Echelon, Row
from hybrid.algebra.fraction import Frac
from hybrid.algebra.polynomial import Exponents, Poly, plane_degree, plane_monomials
from hybrid.deadline import check_deadline
from hybrid.singularities.germs import Germ, at_origin
from hybrid.singularities.linear_parts import LinearPart, Type, separatrices
from hybrid.singularities.resolution import Point, carried
from hybrid.singularities.saddle_nodes import LocalAlgebra, jacobian
from hybrid.singularities.towers import FIRST_PARAMETER, Polynomial, Tower, U, V

# The degree N is the first of the rational unknowns.
DEGREE = 0
# With parameters, the equations are taken at random values, until so many of those in a row have added nothing.
_IDLE_VALUES = 2
_LARGEST_VALUE = 10**4


@dataclass(frozen=True)
class Equations:
    tower: Tower
    polynomials: Sequence[Polynomial]
    # The terms of the cofactor. Their coefficients have the first markers, and the rational unknowns come after them.
    terms: Sequence[Polynomial]
    # For each point, the numbers of its rational unknowns: a multiplicity, a weight of branches, or two separatrices.
    unknowns: Sequence[range]
    # The unknowns that say whether the curve holds a separatrix, and so are 0 or 1.
    separatrices: frozenset[int]

    @property
    def count(self) -> int:
        """The number of rational unknowns."""
        return self.unknowns[-1].stop if self.unknowns else DEGREE + 1

    @property
    def coefficients(self) -> int:
        return len(self.terms)

    def cofactors(self, solutions: Sequence[Sequence[fmpq]]) -> list[Poly] | None:
        """The cofactor for each solution in the rational unknowns, or None if the equations do not determine it."""
        field, end = self.tower.field, FIRST_PARAMETER + self.tower.field.parameters
        entries: dict[int, dict[Row, dict[Exponents, fmpq]]] = defaultdict(lambda: defaultdict(dict))
        padding = () if field.minimal is None else (0,)
        for number, polynomial in enumerate(self.polynomials):
            for exponents, c in polynomial.terms():
                row = (number, *map(int, exponents[:FIRST_PARAMETER]), int(exponents[end]))
                entries[int(exponents[-1])][row][0, 0, *exponents[FIRST_PARAMETER:end], *padding] = c
        columns = [
            {row: Frac(field.polynomial(terms)) for row, terms in entries[unknown].items()}
            for unknown in range(self.coefficients + self.count)
        ]
        echelon, zero = Echelon[int](), field.constant(0)
        if any(echelon.add(n, columns[n], zero + 1) for n in range(self.coefficients)):
            return None
        found = []
        for solution in solutions:
            known: dict[Row, Frac] = defaultdict(lambda: zero)
            for value, column in zip(solution, columns[self.coefficients :], strict=True):
                for row, entry in column.items() if value else ():
                    known[row] += entry * value
            weights = echelon.cancelling(known)
            if weights is None:
                return None
            cofactor = sum((weight * Frac(self.tower.in_plane(self.terms[n])) for n, weight in weights.items()), zero)
            if not cofactor.den.is_one():
                return None
            found.append(cofactor.num)
        return found

    @cached_property
    def over_rationals(self) -> list[list[fmpq]]:
        """A reduced echelon basis of the equations that remain for the rational unknowns, whatever the cofactor is."""
        parameters = range(FIRST_PARAMETER, FIRST_PARAMETER + self.tower.field.parameters)
        if not parameters:
            return self._without_cofactor(_echelon(self._rows({})))
        rng, idle = Random(0), 0
        basis: list[list[fmpq]] = []
        present = {exponents[-1] for f in self.polynomials for exponents in f.monoms()} & set(range(self.coefficients))
        while idle < _IDLE_VALUES:
            rows = _echelon(self._rows({var: rng.randrange(1, _LARGEST_VALUE) for var in parameters}))
            own = self._without_cofactor(rows)
            # Where the equations do not determine the coefficients in them, one could have a pole at these values.
            larger = _echelon([*basis, *own]) if len(rows) - len(own) == len(present) else basis
            idle = idle + 1 if len(larger) == len(basis) else 0
            basis = larger
        return basis

    def _rows(self, values: dict[int, int]) -> list[list[fmpq]]:
        """One row for each monomial in the coordinates and the generators, with these values for the parameters."""
        rows: dict[tuple[int, Exponents], list[fmpq]] = defaultdict(
            lambda: [fmpq(0)] * (self.coefficients + self.count)
        )
        for number, polynomial in enumerate(self.polynomials):
            check_deadline()
            for exponents, c in (polynomial.subs(values) if values else polynomial).terms():
                rows[number, exponents[:-1]][exponents[-1]] = c
        return list(rows.values())

    def _without_cofactor(self, echelon: Sequence[list[fmpq]]) -> list[list[fmpq]]:
        return [row[self.coefficients :] for row in echelon if not any(row[: self.coefficients])]


def equations_of(plane: Germ, points: Sequence[Point]) -> Equations:
    """The equations of these points, each of which stands after its parent."""
    tower, marker = plane.tower, plane.tower.marker
    terms = _cofactor_terms(plane)
    parents = {point.parent for point in points}
    is_blown_up = [point in parents or point.linear_part.type is Type.DEGENERATE for point in points]
    unknowns: list[range] = []
    for point, blown_up in zip(points, is_blown_up, strict=True):
        start = unknowns[-1].stop if unknowns else DEGREE + 1
        unknowns.append(range(start, start + (1 if blown_up or point.linear_part.type is Type.NODE else 2)))
    degree, firsts = marker ** (len(terms) + DEGREE), [marker ** (len(terms) + own.start) for own in unknowns]
    plane = replace(plane, cofactor=sum((term * marker**n for n, term in enumerate(terms)), marker * 0))
    polynomials = [plane.at_infinity(degree).pole]
    germs = carried(plane, points, firsts, degree)
    for point, blown_up, germ, first in zip(points, is_blown_up, germs, firsts, strict=True):
        polynomials += [germ.blown_up(0, first).pole] if blown_up else _at_last_point(point, germ, first)
    separatrix_unknowns = frozenset(unknown for own in unknowns if len(own) == 2 for unknown in own)
    return Equations(tower, polynomials, terms, unknowns, separatrix_unknowns)


def _cofactor_terms(plane: Germ) -> list[Polynomial]:
    """A basis of the possible cofactors, over the rational functions of the parameters."""
    ring, field = plane.tower.ring, plane.tower.field
    alpha = ring.gen(FIRST_PARAMETER + field.parameters)
    powers = [alpha**n for n in range(1 if field.minimal is None else field.minimal.degree())]
    monomials = plane_monomials(max(plane_degree(plane.A), plane_degree(plane.B)) - 1)
    return [ring.gen(U) ** i * ring.gen(V) ** j * power for i, j in monomials for power in powers]


def _at_last_point(point: Point, germ: Germ, first: Polynomial) -> list[Polynomial]:
    """The equations at a point that is not blown up, and whose unknowns start at this one."""
    tower, part = germ.tower, LinearPart.of(germ)
    value, second = at_origin(germ.cofactor), first * tower.marker
    if part.type is Type.NODE:
        return [value - first * part.trace]
    if point.tangent is None:
        return [value - first * part.trace, first - second]
    if part.type is Type.SADDLE_NODE:
        algebra = LocalAlgebra.of(germ)
        mu, socle = algebra.multiplicity, algebra.image(jacobian(germ))
        divergence = algebra.image(germ.A.derivative(U) + germ.B.derivative(V))
        equation = (algebra.image(germ.cofactor) - second * divergence) * part.trace + socle * (second - first / mu)
    else:
        eigenvalue, scale = part.eigenvalue(point.tangent)
        equation = (value - second * part.trace) * scale + eigenvalue * (second - first)
    # The curve does not hold the line at infinity, and its strict transform holds no divisor.
    taken = zip((first, second), separatrices(germ, point.tangent), strict=True)
    return [tower.reduced(equation), *(unknown for unknown, component in taken if component is not None)]


def _echelon(rows: Sequence[Sequence[fmpq]]) -> list[list[fmpq]]:
    if not rows:
        return []
    matrix, rank = fmpq_mat(list(rows)).rref()
    return [[matrix[i, j] for j in range(matrix.ncols())] for i in range(rank)]
