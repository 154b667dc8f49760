"""The check of `any_degree`: what a result claims with no bound on the degree."""

from collections.abc import Sequence
from functools import cached_property
from itertools import pairwise

from sympy import Expr

from hybrid import limits
from hybrid.algebra.components import is_irreducible
from hybrid.algebra.darboux import Poles
from hybrid.algebra.field import plane_factors, primitive
from hybrid.algebra.foliation import KINDS, IntegralClass, Invariant
from hybrid.algebra.polynomial import Poly, plane_degree
from hybrid.algebra.vector_field import VectorField
from hybrid.certify.charts import Refuted, charts_at
from hybrid.certify.completeness import curves_of_integral
from hybrid.certify.degree_bound import proved_bound
from hybrid.certify.invariants import holds
from hybrid.certify.pole_orders import has_darbouxian_factor, liouvillian_degree, proved_poles
from hybrid.certify.separatrices import Spectrum
from hybrid.checking.proofs import are_independent, counted_exponents, left_open, whole_bound
from hybrid.checking.resolutions import Resolution
from hybrid.errors import InputError, Unsupported
from hybrid.results import Absent, DegreeProof, FirstIntegral, IntegratingFactor, InvariantCurves, Result
from hybrid.results.base import in_new_variables, problem_of
from hybrid.symbolic.space import Space


def every_degree_holds(result: Result) -> bool:
    """Whether `any_degree` is proved. The other claims of the result must be checked too, since this relies on them."""
    claims = set(result.any_degree)
    if not claims:
        return result.degree_proof is None
    if not claims <= _CLAIMS.keys() or not isinstance(
        result, Absent | FirstIntegral | IntegratingFactor | InvariantCurves
    ):
        return False
    # A class holds those before it, so a result that excludes one says so of them too.
    if any(kind in claims and narrower not in claims for narrower, kind in pairwise(KINDS)):
        return False
    try:
        proof = Proved(result)
        return proof.is_usable and all(_CLAIMS[claim](proof) for claim in claims)
    except (Refuted, Unsupported):
        return False


class Proved:
    """What the `degree_proof` of a result shows. A step that fails raises `Refuted`."""

    def __init__(self, result: Result) -> None:
        self.result = in_new_variables(result)
        self.proof = result.degree_proof or DegreeProof(points=())
        if not ({"F"} == self.result.problem.keys() or {"A", "B"} == self.result.problem.keys()):
            raise Refuted
        self.space = Space(self.result.variables, self.result.problem.values())
        rates = problem_of(self.result).in_space(self.space).rates
        if not any(rates):
            raise Refuted
        self.whole = VectorField.of(*rates)
        self.D = self.whole.reduced
        self.resolution = Resolution(self.space, list(self.result.problem.values()), self.D, self.proof)

    @property
    def is_usable(self) -> bool:
        """Whether the constants may be taken for parameters, and a bound that the proof states is the one it proves."""
        assumptions = self.result.assumptions if isinstance(self.result, Absent) else ()
        if not are_independent(self.space.constants, assumptions):
            return False
        if self.proof.bound is None:
            return True
        return proved_bound(self.space.field, self.resolution.plane, self.resolution.points) <= self.proof.bound

    def settles_rational(self) -> bool:
        if self.proof.bound is not None:
            return True
        spectra = [Spectrum.of(chart) for chart in charts_at(self.resolution.plane, self.resolution.points)]
        return any(spectrum.excludes_rational_integral for spectrum in spectra) or self._curves_of_integral is not None

    def settles_curves(self) -> bool:
        singular = [primitive(f) for f, _ in plane_factors(self.whole.common_factor)]
        listed = self.result.curves if isinstance(self.result, InvariantCurves) else ()
        known = self._polynomials([curve.polynomial for curve in listed])
        return all(f in known for f in (*self.curves, *singular))

    def settles_darbouxian(self) -> bool:
        return not has_darbouxian_factor(self.D, self.curves)

    def settles_liouvillian(self) -> bool:
        if self.poles is None:
            return False
        claim = {IntegralClass("liouvillian"): liouvillian_degree(self.D, self.curves, self.poles)}
        return left_open(self.proof.tests, self.result, claim) == {}

    @cached_property
    def curves(self) -> list[Poly]:
        """All the invariant curves of the reduced field, each irreducible over the coefficient field."""
        if self.proof.curves is None or self.proof.bound is None:
            if self._curves_of_integral is None:
                raise Refuted
            return [primitive(f) for f in self._curves_of_integral]
        curves = self._polynomials(self.proof.curves)
        for n, f in enumerate(curves):
            if f in curves[:n] or self.D.cofactor(f) is None or not is_irreducible(self.space.field, f):
                raise Refuted
        if sum(map(plane_degree, curves)) < self.proof.bound and not self._is_counted(self.proof.bound):
            raise Refuted
        return curves

    @cached_property
    def poles(self) -> Poles | None:
        """The highest orders of the poles of an exponent, on the `curves` and at infinity."""
        return proved_poles(
            self.resolution.plane, self.resolution.points, [self.resolution.embedded(f) for f in self.curves]
        )

    def _is_counted(self, bound: int) -> bool:
        """Whether a count shows that the proof has every curve up to the bound."""
        result, curves = self.result, self.proof.curves or ()
        if self.proof.count is not None:
            degree = self.proof.count_degree
            if degree > limits.CURVE_DEGREE:
                raise InputError(f"a count of curves is limited to the degree {limits.CURVE_DEGREE:,}")
            return bound <= degree and counted_exponents(self.proof.count, result, curves, degree) is not None
        # The checker of the class verifies the count of a list of curves, or of their absence.
        if result.task != "curves" or not getattr(result, "proof", None) or not getattr(result, "complete", True):
            return False
        listed = self._polynomials([curve.polynomial for curve in getattr(result, "curves", ())])
        proved = self._polynomials(curves)
        is_listed = all(f in proved for f in listed if self.D.cofactor(f) is not None)
        return is_listed and bound <= whole_bound(result.bounds, "degree", limits.CURVE_DEGREE)

    @cached_property
    def _curves_of_integral(self) -> list[Poly] | None:
        """All the curves, if a rational integrating factor of the result shows them."""
        factor = self.result.first_integral if isinstance(self.result, InvariantCurves) else self.result
        if not isinstance(factor, FirstIntegral | IntegratingFactor) or factor.variables != self.result.variables:
            return None
        if factor.kind != "darbouxian" or factor.k != 1:
            return None
        U = self.space.fraction(factor.R)
        if self.D.A.is_zero() or not holds(self.D.foliation, Invariant("darbouxian", 1, U)):
            return None
        return curves_of_integral(self.D, U)

    def _polynomials(self, exprs: Sequence[Expr]) -> list[Poly]:
        fractions = [self.space.fraction(expr) for expr in exprs]
        if not all(plane_degree(f.num) > 0 and plane_degree(f.den) == 0 for f in fractions):
            raise Refuted
        return [primitive(f.num) for f in fractions]


_CLAIMS = {
    "curves": Proved.settles_curves,
    "rational": Proved.settles_rational,
    "darbouxian": Proved.settles_darbouxian,
    "liouvillian": Proved.settles_liouvillian,
}
