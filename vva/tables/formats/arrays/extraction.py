"""Choose one table of a file of arrays, and write its columns where the calling process can load them."""

import importlib
from collections import defaultdict
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import IO, TypedDict

import numpy as np

from vva import wording
from vva.errors import InputError
from vva.tables.formats import capped_process, sheets
from vva.tables.formats.arrays.contents import Contents, Field, Sheet
from vva.tables.limits import Limits


class Written(TypedDict):
    """A column, whose values and missing rows are the next two arrays in the file. Text is places in `labels`."""

    name: str
    unit: str | None
    aliases: list[str]
    labels: list[str] | None


class Extract(TypedDict):
    sheets: list[str]
    chosen: int
    rows: int
    columns: list[Written]
    notes: list[str]


def extract(*, reader: str, path: str, target: str, sheet: str | None, limits: Limits) -> Extract:
    """`reader` is a module of this package."""
    with importlib.import_module(f"{__package__}.{reader}").opened(Path(path), limits) as contents:
        contents.sheets = _named_apart(contents.sheets)
        at = _choose(contents, sheet, limits)
        chosen = contents.sheets[at]
        capped_process.allow(max(chosen.bytes, contents.size, Path(path).stat().st_size))
        with Path(target).open("wb") as file:
            columns = [_write(field, chosen.rows, file, contents, limits) for field in chosen.fields()]
    notes = [*contents.notes, *chosen.notes]
    notes += [f"{remark} in {wording.quoted(names)}." for remark, names in contents.remarks.items()]
    reasons = defaultdict(list)
    for name, why in contents.left_out.items():
        reasons[why].append(name)
    notes += [
        f"Left out {wording.quoted(names)}, {'each of ' * (len(names) > 1)}which {why}."
        for why, names in reasons.items()
    ]
    names = [each.name for each in contents.sheets]
    return {"sheets": names, "chosen": at, "rows": chosen.rows, "columns": columns, "notes": notes}


def _named_apart(found: list[Sheet]) -> list[Sheet]:
    named: dict[str, Sheet] = {}
    for number, sheet in enumerate(found, 1):
        name = sheet.name[: sheets.LONGEST_NAME - 20]
        name = f"{name} (table {number})" if name in named else name
        named[name] = replace(sheet, name=name)
    return list(named.values())


def _choose(contents: Contents, wanted: str | None, limits: Limits) -> int:
    found = contents.sheets
    if wanted in contents.left_out:
        raise InputError(f"'{wanted}' cannot be read, since it {contents.left_out[wanted]}.", parameter="sheet")
    causes = "".join(f" '{name}' {why}." for name, why in islice(contents.left_out.items(), 3))
    if not found:
        raise InputError(f"The file holds no table that can be read.{causes}")
    default = max(range(len(found)), key=lambda at: found[at].weight)
    if causes and wanted is None and all(each.rows == 1 for each in found):
        raise InputError(
            f"Only single values of the file can be read.{causes} "
            f"For those values, set sheet to '{found[default].name}'.",
            parameter="sheet",
        )
    at = sheets.pick([each.name for each in found], wanted, default, members=[each.members for each in found])
    try:
        found[at].check(limits)
    except InputError as error:
        if smaller := [each.name for each in found if each.rows > 1 and each.fits(limits)]:
            advice = f"Set sheet to a smaller table of it: {wording.quoted(smaller, 'or')}."
            raise InputError(f"{error} {advice}", parameter="sheet") from None
        raise
    return at


def _write(field: Field, rows: int, file: IO[bytes], contents: Contents, limits: Limits) -> Written:
    values, labels = np.ma.getdata(field.values), None
    if values.shape != (rows,):
        raise ValueError(f"'{field.name}' has another length than it declares")
    if values.dtype == object:
        places: dict[str, int] = {}
        values = np.fromiter((places.setdefault(cell, len(places)) for cell in values), np.int64, rows)
        labels = list(places)
        limits.check_cell(max(len(label.encode()) for label in labels), f"Column '{field.name}'")
    elif values.dtype.kind in "fb":
        if values.dtype.kind == "f" and values.dtype.itemsize == 4:
            contents.remarks["The file has single precision, or about 7 digits,"].append(field.name)
        values = values.astype(np.float64)
    limits.check_cell(len(field.name), "The list of names")
    np.save(file, values.astype(values.dtype.newbyteorder("="), copy=False), allow_pickle=False)
    np.save(file, np.flatnonzero(np.ma.getmaskarray(field.values)))
    return {"name": field.name, "unit": field.unit, "aliases": list(field.aliases), "labels": labels}
