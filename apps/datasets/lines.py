"""A file's stored lines, as a page shows them."""

from collections.abc import Iterator
from dataclasses import dataclass

from apps.datasets.models import Dataset
from vva import wording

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


def shown(dataset: Dataset) -> Iterator[ShownLine]:
    before, reason = 0, ""
    for line in dataset.file_lines:
        skipped = line["number"] - before - 1
        gap = f"{wording.count(skipped, 'line')} not shown" if skipped else ""
        why = line["why"] if line["why"] != reason else ""
        yield ShownLine(line["number"], line["text"].split("\t"), line["taken_as"], *MARKS[line["taken_as"]], why, gap)
        before, reason = line["number"], reason if line["taken_as"] == "blank" else line["why"]


def need_a_look(dataset: Dataset) -> bool:
    return dataset.summary is None or any(line["taken_as"] in ("left out", "in doubt") for line in dataset.file_lines)
