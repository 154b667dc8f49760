"""Invariant curves and exponential factors, with the first integral that they give."""

from dataclasses import dataclass, replace

from hybrid import limits
from hybrid.algebra.darboux import Poles, darboux_invariant, exponents_within
from hybrid.algebra.field import Field, plane_factors, primitive
from hybrid.algebra.foliation import Foliation, Invariant
from hybrid.algebra.forms import Form, whole_powers
from hybrid.algebra.fraction import Frac
from hybrid.algebra.polynomial import Poly, common_multiple, plane_degree
from hybrid.algebra.vector_field import VectorField
from hybrid.certify.completeness import KnownCurve, curves_of_integral, singular_curves
from hybrid.certify.exponential_factors import low_order
from hybrid.certify.invariants import holds
from hybrid.checking.identities import field_of
from hybrid.deadline import as_extra
from hybrid.errors import InputError, Undecided
from hybrid.modular.options import Options
from hybrid.results import Absent, Curve, ExponentialFactor, FirstIntegral, InvariantCurves
from hybrid.results.reasons import assumption_about, statement_of
from hybrid.search.curvature import Test
from hybrid.search.curves.survey import Survey, survey_curves
from hybrid.search.first_integrals import caps_for
from hybrid.search.minimal_factor import simplest_factor
from hybrid.solvers.first_integrals.rational_equations import first_integral_result, product_integral
from hybrid.solvers.first_integrals.searches import find_invariant
from hybrid.solvers.job import Job, open_job
from hybrid.symbolic.printing import text
from hybrid.symbolic.space import Space, convert
from hybrid.text.problems import Equation, PlaneSystem

# A curve of a first integral is factored up to this degree, or the bound.
_FACTORED_DEGREE = 60
# With more terms in R, the closed form of a first integral takes far longer than its curves.
_INTEGRATED_TERMS = 500
# The first integral is an extra beside the curves. These are the budgets for its closed form, and for its R, which can
# also prove the list complete.
CLOSED_FORM_SECONDS = 10.0
_INVARIANT_SECONDS = 60.0
_INFINITELY_MANY = "there is a rational first integral, so the invariant curves are infinitely many: its level curves"


@dataclass
class _Findings:
    """For the field without its curves of singular points."""

    curves: list[KnownCurve]
    exponents: list[Frac]
    order: int
    integral: FirstIntegral | None
    is_complete: bool = False
    test: Test | None = None


def all_curves(given: PlaneSystem | Equation, degree: int, options: Options) -> InvariantCurves | Absent:
    space, problem = field_problem(given)
    with open_job("curves", space, problem, options) as job:
        result, survey = curves_in(job, *field_of(problem), degree)
        if result.curves or (result.first_integral and result.first_integral.kind == "rational"):
            return result
        return _no_curve(job, result, survey)


def field_problem(given: PlaneSystem | Equation) -> tuple[Space, dict[str, Frac]]:
    named = {"F": given.F} if isinstance(given, Equation) else {"A": given.A, "B": given.B}
    space, functions = convert(given.variables, named)
    problem = dict(zip(named, functions, strict=True))
    A, B = field_of(problem)
    if not A and not B:
        raise InputError("A and B are both zero, so every curve is invariant")
    degree = VectorField.of(A, B).degree
    if degree > limits.CURVE_FIELD_DEGREE:
        raise InputError(f"the field has degree {degree}, and the limit for its curves is {limits.CURVE_FIELD_DEGREE}")
    return space, problem


