"""Invariant curves and exponential factors, with the first integral that they give."""

from collections.abc import Sequence
from dataclasses import replace

from hybrid import limits
from hybrid.algebra.components import singular_curves
from hybrid.algebra.field import plane_factors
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
from hybrid.solvers.every_degree.curves import curves_of_any_degree
from hybrid.solvers.job import Job, Searched, open_job
from hybrid.symbolic.printing import text
from hybrid.symbolic.problem import Problem, RationalProblem
from hybrid.symbolic.space import Space

_INFINITELY_MANY = "there is a rational first integral, so the invariant curves are infinitely many: its level curves"


def all_curves(given: Problem, degree: int | None, options: Options) -> InvariantCurves | Absent:
    problem = field_problem(given)
    A, B = problem.rates
    whole = VectorField.of(A, B)
    with open_job("curves", problem.space, problem.functions, options) as job:
        found, survey, degree, settled = curves_of_any_degree(job, whole.reduced, degree)
        singular = singular_curves(job.space.field, whole, degree)
        if len(singular) < len(plane_factors(whole.common_factor)):
            settled = settled._replace(claims=tuple(claim for claim in settled.claims if claim != "curves"))
            # Without that claim, a list is complete only by the count or the first integral for its own degree.
            found = replace(found, is_complete=found.is_complete and (found.test is not None or not settled.proof))
        is_empty = not (found.curves or singular or found.has_rational_integral)
        # Only an absence can state an assumption.
        if is_empty or not assumption_about(job.space.constants):
            job = job.settling(settled)
        job, result = _listed(job, A, B, found, survey, degree)
        return _no_curve(job, found, survey) if is_empty else result


def field_problem(given: Problem) -> RationalProblem:
    """The problem in its space, if it is a field whose curves can be sought."""
    problem = given.converted()
    A, B = problem.rates
    if not A and not B:
        raise InputError("A and B are both zero, so every point is singular and every curve is invariant")
    degree = VectorField.of(A, B).degree
    if degree > limits.CURVE_FIELD_DEGREE:
        raise TooLarge(
            f"the field has degree {degree}, and the limit for its curves and points is {limits.CURVE_FIELD_DEGREE}"
        )
    return problem


def curves_in(job: Job, A: Frac, B: Frac, degree: int) -> InvariantCurves:
    """The list of curves within the degree, which may be empty. Nothing is proved of higher degrees."""
    D = VectorField.of(A, B).reduced
    survey = survey_curves(job.session, job.space.field, D, degree)
    return _listed(job, A, B, findings_of(job, D, survey, degree), survey, degree).outcome


def _listed(job: Job, A: Frac, B: Frac, found: Findings, survey: Survey, degree: int) -> Searched[InvariantCurves]:
    """The result for the findings of the reduced field, to which the curves of singular points are added."""
    space, field, whole = job.space, job.space.field, VectorField.of(A, B)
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
    return Searched(job, _result(job, A, B, curves, found))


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


def _no_curve(job: Job, found: Findings, survey: Survey) -> Absent:
    reason, integral = statement_of(job.task, job.bounds, job.settled.claims), found.integral
    test = found.test if found.is_complete else None
    if test is None and "curves" not in job.settled.claims:
        raise Inconclusive(
            f"{reason} was found, but that is no proof: {_primes_tried(survey)}", first_integral=integral
        )
    notes = [f"there is the exponential factor exp({text(job.space.expr(E))})" for E in found.exponents]
    if integral and integral.expr is not None:
        notes.append(f"there is the first integral {text(integral.expr)}")
    return job.noting(*notes).absent(reason, tests=None if test is None else [test])


def _primes_tried(survey: Survey) -> str:
    if not survey.primes:
        return f"the p-curvature vanishes at the primes {', '.join(map(str, survey.closed))}"
    return f"there was no other at the primes {', '.join(map(str, survey.primes))}"
