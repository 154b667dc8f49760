"""What follows from the curves of a survey: exponential factors, a first integral, and perhaps further curves."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from hybrid import limits
from hybrid.algebra.components import KnownCurve
from hybrid.algebra.darboux import Poles, darboux_invariant, exponents_within, low_order
from hybrid.algebra.field import Field, plane_factors, primitive
from hybrid.algebra.foliation import Foliation, Invariant
from hybrid.algebra.forms import Form, whole_powers
from hybrid.algebra.fraction import Frac
from hybrid.algebra.polynomial import Poly, common_multiple, plane_degree
from hybrid.algebra.vector_field import VectorField
from hybrid.certify.completeness import curves_of_integral
from hybrid.certify.invariants import holds
from hybrid.deadline import as_extra
from hybrid.results import Absent, FirstIntegral
from hybrid.search.curvature import Test
from hybrid.search.curves.survey import Survey
from hybrid.search.first_integrals import caps_for
from hybrid.search.minimal_factor import simplest_factor
from hybrid.solvers.first_integrals.rational_equations import first_integral_result, product_integral
from hybrid.solvers.first_integrals.searches import INTEGRATED_TERMS, find_invariant
from hybrid.solvers.job import Job, Searched
from hybrid.symbolic.space import convert

# A fibre of a rational first integral is factored up to this degree, or the bound. Higher ones take minutes.
_FACTORED_DEGREE = 60
# The first integral is an extra beside the curves. These are the budgets for its closed form, and for its R, which can
# also prove the list complete.
CLOSED_FORM_SECONDS = 10.0
_INVARIANT_SECONDS = 60.0


@dataclass(frozen=True)
class Findings:
    """What is known of a field that has no curve of singular points."""

    curves: Sequence[KnownCurve] = ()
    # A basis of the exponents whose poles have at most the order.
    exponents: Sequence[Frac] = ()
    order: int = 0
    integral: FirstIntegral | None = None
    is_complete: bool = False
    # The line on which the count was made. It is None where the first integral proves the list complete.
    test: Test | None = None
    notes: tuple[str, ...] = ()

    @property
    def has_rational_integral(self) -> bool:
        return self.integral is not None and self.integral.kind == "rational"

    def noting(self, *notes: str) -> "Findings":
        return replace(self, notes=(*self.notes, *notes))


def findings_of(job: Job, D: VectorField, survey: Survey, degree: int) -> Findings:
    if D.A.is_zero():
        return Findings(integral=_vertical_integral(job))
    own = job.beside("first-integral", {"F": D.foliation.F})
    invariant = None
    if survey.is_mostly_closed:
        own, invariant = _searched_invariant(own, D.foliation, degree)
    finder = _Finder(own, D, survey, degree)
    return finder.from_curves() if invariant is None else finder.from_invariant(invariant)


@dataclass(frozen=True)
class _Finder:
    # The job of the first integral.
    job: Job
    D: VectorField
    survey: Survey
    degree: int

    def from_curves(self) -> Findings:
        """The curves of the survey, with the first integral that Darboux's theory makes of them."""
        found = self._with_exponents(self.survey.curves).noting(*self.job.notes)
        invariants = as_extra(_INVARIANT_SECONDS, lambda: self._darboux_invariants(found))
        if invariants is None:
            return found.noting("the time did not suffice to see whether the curves give a first integral")
        return self._with_integral(found, invariants[0]) if invariants else found

    def from_invariant(self, invariant: Invariant) -> Findings:
        """The curves of the survey, and those that a first integral from another search reveals."""
        rational = _rational_integral(self.job, self.D.foliation, invariant)
        if rational:
            fibres = [self.job.space.fraction(curve.polynomial).num for curve in rational.curves]
            small = [fibre for fibre in fibres if plane_degree(fibre) <= max(self.degree, _FACTORED_DEGREE)]
            factors = [f for fibre in small for f, _ in plane_factors(fibre)]
            return Findings(self._joined(self.survey.curves, factors), integral=rational)
        zeros = [invariant.R.num] if invariant.k else []
        factors = [f for f, _ in plane_factors(common_multiple([invariant.R.den, self.D.A, *zeros]))]
        return self._with_integral(self._with_exponents(self._joined(self.survey.curves, factors)), invariant)

    def _joined(self, known: Sequence[KnownCurve], candidates: Iterable[Poly]) -> list[KnownCurve]:
        """The known curves, and the candidates that are invariant, new and within the bound."""
        curves = list(known)
        for f in candidates:
            if self.D.cofactor(f) is None:
                continue
            curve = KnownCurve.of(self.job.space.field, self.D, f)
            if curve.is_within(self.degree) and all(curve.polynomial != own.polynomial for own in curves):
                curves.append(curve)
        return curves

    def _with_exponents(self, curves: Sequence[KnownCurve]) -> Findings:
        """These curves with their exponential factors, which the count has unless there are further curves."""
        count = self.survey.count
        if count and len(curves) == len(self.survey.curves):
            exponents, order = count.exponents, count.order
        else:
            exponents, order = low_exponents(self.job.space.field, self.D, [own.polynomial for own in curves], [])
        return Findings(curves, exponents, order, is_complete=self.survey.is_complete, test=self.survey.test)

    def _darboux_invariants(self, found: Findings) -> list[Invariant]:
        """The certified R that a relation among the cofactors gives, in a list that is empty if there is none."""
        forms = [*(form for curve in found.curves for form in curve.forms), *map(Form.of, found.exponents)]
        invariant = darboux_invariant(self.job.space.field, self.D, forms)
        if invariant and not holds(self.D.foliation, invariant):
            raise AssertionError("the first integral of the cofactors failed its check")
        return [invariant] if invariant else []

    def _with_integral(self, found: Findings, invariant: Invariant) -> Findings:
        invariant, integral = _written_integral(self.job, self.D.foliation, invariant)
        if integral is None:
            return found.noting("the curves give a first integral, which is left out, since it took too long to write")
        if integral.expr is None:
            found = found.noting("the first integral is large, and is given by the R of its integrating factor alone")
        if invariant.k == 1 and not found.is_complete:
            found = self._completed(found, invariant.R)
        return replace(found, integral=integral)

    def _completed(self, found: Findings, U: Frac) -> Findings:
        """The findings with every curve, if the rational integrating factor U shows what they are."""
        every = curves_of_integral(self.D, U)
        if every is None:
            return found
        curves = self._joined(found.curves, every)
        if len(curves) > len(found.curves):
            found = self._with_exponents(curves).noting(*found.notes)
        return replace(found, is_complete=True, test=None)


