"""Polynomials over Q(α), with the part of the interface of `fmpq_mpoly` that the package uses.

α is the last variable of a lexicographic context, and is kept reduced by its minimal polynomial. Greatest common
divisors are lifted from split primes, and factors come from Trager's norm method.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from functools import cached_property
from itertools import count
from math import lcm
from typing import Any

import numpy as np
from flint import fmpq, fmpq_mpoly, fmpq_mpoly_ctx, fmpq_poly, nmod_mpoly

from hybrid.algebra.polynomial import Exponents, divide_out
from hybrid.algebra.primes import coordinates, modular_ring, prime_with_root, split_primes
from hybrid.algebra.reconstruction import rationals_from_residues
from hybrid.deadline import check_deadline

# So many terms are divided in one go.
_SHORT = 60
_KEPT_FACTORISATIONS = 256
_Factorisation = tuple["NumberPoly", list[tuple["NumberPoly", int]]]


class NumberContext:
    """Polynomials in `variables` variables over Q[α]/(minimal), which is monic and irreducible."""

    def __init__(self, variables: int, minimal: fmpq_poly) -> None:
        self.minimal = minimal
        self.raw = fmpq_mpoly_ctx.get(("z", variables + 1), "lex")
        self.modulus = self._embed(minimal)
        self.factorisations: dict[str, _Factorisation] = {}
        self._primes: list[tuple[int, list[int]]] = []

    def _embed(self, number: fmpq_poly) -> fmpq_mpoly:
        zeros = (0,) * (self.raw.nvars() - 1)
        return self.raw.from_dict({(*zeros, j): c for j, c in enumerate(number.coeffs()) if c})

    def nvars(self) -> int:
        return int(self.raw.nvars())

    def gen(self, var: int) -> "NumberPoly":
        return NumberPoly(self, self.raw.gen(var))

    def constant(self, value: Any) -> "NumberPoly":
        return NumberPoly(self, self.raw.constant(value))

    def from_dict(self, terms: Mapping[Exponents, Any]) -> "NumberPoly":
        return self.reduced(self.raw.from_dict(terms))

    def reduced(self, raw: fmpq_mpoly) -> "NumberPoly":
        return NumberPoly(self, raw % self.modulus)

    def inverse(self, number: "NumberPoly") -> "NumberPoly":
        terms = {exponents[-1]: c for exponents, c in number.raw.terms()}
        _, inverse, _ = fmpq_poly([terms.get(j, 0) for j in range(self.minimal.degree())]).xgcd(self.minimal)
        return NumberPoly(self, self._embed(inverse))

    @cached_property
    def place(self) -> tuple[int, int]:
        """A prime and an image of α."""
        return prime_with_root(self.minimal, 2**62 - 1)

    def prime(self, index: int) -> tuple[int, list[int]]:
        while index >= len(self._primes):
            start = self._primes[-1][0] - 2 if self._primes else 2**62 - 1
            self._primes.append(next(split_primes(self.minimal, start, 2, 2**62)))
        return self._primes[index]


class NumberPoly:
    __slots__ = ("_kept_image", "ctx", "raw")

    def __init__(self, ctx: NumberContext, raw: fmpq_mpoly) -> None:
        self.ctx = ctx
        self.raw = raw
        self._kept_image: nmod_mpoly | None = None

    def is_zero(self) -> bool:
        return self.raw.is_zero()

    def is_one(self) -> bool:
        return self.raw.is_one()

    def degrees(self) -> Exponents:
        """The degree in each variable. Here and in the next five methods, α counts as a variable."""
        return self.raw.degrees()

    def total_degree(self) -> int:
        return self.raw.total_degree()

    def monoms(self) -> list[Exponents]:
        return self.raw.monoms()

    def monomial(self, index: int) -> Exponents:
        return self.raw.monomial(index)

    def coeffs(self) -> list[fmpq]:
        return self.raw.coeffs()

    def terms(self) -> Iterable[tuple[Exponents, fmpq]]:
        return self.raw.terms()

    def context(self) -> NumberContext:
        return self.ctx

    def __len__(self) -> int:
        return len(self.raw)

    def __repr__(self) -> str:
        return str(self.raw)

    def __eq__(self, other: object) -> bool:
        return bool(self.raw == _raw(other))

    def __neg__(self) -> "NumberPoly":
        return NumberPoly(self.ctx, -self.raw)

    def __add__(self, other: Any) -> "NumberPoly":
        return NumberPoly(self.ctx, self.raw + _raw(other))

    def __sub__(self, other: Any) -> "NumberPoly":
        return NumberPoly(self.ctx, self.raw - _raw(other))

    def __mul__(self, other: Any) -> "NumberPoly":
        return self.ctx.reduced(self.raw * _raw(other))

    __radd__ = __add__
    __rmul__ = __mul__

    def __pow__(self, n: int) -> "NumberPoly":
        if n < 2:
            return self if n else self.ctx.constant(1)
        half = self ** (n // 2)
        return half * half * self if n % 2 else half * half

    def __floordiv__(self, monomial: "NumberPoly") -> "NumberPoly":
        return NumberPoly(self.ctx, self.raw // monomial.raw)

    def __divmod__(self, other: "NumberPoly") -> tuple["NumberPoly", "NumberPoly"]:
        # A monic divisor and the minimal polynomial have coprime leading terms, so they form a Gröbner basis.
        leading = other.leading_coefficient()
        if leading.is_one():
            quotient, remainder = _divided(self.raw, other.raw, self.ctx.modulus)
            return NumberPoly(self.ctx, quotient), NumberPoly(self.ctx, remainder)
        unit = self.ctx.inverse(leading)
        monic_quotient, rest = divmod(self, other * unit)
        return monic_quotient * unit, rest

    def __truediv__(self, other: Any) -> "NumberPoly":
        """The quotient of an exact division."""
        if not isinstance(other, NumberPoly) or other.is_rational():
            return NumberPoly(self.ctx, self.raw / _raw(other))
        quotient, remainder = divmod(self, other)
        if not remainder.is_zero():
            raise ArithmeticError("the division is not exact")
        return quotient

    def is_rational(self) -> bool:
        """Whether the polynomial is free of α."""
        return bool(self.raw.degrees()[-1] <= 0)

    def is_constant(self) -> bool:
        return bool(max(self.raw.degrees()[:-1]) <= 0)

    def derivative(self, var: int) -> "NumberPoly":
        return NumberPoly(self.ctx, self.raw.derivative(var))

    def leading_coefficient(self) -> "NumberPoly":
        top = self.ctx.raw.term(1, (*self.raw.monomial(0)[:-1], 0))
        return NumberPoly(self.ctx, self.raw // top)

    def monic(self) -> "NumberPoly":
        leading = self.leading_coefficient()
        return self / leading if leading.is_rational() else self * self.ctx.inverse(leading)

    def gcd(self, other: "NumberPoly") -> "NumberPoly":
        if self.is_zero() or other.is_zero():
            return (self + other).monic()
        if self.is_constant() or other.is_constant():
            return self.ctx.constant(1)
        # A factor of a single term is rational too.
        if (self.is_rational() and other.is_rational()) or any(len(f) == 1 and f.is_rational() for f in (self, other)):
            return NumberPoly(self.ctx, self.raw.gcd(other.raw))
        if self == other:
            return self.monic()
        return self._evident_gcd(other) or self._modular_gcd(other)

    def _evident_gcd(self, other: "NumberPoly") -> "NumberPoly | None":
        """The gcd where one image mod p shows what it is, and otherwise None.

        It is the gcd with α as a variable, or one of the two polynomials, and mostly 1.
        """
        try:
            image = self._first_image().gcd(other._first_image())
        except ZeroDivisionError:
            return None
        if image.is_one():
            return self.ctx.constant(1)
        common = NumberPoly(self.ctx, self.raw.gcd(other.raw)).monic()
        if image.monomial(0) == common.raw.monomial(0)[:-1]:
            return common
        for part, whole in ((self, other), (other, self)):
            if image.monomial(0) == part.raw.monomial(0)[:-1] and divmod(whole, part)[1].is_zero():
                return part.monic()
        return None

    def _first_image(self) -> nmod_mpoly:
        if self._kept_image is None:
            self._kept_image = self._image(*self.ctx.place)
        return self._kept_image

    def _image(self, p: int, root: int) -> nmod_mpoly:
        """The polynomial mod p. Raises ZeroDivisionError unless its leading term survives.

        It equals `primes.image`, and is quicker, since FLINT puts the root in.
        """
        last = self.ctx.nvars() - 1
        below = lcm(*(int(c.q) for c in self.raw.coeffs()))
        if below % p == 0:
            raise ZeroDivisionError(f"{p} divides a denominator")
        terms = (self.raw * below).subs({last: root}).terms()
        residues = {exponents[:-1]: r for exponents, c in terms if (r := int(c.p % p))}
        image = modular_ring(p, last).from_dict(residues) * pow(below, -1, p)
        if image.is_zero() or image.monomial(0) != self.raw.monomial(0)[:-1]:
            raise ZeroDivisionError("the leading coefficient vanishes")
        return image

    def _modular_gcd(self, other: "NumberPoly") -> "NumberPoly":
        by_support: dict[tuple[Any, ...], dict[int, list[int]]] = defaultdict(dict)
        for index in count():
            p, roots = self.ctx.prime(index)
            images = []
            try:
                for root in roots:
                    image = self._image(p, root).gcd(other._image(p, root))
                    if image.is_one():
                        return self.ctx.constant(1)
                    images.append(image)
            except ZeroDivisionError:
                continue
            support = tuple(images[0].monoms())
            if any(tuple(image.monoms()) != support for image in images):
                continue
            known = by_support[support]
            known[p] = coordinates(
                p, roots, np.array([[int(c) for c in image.coeffs()] for image in images], object)
            ).tolist()
            values = rationals_from_residues(list(known), np.transpose(list(known.values())))
            if values:
                keys = [(*exponents, j) for exponents in support for j in range(len(roots))]
                candidate = self.ctx.from_dict(dict(zip(keys, values, strict=True)))
                # The gcd mod p is at least as large as the true one, so a common divisor of that size is the gcd.
                if all(divmod(poly, candidate)[1].is_zero() for poly in (self, other)):
                    return candidate
        raise AssertionError("unreachable")

    def factor(self) -> _Factorisation:
        """The leading coefficient, and the monic irreducible factors with their multiplicities."""
        if len(self) > _SHORT:
            return self._factored()
        # Closed forms ask for the factors of the same few denominators again and again.
        key, known = str(self.raw), self.ctx.factorisations
        if len(known) >= _KEPT_FACTORISATIONS:
            known.clear()
        leading, factors = known.get(key) or known.setdefault(key, self._factored())
        return leading, list(factors)

    def _factored(self) -> _Factorisation:
        factors, rest = [], self
        while not rest.is_constant():
            # In a variable of degree 1 there is nothing to factor.
            _, var = min((degree, var) for var, degree in enumerate(rest.degrees()[:-1]) if degree > 0)
            for factor in (rest / rest.gcd(rest.derivative(var)))._squarefree_factors(var):
                rest, multiplicity = divide_out(rest, factor)
                factors.append((factor, multiplicity))
        return rest, factors

    factor_squarefree = factor

    def subs(self, values: dict[str | int, Any]) -> "NumberPoly":
        return NumberPoly(self.ctx, self.raw.subs(values))

    def _squarefree_factors(self, var: int, shift: int = 0) -> list["NumberPoly"]:
        """The irreducible factors of a squarefree polynomial, by Trager's method. All must contain the variable.

        A simple factor of the norm belongs to one irreducible factor. What a multiple one holds needs another shift.
        """
        check_deadline()
        if self.degrees()[var] == 1:
            return [self.monic()]
        gens = self.ctx.raw.gens()

        def shifted(raw: fmpq_mpoly, shift: int) -> "NumberPoly":
            return self.ctx.reduced(raw.compose(*gens[:var], gens[var] + shift * gens[-1], *gens[var + 1 :]))

        _, norms = shifted(self.raw, shift).raw.resultant(self.ctx.modulus, len(gens) - 1).factor()
        largest = max(norms, key=lambda norm: len(norm[0]))
        rest, parts = self, {}
        for index, norm in enumerate(norms):
            if norm is not largest:
                parts[index] = rest.gcd(shifted(norm[0], -shift))
                rest /= parts[index]
        factors = []
        for index, (_, multiplicity) in enumerate(norms):
            part = parts.get(index, rest).monic()
            factors += [part] if multiplicity == 1 else part._squarefree_factors(var, shift + 1)
        return factors


def _divided(poly: fmpq_mpoly, divisor: fmpq_mpoly, modulus: fmpq_mpoly, var: int = 0) -> tuple[fmpq_mpoly, fmpq_mpoly]:
    """The quotient and the remainder by a monic divisor.

    A long polynomial goes one power of the variable at a time, or the powers of α would pile up.
    """
    quotient = poly * 0
    if len(poly) <= _SHORT or var == poly.context().nvars() - 1:
        while True:
            check_deadline()
            part, poly = divmod(poly, divisor)
            if part.is_zero():
                return quotient % modulus, poly
            quotient, poly = quotient + part, poly % modulus
    z, degree = poly.context().gen(var), divisor.degrees()[var]
    leading = divisor // z**degree
    for power in range(poly.degrees()[var] - degree, -1, -1):
        part, _ = _divided(poly // z ** (power + degree) % z, leading, modulus, var + 1)
        quotient, poly = quotient + part * z**power, (poly - part * z**power * divisor) % modulus
    return quotient, poly


def _raw(value: Any) -> fmpq_mpoly | fmpq | int:
    return value.raw if isinstance(value, NumberPoly) else value
