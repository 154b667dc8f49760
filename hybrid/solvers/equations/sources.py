"""What a solution is built from: a first integral, with the curves that it leaves out and the special functions."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from typing import NamedTuple, Protocol

import sympy
from sympy import Expr

from hybrid.algebra.foliation import Foliation
from hybrid.algebra.fraction import Frac
from hybrid.certify.derivatives import has_derivative
from hybrid.certify.missed import cancelled_solutions, infinite_curves
from hybrid.certify.solutions import hidden_vertical_lines, is_solution_curve, vanishes_on
from hybrid.closed_forms.solutions.explicit import isolate
from hybrid.closed_forms.solutions.inverse_riccati import inverse_riccati_equations
from hybrid.closed_forms.solutions.principal_curves import may_have_points
from hybrid.closed_forms.solutions.riccati import RiccatiSolutions, riccati_solutions
from hybrid.modular.options import Options
from hybrid.results import Absent, FirstIntegral
from hybrid.search.first_integrals import Caps
from hybrid.solvers.equations.any_equation import Stage, open_stage
from hybrid.solvers.first_integrals.rational_equations import first_integral_result
from hybrid.solvers.first_integrals.searches import find_invariant
from hybrid.solvers.first_integrals.typed_form import TypedForm
from hybrid.solvers.job import Job, open_job
from hybrid.symbolic.expressions import functions_in, is_undefined, substitute
from hybrid.symbolic.masks import factored
from hybrid.symbolic.problem import Problem
from hybrid.symbolic.samples import Near
from hybrid.symbolic.singular_values import critical_parts
from hybrid.symbolic.space import Space, convert, is_rational


class Special(NamedTuple):
    """The values of `unknown` on the solutions, in special functions. The unknown is a function of x and y."""

    solutions: RiccatiSolutions
    unknown: Expr


class Source(Protocol):
    F: Expr

    @property
    def job(self) -> Job:
        """The job of the first integral that was found."""

    def first_integral(self, caps: Caps, start: Near) -> FirstIntegral | Absent:
        """Search for the first integral. This must be called before the other methods."""

    def invariant_curves(self) -> list[Expr]:
        """The invariant curves on which the first integral may be undefined."""

    def missed(self, level: Expr | None) -> list[Expr]:
        """The solutions on which this function of the first integral has no finite value."""

    def cancelled(self) -> list[Expr]:
        """The solutions of the form as it was typed that y' = F has lost."""

    def special_functions(self, near: Near) -> Iterator[Special]: ...


@contextmanager
def open_source(equation: Problem, options: Options) -> Iterator[Source]:
    if equation.is_rational:
        space, (F,) = convert(equation.variables, {"F": equation.F})
        with open_job("dsolve", space, {"F": F}, options) as job:
            yield RationalSource(job, F, equation)
    else:
        with open_stage("dsolve", equation, options) as stage:
            yield StagedSource(stage)


class RationalSource:
    def __init__(self, job: Job, F: Frac, equation: Problem) -> None:
        self.job = job
        self.F = job.problem["F"]
        self.foliation = Foliation(F)
        self.equation = equation

    def first_integral(self, caps: Caps, start: Near) -> FirstIntegral | Absent:
        foliation = self.foliation
        job, invariant = find_invariant(self.job, foliation, "riccati", caps)
        if isinstance(invariant, Absent):
            return invariant
        self.invariant = invariant
        own = replace(self.job, task="first-integral").within(job.bounds)
        self.job = job.resting_on(invariant.R)
        self.integral = first_integral_result(own, foliation, invariant, dict(start))
        return self.integral

    def invariant_curves(self) -> list[Expr]:
        return [] if self.integral.kind == "rational" else [curve.polynomial for curve in self.integral.curves]

    def missed(self, level: Expr | None) -> list[Expr]:
        space = self.job.space
        if self.invariant.kind != "rational":
            return [space.polynomial(p) for p in infinite_curves(space, self.foliation, self.invariant, level)]
        factors = (factor.as_base_exp() for factor in sympy.Mul.make_args(level))
        return [base for base, power in factors if power < 0 and base.has(space.y)]

    def cancelled(self) -> list[Expr]:
        form, variables = self.equation.form, self.equation.variables
        if form is None or self.equation.source is not None or not all(is_rational(part, variables) for part in form):
            return []
        typed = TypedForm.of(self.equation)
        return [typed.space.polynomial(p) for p in cancelled_solutions(typed.foliation, typed.form)]

    def special_functions(self, near: Near) -> Iterator[Special]:
        return _special_functions(self.job.space, self.foliation.F, self.integral, near)


