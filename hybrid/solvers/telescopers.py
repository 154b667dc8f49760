"""`find_telescoper` and `reduce_telescoper`."""

from collections.abc import Sequence
from typing import Any, Unpack

from hybrid.algebra.foliation import Foliation, Invariant
from hybrid.algebra.fraction import Frac
from hybrid.certify.telescopers import Integrand, Relation
from hybrid.errors import InputError, Undecided
from hybrid.modular.options import Keywords
from hybrid.results.classes import Absent, Factor, Telescoper
from hybrid.search import first_integrals
from hybrid.search.first_integrals import Searcher, caps_for
from hybrid.search.telescopers import DEFAULT_DEGREE, DEFAULT_ORDER, MetFirstIntegral, least_telescoper
from hybrid.solvers.first_integrals import describe
from hybrid.solvers.given_factor import GivenFactor
from hybrid.solvers.job import Job, degree_bound, open_job, order_bound
from hybrid.symbolic.printing import brief
from hybrid.text.problems import convert, read_equation, read_expression


def find_telescoper(
    G: Any,
    F: Any,
    order: int | None = None,
    degree: int | None = None,
    factor: Any = "auto",
    *,
    variables: Any = None,
    **keywords: Unpack[Keywords],
) -> Telescoper | Absent:
    """The telescoper of least order for ∫G dx along y' = F, or a proof that there is none within the bounds.

    `factor` is "auto", None, an expression for U, or a result of `integrating_factor`. If a rational first integral
    gets in the way, this raises `Undecided`, which carries it.

    >>> T = find_telescoper("x^2/y^2", "1/x")
    >>> T.coefficients, T.certificate
    ((3, 1), x**3/y**2)
    """
    order, degree = order_bound(order), degree_bound(degree)
    equation, automatic = read_equation(F, variables, G), isinstance(factor, str) and factor == "auto"
    given = None if automatic or factor is None else GivenFactor(factor, equation.variables)
    named = {"F": equation.F, "G": read_expression(G, "G", equation.variables)}
    space, (slope, integrand) = convert(equation.variables, named, *(given.exprs if given else []))
    foliation = Foliation(slope)
    U = given.invariant(space, foliation) if given else None
    with open_job("telescoper", space, {"F": slope, "G": integrand}, keywords) as job:
        problem = Integrand(integrand, foliation, find_factor(job, foliation, degree) if automatic else U)
        found = search(job, problem, order, degree)
        return found if isinstance(found, Absent) else describe_telescoper(job, problem, found)


def reduce_telescoper(
    coefficients: Sequence[Any], certificate: Any, G: Any, F: Any, factor: Any = None, *, variables: Any = None
) -> Telescoper:
    """The telescoper that follows from Σ coefficients[i]·D_h^i I = U^(−r)·certificate, with coefficients in K(x, y).

    >>> reduce_telescoper(["3*x", "x"], "x^4/y^2", "x^2/y^2", "1/x", factor=1).coefficients
    (3, 1)
    """
    if isinstance(coefficients, str) or not isinstance(coefficients, Sequence) or not coefficients:
        raise InputError(f"coefficients must be a list [Q_0, ..., Q_l], not {brief(coefficients)}")
    order_bound(len(coefficients) - 1)
    equation = read_equation(F, variables, G, certificate, coefficients)
    given = None if factor is None else GivenFactor(factor, equation.variables)
    texts = {"G": G, "the certificate": certificate} | {f"coefficient {i}": Q for i, Q in enumerate(coefficients)}
    named = {"F": equation.F} | {
        role: read_expression(value, role, equation.variables) for role, value in texts.items()
    }
    space, (slope, integrand, H, *Q) = convert(equation.variables, named, *(given.exprs if given else []))
    foliation, pseudo = Foliation(slope), Relation(tuple(Q), H)
    problem = Integrand(integrand, foliation, given.invariant(space, foliation) if given else None)
    if not any(Q) or not problem.has_shape(pseudo):
        raise InputError("a pseudo-telescoper has non-zero coefficients only at the orders that its factor allows")
    with open_job("telescoper", space, {"F": slope, "G": integrand}, {}) as job:
        relation = problem.reduce(pseudo)
        if varying := [a for a in relation.coefficients if not a.is_constant()]:
            raise _stopped_by(job, foliation, Invariant("rational", None, varying[0]))
        if not problem.is_telescoper(relation):
            raise InputError("the relation is not a pseudo-telescoper of this integral")
        return describe_telescoper(job, problem, relation)


def find_factor(job: Job, foliation: Foliation, degree: int | None) -> Invariant | None:
    caps = caps_for(max(degree or 0, first_integrals.DEFAULT_DEGREE))
    job.bounds["factor_degree"] = caps.others
    return Searcher(job.session, job.space.field, foliation).integrating_factor(caps)


def search(
    job: Job, problem: Integrand, order: int | None, degree: int | None, any_will_do: bool = False
) -> Relation | Absent:
    order, degree = DEFAULT_ORDER if order is None else order, DEFAULT_DEGREE if degree is None else degree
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
        return job.absent(
            f"{reason}, for the {problem.factor.kind} factor R = {brief(job.space.factored(problem.factor.R))}"
        )
    searched = f"there is none of degree at most {job.bounds['factor_degree']}" if "factor_degree" in job.bounds else ""
    return job.absent(f"{reason}; a higher order needs an integrating factor, and {searched or 'none was given'}")


def _stopped_by(job: Job, foliation: Foliation, invariant: Invariant) -> Undecided:
    own = Job("first-integral", job.space, {"F": foliation.F}, job.session)
    found = describe(own, foliation, invariant)
    reason = f"the equation has the rational first integral {brief(found.expr, 2000)}, so its solutions are algebraic"
    return Undecided(f"{reason}, and the telescoper search needs transcendental ones", first_integral=found)


def describe_telescoper(job: Job, problem: Integrand, relation: Relation) -> Telescoper:
    space, factor, H = job.space, problem.factor, relation.certificate
    own = job.part("telescoper", {"F": problem.foliation.F, "G": problem.G})
    return Telescoper(
        coefficients=tuple(map(space.factored, relation.coefficients)),
        certificate=space.factored(H),
        factor=Factor(factor.kind, factor.k, space.factored(factor.R)) if factor else None,
        degree=max(H.degree, 0),
        **own.about([H, *(Frac(a.den) for a in relation.coefficients)]),
    )
