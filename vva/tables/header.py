"""Find the names, the units and the rows of data: first the block of data, then what stands above and below it."""

from dataclasses import dataclass, replace

from vva.errors import InputError
from vva.tables import above, below, naming, other_tables, units
from vva.tables.block import Block
from vva.tables.cells import commonest, filled, is_number, is_value, reach
from vva.tables.context import Context, excerpt
from vva.tables.grid import Source
from vva.tables.header_rows import Heading, is_types
from vva.tables.sample import LOOKED_AT, Row, Sample


@dataclass(frozen=True)
class Header:
    names: list[str]
    units: list[str | None]
    # The data begins below this line.
    end: int
    # The columns that hold numbers, dates or durations.
    value_columns: frozenset[int]
    line: int
    # Further rows of the header, by whose cells the columns can be asked for too.
    descriptions: tuple[list[str], ...] = ()
    # The data ends on this line, where something else stands below it.
    last: int | None = None


def locate(source: Source, context: Context, line: int | None = None) -> Header:
    """`line` is where a layout knows the names to be; 0 if it will give them itself."""
    options, is_named_later = context.options, line == 0 and not context.options.header_line
    line = line if options.header_line is None else options.header_line
    start = max((line or 0) + 1, (options.units_line or 0) + 1, options.first_line or 0)
    _check_order(line, context)
    sample = Sample.of(source.records(), source.separator, options, start)
    for option, wanted in (("header_line", line), ("units_line", options.units_line)):
        if wanted and all(row.line != wanted for row in sample.rows):
            raise InputError(f"There is nothing to read on {context.at(wanted)}: it is empty.", parameter=option)
    run = sample.longest_run()
    found = Block(sample, run, max(line or 0, options.units_line or 0) + 1) if run else None
    heading = _heading(found, line, context) if found else _heading_of_text(sample, line, context)
    if found and heading and found.is_outnumbered and not (heading.names or options.first_line):
        raise InputError(
            f"Found no table. The longest run of lines with one shape begins on {context.at(found.first.line)}, among "
            f"many others. If the data begin there, set first_line to {found.first.line}.",
            parameter="first_line",
        )
    if options.first_line:
        context.settle("first_line", options.first_line)
    first = options.first_line or (heading.first.line if heading else start)
    header = _header(heading, first, sample, found, context)
    if not header.line and not any(header.names) and not is_named_later:
        context.settle("header_line", 0, "Found no header, so the first row is data and the columns are numbered.")
    if found and header.value_columns:
        closing = [] if options.last_line else below.text_below(source.ending(), found, first, context)
        context.left_out(closing, "text below the table")
        header = replace(header, last=closing[0] - 1 if closing else None)
        other_tables.point_out(found, header.names, range(first, (header.last or sample.rows[-1].line) + 1), context)
    return header


def _check_order(line: int | None, context: Context) -> None:
    options = context.options
    first, last = options.first_line, options.last_line
    if first and first <= max(line or 0, options.units_line or 0):
        raise InputError("first_line must lie below the names and the units.", parameter="first_line")
    if first and last and last < first:
        raise InputError("last_line must not lie above first_line.", parameter="last_line")
    if line and line == options.units_line:
        raise InputError("The names and the units cannot be on the same line.", parameter="units_line")


def _heading(found: Block, line: int | None, context: Context) -> Heading:
    reader, options = above.Reader(found, context), context.options
    if options.first_line and options.first_line < found.first.line:
        found.first = next(row for row in found.sample.rows if row.line >= options.first_line)
    if options.header_line == 0 and not options.first_line and (guessed := reader.heading(None).names):
        # What looks like a header is data then, but a title is still none.
        return Heading(guessed) if not guessed.is_comment else reader.heading(0)
    heading = reader.heading(line)
    reader.kinds.find_units(heading)
    return heading


def _heading_of_text(sample: Sample, line: int | None, context: Context) -> Heading | None:
    """In a table without numbers, the names are the first row that fills its columns."""
    options = context.options
    rows = [row for row in sample.rows if not row.is_comment]
    names = next((row for row in sample.rows if row.line == line), None)
    if line is None and sample.rows:
        usual = commonest(reach(row.cells) for row in rows)
        names = next((row for row in rows if reach(row.cells) >= usual <= 2 * filled(row.cells)), sample.rows[0])
        top = sample.rows[0]
        # '#,name' and '% busy,name' look like comments, but nothing else could name these columns.
        is_marked = top.is_comment and " " not in top.cells[0] and names.line == 2 and len(top.cells) == usual > 1
        names = top if is_marked else names
        names = names if names.line < (options.first_line or names.line + 1) else None
    later = [row for row in rows if not names or row.line > names.line]
    stated = later[0] if later and names and options.units_row else None
    stated = next((row for row in sample.rows if row.line == options.units_line), stated)
    later = [row for row in later if not stated or row.line > stated.line]
    if not later:
        return None
    if names:
        names = replace(names, cells=naming.names_in(names.record, len(later[0].cells), sample.separator))
    return Heading(later[0], names, stated)


