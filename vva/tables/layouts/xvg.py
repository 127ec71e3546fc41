"""Grace's .xvg, as GROMACS writes it: lines that begin with @ label the axes and give each column a legend."""

import re
from dataclasses import replace
from itertools import takewhile

from vva.tables import units
from vva.tables.context import Context
from vva.tables.grid import Grid, Source
from vva.tables.layouts import plain

LABEL = re.compile(r'@\s*(?:([xy])axis\s+label|s(\d{1,6})\s+legend|legend\s+string\s+(\d{1,6})|(title))\s+"(.*)"\s*')
TYPE = re.compile(r"@\s*type\s+(\w+)\s*", re.IGNORECASE)
ONE_UNIT = re.compile(r"([^()]*?)\s*\(([^()]+)\)")


def recognises(source: Source) -> bool:
    return any(LABEL.fullmatch(row.text) or TYPE.fullmatch(row.text) for row in source.head[:200])


def read(source: Source, context: Context) -> Grid:
    commands = list(takewhile(lambda row: row.text.lstrip()[:1] in ("@", "#", ""), source.records()))
    grid = plain.read(source, context, 0)
    if context.options.header_line:
        return grid
    found = {row.line: label for row in commands if (label := LABEL.fullmatch(row.text))}
    labels = {next(filter(None, label.groups()[:4])): label[5].strip() for label in found.values()}
    axis = ONE_UNIT.fullmatch(labels.get("y", ""))
    unit_of = dict(enumerate(_units(labels.get("y", ""), len(grid.columns) - 1), 1))
    unit_of[0] = next(iter(_units(labels.get("x", ""), 1)), None)
    names = [labels.get("x", ""), *(labels.get(str(at), "") for at in range(len(grid.columns) - 1))]
    if len(names) == 2 and not names[1]:
        names[1] = (axis[1] if axis else labels.get("y")) or labels.get("title", "")
    # Other types give a set further columns, such as its errors, which no legend counts.
    if any((kind := TYPE.fullmatch(row.text)) and kind[1].lower() not in ("xy", "nxy") for row in commands):
        names[2:] = [""] * len(names[2:])
    context.notes.append("Took the column names from the legends and the labels of the axes.")
    context.marks.taken |= {line: "names" for line, label in found.items() if not label[4]}
    columns = [
        replace(
            column, name=name, unit=column.unit or (unit_of.get(at) if name and (not at or "(" not in name) else None)
        )
        for at, (column, name) in enumerate(zip(grid.columns, names, strict=True))
    ]
    return replace(grid, columns=columns)


def _units(label: str, sets: int) -> list[str | None]:
    """A unit for each set. An axis lists each of its units once, which says whose it is only if none is shared."""
    parts = [ONE_UNIT.fullmatch(part.strip()) for part in label.split(",")]
    stated = [units.stated(part[2]) if part and units.resembles(part[2]) else None for part in parts]
    return stated * sets if len(stated) == 1 else stated if len(stated) == sets else []
