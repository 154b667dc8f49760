"""Antiderivatives of a function of x, and of G(x, y) along the solutions of an equation."""

from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import sympy
from sympy import Expr, Symbol

from hybrid.algebra.forms import Form
from hybrid.algebra.fraction import Frac
from hybrid.algebra.polynomial import X, Y
from hybrid.certify.zero_test import proved_zero
from hybrid.checking.integrals import telescoper_parts
from hybrid.checking.table import closed_forms_hold, first_verified, verified
from hybrid.closed_forms.integrals.charts import LogIntegral
from hybrid.closed_forms.integrals.natural_forms import Written, in_users_functions, may_jump
from hybrid.closed_forms.integrals.sine_integrals import with_sine_integrals
from hybrid.closed_forms.integrals.transcendentals import (
    Recognised,
    chart_on_solution,
    on_solution,
    principal_values,
    recognise,
    without_false_arguments,
)
from hybrid.closed_forms.one_forms.rational import integrate_rational
from hybrid.closed_forms.real_places import real_somewhere
from hybrid.closed_forms.solutions.intervals import jumps_across_cuts
from hybrid.errors import InputError, Unable
from hybrid.modular.options import Options
from hybrid.modular.session import Session
from hybrid.results import Absent, Antiderivative, Telescoper
from hybrid.solvers.integrals.along_solutions import Integral, along_solutions, from_telescoper
from hybrid.solvers.integrals.telescopers import TelescoperBounds
from hybrid.solvers.job import Job, open_job
from hybrid.symbolic.expressions import fresh_symbol, substitute
from hybrid.symbolic.printing import text
from hybrid.symbolic.problem import Problem, Variables
from hybrid.symbolic.singular_values import critical_parts
from hybrid.symbolic.space import Space, convert

# These bounds serve an integral inside another problem, which has a quadrature to fall back on.
_SHORT_SEARCH = TelescoperBounds(order=2, degree=8)


def antiderivative(f: Expr, x: Symbol, bounds: TelescoperBounds, options: Options) -> Antiderivative | Absent:
    """The integral of a function of x and one transcendental. Raises `Unsupported` for any other integrand."""
    integrand = _Integrand.of(without_false_arguments(f, x), x)
    with open_job("integrate", integrand.space, {"f": integrand.f}, options) as job:
        result = _unverified(job, integrand, bounds)
        if integrand.known and integrand.known.constants:
            result = _on_principal_branch_if_needed(job, integrand, integrand.known, result, bounds)
        return result if isinstance(result, Absent) else in_best_form(result, x)


def _on_principal_branch_if_needed(
    job: Job, integrand: "_Integrand", known: Recognised, result: Antiderivative | Absent, bounds: TelescoperBounds
) -> Antiderivative | Absent:
    """The result, or a new one for the true values of differences such as log(x²) − 2·log(x).

    Those were taken for parameters. That gives one formula for all their values, unless it breaks at the true one. It
    proves no absence.
    """
    x, y = integrand.space.variables
    x0, values = principal_values(known, x, y)
    values = {y: known.function, **values}
    fixed = {part: substitute(form, values) for part, form in known.parts.items()}
    if not isinstance(result, Absent) and not _breaks_at(result.expr, fixed) and closed_forms_hold(result):
        return result
    rewritten = _Integrand.of(substitute(known.G, values), x)
    second = Job.of("integrate", rewritten.space, {"f": rewritten.f}, job.session)
    if not proved_zero(rewritten.f - integrand.f):
        second = second.noting(f"f is {text(integrand.f)} as it is near {x} = {x0}; on other branches they differ")
    return _unverified(second, rewritten, bounds)


def closed_antiderivative(session: Session, f: Expr, x: Symbol) -> Expr | None:
    """An antiderivative with no quadrature, or None if a short search finds none. It may raise `Unable`."""
    integrand = _Integrand.of(f, x)
    result = _unverified(Job.of("integrate", integrand.space, {"f": f}, session), integrand, _SHORT_SEARCH)
    return None if isinstance(result, Absent) or result.expr.has(sympy.Integral) else in_best_form(result, x).expr


