"""Invariant curves and exponential factors, with the first integral that they give."""

from collections.abc import Sequence
from dataclasses import replace

from hybrid import limits
from hybrid.algebra.components import singular_curves
from hybrid.algebra.forms import Form
from hybrid.algebra.fraction import Frac
from hybrid.algebra.polynomial import Poly, plane_degree
from hybrid.algebra.vector_field import VectorField
from hybrid.errors import Inconclusive, InputError, TooLarge
from hybrid.modular.options import Options
from hybrid.results import Absent, Curve, ExponentialFactor, InvariantCurves
from hybrid.results.reasons import assumption_about, statement_of
from hybrid.search.curves.survey import Survey, survey_curves
from hybrid.solvers.curves.findings import Findings, findings_of, low_exponents
from hybrid.solvers.job import Job, Searched, open_job
from hybrid.symbolic.printing import text
from hybrid.symbolic.problem import Problem, RationalProblem
from hybrid.symbolic.space import Space

_INFINITELY_MANY = "there is a rational first integral, so the invariant curves are infinitely many: its level curves"


def all_curves(given: Problem, degree: int, options: Options) -> InvariantCurves | Absent:
    problem = field_problem(given)
    with open_job("curves", problem.space, problem.functions, options) as job:
        job, (result, survey) = curves_in(job, *problem.rates, degree)
        if result.curves or (result.first_integral and result.first_integral.kind == "rational"):
            return result
        return _no_curve(job, result, survey)


def field_problem(given: Problem) -> RationalProblem:
    """The problem in its space, if it is a field whose curves can be sought."""
    problem = given.converted()
    A, B = problem.rates
    if not A and not B:
        raise InputError("A and B are both zero, so every curve is invariant")
    degree = VectorField.of(A, B).degree
    if degree > limits.CURVE_FIELD_DEGREE:
        raise TooLarge(f"the field has degree {degree}, and the limit for its curves is {limits.CURVE_FIELD_DEGREE}")
    return problem


def curves_in(job: Job, A: Frac, B: Frac, degree: int) -> Searched[tuple[InvariantCurves, Survey]]:
    """The list of curves, which may be empty, and the survey behind it."""
    space, field, whole = job.space, job.space.field, VectorField.of(A, B)
    survey = survey_curves(job.session, field, whole.reduced, degree)
    found = findings_of(job, whole.reduced, survey, degree)
    curves = [curve.polynomial for curve in found.curves]
    curves += [f for f in singular_curves(field, whole, degree) if f not in curves]
    curves.sort(key=lambda f: (plane_degree(f), len(f), text(space.polynomial(f))))
    job = job.within({"degree": degree})
    if found.has_rational_integral:
        found = found.noting(_INFINITELY_MANY)
    else:
        if plane_degree(whole.common_factor) > 0:
            exponents, order = low_exponents(field, whole, curves, found.exponents)
            found = replace(found, exponents=exponents, order=order)
        if curves:
            job = job.within({"order": found.order})
            found = _qualified(found, space, survey)
    job = job.noting(*found.notes)
    return Searched(job, (_result(job, A, B, curves, found), survey))


def _qualified(found: Findings, space: Space, survey: Survey) -> Findings:
    """The findings with a note, if the list is not proved complete or its proof rests on an assumption."""
    if not found.is_complete:
        return found.noting(f"the list is not proved complete: {_primes_tried(survey)}")
    assumption = assumption_about(space.constants)
    if assumption:
        return replace(found, is_complete=False).noting(f"the list is complete if {assumption}, which is not known")
    return found


def _result(job: Job, A: Frac, B: Frac, curves: Sequence[Poly], found: Findings) -> InvariantCurves:
    space = job.space

    def along(f: Frac) -> Frac:
        slopes = Form.of(f)
        return A * slopes.dx + B * slopes.dy

    functions = [*map(Frac, curves), *found.exponents]
    return InvariantCurves(
        curves=tuple(Curve(space.polynomial(f), space.expr(along(Frac(f)) / Frac(f))) for f in curves),
        exponential_factors=tuple(ExponentialFactor(space.expr(E), space.expr(along(E))) for E in found.exponents),
        first_integral=found.integral,
        complete=found.is_complete,
        proof=(job.recorded(found.test),) if found.is_complete and found.test else None,
        **job.common_fields(fractions=functions, exprs=[found.integral and found.integral.expr]),
    )


def _no_curve(job: Job, empty: InvariantCurves, survey: Survey) -> Absent:
    reason, integral = statement_of(job.task, job.bounds), empty.first_integral
    if not empty.proof or not survey.test:
        raise Inconclusive(
            f"{reason} was found, but that is no proof: {_primes_tried(survey)}", first_integral=integral
        )
    notes = [f"there is the exponential factor exp({text(own.exponent)})" for own in empty.exponential_factors]
    if integral and integral.expr is not None:
        notes.append(f"there is the first integral {text(integral.expr)}")
    return job.noting(*notes).absent(reason, tests=[survey.test])


def _primes_tried(survey: Survey) -> str:
    if not survey.primes:
        return f"the p-curvature vanishes at the primes {', '.join(map(str, survey.closed))}"
    return f"there was no other at the primes {', '.join(map(str, survey.primes))}"
