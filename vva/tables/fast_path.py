"""Read the body of a clean delimited file with polars.

Polars pads short rows, and reads odd quotes in its own way. So its answer is checked against our own count of lines and
separators, and at any doubt this module gives None and the general path reads the file, with the same outcome.
"""

from collections.abc import Iterator
from itertools import islice

import numpy as np
import polars as pl

from vva.tables.cells import BLANKS, PLAINLY_MISSING
from vva.tables.columns import EXACT_INTEGERS
from vva.tables.context import Context
from vva.tables.decoding import CHUNK, Text
from vva.tables.grid import Column, Grid, Source, spellings
from vva.tables.header import Header
from vva.tables.splitting import SIGNS

COMMENT_OR_RULE = r"^(?:#|```|[-=_+:|* ]*(?:---|===|___))"
UNTIDY = f"^$|^[{BLANKS}]|[{BLANKS}]$|{COMMENT_OR_RULE}"


def read_clean(source: Source, header: Header, context: Context) -> Grid | None:
    text, options, width = source.text, context.options, len(header.names)
    sign = SIGNS.get(source.separator or "none", "\0" if source.separator == "none" else None)
    if not text or not sign or options.last_line or text.line_bound > context.limits.cell_bytes:
        return None
    first = next((row for row in source.head if row.line > header.end), None)
    if not first or first.line != header.end + 1 or len(first.cells) != width or not _is_safe_start(text):
        return None
    rows = text.lines - header.end - _blank_lines_at_end(text)
    if text.has_quotes and not _quotes_are_simple(text, header.end, sign):
        return None
    # Where a point may group thousands, or the user speaks of spellings, the cells are needed as text.
    needs_text = sign == ";" or options.decimal_mark == "comma" or options.missing or options.text_columns
    numeric = set() if needs_text else _numeric_in_head(source, header)
    columns = _parse(text, header, sign, rows, numeric)
    if numeric and (columns is None or not _same_as_from_text(columns, may_hold_commas=text.has_quotes or sign != ",")):
        columns = _parse(text, header, sign, rows, set())
    if columns is None:
        return None
    seen = {at: spellings(cells) for at, cells in enumerate(columns) if cells.dtype == pl.String}
    for at, cells in enumerate(columns):
        if at in seen and seen[at].str.contains(UNTIDY).any():
            del seen[at]
            columns[at] = cells.str.strip_chars(BLANKS).replace("", None)
            if (not at or columns[0].has_nulls()) and columns[at].str.contains(COMMENT_OR_RULE).any():
                return None
    if _has_empty_row(columns):
        return None
    # Polars refuses long rows, and a short one leaves the last column empty.
    if columns[-1].has_nulls() and _count_separators(text, header.end, sign) != rows * (width - 1):
        return None
    lines = pl.int_range(header.end + 1, header.end + 1 + rows, eager=True)
    return Grid([Column(name, columns[at], seen=seen.get(at)) for at, name in enumerate(header.names)], lines)


def _is_safe_start(text: Text) -> bool:
    """Polars takes a file that begins like 'x^2' for a compressed one."""
    with text.path.open("rb") as file:
        return file.read(2) not in (b"x^", b"x\x01")


def _blank_lines_at_end(text: Text) -> int:
    with text.path.open("rb") as file:
        file.seek(max(0, text.path.stat().st_size - 1024))
        tail = file.read()
    return max(0, tail[len(tail.rstrip(b"\r\n")) :].count(b"\n") - 1)


def _whole_lines(text: Text, skipped: int) -> Iterator[bytes]:
    with text.path.open("rb") as file:
        for _ in islice(file, skipped):
            pass
        while block := file.read(CHUNK):
            yield block + file.readline()


def _quotes_are_simple(text: Text, skipped: int, sign: str) -> bool:
    """Whether each pair of quotes encloses a whole cell. One that spans lines shows later, in the count of rows."""
    is_edge = np.isin(np.arange(256), list(f"{sign}\r\n".encode()))
    for block in _whole_lines(text, skipped):
        if b'"' in block:
            codes = np.frombuffer(b"\n" + block + b"\n", np.uint8)
            places = np.flatnonzero(codes == ord('"'))
            if len(places) % 2 or not (is_edge[codes[places[::2] - 1]] & is_edge[codes[places[1::2] + 1]]).all():
                return False
    return True


def _count_separators(text: Text, skipped: int, sign: str) -> int:
    """Those outside quotes."""
    count = 0
    for block in _whole_lines(text, skipped):
        codes = np.frombuffer(block, np.uint8)
        separators = codes == ord(sign)
        if b'"' in block:
            separators &= ~np.logical_xor.accumulate(codes == ord('"'))
        count += int(np.count_nonzero(separators))
    return count


def _numeric_in_head(source: Source, header: Header) -> set[int]:
    width = len(header.names)
    rows = [row.cells for row in source.head if row.line > header.end and len(row.cells) == width]
    cells = pl.Series([cell for row in rows for cell in row], dtype=pl.String)
    fits = cells.cast(pl.Float64, strict=False).is_not_null() | cells.is_in(["", *PLAINLY_MISSING])
    fitting = np.asarray(fits.to_numpy().reshape(-1, width).all(axis=0))
    # An unnamed column is dropped if it is empty, which a typed one of gaps would hide.
    return {
        at for at in range(width) if fitting[at] and (header.names[at] or rows[0][at] not in ("", *PLAINLY_MISSING))
    }


def _parse(text: Text, header: Header, sign: str, rows: int, numeric: set[int]) -> list[pl.Series] | None:
    schema = {str(at): pl.Float64() if at in numeric else pl.String() for at in range(len(header.names))}
    frame = None
    # Looking out for NA slows polars down, so it is only asked to when it has to be.
    for gaps in (None, dict.fromkeys(map(str, numeric), "NA"))[: 1 + bool(numeric)]:
        try:
            frame = pl.read_csv(
                text.path.resolve(),
                glob=False,
                has_header=False,
                skip_lines=header.end,
                separator=sign,
                quote_char='"' if text.has_quotes else None,
                schema=schema,
                null_values=gaps,
                truncate_ragged_lines=False,
            )
            break
        except (pl.exceptions.PolarsError, OSError):
            continue
    if frame is None or frame.height != text.lines - header.end:
        return None
    return [column.alias("") for column in frame.head(rows).get_columns()]


def _same_as_from_text(columns: list[pl.Series], *, may_hold_commas: bool) -> bool:
    """False if digits may have been rounded away, or if a comma elsewhere puts the decimal mark in doubt."""
    for cells in columns:
        if cells.dtype == pl.String:
            if may_hold_commas and spellings(cells).str.contains(r"\d,|,\d").any():
                return False
        elif _magnitude(cells) >= EXACT_INTEGERS:
            numbers = cells.to_numpy()
            if not (np.isfinite(numbers) & (numbers != np.rint(numbers))).any():
                return False
    return not _has_empty_row(columns)


def _magnitude(cells: pl.Series) -> float:
    return max((abs(end) for end in (cells.min(), cells.max()) if isinstance(end, float)), default=0)


def _has_empty_row(columns: list[pl.Series]) -> bool:
    if not all(cells.has_nulls() for cells in columns):
        return False
    empty = columns[0].is_null()
    for cells in columns[1:]:
        empty &= cells.is_null()
    return empty.any()
