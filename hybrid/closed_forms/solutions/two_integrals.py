"""Linear, Bernoulli and separable equations, which need two integrals in one variable, whatever their coefficients."""

from collections.abc import Callable
from typing import NamedTuple

import sympy
from sympy import Expr, Symbol

from hybrid.closed_forms.integrals.primitives import Search, primitive
from hybrid.closed_forms.real_forms import is_real_throughout, turned_positive
from hybrid.closed_forms.solutions.explicit import spread
from hybrid.errors import Unable
from hybrid.symbolic.expressions import derivative, exponential_of, functions_in, merge_powers
from hybrid.symbolic.masks import Masked, factored, shortest
from hybrid.symbolic.problem import Variables
from hybrid.symbolic.samples import Near

Integrate = Callable[[Expr, Symbol], Expr]


class Quadratures(NamedTuple):
    """The first integral, its derivative U by y, U_y/U, and the curves where U is infinite."""

    expr: Expr
    U: Expr
    R: Expr
    curves: list[Expr]


def is_best_by_integrals(F: Expr, y: Symbol) -> bool:
    """Whether y' = F is linear, or a Bernoulli equation with a symbolic power."""
    powers = _by_powers(F, y)
    return powers is not None and (powers.keys() <= {0, 1} or not all(n.is_Rational for n in powers))


def by_two_integrals(search: Search, F: Expr, variables: Variables, near: Near) -> Quadratures | None:
    """The first integral of an equation of one of those kinds, not yet verified. It is None for any other equation."""
    x, y = variables

    def integrate(f: Expr, variable: Symbol) -> Expr:
        found = primitive(search, f, variable, near.get(variable))
        if not near or found.has(sympy.Integral):
            return found
        turned = turned_positive(found, near)
        # A polylogarithm that stays on its cut needs the logarithms beside it to stay on theirs.
        return turned if all(is_real_throughout(node, near) for node in turned.atoms(sympy.polylog)) else found

    powers = _by_powers(F, y)
    if powers is not None and len(powers.keys() - {1}) <= 1:
        return _bernoulli(powers, variables, integrate)
    parts = sympy.separatevars(factored(F), [x, y], dict=True)
    if parts is None:
        return None
    f, g = parts["coeff"] * parts[x], parts[y]
    curves = [factor.as_base_exp()[0] for factor in sympy.Mul.make_args(sympy.numer(g))]
    return Quadratures(integrate(1 / g, y) - integrate(f, x), 1 / g, factored(-derivative(g, y) / g), curves)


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
