"""How the first edition of the rules found a header. What was signed under it depends on this, so it never changes.

It looks at the first rows from the top down, and takes the likeliest row of words for the names.
"""

import re
from collections import Counter
from dataclasses import replace
from itertools import groupby

from vva import editions
from vva.errors import InputError
from vva.tables import naming, units
from vva.tables.cells import COMMENT, Record, commonest, filled, is_comment, is_rule, is_value, is_word, reach, tidy
from vva.tables.context import Context, excerpt
from vva.tables.grid import Grid, Source
from vva.tables.header import Header
from vva.tables.sample import LOOKED_AT, row_of


class Shape:
    """The first rows, each cell seen as a value, a word or a gap."""

    def __init__(self, head: list[Record], context: Context) -> None:
        gaps = {tidy(spelling) for spelling in context.options.missing or ()}
        self.rows = [row for row in head if not is_comment(row.cells) and not is_rule(row.cells)]
        self.seen = {row.line: row_of(row, gaps) for row in self.rows}
        self.values = {line: row.values for line, row in self.seen.items()}
        self.words = {line: row.words for line, row in self.seen.items()}
        with_values = [row.line for row in self.rows if self.values[row.line]]
        values = Counter(at for line in with_values for at in self.values[line])
        words = Counter(at for line in with_values for at in self.words[line])
        # A few numbers far down a column of words do not make it a column of numbers.
        below = sum(bool(self.words[row.line]) for row in self.rows if with_values and row.line > with_values[0])
        above = sum(bool(with_values) and row.line < with_values[0] for row in self.rows)
        is_rare = 3 * len(with_values) < len(self.rows) and (below > len(with_values) or above > 20)
        self.value_columns = frozenset(at for at in values if values[at] >= words[at] and not is_rare)

    def is_label(self, row: Record) -> bool:
        words, values = self.words[row.line], self.values[row.line]
        if len(words & self.value_columns) > len(values & self.value_columns):
            return True
        # A title stands alone; a row of data whose numbers are missing does not, as a rule.
        return not values and bool(words) and filled(row.cells) == 1 and len(self.value_columns | words) > 1


def locate(source: Source, context: Context, line: int | None = None) -> Header:
    """`line` is where a layout knows the header to be."""
    last = context.options.last_line
    head = [row for row in source.head if not last or row.line <= last]
    line = line if context.options.header_line is None else context.options.header_line
    shape = Shape([row for row in head if row.line > (line or 0)], context)
    if line is None:
        header, start = _guess(head, shape, source)
    else:
        header, start = next((row for row in head if row.line == line), None), line
        if line and not header:
            raise InputError(f"There is no header on {context.at(line)}: it is empty.", parameter="header_line")
        if not line:
            # Without a header, a title is still no data.
            guessed, above = _guess(head, shape, source)
            start = 0 if guessed else above
    end = header.line if header else start
    groups = next((row for row in head if header and naming.are_headings(row, header)), None)
    titles = [row.line for row in head if row.line < end + (not header) and row is not groups]
    context.left_out(titles, "text above the table")
    below = [row for row in head if row.line > end and not is_rule(row.cells)]
    data = [row for row in shape.rows if row.line > end]
    width = commonest(len(row.cells) for row in data)
    if not header:
        context.settle("header_line", 0, "Found no header, so the first row is data and the columns are numbered.")
        return Header([""] * width, [], end, shape.value_columns, 0)
    names = naming.names_in(header, width, source.separator)
    is_plain = header.line == 1 and not any(map(is_value, names[:LOOKED_AT])) and not is_comment(header.cells)
    said = None if is_plain else f"Took the column names from {context.at(header.line)}."
    context.settle("header_line", header.line, said)
    if groups:
        context.notes.append(f"Put the headings of {context.at(groups.line)} before the names, which repeat.")
        names = naming.under_headings(groups, names)
    stated = _units_row(below, shape, context)
    if stated:
        end, data = below[0].line, [row for row in data if row is not below[0]]
    if naming.has_row_names(header, names, data):
        context.notes.append("The header is one name short, as R writes it, so the first column names the rows.")
        names, stated = ["", *names], [None, *stated] if 0 < len(stated) <= len(names) else stated
    return Header(names, stated, end, shape.value_columns, header.line)


def with_former_names(grid: Grid, source: Source, context: Context) -> Grid:
    """Where this edition found the same cells under other names, the columns answer to those names too."""
    names = [column.name for column in grid.columns]
    is_plain = names == source.head[0].cells and len(grid.lines) and grid.lines[0] == source.head[0].line + 1
    if context.rules.edition == editions.FIRST or not len(grid.lines) or is_plain:
        return grid
    try:
        then = locate(source, Context(context.options, context.limits))
    except InputError:
        return grid
    first = next(
        (
            row.line
            for row in source.head
            if row.line > then.end and not is_comment(row.cells) and not is_rule(row.cells)
        ),
        None,
    )
    is_as_wide = len(then.names) >= len(names) >= reach(then.names)
    if first != grid.lines[0] or not is_as_wide:
        return grid
    kept = [at for at, name in enumerate(then.names[: len(names)]) if name or not grid.columns[at].is_empty]
    columns = list(grid.columns)
    for at, former in zip(kept, naming.made_unique([then.names[at] for at in kept]), strict=True):
        columns[at] = replace(columns[at], aliases=(former, *columns[at].aliases))
    return replace(grid, columns=columns)


