"""The searches for a first integral and for an integrating factor, with what a job says of them."""

from dataclasses import replace
from math import inf

from hybrid.algebra.foliation import KINDS, RATIONAL, Foliation, IntegralClass, Invariant, classes_within
from hybrid.algebra.vector_field import VectorField
from hybrid.results import Absent
from hybrid.results.reasons import assumption_about, statement_of
from hybrid.search.curvature import CurvatureTests
from hybrid.search.first_integrals import Absence, Caps, Searcher
from hybrid.search.pencils.predicted import Cost, Predictor, fits
from hybrid.solvers.every_degree.classes import EmptyClasses
from hybrid.solvers.every_degree.facts import Facts
from hybrid.solvers.job import Job, Searched, Settled

_ALGEBRAIC = (
    "a rational first integral of higher degree probably exists, since the p-curvature vanishes at prime after prime; "
    "this is evidence, not proof"
)
# The tasks whose result is the first integral or the factor itself, and so says which classes are empty beside it.
_CLASSIFYING_TASKS = ("first-integral", "integrating-factor")
# With more terms in R, the closed form of a first integral takes far longer than its curves.
INTEGRATED_TERMS = 500
# A predicted rational integral takes the place of a wider one if it costs no more than this, by its estimate.
_QUICK_SECONDS = 0.5


def find_invariant(
    job: Job, foliation: Foliation, kind: str, caps: Caps, every_degree: bool = True
) -> Searched[Invariant | Absent]:
    """The R of the simplest first integral up to this kind, or the proof that there is none.

    A search whose outcome the user never sees as a result has no use for what holds in `every_degree`.
    """
    # Only a first integral that is the result itself is worth more time than its bounds allow.
    goes_on = every_degree and caps.widens and job.task == "first-integral"
    searcher, empty = _searcher(job, foliation, every_degree, is_unbounded=goes_on and kind == "rational")
    found = searcher.first_integral(kind, caps)
    notes = searcher.hints
    if empty and kind != "rational" and (not found or (found.kind == "riccati" and job.task in _CLASSIFYING_TASKS)):
        factor, notes = _past_bounds(empty, kind, caps, notes)
        found = searcher.adopted(factor) or found
    if found:
        job = _beside(job, empty, found)
    elif empty:
        job = job.settling(empty.up_to(kind))
    if not (found and found.kind == "rational") and goes_on and _may_be_algebraic(job, searcher):
        assert searcher.predictor is not None
        rational = searcher.predictor.integral(inf, _QUICK_SECONDS)
        found, notes = (rational, []) if rational else (found, notes)
    job = job.noting(*notes)
    if not found:
        absence = searcher.absence([RATIONAL, *classes_within(kind, caps.max_k)], caps, job.settled.claims)
        return _absent(
            _with_evidence(job, searcher, empty).within(_bounds(kind, absence.caps)), "first-integral", absence
        )
    job.session.proved["found"] = f"there is a {found.kind} first integral of degree {found.degree}"
    rational_degree = max(caps.rational, found.degree) if found.kind == "rational" and caps.widens else caps.rational
    job = job.within(_bounds(kind, replace(caps, rational=rational_degree, others=searcher.searched_degree(caps))))
    # Beyond Q many easy problems vanish at every place in F_p, and are not kept waiting for a hint.
    over_rationals = job.space.field.minimal is None and not job.space.parameters
    if found.kind != "rational" and (over_rationals or (job.task == "first-integral" and _is_predicted(job, searcher))):
        job = _with_evidence(job, searcher, empty)
    return Searched(job, found)


def find_integrating_factor(job: Job, foliation: Foliation, caps: Caps) -> Searched[Invariant | Absent]:
    """The R of the simplest integrating factor, or the proof that there is none."""
    searcher, empty = _searcher(job, foliation, every_degree=True)
    assert empty is not None
    factor, notes = searcher.integrating_factor(caps), searcher.hints
    if not factor:
        factor, notes = _past_bounds(empty, "liouvillian", caps, notes)
        factor = searcher.adopted(factor)
    job = job.noting(*notes)
    if factor:
        job = job.within({"degree": searcher.searched_degree(caps), "max_k": caps.max_k})
        return Searched(_beside(job, empty, factor), factor)
    job = job.settling(empty.up_to("liouvillian"))
    absence = searcher.absence(classes_within("liouvillian", caps.max_k), caps, job.settled.claims)
    job = _with_evidence(job, searcher, empty).within({"degree": absence.caps.others, "max_k": caps.max_k})
    return _absent(job, "integrating-factor", absence)


