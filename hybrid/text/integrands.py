"""What users pass for an integrand and its variable."""

import re
from typing import Any

import sympy
from sympy import Expr, Symbol

from hybrid.errors import InputError
from hybrid.symbolic.printing import brief
from hybrid.text.values import own_symbols, read_expression

# \int_0^1, x = 0..1, {x, 0, 1} and (x, 0, 1) in a call, and "from 0 to 1".
_DEFINITE = re.compile(
    r"(?:\\int|∫)\s*(?:\\limits)?[_^₀-₉]|=[^=.]{1,80}\.\.|^\s*(?i:n?int(?:egra(?:te|l))?)\s*[(\[][^,]*(?:,[^,]*){3}|\bfrom\b.{1,80}\bto\b"
)


def check_indefinite(f: Any, x: Any) -> None:
    is_typed = isinstance(f, str) and _DEFINITE.search(f)
    if (
        is_typed
        or isinstance(x, tuple | list | sympy.Tuple)
        or (isinstance(f, sympy.Integral) and len(f.limits[0]) > 1)
    ):
        raise InputError("definite integrals are not supported: only antiderivatives are, so leave out the limits")
    if x is not None and not isinstance(x, str | Symbol):
        raise InputError(f"x must be a symbol or its name, not {brief(x)}")


def read_integrand(f: Any, x: str | Symbol | None) -> tuple[Expr, Symbol]:
    """The integrand, and the variable of integration: the one that is named, else x, else the only symbol."""
    name = "x" if x is None else getattr(x, "name", x)
    variable = own_symbols([name, name], x, f)[0]
    integrand = read_expression(f, "the integrand", (variable, variable))
    if x is None and integrand.free_symbols and variable not in integrand.free_symbols:
        if len(integrand.free_symbols) > 1:
            raise InputError(f"name the variable of integration: the integrand {brief(integrand)} has no x")
        (variable,) = integrand.free_symbols
    return integrand, variable
