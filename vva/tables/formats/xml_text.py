"""XML with a repeated element. One pass finds the kinds of element, and a second makes a row of each of one kind."""

from array import array
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from vva import wording
from vva.errors import InputError
from vva.tables import units
from vva.tables.cells import tidy
from vva.tables.context import Context
from vva.tables.decoding import decode
from vva.tables.formats import sheets, xml_events
from vva.tables.grid import Collector, Column, Grid
from vva.tables.limits import Limits, check_spread

Events = Callable[[], Iterator[tuple[bool, Any]]]
# These attributes name a schema or a type, and are no data.
SCHEMA = "{http://www.w3.org/2001/XMLSchema-instance}"
INCLUDES = ("{http://www.w3.org/2001/XInclude}include", "{http://www.w3.org/2003/XInclude}include")
# Stands for an element's text among its attributes.
TEXT = ""


@dataclass(eq=False)
class Kind:
    """The elements that have one path from the root."""

    name: str
    parent: "Kind | None" = None
    children: dict[str, "Kind"] = field(default_factory=dict)
    count: int = 0
    # Whether any one parent holds several.
    repeats: bool = False
    # How many elements have each attribute.
    values: Counter[str] = field(default_factory=Counter)
    # The number of the parent in which the latest of them stood.
    last_parent: int = 0
    # Whether any has text after a child, which no column holds.
    has_loose_text: bool = False

    @property
    def lineage(self) -> list["Kind"]:
        return [*(self.parent.lineage if self.parent else ()), self]

    def all(self) -> Iterator["Kind"]:
        yield self
        for child in self.children.values():
            yield from child.all()

    def parts(self, but: "Kind | None" = None) -> Iterator["Kind"]:
        """Itself, and all that it holds at most once."""
        yield self
        for child in self.children.values():
            if not child.repeats and child is not but:
                yield from child.parts()


