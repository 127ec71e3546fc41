"""JSON and JSON Lines. Lines and a top-level list are read an item at a time."""

import json
import re
from collections.abc import Iterable, Iterator
from itertools import chain, islice
from typing import Any, TextIO

from vva import wording
from vva.errors import InputError
from vva.tables.cells import TYPED, is_word, tidy
from vva.tables.context import Context, excerpt
from vva.tables.decoding import CHUNK, Text
from vva.tables.formats import sheets
from vva.tables.grid import Collector, Grid
from vva.tables.limits import Limits, size

# Comment lines and Markdown's fences may stand around the values. The outer group is atomic, since early
# releases of Python 3.11 get a possessive one wrong.
SPACE = re.compile(r"(?>(?:[\s\ufeff]++|(?://|#).*+\n|/\*[^*]*+\*/|```\w*+)*)")
START = re.compile(SPACE.pattern + r'(?:\{\s*["}]|\[\s*(?:[\[{"\]]|(?:[-+.\deE]+|null|true|false|NaN)\s*[,\]]))')
SURROGATE = re.compile("[\ud800-\udfff]")

Item = tuple[int, Any]


class Number(str):
    """A number as it was written, so that no digit is lost."""


def recognises(text: Text) -> bool:
    with text.open() as file:
        return bool(START.match(file.read(4096)))


