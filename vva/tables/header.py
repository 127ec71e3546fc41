"""Find the header, the units and the first row of data among a file's first rows."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import accumulate, groupby, pairwise

from vva import editions
from vva.errors import InputError
from vva.tables import indexes, units
from vva.tables.cells import (
    COMMENT,
    Record,
    filled,
    is_comment,
    is_missing,
    is_number,
    is_rule,
    is_value,
    is_word,
    reach,
    tidy,
)
from vva.tables.context import Context, excerpt
from vva.tables.grid import Source
from vva.tables.splitting import split_on_spaces

# Enough columns to tell a header from data.
LOOKED_AT = 60


@dataclass(frozen=True)
class Header:
    names: list[str]
    units: list[str | None]
    # The data begins below this line.
    end: int
    # The columns that hold numbers, dates or durations.
    value_columns: frozenset[int]
    line: int
    aliases: tuple[str, ...] = ()
    # The data ends on this line, where something else stands below it.
    last: int | None = None


class Shape:
    """The first rows, each cell seen as a value, a word or a gap."""

    def __init__(self, head: list[Record], context: Context) -> None:
        self.rules = context.rules
        gaps = {tidy(spelling) for spelling in context.options.missing or ()}
        self.rows = [row for row in head if not is_comment(row.cells) and not is_rule(row.cells)]
        self.values: dict[int, set[int]] = {}
        self.words: dict[int, set[int]] = {}
        for row in self.rows:
            present = [(at, tidy(cell)) for at, cell in enumerate(row.cells) if not is_missing(cell)][:LOOKED_AT]
            self.values[row.line] = {at for at, cell in present if is_value(cell)}
            self.words[row.line] = {at for at, cell in present if cell not in gaps} - self.values[row.line]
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
    notes = len(context.notes)
    header = _locate(source, context, line)
    is_guessed = line is None and context.options.header_line is None
    short = _short_names(header, source) if is_guessed else None
    if not short or not context.rules.corrects(editions.SHORT_NAMES):
        return header
    del context.notes[notes:]
    context.left_out([row.line for row in source.head if row.line < short.line], "text above the table")
    context.settle("header_line", short.line)
    described = context.among(range(short.line + 1, header.end))
    context.notes.append(
        f"Took the column names from {context.at(short.line)}, their descriptions from {described}, and their units "
        f"from {context.at(header.end)}."
    )
    return replace(header, names=[tidy(cell) for cell in short.cells], line=short.line, aliases=tuple(header.names))


def _short_names(header: Header, source: Source) -> Record | None:
    """The row of one-word names that tops rows of descriptions and a row of units, as CFAST writes them."""
    if not header.units:
        return None
    above = {row.line: row for row in source.head if row.line <= header.line}
    width, top = len(header.names), header.line
    while (row := above.get(top - 1)) and filled(row.cells) == reach(row.cells) == reach(above[top].cells):
        top -= 1
    names, chosen = ([tidy(cell) for cell in above[line].cells if cell] for line in (top, header.line))
    are_short = all(is_word(name) and " " not in name for name in names) and len(set(names)) == len(names)
    describes = len(set(chosen)) < len(chosen) or 2 * sum(" " in name for name in chosen) > len(chosen)
    fits = len(above[top].cells) == width and not is_comment(above[top].cells)
    return above[top] if top < header.line and fits and are_short and describes else None


def _locate(source: Source, context: Context, line: int | None) -> Header:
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
    groups = _groups(header, head) if header else None
    titles = [row.line for row in head if row.line < end + (not header) and row is not groups]
    context.left_out(titles, "text above the table")
    below = [row for row in head if row.line > end and not is_rule(row.cells)]
    data = [row for row in shape.rows if row.line > end]
    width = _usual_width(data)
    if not header:
        context.settle("header_line", 0, "Found no header, so the first row is data and the columns are numbered.")
        return Header([""] * width, [], end, shape.value_columns, 0)
    names = _names(header, width, source)
    is_plain = header.line == 1 and not any(map(is_value, names[:LOOKED_AT])) and not is_comment(header.cells)
    said = None if is_plain else f"Took the column names from {context.at(header.line)}."
    context.settle("header_line", header.line, said)
    if groups:
        context.notes.append(f"Put the headings of {context.at(groups.line)} before the names, which repeat.")
        headings = [tidy(cell) for cell in groups.cells] + [""] * len(names)
        spans: Iterator[str] = accumulate(headings, lambda left, heading: heading or left)
        names = [f"{group} {name}".strip() if name else "" for group, name in zip(spans, names, strict=False)]
    stated = _units_row(below, shape, context)
    if stated:
        end, data = below[0].line, [row for row in data if row is not below[0]]
    if _has_row_names(header, names, data):
        context.notes.append("The header is one name short, as R writes it, so the first column names the rows.")
        names, stated = ["", *names], [None, *stated] if 0 < len(stated) <= len(names) else stated
    return Header(names, stated, end, shape.value_columns, header.line)


def _groups(header: Record, head: list[Record]) -> Record | None:
    """The row of headings such as 'Model' and 'System' that tells repeated names apart."""
    names = [name for name in header.cells if name]
    above = next((row for row in head if row.line == header.line - 1), None)
    if not above or len(set(names)) == len(names) or is_comment(above.cells):
        return None
    return above if filled(above.cells) > 1 and reach(above.cells) <= len(header.cells) else None


def _usual_width(rows: list[Record]) -> int:
    widths = Counter(len(row.cells) for row in rows)
    return max(widths, key=lambda width: (widths[width], width), default=0)


def _guess(head: list[Record], shape: Shape, source: Source) -> tuple[Record | None, int]:
    """The header if there is one, and the last line above the data."""
    if not shape.rows:
        return (head[0] if head else None), 0
    if not shape.value_columns:
        usual = _usual_width([row._replace(cells=row.cells[: reach(row.cells)]) for row in shape.rows])
        full = (row for row in shape.rows if reach(row.cells) >= usual and 2 * filled(row.cells) >= usual)
        first = next(full, shape.rows[0])
        # '#,name' and '% busy,name' look like comments, but nothing else could name these columns.
        marked = head[0] is not first and first.line == 2 and len(head[0].cells) == usual > 1
        return (head[0] if marked and is_comment(head[0].cells) and " " not in head[0].cells[0] else first), 0
    labels, data = _labels_and_data(shape)
    start = data[0].line - 1 if data else 0
    width = _usual_width(data)
    if data and all(filled(row.cells) == 1 < width for row in labels) and _is_numbered_header(data, shape):
        return data[0], start
    used = max((filled(row.cells) for row in data), default=0)
    header = _best_label(labels, shape, width, source)
    if header and (2 * filled(_names(header, width, source)) > used or header.line == start == 1 < len(header.cells)):
        return header, start
    for row in reversed([row for row in head if row.line <= start and is_comment(row.cells)][-3:]):
        names = _names(row, width, source)
        if reach(names) <= width <= len(names) and any(map(is_word, names)) and not re.search(r":( |$)|=", names[0]):
            return row, start
    if header and _has_row_names(header, header.cells, data):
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
        labels = [row for row in labels if len(_names(row, width, source)) == width] or labels[-1:]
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


def _is_numbered_header(data: list[Record], shape: Shape) -> bool:
    """Names such as years, dates, percentiles or pandas' 0, 1, 2."""
    first, others = data[0], data[1:]
    dressed = [at for at in shape.values[first.line] if not is_number(tidy(first.cells[at]))]
    under = [tidy(row.cells[at]) for row in others for at in shape.values[row.line].intersection(dressed)]
    if len(dressed) > 1 and under and all(map(is_number, under)):
        return True
    try:
        numbers = [float(tidy(first.cells[at])) for at in sorted(shape.values[first.line])]
    except ValueError:
        return False
    if not others or not numbers:
        return False
    if shape.words[first.line] & shape.value_columns:
        return len(numbers) == 1 or all(a < b for a, b in pairwise(numbers)) or 0 in shape.words[first.line]
    if any(b != a + 1 for a, b in pairwise(numbers)):
        return False
    if not first.cells[0] and numbers[0] == 0 and all(row.cells[0] for row in others):
        return True
    below = [tidy(row.cells[at]) for row in others for at in shape.values[row.line] & shape.values[first.line]]
    if 1900 <= numbers[0] <= 2100 and len(numbers) > 1:
        return not any(re.fullmatch(r"(19|20)\d\d", cell) for cell in below)
    are_whole = all(first.cells[at].isdigit() for at in shape.values[first.line])
    return len(numbers) > 2 and numbers[0] in (0, 1) and are_whole and not any(map(str.isdigit, below))


