"""A rational first integral from the degree and the cofactor that the singular points predict, with no elimination.

One prime gives the whole pencil. Its special fibres are products of powers, whose factors have a far lower degree and
far fewer digits, so only those are lifted. A prediction that fails proves nothing.
"""

from collections.abc import Callable, Iterator, Sequence
from itertools import islice, product
from math import inf
from random import Random
from typing import Any, NamedTuple

import numpy as np
from flint import nmod_mat

from hybrid import limits
from hybrid.algebra.field import Field, plane_factors, primitive
from hybrid.algebra.foliation import Power, ProductIntegral
from hybrid.algebra.polynomial import Poly, plane_degree, plane_monomials
from hybrid.algebra.primes import image, residue
from hybrid.algebra.vector_field import VectorField
from hybrid.modular.darboux import MAX_HEIGHT, Kernel
from hybrid.modular.lanes import Place, constants_at, primes, random_point
from hybrid.modular.lifting import PATIENCE, Refuted
from hybrid.modular.resources import available_memory
from hybrid.modular.session import Session
from hybrid.search.curves.by_cofactor import curve_with, kernel_images
from hybrid.search.pencils.special_fibres import ModularFibre, ModularPart, ModularPencil
from hybrid.singularities.prediction import Prediction

# The fibres of a Riccati equation with a finite group are up to 60 times what the singular points predict.
_MULTIPLES = 60
# The multiples that follow a failed prediction may take so many seconds in all, by the estimate of their first primes.
_SECONDS_FOR_MULTIPLES = 2.0


class Cost(NamedTuple):
    """A rough estimate for one core, from the paper's cubic, whose coefficients have about two bits for each degree."""

    seconds: float
    memory: int

    @staticmethod
    def of(kernel: Kernel, field: Field) -> "Cost":
        terms = (kernel.width + 1) * (kernel.height + 1) // 2
        embeddings = 1 if field.minimal is None else field.minimal.degree()
        # Each parameter multiplies the terms, and the places, by about the degree.
        spread = embeddings * kernel.degree**field.parameters
        seconds = _seconds_a_prime(kernel) * (1 + kernel.degree / 80) + terms * kernel.degree / 10**8
        return Cost(seconds * spread, (2 * terms * kernel.degree + 50 * terms) * spread)

    def __str__(self) -> str:
        time = f"{self.seconds / 3600:,.0f} hours" if self.seconds > 7200 else f"{max(self.seconds, 1):,.0f} s"
        return f"about {time} on one core, and {max(self.memory / 1e9, 0.1):,.1f} GB of memory"


class Predictor:
    """Tries the prediction for one field and its multiples, each at most once. The prediction is made on first use.

    A predictor that `is_unbounded` takes no notice of the cap of a search.
    """

    def __init__(
        self,
        session: Session,
        field: Field,
        D: VectorField,
        predict: Callable[[], Prediction | None],
        is_unbounded: bool,
    ) -> None:
        self.session = session
        self.field = field
        self.D = D
        self.predict = predict
        self.is_unbounded = is_unbounded
        self._failures = 0
        self._spent = 0.0

    @property
    def expected(self) -> Kernel | None:
        """The kernel of the predicted pencil, unless that has been tried in vain."""
        return None if self._failures else self._next_kernel()

    def integral(self, cap: float, seconds: float = inf) -> ProductIntegral | None:
        """The first integral, if a multiple within this degree and this estimate of its time gives one."""
        while (kernel := self._next_kernel()) is not None and self._spent <= _SECONDS_FOR_MULTIPLES:
            is_within = self.is_unbounded or kernel.degree <= cap
            if not is_within or Cost.of(kernel, self.field).seconds > seconds or not fits(kernel, self.field):
                break
            prediction = self.predict()
            assert prediction is not None
            try:
                found = _Lift(self.session, self.field, self.D, prediction, kernel).integral()
            except Refuted:
                self._failures += 1
                self._spent += _seconds_a_prime(self._next_kernel() or kernel)
            else:
                # A kernel that is there and gives no pencil is left to the elimination, and so are its multiples.
                self._failures = self._failures if found else _MULTIPLES
                return found
        return None

    def _next_kernel(self) -> Kernel | None:
        prediction, multiple = self.predict(), self._failures + 1
        if prediction is None or multiple > _MULTIPLES:
            return None
        degree, width, height = (size * multiple for size in (prediction.degree, prediction.width, prediction.height))
        return Kernel(prediction.cofactor * multiple, degree, width, height, dimension=2)


def fits(kernel: Kernel, field: Field) -> bool:
    """Whether the kernels take this size, a record could hold the answer, and the memory suffices."""
    is_taken = kernel.box.height <= MAX_HEIGHT and kernel.degree <= limits.EXPONENT
    return is_taken and Cost.of(kernel, field).memory <= available_memory()


def _seconds_a_prime(kernel: Kernel) -> float:
    return 0.002 + kernel.box.work / 10**9


