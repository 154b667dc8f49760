"""The lifting loop: images mod p, grouped by shape, lifted to K and certified.

An image is a list of polynomials mod p, normalised so that it depends on neither the point nor the prime. Its shape is
their leading monomials. Images of one shape are combined, so an unlucky lane, the first included, sits in a group that
stops growing.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from math import isqrt
from random import Random
from typing import Generic, NamedTuple, Protocol, TypeVar

import numpy as np
from hybrid_kernels.interface import Array, Lane, Relations, Series, System, monomials

from hybrid.algebra.polynomial import Poly
from hybrid.algebra.primes import coordinates
from hybrid.algebra.reconstruction import rationals_from_residues
from hybrid.errors import Undecided
from hybrid.modular.interpolation import Interpolator, Point, Support, Unlucky
from hybrid.modular.lanes import Place, Reduction, Sampler, primes, random_point
from hybrid.modular.session import Session

Answer = TypeVar("Answer", covariant=True)
Image = list[Array]
Shape = tuple[int, ...]

# Signs of trouble that are put down to bad luck, before they are believed.
_PATIENCE = 3
_BARREN_PRIMES = 24
# Coefficients that are reconstructed first, to see whether there are enough primes for the rest.
_PROBES = 6


@dataclass(frozen=True)
class Clue:
    """A relation that is not the one sought points to a rational solution of D_weight R = 0, of at most this degree."""

    weight: int
    degree: int


class Diverted(Exception):
    """Lane after lane gave a clue."""

    def __init__(self, clue: Clue) -> None:
        self.clue = clue


class _Refuted(Exception):
    """A lane has no relation, so the one that was seen came from an unlucky lane."""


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


def lift(session: Session, sampler: Sampler, question: Question[Answer], degree: int, attempt: int) -> Answer | None:
    """The certified answer, or None if a lane proves that there is no relation of this degree after all."""
    if not any(series.integrand for series in question.series):
        sampler = Sampler(sampler.field, sampler.F)
    try:
        return _Lifter(session, sampler, question, System(question.series, degree), attempt).run()
    except _Refuted:
        return None


class _Prepared(NamedTuple):
    """The lanes that make the image at one place."""

    reduction: Reduction
    lanes: list[Lane]


class _Residues(NamedTuple):
    """The coefficients of an image in one row. With parameters, `support` says which terms they belong to."""

    shape: Shape
    support: Support | None
    values: list[int]


class _Lifter(Generic[Answer]):
    def __init__(
        self, session: Session, sampler: Sampler, question: Question[Answer], system: System, attempt: int
    ) -> None:
        self.session = session
        self.sampler = sampler
        self.question = question
        self.system = system
        self.field = sampler.field
        # Seeds every random choice.
        self.tag = f"{session.seed} lift {system.degree} {attempt}"
        self.successes = 0
        self.clues: list[Clue] = []
        self.supports: dict[Shape, Support] = {}

    def run(self) -> Answer:
        source = primes(self.field, Random(self.tag))
        groups: dict[tuple[Shape, Support | None], dict[int, list[int]]] = defaultdict(dict)
        rejected: Counter[str] = Counter()
        used = barren = 0
        self._check_canonical()
        while barren < _BARREN_PRIMES:
            # Fill the hardware, but never overshoot by much. Once the modulus is large, try to lift less often.
            width = self.session.width(self.system) // self.question.points
            batch = list(islice(source, max(min(width, used + 4), used // 8, 1)))
            self.session.announce(f"lifting, degree {self.system.degree}, {used} primes done")
            used += len(batch)
            barren += len(batch)
            grown = {}
            for p, (shape, support, values) in self._residues(batch):
                groups[shape, support][p] = values
                grown[shape, support] = groups[shape, support]
                barren = 0
            for (shape, support), group in grown.items():
                lifted = self._reconstruct(shape, support, group)
                if lifted:
                    answer = self.question.certify(*lifted)
                    if answer is not None:
                        return answer
                    rejected[repr(lifted)] += 1
                    if max(rejected.values()) > _BARREN_PRIMES:
                        raise Undecided("the relation found modulo primes does not hold exactly")
        raise Undecided("fresh primes and points gave no usable relation")

    def _images(self, places: Sequence[Place], label: str = "") -> list[Image | None]:
        prepared = [self._lanes_at(place, label) for place in places]
        lanes = [lane for each in prepared if each for lane in each.lanes]
        relations = [found for found in self.session.relations(lanes, [self.system]) if found]
        if len(relations) < len(lanes):
            raise _Refuted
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
        if len(self.clues) >= _PATIENCE + self.successes:
            raise Diverted(Counter(self.clues).most_common(1)[0][0])

    def _check_canonical(self) -> None:
        """Images that depend on the point would never lift."""
        clue = self.question.ambiguity(self.system.degree)
        if clue is None:
            return
        rng, disagreements = Random(self.tag + " canonical"), 0
        for p, roots in islice(primes(self.field, rng), _BARREN_PRIMES):
            place = Place(p, roots[0], random_point(rng, p, self.field.parameters))
            first, second = (self._images([place], label)[0] for label in "ab")
            if first is None or second is None:
                continue
            if all(map(np.array_equal, first, second)):
                return
            disagreements += 1
            if disagreements == _PATIENCE:
                raise Diverted(clue)

    def _residues(self, batch: list[tuple[int, list[int]]]) -> Iterator[tuple[int, _Residues]]:
        """For each prime whose embeddings agree on a shape, the coordinates of the coefficients."""
        results: list[_Residues | None]
        if self.field.parameters:
            results = [self._interpolate(p, root) for p, roots in batch for root in roots]
        else:
            images = self._images([Place(p, root, ()) for p, roots in batch for root in roots])
            results = [
                _Residues(_shape(image), None, np.concatenate(image).tolist()) if image else None for image in images
            ]
        pending = iter(results)
        for p, roots in batch:
            own = [result for result in islice(pending, len(roots)) if result]
            if len(own) == len(roots) and len({(result.shape, result.support) for result in own}) == 1:
                yield p, own[0]._replace(values=coordinates(p, roots, [result.values for result in own]))

    def _interpolate(self, p: int, root: int) -> _Residues | None:
        rng = Random(f"{self.tag} {p} {root}")

        def images(points: list[Point]) -> list[Image | None]:
            return self._images([Place(p, root, point) for point in points])

        def box(points: list[Point]) -> list[Array | None]:
            return [np.concatenate(image) if image and _shape(image) == shape else None for image in images(points)]

        trial = images([random_point(rng, p, self.field.parameters) for _ in range(_PATIENCE)])
        votes = Counter(_shape(image) for image in trial if image)
        if not votes:
            return None
        shape = votes.most_common(1)[0][0]
        try:
            support, values = Interpolator(box, self.field.parameters, p, rng).run(self.supports.pop(shape, None))
        except Unlucky:
            return None
        self.supports[shape] = support
        return _Residues(shape, support, values)

    def _reconstruct(
        self, shape: Shape, support: Support | None, group: dict[int, list[int]]
    ) -> tuple[list[Poly], Poly] | None:
        rows = list(group.values())
        occupied = np.flatnonzero(rows[0])
        probes = occupied[:: len(occupied) // _PROBES + 1]
        if rationals_from_residues(list(group), ([row[i] for row in rows] for i in probes)) is None:
            return None
        values = rationals_from_residues(list(group), zip(*rows, strict=True))
        if values is None:
            return None
        minimal, exponents = self.field.minimal, monomials(isqrt(2 * max(shape)))
        powers = [()] if minimal is None else [(j,) for j in range(minimal.degree())]
        numbers, entries = iter(values), iter(support or ())

        def polynomial(size: int) -> Poly:
            keys = (
                (*monomial, *term, *power)
                for monomial in exponents[:size]
                for term in (next(entries) if support else [()])
                for power in powers
            )
            return self.field.context.from_dict({key: c for key, c in zip(keys, numbers, strict=False) if c})

        parts = [polynomial(size) for size in shape]
        denominator = polynomial(1) if support else self.field.context.constant(1)
        return None if denominator.is_zero() else (parts, denominator)


def _shape(image: Image) -> Shape:
    return tuple(map(len, image))
