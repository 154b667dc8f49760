"""The problems of a batch file: JSON Lines, a JSON array, CSV with a header, or one equation a line."""

import csv
import io
import json
import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from hybrid import limits

# By lower-case spelling. In JSON, "f" beside no "F" is the integrand, as in records.
_COLUMNS = {
    **{name.lower(): name for name in ("id", "task", "F", "G", "A", "B", "integrand", "kind", "degree", "order")},
    **{name: name for name in ("factor", "ics", "variables", "max_k", "timeout")},
    **{"equation": "F", "ode": "F", "u": "factor", "name": "id"},
}
_PROBLEM_COLUMNS = {"F", "G", "A", "integrand"}
_HEADER_SEARCH = 20
# Words and no formula, as in "Equations for chapter 3".
_TITLE = re.compile(r"(?=.*[^\W\d_]{4}.* )[^=+*/^()\[\]{}\\]*|(?=.* [^\W\d_]{4})[^=+*/^()\[\]{}\\]*")


class Entry(NamedTuple):
    """`problem` is a message if the line cannot be read."""

    line: int
    problem: dict[str, Any] | str


def read_entries(text: str) -> list[Entry]:
    lines = text.split("\n")
    if re.match(r"\s*\[\s*\{\s*\"|\s*\{\s*\n", text):
        try:
            items = _loads(text)
            return [
                Entry(n, _from_object(item)) for n, item in enumerate(items if isinstance(items, list) else [items], 1)
            ]
        except (ValueError, RecursionError) as error:
            return [Entry(getattr(error, "lineno", 1), f"the file is not valid JSON: {error}")]
    for start, line in enumerate(lines[:_HEADER_SEARCH]):
        delimiter = _delimiter(line)
        if delimiter:
            return list(_from_table(lines[start:], start, delimiter))
    numbered = [(n, line.strip()) for n, line in enumerate(lines, 1) if line.strip(" \t,;") and not _is_comment(line)]
    if len(numbered) > 1 and _TITLE.fullmatch(numbered[0][1]):
        del numbered[0]
    return [Entry(n, _from_line(line)) for n, line in numbered]


def _loads(text: str) -> Any:
    """Decimals stay as they were written. pandas writes NaN for a missing value."""
    return json.loads(text, parse_float=str, parse_constant=lambda name: "" if name == "NaN" else name)


def _is_comment(line: str) -> bool:
    return line.lstrip().startswith(("#", "//", "```"))


def _column(name: str) -> str | None:
    return _COLUMNS.get(
        re.sub(r"\(.*\)$", "", name.strip().strip('"')).strip().lower().replace(" ", "_").replace("-", "_")
    )


def _delimiter(line: str) -> str | None:
    """If the line is a header."""
    if line.lstrip().startswith(("{", "#")) or line.strip() in ("a", "g"):
        return None
    scores = {d: [_column(cell) for cell in re.sub(r"\(x, ?y\)", "", line).split(d)] for d in ",;\t|"}
    best = max(scores, key=lambda d: sum(map(bool, scores[d])))
    # With one column, a comma or a semicolon belongs to the equation.
    return (best if len(scores[best]) > 1 else "\t") if _PROBLEM_COLUMNS & set(scores[best]) else None


def _from_line(line: str) -> dict[str, Any] | str:
    if not re.match(r"\{\s*(\"|\}|'\w+'\s*:)", line):
        return {"F": line[1:-1] if len(line) > 1 and line[0] == line[-1] == '"' else line}
    try:
        return _from_object(_loads(line.rstrip(",")))
    except (ValueError, RecursionError) as error:
        return f"the line is not valid JSON: {error}"


def _from_object(item: Any) -> dict[str, Any] | str:
    if not isinstance(item, dict):
        return "expected a JSON object"
    # A structured factor only describes the U that stands beside it.
    pairs = [(key, value) for key, value in item.items() if not isinstance(value, dict)]
    integrating = any(_column(key) == "task" and value == "integrate" for key, value in pairs)
    pairs = [("integrand" if key == "f" and integrating else key, value) for key, value in pairs]
    return _collect([(key, "none" if value is None and key == "factor" else value) for key, value in pairs])


def _collect(pairs: list[tuple[str, Any]]) -> dict[str, Any] | str:
    problem: dict[str, Any] = {}
    for key, value in pairs:
        value = value.strip() if isinstance(value, str) else value
        column = _column(key)
        if column and value not in (None, "") and problem.setdefault(column, value) != value:
            return f"{column} is given twice, with different values"
    return problem


def _from_table(lines: list[str], offset: int, delimiter: str) -> Iterator[Entry]:
    csv.field_size_limit(max(csv.field_size_limit(), limits.TEXT_LENGTH))
    header = next(csv.reader([re.sub(r"\(x, ?y\)", "", lines[0])], delimiter=delimiter, skipinitialspace=True))
    index = 1
    while index < len(lines):
        # A quoted cell may span lines. An unclosed quote spoils its own line only.
        reader = csv.reader(
            (lines[i] + "\n" for i in range(index, len(lines))), delimiter=delimiter, skipinitialspace=True, strict=True
        )
        try:
            cells, used = next(reader), reader.line_num
        except csv.Error as error:
            try:
                cells, used = next(csv.reader(io.StringIO(lines[index]), delimiter=delimiter, skipinitialspace=True)), 1
                if lines[index].count('"') % 2:
                    raise error
            except csv.Error:
                index += 1
                yield Entry(offset + index, f"the row is not valid CSV: {error}")
                continue
        number, index = offset + index + 1, index + used
        if not "".join(cells).strip() or (_is_comment(lines[number - offset - 1]) and len(cells) < len(header)):
            continue
        if [cell.strip().lower() for cell in cells] == [name.strip().lower() for name in header]:
            continue
        if "".join(cells[len(header) :]).strip():
            yield Entry(
                number,
                f"the row has {len(cells)} cells and the header {len(header)}; quote cells that hold {delimiter!r}",
            )
        else:
            yield Entry(number, _collect([(name, _cell(cell)) for name, cell in zip(header, cells, strict=False)]))


def _cell(cell: str) -> str:
    """Without the marks that make a spreadsheet keep a cell as text."""
    return re.sub(r"""^\s*(?:="(.*)"|'(?!diff)(.*))\s*$""", lambda m: m[1] or m[2] or "", cell)
