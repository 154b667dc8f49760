"""The short way to read a long polynomial, as records write it. Anything else is left to the parser."""

import sympy
from flint import fmpz
from sympy import Expr

from hybrid import limits
from hybrid.symbolic.monomials import LONG_SUM, Monomial, sum_of
from hybrid.text.building import CONSTANTS
from hybrid.text.tokens import Token


def read_polynomial(tokens: list[Token], start: int) -> tuple[Expr, int] | None:
    """The sum that starts here and the index after it, if it is a long one of different monomials."""
    monomials: list[Monomial] = []
    index = start
    while index == start or tokens[index].kind in ("+", "-"):
        read = _monomial(tokens, index)
        if read is None:
            return None
        monomials.append(read[0])
        index = read[1]
    if len(monomials) <= LONG_SUM or tokens[index].kind not in (")", "end"):
        return None
    different = {frozenset(powers) for _, powers in monomials}
    return (sum_of(monomials), index) if len(different) == len(monomials) else None


def _monomial(tokens: list[Token], index: int) -> tuple[Monomial, int] | None:
    """The monomial such as -3*x**2*y/4 that starts here, and the index after it, or None."""
    numerator = -1 if tokens[index].kind == "-" else 1
    if tokens[index].kind in ("+", "-"):
        index += 1
    denominator, exponents = 1, {}
    while True:
        token, exponent = tokens[index], 1
        if token.kind == "name" and token.text not in CONSTANTS and token.text not in exponents:
            if tokens[index + 1].kind == "^":
                index += 2
                exponent = _positive(tokens[index])
            if not 0 < exponent <= limits.EXPONENT:
                return None
            exponents[token.text] = exponent
        elif abs(numerator) == 1 and _positive(token):
            numerator *= _positive(token)
        else:
            return None
        if tokens[index + 1].kind != "*":
            break
        index += 2
    if tokens[index + 1].kind == "/":
        index += 2
        denominator = _positive(tokens[index])
    if not denominator:
        return None
    coefficient = sympy.Integer(numerator) if denominator == 1 else sympy.Rational(numerator, denominator)
    return (coefficient, tuple((sympy.Symbol(name), e) for name, e in exponents.items())), index + 1


def _positive(token: Token) -> int:
    """The whole number that is written here, or else 0."""
    plain = token.kind == "number" and token.text.isdigit() and len(token.text) <= limits.NUMBER_BITS * 0.3
    return int(fmpz(token.text)) if plain else 0
