"""Words that are more than one name, such as xy, lnx and cos3t, and words that might be."""

import re
from collections.abc import Collection, Sequence
from itertools import pairwise
from typing import NamedTuple

from hybrid.text.building import FUNCTIONS
from hybrid.text.tokens import LETTERS, Token, tokens_at

# The longest first, so that sinh is not taken for sin. Ei is left out, since many words hold those letters.
_FUNCTION = "|".join(sorted(FUNCTIONS.keys() - {"ei"}, key=len, reverse=True))
_WITH_NUMBER = re.compile(rf"(?P<before>[a-z]{{0,2}}?)(?P<function>{_FUNCTION})(?P<rest>[0-9][a-z0-9]*)", re.IGNORECASE)
_WITH_BASE = re.compile(r"(?P<before>[a-z]?)(?P<function>log)_(?P<base>[0-9]+|[a-z])(?P<rest>[a-z]*)", re.IGNORECASE)


def with_functions_apart(source: str, tokens: Sequence[Token], names: Collection[str]) -> list[Token]:
    """The tokens with cos3t as cos, 3 and t, and log_2 as log and a token of the kind "base".

    The name of a variable stays whole.
    """
    words = {token.text for token in tokens}
    variables = {*names, *(token.text for token, after in pairwise(tokens) if after.kind == "'")}
    apart = []
    for token in tokens:
        may_split = token.kind == "name" and token.text not in variables and f"d{token.text}" not in words
        apart += (_pieces(source, token) if may_split else None) or [token]
    return apart


def _pieces(source: str, token: Token) -> list[Token] | None:
    word = token.text
    if re.compile(r"\\?[A-Za-z]?[lL]og[₀-₉]").match(source, token.position):
        word = re.sub("(?=[0-9])", "_", word, count=1)
    match = _WITH_BASE.fullmatch(word) or _WITH_NUMBER.fullmatch(word)
    if match is None:
        return None
    # In log_rate there is no base, and in log_ax the x is not the argument unless the text is LaTeX.
    base = match.groupdict().get("base")
    if base and base.isalpha() and match["rest"] and source[token.position] != "\\":
        return None
    pieces = tokens_at(match["before"], token.position)
    pieces.append(Token("name", match["function"], token.position + match.start("function")))
    if base:
        pieces.append(Token("base", base, token.position + match.start("base")))
    return pieces + tokens_at(match["rest"], token.position + match.start("rest"))


class Reading(NamedTuple):
    """The names that a word is a product of, which are none if it is one parameter, and what to warn of."""

    factors: Sequence[str] = ()
    warning: str | None = None


def reading_of(word: str, variables: Collection[str], before_bracket: bool) -> Reading:
    """How to read a word that is no variable, function or constant."""
    if word == "i":
        return Reading(warning="i is read as a parameter; write I for the imaginary unit")
    longest_first = "|".join(map(re.escape, sorted(variables, key=len, reverse=True)))
    if re.fullmatch(f"(?:{longest_first})+", word):
        return Reading(re.findall(longest_first, word))
    if word in LETTERS or word.lower() in LETTERS or len(word) == 1:
        return Reading()
    one_parameter = Reading(warning=f"{word} is read as one parameter; write * for a product")
    if not word.isalpha():
        return _reading_with_index(word, variables, one_parameter)
    for name in FUNCTIONS:  # As in xlog(x) and lnx.
        before, found, after = word.partition(name)
        if found and name != "ei" and {*before, *after} <= set(variables):
            return Reading([*before, name, *after])
    if len(word) > 3 and before_bracket:
        return Reading()
    if set(word) & set(variables) and len(word) <= 3:
        hint = f"write Symbol('{word}') for one parameter"
        return Reading(list(word), f"{word} is read as the product {'*'.join(word)}; {hint}")
    return one_parameter


def _reading_with_index(word: str, variables: Collection[str], one_parameter: Reading) -> Reading:
    if word[0] in variables and word[1:].isdigit() and word[1:] != "0":
        return Reading(warning=f"{word} is read as a parameter; write {word[0]}^{word[1:]} for a power")
    function = re.match(f"[a-z]{{0,2}}?({_FUNCTION})", word, re.IGNORECASE)
    if function and re.sub("[0-9_].*", "", word).lower() not in LETTERS:
        return Reading(warning=f"{word} is read as one parameter; for a function, write {function[1]}(...)")
    letters = "".join(variable for variable in variables if len(variable) == 1 and variable.isalpha())
    holds_variable = any(len(variable) > 1 and variable in word for variable in variables)
    return one_parameter if holds_variable or re.search(f"[0-9][{letters}_]", word) else Reading()
