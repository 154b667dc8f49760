"""Expressions as text, in SymPy's syntax, whatever the size of their numbers."""

import builtins
import keyword
import re
from typing import Any

import sympy
from flint import fmpz
from sympy.printing.latex import LatexPrinter
from sympy.printing.str import StrPrinter

# SymPy's own order of terms is slow to compute. Longer sums are sorted by their exponents alone.
_SORTED_TERMS = 30
_RESERVED = {*dir(sympy), *dir(builtins), *keyword.kwlist}
_PLAIN_NAME = re.compile(r"[A-Za-z][A-Za-z0-9_]*")


def _digits(n: int) -> str:
    """Python's own `str` refuses more than 4,300 digits."""
    return str(fmpz(n))


class _Text(StrPrinter):
    def _as_ordered_terms(self, expr: Any, order: Any = None) -> Any:
        if len(expr.args) <= _SORTED_TERMS:
            return super()._as_ordered_terms(expr, order)
        symbols = sorted(expr.free_symbols, key=str)

        def exponents(term: Any) -> list[int]:
            powers = dict(factor.as_base_exp() for factor in sympy.Mul.make_args(term) if not factor.is_Rational)
            return [-getattr(powers.get(symbol), "p", 0) for symbol in symbols]

        return sorted(expr.args, key=exponents)

    def _print_Integer(self, expr: Any) -> str:
        return _digits(expr.p)

    def _print_Rational(self, expr: Any) -> str:
        return f"{_digits(expr.p)}/{_digits(expr.q)}"

    def _print_RootSum(self, expr: Any) -> str:
        return f"RootSum({', '.join(map(self._print, expr.args))})"


class _Stored(_Text):
    def _print_Symbol(self, expr: Any) -> str:
        name = expr.name
        return name if _PLAIN_NAME.fullmatch(name) and name not in _RESERVED else f"Symbol({name!r})"

    _print_Dummy = _print_Symbol


class _Latex(LatexPrinter):
    def _print_Rational(self, expr: Any) -> str:
        sign, p, q = "- " if expr.p < 0 else "", _digits(abs(expr.p)), _digits(expr.q)
        return _digits(expr.p) if expr.q == 1 else rf"{sign}\frac{{{p}}}{{{q}}}"

    def _print_Symbol(self, expr: Any, style: str = "plain") -> str:
        if _PLAIN_NAME.fullmatch(expr.name):
            return str(super()._print_Symbol(expr, style))
        return latex_words(expr.name)


def text(expr: Any) -> str:
    """For people."""
    return str(_Text().doprint(expr))


def stored(expr: Any) -> str:
    """For records. A name that SymPy would read as something else is written Symbol('name')."""
    return str(_Stored().doprint(expr))


def brief(value: Any, width: int = 80) -> str:
    """For error messages."""
    whole = text(value) if isinstance(value, sympy.Basic) else repr(value)
    return whole if len(whole) <= width else whole[: width - 3] + "..."


def latex(expr: Any) -> str:
    return str(_Latex().doprint(expr))


def latex_words(words: str) -> str:
    special = {"\\": r"\textbackslash{}", "^": r"\^{}", "~": r"\~{}"}
    return r"\text{" + re.sub(r"[\\^~#$%&_{}]", lambda m: special.get(m[0], "\\" + m[0]), words) + "}"
