"""From a system to its result: the bounds, the searches, and what is said of how far they went."""

from collections.abc import Iterator

from sympy import Expr, Symbol

from hybrid import limits
from hybrid.algebra.fraction import Frac
from hybrid.algebra.polynomial import Poly, degree_in_variables, highest_degree
from hybrid.algebra.vector_field import VectorField
from hybrid.certify.independence import are_independent
from hybrid.certify.independent_powers import is_affordable
from hybrid.checking.invariants import are_first_integrals
from hybrid.checking.table import verified
from hybrid.errors import Inconclusive, TooLarge
from hybrid.modular.options import Options
from hybrid.results import Absent, DarbouxPolynomial, InvariantCurves, Invariants
from hybrid.results.reasons import assumption_about, statement_of
from hybrid.search.curves.survey import DEFAULT_DEGREE
from hybrid.search.invariants.lifting import Darboux
from hybrid.search.invariants.survey import INTEGRAL_MONOMIALS, USUAL_MONOMIALS, Degrees, Survey
from hybrid.solvers.curves.invariant_curves import curves_in
from hybrid.solvers.invariants.planes import planar_integrals
from hybrid.solvers.invariants.writing import simplicity, written
from hybrid.solvers.job import Job, open_job
from hybrid.symbolic.printing import in_words
from hybrid.symbolic.problem import Problem
from hybrid.symbolic.space import Space

_NAMED_PRIMES = 10
_INFINITELY_MANY = "a rational first integral makes the Darboux polynomials infinitely many, so generators are listed"


def all_invariants(problem: Problem, degree: int | None, options: Options) -> Invariants | Absent:
    degrees = _degrees(problem.dimension, degree)
    space = Space(problem.variables, problem.rates, most_parameters=limits.NETWORK_PARAMETERS)
    rates = {name: space.fraction(rate, f"the rate of {name[:-1]}") for name, rate in problem.by_rates.items()}
    D = VectorField.of(*rates.values())
    if D.degree > limits.SYSTEM_DEGREE:
        raise TooLarge(
            f"the system has degree {D.degree}, over one denominator, and the limit is {limits.SYSTEM_DEGREE}"
        )
    scale = next(
        (Frac(own) / rate for own, rate in zip(D.rates, rates.values(), strict=True) if rate), space.field.constant(1)
    )
    time = _time_of(problem)
    clock = None if time is None else (*problem.variables, time).index(time)
    with open_job("invariants", space, rates, options) as job:
        survey = Survey(job.session, space.field, D, scale.num, clock, degrees)
        is_planar = problem.dimension == 2 and D.degree >= 0 and not survey.is_large
        curves = _curves(job, rates, degrees.darboux) if is_planar else None
        survey.run(_as_polynomials(space, curves) if curves else None)
        return _result(job, survey, curves, time, options)


def degree_limit(dimension: int) -> int:
    """The highest bound that some search can reach: the scan in one variable fewer, or the rank test."""
    if dimension <= 2:
        return limits.CURVE_DEGREE
    ranked = next(p for p in range(2, limits.CURVE_DEGREE) if not is_affordable(p, dimension, products=4))
    return max(highest_degree(dimension - 1, limits.MONOMIALS), ranked - 2)


def _degrees(dimension: int, degree: int | None) -> Degrees:
    if degree is None:
        darboux = DEFAULT_DEGREE if dimension <= 2 else max(highest_degree(dimension, USUAL_MONOMIALS), 1)
        return Degrees(darboux, min(max(highest_degree(dimension, INTEGRAL_MONOMIALS), 1), DEFAULT_DEGREE))
    if degree > degree_limit(dimension):
        raise TooLarge(
            f"in {dimension} variables degree is limited to {degree_limit(dimension)}, and {degree} is past that"
        )
    return Degrees(degree, degree)


def _time_of(problem: Problem) -> Symbol | None:
    """The time, or None if another variable has the rate 1 and so stands for it."""
    has_clock = problem.time not in problem.variables and problem.dimension > 1 and 1 in problem.rates
    return None if has_clock else problem.time


def _curves(job: Job, rates: dict[str, Frac], degree: int) -> InvariantCurves:
    A, B = rates.values()
    return curves_in(job.beside("curves", {"A": A, "B": B}), A, B, degree)


def _as_polynomials(space: Space, curves: InvariantCurves) -> list[Darboux]:
    """The curves are within the bound, so each counts as made of lines."""
    factors = (f for curve in curves.curves for f in space.field.factors(space.fraction(curve.polynomial).num))
    return [Darboux(f, components=degree_in_variables(f, 2)) for f in factors]


