"""Exponential integrals in the forms that are continuous on the real line. The caller verifies them.

Ei(i·u) jumps at u = 0, where its argument passes the end of the cut, and Ci(u) + i·Si(u) differs from it by a constant
on each side. For a real u, Ei(u) is real on both sides, and log(u) is not.
"""

import sympy
from sympy import Expr, Symbol

from hybrid.symbolic.expressions import substitute
from hybrid.symbolic.masks import factored, shortest


def with_sine_integrals(antiderivative: Expr, x: Symbol) -> Expr:
    """An antiderivative with Si, Ci and Shi for pairs of Ei. It may change by a constant."""
    if not antiderivative.has(sympy.Ei):
        return antiderivative
    return _with_real_logarithms(_hyperbolic(_circular(antiderivative, x), x), x)


def _weights(total: Expr, kind: type, x: Symbol) -> dict[Expr, Expr]:
    """For each term that is a constant times one such function of x, the argument and the constant."""
    weights: dict[Expr, Expr] = {}
    for term in sympy.Add.make_args(total):
        weight, function = term.as_independent(x, as_Add=False)
        if function.func is kind:
            weights[function.args[0]] = weights.get(function.args[0], 0) + weight
    return weights


def _without(total: Expr, kind: type, arguments: list[Expr], x: Symbol) -> Expr:
    functions = [kind(argument) for argument in arguments]
    terms = sympy.Add.make_args(total)
    return sympy.Add(*(term for term in terms if term.as_independent(x, as_Add=False)[1] not in functions))


def _circular(total: Expr, x: Symbol) -> Expr:
    """The sum with c·Ei(iu) + d·Ei(−iu) as (c + d)·Ci(u) + i·(c − d)·Si(u)."""
    weights = _weights(total, sympy.Ei, x)
    for argument, c in weights.items():
        u, opposite = sympy.expand_mul(argument / sympy.I), sympy.expand_mul(-argument)
        if u.has(sympy.I) or u.could_extract_minus_sign() or opposite not in weights:
            continue
        even, odd = _in_sines(c + weights[opposite]), _in_sines(sympy.I * (c - weights[opposite]))
        total = _without(total, sympy.Ei, [argument, opposite], x) + even * sympy.Ci(u) + odd * sympy.Si(u)
    return total


def _in_sines(constant: Expr) -> Expr:
    """The constant with cos a + i·sin a for each exp(ia)."""
    angles = {power: sympy.expand_mul(power.exp / sympy.I) for power in constant.atoms(sympy.exp)}
    waves = {power: sympy.cos(a) + sympy.I * sympy.sin(a) for power, a in angles.items() if not a.has(sympy.I)}
    expanded = sympy.expand_mul(substitute(constant, waves))
    return shortest(expanded, factored(expanded))


def _hyperbolic(total: Expr, x: Symbol) -> Expr:
    """The sum with c·Ei(u) − c·Ei(−u) as 2c·Shi(u), which is defined at u = 0 too."""
    weights = _weights(total, sympy.Ei, x)
    for u, c in weights.items():
        opposite = sympy.expand_mul(-u)
        if not u.could_extract_minus_sign() and weights.get(opposite) == -c:
            total = _without(total, sympy.Ei, [u, opposite], x) + 2 * c * sympy.Shi(u)
    return total


def _with_real_logarithms(total: Expr, x: Symbol) -> Expr:
    """The sum with log(v²)/2 for a log(v) whose singularity cancels those of some Ei(c·v), as in Ei(x) − log(x)."""
    integrals = _weights(total, sympy.Ei, x)
    for v, weight in _weights(total, sympy.log, x).items():
        ratios = {u: factored(u / v) for u in integrals}
        cancelling = [integrals[u] for u, ratio in ratios.items() if not ratio.has(x, sympy.I)]
        if cancelling and factored(sympy.Add(weight, *cancelling)) == 0:
            total = _without(total, sympy.log, [v], x) + weight * sympy.log(v**2) / 2
    return total
