"""`first_integral` and `integrating_factor`."""

from typing import Any, Unpack

from hybrid.algebra.foliation import KINDS
from hybrid.api.arguments import search_caps, time_limited
from hybrid.errors import InputError
from hybrid.modular.options import Keywords, resolve
from hybrid.results import Absent, FirstIntegral, IntegratingFactor
from hybrid.search.first_integrals import DEFAULT_MAX_K
from hybrid.solvers.equations.any_equation import first_integral_of, integrating_factor_of
from hybrid.text.problems import read_equation


@time_limited
def first_integral(
    F: Any,
    degree: int | None = None,
    kind: str = "riccati",
    *,
    max_k: int = DEFAULT_MAX_K,
    variables: Any = None,
    **keywords: Unpack[Keywords],
) -> FirstIntegral | Absent:
    """Find the simplest first integral of y' = F, or prove that there is none up to a degree.

    A first integral is a function of x and y that is constant on every solution. The search uses random primes, but
    both answers are exact.

    Parameters
    ----------
    F : str or Expr
        The right side of y' = F, or a whole equation that is linear in y'. A planar system stands for its orbits.
    degree : int, optional
        The highest degree of the rational function R that defines the first integral. By default the bound grows to 100
        for the rational class and 20 for the others, and further where that is quick. With the kind "rational" it goes
        to the degree that the singular points predict, if that fits in memory.
    kind : {"rational", "darbouxian", "liouvillian", "riccati"}, default "riccati"
        The widest class that is allowed. Each class holds those before it.
    max_k : int, default 6
        The largest k for which a factor with a rational U^k is searched for directly. A larger k is recognised in a
        Liouvillian factor.
    variables : pair of str or Symbol, optional
        The names of the variables, where no derivative shows them. The default is x and y.
    **keywords
        How to run the search: `timeout` in seconds, `threads`, `seed`, `backend` ("auto", "cpu", "cuda" or "cuda:N"),
        `progress` (whether to show a bar), `checkpoint` (a file for finished work) and `executor` (a pool or a Dask
        client).

    Returns
    -------
    FirstIntegral or Absent
        The certified first integral of the simplest class, or a falsy `Absent` whose `bounds` say what was proved.
        In both, `any_degree` lists the classes that have no member of any degree.

    Raises
    ------
    InputError
        If the input is malformed, unsupported or past a limit.
    Undecided
        If the search passes its time limit or cannot fit in memory.

    References
    ----------
    T. Combot, *Symbolic integration on planar differential foliations*, arXiv:2306.12573, section 3.

    Examples
    --------
    >>> import hybrid
    >>> hybrid.first_integral("-x/y").expr
    x**2 + y**2
    >>> bool(hybrid.first_integral("x - y^2", degree=8, kind="liouvillian"))
    False
    """
    if not isinstance(kind, str) or kind.lower() not in KINDS:
        raise InputError(f"kind must be one of {', '.join(KINDS)}, not {kind!r}")
    equation = read_equation(F, variables)
    return first_integral_of(equation, kind.lower(), search_caps(degree, max_k), resolve(keywords))


@time_limited
def integrating_factor(
    F: Any,
    degree: int | None = None,
    *,
    max_k: int = DEFAULT_MAX_K,
    variables: Any = None,
    **keywords: Unpack[Keywords],
) -> IntegratingFactor | Absent:
    """Find the simplest U for which U·(dy − F dx) is closed, or prove that there is none up to a degree.

    A rational U is the simplest. Then comes a root of a rational function, of the least index, and then a U whose
    logarithmic derivatives are rational.

    Parameters
    ----------
    F : str or Expr
        The right side of y' = F, or a whole equation that is linear in y'. A planar system stands for its orbits.
    degree : int, optional
        The highest degree of U^k, or of U_y/U. By default the bound grows to 20, and further where that is quick.
    max_k : int, default 6
        The largest k for which a factor with a rational U^k is searched for directly. A larger k is recognised in a
        Liouvillian factor.
    variables : pair of str or Symbol, optional
        The names of the variables, where no derivative shows them. The default is x and y.
    **keywords
        How to run the search: `timeout` in seconds, `threads`, `seed`, `backend` ("auto", "cpu", "cuda" or "cuda:N"),
        `progress` (whether to show a bar), `checkpoint` (a file for finished work) and `executor` (a pool or a Dask
        client).

    Returns
    -------
    IntegratingFactor or Absent
        The certified factor, or a falsy `Absent`. For an equation that was typed as M dx + N dy = 0 or M + N·y' = 0,
        the attribute `multiplier` is the factor of that form.

    Raises
    ------
    InputError
        If the input is malformed, unsupported or past a limit.
    Undecided
        If the search passes its time limit or cannot fit in memory.

    References
    ----------
    T. Combot, *Symbolic integration on planar differential foliations*, arXiv:2306.12573, the algorithm
    IntegratingFactor.

    Examples
    --------
    >>> import hybrid
    >>> hybrid.integrating_factor("2*x*y + 2").expr
    exp(-x**2)
    """
    equation = read_equation(F, variables)
    return integrating_factor_of(equation, search_caps(degree, max_k), resolve(keywords))