class Stream:
    def __init__(self, file: TextIO, limits: Limits) -> None:
        self._file, self._limits = file, limits
        self._buffer, self._at = "", 0
        self.line = 1
        self._decoder = json.JSONDecoder(
            parse_float=Number, parse_int=Number, parse_constant=Number, object_pairs_hook=self._object
        )

    def _object(self, pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        if len(found := dict(pairs)) < len(pairs):
            raise InputError(f"An object at or below line {self.line} has the same key twice.")
        return found

    def _read_more(self) -> bool:
        held = self._buffer[self._at :]
        # Python needs about ten times the memory of a value that it parses whole.
        if len(held) > (most := max(self._limits.file_bytes // 16, 64 * CHUNK)):
            raise InputError(
                f"The JSON value on line {self.line} is larger than the limit of {size(most)} for one value. "
                "Save the table as a list of records, or as JSON Lines."
            )
        more = self._file.read(min(max(CHUNK, 3 * len(held)), most + 1 - len(held)))
        self._buffer, self._at = held + more, 0
        return bool(more)

    def _advance(self, to: int) -> None:
        self.line += self._buffer.count("\n", self._at, to)
        self._at = to

    def peek(self) -> str:
        """The next character that is not a space; '' at the end."""
        while True:
            self._advance(space.end() if (space := SPACE.match(self._buffer, self._at)) else self._at)
            if self._at < len(self._buffer) or not self._read_more():
                return self._buffer[self._at : self._at + 1]

    def take(self, sign: str) -> bool:
        if found := self.peek() == sign:
            self._at += 1
        return found

    def value(self, depth: int = 0) -> Item:
        self.peek()
        line, is_last = self.line, False
        while True:
            try:
                value, end = self._decoder.raw_decode(self._buffer, self._at)
                # A number near the end of the buffer may go on beyond it.
                if is_last or end + 3 < len(self._buffer):
                    break
            except RecursionError:
                raise InputError("The JSON nests deeper than the limit (VVA_MAX_JSON_DEPTH).") from None
            except json.JSONDecodeError as error:
                if is_last or (error.pos < len(self._buffer) - 20 and "Unterminated" not in error.msg):
                    self._advance(error.pos)
                    raise self.malformed(error.msg.removesuffix(" at").lower()) from None
            is_last = not self._read_more()
        if (
            self._buffer.count("{", self._at, end) + self._buffer.count("[", self._at, end) + depth
            > self._limits.json_depth
        ):
            self._limits.check_depth(depth + _depth(value))
        self._advance(end)
        return line, value

    def malformed(self, cause: str) -> InputError:
        return InputError(f"Line {self.line} is not valid JSON: {cause}.")

    def elements(self) -> Iterator[Item]:
        """The items of the list that has just been opened."""
        while not self.take("]"):
            yield self.value(depth=1)
            if not self.take(",") and self.peek() != "]":
                raise self.malformed("a comma or a closing bracket is missing")

    def values(self) -> Iterator[Item]:
        while self.peek():
            yield self.value()


def _depth(value: object) -> int:
    depth, level = 0, [value]
    while level := [each for each in level if isinstance(each, dict | list)]:
        depth += 1
        level = [inner for each in level if isinstance(each, dict | list) for inner in _inside(each)]
    return depth


def _inside(value: dict[str, Any] | list[Any]) -> Iterable[Any]:
    return value.values() if isinstance(value, dict) else value


def read(text: Text, context: Context) -> Grid:
    with text.open() as file:
        start = file.read(CHUNK)
        file.seek(0)
        stream = Stream(file, context.limits)
        has_list_per_line = re.match(r"\s*\[[^\n]*\][ \t]*\n\s*\[", start)
        if not has_list_per_line and stream.take("["):
            grid = _rows(stream.elements(), context)
            if stream.peek():
                raise stream.malformed("more follows the end of the list")
            return grid
        first = stream.value()
        if stream.peek():
            return _rows(chain([first], stream.values()), context)
    context.place = "record"
    return _document(first[1], context)


def _document(document: dict[str, Any], context: Context) -> Grid:
    """An object: of columns, of pandas' kinds, a wrapper around the records, or a single record."""
    names = document.get("columns")
    if isinstance(names, list) and isinstance(document.get("data"), list):
        _note_rest(document, ["columns", "data"], context)
        return _rows(enumerate(document["data"], 1), context, [_cell(name) for name in names])
    lists = {key: value for key, value in document.items() if isinstance(value, list)}
    tables = [key for key, value in lists.items() if value and isinstance(value[0], dict | list)]
    if tables:
        key = tables[sheets.choose(list(map(_cell, tables)), context, called="list")]
        _note_rest(document, [key], context)
        return _rows(enumerate(lists[key], 1), context)
    if lists:
        if len({len(cells) for cells in lists.values()}) > 1:
            lengths = wording.listing(f"{excerpt(_cell(key))} has {len(cells):,}" for key, cells in lists.items())
            raise InputError(f"The columns differ in length: {lengths}.")
        _note_rest(document, lists, context)
        return _rows(enumerate(map(list, zip(*lists.values(), strict=True)), 1), context, list(map(_cell, lists)))
    objects = {key: value for key, value in document.items() if isinstance(value, dict)}
    wrappers = [key for key, value in objects.items() if any(isinstance(inner, list) for inner in value.values())]
    if len(wrappers) == 1:
        _note_rest(document, wrappers, context)
        return _document(objects[wrappers[0]], context)
    if not objects or len(objects) < len(document):
        return _rows([(1, document)], context)
    return _keyed(objects, context)


def _keyed(objects: dict[str, dict[str, Any]], context: Context) -> Grid:
    """Objects in an object. Whichever keys are row numbers or time stamps label the rows."""
    labels = list(dict.fromkeys(label for inner in objects.values() for label in inner))
    if any(map(is_word, labels)) or not any(map(is_word, objects)):
        context.notes.append("Read each entry of the outer object as a row, with its key in the first column.")
        return _rows(enumerate(({"": key} | inner for key, inner in objects.items()), 1), context)
    context.notes.append("Read each entry of the outer object as a column, with the inner keys in the first column.")
    rows = ({"": label} | {key: inner[label] for key, inner in objects.items() if label in inner} for label in labels)
    return _rows(enumerate(rows, 1), context)


def _note_rest(document: dict[str, Any], used: Iterable[str], context: Context) -> None:
    kept = set(used)
    if rest := [excerpt(_cell(key)) for key in document if key not in kept]:
        context.notes.append(f"Left out what stands beside the table: {wording.listing(rest)}.")


def _rows(items: Iterable[Item], context: Context, names: list[str] | None = None) -> Grid:
    items, collector = iter(items), Collector(context)
    first = list(islice(items, 1))
    are_records = bool(first) and isinstance(first[0][1], dict)
    if first and names is None and not are_records:
        row = first[0][1]
        is_header = (
            isinstance(row, list) and all(type(cell) is str for cell in row) and context.options.header_line != 0
        )
        said = (
            "Took the first list for the column names." if is_header else "The columns have no names, and are numbered."
        )
        context.settle("header_line", int(is_header), said)
        names = list(map(_cell, first.pop()[1])) if is_header else [""] * (len(row) if isinstance(row, list) else 1)
    places: dict[str, int] = {}
    for line, item in chain(first, items):
        where = context.at(line).capitalize()
        if isinstance(item, dict) != are_records:
            raise InputError(f"{where} is not of the same kind as the first: objects and other values are mixed.")
        if are_records:
            given = {places.setdefault(key, len(places)): _cell(value) for key, value in _flat(item, where).items()}
            cells = [given.get(at, "") for at in range(len(places))]
        else:
            cells = list(map(_cell, item if isinstance(item, list) else [item]))
            if len(cells) != len(names or ()):
                raise InputError(f"{where} has {wording.count(len(cells), 'cell')}, not {len(names or ())}.")
        if 4 * max(map(len, cells), default=0) > context.limits.cell_bytes:
            context.limits.check_cell(max(len(cell.removesuffix(TYPED).encode()) for cell in cells), where)
        collector.add(line, cells, len(given) if are_records else None)
    return collector.grid(list(map(_cell, places)) if are_records else [tidy(name) for name in names or ()])


def _flat(record: dict[str, Any], where: str, prefix: str = "") -> dict[str, Any]:
    """{"queue": {"wait": 1}} has the column queue.wait."""
    flat: dict[str, Any] = {}
    for key, value in record.items():
        inner = _flat(value, where, f"{prefix}{key}.") if isinstance(value, dict) else {prefix + key: value}
        if twice := inner.keys() & flat.keys():
            raise InputError(f"{where} has two values for {excerpt(_cell(min(twice)))}.")
        flat |= inner
    return flat


def _cell(value: object) -> str:
    if isinstance(value, Number):
        return value + TYPED if "." in value else str(value)
    if isinstance(value, str):
        return tidy(value if value.isascii() else SURROGATE.sub("\ufffd", value))
    if isinstance(value, list):
        return f"[{', '.join(tidy(_cell(each)) for each in value)}]"
    return "" if value is None else json.dumps(value)
