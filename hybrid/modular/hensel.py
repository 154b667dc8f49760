"""Hensel lifting of an invariant curve or hypersurface and its cofactor, and if wished of a parameter.

The equation D(f) = K·f is solved one p-adic digit at a time, with its Jacobian mod p. That is singular where the curve
is multiple, for an exponential factor g/f makes f + ε·g invariant to first order. The unknowns are then series in ε,
taken as far as they go, and for those the Jacobian is regular again.
"""

from collections.abc import Mapping, Sequence
from random import Random
from typing import Any, NamedTuple

from flint import fmpz_mpoly, fmpz_mpoly_ctx, nmod

from hybrid.algebra.echelon import Echelon, Row
from hybrid.algebra.polynomial import Exponents, Poly, monomials_up_to

_CURVE, _COFACTOR, _VALUE = range(3)
# One of those three, the exponents of the variables, and that of ε.
_Term = tuple[int, Exponents, int]
_State = list[fmpz_mpoly]
# The coefficients of one rate, by the exponents of the variables, and of the parameter if that is lifted.
Residues = Mapping[Exponents, int]


class Lift(NamedTuple):
    """A lifted curve: the coefficients of its cofactor, by `monomials_up_to`, the parameter, and its own terms."""

    cofactor: list[int]
    value: int
    curve: dict[Exponents, int]


