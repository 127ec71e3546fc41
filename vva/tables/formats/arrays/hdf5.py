"""HDF5, which includes NetCDF 4. Nothing is read that lies in another file."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import cache, partial
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from vva.errors import InputError
from vva.tables.formats.arrays import conventions, dimensions
from vva.tables.formats.arrays.contents import (
    COMPLEX,
    NO_VALUES,
    Array,
    Contents,
    Field,
    Sheet,
    Values,
    by_length,
    decoded,
    joined,
    with_labels,
)
from vva.tables.limits import Limits

ELSEWHERE = "refers to data in another place, and no link is followed. Save the data themselves in the file"
ONLY_A_DIMENSION = "This is a netCDF dimension but not a netCDF variable"
# NetCDF puts this before a variable that has a dimension's name without being its coordinate.
NOT_A_COORDINATE = "_nc4_non_coord_"


@contextmanager
def opened(path: Path, limits: Limits) -> Iterator[Contents]:
    with h5py.File(path, "r") as file:
        survey = _Survey(file, limits)
        survey.found.sheets += dimensions.by_dimensions(survey.variables())
        yield survey.found


def members(group: Any) -> Iterator[tuple[str, Any]]:
    """A group's datasets and groups. A link is None, even a soft one, since its path may lead through another file."""
    for name in group:
        is_here = group.id.links.get_info(name if isinstance(name, bytes) else name.encode()).type == h5py.h5l.TYPE_HARD
        node = group[name] if is_here else None
        if not isinstance(node, h5py.Datatype):
            yield decoded(name), node


def elsewhere(node: Any) -> str | None:
    """Why a member is not read, if its data are not its own. Even the shape of a virtual dataset opens other files."""
    if isinstance(node, h5py.Dataset):
        storage = node.id.get_create_plist()
        return ELSEWHERE if storage.get_layout() == h5py.h5d.VIRTUAL or storage.get_external_count() else None
    return ELSEWHERE if node is None else None


def size_of(dataset: Any) -> int:
    """A chunk is unpacked whole, and may be larger than its dataset."""
    return int(max(math.prod(dataset.shape), math.prod(dataset.chunks or ())) * dataset.dtype.itemsize)