def in_best_form(result: Antiderivative, x: Symbol) -> Antiderivative:
    """The result in the most natural form that can be verified."""
    forms = [Written(result.expr, may_jump(result.expr, result.function))]
    if result.general is None:
        with suppress(Unable):
            forms.insert(0, in_users_functions(result.expr, result.problem["f"], result.function, x))
        continuous = with_sine_integrals(forms[0].expr, x)
        if continuous != forms[0].expr:
            forms.insert(0, forms[0]._replace(expr=continuous))
        real = real_somewhere(forms[0].expr, result.problem["f"], (x,))
        forms[:0] = [forms[0]._replace(expr=expr) for expr in real]
    return first_verified(replace(result, expr=form.expr, notes=_with_jumps(result, form, x)) for form in forms)


def _with_jumps(result: Antiderivative, form: Written, x: Symbol) -> tuple[str, ...]:
    """The notes of a result, and those on where this form of it may jump."""
    places = [f"{text(result.function)} is infinite"] if form.may_jump else []
    if not result.problem["f"].has(sympy.I):
        places += [f"{text(factor)} = 0" for factor in jumps_across_cuts(form.expr, result.problem["f"], x)]
    return (*result.notes, *(f"it may jump by a constant where {place}" for place in places))


class _Integrand(NamedTuple):
    """An integrand as f = G(x, y), where y' = F. `known` is None if f is rational."""

    f: Expr
    known: Recognised | None
    space: Space
    F: Frac
    G: Frac

    @staticmethod
    def of(f: Expr, x: Symbol) -> "_Integrand":
        y = fresh_symbol("y", f, x)
        known = recognise(f, x, y)
        space, (F, G) = convert((x, y), {"F": known.F, "f": known.G} if known else {"F": sympy.S.Zero, "f": f})
        return _Integrand(f, known, space, F, G)


def _unverified(job: Job, integrand: _Integrand, bounds: TelescoperBounds) -> Antiderivative | Absent:
    _, known, space, F, G = integrand
    job = replace(job, functions=(F, G), variables=(space.x,))
    if known is None or G.degree_in(Y) == 0:
        expr = integrate_rational(space, Form.along(G, X)).expr(space)
        expr = substitute(expr, known.constants if known else {})
        return Antiderivative(expr=expr, **job.common_fields(exprs=[expr]))
    job, found = along_solutions(job, F, G, bounds, names={space.y: known.function, **known.constants})
    return found if isinstance(found, Absent) else _on_one_solution(job, found, known)


def _breaks_at(expr: Expr, values: dict[Expr, Expr]) -> bool:
    """Whether a denominator or the like vanishes, once its functions are rewritten by these values."""
    critical = [part for node in sympy.preorder_traversal(expr) for part in critical_parts(node)]
    return any(proved_zero(substitute(part, values)) for part in critical)


def antiderivative_along(
    equation: Problem, G: Expr, bounds: TelescoperBounds, options: Options
) -> Antiderivative | Absent:
    space, (F, integrand) = convert(equation.variables, {"F": equation.F, "G": G})
    with open_job("integrate", space, {"F": F, "G": integrand}, options) as job:
        job, found = along_solutions(job, F, integrand, bounds)
        return found if isinstance(found, Absent) else _on_every_solution(job, found)


def antiderivative_in_logarithm(G: Expr, variables: Variables, options: Options) -> Antiderivative | Absent:
    x, y = variables
    logarithm = sympy.log(x)
    space, (integrand,) = convert(variables, {"G": G.xreplace({logarithm: y})})
    with open_job("integrate", space, {"f": space.expr(integrand).xreplace({y: logarithm})}, options) as job:
        job = replace(job, functions=(integrand,), variables=(x,))
        job, found = along_solutions(
            job, 1 / integrand.variable(X), integrand, TelescoperBounds(), names={y: logarithm}
        )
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
    """The antiderivative of f, which is J with the function that was recognised in the place of y."""
    x, y = job.space.x, job.space.y
    value = found.value
    if isinstance(value, LogIntegral):
        value = value._replace(new=chart_on_solution(value.new, known.function, x, y)).expr(job.space)
    general = substitute(value, known.constants)
    expr = substitute(general, {y: known.function}) if found.witnesses else on_solution(general, known.function, x, y)
    return Antiderivative(
        expr=expr,
        telescoper=None if known.constants else found.telescoper,
        function=known.function,
        general=general if found.witnesses else None,
        witnesses=found.witnesses,
        **job.common_fields(exprs=[expr]),
    )
