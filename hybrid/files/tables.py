"""The problems of a batch file: JSON Lines, a JSON array, CSV with a header, or one equation a line.

Nothing is dropped in silence. A line that holds anything gives an entry, or a remark that says why it was skipped.
"""

import csv
import io
import json
import re
from collections import defaultdict
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from hybrid import limits
from hybrid.files.cells import is_comment, is_title, spoilt_by_spreadsheet, without_text_marks

# By lower-case spelling. In JSON, "f" beside no "F" is the integrand, as in records.
_COLUMNS = {
    **{name.lower(): name for name in ("id", "task", "F", "G", "A", "B", "integrand", "kind", "degree", "order")},
    **{name: name for name in ("factor", "ics", "parameter", "variables", "max_k", "timeout")},
    **{"equation": "F", "ode": "F", "u": "factor", "name": "id"},
    **dict.fromkeys(("system", "field", "rates"), "system"),
}
_PLANAR_COLUMNS = {"F", "G", "A", "integrand"}
_PROBLEM_COLUMNS = {*_PLANAR_COLUMNS, "system"}
_FORMULA_COLUMNS = {*_PROBLEM_COLUMNS, "B", "factor"}
_HEADER_SEARCH = 20
_LISTED = 10


class Entry(NamedTuple):
    """One line of a batch. Its `problem` is a message if the line cannot be read."""

    line: int
    problem: dict[str, Any] | str
    warnings: tuple[str, ...] = ()


def read_entries(
    text: str, task: str | None = None, remark: Callable[[str], None] = lambda message: None
) -> list[Entry]:
    """The problems in the text of a batch.

    `task` is for lines that name none. `remark` is told of the lines and fields that are left out.
    """
    reader = _Reader(text, task)
    entries = list(reader.entries())
    for what, items in reader.left_out.items():
        more = f" and {len(items) - _LISTED:,} more" if len(items) > _LISTED else ""
        remark(f"{what}: {', '.join(list(items)[:_LISTED])}{more}")
    return entries


