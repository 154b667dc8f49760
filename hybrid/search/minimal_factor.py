"""Steps 8 and 9 of IntegratingFactor: from an integrating factor to the simplest one."""

from math import gcd, lcm, prod

from hybrid import limits
from hybrid.algebra.field import as_rational, plane_factors, without_constant
from hybrid.algebra.foliation import Foliation, Invariant
from hybrid.algebra.forms import Form, exponents, rational_solution
from hybrid.algebra.fraction import Frac
from hybrid.algebra.polynomial import plane_degree
from hybrid.algebra.sizes import is_handy
from hybrid.certify.invariants import holds


def simplest_factor(foliation: Foliation, factor: Invariant) -> Invariant:
    if factor.k:
        simplest = least_root(factor)
    else:
        kappa = factor.log_form(foliation)
        simplest = _algebraic(kappa) or _rational(foliation, kappa) or factor
    if not holds(foliation, simplest):
        raise AssertionError("a reduced integrating factor failed its check")
    return simplest


def least_root(factor: Invariant) -> Invariant:
    """The factor with a lower k, where R is a perfect power up to a constant."""
    if not factor.k or factor.k == 1:
        return factor
    powers = [*plane_factors(factor.R.num), *((p, -n) for p, n in plane_factors(factor.R.den))]
    common = gcd(factor.k, *(n for _, n in powers))
    if common == 1:
        return factor
    R = prod((Frac(p) ** (n // common) for p, n in powers), start=factor.R.constant(1))
    return Invariant("darbouxian", factor.k // common, without_constant(R))


def _algebraic(kappa: Form) -> Invariant | None:
    """The algebraic factor, if dU/U is a sum of rational multiples of dp/p. This is the paper's step 8."""
    powers = []
    for p, e in exponents(kappa):
        value = as_rational(e)
        if value is None:
            return None
        powers.append((p, value))
        kappa -= Form.logarithmic(Frac(p)) * e
    k = lcm(*(int(e.q) for _, e in powers))
    # U^k must be small enough to write down. Past that, the Liouvillian description is the usable one.
    whole = [(p, int((e * k).p)) for p, e in powers]
    degree = sum(abs(n) * plane_degree(p) for p, n in whole)
    if kappa or k > limits.ROOT_INDEX or degree > limits.DEGREE or not is_handy(whole):
        return None
    R = prod((Frac(p) ** n for p, n in whole), start=kappa.dx.constant(1))
    return Invariant("darbouxian", k, without_constant(R))


def _rational(foliation: Foliation, kappa: Form) -> Invariant | None:
    """The rational factor 1/φ, if the first integral is U·φ with φ rational. This is the paper's step 9."""
    phi = rational_solution(foliation.form, kappa)
    return None if phi is None else Invariant("darbouxian", 1, without_constant(phi**-1))
