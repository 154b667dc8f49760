"""Telling a formula from the other things that a line or a cell may hold."""

import re

from hybrid.text.building import FUNCTIONS
from hybrid.text.derivatives import GREEK

_MONTH = "(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
# #NAME?, #DIV/0!, #N/A and their translations, a cell that was too narrow, and LibreOffice's codes.
_ERROR = re.compile(r"#[¡¿]?[^\W\d_][\w/]*[!?]|#(?:N/[AD]|NV)|#{4,}|Err:\d+", re.IGNORECASE)
_MISSING = re.compile(
    r"n/a|n\.a\.?|n/d|na|nan|<na>|nat|nil|null|none|tbd|todo|missing|unknown|true|false", re.IGNORECASE
)
_DATE = re.compile(
    rf"""(?:\d\d?([-/.])\d\d?\1(?:\d\d|\d{{4}}) | \d{{4}}([-/.])\d\d?\2\d\d?
        | \d\d?[-/ ]{_MONTH}(?:[-/ ]\d{{2,4}})? | {_MONTH}[-/ ]\d{{1,4}}(?:,?\ \d{{4}})?)
        (?:[ T]\d\d?:\d\d.*)?""",
    re.IGNORECASE | re.VERBOSE,
)


def spoilt_by_spreadsheet(text: str) -> str | None:
    """What a spreadsheet has put in place of a formula, or None. The parser would read most such things as one."""
    if _ERROR.fullmatch(text):
        return "a spreadsheet's error; format the column as text, and type the formula again"
    if _MISSING.fullmatch(text):
        return "a placeholder and not a formula; put it in brackets if it is one"
    if _DATE.fullmatch(text):
        return "a date, as a spreadsheet makes of 1/2; put it in brackets if it is a formula"
    return None


def is_comment(line: str) -> bool:
    first_cell = re.split("[,;\t|]", line)[0].strip()
    return line.lstrip().startswith(("#", "//", "```")) and not _ERROR.fullmatch(first_cell)


def is_title(line: str) -> bool:
    """Whether a line is words and no formula, as "Equations for chapter 3" is.

    A lone letter of the variables makes it a formula.
    """
    words = re.findall(r"[^\W\d_]+", line)
    if re.search(r"[=+*/^()\[\]{}\\]", line) or " " not in line or any(set(word) <= {"x", "y"} for word in words):
        return False
    prose = [word for word in words if len(word) >= 4 and word.lower() not in GREEK and word.lower() not in FUNCTIONS]
    return bool(prose) and not spoilt_by_spreadsheet(line)


def without_text_marks(cell: str) -> str:
    """The cell without the marks that make a spreadsheet keep a cell as text."""
    return re.sub(r"""^\s*(?:="(.*)"|'(?!diff)(.*))\s*$""", lambda m: m[1] or m[2] or "", cell)
