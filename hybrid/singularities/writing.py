"""The polynomials of a tower as SymPy's expressions."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import sympy
from sympy import Expr, Symbol

from hybrid.algebra.polynomial import Exponents
from hybrid.singularities.towers import FIRST_PARAMETER, Polynomial
from hybrid.symbolic.expressions import fresh_symbol
from hybrid.symbolic.space import Space


def expression_of(space: Space, f: Polynomial, generators: Sequence[Expr]) -> Expr:
    """A polynomial with the variables of the space for its coordinates, and with these generators, the oldest first."""
    constants = slice(FIRST_PARAMETER, FIRST_PARAMETER + space.field.context.nvars() - 2)
    parts: dict[Exponents, dict[Exponents, Any]] = defaultdict(dict)
    for exponents, c in f.terms():
        parts[exponents[FIRST_PARAMETER - 1 : 1 : -1]][*exponents[:2], *exponents[constants]] = c
    terms = []
    for powers, part in parts.items():
        monomial = sympy.Mul(*(generator ** int(n) for generator, n in zip(generators, powers, strict=False)))
        terms += [term * monomial for term in sympy.Add.make_args(space.polynomial(space.field.polynomial(part)))]
    return sympy.Add(*terms)


def generator_names(space: Space, count: int) -> tuple[Symbol, ...]:
    """Symbols for so many generators, which the problem does not use."""
    names: list[Symbol] = []
    for _ in range(count):
        names.append(fresh_symbol("w", *space.symbols, *names))
    return tuple(names)
