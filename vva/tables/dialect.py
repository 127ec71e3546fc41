"""Work out what separates the cells of delimited text."""

import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from itertools import takewhile

from vva import editions
from vva.errors import InputError
from vva.tables import above, block, splitting
from vva.tables.cells import Record, is_comment, is_missing, is_number, is_rule, is_value, reach, tidy
from vva.tables.context import Context, excerpt
from vva.tables.decoding import Text
from vva.tables.options import Separator
from vva.tables.sample import Sample

SEP_LINE = re.compile(r'"?sep=(.)"?[,;\t ]*', re.IGNORECASE)
SAID = {
    "semicolon": "Semicolons separate the cells.",
    "tab": "Tabs separate the cells.",
    "bar": "Bars separate the cells.",
    "spaces": "Runs of spaces separate the cells.",
}
NUMBERS_APART = re.compile(r"[\d.] {2,}[-+.]?\d")
LOOKED_THROUGH = 1_000_000
SAMPLE_LINES, SAMPLE_WIDTH, SAMPLE_CELLS = 80, 20_000, 30

Lines = list[tuple[int, str]]
Rows = list[list[str]]


def find_separator(lines: Lines, text: Text, context: Context) -> Separator:
    declared = SEP_LINE.fullmatch(lines[0][1]) if lines else None
    named = {sign: name for name, sign in splitting.SIGNS.items()} | {" ": "spaces"}
    if declared and declared[1] not in named and not context.options.separator:
        raise InputError(f"Line 1 declares the separator {excerpt(declared[1])}, which is not supported.")
    separator = context.options.separator or (named[declared[1]] if declared else _found(lines, text, context))
    said = SAID.get(separator)
    if separator == "none" and any("," in line for _, line in lines):
        said = "Read each line as one cell: its commas do not separate columns."
    context.settle("separator", separator, said)
    return separator


def _found(lines: Lines, text: Text, context: Context) -> Separator:
    if context.rules.edition >= editions.DATA_BLOCK.edition:
        return _of_table(lines, text, context)
    # The first edition judged by the file's first lines, whatever they were.
    then = _guess(lines, context)
    with suppress(InputError):
        if _of_table(lines, text, context) == then:
            return then
    context.rules.corrects(editions.DATA_BLOCK)
    return then


def _of_table(lines: Lines, text: Text, context: Context) -> Separator:
    found = None
    with suppress(InputError):
        found = _guess(lines, context)
    if not found or not _cuts_evenly(lines, found, context):
        found = _of_block(lines, text, context)
    return "spaces" if found in ("tab", "none") and _are_lined_up(lines) else found


def _are_lined_up(lines: Lines) -> bool:
    """Whether runs of spaces part some of the numbers, so that any tabs only line up the columns."""
    spaced = [line for _, line in lines if NUMBERS_APART.search(line[:SAMPLE_WIDTH])]
    if not any(all(map(is_number, line.split())) for line in spaced):
        return False
    rows = [cells for _, line in lines if all(map(is_number, cells := line[:SAMPLE_WIDTH].split()))]
    return len(rows) > 1 and len({len(cells) for cells in rows[-20:]}) == 1


def _cuts_evenly(lines: Lines, separator: Separator, context: Context) -> bool:
    """Whether a sign gives every line the same width, so that nothing above or below the table has misled."""
    sample = [(number, line[:SAMPLE_WIDTH]) for number, line in lines if not line.startswith("# ")][:SAMPLE_LINES]
    widths = {len(row) for row in _split(sample, separator, context)} if separator in splitting.SIGNS else set()
    return len(widths) == 1 and widths != {1}