class _Lift:
    def __init__(self, session: Session, field: Field, D: VectorField, prediction: Prediction, kernel: Kernel) -> None:
        self.session = session
        self.field = field
        self.D = D
        self.prediction = prediction
        self.kernel = kernel
        self.rng = Random(f"{session.seed} pencil {kernel.degree}")

    def integral(self) -> ProductIntegral | None:
        """The certified first integral, or None. Raises `Refuted` if there is no pencil with this cofactor."""
        for p, roots in islice(primes(self.field, self.rng), PATIENCE):
            place = Place(p, roots[0], random_point(self.rng, p, self.field.parameters))
            pencil = self._pencil_at(place)
            if pencil is not None:
                return self._from_fibres(pencil, place)
        return None

    def _pencil_at(self, place: Place) -> ModularPencil | None:
        """The pencil at a place, if the kernel there is no larger than one pencil of coprime polynomials."""
        self.session.announce(f"the predicted pencil of degree {self.kernel.degree}")
        reduced = self.D.good_image(place.prime, constants_at(self.field, place))
        (basis,) = kernel_images(self.session, self.field, self.D, self.kernel).bases(0, [place])
        if reduced is None or len(basis) != 2:
            return None
        a, b = self.kernel.exponents()
        arrays = np.zeros((2, a.max() + 1, b.max() + 1), np.int64)
        arrays[:, a, b] = basis
        pencil = ModularPencil(reduced, arrays[1], arrays[0], self.rng)
        return pencil if pencil.is_coprime else None

    def _from_fibres(self, pencil: ModularPencil, place: Place) -> ProductIntegral | None:
        found = list(islice(self._lifted_fibres(pencil, place), 2))
        # Any other fibre is a vector of the reduced basis. `low` is the shorter, unless it is the one that is known.
        known = [level for level, _ in found]
        for which in [1, 0] if None not in known else [0]:
            f = curve_with(self.session, self.field, self.D, self.kernel, which) if len(found) < 2 else None
            if f is not None:
                found.append((None, self._powers(f, 1, self.kernel.cofactor)))
        if len(found) < 2:
            return None
        shorter, longer = sorted((fibre for _, fibre in found), key=lambda fibre: sum(len(own.curve) for own in fibre))
        top, bottom = (longer, shorter) if _degree(longer) >= _degree(shorter) else (shorter, longer)
        # Coprime fibres are the whole kernel, and then no first integral has a lower degree.
        if any(plane_degree(f.curve.gcd(g.curve)) > 0 for f, g in product(top, bottom)) or not top:
            return None
        return ProductIntegral([*top, *(own._replace(exponent=-own.exponent) for own in bottom)])

    def _lifted_fibres(self, pencil: ModularPencil, place: Place) -> Iterator[tuple[int | None, list[Power]]]:
        """The special fibres that are over the coefficient field, the shortest first."""
        for fibre in sorted(pencil.special_fibres(), key=_likely_terms):
            cofactors = [self._exact_cofactor(part, place) for part in fibre.parts]
            exact = [(part, K) for part, K in zip(fibre.parts, cofactors, strict=True) if K is not None]
            if len(exact) < len(cofactors) or sum((K * part.power for part, K in exact), -self.kernel.cofactor) != 0:
                continue
            powers: list[Power] = []
            for part, K in exact:
                f = curve_with(self.session, self.field, self.D, Kernel(K, part.degree, part.width, part.height, 1))
                if f is None:
                    break
                powers += self._powers(f, part.power, K)
            else:
                yield fibre.level, powers

    def _exact_cofactor(self, part: ModularPart, place: Place) -> Poly | None:
        """The cofactor with this image, as a whole combination of those that the singular points allow."""
        p, constants, parts = place.prime, constants_at(self.field, place), self.prediction.parts
        monomials = plane_monomials(self.D.degree - 1)
        columns: list[tuple[int, Any]] = [(residue(own.degree, p), image(own.cofactor, p, constants)) for own in parts]
        columns.append((part.degree, part.cofactor))
        matrix = nmod_mat([[degree, *(int(K[monomial]) for monomial in monomials)] for degree, K in columns], p)
        echelon, rank = matrix.transpose().rref()
        if rank != len(parts) or echelon[rank - 1, rank - 1] != 1:
            return None
        weights = [(int(echelon[n, rank]) + p // 2) % p - p // 2 for n in range(rank)]
        return sum((own.cofactor * weight for own, weight in zip(parts, weights, strict=True)), self.D.A * 0)

    def _powers(self, f: Poly, power: int, cofactor: Poly) -> list[Power]:
        """A power of a certified curve, by its factors if it is small."""
        scale = self.D.foliation.F.den / self.D.A
        if plane_degree(f) > limits.SPLIT_FIBRE_DEGREE:
            return [Power(primitive(f), power, cofactor * scale)]
        return [Power(primitive(g), power * n, self.D(g) / g * scale) for g, n in plane_factors(f)]


def _likely_terms(fibre: ModularFibre) -> int:
    return sum(
        min((part.width + 1) * (part.height + 1), (part.degree + 1) * (part.degree + 2) // 2) for part in fibre.parts
    )


def _degree(fibre: Sequence[Power]) -> int:
    return sum(plane_degree(own.curve) * own.exponent for own in fibre)
