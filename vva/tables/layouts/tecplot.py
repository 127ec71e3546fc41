"""Tecplot's text format: VARIABLES declares the names, and each ZONE holds a set of points."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from itertools import chain, islice, pairwise
from math import prod

from vva import wording
from vva.errors import InputError
from vva.tables import naming, splitting, units
from vva.tables.cells import is_number
from vva.tables.context import Context, excerpt
from vva.tables.file_lines import Numbered
from vva.tables.formats import sheets
from vva.tables.grid import Collector, Grid, Source

VARIABLES = re.compile(r"""\s*(#\s*)?variables\s*(?:=|(?=["']))(.*)""", re.IGNORECASE)
ZONE = re.compile(r"\s*zone\b", re.IGNORECASE)
# Other records, and the further lines of one.
RECORD = re.compile(r"""\s*(?:(?:title|text|geometry|\w*auxdata|customlabels|filetype)\b|[a-z]\w*\s*=|["(,])""", re.I)
FURTHER_RECORD = re.compile(r'"[^"]*"|\b(variables\s*=|zone[\s,]+\w+\s*=)', re.IGNORECASE)
DRAWING = re.compile(r"\s*geometry\b", re.IGNORECASE)
SETTING = re.compile(r"""(\w+)\s*=\s*("(?:[^"\\]|\\.)*"|'[^']*'|\([^)]*\)|[^\s,]+)""")
NUMBERS = re.compile(r"\s*(?:[-+]?\.?\d|[-+]?(?:nan|inf)|\*{3})", re.IGNORECASE)
REPEATED = re.compile(r"(\d{1,9})\*(.+)")
ZONE_COLUMN = "zone"


@dataclass
class Zone:
    line: int
    names: list[str]
    record: str = ""
    # Its first and last line of numbers.
    first: int = 0
    last: int = 0
    settings: dict[str, str] = field(default_factory=dict)

    def count(self, *keys: str) -> list[int]:
        return [int(self.settings[key]) for key in keys if re.fullmatch(r"[0-9]{1,12}", self.settings.get(key, ""))]

    @property
    def has_elements(self) -> bool:
        return bool(self.count("N", "NODES") and self.count("E", "ELEMENTS"))

    @property
    def points(self) -> int | None:
        sizes = self.count("N", "NODES")[:1] if self.has_elements else self.count("I", "J", "K")
        return prod(sizes) if sizes else None

    @property
    def is_by_variable(self) -> bool:
        return self.settings.get("DATAPACKING", self.settings.get("F", "")).upper().endswith("BLOCK")


def _records_in(line: str) -> list[str]:
    """TITLE, VARIABLES and ZONE may share a line."""
    if not line.lstrip()[:9].upper().startswith(("TITLE", "VARIABLES")):
        return [line]
    starts = [found.start() for found in FURTHER_RECORD.finditer(line) if found[1] and line[: found.start()].strip()]
    return [line[start:end] for start, end in pairwise([0, *starts[:2], len(line)])]


def recognises(source: Source) -> bool:
    """Only Tecplot's own records may stand between the names and the first numbers."""
    lines = [part for row in source.head for part in _records_in(row.text)]
    start = next((at for at, line in enumerate(lines) if VARIABLES.match(line) or NUMBERS.match(line)), None)
    declared = VARIABLES.match(lines[start]) if source.text and start is not None else None
    if not declared or start is None or any(map(is_number, naming.listed_names(declared[2])[:1])):
        return False
    for before, line in zip(lines[start:], lines[start + 1 :], strict=False):
        if ZONE.match(line):
            return True
        if NUMBERS.match(line):
            return not declared[1] and ";" not in line
        if not (RECORD.match(line) or line.lstrip().startswith("#") or before.rstrip().endswith((",", "="))):
            return False
    return not declared[1]


def heeds(source: Source, header_line: int | None) -> bool:
    """A user who takes the names from another line than VARIABLES wants a plain reading."""
    return header_line is None or any(
        row.line == header_line and any(map(VARIABLES.match, _records_in(row.text))) for row in source.head
    )


def read(source: Source, context: Context) -> Grid:
    assert source.text
    text, options = source.text, context.options

    def lines() -> Iterator[Numbered]:
        numbered = splitting.lines_of(text, context.limits)
        wanted = (line for line in numbered if line[1].strip() and line[0] <= (options.last_line or line[0]))
        return ((number, part) for number, line in wanted for part in _records_in(line))

    zones = _chosen(_titled(_zones(lines(), context)), context)
    names = next(iter(zones.values())).names
    collector = Collector(context, len(names) + (len(zones) > 1))
    starts = {zone.first: (title, zone) for title, zone in zones.items()}
    numbers = (line for line in lines() if NUMBERS.match(line[1]))
    for start in numbers:
        if start[0] in starts:
            title, zone = starts[start[0]]
            for line, cells in _points(zone, _up_to(zone.last, start, numbers), context):
                if line >= (options.first_line or 0):
                    collector.add(line, [*cells, title] if len(zones) > 1 else cells)
    for option in ("first_line", "last_line"):
        if line := getattr(options, option):
            context.settle(option, line)
    context.marks.data = (options.first_line or min(starts), max(zone.last for zone in zones.values()))
    grid = collector.grid([*names, ZONE_COLUMN] if len(zones) > 1 else names)
    # Names are often written as 'U, m/s'.
    stated = [units.known(c.name.rpartition(",")[2]) if re.search(r", |,\w\w", c.name) else None for c in grid.columns]
    return replace(grid, columns=[replace(c, unit=unit) for c, unit in zip(grid.columns, stated, strict=True)])


def _up_to(last: int, first: Numbered, others: Iterator[Numbered]) -> Iterator[Numbered]:
    for line in chain([first], others):
        yield line
        if line[0] >= last:
            return


def _zones(lines: Iterable[Numbered], context: Context) -> list[Zone]:
    zones: list[Zone] = []
    names: list[str] = []
    others: list[int] = []
    within, is_continued = "", False
    for number, line in lines:
        zone = zones[-1] if zones else None
        if (declared := VARIABLES.match(line)) and not (declared[1] and names):
            within, names = "names", naming.listed_names(declared[2])
            context.marks.taken[number] = "names"
            context.used.setdefault("header_line", number)
        elif NUMBERS.match(line) and names and within != "drawing":
            if within == "names" or not zone:
                zones.append(zone := Zone(number, names))
            within, zone.first, zone.last = "", zone.first or number, number
        elif within == "names" and not ZONE.match(line) and (is_continued or line.lstrip().startswith('"')):
            names += naming.listed_names(line)
        else:
            others.append(number)
            within = _record(number, line, within, zones, names, context)
        is_continued = line.rstrip().endswith((",", "="))
        context.limits.check_columns(len(names))
        context.limits.check_rows(len(others))
    context.left_out(others, "a comment, or a record such as TITLE or ZONE")
    for zone in zones:
        zone.settings = {key.upper(): value.strip("\"'") for key, value in reversed(SETTING.findall(zone.record))}
    return [zone for zone in zones if zone.first and zone.names]


def _record(number: int, line: str, within: str, zones: list[Zone], names: list[str], context: Context) -> str:
    """Take in a line that holds neither names nor numbers, and say which record goes on below it."""
    if ZONE.match(line):
        zones.append(Zone(number, names, line))
        return "zone"
    if DRAWING.match(line):
        return "drawing"
    if line.lstrip().startswith("#") or not names or within == "drawing":
        return within
    if not RECORD.match(line):
        context.marks.taken[number] = "in doubt"
        ending = f" If the table ends above it, set last_line to {zones[-1].last}." if zones and zones[-1].last else ""
        raise InputError(f"Line {number} holds neither numbers nor one of Tecplot's records: {excerpt(line)}.{ending}")
    if within == "zone":
        zones[-1].record += f" {line}"
        context.limits.check_cell(len(zones[-1].record), f"The zone on line {zones[-1].line}")
    return within


def _titled(zones: list[Zone]) -> dict[str, Zone]:
    if not zones:
        raise InputError("The file has no rows of data.")
    titles = [zone.settings.get("T", "").strip() for zone in zones]
    uses = Counter(titles)
    return {
        title if title and uses[title] == 1 else f"{title} (zone {at})" if title else f"zone {at}": zone
        for at, (title, zone) in enumerate(zip(titles, zones, strict=True), 1)
    }


def _chosen(zones: dict[str, Zone], context: Context) -> dict[str, Zone]:
    """All zones, unless the user has chosen one."""
    if context.options.sheet:
        title = list(zones)[sheets.choose(list(zones), context, called="zone")]
        others = [zone for each, zone in zones.items() if each != title]
        context.marks.left_out += [(range(zone.first, zone.last + 1), "another zone") for zone in others]
        return {title: zones[title]}
    if len(zones) > 1:
        context.sheets = tuple(zones)
        if len({tuple(zone.names) for zone in zones.values()}) > 1:
            raise InputError(
                f"The zones have different variables. Set sheet to one of {wording.quoted(zones, 'or')}.",
                parameter="sheet",
            )
        context.notes.append(
            f"Read {len(zones):,} zones, and the column '{ZONE_COLUMN}' names that of each row: "
            f"{wording.quoted(zones)}. To read one alone, set sheet to its name."
        )
    return zones


def _numbers(line: str, context: Context) -> list[str]:
    """'3*0.5' stands for three numbers."""
    cells = line.partition("#")[0].replace(",", " ").split()
    if "*" not in line:
        return cells
    counted = [(int(found[1]), found[2]) if (found := REPEATED.fullmatch(cell)) else (1, cell) for cell in cells]
    if sum(count for count, _ in counted) > context.limits.columns + len(cells):
        raise InputError(f"A line repeats a number more than {context.limits.columns:,} times: {excerpt(line)}.")
    return [cell for count, cell in counted for _ in range(count)]


def _points(zone: Zone, lines: Iterator[Numbered], context: Context) -> Iterator[tuple[int, list[str]]]:
    if "VARSHARELIST" in zone.settings or "PASSIVEVARLIST" in zone.settings or "D" in zone.settings:
        raise InputError(f"The zone on line {zone.line} leaves out some variables. Export it with all of them.")
    if "CELLCENTERED" in zone.record.upper():
        raise InputError(f"The zone on line {zone.line} has values for cells and not for points. Export it as points.")
    rows = ((number, _numbers(line, context)) for number, line in lines)
    points = (_by_variable if zone.is_by_variable else _by_point)(zone, rows, context)
    count = 0
    for count, point in enumerate(islice(points, zone.points if zone.has_elements else None), 1):  # noqa: B007
        yield point
    if zone.has_elements:
        context.left_out([number for number, _ in lines], "the elements that join the points")
    elif zone.points not in (None, count):
        context.notes.append(f"The zone on line {zone.line} declares {zone.points:,} points, but holds {count:,}.")


def _by_point(zone: Zone, rows: Iterator[tuple[int, list[str]]], context: Context) -> Iterator[tuple[int, list[str]]]:
    """A point may run over several lines, if each does so alike and these cannot be points that lack variables."""
    width, count = len(zone.names), 0
    pattern: list[int] = []
    for first, cells in rows:
        lengths = [len(cells)]
        while len(cells) < width and (more := next(rows, None)):
            cells, lengths = cells + more[1], [*lengths, len(more[1])]
        pattern = pattern or lengths
        is_even = len(lengths) > 1 and len(set(lengths)) == 1
        if len(cells) != width or lengths != pattern or (is_even and zone.points is None):
            raise _misfit(first, lengths[0], zone, context)
        count += 1
        yield first, cells
    if len(pattern) > 1 and len(set(pattern)) == 1 and count != zone.points:
        raise _misfit(zone.first, pattern[0], zone, context)


def _misfit(line: int, count: int, zone: Zone, context: Context) -> InputError:
    context.marks.taken[line] = "in doubt"
    return InputError(
        f"Line {line} has {wording.count(count, 'number')}, but VARIABLES names {len(zone.names)}: "
        f"{wording.quoted(zone.names)}. Correct one of the two."
    )


def _by_variable(
    zone: Zone, rows: Iterator[tuple[int, list[str]]], context: Context
) -> Iterator[tuple[int, list[str]]]:
    """All values of the first variable, then all of the second, and so on."""
    points, width = zone.points or 0, len(zone.names)
    context.limits.check_rows(points)
    cells: list[str] = []
    lines: list[int] = []
    for line, numbers in rows:
        lines += [line] * min(len(numbers), points - len(lines))
        cells += numbers
        context.limits.check_bytes(8 * len(cells), unpacked=True)
        if zone.has_elements and len(cells) >= points * width:
            break
    if len(cells) != points * width:
        raise InputError(
            f"The zone on line {zone.line} holds {len(cells):,} numbers, but declares {points:,} points of "
            f"{wording.count(width, 'variable')}."
        )
    return ((line, cells[at::points]) for at, line in enumerate(lines))
