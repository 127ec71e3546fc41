"""Excel's binary format up to 2003. Records and their fields go by their names in Microsoft's [MS-XLS]."""

from collections.abc import Iterator
from pathlib import Path
from struct import unpack_from

import olefile

from vva.tables.formats.sheet_scans import number_formats
from vva.tables.formats.sheet_scans.findings import Findings, Formula

BOF, EOF, BOUND_SHEET, FORMAT, XF, RECALC_ID = 0x809, 0x0A, 0x85, 0x41E, 0xE0, 0x1C1
ROW, COL_INFO, NUMBER, RK, MUL_RK, BOOL_ERR, FORMULA = 0x208, 0x7D, 0x203, 0x27E, 0xBD, 0x205, 0x06
FILE_PASS, BIFF8 = 0x2F, 0x600
# A formula's result that is no number ends in these bytes, and begins with its kind.
NO_NUMBER, ERROR, EMPTY = b"\xff\xff", 2, 3


def scan(path: Path, position: int) -> Findings:
    """`position` counts from 0 among all of the workbook's sheets."""
    with olefile.OleFileIO(str(path)) as container:
        stream = _stream(container)
    is_unicode = unpack_from("<H", stream, 4)[0] == BIFF8
    starts, styles, custom, was_calculated = [], [], {}, False
    for kind, body in _records(stream, 0):
        if kind == BOUND_SHEET:
            starts.append(unpack_from("<I", body)[0])
        elif kind == XF:
            styles.append(unpack_from("<H", body, 2)[0])
        elif kind == FORMAT:
            is_wide = is_unicode and int.from_bytes(body[4:5]) & 1
            code = body[5 if is_unicode else 3 :].decode("utf-16-le" if is_wide else "latin-1", errors="replace")
            custom[unpack_from("<H", body)[0]] = code
        elif kind == RECALC_ID:
            was_calculated = True
    return _sheet(_records(stream, starts[position]), number_formats.with_percent(styles, custom), was_calculated)


def is_locked(path: Path) -> bool:
    """A locked xlsx or xlsb is wrapped in this format's container too."""
    with olefile.OleFileIO(str(path)) as container:
        return container.exists("EncryptedPackage") or FILE_PASS in dict(_records(_stream(container), 0))


def _stream(container: "olefile.OleFileIO[str]") -> bytes:
    return bytes(container.openstream("Workbook" if container.exists("Workbook") else "Book").read())


def _records(stream: bytes, at: int) -> Iterator[tuple[int, bytes]]:
    """The records of the part that starts here, without those of the charts inside it."""
    depth = 0
    while at + 4 <= len(stream):
        kind, size = unpack_from("<HH", stream, at)
        at += 4 + size
        depth += (kind == BOF) - (kind == EOF)
        if depth < 1:
            return
        if depth == 1:
            yield kind, stream[at - size : at]


def _sheet(records: Iterator[tuple[int, bytes]], percent_styles: dict[int, str], was_calculated: bool) -> Findings:
    found, empty = Findings(), []
    for kind, body in records:
        if percent_styles and kind in (NUMBER, RK, MUL_RK, FORMULA):
            row, first = unpack_from("<HH", body)
            for column, at in enumerate(range(4, len(body) - 2, 6) if kind == MUL_RK else [4], first):
                if code := percent_styles.get(unpack_from("<H", body, at)[0]):
                    found.percent_formats[row + 1][column] = code
        if kind == FORMULA:
            row, column = unpack_from("<HH", body)
            result = body[6] if body[12:14] == NO_NUMBER else None
            if result == ERROR:
                found.error_by_number(row + 1, column, body[8])
            if result == EMPTY:
                empty.append(Formula(row + 1, column))
            else:
                was_calculated = True
        elif kind == BOOL_ERR and body[7]:
            row, column = unpack_from("<HH", body)
            found.error_by_number(row + 1, column, body[6])
        elif kind == ROW and body[12] & 0x20:
            row = unpack_from("<H", body)[0] + 1
            found.hidden_rows.append(range(row, row + 1))
        elif kind == COL_INFO and body[8] & 1:
            first, last = unpack_from("<HH", body)
            found.hidden_columns.append(range(first, last + 1))
    # Empty text is a result too, unless nothing shows that the workbook was ever calculated.
    found.uncalculated = [] if was_calculated else empty
    return found
