"""Telescopers: the search with its integrating factor, and the reduction of one that the user gives."""

from collections.abc import Sequence
from typing import NamedTuple

from sympy import Expr

from hybrid.algebra.foliation import Foliation, Invariant
from hybrid.algebra.fraction import Frac
from hybrid.certify.telescopers import Integrand, Relation
from hybrid.errors import Inconclusive, InputError
from hybrid.modular.options import Options, resolve
from hybrid.results import Absent, Factor, Telescoper
from hybrid.search import first_integrals
from hybrid.search.first_integrals import Searcher, caps_for
from hybrid.search.telescopers import DEFAULT_DEGREE, DEFAULT_ORDER, MetFirstIntegral, least_telescoper
from hybrid.solvers.first_integrals.rational_equations import first_integral_result
from hybrid.solvers.integrals.given_factor import GivenFactor
from hybrid.solvers.job import Job, Searched, open_job
from hybrid.symbolic.printing import brief
from hybrid.symbolic.problem import Problem
from hybrid.symbolic.space import convert


class TelescoperBounds(NamedTuple):
    """The bounds that the user gave. None leaves a bound at its default."""

    order: int | None = None
    degree: int | None = None

    def in_force(self, has_factor: bool) -> dict[str, int]:
        """The bounds within which a search runs. With no integrating factor, the order is at most 1."""
        order = DEFAULT_ORDER if self.order is None else self.order
        degree = DEFAULT_DEGREE if self.degree is None else self.degree
        return {"order": order if has_factor else min(order, 1), "degree": degree}


def telescoper_of(
    equation: Problem,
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
            job, factor = find_factor(job, foliation, bounds.degree)
        problem = Integrand(integrand, foliation, factor)
        job, found = find_relation(job, problem, bounds)
        return found if isinstance(found, Absent) else telescoper_result(job, problem, found)


def reduced_telescoper(
    equation: Problem, *, G: Expr, coefficients: Sequence[Expr], certificate: Expr, given: GivenFactor | None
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


def find_factor(job: Job, foliation: Foliation, degree: int | None) -> Searched[Invariant | None]:
    """The simplest integrating factor, to the degree of the telescoper and at least to the default."""
    caps = caps_for(max(degree or 0, first_integrals.DEFAULT_DEGREE))
    factor = Searcher(job.session, job.space.field, foliation).integrating_factor(caps)
    return Searched(job.within({"factor_degree": caps.others}), factor)


def find_relation(
    job: Job, problem: Integrand, bounds: TelescoperBounds, any_will_do: bool = False
) -> Searched[Relation | Absent]:
    """The telescoper of least order, or the first that turns up if any will do."""
    caps = bounds.in_force(has_factor=problem.factor is not None)
    job = job.within(caps)
    try:
        relation = least_telescoper(job.session, job.space.field, problem, caps["order"], caps["degree"], any_will_do)
    except MetFirstIntegral as met:
        raise _stopped_by(job, problem.foliation, met.invariant) from None
    if not relation:
        return Searched(job, job.absent(_no_telescoper(job, problem.factor)))
    job.session.proved["found"] = f"there is a telescoper of order {relation.order}"
    return Searched(job, relation)


def _no_telescoper(job: Job, factor: Invariant | None) -> str:
    """The statement that a search within the bounds of the job has proved."""
    reason = f"no telescoper of order at most {job.bounds['order']} and degree at most {job.bounds['degree']}"
    if factor:
        return f"{reason}, for the {factor.kind} factor R = {brief(job.space.factored(factor.R))}"
    reason += "; a higher order needs an integrating factor"
    if "factor_degree" in job.bounds:
        return f"{reason}, and there is none of degree at most {job.bounds['factor_degree']}"
    return f"{reason}, and none was given"


def _stopped_by(job: Job, foliation: Foliation, invariant: Invariant) -> Inconclusive:
    found = first_integral_result(job.beside("first-integral", {"F": foliation.F}), foliation, invariant)
    reason = f"the equation has the rational first integral {brief(found.expr, 2000)}, so its solutions are algebraic"
    return Inconclusive(f"{reason}, and the telescoper search needs transcendental ones", first_integral=found)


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
