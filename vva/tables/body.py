"""The general path: go through the rows below the header one by one, and account for each that does not fit."""

from array import array

from vva import editions, wording
from vva.errors import InputError
from vva.tables import foot
from vva.tables.cells import Record, is_missing, is_rule, is_value, reach
from vva.tables.context import Context, excerpt
from vva.tables.grid import Collector, Grid, Source
from vva.tables.header import Header
from vva.tables.other_tables import REPORT_ADVICE

COMMENT_SIGNS = ("#", "%", "!", "//")


def read_body(source: Source, header: Header, context: Context) -> Grid:
    width, named, last = len(header.names), reach(header.names), header.last or context.options.last_line
    collector = Collector(context, width)
    empty, comments, rules, short, multiline, remarked = (array("q") for _ in range(6))
    misfits: list[Record] = []
    latest = 0
    for record in source.records():
        line, cells = record.line, record.cells
        if line <= header.end:
            continue
        if last and line > last:
            break
        if len(cells) > width and source.separator == "spaces" and cells[width].startswith("#") and cells[0][:1] != "#":
            remarked.append(line)
            cells = cells[:width]
        if not any(cells) and not (width == 1 and record.text.strip() == '""'):
            empty.append(line)
            context.limits.check_rows(len(empty))
        elif cells[0].startswith(COMMENT_SIGNS) and source.text and _is_comment(record, header, context):
            comments.append(line)
        elif cells[0][:3] in ("", "---", "===", "___", "```", "+--", ":--") and is_rule(cells):
            rules.append(line)
        elif len(cells) != width and source.text and _misfits(cells, width, source):
            # Only a foot may be of another width.
            misfits.append(record)
            if len(misfits) > foot.MOST_ROWS or not _may_be_foot(record, header):
                raise _misfit(misfits[0], header, latest, source, context)
        elif misfits:
            raise _misfit(misfits[0], header, latest, source, context)
        else:
            if len(cells) < named and source.text:
                short.append(line)
            if '"' in record.text and any("\n" in cell for cell in cells):
                multiline.append(line)
            collector.add(line, cells[:width] if source.text else cells)
            latest = line
        # What follows need not even fall into cells.
        if line == last:
            break
    context.left_out([line for line in empty if line < latest], "nothing but empty cells")
    context.left_out(comments, "marked as comment")
    context.left_out(rules, "drawn across the table")
    context.left_out([record.line for record in misfits], "text below the table")
    if short:
        context.notes.append(f"Fewer cells than the header on {context.among(short)}: the last ones count as missing.")
    if remarked:
        context.notes.append(f"Left out the comment at the end of {context.among(remarked)}.")
    if multiline:
        context.notes.append(f"A quoted cell runs on over several lines from {context.among(multiline)}.")
    return collector.grid(header.names)


def _is_comment(record: Record, header: Header, context: Context) -> bool:
    if record.text.startswith('"') or is_missing(record.cells[0]):
        return False
    if not record.cells[0].startswith("#"):
        # The other signs mark a comment only where a number is due.
        return 0 in header.value_columns and context.rules.corrects(editions.DATA_BLOCK)
    is_marked = record.text.lstrip().startswith(("# ", "#\t")) or record.text == "#"
    return is_marked or len(record.cells) != len(header.names)


def _misfits(cells: list[str], width: int, source: Source) -> bool:
    """Between spaces an empty cell leaves no trace, so nobody can tell which one a short row lacks."""
    return reach(cells) > width or source.separator == "spaces"


def _may_be_foot(record: Record, header: Header) -> bool:
    if not header.value_columns or is_value(record.cells[0]):
        return False
    has_values = any(is_value(cell) for at, cell in enumerate(record.cells) if at in header.value_columns)
    return not has_values or bool(foot.SUMMARY.fullmatch(record.cells[0]))


def _misfit(record: Record, header: Header, latest: int, source: Source, context: Context) -> InputError:
    """`latest` is the last line that was taken as data."""
    context.marks.taken[record.line] = "in doubt"
    cells, width = reach(record.cells), len(header.names)
    measure = f"the header on line {header.line} has" if header.line else "the other rows have"
    advice = "Correct the line." + " A cell that holds a comma needs quotes." * (source.separator == "comma")
    if latest:
        advice += f" If the table ends above it, set last_line to {latest}, which leaves out all that follows."
    elif fitting := next((row for row in source.head if row.line > record.line and len(row.cells) == width), None):
        advice += f" If the data begin below it, set first_line to {fitting.line}."
    elif header.line:
        advice += f" If line {header.line} is no header, set header_line to 0 and first_line to {record.line}."
    if source.separator == "spaces":
        advice += f" {REPORT_ADVICE}"
    return InputError(
        f"Line {record.line} has {wording.count(cells, 'cell')}, but {measure} {width:,}: "
        f"{excerpt(record.text)}. {advice}"
    )
