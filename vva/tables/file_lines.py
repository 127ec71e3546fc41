"""A file's own first and last lines, each marked with how it was taken, so that a user can correct the reading."""

from bisect import bisect_left
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import takewhile
from typing import Literal, TypedDict

from vva.errors import InputError

# 'unread' is for the lines that a reading had not come to when it was refused.
Taken = Literal["names", "units", "data", "left out", "blank", "in doubt", "unread"]
Numbered = tuple[int, str]
FIRST_SHOWN, LAST_SHOWN, AROUND, LONGEST = 24, 8, 4, 400


class FileLine(TypedDict):
    number: int
    text: str
    taken_as: Taken
    # For a line that was left out.
    why: str


class Unreadable(InputError):
    """A refusal that shows the file's lines."""

    file_lines: tuple[FileLine, ...] = ()


@dataclass
class Marks:
    """What one reading has made of each line. Formats without lines or rows leave `from_start` unset."""

    from_start: Callable[[], Iterator[Numbered]] | None = None
    at_end: Callable[[], list[Numbered]] = list
    taken: dict[int, Taken] = field(default_factory=dict)
    # Lines in rising order, with the reason.
    left_out: list[tuple[Sequence[int], str]] = field(default_factory=list)
    # The first and the last line that may hold data.
    data: tuple[int, int] | None = None

    def shown(self, *, is_read: bool) -> tuple[FileLine, ...]:
        if not self.from_start:
            return ()
        ending = dict(self.at_end())
        near = [*self.taken, *(self.data or ())]
        wanted = {*range(1, FIRST_SHOWN + 1), *sorted(ending)[-LAST_SHOWN:]}
        wanted.update(line + step for line in near for step in range(-AROUND, AROUND + 1))
        texts = {number: text for number, text in ending.items() if number in wanted}
        furthest = max((number for number in wanted if number < min(ending, default=number + 1)), default=0)
        texts |= {n: text for n, text in takewhile(lambda line: line[0] <= furthest, self.from_start()) if n in wanted}
        return tuple(self._marked(number, texts[number], is_read) for number in sorted(texts))

    def _marked(self, number: int, text: str, is_read: bool) -> FileLine:
        why = next((why for lines, why in self.left_out if _holds(lines, number)), "")
        taken: Taken = "data" if is_read else "unread"
        if number in self.taken:
            taken, why = self.taken[number], ""
        elif not text.strip():
            taken, why = "blank", ""
        elif why or (self.data and not self.data[0] <= number <= self.data[1]):
            taken = "left out"
        return {"number": number, "text": text[:LONGEST] + "…" * (len(text) > LONGEST), "taken_as": taken, "why": why}


def _holds(lines: Sequence[int], line: int) -> bool:
    at = bisect_left(lines, line)
    return at < len(lines) and lines[at] == line
