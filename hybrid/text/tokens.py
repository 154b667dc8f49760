"""Text to tokens. Unicode, LaTeX, Maple, Maxima and Mathematica spellings all become the same few tokens."""

import re
import unicodedata
from collections.abc import Iterator
from typing import NamedTuple

from sympy.core.alphabets import greeks

from hybrid.errors import InputError
from hybrid.text.building import FUNCTIONS


class Token(NamedTuple):
    """One token of a text.

    `kind` is "number", "name", "symbol" (a name taken as it is), "undefined" (a function), "end", or the operator.

    `derivatives` adds the kinds "rate" and "differential".
    """

    kind: str
    text: str
    position: int


GREEK = {*greeks, "lamda", *(f"var{name}" for name in ("epsilon", "theta", "phi", "rho", "sigma", "kappa", "pi"))}
# The LaTeX commands that stand for one letter.
LETTERS = {*GREEK, *map(str.title, GREEK), "ell", "hbar"}
_SUBSCRIPTS = "₀-₉ₐ-ₜᵢ-ᵥⱼ"
_PATTERN = re.compile(
    r"""(?P<space>[\s\u200b-\u200d\u2060-\u2062\ufeff$]+|\\[,;:! ()\[\]]
        |\\(?:left|right|[bB]igg?[lr]?|q?quad|displaystyle)(?![a-z]))
    |(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)
    |Function\('(?P<undefined>[A-Za-z]\w*)'\)
    |Symbol\((?P<symbol>'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*")\)
    |\\dot(?![a-z])\s*(?P<dotted>(?:\{\s*\\?[A-Za-z]\w*(?:\{\w+\})?\s*\}|\\[A-Za-z]+|[A-Za-z])(?:_\w|_\{\w+\})?)
    |\\(?:mathrm|operatorname|text)\{d\}\s*(?P<differential>\\?[A-Za-z][A-Za-z0-9]*(?:_[A-Za-z0-9]+|_\{[A-Za-z0-9]+\})?)
    |\\(?:mathrm|operatorname|text)\{(?P<upright>[A-Za-z]+)\}
    |(?P<indexed>(?!π)[Α-Ωα-ωϑϕϵµẋẏż](?:[0-9]+|[SUBSCRIPTS]+|_[A-Za-z0-9]+|_\{[A-Za-z0-9]+\}))
    |(?P<prime>\^\s*\{\s*\\prime\s*\}|(?:\^\s*)?\\prime(?![a-z]))
    |'?(?P<diff>diff)(?=\s*\()
    |(?P<operator>\*\*|==|\.[*/^]|[-+*/^()\[\]{},;:='|]|\\(?:[cdt]?frac|cdot|times|div|[lr]?vert)(?![A-Za-z]))
    |(?P<name>\\pi(?=[0-9])|[\\%]?[A-Za-z][A-Za-z0-9]*(?:_[A-Za-z0-9]+)*(?:_\{[A-Za-z0-9]+\}|[SUBSCRIPTS]+)?)
    """.replace("SUBSCRIPTS", _SUBSCRIPTS),
    re.VERBOSE,
)
# Those that `repr` writes.
_ESCAPE = re.compile(r"""\\(?:[\\'"nrt]|x[0-9a-f]{2}|u[0-9a-f]{4}|U000[0-9a-f]{5})""")
_SYNONYMS = {
    **dict.fromkeys("−–—‐‑", "-"),
    **dict.fromkeys(["·", "×", "⋅", "∗", "∙", "•", "\\cdot", "\\times", ".*"], "*"),
    **dict.fromkeys(["÷", "∕", "⁄", "\\div", "./"], "/"),
    **dict.fromkeys("′’´", "'"),
    **dict.fromkeys(["∣", "｜", "\\vert", "\\lvert", "\\rvert"], "|"),
    **dict.fromkeys(["\\frac", "\\cfrac", "\\dfrac", "\\tfrac"], "frac"),
    **{"**": "^", ".^": "^", "==": "=", ":": ";"},
}
_NAMES = {"√": "sqrt", "∛": "cbrt", "ℯ": "E", "ⅇ": "E", "ⅈ": "I"}
_MAXIMA_CONSTANTS = {"%e": "E", "%i": "I", "%pi": "pi", "%gamma": "EulerGamma", "%phi": "GoldenRatio"}
_UPRIGHT_CONSTANTS = {"e": "E", "i": "I"}
# The kinds of Unicode's compatibility characters that mean just their plain form.
_MERE_STYLES = ("<font>", "<wide>", "<compat>")
_SHAPES = {"name": "n", "[": "(", "{": "(", "]": ")", "}": ")", "frac": "f", "number": "0"}


