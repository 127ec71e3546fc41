"""OMNeT++'s own result files, .sca and .vec. They are turned into the rows of its export, and give the same table."""

import re
from array import array
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
import polars as pl

from vva import editions
from vva.errors import InputError
from vva.tables import splitting
from vva.tables.context import Context, excerpt
from vva.tables.decoding import Text
from vva.tables.file_sets import Member
from vva.tables.formats import sheets
from vva.tables.grid import Collector, Grid
from vva.tables.layouts import omnetpp
from vva.tables.layouts.long_form import Row
from vva.tables.limits import TooSparse

WORD = r'(?:"(?:[^"\\\n]|\\.)*"|[^\s"]++)'
# ns-3 writes the format too, without the line of the version.
START = re.compile(
    rf"(?:\s*+#.*\n)*\s*+(?P<index>file \d+ \d+\s+)?"
    rf"(?:version [23]\s*(?:\Z|\n\s*run[ \t])|run {WORD}\s*\n\s*(?:attr {WORD}|scalar {WORD} {WORD})[ \t]+{WORD}\s)"
)
WORDS, WHOLE_LINE = re.compile(WORD), re.compile(rf"\s*+(?:{WORD}\s*+)*")
ESCAPES = {"n": "\n", "t": "\t", "r": "\r", "b": "\b", "f": "\f"}
# How many words may follow each keyword.
FOLLOWING = {"version": (1,), "run": (1, 2, 3), "scalar": (3,), "par": (3,), "statistic": (2,), "vector": (3, 4)}
FOLLOWING |= dict.fromkeys(("attr", "itervar", "config", "param", "field", "bin"), (2,))
PLAIN_COLUMNS = ("run", "type", "module", "name", "attrname", "attrvalue", "value", *omnetpp.FIELDS, "time")
ALL_VECTORS, BATCH, SAMPLE = "all vectors", 200_000, 4096


def recognises(text: Text, context: Context) -> bool:
    return _is_read_as_such(_start(text), context)


def is_index(member: Member, context: Context) -> bool:
    """Whether a file of a set is a .vci, which only tells where the values stand in the .vec beside it."""
    if not member.name.lower().endswith(".vci"):
        return False
    with member.open() as file:
        return _is_read_as_such(START.match(file.read(SAMPLE).decode(errors="replace")), context)


def _is_read_as_such(start: re.Match[str] | None, context: Context) -> bool:
    if not start:
        return False
    # The first edition refused a file that states its version, unless it was told where the header is.
    was_refused = start[0].lstrip().startswith(("version", "file")) and context.options.header_line is None
    return was_refused or context.rules.corrects(editions.FURTHER_FORMATS)


def _start(text: Text) -> re.Match[str] | None:
    with text.open() as file:
        return START.match(file.read(SAMPLE))


@dataclass
class _Vector:
    row: Row
    # Where the time and the value stand in a line of data, and how many words it has.
    time_at: int
    value_at: int
    width: int
    times: "array[float]" = field(default_factory=lambda: array("d"))
    lines: "array[int]" = field(default_factory=lambda: array("q"))
    waiting: list[str] = field(default_factory=list)
    values: list[pl.Series] = field(default_factory=list)

    def flush(self) -> None:
        if self.waiting or not self.values:
            self.values.append(pl.Series(self.waiting, dtype=pl.String))
            self.waiting = []

    def points(self) -> omnetpp.Points:
        self.flush()
        return omnetpp.Points(np.array(self.times), pl.concat(self.values), np.array(self.lines))


