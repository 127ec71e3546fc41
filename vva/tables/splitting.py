"""Cut text into lines, and lines into cells."""

import csv
import re
from collections.abc import Iterable, Iterator
from functools import cache
from pathlib import Path

from vva.errors import InputError
from vva.tables.cells import BLANKS, Record
from vva.tables.decoding import Text
from vva.tables.limits import MEGABYTE, Limits, size
from vva.tables.options import Separator

SIGNS: dict[Separator, str] = {"tab": "\t", "semicolon": ";", "bar": "|", "comma": ","}
INSIDE_QUOTES = r'(?:[^"]++|"")*+'
STILL_OPEN = re.compile(INSIDE_QUOTES)
BETWEEN_SPACES = re.compile(rf'"({INSIDE_QUOTES})"(?![^ \t])|([^ \t]+)')
# Some tools write runs across the page, so a line may hold more cells than the table will have columns.
MOST_CELLS_IN_A_LINE = 2_000_000
ENDING_BYTES, ENDING_LINES = MEGABYTE // 2, 200

Lines = Iterator[tuple[int, str]]


def lines_of(text: Text, limits: Limits) -> Lines:
    longest = max(32 * MEGABYTE, 2 * limits.cell_bytes)
    with text.open() as file:
        number = 0
        while line := file.readline(longest):
            number += 1
            if len(line) > MEGABYTE:
                _check_long_line(number, line, longest, limits)
            yield number, line.removesuffix("\n")


def last_lines(path: Path) -> list[str]:
    """The whole lines near the end of a UTF-8 file, found without a pass over it."""
    with path.open("rb") as file:
        start = file.seek(max(0, path.stat().st_size - ENDING_BYTES))
        # Where the piece begins inside the file, its first line may be cut.
        lines = file.read().removesuffix(b"\n").split(b"\n")[bool(start) :]
    return [line.removesuffix(b"\r").decode("utf-8-sig") for line in lines[-ENDING_LINES:]]


def ending_of(text: Text) -> list[tuple[int, str]]:
    lines = last_lines(text.path)
    return list(enumerate(lines, text.lines - len(lines) + 1))


def _check_long_line(number: int, line: str, longest: int, limits: Limits) -> None:
    cells = 1 + max(line.count(sign) for sign in [*SIGNS.values(), " "])
    if cells > MOST_CELLS_IN_A_LINE:
        limits.check_columns(cells)
    if len(line) >= longest:
        limits.check_cell(len(line) // cells, f"Line {number}")
        raise InputError(f"Line {number} is longer than the limit of {size(longest)} for one line.")


def records(lines: Iterable[tuple[int, str]], separator: Separator, limits: Limits) -> Iterator[Record]:
    """A record for each line, or for several where a quoted cell runs on. A blank line has no cells."""
    lines = iter(lines)
    sign = SIGNS.get(separator, "\0")
    for number, line in lines:
        if not line.strip(BLANKS):
            yield Record(number, [])
            continue
        if separator == "spaces":
            cells = split_on_spaces(line)
        elif '"' not in line:
            cells = line.split(sign)
        else:
            # A quote left open in a comment must not swallow the lines below it.
            cells = _quoted(number, line, sign, iter(()) if line.startswith("# ") else lines, limits)
        if 4 * len(line) > limits.cell_bytes:
            limits.check_cell(max(len(cell.encode()) for cell in cells), f"Line {number}")
        yield Record(number, [cell.strip(BLANKS) for cell in cells], line)


def split_on_spaces(line: str) -> list[str]:
    return [bare or quoted.replace('""', '"') for quoted, bare in BETWEEN_SPACES.findall(line)]


@cache
def _patterns(sign: str) -> tuple[re.Pattern[str], re.Pattern[str]]:
    end = rf"(?={re.escape(sign)}|\Z)"
    return re.compile(rf' *+"({INSIDE_QUOTES})(?:(" *+){end}|\Z)'), re.compile(rf'({INSIDE_QUOTES})" *+{end}')


def _quoted(number: int, line: str, sign: str, further: Lines, limits: Limits) -> list[str]:
    try:
        return next(csv.reader([line], delimiter=sign, skipinitialspace=True, strict=True))
    except csv.Error:
        # It cannot take spaces after a quote, a name such as "a b"[1], a long cell or one that runs on.
        pass
    opening, closing = _patterns(sign)
    cells, at, is_comment = [], 0, line.startswith("# ")
    while at <= len(line):
        cell = opening.match(line, at)
        if not cell or (is_comment and not cell[2]):
            end = found if (found := line.find(sign, at)) >= 0 else len(line)
            cells.append(line[at:end])
        elif cell[2]:
            cells.append(cell[1].replace('""', '"'))
            end = cell.end()
        else:
            pieces, line = _run_on(number, cell[1], further, limits)
            if not (last := closing.match(line)):
                raise _never_closed(number)
            cells.append("\n".join([*pieces, last[1]]).replace('""', '"'))
            limits.check_cell(len(cells[-1].encode()), f"Line {number}")
            end = last.end()
        at = end + 1
    return cells


def _run_on(number: int, start: str, further: Lines, limits: Limits) -> tuple[list[str], str]:
    """The lines that lie wholly inside the quotes, and the one with the next quote."""
    pieces, length = [start], len(start)
    for _, line in further:
        if not STILL_OPEN.fullmatch(line):
            return pieces, line
        pieces.append(line)
        length += len(line) + 1
        limits.check_cell(length, f"Line {number}, where a quote opens,")
    raise _never_closed(number)


def _never_closed(number: int) -> InputError:
    return InputError(f"Line {number} opens a quote that is never properly closed. Close it or remove it.")
