"""The searches for a first integral and for an integrating factor, with what a job says of them."""

from dataclasses import replace

from hybrid.algebra.foliation import KINDS, RATIONAL, Foliation, IntegralClass, Invariant, classes_within
from hybrid.results import Absent
from hybrid.results.reasons import assumption_about, statement_of
from hybrid.search.curvature import CurvatureTests
from hybrid.search.first_integrals import Absence, Caps, Searcher
from hybrid.solvers.every_degree.classes import EmptyClasses
from hybrid.solvers.job import Job, Searched, Settled

_ALGEBRAIC = (
    "a rational first integral of higher degree probably exists, since the p-curvature vanishes at prime after prime; "
    "this is evidence, not proof"
)
# The tasks whose result is the first integral or the factor itself, and so says which classes are empty beside it.
_CLASSIFYING_TASKS = ("first-integral", "integrating-factor")
# With more terms in R, the closed form of a first integral takes far longer than its curves.
INTEGRATED_TERMS = 500


def find_invariant(
    job: Job, foliation: Foliation, kind: str, caps: Caps, every_degree: bool = True
) -> Searched[Invariant | Absent]:
    """The R of the simplest first integral up to this kind, or the proof that there is none.

    A search whose outcome the user never sees as a result has no use for what holds in `every_degree`.
    """
    searcher, empty = _searcher(job, foliation, every_degree)
    found = searcher.first_integral(kind, caps)
    notes = searcher.hints
    if empty and kind != "rational" and (not found or (found.kind == "riccati" and job.task in _CLASSIFYING_TASKS)):
        factor, notes = _past_bounds(empty, kind, caps, notes)
        found = searcher.adopted(factor) or found
    job = job.noting(*notes)
    if not found:
        job = job.settling(empty.up_to(kind)) if empty else job
        absence = searcher.absence([RATIONAL, *classes_within(kind, caps.max_k)], caps, job.settled.claims)
        return _absent(_with_evidence(job, searcher).within(_bounds(kind, absence.caps)), "first-integral", absence)
    job = job.within(_bounds(kind, replace(caps, others=searcher.searched_degree(caps))))
    job.session.proved["found"] = f"there is a {found.kind} first integral of degree {found.R.degree}"
    job = _beside(job, empty, found)
    # Beyond Q many easy problems vanish at every place in F_p, and are not kept waiting for a hint.
    over_rationals = job.space.field.minimal is None and not job.space.parameters
    if found.kind != "rational" and over_rationals:
        job = _with_evidence(job, searcher)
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
    job = _with_evidence(job, searcher).within({"degree": absence.caps.others, "max_k": caps.max_k})
    return _absent(job, "integrating-factor", absence)


def _absent(job: Job, task: str, absence: Absence) -> Searched[Invariant | Absent]:
    """The result of an absence. Tests that prove only a part of it go with the proof for every degree."""
    claims, proof = job.settled
    if proof is not None and absence.proof is None:
        tests = dict.fromkeys([*proof.tests, *map(job.recorded, absence.partial_proof)])
        job = job.settling(Settled(claims, replace(proof, tests=tuple(tests))))
    return Searched(job, job.absent(statement_of(task, job.bounds, claims), tests=absence.proof))


def _searcher(job: Job, foliation: Foliation, every_degree: bool) -> tuple[Searcher, EmptyClasses | None]:
    tests = CurvatureTests(job.session, job.space.field, foliation)
    if not every_degree:
        return Searcher(job.session, job.space.field, foliation, tests), None
    empty = EmptyClasses(job, foliation, tests)
    return Searcher(job.session, job.space.field, foliation, tests, empty.excludes), empty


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


def _with_evidence(job: Job, searcher: Searcher) -> Job:
    """The job with a note, if the p-curvature points to a rational first integral that was not found."""
    return job.noting(_ALGEBRAIC) if "rational" not in job.settled.claims and searcher.seems_algebraic() else job


def _bounds(kind: str, caps: Caps) -> dict[str, int | str]:
    if kind == "rational":
        return {"degree": caps.rational, "kind": kind}
    return {"degree": caps.others, "kind": kind, "rational_degree": caps.rational, "max_k": caps.max_k}