def low_exponents(
    field: Field, D: VectorField, curves: Sequence[Poly], known: Sequence[Frac]
) -> tuple[list[Frac], int]:
    """A basis of the exponents up to a low order, and that order. It spans the known ones, whatever their orders."""
    order = low_order(curves)
    on_curves, at_infinity = Poles.of(known, curves)
    poles = Poles([max(k, order) for k in on_curves], max(at_infinity, order))
    return exponents_within(field, D, curves, poles), order


def _vertical_integral(job: Job) -> FirstIntegral:
    """The first integral x of a field with A = 0, which a result can state only with the variables exchanged."""
    space, (F,) = convert(job.variables[::-1], {"F": job.problem["A"]})
    own = Job.of("first-integral", space, {"F": F}, job.session)
    return first_integral_result(own, Foliation(F), Invariant("rational", None, F.variable(1)))


def _searched_invariant(job: Job, foliation: Foliation, degree: int) -> Searched[Invariant | None]:
    caps = caps_for(None)
    caps = replace(caps, rational=max(caps.rational, degree))
    job, found = find_invariant(job, foliation, "liouvillian", caps, every_degree=False)
    return Searched(job, None if isinstance(found, Absent) else found)


def _rational_integral(job: Job, foliation: Foliation, invariant: Invariant) -> FirstIntegral | None:
    """The rational first integral that an invariant is, or whose logarithm a Darbouxian one is. Otherwise None."""
    if invariant.kind == "rational":
        return first_integral_result(job, foliation, invariant)
    powers = whole_powers(foliation.form * invariant.R) if invariant.k == 1 else None
    if not powers or sum(plane_degree(f) * abs(n) for f, n in powers) > 2 * limits.DEGREE:
        return None
    sign = 1 if sum(plane_degree(f) * n for f, n in powers) >= 0 else -1
    # The notes of the search say that a rational first integral probably exists, and this is it.
    return product_integral(replace(job, notes=()), foliation, [(primitive(f), sign * n) for f, n in powers])


def integral_if_quick(
    job: Job, foliation: Foliation, invariant: Invariant, closed: bool = True
) -> FirstIntegral | None:
    """The first integral with its closed form, or None if that passes its budget."""
    return as_extra(CLOSED_FORM_SECONDS, lambda: first_integral_result(job, foliation, invariant, closed=closed))


def _written_integral(job: Job, foliation: Foliation, found: Invariant) -> tuple[Invariant, FirstIntegral | None]:
    """The invariant in its simplest class, and the first integral with its closed form, as far as those are quick."""
    invariant = found
    if found.k == 1 or len(found.R.num) + len(found.R.den) <= INTEGRATED_TERMS:
        invariant = as_extra(CLOSED_FORM_SECONDS, lambda: simplest_factor(foliation, found)) or found
        integral = integral_if_quick(job, foliation, invariant)
        if integral:
            return invariant, integral
    bare = as_extra(_INVARIANT_SECONDS, lambda: first_integral_result(job, foliation, invariant, integrated=False))
    return invariant, bare
