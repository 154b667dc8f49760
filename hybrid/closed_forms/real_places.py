"""Where a closed form should be real, and the forms of it that are real there. The caller verifies them."""

from collections.abc import Iterator, Sequence
from itertools import chain, islice, pairwise, product

import numpy as np
import sympy
from sympy import Expr, Symbol

from hybrid.closed_forms.real_forms import is_real_throughout, real_forms, without_root_sums
from hybrid.closed_forms.solutions.switches import switches_of
from hybrid.symbolic.expressions import substitute
from hybrid.symbolic.samples import Near, approximate, is_negative_at, real_value

# Nothing in a usual problem is singular at these. The second coordinate is stretched, so that it is not the first.
_STRETCH = sympy.Rational(89, 97)
_VALUES = [sympy.Rational(n, 101) for n in (47, 761, 139, -53, -743)]
_MOST_PLACES = 3
_MOST_DEGREE = 30


def real_somewhere(expr: Expr, given: Expr, variables: Sequence[Symbol]) -> Iterator[Expr]:
    """Forms of `expr` that are real at some point where `given` is. There are none if `expr` itself is."""
    if given.has(sympy.I):
        return
    places: list[Near] = []
    for point in sample_points([expr, given], variables):
        if is_real_throughout(expr, point):
            if is_real_throughout(given, point):
                return
        elif len(places) < _MOST_PLACES and is_real_throughout(given, point):
            places.append(point)
    for point in places:
        yield from real_forms(expr, point)


def real_near(integral: Expr, points: Sequence[Near]) -> Iterator[Expr]:
    """Functions of a first integral that are real near all the points, and then those for the first point alone."""
    if integral.has(sympy.RootSum) and any(real_value(integral, point) is None for point in points):
        integral = without_root_sums(integral, tuple(points[0]))
    forms = list(islice(real_forms(integral, points[0]), 2))
    squared = (_with_squares(form, points) for form in (integral, *forms))
    yield from (form for form in chain(forms, squared) if all(is_real_throughout(form, point) for point in points))
    yield from forms


def _with_squares(node: Expr, points: Sequence[Near]) -> Expr:
    """The expression with √(p²) for each p under a logarithm or a root that is negative at one of the points."""
    if not isinstance(node, sympy.Add | sympy.Mul | sympy.Pow | sympy.log | sympy.atanh):
        return node
    first, *others = (_with_squares(arg, points) for arg in node.args)
    if isinstance(node, sympy.atanh) and any(is_negative_at(1 - first**2, point) for point in points):
        return sympy.log((1 + first) ** 2 / (1 - first) ** 2) / 4
    has_cut = isinstance(node, sympy.log) or (node.is_Pow and not node.exp.is_Integer)
    if has_cut and any(is_negative_at(first, point) for point in points):
        return (first**2) ** (others[0] / 2) if node.is_Pow else sympy.log(first**2) / 2
    return node.func(first, *others)


def sample_points(exprs: Sequence[Expr], variables: Sequence[Symbol]) -> Iterator[Near]:
    """A few fixed points, and then one between each two real roots of the polynomials under logarithms and roots."""
    for values in product(_VALUES, repeat=len(variables)):
        yield {z: value * _STRETCH**i for i, (z, value) in enumerate(zip(variables, values, strict=True))}
    *others, z = variables
    line = dict.fromkeys(others, _VALUES[0])
    roots = {root for expr in exprs for switch in switches_of(expr, z) for root in _real_roots(switch, z, line)}
    ends = [min(roots) - 2, *sorted(roots), max(roots) + 2] if roots else []
    for low, high in pairwise(ends):
        yield {**line, z: sympy.Rational(low) * (1 - _VALUES[0]) + sympy.Rational(high) * _VALUES[0]}


def _real_roots(switch: Expr, z: Symbol, line: Near) -> list[float]:
    poly = substitute(switch, line).as_poly(z)
    coefficients = [approximate(c, {}) for c in poly.all_coeffs()] if poly and poly.degree() <= _MOST_DEGREE else []
    numbers = np.array([np.nan if c is None else c for c in coefficients], complex)
    if not np.isfinite(numbers).all():
        return []
    return [float(root.real) for root in np.roots(numbers) if abs(root.imag) <= 1e-9 * abs(root.real)]
