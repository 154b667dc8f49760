"""Expressions as text, in SymPy's syntax, whatever the size of their numbers."""

import builtins
import keyword
import re
from collections.abc import Sequence
from typing import Any

import sympy
from flint import fmpz
from sympy.core.alphabets import greeks
from sympy.core.function import AppliedUndef
from sympy.core.symbol import uniquely_named_symbol
from sympy.printing.latex import LatexPrinter
from sympy.printing.str import StrPrinter

from hybrid.symbolic.monomials import LONG_SUM, monomials_of

_HUGE_SUM = 1000
_RESERVED = {*dir(sympy), *dir(builtins), *keyword.kwlist}
_PLAIN_NAME = re.compile(r"[A-Za-z][A-Za-z0-9_]*")
_LETTER = r"(?:\\[A-Za-z]+|[A-Za-z0-9Α-Ωα-ω])"
_WORD = r"(?:\\[A-Za-z]+\{(?:\\[A-Za-z]+|[A-Za-z0-9]+)\}|\\[A-Za-z]+(?![A-Za-z]) ?|[A-Za-z0-9Α-Ωα-ω])"
_INDEX = rf"(?:\{{(?:{_WORD}|[-+,*])+\}}|{_LETTER}|\*)"
_TYPESET_NAME = re.compile(rf"{_WORD}+(?:_{_INDEX})?(?:\^{_INDEX})?")
_ACCENTS_AND_FONTS = "hat bar tilde vec dot mathrm mathbf mathcal text"
_COMMANDS = {
    *(name for letter in greeks if letter != "omicron" for name in (letter, letter.title())),
    *f"varepsilon vartheta varphi varrho ell hbar infty {_ACCENTS_AND_FONTS}".split(),
}


def is_plain_name(name: str) -> bool:
    """Whether a record writes a symbol by this name alone."""
    return bool(_PLAIN_NAME.fullmatch(name)) and name not in _RESERVED


def _digits(n: int) -> str:
    """The digits of a whole number. Python's own `str` refuses more than 4,300."""
    return str(fmpz(n))


class _Printed(sympy.Symbol):
    """Stands for an expression whose text is its name."""


class _Text(StrPrinter):
    def _as_ordered_terms(self, expr: Any, order: Any = None) -> Any:
        """The terms of a sum.

        SymPy's own order of terms is slow, and evaluates each `CRootOf`. Such sums go by their exponents alone.
        """
        if len(expr.args) <= LONG_SUM and not expr.has(sympy.CRootOf):
            return super()._as_ordered_terms(expr, order)
        symbols = sorted(expr.free_symbols, key=str)

        def exponents(term: Any) -> list[int]:
            powers = dict(factor.as_base_exp() for factor in sympy.Mul.make_args(term) if not factor.is_Rational)
            return [-getattr(powers.get(symbol), "p", 0) for symbol in symbols]

        return sorted(expr.args, key=exponents)

    def _print_Mul(self, expr: Any) -> str:
        """Print a product. To order the factors, SymPy would sort the terms of each."""
        powers = [factor.as_base_exp() for factor in expr.args]
        slow = [base for base, _ in powers if len(base.args) > _HUGE_SUM or (base.is_Add and base.has(sympy.CRootOf))]
        if slow:
            names = {base: _Printed(f"({self._print(base)})") for base in slow}
            expr = sympy.Mul(*(names.get(base, base) ** exponent for base, exponent in powers))
        return str(super()._print_Mul(expr))

    def _print__Printed(self, expr: Any) -> str:
        return str(expr.name)

    def _print_Add(self, expr: Any, order: Any = None) -> str:
        monomials = monomials_of(expr)
        if monomials is None:
            return str(super()._print_Add(expr, order))
        symbols = sorted({symbol for _, powers in monomials for symbol, _ in powers}, key=str)
        names = [self._print(symbol) for symbol in symbols]
        rows = [([dict(powers).get(symbol, 0) for symbol in symbols], c) for c, powers in monomials]
        pieces = []
        for exponents, c in sorted(rows, key=lambda row: row[0], reverse=True):
            factors = [name if e == 1 else f"{name}**{e}" for name, e in zip(names, exponents, strict=True) if e]
            if abs(c.p) != 1 or not factors:
                factors.insert(0, _digits(abs(c.p)))
            pieces += [" - " if c.p < 0 else " + ", "*".join(factors), "" if c.q == 1 else f"/{_digits(c.q)}"]
        return pieces[0].strip(" +") + "".join(pieces[1:])

    def _print_Integer(self, expr: Any) -> str:
        return _digits(expr.p)

    def _print_Rational(self, expr: Any) -> str:
        return f"{_digits(expr.p)}/{_digits(expr.q)}"

    def _print_RootSum(self, expr: Any) -> str:
        function, (root,) = expr.fun, expr.fun.variables
        if root.is_Dummy:
            # Its name may be that of a parameter.
            root = uniquely_named_symbol("t", list(function.atoms(sympy.Symbol) | expr.free_symbols))
            function = sympy.Lambda(root, function(root))
        return f"RootSum({', '.join(map(self._print, (expr.poly.as_expr(root), function, root)))})"


