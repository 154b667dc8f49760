"""The Taylor coefficients of a solution and of its powers, exact or modulo a prime."""

from functools import partial
from math import log2
from typing import Any

import sympy
from flint import fmpq, fmpq_poly, fmpz_mod_poly_ctx
from sympy import Expr

from hybrid import limits
from hybrid.algebra.field import as_rational
from hybrid.algebra.fraction import Frac
from hybrid.algebra.polynomial import X, Y
from hybrid.algebra.primes import residue
from hybrid.algebra.series import Series, newton_powers, termwise_powers
from hybrid.algebra.univariate import coefficients
from hybrid.deadline import check_deadline
from hybrid.errors import InputError
from hybrid.symbolic.problem import Problem
from hybrid.symbolic.space import convert

# The coefficient of y^j·(x − x0)^i is at [j][i].
Table = list[list[Frac]]
# The growth of the first few coefficients says little of the rest.
_SETTLED_TERMS = 200
_SETTLED_SYMBOLIC_TERMS = 32


def taylor_coefficients(equation: Problem, length: int, top: int, prime: int | None) -> list[list[Expr]]:
    """The coefficients of y^0 to y^top, for the solution through the initial point of the equation."""
    assert equation.start is not None
    space, (F, x0, y0) = convert(
        equation.variables, {"F": equation.F, "x0": equation.start[0], "y0": equation.start[1]}
    )
    if not x0.is_constant() or not y0.is_constant():
        raise InputError("the point must not contain the variables")
    if not Frac(F.den).substitute({X: x0, Y: y0}):
        raise InputError("the denominator of F vanishes at the point")
    if length * top > limits.SERIES_COEFFICIENTS:
        raise InputError(f"order times powers is {length * top:,}, and the limit is {limits.SERIES_COEFFICIENTS:,}")
    shifted = (Frac(poly).substitute({X: x0.variable(X) + x0}) for poly in (F.num, F.den))
    num, den = ([coefficients(row, X) for row in coefficients(f, Y)] for f in shifted)
    if not space.parameters and space.field.minimal is None:
        return (
            _over_rationals(num, den, y0, length, top) if prime is None else _modulo(prime, num, den, y0, length, top)
        )
    if prime is not None:
        raise InputError("a series mod a prime needs rational coefficients")
    if length > limits.SYMBOLIC_SERIES_TERMS:
        limit = limits.SYMBOLIC_SERIES_TERMS
        raise InputError(f"with parameters or irrational numbers, the limit on the order is {limit:,}")
    powers = termwise_powers(num, den, y0, length, top, partial(_admit_symbolic, length, top))
    return [list(map(space.expr, row)) for row in powers]


def _admit_symbolic(length: int, top: int, y: list[Frac]) -> None:
    """Refuse a series with parameters that would grow too large.

    Each time that y has doubled, its growth so far shows whether the whole would pass a limit.
    """
    count = len(y)
    if count < _SETTLED_SYMBOLIC_TERMS or count.bit_count() > 1:
        return
    for size_of, limit in ((_terms, limits.TERMS), (_bits, limits.POLYNOMIAL_BITS)):
        half, whole = sum(map(size_of, y[: count // 2])), sum(map(size_of, y))
        # A size that grows as a power of the order gains the same factor at each doubling.
        doublings = max(log2(length / count), 0)
        if half and whole * (whole / half) ** doublings * max(top, 1) > limit:
            raise InputError(
                f"the exact series would pass the limit of {limits.TERMS:,} terms or "
                f"{limits.POLYNOMIAL_BITS // 2**23} MiB; lower the order, or give the parameters values"
            )


def _terms(f: Frac) -> int:
    return len(f.num) + len(f.den) - 1


def _bits(f: Frac) -> int:
    return sum(int(c.height_bits()) for part in (f.num, f.den) for c in part.coeffs())


def _over_rationals(num: Table, den: Table, y0: Frac, length: int, top: int) -> list[list[Expr]]:
    def series(row: list[Frac]) -> fmpq_poly:
        return fmpq_poly([as_rational(c) or 0 for c in row])

    seen = [(0, 0)]

    def admit(y: Series) -> None:
        """Refuse a series that would grow too large. Coefficients grow at least as they have so far."""
        check_deadline()
        (before, earlier_bits), terms = seen[-1], y.length()
        bits = max(y.numer().height_bits(), y.denom().bit_length())
        seen.append((terms, bits))
        if terms > max(before, _SETTLED_TERMS):
            final_bits = bits + (bits - earlier_bits) * (length - terms) // (terms - before)
            if final_bits * length * max(top, 1) > limits.POLYNOMIAL_BITS:
                limit = limits.POLYNOMIAL_BITS // 2**23
                raise InputError(
                    f"the exact series would pass the limit of {limit} MiB; lower the order, or give a modulus"
                )

    powers = newton_powers(list(map(series, num)), list(map(series, den)), series([y0]), length, top, admit)
    rows = ([f[n] for n in range(length)] for f in powers)
    return [[sympy.Rational.from_coprime_ints(int(c.p), int(c.q)) for c in row] for row in rows]


def _modulo(p: int, num: Table, den: Table, y0: Frac, length: int, top: int) -> list[list[Expr]]:
    ring = fmpz_mod_poly_ctx(p)

    def series(row: list[Frac]) -> Any:
        try:
            return ring([residue(as_rational(c) or fmpq(0), p) for c in row])
        except ZeroDivisionError:
            raise InputError(f"the prime {p} divides a denominator of F or of the point") from None

    start, above, below = series([y0]), list(map(series, num)), list(map(series, den))
    if sum(row[0] * start[0] ** j for j, row in enumerate(below)) == 0:
        raise InputError(f"the denominator of F vanishes at the point mod {p}")
    powers = newton_powers(above, below, start, length, top, admit=lambda f: check_deadline())
    return [[sympy.Integer(int(f[n])) for n in range(length)] for f in powers]
