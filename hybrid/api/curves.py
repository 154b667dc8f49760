"""`invariant_curves` and `special_values`."""

from typing import Any, Unpack

from hybrid import limits
from hybrid.api.arguments import time_limited
from hybrid.modular.options import Keywords, resolve, whole_number
from hybrid.results import Absent, InvariantCurves, SpecialValues
from hybrid.search.curves.survey import DEFAULT_DEGREE
from hybrid.solvers.curves.invariant_curves import all_curves
from hybrid.solvers.curves.special_values import DEFAULT_SPECIAL_DEGREE, all_special_values
from hybrid.text.problems import read_field
from hybrid.text.values import read_parameter


@time_limited
def invariant_curves(
    A: Any, B: Any = None, degree: int | None = None, *, variables: Any = None, **keywords: Unpack[Keywords]
) -> InvariantCurves | Absent:
    """The invariant algebraic curves of x' = A, y' = B or of an equation, whose components have at most this degree.

    They come with the exponential factors, and with the first integral if Darboux's theory gives one. `complete` says
    whether it is proved that there are no more. With no curve, this returns `Absent` if that is proved, and else raises
    `Undecided`.

    >>> found = invariant_curves("x*(2 - y)", "y*(x - 3)")
    >>> [curve.polynomial for curve in found.curves], found.complete
    ([x, y], True)
    >>> [factor.exponent for factor in found.exponential_factors]
    [x + y]
    """
    bound = DEFAULT_DEGREE if degree is None else whole_number("degree", degree, 0, limits.CURVE_DEGREE)
    return all_curves(read_field(A, B, variables), bound, resolve(keywords))


@time_limited
def special_values(
    A: Any,
    B: Any = None,
    parameter: Any = None,
    degree: int | None = None,
    *,
    variables: Any = None,
    **keywords: Unpack[Keywords],
) -> SpecialValues:
    """The values of the one parameter at which a field has a further invariant curve, or a simpler first integral.

    The degree bounds the curves. Each value is certified with what it has, but the list is only what a search found.
    If that is nothing, this raises `Undecided`.

    >>> found = special_values("y", "-a*x - x^3 - 3*y", degree=4)
    >>> [(own.value, own.curves[0].polynomial) for own in found.values]
    [(2, x**4 + 2*x**2 + 4*x*y + 2*y**2)]
    """
    bound = DEFAULT_SPECIAL_DEGREE if degree is None else whole_number("degree", degree, 1, limits.SPECIAL_DEGREE)
    return all_special_values(read_field(A, B, variables), read_parameter(parameter), bound, resolve(keywords))
