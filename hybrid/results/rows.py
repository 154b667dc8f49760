"""A result as a heading and rows, in plain text or LaTeX."""

from collections.abc import Iterable
from typing import NamedTuple

from sympy import Expr

from hybrid.symbolic.long_polynomials import expanded
from hybrid.symbolic.printing import latex, latex_words, text

_LONGEST = 3000
_WITH_COFACTOR = ", with cofactor "
_RELATIONS = {"!=": r"\ne", "~": r"\approx"}
_POINTER = "use --output FILE or to_dict() for all of it"


class Formula(NamedTuple):
    """A row that relates two sides. A left side that is a string is words."""

    left: Expr | str
    right: Expr
    label: str = ""
    relation: str = "="
    cofactor: Expr | None = None


# A string is a sentence.
Row = Formula | str


def plain_rows(heading: str, rows: Iterable[Row], whole: bool) -> str:
    lines = [heading]
    for row in rows:
        if isinstance(row, Formula):
            left, right = (side if isinstance(side, str) else text(side) for side in row[:2])
            cofactor = "" if row.cofactor is None else f"{_WITH_COFACTOR}{text(row.cofactor)}"
            row = f"{row.label + ': ' if row.label else ''}{left} {row.relation} {right}{cofactor}"
        if len(row) > _LONGEST and not whole:
            row = f"{row[:400]} ... [{len(row):,} characters; {_POINTER}]"
        lines.append(f"  {row}")
    return "\n".join(lines)


def latex_rows(heading: str, rows: Iterable[Row], whole: bool) -> str:
    def typeset(side: Expr | str) -> str:
        if isinstance(side, str):
            return latex_words(side)
        return latex(expanded(side)) if whole or len(text(side)) <= _LONGEST else latex_words(f"[too long; {_POINTER}]")

    lines = [typeset(heading)]
    for row in rows:
        if isinstance(row, Formula):
            label, sign = typeset(f"{row.label}: ") if row.label else "", _RELATIONS.get(row.relation, row.relation)
            cofactor = "" if row.cofactor is None else typeset(_WITH_COFACTOR) + typeset(row.cofactor)
            lines.append(f"{label}{typeset(row.left)} {sign} {typeset(row.right)}{cofactor}")
        else:
            lines.append(typeset(row))
    return "\\begin{aligned}\n&" + " \\\\\n&".join(lines) + "\n\\end{aligned}"
