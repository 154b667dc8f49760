"""From a Darboux polynomial mod p to the irreducible one over K that it divides.

It is lifted p-adically with its cofactor. A cofactor over K is read back, and the polynomial then solves a linear
equation. Otherwise the polynomial is read back over a number field, and multiplied by its conjugates. With parameters
all this is done at several integer points with the same reduction, and the cofactor is interpolated.
"""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from math import comb
from random import Random
from typing import NamedTuple

from flint import fmpq, fmpq_mpoly_ctx, nmod_mpoly

from hybrid import limits
from hybrid.algebra.field import Field, common_denominator, over_rationals
from hybrid.algebra.linear_equations import large_places
from hybrid.algebra.p_adic import field_element, lifted_root, short_relation
from hybrid.algebra.polynomial import Exponents, Poly, common_multiple, monomials_up_to
from hybrid.algebra.primes import image, residues
from hybrid.algebra.relations import exact_relation, relations_mod_p
from hybrid.algebra.vector_field import VectorField
from hybrid.modular.hensel import Hensel
from hybrid.modular.lanes import Place, constants_at
from hybrid.modular.samples import samples_near

_MOST_CONJUGATES = 12
# The product of the conjugates may have so many terms.
_PRODUCT_TERMS = 20_000
_LEAST_BITS = 96
_MOST_BITS = 2**15


class Darboux(NamedTuple):
    """A polynomial that is irreducible over K, and a number of conjugate components that it is known to have."""

    polynomial: Poly
    components: int = 1


class TooManyTerms(Exception):
    """The polynomial lifts, but it has too many conjugates, or too many terms in the variables or the parameters."""


class _Value(NamedTuple):
    """The outcome at one point of the parameters."""

    # For each monomial, the coefficients of 1, α, α², …
    cofactor: list[fmpq]
    components: int
    # The product of the components, if there are several.
    product: Poly | None = None


def lifted(field: Field, D: VectorField, place: Place, f: nmod_mpoly, rng: Random) -> list[Darboux]:
    """The certified polynomial over K, in a list. That is empty if f exists only mod p, or moves in a pencil."""
    p, constants = place.prime, constants_at(field, place)
    reduced = D.image(p, constants)
    hensel = Hensel([residues(rate, p, constants) for rate in D.rates], f, reduced(f) / f, D.degree - 1)
    if not hensel.is_liftable:
        return []
    samples = samples_near(field, D, place, rng)
    if samples is None:
        raise TooManyTerms
    values: list[_Value] = []
    for point in samples.points:
        value = _value_at(field, D, place, point, hensel, int(f.total_degree()))
        if value is None:
            return []
        values.append(value)
    _, components, product = values[0]
    K = samples.cofactor([value.cofactor for value in values])
    if product is not None and not field.parameters:
        candidates: Iterator[Poly] = iter([product])
    else:
        candidates = iter(()) if K is None else with_cofactor(field, D, K, components * int(f.total_degree()))
    for factor in (factor for candidate in candidates for factor in field.factors(candidate)):
        if (image_at(field, factor, place) % f).is_zero() and D.cofactor(factor) is not None:
            return [Darboux(factor, components)]
    return []


def image_at(field: Field, f: Poly, place: Place) -> nmod_mpoly:
    """A whole multiple of f at a place, so that the prime may divide a denominator of f."""
    return image(f * int(common_denominator(f)), place.prime, constants_at(field, place))


def with_cofactor(field: Field, D: VectorField, K: Poly, degree: int) -> Iterator[Poly]:
    """The reduced basis of the polynomials up to a degree that have this cofactor, the lowest first."""
    if comb(degree + field.dimension, degree) > limits.MONOMIALS:
        raise TooManyTerms
    monomials = list(map(field.monomial, monomials_up_to(field.dimension, degree)))
    columns = [D(monomial) - K * monomial for monomial in monomials]
    for p, constants in large_places(field):
        with suppress(ZeroDivisionError):
            modular = relations_mod_p([residues(column, p, constants) for column in columns], p)
            break
    for relation in filter(None, (exact_relation(field, columns, sorted(own)) for own in modular)):
        below = common_multiple(weight.den for weight in relation.values())
        yield sum((monomials[n] * weight.num * (below / weight.den) for n, weight in relation.items()), K * 0)


