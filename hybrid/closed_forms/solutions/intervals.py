"""Where an explicit solution through a point turns into another solution.

The formula is proved to solve the equation near the point, and so it does for as long as it stays analytic. It can
stop being so only at a zero of a switch: a radicand, the denominator under an arctangent, and the like. Those zeros
are located numerically, and the formula is compared with the equation on both sides of each. This gives a note, and
proves nothing.
"""

from collections.abc import Callable, Mapping, Sequence
from heapq import merge
from itertools import islice
from typing import Any, TypeVar

import mpmath
import numpy as np
import sympy
from sympy import Expr, Symbol
from sympy.core.function import AppliedUndef

from hybrid.closed_forms.real_forms import vanishing_factors
from hybrid.closed_forms.solutions.real_zeros import DIGITS, STEP, Zero, in_mpmath, with_roots_listed, zeros_of
from hybrid.closed_forms.solutions.switches import switches_of
from hybrid.deadline import as_extra, check_deadline
from hybrid.symbolic.expressions import substitute
from hybrid.symbolic.masks import factored
from hybrid.symbolic.printing import text
from hybrid.symbolic.samples import approximate

Value = TypeVar("Value")
_SECONDS = 5.0


def interval_notes(formulas: Mapping[Symbol, Expr], rates: Mapping[Symbol, Expr], t: Symbol, t0: Expr) -> list[str]:
    """Notes on where `formulas` in t stop being the solution. Near t0 they solve the equations with these `rates`."""
    if any(formula.has(AppliedUndef) for formula in formulas.values()):
        return []
    notes = _if_computable(lambda: _notes_by_sampling(formulas, rates, t, t0))
    if notes is not None:
        return notes
    switches = _all_switches(formulas, t)
    return [_note_by_switches(switches, t)] if switches else []


def _all_switches(formulas: Mapping[Symbol, Expr], t: Symbol) -> list[Expr]:
    return list(dict.fromkeys(switch for formula in formulas.values() for switch in switches_of(formula, t)))


def _notes_by_sampling(formulas: Mapping[Symbol, Expr], rates: Mapping[Symbol, Expr], t: Symbol, t0: Expr) -> list[str]:
    formulas = {unknown: with_roots_listed(formula) for unknown, formula in formulas.items()}
    switches = _all_switches(formulas, t)
    if not switches:
        return []
    ends = _Formula(formulas, rates, t, t0).ends(switches)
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
    parts = (substitute(s, real).doit() for s in switches_of(antiderivative, t) if isinstance(s, sympy.re | sympy.im))
    factors = (factor for part in parts for factor in vanishing_factors(factored(substitute(part, back)), t))
    switches, unknown = list(dict.fromkeys(factors)), sympy.Dummy()

    def confirmed() -> list[Expr]:
        formula = _Formula({unknown: with_roots_listed(antiderivative)}, {unknown: f}, t, sympy.S.Zero)
        return list(filter(formula.jumps_at, switches))

    found = _if_computable(confirmed) if switches else None
    return switches if found is None else found


def _if_computable(function: Callable[[], Value]) -> Value | None:
    """The value of a numerical step, or None if it is slow, mpmath lacks a function, or floating point fails."""
    try:
        return as_extra(_SECONDS, function)
    except (NotImplementedError, ArithmeticError, np.linalg.LinAlgError, mpmath.libmp.NoConvergence):
        return None


def _note_by_switches(switches: Sequence[Expr], t: Symbol) -> str:
    product = " or ".join(map(text, dict.fromkeys(switches)))
    return f"the explicit solution holds from the initial point up to the nearest {t} at which {product} is zero"


def _written(end: Zero, t: Symbol) -> str:
    """The end of an interval as text, exactly if it is a simple fraction or such a multiple of π."""
    for unit in (sympy.S.One, sympy.pi):
        guess = sympy.Rational(end.place / float(unit)).limit_denominator(1000) * unit
        if abs(float(guess) - end.place) < STEP / 10 and substitute(end.switch, {t: guess}) == 0:
            return text(guess)
    return f"{end.place:.6g}"


class _Formula:
    """An explicit solution and its equations as numerical functions, with the parameters at their sample values."""

    def __init__(self, formulas: Mapping[Symbol, Expr], rates: Mapping[Symbol, Expr], t: Symbol, t0: Expr) -> None:
        self.t = t
        self.start = (approximate(t0, {}) or 0j).real
        self.values = in_mpmath([t], list(formulas.values()))
        self.rates = in_mpmath([t, *formulas], [rates[unknown] for unknown in formulas])

    def ends(self, switches: Sequence[Expr]) -> list[Zero | None]:
        """The nearest zero below the point at which the formula leaves the solution, and the nearest above."""
        return [self._end(switches, direction) for direction in (-1, 1)]

    def jumps_at(self, switch: Expr) -> bool:
        """Whether the formula jumps, while its rates stay bounded, at one of the zeros nearest to the point."""
        for direction in (-1, 1):
            for zero in islice((z for z in zeros_of(switch, self.t, self.start, direction) if z.switch != 1), 2):
                with mpmath.workdps(DIGITS):
                    place, step = mpmath.mpf(zero.place), direction * mpmath.mpf(STEP)
                    if not self._is_continuous(place, step) and self._goes_on(place, step):
                        return True
        return False

    def _end(self, switches: Sequence[Expr], direction: int) -> Zero | None:
        each = [zeros_of(switch, self.t, self.start, direction) for switch in switches]
        for zero in merge(*each, key=lambda zero: direction * zero.place):
            if zero.switch == 1:
                continue
            with mpmath.workdps(DIGITS):
                place, step = mpmath.mpf(zero.place), direction * mpmath.mpf(STEP)
                is_start = abs(zero.place - self.start) < STEP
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
        return bool((abs(after - before) <= 4 * STEP * (abs(early) + abs(late)) + _noise(before)).all())

    def _solves_past(self, place: Any, step: Any) -> bool:
        """Whether the formula crosses the place with no jump, stays real, and has the right slope beyond."""
        (after, rates), (later, late) = self._state(place + step), self._state(place + 1.1 * step)
        rise = (rates + late) * (step / 20)
        has_slope = abs(later - after - rise) <= abs(rise) / 4 + _noise(after)
        # An imaginary part may start as a high power of the distance.
        is_real = np.array([abs(value.imag) for value in self.values(place + 1000 * step)], object) <= _noise(after)
        return bool(has_slope.all() and is_real.all()) and self._is_continuous(place, step)


def _noise(values: Any) -> Any:
    return 10.0 ** (15 - DIGITS) * (1 + abs(values))
