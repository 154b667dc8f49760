"""The searches for a first integral and for an integrating factor, with what a job says of them."""

from dataclasses import replace

from hybrid.algebra.foliation import RATIONAL, Foliation, Invariant, families_within
from hybrid.results import Absent
from hybrid.results.reasons import statement_of
from hybrid.search.first_integrals import Caps, Searcher
from hybrid.solvers.job import Job

_ALGEBRAIC = (
    "a rational first integral of higher degree probably exists, since the p-curvature vanishes at prime after prime; "
    "this is evidence, not proof"
)


def find_invariant(job: Job, foliation: Foliation, kind: str, caps: Caps) -> Invariant | Absent:
    """The R of the simplest first integral up to this kind. The bounds go into the job."""
    searcher = Searcher(job.session, job.space.field, foliation)
    found = searcher.first_integral(kind, caps)
    job.notes += searcher.hints
    if found:
        job.bounds = _bounds(kind, replace(caps, others=searcher.searched_degree(caps)))
        job.session.proved["found"] = f"there is a {found.kind} first integral of degree {found.R.degree}"
        # Beyond Q many easy problems vanish at every place in F_p, and are not kept waiting for a hint.
        over_rationals = job.space.field.minimal is None and not job.space.parameters
        if found.kind != "rational" and over_rationals and searcher.seems_algebraic():
            job.notes.append(_ALGEBRAIC)
        return found
    proved, tests = searcher.absence([RATIONAL, *families_within(kind, caps.max_k)], caps)
    job.bounds = _bounds(kind, proved)
    if searcher.seems_algebraic():
        job.notes.append(_ALGEBRAIC)
    return job.absent(statement_of("first-integral", job.bounds), tests=tests)


def find_integrating_factor(job: Job, foliation: Foliation, caps: Caps) -> Invariant | Absent:
    """The R of the simplest integrating factor. The bounds go into the job."""
    searcher = Searcher(job.session, job.space.field, foliation)
    factor = searcher.integrating_factor(caps)
    job.notes += searcher.hints
    if factor:
        job.bounds = {"degree": searcher.searched_degree(caps), "max_k": caps.max_k}
        return factor
    proved, tests = searcher.absence(families_within("liouvillian", caps.max_k), caps)
    job.bounds = {"degree": proved.others, "max_k": proved.max_k}
    if searcher.seems_algebraic():
        job.notes.append(_ALGEBRAIC)
    return job.absent(statement_of("integrating-factor", job.bounds), tests=tests)


def _bounds(kind: str, caps: Caps) -> dict[str, int | str]:
    if kind == "rational":
        return {"degree": caps.rational, "kind": kind}
    return {"degree": caps.others, "kind": kind, "rational_degree": caps.rational, "max_k": caps.max_k}
