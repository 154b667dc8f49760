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
    """The telescoper of least order for ∫G dx along y' = F, or a proof that there is none within the bounds.

    `factor` is "auto", None, an expression for U, or a result of `integrating_factor`. If a rational first integral
    gets in the way, this raises `Undecided`, which carries it.

    >>> T = find_telescoper("x^2/y^2", "1/x")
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
    """The telescoper that follows from Σ coefficients[i]·D_h^i I = U^(−r)·certificate, with coefficients in K(x, y).

    >>> reduce_telescoper(["3*x", "x"], "x^4/y^2", "x^2/y^2", "1/x", factor=1).coefficients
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
