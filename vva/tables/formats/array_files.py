"""MATLAB's files, Modelica's results, HDF5 and NetCDF. A capped process reads them, with the modules in `arrays`."""

import importlib.util
import re
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from vva.errors import InputError
from vva.tables import frames, units
from vva.tables.cells import tidy
from vva.tables.context import Context
from vva.tables.formats import capped, sheets
from vva.tables.grid import Column, Grid

if TYPE_CHECKING:
    from vva.tables.formats.arrays.extraction import Extract, Written

HDF5 = b"\x89HDF\r\n\x1a\n"
# A matrix of version 4 starts with its type, its rows and columns, whether it is complex, and its name.
MATLAB_4 = re.compile(
    rb"(?:[\0-\x34]\0\0\0.{8}[\0\1]\0\0\0[\2-\x40]\0\0\0|\0\0[\3\4].{9}\0\0\0[\0\1]\0\0\0[\2-\x40])[A-Za-z]\w*\0",
    re.DOTALL,
)
MATLAB_5 = re.compile(rb"[^\0]{4}.{120}(?:\0\x01IM|\x01\0MI)", re.DOTALL)
# By the module that reads each.
CALLED = {"matlab": "MATLAB", "matlab_hdf5": "MATLAB 7.3", "hdf5": "HDF5 or NetCDF 4", "netcdf": "NetCDF"}


def reader_of(path: Path) -> str | None:
    """The module in `arrays` that reads the file, if any does."""
    with path.open("rb") as file:
        start = file.read(256)
        # HDF5 may follow a block of the user's own, whose size is a power of two.
        for offset in (0, *(2**power for power in range(9, 17))):
            file.seek(offset)
            if file.read(len(HDF5)) == HDF5:
                return "matlab_hdf5" if start.startswith(b"MATLAB 7.3") else "hdf5"
    if re.match(rb"CDF[\1\2\5]", start):
        return "netcdf"
    is_matlab = MATLAB_4.match(start) or MATLAB_5.match(start) or re.match(rb"MATLAB \d\.\d MAT-file", start)
    return "matlab" if is_matlab else None


def read(path: Path, scratch: Path, context: Context) -> Grid:
    reader = reader_of(path) or "hdf5"
    if reader.endswith("hdf5") and not importlib.util.find_spec("h5py"):
        other = " Or save the file in MATLAB with the option -v7." if reader == "matlab_hdf5" else ""
        raise InputError(
            f"The file is {CALLED[reader]}, and reading that needs vva's extra 'hdf5'. "
            f"Install it with: pip install 'vva[hdf5]'.{other}"
        )
    target = scratch / "columns"
    try:
        extract: Extract = capped.call(
            "vva.tables.formats.arrays.extraction:extract",
            context.limits,
            path.stat().st_size,
            reader=reader,
            path=str(path.absolute()),
            target=str(target),
            sheet=context.options.sheet,
        )
    except capped.Failure as failure:
        raise InputError(
            f"The {CALLED[reader]} file is damaged or cut short, and cannot be read ({failure})."
        ) from None
    context.place = "row"
    sheets.record(extract["sheets"], extract["chosen"], context)
    context.notes += extract["notes"]
    context.unpacked_bytes = 8 * extract["rows"] * len(extract["columns"])
    with target.open("rb") as file:
        columns = [_column(written, np.load(file), np.load(file), context) for written in extract["columns"]]
    return Grid(columns, pl.int_range(1, extract["rows"] + 1, eager=True))


def _column(written: "Written", values: NDArray[Any], gaps: NDArray[np.int64], context: Context) -> Column:
    if (labels := written["labels"]) is None:
        cells = pl.Series(values, nan_to_null=True)
    else:
        # The file may hold a long text once, however many rows repeat it.
        context.unpacked_bytes += int(np.array([len(label) for label in labels])[values].sum())
        context.limits.check_bytes(context.unpacked_bytes, unpacked=True)
        cells = pl.Series([tidy(label) or None for label in labels], dtype=pl.String).gather(values)
    cells = cells.scatter(gaps, None) if len(gaps) else cells
    cells = cells if cells.dtype == pl.Float64 else frames.normalise(cells)
    return Column(tidy(written["name"]), cells, units.stated(written["unit"] or ""), aliases=tuple(written["aliases"]))
