"""Notice where a file holds a second table, so that neither is dropped or mixed with the other in silence."""

from vva.errors import InputError
from vva.tables import naming
from vva.tables.block import Block
from vva.tables.cells import reach
from vva.tables.context import Context
from vva.tables.sample import Row, Run

REPORT_ADVICE = "If this is a printed report of several tables, export the one that you need as CSV."


def point_out(block: Block, names: list[str], lines: range, context: Context) -> None:
    """`lines` are those that will be read as data. A small table above them is noted; any other needs a choice."""
    is_chosen = context.options.header_line or context.options.first_line
    for run in block.sample.runs:
        if run.is_settings or len(run.rows) < 2:
            continue
        last, header = run.rows[-1].line, run.above if run.is_named and not run.is_announced else None
        if last < lines.start and not is_chosen:
            is_numeric = all(len(row.values) > len(row.words) for row in run.rows)
            if (header or is_numeric) and 2 * run.weight >= block.run.weight:
                raise _choice(last, lines.start, context)
            if header:
                place = context.among(range(header.line, last + 1))
                context.notes.append(f"A smaller table stands on {place}. To read that one, set last_line to {last}.")
        elif header and header.line in lines and _heads_another(header, run, block, names):
            before = [row.line for row in block.sample.rows if lines.start <= row.line < header.line and row.values]
            if before:
                raise _choice(before[-1], run.rows[0].line, context)


def _heads_another(row: Row, run: Run, block: Block, names: list[str]) -> bool:
    if naming.cells_over(row, block)[: len(names)] == names or block.is_units(row):
        return False
    words = {row.cells[at] for at in row.words & run.rows[0].values}
    is_set_off = row.is_apart or reach(row.cells) > max(reach(names), block.reach) or block.has_words_for_key(row)
    return len(words) > 1 and is_set_off and not block.lacks_readings(row, is_below_names=True)


def _choice(end_of_first: int, start_of_second: int, context: Context) -> InputError:
    context.marks.taken[start_of_second] = "in doubt"
    return InputError(
        f"The file holds more than one table. To read the first, set last_line to {end_of_first}. To read the next, "
        f"set first_line to {start_of_second}. {REPORT_ADVICE}",
        parameter="last_line",
    )
