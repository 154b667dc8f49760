"""The label of an exercise, such as the "12." of "12. x y' = y", which would otherwise be a factor."""

import re
from collections.abc import Iterator

# At the start of a line that holds an equation. A variable in brackets is a factor.
_LABEL = re.compile(
    r"""^[ \t\ufeff$]*
    (?P<label>[0-9]{1,4}(?:\.[0-9]{1,3}){0,3}[a-z]?[.)]
        |[a-z][.)]
        |\((?:[0-9]{1,4}(?:\.[0-9]{1,3}){0,3}[a-z]?|[a-h]|[ivx]{2,4}|i)\)
        |\[[0-9]{1,4}\])
    [ \t]+(?![*/^=\s])(?=[^=\n]*=)""",
    re.VERBOSE | re.MULTILINE,
)


def labels_in(source: str) -> Iterator[re.Match[str]]:
    """The labels of exercises in a text, as matches with the group "label"."""
    for match in _LABEL.finditer(source):
        before = source[: match.start()]
        is_continued = before.count("(") > before.count(")") or before.rstrip()[-1:] in tuple("+-*/^=")
        # Mathematica writes the number 12.0 as "12.", and its equations with "==".
        is_number = match["label"].endswith(".") and "==" in source
        if not is_continued and not is_number:
            yield match


def without_labels(source: str) -> str:
    """The text with blanks for its labels, so that every position stays as it is."""
    for match in labels_in(source):
        start, end = match.span("label")
        source = source[:start] + " " * (end - start) + source[end:]
    return source
