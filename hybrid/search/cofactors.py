"""Rational and Darbouxian first integrals of high degree, lifted through their cofactors.

Both are made of invariant curves P, and a cofactor K = (A·P_x + B·P_y)/P has few and small coefficients. One
elimination, or a few, gives K. Then P is in the kernel of P → A·P_x + B·P_y − K·P, which costs little at each place.

| class        | curves                              | kernels                           |
|--------------|-------------------------------------|-----------------------------------|
| rational     | a fibre                             | the pencil, of dimension 2        |
| k-Darbouxian | numerator and denominator of R/A^k  | one of dimension 1 for each curve |
"""

from contextlib import suppress

import numpy as np
from flint import fmpq
from hybrid_kernels.interface import Lane, Relations, monomial_count, monomials

from hybrid.algebra.field import Field, common_denominator, without_constant
from hybrid.algebra.foliation import Invariant
from hybrid.algebra.fraction import Frac
from hybrid.algebra.polynomial import Poly, X, Y, plane_degree
from hybrid.modular.darboux import Kernel, KernelImages
from hybrid.modular.lanes import Reduction, Sampler, to_polynomial, to_vector
from hybrid.modular.lifting import Image, Lifter, Refuted, Unliftable
from hybrid.modular.questions import RelationImages, Sighting, lift
from hybrid.modular.session import Session
from hybrid.search.classes import Darbouxian, Rational


def lift_by_cofactors(
    session: Session, field: Field, sought: Rational | Darbouxian, sighting: Sighting
) -> Invariant | None:
    """The certified answer, or None. `lift` takes over where the relation or a kernel is not what it seemed."""
    sampler = Sampler(field, sought.foliation.F)
    with suppress(Unliftable):
        return _Cofactors(session, field, sought, sighting).lift(sampler)
    return lift(session, sampler, sought, sighting)


class _Cofactors:
    """The question for the cofactors, which are certified by finding their curves.

    An image is the cofactors for integral A and B, and then 1.
    """

    points = 1

    def __init__(self, session: Session, field: Field, sought: Rational | Darbouxian, sighting: Sighting) -> None:
        self.session = session
        self.field = field
        self.sought = sought
        self.sighting = sighting
        self.series = sought.series
        self.F = sought.foliation.F
        self.scale = int(common_denominator(self.F.num).lcm(common_denominator(self.F.den)))
        # For each curve, the largest degree, degree in x and degree in y that a lane has shown.
        self.sizes = np.zeros((len(sought.series), 3), int)

    def lift(self, sampler: Sampler) -> Invariant | None:
        over_rationals = self.field.minimal is None and not self.field.parameters
        source = RelationImages(self.session, sampler, self, self.sighting, one_at_a_time=over_rationals)
        lifter = Lifter(self.session, self.field, source, self.certify)
        image, prime = source.sighted_image(self.sighting), self.sighting.lane.prime
        if image:
            found = self._with_whole_cofactors(prime, image) or lifter.start_from(prime, image)
            if found:
                return found
        try:
            return lifter.run()
        except Refuted:
            return None

    def normalise(self, reduction: Reduction, lanes: list[Lane], relations: list[Relations]) -> Image | None:
        if relations[0].degree < self.sighting.relations.degree:
            return None
        p, (B, A) = reduction.prime, reduction.F
        curves: list[Poly] = [to_polynomial(vector, p) for vector in relations[0].basis[0]]
        if any(curve.is_zero() for curve in curves):
            raise Unliftable("the relation is of a simpler kind")
        if isinstance(self.sought, Darbouxian):
            factor = Frac(curves[1], curves[0] * A**self.sought.k)
            curves = [factor.num, factor.den]
        self.sizes = np.maximum(self.sizes, [(plane_degree(curve), *map(int, curve.degrees())) for curve in curves])
        image = []
        for curve in curves:
            cofactor, remainder = divmod(curve.derivative(X) * A + curve.derivative(Y) * B, curve)
            if not remainder.is_zero():
                raise Unliftable("the relation has a curve that is not invariant")
            vector = to_vector(cofactor * (self.scale % p))
            image.append(np.pad(vector, (0, monomial_count(self.F.degree) - len(vector))))
        return [*image, np.ones(1, np.int64)]

    def ambiguity(self, degree: int) -> None:
        return None

    def certify(self, parts: list[Poly], denominator: Poly) -> Invariant | None:
        dimension = 2 if isinstance(self.sought, Rational) else 1
        kernels = []
        for part, (degree, width, height) in zip(parts[:-1], self.sizes.tolist(), strict=True):
            cofactor, remainder = divmod(part, denominator * self.scale)
            if not remainder.is_zero():
                return None
            kernels.append(Kernel(cofactor, degree, width, height, dimension))

        def certify_curves(curves: list[Poly], _: Poly) -> Invariant | None:
            if isinstance(self.sought, Rational):
                return self._pencil(kernels[0].cofactor, *curves)
            return self.sought.certify([curves[0] * self.F.den**self.sought.k, curves[1]], denominator)

        source = KernelImages(self.session, self.field, self.F, kernels)
        try:
            return Lifter(self.session, self.field, source, certify_curves).run()
        except Refuted:
            return None

    def _with_whole_cofactors(self, p: int, image: Image) -> Invariant | None:
        """The answer from one prime, which is enough over Q if the cofactors' whole coefficients are below p/2."""
        parts = []
        for vector in image:
            residues = zip(monomials(self.F.degree), vector.tolist(), strict=False)
            parts.append(self.field.polynomial({monomial: fmpq((c + p // 2) % p - p // 2) for monomial, c in residues}))
        return self.certify(parts, parts[-1])

    def _pencil(self, cofactor: Poly, P: Poly, Q: Poly) -> Invariant | None:
        """The certified P/Q. They are coprime with no gcd, since no first integral has a lower degree in the lane."""
        A, B = self.F.den, self.F.num
        if P.is_zero() or Q.is_zero() or plane_degree(P) != self.sighting.relations.degree:
            return None
        if any(A * f.derivative(X) + B * f.derivative(Y) != cofactor * f for f in (P, Q)):
            return None
        R = without_constant(Frac(P, Q, coprime=True))
        return None if R.num == R.den else Invariant("rational", None, R)
