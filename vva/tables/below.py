"""Find where the data end, if a legend or a closing sentence stands below them. Totals are left to `foot`."""

import re

from vva.errors import InputError
from vva.tables import foot, naming
from vva.tables.block import Block
from vva.tables.cells import Record, filled, is_rule, is_value
from vva.tables.context import Context
from vva.tables.other_tables import REPORT_ADVICE
from vva.tables.sample import Row, row_of

ROW_COUNT = re.compile(r"\(?\d+ rows?\b.*")
CLOSING_WORD = re.compile(r"(?i)\W*(?:end|eof|done|finished|stop)\W*")


def text_below(ending: list[Record], block: Block, first: int, context: Context) -> list[int]:
    """The lines of what follows the table. `ending` has the file's last rows, and the data begin on line `first`."""
    rows: list[Row] = []
    for at in reversed(range(len(ending))):
        record = ending[at]
        if not any(record.cells) or is_rule(record.cells):
            continue
        is_apart = at > 0 and not any(ending[at - 1].cells)
        row = row_of(record, block.sample.gaps, is_apart=is_apart)
        if row.line <= first or _is_data(row, block):
            break
        rows.insert(0, row)
    else:
        return []
    # Where blank lines stand between the rows of data, one sets nothing apart.
    is_spaced = sum(row.is_apart for row in block.run.rows[1:]) > 1
    start = next((at for at, row in enumerate(rows) if _is_text(row, block, row.is_apart and not is_spaced)), None)
    if start is None:
        start = next((at for at in range(len(rows)) if all(_is_remark(row) for row in rows[at:])), len(rows))
    below = rows[start:]
    if below and not _is_summary(below[0]) and any(_is_tabular(row) for row in below):
        context.marks.taken[below[0].line] = "in doubt"
        raise InputError(
            f"Another table seems to begin on {context.at(below[0].line)}. To read the one above it, set last_line to "
            f"{below[0].line - 1}. {REPORT_ADVICE}",
            parameter="last_line",
        )
    return [row.line for row in below]


def _is_remark(row: Row) -> bool:
    """'% load,1.5' may be a row of data."""
    return row.is_comment and (row.cells[0].startswith("# ") or not any(map(is_value, row.cells[1:50])))


def _is_summary(row: Row) -> bool:
    return row.starts_with_word and bool(row.values) and bool(foot.SUMMARY.fullmatch(row.cells[min(row.words)]))


def _is_tabular(row: Row) -> bool:
    return len(row.values) > len(row.words) + 1 and not _is_summary(row) and not row.is_setting


def _is_data(row: Row, block: Block) -> bool:
    if not row.values or (row.words and ROW_COUNT.fullmatch(row.record.text)):
        return False
    if not row.starts_with_word:
        return len(row.values) >= len(row.words) or block.fits(row)
    return block.is_exact(row) and not block.is_setting(row) and not row.is_apart and not _follows_no_key(row, block)


def _follows_no_key(row: Row, block: Block) -> bool:
    return bool(block.keys) and not block.keys & row.values


def _is_text(row: Row, block: Block, is_apart: bool) -> bool:
    if row.is_comment or not row.words:
        return False
    label, odd = row.cells[min(row.words)], block.odd_words(row)
    if _is_summary(row):
        return is_apart and not block.has_room_for(row)
    is_lone = filled(row.cells) == 1
    is_as_wide = not block.separator or len(row.cells) == block.width
    if foot.FOOTNOTE.match(row.record.text or label) and (is_apart or not block.is_exact(row)):
        return True
    if odd and block.lacks_readings(row, is_below_names=not is_apart):
        return False
    if is_apart:
        return not block.is_exact(row) and (bool(odd) or not is_as_wide or is_lone) and (block.used > 1 or " " in label)
    if row.values:
        # Too wide or narrow for a row of data, and it begins otherwise.
        begins_otherwise = min(row.words | row.values) in block.value_columns
        is_wordy = len(set(odd)) > max(1, len(row.values & block.value_columns)) and not row.values & block.keys
        is_prose = not block.is_exact(row) and (is_wordy or naming.is_prose(row, block))
        return (begins_otherwise and not is_as_wide) or is_prose
    if not block.has_room_for(row) or (not is_as_wide and min(row.words) in block.value_columns):
        return bool(odd) or block.separator == "spaces"
    if is_lone and (label.count(" ") > 2 or ": " in label or CLOSING_WORD.fullmatch(label)):
        # Unless the labels of the data are sentences too.
        labels = [other.cells[at] for other in block.run.rows for at in row.words & other.words]
        return bool(odd) or all(each.count(" ") < min(label.count(" "), 3) and ": " not in each for each in labels)
    is_spaced = block.separator == "spaces" and not block.word_columns
    return block.has_words_for_key(row) or len(set(odd)) > (1 if is_spaced else 2) or block.may_be_title(row)
