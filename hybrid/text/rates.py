"""An equation that holds a derivative, solved for that derivative."""

from typing import Any

import sympy
from sympy import Expr, Symbol
from sympy.core.function import AppliedUndef

from hybrid.algebra.field import integral
from hybrid.algebra.fraction import Frac
from hybrid.algebra.polynomial import coefficients_in, degree_in
from hybrid.errors import InputError
from hybrid.symbolic.expressions import functions_in, substitute
from hybrid.symbolic.printing import brief
from hybrid.symbolic.problem import Problem, Variables
from hybrid.symbolic.space import Space, not_rational
from hybrid.text.derivatives import not_planar
from hybrid.text.notation import STEP, rate

# An equation that is not linear in the derivative is factored, for the message, up to so many terms.
_FACTORED_TERMS = 1000


def difference(source: Any) -> Any:
    """The left side of a SymPy equation less its right side. An expression stands for itself."""
    return source.lhs - source.rhs if isinstance(source, sympy.Equality) else source


def without_derivatives(expr: Any, count: int | None, function: Any, order: int = 1) -> tuple[Any, Symbol, list[str]]:
    """Replace y(x) by y and its derivative by y'. Also returns x and the names of the unknown functions.

    There must be `count` of those, if that is given.
    """
    expr = expr.xreplace({d: d.doit() for d in expr.atoms(sympy.Derivative) if not isinstance(d.expr, AppliedUndef)})
    derivatives = expr.atoms(sympy.Derivative)
    unknowns = list(sympy.ordered({d.expr for d in derivatives}))
    for derivative in derivatives:
        if derivative.derivative_count > order:
            raise not_planar(f"the equation is not of first order: it contains {brief(derivative)}")
    arguments = {unknown.args for unknown in unknowns}
    if count not in (None, len(unknowns)) or len(arguments) != 1 or [a.is_Symbol for a in unknowns[0].args] != [True]:
        found = brief(sympy.Tuple(*sympy.ordered(derivatives)))
        raise InputError(f"expected derivatives of {count or 'some'} function(s) of one variable, but found {found}")
    if function is not None and str(function) not in (str(unknowns[0]), unknowns[0].name):
        raise InputError(f"the equation is for {unknowns[0]}, not for {brief(function)}")
    values = {d: Symbol(d.expr.name + "'" * d.derivative_count) for d in derivatives} | {
        f: Symbol(f.name) for f in unknowns
    }
    return expr.xreplace(values), unknowns[0].args[0], [unknown.name for unknown in unknowns]


def solve_for_rate(expr: Expr, name: str, variables: Variables) -> Problem:
    """The equation expr = 0 as name' = F, with its form as it was typed. It must be linear in the derivative."""
    slope = rate(name)
    for node in functions_in(expr, slope, STEP):
        raise InputError(f"the equation is not linear in {slope}: it contains {brief(node)}")
    names = {node: sympy.Dummy() for node in sympy.ordered(not_rational(expr, variables))}
    space = Space(variables, [expr.xreplace(names)])
    f = space.fraction(expr.xreplace(names), "the equation")

    def written(g: Frac) -> Expr:
        return substitute(space.expr(g), {symbol: node for node, symbol in names.items()})

    if STEP in space.symbols:
        step = space.symbols.index(STEP)
        if any(len({exponents[step] for exponents in part.monoms()}) > 1 for part in (f.num, f.den)):
            raise InputError(f"a term has no differential; each needs d{variables[0]} or d{name}")
        f = Frac(f.num.subs({step: 1}), f.den.subs({step: 1}))
    powers = coefficients_in(f.num, space.symbols.index(slope)) if slope in space.symbols else []
    if len(powers) < 2:
        raise InputError(f"the derivative {slope} cancels out of the equation")
    position = space.symbols.index(slope)
    if len(powers) > 2:
        message = f"the equation is not linear in {slope}: it contains {slope}**{len(powers) - 1}"
        factors = [p for p, _ in f.num.factor()[1] if degree_in(p, position)] if len(f.num) < _FACTORED_TERMS else []
        if factors and all(degree_in(p, position) == 1 for p in factors):
            equations = " and ".join(f"{brief(written(Frac(integral(p))))} = 0" for p in factors)
            message += f". Its factors are linear, and can be solved one by one: {equations}"
        raise InputError(message)
    below = None if degree_in(f.den, position) else f.den
    M, N = (Frac(power, below) for power in powers)
    return Problem.equation(written(-M / N), variables, None if N == 1 else (written(M), written(N)))
