"""Delimited text, which includes cells pasted from a spreadsheet."""

import re
from collections.abc import Iterable, Iterator
from functools import cache, partial

from vva.errors import InputError
from vva.tables import dialect, splitting
from vva.tables.cells import Record, is_rule, tidy
from vva.tables.context import Context
from vva.tables.decoding import Text
from vva.tables.file_lines import Numbered
from vva.tables.grid import MOST_HEAD_LINES, Source
from vva.tables.limits import MEGABYTE
from vva.tables.other_tables import REPORT_ADVICE

REPORTS = {
    r"\s*(┌─+┬|\\begin\{tabular).*": "This table is drawn or typeset for the eye. Export it as CSV.",
    r"\s*(ARENA Simulation Results|SIMAN (V|IV)\b.*)\s*": (
        "This is Arena's printed report, which holds many tables. Export the statistics of each replication as CSV "
        "(the SummaryStats.csv file), and use that."
    ),
}
CONTROL_CHARACTERS = re.compile(r"[\x01-\x08\x0e-\x19\x1c-\x1f]")
STAMP = re.compile(r"(?<!\S)\d{1,4}[-/.]\d\d?[-/.]\d{1,4} \d\d?:\d\d[\d:.]*(?: [AP]M)?(?!\S)")
LINED_UP = re.compile(r"\S {2,}[-.]?\d")


def source(text: Text, context: Context) -> Source:
    limits = context.limits
    context.marks.from_start = partial(splitting.lines_of, text, limits)
    context.marks.at_end = cache(partial(splitting.ending_of, text))
    if not text.has_quotes and not context.options.last_line:
        limits.check_rows(text.lines - MOST_HEAD_LINES)
    lines = _first_lines(text, context)
    if not lines:
        raise InputError("The file is empty.")
    if sum(len(CONTROL_CHARACTERS.findall(line[:1000])) for _, line in lines[:20]) > 8:
        raise InputError("The file is not text, nor of any other format that can be read. Export the table as CSV.")
    separator = dialect.find_separator(lines, text, context)
    if context.options.header_line is None:
        _refuse_reports([line for _, line in lines], is_whole=separator == "none")
    declares = bool(dialect.SEP_LINE.fullmatch(lines[0][1]))
    joins_stamps = separator == "spaces" and _has_one_name_for_stamps([line for _, line in lines])

    def records(numbered: Iterable[Numbered] | None = None) -> Iterator[Record]:
        numbered = splitting.lines_of(text, limits) if numbered is None else numbered
        if declares:
            numbered = (line for line in numbered if line[0] != lines[0][0])
        if joins_stamps:
            numbered = ((number, STAMP.sub(r'"\g<0>"', line)) for number, line in numbered)
        return splitting.records(numbered, separator, limits)

    def ending() -> list[Record]:
        last = context.marks.at_end()
        # A quoted cell may have begun further up, so only a whole file can be trusted to show where one does.
        if last and last[0][0] > 1 and any(line.count('"') % 2 for _, line in last):
            return []
        return list(records(last))

    return Source.of(records, context, separator, text, ending)


def _first_lines(text: Text, context: Context) -> list[tuple[int, str]]:
    lines, counted, length = [], 0, 0
    for number, line in splitting.lines_of(text, context.limits):
        if tidy(line):
            lines.append((number, line))
            if number >= (context.options.header_line or 0) and not line.startswith(("#", "%")):
                counted += 1
            length += len(line)
        if counted >= dialect.SAMPLE_LINES or length > 16 * MEGABYTE or len(lines) > MOST_HEAD_LINES:
            break
    return lines


def _has_one_name_for_stamps(lines: list[str]) -> bool:
    """Between spaces, a date and its time are one cell unless the header names both."""
    first = next((at for at, line in enumerate(lines) if STAMP.search(line)), None)
    if first is None:
        return False
    return first == 0 or len(lines[first - 1].lstrip("#% ").split()) < len(lines[first].split())


def _refuse_reports(lines: list[str], *, is_whole: bool) -> None:
    for signature, advice in REPORTS.items():
        if any(re.fullmatch(signature, line[:200]) for line in lines[:3]):
            raise InputError(advice)
    rules = sum(is_rule([line]) for line in lines)
    if is_whole and rules > 1 and sum(bool(LINED_UP.search(line)) for line in lines) > 1:
        raise InputError(f"The lines of this file do not make one table. {REPORT_ADVICE}")
