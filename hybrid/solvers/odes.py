"""The general solution of y' = F, and the particular one through a point."""

from typing import NamedTuple

import sympy
from sympy import Expr, Symbol

from hybrid.algebra.foliation import Foliation
from hybrid.certify.zero_test import proved_zero
from hybrid.closed_forms.solutions.explicit import isolate
from hybrid.errors import InputError
from hybrid.modular.options import Options
from hybrid.results import Absent, FirstIntegral, Solution
from hybrid.results.checking import solves
from hybrid.search.first_integrals import Caps
from hybrid.solvers.first_integrals import find_invariant, first_integral_result
from hybrid.solvers.job import open_job
from hybrid.solvers.missed_solutions import missed_solutions
from hybrid.symbolic.expressions import is_undefined, substitute
from hybrid.symbolic.printing import brief
from hybrid.symbolic.space import convert
from hybrid.text.initial_conditions import Point
from hybrid.text.problems import Equation


class _Level(NamedTuple):
    """first integral = constant, or else curve = 0, with the branches of y that were isolated from it."""

    constant: Expr | None = None
    curve: Expr | None = None
    branches: tuple[Expr, ...] = ()


def solve_equation(equation: Equation, point: Point | None, caps: Caps, options: Options) -> Solution | Absent:
    space, (F,) = convert(equation.variables, {"F": equation.F})
    foliation = Foliation(F)
    if point and _vanishes(space.polynomial(F.den), dict(zip(equation.variables, point, strict=True))):
        raise InputError(f"the equation is singular at the initial point ({brief(point[0])}, {brief(point[1])})")
    with open_job("dsolve", space, {"F": F}, options) as job:
        invariant = find_invariant(job, foliation, "riccati", caps)
        if isinstance(invariant, Absent):
            return invariant
        integral = first_integral_result(job.part("first-integral", {"F": F}), foliation, invariant)
        missed = missed_solutions(space, foliation, invariant, integral)
        level = _particular(integral, missed, point) if point else _general(integral)
        explicit = tuple(branch for branch in level.branches if solves(branch, job.problem["F"], equation.variables))
        notes = []
        if point and integral.expr is None:
            notes.append("the initial condition is not fitted, since there is no closed form")
        return Solution(
            expr=integral.expr,
            first_integral=integral,
            constant=level.constant,
            explicit=explicit,
            missed=missed,
            point=point,
            curve=level.curve,
            **job.common_fields(fractions=[invariant.R], exprs=[integral.expr, *explicit], notes=notes),
        )


def _general(integral: FirstIntegral) -> _Level:
    if integral.expr is None:
        return _Level()
    taken = {symbol.name for symbol in (*integral.variables, *integral.expr.free_symbols)}
    constant = next(Symbol(f"C{n}") for n in range(1, len(taken) + 2) if f"C{n}" not in taken)
    return _Level(constant=constant, branches=tuple(isolate(integral.expr, constant, *integral.variables)))


def _particular(integral: FirstIntegral, missed: tuple[Expr, ...], point: Point) -> _Level:
    x, y = integral.variables
    at_point = {x: point[0], y: point[1]}

    def through_point(level: Expr, value: Expr) -> tuple[Expr, ...]:
        return tuple(branch for branch in isolate(level, value, x, y) if _vanishes(branch - y, at_point))

    curves = list(missed)
    if integral.kind != "rational":
        curves += [curve.polynomial for curve in integral.curves]
    for curve in curves:
        if _vanishes(curve, at_point):
            return _Level(curve=curve, branches=through_point(curve, sympy.S.Zero))
    if integral.expr is None:
        return _Level()
    constant = substitute(integral.expr, at_point)
    if is_undefined(constant):
        raise InputError(f"the first integral {brief(integral.expr, 300)} is not defined at the initial point")
    return _Level(constant=constant, branches=through_point(integral.expr, constant))


def _vanishes(expr: Expr, point: dict[Symbol, Expr]) -> bool:
    value = substitute(expr, point)
    return not is_undefined(value) and proved_zero(value)