def _result(
    job: Job, survey: Survey, curves: InvariantCurves | None, time: Symbol | None, options: Options
) -> Invariants | Absent:
    space, integrals, exclusion = job.space, survey.integrals, survey.exclusion
    steady, timed = (
        [written(space, own, time) for own in sorted(combinations, key=lambda own: simplicity(space, own))]
        for combinations in (integrals.steady, integrals.timed)
    )
    steady, timed, notes = _with_planes(job, survey, steady, timed, time, options)
    polynomials = _listed(space, survey)
    job = job.noting(*notes, *_notes(survey, curves, has_polynomials=bool(polynomials)))
    if not (polynomials or steady or timed):
        if exclusion is None:
            raise Inconclusive("; ".join(["no invariant was found, and that is no proof", *job.notes]))
        job = job.within({"degree": exclusion.degree, "kind": "rational"})
        return job.absent(statement_of(job.task, job.bounds), tests=[exclusion.test])
    job = job.within({"degree": survey.degrees.darboux if curves or not survey.scan else survey.scanned})
    # Only an absence can state an assumption.
    if exclusion and not assumption_about(space.constants):
        job = job.within({"rational_degree": exclusion.degree})
    is_complete = bool(curves and curves.complete)
    return verified(
        Invariants(
            polynomials=tuple(
                DarbouxPolynomial(space.polynomial(f), space.expr(_cofactor(survey, f))) for f in polynomials
            ),
            first_integrals=tuple(steady),
            time_integrals=tuple(timed),
            complete=is_complete,
            time=time,
            proof=(job.recorded(exclusion.test),) if exclusion and "rational_degree" in job.bounds else None,
            curves=curves if is_complete else None,
            **job.common_fields(exprs=[*steady, *timed]),
        )
    )


def _cofactor(survey: Survey, f: Poly) -> Frac:
    return Frac(survey.D(f) / f, survey.scale)


def _listed(space: Space, survey: Survey) -> list[Poly]:
    """The polynomials whose components are within the bound, the simplest first."""
    degrees = [(degree_in_variables(f, space.field.dimension), f, components) for f, components in survey.polynomials]
    within = [(degree, f) for degree, f, components in degrees if degree <= components * survey.degrees.darboux]
    return [f for _, f in sorted(within, key=lambda pair: (pair[0], len(pair[1]), [-e for e in pair[1].monoms()[0]]))]


def _with_planes(
    job: Job, survey: Survey, steady: list[Expr], timed: list[Expr], time: Symbol | None, options: Options
) -> tuple[list[Expr], list[Expr], list[str]]:
    """The two lists of first integrals with what the planar searches add, and the notes of those."""
    rates = dict(zip(job.variables, job.problem.values(), strict=True))
    variables = [*dict.fromkeys([*rates, *([time] if time else [])])]
    notes: list[str] = []
    if len(steady) + len(timed) * (time in rates) >= len(rates) - 1:
        return steady, timed, notes
    for H in planar_integrals(job.space, survey.D, survey.integrals.rational, options):
        if isinstance(H, str):
            notes.append(H)
        elif time and H.has(time):
            if are_independent([*steady, *timed, H], variables) and are_first_integrals([H], rates):
                timed = [*timed, H]
        elif are_independent([*steady, H], variables) and are_first_integrals([H], rates):
            steady = [*steady, H]
            timed = timed if are_independent([*steady, *timed], variables) else timed[:-1]
    return steady, timed, notes


def _notes(survey: Survey, curves: InvariantCurves | None, has_polynomials: bool) -> Iterator[str]:
    scan, wanted = survey.scan, survey.degrees.darboux
    has_rational_integral = bool(survey.integrals.rational)
    other = "other " if has_polynomials else ""
    if has_rational_integral:
        yield _INFINITELY_MANY
    elif curves and curves.complete:
        yield f"there is no {other}Darboux polynomial of degree at most {wanted}"
    elif curves:
        yield from (note for note in curves.notes if "complete" in note)
    if survey.is_large:
        yield f"past {limits.PARAMETERS} parameters, only the factors of the rates are tried as Darboux polynomials"
    if scan and scan.primes and not has_rational_integral:
        primes = in_words(list(map(str, scan.primes[:_NAMED_PRIMES])))
        unseen = f"no {other}Darboux polynomial of degree at most {survey.scanned}"
        yield f"{unseen} was seen at the primes {primes}; that is no proof"
    if scan and survey.scanned < wanted:
        yield f"Darboux polynomials were sought up to degree {survey.scanned}, since degree {wanted} is out of reach"
    if survey.reach < survey.degrees.integrals and not (survey.exclusion and survey.exclusion.degree >= wanted):
        yield f"first integrals were sought up to degree {survey.reach}, since degree {wanted} is out of reach"
    if scan and scan.has_left_out:
        yield "a Darboux polynomial was seen modulo a prime, and is left out for its many conjugates or terms"
    if survey.has_unexplained_relation:
        yield "a further rational first integral is likely, but it could not be computed"
