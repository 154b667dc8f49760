"""The simplest first integral, and the simplest integrating factor."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from math import inf
from random import Random
from typing import NamedTuple

from hybrid_kernels.interface import System

from hybrid.algebra.field import Field, without_constant
from hybrid.algebra.foliation import KINDS, RATIONAL, Foliation, IntegralClass, Invariant, classes_within
from hybrid.algebra.forms import Form, whole_powers
from hybrid.algebra.polynomial import Y, plane_degree
from hybrid.certify.invariants import holds
from hybrid.errors import Inconclusive
from hybrid.modular.lanes import Sampler
from hybrid.modular.questions import Clue, Diverted, Question, Sighting, lift
from hybrid.modular.session import Session
from hybrid.search.classes import Darbouxian, Rational, WithIntegral, class_of, sampler_for
from hybrid.search.closedness import closed_in_extensions
from hybrid.search.cofactors import lift_by_cofactors
from hybrid.search.curvature import CurvatureGuide, CurvatureTests, Test
from hybrid.search.growth import first_answer
from hybrid.search.minimal_factor import simplest_factor
from hybrid.search.pencils.predicted import Predictor

# The caps of the elimination when no degree is given. A rational search has the fewest unknowns, so it goes further: to
# the first cap beside the other classes, and then alone to the second.
DEFAULT_DEGREE = 20
DEFAULT_RATIONAL_DEGREE = 40
LONG_RATIONAL_DEGREE = 100
DEFAULT_MAX_K = 6
# How far the p-curvature tests then go, and the multiply-adds that one of them may take.
WIDE_DEGREE = 100
WIDE_RATIONAL_DEGREE = 10_000
_WIDE_TEST_WORK = 3 * 10**9
# The most for one lane of an integral that they point to. A lift takes a dozen lanes or more, for each embedding, and
# each parameter multiplies that.
_WIDE_LANE_WORK = 10**10
_LANES_PER_PARAMETER = 30
# On a special line R has a lower degree.
_DEGREE_SLACK = 3
# Below this degree an elimination costs no more than the linear problem of a known cofactor.
_COFACTOR_DEGREE = 24


@dataclass(frozen=True)
class Caps:
    rational: int
    others: int
    max_k: int
    # Whether the search goes on past these, as far as the p-curvature makes that cheap.
    widens: bool = False

    def of(self, classes: Iterable[IntegralClass]) -> dict[IntegralClass, int]:
        return {each: self.rational if each == RATIONAL else self.others for each in classes}


def caps_for(degree: int | None, max_k: int = DEFAULT_MAX_K) -> Caps:
    if degree is None:
        return Caps(LONG_RATIONAL_DEGREE, DEFAULT_DEGREE, max_k, widens=True)
    return Caps(degree, degree, max_k)


class Absence(NamedTuple):
    """What a search that found nothing has proved."""

    caps: Caps
    # The tests that prove it all, or None if part of it rests on an elimination or on the singular points.
    proof: list[Test] | None
    # The tests for the classes that are not known to be empty in every degree.
    partial_proof: list[Test]


class _Predicted(Exception):
    """A search ends early, since the prediction has given its first integral."""

    def __init__(self, integral: Invariant) -> None:
        self.integral = integral


class Searcher:
    def __init__(
        self,
        session: Session,
        field: Field,
        foliation: Foliation,
        tests: CurvatureTests | None = None,
        is_empty: Callable[[IntegralClass], bool] = lambda integral_class: False,
        predictor: Predictor | None = None,
    ) -> None:
        """`is_empty` tries to prove that a class has no member of any degree. It is asked before any dear work."""
        self.session = session
        self.field = field
        self.foliation = foliation
        self.tests = tests or CurvatureTests(session, field, foliation)
        self.is_empty = is_empty
        self.predictor = predictor
        # The classes that were left out of a search for that reason.
        self._skipped: set[IntegralClass] = set()
        # What the tests suggest and no search has followed up.
        self.hints: list[str] = []
        self._widened_to = 0

    def first_integral(self, kind: str, caps: Caps) -> Invariant | None:
        # For the kind darbouxian too, since an integral of larger k shows up as a Liouvillian one.
        wider = classes_within("liouvillian" if kind == "darbouxian" else kind, caps.max_k)
        found = self._within_caps(kind, wider, caps)
        if caps.widens and (found is None or found.kind == "riccati"):
            classes = [each for each in wider if not found or each.kind != "riccati"]
            found = _if_within(kind, self._past_caps(classes, caps)) or found
        return found

    def integrating_factor(self, caps: Caps) -> Invariant | None:
        classes = classes_within("liouvillian", caps.max_k)
        found = self._simplified(self._search(caps.of(classes)))
        if found is None and caps.widens:
            found = self._past_caps(classes, caps)
        return self.factor_of(found) if found else None

    def adopted(self, found: Invariant | None) -> Invariant | None:
        """An integral that was found past the caps in another way, which `searched_degree` then covers."""
        if found:
            self._widened_to = max(WIDE_DEGREE, found.R.degree)
        return found

    def searched_degree(self, caps: Caps) -> int:
        """The cap within which the integral was found."""
        return max(caps.others, self._widened_to)

    def absence(self, classes: Sequence[IntegralClass], caps: Caps, empty_kinds: Collection[str] = ()) -> Absence:
        """What is proved after a search of these classes has found nothing. The empty kinds need no test."""
        sought = Caps(WIDE_RATIONAL_DEGREE, WIDE_DEGREE, caps.max_k) if caps.widens else caps
        tested = sought.of(each for each in classes if each not in self._skipped)
        self.tests.ask(tested, tested, _WIDE_TEST_WORK)
        floors = {each: inf if each.kind in empty_kinds else self.tests.floor(each) for each in (RATIONAL, *classes)}
        least = min((floors[each] for each in classes if each != RATIONAL), default=0)
        proved = Caps(
            rational=max(caps.rational, int(min(sought.rational, floors[RATIONAL] - 1))),
            others=max(caps.others, int(min(sought.others, least - 1))),
            max_k=caps.max_k,
        )
        bounded = proved.of(each for each in classes if each.kind not in empty_kinds)
        return Absence(proved, self.tests.proof(proved.of(classes)), self.tests.proof(bounded) or [])

    def seems_algebraic(self) -> bool:
        """Whether the p-curvature vanishes wherever it is tried, as it does if there is a rational first integral."""
        if not self.tests.floor(RATIONAL):
            self.tests.ask({RATIONAL: 0}, {RATIONAL: 0})
        rng = Random(f"{self.session.seed} extensions")
        return self.tests.seems_closed and closed_in_extensions(self.field, self.foliation.F, rng)

    def _within_caps(self, kind: str, wider: Sequence[IntegralClass], caps: Caps) -> Invariant | None:
        first_cap = min(caps.rational, max(DEFAULT_RATIONAL_DEGREE, caps.others)) if wider else caps.rational
        found = _if_within(kind, self._simplified(self._search({RATIONAL: first_cap, **caps.of(wider)})))
        if first_cap == caps.rational or (found and found.kind == "rational"):
            return found
        if self.tests.floor(RATIONAL) > caps.rational:
            return found
        # A rational integrating factor is the common case, and shows by itself whether a longer search can pay.
        cap = _degree_of_product(self.foliation.form * found.R) if found and found.k == 1 else caps.rational
        return (self._search({RATIONAL: cap}) if first_cap < cap <= caps.rational else None) or found

    def _past_caps(self, classes: Sequence[IntegralClass], caps: Caps) -> Invariant | None:
        """An integral that the tests point to. Any integrating factor leads to the simplest, so take the cheapest."""
        wide = dict.fromkeys(classes, WIDE_DEGREE)
        self.tests.ask(wide, wide, _WIDE_TEST_WORK)
        systems = {}
        for integral_class in classes:
            degree = self.tests.points_to(integral_class)
            if degree is not None and caps.others < degree <= WIDE_DEGREE:
                systems[integral_class] = System(class_of(self.foliation, integral_class).series, degree)
        embeddings = 1 if self.field.minimal is None else self.field.minimal.degree()
        affordable = _WIDE_LANE_WORK // (embeddings * _LANES_PER_PARAMETER**self.field.parameters)
        for integral_class in sorted(systems, key=lambda each: (each.kind == "riccati", systems[each].work)):
            degree = systems[integral_class].degree
            if systems[integral_class].work > affordable:
                self.hints = self.hints or [
                    f"the p-curvature suggests a {integral_class.name} of degree {degree}; "
                    "give that degree to search for it"
                ]
                continue
            found = self._search({integral_class: min(degree + _DEGREE_SLACK, WIDE_DEGREE)})
            if found:
                self._widened_to = WIDE_DEGREE
                return self._simplified(found)
        return None

    def factor_of(self, invariant: Invariant) -> Invariant:
        if invariant.kind != "rational":
            return invariant
        factor = Invariant("darbouxian", 1, without_constant(invariant.R.derivative(Y)))
        if not holds(self.foliation, factor):
            raise AssertionError("the factor of a rational first integral failed its check")
        return factor

    def follow(self, clue: Clue) -> Invariant:
        """The rational first integral or the power of an integrating factor that the clue points to."""
        integral_class = IntegralClass("darbouxian", clue.weight) if clue.weight else RATIONAL
        found = self._search({integral_class: clue.degree})
        if found is None:
            raise Inconclusive(f"fresh points all pointed to a {integral_class.name}, but there is none of that degree")
        return found

    def _search(self, caps: Mapping[IntegralClass, int]) -> Invariant | None:
        classes = [(class_of(self.foliation, integral_class), cap) for integral_class, cap in caps.items()]
        with_integrals = any(isinstance(sought, WithIntegral) for sought, _ in classes)
        sampler = sampler_for(self.field, self.foliation, with_integrals)
        try:
            guide = CurvatureGuide(self.tests, caps, self._skips, partial(self._try_prediction, caps.get(RATIONAL, 0)))
            return first_answer(self.session, sampler, classes, guide=guide, lift_with=self._lift)
        except Diverted as diverted:
            return self.follow(diverted.clue)
        except _Predicted as predicted:
            return predicted.integral

    def _try_prediction(self, cap: int, degree: int) -> None:
        """Raise `_Predicted` if the prediction gives an integral. A short search is over before one is made."""
        if self.predictor and degree >= _COFACTOR_DEGREE and cap > DEFAULT_RATIONAL_DEGREE:
            integral = self.predictor.integral(cap)
            if integral:
                raise _Predicted(integral)

    def _skips(self, integral_class: IntegralClass) -> bool:
        if self.is_empty(integral_class):
            self._skipped.add(integral_class)
        return integral_class in self._skipped

    def _lift(
        self, session: Session, sampler: Sampler, question: Question[Invariant], sighting: Sighting
    ) -> Invariant | None:
        if isinstance(question, Rational | Darbouxian) and sighting.relations.degree >= _COFACTOR_DEGREE:
            return lift_by_cofactors(session, self.field, question, sighting)
        return lift(session, sampler, question, sighting)

    def _simplified(self, found: Invariant | None) -> Invariant | None:
        if found and found.kind in ("darbouxian", "liouvillian"):
            return simplest_factor(self.foliation, found)
        return found


def _if_within(kind: str, found: Invariant | None) -> Invariant | None:
    return found if found and KINDS.index(found.kind) <= KINDS.index(kind) else None


def _degree_of_product(omega: Form) -> int:
    """If ∫ω is a multiple of the logarithm of a rational function, the degree of that function, and else 0."""
    degrees = [n * plane_degree(p) for p, n in whole_powers(omega) or ()]
    return max(sum(n for n in degrees if n > 0), -sum(n for n in degrees if n < 0))
