"""A start for the quadrature of the time that lies on every real orbit w² = c + W(s).

If W falls to −∞ on both sides, an orbit through s passes over the maximum of W that lies uphill from s.
"""

import sympy
from sympy import Expr

from hybrid.algebra.field import plane_factors
from hybrid.algebra.fraction import Frac
from hybrid.algebra.polynomial import degree_in
from hybrid.algebra.univariate import growth, leading
from hybrid.closed_forms.terms import radical_roots
from hybrid.symbolic.samples import is_negative_at, real_value
from hybrid.symbolic.space import Space


def start_in_well(space: Space, radicand: Frac, var: int, level: Expr) -> Expr | None:
    """The bottom of the well that holds the variable, as a step function.

    None if there is none, or radicals do not give it.
    """
    slope = radicand.derivative(var)
    if not slope or degree_in(slope.den, var) or space.expr(slope).has(level) or growth(slope, var) % 2 == 0:
        return None
    if not is_negative_at(space.expr(leading(slope, var)), {}):
        return None
    # The slope changes its sign at these.
    roots = [radical_roots(space, p, var) for p, n in plane_factors(slope.num) if n % 2]
    if None in roots:
        return None
    values = {root: real_value(root, {}) for each in roots for root in each or ()}
    turns = sorted((root for root, value in values.items() if value is not None), key=lambda root: values[root] or 0)
    tops, valleys, z = turns[::2], turns[1::2], space.symbols[var]
    steps = ((right - left) / 2 * sympy.sign(z - v) for left, right, v in zip(tops, tops[1:], valleys, strict=False))
    return sympy.Add((tops[0] + tops[-1]) / 2, *steps)
