"""Printed expressions, compared whatever the order of their terms, which differs between releases of SymPy."""

import doctest
import re

_TERM = r"[^\s,()]+"
_SUM = re.compile(rf"{_TERM}(?: [+-] {_TERM})+")
_INNERMOST = re.compile(r"\(([^()]*)\)")


def in_order(value):
    """A text, or the texts in a record, with the terms of each sum sorted."""
    if isinstance(value, dict):
        return {key: in_order(item) for key, item in value.items()}
    if isinstance(value, list):
        return list(map(in_order, value))
    if not isinstance(value, str):
        return value
    count = 1
    while count:
        value, count = _INNERMOST.subn(_as_one_word, value)
    return _with_sorted_sums(value)


def _as_one_word(bracket):
    return "⟨" + re.sub(r"[\s,]", "␣", _with_sorted_sums(bracket[1])) + "⟩"


def _with_sorted_sums(text):
    return _SUM.sub(lambda found: "⊕".join(sorted(found[0].replace(" - ", " + -").split(" + "))), text)


class AnyOrderChecker(doctest.OutputChecker):
    def check_output(self, want, got, optionflags):
        pairs = (want, got), (in_order(want), in_order(got))
        return any(doctest.OutputChecker.check_output(self, *pair, optionflags) for pair in pairs)
