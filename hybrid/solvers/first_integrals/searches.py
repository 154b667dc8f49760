"""The searches for a first integral and for an integrating factor, with what a job says of them."""

from dataclasses import replace

from hybrid.algebra.foliation import RATIONAL, Foliation, Invariant, classes_within
from hybrid.results import Absent
from hybrid.results.reasons import statement_of
from hybrid.search.first_integrals import Caps, Searcher
from hybrid.solvers.job import Job, Searched

_ALGEBRAIC = (
    "a rational first integral of higher degree probably exists, since the p-curvature vanishes at prime after prime; "
    "this is evidence, not proof"
)


def find_invariant(job: Job, foliation: Foliation, kind: str, caps: Caps) -> Searched[Invariant | Absent]:
    """The R of the simplest first integral up to this kind, or the proof that there is none."""
    searcher = Searcher(job.session, job.space.field, foliation)
    found = searcher.first_integral(kind, caps)
    job = job.noting(*searcher.hints)
    if not found:
        proved, tests = searcher.absence([RATIONAL, *classes_within(kind, caps.max_k)], caps)
        job = _with_evidence(job, searcher).within(_bounds(kind, proved))
        return Searched(job, job.absent(statement_of("first-integral", job.bounds), tests=tests))
    job = job.within(_bounds(kind, replace(caps, others=searcher.searched_degree(caps))))
    job.session.proved["found"] = f"there is a {found.kind} first integral of degree {found.R.degree}"
    # Beyond Q many easy problems vanish at every place in F_p, and are not kept waiting for a hint.
    over_rationals = job.space.field.minimal is None and not job.space.parameters
    if found.kind != "rational" and over_rationals:
        job = _with_evidence(job, searcher)
    return Searched(job, found)


def find_integrating_factor(job: Job, foliation: Foliation, caps: Caps) -> Searched[Invariant | Absent]:
    """The R of the simplest integrating factor, or the proof that there is none."""
    searcher = Searcher(job.session, job.space.field, foliation)
    factor = searcher.integrating_factor(caps)
    job = job.noting(*searcher.hints)
    if factor:
        return Searched(job.within({"degree": searcher.searched_degree(caps), "max_k": caps.max_k}), factor)
    proved, tests = searcher.absence(classes_within("liouvillian", caps.max_k), caps)
    job = _with_evidence(job, searcher).within({"degree": proved.others, "max_k": proved.max_k})
    return Searched(job, job.absent(statement_of("integrating-factor", job.bounds), tests=tests))


def _with_evidence(job: Job, searcher: Searcher) -> Job:
    """The job with a note, if the p-curvature points to a rational first integral that was not found."""
    return job.noting(_ALGEBRAIC) if searcher.seems_algebraic() else job


def _bounds(kind: str, caps: Caps) -> dict[str, int | str]:
    if kind == "rational":
        return {"degree": caps.rational, "kind": kind}
    return {"degree": caps.others, "kind": kind, "rational_degree": caps.rational, "max_k": caps.max_k}