class _Reader:
    def __init__(self, text: str, task: str | None) -> None:
        self.text = text
        self.lines = text.split("\n")
        self.task = task
        # Under each reason, the lines or fields in the order in which they were met.
        self.left_out: dict[str, dict[str, None]] = defaultdict(dict)

    def entries(self) -> Iterator[Entry]:
        if re.match(r"\s*\[\s*\{\s*\"|\s*\{\s*\n", self.text):
            return self._from_array()
        for start, line in enumerate(self.lines[:_HEADER_SEARCH]):
            delimiter = _delimiter(line)
            # Below an equation, a lone "A" is one more equation.
            if delimiter and (
                delimiter in line or not any(re.search("[=+*/^]", above) for above in self.lines[:start])
            ):
                return self._from_table(start, delimiter)
        return self._from_lines()

    def _skip(self, number: int, reason: str) -> None:
        line = self.lines[number - 1].strip()
        self.left_out[f"skipped as {reason}"][f"line {number} ({line[:40]!r})"] = None

    def _from_array(self) -> Iterator[Entry]:
        try:
            items = _loads(self.text)
        except (ValueError, RecursionError) as error:
            yield Entry(getattr(error, "lineno", 1), f"the file is not valid JSON: {error}")
            return
        for number, item in enumerate(items if isinstance(items, list) else [items], 1):
            yield Entry(number, self._from_object(item))

    def _from_lines(self) -> Iterator[Entry]:
        numbered = []
        for number, line in enumerate(self.lines, 1):
            if is_comment(line):
                self._skip(number, "a comment")
            elif line.strip(" \t,;"):
                numbered.append((number, line.strip()))
        if len(numbered) > 1 and is_title(numbered[0][1]):
            self._skip(numbered.pop(0)[0], "a title")
        for number, line in numbered:
            yield Entry(number, self._from_line(line))

    def _from_line(self, line: str) -> dict[str, Any] | str:
        if not re.match(r"\{\s*(\"|\}|'\w+'\s*:)", line):
            return self._collect([("F", line[1:-1] if len(line) > 1 and line[0] == line[-1] == '"' else line)])
        try:
            return self._from_object(_loads(line.rstrip(",")))
        except (ValueError, RecursionError) as error:
            return f"the line is not valid JSON: {error}"

    def _from_object(self, item: Any) -> dict[str, Any] | str:
        if not isinstance(item, dict):
            return "expected a JSON object"
        integrating = any(_column(key) == "task" and value == "integrate" for key, value in item.items())
        pairs = []
        for key, value in item.items():
            if isinstance(value, dict) and _column(key) == "ics":
                value = ", ".join(f"{left} = {right}" for left, right in value.items())
            if isinstance(value, dict):  # Such as a structured factor, which only describes the U beside it.
                self._ignore(key)
            elif value is None and key == "factor":
                pairs.append((key, "none"))
            else:
                pairs.append(("integrand" if key == "f" and integrating else key, value))
        return self._collect(pairs)

    def _ignore(self, key: str) -> None:
        self.left_out["ignored the field(s)"][repr(key.strip()[:40])] = None

    def _collect(self, pairs: list[tuple[str, Any]]) -> dict[str, Any] | str:
        stripped = ((key.strip(), value.strip() if isinstance(value, str) else value) for key, value in pairs)
        filled = [(key, value) for key, value in stripped if value not in (None, "")]
        task = next((str(value).lower() for key, value in filled if _column(key) == "task"), self.task)
        problem: dict[str, Any] = {}
        is_planar = any(_column(key) in _PLANAR_COLUMNS for key, _ in filled)
        for key, value in filled:
            column = _column(key)
            # Beside an equation, a "system" or a "field" only describes it.
            if column == "system" and is_planar:
                column = None
            # A small g is as likely a group, gravity or the second half of a system. Only the task can say.
            if key == "g" and task not in ("telescoper", "integrate"):
                if any(other == "f" for other, _ in filled):
                    return "f and g could be a system or an equation with an integrand; name them A and B, or F and G"
                column = None
            if column is None:
                self._ignore(key)
                continue
            fault = spoilt_by_spreadsheet(value) if column in _FORMULA_COLUMNS and isinstance(value, str) else None
            if fault:
                return f"{column} is {value[:40]!r}, which is {fault}"
            if problem.setdefault(column, value) != value:
                return f"{column} is given twice, with different values"
        return problem

    def _from_table(self, start: int, delimiter: str) -> Iterator[Entry]:
        csv.field_size_limit(max(csv.field_size_limit(), limits.TEXT_LENGTH))
        for number, line in enumerate(self.lines[:start], 1):
            if line.strip(" \t,;|"):
                self._skip(number, "standing above the header")
        names = re.sub(r"\(x, ?y\)", "", self.lines[start])
        header = next(csv.reader([names], delimiter=delimiter, skipinitialspace=True))
        index = start + 1
        while index < len(self.lines):
            number = index + 1
            try:
                cells, used = self._row(index, delimiter)
            except csv.Error as error:
                index += 1
                yield Entry(number, f"the row is not valid CSV: {error}")
                continue
            index += used
            if not "".join(cells).strip():
                continue
            if is_comment(self.lines[number - 1]) and (len(cells) < len(header) or len(header) == 1):
                self._skip(number, "a comment")
            elif [cell.strip().lower() for cell in cells] == [name.strip().lower() for name in header]:
                self._skip(number, "a repeated header")
            elif "".join(cells[len(header) :]).strip():
                counts = f"the row has {len(cells)} cells and the header {len(header)}"
                yield Entry(number, f"{counts}; quote cells that hold {delimiter!r}")
            else:
                yield Entry(number, self._collect(list(zip(header, map(without_text_marks, cells), strict=False))))

    def _row(self, index: int, delimiter: str) -> tuple[list[str], int]:
        """The cells of a row, and its number of lines.

        A quoted cell may span lines. An unclosed quote spoils only its own.
        """
        rest = (self.lines[i] + "\n" for i in range(index, len(self.lines)))
        reader = csv.reader(rest, delimiter=delimiter, skipinitialspace=True, strict=True)
        try:
            return next(reader), reader.line_num
        except csv.Error:
            if self.lines[index].count('"') % 2:
                raise
        return next(csv.reader(io.StringIO(self.lines[index]), delimiter=delimiter, skipinitialspace=True)), 1


def _loads(text: str) -> Any:
    """The value of a JSON text. Decimals stay as they were written. pandas writes NaN for a missing value."""
    return json.loads(text, parse_float=str, parse_constant=lambda name: "" if name == "NaN" else name)


def _column(name: str) -> str | None:
    return _COLUMNS.get(
        re.sub(r"\(.*\)$", "", name.strip().strip('"')).strip().lower().replace(" ", "_").replace("-", "_")
    )


def _delimiter(line: str) -> str | None:
    """The character that separates the cells, if the line is a header, and otherwise None."""
    if line.lstrip().startswith(("{", "#")) or line.strip() in ("a", "g"):
        return None
    scores = {d: [_column(cell) for cell in re.sub(r"\(x, ?y\)", "", line).split(d)] for d in ",;\t|"}
    best = max(scores, key=lambda d: sum(map(bool, scores[d])))
    # With one column, a comma or a semicolon belongs to the equation.
    return (best if len(scores[best]) > 1 else "\t") if _PROBLEM_COLUMNS & set(scores[best]) else None
