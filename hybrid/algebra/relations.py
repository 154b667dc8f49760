"""The linear relations over K among some polynomials in the variables.

One large prime shows all the relations, and which polynomials each one needs. Only those are eliminated exactly, and
only for a relation that is wanted. The prime can show too many relations, and never too few.
"""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from flint import fmpq_mat, fmpz_mat, nmod_mat

from hybrid.algebra.echelon import Echelon
from hybrid.algebra.field import Field
from hybrid.algebra.fraction import Frac
from hybrid.algebra.polynomial import Exponents, Poly
from hybrid.deadline import check_deadline

# The weight of each column that has one. That of the last is 1.
Weights = dict[int, Any]


def relations_mod_p(columns: Sequence[Mapping[Exponents, int]], p: int) -> list[Weights]:
    """The reduced basis of the relations among sparse columns, by increasing last column."""
    found = []
    for group in _connected(columns):
        found += [
            {number: int(weight) for number, weight in relation.items()}
            for relation in _relations(group, columns, lambda rows, size: nmod_mat(rows, size, p))
        ]
    return sorted(found, key=max)


def rank_mod_p(rows: Sequence[Sequence[int]], p: int) -> int:
    return int(nmod_mat([list(row) for row in rows], p).rank()) if rows else 0


def exact_relation(field: Field, columns: Sequence[Poly], support: Sequence[int]) -> dict[int, Frac] | None:
    """The first relation over K among these columns, in their order, or None."""
    if field.context.nvars() == field.dimension:
        terms = {number: dict(columns[number].terms()) for number in support}
        first = next(_relations(support, terms, fmpq_mat), None)
        return first and {number: field.constant(weight) for number, weight in first.items()}
    echelon = Echelon[int]()
    for number in support:
        coefficients = field.coefficients(columns[number]).items()
        column = {(-sum(e), *(-int(own) for own in e)): Frac(c) for e, c in coefficients}
        relation = echelon.add(number, column, field.constant(1))
        if relation:
            return relation
    return None


def whole_relations(columns: Sequence[Mapping[Any, Any]]) -> list[list[int]]:
    """A basis of the relations with whole weights, among columns over Q. The weights are small, and mostly positive."""
    basis = list(_relations(range(len(columns)), columns, fmpq_mat))
    if not basis:
        return []
    rows, _ = fmpq_mat([[own.get(number, 0) for number in range(len(columns))] for own in basis]).numer_denom()
    # The Hermite form of the transpose holds the index of these rows in the lattice of all whole relations.
    index = fmpq_mat(rows.transpose().hnf().tolist()[: len(basis)]).transpose()
    saturated: fmpz_mat = index.solve(fmpq_mat(rows)).numer_denom()[0]
    return _mostly_positive([list(map(int, row)) for row in saturated.lll().tolist()])


def _mostly_positive(basis: list[list[int]]) -> list[list[int]]:
    """Another basis of the lattice, in which a vector has gained others while that made it less negative or shorter."""

    def badness(vector: Sequence[int]) -> tuple[int, int]:
        size = sum(map(abs, vector))
        return size - abs(sum(vector)), size

    is_improved = True
    while is_improved:
        is_improved = False
        for i, j in ((i, j) for i in range(len(basis)) for j in range(len(basis)) if i != j):
            check_deadline()
            sums = ([a + sign * b for a, b in zip(basis[i], basis[j], strict=True)] for sign in (1, -1))
            best = min(sums, key=badness)
            # A long vector is no better for being positive.
            if badness(best) < badness(basis[i]) and max(map(abs, best)) <= max(2, *map(abs, basis[i] + basis[j])):
                basis[i], is_improved = best, True
    signs = (1 if (sum(vector) or next(filter(None, vector))) > 0 else -1 for vector in basis)
    signed = [[sign * c for c in vector] for sign, vector in zip(signs, basis, strict=True)]
    return sorted(signed, key=lambda vector: (badness(vector), [-abs(c) for c in vector]))


def _connected(columns: Sequence[Mapping[Exponents, int]]) -> list[list[int]]:
    """The columns in groups that share no row. A symmetry of the field makes many."""
    leaders = list(range(len(columns)))

    def leader(number: int) -> int:
        while leaders[number] != number:
            leaders[number] = leaders[leaders[number]]
            number = leaders[number]
        return number

    owners: dict[Exponents, int] = {}
    for number, column in enumerate(columns):
        for row in column:
            leaders[leader(owners.setdefault(row, number))] = leader(number)
    groups: dict[int, list[int]] = {}
    for number in range(len(columns)):
        groups.setdefault(leader(number), []).append(number)
    return list(groups.values())


def _relations(group: Sequence[int], columns: Any, zeros: Any) -> Iterator[Weights]:
    """The reduced relations among a group of columns. `zeros` makes a dense matrix of FLINT's over their field."""
    check_deadline()
    rows = {row: place for place, row in enumerate(dict.fromkeys(row for number in group for row in columns[number]))}
    matrix = zeros(len(rows), len(group))
    for place, number in enumerate(group):
        for row, entry in columns[number].items():
            matrix[rows[row], place] = entry
    reduced, rank = matrix.rref()
    pivots: list[int] = []
    for place, number in enumerate(group):
        if len(pivots) < rank and reduced[len(pivots), place]:
            pivots.append(number)
        else:
            weights = ((pivot, -reduced[line, place]) for line, pivot in enumerate(pivots))
            yield {pivot: weight for pivot, weight in weights if weight} | {number: 1}
