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

from hybrid.symbolic.monomials import monomials_of
from hybrid.symbolic.print_order import PrintOrder

_HUGE_SUM = 1000
_COMMON_METHODS = {
    kind: f"_print_{kind.__name__}" for kind in (sympy.Symbol, sympy.Add, sympy.Mul, sympy.Pow, sympy.Integer)
}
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
    """SymPy's text, with sums and products put together here, which is several times quicker."""

    def doprint(self, expr: Any) -> str:
        self._print_order = PrintOrder(has_roots=not isinstance(expr, sympy.Basic) or expr.has(sympy.CRootOf))
        return self._print(expr)

    def _print(self, expr: Any, **keywords: Any) -> str:
        # SymPy searches the classes of each node for its method.
        name = _COMMON_METHODS.get(type(expr))
        if name is None:
            return str(super()._print(expr, **keywords))
        self._print_level += 1
        printed = str(getattr(self, name)(expr))
        self._print_level -= 1
        return printed

    def _print_Mul(self, expr: Any) -> str:
        # To order the factors, their terms would be sorted.
        powers = [factor.args if factor.is_Pow else (factor, sympy.S.One) for factor in expr.args]
        sums = [base for base, _ in powers if base.is_Add]
        has_roots = self._print_order.has_roots
        slow = [base for base in sums if len(base.args) > _HUGE_SUM or (has_roots and base.has(sympy.CRootOf))]
        if slow:
            names = {base: _Printed(f"({self._print(base)})") for base in slow}
            return self._print(sympy.Mul(*(names.get(base, base) ** exponent for base, exponent in powers)))
        number, factors = expr.as_coeff_mul()
        if expr.args[0] is sympy.S.One or not all(map(_is_usual_factor, factors)):
            return str(super()._print_Mul(expr))
        above, below = ([] if n == 1 else [_digits(n)] for n in (abs(number.p), number.q))
        for factor in self._print_order.factors(factors):
            if factor.is_Pow and factor.exp.is_Rational and factor.exp.p < 0:
                inverse = factor.base if factor.exp == -1 else sympy.Pow(factor.base, -factor.exp, evaluate=False)
                below.append(self._as_factor(inverse))
            else:
                above.append(self._as_factor(factor))
        top = ("-" if number.p < 0 else "") + ("*".join(above) or "1")
        return top if not below else f"{top}/{below[0]}" if len(below) == 1 else f"{top}/({'*'.join(below)})"

    def _as_factor(self, factor: Any) -> str:
        return f"({self._print(factor)})" if factor.is_Add else self._print(factor)

    def _print_Pow(self, expr: Any, rational: bool = False) -> str:
        base, exponent = expr.args
        if exponent.is_Integer and exponent.p > 1 and (base.is_Symbol or base.is_Add):
            return f"{self._as_factor(base)}**{_digits(exponent.p)}"
        return str(super()._print_Pow(expr, rational))

    def _print__Printed(self, expr: Any) -> str:
        return str(expr.name)

    def _print_Add(self, expr: Any, order: Any = None) -> str:
        monomials = monomials_of(expr)
        if monomials is None:
            first, *others = map(self._as_factor, self._print_order.terms(expr))
            return first + "".join(f" - {term[1:]}" if term[0] == "-" else f" + {term}" for term in others)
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


def _is_usual_factor(factor: Any) -> bool:
    """Whether a factor can be one of an evaluated product, and any minus sign of its exponent is a number's."""
    if factor.is_Pow and factor.exp.is_Rational:
        return not (factor.base.is_Mul or factor.base.is_Pow or (factor.base.is_Number and factor.exp.is_Integer))
    if factor.is_Pow:
        return not factor.exp.as_coeff_Mul()[0].is_negative
    return bool(factor.is_Symbol or factor.is_Add or factor.is_Function or factor is sympy.I or factor is sympy.pi)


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
