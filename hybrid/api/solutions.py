"""`dsolve`, `plane_dsolve` and `sol_series`."""

from collections.abc import Sequence
from typing import Any, Unpack

from flint import fmpz
from sympy import Expr

from hybrid import limits
from hybrid.api.arguments import degree_bound, search_caps, time_limited
from hybrid.errors import InputError
from hybrid.modular.options import Keywords, resolve, whole_number
from hybrid.results import Absent, PlaneSolution, Solution
from hybrid.solvers.odes import solve_equation
from hybrid.solvers.series import taylor_coefficients
from hybrid.solvers.systems import solve_system
from hybrid.symbolic.printing import brief
from hybrid.text.initial_conditions import read_initial_point
from hybrid.text.problems import read_equation, read_expression, read_system, read_typed_equation


@time_limited
def dsolve(
    equation: Any,
    func: Any = None,
    ics: Any = None,
    *,
    degree: int | None = None,
    variables: Any = None,
    **keywords: Unpack[Keywords],
) -> Solution | Absent:
    """Solve a first-order equation that is rational, and linear in the derivative, by its simplest first integral.

    `ics` is {y(x0): y0}, the pair (x0, y0), or the text "y(x0) = y0".

    >>> dsolve("y' = 1 + y^2", ics="y(0) = 0").equations
    (Eq(y(x), tan(x)),)
    """
    problem = read_typed_equation(equation, variables, function=func)
    point = None if ics is None else read_initial_point(ics, problem.variables)
    return solve_equation(problem, point, search_caps(degree), resolve(keywords))


@time_limited
def plane_dsolve(
    A: Any, B: Any = None, degree: int | None = None, *, variables: Any = None, **keywords: Unpack[Keywords]
) -> PlaneSolution | Absent:
    """Solve x' = A, y' = B as first_integral = c1 and time = t + c2.

    The system may also be given as one text, "x' = ..., y' = ...", or as two equations.

    >>> solution = plane_dsolve("x", "2*y")
    >>> solution.first_integral, solution.time
    (x**2/y, log(x))
    """
    return solve_system(read_system(A, B, variables), degree_bound(degree), resolve(keywords))


def sol_series(
    F: Any,
    point: Sequence[Any],
    order: int,
    powers: int | None = None,
    *,
    modulus: int | None = None,
    variables: Any = None,
) -> list[Expr] | list[list[Expr]]:
    """The first `order` Taylor coefficients at x0 of the solution through point = (x0, y0), exact or mod a prime.

    With `powers` = d, the result is the list of such lists for y^0, y^1, …, y^d.

    >>> sol_series("1 + y^2", (0, 0), 6)
    [0, 1, 0, 1/3, 0, 2/15]
    >>> sol_series("y", (0, 1), 4, powers=2, modulus=7)
    [[1, 0, 0, 0], [1, 1, 4, 6], [1, 2, 2, 6]]
    """
    order = whole_number("order", order, 1, limits.SERIES_TERMS)
    top = 1 if powers is None else whole_number("powers", powers, 0, limits.DEGREE)
    prime = None if modulus is None else _series_prime(modulus, order)
    if isinstance(point, str) or not isinstance(point, Sequence) or len(point) != 2:
        raise InputError(f"point must be a pair (x0, y0), not {brief(point)}")
    equation = read_equation(F, variables)
    x0 = read_expression(point[0], "x0", equation.variables)
    y0 = read_expression(point[1], "y0", equation.variables)
    series = taylor_coefficients(equation, (x0, y0), order, top, prime)
    return series[1] if powers is None else series


def _series_prime(modulus: Any, order: int) -> int:
    p = whole_number("modulus", modulus, 2, 2**1024)
    if not fmpz(p).is_probable_prime() or p < order:
        raise InputError(f"modulus must be a prime that is at least the order {order}, not {p}")
    return p
