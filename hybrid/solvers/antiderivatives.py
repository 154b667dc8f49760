"""`integrate`, `integrate_ln_foliation` and `integrate_telescoper`."""

from collections.abc import Mapping
from typing import Any, NamedTuple, Unpack

import sympy
from sympy import Expr, Symbol

from hybrid.algebra.foliation import Foliation, Invariant
from hybrid.algebra.forms import Form
from hybrid.algebra.fraction import Frac, X, Y
from hybrid.algebra.univariate import polynomial_part
from hybrid.certify.telescopers import Integrand, Relation
from hybrid.closed_forms.integrals.by_parts import integrate_polynomial, is_linear
from hybrid.closed_forms.integrals.charts import LogIntegral, NoTelescoper, find_chart, integrate_in_chart
from hybrid.closed_forms.integrals.log_foliation import decompose
from hybrid.closed_forms.integrals.telescopers import solve_telescoper
from hybrid.closed_forms.integrals.transcendentals import (
    chart_on_solution,
    on_solution,
    recognise,
    without_false_arguments,
)
from hybrid.closed_forms.one_forms.rational import integrate_rational
from hybrid.closed_forms.quadratures import Paths
from hybrid.errors import InputError
from hybrid.modular.options import Keywords
from hybrid.results.checking import telescoper_parts, verified
from hybrid.results.classes import Absent, Antiderivative, Telescoper
from hybrid.results.records import as_telescoper
from hybrid.solvers.job import Job, degree_bound, open_job, order_bound
from hybrid.solvers.telescopers import describe_telescoper, find_factor, search
from hybrid.symbolic.expressions import fresh_symbol, substitute
from hybrid.symbolic.printing import brief, text
from hybrid.text.problems import convert, own_symbols, read_equation, read_expression, variable_names


class Integral(NamedTuple):
    """J(x, y) with D J = G. In a chart it comes in parts, so that the new variables can be rewritten."""

    value: Expr | LogIntegral
    telescoper: Telescoper | None = None


def integrate(
    f: Any,
    x: Any = None,
    *,
    ode: Any = None,
    order: int | None = None,
    degree: int | None = None,
    variables: Any = None,
    **keywords: Unpack[Keywords],
) -> Antiderivative | Absent:
    """An antiderivative of f, rational in x and one transcendental, or a proof that it has no telescoper.

    With `ode`, f is G(x, y), and y is any transcendental solution of that equation. The bounds apply only where no
    change of variable leads to the logarithm.

    >>> integrate("x^2/log(x)^2").expr
    -x**3/log(x) + 3*Ei(3*log(x))
    """
    order, degree = order_bound(order), degree_bound(degree)
    if x is not None and not isinstance(x, str | Symbol):
        raise InputError(f"x must be a symbol or its name, not {brief(x)}")
    if ode is not None:
        equation = read_equation(ode, (x, "y") if x is not None and variables is None else variables, f)
        named = {"F": equation.F, "G": read_expression(f, "G", equation.variables)}
        space, (F, G) = convert(equation.variables, named)
        with open_job("integrate", space, {"F": F, "G": G}, keywords) as job:
            found = along_solutions(job, paths := Paths(space), F, G, order, degree)
            return found if isinstance(found, Absent) else _on_every_solution(job, paths, found)
    integrand, variable = _read_integrand(f, x)
    y = fresh_symbol("y", integrand, variable)
    known = recognise(integrand, variable, y)
    space, (F, G) = convert(
        (variable, y), {"F": known.F if known else sympy.S.Zero, "f": known.G if known else integrand}
    )
    with open_job("integrate", space, {"f": integrand}, keywords) as job:
        job.functions, job.variables = [F, G], (variable,)
        if known is None or (G.degree_in(Y) == 0):
            expr = substitute(integrate_rational(space, Form.along(G, X)).expr(space), known.constants if known else {})
            return verified(Antiderivative(expr=expr, **job.about(exprs=[expr])))
        found = along_solutions(job, paths := Paths(space), F, G, order, degree, {y: known.function, **known.constants})
        if isinstance(found, Absent):
            return found
        value = found.value
        if isinstance(value, LogIntegral):
            value = value._replace(new=chart_on_solution(value.new, known.function, variable, y)).expr(space)
        general = substitute(value, known.constants)
        expr = (
            substitute(general, {y: known.function})
            if paths.witnesses
            else on_solution(general, known.function, variable, y)
        )
        return verified(
            Antiderivative(
                expr=expr,
                telescoper=None if known.constants else found.telescoper,
                function=known.function,
                general=general if paths.witnesses else None,
                witnesses=tuple(paths.witnesses),
                **job.about(exprs=[expr]),
            )
        )


def _read_integrand(f: Any, x: Any) -> tuple[Expr, Symbol]:
    name = "x" if x is None else getattr(x, "name", x)
    variable = own_symbols([name, name], x, f)[0]
    integrand = read_expression(f, "the integrand", (variable, variable))
    if x is None and integrand.free_symbols and variable not in integrand.free_symbols:
        if len(integrand.free_symbols) > 1:
            raise InputError(f"name the variable of integration: the integrand {brief(integrand)} has no x")
        (variable,) = integrand.free_symbols
    return without_false_arguments(integrand, variable), variable


