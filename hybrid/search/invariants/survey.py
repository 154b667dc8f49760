"""All the searches for the invariants of one system, in the order that gives the simplest first integrals first."""

from collections.abc import Iterable
from typing import NamedTuple

from hybrid import limits
from hybrid.algebra.field import Field, as_rational
from hybrid.algebra.fraction import Frac
from hybrid.algebra.levels import Levels, Reduced, on_levels, up_to_scaling
from hybrid.algebra.polynomial import Poly, highest_degree, monomials_up_to
from hybrid.algebra.primes import residue
from hybrid.algebra.vector_field import VectorField
from hybrid.modular.lanes import constants_at
from hybrid.modular.session import Session
from hybrid.search.curvature import Test
from hybrid.search.invariants.combinations import (
    Function,
    Integrals,
    Logarithm,
    Point,
    Time,
    darboux_functions,
    denominators,
)
from hybrid.search.invariants.generic_orbit import GenericOrbit
from hybrid.search.invariants.lifting import Darboux
from hybrid.search.invariants.rank_test import Exclusion, rank_test
from hybrid.search.invariants.scan import Scan, scan_reach

# With no bound, Darboux polynomials are sought as far as they have so many monomials, and first integrals as far as
# they have the second number. That also limits the exponents of exponential factors.
USUAL_MONOMIALS = 165
INTEGRAL_MONOMIALS = 500


class Degrees(NamedTuple):
    """How far to search: for Darboux polynomials, and for polynomial and rational first integrals."""

    darboux: int
    integrals: int


