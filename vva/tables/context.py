"""What one reading of a file is told, and what it has to tell."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from vva import wording
from vva.editions import Rules
from vva.tables.cells import TYPED
from vva.tables.file_lines import Marks
from vva.tables.limits import Limits
from vva.tables.options import OptionValue, ReadOptions


@dataclass
class Context:
    options: ReadOptions
    limits: Limits
    rules: Rules = field(default_factory=Rules)
    notes: list[str] = field(default_factory=list)
    used: dict[str, OptionValue] = field(default_factory=dict)
    sheets: tuple[str, ...] = ()
    unpacked_bytes: int = 0
    # What the format calls the place of a row: a line, a row or a record.
    place: str = "line"
    marks: Marks = field(default_factory=Marks)

    def settle(self, option: str, value: OptionValue, guess: str | None = None) -> None:
        """Record an option's value, and the sentence about it unless the user chose it."""
        self.used[option] = value
        if guess and getattr(self.options, option) is None:
            self.notes.append(guess)

    def at(self, *lines: int) -> str:
        return self.among(lines)

    def among(self, lines: Sequence[int]) -> str:
        if len(lines) > 2 and lines[-1] - lines[0] == len(lines) - 1:
            return f"{self.place}s {lines[0]} to {lines[-1]}"
        shown = [str(line) for line in lines[:6]] + ([f"{len(lines) - 6:,} more"] if len(lines) > 6 else [])
        return f"{self.place}{'s' if len(lines) > 1 else ''} {wording.listing(shown)}"

    def left_out(self, lines: Sequence[int], why: str) -> None:
        if len(lines):
            self.marks.left_out.append((lines, why))
            self.notes.append(f"Left out {self.among(lines)}: {why}.")


def excerpt(cell: object) -> str:
    text = " ".join(str(cell).replace(TYPED, "").split())
    return f"'{text[:40]}{'…' if len(text) > 40 else ''}'"
