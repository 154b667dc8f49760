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
    """The simplest first integral of y' = F, or a proof that there is none up to the degree.

    `kind` is the widest class allowed: "rational", "darbouxian", "liouvillian" or "riccati". Darbouxian integrals are
    searched for k up to `max_k`; a larger k is recognised in a Liouvillian one. The search is randomised by `seed`, but
    both answers are exact.

    >>> first_integral("-x/y").expr
    x**2 + y**2
    >>> bool(first_integral("x - y^2", degree=8, kind="liouvillian"))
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
    """The simplest U for which U·(dy − F dx) is closed: rational, else algebraic of least k, else hyperexponential.

    For an equation that is typed as M dx + N dy = 0 or M + N·y' = 0, `multiplier` is the factor of that form.

    >>> integrating_factor("2*x*y + 2").expr
    exp(-x**2)
    """
    equation = read_equation(F, variables)
    return integrating_factor_of(equation, search_caps(degree, max_k), resolve(keywords))