def curves_in(job: Job, A: Frac, B: Frac, degree: int) -> tuple[InvariantCurves, Survey]:
    """The list may be empty."""
    space, field, whole = job.space, job.space.field, VectorField.of(A, B)
    job.bounds = {"degree": degree}
    survey = survey_curves(job.session, field, whole.reduced, degree)
    found = _findings(job, whole.reduced, survey, degree)
    curves = [curve.polynomial for curve in found.curves]
    curves += [f for f in singular_curves(field, whole, degree) if f not in curves]
    curves.sort(key=lambda f: (plane_degree(f), len(f), text(space.polynomial(f))))
    is_rational = found.integral is not None and found.integral.kind == "rational"
    if plane_degree(whole.common_factor) > 0 and not is_rational:
        found.exponents, found.order = _low_exponents(field, whole, curves, found.exponents)
    if is_rational:
        job.notes.append(_INFINITELY_MANY)
    elif curves:
        job.bounds["order"] = found.order
        assumption = assumption_about(space.constants)
        if found.is_complete and assumption:
            found.is_complete = False
            job.notes.append(f"the list is complete if {assumption}, which is not known")
        elif not found.is_complete:
            job.notes.append(f"the list is not proved complete: {_primes_tried(survey)}")

    def along(f: Frac) -> Frac:
        slopes = Form.of(f)
        return A * slopes.dx + B * slopes.dy

    functions = [*map(Frac, curves), *found.exponents]
    result = InvariantCurves(
        curves=tuple(Curve(space.polynomial(f), space.expr(along(Frac(f)) / Frac(f))) for f in curves),
        exponential_factors=tuple(ExponentialFactor(space.expr(E), space.expr(along(E))) for E in found.exponents),
        first_integral=found.integral,
        complete=found.is_complete,
        proof=(job.recorded(found.test),) if found.is_complete and found.test else None,
        **job.common_fields(fractions=functions, exprs=[found.integral and found.integral.expr]),
    )
    return result, survey


def _findings(job: Job, D: VectorField, survey: Survey, degree: int) -> _Findings:
    field, curves, count = job.space.field, list(survey.curves), survey.count
    if D.A.is_zero():
        return _Findings([], [], 0, _vertical_integral(job))
    own = Job("first-integral", job.space, {"F": D.foliation.F}, job.session)

    def add(polys: list[Poly]) -> None:
        for curve in (KnownCurve.of(field, D, f) for f in polys if D.cofactor(f) is not None):
            if curve.is_within(degree) and curve.polynomial not in [known.polynomial for known in curves]:
                curves.append(curve)

    invariant = _searched_invariant(own, D.foliation, degree) if survey.is_mostly_closed else None
    integral = _rational_integral(own, D.foliation, invariant) if invariant else None
    if integral:
        fibres = [job.space.fraction(curve.polynomial).num for curve in integral.curves]
        add(
            [
                f
                for fibre in fibres
                if plane_degree(fibre) <= max(degree, _FACTORED_DEGREE)
                for f, _ in plane_factors(fibre)
            ]
        )
        return _Findings(curves, [], 0, integral)
    if invariant:
        zeros = [invariant.R.num] if invariant.k else []
        add([f for f, _ in plane_factors(common_multiple([invariant.R.den, D.A, *zeros]))])
    else:
        job.notes += own.notes

    def exponents() -> tuple[list[Frac], int]:
        if count and len(curves) == len(survey.curves):
            return count.exponents, count.order
        return _low_exponents(field, D, [curve.polynomial for curve in curves], [])

    found = _Findings(curves, *exponents(), None, bool(count and count.is_complete), survey.test)
    invariant = invariant or _darboux_invariant(job, D, found)
    if invariant is None:
        return found
    invariant, found.integral = _written_integral(own, D.foliation, invariant)
    if found.integral is None:
        job.notes.append("the curves give a first integral, which is left out, since it took too long to write")
        return found
    if found.integral.expr is None:
        job.notes.append("the first integral is large, and is given by the R of its integrating factor alone")
    every = curves_of_integral(D, invariant.R) if invariant.k == 1 and not found.is_complete else None
    if every is None:
        return found
    known = len(curves)
    add(every)
    if len(curves) > known:
        found.exponents, found.order = exponents()
    return replace(found, is_complete=True, test=None)


