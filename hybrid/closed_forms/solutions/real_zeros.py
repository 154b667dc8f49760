"""The real zeros of a function of one variable, located numerically, with the parameters at their sample values."""

from collections.abc import Callable, Iterator, Sequence
from math import isfinite
from typing import Any, NamedTuple

import mpmath
import numpy as np
import sympy
from sympy import Expr, Symbol

from hybrid.deadline import check_deadline
from hybrid.symbolic.expressions import is_undefined, root_sum_parts, substitute
from hybrid.symbolic.samples import approximate, sample_values

# The distances from the point at which a switch that is no polynomial is sampled.
_DISTANCES = [*np.arange(0, 8, 1 / 16), *np.geomspace(8, 1000, 160)]
# A periodic formula that passes so many zeros unharmed passes all of them.
_MOST_ZEROS = 6
# A formula is evaluated this far on each side of a zero, with so many digits.
STEP = 1e-5
DIGITS = 40
_GOLDEN = (3 - 5**0.5) / 2


class Zero(NamedTuple):
    place: float
    switch: Expr


def with_roots_listed(formula: Expr) -> Expr:
    """The formula with numbers for the roots of polynomials, at the sample values, and sums over roots written out."""
    values = {root: root.eval_approx(DIGITS) for root in formula.atoms(sympy.CRootOf)}
    for node in formula.atoms(sympy.RootSum):
        polynomial, root, _ = root_sum_parts(node)
        at_samples = substitute(polynomial, sample_values(polynomial.free_symbols - {root}, DIGITS))
        values[node] = sympy.Add(*map(node.fun, sympy.Poly(at_samples, root).nroots(DIGITS, maxsteps=500)))
    return substitute(formula, values)


def complex_roots(polynomial: Expr, variable: Symbol) -> list[complex]:
    """The roots in floating point, at the sample values. Raises `OverflowError` if a coefficient does not fit."""
    coefficients = [approximate(c, {}) or 0 for c in sympy.Poly(polynomial, variable).all_coeffs()]
    if not np.isfinite(coefficients).all():
        raise OverflowError
    return list(map(complex, np.roots(coefficients)))


def in_mpmath(variables: Sequence[Symbol], exprs: Sequence[Expr]) -> Callable[..., list[Any]]:
    """The expressions as one function. A value is NaN where it cannot be computed."""
    if any(map(is_undefined, exprs)):
        raise ZeroDivisionError
    # For a `Dummy`, `lambdify` would build every function again, which takes a second for a polylogarithm.
    names = {variable: Symbol(f"argument_{n}") for n, variable in enumerate(variables)}
    values = {**sample_values(sympy.Tuple(*exprs).free_symbols, DIGITS), **names}
    function = sympy.lambdify(list(names.values()), [substitute(expr, values) for expr in exprs], ["mpmath", "sympy"])

    def evaluate(*arguments: Any) -> list[Any]:
        try:
            return [mpmath.mpmathify(value) for value in function(*arguments)]
        except (ArithmeticError, TypeError, ValueError, mpmath.libmp.NoConvergence):
            return [mpmath.nan] * len(exprs)

    return evaluate


def zeros_of(switch: Expr, t: Symbol, start: float, direction: int) -> Iterator[Zero]:
    """The real zeros on one side of the start, the nearest first.

    A place that was sampled in vain comes too, with the switch 1, so that no switch is sampled far ahead of the rest.
    """
    if switch.is_polynomial(t):
        real = [root.real for root in complex_roots(switch, t) if abs(root.imag) < STEP / 10]
        ahead = sorted((root for root in real if direction * (root - start) > -STEP), reverse=direction < 0)
        yield from (Zero(root, switch) for root in ahead)
        return
    function = in_mpmath([t], [switch])

    def size(place: float) -> float:
        check_deadline()
        value = float(abs(function(mpmath.mpf(place))[0]))
        return value if isfinite(value) else np.inf

    places = [start + direction * float(distance) for distance in (-_DISTANCES[1], *_DISTANCES)]
    sizes, count = [size(place) for place in places[:2]], 0
    for before, after in zip(places, places[2:], strict=False):
        sizes.append(size(after))
        # Between samples a zero leaves a dip, whether or not the sign changes.
        left, middle, right = sizes[-3:]
        if middle <= min(left, right) and 2 * middle < max(left, right):
            place = _lowest(size, before, after)
            if size(place) < 1e-6 * min(left, right) + 1e-14 and direction * (place - start) > -STEP:
                yield Zero(place, switch)
                count += 1
        if count == _MOST_ZEROS:
            return
        yield Zero(before, sympy.S.One)


def _lowest(function: Callable[[float], float], first: float, second: float) -> float:
    """The place of a minimum between two others, by golden sections."""
    with mpmath.workdps(DIGITS):
        best = second + _GOLDEN * (first - second)
        lowest = function(best)
        # The best place so far is always nearer to the second end.
        while abs(second - first) > 1e-10 * (1 + abs(first)):
            trial = best + _GOLDEN * (first - best)
            value = function(trial)
            if value < lowest:
                second, best, lowest = best, trial, value
            else:
                first, second = second, trial
    return best
