"""`integrate`, `integrate_ln_foliation` and `integrate_telescoper`."""

from collections.abc import Mapping
from typing import Any, Unpack

from hybrid.api.arguments import degree_bound, order_bound, time_limited
from hybrid.modular.options import Keywords, resolve
from hybrid.results import Absent, Antiderivative, Telescoper
from hybrid.results.records import as_telescoper
from hybrid.solvers.integrals.antiderivatives import (
    antiderivative,
    antiderivative_along,
    antiderivative_from,
    antiderivative_in_logarithm,
)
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
    """An antiderivative of f, rational in x and one transcendental, or a proof that it has no telescoper.

    With `ode`, f is G(x, y), and y is any transcendental solution of that equation. The bounds apply only where no
    change of variable leads to the logarithm.

    >>> integrate("x^2/log(x)^2").expr
    -x**3/log(x) + 3*Ei(3*log(x))
    """
    bounds = TelescoperBounds(order_bound(order), degree_bound(degree))
    check_indefinite(f, x)
    if ode is None:
        integrand, variable = read_integrand(f, x)
        return antiderivative(integrand, variable, bounds, resolve(keywords))
    equation = read_equation(ode, (x, "y") if x is not None and variables is None else variables, f)
    return antiderivative_along(equation, read_expression(f, "G", equation.variables), bounds, resolve(keywords))


@time_limited
def integrate_ln_foliation(G: Any, *, variables: Any = None, **keywords: Unpack[Keywords]) -> Antiderivative | Absent:
    """∫G(x, log x) dx with its telescoper, or the pole that rules one out. The decision is complete.

    G may write the logarithm as y or as log(x).

    >>> integrate_ln_foliation("y/(1 + x)").expr
    log(x)*log(x + 1) + polylog(2, -x)
    >>> integrate_ln_foliation("x/(x + y)").pole
    x + log(x)
    """
    pair = own_symbols(variable_names(variables) or ("x", "y"), variables, G)
    return antiderivative_in_logarithm(read_expression(G, "G", pair), pair, resolve(keywords))


@time_limited
def integrate_telescoper(T: Telescoper | Mapping[str, Any], **keywords: Unpack[Keywords]) -> Antiderivative:
    """A Liouvillian J(x, y) whose derivative along every solution is G, from a telescoper or its record.

    >>> from hybrid import find_telescoper
    >>> integrate_telescoper(find_telescoper("y", "2*x*y")).expr
    sqrt(pi)*y*exp(-x**2)*erfi(x)/2
    """
    return antiderivative_from(as_telescoper(T), resolve(keywords))
