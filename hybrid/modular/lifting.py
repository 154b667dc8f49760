"""The lifting loop: images mod p, grouped by shape, lifted to K and certified.

An image is a list of polynomials mod p, normalised so that it depends on neither the point nor the prime. Its shape is
their leading monomials. Images of one shape are combined, so an unlucky lane, the first included, sits in a group that
stops growing.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from itertools import islice
from random import Random
from typing import Generic, NamedTuple, Protocol, TypeVar

import numpy as np
from flint import fmpq
from hybrid_kernels.interface import Array

from hybrid.algebra.field import Field
from hybrid.algebra.polynomial import Exponents, Poly
from hybrid.algebra.primes import coordinates
from hybrid.algebra.reconstruction import PROBES, rationals_by_groups, rationals_from_residues
from hybrid.modular.interpolation import Interpolator, Point, Support, Unlucky
from hybrid.modular.lanes import Place, primes, random_point
from hybrid.modular.session import Session

Answer = TypeVar("Answer", covariant=True)
Image = list[Array]
Shape = tuple[int, ...]

# Signs of trouble that are put down to bad luck, before they are believed.
PATIENCE = 3
BARREN_PRIMES = 24
# With fewer coefficients, trying their ratios too costs more than the primes that it may spare.
_MANY_COEFFICIENTS = 500
# In a long image the probes are this close, so that one is about as large as the largest coefficient.
_PROBE_STEP = 101


class Refuted(Exception):
    """A place has no image, where it would if there were an answer. What suggested one came from an unlucky lane."""


class Unliftable(Exception):
    """These images lead to no answer, and nothing is proved. The argument says why."""


class Source(Protocol):
    """Where images come from."""

    # For the progress bar.
    degree: int
    # Seeds every random choice.
    tag: str

    def width(self) -> int:
        """How many images keep the hardware busy."""

    def exponents(self, part: int, size: int) -> tuple[Array, Array]:
        """The exponents of x and of y for the first entries of one part of an image."""

    def images(self, places: Sequence[Place]) -> list[Image | None]:
        """The image at each place. None sets a place aside."""


class _Residues(NamedTuple):
    """The coefficients of an image in one row. With parameters, `support` says which terms they belong to."""

    shape: Shape
    support: Support | None
    values: Array


class Lifter(Generic[Answer]):
    """Lifts images to K.

    `certify` gets a lifted image, as parts over a denominator free of x and y, and returns None if it is wrong.
    """

    def __init__(
        self, session: Session, field: Field, source: Source, certify: Callable[[list[Poly], Poly], Answer | None]
    ) -> None:
        self.session = session
        self.field = field
        self.source = source
        self.certify = certify
        self.supports: dict[Shape, Support] = {}
        # For each shape and support, the residues by their primes.
        self.groups: dict[tuple[Shape, Support | None], dict[int, Array]] = defaultdict(dict)

    def start_from(self, p: int, image: Image) -> Answer | None:
        """Take in an image over Q that is known already. Returns the answer, if this one prime suffices."""
        group = self.groups[_shape(image), None]
        group[p] = np.concatenate(image)
        lifted = self._reconstruct(_shape(image), None, group)
        return self.certify(*lifted) if lifted else None

    def run(self) -> Answer:
        source = primes(self.field, Random(self.source.tag))
        rejected: Counter[int] = Counter()
        used = barren = 0
        while barren < BARREN_PRIMES:
            # Fill the hardware, but never overshoot by much. Once the modulus is large, try to lift less often.
            batch = list(islice(source, max(min(self.source.width(), used + 4), used // 8, 1)))
            self.session.announce(f"lifting, degree {self.source.degree}, {used} primes done")
            used += len(batch)
            barren += len(batch)
            grown = {}
            for p, (shape, support, values) in self._residues(batch):
                self.groups[shape, support][p] = values
                grown[shape, support] = self.groups[shape, support]
                barren = 0
            for (shape, support), group in grown.items():
                lifted = self._reconstruct(shape, support, group)
                if lifted:
                    answer = self.certify(*lifted)
                    if answer is not None:
                        return answer
                    rejected[hash(repr(lifted))] += 1
                    if max(rejected.values()) > BARREN_PRIMES:
                        raise Unliftable("the relation found modulo primes does not hold exactly")
        raise Unliftable("fresh primes and points gave no usable relation")

    def _residues(self, batch: list[tuple[int, list[int]]]) -> Iterator[tuple[int, _Residues]]:
        """For each prime whose embeddings agree on a shape, the coordinates of the coefficients."""
        results: list[_Residues | None]
        if self.field.parameters:
            results = [self._interpolate(p, root) for p, roots in batch for root in roots]
        else:
            images = self.source.images([Place(p, root, ()) for p, roots in batch for root in roots])
            results = [_Residues(_shape(image), None, np.concatenate(image)) if image else None for image in images]
        pending = iter(results)
        for p, roots in batch:
            own = [result for result in islice(pending, len(roots)) if result]
            if len(own) == len(roots) and len({(result.shape, result.support) for result in own}) == 1:
                yield p, own[0]._replace(values=coordinates(p, roots, np.array([result.values for result in own])))

    def _interpolate(self, p: int, root: int) -> _Residues | None:
        rng = Random(f"{self.source.tag} {p} {root}")

        def images(points: list[Point]) -> list[Image | None]:
            return self.source.images([Place(p, root, point) for point in points])

        def box(points: list[Point]) -> list[Array | None]:
            return [np.concatenate(image) if image and _shape(image) == shape else None for image in images(points)]

        trial = images([random_point(rng, p, self.field.parameters) for _ in range(PATIENCE)])
        votes = Counter(_shape(image) for image in trial if image)
        if not votes:
            return None
        shape = votes.most_common(1)[0][0]
        interpolator = Interpolator(box, self.field.parameters, p, rng, self.source.width())
        try:
            support, values = interpolator.run(self.supports.pop(shape, None))
        except Unlucky:
            return None
        self.supports[shape] = support
        return _Residues(shape, support, np.array(values))

    def _reconstruct(
        self, shape: Shape, support: Support | None, group: dict[int, Array]
    ) -> tuple[list[Poly], Poly] | None:
        keys = _keys(shape, support, self.field, self.source)
        residues = np.array(list(group.values()), np.int32)
        occupied = np.flatnonzero(residues.any(axis=0))
        values = _rationals(list(group), residues.T[occupied], keys[occupied])
        if values is None:
            return None
        terms: list[dict[Exponents, fmpq]] = [{} for _ in range(len(shape) + 1)]
        for (part, *exponents), value in zip(keys[occupied].tolist(), values, strict=True):
            terms[part][tuple(exponents)] = value
        *parts, denominator = map(self.field.polynomial, terms)
        if not support:
            denominator = self.field.context.constant(1)
        return None if denominator.is_zero() else (parts, denominator)


def _rationals(primes: list[int], residues: Array, keys: Array) -> list[fmpq] | None:
    """The coefficients that have these rows of residues and these keys, if the primes suffice."""
    step = min(len(residues) // PROBES + 1, _PROBE_STEP)
    if rationals_from_residues(primes, residues[::step]) is not None:
        return rationals_from_residues(primes, residues)
    is_one_monic_polynomial = keys[-1, 0] == 0 and (residues[-1] == 1).all()
    if len(residues) < _MANY_COEFFICIENTS or not is_one_monic_polynomial:
        return None
    return rationals_by_groups(primes, residues, keys[:, 2]) or rationals_by_groups(primes, residues, keys[:, 1])


def _keys(shape: Shape, support: Support | None, field: Field, source: Source) -> Array:
    """For each residue, the number of its part and its exponents. With parameters the last part is the denominator."""
    sizes = [*shape, 1] if support else shape
    exponents = [np.column_stack(source.exponents(part, size)) for part, size in enumerate(shape)]
    rows = np.concatenate([*exponents, np.zeros((len(sizes) - len(shape), 2), np.int64)])
    keys = np.column_stack([np.repeat(np.arange(len(sizes)), sizes), rows])
    if support:
        terms = np.array([term for entry in support for term in entry], np.int64).reshape(-1, field.parameters)
        keys = np.column_stack([np.repeat(keys, [len(entry) for entry in support], axis=0), terms])
    if field.minimal is not None:
        count = field.minimal.degree()
        keys = np.column_stack([np.repeat(keys, count, axis=0), np.tile(np.arange(count), len(keys))])
    return keys


def _shape(image: Image) -> Shape:
    return tuple(map(len, image))