def _guess(head: list[Record], shape: Shape, source: Source) -> tuple[Record | None, int]:
    """The header if there is one, and the last line above the data."""
    if not shape.rows:
        return (head[0] if head else None), 0
    if not shape.value_columns:
        usual = commonest(reach(row.cells) for row in shape.rows)
        full = (row for row in shape.rows if reach(row.cells) >= usual and 2 * filled(row.cells) >= usual)
        first = next(full, shape.rows[0])
        # '#,name' and '% busy,name' look like comments, but nothing else could name these columns.
        marked = head[0] is not first and first.line == 2 and len(head[0].cells) == usual > 1
        return (head[0] if marked and is_comment(head[0].cells) and " " not in head[0].cells[0] else first), 0
    labels, data = _labels_and_data(shape)
    start = data[0].line - 1 if data else 0
    width = commonest(len(row.cells) for row in data)
    if data and all(filled(row.cells) == 1 < width for row in labels):
        top, *others = (shape.seen[row.line] for row in data)
        if naming.is_numbered_header(top, others, shape.value_columns):
            return data[0], start
    used = max((filled(row.cells) for row in data), default=0)
    header = _best_label(labels, shape, width, source)
    if header and (
        2 * filled(naming.names_in(header, width, source.separator)) > used
        or header.line == start == 1 < len(header.cells)
    ):
        return header, start
    for row in reversed([row for row in head if row.line <= start and is_comment(row.cells)][-3:]):
        names = naming.names_in(row, width, source.separator)
        if reach(names) <= width <= len(names) and any(map(is_word, names)) and not re.search(r":( |$)|=", names[0]):
            return row, start
    if header and naming.has_row_names(header, header.cells, data):
        return header, start
    # Only a lone cell can be a title. Anything more is a header, and the rows will be measured against it.
    is_short_header = header and (filled(header.cells) > 1 or used <= 2) and source.separator != "spaces"
    return (
        header if is_short_header or (header and header.line == start and filled(header.cells) > 1) else None
    ), start


def _labels_and_data(shape: Shape) -> tuple[list[Record], list[Record]]:
    """The rows of words above the data, and the data. Settings such as 'Seed,42' above the header are neither."""
    runs = [list(rows) for _, rows in groupby(shape.rows, shape.is_label)]
    if not shape.is_label(runs[0][0]):
        runs.insert(0, [])
    while len(runs) >= 4:
        above, run, below = runs[:3]
        width = max(filled(row.cells) for row in run)
        next_width = max(filled(row.cells) for row in below)
        has_header = any(filled(row.cells) >= next_width for row in above)
        are_pairs = width <= 2 and all(0 in shape.words[row.line] for row in run)
        stand_apart = below[0].line > run[-1].line + 1 or 0 in shape.value_columns
        is_narrow = width < min(next_width, max(filled(row.cells) for row in runs[3])) and (are_pairs or len(run) <= 2)
        if has_header or not (is_narrow or (are_pairs and stand_apart and next_width == 2)):
            break
        runs = runs[2:]
    return runs[0], [row for run in runs[1::2] for row in run]


def _best_label(labels: list[Record], shape: Shape, width: int, source: Source) -> Record | None:
    if len(labels) > 1 and _are_units(labels[-1], shape) and 2 * filled(labels[-2].cells) > filled(labels[-1].cells):
        labels = labels[:-1]
    if source.separator == "spaces":
        labels = [row for row in labels if len(naming.names_in(row, width, source.separator)) == width] or labels[-1:]
    best = None
    for row in labels:
        count, before = (min(filled(each.cells), width) if each else -1 for each in (row, best))
        is_apart = best is not None and row.line > best.line + 1 and row is labels[-1]
        wins_tie = best is not None and count == before and (is_apart or not _is_data_below(best, row, shape))
        if count > before or wins_tie or (is_apart and count > max(1, before - 2)):
            best = row
    return best


def _is_data_below(upper: Record, lower: Record, shape: Shape) -> bool:
    """Of two rows of words, the upper is a title, unless the lower may be data with a stray word."""
    names = [cell for cell in upper.cells if cell]
    if len(set(names)) < len(names) or any(name.endswith(":") or name.count(" ") > 2 for name in names):
        return False
    if len(names) == 1:
        return " " not in names[0]
    words = {lower.cells[at] for at in shape.words[lower.line] & shape.value_columns}
    is_prose = ", " in upper.text and ", " not in lower.text
    return not is_prose and (len(words) < max(2, len(shape.value_columns)) or not any(" " in name for name in names))


def _are_units(row: Record, shape: Shape) -> bool:
    cells = [
        cell for at, cell in enumerate(row.cells) if at in shape.value_columns and cell.lower() not in units.NO_UNIT
    ]
    if any(map(is_value, cells)):
        return False
    if not cells:
        dashes = [cell for cell in row.cells if cell]
        return all(units.BRACKETED.fullmatch(cell) for cell in dashes)
    return 2 * sum(map(units.looks_like_unit, cells)) >= len(cells)


def _units_row(below: list[Record], shape: Shape, context: Context) -> list[str | None]:
    present = context.options.units_row
    if not below:
        return []
    row = below[0]._replace(cells=[tidy(cell) for cell in below[0].cells])
    if is_comment(row.cells):
        row.cells[0] = COMMENT.sub("", row.cells[0], count=1)
        present = present or (None if len(below) > 1 and len(row.cells) == len(below[1].cells) else False)
    if present is None:
        present = bool(shape.value_columns) and _are_units(row, shape)
    context.settle("units_row", present)
    if not present:
        return []
    shown = excerpt(", ".join(cell for cell in row.cells if cell))
    context.notes.append(f"Took {context.at(row.line)} for units: {shown}.")
    return [units.stated(cell) for cell in row.cells]
