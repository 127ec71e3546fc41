"""Take totals, averages and footnotes off the end of a table, and headers that are repeated inside it."""

import math
import re
from collections.abc import Callable, Iterator
from functools import cache

import numpy as np
import polars as pl
from numpy.typing import NDArray

from vva import editions
from vva.errors import InputError
from vva.tables import numerals, units
from vva.tables.cells import is_value, is_word, tidy
from vva.tables.context import Context, excerpt
from vva.tables.grid import Grid, spellings

MOST_ROWS = 20
TOTALS = (
    r"(?:grand |sub-?|overall )?(?:totals?|totale|totaal|sum|summe|somme|suma|gesamt|averages?|avg|means?|mittelwert"
    r"|durchschnitt|moyenne|promedio|média|gemiddelde|итого|合計|合计|平均)"
)
SPREADS = r"median|variance|sd|std|(?:std?|standard)\.? ?(?:dev|deviation|err|error)|half[- ]?width|(?:\d\d ?% )?ci"
# Among numbers of servers, say, these may be a level of the factor.
MAYBE_FIGURES = r"overall|all|min|minimum|max|maximum|count|n|var|se|media"
ENDING = r"\.?(?: ?\(.*\))? ?[:=]?"
TOTAL = re.compile(rf"(?i){TOTALS}{ENDING}")
SUMMARY = re.compile(rf"(?i)(?:{TOTALS}(?: .{{1,30}})?|{SPREADS}|{MAYBE_FIGURES}){ENDING}")
SURE_SUMMARY = f"(?i)^(?:{TOTALS}|{SPREADS}){ENDING}$"
FOOTNOTE = re.compile(r"(?i)(?:notes?|sources?)\s*:|[*†]|\(?\d+ rows?\b|end of\b")

Floats = NDArray[np.float64]
Figure = Callable[[Floats], object]
FIGURES: tuple[Figure, ...] = (np.sum, np.mean, np.median, np.min, np.max, len, np.std, lambda x: np.std(x, ddof=1))
EXTREMES: dict[str, Figure] = {"min": np.min, "max": np.max}
BEYOND_CHANCE: dict[str, tuple[Figure, int]] = {
    "sum": (lambda x: x.sum() if x.min() > 0 else math.nan, 1),
    "mean": (np.mean, 100_000),
}
WHEN_SET_OFF: dict[str, tuple[Figure, int]] = {"sum": (np.sum, 1), "mean": (np.mean, 20)}


