"""The field of a point: the coefficient field, with roots adjoined one after another.

A number of such a field is a polynomial in its generators, reduced by their monic minimal polynomials. No parameter is
ever in a denominator: a root is scaled until it is integral, and a polynomial matters only up to a factor.

All polynomials are `fmpq_mpoly`, in these variables: the local coordinates U and V, the generators with the newest
first, the parameters, α, and last a marker whose exponent numbers the unknowns of a linear equation.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import reduce
from itertools import count, islice
from math import prod
from random import Random
from typing import Any, NamedTuple

from flint import fmpq_mpoly_ctx, nmod_poly

from hybrid import limits
from hybrid.algebra.field import Field, over_rationals
from hybrid.algebra.polynomial import Poly, coefficients_in, degree_in
from hybrid.algebra.primes import primes_with_roots, residues
from hybrid.algebra.univariate import as_univariate
from hybrid.deadline import check_deadline
from hybrid.errors import TooLarge

U, V = 0, 1
FIRST_PARAMETER = 2 + limits.POINT_GENERATORS
# python-flint's annotations do not cover what is used here.
Polynomial = Any

# Over a field of this degree, a norm costs more than the places at which a quadratic may show itself irreducible.
_DEAR_NORM = 6
# An irreducible quadratic stays so at half of all places.
_PLACES = 16


class Modulus(NamedTuple):
    var: int
    polynomial: Polynomial


class Root(NamedTuple):
    """The number value/scale of a tower. The scale holds only parameters, and is 1 if it can be."""

    tower: "Tower"
    value: Polynomial
    scale: Polynomial


@dataclass(frozen=True)
class Tower:
    field: Field
    ring: Any
    # The minimal polynomials of the generators, the newest first, and last that of α.
    moduli: tuple[Modulus, ...]

    @staticmethod
    def over(field: Field) -> "Tower":
        ring = fmpq_mpoly_ctx.get(("z", FIRST_PARAMETER + field.parameters + 2), "lex")
        if field.minimal is None:
            return Tower(field, ring, ())
        var = FIRST_PARAMETER + field.parameters
        minimal = sum(ring.gen(var) ** n * c for n, c in enumerate(field.minimal.coeffs()))
        return Tower(field, ring, (Modulus(var, minimal),))

    @property
    def generators(self) -> tuple[Modulus, ...]:
        """The roots that were adjoined to the coefficient field, the newest first."""
        return tuple(modulus for modulus in self.moduli if modulus.var < FIRST_PARAMETER)

    @property
    def degree(self) -> int:
        """The degree over the coefficient field, which is the number of conjugates of a point."""
        return prod(degree_in(polynomial, var) for var, polynomial in self.generators)

    @property
    def marker(self) -> Polynomial:
        return self.ring.gen(self.ring.nvars() - 1)

    def embedded(self, f: Poly) -> Polynomial:
        """A polynomial in x and y over the coefficient field, as one in U and V."""
        raw, variables = over_rationals(f), self.ring.gens()
        images = [variables[U], variables[V], *variables[FIRST_PARAMETER:]]
        return raw.compose(*images[: raw.context().nvars()], ctx=self.ring)

    def in_plane(self, f: Polynomial) -> Poly:
        """The inverse of `embedded`."""
        end = FIRST_PARAMETER + self.field.context.nvars() - 2
        return self.field.polynomial({(*powers[:2], *powers[FIRST_PARAMETER:end]): c for powers, c in f.terms()})

    def reduced(self, f: Polynomial) -> Polynomial:
        for var, modulus in self.moduli:
            if degree_in(f, var) >= degree_in(modulus, var):
                f %= modulus
        return f

    def normalised(self, f: Polynomial, var: int) -> Polynomial:
        """The least multiple of a polynomial in one variable whose leading coefficient holds only parameters."""
        return _primitive(self.reduced(f * self.adjugate(leading(f, var))), var)

    def adjugate(self, number: Polynomial) -> Polynomial:
        """A factor whose product with this number, which is not zero, holds only parameters."""
        factor = self.ring.constant(1)
        for level, modulus in enumerate(self.moduli):
            if degree_in(number, modulus.var) > 0:
                own = replace(self, moduli=self.moduli[level + 1 :])._adjugate_over(number, modulus)
                factor, number = self.reduced(factor * own), self.reduced(number * own)
        return factor

    def _adjugate_over(self, number: Polynomial, modulus: Modulus) -> Polynomial:
        """A factor that takes a number of the next field into this one, by Euclid's algorithm."""
        var, z = modulus.var, self.ring.gen(modulus.var)
        if _is_univariate(number, var) and _is_univariate(modulus.polynomial, var):
            inverse = as_univariate(number, var).xgcd(as_univariate(modulus.polynomial, var))[1]
            return reduce(lambda total, c: total * z + c, reversed(inverse.coeffs()), z * 0)
        # Each remainder stands beside the factor that takes the number to it.
        (a, a_factor), (b, b_factor) = (modulus.polynomial, z * 0), (number, z**0)
        while degree_in(b, var) > 0:
            check_deadline()
            unit = self.adjugate(leading(b, var))
            b, b_factor = self.reduced(b * unit), self.reduced(b_factor * unit)
            common = b.gcd(b_factor) * b.leading_coefficient()
            b, b_factor = b / common, b_factor / common
            while degree_in(a, var) >= degree_in(b, var):
                term, lead = leading(a, var) * z ** (degree_in(a, var) - degree_in(b, var)), leading(b, var)
                a, a_factor = self.reduced(a * lead - term * b), self.reduced(a_factor * lead - term * b_factor)
            (a, a_factor), (b, b_factor) = (b, b_factor), (a, a_factor)
        return b_factor

    def gcd(self, a: Polynomial, b: Polynomial, var: int) -> Polynomial:
        """The normalised greatest common divisor of two polynomials in one variable, which are not both zero."""
        if not self.moduli:
            return _primitive(a.gcd(b), var)
        while not b.is_zero():
            check_deadline()
            _, remainder = _pseudo_division(a, b, var)
            if self.reduced(remainder).is_zero():
                return self.normalised(b, var)
            # Until a generator has to be reduced, dividing out the content keeps the coefficients small. An inverse
            # does so always, and costs far more in a large field.
            remainder = _primitive(remainder, var)
            reduced = self.reduced(remainder)
            a, b = b, remainder if reduced == remainder else self.normalised(reduced, var)
        return self.normalised(a, var)

    def factors(self, f: Polynomial, var: int) -> list[Polynomial]:
        """The different irreducible factors of a polynomial in one variable, normalised, the lowest first."""
        found: list[Polynomial] = []
        if degree_in(f, var) == 2 and self.degree >= _DEAR_NORM and self._stays_irreducible(f, var):
            return [self.normalised(f, var)]
        for part, _ in f.factor()[1]:
            if degree_in(part, var) > 0:
                found += [factor for factor in self._split(part, var) if factor not in found]
        return sorted(found, key=lambda factor: degree_in(factor, var))

    def _split(self, f: Polynomial, var: int) -> list[Polynomial]:
        """The factors, by Trager's norms, of a polynomial that has none while the generators count as variables."""
        if degree_in(f, var) == 1 or not self.moduli:
            return [self.normalised(f, var)]
        repeated = self.gcd(f, f.derivative(var), var)
        if degree_in(repeated, var) > 0:
            quotient, _ = _pseudo_division(f, repeated, var)
            f = self.normalised(self.reduced(quotient), var)
        for n in count(1):
            check_deadline()
            shift = sum(self.ring.gen(modulus.var) * n**power for power, modulus in enumerate(self.moduli, 1))
            norm = self.norm(self.reduced(shifted(f, var, shift)))
            parts = [(part, power) for part, power in norm.factor()[1] if degree_in(part, var) > 0]
            if all(power == 1 for _, power in parts):
                break
        if len(parts) == 1:
            return [self.normalised(f, var)]
        return [self.gcd(self.reduced(shifted(part, var, -shift)), f, var) for part, _ in parts]

    def norm(self, f: Polynomial) -> Polynomial:
        """The product of the conjugates of a polynomial over the rational functions of the parameters."""
        for level, (var, modulus) in enumerate(self.moduli):
            check_deadline()
            f = replace(self, moduli=self.moduli[level + 1 :]).reduced(modulus.resultant(f, var))
        return f

    def root_of(self, factor: Polynomial, var: int) -> Root:
        """A root of a normalised irreducible polynomial, in this tower or in one with a further generator."""
        *lower, scale = coefficients_in(factor, var)
        if len(lower) == 1:
            return Root(self, -lower[0], scale)
        most = limits.POINT_DEGREE_WITH_PARAMETERS if self.field.parameters else limits.POINT_DEGREE
        if self.degree * len(lower) > most or len(self.generators) == limits.POINT_GENERATORS:
            raise TooLarge(
                f"a singular point needs a field of degree {self.degree * len(lower)}, and the limit is {most}"
                f"{' with parameters' if self.field.parameters else ''}, in at most {limits.POINT_GENERATORS} steps"
            )
        new = FIRST_PARAMETER - 1 - len(self.generators)
        z, degree = self.ring.gen(new), len(lower)
        minimal = z**degree + sum(z**n * scale ** (degree - 1 - n) * c for n, c in enumerate(lower))
        return Root(replace(self, moduli=(Modulus(new, minimal), *self.moduli)), z, scale)

    def _stays_irreducible(self, f: Polynomial, var: int) -> bool:
        """Whether some place shows that a quadratic has no root."""
        for p, values in islice(self._places(), _PLACES):
            with suppress(ZeroDivisionError):
                image = _image(f, var, p, values)
                if image.degree() == 2 and not image.roots():
                    return True
        return False

    def _places(self) -> Iterator[tuple[int, list[int]]]:
        """Primes, with values of all the variables at which each generator is a simple root."""
        for p, _ in primes_with_roots(None, count(2**20)):
            rng = Random(p)
            values = [rng.randrange(p) for _ in range(self.ring.nvars())]
            with suppress(ZeroDivisionError, StopIteration):
                for var, modulus in reversed(self.moduli):
                    roots = _image(modulus, var, p, values).roots()
                    values[var] = next(int(root) for root, power in roots if power == 1)
                yield p, values


