"""The identities that certify first integrals and integrating factors."""

from hybrid.algebra.foliation import Foliation, Invariant
from hybrid.algebra.fraction import Frac
from hybrid.algebra.polynomial import Y


def defect(foliation: Foliation, invariant: Invariant) -> Frac:
    """The difference between the two sides of the identity."""
    R, F_y = invariant.R, foliation.F_y
    if invariant.kind == "liouvillian":
        return foliation.derive(R, 1) + F_y.derivative(Y)
    if invariant.kind == "riccati":
        return foliation.derive(R, 2) - F_y.derivative(Y).derivative(Y) / 2
    return foliation.derive(R, invariant.k or 0)


def holds(foliation: Foliation, invariant: Invariant) -> bool:
    R = invariant.R
    if invariant.kind == "rational":
        # In lowest terms, D(P/Q) = 0 says that P and Q share a cofactor. This needs no product of large polynomials.
        cofactors = [foliation.cofactor(R.num), foliation.cofactor(R.den)] if not R.is_constant() else [None]
        return all(cofactor is not None for cofactor in cofactors) and bool(cofactors[0] == cofactors[1])
    if invariant.kind == "darbouxian" and not R:
        return False
    return not defect(foliation, invariant)
