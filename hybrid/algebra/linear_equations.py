"""The polynomial solutions of linear differential equations in x and y, up to given degrees."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from random import Random
from typing import Any, NamedTuple

from flint import nmod

from hybrid.algebra.echelon import Echelon, Row, Scalar
from hybrid.algebra.field import Field
from hybrid.algebra.fraction import Frac
from hybrid.algebra.polynomial import Exponents, Poly, common_multiple, plane_monomials
from hybrid.algebra.primes import image, primes_with_roots
from hybrid.algebra.vector_field import VectorField


class Operator(NamedTuple):
    """The linear map f → factor·f + field(f)."""

    factor: Poly
    field: VectorField | None = None


class Unknown(NamedTuple):
    """A polynomial of at most this degree, with the operator that each equation applies to it."""

    degree: int
    operators: Sequence[Operator]


# The number of an unknown, and the exponents of x and y in one of its terms.
_Term = tuple[int, int, int]
_Solution = dict[_Term, Scalar]


def solutions_mod_p(unknowns: Sequence[Unknown]) -> list[list[Poly]]:
    """A basis of the solutions, for operators over F_p. A solution lists the unknowns."""
    ring = unknowns[0].operators[0].factor.context()
    return [
        [ring.from_dict({(i, j): c for (own, i, j), c in solution.items() if own == n}) for n in range(len(unknowns))]
        for solution in _modular(unknowns)
    ]


def solutions(field: Field, unknowns: Sequence[Unknown], least: int = 0) -> list[list[Poly]]:
    """A basis of the solutions over K, by increasing last term. It is left empty if it has fewer than `least`.

    One large prime shows which terms occur, and bounds the dimension. Only those terms are eliminated exactly.
    """
    modular = next(_modular(reduced) for reduced in _reductions(field, unknowns))
    if len(modular) < least:
        return []
    exact = _exact(field, unknowns, {term for solution in modular for term in solution})
    if len(exact) < len(modular):
        exact = _exact(field, unknowns, set(_terms(unknowns)))
    return [_polynomials(field, solution, len(unknowns)) for solution in exact]


def large_places(field: Field) -> Iterator[tuple[int, list[int]]]:
    """Primes below 2³¹ with images of the parameters and of α. python-flint cannot sort factors mod larger ones."""
    for p, roots in primes_with_roots(field.minimal, range(2**31 - 1, 2, -2)):
        rng = Random(p)
        values = [rng.randrange(p) for _ in range(field.parameters)]
        yield p, values if field.minimal is None else [*values, roots[0]]


def _reductions(field: Field, unknowns: Sequence[Unknown]) -> Iterator[list[Unknown]]:
    for place in large_places(field):
        with suppress(ZeroDivisionError):
            yield [
                Unknown(degree, [Operator(image(c, *place), D and D.image(*place)) for c, D in operators])
                for degree, operators in unknowns
            ]


def _terms(unknowns: Sequence[Unknown]) -> list[_Term]:
    return [(n, i, j) for n, unknown in enumerate(unknowns) for i, j in plane_monomials(unknown.degree)]


def _modular(unknowns: Sequence[Unknown]) -> list[_Solution]:
    ring: Any = unknowns[0].operators[0].factor.context()
    p = ring.modulus()
    return _kernel(unknowns, _terms(unknowns), lambda f: ((e, nmod(c, p)) for e, c in f.terms()), nmod(1, p))


def _exact(field: Field, unknowns: Sequence[Unknown], wanted: set[_Term]) -> list[_Solution]:
    terms = [term for term in _terms(unknowns) if term in wanted]
    if field.context.nvars() == 2:
        found = _kernel(unknowns, terms, lambda f: f.terms(), field.context.constant(1).leading_coefficient())
        return [{term: field.constant(c) for term, c in solution.items()} for solution in found]

    def coefficients(f: Poly) -> Iterator[tuple[Exponents, Frac]]:
        return ((monomial, Frac(c)) for monomial, c in field.coefficients(f).items())

    return _kernel(unknowns, terms, coefficients, field.constant(1))


def _kernel(
    unknowns: Sequence[Unknown],
    terms: Iterable[_Term],
    coefficients: Callable[[Poly], Iterable[tuple[Exponents, Scalar]]],
    one: Scalar,
) -> list[_Solution]:
    stencils = [_stencil(unknown, coefficients, one * 0) for unknown in unknowns]
    echelon, found = Echelon[_Term](), []
    for n, i, j in terms:
        entries = ((row, plain + by_i * i + by_j * j) for row, (plain, by_i, by_j) in stencils[n].items())
        column: dict[Row, Scalar] = {(total - i - j, a - i, equation): c for (total, a, equation), c in entries if c}
        relation = echelon.add((n, i, j), column, one)
        if relation:
            found.append(relation)
    return found


def _stencil(
    unknown: Unknown, coefficients: Callable[[Poly], Iterable[tuple[Exponents, Scalar]]], zero: Scalar
) -> dict[Row, list[Scalar]]:
    """The column of x^i·y^j, for all i and j at once.

    Its entries are c + c'·i + c''·j, and its rows are these, moved by the exponents. They go by falling degree.
    """
    stencil: dict[Row, list[Scalar]] = defaultdict(lambda: [zero] * 3)
    for equation, (factor, D) in enumerate(unknown.operators):
        for part, poly in enumerate((factor, *(D.rates if D else ()))):
            for (a, b), c in coefficients(poly):
                stencil[(part > 0) - int(a + b), (part == 1) - int(a), equation][part] = c
    return stencil


def _polynomials(field: Field, solution: _Solution, count: int) -> list[Poly]:
    """The unknowns of a solution as polynomials, scaled so that no parameter is in a denominator."""
    below = common_multiple(c.den for c in solution.values())
    terms: list[dict[Exponents, Any]] = [{} for _ in range(count)]
    for (n, i, j), c in solution.items():
        terms[n] |= {(i, j, *exponents[2:]): number for exponents, number in (c.num * (below / c.den)).terms()}
    return list(map(field.polynomial, terms))
