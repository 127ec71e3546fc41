"""Choose one sheet of a workbook, and write its rows as lines of JSON. This runs in the capped process.

Calamine lays a sheet out in full before anything can be asked of it, and ends the process if memory runs out. Two cells
in opposite corners are enough for that.
"""

import datetime
import json
from collections.abc import Iterable
from itertools import islice
from pathlib import Path
from typing import IO, Any

from python_calamine import CalamineError, CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from vva.errors import InputError
from vva.tables.formats import sheets
from vva.tables.formats.sheet_scans import is_locked, scan
from vva.tables.formats.sheet_scans.findings import Findings
from vva.tables.formats.sheet_scans.number_formats import shows_percent
from vva.tables.limits import Limits


def spelt(cell: object) -> object:
    """Numbers stay numbers. The rest becomes text that reads only one way."""
    if isinstance(cell, bool):
        return str(cell).lower()
    if isinstance(cell, datetime.timedelta):
        return f"{'-' if cell.days < 0 else ''}PT{abs(cell).total_seconds():.6f}S"
    return str(cell) if isinstance(cell, datetime.date | datetime.time) else cell


def holds_data(sheet: CalamineSheet) -> bool:
    rows = islice(sheet.iter_rows(), 1000) if sheet.height else ()
    return sum(any(not isinstance(cell, str) for cell in row) for row in rows) > 1


def default_sheet(book: CalamineWorkbook, names: list[str]) -> str:
    """The first visible sheet with numbers, which passes over a cover sheet."""
    hidden = {sheet.name for sheet in book.sheets_metadata if sheet.visible != SheetVisibleEnum.Visible}
    visible = [name for name in names if name not in hidden] or names
    if len(visible) == 1:
        return visible[0]
    with_data = (name for name in visible if holds_data(book.get_sheet_by_name(name)))
    return next(with_data, None) or max(visible, key=lambda name: book.get_sheet_by_name(name).height)


def rows_of(sheet: CalamineSheet) -> Iterable[tuple[int, list[Any]]]:
    return enumerate(sheet.iter_rows() if sheet.height else (), 1)


def spans(ranges: list[range], first: int, last: int) -> list[list[int]]:
    """The first and the last of each unbroken stretch, within those bounds."""
    joined: list[list[int]] = []
    for each in sorted(ranges, key=lambda each: each.start):
        start, end = max(each.start, first), min(each.stop - 1, last)
        if start <= end and joined and start <= joined[-1][1] + 1:
            joined[-1][1] = max(end, joined[-1][1])
        elif start <= end:
            joined.append([start, end])
    return joined


def errors(sheet: CalamineSheet, found: Findings) -> list[tuple[int, int, str, bool]]:
    """Each error, with whether calamine gives a value for it or loses its whole row."""
    misread, offset = set(), (sheet.start or (0, 0))[1]
    for number, row in rows_of(sheet) if found.errors else ():
        for column in found.errors.get(number, ()):
            if row.count("") == len(row) or (0 <= column - offset < len(row) and row[column - offset] != ""):
                misread.add((number, column))
    return [(row, at, error, (row, at) in misread) for row, held in found.errors.items() for at, error in held.items()]


def described(sheet: CalamineSheet, found: Findings) -> dict[str, object]:
    (top, left), (bottom, right) = sheet.start or (0, 0), sheet.end or (-1, -1)
    merged = [(first[0] + 1, first[1], last[0] + 1, last[1]) for first, last in sheet.merged_cell_ranges or ()]
    return {
        "name": sheet.name,
        "first_column": left,
        "errors": errors(sheet, found),
        "uncalculated": found.uncalculated,
        "trusted_zeros": found.trusted_zeros,
        "hidden_rows": spans(found.hidden_rows, top + 1, bottom + 1),
        "hidden_columns": spans(found.hidden_columns, left, right),
        "merged": merged or found.merged,
    }


def write_rows(sheet: CalamineSheet, found: Findings, file: IO[str]) -> None:
    """A number in percent format stands in a list of its own."""
    offset, written = (sheet.start or (0, 0))[1], 0
    for number, row in rows_of(sheet):
        if row.count("") < len(row):
            for column, code in found.percent_formats.get(number, {}).items():
                value = row[at] if 0 <= (at := column - offset) < len(row) else None
                if isinstance(value, int | float) and not isinstance(value, bool) and shows_percent(code, value):
                    row[at] = [value]
            while row[-1] == "":
                row.pop()
            print(json.dumps([number, *map(spelt, row)]), file=file)
            written = number
    # Calamine leaves these cells empty, but their rows are rows all the same.
    if (furthest := max([*found.errors, *(formula.row for formula in found.uncalculated)], default=0)) > written:
        print(json.dumps([furthest]), file=file)


def opened(path: Path) -> CalamineWorkbook:
    try:
        with path.open("rb") as file:
            return CalamineWorkbook.from_filelike(file)
    except CalamineError:
        # Given no file name to tell the format by, calamine says of a locked workbook only that it is of none.
        if is_locked(path):
            raise InputError("The workbook is locked with a password. Save a copy without one.") from None
        raise


def extract(*, path: str, target: str, wanted: str | None, limits: Limits) -> dict[str, object]:
    """Write the rows to `target`, and give what else there is to know of the sheet."""
    book = opened(Path(path))
    names = [sheet.name for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    if not names:
        raise InputError("The workbook has no sheet of cells.")
    name = default_sheet(book, names) if wanted is None else names[sheets.pick(names, wanted, called="sheet")]
    sheet = book.get_sheet_by_name(name)
    about: dict[str, object] = {"sheets": names, "chosen": names.index(name)}
    try:
        found = scan(Path(path), name, book.sheet_names.index(name))
        found.check_bounds()
    except MemoryError:
        raise
    except Exception as error:
        # Whether that matters is for the edition of the rules to say.
        found, about["unscanned"] = Findings(), str(error)[:200] or type(error).__name__
    with Path(target).open("w", encoding="ascii") as file:
        write_rows(sheet, found, file)
    return about | described(sheet, found)
