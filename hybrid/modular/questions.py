"""Images from eliminations: what a search must say of its question, and how its relations are lifted."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice
from random import Random
from typing import NamedTuple, Protocol

import numpy as np
from hybrid_kernels.interface import Lane, Relations, Series, System

from hybrid.algebra.polynomial import Poly
from hybrid.errors import Undecided
from hybrid.modular.lanes import Place, Reduction, Sampler, primes, random_point
from hybrid.modular.lifting import BARREN_PRIMES, PATIENCE, Answer, Image, Lifter, Refuted, Unliftable
from hybrid.modular.session import Session


@dataclass(frozen=True)
class Clue:
    """A relation that is not the one sought points to a rational solution of D_weight R = 0, of at most this degree."""

    weight: int
    degree: int


class Diverted(Exception):
    """Lane after lane gave a clue."""

    def __init__(self, clue: Clue) -> None:
        self.clue = clue


class Question(Protocol[Answer]):
    series: tuple[Series, ...]
    # Lanes at different points that make one image.
    points: int

    def normalise(self, reduction: Reduction, lanes: list[Lane], relations: list[Relations]) -> Image | Clue | None:
        """None sets the place aside."""

    def ambiguity(self, degree: int) -> Clue | None:
        """What it means when two points give different images, or None if they cannot."""

    def certify(self, parts: list[Poly], denominator: Poly) -> Answer | None:
        """The answer, if the lifted image (parts over a denominator free of x and y) is one."""


class Sighting(NamedTuple):
    """The relations that a scan has met, in the lane of one of its attempts."""

    lane: Lane
    relations: Relations
    attempt: int


def lift(session: Session, sampler: Sampler, question: Question[Answer], sighting: Sighting) -> Answer | None:
    """The certified answer, or None if a lane proves that there is no relation of this degree after all."""
    source = RelationImages(session, sampler, question, sighting)
    try:
        source.check_canonical()
        return Lifter(session, sampler.field, source, question.certify).run()
    except Refuted:
        return None
    except Unliftable as failure:
        raise Undecided(str(failure)) from None


class _Prepared(NamedTuple):
    """The lanes that make the image at one place."""

    reduction: Reduction
    lanes: list[Lane]


class RelationImages:
    """Each image takes the question's eliminations again, at the degree that was sighted."""

    def __init__(
        self,
        session: Session,
        sampler: Sampler,
        question: Question[object],
        sighting: Sighting,
        one_at_a_time: bool = False,
    ) -> None:
        self.session = session
        self.one_at_a_time = one_at_a_time
        self.question = question
        self.field = sampler.field
        with_integrals = any(series.integrand for series in question.series)
        self.sampler = sampler if with_integrals else Sampler(sampler.field, sampler.F)
        self.degree = sighting.relations.degree
        self.system = System(question.series, self.degree)
        self.tag = f"{session.seed} lift {self.degree} {sighting.attempt}"
        self.successes = 0
        self.clues: list[Clue] = []

    def width(self) -> int:
        return 1 if self.one_at_a_time else self.session.width(self.system) // self.question.points

    def images(self, places: Sequence[Place], label: str = "") -> list[Image | None]:
        prepared = [self._lanes_at(place, label) for place in places]
        lanes = [lane for each in prepared if each for lane in each.lanes]
        relations = [found for found in self.session.relations(lanes, [self.system]) if found]
        if len(relations) < len(lanes):
            raise Refuted
        pending = iter(relations)
        images: list[Image | None] = []
        for each in prepared:
            outcome = None
            if each:
                outcome = self.question.normalise(each.reduction, each.lanes, list(islice(pending, len(each.lanes))))
            if isinstance(outcome, Clue):
                self._take(outcome)
                outcome = None
            if outcome is not None:
                self.successes += 1
            images.append(outcome)
        return images

    def _lanes_at(self, place: Place, label: str) -> _Prepared | None:
        reduction = self.sampler.reduce(place)
        if reduction is None:
            return None
        rng = Random(f"{self.tag} {place} {label}")
        attempts = [reduction.lane(rng) for _ in range(self.question.points)]
        lanes = [lane for lane in attempts if lane]
        return _Prepared(reduction, lanes) if len(lanes) == len(attempts) else None

    def _take(self, clue: Clue) -> None:
        self.clues.append(clue)
        if len(self.clues) >= PATIENCE + self.successes:
            raise Diverted(Counter(self.clues).most_common(1)[0][0])

    def check_canonical(self) -> None:
        """Images that depend on the point would never lift."""
        clue = self.question.ambiguity(self.system.degree)
        if clue is None:
            return
        rng, disagreements = Random(self.tag + " canonical"), 0
        for p, roots in islice(primes(self.field, rng), BARREN_PRIMES):
            place = Place(p, roots[0], random_point(rng, p, self.field.parameters))
            first, second = (self.images([place], label)[0] for label in "ab")
            if first is None or second is None:
                continue
            if all(map(np.array_equal, first, second)):
                return
            disagreements += 1
            if disagreements == PATIENCE:
                raise Diverted(clue)
