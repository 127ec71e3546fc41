"""JaamSim's run outputs (.dat) and logs. Each scenario may end in a row of means and half-widths."""

import re
from dataclasses import replace
from itertools import takewhile

from vva.tables.cells import Record, is_value
from vva.tables.context import Context
from vva.tables.grid import Grid, Source
from vva.tables.layouts import plain

EXPRESSION = re.compile(r"['(]*(?:\[[^\]]+\]|this)\.\w")
LABELS = ["Scenario", "Replication"]


def _header(source: Source) -> Record | None:
    """A log lists the model's settings above its header."""
    first = source.head[0]
    if first.cells[:2] == ["Simulation", "SoftwareName"]:
        return next((row for row in source.head if re.match(r"(this\.)?SimTime", row.cells[0])), None)
    has_means = any(_is_mean(row) and row.cells[0].isdigit() for row in source.head)
    for row in takewhile(lambda row: not any(map(is_value, row.cells[:20])), source.head[:10]):
        # The half-widths go in columns without names.
        is_labelled = row.cells[:2] == LABELS and has_means and "" in row.cells
        if is_labelled or any(EXPRESSION.match(cell) for cell in row.cells):
            return row
    return None


def recognises(source: Source) -> bool:
    return _header(source) is not None


def read(source: Source, context: Context) -> Grid:
    header = _header(source)
    if not header or header.cells[:2] != LABELS:
        return _without_unlabelled_means(plain.read(source, context, header.line if header else None), context)
    means = [row.line for row in source.records() if row.line > header.line and _is_mean(row)]
    context.left_out(means, "a scenario's means and half-widths, not a replication")
    return plain.read(source.without(set(means)), context, header.line)


def _is_mean(row: Record) -> bool:
    return row.cells[1:2] == [""] and any(row.cells)


def _without_unlabelled_means(grid: Grid, context: Context) -> Grid:
    """Without run labels, only the half-widths in the unnamed columns give the means away."""
    spare = next((column for column in grid.columns[1:] if not column.name and not column.is_empty), None)
    if spare is None:
        return grid
    if not spare.cells.has_nulls():
        context.notes.append("Each row is a scenario's mean, not a replication; the unnamed columns are half-widths.")
        named = [
            column if column.name or not at else replace(column, name=f"{grid.columns[at - 1].name} half-width")
            for at, column in enumerate(grid.columns)
        ]
        return replace(grid, columns=named)
    is_mean = spare.cells.is_not_null()
    context.left_out(grid.lines.filter(is_mean).to_list(), "a scenario's means and half-widths, not a replication")
    return grid.keep(~is_mean)