class Foot:
    def __init__(self, grid: Grid, value_columns: frozenset[int], context: Context) -> None:
        self.grid, self.value_columns, self.context = grid, value_columns, context
        self.rows = len(grid.lines)
        self.numbers = cache(lambda at: numerals.loosely(grid.columns[at].cells))

    def cells(self, row: int) -> dict[int, str | float]:
        cells = {at: column.cells[row] for at, column in enumerate(self.grid.columns)}
        return {at: cell for at, cell in cells.items() if cell is not None}

    def label(self, row: int) -> tuple[int, str] | None:
        """The row's first cell that is not empty, if it is a word."""
        for at, column in enumerate(self.grid.columns):
            if (cell := column.cells[row]) is not None:
                return (at, cell) if isinstance(cell, str) and is_word(tidy(cell)) else None
        return None

    def stands_apart(self, row: int) -> bool:
        lines = self.grid.lines
        return bool(lines[row] - lines[row - 1] > 1 and (row < 2 or lines[1] - lines[0] == 1))

    def is_note(self, row: int, start: int) -> bool:
        if not (label := self.label(row)) or len(self.cells(row)) > 1 or not self.value_columns:
            return False
        is_sentence = label[0] in self.value_columns and " " in label[1] and len(self.grid.columns) > 1
        return is_sentence or self.stands_apart(start) or bool(FOOTNOTE.match(label[1]))

    def agreement(self, row: int, above: int, figures: tuple[Figure, ...], *, spread: int = 0) -> Iterator[bool]:
        """For each number in the row, whether it is, as rounded, one of those figures of the rows above.

        A match counts only where the values above range over `spread` times the rounding.
        """
        for at in sorted(self.value_columns & self.cells(row).keys()):
            if np.isnan(numerals.loosely(self.grid.columns[at].cells.slice(row, 1))[0]):
                continue
            numbers = self.numbers(at)
            values, number = numbers[:above], float(numbers[row])
            values = values if math.isfinite(values.sum()) else values[np.isfinite(values)]
            if math.isfinite(number) and len(values) > 1:
                decimals = len(np.format_float_positional(number, trim="-").partition(".")[2])
                slack = max(0.51 * 10.0**-decimals, 1e-9 * abs(number))
                matches = any(abs(np.asarray(figure(values)) - number) <= slack for figure in figures)
                yield matches and bool(np.ptp(values) >= spread * slack)

    def is_summary(self, row: int, start: int) -> bool:
        if not (label := self.label(row)) or not SUMMARY.fullmatch(label[1]) or not self.value_columns:
            return False
        at, word = label
        above = self.grid.columns[at].cells.head(start)
        is_out_of_place = at in self.value_columns and not re.fullmatch(MAYBE_FIGURES, word.lower())
        if is_out_of_place or above.null_count() == start or self.stands_apart(start):
            return True
        is_among_summaries = at in self.value_columns and row + 1 < self.rows and self.is_labelled(row + 1)
        if (
            is_among_summaries
            and not any(self.agreement(row, start, FIGURES))
            and self.context.rules.corrects(editions.DATA_BLOCK)
        ):
            return True
        # In a table of statistics, such labels are the data.
        if (above == word).any() or above.str.contains(SURE_SUMMARY).sum() > 1:
            return False
        agreement = list(self.agreement(row, start, (np.sum, np.mean) if TOTAL.fullmatch(word) else FIGURES))
        if agreement and 2 * sum(agreement) >= len(agreement):
            # Max may be somebody's name, and his score the mean of the others' by chance.
            own = EXTREMES.get(word.lower()[:3])
            is_chance = own and 2 * sum(self.agreement(row, start, (own,))) < len(agreement)
            return not (is_chance and self.context.rules.corrects(editions.DATA_BLOCK))
        if TOTAL.fullmatch(word) and self.context.options.total_row is None:
            raise self.question(row, f"is labelled {excerpt(word)}, but its numbers do not follow from the rows above")
        return False

    def is_bare_total(self) -> bool:
        """A last row without a label, whose numbers are all sums or all means."""
        row = self.rows - 1
        first = self.grid.columns[0].cells
        lacks_label = len(self.grid.columns) > 1 and first[row] is None and first.null_count() == 1
        is_set_off = row >= 2 and (lacks_label or self.stands_apart(row))
        if not is_set_off and row < 5:
            return False
        # Where nothing sets the row off, a match must be one that chance would hardly give.
        tests = WHEN_SET_OFF if is_set_off else BEYOND_CHANCE
        for name, (figure, spread) in tests.items():
            agreement = self.agreement(row, row, (figure,), spread=spread)
            if next(agreement, False) and all(agreement):
                if not is_set_off:
                    raise self.question(row, f"holds the {name} of the rows above it")
                return True
        return False

    def question(self, row: int, what: str) -> InputError:
        return InputError(
            f"{self.context.at(self.grid.lines[row]).capitalize()} {what}. "
            "Set total_row to say whether it is a total, to be left out, or data.",
            parameter="total_row",
        )

    def start(self) -> int:
        """The first row of the foot. A table that is nothing but such rows has none."""
        start = self.rows
        while start > max(0, self.rows - MOST_ROWS) and (label := self.label(start - 1)):
            is_alone = len(self.cells(start - 1)) == 1
            if not SUMMARY.fullmatch(label[1]) and not (is_alone and self.value_columns):
                break
            start -= 1
        if start == 0:
            return self.rows
        wanted = self.context.options.total_row is not False
        for first in range(start, self.rows):
            rows = range(first, self.rows)
            fits = [self.is_note(row, first) or (wanted and self.is_summary(row, first)) for row in rows]
            # Below a true total, figures that we cannot recompute are no data either.
            if fits[0] and all(fit or (wanted and self.is_labelled(row)) for row, fit in zip(rows, fits, strict=True)):
                return first
        return self.rows

    def is_labelled(self, row: int) -> bool:
        return bool((label := self.label(row)) and SUMMARY.fullmatch(label[1]))


