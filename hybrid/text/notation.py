"""Expressions and equations as people type them. docs/input.md states the rules.

The variables are worked out from the derivatives before parsing, since `xy` and `y(x)` depend on them. The derivative
of a variable y is returned as the symbol y', and a differential dy as y' times that of the independent variable, or 1.
"""

import re
import warnings
from collections.abc import Sequence

import sympy
from sympy import Expr, Symbol
from sympy.core.alphabets import greeks

from hybrid import limits
from hybrid.errors import HybridWarning, InputError
from hybrid.text.building import CONSTANTS, FUNCTIONS, TYPED_CALLS
from hybrid.text.parser import CLOSING, Parser
from hybrid.text.tokens import Token, point_at

_DERIVATIVES = ("diff", "Diff", "Derivative", "D")
_GREEK = {*greeks, "lamda"}
_STARTS_FACTOR = ("number", "name", "symbol", "frac", *CLOSING)
_MAX_WARNINGS = 5


def rate(name: str) -> Symbol:
    return Symbol(f"{name}'")


class TypedParser(Parser):
    """`names` are the variables, if the caller knows them. `system` makes every primed name a function of time."""

    def __init__(self, source: str, names: Sequence[str] | None, system: bool = False) -> None:
        if len(source) > limits.TEXT_LENGTH:
            raise InputError(f"the text has {len(source):,} characters, and the limit is {limits.TEXT_LENGTH:,}")
        super().__init__(source)
        self.warned: set[str] = set()
        self._join_operator_form()
        self.dependents: list[str] = []
        self.differentials: set[str] = set()
        self.independent = self._find_derivatives(names, system)
        if system:
            self.names = tuple(self.dependents or names or "xy")
        else:
            self.names = (self.independent, self.dependents[0]) if self.dependents else tuple(names or "xy")
        self.unknowns = self.names if system else self.names[1:]

    def _shape(self, index: int, count: int) -> str:
        """The kinds of some tokens, with n for a name and ( for any opening bracket."""
        kinds = {"name": "n", "[": "(", "{": "(", "]": ")", "}": ")", "frac": "f", "number": "0"}
        return "".join(kinds.get(token.kind, token.kind[0]) for token in self.tokens[index : index + count])

    def _join_operator_form(self) -> None:
        """d/dx y and \\frac{d}{dx} y become dy/dx."""
        for index in reversed([i for i, token in enumerate(self.tokens) if token.text == "d"]):
            start, shape = (index - 2, "f(n)(n)n") if self._shape(max(index - 2, 0), 2) == "f(" else (index, "n/nn")
            end = start + len(shape)
            if (
                self._shape(start, len(shape)) == shape
                and self.tokens[index + 3 if start < index else index + 2].text[0] == "d"
            ):
                stop = end + 3 if self._shape(end, 3) == "(n)" else end
                self.tokens[index] = self.tokens[index]._replace(text="d" + self.tokens[end - 1].text)
                del self.tokens[end - 1 : stop]

    def _find_derivatives(self, names: Sequence[str] | None, system: bool) -> str:
        """Fill in the dependent variables, and return the independent one."""
        words = [token.text for token in self.tokens]
        pairs: list[tuple[str, str | None]] = []
        for i, word in enumerate(words):
            if self.tokens[i].kind != "name":
                continue
            if self._shape(i, 2) == "n'":
                pairs.append((word, words[i + 3] if self._shape(i, 5) == "n'(n)" else None))
            elif word in _DERIVATIVES and self._shape(i, 3) == "n(n" and (word != "D" or "," in words[i : i + 7]):
                comma = i + (6 if self._shape(i + 3, 3) == "(n)" else 3)
                pairs.append((words[i + 2], words[comma + 1] if self._shape(comma, 2) == ",n" else None))
            elif re.fullmatch("d[A-Za-z]", word):
                below = i + (2 if self._shape(i, 3) == "n/n" else 3 if self._shape(max(i - 2, 0), 6) == "f(n)(n" else 0)
                if below > i and re.fullmatch("d[A-Za-z]", words[below]):
                    pairs.append((word[1], words[below][1]))
                    self.differentials |= {word, words[below]}
        loose = sorted({word for word in words if re.fullmatch("d[A-Za-z]", word)})
        if not pairs and len(loose) == 2 and not system and ("=" in words or loose == ["dx", "dy"]):
            first, second = names if names and {f"d{name}" for name in names} == set(loose) else (w[1] for w in loose)
            pairs.append((first, second) if second == "t" and not names else (second, first))
            self.differentials = set(loose)
        self.dependents = list(dict.fromkeys(name for name, _ in pairs))
        applied = [words[i + 2] for i, w in enumerate(words) if w in self.dependents and self._shape(i, 4) == "n(n)"]
        stated = list(dict.fromkeys(name for _, name in pairs if name))
        if len(stated) > 1 or len(self.dependents) > (2 if system else 1):
            raise InputError(
                f"expected {'two' if system else 'one'} unknown function(s) of one variable, but found derivatives of "
                f"{', '.join(self.dependents)}{' with respect to ' + ', '.join(stated) if stated else ''}"
            )
        timed = system or "x" in self.dependents or ("t" in words and not any("x" in w for w in words if len(w) < 4))
        default = names[0] if names and not system else "t" if timed and self.dependents else "x"
        return next(name for name in (*stated, *applied, default, "t", "x", "s") if name not in self.dependents)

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
        line = self.source[position:].partition("\n")[0]
        return "\n" in self.source[self.tokens[self.index - 1].position : position] and "=" in line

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
        if after_division and token.text not in self.differentials:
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
        token = self.accept("frac")
        if token:
            top, bottom = (super(TypedParser, self).atom() if self.next.kind == "{" else self.expect("{") for _ in "ab")
            return top * self.raised(bottom, sympy.S.NegativeOne, token)
        return super().atom()

    def named(self, token: Token) -> Expr:
        name, bracket = token.text, self.next.kind in ("(", "[")
        if name in self.differentials:
            return rate(name[1]) if name[1] in self.dependents else sympy.S.One
        if name in self.names or name == self.independent:
            return self._variable(token)
        if name in _DERIVATIVES and bracket and self._shape(self.index + 1, 1) == "n" and self.dependents:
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
            if (len(name) > 1 and name not in _GREEK and name.isalpha()) or self._shape(self.index, 3) in (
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
        if name[0] in variables and name[1:].isdigit():
            self.warn(token, f"{name} is read as a parameter; write {name[0]}^{name[1:]} for a power")
        if len(name) == 1 or name.lower() in _GREEK or not name.isalpha():
            if re.search(f"[0-9][{''.join(v for v in variables if len(v) == 1 and v.isalpha())}_]", name):
                self.warn(token, f"{name} is read as one parameter; write * for a product")
            return None
        if name[0] == "d" and name[1:] in variables:
            self.fail(token, f"{name} stands outside a derivative or a differential equation; for a product, write d*")
        for word in FUNCTIONS:  # As in xlog(x) and lnx.
            before, found, after = name.partition(word)
            if found and len(word) > 1 and {*before, *after} <= variables and word != "ei":
                return [*before, word, *after]
        if set(name) <= variables:
            return list(name)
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
        if primes > 1:
            self.fail(token, f"the equation is not of first order: it contains {token.text}{chr(39) * primes}")
        if token.text in self.unknowns:
            if self._shape(self.index, 3) == "(n)" and self.tokens[self.index + 1].text == self.independent:
                self.index += 3
            elif self._shape(self.index, 3) == "(0)":
                self.fail(token, f"{token.text}(number) is a value, not part of an equation; for a product, write *")
        return rate(token.text) if primes else Symbol(token.text)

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
        if self.next.kind in _STARTS_FACTOR and self.next.text not in self.differentials:
            self.warn(self.next, f"{token.text} a b is read as {token.text}(a)*b; use brackets to say otherwise")
        return self.raised(self.applied(token, argument), power, token)