class Survey:
    """The invariants of D, which is `scale` times the field that was given. `clock` is as for `Integrals`."""

    def __init__(
        self, session: Session, field: Field, D: VectorField, scale: Poly, clock: int | None, degrees: Degrees
    ) -> None:
        self.session = session
        self.field = field
        self.D = D
        self.scale = scale
        self.degrees = degrees
        self.integrals = Integrals(field, D, clock)
        self.polynomials: list[Darboux] = []
        self.exclusion: Exclusion | None = None
        self.scan: Scan | None = None
        # The degree that the scan reached.
        self.scanned = 0
        # Whether polynomials vanish on a generic orbit that no first integral which was found explains.
        self.has_unexplained_relation = False
        self.reach = min(degrees.integrals, highest_degree(field.dimension, limits.MONOMIALS))

    @property
    def is_large(self) -> bool:
        """Whether there are too many parameters for anything but linear algebra."""
        return self.field.parameters > limits.PARAMETERS

    def run(self, known: Iterable[Darboux] | None = None) -> None:
        """Search. If the Darboux polynomials are `known`, there is no scan."""
        field, D = self.field, self.D
        self.session.announce("linear conservation laws")
        variables = [field.variable(var) for var in range(field.dimension)]
        self.integrals.relate_by_whole_numbers(variables, D.rates)
        self.integrals.relate(variables, D.rates)
        laws = self.integrals.rational
        levels = None if self.is_large and laws else on_levels(field, D, laws)
        is_moving = levels and len(levels.rates) > 1 and any(levels.rates.values())
        reduced = self._without_common_factor(levels.reduced()) if levels and is_moving else None
        orbit = reduced and GenericOrbit(self.session, reduced.field, reduced.D, self.reach)
        if orbit and not laws and not len(orbit.basis):
            self._exclude(orbit)
        elif not self.is_large:
            self._find_polynomial_integrals()
        self._add(Darboux(f) for rate in (*D.rates, self.scale) for f in field.factors(rate))
        if known is not None:
            self._add(known)
        elif reduced and orbit and not self.is_large:
            self._scan(reduced, orbit)
        self._find_products()
        if levels and orbit and not self.is_large:
            self._find_rational_integrals(levels, orbit)
        self._find_transcendental_integrals()

    def _without_common_factor(self, reduced: Reduced) -> Reduced:
        """The field over the common factor of its rates, whose own factors are Darboux polynomials."""
        self._add(map(Darboux, self.field.factors(reduced.restored(reduced.D.common_factor))))
        return reduced._replace(D=reduced.D.reduced)

    def _add(self, candidates: Iterable[Darboux]) -> None:
        """Keep the new irreducible polynomials that are invariant."""
        for candidate in candidates:
            f = candidate.polynomial
            if all(f != own for own, _ in self.polynomials) and self.D.cofactor(f) is not None:
                self.polynomials.append(candidate)

    def _exclude(self, orbit: GenericOrbit) -> None:
        self.exclusion = Exclusion(Test(orbit.place, orbit.point, slope=None), self.reach)
        self.session.exclude("rational first integral", self.reach)
        self.exclusion = (
            rank_test(self.session, self.field, self.D, self.reach, self.degrees.integrals) or self.exclusion
        )
        self.session.exclude("rational first integral", self.exclusion.degree)

    def _monomials(self, degree: int) -> list[Poly]:
        return list(map(self.field.monomial, monomials_up_to(self.field.dimension, degree)[1:]))

    def _find_polynomial_integrals(self) -> None:
        self.session.announce(f"polynomial first integrals, degree {self.reach}")
        monomials = self._monomials(self.reach)
        self.integrals.relate(list(map(Frac, monomials)), list(map(self.D, monomials)))

    def _scan(self, reduced: Reduced, orbit: GenericOrbit) -> None:
        """Scan for polynomials. Once all orbits are algebraic curves, those of higher degree add nothing."""
        wanted = self.degrees.darboux
        degrees = range(1, min(wanted, self.reach) + 1)
        degree = next((n for n in degrees if orbit.codimension(n) == reduced.field.dimension - 1), wanted)
        smaller = up_to_scaling(reduced)
        if any(not rate.is_zero() for rate in smaller.D.rates):
            reduced = self._without_common_factor(smaller)
        field, D, _ = reduced
        reach = scan_reach(field, D, degree)
        if reach < degree:
            # Such a bound is meant for the first integrals, and a scan as far as it could go would take long.
            reach = min(reach, highest_degree(field.dimension, USUAL_MONOMIALS))
        factors = [f for rate in D.rates for f in field.factors(rate) if D.cofactor(f) is not None]
        self.scan = Scan(self.session, field, D, list(map(Darboux, factors)))
        if reach:
            self.scan.run(reach)
        self.scanned = wanted if reach == degree else reach
        for own, components in self.scan.found:
            self._add(Darboux(f, components) for f in self.field.factors(reduced.restored(own)))

    def _add_generators(self) -> None:
        """Add the factors of the rational first integrals."""
        for combination in (*self.integrals.steady, *self.integrals.timed):
            if not combination.others:
                H = combination.rational
                self._add(Darboux(f) for part in (H.num, H.den) for f in self.field.factors(part))

    def _find_products(self) -> None:
        self._add_generators()
        functions = [Logarithm(f) for f, _ in self.polynomials]
        self.integrals.relate_by_whole_numbers(functions, [self.D(f) / f for f, _ in self.polynomials])

    def _find_rational_integrals(self, levels: Levels, orbit: GenericOrbit) -> None:
        """Interpolate first integrals, until they explain the relations on the orbit."""
        while len(orbit.basis):
            known = self._gradients_on(levels, orbit)
            if not any(self.integrals.offer(levels.restored(H)) for H in orbit.integrals(known)):
                self.has_unexplained_relation = len(known) < orbit.codimension(self.reach)
                return
            self._find_products()

    def _gradients_on(self, levels: Levels, orbit: GenericOrbit) -> list[list[int]]:
        """The gradients at the point of the orbit of the first integrals that are rational, or are products."""
        p, gradients = orbit.place.prime, []
        point = Point(p, constants_at(self.field, orbit.place), orbit.point)
        for rational, others in (*self.integrals.steady, *self.integrals.timed):
            terms = [
                (levels.restricted(Frac(own.argument)).num, as_rational(w))
                for own, w in others
                if isinstance(own, Logarithm)
            ]
            parts = [(point.gradient(Logarithm(f)), residue(w, p)) for f, w in terms if w]
            gradients.append(point.combined([*parts, (point.gradient(levels.restricted(rational)), 1)])[:-1])
        return [gradient for gradient in gradients if any(gradient)]

    def _find_transcendental_integrals(self) -> None:
        self.session.announce("first integrals with logarithms")
        field, polynomials = self.field, [f for f, _ in self.polynomials]
        others = darboux_functions(field, self.D, polynomials)
        if self.integrals.clock == field.dimension:
            others.append((Time(), self.scale))
        one = field.context.constant(1)
        exponents = [
            (one, 0),
            (
                one,
                1 if self.is_large else min(self.degrees.darboux, highest_degree(field.dimension, INTEGRAL_MONOMIALS)),
            ),
        ]
        for Q, degree in [*exponents, *(() if self.is_large else denominators(field, polynomials))]:
            if not others or self._is_full():
                return
            K, monomials = self.D(Q) / Q, [*([] if Q.is_one() else [one]), *self._monomials(degree)]
            functions: list[Function] = [*(Frac(own, Q) for own in monomials), *(own for own, _ in others)]
            derivatives = [*(self.D(own) - K * own for own in monomials), *(slope * Q for _, slope in others)]
            self.integrals.relate(functions, derivatives)
            self._add_generators()

    def _is_full(self) -> bool:
        """Whether there can be no further independent first integral."""
        clock, count = self.integrals.clock, len(self.integrals.steady) + len(self.integrals.timed)
        return count == self.field.dimension - (clock != self.field.dimension)