def read(path: Path, scratch: Path, context: Context) -> Grid:
    encoding = None
    if context.options.encoding:
        path, encoding = decode(path, scratch, context).path, "utf-8"
    events = partial(xml_events.elements, path, context.limits, encoding)
    root = _survey(events, context.limits)
    kind = _choose(root, context)
    context.limits.check_rows(kind.count)
    # The root's attributes are about the file, and would be the same in every row.
    lineage = kind.lineage[1:] or [root]
    levels = [_Level(each, below, context) for each, below in zip(lineage, [*lineage[1:], None], strict=True)]
    width = sum(len(level.places) for level in levels)
    context.limits.check_columns(width)
    check_spread(kind.count, width, sum(level.filled * kind.count // level.kind.count for level in levels))
    _fill(levels, root, events, context)
    context.notes.append(f"Made a row for each element '{kind.name}'.")
    _note_rest(root, levels, context)
    grid = _grid(levels, context)
    return replace(grid, columns=_with_units(grid.columns, context))


def _local(tag: str) -> str:
    return tag.rpartition("}")[2]


def _survey(events: Events, limits: Limits) -> Kind:
    kind = document = Kind("", count=1)
    names_seen, just_closed = 0, None
    for opens, element in events():
        # The text after an element is whole only at the next event.
        if just_closed is not None and (tail := just_closed.tail) and not tail.isspace():
            kind.has_loose_text = True
        just_closed = None if opens else element
        if not opens:
            if (text := element.text) and not text.isspace():
                kind.values[TEXT] += 1
            kind = kind.parent or document
            continue
        if (child := kind.children.get(element.tag)) is None:
            if element.tag in INCLUDES:
                raise InputError("The XML includes another file, and no link is followed. Save it as one file.")
            child = kind.children[element.tag] = Kind(_local(element.tag), None if kind is document else kind)
            if child.name.lower() in ("td", "th") and kind.name.lower() == "tr":
                raise InputError(xml_events.IS_WEB_PAGE)
            names_seen += 1
        child.count += 1
        child.repeats, child.last_parent = child.repeats or child.last_parent == kind.count, kind.count
        before = len(child.values)
        child.values.update(element.keys())
        names_seen += len(child.values) - before
        # Names count as columns, with room for those of the tables that are not chosen.
        if names_seen > 10_000:
            limits.check_columns(names_seen // 10)
        kind = child
    return next(iter(document.children.values()))


def _cells(kind: Kind) -> int:
    return sum(count for part in kind.parts() for key, count in part.values.items() if not key.startswith(SCHEMA))


def _choose(root: Kind, context: Context) -> Kind:
    """By default the repeated element that holds the most values."""
    offered = [kind for kind in root.all() if _cells(kind) and (kind.repeats or kind.children or any(kind.values))]
    repeated = [kind for kind in offered if kind.repeats]
    if not offered:
        raise InputError("The XML holds no values.")
    copies = Counter(kind.name for kind in offered)
    name_of = {k: k.name if copies[k.name] == 1 else "/".join(each.name for each in k.lineage) for k in offered}
    if not repeated and not context.options.sheet:
        raise InputError(
            "No element of the XML is repeated, so it holds no rows. To read one element as a single row, "
            f"set sheet to {wording.quoted(name_of.values(), 'or')}.",
            parameter="sheet",
        )
    # What occurs once is not offered, but can be asked for: one file of a set may have only one row.
    listed = (
        [kind for kind in offered if kind.count > 1 or name_of[kind] == context.options.sheet] if repeated else offered
    )
    default = listed.index(max(repeated, key=_cells)) if repeated else 0
    return listed[sheets.choose([name_of[kind] for kind in listed], context, default, called="element")]


class _Level:
    """The cells of the chosen kind of element, or of one of its ancestors, whose cells go to every row within it."""

    def __init__(self, kind: Kind, below: Kind | None, context: Context) -> None:
        self.kind = kind
        # What stands beside the rows only now and then, like a lone person among vehicles, does not describe them.
        parts = [part for part in kind.parts(below) if not below or part.count == kind.count or TEXT in part.values]
        keys = [(part, key) for part in parts for key in part.values if not key.startswith(SCHEMA)]
        self.places = {key: at for at, key in enumerate(keys)}
        self.filled = sum(part.values[key] for part, key in keys)
        self.collector = Collector(context, len(keys))
        self.cells = [""] * len(keys)
        # How many of its elements have held rows, and which of them each row is in.
        self.kept = 0
        self.of_row = array("q")

    def names(self) -> list[str]:
        depth = len(self.kind.lineage)
        paths = ([*(each.name for each in part.lineage[depth:]), _local(key)] for part, key in self.places)
        return [".".join(filter(None, path)) or self.kind.name for path in paths]


def _fill(levels: list[_Level], root: Kind, events: Events, context: Context) -> None:
    feeds: dict[Kind, tuple[_Level, dict[str, int]]] = {}
    for level in levels:
        for (part, key), at in level.places.items():
            feeds.setdefault(part, (level, {}))[1][key] = at
    closes, last, limits = {level.kind: level for level in levels}, levels[-1], context.limits
    kinds: list[Kind] = []
    for opens, element in events():
        if opens:
            kinds.append(kinds[-1].children[element.tag] if kinds else root)
            continue
        kind = kinds.pop()
        if kind in feeds:
            level, places = feeds[kind]
            for key, value in (*element.items(), (TEXT, element.text)):
                if value and key in places:
                    if 4 * len(value) > limits.cell_bytes:
                        limits.check_cell(len(value.encode()), f"Line {element.sourceline}")
                    level.cells[places[key]] = tidy(value)
        if closed := closes.get(kind):
            for level in levels if closed is last else ():
                level.of_row.append(level.kept)
            if closed.of_row and closed.of_row[-1] == closed.kept:
                closed.collector.add(element.sourceline or 0, closed.cells)
                closed.kept += 1
            closed.cells = [""] * len(closed.places)


def _grid(levels: list[_Level], context: Context) -> Grid:
    """The row's own names are kept as they are. An ancestor's get its name before them if they are taken."""
    *ancestors, own = levels
    grid = own.collector.grid(own.names())
    copies = Counter(name for level in levels for name in level.names())
    columns: list[Column] = []
    size = 0
    for level in ancestors:
        places, above = pl.Series(np.array(level.of_row)), level.collector.grid(level.names())
        if not level.places and level.kind.repeats:
            columns.append(Column(level.kind.name, (places + 1).cast(pl.String)))
            context.notes.append(f"Numbered the elements '{level.kind.name}' that hold the rows, from 1.")
        for column in above.columns if level.places else ():
            size += int(column.cells.str.len_bytes().fill_null(0).to_numpy()[places.to_numpy()].sum(dtype=np.int64))
            context.limits.check_bytes(size, unpacked=True)
            full = f"{level.kind.name}.{column.name}"
            name = full if copies[column.name] > 1 else column.name
            columns.append(Column(name, column.cells.gather(places), lines=above.lines.gather(places), aliases=(full,)))
    columns += grid.columns
    _keep_identifiers(columns, context)
    return Grid(columns, grid.lines)


def _keep_identifiers(columns: list[Column], context: Context) -> None:
    """SUMO names the vehicles of the flow 1 as 1.0, 1.1 and so on, and 1.10 is not 1.1."""
    codes = []
    for column in columns:
        if column.name.rpartition(".")[2].lower() == "id":
            spelt = column.cells.drop_nulls().unique()
            numbers = spelt.cast(pl.Float64, strict=False)
            if not numbers.has_nulls() and (numbers.n_unique() < len(spelt) or spelt.str.contains(r"\.").any()):
                codes.append(column.name)
    given = context.options.text_columns or []
    if codes := [name for name in codes if name not in given]:
        context.options = context.options.model_copy(update={"text_columns": [*given, *codes]})
        context.notes.append(f"Kept {wording.quoted(codes)} as text, since identifiers such as 1.1 and 1.10 differ.")


def _with_units(columns: list[Column], context: Context) -> list[Column]:
    """<speed unit="km/h">50</speed> gives the column speed its unit, if all of them agree."""
    names = {column.name for column in columns}
    stated, taken = {}, set()
    for column in columns:
        owner, _, last = column.name.rpartition(".")
        measured = next((name for name in (owner, f"{owner}.value".lstrip(".")) if name in names), None)
        if last.lower() not in ("unit", "units", "uom") or not measured:
            continue
        found = {units.stated(unit) for unit in column.cells.drop_nulls().unique()}
        # On its own, 'unit' may as well be a ward or a machine.
        if not owner and not any(units.known(unit or "") for unit in found):
            continue
        if len(found) > 1:
            context.notes.append(f"The unit of '{measured}' differs from row to row, as '{column.name}' tells.")
        elif found:
            stated[measured] = found.pop()
            taken.add(column.name)
    return [replace(column, unit=stated.get(column.name)) for column in columns if column.name not in taken]


def _note_rest(root: Kind, levels: list[_Level], context: Context) -> None:
    used = {part for level in levels for part, _ in level.places}
    rest = dict.fromkeys(
        kind.name for kind in root.all() if kind not in used and any(not key.startswith(SCHEMA) for key in kind.values)
    )
    if rest:
        context.notes.append(f"Left out the values of {wording.quoted(rest)}, which are not part of these rows.")
    if mixed := dict.fromkeys(kind.name for kind in root.all() if kind.has_loose_text):
        context.notes.append(f"Left out the text that follows an inner element within {wording.quoted(mixed)}.")
