"""x' = A, y' = B as a first integral and the time, which is the integral of dx/A along the solutions."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import sympy
from sympy import Expr, Symbol

from hybrid.algebra.field import integral as integral_multiple
from hybrid.algebra.foliation import Invariant
from hybrid.algebra.fraction import Frac
from hybrid.algebra.polynomial import X
from hybrid.algebra.vector_field import VectorField
from hybrid.certify.derivatives import has_derivative
from hybrid.certify.levels import vanishes_at
from hybrid.certify.solutions import is_first_integral
from hybrid.checking.solutions import is_singular_at
from hybrid.checking.systems import time_at
from hybrid.checking.table import verified
from hybrid.closed_forms.real_forms import real_forms
from hybrid.closed_forms.solutions.algebraic_time import time_as_quadrature, time_by_radicals, time_on_branch
from hybrid.closed_forms.solutions.initial_point import defined_at
from hybrid.closed_forms.solutions.signs import on_side_of
from hybrid.deadline import as_extra
from hybrid.errors import Inconclusive, InputError
from hybrid.modular.options import Options
from hybrid.results import Absent, Curve, FirstIntegral, FrozenMap, PlaneSolution, Solution
from hybrid.search.curves.survey import is_quick, survey_curves
from hybrid.search.first_integrals import caps_for
from hybrid.solvers.equations.any_equation import open_stage
from hybrid.solvers.equations.forced import solve_forced
from hybrid.solvers.equations.motions import Motion, motion_of
from hybrid.solvers.first_integrals.rational_equations import first_integral_result
from hybrid.solvers.first_integrals.searches import find_invariant
from hybrid.solvers.integrals.along_solutions import along_solutions
from hybrid.solvers.integrals.telescopers import TelescoperBounds
from hybrid.solvers.job import Job, Searched, noted, open_job
from hybrid.symbolic.expressions import is_undefined, substitute
from hybrid.symbolic.masks import factored, shortest
from hybrid.symbolic.printing import brief, text
from hybrid.symbolic.problem import Problem

# Where the time is an algebraic quadrature in any case, a telescoper is a bonus, sought within these bounds.
_BONUS_BOUNDS = TelescoperBounds(order=3, degree=8)
# A front may lie on an invariant curve of a field that has no first integral. It is sought within these.
_LONE_CURVE_DEGREE = 6
_LONE_CURVE_SECONDS = 10.0
_OFF_ORBIT = "the quadrature starts at a fixed value, which some orbits miss; with an initial condition it starts there"


class _Time(NamedTuple):
    expr: Expr | None
    witnesses: Sequence[Expr] = ()
    notes: Sequence[str] = ()


def solve_system(system: Problem, degree: int | None, options: Options) -> PlaneSolution | Absent:
    if system.is_forced:
        return solve_forced(system, options)
    system, notes = on_side_of(system)
    return noted(_Solver(system, degree, options).solve(), notes)


def with_motion(orbits: Solution | Absent, system: Problem, options: Options) -> Solution | Absent:
    """The orbits of a system, with a note on the motion along them."""
    if isinstance(orbits, Absent):
        return orbits
    pairs = zip(system.variables, motion_of(on_side_of(system).problem, orbits.expr, options).explicit, strict=False)
    formulas = "".join(f"; {z}({system.time}) = {text(value)}" for z, value in pairs)
    note = f"these are the orbits; solve (plane_dsolve) gives the motion in time, with constants of its own{formulas}"
    return replace(orbits, notes=(*orbits.notes, note))


class _Solver:
    def __init__(self, system: Problem, degree: int | None, options: Options) -> None:
        self.system = system
        self.start = system.start
        self.rates = system.rate_of
        self.point = system.point
        self.degree = degree
        self.options = options

    def solve(self) -> PlaneSolution | Absent:
        if self.point and any(is_singular_at(rate, self.point) for rate in self.rates.values()):
            raise InputError(f"the system is singular at the initial point {brief(sympy.Tuple(*self.point.values()))}")
        return self._rational() if self.system.is_rational else self._through_stage()

    def _rational(self) -> PlaneSolution | Absent:
        problem = self.system.converted()
        space, (A, B) = problem.space, problem.rates
        if not A and not B:
            raise InputError("A and B are both zero, so nothing moves and there is no time to solve for")
        with open_job("solve", space, problem.functions, self.options) as job:
            if not A:
                vertical = time_by_radicals(space, A, B, A.variable(X), self.point)
                return self._result(job, space.x, _Time(vertical and vertical.expr))
            foliation = problem.foliation
            searched, invariant = find_invariant(job, foliation, "liouvillian", caps_for(self.degree))
            if isinstance(invariant, Absent):
                return self._on_lone_curve(job, invariant) or invariant
            job = searched
            own = job.part("first-integral", {"F": foliation.F})
            integral = first_integral_result(own, foliation, invariant, self.point)
            job, (integral, time) = self._time(job, integral, invariant)
            time = time._replace(witnesses=(*integral.witnesses, *time.witnesses))
            return self._result(job, integral.expr, time, _for_the_given_field(job, integral))

    def _on_lone_curve(self, job: Job, absent: Absent) -> PlaneSolution | None:
        """The motion in a field with no first integral, if the initial point is on an invariant curve of low degree."""
        if not self.start:
            return None
        space, D = job.space, VectorField.of(*job.functions).reduced
        if not is_quick(D, _LONE_CURVE_DEGREE):
            return None
        survey = as_extra(_LONE_CURVE_SECONDS, lambda: survey_curves(job.session, space.field, D, _LONE_CURVE_DEGREE))
        curves = [space.polynomial(curve.polynomial) for curve in (survey.curves if survey else ())]
        curves = [curve for curve in curves if vanishes_at(curve, self.point)]
        motion = motion_of(self.system, None, self.options, curves) if curves else Motion()
        if not motion.explicit:
            return None
        notes = [f"this orbit lies on {brief(curves[0], 200)} = 0; the field has {absent.reason}", *motion.notes]
        common = job.common_fields(exprs=motion.explicit, notes=notes, given=self.start)
        return PlaneSolution(
            first_integral=None, explicit=motion.explicit, t=self.system.time, point=self.start, **common
        )

    def _through_stage(self) -> PlaneSolution | Absent:
        system = self.system
        is_vertical = system.rates[0] == 0
        orbits = Problem.equation(sympy.S.Zero, system.variables[::-1]) if is_vertical else system.orbits()
        with open_stage("solve", orbits, self.options) as stage:
            integral, job, *_ = stage.first_integral("liouvillian", caps_for(self.degree), self.point)
            if isinstance(integral, Absent):
                return replace(integral, problem=FrozenMap(system.named))
            time, notes = time_on_branch(integral.expr, self.rates, self.point), [] if self.point else [_OFF_ORBIT]
            if time is None or not self._is_time(time):
                time, notes = None, ["no formula for the time was found"]
            # The result states the system, and makes no claim about the new variables.
            own = replace(job, problem=system.named, variables=system.variables, change=None)
            return self._result(own, integral.expr, _Time(time, integral.witnesses, notes))

    def _is_time(self, time: Expr, witnesses: Sequence[Expr] = ()) -> bool:
        return has_derivative(time, self.rates, sympy.S.One, witnesses)

    def _time(self, job: Job, integral: FirstIntegral, invariant: Invariant) -> Searched[tuple[FirstIntegral, _Time]]:
        """The first integral and the time. The search for the time may meet a simpler first integral."""
        space, (A, B) = job.space, job.functions
        if invariant.kind == "rational":
            return Searched(job, (integral, self._algebraic_time(job, integral)))
        for curve in _for_the_given_field(job, integral):
            if curve.cofactor != 0 and not curve.cofactor.has(space.x, space.y):
                return Searched(job, (integral, _Time(sympy.log(curve.polynomial) / curve.cofactor)))
        bounds, start = TelescoperBounds(degree=self.degree), tuple(self.point.values())
        try:
            job, found = along_solutions(job, B / A, 1 / A, bounds, factor=invariant, start=start)
        except Inconclusive as stop:
            if stop.first_integral is None:
                raise
            time = self._algebraic_time(job, stop.first_integral)
            return Searched(job.within(bounds.in_force(has_factor=True)), (stop.first_integral, time))
        if isinstance(found, Absent):
            time = _Time(None, notes=[f"the time, the integral of d{space.x}/A, has {found.reason}"])
        else:
            time = _Time(found.expr(space), found.witnesses)
        return Searched(job, (integral, time))

    def _algebraic_time(self, job: Job, integral: FirstIntegral) -> _Time:
        """The time on algebraic orbits: in closed form, else as an explicit quadrature, else as one along the curve."""
        space, (A, B) = job.space, job.functions
        candidates = []
        time = time_by_radicals(space, A, B, space.fraction(integral.R), self.point)
        if time is not None and self._is_time(time.expr):
            if not time.expr.has(sympy.Integral):
                return _Time(time.expr)
            candidates.append(_Time(time.expr, notes=[] if time.is_on_orbit else [_OFF_ORBIT]))
        side_job = job.beside("integrate", {})
        try:
            _, found = along_solutions(side_job, B / A, 1 / A, _BONUS_BOUNDS, start=tuple(self.point.values()))
        except Inconclusive as stop:
            if stop.first_integral is None:
                raise
        else:
            if not isinstance(found, Absent):
                candidates.append(_Time(found.expr(space), found.witnesses))
        if candidates:
            return min(candidates, key=lambda candidate: sympy.S(candidate.expr).has(sympy.Integral))
        note = f"Y(s, c) is the branch through ({space.x}, {space.y}) of the curve on which the first integral is c"
        return _Time(time_as_quadrature(space, A, integral.R, self.point), notes=[note])

    def _result(self, job: Job, integral: Expr, time: _Time, curves: tuple[Curve, ...] = ()) -> PlaneSolution:
        constants: tuple[Expr, ...] = ()
        if self.start:
            integral, time = self._real_near_start(integral, time)
            constants = _constants_at(integral, time.expr, self.start[0], self.point)
        motion = motion_of(self.system, integral, self.options, [curve.polynomial for curve in curves])
        notes = [*time.notes, *motion.notes]
        if self.start and len(constants) < (1 if time.expr is None else 2):
            notes.append(f"the {'time' if constants else 'first integral'} has no finite value at the initial point")
        exprs = [integral, time.expr, *motion.explicit, *constants, *([] if job.functions else self.rates.values())]
        t: Symbol = self.system.time
        solution = PlaneSolution(
            first_integral=integral,
            time=time.expr,
            curves=curves,
            witnesses=tuple(time.witnesses),
            t=t if motion.explicit or self.start or t.name != "t" else None,
            point=self.start,
            constants=constants,
            **job.common_fields(exprs=exprs, notes=notes, given=[*(self.start or ()), *self.rates.values()]),
        )
        # The motion has been verified.
        return replace(verified(solution), explicit=motion.explicit)

    def _real_near_start(self, integral: Expr, time: _Time) -> tuple[Expr, _Time]:
        point, witnesses = self.point, time.witnesses
        if any(rate.has(sympy.I) for rate in self.rates.values()):
            return integral, time
        forms = real_forms(defined_at(integral, point, restart=False), point)
        integral = next((f for f in forms if is_first_integral(f, self.rates, witnesses)), integral)
        if time.expr is None:
            return integral, time
        forms = (f for restart in (True, False) for f in real_forms(defined_at(time.expr, point, restart), point))
        return integral, time._replace(expr=next((f for f in forms if self._is_time(f, witnesses)), time.expr))


def _constants_at(integral: Expr, time: Expr | None, t0: Expr, point: dict[Symbol, Expr]) -> tuple[Expr, ...]:
    """The values of c1 and c2 at the initial point, as far as they are defined."""
    constants = []
    for value in (substitute(integral, point), *([] if time is None else [time_at(time, point) - t0])):
        if is_undefined(value):
            break
        constants.append(shortest(value, factored(value)))
    return tuple(constants)


def _for_the_given_field(job: Job, integral: FirstIntegral) -> tuple[Curve, ...]:
    """The curves of the first integral, with their cofactors for A and B, and not for B/A in lowest terms."""
    space = job.space
    A, B = job.functions
    ratio = A / Frac(integral_multiple((B / A).den))
    return tuple(Curve(c.polynomial, space.expr(space.fraction(c.cofactor) * ratio)) for c in integral.curves)
