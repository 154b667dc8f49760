"""The stage in front of the searches, for an equation that is not rational.

It is solved in new variables where it is rational, or else by two integrals. The answer is written in the user's
variables, and verified there.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from itertools import product
from typing import NamedTuple

import sympy
from sympy import Expr, Symbol
from sympy.core.function import AppliedUndef

from hybrid.algebra.foliation import Foliation
from hybrid.checking.table import first_verified, verified
from hybrid.closed_forms.changes import NewVariables, new_variables
from hybrid.closed_forms.one_forms.hyperexponential import factor_expr
from hybrid.closed_forms.quadratures import Paths
from hybrid.closed_forms.solutions.signs import on_side_of
from hybrid.closed_forms.solutions.two_integrals import Quadratures, by_two_integrals, is_best_by_integrals
from hybrid.errors import Inconclusive, InputError, Undecided, Unsupported
from hybrid.modular.options import Options
from hybrid.modular.session import Session
from hybrid.results import Absent, Change, FirstIntegral, IntegratingFactor
from hybrid.results.reasons import names_of
from hybrid.search.first_integrals import Caps
from hybrid.solvers.first_integrals.rational_equations import (
    first_integral_result,
    integrating_factor_result,
    simplest_first_integral,
    simplest_integrating_factor,
)
from hybrid.solvers.first_integrals.searches import find_integrating_factor, find_invariant
from hybrid.solvers.integrals.antiderivatives import closed_antiderivative
from hybrid.solvers.job import Job, noted, open_job
from hybrid.symbolic.expressions import is_undefined, substitute
from hybrid.symbolic.masks import factored, shortest
from hybrid.symbolic.printing import brief, stored
from hybrid.symbolic.problem import Problem
from hybrid.symbolic.samples import Near
from hybrid.symbolic.space import Space, convert, is_rational, not_rational
from hybrid.text.parser import Parser


def first_integral_of(equation: Problem, kind: str, caps: Caps, options: Options) -> FirstIntegral | Absent:
    equation, notes = on_side_of(equation)
    if equation.is_rational:
        return noted(simplest_first_integral(equation, kind, caps, options), notes)
    with open_stage("first-integral", equation, options) as stage:
        return noted(stage.first_integral(kind, caps).result, notes)


def integrating_factor_of(equation: Problem, caps: Caps, options: Options) -> IntegratingFactor | Absent:
    equation, notes = on_side_of(equation)
    if all(is_rational(part, equation.variables) for part in (equation.F, *(equation.form or ()))):
        return noted(simplest_integrating_factor(equation, caps, options), notes)
    with open_stage("integrating-factor", equation, options) as stage:
        return noted(stage.integrating_factor(caps, equation.form), notes)


def quadratures_of(session: Session, equation: Problem, near: Near) -> Quadratures | None:
    """The first integral of a linear, Bernoulli, separable or exact equation. The searches help the integrator."""
    return by_two_integrals(partial(closed_antiderivative, session), equation, near)


@contextmanager
def open_stage(task: str, equation: Problem, options: Options) -> Iterator["Stage"]:
    check_functions(equation.F, equation.variables[1:])
    space = Space(equation.variables, equation.F.free_symbols)
    with open_job(task, space, {"F": equation.F}, options) as job:
        yield Stage(task, equation, job.session)


def check_functions(F: Expr, unknowns: Sequence[Symbol]) -> None:
    """Refuse functions that a record could not hold. An undefined function may be a coefficient, and no more."""
    for node in sympy.ordered(F.atoms(sympy.Function, sympy.Derivative, sympy.Sum, sympy.Subs, sympy.Integral)):
        if isinstance(node, AppliedUndef) and any(node.name == y.name for y in unknowns):
            raise Unsupported(f"the equation contains {brief(node)}, and equations with a delay are not supported")
        is_unknown = isinstance(node, AppliedUndef) and (node.has(*unknowns) or len(node.args) != 1)
        if is_unknown or not _is_readable(node):
            raise Unsupported(f"the equation contains {brief(node)}, which is not supported")
    if is_undefined(F):
        raise Unsupported("F has a zero denominator or an infinite value")


def _is_readable(node: Expr) -> bool:
    try:
        Parser(stored(node)).whole()
    except InputError:
        return False
    return True


class Found(NamedTuple):
    """A first integral or an absence, with the job that speaks of it."""

    result: FirstIntegral | Absent
    job: Job
    new: NewVariables | None = None
    # The curves on which the first integral may be infinite, in the user's variables.
    curves: Sequence[Expr] = ()

    @property
    def is_closed(self) -> bool:
        expr = getattr(self.result, "expr", None)
        return expr is not None and not expr.has(sympy.Integral)


class Stage:
    def __init__(self, task: str, equation: Problem, session: Session) -> None:
        self.task = task
        self.equation = equation
        self.F = equation.F
        self.variables = equation.variables
        self.session = session

    def _job(self, task: str) -> Job:
        """A job for the equation as the user gave it."""
        return Job.of(task, Space(self.variables, self.F.free_symbols), {"F": self.F}, self.session)

    def _job_in(self, new: NewVariables) -> Job:
        """A job that states the user's equation, and whose space and function are those of the new variables."""
        space, (F,) = convert(new.variables, {"F": new.F})
        change = Change(new.variables, new.functions, space.expr(F))
        return Job(self.task, space, self.session, {"F": self.F}, self.variables, functions=(F,), change=change)

    def _refusal(self) -> Unsupported:
        x, y = self.variables
        parts = ", ".join(map(brief, list(sympy.ordered(not_rational(self.F, self.variables)))[:3]))
        return Unsupported(
            f"F is not rational in {x} and {y}: it contains {parts}. No change of variables was found that makes it "
            "so, and the equation is not linear, Bernoulli, separable or exact"
        )

    def first_integral(self, kind: str, caps: Caps, start: Near | None = None) -> Found:
        """The first closed form, or else the best that there is. For a solution there is a `start`, perhaps empty."""
        attempts = []
        for found in self._attempts(kind, caps, start):
            if found.is_closed:
                return found
            attempts.append(found)
        if not attempts and kind in ("rational", "darbouxian"):
            raise Inconclusive(f"no variables were found in which the equation is rational, so {kind} has no meaning")
        if not attempts:
            raise self._refusal()
        return min(attempts, key=lambda found: (not found.result, found.new is not None))

    def _attempts(self, kind: str, caps: Caps, start: Near | None) -> Iterator[Found]:
        """The outcome of each method that applies, in the order in which they are tried.

        A change gives the simplest class, and two integrals give the simplest solution of a linear equation.
        """
        integrals_first = start is not None and is_best_by_integrals(self.equation)
        if integrals_first:
            yield from self._by_two_integrals(start or {})
        for new in new_variables(self.F, self.variables):
            found = self._by_change(new, kind, caps, start or {})
            yield found
            if getattr(found.result, "kind", None) != "darbouxian":
                break
        if not integrals_first and kind in ("liouvillian", "riccati"):
            yield from self._by_two_integrals(start or {})

    def _by_two_integrals(self, start: Near) -> Iterator[Found]:
        found = quadratures_of(self.session, self.equation, start)
        if found is not None:
            common = self._job("first-integral").common_fields(exprs=[self.F, found.expr, found.U])
            result = FirstIntegral(kind="liouvillian", R=found.R, expr=found.expr, U=found.U, **common)
            yield Found(verified(result), self._job(self.task), curves=found.curves)

    def _by_change(self, new: NewVariables, kind: str, caps: Caps, start: Near) -> Found:
        job = self._job_in(new)
        foliation = Foliation(job.functions[0])
        with _speaking_of(job):
            job, invariant = find_invariant(job, foliation, kind, caps)
        if isinstance(invariant, Absent):
            return Found(invariant, job, new)
        job = job.resting_on(invariant.R)
        inner_job = job.part("first-integral", {"F": foliation.F})
        inner = first_integral_result(inner_job, foliation, invariant, new.image(start))
        curves = [new.written(curve.polynomial) for curve in inner.curves]
        # The notes of the search go to the result that the user gets, and not to a first integral inside it.
        own = job if self.task == "first-integral" else replace(job, task="first-integral", notes=())
        results = (
            replace(inner, expr=expr, U=U, witnesses=witnesses, **own.common_fields(exprs=[self.F, expr, U]))
            for expr, U, witnesses in self._closed_forms(new, inner, start)
        )
        return Found(first_verified(results), job, new, curves)

    def _closed_forms(
        self, new: NewVariables, inner: FirstIntegral, start: Near
    ) -> Iterator[tuple[Expr | None, Expr | None, tuple[Expr, ...]]]:
        """The first integral, U and the witnesses in the user's variables, from the best form to the surest."""
        if inner.expr is None:
            yield None, None, ()
            return
        for back in (new.written, new.meaning):
            U = None if inner.U is None else new.factor(inner.U, back)
            if not inner.witnesses:
                yield back(inner.expr), U, ()
            elif U is not None:
                # A path in the new variables is none in the old ones.
                paths = Paths(Space(self.variables), tuple(start.values()) or self._regular_point(U))
                yield paths.integral(-self.F * U, U, []), U, tuple(paths.witnesses)

    def _regular_point(self, U: Expr) -> tuple[Expr, Expr]:
        points = list(product([sympy.S(n) / 2 for n in (0, 2, 1, 4, 3)], repeat=2))
        values = (substitute(sympy.Tuple(self.F, U), dict(zip(self.variables, p, strict=True))) for p in points)
        return next((p for p, value in zip(points, values, strict=True) if not is_undefined(value)), points[-1])

    def integrating_factor(self, caps: Caps, form: tuple[Expr, Expr] | None) -> IntegratingFactor | Absent:
        new = next(new_variables(self.F, self.variables), None)
        found = None if new is None else self._factor_by_change(new, caps, form)
        if found:
            return found
        quadratures = quadratures_of(self.session, self.equation, {})
        if quadratures is not None:
            common = self._job(self.task).common_fields(exprs=[self.F, quadratures.U], given=form or ())
            result = IntegratingFactor(kind="liouvillian", R=quadratures.R, expr=quadratures.U, **common)
            return verified(_with_multiplier(result, form))
        if found is None:
            raise self._refusal()
        return found

    def _factor_by_change(
        self, new: NewVariables, caps: Caps, form: tuple[Expr, Expr] | None
    ) -> IntegratingFactor | Absent:
        job = self._job_in(new)
        space, foliation = job.space, Foliation(job.functions[0])
        with _speaking_of(job):
            job, factor = find_integrating_factor(job, foliation, caps)
        if isinstance(factor, Absent):
            return factor

        def result_by(back: Callable[[Expr], Expr]) -> IntegratingFactor:
            U = new.factor(factor_expr(space, foliation, factor), back)
            common = job.common_fields(fractions=[factor.R], exprs=[self.F, U], given=form or ())
            return _with_multiplier(integrating_factor_result(space, foliation, factor, U, common), form)

        return first_verified(map(result_by, (new.written, new.meaning)))


@contextmanager
def _speaking_of(job: Job) -> Iterator[None]:
    """Within this, what an undecided search has proved names the new variables."""
    assert job.change is not None
    try:
        yield
    except Undecided as stop:
        stop.proved = tuple(f"{statement}, in the variables {names_of(job.change)}" for statement in stop.proved)
        raise


def _with_multiplier(result: IntegratingFactor, form: tuple[Expr, Expr] | None) -> IntegratingFactor:
    U = sympy.S(result.expr)
    return replace(result, form=form, multiplier=U if form is None else shortest(U / form[1], factored(U / form[1])))
