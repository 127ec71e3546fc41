"""Find the header among the lines above the block of data, and tell it from titles and from data without readings."""

from itertools import pairwise, takewhile

from vva.errors import InputError
from vva.tables import naming, units
from vva.tables.block import Block
from vva.tables.cells import filled, reach
from vva.tables.context import Context, excerpt
from vva.tables.header_rows import HeaderRows, Heading, is_types
from vva.tables.sample import Row

# More rows than this without a number are data, whatever they say.
TALLEST_HEADER = 6
# How far up names are looked for, in comments and in lines that are neither names nor data.
NEAREST_COMMENTS, MOST_PASSED_OVER = 6, 3


class Reader:
    def __init__(self, block: Block, context: Context) -> None:
        self.block, self.context, self.options = block, context, context.options
        self.rows, self.kinds = block.sample.rows, HeaderRows(block, context)
        self.comments = [row for row in self.rows if row.is_comment]

    def heading(self, line: int | None) -> Heading:
        """`line` is that of the names where it is known, and 0 where there are none."""
        first = self.block.first
        above = [row for row in self.rows if row.line < first.line]
        if names := next((row for row in above if row.line == line), None):
            return self._below(self.kinds.laid_over(names), [row for row in above if row.line > names.line])
        top = self._top_of_header(above) if line is None else None
        if top is None and line is None and self._is_numbered_header(first):
            return self._with_numbered_header(first)
        top = top or (self._misfit_header(above) if line is None else None)
        if top is None:
            return self._without_names(above)
        heading = self._below(top, [row for row in above if row.line > top.line])
        self.kinds.choose_names(heading)
        return heading

    def _is_numbered_header(self, row: Row) -> bool:
        others = [each for each in self.rows if each.line > row.line and self.block.fits(each)]
        is_free = row.line != self.options.first_line and (self.block.width > 1 or bool(row.words))
        following = next((each for each in self.rows if each.line > row.line), row)
        if is_free and following.line == row.line + 1 and not following.values and self._only_heads(following):
            return True
        is_scale = row.starts_with_word and _rises_evenly(row) and not any(map(_rises_evenly, others))
        return is_free and (is_scale or naming.is_numbered_header(row, others, self.block.value_columns))

    def _only_heads(self, row: Row) -> bool:
        """Whether the row is one that stands right below names."""
        return row.is_formats or (self.block.is_units(row) and len(self.block.odd_words(row)) > 1)

    def _with_numbered_header(self, names: Row) -> Heading:
        later = [row for row in self.rows if row.line > names.line]
        between = list(takewhile(lambda row: not self.block.fits(row), later))
        self.block.first = later[len(between)] if len(between) < len(later) else self.block.last
        return self._below(names, between)

    def _without_names(self, above: list[Row]) -> Heading:
        heading = Heading(self.block.first)
        for row in reversed([row for row in above if not row.is_comment]):
            if not self.block.lacks_readings(row) or naming.is_prose(row, self.block):
                break
            heading.first = row
        # Some programs say first how many rows will follow.
        is_count = filled(heading.first.cells) == len(heading.first.cells) == 1 < self.block.reach
        if is_count and heading.first.cells[0].isdigit() and self.block.separator == "spaces":
            heading.first = next(row for row in self.rows if row.line > heading.first.line and not row.is_comment)
        return heading

    def _stack(self, above: list[Row]) -> list[Row]:
        """From the block upwards, the rows that may be its header or data without readings."""
        block, stack = self.block, list[Row]()
        passed, may_have_names, has_names = 0, False, False
        for row in (self.kinds.laid_over(row) for row in reversed(above) if not row.is_comment):
            could_name, is_units, is_data = self.kinds.could_name(row), block.is_units(row), self.kinds.is_data(row)
            belongs = could_name or is_units or is_data or row.is_formats
            if may_have_names and stack[-1].is_apart:
                break
            if has_names and not (belongs and self._joins(row, stack[-1])):
                break
            if belongs or (row.values and block.has_room_for(row) and row.words and not row.is_setting):
                stack.append(row)
                may_have_names |= could_name and not is_units
                has_names |= could_name and not (is_units or is_data or row.values)
            elif (passed := passed + 1) > MOST_PASSED_OVER or block.is_exact(row) or may_have_names:
                break
        return stack

    def _top_of_header(self, above: list[Row]) -> Row | None:
        """The topmost of the rows that could name the columns and stand together, nearest above the data."""
        block, found = self.block, self._stack(above)
        comments = [row for row in above[-NEAREST_COMMENTS - len(found) :] if row.is_comment]
        named = [row for row in found if self.kinds.could_name(row)]
        commented = [row for row in map(self.kinds.laid_over, comments) if self.kinds.could_name(row)]
        proper = [row for row in commented if not block.is_units(row) and not is_types(row, block)]
        declared = [self.kinds.laid_over(row) for row in above if naming.declared_in(row.record, block.reach)]
        is_outranked = bool(declared and named) and len(named[0].cells) < block.reach
        if named and not is_outranked and not self._yields_to_comments(named, proper):
            are_units_first = [self.kinds.is_wholly_units(row) for row in named[-2:]] == [False, True]
            return named[-2 if are_units_first and (block.reach > 1 or not self.kinds.is_data(named[-2])) else -1]
        return next(iter(declared[-1:] or proper[-1:] or commented[-2:]), None)

    def _yields_to_comments(self, named: list[Row], commented: list[Row]) -> bool:
        """Whether a comment has the names: the other rows are its units or data, or stand off above it."""
        if all(self.kinds.is_data(row) or self.block.is_units(row) for row in named):
            return any(row.line == named[-1].line - 1 for row in commented)
        between = [row for row in self.rows if commented and named[0].line < row.line <= commented[-1].line]
        is_title = bool(between) and self.block.may_be_title(named[0])
        return is_title or any(row.is_apart or not row.is_comment for row in between)

    def _joins(self, upper: Row, lower: Row) -> bool:
        """Whether a row can be part of the same header as the one below it, and is no title or line of settings."""
        block = self.block
        if block.is_units(upper):
            return True
        if block.may_be_title(upper) or any(upper.line < row.line < lower.line for row in self.comments):
            return False
        if block.is_units(lower) or self.kinds.is_data(lower):
            return not upper.values or filled(upper.cells) >= block.used
        is_full = filled(upper.cells) >= min(filled(lower.cells), block.used) and reach(upper.cells) <= block.width
        return is_full and not upper.values

    def _misfit_header(self, above: list[Row]) -> Row | None:
        """Words right above the data that do not fit it. The rows are measured against them, and reported."""
        if not above or self.options.first_line or naming.numbered_names(above, self.block.reach):
            return None
        row, block = above[-1], self.block
        if row.is_comment or row.values or naming.is_prose(row, block) or block.lacks_readings(row):
            return None
        is_lone_name = block.used <= 2 and " " not in row.cells[0] and block.separator != "spaces"
        if filled(row.cells) == 1:
            return self.kinds.laid_over(row) if is_lone_name and not block.first.is_apart else None
        if block.separator == "spaces":
            return None if block.first.is_apart else row
        return self.kinds.laid_over(row)

    def _below(self, names: Row, between: list[Row]) -> Heading:
        """Part the rows between the names and the block into the rest of the header and the start of the data."""
        block, laid = self.block, [self.kinds.laid_over(row) for row in between]
        end = 0
        for at, row in enumerate(laid):
            if self._is_sure_header(row):
                end = at + 1
            elif row.is_comment:
                continue
            elif self.kinds.is_data(between[at]) and not block.is_units(row):
                break
            elif at < TALLEST_HEADER and (self._is_stated_units(row, names) or is_types(row, block)):
                end = at + 1
        rest = [row for row in between[end:] if not row.is_comment]
        while rest and len(rest) <= TALLEST_HEADER and self._is_further_header(rest[0], names, rest[1:]):
            rest.pop(0)
        # Below several rows of names, pandas gives the name of its index a row of its own.
        levels = [row for row in self.rows if abs(row.line - names.line) <= 1 and not row.cells[0]]
        is_tall = len(levels) > 1 and not names.cells[0]
        if is_tall and len(rest) == 1 and rest[0].words == {0} and filled(rest[0].cells) == 1:
            rest.pop()
        heading = Heading(rest[0] if rest else block.first, names)
        heading.further = [row for row in laid if row.line < heading.first.line]
        return heading

    def _is_stated_units(self, row: Row, names: Row) -> bool:
        is_denied = self.options.units_row is False and self._is_next(row, names)
        return self.block.is_units(row) and not is_denied

    def _is_next(self, row: Row, names: Row) -> bool:
        return next(each.line for each in self.rows if each.line > names.line) == row.line

    def _is_sure_header(self, row: Row) -> bool:
        if row.is_formats or row.line == self.options.units_line or naming.declared_in(row.record, self.block.reach):
            return True
        is_denied = self.options.units_row is False and self.block.is_units(row)
        return self.block.has_words_for_key(row) and not is_denied

    def _is_further_header(self, row: Row, names: Row, later: list[Row]) -> bool:
        """For a row that is neither plainly part of the header nor plainly data."""
        block, odd = self.block, self.block.odd_words(row)
        stated = self.options.units_row
        if stated is not None and self._is_next(row, names) and (stated or block.is_units(row)):
            return stated
        is_shared = any(other.cells[at : at + 1] == [row.cells[at]] for other in later for at in row.words)
        if block.separator == "spaces" and not block.has_room_for(row):
            return len(row.words) > len(row.values)
        if self.kinds.is_data(row) or row.values or (is_shared and block.has_room_for(row)):
            return False
        if not block.has_room_for(row) or (filled(row.cells) == 1 < block.used and row.words & block.keys):
            return not row.words.isdisjoint(block.value_columns) and len(odd) == 1
        if len(set(odd)) < 2:
            return False
        are_headings = len(set(filter(None, names.cells))) < filled(names.cells)
        if (
            are_headings
            or len(set(odd)) > 2
            or any(map(units.resembles, odd))
            or (self.options.first_line or 0) > row.line
        ):
            return True
        if self.options.first_line:
            return False
        self.context.marks.taken[row.line] = "in doubt"
        raise InputError(
            f"{self.context.at(row.line).capitalize()} has {excerpt(odd[0])} where numbers are due. If it is data, set "
            f"first_line to {row.line}. If it holds the names, set header_line to {row.line}. If it only describes "
            f"them, set first_line to {block.first.line}.",
            parameter="first_line",
        )


def _rises_evenly(row: Row) -> bool:
    """As the speeds or wavelengths do that name a table's columns."""
    try:
        numbers = [float(row.cells[at]) for at in sorted(row.values)][:6]
    except ValueError:
        return False
    steps = {round(b - a, 9) for a, b in pairwise(numbers)}
    return len(numbers) > 3 and len(steps) == 1 and min(steps) > 0
