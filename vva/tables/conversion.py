"""Decide what each column holds, and convert it. One column may settle the decimal mark or date order of another."""

from collections import defaultdict
from dataclasses import dataclass, replace

import polars as pl

from vva import editions, wording
from vva.errors import InputError
from vva.tables import dates, durations, frames, lists, numerals, strays
from vva.tables.cells import MISSING_AMONG_VALUES, PLAINLY_MISSING, TYPED, is_missing, is_value, tidy
from vva.tables.columns import EXACT_INTEGERS, Kind
from vva.tables.context import Context, excerpt
from vva.tables.grid import Column, spellings
from vva.tables.options import Clock, DateOrder, DecimalMark

SAMPLE, MOST_STRAY_NOTES = 200, 3
GAP = f"(?i)^(?:{'|'.join(map(pl.escape_regex, sorted(MISSING_AMONG_VALUES)))})$"
CALLED: dict[Kind, str] = {"number": "a number", "datetime": "a date", "duration": "a duration"}
WRITE_PLAINLY = "If each cell is one value, write it in a plainer form in the file"
MARK_SAID = {
    "comma": "Read the comma as the decimal mark, and any point as grouping thousands,",
    "point": "Read the point as the decimal mark, and any comma as grouping thousands,",
}


@dataclass
class Draft:
    """A column on its way. `cells` is its text without the gaps."""

    column: Column
    cells: pl.Series
    values: pl.Series | None = None
    unit: str | None = None
    stray: str | None = None
    numbers: numerals.Numerals | None = None
    moments: dates.Dates | None = None
    # The column read as bare numbers. `numbers` then holds only one cell, which speaks for the rest.
    plain: pl.Series | None = None
    misfits: strays.Strays | None = None