class _Stored(_Text):
    def _print_Symbol(self, expr: Any) -> str:
        name = expr.name
        return name if is_plain_name(name) else f"Symbol({name!r})"

    _print_Dummy = _print_Symbol

    def _print_Function(self, expr: Any) -> str:
        if isinstance(expr, AppliedUndef) and len(expr.args) == 1:
            return f"Function({expr.name!r})({self._print(expr.args[0])})"
        return str(super()._print_Function(expr))


class _Latex(LatexPrinter):
    def _print_Rational(self, expr: Any) -> str:
        sign, p, q = "- " if expr.p < 0 else "", _digits(abs(expr.p)), _digits(expr.q)
        return _digits(expr.p) if expr.q == 1 else rf"{sign}\frac{{{p}}}{{{q}}}"

    def _print_Symbol(self, expr: Any, style: str = "plain") -> str:
        stem = expr.name.rstrip("'")
        primes = expr.name[len(stem) :]
        if _PLAIN_NAME.fullmatch(stem):
            return str(super()._print_Symbol(sympy.Symbol(stem), style)) + primes
        return expr.name if _is_mathematics(stem) else latex_words(expr.name)


def _is_mathematics(name: str) -> bool:
    """Whether a name is a letter with an accent and indices. Any other command in a name stays text."""
    match = _TYPESET_NAME.fullmatch(name)
    return bool(match) and set(re.findall(r"\\([A-Za-z]+)", name)) <= _COMMANDS


def text(expr: Any) -> str:
    """The text of an expression, for people."""
    return str(_Text().doprint(expr))


def stored(expr: Any) -> str:
    """The text of an expression in a record. A name that SymPy would misread is written Symbol('name')."""
    return str(_Stored().doprint(expr))


def brief(value: Any, width: int = 80) -> str:
    """The text of any value, shortened for an error message."""
    whole = text(value) if isinstance(value, sympy.Basic) else repr(value)
    return whole if len(whole) <= width else whole[: width - 3] + "..."


def latex(expr: Any) -> str:
    # To order terms, SymPy would evaluate each `CRootOf`.
    is_slow = isinstance(expr, sympy.Basic) and expr.has(sympy.CRootOf)
    return str(_Latex({"order": "none"} if is_slow else {}).doprint(expr))


def latex_words(words: str) -> str:
    special = {"\\": r"\textbackslash{}", "^": r"\^{}", "~": r"\~{}"}
    return r"\text{" + re.sub(r"[\\^~#$%&_{}]", lambda m: special.get(m[0], "\\" + m[0]), words) + "}"


def in_words(names: Sequence[str]) -> str:
    """A list as a sentence has it: "x, y and z"."""
    *others, last = names
    return f"{', '.join(others)} and {last}" if others else last
