"""The lifting loop: images mod p, grouped by shape, lifted to K and certified.

An image is a list of polynomials mod p, normalised so that it depends on neither the point nor the prime. Its shape is
their leading monomials. Images of one shape are combined, so an unlucky lane, the first included, sits in a group that
stops growing.
"""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice
from math import isqrt
from random import Random
from typing import Generic, Protocol, TypeVar

import numpy as np
from hybrid_kernels.interface import Array, Lane, Relations, Series, System, monomials

from hybrid.algebra.fraction import Frac, Poly
from hybrid.algebra.primes import coordinates
from hybrid.algebra.reconstruction import rationals_from_residues
from hybrid.errors import Undecided
from hybrid.modular.interpolation import Interpolator, Point, Support, Unlucky
from hybrid.modular.lanes import Place, Sampler, primes, random_point
from hybrid.modular.session import Session

Answer = TypeVar("Answer", covariant=True)
Image = list[Array]
Shape = tuple[int, ...]

# Signs of trouble that are put down to bad luck, before they are believed.
_PATIENCE = 3
_BARREN_PRIMES = 24
_WITNESSES = 6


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

    def normalise(self, polys: list[Poly], lanes: list[Lane], relations: list[Relations]) -> Image | Clue | None:
        """`polys` is from `Sampler.reduce`. None sets the place aside."""

    def ambiguity(self, degree: int) -> Clue | None:
        """What it means when two points give different images, or None if they cannot."""

    def certify(self, parts: list[Poly], denominator: Poly) -> Answer | None:
        """The answer, if the lifted image (parts over a denominator free of x and y) is one."""


def lift(session: Session, sampler: Sampler, question: Question[Answer], degree: int, attempt: int) -> Answer | None:
    """The certified answer, or None if a lane proves that there is no relation of this degree after all."""
    if not any(series.integrand for series in question.series):
        sampler = Sampler(sampler.field, sampler.functions[:1], 0)
    try:
        return _Lifter(session, sampler, question, System(question.series, degree), attempt).run()
    except _Refuted:
        return None


class _Lifter(Generic[Answer]):
    def __init__(
        self, session: Session, sampler: Sampler, question: Question[Answer], system: System, attempt: int
    ) -> None:
        self.session, self.sampler, self.question, self.system = session, sampler, question, system
        self.field, self.tag = sampler.field, f"{session.seed} lift {system.degree} {attempt}"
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
            used, barren, grown = used + len(batch), barren + len(batch), {}
            for p, shape, support, values in self._residues(batch):
                groups[shape, support][p] = values
                grown[shape, support], barren = groups[shape, support], 0
            for (shape, support), group in grown.items():
                if lifted := self._reconstruct(shape, support, group):
                    if (answer := self.question.certify(*lifted)) is not None:
                        return answer
                    rejected[repr(lifted)] += 1
                    if max(rejected.values()) > _BARREN_PRIMES:
                        raise Undecided("the relation found modulo primes does not hold exactly")
        raise Undecided("fresh primes and points gave no usable relation")

    def _images(self, places: Sequence[Place], label: str = "") -> list[Image | None]:
        jobs, lanes, count = [], [], self.question.points
        for place in places:
            rng, polys = Random(f"{self.tag} {place} {label}"), self.sampler.reduce(place)
            own = [lane for _ in range(count) if polys and (lane := self.sampler.lane(polys, place.prime, rng))]
            jobs.append(polys if len(own) == count else None)
            lanes += own if len(own) == count else []
        relations = [found for found in self.session.relations(lanes, [self.system]) if found]
        if len(relations) < len(lanes):
            raise _Refuted
        images: list[Image | None] = []
        for polys in jobs:
            image = None
            if polys:
                image = self.question.normalise(polys, lanes[:count], relations[:count])
                del lanes[:count], relations[:count]
            if isinstance(image, Clue):
                self._take(image)
            self.successes += isinstance(image, list)
            images.append(image if isinstance(image, list) else None)
        return images

    def _take(self, clue: Clue) -> None:
        self.clues.append(clue)
        if len(self.clues) >= _PATIENCE + self.successes:
            raise Diverted(Counter(self.clues).most_common(1)[0][0])

    def _check_canonical(self) -> None:
        """Images that depend on the point would never lift."""
        if (clue := self.question.ambiguity(self.system.degree)) is None:
            return
        rng, disagreements = Random(self.tag + " canonical"), 0
        for p, roots in islice(primes(self.field, rng), _BARREN_PRIMES):
            place = Place(p, roots[0], random_point(rng, p, self.field.parameters))
            first, second = (self._images([place], label)[0] for label in "ab")
            if first is None or second is None:
                continue
            if all(map(np.array_equal, first, second)):
                return
            if (disagreements := disagreements + 1) == _PATIENCE:
                raise Diverted(clue)

    def _residues(self, batch: list[tuple[int, list[int]]]) -> list[tuple[int, Shape, Support | None, list[int]]]:
        """For each prime whose embeddings agree on a shape, the coordinates of the coefficients."""
        results: list[tuple[Shape, Support | None, list[int]] | None]
        if self.field.parameters:
            results = [self._interpolate(p, root) for p, roots in batch for root in roots]
        else:
            images = self._images([Place(p, root, ()) for p, roots in batch for root in roots])
            results = [(_shape(image), None, np.concatenate(image).tolist()) if image else None for image in images]
        out, pending = [], iter(results)
        for p, roots in batch:
            own = [result for result in islice(pending, len(roots)) if result]
            if len(own) == len(roots) and len({result[:2] for result in own}) == 1:
                out.append((p, own[0][0], own[0][1], coordinates(p, roots, [result[2] for result in own])))
        return out

    def _interpolate(self, p: int, root: int) -> tuple[Shape, Support, list[int]] | None:
        rng = Random(f"{self.tag} {p} {root}")

        def images(points: list[Point]) -> list[Image | None]:
            return self._images([Place(p, root, point) for point in points])

        def box(points: list[Point]) -> list[Array | None]:
            return [np.concatenate(image) if image and _shape(image) == shape else None for image in images(points)]

        trial = images([random_point(rng, p, self.field.parameters) for _ in range(_PATIENCE)])
        if not (votes := Counter(_shape(image) for image in trial if image)):
            return None
        shape = votes.most_common(1)[0][0]
        try:
            support, values = Interpolator(box, self.field.parameters, p, rng).run(self.supports.pop(shape, None))
        except Unlucky:
            return None
        self.supports[shape] = support
        return shape, support, values

    def _reconstruct(
        self, shape: Shape, support: Support | None, group: dict[int, list[int]]
    ) -> tuple[list[Poly], Poly] | None:
        rows = list(group.values())
        occupied = np.flatnonzero(rows[0])
        witnesses = occupied[:: len(occupied) // _WITNESSES + 1]
        if rationals_from_residues(list(group), ([row[i] for row in rows] for i in witnesses)) is None:
            return None
        if (values := rationals_from_residues(list(group), zip(*rows, strict=True))) is None:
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
            return self.field.context.from_dict({key: c for key in keys if (c := next(numbers))})

        parts = [polynomial(size) for size in shape]
        denominator = polynomial(1) if support else self.field.context.constant(1)
        return None if denominator.is_zero() else (parts, denominator)


def _shape(image: Image) -> Shape:
    return tuple(map(len, image))


def fractions(polys: list[Poly]) -> list[Frac]:
    """The functions of a `Sampler`, from their reduction."""
    return [Frac(num, den) for num, den in zip(polys[::2], polys[1::2], strict=True)]
