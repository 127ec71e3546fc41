"""A header over rows, perhaps with a title above and a total below."""

from dataclasses import replace
from itertools import chain, repeat

from vva.tables import fast_path, foot
from vva.tables.body import read_body
from vva.tables.context import Context
from vva.tables.grid import Grid, Source
from vva.tables.header import locate


def read(source: Source, context: Context, header_line: int | None = None) -> Grid:
    header = locate(source, context, header_line)
    context.limits.check_columns(len(header.names))
    context.marks.taken[header.line] = "names"
    grid = fast_path.read_clean(source, header, context) or read_body(source, header, context)
    if last := context.options.last_line:
        context.settle("last_line", last)
        context.notes.append(f"Left out anything below {context.at(last)}.")
    units, aliases = chain(header.units, repeat(None)), chain(header.aliases, repeat(""))
    grid = replace(
        grid, columns=[replace(column, unit=next(units), aliases=(next(aliases),)) for column in grid.columns]
    )
    return foot.trim(grid, header.value_columns, context)
