"""What a scan of a sheet finds. Rows count from 1, as they are shown, and columns from 0."""

from collections import defaultdict
from dataclasses import dataclass, field
from typing import NamedTuple

# How the binary formats number the errors.
ERRORS = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!", 42: "#N/A"}
MOST_ROWS, MOST_COLUMNS = 2**20, 2**14


class Formula(NamedTuple):
    """A formula without a value that can be trusted. `is_zero` is for one where a script has saved 0 in its stead."""

    row: int
    column: int
    text: str = ""
    is_zero: bool = False


@dataclass
class Findings:
    # By row and column, the cells' number formats that have a % in them.
    percent_formats: dict[int, dict[int, str]] = field(default_factory=lambda: defaultdict(dict))
    # By row and column.
    errors: dict[int, dict[int, str]] = field(default_factory=lambda: defaultdict(dict))
    uncalculated: list[Formula] = field(default_factory=list)
    # Row and column of each 0 that is taken for a formula's result, though it could stand in for one.
    trusted_zeros: list[tuple[int, int]] = field(default_factory=list)
    hidden_rows: list[range] = field(default_factory=list)
    hidden_columns: list[range] = field(default_factory=list)
    # The first row and column, and the last.
    merged: list[tuple[int, int, int, int]] = field(default_factory=list)

    def check_bounds(self) -> None:
        """A formula without a value takes no room in calamine, so its cap on memory does not keep one within reach."""
        if any(not 0 < each.row <= MOST_ROWS or not 0 <= each.column < MOST_COLUMNS for each in self.uncalculated):
            raise ValueError("a formula lies beyond the edge of the sheet")

    def error_by_number(self, row: int, column: int, number: int) -> None:
        self.errors[row][column] = ERRORS.get(number, "an error")