def _names(header: Record, width: int, source: Source) -> list[str]:
    names = [tidy(cell) for cell in header.cells]
    marker = COMMENT.match(names[0])
    if source.separator == "spaces":
        text = header.text.strip()[marker.end() if marker else 0 :] if header.text.strip()[:1] != '"' else header.text
        # Names may hold single spaces, as in 'Time (s)' or columns lined up by wider gaps.
        readings = [split_on_spaces(text), re.split(r"\s+(?![\s(\[])", text), re.split(r"\s{2,}|\t", text), names]
        return next((reading for reading in readings if len(reading) == width), readings[0] or names)
    is_quoted = header.text.startswith('"') or not source.text
    if marker and marker[0].startswith(("#", "//")) and not is_quoted and not re.match(r"#$|# ?of\b", names[0]):
        names[0] = names[0][marker.end() :]
    return names


def _are_units(row: Record, shape: Shape) -> bool:
    cells = [
        cell for at, cell in enumerate(row.cells) if at in shape.value_columns and cell.lower() not in units.NO_UNIT
    ]
    if any(map(is_value, cells)):
        return False
    if not cells:
        dashes = [cell for cell in row.cells if cell]
        return all(units.BRACKETED.fullmatch(cell) for cell in dashes)
    known = sum(map(units.looks_like_unit, cells))
    if 2 * known >= len(cells):
        return True
    bare = sum(cell in units.BARE_DEGREES or cell.lower() in units.COUNTERS for cell in cells)
    # Names differ from each other, and units need not. Without that sign, every cell must be a unit.
    is_likely = known + bare == len(cells) or (len(set(cells)) < len(cells) and 2 * (known + bare) >= len(cells))
    return is_likely and (known > 0 or len(set(cells)) < len(cells)) and shape.rules.corrects(editions.BARE_UNITS)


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
    return [
        None if cell.lower() in units.COUNTERS and context.rules.corrects(editions.BARE_UNITS) else units.stated(cell)
        for cell in row.cells
    ]


def _has_row_names(header: Record, names: list[str], data: list[Record]) -> bool:
    """Anything less sure than this is left to be reported as a row longer than the header."""
    if not data or any(len(row.cells) != len(names) + 1 for row in data) or not any(row.cells[-1] for row in data):
        return False
    labels = [row.cells[0] for row in data]
    if len(set(labels)) < len(labels) or not all(labels):
        return False
    if header.text.startswith('"') and all(row.text.startswith('"') for row in data):
        return True
    counts = labels in ([str(n + first) for n in range(len(labels))] for first in (0, 1))
    # In 'run,wait' over '1,2,5' the extra cell is more likely the rest of a decimal comma.
    ends_in_digits = "," in header.text and all(row.cells[-1].isdigit() and "." not in row.text for row in data)
    return counts and len(labels) > 1 and not ends_in_digits and not indexes.names_a_counter(names[0])
