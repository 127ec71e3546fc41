"""From a grid to a table: names, units, values and row indexes."""

from dataclasses import replace

import polars as pl

from vva import editions, wording
from vva.errors import InputError
from vva.tables import fill_values, indexes, naming, units
from vva.tables.context import Context, excerpt
from vva.tables.conversion import Converter
from vva.tables.formats import percent_cells
from vva.tables.grid import Column, Grid
from vva.tables.table import Table, match_name

RECORDED_AS_GIVEN = {"missing", "text_columns", fill_values.OPTION}
MOST_DOUBTS = 10


def assemble(grid: Grid, context: Context, *, is_one_of_several: bool = False) -> Table:
    """The fill values of a set of files are left for `unite`, which sees all columns and all of their values."""
    columns = _without_spacers(grid.columns, context)
    if not len(grid.lines) or not columns:
        raise InputError("The file has no rows of data.")
    context.limits.check_rows(len(grid.lines))
    context.limits.check_columns(len(columns))
    written = [column.name for column in columns]
    names = _unique_names(written, context)
    stated = _units_in_names(columns, context)
    columns = [
        replace(column, name=name, unit=_unit(column, stated.get(column.name)))
        for column, name in zip(columns, names, strict=True)
    ]
    as_text = _text_columns(names, context)
    if context.sheets:
        columns = percent_cells.as_shown(columns, grid, as_text, context)
    drafts = Converter(grid.lines, context).convert(columns, as_text)
    values = [draft.cells if draft.values is None else draft.values for draft in drafts]
    unit_of = {d.column.name: d.unit for d, v in zip(drafts, values, strict=True) if d.unit and v.dtype != pl.String}
    if from_names := [f"{unit} for {excerpt(name)}" for name, unit in stated.items() if unit_of.get(name) == unit]:
        context.notes.append(f"Took units from the column names: {wording.listing(from_names)}.")
    counters = _index_columns(written, names, values, context)
    table = Table(
        pl.DataFrame([column.alias(name) for name, column in zip(names, values, strict=True)]),
        units=unit_of,
        notes=tuple(context.notes),
        index_columns=counters,
        options=context.used | context.options.model_dump(include=RECORDED_AS_GIVEN, exclude_none=True),
        sheets=context.sheets,
        strays={draft.column.name: draft.stray for draft in drafts if draft.stray},
        aliases=_aliases(columns),
    )
    return table if is_one_of_several else with_fill_values_noted(table)


def with_fill_values_noted(table: Table) -> Table:
    """Apply the table's option `fill_values`, and note what that did and which codes it leaves in doubt."""
    entries, notes = table.options.get(fill_values.OPTION), []
    if isinstance(entries, list) and entries:
        before, table = table.frame, table.with_fill_values(entries)
        named = dict.fromkeys(table.find(name) for name, code in map(fill_values.parse, entries) if code is not None)
        counts = {name: before.get_column(name).count() - table.frame.get_column(name).count() for name in named}
        if cells := [f"{wording.count(count, 'cell')} of {excerpt(name)}" for name, count in counts.items()]:
            notes.append(f"Counted fill values as missing: {wording.listing(cells)}.")
    doubted = [(name, codes) for name in table.names if (codes := table.suspected_fill_values(name))]
    notes += [fill_values.doubt(f"The column '{name}'", name, codes) for name, codes in doubted[:MOST_DOUBTS]]
    if others := [f"{name}={fill_values.spelt(code)}" for name, codes in doubted[MOST_DOUBTS:] for code in codes]:
        notes.append(f"Further columns may hold such codes, to be settled likewise: {wording.quoted(others)}.")
    return replace(table, notes=(*table.notes, *notes))


def _aliases(columns: list[Column]) -> dict[str, str]:
    """Where two columns are described alike, the description means the first."""
    names = {column.name for column in columns}
    return {
        alias: column.name for column in reversed(columns) for alias in column.aliases if alias and alias not in names
    }


def _without_spacers(columns: list[Column], context: Context) -> list[Column]:
    kept = [column for column in columns if column.name or not column.is_empty]
    if dropped := len(columns) - len(kept):
        context.notes.append(f"Left out {wording.count(dropped, 'column')} with neither a name nor values.")
    return kept


def _unique_names(written: list[str], context: Context) -> list[str]:
    names = naming.made_unique(written)
    changed = [excerpt(given) for name, given in zip(written, names, strict=True) if name != given]
    if changed and any(written):
        context.notes.append(f"Named the columns whose names are blank or repeated: {wording.listing(changed)}.")
    return names


def _units_in_names(columns: list[Column], context: Context) -> dict[str, str]:
    names = [column.name for column in columns]
    stated, at_first = units.in_names(names), units.in_names(names, knows_dymola=False)
    differs = any(not column.unit and stated.get(column.name) != at_first.get(column.name) for column in columns)
    return at_first if differs and not context.rules.corrects(editions.DERIVATIVE_NAMES) else stated


def _unit(column: Column, in_name: str | None) -> str | None:
    if column.unit and in_name and units.meant(column.unit) != in_name:
        raise InputError(f"Column {excerpt(column.name)} is also said to be in {column.unit}. Correct one of the two.")
    return column.unit or in_name


def _text_columns(names: list[str], context: Context) -> set[str]:
    found = set()
    for wanted in context.options.text_columns or ():
        if (name := match_name(wanted, names)) is None:
            raise InputError(
                f"text_columns: there is no column {excerpt(wanted)}. There are {wording.quoted(names)}.",
                parameter="text_columns",
            )
        found.add(name)
    return found


def _index_columns(written: list[str], names: list[str], values: list[pl.Series], context: Context) -> tuple[str, ...]:
    # A table of one column has nothing else to offer, and without a header no column is unnamed on purpose.
    may_have = len(names) > 1 and any(written)
    found = tuple(
        names[at] for at, name in enumerate(written) if may_have and indexes.is_index(name, values[at], is_first=not at)
    )
    wanted = context.options.row_indexes is not False
    if found:
        context.settle("row_indexes", wanted)
    if found and wanted:
        listed = wording.listing(map(excerpt, found))
        context.notes.append(f"Took {listed} for a row index, which methods leave out unless it is chosen.")
    return found if wanted else ()