def _absent(job: Job, task: str, absence: Absence) -> Searched[Invariant | Absent]:
    """The result of an absence. Tests that prove only a part of it go with the proof for every degree."""
    claims, proof = job.settled
    if proof is not None and absence.proof is None:
        tests = dict.fromkeys([*proof.tests, *map(job.recorded, absence.partial_proof)])
        job = job.settling(Settled(claims, replace(proof, tests=tuple(tests))))
    return Searched(job, job.absent(statement_of(task, job.bounds, claims), tests=absence.proof))


def _searcher(
    job: Job, foliation: Foliation, every_degree: bool, is_unbounded: bool = False
) -> tuple[Searcher, EmptyClasses | None]:
    session, field = job.session, job.space.field
    tests, facts = CurvatureTests(session, field, foliation), Facts(job, VectorField.of(*foliation.rates))
    predictor = Predictor(session, field, facts.D, lambda: facts.prediction, is_unbounded)
    if not every_degree:
        return Searcher(session, field, foliation, tests, predictor=predictor), None
    empty = EmptyClasses(facts, foliation, tests)
    return Searcher(session, field, foliation, tests, empty.excludes, predictor), empty


def _beside(job: Job, empty: EmptyClasses | None, found: Invariant) -> Job:
    """The job with the narrower classes that are empty. What is found can state no assumption, so it makes none."""
    if empty is None or job.task not in _CLASSIFYING_TASKS or assumption_about(job.space.constants):
        return job
    return job.settling(empty.beside(found))


def _past_bounds(empty: EmptyClasses, kind: str, caps: Caps, hints: list[str]) -> tuple[Invariant | None, list[str]]:
    """The factor that the complete list of curves gives, if it is wanted and small. Otherwise a note names it."""
    factor = empty.factor_of_curves()
    if factor is None or KINDS.index(factor.kind) > KINDS.index(kind):
        return None, hints
    if caps.widens and len(factor.R.num) + len(factor.R.den) <= INTEGRATED_TERMS:
        return factor, []
    name = IntegralClass(factor.kind, factor.k).name
    return None, [f"the invariant curves give a {name} of degree {factor.R.degree}; give that degree to search for it"]


def _may_be_algebraic(job: Job, searcher: Searcher) -> bool:
    """Whether neither the singular points nor a test of the p-curvature have spoken against a rational integral."""
    return "rational" not in job.settled.claims and not searcher.tests.floor(RATIONAL)


def _is_predicted(job: Job, searcher: Searcher) -> bool:
    return (
        _may_be_algebraic(job, searcher) and searcher.predictor is not None and searcher.predictor.expected is not None
    )


def _with_evidence(job: Job, searcher: Searcher, empty: EmptyClasses | None) -> Job:
    """The job with notes, if the p-curvature points to a rational first integral that was not found."""
    if not _may_be_algebraic(job, searcher) or not searcher.seems_algebraic():
        return job
    job = job.noting(_ALGEBRAIC)
    kernel = searcher.predictor.expected if empty and searcher.predictor else None
    if kernel is None:
        return job
    cost, way = Cost.of(kernel, job.space.field), 'kind="rational" (--kind rational) with no degree searches for it'
    outlook = (
        f"{way}, in {cost}" if fits(kernel, job.space.field) else f"{way} where that fits, but it would take {cost}"
    )
    note = f"the singular points predict the degree {kernel.degree} for it, which is no proof; {outlook}"
    return replace(job.noting(note), predicted_degree=kernel.degree)


def _bounds(kind: str, caps: Caps) -> dict[str, int | str]:
    if kind == "rational":
        return {"degree": caps.rational, "kind": kind}
    return {"degree": caps.others, "kind": kind, "rational_degree": caps.rational, "max_k": caps.max_k}