def _of_block(lines: Lines, text: Text, context: Context) -> Separator:
    """Find the block under each separator, then judge by its lines alone and the one above it."""
    options = context.options
    start = max((options.header_line or 0) + 1, options.first_line or 0)
    with text.open() as file:
        beginning = file.read(LOOKED_THROUGH)
    signs = [name for name, sign in splitting.SIGNS.items() if sign in beginning or options.first_line]
    blocks = {name: found for name in (*signs, "spaces", "none") if (found := _block(name, text, start, context))}
    if not blocks:
        return _guess(lines, context)
    best = max(blocks.values(), key=lambda found: found.run.rank)
    if best.is_outnumbered and not _is_named(best, best, context):
        return _guess(lines, context)
    over = [row.line for row in best.sample.rows if row.line < best.first.line and not row.is_comment]
    top = options.header_line or options.first_line or (over[-1] if over else 1)
    numbered = takewhile(lambda line: line[0] <= best.last.line, splitting.lines_of(text, context.limits))
    own = [line for line in numbered if line[0] == top or line[0] >= max(top, start)]
    # A sign that cuts the names as it cuts the rows outweighs one that is more frequent within the cells.
    named = [name for name, found in blocks.items() if _is_named(found, best, context)]
    if len(named) == 1 and named[0] not in ("spaces", "comma"):
        return named[0]
    guess = _guess(own, context)
    is_rival = named and guess not in named and guess != "none" and named[0] != "spaces"
    return named[0] if is_rival else guess


def _block(separator: Separator, text: Text, start: int, context: Context) -> block.Block | None:
    def records() -> Iterator[Record]:
        # What this separator cannot make sense of ends its sample.
        with suppress(InputError):
            yield from splitting.records(splitting.lines_of(text, context.limits), separator, context.limits)

    sample = Sample.of(records(), separator, context.options, start)
    run = sample.longest_run()
    if not run or (separator in splitting.SIGNS and len(run.rows[0].cells) == 1):
        return None
    return block.Block(sample, run, start)


def _is_named(found: block.Block, best: block.Block, context: Context) -> bool:
    """Whether the block covers the same lines as the best one, under a name for each of its columns."""
    is_whole = found.first.line <= best.first.line and found.last.line >= best.last.line
    try:
        names = above.Reader(found, Context(context.options, context.limits)).heading(context.options.header_line).names
    except InputError:
        return is_whole
    fits = names and found.reach <= len(names.cells) and 1 < reach(names.cells) <= found.width and not names.values
    return is_whole and bool(fits and names and (found.separator == "spaces" or not found.may_be_title(names)))


def _guess(lines: Lines, context: Context) -> Separator:
    first, last = context.options.header_line or 1, context.options.last_line
    wanted = [(n, line[:SAMPLE_WIDTH]) for n, line in lines if n >= first and (not last or n <= last) and tidy(line)]
    wanted = [(n, line) for n, line in wanted if not is_rule([line])]
    sample = [(n, line) for n, line in wanted if not re.match(r"\s*(#|%|//)(\s|$)", line)][:SAMPLE_LINES]
    splits = {name: _split(sample, name, context) for name, sign in splitting.SIGNS.items() if _holds(sample, sign)}
    scores = {name: score for name, rows in splits.items() if (score := _score(rows))}
    best = max(scores, key=lambda name: scores[name], default=None)
    if best and _spaces_do_better(sample, splitting.SIGNS[best], scores[best], context):
        return "spaces"
    if best == "comma":
        return _comma_or_decimal_mark(wanted, context)
    return best or _spaces_or_none(sample, context)


def _spaces_do_better(sample: Lines, sign: str, score: float, context: Context) -> bool:
    """The sign may only occur inside the cells. Then spaces split the header as they split the rows."""
    if sign == "\t" or 2 * sum(f"{sign} " in line for _, line in sample) > len(sample):
        return False
    rows = _split(sample, "spaces", context)
    first = next((at for at, row in enumerate(rows) if len(row) > 1 and any(map(is_value, row[:SAMPLE_CELLS]))), None)
    if first is None or len(rows[max(0, first - 1)]) != len(rows[first]):
        return False
    return _score(rows) > score and not all(is_value(line) for _, line in sample[first:])


def _holds(sample: Lines, sign: str) -> bool:
    # Tabs that only indent or pad the lines separate nothing.
    return sign in "".join(line for _, line in sample[:1]).strip() or any(sign in line.strip() for _, line in sample)