def _header(heading: Heading | None, first: int, sample: Sample, found: Block | None, context: Context) -> Header:
    if not heading:
        raise InputError("The file has no rows of data.")
    data = [row for row in sample.rows if row.line >= first and not row.is_comment]
    width = found.width if found else commonest(len(row.cells) for row in data)
    over = [row for row in sample.rows if row.line < first]
    names, used = _names(heading, over, width, context)
    stated = _units(heading, context)
    if heading.names and naming.has_row_names(heading.names.record, names, [row.record for row in data[:100]]):
        context.notes.append("The header is one name short, as R writes it, so the first column names the rows.")
        names, stated = ["", *names], [None, *stated] if 0 < len(stated) <= len(names) else stated
    further = [row for row in heading.further if row.line not in used and row.line < first]
    described = [row for row in further if heading.names and not row.is_comment and row.line > heading.names.line]
    skipped = [row.line for row in over if row.line >= heading.first.line]
    accounted = {*used, *skipped, *(row.line for row in (*described, heading.units) if row)}
    context.left_out([row.line for row in over if row.line not in accounted], "text above the table")
    context.left_out([row.line for row in described], "part of the header, such as descriptions or types")
    if described and not heading.units and not described[0].is_formats and context.options.units_line is None:
        context.notes.append(f"If {context.at(described[0].line)} holds units, set units_line to {described[0].line}.")
    context.left_out(skipped, "above first_line")
    return Header(
        names,
        stated,
        first - 1,
        _value_columns(found, data),
        heading.names.line if heading.names else 0,
        tuple(row.cells for row in further if found and _describes(row, found)),
    )


def _describes(row: Row, found: Block) -> bool:
    odd = found.odd_words(row)
    return not row.is_comment and 2 * len(set(odd)) > len(found.value_columns) and not is_types(row, found)


def _value_columns(found: Block | None, data: list[Row]) -> frozenset[int]:
    """A few numbers in a column of words do not make it a column of numbers."""
    with_values = [row for row in data if row.values]
    if not found or not with_values:
        return frozenset()
    worded = [row for row in data if not found.lacks_readings(row) and not found.fits(row) and found.has_room_for(row)]
    before = sum(row.line < with_values[0].line for row in worded)
    among = sum(with_values[0].line < row.line < found.last.line for row in worded)
    is_rare = 3 * len(with_values) < len(data) and (before > 20 or among > len(with_values))
    return frozenset() if is_rare else found.value_columns


def _names(heading: Heading, over: list[Row], width: int, context: Context) -> tuple[list[str], list[int]]:
    """The names, and the lines that gave them."""
    row = heading.names
    is_open = context.options.header_line is None and (not row or row.is_comment)
    if is_open and (listed := naming.numbered_names(over, width)):
        context.notes.append(f"Took the column names from {context.among(list(listed))}.")
        context.marks.taken |= dict.fromkeys(listed, "names")
        heading.names = None
        return list(listed.values()), list(listed)
    if not row:
        return [""] * width, []
    is_plain = row.line == 1 and not any(map(is_value, row.cells[:LOOKED_AT])) and not row.is_comment
    said = None if is_plain else f"Took the column names from {context.at(row.line)}."
    context.settle("header_line", row.line, said)
    context.marks.taken[row.line] = "names"
    groups = next((each for each in over if naming.are_headings(each.record, row.record) and not each.is_setting), None)
    if not groups or (heading.units and heading.units.line == groups.line):
        return row.cells, [row.line]
    context.notes.append(f"Put the headings of {context.at(groups.line)} before the names, which repeat.")
    context.marks.taken[groups.line] = "names"
    return naming.under_headings(groups.record, row.cells), [groups.line, row.line]


def _units(heading: Heading, context: Context) -> list[str | None]:
    row, names = heading.units, heading.names
    if names:
        between = [each for each in heading.further if row and names.line < each.line < row.line]
        context.settle("units_row", bool(row and row.line > names.line and not between))
    if context.options.units_line == 0:
        context.settle("units_line", 0)
    if not row:
        return []
    context.settle("units_line", row.line)
    context.marks.taken[row.line] = "units"
    context.notes.append(f"Took {context.at(row.line)} for units: {excerpt(', '.join(filter(None, row.cells)))}.")
    first = row.cells[0].lstrip("#") if row.is_comment else row.cells[0]
    # The row may begin with a label of its own.
    cells = ["" if first.lower().rstrip(":") in ("unit", "units") else first, *row.cells[1:]]
    return [None if cell.lower() in units.COUNTERS or is_number(cell) else units.stated(cell) for cell in cells]
