"""OpenDocument."""

import re
from itertools import product
from zipfile import ZipFile

from vva.tables.formats.sheet_scans import parts
from vva.tables.formats.sheet_scans.findings import Findings, Formula
from vva.tables.formats.sheet_scans.parts import Attributes

CELLS = ("table:table-cell", "table:covered-table-cell")
ERROR = re.compile(r"#[^\s#]{2,12}|Err:[0-9]{3}")
SIGNS = (b"percentage", b"table:formula", b"table:visibility", b"rows-spanned")
VALUES = ("office:value", "office:string-value", "office:date-value", "office:time-value", "office:boolean-value")


def scan(archive: ZipFile, sheet: str) -> Findings:
    reader = _Sheet(sheet)
    if parts.may_hold(parts.required(archive, "content.xml"), SIGNS):
        reader.parser.ParseFile(parts.required(archive, "content.xml"))
    return reader.found


class _Sheet:
    def __init__(self, name: str) -> None:
        self.name, self.is_wanted = name, False
        self.found, self.parser = Findings(), parts.new_parser()
        self.parser.StartElementHandler = self._start
        # One element may stand for several rows or columns.
        self.rows, self.columns, self.declared = range(1, 1), range(0), range(0)
        self.formula: Attributes = {}
        self.shown: list[str] = []
        self.has_paragraph = False

    def _start(self, name: str, attributes: Attributes) -> None:
        if name == "table:table":
            self.is_wanted = attributes.get("table:name") == self.name
        elif not self.is_wanted:
            return
        elif name in CELLS:
            self.columns = _following(self.columns, attributes.get("table:number-columns-repeated"))
            self._cell(attributes)
        elif name == "table:table-row":
            self.rows, self.columns = _following(self.rows, attributes.get("table:number-rows-repeated")), range(0)
            if attributes.get("table:visibility", "visible") != "visible":
                self.found.hidden_rows.append(self.rows)
        elif name == "table:table-column":
            self.declared = _following(self.declared, attributes.get("table:number-columns-repeated"))
            if attributes.get("table:visibility", "visible") != "visible":
                self.found.hidden_columns.append(self.declared)
        elif name == "text:p":
            # A comment's paragraphs come before the cell's own.
            self.shown.clear()

    def _cell(self, attributes: Attributes) -> None:
        if attributes.get("office:value-type") == "percentage":
            for row, column in product(self.rows, self.columns):
                self.found.percent_formats[row][column] = "0%"
        down, across = (int(attributes.get(f"table:number-{way}-spanned", 1)) - 1 for way in ("rows", "columns"))
        if down or across:
            row, column = self.rows.start, self.columns.start
            self.found.merged.append((row, column, row + down, column + across))
        if "table:formula" in attributes:
            self.formula, self.shown = attributes, []
            self.parser.CharacterDataHandler, self.parser.EndElementHandler = self.shown.append, self._end
            self.has_paragraph = False

    def _end(self, name: str) -> None:
        self.has_paragraph |= name == "text:p"
        if name not in CELLS:
            return
        self.parser.CharacterDataHandler = self.parser.EndElementHandler = None
        cell, shown = self.formula, "".join(self.shown).strip()
        kind = cell.get("office:value-type")
        # Some programs save an error as the number 0, and only show what it is.
        is_error = cell.get("calcext:value-type") == "error" or (kind != "string" and ERROR.fullmatch(shown))
        has_value = any(key in cell for key in VALUES) or (kind in (None, "string") and self.has_paragraph)
        # A program that calculates also saves the text that it shows.
        is_zero = cell.get("office:value") == "0" and not self.has_paragraph
        for row, column in product(self.rows, self.columns):
            if is_error:
                self.found.errors[row][column] = shown[:40] or "an error"
            elif is_zero or not has_value:
                text = cell["table:formula"].partition("=")[2].translate(dict.fromkeys(b"[.]"))
                self.found.uncalculated.append(Formula(row, column, text[:200], is_zero))


def _following(before: range, repeated: str | None) -> range:
    return range(before.stop, before.stop + int(repeated or 1))
