"""What a line above the block of data may be, and which rows of a header hold its names and its units."""

import re
from dataclasses import dataclass, field, replace
from itertools import chain

from vva.errors import InputError
from vva.tables import indexes, naming, units
from vva.tables.block import Block
from vva.tables.cells import Record, filled, reach
from vva.tables.context import Context
from vva.tables.sample import Row, row_of

NAME = re.compile(r"[\w#%]|^.$|\(-\)|\[-\]")
TYPES = re.compile(
    r"(?i)<?(?:u?int(?:eger)?|float|double|dbl|real|num(?:eric|ber)?|decimal|str(?:ing)?|text|cha?r|fct|bool(?:ean)?"
    r"|object|date(?:time)?|long|[fiu](?=\d\d))\d{0,2}>?|avg|smp|tot|max|min|std|wvc|tm[xn]"
)


@dataclass
class Heading:
    """The lines that head the data, each cut into cells that stand over the block's columns."""

    # The first row of data.
    first: Row
    names: Row | None = None
    units: Row | None = None
    # Descriptions, types and the like.
    further: list[Row] = field(default_factory=list)


def is_types(row: Row, block: Block) -> bool:
    odd = block.odd_words(row)
    return row.is_formats or (bool(odd) and all(map(TYPES.fullmatch, odd)))


