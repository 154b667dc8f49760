"""The functions at whose zeros a formula can change its branch, such as a radicand or an arctangent's denominator."""

from collections.abc import Iterator

import sympy
from sympy import Expr, Symbol

from hybrid.certify.recurrences import BESSEL
from hybrid.symbolic.expressions import distinct_nodes, substitute
from hybrid.symbolic.masks import factored


def switches_of(formula: Expr, t: Symbol) -> Iterator[Expr]:
    """Functions of t, at whose zeros alone the formula can change its branch."""
    for node in distinct_nodes(formula):
        if isinstance(node, sympy.Integral) and node.has(t):
            variable, _, end = node.limits[0]
            yield from switches_of(substitute(node.function, {variable: end}), t)
        elif isinstance(node, Expr) and node.args and node.has(t):
            parts = _branch_points(node)
            own = [
                *(factor for part in parts for factor in _factors(part, t)),
                *(_cut_crossings(node) if parts else ()),
            ]
            yield from (switch for switch in own if switch.free_symbols <= formula.free_symbols)


def _cut_crossings(node: Expr) -> Iterator[Expr]:
    """The functions that are zero where a complex argument of this function meets the axis on which its cut lies."""
    axis = sympy.re if isinstance(node, sympy.atan | sympy.asinh) else sympy.im
    for z in node.args:
        if isinstance(z, Expr) and z.free_symbols and z.has(sympy.I) and not z.has(sympy.Integral):
            yield axis(z, evaluate=False)


def _branch_points(node: Expr) -> list[Expr]:
    """The functions that are zero or infinite where this one function is not analytic in its argument."""
    z = node.args[0]
    if (node.is_Pow and not node.exp.is_Integer) or isinstance(
        node, sympy.log | sympy.Ei | sympy.Ci | sympy.Abs | sympy.sign
    ):
        return [z]
    if isinstance(node, sympy.atan):
        return [sympy.denom(factored(z)), *(sympy.cos(tangent.args[0]) for tangent in z.atoms(sympy.tan))]
    if isinstance(node, sympy.asin | sympy.acos | sympy.atanh | sympy.acosh):
        return [z - 1, z + 1]
    if isinstance(node, sympy.asinh):
        return [sympy.denom(factored(z))]
    if isinstance(node, sympy.LambertW):
        return [z + sympy.exp(-1), z]
    if isinstance(node, sympy.lerchphi):
        return [z - 1]
    z = node.args[-1]
    if isinstance(node, BESSEL) or (isinstance(node, sympy.hyper) and len(node.ap) > len(node.bq) + 1):
        return [z]
    if isinstance(node, sympy.polylog) or (isinstance(node, sympy.hyper) and len(node.ap) > len(node.bq)):
        return [z - 1]
    return []


def _factors(part: Expr, t: Symbol) -> Iterator[Expr]:
    """The factors above and below the bar. A quadrature is too slow to sample, and is left out."""
    for factor in sympy.Mul.make_args(factored(part)) if part.has(t) else ():
        base, exponent = factor.as_base_exp()
        if not base.has(t) or exponent.has(t) or base.has(sympy.Integral):
            continue
        if isinstance(base, sympy.tan):
            yield from (sympy.sin(base.args[0]), sympy.cos(base.args[0]))
        else:
            yield base
