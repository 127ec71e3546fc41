"""Office Open XML."""

from collections import Counter
from functools import cache
from typing import IO
from zipfile import ZipFile

from vva.tables.formats.sheet_scans import number_formats, parts
from vva.tables.formats.sheet_scans.findings import Findings, Formula
from vva.tables.formats.sheet_scans.parts import Attributes

WORKBOOK = "xl/workbook.xml"
TRUE = ("1", "true")
# Of a formula, an error, and something hidden.
SIGNS = (rb"f[\s>/](?<=[<:]f.)", rb"e[\"'](?<=[\"']e.)", rb"hidden\s*=\s*.[1t]")
# XlsxWriter gives itself out as this release of Excel.
SCRIPTS_RELEASE = "124519"


def scan(archive: ZipFile, sheet: str) -> Findings:
    relations: dict[str, str] = {}
    calculation: Attributes = {}

    def visit(parent: str, name: str, attributes: Attributes) -> None:
        if (parent, name) == ("sheets", "sheet"):
            relations.setdefault(attributes["name"], attributes["id"])
        elif name == "calcPr":
            calculation.update(attributes)

    parts.each_element(parts.required(archive, WORKBOOK), visit)
    name, percent_styles = parts.related(archive, WORKBOOK, relations[sheet]), _percent_styles(archive)
    if not percent_styles and not parts.may_hold(parts.required(archive, name), SIGNS):
        return Findings()
    # A script that cannot calculate saves 0 for each formula, and leaves the work to whatever opens the file.
    is_left_to_do = calculation.get("fullCalcOnLoad") in TRUE or (
        calculation.get("calcMode") == "manual" and calculation.get("calcId") == SCRIPTS_RELEASE
    )
    return _Sheet(percent_styles, is_left_to_do).read(parts.required(archive, name))


def _percent_styles(archive: ZipFile) -> dict[str, str]:
    custom: dict[int, str] = {}
    styles: list[int] = []

    def visit(parent: str, name: str, attributes: Attributes) -> None:
        if (parent, name) == ("numFmts", "numFmt"):
            custom[int(attributes["numFmtId"])] = attributes.get("formatCode", "")
        elif (parent, name) == ("cellXfs", "xf"):
            styles.append(int(attributes.get("numFmtId") or 0))

    if part := parts.opened(archive, "xl/styles.xml"):
        parts.each_element(part, visit)
    return {str(style): code for style, code in number_formats.with_percent(styles, custom).items()}


@cache
def _column(letters: str) -> int:
    number = 0
    for letter in letters.upper():
        number = 26 * number + ord(letter) - ord("A") + 1
    return number - 1


class _Sheet:
    """Text and the ends of elements are listened to only inside a formula's or an error's cell, which saves time."""

    def __init__(self, percent_styles: dict[str, str], is_left_to_do: bool) -> None:
        self.percent_styles, self.is_left_to_do = percent_styles, is_left_to_do
        self.found, self.parser = Findings(), parts.new_parser()
        self.row, self.column, self.kind = 0, -1, ""
        self.is_in_data = False
        # The text of the present cell's formula 'f' and value 'v'.
        self.texts: dict[str, list[str]] = {}
        # For each column, by how many the formulas with another result outnumber those with 0.
        self.lead: Counter[int] = Counter()

    def read(self, part: IO[bytes]) -> Findings:
        self.parser.StartElementHandler = self._start
        self.parser.ParseFile(part)
        # A script that has given most of a column's results has worked them out, and so its zeros too.
        formulas, self.found.uncalculated = self.found.uncalculated, []
        for formula in formulas:
            if formula.is_zero and self.lead[formula.column] > 0:
                self.found.trusted_zeros.append((formula.row, formula.column))
            else:
                self.found.uncalculated.append(formula)
        return self.found

    def _start(self, name: str, attributes: Attributes) -> None:
        name = parts.local(name) if ":" in name else name
        if name == "v":
            if self.texts or self.kind == "e":
                self._listen(name)
        elif name == "c":
            if place := attributes.get("r"):
                self.column = _column(place.rstrip("0123456789"))
            else:
                self.column += 1
            self.kind = attributes.get("t", "n")
            if code := self.percent_styles.get(attributes.get("s", "0")):
                self.found.percent_formats[self.row][self.column] = code
        elif name == "row":
            self.row, self.column, self.is_in_data = int(attributes.get("r") or self.row + 1), -1, True
            if attributes.get("hidden") in TRUE:
                self.found.hidden_rows.append(range(self.row, self.row + 1))
        elif name == "f" and self.is_in_data:
            self._listen(name)
        elif name == "col" and attributes.get("hidden") in TRUE:
            self.found.hidden_columns.append(range(int(attributes["min"]) - 1, int(attributes["max"])))
        elif name == "extLst":
            # Formulas of validations and sparklines follow, which belong to no cell.
            self.is_in_data = False

    def _listen(self, name: str) -> None:
        self.parser.CharacterDataHandler = self.texts.setdefault(name, []).append
        self.parser.EndElementHandler = self._end

    def _end(self, name: str) -> None:
        self.parser.CharacterDataHandler = None
        if parts.local(name) != "c":
            return
        self.parser.EndElementHandler = None
        texts, self.texts = self.texts, {}
        formula, value = "".join(texts.get("f", ())), "".join(texts.get("v", ())).strip()
        if self.kind == "e" and value:
            self.found.errors[self.row][self.column] = value[:40]
        elif "f" not in texts or self.kind == "inlineStr":
            return
        elif not value and (self.kind != "str" or "v" not in texts):
            self.found.uncalculated.append(Formula(self.row, self.column, formula[:200]))
        elif self.is_left_to_do and self.kind == "n" and value == "0":
            self.found.uncalculated.append(Formula(self.row, self.column, formula[:200], is_zero=True))
            self.lead[self.column] -= 1
        else:
            self.lead[self.column] += 1
