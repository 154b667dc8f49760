"""x(t) and y(t), where one coordinate has an equation of its own, and the other then follows."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import product
from typing import NamedTuple

import sympy
from sympy import Expr, Symbol

from hybrid.certify.levels import vanishes_at
from hybrid.certify.motions import is_general_motion, is_motion
from hybrid.closed_forms.solutions.explicit import isolate
from hybrid.closed_forms.solutions.families import notes_on_real_constants
from hybrid.closed_forms.solutions.intervals import interval_notes
from hybrid.closed_forms.solutions.levels import natural_level
from hybrid.closed_forms.solutions.linear_systems import is_affine, linear_motion
from hybrid.closed_forms.solutions.particular import in_sines_and_cosines
from hybrid.closed_forms.solutions.rational_orbits import rational_orbits
from hybrid.deadline import as_extra
from hybrid.errors import Unable
from hybrid.modular.options import Options
from hybrid.results import Absent
from hybrid.search.first_integrals import caps_for
from hybrid.solvers.equations.odes import new_constants, solve_equation
from hybrid.symbolic.angles import in_terms_of
from hybrid.symbolic.expressions import is_undefined, substitute
from hybrid.symbolic.masks import tidied
from hybrid.symbolic.problem import Problem
from hybrid.symbolic.samples import is_near_zero
from hybrid.symbolic.space import convert, is_rational

# The equations in time are a bonus, and are searched to this degree and for so many seconds.
_DEGREE = 12
_SECONDS = 30.0


class Motion(NamedTuple):
    explicit: tuple[Expr, ...] = ()
    notes: tuple[str, ...] = ()


def motion_of(system: Problem, integral: Expr | None, options: Options, curves: Sequence[Expr] = ()) -> Motion:
    """The variables as verified functions of the time, where they can be found.

    `integral` is a first integral, and `curves` are invariant curves.
    """
    motion = as_extra(_SECONDS, lambda: _first_motion(system, integral, curves, options))
    return motion or Motion(
        notes=("the search for the variables as functions of the time was too slow, and is left out",)
    )


def _first_motion(system: Problem, integral: Expr | None, curves: Sequence[Expr], options: Options) -> Motion:
    rates, t, start = system.rate_of, system.time, system.start
    solver = _Solver(system, replace(options, checkpoint=None, progress=False))
    # A candidate leads to an equation of its own, which may be of a kind that the solvers do not take.
    with suppress(Unable):
        for motion in solver.candidates(integral, curves):
            if is_motion(motion, rates, t, start) if start else is_general_motion(motion, rates, t):
                notes = ["the explicit solution is one of several branches"] if solver.has_branches else []
                notes += [] if start else notes_on_real_constants(motion, solver.constants, t)
                if start and not sympy.Tuple(*start, *rates.values()).has(sympy.I):
                    notes += interval_notes(dict(zip(rates, motion, strict=True)), rates, t, start[0])
                return Motion(tuple(motion), tuple(notes))
    return Motion()


class _Solver:
    def __init__(self, system: Problem, options: Options) -> None:
        self.variables = system.variables
        self.rates = system.rates
        self.t: Symbol = system.time
        self.start = system.start
        self.point = system.point
        self.is_rational = system.is_rational
        self.options = options
        self.constants = new_constants(2, *self.variables, *self.rates, self.t)
        # Whether the latest candidate took one of several branches.
        self.has_branches = False

    def candidates(self, integral: Expr | None, curves: Sequence[Expr]) -> Iterator[Sequence[Expr]]:
        if self.start and all(substitute(rate, self.point) == 0 for rate in self.rates):
            yield self.start[1:]
        if self.is_rational:
            space, (A, B) = convert(self.variables, dict(zip("AB", self.rates, strict=True)))
            if is_affine(A) and is_affine(B):
                elapsed = self.t - (self.start[0] if self.start else 0)
                values = self.start[1:] if self.start else self.constants
                yield linear_motion(space, A, B, elapsed, self.t, values, is_start=bool(self.start))
        for order in (1, -1):
            yield from (motion[::order] for motion in self._triangular(self.variables[::order], self.rates[::order]))
        if self.is_rational:
            yield from self._polar()
        for order in (1, -1) if integral is not None else ():
            yield from (motion[::order] for motion in self._on_orbit(integral, order))
        if self.start:
            orbits = [curve for curve in curves if vanishes_at(curve, self.point)]
            if not orbits and integral is not None and not integral.has(sympy.Integral):
                orbits = [integral - substitute(integral, self.point)]
            for orbit, order in product(orbits, (1, -1)):
                yield from (motion[::order] for motion in self._on_rational_orbit(orbit, order))

    def _solved(self, z: Symbol, rate: Expr, value: Expr, constant: Symbol) -> Expr | None:
        """The solution z(t) of z' = rate, or None. `value` is z in the system's variables."""
        point = (self.start[0], substitute(value, self.point)) if self.start else None
        if point and is_undefined(point[1]):
            return None
        equation = replace(Problem.equation(rate, (self.t, z)), start=point)
        solution = solve_equation(equation, caps_for(_DEGREE), self.options)
        if isinstance(solution, Absent) or not solution.explicit:
            return None
        first, *others = solution.explicit
        self.has_branches |= bool(others)
        return first if point else substitute(first, {solution.constant: constant})

    def _triangular(
        self, symbols: Sequence[Symbol], rates: Sequence[Expr], values: Sequence[Expr] = ()
    ) -> Iterator[list[Expr]]:
        (u, v), values = symbols, values or symbols
        self.has_branches = False
        first = None if rates[0].has(v) else self._solved(u, rates[0], values[0], self.constants[0])
        if first is not None:
            second = self._solved(v, tidied(substitute(rates[1], {u: first})), values[1], self.constants[1])
            if second is not None:
                yield [first, second]

    def _polar(self) -> Iterator[list[Expr]]:
        """The motion in polar coordinates, where the rates of x² + y² and of the angle depend on the former alone."""
        (x, y), (A, B) = self.variables, self.rates
        square, angle = sympy.Dummy(), sympy.Dummy()
        rates = [
            in_terms_of(rate, y, square, x**2 + y**2) for rate in (2 * (x * A + y * B), (x * B - y * A) / (x**2 + y**2))
        ]
        if any(rate is None or rate.has(x) for rate in rates):
            return
        for norm, turn in self._triangular((square, angle), rates, (x**2 + y**2, sympy.S.Zero)):
            cosine, sine = sympy.cos(turn), sympy.sin(turn)
            if self.start:
                x0, y0 = self.start[1:]
                norm, cosine, sine = tidied(norm / (x0**2 + y0**2)), x0 * cosine - y0 * sine, x0 * sine + y0 * cosine
            yield [sympy.sqrt(norm) * cosine, sympy.sqrt(norm) * sine]

    def _on_orbit(self, integral: Expr, order: int) -> Iterator[list[Expr]]:
        """The motion where the orbit gives one variable, and leaves a rational equation for the other."""
        (u, v), rate = self.variables[::order], self.rates[::order][0]
        level = natural_level(integral, (u, v), self.constants[0], self.point)
        branches = level.branches
        if self.start:
            value = substitute(level.expr, self.point)
            branches = [] if is_undefined(value) else isolate(level.expr, value, v, self.point)
            branches = [branch for branch in branches if is_near_zero(branch - v, self.point)]
        for branch in branches[:1]:
            own = tidied(substitute(rate, {v: branch}))
            self.has_branches = len(branches) > 1
            first = self._solved(u, own, u, self.constants[1]) if is_rational(own, (u, v)) else None
            if first is not None:
                yield [first, in_sines_and_cosines(substitute(branch, {u: first}), self.t)]

    def _on_rational_orbit(self, curve: Expr, order: int) -> Iterator[list[Expr]]:
        """The motion through the initial point, where a curve through it has a parameter with a rational rate."""
        variables, rate = self.variables[::order], self.rates[::order][0]
        for orbit in rational_orbits(curve, variables, rate, self.point):
            self.has_branches = False
            value = self._solved(orbit.z, orbit.rate, orbit.start, self.constants[1])
            if value is not None:
                yield [in_sines_and_cosines(substitute(own, {orbit.z: value}), self.t) for own in orbit.coordinates]