class HeaderRows:
    def __init__(self, block: Block, context: Context) -> None:
        self.block, self.context, self.options = block, context, context.options
        self.rows = block.sample.rows

    def laid_over(self, row: Row) -> Row:
        """The row as it reads as part of a header. It keeps its record, and whether it is a comment."""
        seen = row_of(Record(row.line, ["x", *naming.cells_over(row, self.block)]))
        values, words = (frozenset(at - 1 for at in places if at) for places in (seen.values, seen.words))
        return row if row.is_formats else replace(row, cells=seen.cells[1:], values=values, words=words)

    def covers(self, row: Row) -> bool:
        """Whether a row that is laid over the block has a word for most of its columns."""
        block, odd = self.block, self.block.odd_words(row)
        if block.separator == "spaces":
            fits = (len(row.cells) == block.width and all(map(NAME.search, row.cells[1:]))) or self._lacks_one_name(row)
        elif row.is_comment:
            fits = reach(row.cells) <= block.width and len(row.cells) >= block.reach
        else:
            # Only right above the data may a header name more columns than the rows have.
            is_near = reach(row.cells) <= block.width or (not row.values and block.first.line - row.line <= 3)
            fits = not block.separator or (len(row.cells) >= block.reach and is_near) or self._lacks_one_name(row)
        is_wordy = len(odd) > len(row.values & block.value_columns) or bool(row.words & block.keys and odd[1:])
        is_full = 2 * filled(row.cells) > block.used or self._is_sparse_header(row) or self._lacks_one_name(row)
        return fits and is_wordy and is_full

    def _is_sparse_header(self, row: Row) -> bool:
        return row.line == 1 and self.block.first.line == 2 and len(row.cells) > 1

    def _lacks_one_name(self, row: Row) -> bool:
        data = [each.record for each in self.block.run.rows]
        return naming.has_row_names(row.record, row.cells, data)

    def could_name(self, row: Row) -> bool:
        block = self.block
        is_data = not row.is_comment and block.lacks_readings(row)
        is_remark = row.is_comment and not row.starts_with_word
        return self.covers(row) and not (is_data or is_remark or row.is_formats or naming.is_prose(row, block))

    def is_data(self, row: Row) -> bool:
        return self.block.lacks_readings(row, is_below_names=True)

    def is_wholly_units(self, row: Row) -> bool:
        cells = [cell for cell in row.cells if cell.lower() not in units.NO_UNIT]
        is_full = len(row.cells) >= self.block.reach and (filled(row.cells) > 1 or self.block.used <= 2)
        return is_full and self.block.is_units(row) and 3 * sum(map(units.resembles, cells)) > 2 * len(cells)

    def may_be_units(self, row: Row) -> bool:
        """For a row that is surely part of the header: short words, of which some are units that we know."""
        odd = self.block.odd_words(row)
        are_short = all(len(word) <= 12 and " " not in word for word in odd)
        return (
            are_short
            and not row.is_formats
            and self.is_as_wide(row)
            and 0 < len(odd) <= 4 * sum(map(units.resembles, odd))
        )

    def is_as_wide(self, row: Row) -> bool:
        if self.block.separator == "spaces":
            return len(row.cells) == self.block.width
        is_within = (
            not self.block.separator or reach(row.cells) <= self.block.width or row.line > self.block.first.line - 3
        )
        return is_within and (not row.is_comment or len(row.cells) >= self.block.reach)

    def choose_names(self, heading: Heading) -> None:
        """Of several rows of words, the names are the short ones that stand above the units."""
        block = self.block
        rows = [row for row in (heading.names, *heading.further) if row]
        fitting = [row for row in rows if self.covers(row) and not naming.is_prose(row, block)] or rows[:1]
        plain = [row for row in fitting if not row.is_comment and not block.is_units(row)]
        proper = [row for row in plain or fitting if not block.is_units(row) and not is_types(row, block)]
        unit_line = next((row.line for row in rows if block.is_units(row)), 0)
        proper = [row for row in proper if row.line < unit_line] or proper
        distinct = [row for row in proper if len(set(filter(None, row.cells))) == filled(row.cells)]
        short = [row for row in distinct if not any(" " in cell for cell in row.cells) and not row.values]
        declared = [row for row in rows if naming.declared_in(row.record, block.reach)]
        if not proper:
            # Names such as 't' and 'h' look like units, but less so than units do.
            proper = [min(fitting, key=lambda row: (is_types(row, block), sum(map(units.resembles, row.cells))))]
        shortest = sorted(distinct, key=lambda row: sum(map(len, row.cells)))
        heading.names = declared[-1] if declared else self._likeliest(short) if short else (shortest or proper[-1:])[0]
        heading.further = [row for row in rows if row is not heading.names]

    def _likeliest(self, rows: list[Row]) -> Row:
        """The upper of two rows of short words may be a title or a setting, and the lower may hold unknown units."""
        block = self.block
        clocked = [
            row for row in rows if any(indexes.names_a_clock(row.cells[at]) for at in row.words & {0, *block.keys})
        ]
        if len(rows) == 1 or len(clocked) == 1:
            return (clocked or rows)[0]
        if len(rows) > 2 or any(
            row.line == rows[-1].line + 1 and block.is_units(self.laid_over(row)) for row in self.rows
        ):
            return rows[-1]
        is_settled = self.options.first_line or self.options.units_line == rows[1].line
        if is_settled or any(map(units.resembles, block.odd_words(rows[1]))):
            return rows[0]
        self.context.marks.taken |= {row.line: "in doubt" for row in rows}
        raise InputError(
            f"Either of {self.context.at(rows[0].line, rows[1].line)} may hold the names of the columns. "
            "Set header_line to the one that does.",
            parameter="header_line",
        )

    def find_units(self, heading: Heading) -> None:
        """Below the names, or else right above them."""
        wanted, names = self.options.units_line, heading.names
        if wanted is not None:
            heading.units = next((self.laid_over(row) for row in self.rows if row.line == wanted), None)
        elif names:
            below = [row for row in heading.further if row.line > names.line]
            over = [self.laid_over(row) for row in self.rows if row.line == names.line - 1]
            are_headings = any(naming.are_headings(row.record, names.record) for row in over)
            over = [row for row in over if not are_headings and self.is_wholly_units(row)]
            stated = below[:1] if self.options.units_row else []
            likely = [row for row in (*below, *over) if self.block.is_units(row) and self.is_as_wide(row)]
            likely.sort(key=lambda row: not self.is_wholly_units(row))
            possible = (row for row in below[:1] if self.options.units_row is None and self.may_be_units(row))
            heading.units = next(chain(stated, likely, possible), None)
        heading.further = [row for row in heading.further if not heading.units or row.line != heading.units.line]