def trim(grid: Grid, value_columns: frozenset[int], context: Context) -> Grid:
    grid = _without_repeated_headers(grid, value_columns, context)
    if not len(grid.lines):
        return grid
    with np.errstate(all="ignore"):
        foot = Foot(grid, value_columns, context)
        start, wanted = foot.start(), context.options.total_row
        totals = [row for row in range(start, foot.rows) if foot.is_labelled(row) and wanted is not False]
        notes = [row for row in range(start, foot.rows) if row not in totals]
        if not totals and (
            wanted or (wanted is None and Foot(grid.head(start), value_columns, context).is_bare_total())
        ):
            start -= 1
            totals = [start]
    context.settle("total_row", bool(totals))
    label = foot.label(totals[0]) if totals else None
    why = "a total or other summary of the rows above" + (f" ({excerpt(label[1])})" if label else "")
    context.left_out([grid.lines[row] for row in totals], why)
    context.left_out([grid.lines[row] for row in notes], "text below the table")
    grid = grid.head(start)
    return _without_subtotals(grid, value_columns, context) if value_columns else grid


def _without_repeated_headers(grid: Grid, value_columns: frozenset[int], context: Context) -> Grid:
    named = [column for column in grid.columns if column.name and not is_value(column.name)]
    if not value_columns or not named or any(column.cells.dtype != pl.String for column in named):
        return grid
    repeats = pl.repeat(True, len(grid.lines), eager=True)
    for column in named:
        repeats &= column.cells.eq_missing(column.name)
        if not repeats.any():
            return grid
    repeats |= _units_beside(repeats, grid, context)
    context.left_out(grid.lines.filter(repeats).to_list(), "the header again")
    return grid.keep(~repeats)


def _units_beside(repeats: pl.Series, grid: Grid, context: Context) -> pl.Series:
    """The rows that repeat the units, next to those that repeat the names. They must be the same units."""
    beside = repeats.shift(1, fill_value=False) | repeats.shift(-1, fill_value=False)
    measured = [column for column in grid.columns if column.unit and column.cells.dtype == pl.String]
    rows = []
    for row in (beside & ~repeats).arg_true() if measured else ():
        cells = [column.cells[row] or "" for column in measured]
        if any(map(is_value, cells)) or not any(map(units.resembles, cells)):
            continue
        if not context.rules.corrects(editions.DATA_BLOCK):
            break
        for column, cell in zip(measured, cells, strict=True):
            if units.meant(units.stated(cell) or "") != units.meant(column.unit or ""):
                raise InputError(
                    f"{context.at(grid.lines[row]).capitalize()} gives {excerpt(column.name)} in {excerpt(cell)}, but "
                    f"the rows above are in {column.unit}. Put each part in a file of its own."
                )
        rows.append(row)
    return pl.int_range(len(repeats), eager=True).is_in(rows)


def _without_subtotals(grid: Grid, value_columns: frozenset[int], context: Context) -> Grid:
    """'Average' among run numbers marks a summary. Among labels it may be one more label."""
    for at in range(min(2, len(grid.columns))):
        cells = grid.columns[at].cells
        if cells.dtype != pl.String or not spellings(cells).str.contains(SURE_SUMMARY).any():
            continue
        labelled = cells.str.contains(SURE_SUMMARY).fill_null(False)
        lines = grid.lines.filter(labelled).to_list()
        if at in value_columns and context.options.total_row is not False:
            context.left_out(lines, "summaries between the rows")
            # Recorded as False, the option would bring these rows back.
            if not context.used["total_row"]:
                del context.used["total_row"]
            return grid.keep(~labelled)
        context.notes.append(
            f"Kept {context.among(lines)} as data, though labelled like a total or an average. "
            "Filter such rows out if they sum up others."
        )
    return grid
