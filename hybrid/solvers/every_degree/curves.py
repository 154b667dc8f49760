"""The search for invariant curves as the bound on all of them steers it, and the proof that it has found them all."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from hybrid.algebra.darboux import Poles
from hybrid.algebra.field import primitive
from hybrid.algebra.vector_field import VectorField
from hybrid.certify.completeness import curves_of_integral
from hybrid.deadline import as_extra
from hybrid.search.curves.survey import DEFAULT_DEGREE, Survey, is_quick, survey_curves
from hybrid.solvers.curves.findings import Findings, findings_of
from hybrid.solvers.every_degree.facts import Facts
from hybrid.solvers.job import Job, Settled

# The budget of a search that goes past the default degree to reach the bound.
_SECONDS = 10.0
_ALL = ("curves", "rational")


class Outcome(NamedTuple):
    findings: Findings
    survey: Survey
    # The degree for which the result speaks. The survey may have ended below it.
    degree: int
    settled: Settled


def curves_of_any_degree(job: Job, D: VectorField, asked: int | None) -> Outcome:
    """What is known of the curves of a field with no curve of singular points, to the degree asked or beyond."""
    degree = DEFAULT_DEGREE if asked is None else asked
    facts = Facts(job, D, enough=degree)

    def survey_to(bound: int) -> Survey:
        return survey_curves(job.session, job.space.field, D, bound, lambda own: _is_finished(facts, own))

    survey = None
    if facts.bound is not None and facts.bound.degree > degree:
        bound = facts.bound.degree
        if asked is None and is_quick(D, bound):
            survey = as_extra(_SECONDS, lambda: survey_to(bound))
            degree = degree if survey is None else bound
    elif facts.bound is not None and degree > max(facts.bound.degree, DEFAULT_DEGREE):
        survey = _ended_early(facts, survey_to, max(facts.bound.degree, DEFAULT_DEGREE), degree)
    survey = survey or survey_to(degree)
    found = findings_of(job, D, survey, degree)
    settled = _settled(facts, found, survey)
    if survey.degree < degree:
        found = replace(found, test=None, order=max(found.order, degree) if survey.count else found.order)
    if settled.claims:
        found = replace(found, is_complete=True, test=found.test if found.is_complete else None)
        if found.test and settled.proof:
            # The result holds that count as its own proof.
            settled = settled._replace(proof=replace(settled.proof, count=None, count_degree=0))
    elif facts.bound is not None:
        note = f"the degrees of all invariant curves add up to at most {facts.bound.degree}"
        found = found.noting(
            note + ("; give that degree to search for them all" if facts.bound.degree > degree else "")
        )
        settled = Settled(("rational",), facts.bound_proof())
    return Outcome(found, survey, degree, settled)


def _is_finished(facts: Facts, survey: Survey) -> bool:
    """Whether the curves reach the bound, and their exponential factors are known as far as a complete count goes."""
    if survey.count is None or not facts.reach_bound(survey.curves):
        return False
    poles = Poles.of(survey.count.exponents, [own.polynomial for own in survey.curves])
    return survey.count.order >= survey.degree + poles.highest


def _ended_early(facts: Facts, survey_to: Callable[[int], Survey], low: int, degree: int) -> Survey | None:
    """A survey to a low degree that has all the curves, and all the exponential factors up to the high degree."""
    survey = survey_to(low)
    if not survey.is_complete and not facts.reach_bound(survey.curves):
        return None
    if not survey.curves:
        return survey
    poles = facts.poles([own.polynomial for own in survey.curves])
    if poles is None or survey.count is None or poles.highest >= degree:
        return None
    return survey if poles.highest <= survey.count.order else _ended_early(facts, survey_to, poles.highest, degree)


def _settled(facts: Facts, found: Findings, survey: Survey) -> Settled:
    proof = facts.list_proof(found.curves, survey)
    if proof is not None:
        return Settled(_ALL, proof)
    integral = found.integral
    if integral is None or integral.k != 1:
        return Settled()
    every = as_extra(_SECONDS, lambda: curves_of_integral(facts.D, facts.job.space.fraction(integral.R)))
    known = [own.polynomial for own in found.curves]
    return Settled(_ALL) if every is not None and all(primitive(f) in known for f in every) else Settled()
