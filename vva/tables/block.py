"""The block of data: the longest run of rows with one shape, and the rows above it that belong to it."""

import re
from collections import Counter, defaultdict
from itertools import pairwise, takewhile

from vva.tables import indexes, units
from vva.tables.cells import MOMENT, filled, reach
from vva.tables.sample import SETTINGS_HEADING, Row, Run, Sample
from vva.tables.splitting import SIGNS

MOST_AROUND_EACH_ROW = 10
# What stands for a number that was not measured. The second kind could also name a column.
NO_READING = re.compile(
    r"(?i)n\.?/?[dmr]\.?|b\.?d\.?l\.?|b?lo[dq]|tb[dac]|dn[fs]|mm?|[<>≤≥]=? ?(?:[-\d.,]+|lo[dq]|m?dl).{0,10}"
    r"|\*{2,}|#{2,}|(?:not|no|below) "
    r"(?:detect|measur|record|sampl|availab|appl|run|data|reading|result|limit)\w*.{0,12}"
)
MAYBE_NO_READING = re.compile(
    r"(?i)fail(?:ed|ure)?|err(?:or)?|crash(?:ed)?|time[d ]*out|aborted|diverged|absent|pending|unknown|invalid|lost"
    r"|trace|censored|skipped|off(?:line)?|closed|dry|ice|bad|void|xx+|no .*|not .*"
)


def _may_be_no_reading(word: str) -> bool:
    return bool(NO_READING.fullmatch(word) or MAYBE_NO_READING.fullmatch(word))


