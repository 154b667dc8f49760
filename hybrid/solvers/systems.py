"""`plane_dsolve`."""

from typing import Any, Unpack

import sympy
from sympy import Expr

from hybrid.algebra.foliation import Foliation
from hybrid.algebra.fraction import Frac, X
from hybrid.closed_forms.quadratures import Paths
from hybrid.closed_forms.solutions.algebraic_time import time_as_quadrature, time_by_radicals
from hybrid.errors import InputError, Undecided
from hybrid.modular.options import Keywords
from hybrid.results.checking import closed_forms_hold, verified
from hybrid.results.classes import Absent, FirstIntegral, PlaneSolution
from hybrid.solvers.antiderivatives import along_solutions, as_expr
from hybrid.solvers.first_integrals import describe, search
from hybrid.solvers.job import Job, degree_bound, open_job
from hybrid.text.problems import convert, read_system

# Where the time is an algebraic quadrature in any case, a telescoper is a bonus, sought within these bounds.
_BONUS_ORDER, _BONUS_DEGREE = 3, 8


def plane_dsolve(
    A: Any, B: Any = None, degree: int | None = None, *, variables: Any = None, **keywords: Unpack[Keywords]
) -> PlaneSolution | Absent:
    """Solve x' = A, y' = B as first_integral = c1 and time = t + c2.

    The system may also be given as one text, "x' = ..., y' = ...", or as two equations.

    >>> solution = plane_dsolve("x", "2*y")
    >>> solution.first_integral, solution.time
    (x**2/y, log(x))
    """
    degree = degree_bound(degree)
    first, second, pair = read_system(A, B, variables)
    space, (a, b) = convert(pair, {"A": first, "B": second})
    if not a and not b:
        raise InputError("A and B are both zero, so nothing moves and there is no time to solve for")
    with open_job("solve", space, {"A": a, "B": b}, keywords) as job:
        if not a:
            time = time_by_radicals(space, a, b, a.variable(X))
            return verified(PlaneSolution(first_integral=space.x, time=time, **job.about(exprs=[time])))
        invariant = search(job, foliation := Foliation(b / a), degree, "liouvillian")
        if isinstance(invariant, Absent):
            return invariant
        integral, paths = describe(job.part("first-integral", {"F": foliation.F}), foliation, invariant), Paths(space)
        if invariant.kind == "rational":
            return _algebraic(job, a, b, integral)
        try:
            found = along_solutions(job, paths, foliation.F, a**-1, degree=degree, factor=invariant)
        except Undecided as stop:
            if stop.first_integral is None:
                raise
            return _algebraic(job, a, b, stop.first_integral)
        if isinstance(found, Absent):
            return _solution(job, integral, None, notes=[f"the time, the integral of d{space.x}/A, has {found.reason}"])
        return verified(_solution(job, integral, as_expr(job, found), paths.witnesses))


def _solution(
    job: Job,
    integral: FirstIntegral,
    time: Expr | None,
    witnesses: list[Expr] | None = None,
    notes: list[str] | None = None,
) -> PlaneSolution:
    return PlaneSolution(
        first_integral=integral.expr,
        time=time,
        curves=integral.curves,
        witnesses=(*integral.witnesses, *(witnesses or ())),
        **job.about(exprs=[integral.expr, time], notes=notes or ()),
    )


def _algebraic(job: Job, a: Frac, b: Frac, integral: FirstIntegral) -> PlaneSolution:
    """The time in closed form if possible, else as an explicit quadrature, else as one along the level curve."""
    space, options = job.space, []
    time = time_by_radicals(space, a, b, space.fraction(integral.R))
    if time is not None and closed_forms_hold(solution := _solution(job, integral, time)):
        if not time.has(sympy.Integral):
            return solution
        options.append(solution)
    side = Job("integrate", space, {}, job.session)
    try:
        found = along_solutions(side, paths := Paths(space), b / a, a**-1, _BONUS_ORDER, _BONUS_DEGREE)
    except Undecided as stop:
        if stop.first_integral is None:
            raise
    else:
        if not isinstance(found, Absent):
            options.append(verified(_solution(job, integral, as_expr(side, found), paths.witnesses)))
    if options:
        return min(options, key=lambda option: sympy.S(option.time).has(sympy.Integral))
    note = f"Y(s, c) is the branch through ({space.x}, {space.y}) of the curve on which the first integral is c"
    return verified(_solution(job, integral, time_as_quadrature(space, a, integral.R), notes=[note]))
