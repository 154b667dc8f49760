"""A problem as people paste it: inside another system's call, with its initial conditions, or of second order."""

import re
import unicodedata
from typing import NamedTuple

from hybrid import limits
from hybrid.errors import InputError
from hybrid.text.derivatives import Derivatives
from hybrid.text.tokens import point_at, tokenize

_WRAPPER = re.compile(
    r"\s*(?:\w+\s*:?=\s*)?(?:\w+\.)?(?:DSolve|DSolveValue|dsolve|desolve|ode2)\s*[\[(](?P<body>.*)[\])][\s;:$]*",
    re.DOTALL,
)
_SEPARATOR = re.compile(r"[,;\n]|&&|\s(?:and|with|where)\s")
_NAME = r"\\?[^\W\d]\w{0,40}"
_CALLED = rf"(?P<f>{_NAME})(?:[(\[]\w+[)\]])?"
_ORDER = r"(?:\^\{?|\*\*)?(?P<n>[2-9²³⁴⁵⁶⁷⁸⁹])\}?"
_SAME_ORDER = r"(?:\^\{?|\*\*)?(?P=n)\}?"
# The spellings of a higher derivative. Each names the function f, and the variable t unless that is the time. The order
# is n, or else 2 and one for each of the `more`.
_HIGHER_DERIVATIVES = [
    re.compile(pattern)
    for pattern in (
        rf"(?<![^\W\d])d{_ORDER} ?{_CALLED} ?/ ?d ?(?P<t>[^\W\d²³⁴⁵⁶⁷⁸⁹]+){_SAME_ORDER}",
        rf"\\d?frac\{{d{_ORDER} ?{_CALLED}\}}\{{d ?(?P<t>\\?[^\W\d²³⁴⁵⁶⁷⁸⁹]+){_SAME_ORDER}\}}",
        rf"'?\b(?:diff|Diff|Derivative|D)[(\[]{_CALLED}, ?(?P<t>\w+) ?[,$] ?(?P<n>[2-9])[)\]]",
        rf"'?\b(?:diff|Diff|Derivative|D)[(\[]{_CALLED}, ?(?P<t>\w+) ?, ?(?P=t)(?P<more>(?:, ?(?P=t))*)[)\]]",
        rf"\b(?:diff|Derivative|D)[(\[]{_CALLED}, ?[({{](?P<t>\w+), ?(?P<n>[2-9])[)}}][)\]]",
        rf"\(D ?@@ ?(?P<n>[2-9])\)\((?P<f>{_NAME})\)\((?P<t>{_NAME})\)",
        rf"\bD\(D\((?P<f>{_NAME})\)\)\((?P<t>{_NAME})\)",
        rf"\\ddot ?\{{(?P<f>{_NAME})\}}",
        rf"\\ddot (?P<f>{_NAME})",
        r"(?P<f>[A-Za-z])\u0308",
    )
]
# The innermost of the environments that list equations, with the brace that may stand before it.
_ENVIRONMENT = re.compile(
    r"""(?:\\left\s?\\\{\s{0,9})?
    \\begin\{(?P<name>d?cases|align(?:ed)?|gather(?:ed)?|split|equation|eqnarray|matrix|array)\*?\}(?:\{[lcr ]+\})?
    (?P<rows>(?:(?!\\begin).)*?)\\end\{(?P=name)\*?\}(?:\s{0,9}\\right\s?\.)?""",
    re.VERBOSE | re.DOTALL,
)
_ROW_END = re.compile(r"\\\\(?:\[[0-9.]+[a-z]{2}\])?")
# What every spelling of the derivative of a bracket has.
_OPERATOR = re.compile(r"[)\]}]\s*['′’^]|\bd\s*(?:/|\}+\s*\{)|(?:[dD]iff|Derivative|D)[(\[]")
_CONDITION = re.compile(
    rf"\s*(?:D\((?P<rated>{_NAME})\)|(?P<name>{_NAME}(?:_\{{\w+\}})?)(?P<prime>['′’]?))\s*[(\[](?P<at>[^=:]*)[)\]]\s*(?:==?|:)(?P<value>[^'′’=]*)"
)


class Condition(NamedTuple):
    """The condition name(at) = value, where the name of a derivative ends in a prime."""

    name: str
    at: str
    value: str


class Statement(NamedTuple):
    """A text, split into its equations and the rest.

    `equations` is the text itself, unless something had to be taken out or respelt.
    """

    equations: str
    conditions: tuple[Condition, ...] = ()
    # Those that a call names.
    variables: tuple[str, str] | None = None


def is_second_order(text: str) -> bool:
    """Whether the text has a derivative of the second order or a higher one."""
    if "''" in text:
        return True
    if len(text) > limits.TEXT_LENGTH or not _OPERATOR.search(text):
        return False
    try:
        return Derivatives(text, tokenize(text), None, system=True, several=True).is_nested()
    except InputError:  # The parser will meet it again, and report it.
        return False


