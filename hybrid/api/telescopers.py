"""`find_telescoper` and `reduce_telescoper`."""

from collections.abc import Sequence
from typing import Any, Unpack

from hybrid.api.arguments import degree_bound, order_bound, time_limited
from hybrid.errors import InputError
from hybrid.modular.options import Keywords, resolve
from hybrid.results import Absent, Telescoper
from hybrid.solvers.integrals.given_factor import GivenFactor
from hybrid.solvers.integrals.telescopers import TelescoperBounds, reduced_telescoper, telescoper_of
from hybrid.symbolic.printing import brief
from hybrid.text.problems import read_equation
from hybrid.text.values import read_expression


@time_limited
def find_telescoper(
    G: Any,
    F: Any,
    order: int | None = None,
    degree: int | None = None,
    factor: Any = "auto",
    *,
    variables: Any = None,
    **keywords: Unpack[Keywords],
) -> Telescoper | Absent:
    """Find the telescoper of least order for ∫G dx along y' = F, or prove that there is none within the bounds.

    A telescoper is a linear equation that the integral satisfies in the direction across the solutions.
    `integrate_telescoper` turns it into a closed form.

    Parameters
    ----------
    G : str or Expr
        The integrand, a rational function of x and y.
    F : str or Expr
        The rational right side of y' = F, or a whole equation.
    order : int, default 6
        The highest order of the telescoper.
    degree : int, default 20
        The highest degree of its certificate.
    factor : "auto", None, str, Expr or IntegratingFactor, default "auto"
        The integrating factor U of the equation. "auto" searches for one. Without one the order is at most 1.
    variables : pair of str or Symbol, optional
        The names of the variables, where no derivative shows them. The default is x and y.
    **keywords
        How to run the search: `timeout` in seconds, `threads`, `seed`, `backend` ("auto", "cpu", "cuda" or "cuda:N"),
        `progress` (whether to show a bar), `checkpoint` (a file for finished work) and `executor` (a pool or a Dask
        client).

    Returns
    -------
    Telescoper or Absent
        The certified telescoper, or a falsy `Absent`.

    Raises
    ------
    InputError
        If the input is malformed, not rational or past a limit, or `factor` is no integrating factor.
    Undecided
        If the equation has a rational first integral, which the exception then carries. Also if the search passes its
        time limit or cannot fit in memory.

    References
    ----------
    T. Combot, *Symbolic integration on planar differential foliations*, arXiv:2306.12573, the algorithm
    FindTelescoper.

    Examples
    --------
    >>> import hybrid
    >>> T = hybrid.find_telescoper("x^2/y^2", "1/x")
    >>> T.coefficients, T.certificate
    ((3, 1), x**3/y**2)
    """
    bounds = TelescoperBounds(order_bound(order), degree_bound(degree))
    equation = read_equation(F, variables, G)
    seek_factor = isinstance(factor, str) and factor == "auto"
    given = None if seek_factor or factor is None else GivenFactor(factor, equation.variables)
    integrand = read_expression(G, "G", equation.variables)
    return telescoper_of(equation, integrand, given, seek_factor, bounds, resolve(keywords))


def reduce_telescoper(
    coefficients: Sequence[Any], certificate: Any, G: Any, F: Any, factor: Any = None, *, variables: Any = None
) -> Telescoper:
    """Reduce a relation whose coefficients depend on x and y to a telescoper, whose coefficients are constants.

    The relation is Σ coefficients[i]·D_h^i I = U^(−r)·certificate, for I = ∫G dx and D_h = ∂y/U.

    Parameters
    ----------
    coefficients : sequence of str or Expr
        The rational functions Q_0, …, Q_l.
    certificate : str or Expr
        The rational function on the right side.
    G : str or Expr
        The integrand.
    F : str or Expr
        The right side of y' = F, or a whole equation.
    factor : str, Expr or IntegratingFactor, optional
        The integrating factor U. Without one the order is at most 1.
    variables : pair of str or Symbol, optional
        The names of the variables, where no derivative shows them. The default is x and y.

    Returns
    -------
    Telescoper
        The certified telescoper.

    Raises
    ------
    InputError
        If the input is malformed, or the relation does not hold.
    Undecided
        If the reduction meets a rational first integral, which the exception then carries.

    References
    ----------
    T. Combot, *Symbolic integration on planar differential foliations*, arXiv:2306.12573, the algorithm
    ReduceTelescoper.

    Examples
    --------
    >>> import hybrid
    >>> hybrid.reduce_telescoper(["3*x", "x"], "x^4/y^2", "x^2/y^2", "1/x", factor=1).coefficients
    (3, 1)
    """
    if isinstance(coefficients, str) or not isinstance(coefficients, Sequence) or not coefficients:
        raise InputError(f"coefficients must be a list [Q_0, ..., Q_l], not {brief(coefficients)}")
    order_bound(len(coefficients) - 1)
    equation = read_equation(F, variables, G, certificate, coefficients)
    pair = equation.variables
    return reduced_telescoper(
        equation,
        given=None if factor is None else GivenFactor(factor, pair),
        G=read_expression(G, "G", pair),
        certificate=read_expression(certificate, "the certificate", pair),
        coefficients=[read_expression(Q, f"coefficient {i}", pair) for i, Q in enumerate(coefficients)],
    )
