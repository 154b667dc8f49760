"""Expressions and equations as people type them. docs/input.md states the rules.

The derivative of a variable y is returned as the symbol y'. A differential dx is `STEP`, and dy is y' times that.
"""

import re
import warnings
from collections.abc import Sequence

import sympy
from sympy import Expr, Symbol

from hybrid import limits
from hybrid.errors import HybridWarning, InputError
from hybrid.text.building import CONSTANTS, FUNCTIONS, TYPED_CALLS
from hybrid.text.derivatives import DERIVATIVE_CALLS, GREEK, Derivatives
from hybrid.text.parser import CLOSING, Parser
from hybrid.text.tokens import Token, point_at, shape

STEP = sympy.Dummy("dx")
_DERIVATIVE_KINDS = ("rate", "differential")
_STARTS_FACTOR = ("number", "name", "symbol", "undefined", "frac", *_DERIVATIVE_KINDS, *CLOSING)
_MAX_WARNINGS = 5


def rate(name: str) -> Symbol:
    return Symbol(f"{name}'")


class TypedParser(Parser):
    """`names` are the variables, if the caller knows them. `system` makes every primed name a function of time.

    Derivatives up to `order` are read.
    """

    reads_records = False

    def __init__(self, source: str, names: Sequence[str] | None, system: bool = False, order: int = 1) -> None:
        if len(source) > limits.TEXT_LENGTH:
            raise InputError(f"the text has {len(source):,} characters, and the limit is {limits.TEXT_LENGTH:,}")
        super().__init__(source)
        self.order = order
        self.warned: set[str] = set()
        derivatives = Derivatives(source, self.tokens, names, system)
        self.tokens = derivatives.tokens
        self.dependents = derivatives.dependents
        self.independent = derivatives.independent
        if system:
            self.names = tuple(self.dependents or names or "xy")
        else:
            self.names = (self.independent, self.dependents[0]) if self.dependents else tuple(names or "xy")
        self.unknowns = self.names if system else self.names[1:]

    def _shape(self, index: int, count: int) -> str:
        return shape(self.tokens, index, count)

    def warn(self, token: Token, message: str) -> None:
        if message not in self.warned and len(self.warned) < _MAX_WARNINGS:
            self.warned.add(message)
            warnings.warn(point_at(self.source, token.position, message), HybridWarning, stacklevel=2)

    def statements(self) -> list[tuple[Expr, Expr | None]]:
        """The two sides of each equation, or an expression and None."""
        found = []
        while True:
            found.append((self.sum(), self.sum() if self.accept("=") else None))
            digits = self._shape(self.index - 1, 3) == "0,0" and found[-1][1] is None
            if (digits or not self.accept(",", ";")) and not self._starts_statement():
                self.expect("end")
            if self.next.kind == "end":
                return found

    def _starts_statement(self) -> bool:
        """At a new line that holds an equation of its own."""
        position = self.next.position
        starts_line = "\n" in self.source[self.tokens[self.index - 1].position : position]
        return starts_line and "=" in self.source[position:].partition("\n")[0]

    def juxtaposed(self, after_division: bool) -> bool:
        token, last = self.next, self.tokens[self.index - 1]
        if token.kind not in _STARTS_FACTOR:
            return False
        if "\n" in self.source[last.position : token.position]:
            if self._starts_statement():
                return False
            self.fail(token, "a new line starts with no operator; give one problem, or use `hybrid batch` for many")
        if token.kind == "number" and last.kind in ("number", "name"):
            self.fail(token, "a number follows with no operator before it")
        if after_division and token.kind not in _DERIVATIVE_KINDS:
            self.warn(token, "a/b c is read as (a/b)*c; use brackets to say otherwise")
        return True

    def multiplied(self, factors: list[Expr]) -> Expr:
        return sympy.Mul(*factors)

    def exponent(self) -> Expr:
        of_e = self.tokens[self.index - 2].text in ("e", "E")
        value = self.signed()
        last = self.tokens[self.index - 1]
        if self.next.kind == "name" and (last.kind == "name" or (of_e and last.kind == "number")):
            self.warn(self.next, "a^b c is read as (a^b)*c; use brackets to say otherwise")
        return value

    def raised(self, base: Expr, exponent: Expr, token: Token) -> Expr:
        if base == Symbol("e") and exponent.free_symbols:
            base = sympy.E
        return super().raised(base, exponent, token)

    def atom(self) -> Expr:
        token = self.accept(*_DERIVATIVE_KINDS)
        if token:
            slope = rate(token.text) if token.text in self.dependents else sympy.S.One
            return slope if token.kind == "rate" else slope * STEP
        token = self.accept("frac")
        if token:
            top, bottom = (super(TypedParser, self).atom() if self.next.kind == "{" else self.expect("{") for _ in "ab")
            return top * self.raised(bottom, sympy.S.NegativeOne, token)
        return super().atom()

    def named(self, token: Token) -> Expr:
        name, bracket = token.text, self.next.kind in ("(", "[")
        if name in self.names or name == self.independent:
            return self._variable(token)
        if name in DERIVATIVE_CALLS and bracket and self._shape(self.index + 1, 1) == "n" and self.dependents:
            return self._derivative(token)
        if name in TYPED_CALLS and bracket:
            return self.call(token)
        if name.lower() in FUNCTIONS:
            return self._function(token)
        if name in CONSTANTS:
            return CONSTANTS[name]
        letters = self._letters(token)
        if letters:
            self.index -= 1
            pieces = [Token("name", letter, token.position + i) for i, letter in enumerate(letters)]
            self.tokens[self.index : self.index + 1] = pieces
            return self.named(self.take())
        if bracket and self.next.position == token.position + len(name):
            if (len(name) > 1 and name not in GREEK and name.isalpha()) or self._shape(self.index, 3) in (
                "(n)",
                "(n,",
            ):
                self.fail(token, f"unknown function {name[:30]}; for a product, write {name[:30]}*(...)")
            self.warn(token, f"{name}(...) is read as the parameter {name} times the bracket")
        return Symbol(name)

    def _letters(self, token: Token) -> list[str] | None:
        """The factors of a name that is a product, such as xy."""
        name, variables = token.text, {*self.names, self.independent}
        if name == "i":
            self.warn(token, "i is read as a parameter; write I for the imaginary unit")
        longest_first = "|".join(map(re.escape, sorted(variables, key=len, reverse=True)))
        if re.fullmatch(f"(?:{longest_first})+", name):
            return re.findall(longest_first, name)
        if name[0] == "d" and name[1:] in variables:
            self.fail(token, f"{name} stands outside a derivative or a differential equation; for a product, write d*")
        if any(len(variable) > 1 and variable in name for variable in variables) and name.lower() not in GREEK:
            self.warn(token, f"{name} is read as one parameter; write * for a product")
        if name[0] in variables and name[1:].isdigit() and name[1:] != "0":
            self.warn(token, f"{name} is read as a parameter; write {name[0]}^{name[1:]} for a power")
        if len(name) == 1 or name.lower() in GREEK or not name.isalpha():
            if re.search(f"[0-9][{''.join(v for v in variables if len(v) == 1 and v.isalpha())}_]", name):
                self.warn(token, f"{name} is read as one parameter; write * for a product")
            return None
        for word in FUNCTIONS:  # As in xlog(x) and lnx.
            before, found, after = name.partition(word)
            if found and len(word) > 1 and {*before, *after} <= variables and word != "ei":
                return [*before, word, *after]
        if len(name) > 3 and self.next.kind in ("(", "["):
            return None
        if set(name) & variables and len(name) <= 3:
            self.warn(
                token, f"{name} is read as the product {'*'.join(name)}; write Symbol('{name}') for one parameter"
            )
            return list(name)
        self.warn(token, f"{name} is read as one parameter; write * for a product")
        return None

    def _variable(self, token: Token) -> Expr:
        primes = 0
        while self.accept("'"):
            primes += 1
        if primes > self.order:
            self.fail(token, f"the equation is not of first order: it contains {token.text}{chr(39) * primes}")
        if token.text in self.unknowns:
            if self._shape(self.index, 3) == "(n)" and self.tokens[self.index + 1].text == self.independent:
                self.index += 3
            elif self._shape(self.index, 5) == "((n))" and self.tokens[self.index + 2].text == self.independent:
                self.index += 5
            elif self._shape(self.index, 3) == "(0)":
                self.fail(token, f"{token.text}(number) is a value, not part of an equation; for a product, write *")
        return Symbol(token.text + "'" * primes)

    def _derivative(self, token: Token) -> Expr:
        closing = CLOSING[self.take().kind]
        if self.next.text not in self.dependents:
            self.fail(token, "only the unknown function itself can be differentiated")
        function = self._variable(self.take())
        if self.accept(","):
            self.accept("name")
        if not self.accept(closing) or function.name.endswith("'"):
            self.fail(token, "the equation is not of first order, or this derivative is malformed")
        return rate(function.name)

    def _function(self, token: Token) -> Expr:
        power: Expr = sympy.S.One
        if self.accept("^"):
            power = self.atom()
            if not (power.is_Integer and power > 0):
                self.fail(token, "put this power after the argument, or name the inverse function")
        if token.text == "sqrt" and self._shape(self.index, 4) == "(0)(" and self.next.kind == "[":
            index = self.atom()
            return self.raised(self.atom(), self.raised(index, sympy.S.NegativeOne, token), token)
        if self.next.kind in CLOSING:
            return self.raised(self.applied(token, self.atom()), power, token)
        argument = self.signed()
        if self.next.kind in _STARTS_FACTOR and self.next.kind not in _DERIVATIVE_KINDS:
            self.warn(self.next, f"{token.text} a b is read as {token.text}(a)*b; use brackets to say otherwise")
        return self.raised(self.applied(token, argument), power, token)
