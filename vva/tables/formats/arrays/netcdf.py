"""Classic NetCDF, read by SciPy. NetCDF 4 is HDF5."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from scipy.io import netcdf_file

from vva.errors import InputError
from vva.tables.formats.arrays import conventions, dimensions
from vva.tables.formats.arrays.contents import Array, Contents, Field, decoded, joined
from vva.tables.limits import Limits


@contextmanager
def opened(path: Path, limits: Limits) -> Iterator[Contents]:
    with path.open("rb") as stream:
        if stream.read(4) == b"CDF\x05":
            raise InputError(
                "The file is in NetCDF's rare CDF-5 format. Convert it with 'nccopy -k nc4', and use that."
            )
        stream.seek(0)
        found = Contents()
        with netcdf_file(stream, mmap=True) as file:
            variables = [_variable(_name(name), held, found) for name, held in file.variables.items()]
            found.sheets = dimensions.by_dimensions(variables)
            yield found


def _name(name: str) -> str:
    """Names are in UTF-8, which SciPy takes for Latin-1."""
    return decoded(name.encode("latin-1"))


def _variable(name: str, held: Any, found: Contents) -> dimensions.Variable:
    attributes = {key: getattr(held, key) for key in conventions.ATTRIBUTES if hasattr(held, key)}
    # Text is an array of letters, along its last dimension.
    rank = len(held.shape) - (held.data.dtype.kind == "S" and bool(held.shape))
    array = Array(name, name, held.shape[:rank], partial(_load, name, held.data, attributes, found), held.data.nbytes)
    return dimensions.Variable(array, dimensions.apart([_name(each) for each in held.dimensions[:rank]]), attributes)


def _load(name: str, data: Any, attributes: dict[str, Any], found: Contents) -> Field:
    values = joined(data) if data.dtype.kind == "S" else np.array(data)
    return conventions.interpret(name, values, attributes, found, is_netcdf=True)
