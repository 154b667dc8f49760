"""Linear, Bernoulli, separable and exact equations, which need two integrals in one variable, whatever they hold."""

from collections.abc import Callable
from itertools import permutations
from typing import NamedTuple

import sympy
from sympy import Expr, Symbol

from hybrid.certify.derivatives import has_derivative
from hybrid.closed_forms.integrals.primitives import Search, primitive
from hybrid.closed_forms.real_forms import is_real_throughout, turned_positive
from hybrid.closed_forms.solutions.explicit import spread
from hybrid.errors import Unable
from hybrid.symbolic.expressions import derivative, exponential_of, functions_in, is_undefined, merge_powers, substitute
from hybrid.symbolic.masks import Masked, factored, shortest
from hybrid.symbolic.problem import Problem, Variables
from hybrid.symbolic.samples import Near

Integrate = Callable[[Expr, Symbol], Expr]


class Quadratures(NamedTuple):
    """The first integral, its derivative U by y, U_y/U, and the curves where U is infinite."""

    expr: Expr
    U: Expr
    R: Expr
    curves: list[Expr]


def is_best_by_integrals(equation: Problem) -> bool:
    """Whether an equation is exact as it was typed, or linear, or a Bernoulli equation with a symbolic power."""
    (x, y), F, form = equation.variables, equation.F, equation.form
    if form and form[0].has(y) and has_derivative(form[0], {y: sympy.S.One}, derivative(form[1], x)):
        return True
    powers = _by_powers(F, y)
    return powers is not None and (powers.keys() <= {0, 1} or not all(n.is_Rational for n in powers))


def takes_any_coefficients(F: Expr, variables: Variables) -> bool:
    """Whether y' = F is linear, Bernoulli or separable, so that its functions of x are never differentiated."""
    return _bernoulli_powers(F, variables[1]) is not None or _separated(F, variables) is not None


def by_two_integrals(search: Search, equation: Problem, near: Near) -> Quadratures | None:
    """The first integral of an equation of one of those kinds, not yet verified. It is None for any other equation."""
    F, variables = equation.F, equation.variables
    x, y = variables

    def integrate(f: Expr, variable: Symbol) -> Expr:
        found = primitive(search, f, variable, near.get(variable))
        if not near or found.has(sympy.Integral):
            return found
        turned = turned_positive(found, near)
        # A polylogarithm that stays on its cut needs the logarithms beside it to stay on theirs.
        return turned if all(is_real_throughout(node, near) for node in turned.atoms(sympy.polylog)) else found

    powers = _bernoulli_powers(F, y)
    if powers is not None:
        return _bernoulli(powers, variables, integrate)
    parts = _separated(F, variables)
    if parts is None:
        return _exact(equation, integrate)
    f, g = parts
    curves = [factor.as_base_exp()[0] for factor in sympy.Mul.make_args(sympy.numer(g))]
    return Quadratures(integrate(1 / g, y) - integrate(f, x), 1 / g, factored(-derivative(g, y) / g), curves)


def _separated(F: Expr, variables: Variables) -> tuple[Expr, Expr] | None:
    """The f(x) and g(y) whose product is F."""
    x, y = variables
    parts = sympy.separatevars(factored(F), [x, y], dict=True)
    return None if parts is None else (parts["coeff"] * parts[x], parts[y])


def _bernoulli_powers(F: Expr, y: Symbol) -> dict[Expr, Expr] | None:
    """The coefficient of each power of y, if F has at most one power beside the first."""
    powers = _by_powers(F, y)
    return powers if powers is not None and len(powers.keys() - {1}) <= 1 else None


def _by_powers(F: Expr, y: Symbol) -> dict[Expr, Expr] | None:
    """The coefficient of each power of y, if F is a sum of such powers."""
    if any(not node.is_Pow or node.base != y or node.exp.has(y) for node in functions_in(F, y)):
        return None
    try:
        masked = Masked([F], [y])
    except Unable:
        return None
    (f,) = masked.fractions
    top, bottom = (masked.unmasked(masked.space.polynomial(part)) for part in (f.num, f.den))
    outside, below = sympy.factor_terms(bottom).as_independent(y, as_Add=False)
    groups: dict[Expr, list[Expr]] = {}
    for term in sympy.Add.make_args(top):
        coefficient, power = merge_powers(term / below).as_independent(y, as_Add=False)
        base, exponent = power.as_base_exp()
        if power != 1 and base != y:
            return None
        groups.setdefault(exponent if power != 1 else sympy.S.Zero, []).append(coefficient)
    totals = {n: sympy.Add(*terms) for n, terms in groups.items()}
    return {n: shortest(factored(total / outside), spread(1 / outside, total)) for n, total in totals.items()}


def _bernoulli(powers: dict[Expr, Expr], variables: Variables, integrate: Integrate) -> Quadratures:
    """The first integral of y' = a·y + b·y^n, which is linear in y^(1 − n)."""
    x, y = variables
    a = powers.get(sympy.S.One, sympy.S.Zero)
    n, b = next(((n, b) for n, b in powers.items() if n != 1), (sympy.S.Zero, sympy.S.Zero))
    factor = exponential_of(spread(n - 1, integrate(a, x)))
    expr = factor * y ** (1 - n) / (1 - n) - integrate(spread(factor, b), x)
    return Quadratures(expr, factor / y**n, -n / y, [y] if n != 0 else [])


def _exact(equation: Problem, integrate: Integrate) -> Quadratures | None:
    """The first integral of M dx + N dy = 0, if that is exact with a factor that depends on one variable at most."""
    x, y = equation.variables
    top, bottom = sympy.fraction(factored(equation.F))
    for M, N in dict.fromkeys([*filter(None, [equation.form]), (-top, bottom)]):
        defect = derivative(M, y) - derivative(N, x)
        for own, other, slope in ((x, y, defect / N), (y, x, -defect / M)):
            rate = _free_of(other, slope)
            if rate is None:
                continue
            factor = exponential_of(integrate(rate, own)) if rate != 0 else sympy.S.One
            expr = _potential({x: spread(factor, M), y: spread(factor, N)}, integrate)
            if expr is not None:
                U = factor * N
                poles = [
                    base
                    for base, n in (f.as_base_exp() for f in sympy.Mul.make_args(factored(U)))
                    if n.is_Integer and n < 0
                ]
                return Quadratures(expr, U, factored(derivative(U, y) / U), poles)
    return None


def _potential(gradient: dict[Symbol, Expr], integrate: Integrate) -> Expr | None:
    """The function with these two derivatives, if one of them has an antiderivative in closed form."""
    for first, second in permutations(gradient):
        part = integrate(gradient[first], first)
        if not any(integral.has(second) for integral in part.atoms(sympy.Integral)):
            rest = _free_of(first, gradient[second] - derivative(part, second))
            if rest is not None:
                return shortest(part, sympy.expand_mul(factored(part))) + integrate(rest, second)
    return None


def _free_of(z: Symbol, expr: Expr) -> Expr | None:
    """The expression written without z, or None if it is not proved to be independent of z."""
    expr = factored(expr)
    if not expr.has(z):
        return expr
    if not has_derivative(expr, {z: sympy.S.One}, sympy.S.Zero):
        return None
    values = (factored(substitute(expr, {z: sympy.S(n)})) for n in range(3))
    return next((value for value in values if not is_undefined(value)), None)
