"""A file's first rows, each seen as values, words and gaps, and the runs of one shape that they form."""

import re
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, field, replace
from itertools import chain, islice, pairwise, takewhile
from typing import Self

from vva.tables.cells import Record, filled, is_comment, is_missing, is_rule, is_value, is_word, tidy
from vva.tables.options import ReadOptions, Separator

# Enough columns to tell a header from data.
LOOKED_AT = 60
# A run of this many rows, or of ten rows with this many cells, is the block.
ENOUGH_ROWS, ENOUGH_CELLS = 100, 50_000
# These bound the search where there is no such run.
MOST_ROWS, MOST_CELLS, MOST_LINES = 1000, 500_000, 10_100
# The widths and types below the names of an RDB file, which would pass for seconds and days.
FIELD_FORMAT = re.compile(r"\d+[sndSND]")
SETTINGS_HEADING = re.compile(r"(?i)parameters?|settings?|keys?|propert(?:y|ies)|options?|attributes?|fields?")


@dataclass(frozen=True, eq=False)
class Row:
    """A record, with the places of its values (numbers, dates and durations) and of its words."""

    record: Record
    cells: list[str]
    values: frozenset[int]
    words: frozenset[int]
    is_comment: bool
    # Whether a blank line stands above it.
    is_apart: bool
    is_formats: bool = False

    @property
    def line(self) -> int:
        return self.record.line

    @property
    def is_setting(self) -> bool:
        """Such as 'Seed:,42' or 'Mach = 0.2'."""
        if not self.starts_with_word:
            return False
        first = min(self.words)
        return bool({":", "="} & set(self.cells)) or any(
            cell.endswith((":", "=")) for cell in self.cells[first : first + 3]
        )

    @property
    def starts_with_word(self) -> bool:
        return min(self.words | self.values, default=None) in self.words


def row_of(record: Record, gaps: Collection[str] = (), *, is_apart: bool = False) -> Row:
    cells = [tidy(cell) for cell in record.cells]
    if is_comment(record.cells):
        return Row(record, cells, frozenset(), frozenset(), True, is_apart)
    present = [at for at, cell in enumerate(record.cells) if not is_missing(cell)][:LOOKED_AT]
    values = frozenset(at for at in present if is_value(cells[at]))
    words = frozenset(at for at in present if cells[at] not in gaps) - values
    return Row(record, cells, values, words, False, is_apart)


def _holds_formats(record: Record) -> bool:
    """Field widths, or the numbers that a printed table gives its columns."""
    cells = record.cells[:LOOKED_AT]
    are_widths = "\t" in record.text and all(map(FIELD_FORMAT.fullmatch, cells))
    return len(cells) > 1 and (are_widths or all(cell == f"({at})" for at, cell in enumerate(cells, 1)))


def _is_labelled_like_a_comment(record: Record, previous: Record) -> bool:
    """'% load,1.5' is data below a row of the same width that has a label too."""
    if not record.cells[0].startswith(("%", "!", "//")) or len(record.cells) != len(previous.cells):
        return False
    has_label = is_word(previous.cells[0]) and not is_comment(previous.cells)
    return has_label and is_word(record.cells[0].lstrip("%!/ ")) and any(map(is_value, record.cells[1:LOOKED_AT]))


def _rows(records: Iterable[Record], separator: Separator | None, gaps: Collection[str]) -> Iterator[Row]:
    is_apart, previous = False, None
    for record, following in pairwise(chain(records, [Record(0, [])])):
        if not any(record.cells) or is_rule(record.cells):
            is_apart |= not any(record.cells)
            continue
        row = row_of(record, gaps, is_apart=is_apart)
        # Grace's commands.
        if separator == "spaces" and record.text.startswith("@"):
            row = replace(row, values=frozenset(), words=frozenset(), is_comment=True)
        elif previous and _is_labelled_like_a_comment(record, previous):
            row = replace(row_of(record._replace(cells=["label", *record.cells[1:]]), gaps), record=record)
        elif (
            previous
            and any(following.cells)
            and [*map(_holds_formats, (previous, record, following))] == [False, True, False]
        ):
            row = replace(row, values=frozenset(), words=row.words | row.values, is_formats=True)
        yield row
        is_apart, previous = False, record


