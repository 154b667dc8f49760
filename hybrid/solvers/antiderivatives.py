"""Antiderivatives of a function of x, and of G(x, y) along the solutions of an equation."""

import sympy
from sympy import Expr, Symbol

from hybrid.algebra.forms import Form
from hybrid.algebra.polynomial import X, Y
from hybrid.closed_forms.integrals.charts import LogIntegral
from hybrid.closed_forms.integrals.transcendentals import (
    Recognised,
    chart_on_solution,
    on_solution,
    recognise,
    without_false_arguments,
)
from hybrid.closed_forms.one_forms.rational import integrate_rational
from hybrid.errors import InputError
from hybrid.modular.options import Options
from hybrid.results import Absent, Antiderivative, Telescoper
from hybrid.results.checking import telescoper_parts, verified
from hybrid.solvers.along_solutions import Integral, along_solutions, from_telescoper
from hybrid.solvers.job import Job, open_job
from hybrid.solvers.telescopers import TelescoperBounds
from hybrid.symbolic.expressions import fresh_symbol, substitute
from hybrid.symbolic.space import convert
from hybrid.text.problems import Equation, Variables


def antiderivative(f: Expr, x: Symbol, bounds: TelescoperBounds, options: Options) -> Antiderivative | Absent:
    f = without_false_arguments(f, x)
    y = fresh_symbol("y", f, x)
    known = recognise(f, x, y)
    space, (F, G) = convert((x, y), {"F": known.F, "f": known.G} if known else {"F": sympy.S.Zero, "f": f})
    with open_job("integrate", space, {"f": f}, options) as job:
        job.functions = [F, G]
        job.variables = (x,)
        if known is None or G.degree_in(Y) == 0:
            expr = integrate_rational(space, Form.along(G, X)).expr(space)
            expr = substitute(expr, known.constants if known else {})
            return verified(Antiderivative(expr=expr, **job.common_fields(exprs=[expr])))
        found = along_solutions(job, F, G, bounds, names={y: known.function, **known.constants})
        return found if isinstance(found, Absent) else _on_one_solution(job, found, known)


def antiderivative_along(
    equation: Equation, G: Expr, bounds: TelescoperBounds, options: Options
) -> Antiderivative | Absent:
    space, (F, integrand) = convert(equation.variables, {"F": equation.F, "G": G})
    with open_job("integrate", space, {"F": F, "G": integrand}, options) as job:
        found = along_solutions(job, F, integrand, bounds)
        return found if isinstance(found, Absent) else _on_every_solution(job, found)


def antiderivative_in_logarithm(G: Expr, variables: Variables, options: Options) -> Antiderivative | Absent:
    x, y = variables
    logarithm = sympy.log(x)
    space, (integrand,) = convert(variables, {"G": G.xreplace({logarithm: y})})
    with open_job("integrate", space, {"f": space.expr(integrand).xreplace({y: logarithm})}, options) as job:
        job.functions = [integrand]
        job.variables = (x,)
        found = along_solutions(job, 1 / integrand.variable(X), integrand, TelescoperBounds(), names={y: logarithm})
        if isinstance(found, Absent):
            return found
        expr = on_solution(found.expr(space), logarithm, x, y)
        common = job.common_fields(exprs=[expr])
        return verified(Antiderivative(expr=expr, telescoper=found.telescoper, function=logarithm, **common))


def antiderivative_from(telescoper: Telescoper, options: Options) -> Antiderivative:
    space, problem, relation = telescoper_parts(telescoper)
    with open_job("integrate", space, {"F": problem.foliation.F, "G": problem.G}, options) as job:
        if not problem.is_telescoper(relation):
            raise InputError("the telescoper does not hold")
        return _on_every_solution(job, from_telescoper(space, problem, relation, telescoper))


def _on_every_solution(job: Job, found: Integral) -> Antiderivative:
    expr = found.expr(job.space)
    common = job.common_fields(exprs=[expr])
    return verified(Antiderivative(expr=expr, telescoper=found.telescoper, witnesses=found.witnesses, **common))


def _on_one_solution(job: Job, found: Integral, known: Recognised) -> Antiderivative:
    """With the function that was recognised in the place of y."""
    x, y = job.space.x, job.space.y
    value = found.value
    if isinstance(value, LogIntegral):
        value = value._replace(new=chart_on_solution(value.new, known.function, x, y)).expr(job.space)
    general = substitute(value, known.constants)
    expr = substitute(general, {y: known.function}) if found.witnesses else on_solution(general, known.function, x, y)
    result = Antiderivative(
        expr=expr,
        telescoper=None if known.constants else found.telescoper,
        function=known.function,
        general=general if found.witnesses else None,
        witnesses=found.witnesses,
        **job.common_fields(exprs=[expr]),
    )
    return verified(result)
