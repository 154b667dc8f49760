"""The derivatives in a text, and so its variables. They are found first, since `xy` and `y(x)` depend on them.

Each quotient such as dy/dx or \\frac{d}{dt} x_1 becomes one token of the kind "rate". Each differential of a form
M dx + N dy becomes one of the kind "differential". The text of both is the name of the variable. The derivative of a
bracket, as in d/dx (x² y'), is marked by a token of the kind "operator" before that bracket.
"""

import re
from collections.abc import Sequence
from itertools import count
from typing import NamedTuple, NoReturn

from hybrid.errors import InputError
from hybrid.text.building import FUNCTIONS
from hybrid.text.parser import CLOSING
from hybrid.text.tokens import GREEK, Token, point_at, shape, touches

DERIVATIVE_CALLS = ("diff", "Diff", "Derivative", "D")
SEE_INVARIANTS = "For the first integrals of such a problem, use invariants (hybrid invariants)"
_BETWEEN_SIDES = (",", ";", "=", "end")
_WORD_FOR_QUOTIENT = re.compile(r"d(?P<of>[A-Za-z]\w{0,40}?)_?d(?P<by>[rstxyz]|tau|theta)")


class _Derivative(NamedTuple):
    function: str
    # None where the text does not say.
    argument: str | None


class _Match(NamedTuple):
    """A name, and the index of the token after what was matched."""

    name: str
    end: int


def _is_letter(name: str) -> bool:
    """Whether the name is a Latin or a Greek letter, with any index."""
    stem = re.sub(r"[0-9_].*", "", name)
    return len(stem) == 1 or stem.lower() in GREEK


def bracket_at(tokens: Sequence[Token], index: int) -> Sequence[Token]:
    """The tokens from the opening bracket at this index to the one that closes it."""
    depth = 0
    for end in range(index, len(tokens)):
        depth += (tokens[end].kind in CLOSING) - (tokens[end].kind in CLOSING.values())
        if depth == 0:
            return tokens[index : end + 1]
    return tokens[index:]


def not_planar(reason: str) -> InputError:
    return InputError(f"{reason}. {SEE_INVARIANTS}")


def too_many_variables(names: Sequence[str]) -> InputError:
    listed = ", ".join([*names[:12], "…"] if len(names) > 12 else names)
    return not_planar(f"the system has {len(names)} variables, {listed}, and the limit is two: it must be planar")


