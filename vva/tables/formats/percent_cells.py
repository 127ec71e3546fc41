"""A workbook stores 0.775 for a cell that shows 77.5%. What that means depends on the unit of its column."""

from collections import defaultdict
from dataclasses import replace
from decimal import Decimal

import polars as pl

from vva import editions, wording
from vva.tables.cells import MISSING_AMONG_VALUES, TYPED
from vva.tables.context import Context, excerpt
from vva.tables.grid import Column, Grid

# Ends the stored number of such a cell. To all that look for the table's shape, it is a number like any other.
PERCENT = 2 * TYPED
AS_SHOWN = "Read cells in percent format as they are shown, so that 12% is 12,"
AS_FRACTIONS = "Read percentages as fractions, so that 12% is 0.12,"


def as_shown(columns: list[Column], grid: Grid, as_text: set[str], context: Context) -> list[Column]:
    """The columns, which have their units by now, with such cells read as '77.5%' is in a CSV."""
    remarks: dict[str, list[str]] = defaultdict(list)
    read = []
    for column in columns:
        if column.cells.dtype == pl.String and (marked := column.cells.str.ends_with(PERCENT).fill_null(False)).any():
            # A whole number has no point to vouch for.
            stored = column.cells.str.replace(f"^(-?[0-9]+){PERCENT}$", "${1}").str.replace(f"{PERCENT}$", TYPED)
            column = replace(column, cells=stored, seen=None)
            if column.name not in as_text:
                column, remark = _read(column, marked, grid, context)
                remarks[remark].append(column.name)
        read.append(column)
    context.notes += [f"{said} in {wording.listing(map(excerpt, names))}." for said, names in remarks.items() if said]
    return read


def _read(column: Column, marked: pl.Series, grid: Grid, context: Context) -> tuple[Column, str]:
    """The column, and what to remark of it."""
    text = column.cells.str.strip_chars_end(TYPED)
    is_gap = text.str.to_lowercase().is_in(list(MISSING_AMONG_VALUES)) | text.is_in(context.options.missing or [])
    present = ~is_gap.fill_null(True)
    marked, others = present & marked, present & ~marked
    # Zero is the same on either scale.
    plain = others & (text.cast(pl.Float64, strict=False) != 0).fill_null(False)
    if not marked.any():
        return column, ""
    # Beside plain numbers, or under another unit, the text of a CSV would be no number at all.
    stays = column.unit != "%" and (column.unit or plain.any())
    if not stays and not context.rules.corrects(editions.PERCENT_CELLS):
        return column, ""
    if plain.any():
        lines = grid.lines if column.lines is None else column.lines
        first, odd = (context.at(lines[cells.arg_true()[0]]) for cells in (marked, plain))
        context.notes.append(
            f"{excerpt(column.name)} mixes cells in percent format, as on {first}, with plain numbers, as on {odd}. "
            "Check that both are on the same scale."
        )
    if stays:
        return column, AS_FRACTIONS
    if column.unit == "%":
        return _in_percent(column, marked, TYPED), AS_SHOWN
    if (others & text.str.ends_with("%")).any():
        return _in_percent(column, marked, "%"), ""
    return replace(column, unit="fraction"), AS_FRACTIONS


def _in_percent(column: Column, marked: pl.Series, ending: str) -> Column:
    """Moving the point in the text gives exactly 7 for 0.07; multiplying by 100 does not."""
    stored = column.cells.filter(marked).str.strip_chars_end(TYPED)
    shown = [f"{Decimal(cell).scaleb(2):f}" for cell in stored]
    cells = [cell + ending if "." in cell or ending != TYPED else cell for cell in shown]
    return replace(column, cells=column.cells.clone().scatter(marked.arg_true(), cells))
