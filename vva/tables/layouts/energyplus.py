"""EnergyPlus's CSV: names such as 'Zone:Temperature [C](Hourly)', and times without a year that end at 24:00."""

import re
from dataclasses import replace

import polars as pl

from vva.tables import units
from vva.tables.context import Context
from vva.tables.grid import Column, Grid, Source
from vva.tables.layouts import plain

NAME = re.compile(r".*\[([^\]]*)\] ?\([A-Za-z ]+\)(?::\w+)?")
TIME = r"^([0-9]{2})/([0-9]{2})(?: +([0-9]{2}:[0-9]{2}(?::[0-9]{2})?))?$"
# Any years would do.
COMMON_YEAR, LEAP_YEAR = 2001, 2000


def recognises(source: Source) -> bool:
    first, *others = source.head[0].cells
    return first == "Date/Time" and any(NAME.fullmatch(name[-300:]) for name in others[:5])


def read(source: Source, context: Context) -> Grid:
    grid = plain.read(source, context, source.head[0].line)
    time, *others = grid.columns
    stated = [NAME.fullmatch(column.name[-300:]) for column in others]
    others = [
        replace(column, unit=units.stated(found[1]) if found else column.unit)
        for column, found in zip(others, stated, strict=True)
    ]
    is_wanted_as_text = time.name in (context.options.text_columns or ())
    return replace(grid, columns=[time if is_wanted_as_text else _with_year(time, context), *others])


def _with_year(time: Column, context: Context) -> Column:
    cells = time.cells
    if cells.dtype != pl.String or not cells.count() or not cells.str.contains(TIME).all():
        return time
    year = LEAP_YEAR if cells.str.starts_with("02/29").any() else COMMON_YEAR
    context.notes.append(f"The file's times have no year, so they are put in {year}. 24:00 is the next day's 00:00.")
    return replace(time, cells=cells.str.replace(TIME, f"{year}-${{1}}-${{2}} ${{3}}").str.strip_chars_end(), seen=None)
