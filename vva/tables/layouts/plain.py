"""A header over rows, perhaps with a title above and a total below."""

from dataclasses import replace
from itertools import chain, repeat

from vva import editions
from vva.errors import InputError
from vva.tables import fast_path, first_edition, foot
from vva.tables.body import read_body
from vva.tables.context import Context
from vva.tables.grid import Grid, Source
from vva.tables.header import Header, locate


def read(source: Source, context: Context, header_line: int | None = None) -> Grid:
    """`header_line` is where a layout knows the names to be; 0 if it will give them itself."""
    is_earlier = context.rules.edition < editions.DATA_BLOCK.edition
    header = (first_edition.locate if is_earlier else locate)(source, context, header_line)
    context.limits.check_columns(len(header.names))
    context.marks.data = (header.end + 1, header.last or context.options.last_line or 10**15)
    if header.line:
        context.marks.taken[header.line] = "names"
    grid = fast_path.read_clean(source, header, context) or read_body(source, header, context)
    if last := context.options.last_line:
        context.settle("last_line", last)
        context.notes.append(f"Left out anything below {context.at(last)}.")
    units = chain(header.units, repeat(None))
    columns = [
        replace(column, unit=next(units), aliases=tuple(row[at] for row in header.descriptions if at < len(row)))
        for at, column in enumerate(grid.columns)
    ]
    grid = foot.trim(replace(grid, columns=columns), header.value_columns, context)
    if is_earlier and len(grid.lines) and not _is_read_alike_today(source, header, grid, header_line, context):
        context.rules.corrects(editions.DATA_BLOCK)
    return grid


def _is_read_alike_today(source: Source, then: Header, grid: Grid, line: int | None, context: Context) -> bool:
    try:
        now = locate(source, Context(context.options, context.limits), line)
    except InputError:
        return False
    has_same_rows = now.end < grid.lines[0] and grid.lines[-1] <= (now.last or grid.lines[-1])
    skipped = [row for row in source.head if now.end < row.line <= then.end]
    has_same_units = list(filter(None, now.units)) == list(filter(None, then.units))
    return has_same_rows and not skipped and has_same_units and now.names == then.names
