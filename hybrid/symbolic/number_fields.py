"""The number field that the algebraic constants of some SymPy expressions generate."""

from functools import lru_cache
from itertools import combinations
from math import prod
from typing import NamedTuple

import sympy
from flint import fmpq, fmpq_poly, fmpz
from sympy import Expr

from hybrid import limits
from hybrid.errors import InputError
from hybrid.symbolic.printing import brief


class NumberField(NamedTuple):
    minimal: fmpq_poly | None
    # 1, α, α², … in SymPy.
    basis: tuple[Expr, ...]
    # Each constant, as a polynomial in α.
    values: dict[Expr, fmpq_poly]


def is_algebraic(expr: Expr) -> bool:
    """Whether it is visibly built from rationals, I, CRootOf and radicals."""
    if expr.is_Rational or expr in (sympy.I, sympy.GoldenRatio) or isinstance(expr, sympy.CRootOf):
        return True
    if expr.is_Pow:
        return bool(expr.exp.is_Rational) and is_algebraic(expr.base)
    return bool(expr.is_Add or expr.is_Mul) and all(map(is_algebraic, expr.args))


def _degree_bound(constants: tuple[Expr, ...]) -> int:
    parts = {part for constant in constants for part in constant.atoms(sympy.Pow, sympy.CRootOf)}
    bound = 2 ** sum(any(c.has(special) for c in constants) for special in (sympy.I, sympy.GoldenRatio))
    squares: list[int] = []
    for part in parts:
        if isinstance(part, sympy.CRootOf):
            bound *= part.poly.degree()
        elif part.exp.q == 2 and part.base.is_Integer and bound <= limits.FIELD_DEGREE:
            # √6 adds nothing to √2 and √3.
            subsets = (subset for size in range(len(squares) + 1) for subset in combinations(squares, size))
            if not any(fmpz(prod(subset) * part.base.p).is_square() for subset in subsets):
                squares.append(part.base.p)
                bound *= 2
    indices: dict[Expr, int] = {}
    for part in parts:
        if part.is_Pow and not (part.exp.q == 2 and part.base.is_Integer):
            indices[part.base] = sympy.ilcm(indices.get(part.base, 1), part.exp.q)
    return bound * prod(indices.values())


@lru_cache(maxsize=256)
def number_field(constants: tuple[Expr, ...]) -> NumberField:
    if not constants:
        return NumberField(None, (sympy.S.One,), {})
    bound = _degree_bound(constants)
    if bound > limits.FIELD_DEGREE:
        raise InputError(
            f"the constants {brief(sympy.Tuple(*constants))} generate a number field of degree up to {bound}, "
            f"and the limit is {limits.FIELD_DEGREE}"
        )
    minimal, weights, expansions = sympy.primitive_element(constants, sympy.Dummy(), ex=True, polys=True)

    def polynomial(coefficients: list[Expr]) -> fmpq_poly:
        return fmpq_poly([fmpq(int(c.numerator), int(c.denominator)) for c in reversed(coefficients)])

    alpha, basis = sympy.Add(*(w * c for w, c in zip(weights, constants, strict=True))), [sympy.S.One]
    while len(basis) < minimal.degree():
        basis.append(sympy.expand(basis[-1] * alpha))
    values = {constant: polynomial(expansion) for constant, expansion in zip(constants, expansions, strict=True)}
    return NumberField(polynomial(minimal.monic().all_coeffs()) if len(basis) > 1 else None, tuple(basis), values)