class Derivatives:
    """Finds and marks the derivatives among some tokens.

    `names` are the variables, if the caller knows them. In a `system` there are functions of time: two, unless it may
    have `several`.
    """

    def __init__(
        self, source: str, tokens: list[Token], names: Sequence[str] | None, system: bool, several: bool
    ) -> None:
        self.source = source
        self.tokens = tokens
        self.names = names
        self.system = system
        self.several = several
        self.found: list[_Derivative] = []
        # The variables that operators name.
        self.operated: list[str] = []
        self._respell()
        self._split_products()
        self._mark_quotients()
        self._mark_operators()
        self._find_primes_and_calls()
        if not self.found and not system:
            self._mark_differentials()
        self.dependents = list(dict.fromkeys(derivative.function for derivative in self.found))
        self.independent = self._independent()

    def _shape(self, index: int, count: int) -> str:
        return shape(self.tokens, index, count)

    def _is_product(self, word: str) -> bool:
        """Whether the word is a product of the variables, such as xy, and so no name of one."""
        letters = {"x", "y", *(self.names or ())} if self.system else {"x", "y", "t", *(self.names or ())}
        return len(word) > 1 and word not in (self.names or ()) and (set(word) <= letters or len(set(word)) == 1)

    def _respell(self) -> None:
        """Write the dydt of programs as dy/dt, and Maple's D(y)(x) as y'(x)."""
        tokens = self.tokens
        for index in reversed([index for index, token in enumerate(tokens) if token.text[:1] in ("d", "D")]):
            _, word, position = token = tokens[index]
            quotient = _WORD_FOR_QUOTIENT.fullmatch(word) if token.kind == "name" else None
            if quotient and self._is_rate(index, quotient["of"]):
                above, below = (Token("name", f"d{name}", position) for name in quotient.groups())
                tokens[index : index + 1] = [above, Token("/", "/", position), below]
            elif word == "D" and self._shape(index, 7) == "n(n)(n)":
                tokens[index : index + 4] = [tokens[index + 2], Token("'", "'", tokens[index + 3].position)]

    def _is_rate(self, index: int, name: str) -> bool:
        """Whether a word such as dpdx is the derivative of its equation, and not the name of a parameter.

        It must stand on the left of the equation, and no derivative may be written there in another way.
        """
        tokens, start, end = self.tokens, index, index
        while start and tokens[start - 1].kind not in _BETWEEN_SIDES:
            start -= 1
        while tokens[end].kind not in _BETWEEN_SIDES:
            end += 1
        is_on_new_line = "\n" in self.source[tokens[start - 1].position : tokens[index].position]
        if tokens[end].kind != "=" or (start and tokens[start - 1].kind == "=" and not is_on_new_line):
            return False
        has_other = any(own.kind == "'" or own.text in DERIVATIVE_CALLS for own in tokens[start:end])
        has_other |= any(self._quotient(i) for i in range(start, end))
        return not has_other and (_is_letter(name) or end == index + 1)

    def _split_products(self) -> None:
        """Split the factor x from words such as xy' and xdy."""
        alone = {token.text for token in self.tokens if token.kind == "name" and len(token.text) == 1}
        tokens = []
        for index, token in enumerate(self.tokens):
            word, cut = token.text, 0
            if token.kind == "name" and word.isalpha() and word.lower() not in GREEK and word not in (self.names or ()):
                if self._shape(index, 2) == "n'":
                    ends_in_unknown = not self.system and len(word) <= 3 and word[-1] in {"y", *alone}
                    cut = len(word) - 1 if self._is_product(word) or ends_in_unknown else 0
                elif re.fullmatch("[xyt]+d[xyt]", word):
                    cut = len(word) - 2
            if cut:
                tokens += [token._replace(text=word[:cut]), Token("name", word[cut:], token.position + cut)]
            else:
                tokens.append(token)
        self.tokens = tokens

    def _differential(self, index: int) -> _Match | None:
        """The differential dx, d x or d(x) that starts at this token, or None."""
        if self._shape(index, 1) != "n":
            return None
        word = self.tokens[index].text
        if word == "d" and self._shape(index, 2) == "nn":
            return _Match(self.tokens[index + 1].text, index + 2)
        if word == "d":
            return self._bracketed(index + 1)
        if re.fullmatch(r"d[A-Za-z]\w*", word) and word not in GREEK and word not in DERIVATIVE_CALLS:
            return _Match(word[1:], index + 1)
        return None

    def _bracketed(self, index: int) -> _Match | None:
        """The name in the (y) or (y(x)) that starts at this token, or None."""
        if self._shape(index, 2) != "(n":
            return None
        end = self._past_argument(index + 2)
        return _Match(self.tokens[index + 1].text, end + 1) if self._shape(end, 1) == ")" else None

    def _past_argument(self, index: int, argument: str | None = None) -> int:
        """The index after the (x) of y(x), if that stands here. SymPy's LaTeX puts it in braces."""
        for pattern in ("(n)", "((n))"):
            if self._shape(index, len(pattern)) == pattern:
                name = self.tokens[index + pattern.index("n")].text
                return index + len(pattern) if argument in (None, name) else index
        return index

    def _quotient(self, index: int) -> tuple[_Derivative, int] | None:
        """The derivative that starts at this token, and where it ends."""
        typeset = self._shape(index, 2) == "f("
        start, bar = (index + 2, ")(") if typeset else (index, "/")
        above = self._differential(start)
        if above is None and self._shape(start, 1) == "n" and self.tokens[start].text == "d":
            above = _Match("", start + 1)
        if above is None:
            return None
        middle = self._past_argument(above.end) if above.name else above.end
        below = self._differential(middle + len(bar)) if self._shape(middle, len(bar)) == bar else None
        if below is None or (typeset and self._shape(below.end, 1) != ")"):
            return None
        function = _Match(above.name, below.end + 1 if typeset else below.end)
        if not above.name:  # The operator d/dx, with the function after it.
            operand = self._bracketed(function.end)
            if operand is None and self._shape(function.end, 1) == "n":
                operand = _Match(self.tokens[function.end].text, self._past_argument(function.end + 1, below.name))
            if operand is None:
                return None
            function = operand
        # In decay/density, the d's are no differentials.
        usual = _is_letter(below.name) or below.name in ("time", *(self.names or ()))
        if not usual and self._shape(function.end, 1) != "=":
            return None
        if self._is_product(function.name) and len(set(function.name)) > 1:
            self._fail(index, "only the unknown function itself can be differentiated")
        return _Derivative(function.name, below.name), function.end

    def _mark_quotients(self) -> None:
        tokens, index = [], 0
        while index < len(self.tokens):
            token = self.tokens[index]
            if token.text[:1] == "d" and re.fullmatch("d[2-9][A-Za-z]+", token.text) and self._differential(index + 2):
                self._fail(index, f"the equation is not of first order: it contains {token.text}. {SEE_INVARIANTS}")
            quotient = self._quotient(index) if token.kind == "frac" or token.text.startswith("d") else None
            if quotient is None:
                tokens.append(token)
                index += 1
                continue
            derivative, index = quotient
            self.found.append(derivative)
            tokens.append(Token("rate", derivative.function, token.position))
        self.tokens = tokens

    def _mark_operators(self) -> None:
        """Mark each d/dx (…), diff(…, x) and (…)' whose bracket holds more than the unknown function."""
        tokens, opened = self.tokens, []
        index = 0
        while index < len(tokens):
            token = tokens[index]
            prefix = self._prefix(index)
            if prefix:
                self.operated.append(prefix.name)
                tokens[index : prefix.end] = [Token("operator", "", token.position)]
            elif token.kind in CLOSING:
                opened.append(index)
            elif token.kind in CLOSING.values() and opened:
                index = self._mark_bracket(opened.pop(), index)
            index += 1

    def _prefix(self, index: int) -> _Match | None:
        """The variable of the d/dx that starts at this token, if a bracket follows."""
        if self.tokens[index].text not in ("d", "frac"):
            return None
        is_typeset = self._shape(index, 5) == "f(n)("
        if not (is_typeset or self._shape(index, 2) == "n/") or self.tokens[index + 2 * is_typeset].text != "d":
            return None
        below = self._differential(index + (5 if is_typeset else 2))
        if (
            below is None
            or not _is_letter(below.name)
            or not self._shape(below.end, 2).startswith(")(" if is_typeset else "(")
        ):
            return None
        return _Match(below.name, below.end + is_typeset)

    def _mark_bracket(self, start: int, end: int) -> int:
        """Mark a bracket if a prime or a call differentiates it. Returns the index at which it then ends."""
        tokens = self.tokens
        before = tokens[start - 1] if start and tokens[start - 1].kind == "name" else None
        is_call = before is not None and before.text in DERIVATIVE_CALLS and self._shape(end - 2, 2) == ",n"
        if is_call and not (self._shape(start + 1, 1) == "n" and self._past_argument(start + 2) == end - 2):
            self.operated.append(tokens[end - 1].text)
            first, last, inside = start - 1, end, tokens[start + 1 : end - 2]
        elif self._shape(end + 1, 1) == "'" and not (before and touches(self.source, before, tokens[start])):
            first, last, inside = start, end + 1, tokens[start + 1 : end]
        else:
            return end
        opening, operator, closing = (Token(kind, kind[:1], tokens[first].position) for kind in ("(", "operator", ")"))
        tokens[first : last + 1] = marked = [opening, operator, opening, *inside, closing, closing]
        return self._mark_bracket(first, first + len(marked) - 1)

    def is_nested(self) -> bool:
        """Whether an operator stands before a bracket that holds a derivative."""
        starts = (index for index, token in enumerate(self.tokens) if token.kind == "operator")
        inside = (token for index in starts for token in bracket_at(self.tokens, index + 1))
        return any(token.kind in ("rate", "'") or token.text in DERIVATIVE_CALLS for token in inside)

    def _find_primes_and_calls(self) -> None:
        words = [token.text for token in self.tokens]
        for i, word in enumerate(words):
            if self.tokens[i].kind != "name":
                continue
            if self._shape(i, 2) == "n'":
                last = next(end for end in count(i + 1) if self._shape(end + 1, 1) != "'")
                self.found.append(_Derivative(word, words[last + 2] if self._shape(last, 4) == "'(n)" else None))
            elif word in DERIVATIVE_CALLS and self._shape(i, 3) == "n(n" and (word != "D" or "," in words[i : i + 7]):
                comma = self._past_argument(i + 3)
                self.found.append(
                    _Derivative(words[i + 2], words[comma + 1] if self._shape(comma, 2) == ",n" else None)
                )

    def _mark_differentials(self) -> None:
        words = {token.text for token in self.tokens}
        matches = {}
        for index, token in enumerate(self.tokens):
            match = self._differential(index) if token.text.startswith("d") else None
            if match is None or not (_is_letter(match.name) or match.name in words):
                continue
            # With a space or a bracket, the d is a parameter. A Greek letter is a token of its own, even in dθ.
            touching = match.end == index + 2 and self.tokens[index + 1].position == token.position + 1
            if match.end == index + 1 or touching:
                matches[index] = match
        names = sorted({match.name for match in matches.values()})
        if len(names) != 2 or not ("=" in words or names == ["x", "y"]):
            return
        if self.names and set(self.names) == set(names):
            names = list(self.names)
        elif names[1] in ("t", "theta") and not self.names:
            names.reverse()
        self.found.append(_Derivative(names[1], names[0]))
        for index, match in reversed(matches.items()):
            self.tokens[index : match.end] = [Token("differential", match.name, self.tokens[index].position)]

    def _independent(self) -> str:
        words = [token.text for token in self.tokens]
        applied = [words[i + 2] for i, w in enumerate(words) if w in self.dependents and self._shape(i, 4) == "n(n)"]
        arguments = [*(derivative.argument for derivative in self.found), *self.operated]
        stated = list(dict.fromkeys(filter(None, arguments)))
        if len(self.dependents) > 2 and not self.several:
            raise too_many_variables(self.dependents)
        if len(stated) > 1 or (len(self.dependents) > 1 and not self.system) or set(stated) & set(self.dependents):
            respect = f" with respect to {', '.join(stated)}" if stated else ""
            raise InputError(
                f"expected {'unknown functions' if self.system else 'one unknown function'} of one variable, but found "
                f"derivatives of {', '.join(self.dependents)}{respect}"
            )
        has_x = any("x" in word for word in words if len(word) < 4 and word.lower() not in FUNCTIONS)
        timed = self.system or "x" in self.dependents or ("t" in words and not has_x)
        default = "t" if timed and self.dependents else "x"
        if self.names and not self.system:
            default = self.names[0]
        return next(name for name in (*stated, *applied, default, "t", "x", "s") if name not in self.dependents)

    def _fail(self, index: int, message: str) -> NoReturn:
        raise InputError(point_at(self.source, self.tokens[index].position, message))
