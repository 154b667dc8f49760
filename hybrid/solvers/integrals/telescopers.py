"""Telescopers: the search with its integrating factor, and the reduction of one that the user gives."""

from collections.abc import Sequence
from typing import NamedTuple

from sympy import Expr

from hybrid.algebra.foliation import Foliation, Invariant
from hybrid.algebra.fraction import Frac
from hybrid.certify.telescopers import Integrand, Relation
from hybrid.errors import InputError, Undecided
from hybrid.modular.options import Options, resolve
from hybrid.results import Absent, Factor, Telescoper
from hybrid.search import first_integrals
from hybrid.search.first_integrals import Searcher, caps_for
from hybrid.search.telescopers import DEFAULT_DEGREE, DEFAULT_ORDER, MetFirstIntegral, least_telescoper
from hybrid.solvers.first_integrals.rational_equations import first_integral_result
from hybrid.solvers.integrals.given_factor import GivenFactor
from hybrid.solvers.job import Job, open_job
from hybrid.symbolic.printing import brief
from hybrid.symbolic.space import convert
from hybrid.text.problems import Equation


class TelescoperBounds(NamedTuple):
    """None leaves a bound at its default."""

    order: int | None = None
    degree: int | None = None


def telescoper_of(
    equation: Equation,
    G: Expr,
    given: GivenFactor | None,
    seek_factor: bool,
    bounds: TelescoperBounds,
    options: Options,
) -> Telescoper | Absent:
    constants = given.exprs if given else []
    space, (F, integrand) = convert(equation.variables, {"F": equation.F, "G": G}, *constants)
    foliation = Foliation(F)
    factor = given.invariant(space, foliation) if given else None
    with open_job("telescoper", space, {"F": F, "G": integrand}, options) as job:
        if seek_factor:
            factor = find_factor(job, foliation, bounds.degree)
        problem = Integrand(integrand, foliation, factor)
        found = find_relation(job, problem, bounds)
        return found if isinstance(found, Absent) else telescoper_result(job, problem, found)


def reduced_telescoper(
    equation: Equation, *, G: Expr, coefficients: Sequence[Expr], certificate: Expr, given: GivenFactor | None
) -> Telescoper:
    named = {"F": equation.F, "G": G, "the certificate": certificate}
    named |= {f"coefficient {i}": Q for i, Q in enumerate(coefficients)}
    constants = given.exprs if given else []
    space, (F, integrand, H, *Q) = convert(equation.variables, named, *constants)
    foliation = Foliation(F)
    pseudo_telescoper = Relation(tuple(Q), H)
    problem = Integrand(integrand, foliation, given.invariant(space, foliation) if given else None)
    if not any(Q) or not problem.has_shape(pseudo_telescoper):
        raise InputError("a pseudo-telescoper has non-zero coefficients only at the orders that its factor allows")
    with open_job("telescoper", space, {"F": F, "G": integrand}, resolve({})) as job:
        relation = problem.reduce(pseudo_telescoper)
        for a in relation.coefficients:
            if not a.is_constant():
                raise _stopped_by(job, foliation, Invariant("rational", None, a))
        if not problem.is_telescoper(relation):
            raise InputError("the relation is not a pseudo-telescoper of this integral")
        return telescoper_result(job, problem, relation)


def find_factor(job: Job, foliation: Foliation, degree: int | None) -> Invariant | None:
    caps = caps_for(max(degree or 0, first_integrals.DEFAULT_DEGREE))
    job.bounds["factor_degree"] = caps.others
    return Searcher(job.session, job.space.field, foliation).integrating_factor(caps)


def find_relation(
    job: Job, problem: Integrand, bounds: TelescoperBounds, any_will_do: bool = False
) -> Relation | Absent:
    """The telescoper of least order, or the first that turns up if any will do. The bounds go into the job."""
    order = DEFAULT_ORDER if bounds.order is None else bounds.order
    degree = DEFAULT_DEGREE if bounds.degree is None else bounds.degree
    job.bounds |= {"order": order if problem.factor else min(order, 1), "degree": degree}
    try:
        relation = least_telescoper(job.session, job.space.field, problem, order, degree, any_will_do)
    except MetFirstIntegral as met:
        raise _stopped_by(job, problem.foliation, met.invariant) from None
    if relation:
        job.session.proved["found"] = f"there is a telescoper of order {relation.order}"
        return relation
    reason = f"no telescoper of order at most {job.bounds['order']} and degree at most {degree}"
    if problem.factor:
        R = brief(job.space.factored(problem.factor.R))
        return job.absent(f"{reason}, for the {problem.factor.kind} factor R = {R}")
    reason += "; a higher order needs an integrating factor"
    if "factor_degree" in job.bounds:
        return job.absent(f"{reason}, and there is none of degree at most {job.bounds['factor_degree']}")
    return job.absent(f"{reason}, and none was given")


def _stopped_by(job: Job, foliation: Foliation, invariant: Invariant) -> Undecided:
    own = Job("first-integral", job.space, {"F": foliation.F}, job.session)
    found = first_integral_result(own, foliation, invariant)
    reason = f"the equation has the rational first integral {brief(found.expr, 2000)}, so its solutions are algebraic"
    return Undecided(f"{reason}, and the telescoper search needs transcendental ones", first_integral=found)


def telescoper_result(job: Job, problem: Integrand, relation: Relation) -> Telescoper:
    space, factor, H = job.space, problem.factor, relation.certificate
    own = job.part("telescoper", {"F": problem.foliation.F, "G": problem.G})
    return Telescoper(
        coefficients=tuple(map(space.factored, relation.coefficients)),
        certificate=space.factored(H),
        factor=Factor(factor.kind, factor.k, space.factored(factor.R)) if factor else None,
        degree=max(H.degree, 0),
        **own.common_fields(fractions=[H, *(Frac(a.den) for a in relation.coefficients)]),
    )
