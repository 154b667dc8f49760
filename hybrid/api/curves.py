"""`invariant_curves` and `special_values`."""

from typing import Any, Unpack

from hybrid import limits
from hybrid.api.arguments import time_limited
from hybrid.modular.options import Keywords, resolve, whole_number
from hybrid.results import Absent, InvariantCurves, SpecialValues
from hybrid.solvers.curves.invariant_curves import all_curves
from hybrid.solvers.curves.special_values import DEFAULT_SPECIAL_DEGREE, all_special_values
from hybrid.text.problems import read_field
from hybrid.text.values import read_parameter


@time_limited
def invariant_curves(
    A: Any, B: Any = None, degree: int | None = None, *, variables: Any = None, **keywords: Unpack[Keywords]
) -> InvariantCurves | Absent:
    """Find the invariant algebraic curves of a planar field up to a degree, or prove that there is none.

    A curve is invariant if a solution that starts on it stays on it. The exponential factors come with the curves, and
    so does a first integral if Darboux's theory gives one.

    Parameters
    ----------
    A : str or Expr
        The rate of x. Without `B`, it is the whole system as one text, or an equation y' = F.
    B : str or Expr, optional
        The rate of y.
    degree : int, optional
        The highest degree of a component of a curve, over the algebraic numbers. By default it is 30, or the bound that
        the singular points put on all curves, if that is higher and takes only seconds.
    variables : pair of str or Symbol, optional
        The names of the variables, where no derivative shows them. The default is x and y.
    **keywords
        How to run the search: `timeout` in seconds, `threads`, `seed`, `backend` ("auto", "cpu", "cuda" or "cuda:N"),
        `progress` (whether to show a bar), `checkpoint` (a file for finished work) and `executor` (a pool or a Dask
        client).

    Returns
    -------
    InvariantCurves or Absent
        The certified curves, where `complete` says whether it is proved that there are no more within the degree. It is
        a falsy `Absent` if it is proved that there is none. If `any_degree` has "curves", either holds for all degrees.

    Raises
    ------
    InputError
        If the field is malformed, not rational, zero or past a limit.
    Undecided
        If no curve was found and that is not proved, or the search passes its time limit.

    Examples
    --------
    >>> import hybrid
    >>> found = hybrid.invariant_curves("x*(2 - y)", "y*(x - 3)")
    >>> [curve.polynomial for curve in found.curves], found.complete
    ([x, y], True)
    >>> [factor.exponent for factor in found.exponential_factors]
    [x + y]
    """
    bound = None if degree is None else whole_number("degree", degree, 0, limits.CURVE_DEGREE)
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
    """Find the values of a parameter at which a field has a further invariant curve, or a simpler first integral.

    Each value is certified with what it has. The list is only what a search found, and is never proved complete.

    Parameters
    ----------
    A : str or Expr
        The rate of x. Without `B`, it is the whole system as one text, or an equation y' = F.
    B : str or Expr, optional
        The rate of y.
    parameter : str or Symbol, optional
        The parameter. The field must be rational in it, and have no other.
    degree : int, default 6
        The highest degree of a component of a curve.
    variables : pair of str or Symbol, optional
        The names of the variables, where no derivative shows them. The default is x and y.
    **keywords
        How to run the search: `timeout` in seconds, `threads`, `seed`, `backend` ("auto", "cpu", "cuda" or "cuda:N"),
        `progress` (whether to show a bar), `checkpoint` (a file for finished work) and `executor` (a pool or a Dask
        client).

    Returns
    -------
    SpecialValues
        The values as exact algebraic numbers, each with its new curves and its first integral.

    Raises
    ------
    InputError
        If the field is malformed or past a limit, or does not have exactly one parameter.
    Undecided
        If no value was found, the generic member has a rational first integral, or the search passes its time limit.

    Examples
    --------
    >>> import hybrid
    >>> found = hybrid.special_values("y", "-a*x - x^3 - 3*y", degree=4)
    >>> [(own.value, own.curves[0].polynomial) for own in found.values]
    [(2, x**4 + 2*x**2 + 4*x*y + 2*y**2)]
    """
    bound = DEFAULT_SPECIAL_DEGREE if degree is None else whole_number("degree", degree, 1, limits.SPECIAL_DEGREE)
    return all_special_values(read_field(A, B, variables), read_parameter(parameter), bound, resolve(keywords))
