"""The general solution of y' = F, and the particular one through a point."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import sympy
from sympy import Expr, Symbol

from hybrid.certify.levels import vanishes_at
from hybrid.certify.solutions import is_conjugate, is_first_integral, ranges_of_branch, value_at
from hybrid.checking.solutions import is_singular_at
from hybrid.closed_forms.real_forms import real_forms, without_root_sums
from hybrid.closed_forms.solutions.arctangents import jumping_factors, without_jumps
from hybrid.closed_forms.solutions.explicit import isolate, with_positive_roots
from hybrid.closed_forms.solutions.families import notes_on_real_constants
from hybrid.closed_forms.solutions.initial_point import defined_at
from hybrid.closed_forms.solutions.intervals import interval_notes
from hybrid.closed_forms.solutions.levels import natural_level
from hybrid.closed_forms.solutions.particular import as_bessel_quotient, as_hyperbolic_tangent
from hybrid.closed_forms.solutions.signs import on_side_of
from hybrid.errors import Inconclusive, Unsupported
from hybrid.modular.options import Options
from hybrid.results import Absent, FirstIntegral, Solution
from hybrid.search.first_integrals import Caps
from hybrid.solvers.equations.any_equation import quadratures_of
from hybrid.solvers.equations.sources import Source, open_source
from hybrid.solvers.job import noted
from hybrid.symbolic.expressions import functions_in, is_undefined, substitute
from hybrid.symbolic.masks import factored, shortest
from hybrid.symbolic.printing import brief, text
from hybrid.symbolic.problem import Problem
from hybrid.symbolic.samples import is_near_zero, real_value


@dataclass
class _Answer:
    """The solutions are expr = constant, or else curve = 0."""

    expr: Expr | None = None
    constant: Expr | None = None
    curve: Expr | None = None
    explicit: list[Expr] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def solve_equation(equation: Problem, caps: Caps, options: Options) -> Solution | Absent:
    equation, notes = on_side_of(equation)
    with open_source(equation, options) as source:
        return noted(_solution_from(source, equation, caps), notes)


def _solution_from(source: Source, equation: Problem, caps: Caps) -> Solution | Absent:
    point, start = equation.start, equation.point
    if point and is_singular_at(source.F, start):
        raise Unsupported(f"the equation is singular at the initial point ({brief(point[0])}, {brief(point[1])})")
    integral = source.first_integral(caps, start)
    if isinstance(integral, Absent):
        return integral
    F = source.F
    answer = _Builder(source, integral, equation).answer()
    cancelled = source.cancelled()
    missed = [*source.missed(answer.expr), *cancelled]
    if point and answer.constant is None and answer.curve is None:
        answer.notes.append("the initial condition is not fitted, since there is no closed form")
    for curve in missed if point else ():
        if curve != answer.curve and vanishes_at(curve, start):
            answer.notes.append(f"{text(curve)} = 0 is also a solution through the initial point")
    exprs = [answer.expr, answer.constant, *answer.explicit, *(point or ())]
    if point:
        exprs.append(1 / substitute(sympy.denom(F), start))
    elif not source.job.functions:
        exprs.append(F)
    return Solution(
        expr=answer.expr,
        first_integral=integral,
        constant=answer.constant,
        explicit=tuple(answer.explicit),
        missed=tuple(missed),
        point=point,
        curve=answer.curve,
        form=equation.form if cancelled else None,
        **source.job.common_fields(exprs=exprs, notes=answer.notes, given=[*(point or ()), *cancelled]),
    )


def new_constants(count: int, *exprs: Expr) -> list[Symbol]:
    """So many of the symbols C1, C2, …, leaving out the names that the expressions use."""
    taken = {symbol.name for symbol in sympy.Tuple(*exprs).free_symbols}
    return [Symbol(f"C{n}") for n in range(1, len(taken) + count + 1) if f"C{n}" not in taken][:count]


class _Builder:
    def __init__(self, source: Source, integral: FirstIntegral, equation: Problem):
        self.source = source
        self.integral = integral
        self.F = integral.problem["F"]
        self.variables = self.x, self.y = equation.variables
        self.start = equation.point
        self.point = equation.start
        (self.constant,) = new_constants(1, *self.variables, self.F, *(equation.form or ()), *self.start.values())

    def answer(self) -> _Answer:
        if self.start:
            for curve in self.source.invariant_curves():
                if vanishes_at(curve, self.start):
                    return self._on_curve(curve, self._general().expr)
        return self._particular() if self.start else self._general()

    def _is_first_integral(self, expr: Expr) -> bool:
        rates = {self.x: sympy.S.One, self.y: self.F}
        return expr == self.integral.expr or is_first_integral(expr, rates, self.integral.witnesses)

    def _with_branches(self, answer: _Answer, branches: Sequence[Expr], point: Sequence[Expr] | None) -> _Answer:
        """The answer with the branches that can be verified, and with notes on where they hold."""
        level = None if answer.expr is None or answer.constant is None else (answer.expr, answer.constant)
        for branch in dict.fromkeys(branches):
            if point and not is_near_zero(value_at(branch, {self.x: point[0]}) - point[1], {}):
                continue
            for form in dict.fromkeys([without_jumps(branch, self.x, point), branch]):
                notes = self._notes_if_verified(form, level, point, answer.explicit)
                if notes is not None:
                    answer.explicit.append(form)
                    answer.notes += [note for note in notes if note not in answer.notes]
                    break
            if point and answer.explicit:
                break
        return answer

    def _notes_if_verified(
        self, branch: Expr, level: tuple[Expr, Expr] | None, point: Sequence[Expr] | None, known: Sequence[Expr]
    ) -> list[str] | None:
        """The notes on where a branch holds, or None if it does not. The `known` branches are verified."""
        has_no_cut = level and all(
            isinstance(f, sympy.exp) for f in functions_in(sympy.Tuple(self.F, level[0]), self.y)
        )
        is_implied = has_no_cut and any(is_conjugate(branch, own, self.F) for own in known)
        ranges = [] if is_implied else ranges_of_branch(branch, self.F, self.variables, level, point)
        if ranges is None:
            return None
        margins = [margin for each in ranges for margin in each.margins if not margin.has(sympy.I)]
        margins = [margin for margin in margins if not with_positive_roots(margin).is_nonnegative]
        if any(with_positive_roots(margin).is_negative for margin in margins):
            return None
        notes = [f"the explicit solution holds where {text(margin)} >= 0" for margin in margins]
        if point is None:
            jumps = [factor for factor in jumping_factors(branch, self.x) if not self._is_pole(factor)]
            notes += [f"the explicit solution may jump to another where {text(factor)} = 0" for factor in jumps]
            return notes + notes_on_real_constants([branch], [self.constant], self.x)
        if self._is_real():
            notes += interval_notes({self.y: branch}, {self.y: self.F}, self.x, point[0])
        return notes

    def _is_pole(self, factor: Expr) -> bool:
        return any(power.as_base_exp()[0] == factor for power in sympy.Mul.make_args(sympy.denom(factored(self.F))))

    def _is_real(self) -> bool:
        """Whether the equation is real at its initial point."""
        return real_value(self.F, self.start) is not None and not self.F.has(sympy.I)

    def _general(self) -> _Answer:
        expr = self.integral.expr
        if expr is None:
            return next(self._in_special_functions({}), _Answer())
        for form in dict.fromkeys([without_root_sums(expr, self.variables), expr]):
            level = natural_level(form, self.variables, self.constant, {})
            answer = self._with_branches(_Answer(level.expr, self.constant), level.branches, None)
            # A solution for each value of the constant shows that the level is a first integral.
            if answer.explicit or self._is_first_integral(level.expr):
                return answer
        return _Answer(expr, self.constant)

    def _on_curve(self, curve: Expr, expr: Expr | None) -> _Answer:
        branches = isolate(curve, sympy.S.Zero, self.y, self.start)
        return self._with_branches(_Answer(expr, curve=curve), branches, self.point)

    def _particular(self) -> _Answer:
        if self.integral.expr is None:
            return next(self._in_special_functions(self.start), _Answer())
        for form in self._forms_near_start(self.integral.expr):
            level = natural_level(form, self.variables, self.constant, self.start).expr
            constant = substitute(level, self.start)
            if is_undefined(constant) or is_undefined(factored(constant)):
                curve = next((c for c in self.source.missed(level) if vanishes_at(c, self.start)), None)
                if curve is not None and self._is_first_integral(level):
                    return self._on_curve(curve, level)
            elif self._is_first_integral(level):
                constant = shortest(constant, factored(constant))
                branches = isolate(level, constant, self.y, self.start)
                shorter = [as_hyperbolic_tangent(branch, self.x) for branch in branches]
                return self._with_branches(_Answer(level, constant), [*shorter, *branches], self.point)
        raise Inconclusive(
            f"the first integral {brief(self.integral.expr, 300)} could not be evaluated at the initial point"
        )

    def _forms_near_start(self, expr: Expr) -> Iterator[Expr]:
        """Forms of a first integral that may be defined at the initial point. For a real problem, real ones lead."""
        if self._is_real():
            explicit = defined_at(without_root_sums(expr, self.variables), self.start, restart=False)
            yield from real_forms(explicit, self.start)
            quadratures = quadratures_of(self.source.job.session, Problem.equation(self.F, self.variables), self.start)
            if quadratures is not None:
                yield from real_forms(quadratures.expr, self.start)
        yield expr

    def _in_special_functions(self, start: dict[Symbol, Expr]) -> Iterator[_Answer]:
        for solutions, unknown in self.source.special_functions(start):
            constant = value_at(solutions.level(unknown), start) if start else self.constant
            if is_undefined(constant):
                solutions = solutions.swapped()
                constant = value_at(solutions.level(unknown), start)
            if is_undefined(constant):
                continue
            value = solutions.solution(constant)
            values = [] if value.has(self.y) else [as_bessel_quotient(value), value] if start else [value]
            branches = [branch for each in values for branch in isolate(unknown, each, self.y, start)]
            answer = self._with_branches(
                _Answer(solutions.level(unknown), constant), branches, self.point if start else None
            )
            if (answer.explicit and not start) or self._is_first_integral(solutions.level(unknown)):
                answer.notes += [] if start else [f"one more solution is the limit as {constant} goes to infinity"]
                yield answer
