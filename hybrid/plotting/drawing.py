"""The picture: flow lines, level sets of the first integral, invariant curves, limit cycles and singular points."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from importlib.util import find_spec
from os import PathLike, fspath
from pathlib import Path
from typing import Any

import numpy as np
import sympy
from sympy import Expr, Symbol

from hybrid.algebra.polynomial import Poly
from hybrid.algebra.vector_field import VectorField
from hybrid.errors import InputError
from hybrid.files.text_files import check_writable
from hybrid.plotting.cycles import limit_cycles
from hybrid.plotting.features import Mark, marks_of, small_curves
from hybrid.plotting.grids import Frame, Grid, Values
from hybrid.plotting.numerics import rounded, singular_points
from hybrid.symbolic.expressions import substitute
from hybrid.symbolic.printing import brief, text
from hybrid.symbolic.problem import Problem
from hybrid.symbolic.space import Space
from hybrid.text.values import read_expression

_LEVELS = 24
_FLOW, _LEVEL, _CURVE = "0.78", "tab:blue", "tab:red"
_CYCLE = "tab:green"
_MARKERS = {
    "saddle": ("s", "limegreen"),
    "node": ("o", "deepskyblue"),
    "focus": ("D", "orange"),
    "centre": ("h", "white"),
    "centre or focus": ("d", "khaki"),
    "saddle-node": ("^", "violet"),
    "degenerate": ("X", "tomato"),
}


def check_target(path: str | PathLike[str] | None) -> None:
    if find_spec("matplotlib") is None:
        raise InputError("pictures need matplotlib; install hybrid with the extra plot")
    if path is not None:
        if Path(path).suffix.lower() not in (".png", ".svg", ".pdf"):
            raise InputError(f"the picture must be a .png, .svg or .pdf file, not {fspath(path)}")
        check_writable(fspath(path))


def _fixer(variables: Sequence[Symbol], values: Mapping[Any, Any]) -> Callable[[Expr], Expr]:
    numbers = {str(name): read_expression(value, f"the value of {name}", variables) for name, value in values.items()}
    return lambda expr: substitute(expr, {s: numbers[s.name] for s in expr.free_symbols if s.name in numbers})


def _check_numbers(exprs: Sequence[Expr], variables: Sequence[Symbol]) -> None:
    unset = sorted(map(text, sympy.Tuple(*exprs).free_symbols - set(variables)))
    if unset:
        raise InputError(
            f"a picture needs numbers for the parameters {', '.join(unset)}; give them as values (--values)"
        )


def with_values(problem: Problem, values: Mapping[str, str]) -> Problem:
    """The problem with numbers for its parameters. There must be a value for each parameter, and no other."""
    variables = problem.variables
    parameters = {symbol.name for symbol in sympy.Tuple(*problem.rates).free_symbols - set(variables)}
    for name in values.keys() - parameters:
        raise InputError(f"there is a value for {name}, which is no parameter of the problem")
    rates = tuple(map(_fixer(variables, values), problem.rates))
    _check_numbers(rates, variables)
    return replace(problem, rates=rates, form=None)


def portrait(
    problem: Problem,
    level: Expr | None,
    curves: Sequence[Expr],
    path: str | PathLike[str] | None,
    frame: Frame,
    values: Mapping[Any, Any],
) -> Any:
    check_target(path)
    variables = problem.variables
    fixed = _fixer(variables, values)
    field = [fixed(rate) for rate in problem.rates]
    level, curves = None if level is None else fixed(level), [fixed(curve) for curve in curves]
    space = Space(variables, [*field, *curves])
    _check_numbers([*field, *curves], variables)
    a, b = (space.fraction(component) for component in field)
    A, B, common = (rounded(space, poly) for poly in (a.num * b.den, b.num * a.den, a.den * b.den))
    if A is None or B is None or common is None:
        raise InputError("a picture needs real coefficients")
    points = singular_points(A, B)
    cycles = limit_cycles(A, B, points)
    on_cycles = [(z.real, z.imag) for cycle in cycles for z in cycle]
    grid = frame.grid(points, on_cycles)
    polys = [space.fraction(curve).num for curve in curves] + small_curves(space.field, VectorField.of(a, b))

    figure = _figure(path is None)
    axes, legend = figure.add_subplot(), []
    with np.errstate(all="ignore"):
        # A system has a direction of time. An equation has none, and takes that of (den F, num F).
        sign = grid.signed_log(common)[0] if problem.is_system else 1.0
        u, v = (sign * component for component in grid.direction(A, B))
        axes.streamplot(grid.xs, grid.ys, u, v, color=_FLOW, linewidth=0.6, arrowsize=0.8, density=1.2, zorder=1)
        heights = None if level is None else _heights(grid, space, level, u, v)
        if heights is not None:
            steps = np.unique(np.quantile(heights.compressed(), np.linspace(0, 1, _LEVELS + 2)[1:-1]))
            axes.contour(grid.xs, grid.ys, heights, steps, colors=_LEVEL, linewidths=0.8, linestyles="solid")
            legend += axes.plot([], [], color=_LEVEL, linewidth=0.8, label="level sets")
        if sum(_draw_curve(axes, grid, space, poly) for poly in polys):
            legend += axes.plot([], [], color=_CURVE, label="invariant curves")
    for cycle in cycles:
        axes.plot(*_drawn(grid, cycle), color=_CYCLE, linewidth=4, alpha=0.6, zorder=2)
    if cycles:
        legend += axes.plot([], [], color=_CYCLE, linewidth=4, alpha=0.6, label="limit cycles (numerical)")
    if points:
        at = _drawn(grid, [complex(*point) for point in points])
        legend += axes.plot(*at, "o", color="black", markersize=3, zorder=6, label="singular points")
    legend += _draw_marks(axes, grid, [mark for mark in marks_of(space, a, b) if frame.is_disc or not mark.at_infinity])
    names = [symbol.name for symbol in variables]
    rows = zip(names, field, strict=True) if problem.is_system else [(names[1], field[1])]
    width = 35 if problem.is_system else 70
    axes.set_title(
        ",   ".join(f"{name}' = {brief(f, width)}" for name, f in rows),
        fontsize=9,
        parse_math=False,
    )
    if frame.is_disc:
        rim = np.exp(1j * np.linspace(0, 2 * np.pi, 361))
        axes.plot(rim.real, rim.imag, color="black", linewidth=1, zorder=4)
        axes.set(xlim=(-1.05, 1.05), ylim=(-1.05, 1.05), aspect="equal")
        axes.set_axis_off()
    else:
        axes.set_xlabel(names[0], parse_math=False)
        axes.set_ylabel(names[1], parse_math=False)
        axes.set(xlim=grid.xs[[0, -1]], ylim=grid.ys[[0, -1]])
    if legend:
        figure.legend(handles=legend, loc="outside lower center", ncols=3, frameon=False)
    if path is not None:
        try:
            figure.savefig(path, dpi=120)
        except OSError as error:
            raise InputError(f"cannot write {fspath(path)}: {error.strerror}") from None
    return figure


def _figure(shown: bool) -> Any:
    """A new figure. Only a figure that pyplot knows of appears in a notebook or a window."""
    if shown:
        from matplotlib import pyplot

        return pyplot.figure(figsize=(6, 6.3), layout="constrained")
    from matplotlib.figure import Figure

    return Figure(figsize=(6, 6.3), layout="constrained")


def _drawn(grid: Grid, points: Sequence[complex]) -> tuple[Values, Values]:
    at = np.array([grid.drawn_at(point) for point in points])
    return at.real, at.imag


def _draw_marks(axes: Any, grid: Grid, marks: Sequence[Mark]) -> list[Any]:
    """Draw each kind with its own marker, and return the handles. A point at infinity is at both ends of the rim."""
    handles = []
    for kind, (marker, colour) in _MARKERS.items():
        own = [mark for mark in marks if mark.kind == kind]
        at = [grid.drawn_at(mark.position) for mark in own if not mark.at_infinity]
        at += [end * mark.position / abs(mark.position) for mark in own if mark.at_infinity for end in (1, -1)]
        if at:
            style = {"s": 80, "marker": marker, "color": colour, "edgecolors": "black", "linewidths": 0.6}
            handles.append(axes.scatter(np.real(at), np.imag(at), zorder=5, label=kind, **style))
    return handles


def _draw_curve(axes: Any, grid: Grid, space: Space, curve: Poly) -> bool:
    poly = rounded(space, curve)
    if poly is None:
        return False
    sign, size = grid.signed_log(poly)
    if np.nanmin(sign) == np.nanmax(sign):
        return False
    values = sign * np.exp2(np.clip(size - np.nanmedian(size), -900, 900))
    axes.contour(grid.xs, grid.ys, values, [0], colors=_CURVE, linewidths=1.6, zorder=3)
    return True


def _heights(grid: Grid, space: Space, level: Expr, u: Values, v: Values) -> Any:
    """A function with the level sets of the first integral, masked where the grid cannot follow it."""
    own = space.extended(level)
    heights: Values | None = None
    if level.is_rational_function(space.x, space.y) and not level.has(sympy.zoo, sympy.nan):
        powers = [factor.as_base_exp() for factor in sympy.Mul.make_args(level) if factor.free_symbols]
        polys = [(rounded(own, own.fraction(base).num), int(n)) for base, n in powers]
        logarithms = [n * grid.signed_log(poly)[1] for poly, n in polys if poly is not None]
        if logarithms and len(logarithms) == len(polys):
            heights = np.sum(logarithms, axis=0)
    elif not level.has(sympy.zoo, sympy.nan):
        heights = grid.closed_form(level, space)
    if heights is None:
        return None
    # Across a branch cut or a pole, the differences are not orthogonal to the field, and contours would be spurious.
    by_y, by_x = np.gradient(heights, grid.ys, grid.xs)
    followed = np.abs(by_x * u + by_y * v) < 0.1 * np.hypot(by_x, by_y) * np.hypot(u, v)
    followed &= np.hypot(by_x, by_y) > 1e-9  # Flatter than that is rounding.
    return (
        np.ma.masked_where(~followed | ~np.isfinite(heights), heights)
        if followed[np.isfinite(u)].mean() > 0.2
        else None
    )
