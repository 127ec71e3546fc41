"""A file's stored lines, as a page shows them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby, zip_longest
from operator import itemgetter

from apps.datasets.models import Dataset
from vva import wording
from vva.tables import FileLine

# The word for each way in which a line is taken, and its colour.
MARKS = {
    "names": ("Names", "note"),
    "units": ("Units", "note"),
    "data": ("Data", "good"),
    "left out": ("Left out", "warn"),
    "blank": ("Blank", "plain"),
    "in doubt": ("In doubt", "bad"),
    "unread": ("Not read", "plain"),
}
# What a click can make of a line, by the option that it sets.
CHOICES = {"header_line": "Names", "units_line": "Units", "first_line": "First row", "last_line": "Last row"}
WIDEST_CELL, KEPT_AT_AN_END = 24, 3


@dataclass(frozen=True)
class ShownLine:
    number: int
    cells: list[str]
    taken_as: str
    word: str
    tone: str
    # Given once for a run of lines with the same reason.
    why: str
    # Names the lines between the one before and this one, which are not shown.
    gap: str


def shown(lines: Sequence[FileLine]) -> Iterator[ShownLine]:
    rows = [line["text"].split("\t") for line in lines]
    # A row's last cell, which may be a whole title, pushes no other aside.
    columns = zip_longest(*(cells[:-1] for cells in rows), fillvalue="")
    widths = [min(max(map(len, column)), WIDEST_CELL) for column in columns]
    before, reason = 0, ""
    for line, (*cells, last) in zip(lines, rows, strict=True):
        skipped = line["number"] - before - 1
        gap = f"{wording.count(skipped, 'line')} not shown" if skipped else ""
        why = line["why"] if line["why"] != reason else ""
        aligned = [*map(str.ljust, cells, widths), last]
        yield ShownLine(line["number"], aligned, line["taken_as"], *MARKS[line["taken_as"]], why, gap)
        before, reason = line["number"], reason if line["taken_as"] == "blank" else line["why"]


def in_brief(lines: Sequence[FileLine]) -> Iterator[FileLine]:
    """Of a long run of lines that were taken alike, only the two ends."""
    for _, alike in groupby(lines, itemgetter("taken_as", "why")):
        run = list(alike)
        yield from run[:KEPT_AT_AN_END] + run[-KEPT_AT_AN_END:] if len(run) > 2 * KEPT_AT_AN_END + 1 else run


def need_a_look(dataset: Dataset) -> bool:
    is_suspect = dataset.summary is None or bool(dataset.rereading and dataset.rereading.differs)
    return is_suspect or any(line["taken_as"] in ("left out", "in doubt") for line in dataset.file_lines)