class Block:
    """The shape of the data, against which every other line is measured."""

    def __init__(self, sample: Sample, run: Run, start: int) -> None:
        self.sample, self.run, self.separator = sample, run, sample.separator
        alike = [
            row
            for row in sample.rows
            if row.line >= run.rows[0].line and not row.is_comment and self._is_as_wide(row, run.rows[0])
        ]
        with_values = [row for row in alike if row.values & run.rows[0].values]
        values = Counter(at for row in with_values for at in row.values)
        words = Counter(at for row in with_values for at in row.words if not NO_READING.fullmatch(row.cells[at]))
        self.value_columns = frozenset(at for at in values if values[at] >= words[at]) or run.rows[0].values
        self.word_columns = frozenset(words) - self.value_columns
        self.width = max(len(row.cells) for row in run.rows)
        self.filled_columns = sorted({at for row in run.rows for at, cell in enumerate(row.cells) if cell})
        # How many columns a row fills, and how far they reach.
        self.used = max(filled(row.cells) for row in run.rows)
        self.reach = max(reach(row.cells) for row in run.rows)
        self.keys = frozenset(at for at in self.value_columns if self._is_key(at))
        self._holders: dict[tuple[int, str], list[Row]] = defaultdict(list)
        for row in alike:
            for at in row.words if row.values else row.words - self.word_columns:
                self._holders[at, row.cells[at]].append(row)
        self.first = self._first_row([row for row in sample.rows if start <= row.line < run.rows[0].line])
        self.last = next((row for row in reversed(alike) if self.is_exact(row)), run.rows[-1])

    def _is_as_wide(self, row: Row, other: Row) -> bool:
        return not self.separator or len(row.cells) == len(other.cells)

    def _is_key(self, at: int) -> bool:
        """Whether the column is a clock or a counter, in which every row of data has a value."""
        cells = [row.cells[at] for row in self.run.rows[:20] if at in row.values]
        if len(cells) < min(20, len(self.run.rows)):
            return False
        if cells and all(map(MOMENT.fullmatch, cells)):
            return True
        try:
            numbers = [float(cell.replace(",", ".")) for cell in cells]
        except ValueError:
            return False
        is_first = at == min(self.value_columns | self.word_columns)
        steps = [round(b - a, 9) for a, b in pairwise(numbers)]
        # A few numbers may rise by chance, but hardly in even steps.
        return is_first and len(steps) > (1 if len(set(steps)) == 1 else 3) and min(steps) >= 0

    @property
    def is_outnumbered(self) -> bool:
        """Whether it is only a few rows without names, which many lines of other shapes surround."""
        rows = [row for row in self.sample.rows if not row.is_comment]
        alike = sum(self._is_as_wide(row, self.run.rows[0]) for row in rows)
        return not self.run.is_named and self.width > 1 and len(rows) > MOST_AROUND_EACH_ROW * alike + 1

    def odd_words(self, row: Row) -> list[str]:
        """The row's words in columns of values."""
        return [row.cells[at] for at in sorted(row.words & self.value_columns)]

    def is_setting(self, row: Row) -> bool:
        """Not where the data themselves have labels such as 'energy:'."""
        return row.is_setting and not self.run.rows[0].is_setting

    def may_be_title(self, row: Row) -> bool:
        """Such as 'Bank study, March', where no space follows the commas of the data."""
        text, sign = row.record.text, SIGNS.get(self.separator or "none", "\0")
        is_spaced = text.count(sign) == text.count(f"{sign} ") > 0 and f"{sign} " not in self.run.rows[0].record.text
        if self.separator == "spaces":
            is_spaced = ", " in text or ("  " not in text.strip() and "  " in self.run.rows[0].record.text.strip())
        return (is_spaced and '"' not in text) or (self.reach == 1 and " " in row.cells[0])

    def has_room_for(self, row: Row) -> bool:
        """Between spaces an empty cell leaves no trace, so no row may be short."""
        if self.separator == "spaces":
            return len(row.cells) == self.width
        return not self.separator or reach(row.cells) <= self.width

    def is_exact(self, row: Row) -> bool:
        """Whether it has the block's very shape."""
        values = row.values & self.value_columns
        is_filled = 2 * len(values) > len(self.value_columns) and not self.odd_words(row)
        return is_filled and self._is_as_wide(row, self.run.rows[0])

    def fits(self, row: Row) -> bool:
        """Whether its values mark it as data, perhaps faulty."""
        values, odd = row.values & self.value_columns, self.odd_words(row)
        if not values or self.is_setting(row) or self.is_units(row):
            return False
        if not row.words or (not odd and self.has_room_for(row)):
            return True
        is_mostly_values = len(values) >= len(odd) or bool(values & self.keys)
        return is_mostly_values and self._is_as_wide(row, self.run.rows[0])

    def is_units(self, row: Row) -> bool:
        """Among units, 1 means none, and a program that numbers its rows numbers this one too."""
        if row.is_formats:
            return False
        odd = [cell for cell in self.odd_words(row) if cell.lower() not in units.NO_UNIT]
        values = {at for at in row.values & self.value_columns if row.cells[at] != "1"}
        if not odd:
            named = [cell for cell in row.cells if cell]
            are_dashes = len(named) >= self.used > 1 and set(named) == {"-"}
            # Several such rows are runs that gave no result.
            is_alone = are_dashes and sum(other.cells == row.cells for other in self.sample.rows) == 1
            return is_alone or (not row.values and bool(named) and all(map(units.BRACKETED.fullmatch, named)))
        known = sum(map(units.resembles, odd))
        # Beside a label, a lone 'F' or 'no' is more likely an answer than a unit.
        labels = [row.cells[at] for at in row.words & self.word_columns]
        is_labelled = not all(map(units.resembles, labels)) or odd[0].lower() in units.COUNTERS
        if known == 1 and is_labelled and not any(map(units.looks_like_unit, odd)):
            return False
        if row.values & self.value_columns:
            is_numbered = values <= {0} and (not values or row.cells[0] == "0")
            return is_numbered and known == len(odd) and not self.reappears(row)
        # Names differ from each other, and units need not.
        are_alike = len(set(odd)) < len(odd) and max(map(len, odd)) <= 8
        return (4 if are_alike else 2) * known >= len(odd)

    def reappears(self, row: Row) -> bool:
        """Whether one of its words also stands in the same column of a row of data, other than a copy of it."""
        return any(other.cells != row.cells for at in row.words for other in self._holders.get((at, row.cells[at]), ()))

    def has_words_for_key(self, row: Row) -> bool:
        """Whether it has words for the clock and for other columns, as no row of data would."""
        words = {row.cells[at] for at in row.words - self.word_columns if not _may_be_no_reading(row.cells[at])}
        for_keys = [row.cells[at] for at in row.words & self.keys]
        return bool(for_keys) and (len(words) > 1 or (len(row.words) > 1 and indexes.names_a_clock(for_keys[0])))

    def lacks_readings(self, row: Row, *, is_below_names: bool = False) -> bool:
        """Whether a row without values is data all the same, as with 'ND' for a substance that was not detected."""
        odd = self.odd_words(row)
        if row.is_comment or row.is_formats or not self.has_room_for(row):
            return False
        if not odd:
            return is_below_names or filled(row.cells) > 1 or not row.words
        if self.has_words_for_key(row):
            return False
        hints = sum(map(_may_be_no_reading, odd))
        return self.reappears(row) or all(map(NO_READING.fullmatch, odd)) or (is_below_names and 2 * hints >= len(odd))

    def _first_row(self, above: list[Row]) -> Row:
        """The run may have begun at a faulty or an odd row, with more of the same data above it."""
        first, *others = self.run.rows
        if others and self.is_units(first):
            return others[0]
        between: list[Row] = []
        is_parted = first.is_apart
        for at, row in reversed(list(enumerate(above))):
            if self.fits(row):
                if (between or is_parted) and not self._goes_on_across(between, above[: at + 1]):
                    break
                first, between, is_parted = row, [], False
            elif not self.lacks_readings(row, is_below_names=len(self.value_columns) > 1):
                between.append(row)
            is_parted |= row.is_apart or not (self.fits(row) or self.lacks_readings(row))
        return first

    def _is_label(self, row: Row) -> bool:
        covers = 2 * len(self.odd_words(row)) > len(self.value_columns)
        return (
            covers and self._is_as_wide(row, self.run.rows[0]) and not self.is_setting(row) and not self.is_units(row)
        )

    def _is_headed(self, rows: list[Row]) -> bool:
        """Whether the rows end in a table with a header."""
        plain = (row for row in reversed(rows) if not row.is_comment)
        rest = takewhile(lambda row: self.has_room_for(row) and not self.is_setting(row), plain)
        labels = (row for row in rest if self._is_label(row) and not SETTINGS_HEADING.fullmatch(row.cells[0]))
        return any(self.reach == 1 or not self.may_be_title(row) for row in labels)

    def _goes_on_across(self, between: list[Row], rows: list[Row]) -> bool:
        """Whether the last of `rows` belongs to the block, though the lines `between` part them."""
        labels = [row for row in between if self._is_label(row)]
        if any(label.cells == row.cells for label in labels for row in rows):
            return True
        earlier = list(takewhile(self.fits, reversed(rows)))
        if between and all(row.is_formats or self.is_units(row) for row in between):
            return self.has_room_for(rows[-1])
        if not any(map(self.is_exact, earlier)):
            # Numbers alone are data, which will be reported if they do not fit.
            return not rows[-1].words and not labels and all(row.is_comment for row in between) and len(earlier) > 1
        are_settings = Run(earlier, None).is_settings and not any(map(self.reappears, earlier))
        if not labels:
            has_names = any(row.is_comment and len(row.cells) - self.width in (0, 1) for row in between)
            return not (has_names and are_settings and self.width > 1) or self._is_headed(rows[: -len(earlier)])
        is_set_off = any(row.is_apart for row in between) and not all(map(self.reappears, earlier))
        if is_set_off or any(self.has_words_for_key(row) or len(set(self.odd_words(row))) > 2 for row in labels):
            return False
        if self._is_headed(rows[: -len(earlier)]):
            return True
        # A line or two of numbers, or a list of settings, may stand right above the names.
        return not are_settings and (len(earlier) > 2 or len(self.value_columns) == 1)
