"""Cells laid out in named columns, not yet converted. Every format and layout arrives here."""

from array import array
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from operator import itemgetter
from typing import NamedTuple, Self

import numpy as np
import polars as pl

from vva.errors import InputError
from vva.tables.cells import Record
from vva.tables.context import Context, excerpt
from vva.tables.decoding import Text
from vva.tables.limits import check_spread
from vva.tables.options import Separator

HEAD_ROWS, HEAD_CELLS, MOST_HEAD_LINES = 100, 50_000, 10_100


@dataclass(frozen=True)
class Source:
    """The rows of delimited text or of a sheet. `head` has the first of them, without the blank ones."""

    head: list[Record]
    records: Callable[[], Iterator[Record]]
    separator: Separator | None = None
    text: Text | None = None
    # The last rows, found without a pass over the file; none if that cannot be done.
    ending: Callable[[], list[Record]] = list

    @classmethod
    def of(
        cls,
        records: Callable[[], Iterator[Record]],
        context: Context,
        separator: Separator | None = None,
        text: Text | None = None,
        ending: Callable[[], list[Record]] = list,
    ) -> Self:
        head, rows, cells = [], 0, 0
        for record in records():
            if any(record.cells):
                head.append(record)
                if record.line >= (context.options.header_line or 0) and not record.cells[0].startswith(("#", "%")):
                    rows, cells = rows + 1, cells + len(record.cells)
            if rows >= HEAD_ROWS or (cells > HEAD_CELLS and rows > 10) or len(head) > MOST_HEAD_LINES:
                break
        return cls(head, records, separator, text, ending)

    def without(self, lines: Collection[int]) -> Self:
        """The other rows. They have no `text`, since the file itself still holds those lines."""
        head = [row for row in self.head if row.line not in lines]
        return type(self)(head, lambda: (row for row in self.records() if row.line not in lines), self.separator)


@dataclass(frozen=True)
class Column:
    """Text without outer spaces, null where empty; or values, where the format or the fast path has typed them."""

    name: str
    cells: pl.Series
    unit: str | None = None
    # Where the cells stood, if a layout has moved them out of their rows.
    lines: pl.Series | None = None
    # Further names that it answers to: its description in the file, or the name that an earlier release gave it.
    aliases: tuple[str, ...] = ()
    # The `spellings` of the cells as they were read, where those are known already.
    seen: pl.Series | None = None
    # For numbers that the fast path has typed: a cell, as written, that proves the decimal mark of them all.
    witness: str | None = None

    @property
    def is_empty(self) -> bool:
        return self.cells.null_count() == len(self.cells)


def spellings(cells: pl.Series) -> pl.Series:
    """Every cell that occurs, each only once where that makes the column quicker to search."""
    return cells.unique() if len(cells) > 1000 and cells.head(1000).n_unique() < 200 else cells


@dataclass(frozen=True)
class Grid:
    columns: list[Column]
    lines: pl.Series

    def keep(self, rows: pl.Series) -> Self:
        columns = [replace(column, cells=column.cells.filter(rows), seen=None) for column in self.columns]
        return replace(self, columns=columns, lines=self.lines.filter(rows))

    def head(self, rows: int) -> Self:
        if rows >= len(self.lines):
            return self
        columns = [replace(column, cells=column.cells.head(rows), seen=None) for column in self.columns]
        return replace(self, columns=columns, lines=self.lines.head(rows))


class Collector:
    """Gathers rows of text in batches, so that Python never holds more than a few of them."""

    BATCH_CELLS, SPLIT_ROWS = 200_000, 5000

    def __init__(self, context: Context, width: int = 0) -> None:
        context.limits.check_columns(width)
        self.width = max(width, 1)
        self._limits = context.limits
        self._rows: list[list[str]] = []
        self._lines = array("q")
        self._waiting: list[tuple[int, pl.Series]] = []
        self._batches: list[pl.DataFrame] = []
        self._waiting_rows = self._given = 0

    def add(self, line: int, cells: list[str], given: int | None = None) -> None:
        """`given` is how many of the cells the file really spelt out."""
        if len(cells) > self.width:
            self._limits.check_columns(len(cells))
            self.width = len(cells)
        self._rows.append(cells)
        self._lines.append(line)
        self._given += len(cells) if given is None else given
        if len(self._rows) * self.width >= self.BATCH_CELLS:
            self._flush()

    def _flush(self) -> None:
        # Room for a foot, which is taken off before the exact check.
        self._limits.check_rows(len(self._lines) - HEAD_ROWS)
        check_spread(len(self._lines), self.width, self._given)
        cells: list[str] = []
        for row in self._rows:
            cells += row
            cells += [""] * (self.width - len(row))
        self._waiting.append((self.width, pl.Series(cells, dtype=pl.String).replace("", None)))
        self._waiting_rows += len(self._rows)
        self._rows = []
        if self._waiting_rows >= self.SPLIT_ROWS:
            self._split()

    def _split(self) -> None:
        """Each column costs a call to polars, so a wide table waits until there are enough rows to be worth it."""
        for width, batches in groupby(self._waiting, key=itemgetter(0)):
            flat = pl.concat([cells for _, cells in batches], rechunk=True)
            self._batches.append(pl.DataFrame({str(at): flat.gather_every(width, at) for at in range(width)}))
        self._waiting, self._waiting_rows = [], 0

    def grid(self, names: Sequence[str]) -> Grid:
        self.width = max(self.width, len(names))
        self._flush()
        self._split()
        lines, columns = pl.Series(np.array(self._lines)), pl.concat(self._batches, how="diagonal").get_columns()
        names = [*names, *[""] * (self.width - len(names))]
        return Grid([Column(name, cells.alias("")) for name, cells in zip(names, columns, strict=True)], lines)


class Entry(NamedTuple):
    """One cell of a layout that is not in rows and columns: `row` is whatever tells its row from the others."""

    row: object
    column: str
    cell: str
    line: int


def spread(entries: Iterable[Entry], context: Context, units: dict[str, str] | None = None) -> Grid:
    """Lay the entries out, rows and columns in the order in which they first appear."""
    rows: dict[object, int] = {}
    columns: dict[str, dict[int, tuple[str, int]]] = {}
    for entry in entries:
        row = rows.setdefault(entry.row, len(rows))
        cell, line = columns.setdefault(entry.column, {}).setdefault(row, (entry.cell, entry.line))
        if cell != entry.cell:
            raise InputError(
                f"{excerpt(entry.column)} has two values for one run, on {context.at(*sorted({line, entry.line}))}. "
                "Remove one, or set layout to plain to read the rows as they stand.",
                parameter="layout",
            )
        context.limits.check_rows(len(rows))
        context.limits.check_columns(len(columns))
    check_spread(len(rows), len(columns), sum(map(len, columns.values())))
    laid = []
    for name, held in columns.items():
        cells, lines = zip(*(held.get(row, ("", 0)) for row in range(len(rows))), strict=True)
        text = pl.Series(cells, dtype=pl.String).replace("", None)
        laid.append(Column(name, text, (units or {}).get(name), pl.Series(lines)))
    return Grid(laid, pl.int_range(1, len(rows) + 1, eager=True))
