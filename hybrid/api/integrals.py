"""`integrate`, `integrate_ln_foliation` and `integrate_telescoper`."""

from collections.abc import Mapping
from typing import Any, Unpack

from hybrid.api.arguments import degree_bound, order_bound, time_limited
from hybrid.modular.options import Keywords, resolve
from hybrid.results import Absent, Antiderivative, Telescoper
from hybrid.results.records import as_telescoper
from hybrid.solvers.integrals.antiderivatives import (
    antiderivative_along,
    antiderivative_from,
    antiderivative_in_logarithm,
)
from hybrid.solvers.integrals.any_integrand import any_antiderivative
from hybrid.solvers.integrals.telescopers import TelescoperBounds
from hybrid.text.integrands import check_indefinite, read_integrand
from hybrid.text.problems import read_equation
from hybrid.text.values import own_symbols, read_expression, variable_names


@time_limited
def integrate(
    f: Any,
    x: Any = None,
    *,
    ode: Any = None,
    order: int | None = None,
    degree: int | None = None,
    variables: Any = None,
    **keywords: Unpack[Keywords],
) -> Antiderivative | Absent:
    """Integrate a function in closed form, or prove that the integral has no telescoper.

    Parameters
    ----------
    f : str or Expr
        The integrand. An absence is proved only if it is rational in x and in one function such as exp(u), log(u),
        tan(u) or atan(u), for a rational u. With `ode`, it is a rational G(x, y).
    x : str or Symbol, optional
        The variable of integration. The default is x, or else the only symbol in the integrand.
    ode : str or Expr, optional
        The equation y' = F, of which the y in the integrand is any transcendental solution.
    order : int, default 6
        The highest order of the telescoper. Neither bound applies where a change of variable leads to the logarithm,
        since such an integral is decided completely.
    degree : int, default 20
        The highest degree of the certificate of the telescoper.
    variables : pair of str or Symbol, optional
        With `ode`, the names of the variables, where no derivative shows them.
    **keywords
        How to run the search: `timeout` in seconds, `threads`, `seed`, `backend` ("auto", "cpu", "cuda" or "cuda:N"),
        `progress` (whether to show a bar), `checkpoint` (a file for finished work) and `executor` (a pool or a Dask
        client).

    Returns
    -------
    Antiderivative or Absent
        An antiderivative that was verified by differentiation, or a falsy `Absent`.

    Raises
    ------
    InputError
        If the integrand is malformed or past a limit, or comes with limits. Also if it is algebraic or has two
        transcendentals, and no change of variable gives a closed form.
    Undecided
        If the solutions of `ode` are algebraic, or the search passes its time limit or cannot fit in memory.

    References
    ----------
    T. Combot, *Symbolic integration on planar differential foliations*, arXiv:2306.12573.

    Examples
    --------
    >>> import hybrid
    >>> hybrid.integrate("x^2/log(x)^2").expr
    -x**3/log(x) + 3*Ei(3*log(x))
    """
    bounds = TelescoperBounds(order_bound(order), degree_bound(degree))
    check_indefinite(f, x)
    if ode is None:
        integrand, variable = read_integrand(f, x)
        return any_antiderivative(integrand, variable, bounds, resolve(keywords))
    equation = read_equation(ode, (x, "y") if x is not None and variables is None else variables, f)
    return antiderivative_along(equation, read_expression(f, "G", equation.variables), bounds, resolve(keywords))


@time_limited
def integrate_ln_foliation(G: Any, *, variables: Any = None, **keywords: Unpack[Keywords]) -> Antiderivative | Absent:
    """Integrate G(x, log x) with its telescoper, or find the pole that rules one out.

    The decision is complete, and needs no bounds.

    Parameters
    ----------
    G : str or Expr
        A rational function of x and the logarithm, which it may write as y or as log(x).
    variables : pair of str or Symbol, optional
        The names of x and y.
    **keywords
        How to run the search: `timeout` in seconds, `threads`, `seed`, `backend` ("auto", "cpu", "cuda" or "cuda:N"),
        `progress` (whether to show a bar), `checkpoint` (a file for finished work) and `executor` (a pool or a Dask
        client).

    Returns
    -------
    Antiderivative or Absent
        The antiderivative with its `telescoper`, or a falsy `Absent` with its `pole`.

    Raises
    ------
    InputError
        If the input is malformed, unsupported or past a limit.
    Undecided
        If the time limit is reached.

    References
    ----------
    T. Combot, *Symbolic integration on planar differential foliations*, arXiv:2306.12573, the algorithm
    IntegrateLnFoliation.

    Examples
    --------
    >>> import hybrid
    >>> hybrid.integrate_ln_foliation("y/(1 + x)").expr
    log(x)*log(x + 1) + polylog(2, -x)
    >>> hybrid.integrate_ln_foliation("x/(x + y)").pole
    x + log(x)
    """
    pair = own_symbols(variable_names(variables) or ("x", "y"), variables, G)
    return antiderivative_in_logarithm(read_expression(G, "G", pair), pair, resolve(keywords))


@time_limited
def integrate_telescoper(T: Telescoper | Mapping[str, Any], **keywords: Unpack[Keywords]) -> Antiderivative:
    """Solve a telescoper for a Liouvillian J(x, y), whose derivative along every solution is G.

    Parameters
    ----------
    T : Telescoper or mapping
        A result of `find_telescoper` or `reduce_telescoper`, or its record.
    **keywords
        How to run the search: `timeout` in seconds, `threads`, `seed`, `backend` ("auto", "cpu", "cuda" or "cuda:N"),
        `progress` (whether to show a bar), `checkpoint` (a file for finished work) and `executor` (a pool or a Dask
        client).

    Returns
    -------
    Antiderivative
        The function J as `expr`, verified by differentiation. It may hold quadratures.

    Raises
    ------
    InputError
        If `T` is no telescoper, or does not hold.
    Undecided
        If the time limit is reached, or the closed form cannot be verified.

    References
    ----------
    T. Combot, *Symbolic integration on planar differential foliations*, arXiv:2306.12573, the algorithm
    IntegrateTelescoper.

    Examples
    --------
    >>> import hybrid
    >>> hybrid.integrate_telescoper(hybrid.find_telescoper("y", "2*x*y")).expr
    sqrt(pi)*y*exp(-x**2)*erfi(x)/2
    """
    return antiderivative_from(as_telescoper(T), resolve(keywords))
