"""The proof by a Darbouxian first integral that a list of invariant curves is complete."""

from collections import defaultdict
from collections.abc import Sequence
from functools import reduce
from itertools import count
from math import prod

from hybrid.algebra.field import plane_factors
from hybrid.algebra.forms import Form, hermite, main_variable
from hybrid.algebra.fraction import Frac
from hybrid.algebra.polynomial import Exponents, Poly, common_multiple, degree_in
from hybrid.algebra.univariate import residue_at, trace
from hybrid.algebra.vector_field import VectorField


def curves_of_integral(D: VectorField, U: Frac) -> list[Poly] | None:
    """Every invariant curve of a reduced field, from a rational integrating factor. None if that does not show them.

    On a curve that is no pole of ω = U·(dy − F dx), ω vanishes, and so do its residues. These are sums of whole
    multiples of those of ω. So a rational coordinate of its residues gives another form that vanishes on the curve.
    """
    omega = D.foliation.form * U
    poles = [f for f, _ in omega.poles()]
    if not poles:
        return None
    residues = [_mean_residue(omega, f, poles) for f in poles]
    below = Frac(common_multiple(residue.den for residue in residues))
    tangencies: dict[Exponents, Poly] = defaultdict(lambda: D.A * 0)
    for f, residue in zip(poles, residues, strict=True):
        for coordinate, weight in (residue * below).num.terms():
            tangencies[coordinate] += D(f) / f * weight
    nonzero = [tangency for tangency in tangencies.values() if not tangency.is_zero()]
    if not nonzero:
        return None
    candidates = plane_factors(common_multiple([*poles, reduce(lambda a, b: a.gcd(b), nonzero)]))
    return [f for f, _ in candidates if D.cofactor(f) is not None]


def _mean_residue(omega: Form, pole: Poly, poles: Sequence[Poly]) -> Frac:
    """The mean of the residues of a closed form on the components of one of its poles.

    They are constants, so they are read on a line that meets this pole in distinct finite points, and no other there.
    """
    var = main_variable(pole)
    for value in count():
        line: dict[str | int, int] = {1 - var: value}
        section, others = pole.subs(line), prod((f.subs(line) for f in poles if f != pole), start=pole**0)
        if (
            degree_in(section, var) == degree_in(pole, var)
            and degree_in(section.gcd(section.derivative(var) * others), var) == 0
        ):
            break
    simple = hermite(Frac(omega[var].num.subs(line), omega[var].den.subs(line)), var)[1]
    # Some of the residues may be zero.
    rest = section.gcd(simple.den)
    if degree_in(rest, var) == 0:
        return simple * 0
    return trace(residue_at(simple, rest, var), rest, var) / degree_in(pole, var)