class Converter:
    def __init__(self, lines: pl.Series, context: Context) -> None:
        self.lines, self.context, self.options = lines, context, context.options
        self.gaps = [tidy(spelling) for spelling in self.options.missing or ()]
        # The same remark on many columns makes one note.
        self.remarks: dict[str, list[str]] = defaultdict(list)
        self.chosen: dict[str, set[str]] = defaultdict(set)
        self.marks_matter = False
        # The options that the user has set, and that some column could not be read without.
        self.needed: set[str] = set()
        # The columns that another value of such an option would cure.
        self.thwarted: list[tuple[Draft, str, str]] = []

    def convert(self, columns: list[Column], as_text: set[str]) -> list[Draft]:
        wordy = {column.name for column in columns if self._holds_words(column.cells)}
        others = [c.cells for c in columns if c.cells.dtype == pl.String and c.name not in wordy]
        self.marks_matter = (
            self.context.used.get("separator") == "semicolon"
            or self.options.decimal_mark == "comma"
            or any("," in (column.witness or "") for column in columns)
            or any(cells.str.contains(",", literal=True).any() for cells in others)
        )
        drafts = [self._verbatim(c) if c.name in as_text else self._draft(c, c.name in wordy) for c in columns]
        self._set_lists_aside([draft for draft in drafts if draft.numbers])
        marks = {mark for draft in drafts if draft.numbers for mark in draft.numbers.evidence}
        orders = {best[0] for d in drafts if d.moments and len(best := d.moments.best()) == 1}
        for draft in drafts:
            if draft.numbers:
                self._settle_numbers(draft, draft.numbers, marks)
            elif draft.moments:
                self._settle_dates(draft, draft.moments, orders)
        self._advise(drafts)
        for remark, names in self.remarks.items():
            if names:
                self.context.notes.append(f"{remark} in {wording.listing(map(excerpt, names))}.")
        for option, values in self.chosen.items():
            if len(values) == 1:
                self.context.settle(option, values.pop())
        return drafts

    def _verbatim(self, column: Column) -> Draft:
        text = column.cells.cast(pl.String).str.strip_chars_end(TYPED)
        return Draft(column, text, _without(text, text.is_in(self.gaps)))

    def _holds_words(self, cells: pl.Series) -> bool:
        """Judged by a sample. A column that is mostly words is text, whatever else it holds."""
        if cells.dtype != pl.String:
            return False
        present = cells.drop_nulls()
        sample = [tidy(cell) for cell in present.gather_every(len(present) // SAMPLE + 1)]
        sample = [cell for cell in sample if not is_missing(cell) and cell not in self.gaps]
        return 2 * sum(cell[0].isdigit() or is_value(cell) for cell in sample) < len(sample)

    def _draft(self, column: Column, holds_words: bool) -> Draft:
        draft = Draft(column, column.cells, unit=column.unit)
        if column.cells.dtype != pl.String:
            self._take_plain(draft, column.cells, column.witness if self.marks_matter else None)
            return draft
        if holds_words:
            self._as_text(draft)
            return draft
        if self.gaps:
            draft.cells = _without(draft.cells, draft.cells.str.strip_chars_end(TYPED).is_in(self.gaps))
        mark = numerals.likely_mark(draft.cells) if self.marks_matter else "point"
        plain = numerals.plainly(draft.cells, mark)
        odd = draft.cells.filter(plain.is_null() | plain.is_nan()).drop_nulls()
        is_gap = odd.str.contains(GAP)
        gaps = odd.filter(is_gap).unique().sort().to_list()
        if gaps:
            draft.cells = _without(draft.cells, draft.cells.is_in(gaps))
        if not draft.cells.count() and any(gap.isalpha() and gap not in PLAINLY_MISSING for gap in gaps):
            # With no value beside it, 'none' is an answer.
            self._as_text(draft)
        elif is_gap.all() and not self.marks_matter:
            self._keep(draft, _exact(plain, draft.cells))
        elif is_gap.all() and (
            not (witness := numerals.witness(draft.cells, plain, mark)) or self.options.decimal_mark in (None, mark)
        ):
            self._take_plain(draft, plain if witness else _exact(plain, draft.cells), witness)
        else:
            self._interpret(draft)
        unusual = [gap for gap in gaps if gap not in PLAINLY_MISSING and "nan" not in gap.lower()]
        if unusual and (draft.values is None or draft.values.dtype != pl.String):
            self._remark(f"Counted {wording.quoted(unusual)} as missing", draft)
        return draft

    def _take_plain(self, draft: Draft, values: pl.Series, witness: str | None) -> None:
        if witness:
            draft.plain, draft.numbers = values, self._as_told(numerals.parse(pl.Series([witness])))
        else:
            self._keep(draft, values)

    def _as_told(self, numbers: numerals.Numerals) -> numerals.Numerals:
        """The numbers by the user's decimal mark alone, if there is one."""
        if not (mark := self.options.decimal_mark):
            return numbers
        if numbers.evidence == {mark}:
            self.needed.add("decimal_mark")
        return replace(numbers, readings=dict.fromkeys(numbers.readings, numbers.readings[mark]))

    def _interpret(self, draft: Draft) -> None:
        cells, present = draft.cells, draft.cells.count()
        if moments := dates.parse_iso(cells):
            draft.moments = moments
            return
        either = numerals.parse(cells, draft.unit)
        numbers = self._as_told(either)
        readable: dict[Kind, pl.Series] = {"number": numbers.readable}
        if readable["number"].sum() == present:
            if not self._holds_lists(draft, lists.among_numbers(cells, numbers)):
                draft.numbers = numbers
            return
        moments = dates.parse(cells)
        orders = [self.options.date_order] if self.options.date_order else moments.best()
        readable["datetime"] = moments.readings[orders[0]].is_not_null()
        if readable["datetime"].sum() == present:
            if not self._holds_lists(draft, lists.among_dates(cells)):
                draft.moments = moments
                self.needed.update(["date_order"] * (len(moments.best()) == 1))
            return
        readable["duration"] = durations.parse(cells, "hours-minutes").is_not_null()
        if readable["duration"].sum() == present:
            if not self._holds_lists(draft, lists.among_durations(cells)):
                self._settle_durations(draft)
            return
        kind = max(readable, key=lambda each: readable[each].sum())
        marks = [mark for mark, values in either.readings.items() if values.count() == present]
        if marks and not lists.among_numbers(cells, either).any():
            self.thwarted.append((draft, "decimal_mark", marks[0]))
            self._report_strays(draft, "number", readable["number"])
        elif moments.readings[order := moments.best()[0]].count() == present and not lists.among_dates(cells).any():
            self.thwarted.append((draft, "date_order", order))
            self._report_strays(draft, "datetime", readable["datetime"])
        elif 2 * readable[kind].sum() >= present:
            self._report_strays(draft, kind, readable[kind])
        self._as_text(draft)

    def _holds_lists(self, draft: Draft, among: pl.Series, cure: str = WRITE_PLAINLY) -> bool:
        """Keep the column as text if any of its cells is marked."""
        if not among.any() or not self.context.rules.corrects(editions.LISTS_IN_CELLS):
            return False
        for names in self.remarks.values():
            if draft.column.name in names:
                names.remove(draft.column.name)
        draft.stray = f"{self._first(draft, among)}, which may be a list, a range or a label"
        draft.misfits, draft.numbers = strays.Strays(draft.cells, among, cure), None
        self._as_text(draft)
        return True

    def _set_lists_aside(self, drafts: list[Draft]) -> None:
        """Where other columns have decimal points, '1,2' is a pair. Where they have commas, '100,200,300' is a list."""
        found = [(draft, draft.numbers, draft.numbers.evidence) for draft in drafts if draft.numbers]
        commas = [(draft, numbers) for draft, numbers, marks in found if marks == {"comma"}]
        if not commas:
            return
        points = [(draft, numbers) for draft, numbers, marks in found if marks == {"point"}]
        decimals = sum(numbers.bare.str.contains(r"\.[0-9]").any() for _, numbers in points)
        are_pairs = decimals >= len(commas) and self.context.used.get("separator") != "semicolon"
        for draft, numbers in commas if are_pairs else points:
            if draft.cells.dtype == pl.String and not numbers.unit:
                among = draft.cells.str.contains(lists.PAIR if are_pairs else lists.SEVERAL_COMMAS).fill_null(False)
                self._holds_lists(draft, among, "If each cell is one number, give all columns the same decimal mark")

    def _as_text(self, draft: Draft) -> None:
        text = draft.column.cells
        seen = spellings(text) if draft.column.seen is None else draft.column.seen
        if seen.str.ends_with(TYPED).any():
            text = seen = text.str.strip_chars_end(TYPED)
        if seen.str.contains("[\xa0\u0300-\u036f]").any():
            # Labels that look alike must not fall into two groups.
            text = text.str.replace_all("\xa0", " ", literal=True).str.normalize("NFC")
            self._remark("Wrote non-breaking spaces and combining accents in their ordinary form", draft)
        gaps = seen.filter(seen.is_in([*PLAINLY_MISSING, *self.gaps])).unique().sort().to_list()
        if gaps and not draft.stray:
            self._remark(f"Counted {wording.quoted(gaps)} as missing", draft)
        draft.values = _without(text, text.is_in(gaps)) if gaps else text

    def _report_strays(self, draft: Draft, kind: Kind, readable: pl.Series) -> None:
        among = draft.cells.is_not_null() & ~readable
        count = int(among.sum())
        others = f", nor {'is' if count == 2 else 'are'} {wording.count(count - 1, 'other cell')}" if count > 1 else ""
        unlike = " like the others" if readable.any() and is_value(tidy(draft.cells[among.arg_true()[0]])) else ""
        draft.stray = f"{self._first(draft, among)}, which is not {CALLED[kind]}{unlike}{others}"
        draft.misfits = strays.Strays(draft.cells, among)

    def _advise(self, drafts: list[Draft]) -> None:
        """Last of all, since the cure for one column depends on the others."""
        for draft, option, value in self.thwarted:
            cure = f"The option {option} is {getattr(self.options, option)}, "
            if option in self.needed:
                cure += "as other columns need it. Correct the file, so that all columns are written alike"
            else:
                cure += f"which does not fit. Set {option} to {value}"
            draft.misfits = draft.misfits and replace(draft.misfits, cure=cure)
        trimming = None
        if "header_line" in self.context.used and all(draft.column.lines is None for draft in drafts):
            unexplained = [draft.misfits for draft in drafts if draft.misfits and not draft.misfits.cure]
            values = [draft.values for draft in drafts if draft.values is not None and draft.values.dtype != pl.String]
            trimming = strays.trimming(unexplained, values, self.lines, self.context)
        for draft in drafts:
            if draft.misfits:
                draft.stray = f"{draft.stray}. {strays.advice(draft.misfits, trimming, self.context)}"
        kept = [draft for draft in drafts if draft.misfits]
        self.context.notes += [f"Kept {excerpt(d.column.name)} as text: {d.stray}." for d in kept[:MOST_STRAY_NOTES]]
        if others := [excerpt(draft.column.name) for draft in kept[MOST_STRAY_NOTES:]]:
            self.context.notes.append(f"Such cells also keep as text: {wording.listing(others)}.")

    def _first(self, draft: Draft, among: pl.Series) -> str:
        row = among.arg_true()[0]
        lines = self.lines if draft.column.lines is None else draft.column.lines
        return f"{self.context.at(lines[row])} has {excerpt(draft.cells[row])}"

    def _question(self, draft: Draft, among: pl.Series, option: str, doubt: str, answers: str) -> InputError:
        return InputError(
            f"In {excerpt(draft.column.name)}, {self._first(draft, among)}, {doubt}. Set {option} to {answers}.",
            parameter=option,
        )

    def _remark(self, remark: str, draft: Draft) -> None:
        self.remarks[remark].append(draft.column.name)

    def _choose(self, option: str, value: str, said: str, draft: Draft) -> None:
        self.chosen[option].add(value)
        if getattr(self.options, option) is None:
            self._remark(said, draft)

    def _keep(self, draft: Draft, values: pl.Series) -> None:
        if values.dtype == pl.Float64:
            if values.is_nan().any():
                values = values.fill_nan(None)
            # -999 stands for -999.0 too.
            if self.gaps:
                codes = pl.Series(self.gaps).str.replace(",", ".").cast(pl.Float64, strict=False).drop_nulls()
                values = _without(values, values.is_in(codes.to_list()))
        elif values.dtype.is_integer():
            self._remark("Kept whole numbers exactly, though a computation uses only their first 16 digits,", draft)
        elif values.dtype == pl.String:
            self._remark("Kept whole numbers as text, since they are too long to compute with exactly,", draft)
        elif values.dtype == pl.Duration:
            draft.unit = "s"
        else:
            draft.unit = None
        draft.values = values

    def _settle_numbers(self, draft: Draft, numbers: numerals.Numerals, elsewhere: set[DecimalMark]) -> None:
        own, ambiguous = numbers.evidence, numbers.ambiguous
        has_commas = numbers.bare.str.contains(",", literal=True).any()
        separator = self.context.used.get("separator")
        marks: set[DecimalMark] = {self.options.decimal_mark} if self.options.decimal_mark else own or elsewhere
        # Without commas of its own, 1.234 is taken at its word unless the file uses decimal commas.
        if not marks and not has_commas:
            marks = {"point"}
        is_far_fetched = not own and not has_commas and marks == {"comma"} and separator == "comma"
        if draft.plain is not None and ambiguous.any() and marks != {"comma" if has_commas else "point"}:
            # The mark groups thousands, or is in doubt: every cell is needed after all.
            draft.plain = None
            self._settle_numbers(draft, numerals.parse(draft.cells, draft.unit), elsewhere)
            return
        if ambiguous.any() and (len(marks) != 1 or is_far_fetched):
            doubt = "in which the mark may be decimal or may group thousands"
            raise self._question(draft, ambiguous, "decimal_mark", doubt, "point or comma")
        mark: DecimalMark = "comma" if marks == {"comma"} else "point"
        if draft.plain is None and (doubted := lists.in_doubt(numbers)).any():
            self._settle_groups(draft, doubted, mark)
        is_guess = ambiguous.any() and not own
        if len(own) > 1:
            self.chosen["decimal_mark"] |= own
            self._remark("Read both points and commas as decimal marks", draft)
        elif has_commas or own == {"comma"} or (is_guess and (mark == "comma" or separator == "semicolon")):
            self._choose("decimal_mark", mark, MARK_SAID[mark], draft)
        elif own and "comma" in elsewhere:
            self.chosen["decimal_mark"].add("point")
        if numbers.bare.str.contains("[' ]").any():
            self._remark("Read spaces or apostrophes between digits as grouping thousands", draft)
        for remark in numbers.remarks:
            self._remark(remark, draft)
        draft.unit = numbers.unit or draft.unit
        if draft.plain is None:
            self._keep(draft, _exact(numbers.values(mark), numbers.bare.str.replace_all("[' ]", "")))
        else:
            self._keep(draft, draft.plain)

    def _settle_groups(self, draft: Draft, doubted: pl.Series, mark: DecimalMark) -> None:
        if self.options.decimal_mark:
            self.chosen["decimal_mark"].add(mark)
        elif self.context.rules.corrects(editions.LISTS_IN_CELLS):
            doubt = "which may be a list, or one number with its thousands grouped"
            answers = f"{mark} if it is a number, or name the column under text_columns"
            raise self._question(draft, doubted, "decimal_mark", doubt, answers)

    def _settle_dates(self, draft: Draft, moments: dates.Dates, elsewhere: set[DateOrder]) -> None:
        orders = [self.options.date_order] if self.options.date_order else moments.best()
        differing = moments.readings["day-first"].ne_missing(moments.readings["month-first"])
        if len(orders) > 1 and differing.any():
            orders = [order for order in orders if order in elsewhere] or (["day-first"] if moments.is_dotted else [])
            if len(orders) != 1:
                doubt = "in which the day or the month may come first"
                raise self._question(draft, differing, "date_order", doubt, "day-first or month-first")
        if differing.any() or orders == ["year-first"]:
            self._choose("date_order", orders[0], f"Read dates with the {orders[0].replace('-', ' ')}", draft)
        if moments.has_offsets:
            self._remark("Converted times to UTC", draft)
        if moments.has_short_years:
            self._remark("Read years of two digits as 1969 to 2068", draft)
        self._keep_times(draft, moments.readings[orders[0]])

    def _settle_durations(self, draft: Draft) -> None:
        clock: Clock | None = "hours-minutes"
        if (two_parts := draft.cells.str.contains(durations.TWO_PARTS)).any():
            clock = self.options.clock or durations.clock_of(draft.column.name, draft.unit, draft.cells)
        if not clock:
            doubt = "which may be hours and minutes, or minutes and seconds"
            raise self._question(draft, two_parts, "clock", doubt, "hours-minutes or minutes-seconds")
        if two_parts.any():
            self._choose("clock", clock, f"Read times such as 12:30 as {clock.replace('-', ' and ')}", draft)
        self._remark("Counted times and durations in seconds", draft)
        self._keep_times(draft, durations.parse(draft.cells, clock))

    def _keep_times(self, draft: Draft, values: pl.Series) -> None:
        if draft.cells.str.contains(r"[.,][0-9]{6}0*[1-9]").any():
            self._remark("Kept times to the microsecond only", draft)
        self._keep(draft, values)


def _without(cells: pl.Series, gaps: pl.Series) -> pl.Series:
    return cells.set(gaps.fill_null(False), None) if gaps.any() else cells


def _exact(numbers: pl.Series, text: pl.Series) -> pl.Series:
    """The doubles, unless the cells are whole numbers that doubles would round."""
    is_large = (numbers.is_finite() & (numbers.abs() >= EXACT_INTEGERS)).any()
    if is_large and text.str.contains(r"^[+-]?[0-9]+$").all() and text.null_count() == numbers.null_count():
        return frames.whole_numbers(text)
    return numbers
