"""The identities between rational functions that results of several classes claim."""

from collections.abc import Sequence
from itertools import combinations
from math import inf

from hybrid import limits
from hybrid.algebra.components import is_irreducible
from hybrid.algebra.foliation import Invariant
from hybrid.algebra.fraction import Frac
from hybrid.algebra.polynomial import Poly, X, Y, common_multiple, plane_degree
from hybrid.certify.zero_test import proved_zero
from hybrid.errors import InputError
from hybrid.results import (
    Curve,
    Factor,
    FirstIntegral,
    IntegratingFactor,
)
from hybrid.results.lazy_fields import compact
from hybrid.symbolic.space import Space


def invariant_of(space: Space, given: Factor | FirstIntegral | IntegratingFactor, kinds: Sequence[str]) -> Invariant:
    """The R and the class that a result gives, which must be one of these kinds."""
    if given.kind not in kinds:
        raise InputError(f"kind must be one of {', '.join(kinds)}, not {given.kind[:40]!r}")
    if not (1 <= (given.k or 0) <= limits.ROOT_INDEX if given.kind == "darbouxian" else given.k is None):
        raise InputError(f"k must be from 1 to {limits.ROOT_INDEX:,} for the kind darbouxian, and else null")
    return Invariant(given.kind, given.k, space.fraction(given.R, "R"))


def is_zero(space: Space, f: Frac) -> bool:
    """Whether f is zero. A root such as √(1 + π²) is a parameter of the space, and only SymPy knows its square."""
    return not f or (bool(space.constants.radicands) and proved_zero(space.polynomial(f.num)))


def is_polynomial(f: Frac) -> bool:
    return Frac(f.den).is_constant()


def are_invariant(space: Space, A: Frac, B: Frac, curves: Sequence[Curve], split_up_to: float = inf) -> bool:
    """Whether each curve has its cofactor, and no two share a factor. Up to `split_up_to` they must be irreducible."""
    # A rational field has rational cofactors, but a curve must be invariant under its polynomial multiple.
    common = Frac(common_multiple([A.den, B.den]))
    polys = []
    for curve in curves:
        p, K = (space.fraction(part, "a curve") for part in (compact(curve, "polynomial"), curve.cofactor))
        if p.is_constant() or not is_polynomial(p) or not is_polynomial(K * common):
            return False
        if not is_zero(space, A * p.derivative(X) + B * p.derivative(Y) - K * p):
            return False
        polys.append(p.num)
    if any(plane_degree(f.gcd(g)) > 0 for f, g in combinations(polys, 2)):
        return False
    return all(is_irreducible(space.field, f) if plane_degree(f) <= split_up_to else _is_squarefree(f) for f in polys)


def _is_squarefree(f: Poly) -> bool:
    return plane_degree(f.gcd(f.derivative(X)).gcd(f.derivative(Y))) == 0
