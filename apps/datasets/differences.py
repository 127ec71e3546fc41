"""Say how two readings of one file differ."""

from collections.abc import Iterator

import polars as pl

from vva import wording
from vva.stats.display import exact
from vva.tables import Table, columns

KINDS = {"number": "numbers", "text": "text", "datetime": "dates", "duration": "durations"}
LONGEST_QUOTE = 60


def in_words(stored: Table, today: Table) -> str:
    """One sentence, or nothing if they have the same rows, names, units, kinds and values."""
    found = "; ".join(_differences(stored, today))
    return found and f"By today's rules, {found}."


def _differences(stored: Table, today: Table) -> Iterator[str]:
    if stored.rows != today.rows:
        yield f"the table has {wording.count(today.rows, 'row')}, not {stored.rows:,}"
    if len(stored.names) == len(today.names):
        pairs = list(zip(stored.names, today.names, strict=True))
    else:
        yield f"the table has {wording.count(len(today.names), 'column')}, not {len(stored.names):,}"
        kept = set(today.names)
        pairs = [(name, name) for name in stored.names if name in kept]
    renamed = [f"{_quoted(old)} is named {_quoted(new)}" for old, new in pairs if old != new]
    yield from _first_of(renamed, "name")
    kinds = [
        f"{_quoted(new)} holds {KINDS[today.kind(new)]}, not {KINDS[stored.kind(old)]}"
        for old, new in pairs
        if stored.kind(old) != today.kind(new)
    ]
    yield from _first_of(kinds, "kind")
    units = [
        _unit(new, stored.units.get(old), today.units.get(new))
        for old, new in pairs
        if stored.units.get(old) != today.units.get(new)
    ]
    yield from _first_of(units, "unit")
    if stored.rows == today.rows:
        alike = [(old, new) for old, new in pairs if stored.kind(old) == today.kind(new)]
        changes = (_changed_value(stored.frame.get_column(old), today.frame.get_column(new)) for old, new in alike)
        yield from _first_of([change for change in changes if change], "values")


def _first_of(found: list[str], aspect: str) -> Iterator[str]:
    if len(found) > 1:
        others = wording.count(len(found) - 1, "more column differs", "more columns differ")
        yield f"{found[0]} ({others} in {aspect})"
    else:
        yield from found


def _unit(name: str, old: str | None, new: str | None) -> str:
    if old and new:
        return f"{_quoted(name)} is in {new}, not {old}"
    return f"{_quoted(name)} is in {new}, where it had no unit" if new else f"{_quoted(name)} is no longer in {old}"


def _changed_value(old: pl.Series, new: pl.Series) -> str:
    """Columns of one kind may be stored in two ways, such as whole numbers and floats."""
    comparable = [old, new]
    if old.dtype != new.dtype:
        is_text = columns.kind_of(old) == "text"
        comparable = [each.cast(pl.String) if is_text else pl.Series(columns.as_numbers(each)) for each in comparable]
    if not len(rows := comparable[0].ne_missing(comparable[1]).arg_true()):
        return ""
    was, now = (_cell(each.slice(rows[0], 1)) for each in (old, new))
    extent = wording.count(len(rows), "row")
    return f"{_quoted(new.name)} differs in {extent}, and row {rows[0] + 1:,} has {now}, not {was}"


def _cell(one: pl.Series) -> str:
    value = columns.shown(one)[0]
    return "a missing value" if value is None else _quoted(value) if isinstance(value, str) else exact(value)


def _quoted(text: str) -> str:
    return f"'{text[:LONGEST_QUOTE]}{'…' * (len(text) > LONGEST_QUOTE)}'"