def _split(sample: Lines, separator: Separator, context: Context) -> Rows:
    """The rows, up to any that this separator cannot make sense of."""
    rows = []
    try:
        for record in splitting.records(sample, separator, context.limits):
            rows.append(record.cells)
    except InputError:
        sign = splitting.SIGNS.get(separator, "\0")
        rows += [line.split(sign) for _, line in sample[len(rows) :][:1]]
    return rows


def _score(rows: Rows) -> float:
    """How well the rows make a table: 0 for not at all. Even widths count, and so do cells that are values."""
    widths = Counter(len(row) for row in rows if len(row) > 1)
    if not widths:
        return 0
    width = widths.most_common(1)[0][0]
    table = rows[next(at for at, row in enumerate(rows) if len(row) == width) :]
    split = [row for row in table if len(row) > 1]
    cells = [cell for row in split[-20:] for cell in row[:SAMPLE_CELLS] if not is_missing(cell)]
    values = sum(map(is_value, cells)) / max(len(cells), 1)
    has_header = len(rows[0]) > 1
    if 2 * len(split) < len(table) and not (has_header and len(split) > 1 and values):
        return 0
    if not has_header and (len(split) < 2 or (not values and 2 * len(split) <= len(rows))):
        return 0
    return widths[width] / len(rows) + values


def _comma_or_decimal_mark(lines: Lines, context: Context) -> Separator:
    """In '1,5' the comma may separate nothing. A header with commas says that it does."""
    lines = lines[:SAMPLE_LINES]
    start = next((at for at, (_, line) in enumerate(lines) if all(map(_fits, line.split()))), len(lines))
    start = min(start, next((at for at, (_, line) in enumerate(lines) if is_value(tidy(line))), len(lines)))
    start = max(start, bool(context.options.header_line))
    above, data = lines[:start], [(n, tidy(line)) for n, line in lines[start:]]
    with_comma = [(n, line) for n, line in data if "," in line]
    if not with_comma or (above and len(_split(above[-1:], "comma", context)[0]) > 1):
        return "comma"
    if any("," in line and ", " not in line and any(map(is_value, line.split(","))) for _, line in above):
        return "comma"
    if all(is_value(line) for _, line in with_comma):
        two_columns = all(re.fullmatch(r"-?\d+,(0|[1-9]\d*)(\.\d+)?", line) for _, line in data)
        if above or not two_columns or context.options.decimal_mark == "comma":
            return "none"
        if context.options.decimal_mark == "point" or any(
            not re.search(r",\d{3}\b", line) for _, line in data if "." in line
        ):
            return "comma"
        raise InputError(
            f"Line {data[0][0]} has {excerpt(data[0][1])}, which may be two cells or one number. "
            "Set separator to comma or to none.",
            parameter="separator",
        )
    spaced = [line.split() for _, line in with_comma]
    if all(len(cells) > 1 and all(_fits(cell) for cell in cells if "," in cell) for cells in spaced):
        return "spaces"
    return "comma"


def _fits(cell: str) -> bool:
    return is_missing(cell) or (is_number(cell) and not cell.endswith(","))


def _spaces_or_none(sample: Lines, context: Context) -> Separator:
    rows = [row for row in _split(sample, "spaces", context) if not is_comment(row)]
    with_values = [row for row in rows if any(map(is_value, row[:SAMPLE_CELLS]))]
    several = [row for row in with_values if len(row) > 1]
    if 2 * len(several) <= len(with_values) or not several:
        return "none"
    # '5 min', '1 234' and '2024-01-31 08:00' are single values, unless the header names two columns.
    if all(is_value(" ".join(row)) for row in several):
        header = rows[0] if rows[0] is not with_values[0] else None
        is_bare = all(is_number(cell) for row in several for cell in row)
        if not is_bare or (header and len(header) != len(several[0])):
            return "none"
    # Labels such as 'Lane 1' under a one-word name.
    elif len(rows[0]) == 1 and all(sum(map(is_value, row)) == 1 for row in several) and '"' not in sample[0][1]:
        return "spaces" if any("  " in line.strip() for _, line in sample) or rows[1] is not several[0] else "none"
    return "spaces"