class _Parser:
    def __init__(self, context: Context) -> None:
        self.rows: list[tuple[int, Row]] = []
        # By the line that declares each.
        self.vectors: dict[int, _Vector] = {}
        self._context = context
        self._numbered: dict[str, _Vector] = {}
        self._results: set[str] = set()
        self._run = ""
        # What the attributes and fields that follow are about; None for the run.
        self._item: Row | None = None
        self._variables: set[str] = set()
        self._attributes: list[Row] = []

    def take(self, line: int, text: str) -> None:
        """Raises ValueError for a line that the format does not have."""
        if len(text) > self._context.limits.cell_bytes // 4:
            self._context.limits.check_cell(
                max((len(w.encode()) for w in WORDS.findall(text)), default=0), f"Line {line}"
            )
        words = text.split()
        if not words or words[0].startswith("#"):
            return
        if vector := self._numbered.get(words[0]):
            if len(words) != vector.width:
                raise ValueError
            vector.times.append(float(words[vector.time_at]))
            vector.waiting.append(words[vector.value_at])
            vector.lines.append(line)
            return
        keyword, *rest = _unquoted(text) if '"' in text else words
        if len(rest) not in FOLLOWING.get(keyword, ()):
            raise ValueError
        if keyword == "run":
            self._run, self._item, self._numbered, self._attributes = rest[0], None, {}, []
            self._variables = set()
        elif keyword in ("scalar", "par", "statistic", "vector"):
            self._result(line, keyword, rest)
        elif keyword == "field" and self._item:
            self._item |= {rest[0]: rest[1]} if rest[0] in omnetpp.FIELDS else {}
        elif keyword == "attr" and self._item:
            about = {"module": self._item["module"], "name": self._item["name"]}
            self._add(line, "attr", **about, attrname=rest[0], attrvalue=rest[1])
        elif keyword == "attr":
            self._of_run(line, *rest)
        elif keyword in ("itervar", "config", "param"):
            self._add(line, "itervar" if keyword == "itervar" else "config", attrname=rest[0], attrvalue=rest[1])

    def _add(self, line: int, kind: str, **cells: str) -> Row:
        row = {"run": self._run, "type": kind, **cells}
        # Most lines of a large file are parameters and titles, of which only the plain layout keeps any.
        is_idle = kind in ("config", "param") or (kind == "attr" and cells["attrname"] != "unit")
        if not is_idle or self._context.options.layout == "plain":
            self.rows.append((line, row))
        if self._context.options.layout == "plain":
            self._context.limits.check_rows(len(self.rows))
        elif kind in ("scalar", "statistic"):
            self._results.add(omnetpp.name_of(row))
            self._context.limits.check_columns(len(self._results))
        return row

    def _result(self, line: int, keyword: str, words: list[str]) -> None:
        if keyword != "vector":
            value = dict(zip(["value"], words[2:], strict=False))
            self._item = self._add(
                line, "param" if keyword == "par" else keyword, module=words[0], name=words[1], **value
            )
            return
        letters = words[3] if len(words) > 3 and not words[3].isdigit() else "TV"
        places = letters.index("T") + 1, letters.index("V") + 1, len(letters) + 1
        self._item = self._add(line, "vector", module=words[1], name=words[2])
        self.vectors[line] = self._numbered[words[0]] = _Vector(self._item, *places)

    def _of_run(self, line: int, name: str, value: str) -> None:
        """Before version 5.1, the iteration variables are attributes, which another attribute lists."""
        if name == "iterationvars":
            self._variables = set(re.findall(r"\$(\w+)=", value))
        self._attributes.append(self._add(line, "runattr", attrname=name, attrvalue=value))
        for row in self._attributes if name == "iterationvars" else self._attributes[-1:]:
            if row["attrname"] in self._variables:
                row["type"] = "itervar"


def _unquoted(text: str) -> list[str]:
    if not WHOLE_LINE.fullmatch(text):
        raise ValueError
    return [
        re.sub(r"\\(.)", lambda sign: ESCAPES.get(sign[1], sign[1]), word[1:-1]).strip() if word[0] == '"' else word
        for word in WORDS.findall(text)
    ]


def read(text: Text, context: Context) -> Grid:
    if (start := _start(text)) and start["index"]:
        raise InputError("This is OMNeT++'s index of a file of vectors (.vci). Leave it out, and use the .vec file.")
    parser = _parse(text, context)
    if context.options.layout == "plain":
        context.settle("layout", "plain")
        return _as_they_stand(parser, context)
    context.settle("layout", "omnetpp", "Recognised a result file of OMNeT++.")
    rows = parser.rows
    names = list(dict.fromkeys(omnetpp.name_of(each.row) for each in parser.vectors.values() if each.times))
    has_choice = len(names) > 1 or (names and context.options.sheet)
    has_scalars = any(row["type"] in ("scalar", "statistic") for _, row in rows)
    if has_choice and not has_scalars and (at := sheets.choose([ALL_VECTORS, *names], context)):
        rows = [(line, row) for line, row in rows if row["type"] != "vector" or omnetpp.name_of(row) == names[at - 1]]
    try:
        return omnetpp.tabulate(rows, lambda line, _: parser.vectors[line].points(), context)
    except TooSparse:
        if not context.sheets:
            raise
        raise InputError(
            f"The file's {len(names):,} vectors share too few of their times to make one table. "
            f"Set sheet to one of them, such as '{names[0]}'.",
            parameter="sheet",
        ) from None


def _parse(text: Text, context: Context) -> _Parser:
    parser = _Parser(context)
    with text.path.open("rb") as file:
        file.seek(-1, 2)
        unfinished = None if file.read(1) == b"\n" else text.lines
    for line, written in splitting.lines_of(text, context.limits):
        try:
            parser.take(line, written)
        except InputError:
            raise
        except ValueError:
            if line != unfinished:
                raise InputError(f"Line {line} is not one that OMNeT++ writes: {excerpt(written)}.") from None
            context.left_out([line], "cut short, as by a run that crashed")
            return parser
        for vector in () if line % BATCH else parser.vectors.values():
            context.limits.check_rows(len(vector.times))
            vector.flush()
    if unfinished:
        context.notes.append(f"Line {unfinished} has no line end. If the run crashed, its value may be cut short.")
    return parser


def _as_they_stand(parser: _Parser, context: Context) -> Grid:
    collector = Collector(context)
    for line, row in _with_points(parser):
        collector.add(line, [row.get(name, "") for name in PLAIN_COLUMNS])
    grid = collector.grid(PLAIN_COLUMNS)
    return Grid([column for column in grid.columns if not column.is_empty], grid.lines)


def _with_points(parser: _Parser) -> Iterator[tuple[int, Row]]:
    for line, row in parser.rows:
        if row["type"] == "vector":
            for time, value, place in zip(*parser.vectors[line].points(), strict=True):
                yield int(place), row | {"time": f"{time:.17e}", "value": value}
        else:
            yield line, row