def _value_at(
    field: Field, D: VectorField, place: Place, point: Sequence[int], hensel: Hensel, degree: int
) -> _Value | None:
    """What the lift is at these values of the parameters, or None if it does not go on."""
    numbers = Field(0, field.minimal, field.dimension)
    own = VectorField(*(_specialised(rate, point, numbers) for rate in D.rates))
    size = 1 if field.minimal is None else field.minimal.degree()
    most = max(
        g for g in range(1, _MOST_CONJUGATES + 1) if comb(g * degree + D.dimension, g * degree) <= _PRODUCT_TERMS
    )
    height = max(c.height_bits() for rate in own.rates for c in rate.coeffs())
    if field.minimal is not None:
        height += size * field.minimal.numer().height_bits()
    bits, enough = _LEAST_BITS, min(size * (most + 1) * most * degree * (2 * height + 16), _MOST_BITS)
    while True:
        digits = bits // (place.prime.bit_length() - 1) + 1
        modulus = place.prime**digits
        roots = [] if field.minimal is None else [lifted_root(field.minimal, place.root, modulus)]
        basis = [1, *(pow(root, j, modulus) for root in roots for j in range(1, size))]
        lift = hensel.lift([residues(rate, modulus, roots) for rate in own.rates], digits)
        if lift is None:
            return None
        cofactor = _elements(lift.cofactor, basis, modulus)
        if cofactor is not None:
            return _Value([c for element in cofactor for c in element], 1)
        for conjugates in range(2, most + 1):
            product = _norm(numbers, lift.curve, basis, conjugates, modulus)
            K = None if product is None or product.is_zero() else own.cofactor(product)
            if K is not None:
                terms, powers = dict(over_rationals(K).terms()), [(j,) for j in range(size)] if roots else [()]
                keys = [(*monomial, *j) for monomial in monomials_up_to(D.dimension, D.degree - 1) for j in powers]
                return _Value([terms.get(key, fmpq(0)) for key in keys], conjugates, product)
        if bits >= enough:
            raise TooManyTerms
        bits *= 2


def _elements(values: Sequence[int], basis: Sequence[int], modulus: int) -> list[list[fmpq]] | None:
    """The coordinates of each value, or None at the first that is not recognised."""
    elements = []
    for value in values:
        element = field_element(value, basis, modulus) if value % modulus else [fmpq(0)] * len(basis)
        if element is None:
            return None
        elements.append(element)
    return elements


def _norm(numbers: Field, f: Mapping[Exponents, int], basis: Sequence[int], degree: int, modulus: int) -> Poly | None:
    """The product of the conjugates of f, if a combination κ of its coefficients has this degree over the numbers."""
    rng = Random(len(f))
    kappa = sum(rng.randrange(1, 32) * c for _, c in sorted(f.items()))
    powers = [pow(kappa, j, modulus) * number % modulus for j in range(degree + 1) for number in basis]
    relation = short_relation(powers, modulus)
    elements = relation and _elements(list(f.values()), powers[: -len(basis)], modulus)
    if not relation or not elements:
        return None
    # The variables, α and κ.
    ring = fmpq_mpoly_ctx.get(("z", numbers.dimension + 2), "lex")
    exponents = [(i, j) for j in range(degree + 1) for i in range(len(basis))]
    minimal = ring.from_dict({(*[0] * numbers.dimension, *own): c for own, c in zip(exponents, relation, strict=True)})
    terms = {
        (*monomial, *own): c
        for monomial, element in zip(f, elements, strict=True)
        for own, c in zip(exponents, element, strict=False)
    }
    product = minimal.resultant(ring.from_dict(terms), numbers.dimension + 1)
    return numbers.polynomial({own[: numbers.context.nvars()]: c for own, c in product.terms()})


def _specialised(poly: Poly, point: Sequence[int], target: Field) -> Poly:
    first, stop = target.dimension, target.dimension + len(point)
    values = over_rationals(poly).subs(dict(enumerate(point, first)))
    return target.polynomial({exponents[:first] + exponents[stop:]: c for exponents, c in values.terms()})