def read_statement(text: str) -> Statement:
    if len(text) > limits.TEXT_LENGTH:
        return Statement(text)
    plain = _respelt(text)
    call = _WRAPPER.fullmatch(plain)
    pieces = [item for piece in split(call["body"] if call else plain) for item in _items(piece)]
    has_rates = is_second_order(plain)
    conditions = [read_condition(piece) if len(pieces) > 1 else None for piece in pieces]
    conditions = [c if c and (has_rates or not c.name.endswith("'")) else None for c in conditions]
    others = [piece for piece, condition in zip(pieces, conditions, strict=True) if not condition]
    if not call and not any(conditions) and "Eq(" not in plain:
        return Statement(plain)
    unknowns = [match for piece in others[1:] if call and (match := re.fullmatch(rf"{_CALLED}", piece))]
    equations = [piece for piece in others if piece not in [match[0] for match in unknowns]]
    return Statement(", ".join(equations), tuple(filter(None, conditions)), _named_variables(unknowns, len(equations)))


def _named_variables(unknowns: list[re.Match[str]], equations: int) -> tuple[str, str] | None:
    """The variables that the last arguments of a call name, which are y(x), or y and x."""
    words = [word for match in unknowns for word in re.findall(r"\w+", match[0])]
    names = [tokenize(word)[0].text for word in dict.fromkeys(words)]
    return (names[1], names[0]) if len(names) == 2 and equations == 1 else None


def _as_list(environment: re.Match[str]) -> str:
    """The rows of an environment of LaTeX, each of which is an equation or a condition."""
    rows = [row.replace("&", " ").strip().rstrip(",;.") for row in _ROW_END.split(environment["rows"])]
    if environment.string[: environment.start()].rstrip().endswith("="):
        message = "a function that is defined by cases is not supported; solve the equation of each case by itself"
        raise InputError(point_at(environment.string, environment.start(), message))
    return "; ".join(filter(None, rows))


def _respelt(text: str) -> str:
    for _ in range(min(text.count("\\end{"), 2)):
        text = _ENVIRONMENT.sub(_as_list, text, count=1)
    text = text.replace("ẍ", "x\u0308").replace("ÿ", "y\u0308")
    text = re.sub(r"(?<=\w)(?:″|[′’]{2}|\"(?=\s*[-+=(]))", "''", text)
    text = re.sub(r"(?<=\w)(?:‴|''[′’])", "'''", text)
    if ".diff(" in text:
        text = re.sub(r"\b(\w{1,40}\(\w+\))\.diff\(", r"diff(\1, ", text)
    for spelling in _HIGHER_DERIVATIVES:
        text = spelling.sub(_with_primes, text)
    return text


def _with_primes(match: re.Match[str]) -> str:
    parts = match.groupdict()
    order = unicodedata.digit(parts.get("n", "2")) + parts.get("more", "").count(",")
    return f" {match['f']}{chr(39) * order}({parts.get('t', 't')})"


def split(text: str) -> list[str]:
    """The pieces of a text between the separators that stand outside all brackets."""
    pieces, depth, start = [], 0, 0
    for match in re.finditer(rf"[(\[{{]|[)\]}}]|{_SEPARATOR.pattern}", text):
        if match[0] in "([{":
            depth += 1
        elif match[0] in ")]}":
            depth -= 1
        elif depth == 0 and (match[0] != "\n" or "=" in text[match.end() :].partition("\n")[0]):
            pieces.append(text[start : match.start()])
            start = match.end()
    return [piece.strip() for piece in (*pieces, text[start:]) if piece.strip()]


def _is_bracketed(text: str) -> bool:
    """Whether the first character opens the bracket that the last one closes."""
    depth = 0
    for match in re.finditer(r"[(\[{]|[)\]}]", text):
        depth += 1 if match[0] in "([{" else -1
        if depth == 0:
            return text[0] in "([{" and match.end() == len(text)
    return False


def _items(piece: str, depth: int = 0) -> list[str]:
    """The items of a list in brackets, or else the piece itself, with Eq(a, b) as a = b."""
    piece = re.sub(r"^ics\s*=\s*", "", piece)
    if depth < 3 and _is_bracketed(piece):
        return [item for inner in split(piece[1:-1]) for item in _items(inner, depth + 1)]
    equation = re.fullmatch(r"(?:\w+\.)?Eq(\(.*\))", piece, re.DOTALL)
    sides = split(equation[1][1:-1]) if equation and _is_bracketed(equation[1]) else []
    return [" = ".join(sides)] if len(sides) == 2 else [piece]


def read_condition(piece: str) -> Condition | None:
    match = _CONDITION.fullmatch(piece)
    if not match or not _is_bracketed(f"({match['at']})") or re.search(r"\b(diff|d\w+ ?/ ?d\w+)\b", piece):
        return None
    name = tokenize(match["rated"] or match["name"])[0].text
    if name in ("diff", "Diff", "Derivative", "D"):
        return None
    return Condition(name + ("'" if match["rated"] or match["prime"] else ""), match["at"], match["value"])


def conditions_in(text: str) -> list[Condition] | None:
    """The initial conditions in a text, or None if it holds anything else."""
    conditions = [read_condition(item) for piece in split(text) for item in _items(piece)]
    return list(filter(None, conditions)) if all(conditions) else None