def _vertical_integral(job: Job) -> FirstIntegral:
    """x is constant, which a first integral can say only with the variables exchanged."""
    space, (F,) = convert(job.variables[::-1], {"F": job.problem["A"]})
    own = Job("first-integral", space, {"F": F}, job.session)
    return first_integral_result(own, Foliation(F), Invariant("rational", None, F.variable(1)))


def _searched_invariant(job: Job, foliation: Foliation, degree: int) -> Invariant | None:
    caps = caps_for(None)
    found = find_invariant(job, foliation, "liouvillian", replace(caps, rational=max(caps.rational, degree)))
    return None if isinstance(found, Absent) else found


def _rational_integral(job: Job, foliation: Foliation, invariant: Invariant) -> FirstIntegral | None:
    """Also where a Darbouxian one is the logarithm of a product of whole powers."""
    if invariant.kind == "rational":
        return first_integral_result(job, foliation, invariant)
    powers = whole_powers(foliation.form * invariant.R) if invariant.k == 1 else None
    if not powers or sum(plane_degree(f) * abs(n) for f, n in powers) > 2 * limits.DEGREE:
        return None
    job.notes.clear()
    sign = 1 if sum(plane_degree(f) * n for f, n in powers) >= 0 else -1
    return product_integral(job, foliation, [(primitive(f), sign * n) for f, n in powers])


def _darboux_invariant(job: Job, D: VectorField, found: _Findings) -> Invariant | None:
    forms = [*(form for curve in found.curves for form in curve.forms), *map(Form.of, found.exponents)]

    def certified() -> list[Invariant]:
        invariant = darboux_invariant(job.space.field, D, forms)
        if invariant and not holds(D.foliation, invariant):
            raise AssertionError("the first integral of the cofactors failed its check")
        return [invariant] if invariant else []

    invariants = as_extra(_INVARIANT_SECONDS, certified)
    if invariants is None:
        job.notes.append("the time did not suffice to see whether the curves give a first integral")
    return invariants[0] if invariants else None


def _written_integral(job: Job, foliation: Foliation, found: Invariant) -> tuple[Invariant, FirstIntegral | None]:
    """In its simplest class and with its closed form, as far as those are quick. It comes with the invariant in use."""
    invariant = found
    if found.k == 1 or len(found.R.num) + len(found.R.den) <= _INTEGRATED_TERMS:
        invariant = as_extra(CLOSED_FORM_SECONDS, lambda: simplest_factor(foliation, found)) or found
        integral = as_extra(CLOSED_FORM_SECONDS, lambda: first_integral_result(job, foliation, invariant))
        if integral:
            return invariant, integral
    bare = as_extra(_INVARIANT_SECONDS, lambda: first_integral_result(job, foliation, invariant, integrated=False))
    return invariant, bare


def _low_exponents(field: Field, D: VectorField, curves: list[Poly], known: list[Frac]) -> tuple[list[Frac], int]:
    """A basis, with the order up to which it is whole. It takes in the known ones, whatever their orders."""
    order = low_order(curves)
    on_curves, at_infinity = Poles.of(known, curves)
    poles = Poles([max(k, order) for k in on_curves], max(at_infinity, order))
    return exponents_within(field, D, curves, poles), order


def _no_curve(job: Job, empty: InvariantCurves, survey: Survey) -> Absent:
    reason, integral = statement_of(job.task, job.bounds), empty.first_integral
    if not empty.proof or not survey.test:
        raise Undecided(f"{reason} was found, but that is no proof: {_primes_tried(survey)}", first_integral=integral)
    job.notes += [f"there is the exponential factor exp({text(own.exponent)})" for own in empty.exponential_factors]
    if integral and integral.expr is not None:
        job.notes.append(f"there is the first integral {text(integral.expr)}")
    return job.absent(reason, tests=[survey.test])


def _primes_tried(survey: Survey) -> str:
    if not survey.primes:
        return f"the p-curvature vanishes at the primes {', '.join(map(str, survey.closed))}"
    return f"there was no other at the primes {', '.join(map(str, survey.primes))}"
