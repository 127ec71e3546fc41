"""Workbooks: xlsx, xlsb, xls and ods."""

import json
import re
import zipfile
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from vva.errors import InputError
from vva.tables.cells import TYPED, Record, tidy
from vva.tables.columns import EXACT_INTEGERS
from vva.tables.context import Context
from vva.tables.formats import capped, capped_process, sheets
from vva.tables.formats.odd_cells import OddCells
from vva.tables.formats.percent_cells import PERCENT
from vva.tables.formats.sheet_scans.parts import is_zipped
from vva.tables.grid import Source
from vva.tables.limits import size
from vva.tables.splitting import last_lines

# Calamine ends its process when memory runs out, so a crash counts too.
TOO_LARGE = re.compile("limit of (?:memory|time)|memory alloc|capacity overflow|limit exceeded")


def source(path: Path, scratch: Path, context: Context) -> Source:
    context.place = "row"
    rows = scratch / "rows"
    about = _extract(path, rows, context)
    sheets.record(about["sheets"], about["chosen"], context, called="sheet")
    odd = OddCells(about, context)

    def as_saved() -> Iterator[Record]:
        with rows.open(encoding="ascii") as file:
            yield from _records(file, 1, context)

    def records() -> Iterator[Record]:
        return odd.changed(as_saved()) if odd.changes else as_saved()

    def ending_as_saved() -> Iterator[Record]:
        return _records((line for line in last_lines(rows) if line.startswith("[")), None, context)

    def ending() -> list[Record]:
        return list(odd.changed(ending_as_saved()))

    context.marks.from_start = lambda: map(_as_line, records())
    context.marks.at_end = lambda: list(map(_as_line, ending()))
    odd.settle(as_saved, ending_as_saved)
    return Source.of(records, context, ending=ending)


def _records(lines: Iterable[str], expected: int | None, context: Context) -> Iterator[Record]:
    """The rows that the lines spell out, and the empty ones between them from row `expected` on."""
    for line in lines:
        number, *values = json.loads(line)
        context.limits.check_columns(len(values))
        cells = [_text(value) for value in values]
        if len(line) > context.limits.cell_bytes:
            context.limits.check_cell(max(len(cell.encode()) for cell in cells), f"Row {number}")
        yield from (Record(empty, []) for empty in range(expected or number, number))
        yield Record(number, cells)
        expected = number + 1


def _as_line(row: Record) -> tuple[int, str]:
    return row.line, "\t".join(map(tidy, row.cells))


def _text(value: str | float | list[float]) -> str:
    if isinstance(value, str):
        return tidy(value)
    if isinstance(value, list):
        return _text(value[0]).removesuffix(TYPED) + PERCENT
    if isinstance(value, int) or (value.is_integer() and abs(value) < EXACT_INTEGERS):
        return str(int(value))
    return repr(value) + TYPED


def _extract(path: Path, target: Path, context: Context) -> Any:
    unpacked = path.stat().st_size
    if is_zipped(path):
        with zipfile.ZipFile(path) as archive:
            unpacked = sum(member.file_size for member in archive.infolist())
    try:
        return capped.call(
            "vva.tables.formats.sheet_extraction:extract",
            context.limits,
            unpacked,
            path=str(path.absolute()),
            target=str(target),
            wanted=context.options.sheet,
        )
    except capped.Failure as failure:
        if not TOO_LARGE.search(str(failure)):
            raise InputError(f"The file is damaged, or is not a workbook that can be read ({failure}).") from None
    memory = size(capped_process.memory_for(unpacked, context.limits.file_bytes))
    raise InputError(
        f"The workbook spreads over too many cells: it passes the limit of {memory} of memory for a file of "
        "its size. Delete far-off cells, or save the sheet as CSV."
    )
