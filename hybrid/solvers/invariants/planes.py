"""One more first integral from the planar searches, where the known ones leave two variables to themselves."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import combinations, islice

import sympy
from sympy import Expr, Symbol
from sympy.core.function import AppliedUndef

from hybrid import limits
from hybrid.algebra.fraction import Frac
from hybrid.algebra.levels import Levels, on_levels
from hybrid.algebra.vector_field import VectorField
from hybrid.deadline import as_extra
from hybrid.modular.options import Options
from hybrid.results import FirstIntegral
from hybrid.search.first_integrals import DEFAULT_MAX_K, caps_for
from hybrid.solvers.equations.any_equation import first_integral_of
from hybrid.symbolic.expressions import fresh_symbol, substitute
from hybrid.symbolic.printing import brief
from hybrid.symbolic.problem import Problem
from hybrid.symbolic.space import Space

_SECONDS = 3.0
_PLANES = 3
_MOST_VARIABLES = 24


def planar_integrals(space: Space, D: VectorField, known: Sequence[Frac], options: Options) -> Iterator[Expr | str]:
    """For each plane that has a first integral: that integral, or a note if it has no closed form."""
    if space.field.parameters > limits.PARAMETERS or D.dimension - len(known) > _MOST_VARIABLES:
        return
    levels = on_levels(space.field, D, known)
    taken = sympy.Tuple(*space.symbols)
    names = {space.variables[var]: fresh_symbol(f"c{number}", taken) for number, var in enumerate(levels.integrals, 1)}
    meanings = {names[space.variables[var]]: space.factored(H) for var, H in levels.integrals.items()}
    quiet = replace(options, progress=False, checkpoint=None)
    for pair, slope in islice(_planes(space, levels), _PLANES):
        found = _first_integral(Problem.equation(space.expr(slope).xreplace(names), pair), quiet)
        if found is None:
            continue
        if found.expr is not None and not found.expr.has(sympy.Integral, AppliedUndef):
            yield substitute(found.expr, meanings)
        else:
            levels_named = "".join(
                f", with {name} = {brief(H)}" for name, H in meanings.items() if found.problem["F"].has(name)
            )
            equation = f"d{pair[1]}/d{pair[0]} = {brief(found.problem['F'], 200)}{levels_named}"
            yield f"first_integral gives one more, of the class {found.kind} and with no closed form, for {equation}"


def _planes(space: Space, levels: Levels) -> Iterator[tuple[tuple[Symbol, Symbol], Frac]]:
    """The pairs of variables whose slope holds no other, with that slope."""
    rates = {var: rate for var, rate in levels.rates.items() if rate}
    for u, v in combinations(rates, 2):
        slope = rates[v] / rates[u]
        if all(slope.degree_in(var) <= 0 for var in rates if var not in (u, v)):
            yield (space.variables[u], space.variables[v]), slope


def _first_integral(equation: Problem, options: Options) -> FirstIntegral | None:
    found = as_extra(_SECONDS, lambda: first_integral_of(equation, "riccati", caps_for(None, DEFAULT_MAX_K), options))
    return found if isinstance(found, FirstIntegral) else None
