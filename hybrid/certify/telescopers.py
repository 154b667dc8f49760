"""CheckTelescoper and ReduceTelescoper.

A telescoper of order l is Σ a_i D_h^i I = U^(−r) H, for I = ∫G dx and D_h = ∂y/U. Since D_h^i G = g_i U^(−i), it holds
exactly when D_r H = Σ a_i g_i U^(r−i). The same code runs over K and mod p.
"""

from collections.abc import Sequence
from dataclasses import dataclass

from hybrid.algebra.foliation import Foliation, Invariant
from hybrid.algebra.fraction import Frac
from hybrid.algebra.polynomial import Y
from hybrid.certify.invariants import holds


@dataclass(frozen=True)
class Relation:
    """The relation Σ coefficients[i] D_h^i I = U^(−r) certificate.

    It is a telescoper if the coefficients are constants, and otherwise a pseudo-telescoper.
    """

    coefficients: tuple[Frac, ...]
    certificate: Frac

    @property
    def order(self) -> int:
        return len(self.coefficients) - 1


class Integrand:
    """An integrand G on a foliation, with an integrating factor or none."""

    def __init__(self, G: Frac, foliation: Foliation, factor: Invariant | None) -> None:
        self.G = G
        self.foliation = foliation
        self.factor = factor
        self.k = factor.k if factor else None
        self._g = [G]

    def g(self, i: int) -> Frac:
        while len(self._g) <= i:
            n, last = len(self._g) - 1, self._g[-1]
            slope = last * self.factor.log_slope() * n if self.factor and n else 0
            self._g.append(last.derivative(Y) - slope)
        return self._g[i]

    def weight(self, order: int) -> int:
        """The r of a relation of this order, which is the power of 1/U beside its certificate."""
        return order % self.k if self.k else order

    def indices(self, order: int) -> range:
        """The i for which a_i may be non-zero."""
        return range(self.weight(order), order + 1, self.k or 1)

    def power(self, n: int) -> Frac:
        """The power U^n, where k divides n, or n is zero."""
        return self.factor.R ** (n // self.k) if self.factor and self.k else self.G.constant(1)

    def apply(self, coefficients: Sequence[Frac]) -> Frac:
        """The sum Σ a_i g_i U^(r−i)."""
        order = len(coefficients) - 1
        r = self.weight(order)
        terms = (coefficients[i] * self.g(i) * self.power(r - i) for i in self.indices(order) if coefficients[i])
        return sum(terms, self.G * 0)

    def defect(self, relation: Relation) -> Frac:
        derivative = self.foliation.derive(relation.certificate, self.weight(relation.order))
        return derivative - self.apply(relation.coefficients)

    def has_shape(self, relation: Relation) -> bool:
        """Whether the order and the non-zero coefficients are those that the factor allows."""
        allowed = self.indices(relation.order)
        in_reach = relation.order >= 0 and (self.factor is not None or relation.order <= 1)
        return in_reach and not any(a for i, a in enumerate(relation.coefficients) if i not in allowed)

    def is_telescoper(self, relation: Relation) -> bool:
        return (
            (self.factor is None or holds(self.foliation, self.factor))
            and self.has_shape(relation)
            and relation.coefficients[-1] == 1
            and all(a.is_constant() for a in relation.coefficients)
            and not self.defect(relation)
        )

    def reduce(self, relation: Relation) -> Relation:
        """Divide by the leading coefficient and differentiate, for as long as that leaves a relation of lower order.

        The coefficients that come out are first integrals, so they are constant unless there is a rational one.
        """
        while True:
            coefficients = list(relation.coefficients)
            while not coefficients[-1]:
                coefficients.pop()
            monic = Relation(tuple(a / coefficients[-1] for a in coefficients), relation.certificate / coefficients[-1])
            derivatives = tuple(self.foliation.derive(a) for a in monic.coefficients)
            if not any(derivatives):
                return monic
            relation = Relation(derivatives, self.defect(monic))
