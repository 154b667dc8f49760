"""`dsolve`, `plane_dsolve` and `sol_series`."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, Unpack

from flint import fmpz
from sympy import Expr

from hybrid import limits
from hybrid.api.arguments import degree_bound, search_caps, time_limited
from hybrid.errors import InputError
from hybrid.modular.options import Keywords, resolve, whole_number
from hybrid.results import Absent, PlaneSolution, Solution
from hybrid.solvers.equations.odes import solve_equation
from hybrid.solvers.equations.series import taylor_coefficients
from hybrid.solvers.equations.systems import solve_system, with_motion
from hybrid.symbolic.printing import brief
from hybrid.text.problems import read_equation, read_problem_to_solve, read_system_to_solve
from hybrid.text.values import read_expression


@time_limited
def dsolve(
    equation: Any,
    func: Any = None,
    ics: Any = None,
    *,
    degree: int | None = None,
    variables: Any = None,
    **keywords: Unpack[Keywords],
) -> Solution | PlaneSolution | Absent:
    """Solve a first-order equation that is linear in the derivative, by its simplest first integral.

    `ics` is {y(x0): y0}, the pair (x0, y0), or the text "y(x0) = y0", which may also follow the equation.

    A system, or an autonomous equation of second order, goes to `plane_dsolve`. But for a text that holds only
    "x' = ..., y' = ...", the result is the orbits, as y in terms of x.

    >>> dsolve("y' = 1 + y^2, y(0) = 0").equations
    (Eq(y(x), tan(x)),)
    """
    options = resolve(keywords)
    problem = read_problem_to_solve(equation, func, ics, variables)
    if problem.is_system:
        return solve_system(problem, degree_bound(degree), options)
    solution = solve_equation(problem, search_caps(degree), options)
    return solution if problem.source is None else with_motion(solution, problem.source, options)


@time_limited
def plane_dsolve(
    A: Any,
    B: Any = None,
    degree: int | None = None,
    *,
    ics: Any = None,
    variables: Any = None,
    **keywords: Unpack[Keywords],
) -> PlaneSolution | Absent:
    """Solve x' = A, y' = B as first_integral = c1 and time = t + c2, and as x(t) and y(t) where they can be isolated.

    The system may also be given as one text, "x' = ..., y' = ...", as two equations, or as x'' = f(x, x'). `ics` is
    {x(t0): x0, y(t0): y0}, the same as text, the triple (t0, x0, y0), or the pair (x0, y0) for t0 = 0.

    >>> solution = plane_dsolve("x", "2*y")
    >>> solution.first_integral, solution.time, solution.explicit
    (x**2/y, log(x), (C1*exp(t), C2*exp(2*t)))
    >>> plane_dsolve("x'' = -x", ics="x(0) = 1, x'(0) = 0").explicit
    (cos(t), -sin(t))
    """
    return solve_system(read_system_to_solve(A, B, ics, variables), degree_bound(degree), resolve(keywords))


@time_limited
def sol_series(
    F: Any,
    point: Sequence[Any],
    order: int,
    powers: int | None = None,
    *,
    modulus: int | None = None,
    variables: Any = None,
    timeout: float | None = None,
) -> list[Expr] | list[list[Expr]]:
    """The first `order` Taylor coefficients at x0 of the solution through point = (x0, y0), exact or mod a prime.

    With `powers` = d, the result is the list of such lists for y^0, y^1, …, y^d. `timeout` is in seconds.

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
    series = taylor_coefficients(replace(equation, start=(x0, y0)), order, top, prime)
    return series[1] if powers is None else series


def _series_prime(modulus: Any, order: int) -> int:
    p = whole_number("modulus", modulus, 2, 2**1024)
    if not fmpz(p).is_probable_prime() or p < order:
        raise InputError(f"modulus must be a prime that is at least the order {order}, not {p}")
    return p
