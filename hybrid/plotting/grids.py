"""The points of a picture, and values there. Polynomials are evaluated exactly, so no degree overflows or cancels."""

from collections.abc import Sequence
from math import hypot, log2, prod
from typing import Any, NamedTuple

import numpy as np
import sympy
from flint import fmpq, fmpq_mpoly
from numpy.typing import NDArray
from sympy import Expr

from hybrid.algebra.field import over_rationals
from hybrid.algebra.polynomial import Poly, X, Y
from hybrid.algebra.univariate import as_univariate
from hybrid.errors import InputError
from hybrid.symbolic.expressions import root_sum_parts, substitute
from hybrid.symbolic.printing import brief
from hybrid.symbolic.space import Space

Values = NDArray[np.float64]
Interval = tuple[float, float]

_POINTS = 200


class Frame(NamedTuple):
    """What a picture shows, as the user gave it: the limits of a window, or the whole plane as a disc."""

    xlim: Any = None
    ylim: Any = None
    is_disc: bool = False

    def grid(self, points: Sequence[Sequence[float]], on_cycles: Sequence[Sequence[float]]) -> "Grid":
        if not self.is_disc:
            return Grid(_window(self.xlim, X, points, on_cycles), _window(self.ylim, Y, points, on_cycles))
        if self.xlim is not None or self.ylim is not None:
            raise InputError("the disc shows the whole plane, and takes no limits for its axes")
        return Disc((-1, 1), (-1, 1))


class Grid:
    """A window of the plane."""

    def __init__(self, xlim: Interval, ylim: Interval) -> None:
        # An even number of points misses the axes of a symmetric window, where poles like to lie.
        self.xs, self.ys = (np.linspace(*limits, _POINTS) for limits in (xlim, ylim))
        self._exact = [[fmpq(*float(np.float32(c)).as_integer_ratio()) for c in axis] for axis in (self.xs, self.ys)]

    def plane_points(self) -> Sequence[Values]:
        """The x and the y for which each point of the grid stands."""
        return np.meshgrid(self.xs, self.ys)

    def drawn_at(self, point: complex) -> complex:
        """Where a point of the plane is in the picture."""
        return point

    def signed_log(self, poly: Poly) -> tuple[Values, Values]:
        """The sign of a polynomial over Q and the binary logarithm of its size, indexed by y and then x."""
        rows = [as_univariate(poly.subs({Y: y}), X) for y in self._exact[Y]]
        values = [[row(x) for x in self._exact[X]] for row in rows]
        sizes = [[log2(abs(int(v.p))) - log2(int(v.q)) if v else -np.inf for v in row] for row in values]
        return np.array([[1.0 if v > 0 else -1.0 for v in row] for row in values]), np.array(sizes)

    def direction(self, A: Poly, B: Poly) -> tuple[Values, Values]:
        (a_sign, a), (b_sign, b) = self.signed_log(A), self.signed_log(B)
        larger = np.maximum(a, b)
        return a_sign * np.exp2(a - larger), b_sign * np.exp2(b - larger)

    def closed_form(self, expr: Expr, space: Space) -> Values | None:
        """The real part of an elementary function, or None if it is not one."""
        for node in expr.atoms(sympy.RootSum):
            polynomial, root, body = root_sum_parts(node)
            roots = sympy.Poly(polynomial, root).nroots(maxsteps=500)
            expr = substitute(expr, {node: sympy.Add(*(substitute(body, {root: value}) for value in roots))})
        functions = {sympy.exp: np.exp, sympy.log: np.log, sympy.atan: np.arctan, sympy.atanh: np.arctanh}
        if expr.has(sympy.Integral) or any(f.func not in functions for f in expr.atoms(sympy.Function)):
            return None
        known = dict(zip((space.x, space.y), (axis + 0j for axis in self.plane_points()), strict=True))

        def value(node: Expr) -> NDArray[np.complex128]:
            if node in known or node.is_number:
                return known[node] if node in known else np.array(complex(node))
            parts = [value(arg) for arg in node.args]
            if node.is_Add or node.is_Mul:
                return np.asarray(sum(parts) if node.is_Add else prod(parts))
            return np.asarray(parts[0] ** parts[1] if node.is_Pow else functions[node.func](parts[0]))

        return np.real(value(expr)) + np.zeros((_POINTS, _POINTS))


class Disc(Grid):
    """The Poincaré disc, in which the point s stands for 2s/(1 − |s|²). Values outside it are not numbers.

    This is the stereographic view of Poincaré's hemisphere. It is rational, so polynomials stay exact.
    """

    def plane_points(self) -> Sequence[Values]:
        return [2 * s / self._room() for s in np.meshgrid(self.xs, self.ys)]

    def drawn_at(self, point: complex) -> complex:
        return point / (1 + hypot(1, abs(point)))

    def signed_log(self, poly: Poly) -> tuple[Values, Values]:
        degree = max(int(poly.total_degree()), 0)
        sign, size = super().signed_log(_on_disc(poly, degree))
        return np.where(np.isnan(self._room()), np.nan, sign), size - degree * np.log2(self._room())

    def direction(self, A: Poly, B: Poly) -> tuple[Values, Values]:
        (u, v), (s, t) = super().direction(A, B), np.meshgrid(self.xs, self.ys)
        # The inverse of the Jacobian matrix of the view, up to a positive factor.
        outward = 2 * (s * u + t * v) / (1 + s**2 + t**2)
        return u - outward * s, v - outward * t

    def _room(self) -> Values:
        """The value of 1 − |s|²."""
        s, t = np.meshgrid(self.xs, self.ys)
        return np.where(s**2 + t**2 < 1, 1 - s**2 - t**2, np.nan)


def _on_disc(poly: Poly, degree: int) -> fmpq_mpoly:
    """A polynomial over Q at the point of the plane for which s stands, times (1 − |s|²) to this degree."""
    s, t = over_rationals(poly).context().gens()
    parts = [s * 0] * (degree + 1)
    for (i, j), c in poly.terms():
        parts[i + j] += (2 * s) ** i * (2 * t) ** j * c
    total = s * 0
    for part in parts:
        total = total * (1 - s**2 - t**2) + part
    return total


def _window(given: Any, axis: int, points: Sequence[Sequence[float]], on_cycles: Sequence[Sequence[float]]) -> Interval:
    """The limits of one axis: those that were given, or else round the singular points and the cycles."""
    if given is None:
        coordinates = [point[axis] for point in (*points, *on_cycles)]
        low, high = min(coordinates, default=0.0), max(coordinates, default=0.0)
        margin = (high - low) / 4 if on_cycles else max(2.0, (high - low) / 3, abs(high) / 100)
        return low - margin, high + margin
    try:
        low, high = map(float, given)
    except (TypeError, ValueError):
        low = high = 0.0
    if not -1e30 < low < high < 1e30:
        raise InputError(f"the limits of an axis must be two increasing numbers, not {brief(given)}")
    return low, high
