"""The singular points of a field, as a result."""

from collections.abc import Iterator

from hybrid.algebra.fraction import Frac
from hybrid.algebra.polynomial import plane_degree
from hybrid.algebra.vector_field import VectorField
from hybrid.errors import Inconclusive
from hybrid.modular.options import Options
from hybrid.results import SingularPoint, SingularPoints
from hybrid.results.reasons import assumption_about
from hybrid.search.centres import with_centres
from hybrid.singularities.equilibria import equilibria
from hybrid.singularities.germs import Germ
from hybrid.solvers.curves.findings import integral_if_quick
from hybrid.solvers.curves.invariant_curves import field_problem
from hybrid.solvers.every_degree.writing import proof_of
from hybrid.solvers.first_integrals.rational_equations import first_integral_result
from hybrid.solvers.job import open_job
from hybrid.symbolic.constants import Independence
from hybrid.symbolic.printing import text
from hybrid.symbolic.problem import Problem
from hybrid.symbolic.space import Space


def all_singular_points(given: Problem, options: Options) -> SingularPoints:
    problem = field_problem(given)
    space, (A, B) = problem.space, problem.rates
    if space.constants.independence is Independence.REFUTED:
        names = ", ".join(map(text, space.constants.generators))
        raise Inconclusive(f"the points cannot be told apart, since a relation among {names} cannot be used")
    D = VectorField.of(A, B).reduced
    with open_job("points", space, problem.functions, options) as job:
        found = equilibria(space, A, B)
        points, invariant = with_centres(job.session, space, D, found.points)
        integral = None
        if invariant is not None:
            own = job.beside("first-integral", {"F": D.foliation.F})
            integral = integral_if_quick(own, D.foliation, invariant)
            integral = integral or first_integral_result(own, D.foliation, invariant, integrated=False)
        numbers = [number for point in points if not point.roots_of for number in point.coordinates]
        exprs = [*numbers, *(1 / number for number in found.nonzero), integral and integral.expr]
        return SingularPoints(
            points=tuple(SingularPoint(*point) for point in points),
            first_integral=integral,
            resolution=proof_of(space, found.resolution),
            **job.common_fields(exprs=exprs, notes=list(_notes(space, A, B, D))),
        )


def _notes(space: Space, A: Frac, B: Frac, D: VectorField) -> Iterator[str]:
    multiplier = A / Frac(D.A) if A else B / Frac(D.B)
    if plane_degree(multiplier.num) > 0:
        yield f"every point of {text(space.factored(Frac(multiplier.num)))} = 0 is singular too, and none is listed"
    if plane_degree(multiplier.den) > 0:
        yield f"the field is infinite on {text(space.factored(Frac(multiplier.den)))} = 0"
    if not multiplier.is_constant():
        rates = ", ".join(text(space.polynomial(rate)) for rate in D.rates)
        yield f"the points at infinity are those of the field ({rates}), which has the same orbits"
    plane = Germ.of(space.field, D)
    if plane.at_infinity(plane.cofactor).order:
        yield "the line at infinity is not invariant: orbits cross it, and a point there is one that stays singular"
    if any(parameter.is_Symbol for parameter in space.parameters):
        yield "a kind is given where it is the same for all positive values of the parameters"
    assumption = assumption_about(space.constants)
    if assumption:
        yield f"the multiplicities assume that {assumption}, which is not known"
