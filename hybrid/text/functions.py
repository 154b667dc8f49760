"""Functions as people apply them: sin 2x, cos²x, log₂ x, \\sqrt[n]{x}. docs/input.md states the rules."""

import re
import warnings

import sympy
from sympy import Expr

from hybrid.errors import HybridWarning
from hybrid.text.building import FUNCTIONS
from hybrid.text.derivatives import bracket_at
from hybrid.text.parser import CLOSING, Parser
from hybrid.text.tokens import Token, point_at, shape, tokens_at, touches

DERIVATIVE_KINDS = ("rate", "differential")
STARTS_FACTOR = ("number", "name", "symbol", "undefined", "frac", "operator", *DERIVATIVE_KINDS, *CLOSING)
_MAX_WARNINGS = 5
_ROOTS = ("sqrt", "cbrt")


class FunctionReader(Parser):
    """The part of the parser of typed text that reads a function with its argument, and that warns."""

    reads_records = False
    # The names of the variables, and that of the independent one among them.
    variables: set[str]
    independent: str

    def __init__(self, source: str) -> None:
        super().__init__(source)
        self.warned: set[str] = set()

    def warn(self, token: Token, message: str) -> None:
        if message not in self.warned and len(self.warned) < _MAX_WARNINGS:
            self.warned.add(message)
            warnings.warn(point_at(self.source, token.position, message), HybridWarning, stacklevel=2)

    def _shape(self, index: int, count: int) -> str:
        return shape(self.tokens, index, count)

    def is_command(self, token: Token) -> bool:
        """Whether the token was typed as a command of LaTeX."""
        return self.source[token.position : token.position + 1] == "\\"

    def function(self, token: Token) -> Expr:
        """The value of the function whose name has just been read."""
        base = self._base_or_index(token)
        power: Expr = sympy.S.One
        if self.accept("^"):
            power = self.atom()
            if not (power.is_Integer and power > 0):
                self.fail(token, "put this power after the argument, or name the inverse function")
        if base is None and token.text.lower() == "log" and self._has_two_arguments():
            argument, base = self._argument_and_base(token)
        elif self.next.kind in CLOSING:
            is_square = self.next.kind == "["
            argument = self.atom()
            if is_square and token.text.islower() and self.next.kind in ("(", "{", "name", "number"):
                self.warn(self.next, f"{token.text}[a] b is read as {token.text}(a)*b; write * to say so")
        else:
            argument = self._bare_argument(token)
        if base is None:
            value = self.applied(token, argument)
        elif token.text == "sqrt":
            value = self.raised(argument, self.raised(base, sympy.S.NegativeOne, token), token)
        else:
            value = self.applied(token, argument) * self.raised(self.applied(token, base), sympy.S.NegativeOne, token)
        return self.raised(value, power, token)

    def _has_two_arguments(self) -> bool:
        """Whether a bracket follows that has a comma, outside all inner brackets."""
        depth = 0
        for token in bracket_at(self.tokens, self.index):
            depth += (token.kind in CLOSING) - (token.kind in CLOSING.values())
            if token.kind == "," and depth == 1:
                return True
        return False

    def _argument_and_base(self, token: Token) -> tuple[Expr, Expr]:
        """The x and the b of log(x, b), and of Mathematica's Log[b, x]."""
        opening = self.take()
        first, comma, second, _ = self.sum(), self.expect(","), self.sum(), self.expect(CLOSING[opening.kind])
        if opening.kind == "[":
            return second, first
        may_be_decimal = re.fullmatch("[0-9],[0-9]", self.source[comma.position - 1 : comma.position + 2])
        if may_be_decimal or (self._holds_variable(second) and not self._holds_variable(first)):
            self.warn(token, "log(a, b) is read as the logarithm of a to the base b; write decimals with a point")
        return first, second

    def _base_or_index(self, token: Token) -> Expr | None:
        """The b of log_b x, of log2(x) and of Maple's log[b](x), or the n of \\sqrt[n]{x}."""
        base = self.accept("base")
        if base:
            self.tokens[self.index : self.index] = tokens_at("E" if base.text == "e" else base.text, base.position)
            return self._single_token()
        if self._shape(self.index, 2) == "0(" and touches(self.source, token, self.next) and not self.is_command(token):
            if token.text.lower() == "log" and self.next.text in ("2", "10"):
                return self._single_token()
            if token.text.lower() not in _ROOTS:
                self.fail(token, f"unknown function {token.text}{self.next.text[:20]}; write {token.text}(...)")
        if self.next.kind != "[" or token.text not in ("sqrt", "log"):
            return None
        is_followed = self._shape(self.index, 4) in ("(0)(", "(n)(")
        if token.text == "sqrt" and self.is_command(token):
            return self.atom()
        if is_followed and self.tokens[self.index + 1].text not in self.variables:
            return self.atom()
        return None

    def _single_token(self) -> Expr:
        """A number or a letter, whatever follows it."""
        if self.next.kind == "number":
            return self.atom()
        name = self.take().text
        return sympy.E if name == "E" else sympy.Symbol(name)

    def _bare_argument(self, function: Token) -> Expr:
        """An argument with no brackets: the 2x of sin 2x, but only the x of sin x cos x and of log x y."""
        name = FUNCTIONS[function.text.lower()]
        first = self.next
        argument = self.signed()
        while name not in _ROOTS and self._continues_argument(function, argument):
            argument *= self.signed()
        following = self.next
        is_constant = not self._holds_variable(argument)
        if first.kind == "number" and touches(self.source, function, first) and not self.is_command(function):
            # It might be a name with an index, such as sec1, or a logarithm to this base.
            is_usual = name in _ROOTS or (name == "log" and argument != 1)
            if (is_constant and not is_usual) or (function.text == "log" and first.text in ("2", "10")):
                self.warn(function, f"{function.text}{first.text[:20]} is read as {function.text} of what follows it")
        if following.kind in STARTS_FACTOR and not self._ends_argument():
            self.warn(following, f"{function.text} a b is read as {function.text}(a)*b; use brackets to say otherwise")
        elif name in _ROOTS or (name == "log" and is_constant):
            pass
        elif self._shape(self.index, 2) == "/0" or (is_constant and following.kind in ("*", "/")):
            sign = following.kind
            self.warn(
                following,
                f"{function.text} a{sign}b is read as {function.text}(a){sign}b; use brackets to say otherwise",
            )
        return argument

    def _holds_variable(self, expr: Expr) -> bool:
        return any(symbol.name in self.variables for symbol in expr.free_symbols)

    def _ends_argument(self) -> bool:
        """Whether the next factor is one that nobody takes into an argument: a function, or a derivative."""
        token = self.next
        return token.kind in DERIVATIVE_KINDS or token.text.lower() in FUNCTIONS or self._shape(self.index, 2) == "n'"

    def _continues_argument(self, function: Token, argument: Expr) -> bool:
        token, last = self.next, self.tokens[self.index - 1]
        if token.kind not in ("name", "symbol", "(") or self._ends_argument() or self._starts_line():
            return False
        is_touching = touches(self.source, last, token)
        if self._holds_variable(argument):
            # Only the y of sin xy, and no e of sin xe^x.
            continues, is_sure = is_touching and token.text in self.variables, False
        elif token.kind == "(":
            continues, is_sure = is_touching and FUNCTIONS[function.text.lower()] != "log", False
        elif is_touching:
            continues, is_sure = True, True
        elif FUNCTIONS[function.text.lower()] == "log":
            # In log 2 y the logarithm is more often a coefficient.
            continues, is_sure = False, False
        else:
            continues, is_sure = argument.is_number or token.text == self.independent, argument.is_number
        if continues and not is_sure:
            self.warn(token, f"{function.text} a b is read as {function.text}(a*b); use brackets to say otherwise")
        return continues

    def _starts_line(self) -> bool:
        return "\n" in self.source[self.tokens[self.index - 1].position : self.next.position]