def leading(f: Polynomial, var: int) -> Polynomial:
    return f // f.context().gen(var) ** degree_in(f, var)


def shifted(f: Polynomial, var: int, shift: Polynomial) -> Polynomial:
    variables = list(f.context().gens())
    variables[var] += shift
    return f.compose(*variables)


def _is_univariate(f: Polynomial, var: int) -> bool:
    return sum(f.degrees()) == degree_in(f, var)


def _primitive(f: Polynomial, var: int) -> Polynomial:
    """The polynomial over the common factor of its coefficients, with the leading number 1."""
    if not _is_univariate(f, var):
        f /= reduce(lambda common, c: common.gcd(c), reversed(coefficients_in(f, var)))
    return f / leading(f, var).leading_coefficient()


def _pseudo_division(a: Polynomial, b: Polynomial, var: int) -> tuple[Polynomial, Polynomial]:
    """The quotient and the remainder by b of a, times a power of the leading coefficient of b."""
    z, lead, quotient = b.context().gen(var), leading(b, var), a * 0
    while degree_in(a, var) >= degree_in(b, var):
        term = leading(a, var) * z ** (degree_in(a, var) - degree_in(b, var))
        quotient, a = quotient * lead + term, a * lead - term * b
    return quotient, a


def _image(f: Polynomial, var: int, p: int, values: list[int]) -> nmod_poly:
    return nmod_poly([sum(residues(c, p, values).values()) for c in coefficients_in(f, var)], p)
