"""LabVIEW's measurement files (.lvm): a header for the file, then one for each segment, which gives the units."""

from collections.abc import Iterator
from dataclasses import replace

from vva.errors import InputError
from vva.tables import units
from vva.tables.cells import Record, reach
from vva.tables.context import Context
from vva.tables.grid import Grid, Source
from vva.tables.layouts import plain

NAMES, UNITS, SEGMENT = "X_Value", "Y_Unit_Label", "Channels"


def _header(source: Source) -> Record | None:
    return next((row for row in source.head if row.cells[0] == NAMES), None)


def recognises(source: Source) -> bool:
    return source.head[0].cells[0] == "LabVIEW Measurement" and _header(source) is not None


def read(source: Source, context: Context) -> Grid:
    header = _header(source) or source.head[0]
    about = {row.cells[0]: row for row in source.head if row.line < header.line}
    if later := set(_later_headers(source, header, about.get(UNITS), context)):
        context.left_out(sorted(later), "the header of a further segment")
        source = source.without(later)
    grid = plain.read(source, context, header.line)
    if UNITS not in about or context.options.units_line is not None:
        return grid
    context.marks.taken[about[UNITS].line] = "units"
    context.notes.append(f"Took {context.at(about[UNITS].line)} for units.")
    stated = dict(enumerate(map(units.stated, about[UNITS].cells)))
    is_timed = "X_Dimension" in about and set(about["X_Dimension"].cells[1:]) <= {"Time", ""}
    columns = [
        replace(column, unit=("s" if is_timed else None) if column.name == NAMES else stated.get(at))
        for at, column in enumerate(grid.columns)
    ]
    return replace(grid, columns=columns)


def _later_headers(source: Source, header: Record, stated: Record | None, context: Context) -> Iterator[int]:
    is_within = False
    for row in source.records():
        if row.line <= header.line or not any(row.cells) or row.line > (context.options.last_line or row.line):
            continue
        is_within = is_within or row.cells[0] == SEGMENT
        first = {NAMES: header, UNITS: stated}.get(row.cells[0])
        if first and row.cells[: reach(row.cells)] != first.cells[: reach(first.cells)]:
            raise InputError(
                f"{context.at(row.line).capitalize()} gives other channels or units than {context.at(first.line)}. "
                "Save each segment in a file of its own."
            )
        if is_within:
            yield row.line
        is_within = is_within and row.cells[0] != NAMES
