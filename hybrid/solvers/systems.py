"""x' = A, y' = B as a first integral and the time, which is the integral of dx/A along the solutions."""

from collections.abc import Sequence

import sympy
from sympy import Expr

from hybrid.algebra.field import integral as integral_multiple
from hybrid.algebra.foliation import Foliation
from hybrid.algebra.fraction import Frac
from hybrid.algebra.polynomial import X
from hybrid.closed_forms.solutions.algebraic_time import time_as_quadrature, time_by_radicals
from hybrid.errors import InputError, Undecided
from hybrid.modular.options import Options
from hybrid.results import Absent, Curve, FirstIntegral, PlaneSolution
from hybrid.results.checking import closed_forms_hold, verified
from hybrid.search.first_integrals import caps_for
from hybrid.solvers.along_solutions import along_solutions
from hybrid.solvers.first_integrals import first_integral_result
from hybrid.solvers.invariants import find_invariant
from hybrid.solvers.job import Job, open_job
from hybrid.solvers.telescopers import TelescoperBounds
from hybrid.symbolic.space import convert
from hybrid.text.problems import PlaneSystem

# Where the time is an algebraic quadrature in any case, a telescoper is a bonus, sought within these bounds.
_BONUS_BOUNDS = TelescoperBounds(order=3, degree=8)


def solve_system(system: PlaneSystem, degree: int | None, options: Options) -> PlaneSolution | Absent:
    space, (A, B) = convert(system.variables, {"A": system.A, "B": system.B})
    if not A and not B:
        raise InputError("A and B are both zero, so nothing moves and there is no time to solve for")
    with open_job("solve", space, {"A": A, "B": B}, options) as job:
        if not A:
            time = time_by_radicals(space, A, B, A.variable(X))
            return verified(PlaneSolution(first_integral=space.x, time=time, **job.common_fields(exprs=[time])))
        foliation = Foliation(B / A)
        invariant = find_invariant(job, foliation, "liouvillian", caps_for(degree))
        if isinstance(invariant, Absent):
            return invariant
        integral = first_integral_result(job.part("first-integral", {"F": foliation.F}), foliation, invariant)
        if invariant.kind == "rational":
            return _with_algebraic_time(job, A, B, integral)
        try:
            found = along_solutions(job, foliation.F, 1 / A, TelescoperBounds(degree=degree), factor=invariant)
        except Undecided as stop:
            if stop.first_integral is None:
                raise
            return _with_algebraic_time(job, A, B, stop.first_integral)
        if isinstance(found, Absent):
            return _solution(job, integral, None, notes=[f"the time, the integral of d{space.x}/A, has {found.reason}"])
        return verified(_solution(job, integral, found.expr(space), found.witnesses))


def _solution(
    job: Job, integral: FirstIntegral, time: Expr | None, witnesses: Sequence[Expr] = (), notes: Sequence[str] = ()
) -> PlaneSolution:
    return PlaneSolution(
        first_integral=integral.expr,
        time=time,
        curves=_for_the_given_field(job, integral),
        witnesses=(*integral.witnesses, *witnesses),
        **job.common_fields(exprs=[integral.expr, time], notes=notes),
    )


def _for_the_given_field(job: Job, integral: FirstIntegral) -> tuple[Curve, ...]:
    """The curves of the first integral have their cofactors for B/A in lowest terms."""
    space = job.space
    A, B = job.functions
    ratio = A / Frac(integral_multiple((B / A).den))
    return tuple(Curve(c.polynomial, space.expr(space.fraction(c.cofactor) * ratio)) for c in integral.curves)


def _with_algebraic_time(job: Job, A: Frac, B: Frac, integral: FirstIntegral) -> PlaneSolution:
    """The time in closed form if possible, else as an explicit quadrature, else as one along the level curve."""
    space = job.space
    candidates = []
    time = time_by_radicals(space, A, B, space.fraction(integral.R))
    if time is not None:
        solution = _solution(job, integral, time)
        if closed_forms_hold(solution):
            if not time.has(sympy.Integral):
                return solution
            candidates.append(solution)
    # A job of its own, since the bounds of this search are not those of the result.
    side_job = Job("integrate", space, {}, job.session)
    try:
        found = along_solutions(side_job, B / A, 1 / A, _BONUS_BOUNDS)
    except Undecided as stop:
        if stop.first_integral is None:
            raise
    else:
        if not isinstance(found, Absent):
            candidates.append(verified(_solution(job, integral, found.expr(space), found.witnesses)))
    if candidates:
        return min(candidates, key=lambda candidate: sympy.S(candidate.time).has(sympy.Integral))
    note = f"Y(s, c) is the branch through ({space.x}, {space.y}) of the curve on which the first integral is c"
    return verified(_solution(job, integral, time_as_quadrature(space, A, integral.R), notes=[note]))
