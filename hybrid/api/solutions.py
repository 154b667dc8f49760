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
    """Solve an equation of first order that is linear in the derivative, by its simplest first integral.

    A system, or an equation of second order, goes to `plane_dsolve`. The exception is a text that holds only
    "x' = …, y' = …", for which the result is the orbits, as y in terms of x.

    Parameters
    ----------
    equation : str, Expr or Eq
        The equation, or just the F of y' = F. A text may hold the initial condition too.
    func : Expr, optional
        The unknown function y(x) of an equation in SymPy's form.
    ics : mapping, pair or str, optional
        The initial condition, as {y(x0): y0}, as (x0, y0), or as the text "y(x0) = y0".
    degree : int, optional
        The bound on the first integral, as for `first_integral`.
    variables : pair of str or Symbol, optional
        The names of the variables, where no derivative shows them. The default is x and y.
    **keywords
        How to run the search: `timeout` in seconds, `threads`, `seed`, `backend` ("auto", "cpu", "cuda" or "cuda:N"),
        `progress` (whether to show a bar), `checkpoint` (a file for finished work) and `executor` (a pool or a Dask
        client).

    Returns
    -------
    Solution, PlaneSolution or Absent
        The certified solutions, with `explicit` where y can be isolated. It is a falsy `Absent` if there is no first
        integral within the bounds.

    Raises
    ------
    InputError
        If the equation is malformed, unsupported or past a limit, or is singular at the initial point.
    Undecided
        If the search passes its time limit or cannot fit in memory, or the initial condition cannot be fitted.

    Examples
    --------
    >>> import hybrid
    >>> hybrid.dsolve("y' = 1 + y^2, y(0) = 0").equations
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
    """Solve the system x' = A, y' = B by a first integral and the time, and as x(t) and y(t) where that is possible.

    Parameters
    ----------
    A : str, Expr or pair
        The rate of x. Without `B`, it is the whole system as one text or as two equations, or x'' = f(x, x').
    B : str or Expr, optional
        The rate of y.
    degree : int, optional
        The bound on the first integral, and on the telescoper of the time.
    ics : mapping, tuple or str, optional
        The initial condition, as {x(t0): x0, y(t0): y0}, as text, as (t0, x0, y0), or as (x0, y0) for t0 = 0.
    variables : pair of str or Symbol, optional
        The names of the variables, where no derivative shows them. The default is x and y.
    **keywords
        How to run the search: `timeout` in seconds, `threads`, `seed`, `backend` ("auto", "cpu", "cuda" or "cuda:N"),
        `progress` (whether to show a bar), `checkpoint` (a file for finished work) and `executor` (a pool or a Dask
        client).

    Returns
    -------
    PlaneSolution or Absent
        The certified solutions, as first_integral = c1 and time = t + c2. It is a falsy `Absent` if there is no
        Liouvillian first integral within the bounds. A forced linear system has only `explicit`. So has a field with no
        such first integral, if the initial point is on an invariant curve whose motion is found.

    Raises
    ------
    InputError
        If the system is malformed, not planar or past a limit, or is singular at the initial point. Also if it holds
        the time, unless it is linear with constant coefficients.
    Undecided
        If the search passes its time limit or cannot fit in memory.

    References
    ----------
    T. Combot, *Symbolic integration on planar differential foliations*, arXiv:2306.12573, the algorithm
    PlaneDSolve.

    Examples
    --------
    >>> import hybrid
    >>> solution = hybrid.plane_dsolve("x", "2*y")
    >>> solution.first_integral, solution.time, solution.explicit
    (x**2/y, log(x), (C1*exp(t), C2*exp(2*t)))
    >>> hybrid.plane_dsolve("x'' = -x", ics="x(0) = 1, x'(0) = 0").explicit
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
    """Compute the Taylor coefficients of the solution of y' = F through a point, exactly or modulo a prime.

    Parameters
    ----------
    F : str or Expr
        The rational right side of y' = F, or a whole equation.
    point : pair
        The point (x0, y0), at which the denominator of F must not vanish.
    order : int
        The number of coefficients.
    powers : int, optional
        The highest power of y whose coefficients are wanted too.
    modulus : int, optional
        A prime that is at least the order, modulo which to compute.
    variables : pair of str or Symbol, optional
        The names of the variables, where no derivative shows them. The default is x and y.
    timeout : float, optional
        The time limit, in seconds.

    Returns
    -------
    list
        The coefficients of the powers of x − x0 in y. With `powers` = d, it is a list of such lists, for y^0 to y^d.

    Raises
    ------
    InputError
        If the input is malformed, F is singular at the point, or the series would pass a limit on size.
    Undecided
        If the time limit is reached.

    References
    ----------
    T. Combot, *Symbolic integration on planar differential foliations*, arXiv:2306.12573, the algorithm
    SolSeries.

    Examples
    --------
    >>> import hybrid
    >>> hybrid.sol_series("1 + y^2", (0, 0), 6)
    [0, 1, 0, 1/3, 0, 2/15]
    >>> hybrid.sol_series("y", (0, 1), 4, powers=2, modulus=7)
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