def shape(tokens: list[Token], index: int, count: int) -> str:
    """The kinds of some tokens, with n for a name, 0 for a number, and ( for any opening bracket."""
    return "".join([_SHAPES.get(kind) or kind[0] for kind, _, _ in tokens[index : index + count]])


def point_at(source: str, position: int, message: str) -> str:
    """The message, then the place in the text with a caret under it."""
    start = max(source.rfind("\n", 0, position) + 1, position - 40)
    line = source[start : position + 40].partition("\n")[0]
    shown = "".join(c if c.isprintable() else " " for c in line)
    return (
        f"{message} (column {position - source.rfind(chr(10), 0, position)})\n  {shown}\n  {' ' * (position - start)}^"
    )


def touches(source: str, first: Token, second: Token) -> bool:
    """Whether no space was typed between two neighbouring tokens."""
    return not re.search(r"\s|\\[,;:]|\\q?quad", source[first.position : second.position])


def tokenize(source: str) -> list[Token]:
    tokens: list[Token] = []
    position, plain = 0, source if source.isascii() else _with_plain_function_names(source)
    while position < len(source):
        match = _PATTERN.match(plain, position)
        if match:
            pieces, end = _from_match(match), match.end()
        elif raised := _superscripts_at(source, position):
            pieces, end = _from_superscript(raised, source, position), position + len(raised)
        else:
            pieces, end = iter(_from_character(source, position)), position + 1
        tokens += [Token(kind, spelling, position) for kind, spelling in pieces]
        position = end
    return [*_without_bars(source, tokens), Token("end", "", len(source))]


def _without_bars(source: str, tokens: list[Token]) -> list[Token]:
    """The tokens with Abs(…) for each |…|. A bar closes where it can: after a value, with another open beside it."""
    if all(token.kind != "|" for token in tokens):
        return tokens
    plain: list[Token] = []
    opened: list[Token] = []
    for token in tokens:
        is_open = bool(opened) and opened[-1].kind == "|"
        if token.kind != "|":
            plain.append(token)
            if _SHAPES.get(token.kind, token.kind) == "(":
                opened.append(token)
            elif _SHAPES.get(token.kind, token.kind) == ")" and opened:
                if is_open:
                    break
                opened.pop()
        elif is_open and shape(plain, len(plain) - 1, 1) in "n0s)'" and plain[-1].text.lower() not in FUNCTIONS:
            opened.pop()
            plain.append(Token(")", "|", token.position))
        else:
            opened.append(token)
            plain += [Token("name", "Abs", token.position), Token("(", "|", token.position)]
    for bar in (token for token in reversed(opened) if token.kind == "|"):
        raise InputError(point_at(source, bar.position, "this bar of an absolute value is not closed"))
    return plain


def tokens_at(text: str, position: int) -> list[Token]:
    """The tokens of a part of a word, which stands at this position in its source."""
    return [token._replace(position=position + token.position) for token in tokenize(text)[:-1]]


def _with_plain_function_names(source: str) -> str:
    """The text with the names of functions in plain letters.

    Word processors write cos in italic letters, each of which would be a factor. The length stays the same.
    """

    def plain(word: re.Match[str]) -> str:
        letters = unicodedata.normalize("NFKC", word[0])
        is_function = any(name in letters for name in FUNCTIONS if name != "ei")
        return letters if is_function and letters.isascii() else word[0]

    return re.sub("[\U0001d400-\U0001d6a3ℎＡ-Ｚａ-ｚ]{2,}", plain, source)


def _superscripts_at(source: str, position: int) -> str:
    end = position
    while end < len(source) and _is_superscript(source[end]):
        end += 1
    return source[position:end]


