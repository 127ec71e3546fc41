"""Read the body of a clean delimited file with polars.

Polars pads short rows, and reads odd quotes in its own way. So its answer is checked against our own count of lines and
separators, and at any doubt this module gives None and the general path reads the file, with the same outcome.
"""

import codecs
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import polars as pl

from vva.errors import InputError
from vva.tables import column_plan, splitting
from vva.tables.cells import BLANKS, reach
from vva.tables.column_plan import Plan
from vva.tables.columns import EXACT_INTEGERS
from vva.tables.context import Context
from vva.tables.decoding import CHUNK
from vva.tables.grid import Column, Grid, Source, spellings
from vva.tables.header import Header
from vva.tables.options import Separator
from vva.tables.stretch import BLOCK, Stretch

SIGNS: dict[Separator, str] = splitting.SIGNS | {"spaces": " ", "none": "\0"}
COMMENT_OR_RULE = r"^(?:[#%!]|//|```|[-=_+:|* ]*(?:---|===|___))"
# Two patterns, since each is quick only while it is tied to one end of the cell.
UNTIDY = (f"^(?:$|[{BLANKS}]|{COMMENT_OR_RULE[1:]})", f"[{BLANKS}]$")
DECIMAL_POINT = r"^[^.:]*\.[0-9][^.:]*$"


def read_clean(source: Source, header: Header, context: Context) -> Grid | None:
    text, separator, width = source.text, source.separator, len(header.names)
    if not text or not separator or text.line_bound > context.limits.cell_bytes:
        return None
    last = min(line for line in (text.lines, header.last, context.options.last_line) if line is not None)
    head = [row for row in source.head if header.end < row.line <= last]
    if not head or head[0].line != header.end + 1:
        return None
    # A separator may end the header alone, or the rows alone.
    cells = len(head[0].cells)
    if cells < reach(header.names) or (cells != width and separator == "spaces"):
        return None
    stretch = Stretch.of(text, header.end + 1, last)
    body = _Body(stretch, SIGNS[separator], cells, stretch.holds_quotes())
    if body.has_quotes and (separator == "spaces" or not body.quotes_are_simple()):
        return None
    try:
        ending = enumerate(stretch.last_lines(column_plan.TAIL_ROWS))
        tail = [row.cells for row in splitting.records(ending, separator, context.limits)]
    except InputError:
        return None
    if any(len(row) != cells for row in (*(row.cells for row in head), *tail)):
        return None
    plan = column_plan.choose(
        [row.cells for row in head], tail, stretch.lines, header.names, body.sign, context.options
    )
    columns = _columns(body, plan, context)
    if columns is None or not all(column.is_empty for column in columns[width:]):
        return None
    columns += [Column("", pl.repeat(None, stretch.lines, dtype=pl.String, eager=True).alias(""))] * (width - cells)
    return Grid(
        [Column(name, c.cells, seen=c.seen, witness=c.witness) for name, c in zip(header.names, columns, strict=False)],
        pl.int_range(header.end + 1, header.end + 1 + stretch.lines, eager=True),
    )


@dataclass(frozen=True)
class _Body:
    stretch: Stretch
    sign: str
    width: int
    has_quotes: bool

    def parse(self, plan: Plan) -> list[pl.Series] | None:
        schema = {str(at): pl.Float64() if at in plan.witnesses else pl.String() for at in range(self.width)}
        for gap in plan.gaps if plan.witnesses else [None]:
            try:
                frame = pl.concat(
                    pl.read_csv(
                        piece,
                        glob=False,
                        has_header=False,
                        skip_lines=skipped,
                        separator=self.sign,
                        quote_char='"' if self.has_quotes else None,
                        schema=schema,
                        null_values=dict.fromkeys(map(str, plan.witnesses), gap) if gap else None,
                        decimal_comma=plan.mark == "comma",
                        truncate_ragged_lines=False,
                    )
                    for piece, skipped in self._pieces()
                )
            except (pl.exceptions.PolarsError, OSError):
                continue
            return [cells.alias("") for cells in frame.get_columns()] if frame.height == self.stretch.lines else None
        return None

    def _pieces(self) -> Iterator[tuple[Path | bytes, int]]:
        """What polars is to read, and how many lines of it to skip. The file itself saves a copy."""
        text = self.stretch.text
        # Polars takes what begins like 'x^2' for a compressed file.
        with text.path.open("rb") as file:
            looks_packed = file.read(2) in (b"x^", b"x\x01", b"x\x9c", b"x\xda")
        is_as_written = self.sign != " " and not (text.code_page and self.stretch.holds_accents())
        if is_as_written and not looks_packed and self.stretch.ends_the_file():
            yield text.path.resolve(), text.lines - self.stretch.lines
            return
        for block in self.stretch.blocks(BLOCK):
            tight = _single_spaced(block) if self.sign == " " else block
            yield codecs.BOM_UTF8 + tight if tight.startswith(b"x") else tight, 0

    def quotes_are_simple(self) -> bool:
        """Whether each pair of quotes encloses a whole cell. One that spans lines shows later, in the count of rows."""
        is_edge = np.isin(np.arange(256), list(f"{self.sign}\r\n".encode()))
        for block in self.stretch.blocks(CHUNK):
            if b'"' in block:
                codes = np.frombuffer(b"\n" + block, np.uint8)
                places = np.flatnonzero(codes == ord('"'))
                if len(places) % 2 or not (is_edge[codes[places[::2] - 1]] & is_edge[codes[places[1::2] + 1]]).all():
                    return False
        return True

    def has_short_rows(self) -> bool:
        """Polars refuses long rows, so the count of separators outside quotes tells."""
        count = 0
        for block in self.stretch.blocks(CHUNK):
            codes = np.frombuffer(_single_spaced(block) if self.sign == " " else block, np.uint8)
            separators = codes == ord(self.sign)
            if b'"' in block:
                separators &= ~np.logical_xor.accumulate(codes == ord('"'))
            count += int(np.count_nonzero(separators))
        return count != self.stretch.lines * (self.width - 1)


