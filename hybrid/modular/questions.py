"""Images from eliminations: what a search must say of its question, and how its relations are lifted."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from math import isqrt
from random import Random
from typing import NamedTuple, Protocol, runtime_checkable

import numpy as np
from hybrid_kernels.interface import Array, Lane, Relations, Series, System, exponent_arrays

from hybrid.algebra.polynomial import Poly
from hybrid.errors import Inconclusive
from hybrid.modular.bulk import BulkSampler, Vectors, images_of
from hybrid.modular.lanes import Place, Reduction, Sampler, primes, random_point
from hybrid.modular.lifting import BARREN_PRIMES, PATIENCE, Answer, Image, Lifter, Refuted, Unliftable
from hybrid.modular.session import Session

# Most lifts end within so many places, and then need no test that their images are free of the point.
_TRUSTED_PLACES = 4
# Fewer places are quicker one by one.
_BULK_PLACES = 4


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
        """The image that the relations at one place give, or a clue. None sets the place aside."""

    def ambiguity(self, degree: int) -> Clue | None:
        """What it means when two points give different images, or None if they cannot."""

    def certify(self, parts: list[Poly], denominator: Poly) -> Answer | None:
        """The answer, if the lifted image (parts over a denominator free of x and y) is one."""


@runtime_checkable
class InBulk(Protocol):
    def normalise_in_bulk(self, relations: Array, p: int) -> list[Vectors]:
        """What `normalise` gives at a place that is not special, from relations (places, points, series, monomials)."""


class Sighting(NamedTuple):
    """The relations that a scan has met, in the lane of one of its attempts."""

    lane: Lane
    relations: Relations
    attempt: int


def lift(session: Session, sampler: Sampler, question: Question[Answer], sighting: Sighting) -> Answer | None:
    """The certified answer, or None if a lane proves that there is no relation of this degree after all."""
    source = RelationImages(session, sampler, question, sighting)
    lifter = Lifter(session, sampler.field, source, question.certify)
    try:
        image = source.sighted_image(sighting)
        answer = lifter.start_from(sighting.lane.prime, image) if image else None
        return lifter.run() if answer is None else answer
    except Refuted:
        return None
    except Unliftable as failure:
        raise Inconclusive(str(failure)) from None


class RelationImages:
    """Gives images by eliminating.

    Each image takes the question's eliminations again, at the degree that was sighted.
    """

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
        self.asked = 0
        self.clues: list[Clue] = []
        # The shapes of the images for which the two ways to normalise have agreed.
        self.usual_shapes: set[tuple[int, ...]] = set()

    def width(self) -> int:
        return 1 if self.one_at_a_time else self.session.width(self.system) // self.question.points

    def exponents(self, part: int, size: int) -> tuple[Array, Array]:
        a, b = exponent_arrays(isqrt(2 * size))
        return a[:size], b[:size]

    def sighted_image(self, sighting: Sighting) -> Image | None:
        """The image that the lane of a scan gives, where one lane makes an image and its place is just a prime."""
        is_whole = self.question.points == 1 and self.field.minimal is None and not self.field.parameters
        reduction = self.sampler.reduce(Place(sighting.lane.prime, 0, ())) if is_whole else None
        image = self.question.normalise(reduction, [sighting.lane], [sighting.relations]) if reduction else None
        return None if isinstance(image, Clue) else image

    def images(self, places: Sequence[Place]) -> list[Image | None]:
        if self.asked <= _TRUSTED_PLACES < self.asked + len(places):
            self._check_canonical()
        self.asked += len(places)
        return self._images(places, "")

    def _images(self, places: Sequence[Place], label: str) -> list[Image | None]:
        in_bulk = self._go_in_bulk(places)
        prepared = self._lanes_in_bulk(places, label) if in_bulk else [[] for _ in places]
        reductions = {i: self.sampler.reduce(places[i]) for i, lanes in enumerate(prepared) if not lanes}
        for i, reduction in reductions.items():
            prepared[i] = self._lanes_at(places[i], reduction, label)
        found = iter(self.session.relations([lane for lanes in prepared for lane in lanes], [self.system]))
        relations = [[own for own in islice(found, len(lanes)) if own] for lanes in prepared]
        if list(map(len, relations)) != list(map(len, prepared)):
            raise Refuted
        guesses = self._normalised_in_bulk(places[0].prime, relations) if in_bulk else {}
        images: list[Image | None] = []
        for i, lanes in enumerate(prepared):
            image = guesses.get(i)
            if lanes and not (image and tuple(map(len, image)) in self.usual_shapes):
                image = self._normalised(
                    reductions.get(i) or self.sampler.reduce(places[i]), lanes, relations[i], image
                )
            if image is not None:
                self.successes += 1
            images.append(image)
        return images

    def _normalised(
        self, reduction: Reduction | None, lanes: list[Lane], relations: list[Relations], guess: Image | None
    ) -> Image | None:
        image = self.question.normalise(reduction, lanes, relations) if reduction else None
        if isinstance(image, Clue):
            self._take(image)
            return None
        if image and guess and all(map(np.array_equal, image, guess)):
            self.usual_shapes.add(tuple(map(len, image)))
        return image

    def _lanes_at(self, place: Place, reduction: Reduction | None, label: str) -> list[Lane]:
        """The lanes that make one image at this place, or none."""
        rng = self._rng(place, label)
        lanes = [reduction.lane(rng) for _ in range(self.question.points)] if reduction else []
        return [lane for lane in lanes if lane] if all(lanes) else []

    def _rng(self, place: Place, label: str) -> Random:
        return Random(f"{self.tag} {place} {label}")

    @cached_property
    def _bulk(self) -> BulkSampler:
        return BulkSampler(self.sampler)

    def _go_in_bulk(self, places: Sequence[Place]) -> bool:
        many = len(places) >= _BULK_PLACES and len({place[:2] for place in places}) == 1
        return many and isinstance(self.question, InBulk) and self._bulk.is_quicker

    def _lanes_in_bulk(self, places: Sequence[Place], label: str) -> list[list[Lane]]:
        """The lanes of each place as `_lanes_at` makes them, where its first points will do."""
        (p, root, _), count = places[0], self.question.points
        roots = () if self.field.minimal is None else (root,)
        constants = np.array([(*place.values, *roots) for place in places]).repeat(count, axis=0)
        points = np.array([random_point(self._rng(place, label), p, 2 * count) for place in places]).reshape(-1, 2)
        lanes = iter(self._bulk.lanes(p, constants, points))
        groups = (list(islice(lanes, count)) for _ in places)
        return [[lane for lane in group if lane] if all(group) else [] for group in groups]

    def _normalised_in_bulk(self, p: int, relations: list[list[Relations]]) -> dict[int, Image]:
        """The images by the index of their place, for the places whose relations have the usual degree."""
        assert isinstance(self.question, InBulk)
        usual = [i for i, own in enumerate(relations) if {found.degree for found in own} == {self.degree}]
        if not usual:
            return {}
        parts = self.question.normalise_in_bulk(
            np.array([[found.basis[0] for found in relations[i]] for i in usual]), p
        )
        return dict(zip(usual, images_of(parts), strict=True))

    def _take(self, clue: Clue) -> None:
        self.clues.append(clue)
        if len(self.clues) >= PATIENCE + self.successes:
            raise Diverted(Counter(self.clues).most_common(1)[0][0])

    def _check_canonical(self) -> None:
        """Test that the images do not depend on the point, since they would never lift if they did."""
        clue = self.question.ambiguity(self.system.degree)
        if clue is None:
            return
        rng, disagreements = Random(self.tag + " canonical"), 0
        for p, roots in islice(primes(self.field, rng), BARREN_PRIMES):
            place = Place(p, roots[0], random_point(rng, p, self.field.parameters))
            first, second = (self._images([place], label)[0] for label in "ab")
            if first is None or second is None:
                continue
            if all(map(np.array_equal, first, second)):
                return
            disagreements += 1
            if disagreements == PATIENCE:
                raise Diverted(clue)
