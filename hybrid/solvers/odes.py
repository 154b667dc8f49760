"""The general solution of y' = F, and the particular one through a point."""

from typing import NamedTuple

import sympy
from sympy import Expr, Symbol

from hybrid.algebra.foliation import Foliation, Invariant
from hybrid.certify.levels import vanishes_at
from hybrid.certify.missed import cancelled_solutions, infinite_levels
from hybrid.closed_forms.solutions.explicit import isolate
from hybrid.errors import InputError, Undecided
from hybrid.modular.options import Options
from hybrid.results import Absent, FirstIntegral, Solution
from hybrid.results.checking import is_branch_of
from hybrid.search.first_integrals import Caps
from hybrid.solvers.first_integrals import first_integral_result
from hybrid.solvers.invariants import find_invariant
from hybrid.solvers.job import open_job
from hybrid.solvers.typed_form import TypedForm
from hybrid.symbolic.expressions import is_undefined, substitute
from hybrid.symbolic.printing import brief, text
from hybrid.symbolic.space import Space, convert
from hybrid.text.initial_conditions import Point
from hybrid.text.problems import TypedEquation


class _Level(NamedTuple):
    """first integral = constant, or else curve = 0."""

    constant: Expr | None = None
    curve: Expr | None = None


def solve_equation(equation: TypedEquation, point: Point | None, caps: Caps, options: Options) -> Solution | Absent:
    space, (F,) = convert(equation.variables, {"F": equation.F})
    foliation = Foliation(F)
    start = dict(zip(equation.variables, point, strict=True)) if point else {}
    if point and vanishes_at(space.polynomial(F.den), start):
        raise InputError(f"the equation is singular at the initial point ({brief(point[0])}, {brief(point[1])})")
    with open_job("dsolve", space, {"F": F}, options) as job:
        invariant = find_invariant(job, foliation, "riccati", caps)
        if isinstance(invariant, Absent):
            return invariant
        integral = first_integral_result(job.part("first-integral", {"F": F}), foliation, invariant, start)
        infinite = _infinite_levels(space, foliation, invariant, integral)
        level = _level_through(start, integral, infinite) if point else _general_level(integral, equation)
        cancelled = _cancelled_solutions(equation)
        notes = []
        if point and level == _Level():
            notes.append("the initial condition is not fitted, since there is no closed form")
        for curve in cancelled:
            if point and vanishes_at(curve, start):
                notes.append(f"{text(curve)} = 0 is also a solution through the initial point")
        explicit = _branches(integral, level, point)
        exprs = [integral.expr, level.constant, *explicit, *(point or ())]
        if point:
            exprs.append(1 / substitute(space.polynomial(F.den), start))
        return Solution(
            expr=integral.expr,
            first_integral=integral,
            constant=level.constant,
            explicit=explicit,
            missed=(*infinite, *cancelled),
            point=point,
            curve=level.curve,
            form=equation.form if cancelled else None,
            **job.common_fields(fractions=[invariant.R], exprs=exprs, notes=notes, given=[*(point or ()), *cancelled]),
        )


def _infinite_levels(space: Space, foliation: Foliation, invariant: Invariant, integral: FirstIntegral) -> list[Expr]:
    if invariant.kind != "rational":
        return [space.polynomial(p) for p in infinite_levels(foliation, invariant)]
    factors = (factor.as_base_exp() for factor in sympy.Mul.make_args(integral.R))
    return [base for base, power in factors if power < 0 and base.has(space.y)]


def _cancelled_solutions(equation: TypedEquation) -> list[Expr]:
    if equation.form is None or equation.from_system:
        return []
    typed = TypedForm.of(equation)
    return [typed.space.polynomial(p) for p in cancelled_solutions(typed.foliation, typed.form)]


def _general_level(integral: FirstIntegral, equation: TypedEquation) -> _Level:
    if integral.expr is None:
        return _Level()
    exprs = sympy.Tuple(*integral.variables, integral.expr, equation.F, *(equation.form or ()))
    taken = {symbol.name for symbol in exprs.free_symbols}
    return _Level(constant=next(Symbol(f"C{n}") for n in range(1, len(taken) + 2) if f"C{n}" not in taken))


def _level_through(start: dict[Symbol, Expr], integral: FirstIntegral, infinite: list[Expr]) -> _Level:
    curves = list(infinite)
    if integral.kind != "rational":
        curves += [curve.polynomial for curve in integral.curves]
    for curve in curves:
        if vanishes_at(curve, start):
            return _Level(curve=curve)
    if integral.expr is None:
        return _Level()
    constant = substitute(integral.expr, start)
    if is_undefined(constant):
        raise Undecided(f"the first integral {brief(integral.expr, 300)} could not be evaluated at the initial point")
    return _Level(constant=constant)


def _branches(integral: FirstIntegral, level: _Level, point: Point | None) -> tuple[Expr, ...]:
    """Those of y that can be isolated and verified."""
    left, right = (integral.expr, level.constant) if level.curve is None else (level.curve, sympy.S.Zero)
    if left is None or right is None:
        return ()
    candidates = isolate(left, right, *integral.variables)
    F = integral.problem["F"]
    return tuple(y for y in candidates if is_branch_of(y, F, integral.variables, (left, right), point))
