"""A quick look at single cells, to find a table's shape. Whole columns are converted elsewhere."""

import re
from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

from vva.tables import units

# Ends a fraction that a workbook or JSON stored as a number: its point is certain, and says nothing of the others.
TYPED = "\0"
BLANKS = " \t\r\n\f\v\x1a\xa0\u2007\u2009\u200b\u200e\u200f\u202f\u3000\ufeff"

PLAINLY_MISSING = ("NA", "N/A", "n/a", "#N/A", "NaN", "nan", "NAN", "-nan", "null", "NULL", "<NA>", "NaT")
# In lower case. Among words, these may be words; among numbers, they are gaps.
MISSING_AMONG_VALUES = frozenset(
    {spelling.lower() for spelling in PLAINLY_MISSING}
    | {"-", "--", "---", "–", "—", "−", ".", "..", "?", "none", "nil", "missing", "n.a.", "n.a", "#na", ":na:", "\\n"}
    | {"#div/0!", "#value!", "#ref!", "#num!", "#name?", "#null!", "#nv", "#n/d", "#n/b", "#wert!", "#valeur!"}
    | {"+nan", "nan(ind)", "-nan(ind)", "1.#qnan", "-1.#qnan", "1.#ind", "-1.#ind"}
)

MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]{0,6}\.?"
NUMBER = re.compile(
    r"\(?[-+−–]?[$€£¥]? ?[-+−–]?"
    r"(?:\d+(?:[.,'’ \xa0\u202f\u2009]\d{3}(?!\d)|,\d\d(?=,\d\d))*(?:[.,]\d*)?|[.,]\d+)(?:[ed][-+−]?\d+)?[-)]?"
    r"|[-+−]?(?:inf|infinity|∞)",
    re.IGNORECASE,
)
CLOCK = r"\d{1,9}:\d\d(?::\d\d)?(?:[.,]\d+)?(?: ?[ap]\.?m\.?)?"
MOMENT = re.compile(
    rf"(?:[a-z]{{3,9}},? )?(?:\d{{1,4}}[-/.]\d\d?[-/.]\d{{1,4}}|\d\d?[-. ]+{MONTH}[-, ]+\d{{2,4}}"
    rf"|{MONTH} \d\d?,? \d{{4}}|\d{{4}}-[01]\d)(?:(?:t|,? +){CLOCK} ?(?:z|utc|gmt|[-+][\d:]{{2,5}})?)?"
    rf"|-?(?:\d+ days?,? \+?|\d+[.:])?{CLOCK}|-?p(?:\d+d)?t(?:[\d.]+[hms])+|(?:[\d.]+ ?(?:d|h|min|m|s) ?){{2,4}}",
    re.IGNORECASE,
)
STROKES = re.compile(r"---|===|___")
COMMENT = re.compile(r"(?:#+|%+|//|!)\s*")


class Record(NamedTuple):
    """A row as it stands in the file. `text` is its line, where the format has lines."""

    line: int
    cells: list[str]
    text: str = ""


def tidy(cell: str) -> str:
    return cell.strip(BLANKS + TYPED)


def is_missing(cell: str) -> bool:
    return not cell or cell.lower() in MISSING_AMONG_VALUES


def is_number(cell: str) -> bool:
    return len(cell) < 400 and bool(NUMBER.fullmatch(cell))


def is_value(cell: str) -> bool:
    """A number, with or without a unit, a date or a duration."""
    if len(cell) >= 400:
        return False
    if number := NUMBER.match(cell):
        rest = cell[number.end() :].strip(" \xa0\u202f\u2009")
        if not rest or (rest[0] == "[" and rest[-1] == "]") or (rest[0] not in "/\t" and units.known(rest)):
            return True
    return len(cell) < 60 and bool(MOMENT.fullmatch(cell))


def is_word(cell: str) -> bool:
    return not is_missing(cell) and not is_value(cell)


def is_rule(cells: list[str]) -> bool:
    """A line drawn across the table."""
    drawn = " ".join(cells)
    return drawn.startswith("```") or (not drawn.strip("-=_+:|* ") and bool(STROKES.search(drawn)))


def is_comment(cells: list[str]) -> bool:
    """'#1,3.2' and '#N/A,3.2' are data."""
    if not cells or not (marker := COMMENT.match(cells[0])) or is_missing(cells[0]):
        return False
    return marker[0].endswith(" ") or marker[0] == cells[0] or not any(map(is_value, cells[1:50]))


def filled(cells: list[str]) -> int:
    return len(cells) - cells.count("")


def reach(cells: list[str]) -> int:
    """The width without empty cells at the end."""
    return next((at for at in range(len(cells), 0, -1) if cells[at - 1]), 0)


def commonest(widths: Iterable[int]) -> int:
    """Of equally common widths, the greatest."""
    counts = Counter(widths)
    return max(counts, key=lambda width: (counts[width], width), default=0)
