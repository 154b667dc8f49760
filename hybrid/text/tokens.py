"""Text to tokens. Unicode, LaTeX, Maple, Maxima and Mathematica spellings all become the same few tokens."""

import re
import unicodedata
from collections.abc import Iterator
from typing import NamedTuple

from hybrid.errors import InputError


class Token(NamedTuple):
    """`kind` is "number", "name", "symbol" (a name taken as it is), "undefined" (a function), "end", or the operator.

    `derivatives` adds the kinds "rate" and "differential".
    """

    kind: str
    text: str
    position: int


_PATTERN = re.compile(
    r"""(?P<space>[\s\u200b-\u200d\u2060\ufeff$]+|\\[,;:! ()\[\]]
        |\\(?:left|right|[bB]igg?[lr]?|q?quad|displaystyle)(?![a-z]))
    |(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)
    |Function\('(?P<undefined>[A-Za-z]\w*)'\)
    |Symbol\((?P<symbol>'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*")\)
    |\\dot(?![a-z])\s*(?P<dotted>(?:\{\s*\\?[A-Za-z]\w*(?:\{\w+\})?\s*\}|\\[A-Za-z]+|[A-Za-z])(?:_\w|_\{\w+\})?)
    |\\(?:mathrm|operatorname|text)\{d\}\s*(?P<differential>\\?[A-Za-z][A-Za-z0-9]*(?:_[A-Za-z0-9]+|_\{[A-Za-z0-9]+\})?)
    |\\(?:mathrm|operatorname|text)\{(?P<upright>[A-Za-z]+)\}
    |(?P<indexed>(?!π)[Α-Ωα-ωϑϕϵµẋẏż](?:[0-9]+|[₀-₉]+|_[A-Za-z0-9]+|_\{[A-Za-z0-9]+\}))
    |(?P<prime>\^\s*\{\s*\\prime\s*\}|\^\s*\\prime)
    |'?(?P<diff>diff)(?=\s*\()
    |(?P<name>[\\%]?[A-Za-z][A-Za-z0-9]*(?:_[A-Za-z0-9]+)*(?:_\{[A-Za-z0-9]+\}|[₀-₉]+)?)
    |(?P<superscript>[⁺⁻]?[⁰¹²³⁴-⁹]+)
    |(?P<operator>\*\*|==|\.[*/^]|[-+*/^()\[\]{},;:='])""",
    re.VERBOSE,
)
# Those that `repr` writes.
_ESCAPE = re.compile(r"""\\(?:[\\'"nrt]|x[0-9a-f]{2}|u[0-9a-f]{4}|U000[0-9a-f]{5})""")
_SYNONYMS = {
    **dict.fromkeys("−–—‐‑", "-"),
    **dict.fromkeys(["·", "×", "⋅", "∗", "∙", "•", "\\cdot", "\\times", ".*"], "*"),
    **dict.fromkeys(["÷", "∕", "⁄", "\\div", "./"], "/"),
    **dict.fromkeys("′’´", "'"),
    **{"**": "^", ".^": "^", "==": "=", ":": ";", "\\frac": "frac", "\\dfrac": "frac", "\\tfrac": "frac"},
}
_NAMES = {"√": "sqrt", "%e": "E", "%i": "I", "ℯ": "E", "ⅇ": "E", "ⅈ": "I"}
_SHAPES = {"name": "n", "[": "(", "{": "(", "]": ")", "}": ")", "frac": "f", "number": "0"}


def shape(tokens: list[Token], index: int, count: int) -> str:
    """The kinds of some tokens, with n for a name, 0 for a number, and ( for any opening bracket."""
    return "".join(_SHAPES.get(token.kind, token.kind[0]) for token in tokens[index : index + count])


def point_at(source: str, position: int, message: str) -> str:
    """The message, then the place in the text with a caret under it."""
    start = max(source.rfind("\n", 0, position) + 1, position - 40)
    line = source[start : position + 40].partition("\n")[0]
    shown = "".join(c if c.isprintable() else " " for c in line)
    return (
        f"{message} (column {position - source.rfind(chr(10), 0, position)})\n  {shown}\n  {' ' * (position - start)}^"
    )


def tokenize(source: str) -> list[Token]:
    tokens: list[Token] = []
    position = 0
    while position < len(source):
        match = _PATTERN.match(source, position)
        pieces = _from_match(match) if match else _from_character(source, position)
        tokens += [Token(kind, spelling, position) for kind, spelling in pieces]
        position = match.end() if match else position + 1
    return [*tokens, Token("end", "", len(source))]


def _operators(*signs: str) -> list[tuple[str, str]]:
    return [(sign, sign) for sign in signs]


def _plain_name(spelling: str) -> str:
    return re.sub(r"[\\%{}\s]", "", unicodedata.normalize("NFKC", spelling))


def _from_match(match: re.Match[str]) -> Iterator[tuple[str, str]]:
    kind, spelling = match.lastgroup or "", match[match.lastgroup or 0]
    if kind in ("number", "undefined"):
        yield kind, spelling
    elif kind == "symbol":
        yield kind, _ESCAPE.sub(lambda m: m[0].encode().decode("unicode_escape"), spelling[1:-1])
    elif kind == "dotted":
        yield from [("name", _plain_name(spelling)), *_operators("'")]
    elif kind == "indexed":
        (_, letter), *prime = _from_character(match.string, match.start())
        yield from [("name", letter + _plain_name(spelling[1:])), *prime]
    elif kind == "prime":
        yield from _operators("'")
    elif kind == "superscript":
        plain = unicodedata.normalize("NFKC", spelling)
        yield from _operators("^", "-") if plain.startswith("−") else _operators("^")
        yield "number", plain.lstrip("+−")
    elif kind == "operator" or spelling in _SYNONYMS:
        yield from _operators(_SYNONYMS.get(spelling, spelling))
    elif kind != "space":
        name = _NAMES.get(spelling) or _plain_name(spelling)
        yield "name", f"d{name}" if kind == "differential" else name


def _from_character(source: str, position: int) -> list[tuple[str, str]]:
    character = source[position]
    plain, description = unicodedata.normalize("NFKD", character), unicodedata.name(character, "")
    if character in _SYNONYMS:
        return _operators(_SYNONYMS[character])
    if character in _NAMES:
        return [("name", _NAMES[character])]
    letter = re.fullmatch(r"GREEK (SMALL|CAPITAL) LETTER ([A-Z]+)", unicodedata.name(plain[0], ""))
    if letter:
        name = letter[2].lower().replace("lamda", "lambda")
        return [("name", name if letter[1] == "SMALL" else name.title())]
    if description.startswith("VULGAR FRACTION") and not source[position - 1 : position].isdigit():
        top, bottom = plain.split("⁄")
        return [("(", "("), ("number", top), ("/", "/"), ("number", bottom), (")", ")")]
    if re.fullmatch("[A-Za-z]\u0307?", plain):
        dotted = len(plain) == 2
        return [("name", plain[0]), *_operators("'")] if dotted else [("name", plain)]
    if character == "\u0307":
        return _operators("'")
    if len(plain) == 1 and plain in "+-*/^()[]=,;":
        return _operators(plain)
    raise InputError(point_at(source, position, f"unexpected character {character!r}"))
