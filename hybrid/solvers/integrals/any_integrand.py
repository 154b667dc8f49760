"""An antiderivative of any function. An integrand that the telescopers do not take is solved as the equation y' = f."""

from contextlib import suppress
from dataclasses import replace

import sympy
from sympy import Expr, Symbol
from sympy.core.function import AppliedUndef

from hybrid.closed_forms.solutions.signs import on_side_of
from hybrid.errors import Unable, Unsupported
from hybrid.modular.options import Options
from hybrid.results import Absent, Antiderivative
from hybrid.search.first_integrals import caps_for
from hybrid.solvers.equations.odes import solve_equation
from hybrid.solvers.integrals.antiderivatives import antiderivative, in_best_form
from hybrid.solvers.integrals.telescopers import TelescoperBounds
from hybrid.solvers.job import noted, open_job
from hybrid.symbolic.expressions import fresh_symbol, is_undefined, substitute
from hybrid.symbolic.problem import Problem
from hybrid.symbolic.space import Space

# The bound on the first integral of y' = f, in variables in which that is rational.
_DEGREE = 20


def any_antiderivative(f: Expr, x: Symbol, bounds: TelescoperBounds, options: Options) -> Antiderivative | Absent:
    """An `Absent` comes only from the search for a telescoper. Where y' = f has no closed form, f is refused."""
    try:
        return antiderivative(f, x, bounds, options)
    except Unsupported as refusal:
        if is_undefined(f) or f.has(AppliedUndef):
            raise
        with suppress(Unable):
            found = _by_equation(f, x, replace(options, checkpoint=None))
            if found is not None:
                return found
        raise Unsupported(f"{refusal}. No change of variable gave a closed form, which does not rule one out") from None


def _by_equation(f: Expr, x: Symbol, options: Options) -> Antiderivative | None:
    variables = x, fresh_symbol("y", f, x)
    # As a coefficient of the equation, an absolute value would stay in a quadrature.
    with_roots = f.replace(sympy.Abs, lambda w: sympy.sqrt(w**2) if w.has(x) else sympy.Abs(w))
    equation, notes = on_side_of(Problem.equation(with_roots, variables))
    solution = solve_equation(equation, caps_for(_DEGREE), options)
    if isinstance(solution, Absent) or not solution.explicit:
        return None
    values = (substitute(solution.explicit[0], {solution.constant: sympy.S(n)}) for n in (0, 1))
    expr = next((value for value in values if not is_undefined(value) and not value.has(sympy.Integral)), None)
    if expr is None:
        return None
    expr = sympy.Add(*(term for term in sympy.Add.make_args(expr) if term.has(x)))
    with open_job("integrate", Space(variables, f.free_symbols), {"f": equation.F}, options) as job:
        common = replace(job, variables=(x,)).common_fields(exprs=[expr])
        return noted(in_best_form(Antiderivative(expr=expr, **common), x), notes)