def _is_superscript(character: str) -> bool:
    return unicodedata.decomposition(character).startswith("<super>") and character not in "ªº™℠"


def _from_superscript(raised: str, source: str, position: int) -> Iterator[tuple[str, str]]:
    """The tokens of a run of superscripts.

    The whole run is the exponent, in braces as LaTeX would have it. Each letter is a factor.
    """
    plain = unicodedata.normalize("NFKC", raised)
    if source.startswith("√", position + len(raised)) and source[position - 1 : position].isspace():
        raise InputError(point_at(source, position, "write this root as a power, such as x^(1/3)"))
    yield from _operators("^", "{")
    for piece in re.findall("[0-9]+|.", plain):
        try:
            yield from ((token.kind, token.text) for token in tokenize(piece)[:-1])
        except InputError:
            raise InputError(point_at(source, position, f"unexpected character in the exponent {raised}")) from None
    yield from _operators("}")


def _operators(*signs: str) -> list[tuple[str, str]]:
    return [(sign, sign) for sign in signs]


def _plain_name(spelling: str) -> str:
    """A name in plain characters.

    An index of small digits is joined to its name, and one with a small letter as with an underscore.
    """
    spelling = re.sub(f"(?=[₀-₉]*[ₐ-ₜᵢ-ᵥⱼ])[{_SUBSCRIPTS}]+", r"_\g<0>", spelling)
    return re.sub(r"[\\%{}\s]", "", unicodedata.normalize("NFKC", spelling))


def _known_name(spelling: str, source: str, position: int) -> str:
    """The name of a word.

    This refuses a command of LaTeX or a constant of Maxima that is neither a letter nor the start of a function.
    """
    name = _MAXIMA_CONSTANTS.get(spelling) or _plain_name(spelling)
    for command in re.findall(r"\\([A-Za-z]+)", spelling):
        if command not in LETTERS and not command.lower().startswith(tuple(FUNCTIONS)):
            raise InputError(point_at(source, position, f"unknown LaTeX command \\{command[:30]}"))
    if spelling[0] == "%" and spelling not in _MAXIMA_CONSTANTS and not re.fullmatch("%[ckr][0-9]*", spelling):
        raise InputError(point_at(source, position, f"unknown constant {spelling[:30]}"))
    return name


def _from_match(match: re.Match[str]) -> Iterator[tuple[str, str]]:
    kind, spelling = match.lastgroup or "", match[match.lastgroup or 0]
    if kind in ("number", "undefined"):
        yield kind, spelling
    elif kind == "symbol":
        yield kind, _ESCAPE.sub(lambda m: m[0].encode().decode("unicode_escape"), spelling[1:-1])
    elif kind == "dotted":
        yield from [("name", _known_name(spelling, match.string, match.start())), *_operators("'")]
    elif kind == "indexed":
        (_, letter), *prime = _from_character(match.string, match.start())
        yield from [("name", letter + _plain_name(spelling[1:])), *prime]
    elif kind == "prime":
        yield from _operators("'")
    elif kind == "operator":
        yield from _operators(_SYNONYMS.get(spelling, spelling))
    elif kind == "upright":
        if match[0].startswith("\\operatorname") and spelling.lower() not in FUNCTIONS and spelling != "d":
            raise InputError(point_at(match.string, match.start(), f"unknown function {spelling[:30]}"))
        yield "name", _UPRIGHT_CONSTANTS.get(spelling, spelling)
    elif kind != "space":
        name = _known_name(spelling, match.string, match.start())
        yield "name", f"d{name}" if kind == "differential" else name


def _from_character(source: str, position: int) -> list[tuple[str, str]]:
    character = source[position]
    plain, description = unicodedata.normalize("NFKD", character), unicodedata.name(character, "")
    if character in _SYNONYMS:
        return _operators(_SYNONYMS[character])
    if character in _NAMES:
        return [("name", _NAMES[character])]
    style = unicodedata.decomposition(character).partition(" ")[0]
    if style.startswith("<") and style not in (*_MERE_STYLES, "<fraction>"):
        raise InputError(point_at(source, position, f"unexpected character {character!r}"))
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
