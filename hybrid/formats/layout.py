"""A result as a heading and rows, in plain text or LaTeX."""

from collections.abc import Iterable

from sympy import Equality, Expr

from hybrid.formats.printing import latex, latex_words, text

# A left side, a right side, and the relation between them. A row that is a string is a sentence.
Row = tuple[Expr | str, Expr] | tuple[Expr | str, Expr, str] | Equality | str

_LONGEST = 3000
_POINTER = "use --output FILE or to_dict() for all of it"


def _parts(row: Row) -> tuple[Expr | str, Expr, str]:
    if isinstance(row, tuple):
        return row[0], row[1], row[2] if len(row) == 3 else "="
    assert not isinstance(row, str)
    return row.lhs, row.rhs, "="


def plain_rows(heading: str, rows: Iterable[Row], whole: bool) -> str:
    lines = [heading]
    for row in rows:
        if not isinstance(row, str):
            left, right, relation = _parts(row)
            row = f"{left if isinstance(left, str) else text(left)} {relation} {text(right)}"
        if len(row) > _LONGEST and not whole:
            row = f"{row[:400]} ... [{len(row):,} characters; {_POINTER}]"
        lines.append(f"  {row}")
    return "\n".join(lines)


def latex_rows(heading: str, rows: Iterable[Row], whole: bool) -> str:
    lines = [f"&{latex_words(heading)}"]
    for row in rows:
        if isinstance(row, str):
            lines.append(f"&{latex_words(row)}")
            continue
        left, right, relation = _parts(row)
        short = whole or len(text(right)) <= _LONGEST
        shown = latex(right) if short else latex_words(f"[too long to show; {_POINTER}]")
        sign = r"\ne" if relation == "!=" else relation
        lines.append(f"&{latex_words(left) if isinstance(left, str) else latex(left)} {sign} {shown}")
    return "\\begin{aligned}\n" + " \\\\\n".join(lines) + "\n\\end{aligned}"
