"""The special values of a parameter."""

from collections.abc import Iterator
from dataclasses import dataclass

import sympy
from sympy import Expr, Symbol

from hybrid.results.base import Result
from hybrid.results.first_integrals import Curve, FirstIntegral
from hybrid.results.rows import Formula, Row


@dataclass(frozen=True)
class SpecialValue:
    """One value of the parameter, with what the field has there and lacks at a generic value.

    Attributes
    ----------
    value : Expr
        An exact algebraic number.
    curves : tuple of Curve
        The new invariant curves within the bound, and the parts of a generic curve that falls apart. Beside a rational
        first integral, only its factors are listed.
    first_integral : FirstIntegral or None
        The first integral, if its class is simpler than at a generic value.
    drops_degree : bool
        Whether the field has a lower degree at this value.
    gains_factor : bool
        Whether A and B have a further common factor at this value.

    Examples
    --------
    >>> import hybrid
    >>> (special,) = hybrid.special_values("y", "-a*x - x^3 - 3*y", degree=4).values
    >>> special.value, special.first_integral.kind
    (2, 'darbouxian')
    """

    value: Expr
    curves: tuple[Curve, ...]
    first_integral: FirstIntegral | None
    drops_degree: bool = False
    gains_factor: bool = False


@dataclass(frozen=True, kw_only=True, repr=False)
class SpecialValues(Result):
    """The special values that a search found. Each is certified, but there may be others.

    It has the attributes of `Result` too, and its `notes` say what the search could have missed.

    Attributes
    ----------
    parameter : Symbol
        The parameter.
    values : tuple of SpecialValue
        The values, with the real ones first. Each conjugate is listed.
    primes : tuple of int
        The primes modulo which every value was tried.

    Examples
    --------
    >>> import hybrid
    >>> found = hybrid.special_values("x' = x(1 - y), y' = a y(x - 1)", degree=2)
    >>> found.parameter, [special.value for special in found.values]
    (a, [-1, 0])
    """

    _task = "special-values"
    _problem_keys = ({"A", "B"}, {"F"})

    parameter: Symbol
    values: tuple[SpecialValue, ...]
    primes: tuple[int, ...] = ()

    def _heading(self) -> str:
        return f"Special values of {self.parameter}, each certified"

    def _rows(self) -> Iterator[Row]:
        for special in self.values:
            yield from _value_rows(self.parameter, special)


def _value_rows(parameter: Symbol, special: SpecialValue) -> Iterator[Row]:
    marks = {"the degree drops": special.drops_degree, "a common factor appears": special.gains_factor}
    label = ", and ".join(mark for mark, holds in marks.items() if holds)
    yield Formula(parameter, special.value, f"value, where {label}" if label else "value")
    # A `CRootOf` is long, so the parameter stands for it.
    short = {root: parameter * root / special.value for root in special.value.atoms(sympy.CRootOf)}
    yield from (Formula(curve.polynomial.xreplace(short), sympy.S.Zero, "  curve") for curve in special.curves)
    integral = special.first_integral
    if integral is None:
        return
    name = f"  {integral.kind if integral.kind == 'rational' else integral.kind.title()} first integral"
    if integral.expr is None:
        yield Formula(Symbol("R"), integral.R.xreplace(short), name)
    else:
        yield Formula(name, integral.expr.xreplace(short))
