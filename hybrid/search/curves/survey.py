"""The invariant curves of a field: find them mod p, lift them, and go on to other primes until a count agrees."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from dataclasses import field as default
from itertools import count, islice
from random import Random
from typing import cast

from flint import nmod_mpoly, nmod_poly

from hybrid import limits
from hybrid.algebra.components import KnownCurve, Line
from hybrid.algebra.darboux import LEAST_ORDER
from hybrid.algebra.field import Field
from hybrid.algebra.polynomial import Poly, X, Y, plane_degree
from hybrid.algebra.primes import by_powers, image, plain_terms, primes_with_roots
from hybrid.algebra.series import curvature_at_point
from hybrid.algebra.vector_field import VectorField
from hybrid.modular.checkpoint import Checkpoint, key_of
from hybrid.modular.lanes import Place, constants_at, random_point
from hybrid.modular.session import Session
from hybrid.search.curvature import Test
from hybrid.search.curves.count import Count, count_at
from hybrid.search.curves.divisor import Divisor, ModularCurve, SpecialLine, last_terms
from hybrid.search.curves.lifting import lift_curves

# A field of low degree is searched this far in well under a second, and most curves in the literature are lower.
DEFAULT_DEGREE = 30
# After so many p-closed places in a row, the rest are taken to be so too. A field that is p-closed at half of the
# primes gets there once in 2²⁴ searches, and then only loses its proof.
_CLOSED_PLACES = 24
# With no proof, a curve could hide at one prime of bad reduction, so the search looks at no fewer places than this.
_LEAST_PLACES = 3
# It goes on to more while that is cheap. The primes grow at each place, so the last is over ten times the first.
_MOST_PLACES = 16
# Further places are cheap up to this total of `_work`, of which a core does about 10^8 a second.
_CHEAP_WORK = 3 * 10**8
# A special line is rare, and each costs a whole divisor, so a prime is given up after so many.
_LINES = 3
# A p-curvature that is not zero vanishes at about one point in p, so a few points tell it from one that is.
_POINTS = 3
# Most random points and lines are regular. So many are drawn for each that is needed, which ends the search for them
# at a small prime that has too few.
_DRAWS = 10
# Up to this degree a divisor takes a fraction of a second, so the first prime may be well above the degree.
_CHEAP_DEGREE = 100
# The curves beside which that prime leaves room have at most this degree.
_COMPANION_DEGREE = 40


@dataclass
class Survey:
    """What is known of the curves within the bound."""

    degree: int
    curves: list[KnownCurve] = default(default_factory=list)
    # The last count that held for these curves, and the line on which it was made.
    count: Count | None = None
    test: Test | None = None
    # The primes at which the divisor was read, and those at which it vanished.
    primes: list[int] = default(default_factory=list)
    closed: list[int] = default(default_factory=list)

    @property
    def is_complete(self) -> bool:
        return self.count is not None and self.count.is_complete

    @property
    def is_mostly_closed(self) -> bool:
        """Whether the field seems p-closed at almost every prime.

        With a rational first integral, the divisor vanishes at all but a few primes of bad reduction.
        """
        return not self.is_complete and (not self.primes or len(self.closed) > 2 * len(self.primes))


def is_quick(D: VectorField, degree: int) -> bool:
    """Whether the first divisor of a survey to this degree takes no more than seconds."""
    return degree <= limits.CURVE_DEGREE and _work(D, _first_prime(degree)) <= _CHEAP_WORK


def survey_curves(
    session: Session, field: Field, D: VectorField, degree: int, is_enough: Callable[[Survey], bool] = lambda _: False
) -> Survey:
    """The curves within the degree of a field with no curve of singular points, with the count that was made.

    The search ends when a count proves the list complete, or as soon as the caller says that it `is_enough`.
    """
    survey, rng = Survey(degree), Random(f"{session.seed} curves")
    least = _first_prime(degree)
    # The work so far, and the number of places since the last divisor.
    spent = idle = 0
    while not (survey.is_complete or is_enough(survey)) and idle < _CLOSED_PLACES and len(survey.primes) < _MOST_PLACES:
        session.runner.used.add("cpu")
        place = next(places_from(field, least, rng))
        p, constants = place.prime, constants_at(field, place)
        if p > limits.CURVE_PRIME or (len(survey.primes) >= _LEAST_PLACES and spent + _work(D, p) > _CHEAP_WORK):
            break
        least = p + 1
        reduced = D.good_image(p, constants)
        if reduced is None:
            continue
        idle += 1
        if seems_closed(reduced, rng):
            survey.closed.append(p)
            continue
        session.announce(f"invariant curves, mod {p}")
        read = read_divisor(reduced, degree, rng, session.poll, session.checkpoint)
        if read is None:
            continue
        divisor, small = read
        survey.primes.append(p)
        least = _next_prime(p)
        spent += _work(D, p)
        idle = 0
        session.announce(f"lifting curves from {p}")
        _add_lifts(session, survey, field, D, degree, place, small, rng)
        if survey.curves:
            session.proved["curves"] = f"there are {len(survey.curves)} invariant curve(s) of degree at most {degree}"
        counted = count_at(field, D, survey.curves, degree, constants, divisor, small)
        if counted:
            survey.count = counted
            survey.test = Test(place, (divisor.line.x0, divisor.line.y0), divisor.line.slope)
    return survey


def _first_prime(degree: int) -> int:
    """The least prime at which to look.

    A count needs a prime above the order of the poles, which is the degree and that of the known exponents on top of
    it. The last terms here leave room for those. Beside a curve of degree n there is often one of degree p − n, which
    exists only mod p and spoils the count. A prime that puts it past the bound is taken if that is cheap.
    """
    if degree > _CHEAP_DEGREE:
        return degree + 16
    return max(degree, LEAST_ORDER) + min(degree, _COMPANION_DEGREE) + 8


def _next_prime(p: int) -> int:
    """The least prime at which to look after p, where the count did not succeed.

    What exists only mod p has a degree that grows with p, so the primes grow too. Small ones are cheap, and grow by a
    sixth. Larger ones grow by a third, so that each divisor costs more than all those before it.
    """
    return p + p // (6 if p < 100 else 3)


def _work(D: VectorField, p: int) -> int:
    """The cost of a divisor: p² products for each power of y, with p·(d − 1) terms and a fixed cost of about 100."""
    return p * p * (p * max(D.degree - 1, 1) + 100) * max(D.degree, 1)


def places_from(field: Field, least: int, rng: Random) -> Iterator[Place]:
    for p, roots in primes_with_roots(field.minimal, count(least)):
        yield Place(p, rng.choice(roots), random_point(rng, p, field.parameters))


def seems_closed(D: VectorField, rng: Random) -> bool:
    """Whether the p-curvature of a field mod p vanishes at a few points. That is much quicker than its divisor."""
    p = D.prime
    A, B = cast(nmod_mpoly, D.A), cast(nmod_mpoly, D.B)
    t, y = A.context().gens()
    points = (random_point(rng, p, 2) for _ in range(_DRAWS * _POINTS))
    for x0, y0 in islice((point for point in points if A(*point)), _POINTS):
        num, den = (by_powers(part.compose(t + x0, y), Y) for part in (B, A))
        if curvature_at_point(num, den, nmod_poly([y0], p), p):
            return False
    return True


def read_divisor(
    D: VectorField, degree: int, rng: Random, report: Callable[[float], None], checkpoint: Checkpoint | None = None
) -> tuple[Divisor, list[ModularCurve]] | None:
    """The divisor on a random line, with its curves within the degree.

    None if it vanishes, or all lines are special.
    """
    lines = (Line.random(D.prime, rng) for _ in range(_DRAWS * _LINES))
    for line in islice((line for line in lines if misses_singular_points(D, line)), _LINES):
        divisor = Divisor(D, line, _last_terms(D, line, report, checkpoint))
        if divisor.delta:
            with suppress(SpecialLine):
                return divisor, divisor.curves(degree)
    return None


def _last_terms(
    D: VectorField, line: Line, report: Callable[[float], None], checkpoint: Checkpoint | None
) -> list[nmod_poly]:
    if checkpoint is None:
        return last_terms(D, line, report)
    key = key_of(["flow", D.prime, line, plain_terms(D.A), plain_terms(D.B)])
    if key not in checkpoint.values:
        checkpoint.add_value(key, [list(map(int, term.coeffs())) for term in last_terms(D, line, report)])
    return [nmod_poly(coefficients, D.prime) for coefficients in checkpoint.values[key]]


def misses_singular_points(D: VectorField, line: Line) -> bool:
    """Whether the line meets no singular point, even at infinity, where one lowers the degree of x·B − y·A."""
    ring = D.A.context()
    tangency = ring.gen(X) * D.B - ring.gen(Y) * D.A
    generic_end = line.restrict(tangency).degree() == plane_degree(tangency)
    return generic_end and line.restrict(D.A).gcd(line.restrict(D.B)).degree() == 0


def _add_lifts(
    session: Session,
    survey: Survey,
    field: Field,
    D: VectorField,
    degree: int,
    place: Place,
    small: Sequence[ModularCurve],
    rng: Random,
) -> None:
    known = [curve.polynomial for curve in survey.curves]
    new = [curve for curve in small if not divides_one_of(curve.polynomial, known, field, place)]
    for f in lift_curves(session, field, D, place, new, rng):
        curve = KnownCurve.of(field, D, f)
        if curve.is_within(degree) and curve.polynomial not in known:
            survey.curves.append(curve)
            survey.count = survey.test = None


def divides_one_of(h: Poly, curves: Sequence[Poly], field: Field, place: Place) -> bool:
    for f in curves:
        with suppress(ZeroDivisionError):
            reduced: Poly = image(f, place.prime, constants_at(field, place))
            if not reduced.is_zero() and divmod(reduced, h)[1].is_zero():
                return True
    return False
