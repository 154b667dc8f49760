"""The algebraic solutions that no value of the constant gives."""

from collections.abc import Iterable
from math import prod

import sympy
from sympy import Expr

from hybrid.algebra.field import as_rational, plane_factors, primitive
from hybrid.algebra.foliation import Foliation, Invariant
from hybrid.algebra.forms import Form
from hybrid.algebra.fraction import Frac
from hybrid.algebra.polynomial import Poly, Y, degree_in
from hybrid.algebra.univariate import residue_at
from hybrid.errors import Unable
from hybrid.symbolic.expressions import functions_in
from hybrid.symbolic.singular_values import critical_parts
from hybrid.symbolic.space import Space


def infinite_curves(space: Space, foliation: Foliation, invariant: Invariant, level: Expr | None) -> list[Poly]:
    """The invariant curves on which `level` is infinite or undefined. It is a function of the first integral."""
    if invariant.kind != "rational":
        curves = infinite_levels(foliation, invariant)
        zeros = _zeros(space, level) if curves else []
        return [p for p in curves if not any(_meet(p, q) for q in zeros)]
    R, zeros = invariant.R, _zeros(space, level)
    return [R.num if any(_meet(R.den, q) for q in zeros) or _has_pole(space, level, R.num) else R.den]


def _meet(p: Poly, q: Poly) -> bool:
    return degree_in(p.gcd(q), Y) > 0


def _has_pole(space: Space, level: Expr | None, curve: Poly) -> bool:
    return level is not None and any(_meet(curve, q) for q in _zeros(space, 1 / level))


def _zeros(space: Space, level: Expr | None) -> list[Poly]:
    """The curves on which a product is zero, as far as its rational factors show."""
    zeros, poles = [], []
    for factor in () if level is None else sympy.Mul.make_args(level):
        base, n = factor.as_base_exp()
        if factor.has(space.y) and n.is_Integer and not functions_in(base, space.y):
            f = _rational(space, base)
            zeros += [] if f is None else [f.num if n > 0 else f.den]
        elif factor.has(space.y):
            parts = (part for node in sympy.preorder_traversal(factor) for part in critical_parts(node))
            poles += [f.num for part in parts if (f := _rational(space, part)) is not None]
    return [p for p in zeros if not any(_meet(p, q) for q in poles)]


def _rational(space: Space, expr: Expr) -> Frac | None:
    try:
        return space.fraction(expr)
    except Unable:
        return None


def infinite_levels(foliation: Foliation, invariant: Invariant) -> list[Poly]:
    """The invariant curves on which a first integral that is not rational is infinite or undefined."""
    curves = []
    for p, order in plane_factors(invariant.R.den):
        if degree_in(p, Y) == 0 or foliation.cofactor(p) is None or order < (invariant.k or 1):
            continue
        if invariant.kind == "liouvillian" and order == 1:
            # The factor is p^exponent near the curve, and its integral stays finite if the exponent is above −1.
            exponent = as_rational(residue_at(invariant.R, p, Y))
            if exponent is not None and exponent > -1:
                continue
        curves.append(primitive(p))
    return curves


def cancelled_solutions(foliation: Foliation, form: Form) -> list[Poly]:
    """The curves on which both coefficients of M dx + N dy vanish. They solve it, though not y' = −M/N."""
    factors = plane_factors(form.dx.num.gcd(form.dy.num))
    return [primitive(p) for p, _ in factors if degree_in(p, Y) > 0 and foliation.cofactor(p) is None]


def union(curves: Iterable[Poly], one: Poly) -> Poly:
    """One polynomial for all the curves, with no repeated factor and none free of y."""
    product = prod(curves, start=one)
    return primitive(product / product.gcd(product.derivative(Y)))