def _single_spaced(block: bytes) -> bytes:
    """Whole lines, with one space between cells and none around them."""
    pieces, start = [], 0
    while start < len(block):
        end = block.find(b"\n", start + CHUNK) + 1 or len(block)
        codes = np.frombuffer(block[start:end].replace(b"\t", b" "), np.uint8)
        is_space = codes == ord(" ")
        is_spare = is_space[:-1] & (is_space | (codes == ord("\n")) | (codes == ord("\r")))[1:]
        if is_spare.any():
            codes = codes[np.append(~is_spare, True)]
        indents = (codes == ord(" ")) & np.append(True, codes[:-1] == ord("\n"))
        pieces.append((codes[~indents] if indents.any() else codes).tobytes())
        start = end
    return b"".join(pieces)


def _columns(body: _Body, plan: Plan, context: Context) -> list[Column] | None:
    parsed = body.parse(plan)
    doubted = set(plan.witnesses) if parsed is None else _in_doubt(parsed, body, plan, context)
    if doubted:
        return _columns(body, plan.without(doubted), context)
    if parsed is None:
        return None
    columns = []
    for at, cells in enumerate(parsed):
        seen = spellings(cells) if cells.dtype == pl.String else None
        if seen is not None and any(seen.str.contains(pattern).any() for pattern in UNTIDY):
            parsed[at], seen = cells.str.strip_chars(BLANKS).replace("", None), None
            if (not at or parsed[0].has_nulls()) and parsed[at].str.contains(COMMENT_OR_RULE).any():
                return None
        columns.append(Column("", parsed[at], seen=seen, witness=plan.witnesses.get(at)))
    # A short row leaves the last column empty.
    return None if _has_empty_row(parsed) or (parsed[-1].has_nulls() and body.has_short_rows()) else columns


def _in_doubt(parsed: list[pl.Series], body: _Body, plan: Plan, context: Context) -> set[int]:
    """The columns of numbers whose text might have been read otherwise."""
    if not plan.witnesses or _has_empty_row(parsed):
        return set(plan.witnesses)
    texts = [cells for cells in parsed if cells.dtype == pl.String]
    is_open = not context.options.decimal_mark
    if plan.mark == "comma" and (points := body.stretch.count_points()):
        # Told to read decimal commas, polars reads points too.
        has_points = points != sum(cells.str.count_matches(".", literal=True).sum() for cells in texts)
        # Beside decimal points, '1,2' may be a pair.
        may_be_pairs = is_open and body.sign != ";" and _any_holds(texts, DECIMAL_POINT)
        if has_points or may_be_pairs:
            return set(plan.witnesses)
    unproven = {at for at, witness in plan.witnesses.items() if not witness}
    if unproven and is_open and (body.has_quotes or body.sign != ",") and _any_holds(texts, r"\d,|,\d"):
        return unproven
    # Doubles round long whole numbers.
    return {at for at in unproven if _magnitude(parsed[at]) >= EXACT_INTEGERS}


def _any_holds(texts: list[pl.Series], pattern: str) -> bool:
    return any(spellings(cells).str.contains(pattern).any() for cells in texts)


def _magnitude(cells: pl.Series) -> float:
    return max((abs(end) for end in (cells.min(), cells.max()) if isinstance(end, float)), default=0)


def _has_empty_row(columns: list[pl.Series]) -> bool:
    if not all(cells.has_nulls() for cells in columns):
        return False
    empty = columns[0].is_null()
    for cells in columns[1:]:
        empty &= cells.is_null()
    return empty.any()
