"""A function J(x, y) whose derivative along every solution of y' = F is G.

Where a chart leads to the logarithm, that decides. Elsewhere a telescoper is searched for, and then solved.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from sympy import Expr

from hybrid.algebra.foliation import Foliation, Invariant
from hybrid.algebra.fraction import Frac
from hybrid.algebra.polynomial import X, Y
from hybrid.algebra.univariate import polynomial_part
from hybrid.certify.telescopers import Integrand, Relation
from hybrid.closed_forms.integrals.by_parts import integrate_polynomial, is_linear
from hybrid.closed_forms.integrals.charts import LogIntegral, NoTelescoper, find_chart, integrate_in_chart
from hybrid.closed_forms.integrals.log_foliation import decompose
from hybrid.closed_forms.integrals.telescopers import solve_telescoper
from hybrid.closed_forms.quadratures import Paths
from hybrid.results import Absent, Telescoper
from hybrid.solvers.integrals.telescopers import TelescoperBounds, find_factor, find_relation, telescoper_result
from hybrid.solvers.job import Job, Searched
from hybrid.symbolic.printing import text
from hybrid.symbolic.space import Space


class Integral(NamedTuple):
    """The function J. From a chart it comes in parts, so that the new variables can be rewritten."""

    value: Expr | LogIntegral
    telescoper: Telescoper | None = None
    # The witnesses of its integrals along paths: see `Paths`.
    witnesses: tuple[Expr, ...] = ()

    def expr(self, space: Space) -> Expr:
        return self.value.expr(space) if isinstance(self.value, LogIntegral) else self.value


def along_solutions(
    job: Job,
    F: Frac,
    G: Frac,
    bounds: TelescoperBounds,
    *,
    names: Mapping[Expr, Expr] | None = None,
    factor: Invariant | None = None,
    start: Sequence[Expr] = (),
) -> Searched[Integral | Absent]:
    """The function J, or the proof that the integral has no telescoper.

    `names` puts a pole in the user's terms. `factor` spares the search for one. Paths begin at `start`.
    """
    chart = find_chart(job.space, F, G)
    if chart:
        try:
            value = integrate_in_chart(job.space, chart, F, G)
        except NoTelescoper as obstruction:
            pole = obstruction.pole.xreplace(names or {})
            reason = f"no telescoper of any order or degree: the residue on the pole {text(pole)} = 0 rules one out"
            return Searched(job, job.absent(reason, pole))
        is_logarithm = F * F.variable(X) == 1
        return Searched(job, Integral(value, _telescoper_of_logarithm(job, F, G) if is_logarithm else None))
    foliation = Foliation(F)
    if factor is None:
        job, factor = find_factor(job, foliation, bounds.degree)
    problem = Integrand(G, foliation, factor)
    job, relation = find_relation(job, problem, bounds, any_will_do=True)
    if isinstance(relation, Absent):
        return Searched(job, relation)
    telescoper = telescoper_result(job, problem, relation)
    return Searched(job, _by_telescoper(job.space, problem, relation, telescoper, start))


def from_telescoper(space: Space, problem: Integrand, relation: Relation, telescoper: Telescoper) -> Integral:
    """The function J, from a telescoper that is known to hold. Where there is a chart, it gives the better form."""
    F, G = problem.foliation.F, problem.G
    chart = find_chart(space, F, G) if relation.order > 0 else None
    if chart:
        return Integral(integrate_in_chart(space, chart, F, G), telescoper)
    return _by_telescoper(space, problem, relation, telescoper)


def _telescoper_of_logarithm(job: Job, F: Frac, G: Frac) -> Telescoper:
    problem = Integrand(G, Foliation(F), Invariant("darbouxian", 1, F.constant(1)))
    relation = decompose(G).telescoper()
    if not problem.is_telescoper(relation):
        raise AssertionError("the telescoper of the logarithm foliation failed its check")
    return telescoper_result(job, problem, relation)


def _by_telescoper(
    space: Space, problem: Integrand, relation: Relation, telescoper: Telescoper, start: Sequence[Expr] = ()
) -> Integral:
    paths = Paths(space, start)
    foliation, factor = problem.foliation, problem.factor
    if relation.order < 2 or not is_linear(foliation) or factor is None or factor.log_slope():
        value = solve_telescoper(paths, problem, relation)
    else:
        # Both derivations keep polynomials in y apart from proper fractions, so each part has the same telescoper.
        polynomial = polynomial_part(problem.G, Y)
        proper = problem.G - polynomial
        value = integrate_polynomial(space, polynomial, foliation)
        if proper:
            H = relation.certificate
            rest = Relation(relation.coefficients, H - polynomial_part(H, Y))
            value += solve_telescoper(paths, Integrand(proper, foliation, factor), rest)
    return Integral(value, telescoper, tuple(paths.witnesses))
