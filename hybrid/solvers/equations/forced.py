"""A linear system with constant coefficients and a forcing term."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import sympy
from sympy import Expr, Matrix, Symbol
from sympy.simplify.fu import TR8

from hybrid.checking.table import verified
from hybrid.closed_forms.integrals.primitives import primitive
from hybrid.closed_forms.integrals.waves import Operator, response_to
from hybrid.closed_forms.real_forms import turned_positive
from hybrid.closed_forms.solutions.linear_systems import linear_motion
from hybrid.errors import InputError
from hybrid.modular.options import Options
from hybrid.modular.session import Session
from hybrid.results import PlaneSolution
from hybrid.solvers.equations.any_equation import check_functions
from hybrid.solvers.equations.odes import new_constants
from hybrid.solvers.integrals.antiderivatives import closed_antiderivative
from hybrid.solvers.job import open_job
from hybrid.symbolic.expressions import derivative, is_undefined, merge_powers, split_off, substitute
from hybrid.symbolic.masks import factored, shortest
from hybrid.symbolic.printing import brief
from hybrid.symbolic.problem import Problem
from hybrid.symbolic.space import Space, convert


def solve_forced(system: Problem, options: Options) -> PlaneSolution:
    t: Symbol = system.time
    start, variables, linear = system.start, system.variables, system.linear_part() or ()
    forcing = [sympy.expand_mul(substitute(rate, dict.fromkeys(variables, sympy.S.Zero))) for rate in system.rates]
    for term in forcing:
        check_functions(term, variables)
    if start and is_undefined(substitute(sympy.Tuple(*forcing), {t: start[0]})):
        raise InputError(f"the system is singular at the initial time {brief(start[0])}")
    space, (A, B) = convert(variables, dict(zip("AB", linear, strict=True)))
    free_motion = partial(linear_motion, space, A, B, t=t)
    named = {name: own + term for name, own, term in zip("AB", linear, forcing, strict=True)}
    with open_job("solve", Space(variables, sympy.Tuple(*system.rates).free_symbols - {t}), named, options) as job:
        response, rest = _steady_response(Matrix(linear).jacobian(variables), forcing, t)
        if any(rest):
            flow = Matrix(free_motion(t, constants=variables, is_start=True)).jacobian(variables)
            response += _by_variation(job.session, flow, rest, t, start[0] if start else None)
        constants = [] if start else new_constants(2, *variables, *system.rates, t)
        if start:
            values = [value - substitute(own, {t: start[0]}) for value, own in zip(start[1:], response, strict=True)]
            free = free_motion(t - start[0], constants=values, is_start=True)
        else:
            free = free_motion(t, constants=constants, is_start=False)
        motion = _with_bare_constants(response + Matrix(free), constants, t)
        # The time is no parameter.
        common = replace(job, variables=(*variables, t)).common_fields(exprs=motion, given=start or ())
        common["variables"] = variables
        return verified(PlaneSolution(first_integral=None, explicit=tuple(motion), t=t, point=start, **common))


def _steady_response(matrix: Matrix, forcing: Sequence[Expr], t: Symbol) -> tuple[Matrix, Matrix]:
    """The response to the waves that are not in resonance, which needs no eigenvalue, and the rest of the forcing."""
    L = Operator(sympy.S.One, -matrix.trace(), sympy.expand(matrix.det()))
    scalar, rest = sympy.zeros(2, 1), sympy.zeros(2, 1)
    for row, whole in enumerate(forcing):
        for term in sympy.Add.make_args(_by_functions(whole.rewrite((sympy.sinh, sympy.cosh), sympy.exp), t)):
            own = response_to(term, t, L)
            if own is None:
                rest[row] += term
            else:
                scalar[row] += own
    # The inverse of D − M is its adjugate over its determinant L(D).
    return scalar.diff(t) - matrix.adjugate() * scalar, rest


def _by_variation(session: Session, flow: Matrix, forcing: Matrix, t: Symbol, t0: Expr | None) -> Matrix:
    """A response to any forcing, where `flow` is exp(M·t)."""
    search = partial(closed_antiderivative, session)
    weights = [primitive(search, _by_functions(f, t), t, t0) for f in flow.xreplace({t: -t}) * forcing]
    response = flow * Matrix([w if t0 is None else turned_positive(w, {t: t0}) for w in weights])
    return response.applyfunc(lambda own: _by_functions(own, t))


def _by_functions(expr: Expr, t: Symbol) -> Expr:
    """The sum with each function of t once, and with no product of sines and cosines."""
    fixed = (wave for wave in expr.atoms(sympy.sin, sympy.cos) if not wave.has(t))
    names = {node: sympy.Dummy() for node in (*expr.atoms(sympy.Integral), *fixed)}
    moving = [t, *(name for node, name in names.items() if node.has(t))]
    whole = _multiplied_out(TR8(_multiplied_out(expr.xreplace(names))))
    weights: dict[Expr, Expr] = {}
    for term in sympy.Add.make_args(whole):
        weight, function = split_off(merge_powers(term), *moving)
        weights[function] = weights.get(function, 0) + weight
    total = sympy.Add(*(_simplest(weight) * function for function, weight in weights.items()))
    return total.xreplace({name: node for node, name in names.items()})


def _simplest(weight: Expr) -> Expr:
    """The weight in lowest terms, also once the squares of its roots are known."""
    top, bottom = sympy.fraction(factored(weight))
    return shortest(top / bottom, factored(sympy.expand(top) / sympy.expand(bottom)))


def _multiplied_out(expr: Expr) -> Expr:
    """The sum of the products in an expression, and in its arguments. No denominator is multiplied out."""
    names = {p: sympy.Dummy() for p in expr.atoms(sympy.Pow) if p.base.is_Add and p.exp.is_negative}
    whole = sympy.expand(expr.xreplace(names), power_exp=False, power_base=False, log=False)
    return whole.xreplace({name: power for power, name in names.items()})


def _with_bare_constants(motion: Sequence[Expr], constants: Sequence[Symbol], t: Symbol) -> list[Expr]:
    """The motion by functions of t, where a constant takes up whatever is added to it in the first variable."""
    motion = [_by_functions(own, t) for own in motion]
    for constant in constants:
        weights = (split_off(term, t)[0] for own in motion for term in sympy.Add.make_args(own))
        bare = (weight for weight in weights if weight.free_symbols & set(constants) == {constant})
        weight = next(bare, constant)
        shift = factored(substitute(weight, {constant: sympy.S.Zero}) / derivative(weight, constant))
        motion = [_by_functions(substitute(own, {constant: constant - shift}), t) for own in motion]
    return motion
