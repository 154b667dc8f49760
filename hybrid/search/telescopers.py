"""FindTelescoper.

For the order l, the series are v^r, the integrals ∫g_i v^i for the allowed i ≤ l, and 1 to absorb their constants.
A relation among them is a pseudo-telescoper, which is reduced mod p and then lifted.
"""

from hybrid_kernels.interface import Lane, Relations, Series

from hybrid.algebra.field import Field
from hybrid.algebra.foliation import Foliation, Invariant
from hybrid.algebra.fraction import Frac, Poly, common_multiple
from hybrid.certify.telescopers import Integrand, Relation
from hybrid.errors import Undecided
from hybrid.modular.lanes import Sampler, to_polynomial, to_vector
from hybrid.modular.lifting import Clue, Diverted, Image, fractions
from hybrid.modular.session import Session
from hybrid.search.classes import differentiated_clue
from hybrid.search.first_integrals import Searcher
from hybrid.search.growth import first_answer

DEFAULT_ORDER = 6
DEFAULT_DEGREE = 20


class MetFirstIntegral(Exception):
    """The solutions are algebraic, and that hides any telescoper."""

    def __init__(self, invariant: Invariant) -> None:
        self.invariant = invariant


class _Order:
    """The question for one order.

    `free` is the place among the sampled functions of a rational solution of D_r H = 0, if r ≠ 0 and one is known. It
    makes v^r rational, so the series 1 must go, and the certificate gains a free constant as it has for r = 0.
    """

    points = 1

    def __init__(self, integrand: Integrand, order: int, orders: int, free: int | None) -> None:
        self.integrand, self.order, self.orders, self.free = integrand, order, orders, free
        self.name = f"telescoper of order {order}"
        self.r, self.indices = integrand.weight(order), integrand.indices(order)
        constants = [Series(0)] if self.r and free is None else []
        self.series = (*constants, Series(self.r), *(Series(i, 1 + i) for i in self.indices))

    def normalise(self, polys: list[Poly], lanes: list[Lane], relations: list[Relations]) -> Image | Clue | None:
        vectors = [Frac(to_polynomial(vector, lanes[0].prime)) for vector in relations[0].basis[0]]
        *constants, P = vectors[: -len(self.indices)]
        weights, degree = vectors[-len(self.indices) :], relations[0].degree
        if not any(weights):
            return Clue(self.r if constants else 0, degree)
        F, G, *extra = fractions([*polys[:4], *polys[2 * (1 + self.orders) :]])
        factor = self.integrand.factor
        integrand = Integrand(G, Foliation(F), factor and Invariant(factor.kind, factor.k, extra[0]))
        # U·v = β is constant, so ∫g_i v^i is β^i D_h^i I, and only β^k = R(x0, y0) enters.
        beta_k = G.constant(1)
        if integrand.k:
            beta_k = G.constant(extra[0].num(*lanes[0].point)) / extra[0].den(*lanes[0].point)
        if not beta_k or (self.free is not None and not extra[self.free]):
            return None
        coefficients = [G * 0] * (self.order + 1)
        for j, i in enumerate(self.indices):
            coefficients[i] = weights[j] * beta_k**j
        relation = integrand.reduce(Relation(tuple(coefficients), -P))
        if not all(a.is_constant() for a in relation.coefficients):
            return Clue(0, max(a.degree for a in relation.coefficients))
        if left := integrand.defect(relation):
            top = next(a for a in reversed(coefficients) if a)
            other = integrand.foliation.derive(constants[0] / top) if constants else G * 0
            return differentiated_clue(left, other, self.r)
        H = relation.certificate
        if self.r == 0 or self.free is not None:
            H = _without_multiple(H, G.constant(1) if self.free is None else extra[self.free])
        return [to_vector(poly) for poly in (H.num, H.den, *(a.num for a in relation.coefficients))]

    def ambiguity(self, degree: int) -> Clue:
        return Clue(self.r if self.free is None else 0, 2 * degree + 2)

    def certify(self, parts: list[Poly], denominator: Poly) -> Relation | None:
        num, den, *coefficients = parts
        if den.is_zero():
            return None
        relation = Relation(tuple(Frac(a, denominator) for a in coefficients), Frac(num, den))
        return relation if self.integrand.is_telescoper(relation) else None


def _without_multiple(H: Frac, free: Frac) -> Frac:
    """H − c·free, where c clears from H the leading monomial of `free`, over their common denominator."""
    common = Frac(common_multiple([H.den, free.den]))
    top, bottom = (H * common).num, (free * common).num
    return H - free * top[bottom.monomial(0)] / bottom.leading_coefficient()


def least_telescoper(
    session: Session, field: Field, integrand: Integrand, order: int, degree: int, any_will_do: bool = False
) -> Relation | None:
    """The telescoper of least order within the bounds, or None if it is proved that there is none."""
    if not integrand.G:
        return Relation((integrand.G + 1,), integrand.G)
    factor, searcher = integrand.factor, Searcher(session, field, integrand.foliation)
    orders = (order if factor else min(order, 1)) + 1
    sampled = [integrand.foliation.F, *map(integrand.g, range(orders))]
    hidden: dict[int, Frac] = {}
    while True:
        extra = [*([factor.R] if factor else []), *hidden.values()]
        questions = []
        for l in range(orders):
            r = integrand.weight(l)
            free = bool(factor) + list(hidden).index(r) if r in hidden else None
            questions.append((_Order(integrand, l, orders, free), degree + (hidden[r].degree if r in hidden else 0)))
        try:
            return first_answer(session, Sampler(field, [*sampled, *extra], orders), questions, any_will_do)
        except Diverted as diverted:
            found = searcher.follow(diverted.clue)
        if found.k is None:
            raise MetFirstIntegral(found)
        if found.k in hidden:
            raise Undecided("fresh points gave no telescoper and no proof that there is none")
        hidden[found.k] = found.R
