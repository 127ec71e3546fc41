"""Excel's binary format from 2007. Records and their fields go by their names in Microsoft's [MS-XLSB].

A formula's record always holds a result, so one that was never calculated cannot be told from the others.
"""

from collections.abc import Iterator
from struct import unpack_from
from typing import IO
from zipfile import ZipFile

from vva.tables.formats.sheet_scans import number_formats, parts
from vva.tables.formats.sheet_scans.findings import Findings

WORKBOOK = "xl/workbook.bin"
BUNDLE_SH, FMT, XF, BEGIN_CELL_XFS, END_CELL_XFS = 156, 44, 47, 617, 618
ROW_HDR, COL_INFO, CELL_RK, CELL_ERROR, CELL_REAL, FMLA_NUM, FMLA_ERROR = 0, 60, 2, 3, 5, 9, 11


def scan(archive: ZipFile, sheet: str) -> Findings:
    relations = {}
    for kind, body in _records(parts.required(archive, WORKBOOK)):
        if kind == BUNDLE_SH and body[8:12] != b"\xff" * 4:
            relation = _text(body, 8)
            relations[_text(body, 12 + 2 * len(relation))] = relation
    found, percent_styles, row = Findings(), _percent_styles(archive), 0
    for kind, body in _records(parts.required(archive, parts.related(archive, WORKBOOK, relations[sheet]))):
        if kind == ROW_HDR:
            row = unpack_from("<I", body)[0] + 1
            if body[11] & 0x10:
                found.hidden_rows.append(range(row, row + 1))
        elif percent_styles and kind in (CELL_RK, CELL_REAL, FMLA_NUM):
            column, style = unpack_from("<II", body)
            if code := percent_styles.get(style & 0xFFFFFF):
                found.percent_formats[row][column] = code
        elif kind in (CELL_ERROR, FMLA_ERROR):
            found.error_by_number(row, unpack_from("<I", body)[0], body[8])
        elif kind == COL_INFO and body[16] & 1:
            first, last = unpack_from("<II", body)
            found.hidden_columns.append(range(first, last + 1))
    return found


def _percent_styles(archive: ZipFile) -> dict[int, str]:
    styles, custom, is_of_cells = [], {}, False
    for kind, body in _records(part) if (part := parts.opened(archive, "xl/styles.bin")) else ():
        if kind == FMT:
            custom[unpack_from("<H", body)[0]] = _text(body, 2)
        elif kind in (BEGIN_CELL_XFS, END_CELL_XFS):
            is_of_cells = kind == BEGIN_CELL_XFS
        elif kind == XF and is_of_cells:
            styles.append(unpack_from("<H", body, 2)[0])
    return number_formats.with_percent(styles, custom)


def _records(part: IO[bytes]) -> Iterator[tuple[int, bytes]]:
    stream, at = part.read(), 0
    while at < len(stream):
        kind, at = _number(stream, at)
        size, at = _number(stream, at)
        yield kind, stream[at : (at := at + size)]


def _number(stream: bytes, at: int) -> tuple[int, int]:
    """A number of seven bits to the byte, and where it ends."""
    number = 0
    for shift in (0, 7, 14, 21):
        number, at = number | (stream[at] & 0x7F) << shift, at + 1
        if stream[at - 1] < 0x80:
            break
    return number, at


def _text(body: bytes, at: int) -> str:
    return body[at + 4 : at + 4 + 2 * unpack_from("<I", body, at)[0]].decode("utf-16-le", errors="replace")
