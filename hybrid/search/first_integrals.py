"""The simplest first integral, and the simplest integrating factor."""

from dataclasses import dataclass
from math import lcm

from hybrid.algebra.field import Field, as_rational, without_constant
from hybrid.algebra.foliation import KINDS, Foliation, Invariant
from hybrid.algebra.forms import Form, exponents
from hybrid.algebra.fraction import Frac
from hybrid.algebra.polynomial import Y, plane_degree
from hybrid.certify.invariants import holds
from hybrid.errors import Undecided
from hybrid.modular.lifting import Clue, Diverted
from hybrid.modular.session import Session
from hybrid.search.classes import Class, Darbouxian, Rational, WithIntegral, sampler_for
from hybrid.search.growth import first_answer
from hybrid.search.minimal_factor import simplest_factor

# The caps when no degree is given. A rational search has the fewest unknowns, so it goes further: to the first cap
# beside the other classes, and then alone to the second.
DEFAULT_DEGREE = 20
DEFAULT_RATIONAL_DEGREE = 40
LONG_RATIONAL_DEGREE = 100
DEFAULT_MAX_K = 6


@dataclass(frozen=True)
class Caps:
    rational: int
    others: int
    max_k: int


def caps_for(degree: int | None, max_k: int = DEFAULT_MAX_K) -> Caps:
    return Caps(LONG_RATIONAL_DEGREE, DEFAULT_DEGREE, max_k) if degree is None else Caps(degree, degree, max_k)


class Searcher:
    def __init__(self, session: Session, field: Field, foliation: Foliation) -> None:
        self.session = session
        self.field = field
        self.foliation = foliation

    def first_integral(self, kind: str, caps: Caps) -> Invariant | None:
        rational, wider = Rational(self.foliation), self._wider_classes(kind, caps)
        first_cap = min(caps.rational, max(DEFAULT_RATIONAL_DEGREE, caps.others)) if wider else caps.rational
        found = self._simplified(self._search([(rational, first_cap), *wider]))
        if found and KINDS.index(found.kind) > KINDS.index(kind):
            found = None
        if first_cap == caps.rational or (found and found.kind == "rational"):
            return found
        # A rational integrating factor is the common case, and shows by itself whether a longer search can pay.
        cap = _degree_of_product(self.foliation.form * found.R) if found and found.k == 1 else caps.rational
        return (self._search([(rational, cap)]) if first_cap < cap <= caps.rational else None) or found

    def integrating_factor(self, caps: Caps) -> Invariant | None:
        found = self._simplified(self._search(self._wider_classes("liouvillian", caps)))
        return self.factor_of(found) if found else None

    def factor_of(self, invariant: Invariant) -> Invariant:
        if invariant.kind != "rational":
            return invariant
        factor = Invariant("darbouxian", 1, without_constant(invariant.R.derivative(Y)))
        if not holds(self.foliation, factor):
            raise AssertionError("the factor of a rational first integral failed its check")
        return factor

    def follow(self, clue: Clue) -> Invariant:
        """The rational first integral or the power of an integrating factor that the clue points to."""
        sought = Darbouxian(self.foliation, clue.weight) if clue.weight else Rational(self.foliation)
        found = self._search([(sought, clue.degree)])
        if found is None:
            raise Undecided(f"fresh points all pointed to a {sought.name}, but there is none of that degree")
        return found

    def _wider_classes(self, kind: str, caps: Caps) -> list[tuple[Class, int]]:
        if kind == "rational":
            return []
        classes: list[Class] = [Darbouxian(self.foliation, k) for k in range(1, caps.max_k + 1)]
        # For the kind darbouxian too, since an integral of larger k shows up as a Liouvillian one.
        classes.append(WithIntegral(self.foliation, 1))
        if kind == "riccati":
            classes.append(WithIntegral(self.foliation, 2))
        return [(sought, caps.others) for sought in classes]

    def _search(self, classes: list[tuple[Class, int]]) -> Invariant | None:
        with_integrals = any(isinstance(sought, WithIntegral) for sought, _ in classes)
        try:
            return first_answer(self.session, sampler_for(self.field, self.foliation, with_integrals), classes)
        except Diverted as diverted:
            return self.follow(diverted.clue)

    def _simplified(self, found: Invariant | None) -> Invariant | None:
        if found and found.kind in ("darbouxian", "liouvillian"):
            return simplest_factor(self.foliation, found)
        return found


def _degree_of_product(omega: Form) -> int:
    """If ∫ω is a multiple of the logarithm of a rational function, the degree of that function, and else 0."""
    residues = exponents(omega)
    values = (as_rational(e / residues[0][1]) for _, e in residues)
    ratios = [ratio for ratio in values if ratio is not None]
    for p, e in residues:
        omega -= Form.logarithmic(Frac(p)) * e
    if omega or len(ratios) < len(residues):
        return 0
    scale = lcm(*(int(ratio.q) for ratio in ratios))
    degrees = [int((ratio * scale).p) * plane_degree(p) for ratio, (p, _) in zip(ratios, residues, strict=True)]
    return max(sum(n for n in degrees if n > 0), -sum(n for n in degrees if n < 0))
