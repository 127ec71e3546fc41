"""What becomes of a sheet's errors, hidden and merged cells, and of formulas that were never calculated."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from vva import editions, wording
from vva.errors import InputError
from vva.tables import foot, layouts
from vva.tables.cells import TYPED, Record, is_value, is_word, tidy
from vva.tables.context import Context, excerpt
from vva.tables.formats.sheet_scans.findings import Formula
from vva.tables.grid import Source

Rows = Callable[[], Iterator[Record]]
# By row and by the sheet's column, the text that takes a cell's place.
Changes = dict[int, dict[int, str]]
SUMS_UP = re.compile(
    r"(?i)(?:_xlfn\.)?(?:SUM|SUBTOTAL|AVERAGE|MEDIAN|MIN|MAX|COUNTA?|STDEV[.A-Z]*|VAR[.A-Z]*)\((?:[0-9]+[,;] ?)?"
    r"\$?([A-Z]+)\$?[0-9]+:\$?\1\$?([0-9]+)\)"
)
STAND_IN = "1.5" + TYPED


@dataclass
class OddCells:
    """`about` is what `sheet_extraction` has found. A record's first cell is of the sheet's column `offset`."""

    about: Mapping[str, Any]
    context: Context
    changes: Changes = field(default_factory=lambda: defaultdict(dict))

    @property
    def offset(self) -> int:
        return int(self.about["first_column"])

    def changed(self, records: Iterable[Record], changes: Changes | None = None) -> Iterator[Record]:
        changes = self.changes if changes is None else changes
        for record in records:
            for column, text in changes.get(record.line, {}).items():
                if (at := column - self.offset) >= 0 and (text or at < len(record.cells)):
                    record.cells.extend([""] * (at + 1 - len(record.cells)))
                    record.cells[at] = text
            while record.cells and not record.cells[-1] and record.line in changes:
                record.cells.pop()
            yield record

    def settle(self, rows: Rows, ending: Rows) -> None:
        """Note what there is to know, decide on the changes, and refuse a table with a formula that has no value."""
        context = self.context
        if (cause := self.about.get("unscanned")) and context.rules.corrects(editions.SHEET_CELLS):
            raise InputError(
                f"The workbook's formulas and formats cannot be checked ({cause}). Open it in a spreadsheet program "
                "and save it again, or save the sheet as CSV."
            )
        self._errors()
        self._hidden_and_merged()
        formulas = [Formula(*each) for each in self._in_reach("uncalculated")]
        if formulas and context.rules.corrects(editions.SHEET_CELLS):
            formulas = self._without_totals(formulas, rows)
            if within := formulas and self._within_table(formulas, rows, ending):
                raise self._refusal(within)
            for formula in formulas:
                self.changes[formula.row][formula.column] = ""
            if formulas:
                cells = wording.listing(_name(formula.row, formula.column) for formula in formulas)
                context.notes.append(f"Left out {cells}, outside the table: formulas that were never calculated.")
        if zeros := [_name(*cell) for cell in self._in_reach("trusted_zeros")]:
            context.notes.append(
                f"Took the 0 in {wording.listing(zeros)} for the result of a formula, as the script that wrote the "
                "workbook has saved results for most of the column. If in doubt, recalculate and save the workbook."
            )

    def _in_reach(self, kind: str) -> list[Any]:
        last = self.context.options.last_line
        return [found for found in self.about.get(kind, ()) if not last or found[0] <= last]

    def _errors(self) -> None:
        errors = self._in_reach("errors")
        # Calamine leaves most errors empty, which is right wherever the row has something else to show.
        misread = [(row, column) for row, column, _, is_misread in errors if is_misread]
        if misread and not self.context.rules.corrects(editions.SHEET_CELLS):
            return
        for row, column in misread:
            self.changes[row][column] = "#N/A"
        if errors:
            cells = wording.listing(f"{_name(row, column)} ({error})" for row, column, error, _ in errors)
            self.context.notes.append(
                f"Counted {wording.count(len(errors), 'cell')} with an error as missing: {cells}."
            )

    def _hidden_and_merged(self) -> None:
        notes = self.context.notes
        for kind, spans, called in (
            ("hidden or filtered row", self._in_reach("hidden_rows"), str),
            ("hidden column", self.about.get("hidden_columns"), _letters),
        ):
            if spans:
                named = (
                    called(first) if first == last else f"{called(first)} to {called(last)}" for first, last in spans
                )
                count = wording.count(sum(last - first + 1 for first, last in spans), kind)
                notes.append(
                    f"Read {count} like the others, as the sheet's CSV would have it: {wording.listing(named)}."
                )
        # Cells that are merged only across are titles and headings.
        merged = [f"{_name(*span[:2])}:{_name(*span[2:])}" for span in self._in_reach("merged") if span[2] > span[0]]
        if merged:
            notes.append(
                f"The cells {wording.listing(merged)} are merged. As in the sheet's CSV, the value stands in the first "
                "cell only. If it holds for every row, unmerge the cells and fill it down."
            )

    def _without_totals(self, formulas: list[Formula], rows: Rows) -> list[Formula]:
        """Leave out the last rows if they only sum up. Without values, the usual test of a total could not tell."""
        context, by_row = self.context, defaultdict(list)
        for formula in formulas:
            by_row[formula.row].append(formula)
        blanks = {row: {formula.column: "" for formula in held} for row, held in by_row.items()}
        totals: list[Record] = []
        has_data = False
        for record in self.changed(rows(), blanks):
            if record.line > (context.options.last_line or record.line):
                break
            cells = [tidy(cell) for cell in record.cells if cell]
            if not any(map(is_value, cells)) and record.line in by_row and _sums_up(cells, by_row[record.line]):
                totals.append(record)
            elif record.line in by_row or any(map(is_value, cells)):
                totals, has_data = [], True
        if not has_data or len(totals) > foot.MOST_ROWS:
            return formulas
        for record in totals:
            self.changes[record.line] = dict.fromkeys(range(self.offset, self.offset + len(record.cells)), "")
            self.changes[record.line] |= blanks[record.line]
        lines = [record.line for record in totals]
        formulas = [formula for formula in formulas if formula.row not in lines]
        if lines and context.options.total_row:
            # This option takes off a last row whatever it holds, so there must be one to take.
            self.changes[lines.pop()][self.offset] = "Total"
        context.left_out(lines, "a total or other summary, whose formulas were never calculated")
        return formulas

    def _within_table(self, formulas: list[Formula], rows: Rows, ending: Rows) -> list[Formula]:
        """Find the table as it would be if the formulas had values."""
        trial = Context(self.context.options, self.context.limits, place=self.context.place)
        changes: Changes = defaultdict(dict, {row: dict(cells) for row, cells in self.changes.items()})
        for formula in formulas:
            changes[formula.row][formula.column] = STAND_IN
        try:
            source = Source.of(
                lambda: self.changed(rows(), changes), trial, ending=lambda: list(self.changed(ending(), changes))
            )
            grid = layouts.read(source, trial)
        except InputError as error:
            # An option that chooses the table may well leave the formulas outside it.
            if error.parameter in ("header_line", "first_line", "last_line"):
                raise
            return formulas
        if trial.used["layout"] != "plain":
            return formulas
        lines = {*grid.lines, *trial.marks.taken}
        named = {at + self.offset for at, column in enumerate(grid.columns) if column.name}
        # A column without a name, set off from those that have one, is for working on the side.
        near = {column + step for column in named for step in (-1, 0, 1)}
        return [formula for formula in formulas if formula.row in lines and (not named or formula.column in near)]

    def _refusal(self, formulas: list[Formula]) -> InputError:
        first = formulas[0]
        self.context.marks.taken[first.row] = "in doubt"
        text = f" ({excerpt('=' + first.text)})" if first.text else ""
        saved = "only a 0 in place of its value" if first.is_zero else "no value for it"
        others = wording.listing(_name(formula.row, formula.column) for formula in formulas[1:])
        return InputError(
            f"The cell {_name(first.row, first.column)} of the sheet {excerpt(self.about['name'])} holds a "
            f"formula{text} that was never calculated, so the file has {saved}. "
            + (f"The same goes for {others}. " if others else "")
            + "Open the workbook in a spreadsheet program, recalculate it (Ctrl+Alt+F9 in Excel, Ctrl+Shift+F9 in "
            "LibreOffice) and save it, or have the script write the values themselves."
        )


def _sums_up(cells: list[str], formulas: list[Formula]) -> bool:
    label = next(filter(is_word, cells), "")
    if foot.TOTAL.fullmatch(label) or re.fullmatch(foot.SURE_SUMMARY, label):
        return True
    return (not label or bool(foot.SUMMARY.fullmatch(label))) and all(map(_is_of_rows_above, formulas))


def _is_of_rows_above(formula: Formula) -> bool:
    found = SUMS_UP.fullmatch(formula.text.strip())
    return bool(found and found[1].upper() == _letters(formula.column) and int(found[2]) < formula.row)


def _letters(column: int) -> str:
    return (_letters(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)


def _name(row: int, column: int) -> str:
    return f"{_letters(column)}{row}"
