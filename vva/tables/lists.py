"""Cells that would read as one number, date or duration, but are more likely a list, a range, a pair or a label.

Each function takes a column that reads as a whole, and marks the cells that speak against that reading.
"""

import polars as pl

from vva.tables.numerals import LOOKALIKES, Numerals

NO_NUMBERS = (
    # Further items where a unit would stand: 3[min], 4[min] and 5 [2, 9].
    r"\[.*[\[\]].*\]|\[.*[0-9] ?[,;].*\]|\[[^\p{L}%‰°/]*(?:[02-9]|1[^\]]*1)[^\p{L}%‰°/]*\]",
    # Thousands are grouped by one sign: 1,234 567.
    r"[.,][0-9]{3}[ '][0-9]",
    # Fortran writes a point or a signed exponent, unlike the label 2D6.
    r"^[0-9]+[dD][0-9]+$",
    # It drops the E only from 100 on, and doubles end at 324: 0.5-500 is a range.
    r"\.[0-9]+[+-](?:0[0-9]{2}|32[5-9]|3[3-9][0-9]|[4-9][0-9]{2})$",
)
SEVERAL_GROUPS = r"^[+-]?[0-9]+(?:(?:,[0-9]+){2,}|(?:\.[0-9]+){2,})$"
SEVERAL_COMMAS = r"^[+-]?[0-9]+(?:,[0-9]+){2,}$"
PAIR = r"^[+-]?[0-9]+,(?:0|[1-9][0-9]*)$"
# Items of one length, as in 100,200,300 and 100 200, or lakhs, as in 12,34,567.
EVEN_ITEMS = r"^[1-9][0-9]{2}(?:(?:[.,][1-9][0-9]{2}){2,}|(?: [1-9][0-9]{2})+)$"
LAKHS = r"^[1-9][0-9]?(?:,[1-9][0-9])+,[1-9][0-9]{2}$"
# The signs within a date do not change, but for the Nordic 31/1-24: 1.5, 2000 is a pair, and 10-12.50 a range.
NO_DATE = r"^[0-9]+(?:\. ?[0-9]+(?:[-/,]| [0-9])|- ?[0-9]+(?:[./,]| [0-9]+(?:$|[^:0-9]))|/ ?[0-9]+[.,])"
TIME_SLOT = r"\s(?P<start>[0-9]{1,2}:[0-9]{2}) ?-(?P<end>[0-9]{2}:[0-9]{2})$"
NO_DURATIONS = (
    # After a count of days, hours have two digits and stay below 24.
    r"^[-−]?[0-9]+[.:](?:[0-9]|2[4-9]|[3-9][0-9]|[0-9]{3,}):[0-9]{2}:[0-9]{2}",
    # 5 min, 300 s are two values.
    r"[a-z], ?(?:[6-9][0-9]|[1-9][0-9]{2,})(?:[.,][0-9]+)? ?(?:m|mins?|minutes?|s|secs?|seconds?)\b",
)


def among_numbers(cells: pl.Series, numbers: Numerals) -> pl.Series:
    found = cells.str.contains("|".join(NO_NUMBERS))
    if not numbers.unit and cells.str.starts_with("(").any():
        found |= _bracketed(cells.str.replace_many(LOOKALIKES))
    if len(numbers.evidence) > 1:
        # Beside 1,2 the commas of 100,200,300 group no thousands.
        found |= numbers.bare.str.contains(SEVERAL_GROUPS)
    return found.fill_null(False)


def _bracketed(cells: pl.Series) -> pl.Series:
    """Brackets mean a minus only beside numbers without them, or around what can only be an amount of money."""
    inside = cells.str.starts_with("(")
    if cells.str.contains(r"[0-9][.,' ][0-9]{3}[.,][0-9]{2}\)?$").any():
        return inside & False
    outside = cells.filter(~inside)
    if outside.is_empty():
        return inside
    return inside & cells.str.contains(",(?:[0-9]{0,2}|[0-9]{4,})\\)") & (not outside.str.contains(",").any())


def in_doubt(numbers: Numerals) -> pl.Series:
    """Cells such as 100,200,300, if no other cell shows that the column groups thousands."""
    either = numbers.bare.str.contains(f"{EVEN_ITEMS}|{LAKHS}").fill_null(False)
    if numbers.unit or not either.any():
        return either & False
    shows = numbers.bare.filter(~either).str.contains(r"^-|[., ]0|^[0-9]{1,2}[., ]|[.,][0-9]{1,2}$")
    return either & (not shows.any())


def among_dates(cells: pl.Series) -> pl.Series:
    found = cells.str.contains(NO_DATE)
    # 08:00-09:00 is a span of time. As an offset from UTC, the second part would not always be the later.
    if cells.drop_nulls().head(1).str.contains(TIME_SLOT).all():
        slots = cells.drop_nulls().str.extract_groups(TIME_SLOT).struct.unnest()
        if (slots["start"].str.zfill(5) < slots["end"]).fill_null(False).all():
            found |= cells.is_not_null()
    # 2010-11 and 2011-12 are seasons.
    if cells.str.contains("^[0-9]{4}-[0-9]{2}$").all() and cells.drop_nulls().n_unique() > 1:
        found |= ((cells.str.head(4).cast(pl.Int64) + 1) % 100 == cells.str.tail(2).cast(pl.Int64)).all()
    return (found & cells.is_not_null()).fill_null(False)


def among_durations(cells: pl.Series) -> pl.Series:
    return cells.str.contains("|".join(NO_DURATIONS)).fill_null(False)
