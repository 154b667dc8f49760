"""FindTelescoper.

For the order l, the series are v^r, the integrals ∫g_i v^i for the allowed i ≤ l, and 1 to absorb their constants.
A relation among them is a pseudo-telescoper, which is reduced mod p and then lifted.
"""

from collections.abc import Hashable

from hybrid_kernels.interface import Lane, Relations, Series

from hybrid.algebra.field import Field
from hybrid.algebra.foliation import Foliation, Invariant
from hybrid.algebra.fraction import Frac
from hybrid.algebra.polynomial import Poly, common_multiple
from hybrid.certify.telescopers import Integrand, Relation
from hybrid.errors import Inconclusive
from hybrid.modular.lanes import Reduction, Sampler, to_polynomial, to_vector
from hybrid.modular.lifting import Image
from hybrid.modular.questions import Clue, Diverted
from hybrid.modular.session import Session
from hybrid.search.classes import differentiated_clue
from hybrid.search.first_integrals import Searcher
from hybrid.search.growth import first_answer

DEFAULT_ORDER = 6
DEFAULT_DEGREE = 20
# The sampler's key for the R of the integrating factor.
_FACTOR = "factor"


class MetFirstIntegral(Exception):
    """The solutions are algebraic, and that hides any telescoper."""

    def __init__(self, invariant: Invariant) -> None:
        self.invariant = invariant


class _Order:
    """The question for one order.

    `homogeneous` says that r ≠ 0 and that a rational solution of D_r H = 0 is known, which the sampler holds under the
    key r. It makes v^r rational, so the series 1 must go, and the certificate gains a free constant, as for r = 0.
    """

    points = 1

    def __init__(self, integrand: Integrand, order: int, homogeneous: bool) -> None:
        self.integrand = integrand
        self.order = order
        self.homogeneous = homogeneous
        self.name = f"telescoper of order {order}"
        self.r = integrand.weight(order)
        self.indices = integrand.indices(order)
        constants = [Series(0)] if self.r and not homogeneous else []
        self.series = (*constants, Series(self.r), *(Series(i, 1 + i) for i in self.indices))

    def normalise(self, reduction: Reduction, lanes: list[Lane], relations: list[Relations]) -> Image | Clue | None:
        polys = [Frac(to_polynomial(vector, reduction.prime)) for vector in relations[0].basis[0]]
        by_series = dict(zip(self.series, polys, strict=True))
        weights = [by_series[Series(i, 1 + i)] for i in self.indices]
        constant = by_series.get(Series(0)) if self.r else None
        if not any(weights):
            return Clue(0 if constant is None else self.r, relations[0].degree)
        integrand = self._integrand_at(reduction)
        one = integrand.G.constant(1)
        # U·v = β is constant, so ∫g_i v^i is β^i D_h^i I, and only β^k = R(x0, y0) enters.
        beta_k = one
        if integrand.k:
            R = reduction.others[_FACTOR]
            beta_k = one * R.num(*lanes[0].point) / R.den(*lanes[0].point)
        homogeneous_solution = reduction.others[self.r].cancelled() if self.homogeneous else one
        if not beta_k or not homogeneous_solution:
            return None
        coefficients = [one * 0] * (self.order + 1)
        for j, i in enumerate(self.indices):
            coefficients[i] = weights[j] * beta_k**j
        relation = integrand.reduce(Relation(tuple(coefficients), -by_series[Series(self.r)]))
        if not all(a.is_constant() for a in relation.coefficients):
            return Clue(0, max(a.degree for a in relation.coefficients))
        left = integrand.defect(relation)
        if left:
            top = next(a for a in reversed(coefficients) if a)
            other = one * 0 if constant is None else integrand.foliation.derive(constant / top)
            return differentiated_clue(left, other, self.r)
        H = relation.certificate
        if self.r == 0 or self.homogeneous:
            H = _without_multiple(H, homogeneous_solution)
        return [to_vector(poly) for poly in (H.num, H.den, *(a.num for a in relation.coefficients))]

    def _integrand_at(self, reduction: Reduction) -> Integrand:
        factor = self.integrand.factor
        if factor:
            factor = Invariant(factor.kind, factor.k, reduction.others[_FACTOR].cancelled())
        return Integrand(reduction.integrands[0].cancelled(), Foliation(reduction.F.cancelled()), factor)

    def ambiguity(self, degree: int) -> Clue:
        return Clue(0 if self.homogeneous else self.r, 2 * degree + 2)

    def certify(self, parts: list[Poly], denominator: Poly) -> Relation | None:
        num, den, *coefficients = parts
        if den.is_zero():
            return None
        relation = Relation(tuple(Frac(a, denominator) for a in coefficients), Frac(num, den))
        return relation if self.integrand.is_telescoper(relation) else None


def _without_multiple(H: Frac, other: Frac) -> Frac:
    """The difference H − c·other, where c clears from H the leading monomial of the other, over their common
    denominator.
    """
    common = Frac(common_multiple([H.den, other.den]))
    top, bottom = (H * common).num, (other * common).num
    return H - other * dict(top.terms()).get(bottom.monoms()[0], 0) / bottom.leading_coefficient()


def least_telescoper(
    session: Session, field: Field, integrand: Integrand, order: int, degree: int, any_will_do: bool = False
) -> Relation | None:
    """The telescoper of least order within the bounds, or None if it is proved that there is none."""
    if not integrand.G:
        return Relation((integrand.G + 1,), integrand.G)
    foliation, factor = integrand.foliation, integrand.factor
    orders = range((order if factor else min(order, 1)) + 1)
    # By their weight w, the rational solutions of D_w H = 0 that earlier rounds have met.
    homogeneous_solutions: dict[int, Frac] = {}
    while True:
        others: dict[Hashable, Frac] = {_FACTOR: factor.R} if factor else {}
        others.update(homogeneous_solutions.items())
        sampler = Sampler(field, foliation.F, [integrand.g(i) for i in orders], others)
        questions = []
        for l in orders:
            known = homogeneous_solutions.get(integrand.weight(l))
            questions.append(
                (_Order(integrand, l, known is not None), degree if known is None else degree + known.degree)
            )
        try:
            return first_answer(session, sampler, questions, any_will_do)
        except Diverted as diverted:
            found = Searcher(session, field, foliation).follow(diverted.clue)
        if found.k is None:
            raise MetFirstIntegral(found)
        if found.k in homogeneous_solutions:
            raise Inconclusive("fresh points gave no telescoper and no proof that there is none")
        homogeneous_solutions[found.k] = found.R
