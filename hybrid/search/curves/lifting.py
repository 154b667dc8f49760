"""From the invariant curves at one place to those over K.

Each curve is lifted p-adically, and only its cofactor is read back, since that is small. The cofactors of conjugate
curves add up to one over K. With parameters this is done at several integer points with the same reduction, and the
cofactor is interpolated. The curve then solves a linear equation.
"""

from collections.abc import Iterator, Sequence
from itertools import combinations
from random import Random

from flint import fmpq

from hybrid.algebra.field import Field
from hybrid.algebra.p_adic import SLACK_BITS, field_element, lifted_root
from hybrid.algebra.polynomial import Poly, X, Y, degree_in, plane_degree
from hybrid.algebra.primes import residues
from hybrid.algebra.vector_field import VectorField
from hybrid.deadline import check_deadline
from hybrid.modular.darboux import Kernel
from hybrid.modular.hensel import Hensel
from hybrid.modular.lanes import Place
from hybrid.modular.samples import samples_near
from hybrid.modular.session import Session
from hybrid.search.curves.by_cofactor import curve_with
from hybrid.search.curves.divisor import ModularCurve

# Past this degree of the number field the estimate of the digits is mostly far too high, so a share is tried first.
_SMALL_FIELD = 4
# The cost grows faster than the digits, so a first try with this share that fails adds less than a third.
_FIRST_SHARE = 0.3
# A coefficient of a cofactor is about as large as one of the field, times the degree of the curve. These bits cover
# that degree, beside two for each degree of the field. Too few can only lose a curve, which the count then shows.
_DEGREE_BITS = 16


def lift_curves(
    session: Session, field: Field, D: VectorField, place: Place, curves: Sequence[ModularCurve], rng: Random
) -> list[Poly]:
    """The certified, irreducible curves over K of which these are the images.

    Those that exist only mod p are left out.
    """
    is_large = field.minimal is not None and field.minimal.degree() > _SMALL_FIELD
    for share in (_FIRST_SHARE, 1.0) if is_large else (1.0,):
        found, is_all = _lifted(session, field, D, place, curves, rng, share)
        if is_all:
            break
    return found


def _lifted(
    session: Session,
    field: Field,
    D: VectorField,
    place: Place,
    curves: Sequence[ModularCurve],
    rng: Random,
    share: float,
) -> tuple[list[Poly], bool]:
    """The curves that this share of the digits gives, and whether each curve that lifts was recognised."""
    samples = samples_near(field, D, place, rng) if curves else None
    if samples is None:
        return [], True
    points = samples.points
    first = _Sample(field, D, place, points[0], share)
    lifters = [Hensel(first.field, curve.polynomial, curve.cofactor, D.degree - 1) for curve in curves]
    lifts = {i: lift for i, lifter in enumerate(lifters) if (lift := first.cofactor(lifter)) is not None}
    found = []
    for orbit in _possible_orbits(curves, list(lifts)):
        if not lifts.keys() >= set(orbit):
            continue
        values = [first.recognised([lifts[i] for i in orbit])]
        if values[0] is None:
            continue
        for point in points[1:]:
            sample = _Sample(field, D, place, point, share)
            values.append(sample.recognised([sample.cofactor(lifters[i]) for i in orbit]))
        K = samples.cofactor(values)
        images = [curves[i].polynomial for i in orbit]
        width, height = (sum(degree_in(h, var) for h in images) for var in (X, Y))
        f = (
            None
            if K is None
            else curve_with(session, field, D, Kernel(K, sum(map(plane_degree, images)), width, height, 1))
        )
        if f is not None and plane_degree(f) > 0:
            found.append(f)
            for i in orbit:
                del lifts[i]
    return found, not lifts


def _possible_orbits(curves: Sequence[ModularCurve], indices: Sequence[int]) -> Iterator[tuple[int, ...]]:
    """Sets of curves whose components have one degree, the smallest sets first."""
    for size in range(1, len(indices) + 1):
        for orbit in combinations(indices, size):
            check_deadline()
            if len({plane_degree(curves[i].polynomial) // curves[i].components for i in orbit}) == 1:
                yield orbit


class _Sample:
    """The field at integer values of the parameters, to a share of the p-adic digits that a cofactor could need."""

    def __init__(self, field: Field, D: VectorField, place: Place, point: Sequence[int], share: float) -> None:
        terms = [*D.A.terms(), *D.B.terms()]
        bits = max(
            c.height_bits() + sum(e * v.bit_length() for e, v in zip(m[2:], point, strict=False)) for m, c in terms
        )
        size = 1
        if field.minimal is not None:
            size = field.minimal.degree()
            bits += 2 * size * field.minimal.numer().height_bits()
        # Lattice reduction reads back a denominator and one numerator for each power of α.
        needed = int((size + 1) * (bits + 2 * D.degree + _DEGREE_BITS))
        self.digits = (int(share * needed) + SLACK_BITS) // (place.prime.bit_length() - 1) + 1
        self.modulus = place.prime**self.digits
        roots = [] if field.minimal is None else [lifted_root(field.minimal, place.root, self.modulus)]
        self.basis = [1, *(pow(root, j, self.modulus) for root in roots for j in range(1, size))]
        self.field = residues(D.A, self.modulus, [*point, *roots]), residues(D.B, self.modulus, [*point, *roots])

    def cofactor(self, lifter: Hensel) -> list[int] | None:
        lift = lifter.lift(self.field, self.digits)
        return lift and lift.cofactor

    def recognised(self, cofactors: Sequence[list[int] | None]) -> list[fmpq] | None:
        """The coordinates of each coefficient of their sum, if that is over the number field."""
        if None in cofactors:
            return None
        coordinates = []
        for column in zip(*filter(None, cofactors), strict=True):
            element = field_element(sum(column), self.basis, self.modulus)
            if element is None:
                return None
            coordinates += element
        return coordinates