class _Survey:
    def __init__(self, file: Any, limits: Limits) -> None:
        self.found = Contents()
        self._file, self._limits = file, limits
        # Each object once, since hard links may form a ring.
        self._paths: dict[Any, str] = {file["/"].id: ""}
        self._groups: dict[str, list[tuple[str, Any]]] = {}
        self._walk(file, "", 1)
        datasets = [node for held in self._groups.values() for _, node in held]
        self._is_netcdf = "_NCProperties" in file.attrs or any("_Netcdf4Dimid" in node.attrs for node in datasets)
        self._numbered = {
            int(node.attrs["_Netcdf4Dimid"]): self._paths[node.id]
            for node in datasets
            if "_Netcdf4Dimid" in node.attrs and _is_scale(node)
        }

    def _walk(self, group: Any, owner: str, depth: int) -> None:
        self._limits.check_depth(depth, "file")
        datasets = self._groups[owner] = []
        for name, node in members(group):
            path = f"{owner}/{name.removeprefix(NOT_A_COORDINATE)}".lstrip("/")
            if why := elsewhere(node):
                self.found.left_out[path] = why
            elif isinstance(node, h5py.Dataset):
                self._paths.setdefault(node.id, path)
                datasets.append((path, node))
            elif node.id not in self._paths:
                self._paths[node.id] = path
                self._walk(node, path, depth + 1)

    def variables(self) -> list[dimensions.Variable]:
        """The datasets whose dimensions have names. The others become sheets on the way."""
        named = []
        in_use = {name for held in self._groups.values() for _, node in held for name in self._attached(node) or ()}
        for owner, datasets in self._groups.items():
            loose, records = [], []
            for path, node in datasets:
                if node.shape is None or conventions.text_of(node.attrs, "NAME").startswith(ONLY_A_DIMENSION):
                    continue
                attributes = {key: node.attrs[key] for key in conventions.ATTRIBUTES if key in node.attrs}
                names = self._attached(node)
                if names is None and len(node.shape) <= 1 and (self._is_netcdf or path in in_use):
                    names = [path] * len(node.shape)
                arrays = self._arrays(path, node, attributes, names is not None)
                if names is not None:
                    for array in arrays:
                        inner = [f"{array.path} index {at}" for at in range(1, len(array.shape) - len(names) + 1)]
                        own = dimensions.apart([*names, *inner][: len(array.shape)])
                        named.append(dimensions.Variable(array, own, attributes))
                elif node.dtype.names:
                    records += _records(path, arrays)
                else:
                    loose += arrays
            self.found.sheets += by_length(with_labels(loose, _names_beside), owner) + records
        return named

    def _attached(self, node: Any) -> list[str] | None:
        """The paths of a dataset's dimensions, if any has a scale."""
        if "DIMENSION_LIST" not in node.attrs:
            numbers = node.attrs.get("_Netcdf4Coordinates", ()) if _is_scale(node) else ()
            return [self._numbered[int(number)] for number in numbers] or None
        return [
            self._paths.get(self._file[scales[0]].id, f"index {at}") if len(scales) else f"index {at} of {extent}"
            for at, (scales, extent) in enumerate(zip(node.attrs["DIMENSION_LIST"], node.shape, strict=True), 1)
        ]

    def _arrays(self, path: str, node: Any, attributes: dict[str, Any], has_names: bool) -> list[Array]:
        """The dataset, or each field of a compound one."""
        read = cache(partial(self._read, path, node))
        name, arrays = path.rpartition("/")[2], list[Array]()
        for keys, dtype in _leaves(node.dtype, 1, self._limits):
            place, shape = ".".join([path, *keys]), node.shape + dtype.shape
            if dtype.base.kind == "c":
                self.found.left_out[place] = COMPLEX
            elif dtype.base.kind not in "fiub" and not h5py.check_string_dtype(dtype.base):
                self.found.left_out[place] = NO_VALUES
            else:
                is_letters = self._is_netcdf and dtype == "S1" and bool(shape)
                own = ".".join([name, *keys] if has_names or not keys else keys)
                stated = _of_field(attributes, node, keys)
                load = partial(self._field, own, read, keys, stated, is_letters)
                arrays.append(Array(place, own, shape[: len(shape) - is_letters], load, 0 if arrays else size_of(node)))
        return arrays

    def _read(self, path: str, node: Any) -> Values:
        storage = node.id.get_create_plist()
        for code, *_ in map(storage.get_filter, range(storage.get_nfilters())):
            if not h5py.h5z.filter_avail(code):
                raise InputError(
                    f"'{path}' is compressed by a plug-in (filter {code}), and none is loaded. "
                    "Pack the file anew with 'h5repack -f GZIP=4', and use that."
                )
        self._limits.check_bytes(size_of(node), unpacked=True)
        if node.chunks:
            chunks = math.prod(-(-extent // step) for extent, step in zip(node.shape, node.chunks, strict=True))
            is_written = node.id.get_num_chunks() >= chunks
        else:
            is_written = node.id.get_storage_size() > 0
        if not is_written and not self._is_netcdf:
            self.found.remarks["Some cells were never written, and hold the dataset's default value,"].append(path)
        return np.asarray(node[()])

    def _field(
        self, name: str, read: Any, keys: tuple[str, ...], attributes: dict[str, Any], is_letters: bool
    ) -> Field:
        values = read()
        for key in keys:
            values = values[key]
        values = joined(values) if is_letters else values
        return conventions.interpret(name, values, attributes, self.found, is_netcdf=self._is_netcdf and not keys)


def _is_scale(node: Any) -> bool:
    return conventions.text_of(node.attrs, "CLASS") == "DIMENSION_SCALE"


def _leaves(dtype: np.dtype[Any], depth: int, limits: Limits) -> Iterator[tuple[tuple[str, ...], np.dtype[Any]]]:
    limits.check_depth(depth, "file")
    if not dtype.names:
        yield (), dtype
    for name in dtype.names or ():
        yield from (((name, *keys), leaf) for keys, leaf in _leaves(dtype[name], depth + 1, limits))


def _of_field(attributes: dict[str, Any], node: Any, keys: tuple[str, ...]) -> dict[str, Any]:
    """An attribute of a compound dataset may be a compound too, or a list with an entry for each field."""
    if not keys:
        return attributes
    own, names = dict[str, Any](), node.dtype.names
    for name, value in attributes.items():
        held = np.ravel(value)
        if held.dtype.names:
            own |= {name: held[keys[0]]} if keys[0] in held.dtype.names and len(keys) == 1 else {}
        elif len(held) == len(names) and name != "valid_range":
            own[name] = held[names.index(keys[0])]
        elif not name.lower().startswith("unit"):
            own[name] = value
    return own


def _records(path: str, fields: list[Array]) -> list[Sheet]:
    return [replace(sheet, members=(path, *sheet.members)) for sheet in by_length(fields, path)]


def _names_beside(matrix: Array) -> list[str]:
    """pandas keeps the names of block0_values in block0_items."""
    owner, slash, name = matrix.path.rpartition("/")
    names = ["columns", "column_names", *([name.replace("_values", "_items")] if name.endswith("_values") else [])]
    return [f"{owner}{slash}{each}" for each in names]