class Hensel:
    """Lifts a curve of the field with these rates mod p, whose cofactor has at most this degree.

    `value` is that of the parameter.

    A curve of very high multiplicity is taken to move in a family. It is lifted only for a value that stays.
    """

    def __init__(
        self, field: Sequence[Residues], curve: Poly, cofactor: Poly, degree: int, value: int | None = None
    ) -> None:
        ring: Any = curve.context()
        self.p = ring.modulus()
        self.degree = degree
        self.dimension = len(field)
        # The variables, the parameter and ε.
        self.ring = fmpz_mpoly_ctx.get(("z", self.dimension + 2), "lex")
        self.epsilon = self.ring.gen(self.dimension + 1)
        self.start = [*(self._integral(dict(f.terms())) for f in (curve, cofactor)), self.ring.constant(value or 0)]
        scale, origin = tuple(map(int, curve.monoms()[0])), (0,) * self.dimension
        monomials = monomials_up_to(self.dimension, int(curve.total_degree()))
        self.terms = [(_CURVE, monomial) for monomial in monomials if monomial != scale]
        self.terms += [(_COFACTOR, monomial) for monomial in monomials_up_to(self.dimension, degree)]
        self.value_term = _VALUE, origin, 0
        if value is not None:
            self.terms.append((_VALUE, origin))
        self.length: int = 1
        components = tuple(map(self._integral, field))
        self.jacobian, tangents = self._jacobian(components, [(*term, 0) for term in self.terms])
        plain = self.start, self.jacobian, self.length
        self.is_liftable = not tangents or self._follow(components, tangents)
        if not self.is_liftable and value is not None and self.value_term not in tangents:
            # The curve moves in a pencil, but the value stays. Any member will do.
            self.start, self.jacobian, self.length = plain
            self.is_liftable = True

    def lift(self, field: Sequence[Residues], digits: int) -> Lift | None:
        """The lift for any field with the same reduction, given mod p^digits. None if the curve exists only mod p."""
        if not self.is_liftable:
            return None
        components, state = tuple(map(self._integral, field)), self.start
        for digit in range(1, digits):
            unit = self.p**digit
            step = self.jacobian.cancelling(self._vector(self._defect(components, state) / unit))
            if step is None:
                return None
            state = self._moved(state, step, unit)
        cofactor = [int(state[_COFACTOR][*monomial, 0, 0]) for monomial in monomials_up_to(self.dimension, self.degree)]
        curve = {exponents[:-2]: int(c) for exponents, c in state[_CURVE].terms() if not exponents[-1]}
        return Lift(cofactor, int(state[_VALUE][(0,) * self.ring.nvars()]), curve)

    def _follow(self, components: tuple[fmpz_mpoly, ...], tangents: dict[_Term, dict[_Term, nmod]]) -> bool:
        """Extend the start along a tangent, and say whether that ends at a regular point."""
        rng, epsilon = Random(self.p), self.epsilon
        for tangent in tangents.values():
            self.start = self._moved(self.start, tangent, epsilon * rng.randrange(1, self.p))
        longest = min(self.p, 3 * self.degree + 6)
        if self.value_term in tangents:
            # A parameter that enters as aⁿ multiplies the multiplicity by n.
            longest *= max(int(component.degrees()[self.dimension]) for component in components) or 1
        for self.length in range(3, longest):
            power = epsilon ** (self.length - 1)
            step = self.jacobian.cancelling(self._vector(self._defect(components, self.start) // power))
            if step is None:
                self.length -= 1
                # The free terms of the tangents keep their slopes, which fixes the meaning of ε.
                terms = [(*term, n) for term in self.terms for n in range(1 if (*term, 0) in tangents else self.length)]
                self.jacobian, left = self._jacobian(components, terms)
                return not left
            self.start = self._moved(self.start, step, power)
        return False

    def _jacobian(
        self, components: tuple[fmpz_mpoly, ...], terms: list[_Term]
    ) -> tuple[Echelon[_Term], dict[_Term, dict[_Term, nmod]]]:
        """The Jacobian in echelon form, and a basis of its kernel, by the term that is free in each vector."""
        f, K, _ = self.start
        rates = self._at_value(components, self.start)
        slopes = self._at_value([c.derivative(self.dimension) for c in components], self.start)
        echelon, tangents = Echelon[_Term](), {}
        for term in terms:
            part, monomial, n = term
            g = self.ring.term(1, (*monomial, 0, n))
            column = (
                _along(rates, g) - K * g if part == _CURVE else g * (-f if part == _COFACTOR else _along(slopes, f))
            )
            relation = echelon.add(term, self._vector(self._truncated(column)), nmod(1, self.p))
            if relation:
                tangents[term] = relation
        return echelon, tangents

    def _defect(self, components: tuple[fmpz_mpoly, ...], state: _State) -> fmpz_mpoly:
        f, K, _ = state
        return self._truncated(_along(self._at_value(components, state), f) - K * f)

    def _at_value(self, polys: Any, state: _State) -> list[fmpz_mpoly]:
        variables = self.ring.gens()[: self.dimension]
        return [self._truncated(poly.compose(*variables, state[_VALUE], self.epsilon)) for poly in polys]

    def _truncated(self, poly: fmpz_mpoly) -> fmpz_mpoly:
        return poly % self.epsilon**self.length

    def _vector(self, poly: fmpz_mpoly) -> dict[Row, nmod]:
        residues = ((list(map(int, exponents)), nmod(c, self.p)) for exponents, c in poly.terms())
        return {(-sum(own), *(-e for e in own), n): c for (*own, _, n), c in residues if c}

    def _integral(self, residues: Residues) -> fmpz_mpoly:
        return self.ring.from_dict({(*own, 0, 0)[: self.dimension + 2]: int(c) for own, c in residues.items()})

    def _moved(self, state: _State, step: Mapping[_Term, nmod], unit: Any) -> _State:
        terms: list[dict[Exponents, int]] = [{} for _ in state]
        for (part, monomial, n), c in step.items():
            terms[part][*monomial, 0, n] = int(c)
        return [poly + self.ring.from_dict(own) * unit for poly, own in zip(state, terms, strict=True)]


def _along(rates: Sequence[fmpz_mpoly], f: fmpz_mpoly) -> fmpz_mpoly:
    return sum((rate * f.derivative(var) for var, rate in enumerate(rates)), f * 0)
