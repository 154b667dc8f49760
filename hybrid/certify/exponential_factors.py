"""The proof that a list of exponential factors is a basis of all whose poles have at most a given order."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import islice
from random import Random

from flint import nmod

from hybrid import limits
from hybrid.algebra.darboux import LEAST_ORDER, Poles, low_order, numerator_degree
from hybrid.algebra.echelon import Echelon
from hybrid.algebra.field import Field
from hybrid.algebra.fraction import Frac
from hybrid.algebra.linear_equations import large_places
from hybrid.algebra.polynomial import Poly, X, Y, plane_monomials
from hybrid.algebra.primes import image, primes_with_roots
from hybrid.algebra.vector_field import VectorField
from hybrid.certify.counting import Count, CountedLine
from hybrid.certify.witnesses import PLACES, exponents_with
from hybrid.errors import InputError

# With numerators up to this degree, the linear system for the exponents takes seconds.
_SLOW_DEGREE = 120
# The search for curves counts at no more than 16 places, among which a list of high order has found a good one.
_COUNTED_PLACES = 32


def all_exponents(field: Field, D: VectorField, curves: Sequence[Poly], order: int) -> list[Frac] | None:
    """A basis of the exponents whose poles, on these invariant curves and at infinity, have at most this order.

    It is None if no basis could be proved to be one.
    """
    if order > low_order(curves):
        for line in islice(_lines(field, order), _COUNTED_PLACES):
            count = Count.on(line, field, D, curves)
            exponents = count and count.exponents(order)
            if exponents:
                return exponents.basis
        if numerator_degree(curves, order) > _SLOW_DEGREE:
            raise InputError(f"the exponential factors cannot be checked to the order {order}: no prime bounds them")
    poles = Poles([order] * len(curves), order)
    for p, constants in islice(large_places(field), PLACES):
        with suppress(ZeroDivisionError):
            basis = exponents_with(field, D, curves, poles, _most_exponents(D, curves, order, p, constants))
            if basis is not None:
                return basis
    return None


def _lines(field: Field, order: int) -> Iterator[CountedLine]:
    """Random lines, at places whose primes are above the order."""
    rng = Random(order)
    for p, roots in primes_with_roots(field.minimal, range(order + LEAST_ORDER, limits.CURVE_PRIME)):
        values = [rng.randrange(p) for _ in range(field.parameters)]
        constants = values if field.minimal is None else [*values, roots[0]]
        yield CountedLine(p, constants, x0=rng.randrange(p), y0=rng.randrange(p), slope=rng.randrange(1, p))


def _most_exponents(D: VectorField, curves: Sequence[Poly], order: int, p: int, constants: Sequence[int]) -> int:
    """A bound on the independent exponents G/Q, from the solutions of D(G) − (D(Q)/Q)·G + L·Q = 0 at one place."""
    below = D.product(curves) ** order
    Q, cofactor = (image(f, p, constants) for f in (below, D(below) / below))
    reduced, x, y = D.image(p, constants), Q.context().gen(X), Q.context().gen(Y)
    numerators = (x**i * y**j for i, j in plane_monomials(numerator_degree(curves, order)))
    columns = [
        *(Q * x**i * y**j for i, j in plane_monomials(D.degree - 1)),
        *(reduced(G) - cofactor * G for G in numerators),
    ]
    echelon, solutions = Echelon[int](), 0
    for n, column in enumerate(columns):
        if echelon.add(n, {(-int(i + j), -int(i)): nmod(c, p) for (i, j), c in column.terms()}, nmod(1, p)):
            solutions += 1
    # G = Q is a solution, and gives a constant.
    return solutions - 1
