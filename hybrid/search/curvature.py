"""What the p-curvature says of each class of first integral, asked before anything is eliminated.

A test gives a floor: the least degree that it leaves open. That is a proof. Where the floor is a relation's degree, it
also says where to look, which is only a guess. This page chooses the primes and decides when another is worth trying.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from random import Random
from typing import NamedTuple

from hybrid_kernels.interface import MAX_LENGTH, System

from hybrid.algebra.field import Field
from hybrid.algebra.foliation import RATIONAL, Foliation, IntegralClass
from hybrid.algebra.polynomial import X, Y
from hybrid.algebra.primes import primes_with_roots
from hybrid.modular.curvature import MAX_LINE_DEGREE, MAX_POINT_DEGREE, Probe, least_line_prime, probe_on_line
from hybrid.modular.lanes import Place, Sampler, random_point
from hybrid.modular.session import Session
from hybrid.search.growth import WORK_BEFORE_REFUSAL

# A test to this degree takes a few milliseconds, and its primes are seldom special. None is smaller.
SMALL_DEGREE = 100
# Multiply-adds that are spent without asking what they spare.
_CHEAP_WORK = 3 * 10**8
# Eliminations up to this degree are quicker than a test, and most easy problems end there.
_TINY_DEGREE = 6
# An elimination from this size on takes longer than a round of further primes.
_PATIENT_WORK = 10**8
# After so many p-closed primes in a row, the rest are taken to be so too. A foliation that is p-closed at half of all
# primes gets that far once in 65,000 times, and then it is only eliminated.
_CLOSED_PRIMES = 16
# A relation is believed once it has shown at the same degree on this many lines, or at any degree on twice as many.
_AGREEING_LINES = 2
_UNUSABLE_PRIMES = 40
# Past this degree a test on a line takes longer than the singular points do.
_DEAR_LINE_DEGREE = 1_000


class Test(NamedTuple):
    """What is needed to repeat one test. `slope` is None at a point."""

    place: Place
    point: tuple[int, ...]
    slope: int | None


class _Floor(NamedTuple):
    degree: int = 0
    test: Test | None = None
    # The degrees of the relations that have shown, where no later test has excluded them by far.
    relations: tuple[int, ...] = ()

    @property
    def believed(self) -> bool:
        return self.relations.count(self.degree) >= _AGREEING_LINES or len(self.relations) >= 2 * _AGREEING_LINES


class CurvatureTests:
    def __init__(self, session: Session, field: Field, foliation: Foliation) -> None:
        self.session = session
        self.field = field
        self.F = foliation.F
        self.sampler = Sampler(field, foliation.F)
        self.rng = Random(f"{session.seed} curvature")
        self.floors: dict[IntegralClass, _Floor] = {}
        self.used_primes: set[int] = set()
        self.closed_in_a_row = 0

    @property
    def seems_closed(self) -> bool:
        """Whether the p-curvature has vanished at so many primes that no more are tried."""
        return self.closed_in_a_row >= _CLOSED_PRIMES

    def floor(self, integral_class: IntegralClass) -> int:
        """The degree below which the class is proved to have no member."""
        return self._floor(integral_class).degree

    def points_to(self, integral_class: IntegralClass) -> int | None:
        """The degree of a relation that suggests a member."""
        floor = self._floor(integral_class)
        return floor.degree if floor.degree in floor.relations else None

    def proof(self, claims: Mapping[IntegralClass, int]) -> list[Test] | None:
        """Tests that exclude each class up to its degree, or None if only an elimination has."""
        floors = [self._floor(integral_class) for integral_class in claims]
        if any(floor.degree <= degree for floor, degree in zip(floors, claims.values(), strict=True)):
            return None
        return list(dict.fromkeys(floor.test for floor in floors if floor.test))

    def ask(
        self,
        needed: Mapping[IntegralClass, int],
        caps: Mapping[IntegralClass, int],
        spared: int = 0,
        patient: bool = True,
    ) -> None:
        """Try to exclude each class up to the degree that is needed now. Its cap may be needed later.

        `spared` is the work of the elimination that success would spare. Without patience, one prime is all that is
        ever tried for a class.
        """
        budget = max(spared, _CHEAP_WORK)
        while not self.seems_closed:
            open_classes = [
                f for f, degree in needed.items() if self.floor(f) <= degree and not self._floor(f).believed
            ]
            if not patient:
                open_classes = [] if self.closed_in_a_row else [f for f in open_classes if not self._floor(f).relations]
            on_line = [integral_class for integral_class in open_classes if integral_class != RATIONAL]
            if not open_classes:
                return
            if self.closed_in_a_row and not self.floor(RATIONAL):
                progress = self._for_any_curvature(max(caps.values()), budget)
            else:
                progress = False
                if on_line:
                    degree = _next_degree(max(needed[f] for f in on_line), max(caps[f] for f in on_line))
                    progress = self._on_line(degree, on_line, budget)
                if not progress and RATIONAL in open_classes:
                    progress = self._at_points(caps[RATIONAL] if self.floor(RATIONAL) else SMALL_DEGREE, budget, 1)
            if not progress:
                return

    def _floor(self, integral_class: IntegralClass) -> _Floor:
        return self.floors.get(integral_class, _Floor())

    def _for_any_curvature(self, cap: int, budget: int) -> bool:
        """Test at small primes, which can show that not all are p-closed.

        The last is past the cap, in case they are special.
        """
        left = _CLOSED_PRIMES - self.closed_in_a_row
        if left == 1 and self._at_points(cap, budget, 1):
            return True
        return self._at_points(SMALL_DEGREE, budget, max(left - 1, 1))

    def _at_points(self, degree: int, budget: int, count: int) -> bool:
        """Test at points if that fits the budget, and say whether a test was run."""
        least = max(degree, SMALL_DEGREE) + 1
        terms, products = (self.F.degree_in(X) + 1) * (self.F.degree_in(Y) + 1), self.F.degree_in(Y) + 8
        if least * (2 * terms + 40 * least.bit_length() * products) > budget:
            return False
        places, probes = [], []
        for place in self._places(least):
            reduction = self.sampler.reduce(place)
            lane = reduction.lane(self.rng) if reduction else None
            if lane:
                places.append(place)
                probes.append(Probe(lane))
            if len(probes) == count:
                break
        return self._run(places, probes, f"p-curvature, degree {degree}")

    def _on_line(self, degree: int, classes: Sequence[IntegralClass], budget: int) -> bool:
        """Test on a line if that fits the budget, and say whether a test was run."""
        # At a small prime ψ has a low degree, and so a relation of its own.
        retries = max(len(self._floor(integral_class).relations) for integral_class in classes)
        least = least_line_prime(degree) * (3 + retries) // 3
        if least**2 * ((self.F.degree + 2) ** 2 + len(classes)) > budget:
            return False
        for place in self._places(least):
            reduction = self.sampler.reduce(place)
            probe = probe_on_line(reduction, degree, classes, self.rng) if reduction else None
            if probe:
                return self._run([place], [probe], f"p-curvature, degree {degree}")
        return False

    def _places(self, least: int) -> Iterator[Place]:
        """Places over the least primes that are new, and have an image of the number field."""
        tried = 0
        for p, roots in primes_with_roots(self.field.minimal, range(least, MAX_LENGTH + 1)):
            if p not in self.used_primes:
                self.used_primes.add(p)
                yield Place(p, self.rng.choice(roots), random_point(self.rng, p, self.field.parameters))
                tried += 1
            if tried == _UNUSABLE_PRIMES + _CLOSED_PRIMES:
                return

    def _run(self, places: Sequence[Place], probes: Sequence[Probe], stage: str) -> bool:
        if not probes:
            return False
        self.session.announce(stage)
        for place, probe, floors in zip(places, probes, self.session.floors(probes), strict=True):
            if not any(floors):
                self.closed_in_a_row += 1
                continue
            self.closed_in_a_row = 0
            test = Test(place, probe.lane.point, probe.slope)
            for integral_class, degree in zip((RATIONAL, *probe.classes), floors, strict=True):
                self._learn(
                    integral_class, degree, test, is_relation=integral_class != RATIONAL and degree <= probe.degree
                )
        return True

    def _learn(self, integral_class: IntegralClass, degree: int, test: Test, is_relation: bool) -> None:
        floor = self._floor(integral_class)
        if degree > floor.degree:
            floor = floor._replace(degree=degree, test=test)
            self.session.exclude(integral_class.name, degree - 1)
        self.floors[integral_class] = floor._replace(relations=(*floor.relations, degree) if is_relation else ())


class CurvatureGuide:
    """The tests, as the `Guide` of one search.

    Before dear work it asks whether a class `is_empty` in every degree. Where the tests leave the rational class open,
    it calls `shortcut` with the degree that is to be eliminated, which may end the search by raising.
    """

    def __init__(
        self,
        tests: CurvatureTests,
        caps: Mapping[IntegralClass, int],
        is_empty: Callable[[IntegralClass], bool],
        shortcut: Callable[[int], None],
    ) -> None:
        self.tests = tests
        self.caps = caps
        self.classes = list(caps)
        self.is_empty = is_empty
        self.shortcut = shortcut
        self.empty: set[IntegralClass] = set()

    def ask(self, systems: Mapping[int, System]) -> None:
        needed = {self.classes[i]: system.degree for i, system in systems.items()}
        if max(needed.values(), default=0) <= _TINY_DEGREE:
            return
        self.empty.update(filter(self.is_empty, (each for each in needed if self._has_dear_test(each))))
        work = sum(system.work for system in systems.values())
        if work > WORK_BEFORE_REFUSAL:
            # No search is refused for a cap that a test could have reached.
            work = sum(system._replace(degree=self.caps[self.classes[i]]).work for i, system in systems.items())
        needed = {each: degree for each, degree in needed.items() if each not in self.empty}
        self.tests.ask(needed, self.caps, spared=work, patient=work > _PATIENT_WORK)
        if RATIONAL in needed and not self.tests.floor(RATIONAL):
            self.shortcut(needed[RATIONAL])
        if work > _PATIENT_WORK:
            left = (each for each, degree in needed.items() if self.tests.floor(each) <= degree)
            self.empty.update(filter(self.is_empty, (each for each in left if self.tests.points_to(each) is None)))

    def _has_dear_test(self, integral_class: IntegralClass) -> bool:
        return self.caps[integral_class] > (MAX_POINT_DEGREE if integral_class == RATIONAL else _DEAR_LINE_DEGREE)

    def reach(self, position: int) -> int:
        return MAX_POINT_DEGREE if self.classes[position] == RATIONAL else MAX_LINE_DEGREE

    def floor(self, position: int) -> int:
        own = self.classes[position]
        return self.caps[own] + 1 if own in self.empty else self.tests.floor(own)

    def suggests(self, position: int) -> bool:
        return self.tests.points_to(self.classes[position]) is not None


def _next_degree(needed: int, cap: int) -> int:
    """The least quarter, sixteenth, … of the cap that will do. The cost grows as the square, so the rest add little."""
    if needed <= SMALL_DEGREE:
        return SMALL_DEGREE
    while cap // 4 >= needed:
        cap //= 4
    return cap
