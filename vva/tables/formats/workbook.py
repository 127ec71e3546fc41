"""Workbooks: xlsx, xlsb, xls and ods."""

import json
import os
import re
import subprocess
import sys
import zipfile
from collections.abc import Iterable, Iterator
from pathlib import Path

from vva import wording
from vva.errors import InputError
from vva.tables.cells import TYPED, Record, tidy
from vva.tables.columns import EXACT_INTEGERS
from vva.tables.context import Context, excerpt
from vva.tables.formats.odd_cells import OddCells
from vva.tables.formats.percent_cells import PERCENT
from vva.tables.grid import Source
from vva.tables.limits import MEGABYTE, size
from vva.tables.splitting import last_lines

SCRIPT = Path(__file__).with_name("sheet_process.py")
TOO_LARGE = re.compile("MemoryError|memory alloc|capacity overflow|limit exceeded")


def source(path: Path, scratch: Path, context: Context) -> Source:
    context.place = "row"
    rows = _extract(path, scratch / "rows", context)
    with rows.open(encoding="ascii") as file:
        about = json.loads(file.readline())
    if about.get("locked"):
        raise InputError("The workbook is locked with a password. Save a copy without one.")
    context.sheets = tuple(about["sheets"])
    if "sheet" not in about:
        raise InputError(
            f"The workbook has no sheet {excerpt(context.options.sheet or 'of cells')}. "
            f"It has {wording.quoted(context.sheets) or 'none'}.",
            parameter="sheet",
        )
    said = f"Read the sheet {excerpt(about['sheet'])}. The workbook has {wording.quoted(context.sheets)}."
    context.settle("sheet", about["sheet"], said if len(context.sheets) > 1 else None)

    odd = OddCells(about, context)

    def as_saved() -> Iterator[Record]:
        with rows.open(encoding="ascii") as file:
            file.readline()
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


def _extract(path: Path, target: Path, context: Context) -> Path:
    unpacked = path.stat().st_size
    with path.open("rb") as file:
        is_zipped = file.read(2) == b"PK"
    if is_zipped:
        with zipfile.ZipFile(path) as archive:
            unpacked = sum(member.file_size for member in archive.infolist())
    # An honest sheet takes memory and time in proportion to its size.
    memory = 384 * MEGABYTE + min(16 * unpacked, 4 * context.limits.file_bytes)
    request = {
        "path": str(path),
        "sheet": context.options.sheet,
        "memory": memory,
        "seconds": 20 + unpacked // MEGABYTE,
    }
    with target.open("wb") as output:
        process = subprocess.run(
            [sys.executable, "-P", str(SCRIPT)],
            input=json.dumps(request).encode(),
            stdout=output,
            stderr=subprocess.PIPE,
            env=os.environ | {"RUST_BACKTRACE": "0"},
            check=False,
        )
    complaint = process.stderr.decode(errors="replace")
    if process.returncode < 0 or TOO_LARGE.search(complaint):
        raise InputError(
            f"The workbook spreads over too many cells: it passes the limit of {size(memory)} of memory for a file of "
            "its size. Delete far-off cells, or save the sheet as CSV."
        )
    if process.returncode:
        cause = complaint.strip().rpartition("\n")[2].partition(": ")[2][:200]
        raise InputError(f"The file is damaged, or is not a workbook that can be read ({cause}).")
    return target
