"""MATLAB's .mat up to version 7, read by SciPy."""

import struct
import warnings
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from vva.errors import InputError
from vva.tables.formats import capped_process
from vva.tables.formats.arrays import modelica, workspace
from vva.tables.formats.arrays.contents import COMPLEX, NO_VALUES, Contents, decoded
from vva.tables.formats.arrays.workspace import Cells, Structs, Unread, Value
from vva.tables.limits import MEGABYTE, Limits

HEADER_BYTES, COMPRESSED = 128, 15


@contextmanager
def opened(path: Path, limits: Limits) -> Iterator[Contents]:
    with path.open("rb") as file:
        start = file.read(HEADER_BYTES)
    # Version 4 has no header, and starts with a small number.
    is_version_4 = 0 in start[:4]
    if is_version_4 and start[20:27] == b"Aclass\0":
        matrices, is_cut = modelica.mapped(path)
        if modelica.recognises(matrices):
            yield modelica.contents(matrices, limits, is_cut=is_cut)
            return
    size = path.stat().st_size if is_version_4 else _unpacked_size(path, "<" if start[126:] == b"IM" else ">", limits)
    capped_process.allow(size)
    variables = _load(path)
    if modelica.recognises(variables):
        contents = modelica.contents(variables, limits)
    else:
        contents = workspace.contents({name: _value(held, 1, limits) for name, held in variables.items()})
    contents.size = size
    yield contents


def _unpacked_size(path: Path, order: str, limits: Limits) -> int:
    """Found by unpacking a piece at a time, since what a variable declares may be untrue."""
    size, end = 0, path.stat().st_size
    with path.open("rb") as file:
        at = HEADER_BYTES
        while at < end:
            file.seek(at)
            kind, length = struct.unpack(f"{order}II", file.read(8).ljust(8, b"\xff"))
            if (at := at + 8 + length) > end:
                raise InputError("The MATLAB file is cut short: its last variable is incomplete. Save it again.")
            if kind != COMPRESSED:
                size += length
                continue
            unpacker = zlib.decompressobj()
            while not unpacker.eof and (piece := unpacker.unconsumed_tail or file.read(min(2**16, at - file.tell()))):
                size += len(unpacker.decompress(piece, MEGABYTE))
                limits.check_bytes(size, unpacked=True)
    return size


def _load(path: Path) -> dict[str, Any]:
    from scipy.io import loadmat
    from scipy.io.matlab import varmats_from_mat

    with path.open("rb") as file, warnings.catch_warnings():
        # SciPy only warns of a variable that it cannot read, and of numbers in a format that it gets wrong.
        warnings.filterwarnings("error", "Unreadable variable|We do not support byte ordering")
        variables = loadmat(path, appendmat=False, chars_as_strings=False)
        # SciPy calls every object 'None', and keeps only the last.
        if type(variables.get("None")).__name__ == "MatlabOpaque":
            del variables["None"]
            apart: list[Any] = varmats_from_mat(file)
            objects = (loadmat(alone)["None"] for name, alone in apart if name == "None")
            variables |= {_part(each, "s0"): each for each in objects}
    return {name: held for name, held in variables.items() if not name.startswith("__")}


def _value(held: Any, depth: int, limits: Limits) -> Value:
    kind = type(held).__name__
    if kind in ("MatlabOpaque", "MatlabObject"):
        return workspace.an_object(held.classname if kind == "MatlabObject" else _part(held, "_Class", "s2"))
    if hasattr(held, "nnz"):
        return Unread(workspace.SPARSE)
    if kind != "ndarray":
        return Unread(NO_VALUES)
    if held.dtype.kind == "c":
        return Unread(COMPLEX)
    if held.dtype.kind == "U":
        return workspace.characters(np.ascontiguousarray(held, "U1").view(np.uint32))
    if not held.dtype.names and held.dtype != object:
        return np.asarray(held)
    limits.check_depth(depth, "file")
    if held.dtype.names:
        return Structs(
            {name: _value(each[name], depth + 1, limits) for name in held.dtype.names} for each in held.ravel("F")
        )
    return Cells([_value(each, depth + 1, limits) for each in held.ravel("F")], held.shape)


def _part(opaque: Any, *names: str) -> str:
    """An object's name or class. SciPy has had two sets of names for these parts."""
    return decoded(next((opaque[name].item(0) for name in names if name in opaque.dtype.names), ""))
