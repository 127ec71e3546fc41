"""The tables of several files as one, with columns united by name and a column that says which file a row is from."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass

import polars as pl

from vva import wording
from vva.errors import InputError
from vva.tables import columns
from vva.tables.assembly import with_fill_values_noted
from vva.tables.limits import Limits, check_spread
from vva.tables.table import Table, match_name
from vva.tables.units import meant

FILE = "file"
MOST_NOTES = 30


@dataclass(frozen=True)
class Part:
    """One file's column."""

    file: str
    table: Table
    name: str

    @property
    def cells(self) -> pl.Series:
        return self.table.frame.get_column(self.name)

    @property
    def is_empty(self) -> bool:
        return self.cells.null_count() == self.table.rows


def unite(tables: Mapping[str, Table], limits: Limits, notes: list[str]) -> Table:
    """`tables` are by the name of their file. `notes` are those on the set as a whole."""
    united = _by_name(tables, limits)
    rows = sum(table.rows for table in tables.values())
    check_spread(rows, len(united), sum(table.rows * len(table.names) for table in tables.values()))
    notes = [f"Read {wording.count(len(tables), 'file')}. The column '{FILE}' names the file of each row.", *notes]
    if FILE in united:
        renamed = next(name for n in range(2, len(united) + 2) if (name := f"{FILE} ({n})") not in united)
        united = {renamed if name == FILE else name: parts for name, parts in united.items()}
        notes.append(f"Named the files' own column '{FILE}' '{renamed}'.")
    if partial := [name for name, parts in united.items() if len(parts) < len(tables)]:
        notes.append(f"Some files lack {wording.quoted(partial)}, so those cells are missing in their rows.")
    units = {name: unit for name, parts in united.items() if (unit := _unit(parts, notes))}
    joined = [_joined(parts, tables).alias(name) for name, parts in united.items()]
    files = pl.concat([pl.repeat(file, table.rows, dtype=pl.String, eager=True) for file, table in tables.items()])
    first, *others = tables.values()
    whole = Table(
        pl.DataFrame([*joined, files.alias(FILE)]).rechunk(),
        units=units,
        notes=(*notes, *_notes_of(tables)),
        index_columns=(
            *(name for name, parts in united.items() if any(p.name in p.table.index_columns for p in parts)),
            FILE,
        ),
        options={
            key: value for key, value in first.options.items() if all(t.options.get(key) == value for t in others)
        },
        strays={
            name: f"in '{part.file}', {part.table.strays[part.name]}"
            for name, parts in united.items()
            for part in reversed(parts)
            if part.name in part.table.strays
        },
        aliases={alias: name for table in tables.values() for alias, name in table.aliases.items() if name in united},
        real_columns=tuple(
            name for name, parts in united.items() if any(p.name in p.table.real_columns for p in parts)
        ),
    )
    return with_fill_values_noted(whole)


def _by_name(tables: Mapping[str, Table], limits: Limits) -> dict[str, list[Part]]:
    united: dict[str, list[Part]] = {}
    for file, table in tables.items():
        # A column goes with at most one of each other file, and one of exactly the same name comes first.
        own = set(table.names)
        free, before = [name for name in united if name not in own], len(united)
        for name in table.names:
            try:
                known = name if name in united else match_name(name, free)
            except InputError as error:
                raise InputError(f"The file '{file}' does not fit the files before it: {error}") from None
            if known not in (None, name):
                free.remove(known)
            united.setdefault(known or name, []).append(Part(file, table, name))
        limits.check_columns(len(united) + 1)
        if before and len(united) == before + len(own):
            raise InputError(
                f"The file '{file}' has no column in common with '{next(iter(tables))}'. It has "
                f"{wording.quoted(table.names)}. Leave out the one that does not belong, or upload it on its own."
            )
    return united


def _unit(parts: list[Part], notes: list[str]) -> str | None:
    stated = [(part, unit) for part in parts if (unit := part.table.units.get(part.name))]
    if not stated:
        return None
    first, unit = stated[0]
    for part, other in stated:
        if meant(other) != meant(unit):
            raise InputError(
                f"The file '{part.file}' has '{part.name}' in {other}, but '{first.file}' has it in {unit}. "
                "Write both files in one unit."
            )
    if silent := [part.file for part in parts if part.name not in part.table.units and not part.is_empty]:
        notes.append(f"Took '{first.name}' to be in {unit} in {wording.quoted(silent)} too, where no unit is stated.")
    return unit


def _joined(parts: list[Part], tables: Mapping[str, Table]) -> pl.Series:
    filled = [part for part in parts if not part.is_empty] or parts[:1]
    first = filled[0]
    for part in filled:
        if columns.kind_of(part.cells) != columns.kind_of(first.cells):
            raise _unlike(first, part)
    if len({part.cells.dtype for part in filled}) > 1 and any(part.cells.dtype.is_integer() for part in filled):
        raise InputError(
            f"'{first.name}' holds whole numbers too long to compute with in only some files, such as "
            f"'{next(part.file for part in filled if part.cells.dtype.is_integer())}'. List it under text_columns.",
            parameter="text_columns",
        )
    cells = dict(zip((part.file for part in filled), columns.in_one_type([p.cells for p in filled]), strict=True))
    blank = cells[first.file].clear()
    return pl.concat([cells[file] if file in cells else blank.clear(table.rows) for file, table in tables.items()])


def _unlike(first: Part, other: Part) -> InputError:
    held, unlike = (columns.HELD[columns.kind_of(part.cells)] for part in (first, other))
    stray = next((f"In '{p.file}', {p.table.strays[p.name]}" for p in (other, first) if p.name in p.table.strays), "")
    advice = f"{stray.rstrip('.')}." if stray else "Correct the file, or list the column under the option text_columns."
    return InputError(
        f"The file '{other.file}' has {unlike} in '{other.name}', but '{first.file}' has {held}. {advice}"
    )


def _notes_of(tables: Mapping[str, Table]) -> list[str]:
    """Each note once, with the files that it is about."""
    files = defaultdict(list)
    for file, table in tables.items():
        for note in table.notes:
            files[note].append(file)
    notes = [
        f"In {'every file' if len(named) == len(tables) > 1 else wording.quoted(named)}: {note}"
        for note, named in files.items()
    ]
    if len(notes) <= MOST_NOTES:
        return notes
    return [*notes[:MOST_NOTES], f"There are {len(notes) - MOST_NOTES:,} more notes. Read a file alone to see its own."]
