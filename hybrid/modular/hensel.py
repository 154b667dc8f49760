"""Hensel lifting of an invariant curve and its cofactor, and if wished of a parameter at which it is invariant.

The equation D(f) = K·f is solved one p-adic digit at a time, with its Jacobian mod p. That is singular where the curve
is multiple, for an exponential factor g/f makes f + ε·g invariant to first order. The unknowns are then series in ε,
taken as far as they go, and for those the Jacobian is regular again.
"""

from collections.abc import Iterator, Mapping
from random import Random
from typing import Any, NamedTuple

from flint import fmpz_mpoly, fmpz_mpoly_ctx, nmod

from hybrid.algebra.echelon import Echelon, Row
from hybrid.algebra.polynomial import Exponents, Poly, X, Y, plane_degree, plane_monomials

# In x, y, the parameter and ε.
_RING = fmpz_mpoly_ctx.get(("z", 4), "lex")
_PARAMETER = 2
_CURVE, _COFACTOR, _VALUE = range(3)
# One of those three, and the exponents of x, y and ε.
_Term = tuple[int, int, int, int]
_State = list[fmpz_mpoly]
# The coefficients of A or B, by the exponents of x and y, and of the parameter if that is lifted.
Residues = Mapping[Exponents, int]


class Lift(NamedTuple):
    """A lifted curve: the coefficients of its cofactor, by `plane_monomials`, and the parameter."""

    cofactor: list[int]
    value: int


class Hensel:
    """Lifts a curve of the field (A, B) mod p, whose cofactor has at most this degree.

    `value` is that of the parameter.

    A curve of very high multiplicity is taken to move in a family. It is lifted only for a value that stays.
    """

    def __init__(
        self, field: tuple[Residues, Residues], curve: Poly, cofactor: Poly, degree: int, value: int | None = None
    ) -> None:
        ring: Any = curve.context()
        self.p = ring.modulus()
        self.degree = degree
        self.start = [_integral(dict(curve.terms())), _integral(dict(cofactor.terms())), _RING.constant(value or 0)]
        scale = tuple(map(int, curve.monoms()[0]))
        self.terms = [(_CURVE, *monomial) for monomial in plane_monomials(plane_degree(curve)) if monomial != scale]
        self.terms += [(_COFACTOR, *monomial) for monomial in plane_monomials(degree)]
        if value is not None:
            self.terms.append((_VALUE, 0, 0))
        self.length: int = 1
        components = tuple(map(_integral, field))
        self.jacobian, tangents = self._jacobian(components, [(*term, 0) for term in self.terms])
        plain = self.start, self.jacobian, self.length
        self.is_liftable = not tangents or self._follow(components, tangents)
        if not self.is_liftable and value is not None and (_VALUE, 0, 0, 0) not in tangents:
            # The curve moves in a pencil, but the value stays. Any member will do.
            self.start, self.jacobian, self.length = plain
            self.is_liftable = True

    def lift(self, field: tuple[Residues, Residues], digits: int) -> Lift | None:
        """The lift for any field with the same reduction, given mod p^digits. None if the curve exists only mod p."""
        if not self.is_liftable:
            return None
        components, state = tuple(map(_integral, field)), self.start
        for digit in range(1, digits):
            unit = self.p**digit
            step = self.jacobian.cancelling(self._vector(self._defect(components, state) / unit))
            if step is None:
                return None
            state = _moved(state, step, unit)
        cofactor = [int(state[_COFACTOR][i, j, 0, 0]) for i, j in plane_monomials(self.degree)]
        return Lift(cofactor, int(state[_VALUE][0, 0, 0, 0]))

    def _follow(self, components: tuple[fmpz_mpoly, ...], tangents: dict[_Term, dict[_Term, nmod]]) -> bool:
        """Extend the start along a tangent, and say whether that ends at a regular point."""
        rng, epsilon = Random(self.p), _RING.gen(3)
        for tangent in tangents.values():
            self.start = _moved(self.start, tangent, epsilon * rng.randrange(1, self.p))
        longest = min(self.p, 3 * self.degree + 6)
        if (_VALUE, 0, 0, 0) in tangents:
            # A parameter that enters as aⁿ multiplies the multiplicity by n.
            longest *= max(int(component.degrees()[_PARAMETER]) for component in components) or 1
        for self.length in range(3, longest):
            power = epsilon ** (self.length - 1)
            step = self.jacobian.cancelling(self._vector(self._defect(components, self.start) // power))
            if step is None:
                self.length -= 1
                # The free terms of the tangents keep their slopes, which fixes the meaning of ε.
                terms = [(*term, n) for term in self.terms for n in range(self.length)]
                terms = [(*term, n) for *term, n in terms if n == 0 or (*term, 0) not in tangents]  # type: ignore[misc]
                self.jacobian, left = self._jacobian(components, terms)
                return not left
            self.start = _moved(self.start, step, power)
        return False

    def _jacobian(
        self, components: tuple[fmpz_mpoly, ...], terms: list[_Term]
    ) -> tuple[Echelon[_Term], dict[_Term, dict[_Term, nmod]]]:
        """The Jacobian in echelon form, and a basis of its kernel, by the term that is free in each vector."""
        f, K, _ = self.start
        A, B = self._at_value(components, self.start)
        A_a, B_a = self._at_value([c.derivative(_PARAMETER) for c in components], self.start)
        echelon, tangents = Echelon[_Term](), {}
        for term in terms:
            part, i, j, n = term
            g = _RING.term(1, (i, j, 0, n))
            if part == _CURVE:
                column = A * g.derivative(X) + B * g.derivative(Y) - K * g
            else:
                column = g * (-f if part == _COFACTOR else A_a * f.derivative(X) + B_a * f.derivative(Y))
            relation = echelon.add(term, self._vector(self._truncated(column)), nmod(1, self.p))
            if relation:
                tangents[term] = relation
        return echelon, tangents

    def _defect(self, components: tuple[fmpz_mpoly, ...], state: _State) -> fmpz_mpoly:
        f, K, _ = state
        A, B = self._at_value(components, state)
        return self._truncated(A * f.derivative(X) + B * f.derivative(Y) - K * f)

    def _at_value(self, polys: Any, state: _State) -> Iterator[fmpz_mpoly]:
        x, y, _, epsilon = _RING.gens()
        return (self._truncated(poly.compose(x, y, state[_VALUE], epsilon)) for poly in polys)

    def _truncated(self, poly: fmpz_mpoly) -> fmpz_mpoly:
        return poly % _RING.gen(3) ** self.length

    def _vector(self, poly: fmpz_mpoly) -> dict[Row, nmod]:
        residues = ((exponents, nmod(c, self.p)) for exponents, c in poly.terms())
        return {(-int(i + j), -int(i), int(n)): c for (i, j, _, n), c in residues if c}


def _integral(residues: Residues) -> fmpz_mpoly:
    return _RING.from_dict({(*exponents, 0, 0)[:4]: int(c) for exponents, c in residues.items()})


def _moved(state: _State, step: Mapping[_Term, nmod], unit: Any) -> _State:
    terms: list[dict[Exponents, int]] = [{} for _ in state]
    for (part, i, j, n), c in step.items():
        terms[part][i, j, 0, n] = int(c)
    return [poly + _RING.from_dict(own) * unit for poly, own in zip(state, terms, strict=True)]