def integrate_ln_foliation(G: Any, *, variables: Any = None, **keywords: Unpack[Keywords]) -> Antiderivative | Absent:
    """∫G(x, log x) dx with its telescoper, or the pole that rules one out. The decision is complete.

    G may write the logarithm as y or as log(x).

    >>> integrate_ln_foliation("y/(1 + x)").expr
    log(x)*log(x + 1) + polylog(2, -x)
    >>> integrate_ln_foliation("x/(x + y)").pole
    x + log(x)
    """
    x, y = pair = own_symbols(variable_names(variables) or ("x", "y"), variables, G)
    logarithm = sympy.log(x)
    space, (integrand,) = convert(pair, {"G": read_expression(G, "G", pair).xreplace({logarithm: y})})
    with open_job("integrate", space, {"f": space.expr(integrand).xreplace({y: logarithm})}, keywords) as job:
        job.functions, job.variables = [integrand], (x,)
        found = along_solutions(job, Paths(space), integrand.variable(X) ** -1, integrand, names={y: logarithm})
        if isinstance(found, Absent):
            return found
        expr = on_solution(as_expr(job, found), logarithm, x, y)
        return verified(
            Antiderivative(expr=expr, telescoper=found.telescoper, function=logarithm, **job.about(exprs=[expr]))
        )


def integrate_telescoper(T: Telescoper | Mapping[str, Any], **keywords: Unpack[Keywords]) -> Antiderivative:
    """A Liouvillian J(x, y) whose derivative along every solution is G, from a telescoper or its record.

    >>> from hybrid import find_telescoper
    >>> integrate_telescoper(find_telescoper("y", "2*x*y")).expr
    sqrt(pi)*y*exp(-x**2)*erfi(x)/2
    """
    telescoper = as_telescoper(T)
    space, problem, relation = telescoper_parts(telescoper)
    F, G = problem.foliation.F, problem.G
    with open_job("integrate", space, {"F": F, "G": G}, keywords) as job:
        if not problem.is_telescoper(relation):
            raise InputError("the telescoper does not hold")
        paths, chart = Paths(space), relation.order > 0 and find_chart(space, F, G)
        value = integrate_in_chart(space, chart, F, G) if chart else _from_telescoper(paths, problem, relation)
        return _on_every_solution(job, paths, Integral(value, telescoper))


def along_solutions(
    job: Job,
    paths: Paths,
    F: Frac,
    G: Frac,
    order: int | None = None,
    degree: int | None = None,
    names: Mapping[Expr, Expr] | None = None,
    factor: Invariant | None = None,
) -> Integral | Absent:
    """`names` puts a pole in the user's terms. `factor` spares the search for one."""
    space, foliation = job.space, Foliation(F)
    if chart := find_chart(space, F, G):
        try:
            value = integrate_in_chart(space, chart, F, G)
        except NoTelescoper as obstruction:
            pole = obstruction.pole.xreplace(names or {})
            return job.absent(
                f"no telescoper of any order or degree: the residue on the pole {text(pole)} = 0 rules one out", pole
            )
        if F.variable(X) ** -1 != F:
            return Integral(value)
        problem, relation = (
            Integrand(G, foliation, Invariant("darbouxian", 1, F.constant(1))),
            decompose(G).telescoper(),
        )
        if not problem.is_telescoper(relation):
            raise AssertionError("the telescoper of the logarithm foliation failed its check")
        return Integral(value, describe_telescoper(job, problem, relation))
    problem = Integrand(G, foliation, factor or find_factor(job, foliation, degree))
    found = search(job, problem, order, degree, any_will_do=True)
    if isinstance(found, Absent):
        return found
    return Integral(_from_telescoper(paths, problem, found), describe_telescoper(job, problem, found))


def _from_telescoper(paths: Paths, problem: Integrand, relation: Relation) -> Expr:
    foliation, factor = problem.foliation, problem.factor
    if relation.order < 2 or not is_linear(foliation) or factor is None or factor.log_slope():
        return solve_telescoper(paths, problem, relation)
    # Both derivations keep polynomials in y apart from proper fractions, so each part has the same telescoper.
    polynomial, H = polynomial_part(problem.G, Y), relation.certificate
    total = integrate_polynomial(paths.space, polynomial, foliation)
    if proper := problem.G - polynomial:
        rest = Relation(relation.coefficients, H - polynomial_part(H, Y))
        total += solve_telescoper(paths, Integrand(proper, foliation, factor), rest)
    return total


def as_expr(job: Job, found: Integral) -> Expr:
    return found.value.expr(job.space) if isinstance(found.value, LogIntegral) else found.value


def _on_every_solution(job: Job, paths: Paths, found: Integral) -> Antiderivative:
    expr = as_expr(job, found)
    fields = job.about(exprs=[expr])
    return verified(Antiderivative(expr=expr, telescoper=found.telescoper, witnesses=tuple(paths.witnesses), **fields))
