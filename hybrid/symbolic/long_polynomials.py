"""Polynomials that are too long to hand to SymPy, which takes seconds for a hundred thousand terms.

Such a polynomial stands in an expression as one atom that holds its text. It is printed, stored and converted to FLINT
as it is. SymPy knows nothing of its terms, so nothing else may be asked of it until it has been `expanded`.
"""

import re
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property, lru_cache
from typing import Any

import sympy
from flint import fmpq, fmpq_mpoly, fmpz
from sympy import Expr, Symbol

from hybrid import limits
from hybrid.algebra.polynomial import Exponents
from hybrid.deadline import check_deadline
from hybrid.symbolic.monomials import sum_of
from hybrid.symbolic.printing import is_plain_name

# A polynomial is left to SymPy up to so many terms, and a text up to so many characters.
LONG_TERMS = 400
_LONG_TEXT = 10_000
_UNBRACKETED = re.compile(rf"(?:^|(?<=\())[^()]{{{_LONG_TEXT},}}(?=\)|$)")
_POWER = r"[A-Za-z][A-Za-z0-9_]*(?:\*\*[0-9]{1,5})?"
# The sign, the numerator, the powers and the denominator.
_TERM = re.compile(rf"(^-?| [-+] )(?:([0-9]+)(?:\*(?=[A-Za-z])|(?![A-Za-z])))?({_POWER}(?:\*{_POWER})*)?(?:/([0-9]+))?")


class LongPolynomial(sympy.AtomicExpr):
    """A polynomial with rational coefficients in some symbols, as the text that a record holds."""

    is_commutative = True
    is_number = False
    text: str
    symbols: tuple[Symbol, ...]

    def __new__(cls, text: str, symbols: tuple[Symbol, ...]) -> "LongPolynomial":
        self = super().__new__(cls)
        self.text, self.symbols = text, symbols
        return self

    @staticmethod
    def of(poly: fmpq_mpoly, symbols: Sequence[Symbol]) -> "LongPolynomial":
        """The polynomial in the first variables of its ring, whose symbols have plain names."""
        names, pieces = [symbol.name for symbol in symbols], []
        for exponents, c in zip(poly.monoms(), poly.coeffs(), strict=True):
            factors = [name if n == 1 else f"{name}**{n}" for name, n in zip(names, exponents, strict=False) if n]
            digits, _, below = str(c).partition("/")
            size = digits.lstrip("-")
            product = "*".join(factors if size == "1" and factors else [size, *factors])
            pieces += [" + " if size == digits else " - ", product, below and f"/{below}"]
        return LongPolynomial(pieces[0].strip(" +") + "".join(pieces[1:]), tuple(symbols))

    def __reduce_ex__(self, protocol: Any) -> tuple[Any, ...]:
        return LongPolynomial, (self.text, self.symbols)

    def _hashable_content(self) -> tuple[Any, ...]:
        return self.text, *self.symbols

    def _sympystr(self, printer: Any) -> str:
        """The text, in brackets unless it is all that is printed."""
        return self.text if printer._print_level == 1 else f"({self.text})"

    def sort_key(self, order: Any = None) -> tuple[Any, ...]:
        return self.class_key(), (1, (self.text,)), sympy.S.One.sort_key(), sympy.S.One

    @property
    def free_symbols(self) -> set[Symbol]:
        return set(self.symbols)

    @cached_property
    def terms(self) -> dict[Exponents, fmpq]:
        """The coefficients by the exponents of the symbols. Raises ValueError if the text is no such polynomial."""
        positions = {symbol.name: position for position, symbol in enumerate(self.symbols)}
        terms: dict[Exponents, fmpq] = {}
        for sign, numerator, powers, denominator in _terms_of(self.text):
            exponents = [0] * len(positions)
            for power in powers.replace("**", "^").split("*") if powers else ():
                name, _, exponent = power.partition("^")
                exponents[positions[name]] += int(exponent or 1)
            top, below = fmpz(numerator or 1), fmpz(denominator or 1)
            if not top or not below or tuple(exponents) in terms or max(exponents, default=0) > limits.EXPONENT:
                raise ValueError("not a sum of different monomials")
            terms[tuple(exponents)] = fmpq(-top if "-" in sign else top, below)
        return terms

    @cached_property
    def as_sum(self) -> Expr:
        return sum_of(
            (
                sympy.Rational(int(c.p), int(c.q)),
                tuple((symbol, n) for symbol, n in zip(self.symbols, exponents, strict=True) if n),
            )
            for exponents, c in self.terms.items()
        )


def expanded(value: Any) -> Any:
    """The value, with each long polynomial in it as a sum of SymPy's."""
    return _written_out(value) if isinstance(value, Expr) and _has_long(value) else value


def _has_long(expr: Expr) -> bool:
    return isinstance(expr, LongPolynomial) or any(map(_has_long, expr.args))


def _written_out(expr: Expr) -> Expr:
    """The expression without its long polynomials. An irrational factor of one goes into each of its terms."""
    if isinstance(expr, LongPolynomial):
        return expr.as_sum
    if not _has_long(expr):
        return expr
    parts = [_written_out(arg) for arg in expr.args]
    if expr.is_Mul and sum(not arg.is_number for arg in expr.args) == 1:
        return sympy.expand_mul(sympy.Mul(*parts), deep=False)
    return expr.func(*parts)


def read_with_long_polynomials(source: str, read: Callable[[str], Expr]) -> Expr:
    """The expression of a stored text, of which `read` gets only what lies outside the long polynomials."""
    atoms: dict[Symbol, LongPolynomial] = {}

    def set_aside(match: re.Match[str]) -> str:
        names = sorted(set(re.findall("[A-Za-z][A-Za-z0-9_]*", match[0])))
        name = f"long_polynomial_{len(atoms)}"
        if len(names) > limits.PARAMETERS + 2 or name in source or match[0].count(" ") > 2 * limits.TERMS:
            return match[0]
        atom = _read(match[0], tuple(map(Symbol, names))) if all(map(is_plain_name, names)) else None
        if atom is None:
            return match[0]
        atoms[Symbol(name)] = atom
        return name

    return read(_UNBRACKETED.sub(set_aside, source)).xreplace(atoms)


# A record holds a polynomial in its first integral, and again among its curves.
@lru_cache(maxsize=4)
def _read(text: str, symbols: tuple[Symbol, ...]) -> LongPolynomial | None:
    atom = LongPolynomial(text, symbols)
    try:
        return atom if len(atom.terms) > 1 else None
    except ValueError:
        return None


def _terms_of(text: str) -> Iterator[tuple[str, ...]]:
    position = 0
    while position < len(text):
        check_deadline()
        match = _TERM.match(text, position)
        if match is None or not (match[2] or match[3]):
            raise ValueError("not a sum of monomials")
        yield match.groups("")
        position = match.end()
