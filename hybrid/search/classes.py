"""The four classes of first integral, as questions for the lifting loop.

| class        | identity          | series                |
|--------------|-------------------|-----------------------|
| rational     | D_0 R = 0         | 1                     |
| k-Darbouxian | D_k R = 0         | 1, v^k                |
| Liouvillian  | D_1 R = −F_yy     | 1, v, ∫F_yy v         |
| Riccati      | D_2 R = F_yyy/2   | 1, v², ∫F_yyy v²      |
"""

from dataclasses import dataclass

import numpy as np
from hybrid_kernels.interface import Array, Lane, Relations, Series

from hybrid.algebra.field import Field, without_constant
from hybrid.algebra.foliation import RATIONAL, Foliation, IntegralClass, Invariant
from hybrid.algebra.fraction import Frac
from hybrid.algebra.polynomial import Poly, Y, plane_degree
from hybrid.certify.invariants import defect, holds
from hybrid.modular.bulk import Vectors
from hybrid.modular.lanes import Reduction, Sampler, to_polynomial, to_vector
from hybrid.modular.lifting import Image
from hybrid.modular.questions import Clue


def sampler_for(field: Field, foliation: Foliation, with_integrals: bool) -> Sampler:
    if not with_integrals:
        return Sampler(field, foliation.F)
    F_yy = foliation.F_y.derivative(Y)
    return Sampler(field, foliation.F, integrands=[F_yy, F_yy.derivative(Y)])


@dataclass
class Rational:
    """The relation is the fibre P − cQ through the point. The image is the echelon basis of two fibres."""

    foliation: Foliation
    integral_class = RATIONAL
    name = RATIONAL.name
    series: tuple[Series, ...] = (Series(0),)
    points: int = 2

    def normalise(self, reduction: Reduction, lanes: list[Lane], relations: list[Relations]) -> Image | None:
        p = reduction.prime
        first, second = (np.trim_zeros(found.basis[0, 0], "b") for found in relations)
        if len(first) != len(second) or np.array_equal(first, second):
            return None
        low = np.trim_zeros((first - second) % p, "b")
        low = low * pow(int(low[-1]), -1, p) % p
        high = first.copy()
        high[: len(low)] -= first[len(low) - 1] * low
        return [high % p, low]

    def normalise_in_bulk(self, relations: Array, p: int) -> list[Vectors]:
        first, difference = Vectors(relations[:, 0, 0], p), Vectors((relations[:, 0, 0] - relations[:, 1, 0]) % p, p)
        last = difference.lengths() - 1
        low = difference.over(difference.at(last))
        return [Vectors((first.array - first.at(last)[:, None] * low.array) % p, p), low]

    def ambiguity(self, degree: int) -> None:
        return None

    def certify(self, parts: list[Poly], denominator: Poly) -> Invariant | None:
        return _certified(self.foliation, "rational", None, parts)


@dataclass
class Darbouxian:
    """P0 + P1 v^k = 0, where U·v is constant, gives U^k = P1/P0 up to a constant."""

    foliation: Foliation
    k: int
    points: int = 1

    def __post_init__(self) -> None:
        self.integral_class = IntegralClass("darbouxian", self.k)
        self.name = self.integral_class.name
        self.series: tuple[Series, ...] = (Series(0), Series(self.k))

    def normalise(self, reduction: Reduction, lanes: list[Lane], relations: list[Relations]) -> Image | Clue:
        P0, P1 = (to_polynomial(vector, reduction.prime) for vector in relations[0].basis[0])
        if P0.is_zero() or P1.is_zero():
            return Clue(0, relations[0].degree)
        R = Frac(P1 / P1.leading_coefficient(), P0 / P0.leading_coefficient())
        # What the identity leaves over vanishes on the solution, which is then algebraic.
        left = Foliation(reduction.F.cancelled()).derive(R, self.k)
        if left:
            return Clue(0, plane_degree(left.num))
        return [to_vector(R.num), to_vector(R.den)]

    def normalise_in_bulk(self, relations: Array, p: int) -> list[Vectors]:
        P0, P1 = (Vectors(relations[:, 0, i], p) for i in range(2))
        return [P1.over(P1.leading()), P0.over(P0.leading())]

    def ambiguity(self, degree: int) -> Clue:
        return Clue(0, 2 * degree)

    def certify(self, parts: list[Poly], denominator: Poly) -> Invariant | None:
        return _certified(self.foliation, "darbouxian", self.k, parts)


@dataclass
class WithIntegral:
    """Liouvillian (weight 1) and Riccati (weight 2): P0 + P1 v^w + P2 ∫ = 0 gives R = P1/P2 or −P1/(2 P2)."""

    foliation: Foliation
    weight: int
    points: int = 1

    def __post_init__(self) -> None:
        self.kind = "liouvillian" if self.weight == 1 else "riccati"
        self.integral_class = IntegralClass(self.kind)
        self.name = self.integral_class.name
        self.series: tuple[Series, ...] = (Series(0), Series(self.weight), Series(self.weight, self.weight))

    def normalise(self, reduction: Reduction, lanes: list[Lane], relations: list[Relations]) -> Image | Clue:
        P0, P1, P2 = (to_polynomial(vector, reduction.prime) for vector in relations[0].basis[0])
        if P2.is_zero():
            return Clue(self.weight, relations[0].degree)
        foliation, R = Foliation(reduction.F.cancelled()), Frac(P1, P2) / (1 if self.weight == 1 else -2)
        left = defect(foliation, Invariant(self.kind, None, R))
        if left:
            return differentiated_clue(left, foliation.derive(Frac(P0, P2)), self.weight)
        return [to_vector(R.num), to_vector(R.den)]

    def normalise_in_bulk(self, relations: Array, p: int) -> list[Vectors]:
        P1, P2 = (Vectors(relations[:, 0, i], p) for i in (1, 2))
        return [P1.over(P2.leading() * (1 if self.weight == 1 else -2)), P2.over(P2.leading())]

    def ambiguity(self, degree: int) -> Clue:
        return Clue(self.weight, 2 * degree)

    def certify(self, parts: list[Poly], denominator: Poly) -> Invariant | None:
        return _certified(self.foliation, self.kind, None, parts)


def differentiated_clue(left: Frac, other: Frac, weight: int) -> Clue:
    """The clue from left·v^weight + other = 0 on the solution (step 7 of IntegratingFactor)."""
    return Clue(weight, (left / other).degree) if other and weight else Clue(0, plane_degree(left.num))


def _certified(foliation: Foliation, kind: str, k: int | None, parts: list[Poly]) -> Invariant | None:
    num, den = parts
    if den.is_zero():
        return None
    R = Frac(num, den)
    invariant = Invariant(kind, k, without_constant(R) if R and kind in ("rational", "darbouxian") else R)
    return invariant if holds(foliation, invariant) else None


Class = Rational | Darbouxian | WithIntegral


def class_of(foliation: Foliation, integral_class: IntegralClass) -> Class:
    if integral_class == RATIONAL:
        return Rational(foliation)
    if integral_class.k:
        return Darbouxian(foliation, integral_class.k)
    return WithIntegral(foliation, 1 if integral_class.kind == "liouvillian" else 2)
