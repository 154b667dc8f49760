"""Expressions and equations as people type them. docs/input.md states the rules.

The derivative of a variable y is returned as the symbol y'. A differential dx is `STEP`, and dy is y' times that.
"""

import re
from collections.abc import Sequence

import sympy
from sympy import Expr, Symbol

from hybrid import limits
from hybrid.errors import InputError
from hybrid.symbolic.facts import applied
from hybrid.text.building import CONSTANTS, FUNCTIONS, TYPED_CALLS
from hybrid.text.derivatives import DERIVATIVE_CALLS, SEE_INVARIANTS, Derivatives, bracket_at
from hybrid.text.functions import DERIVATIVE_KINDS, STARTS_FACTOR, FunctionReader
from hybrid.text.labels import labels_in, without_labels
from hybrid.text.parser import CLOSING
from hybrid.text.tokens import GREEK, Token, shape, tokens_at, touches
from hybrid.text.words import reading_of, with_functions_apart

STEP = sympy.Dummy("dx")
_E = Symbol("e")
_RADII = ("xi", "eta", "rho", "r")
_E_IS_A_PARAMETER = "e is read as a parameter here; write E or exp(1) for Euler's number"


def rate(name: str) -> Symbol:
    return Symbol(f"{name}'")


class TypedParser(FunctionReader):
    """The parser of text as people type it.

    `names` are the variables, if the caller knows them. `system` makes every primed name a function of time.

    Derivatives up to `order` are read, and with `several` those of more than two functions.
    """

    def __init__(
        self, source: str, names: Sequence[str] | None, system: bool = False, order: int = 1, several: bool = False
    ) -> None:
        if len(source) > limits.TEXT_LENGTH:
            raise InputError(f"the text has {len(source):,} characters, and the limit is {limits.TEXT_LENGTH:,}")
        super().__init__(without_labels(source))
        self.source = source
        self.order = order
        for match in labels_in(source):
            message = f"{match['label']} is read as the label of an exercise, and left out; for a factor, write *"
            self.warn(Token("label", match["label"], match.start("label")), message)
        self.tokens = with_functions_apart(source, self.tokens, names or ())
        typed = self.tokens
        derivatives = Derivatives(source, self.tokens, names, system, several)
        self.tokens = derivatives.tokens
        self.dependents = derivatives.dependents
        self.independent = derivatives.independent
        self.is_independent_stated = any(own.argument for own in derivatives.found)
        if system:
            self.names = tuple(self.dependents or names or "xy")
        else:
            self.names = (self.independent, self.dependents[0]) if self.dependents else tuple(names or "xy")
        self.unknowns = self.names if system else self.names[1:]
        self.variables = {*self.names, self.independent}
        self.writes_arguments = _writes_arguments(typed, self.unknowns, self.independent)

    def statements(self) -> list[tuple[Expr, Expr | None]]:
        """The two sides of each equation, or an expression and None."""
        found = []
        while True:
            found.append((self.sum(), self.sum() if self.accept("=") else None))
            digits = self._shape(self.index - 1, 3) == "0,0" and found[-1][1] is None
            if (digits or not self.accept(",", ";")) and not self._starts_statement():
                self.expect("end")
            if self.next.kind == "end":
                if self.order > 1:
                    self._check_no_radius(found)
                return found

    def _check_no_radius(self, statements: Sequence[tuple[Expr, Expr | None]]) -> None:
        """Warn where a parameter stands as the independent variable does in theta'' + 2 theta'/xi + … = 0."""
        terms = [term for sides in statements for side in sides if side for term in sympy.Add.make_args(side)]
        names = [{symbol.name for symbol in term.free_symbols} for term in terms]
        if any(token.text == self.independent for token in self.tokens) or self.is_independent_stated:
            return
        for name in (name for name in _RADII if name not in self.variables):
            if any(name in own and any(other.endswith("'") for other in own) for own in names):
                token = next((token for token in self.tokens if token.text == name), self.tokens[0])
                hint = f"write {self.dependents[0]}''({name}) if it is the independent variable"
                self.warn(token, f"{name} is read as a parameter; {hint}")

    def _starts_statement(self) -> bool:
        """Whether the next token is on a new line that holds an equation of its own."""
        return self._starts_line() and "=" in self.source[self.next.position :].partition("\n")[0]

    def juxtaposed(self, after_division: bool) -> bool:
        token, last = self.next, self.tokens[self.index - 1]
        if token.kind not in STARTS_FACTOR:
            return False
        if self._starts_line():
            if self._starts_statement():
                return False
            self.fail(token, "a new line starts with no operator; give one problem, or use `hybrid batch` for many")
        if token.kind == "number" and last.kind in ("number", "name"):
            self.fail(token, "a number follows with no operator before it")
        if self._shape(self.index, 4) == "(0)e" and token.kind == "(" and not touches(self.source, last, token):
            self.fail(token, "this looks like the number of an equation; leave it out, or write * before it")
        if token.kind == "frac" and last.kind == "number" and self._shape(self.index, 7) == "f(0)(0)":
            self.warn(token, "a number before a fraction is read as a factor, and not as a whole part")
        if after_division and token.kind not in (*DERIVATIVE_KINDS, "operator"):
            self.warn(token, "a/b c is read as (a/b)*c; use brackets to say otherwise")
        return True

    def multiplied(self, factors: list[Expr]) -> Expr:
        return factors[0] if len(factors) == 1 else applied(sympy.Mul, *factors)

    def signed(self) -> Expr:
        """A signed factor, with the argument that may follow the power of a function, as in y²(x)."""
        first = self.next
        is_power = first.kind == "name" and self.tokens[self.index + 1].kind == "^"
        if is_power and first.text in self.unknowns and self.dependents and self._is_order(self.index + 2):
            self.fail(first, f"the equation is not of first order, or {first.text} has a power in double brackets")
        value = super().signed()
        if is_power and first.text in self.unknowns:
            self._skip_argument(first)
        elif is_power and value.is_Pow and value.base == Symbol(first.text) and first.text not in self.variables:
            self._check_bracket_after_parameter(first, is_power=True)
        return value

    def _is_order(self, index: int) -> bool:
        """Whether the exponent here is that of y^{(n)}, the notation for a derivative."""
        kinds = "".join(token.kind[0] for token in self.tokens[index : index + 5])
        return kinds == "{(n)}"

    def exponent(self) -> Expr:
        of_e = self.tokens[self.index - 2].text in ("e", "E")
        value = self.signed()
        last = self.tokens[self.index - 1]
        if self.next.kind == "name" and (last.kind == "name" or (of_e and last.kind == "number")):
            self.warn(self.next, "a^b c is read as (a^b)*c; use brackets to say otherwise")
        return value

    def raised(self, base: Expr, exponent: Expr, token: Token) -> Expr:
        if base == _E and exponent.free_symbols:
            base = sympy.E
        elif base == _E and token.kind == "^":
            self.warn(token, _E_IS_A_PARAMETER)
        return super().raised(base, exponent, token)

    def atom(self) -> Expr:
        token = self.accept(*DERIVATIVE_KINDS)
        if token:
            slope = rate(token.text) if token.text in self.dependents else sympy.S.One
            return slope if token.kind == "rate" else slope * STEP
        token = self.accept("operator")
        if token:
            return self._differentiated(token, self.signed())
        token = self.accept("frac")
        if token:
            top, bottom = self._part_of_fraction(), self._part_of_fraction()
            return top * self.raised(bottom, sympy.S.NegativeOne, token)
        return super().atom()

    def _part_of_fraction(self) -> Expr:
        """A group in braces, or else one digit, one letter or one command, as in \\frac12."""
        token = self.next
        if token.kind not in ("name", "number"):
            return super().atom() if token.kind == "{" else self.unexpected("'{'")
        first = re.match("[A-Za-z]+" if self.is_command(token) else ".", token.text)
        head, rest = (first[0], token.text[first.end() :]) if first else ("", "")
        if not head.isalnum() or "_" in rest or head.lower() in FUNCTIONS:
            self.unexpected("'{'")
        self.tokens[self.index : self.index + 1] = [token._replace(text=head), *tokens_at(rest, token.position + 1)]
        return super().atom()

    def named(self, token: Token) -> Expr:
        name, bracket = token.text, self.next.kind in ("(", "[")
        if name in self.variables:
            return self._variable(token)
        if name in DERIVATIVE_CALLS and bracket and self._shape(self.index + 1, 1) == "n" and self.dependents:
            return self._derivative(token)
        if name in TYPED_CALLS and bracket:
            return self.call(token)
        if name.lower() in FUNCTIONS:
            return self.function(token)
        if name in CONSTANTS:
            return CONSTANTS[name]
        if name[0] == "d" and name[1:] in self.variables and not self.variables >= set(name):
            self.fail(token, f"{name} stands outside a derivative or a differential equation; for a product, write d*")
        factors, warning = reading_of(name, self.variables, bracket and touches(self.source, token, self.next))
        if name == "e" and self.next.kind != "^" and re.search(r"\\[a-z]|\be ?\^", self.source):
            warning = _E_IS_A_PARAMETER
        if warning:
            self.warn(token, warning)
        if factors:
            self.index -= 1
            pieces = [Token("name", factor, token.position + i) for i, factor in enumerate(factors)]
            self.tokens[self.index : self.index + 1] = pieces
            return self.named(self.take())
        self._check_bracket_after_parameter(token)
        return Symbol(name)

    def _check_bracket_after_parameter(self, token: Token, is_power: bool = False) -> None:
        """Warn of or refuse a bracket after a parameter or its power, since that may be meant as a function."""
        name = token.text
        is_typeset_call = self._is_typeset_argument()
        if self.next.kind not in ("(", "[") and not is_typeset_call:
            return
        holds_one_name = self._shape(self.index, 3) in ("(n)", "(n,")
        is_touching = touches(self.source, self.tokens[self.index - 1], self.next)
        is_word = len(name) > 1 and name not in GREEK and name.isalpha() and not is_power
        if is_typeset_call or (is_touching and (is_word or holds_one_name)):
            self.fail(token, f"unknown function {name[:30]}; for a product, write {name[:30]}*(...)")
        # a²(x + 1) is a usual product, but the letters of functions have powers too.
        if holds_one_name or (is_touching and (not is_power or name in ("f", "W"))):
            self.warn(token, f"{name}(...) is read as the parameter {name} times the bracket")

    def _is_typeset_argument(self) -> bool:
        """Whether {\\left( … \\right)} follows, as SymPy writes the argument of a function."""
        if [token.kind for token in self.tokens[self.index : self.index + 2]] != ["{", "("]:
            return False
        end = self.index + 1 + len(bracket_at(self.tokens, self.index + 1))
        return self._shape(end, 1) == ")" and touches(self.source, self.tokens[self.index - 1], self.next)

    def _variable(self, token: Token) -> Expr:
        primes = 0
        while self.accept("'"):
            primes += 1
        self._check_order(token, token.text + "'" * primes)
        if token.text in self.unknowns:
            if self._shape(self.index, 3) == "(0)":
                self.fail(token, f"{token.text}(number) is a value, not part of an equation; for a product, write *")
            self._skip_argument(token)
        return Symbol(token.text + "'" * primes)

    def _check_order(self, token: Token, derivative: str) -> None:
        if derivative.count("'") > self.order:
            if self.order > 2:
                self.fail(token, f"the order of {derivative} is past the limit of {self.order}")
            self.fail(token, f"the equation is not of first order: it contains {derivative}. {SEE_INVARIANTS}")

    def _differentiated(self, operator: Token, expr: Expr) -> Expr:
        """The total derivative of an expression in the unknown functions."""
        if not self.dependents:
            self.fail(operator, "only the unknown function itself can be differentiated")
        total = expr.diff(Symbol(self.independent))
        for symbol in expr.free_symbols:
            if symbol.name.rstrip("'") in self.dependents:
                self._check_order(operator, rate(symbol.name).name)
                total += expr.diff(symbol) * rate(symbol.name)
        return total

    def _skip_argument(self, unknown: Token) -> None:
        """Pass over the (x) of y(x). Any other bracket is a factor, unless it is meant as another argument."""
        length = _argument_length(self.tokens, self.index, self.independent)
        self.index += length
        if not length and self.next.kind in CLOSING and self.dependents:
            self._check_no_delay(unknown)

    def _check_no_delay(self, unknown: Token) -> None:
        name, t = unknown.text, self.independent
        words = [token.text for token in bracket_at(self.tokens, self.index) if token.kind == "name"]
        inside = {factor for word in words for factor in reading_of(word, self.variables, False).factors or [word]}
        holds_unknown = bool(inside & set(self.unknowns))
        looks_applied = self.writes_arguments and touches(self.source, self.tokens[self.index - 1], self.next)
        if self._is_typeset_argument() or (looks_applied and not holds_unknown):
            self.fail(
                unknown,
                f"{name} is taken at another argument than {t}, and equations with a delay are not supported; "
                f"for a product, write {name}*(...)",
            )
        # y(x − 1) is a usual way to write a product, unless the text has y(x) elsewhere. y(t − 1) is not.
        is_shift = self._shape(self.index, 3) == "(n-" and words[0] == t and not holds_unknown
        if (is_shift and (self.writes_arguments or t == "t")) or (looks_applied and t in inside):
            self.warn(unknown, f"{name}(...) is read as a product, since a delay is not supported")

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


def _argument_length(tokens: list[Token], index: int, independent: str) -> int:
    """The number of tokens in the (x) of y(x) that stands here, or 0. SymPy's LaTeX puts it in braces."""
    for pattern in ("(n)", "((n))"):
        if shape(tokens, index, len(pattern)) == pattern and tokens[index + pattern.index("n")].text == independent:
            return len(pattern)
    return 0


def _writes_arguments(tokens: list[Token], unknowns: Sequence[str], independent: str) -> bool:
    """Whether the text has y(x), y'(x) or dy(x) somewhere. An x''(t) may be our own spelling of d²x/dt²."""
    spellings = {*unknowns, *(f"d{name}" for name in unknowns)}
    after = (index + 1 for index, token in enumerate(tokens) if token.text in spellings)
    return any(_argument_length(tokens, index + (tokens[index].kind == "'"), independent) for index in after)
