"""MATLAB's .mat of version 7.3, which is HDF5 with every array transposed."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from vva.tables.formats import capped_process
from vva.tables.formats.arrays import hdf5, workspace
from vva.tables.formats.arrays.contents import COMPLEX, NO_VALUES, Contents, decoded
from vva.tables.formats.arrays.workspace import Cells, Structs, Unread, Value
from vva.tables.limits import MEGABYTE, Limits

NUMBERS = {"double", "single", "logical", *(f"{sign}int{bits}" for sign in ("", "u") for bits in (8, 16, 32, 64))}
# What each value counts for at the least, since many references may lead to the same one.
OVERHEAD = 256


@contextmanager
def opened(path: Path, limits: Limits) -> Iterator[Contents]:
    with h5py.File(path, "r") as file:
        loader = _Loader(file, limits, path.stat().st_size)
        variables = {name: loader.value(node, 1) for name, node in hdf5.members(file) if not name.startswith("#")}
    contents = workspace.contents(variables)
    contents.size = loader.size
    yield contents


class _Loader:
    def __init__(self, file: Any, limits: Limits, allowed: int) -> None:
        self._file, self._limits, self._allowed = file, limits, allowed
        self.size = 0

    def value(self, node: Any, depth: int) -> Value:
        self._spend(OVERHEAD)
        if why := hdf5.elsewhere(node):
            return Unread(why)
        kind = decoded(node.attrs.get("MATLAB_class", ""))
        if "MATLAB_sparse" in node.attrs:
            return Unread(workspace.SPARSE)
        if kind not in {*NUMBERS, "char", "cell", "struct", "canonical empty", ""}:
            return workspace.an_object(kind)
        if isinstance(node, h5py.Group):
            return self._structs(node, depth)
        if node.attrs.get("MATLAB_empty"):
            return np.empty((0, 0))
        if node.dtype.names:
            return Unread(COMPLEX)
        if h5py.check_ref_dtype(node.dtype):
            return Cells(self._referred(node, depth), node.shape[::-1])
        if node.dtype.kind not in "fiub":
            return Unread(NO_VALUES)
        return workspace.characters(self._read(node).T) if kind == "char" else self._read(node).T

    def _structs(self, group: Any, depth: int) -> Structs:
        self._limits.check_depth(depth, "file")
        nodes = dict(hdf5.members(group))
        order = [decoded(letters.tobytes()) for letters in group.attrs.get("MATLAB_fields", ())]
        nodes = {name: nodes[name] for name in (*order, *nodes) if name in nodes}
        # In an array of structs, each field is a list of references that has no class of its own.
        if nodes and all(_is_bare_list(node) for node in nodes.values()):
            fields = [self._referred(node, depth) for node in nodes.values()]
            return Structs(dict(zip(nodes, each, strict=True)) for each in zip(*fields, strict=True))
        return Structs([{name: self.value(node, depth + 1) for name, node in nodes.items()}])

    def _referred(self, node: Any, depth: int) -> list[Value]:
        self._limits.check_depth(depth, "file")
        return [self.value(self._file[reference], depth + 1) for reference in self._read(node).ravel()]

    def _read(self, dataset: Any) -> Any:
        self._spend(hdf5.size_of(dataset))
        return np.atleast_2d(dataset[()])

    def _spend(self, size: int) -> None:
        self.size += size
        self._limits.check_bytes(self.size, unpacked=True)
        if self.size > self._allowed:
            self._allowed = 2 * self.size + MEGABYTE
            capped_process.allow(self._allowed)


def _is_bare_list(node: Any) -> bool:
    is_data = isinstance(node, h5py.Dataset) and not hdf5.elsewhere(node)
    return is_data and "MATLAB_class" not in node.attrs and bool(h5py.check_ref_dtype(node.dtype))