class StagedSource:
    def __init__(self, stage: Stage) -> None:
        self.stage = stage
        self.F = stage.F
        self._tested: dict[Expr, bool] = {}

    @property
    def job(self) -> Job:
        return self.found.job

    def first_integral(self, caps: Caps, start: Near) -> FirstIntegral | Absent:
        self.found = found = self.stage.first_integral("riccati", caps, start)
        self.invariant = self._solutions_among(found.curves)
        self.singular = self._solutions_among(found.new.singular_curves if found.new and found.result else [])
        return found.result

    def _solutions_among(self, curves: Sequence[Expr]) -> list[Expr]:
        variables = self.stage.variables
        powers = (factor.as_base_exp() for curve in curves for factor in sympy.Mul.make_args(factored(curve)))
        candidates = dict.fromkeys(base for base, n in powers if n.is_positive and base.has(variables[1]))
        # A change of variables may contract half of a vertical line to a point, through which a curve passes.
        quotients = (curve / hidden_vertical_lines(curve, variables) for curve in candidates)
        return list(filter(self._is_solution, quotients))

    def _is_solution(self, curve: Expr) -> bool:
        """Whether a curve solves the equation. The invariant curves and the singular ones are often the same."""
        F, variables = self.stage.F, self.stage.variables
        if curve not in self._tested:
            self._tested[curve] = is_solution_curve(curve, F, variables) and may_have_points(curve, variables)
        return self._tested[curve]

    def invariant_curves(self) -> list[Expr]:
        return []

    def missed(self, level: Expr | None) -> list[Expr]:
        if level is None:
            return []
        variables, missed = self.stage.variables, list[Expr]()
        parts = {part for node in sympy.preorder_traversal(level) for part in _poles(node) if part.has(variables[1])}
        poles = sympy.Mul(*(sympy.numer(factored(part)) for part in parts))
        # Of two ways to write one curve, the one with no root is kept.
        for curve in sorted((*self.invariant, *self.singular), key=lambda curve: bool(functions_in(curve, *variables))):
            if missed and vanishes_on(sympy.Mul(*missed), curve, variables):
                continue
            is_infinite = vanishes_on(poles, curve, variables)
            if is_infinite or (self._is_special(curve) and not self._is_constant_on(level, curve)):
                missed.append(curve)
        return missed

    def _is_special(self, curve: Expr) -> bool:
        """Whether the first integral need not be constant on this curve, as on the zero of a root."""
        return curve in self.singular or self.job.change is None

    def _is_constant_on(self, level: Expr, curve: Expr) -> bool:
        x, y = self.stage.variables
        values = [substitute(level, {y: branch}) for branch in isolate(curve, sympy.S.Zero, y)]
        if not values or any(is_undefined(value) or is_undefined(factored(value)) for value in values):
            return False
        return all(has_derivative(value, {x: sympy.S.One}, sympy.S.Zero) for value in values)

    def cancelled(self) -> list[Expr]:
        return []

    def special_functions(self, near: Near) -> Iterator[Special]:
        job, new = self.job, self.found.new
        if new is None or not isinstance(self.found.result, FirstIntegral):
            return
        for solutions, unknown in _special_functions(job.space, job.functions[0], self.found.result, new.image(near)):
            yield Special(solutions.rewritten(new.written), new.meaning(unknown))


def _special_functions(space: Space, F: Frac, integral: FirstIntegral, near: Near) -> Iterator[Special]:
    """The solutions of y' = F as those of a Riccati equation for y, or else for x."""
    yield from (Special(solutions, space.y) for solutions in riccati_solutions(space, F, near))
    for z, slope in inverse_riccati_equations(F, [space.fraction(curve.polynomial) for curve in integral.curves]):
        values = {space.x: space.factored(z)}
        start = {space.x: substitute(values[space.x], near)} if near else {}
        for solutions in () if any(map(is_undefined, start.values())) else riccati_solutions(space, slope, start):
            yield Special(solutions.rewritten(partial(substitute, values=values)), space.x)


def _poles(node: Expr) -> Iterator[Expr]:
    """The functions at whose zeros this one operation may be infinite."""
    if isinstance(node, sympy.tan | sympy.sec):
        yield sympy.cos(node.args[0])
    elif not (node.is_Pow and node.exp.is_positive):
        yield from critical_parts(node)
