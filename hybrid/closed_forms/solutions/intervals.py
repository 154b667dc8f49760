"""Where an explicit solution through a point turns into another solution.

The formula is proved to solve the equation near the point, and so it does for as long as it stays analytic. It can
stop being so only at a zero of a switch: a radicand, the denominator under an arctangent, and the like. Those zeros
are located numerically, and the formula is compared with the equation on both sides of each. This gives a note, and
proves nothing.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from heapq import merge
from itertools import islice
from math import isfinite
from typing import Any, NamedTuple, TypeVar

import mpmath
import numpy as np
import sympy
from sympy import Expr, Symbol
from sympy.core.function import AppliedUndef

from hybrid.certify.recurrences import BESSEL
from hybrid.closed_forms.real_forms import vanishing_factors
from hybrid.deadline import as_extra, check_deadline
from hybrid.symbolic.expressions import distinct_nodes, substitute
from hybrid.symbolic.masks import factored
from hybrid.symbolic.printing import text
from hybrid.symbolic.samples import approximate, sample_values

Value = TypeVar("Value")
# The distances from the point at which a switch that is no polynomial is sampled.
_DISTANCES = [*np.arange(0, 8, 1 / 16), *np.geomspace(8, 1000, 160)]
# A periodic formula that passes so many zeros unharmed passes all of them.
_MOST_ZEROS = 6
# The formula is evaluated this far on each side of a zero, with so many digits.
_STEP = 1e-5
_DIGITS = 40
_SECONDS = 5.0
_GOLDEN = (3 - 5**0.5) / 2


class _Zero(NamedTuple):
    place: float
    switch: Expr


def interval_notes(formulas: Mapping[Symbol, Expr], rates: Mapping[Symbol, Expr], t: Symbol, t0: Expr) -> list[str]:
    """For the unknowns as `formulas` in t, which solve the equations with these `rates` near t0."""
    formulas = {unknown: _with_roots_listed(formula) for unknown, formula in formulas.items()}
    switches = list(dict.fromkeys(switch for formula in formulas.values() for switch in _switches(formula, t)))
    if not switches or any(formula.has(AppliedUndef) for formula in formulas.values()):
        return []
    ends = _if_computable(lambda: _Formula(formulas, rates, t, t0).ends(switches))
    if ends is None:
        return [_note_by_switches(switches, t)]
    found = [end for end in ends if end]
    if not found:
        return []
    if sympy.Tuple(t0, *(end.switch for end in found)).free_symbols - {t}:
        return [_note_by_switches([end.switch for end in found], t)]
    low, high = (end and _written(end, t) for end in ends)
    interval = f"{low} < {t} < {high}" if low and high else f"{t} > {low}" if low else f"{t} < {high}"
    return [f"the explicit solution holds only for {interval}; beyond, the formula is not this solution"]


def jumps_across_cuts(antiderivative: Expr, f: Expr, t: Symbol) -> list[Expr]:
    """Real functions of t, at some zeros of which f is bounded and a complex argument crosses a cut, with a jump."""
    real = {symbol: sympy.Dummy(real=True) for symbol in antiderivative.free_symbols}
    back = {dummy: symbol for symbol, dummy in real.items()}
    parts = (substitute(s, real).doit() for s in _switches(antiderivative, t) if isinstance(s, sympy.re | sympy.im))
    factors = (factor for part in parts for factor in vanishing_factors(factored(substitute(part, back)), t))
    switches, unknown = list(dict.fromkeys(factors)), sympy.Dummy()

    def confirmed() -> list[Expr]:
        formula = _Formula({unknown: _with_roots_listed(antiderivative)}, {unknown: f}, t, sympy.S.Zero)
        return list(filter(formula.jumps_at, switches))

    found = _if_computable(confirmed) if switches else None
    return switches if found is None else found


def _if_computable(function: Callable[[], Value]) -> Value | None:
    """None if it is slow, or if mpmath lacks a function that it needs."""
    try:
        return as_extra(_SECONDS, function)
    except NotImplementedError:
        return None


def _with_roots_listed(formula: Expr) -> Expr:
    """With numbers for the roots of polynomials, at the sample values, and each sum over roots written out."""
    values = {root: root.eval_approx(_DIGITS) for root in formula.atoms(sympy.CRootOf)}
    for node in formula.atoms(sympy.RootSum):
        polynomial = substitute(node.poly.as_expr(), sample_values(node.poly.free_symbols - {node.poly.gen}, _DIGITS))
        roots = sympy.Poly(polynomial, node.poly.gen).nroots(_DIGITS, maxsteps=500)
        values[node] = sympy.Add(*map(node.fun, roots))
    return substitute(formula, values)


def _note_by_switches(switches: Sequence[Expr], t: Symbol) -> str:
    product = " or ".join(map(text, dict.fromkeys(switches)))
    return f"the explicit solution holds from the initial point up to the nearest {t} at which {product} is zero"


def _written(end: _Zero, t: Symbol) -> str:
    """Exactly if it is a simple fraction or such a multiple of π."""
    for unit in (sympy.S.One, sympy.pi):
        guess = sympy.Rational(end.place / float(unit)).limit_denominator(1000) * unit
        if abs(float(guess) - end.place) < _STEP / 10 and substitute(end.switch, {t: guess}) == 0:
            return text(guess)
    return f"{end.place:.6g}"


def _switches(formula: Expr, t: Symbol) -> Iterator[Expr]:
    """Functions of t, at whose zeros alone the formula can change its branch."""
    for node in distinct_nodes(formula):
        if isinstance(node, sympy.Integral) and node.has(t):
            variable, _, end = node.limits[0]
            yield from _switches(substitute(node.function, {variable: end}), t)
        elif isinstance(node, Expr) and node.args and node.has(t):
            parts = _branch_points(node)
            own = [
                *(factor for part in parts for factor in _factors(part, t)),
                *(_cut_crossings(node) if parts else ()),
            ]
            yield from (switch for switch in own if switch.free_symbols <= formula.free_symbols)


def _cut_crossings(node: Expr) -> Iterator[Expr]:
    """What is zero where a complex argument of this function meets the axis on which its cut lies."""
    axis = sympy.re if isinstance(node, sympy.atan | sympy.asinh) else sympy.im
    for z in node.args:
        if isinstance(z, Expr) and z.free_symbols and z.has(sympy.I) and not z.has(sympy.Integral):
            yield axis(z, evaluate=False)


def _branch_points(node: Expr) -> list[Expr]:
    """What is zero or infinite where this one function is not analytic in its argument."""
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
    """Those above and below the bar. A quadrature is too slow to sample, and is left out."""
    for factor in sympy.Mul.make_args(factored(part)) if part.has(t) else ():
        base, exponent = factor.as_base_exp()
        if not base.has(t) or exponent.has(t) or base.has(sympy.Integral):
            continue
        if isinstance(base, sympy.tan):
            yield from (sympy.sin(base.args[0]), sympy.cos(base.args[0]))
        else:
            yield base


class _Formula:
    """With the parameters at their sample values."""

    def __init__(self, formulas: Mapping[Symbol, Expr], rates: Mapping[Symbol, Expr], t: Symbol, t0: Expr) -> None:
        self.t = t
        self.start = (approximate(t0, {}) or 0j).real
        self.values = _numerical([t], list(formulas.values()))
        self.rates = _numerical([t, *formulas], [rates[unknown] for unknown in formulas])

    def ends(self, switches: Sequence[Expr]) -> list[_Zero | None]:
        """The nearest zero below the point at which the formula leaves the solution, and the nearest above."""
        return [self._end(switches, direction) for direction in (-1, 1)]

    def jumps_at(self, switch: Expr) -> bool:
        """Whether the formula jumps, while its rates stay bounded, at one of the zeros nearest to the point."""
        for direction in (-1, 1):
            for zero in islice((z for z in _zeros(switch, self.t, self.start, direction) if z.switch != 1), 2):
                with mpmath.workdps(_DIGITS):
                    place, step = mpmath.mpf(zero.place), direction * mpmath.mpf(_STEP)
                    if not self._is_continuous(place, step) and self._goes_on(place, step):
                        return True
        return False

    def _end(self, switches: Sequence[Expr], direction: int) -> _Zero | None:
        each = [_zeros(switch, self.t, self.start, direction) for switch in switches]
        for zero in merge(*each, key=lambda zero: direction * zero.place):
            if zero.switch == 1:
                continue
            with mpmath.workdps(_DIGITS):
                place, step = mpmath.mpf(zero.place), direction * mpmath.mpf(_STEP)
                is_start = abs(zero.place - self.start) < _STEP
                if not is_start and not self._goes_on(place, step):
                    return None
                if not self._solves_past(place, step):
                    return zero
        return None

    def _state(self, t: Any) -> tuple[Any, Any]:
        """The values of the formulas and the rates that the equations give there, as arrays."""
        check_deadline()
        values = self.values(t)
        return np.array(values, object), np.array(self.rates(t, *values), object)

    def _goes_on(self, place: Any, step: Any) -> bool:
        """Whether the solution and its slope stay bounded on the way to this place."""
        (far, far_rates), (near, near_rates) = self._state(place - 30 * step), self._state(place - step)
        return all(abs(a) < 1.2 * abs(b) + 1e-3 for a, b in zip([*near, *near_rates], [*far, *far_rates], strict=True))

    def _is_continuous(self, place: Any, step: Any) -> bool:
        (before, early), (after, late) = self._state(place - step), self._state(place + step)
        return bool((abs(after - before) <= 4 * _STEP * (abs(early) + abs(late)) + _noise(before)).all())

    def _solves_past(self, place: Any, step: Any) -> bool:
        """Whether the formula crosses the place with no jump, stays real, and has the right slope beyond."""
        (after, rates), (later, late) = self._state(place + step), self._state(place + 1.1 * step)
        rise = (rates + late) * (step / 20)
        has_slope = abs(later - after - rise) <= abs(rise) / 4 + _noise(after)
        # An imaginary part may start as a high power of the distance.
        is_real = np.array([abs(value.imag) for value in self.values(place + 1000 * step)], object) <= _noise(after)
        return bool(has_slope.all() and is_real.all()) and self._is_continuous(place, step)


def _noise(values: Any) -> Any:
    return 10.0 ** (15 - _DIGITS) * (1 + abs(values))


def _numerical(variables: Sequence[Symbol], exprs: Sequence[Expr]) -> Callable[..., list[Any]]:
    """In mpmath. A value is NaN where it cannot be computed."""
    names = {variable: sympy.Dummy() for variable in variables}
    values = {**sample_values(sympy.Tuple(*exprs).free_symbols, _DIGITS), **names}
    function = sympy.lambdify(list(names.values()), [substitute(expr, values) for expr in exprs], ["mpmath", "sympy"])

    def evaluate(*arguments: Any) -> list[Any]:
        try:
            return [mpmath.mpmathify(value) for value in function(*arguments)]
        except (ArithmeticError, TypeError, ValueError, mpmath.libmp.NoConvergence):
            return [mpmath.nan] * len(exprs)

    return evaluate


def _zeros(switch: Expr, t: Symbol, start: float, direction: int) -> Iterator[_Zero]:
    """The real zeros on one side of the start, the nearest first.

    A place that was sampled in vain comes too, with the switch 1, so that no switch is sampled far ahead of the rest.
    """
    if switch.is_polynomial(t):
        coefficients = [approximate(c, {}) or 0 for c in sympy.Poly(switch, t).all_coeffs()]
        real = [float(root.real) for root in np.roots(coefficients) if abs(root.imag) < _STEP / 10]
        ahead = sorted((root for root in real if direction * (root - start) > -_STEP), reverse=direction < 0)
        yield from (_Zero(root, switch) for root in ahead)
        return
    function = _numerical([t], [switch])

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
            if size(place) < 1e-6 * min(left, right) + 1e-14 and direction * (place - start) > -_STEP:
                yield _Zero(place, switch)
                count += 1
        if count == _MOST_ZEROS:
            return
        yield _Zero(before, sympy.S.One)


def _lowest(function: Callable[[float], float], first: float, second: float) -> float:
    """The place of a minimum between two others, by golden sections."""
    with mpmath.workdps(_DIGITS):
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