@dataclass(eq=False)
class Run:
    """Rows that follow one another with one width, and with values and words in the same columns."""

    rows: list[Row]
    # The row above it, which may name its columns.
    above: Row | None
    # Whether it stands below the line that is known to hold the names, or below a comment as wide as itself.
    is_announced: bool = False
    weight: int = 0

    def takes(self, row: Row, has_widths: bool) -> bool:
        last = self.rows[-1]
        clashes = len(row.words & last.values) + len(row.values & last.words)
        fits = not has_widths or len(row.cells) == len(last.cells)
        return fits and row.is_setting == last.is_setting and clashes < len(row.values & last.values)

    @property
    def is_named(self) -> bool:
        above, first = self.above, self.rows[0]
        if self.is_announced and not first.is_setting:
            return True
        if not above or above.is_setting or above.values & first.values == first.values:
            return False
        is_full = filled(above.cells) >= filled(first.cells) - 1
        return is_full and 2 * len(first.values & above.words) > len(first.values)

    @property
    def is_table(self) -> bool:
        return (len(self.rows) > 1 or self.is_named) and not self.is_settings

    @property
    def rank(self) -> tuple[bool, int]:
        """One line with many numbers is less of a table than a few lines with one each."""
        return self.is_table, self.weight * (4 if self.is_named else min(len(self.rows), 4))

    @property
    def is_settings(self) -> bool:
        """Labels, each with a value and perhaps a unit, that no header makes a table of."""
        if self.rows[0].is_setting:
            return True
        if not all(row.starts_with_word and len(row.values) == 1 and filled(row.cells) <= 3 for row in self.rows):
            return False
        is_headed = self.is_named and not (self.above and SETTINGS_HEADING.fullmatch(self.above.cells[0]))
        return not is_headed and len({row.cells[min(row.words)] for row in self.rows}) == len(self.rows)


@dataclass
class Sample:
    """A file's first rows without blank ones and drawn lines, as far as it takes to find the block."""

    separator: Separator | None
    rows: list[Row] = field(default_factory=list)
    runs: list[Run] = field(default_factory=list)
    gaps: frozenset[str] = frozenset()
    # The lines that the user has chosen for names and units.
    chosen: tuple[int | None, ...] = ()

    @classmethod
    def of(cls, records: Iterable[Record], separator: Separator | None, options: ReadOptions, start: int) -> Self:
        """The block is looked for from line `start` on."""
        sample = cls(separator, gaps=frozenset(map(tidy, options.missing or ())))
        sample.chosen = (options.header_line, options.units_line)
        wanted = takewhile(lambda record: record.line <= (options.last_line or record.line), records)
        near = (record for record in wanted if not MOST_LINES < record.line < start)
        previous, seen, cells = None, 0, 0
        for row in islice(_rows(near, separator, sample.gaps), MOST_LINES + MOST_ROWS):
            sample.rows.append(row)
            if row.line < start or row.is_comment:
                continue
            run = sample._add(row, previous)
            previous, seen, cells = row, seen + 1, cells + len(row.cells)
            is_long = run and len(run.rows) % (ENOUGH_ROWS if cells < ENOUGH_CELLS else 10) == 0
            if (run and is_long and not run.is_settings) or seen >= MOST_ROWS or (cells > MOST_CELLS and seen > 10):
                break
        return sample

    def _add(self, row: Row, previous: Row | None) -> Run | None:
        if not row.values:
            return None
        over = self.rows[-2] if len(self.rows) > 1 else None
        is_given = over is not None and over is not previous and not over.is_comment
        is_commented = over is not None and over.is_comment and len(over.cells) - len(row.cells) in (0, 1)
        is_announced = is_given or (is_commented and len(row.cells) > 1)
        goes_on = self.runs and self.runs[-1].rows[-1] is previous and self.runs[-1].takes(row, bool(self.separator))
        # Settings may look like the rows that a commented header announces.
        if not goes_on or (is_announced and self.runs[-1].is_settings):
            self.runs.append(Run([], previous, is_announced))
        run = self.runs[-1]
        run.rows.append(row)
        run.weight += len(row.values)
        return run

    def longest_run(self) -> Run | None:
        """The likeliest block. None if the table is one of text, whatever numbers stand around it."""
        best = max(self.runs, key=lambda run: run.rank, default=None)
        if best and not best.is_named and (best.is_settings or len(best.rows) == 1):
            later = [row for row in self.rows if row.line > best.rows[-1].line and not row.is_comment]
            wider = [row for row in later if filled(row.cells) > max(filled(each.cells) for each in best.rows)]
            if len(wider) > 1 and 2 * len(wider) > len(later) and self.separator != "spaces":
                return None
        return best
