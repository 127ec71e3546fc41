"""The tables among variables whose dimensions have names: a row for each point, and a column for each coordinate."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from vva import wording
from vva.tables.formats.arrays.contents import Array, Field, Sheet, spread_over
from vva.tables.formats.arrays.conventions import text_of


@dataclass(frozen=True, eq=False)
class Variable:
    """A dimension is known by its path, which is also that of its coordinate variable, if it has one."""

    array: Array
    dimensions: tuple[str, ...]
    attributes: Mapping[str, Any]

    @property
    def group(self) -> str:
        return self.array.path.rpartition("/")[0]

    def named(self, attribute: str) -> list[str]:
        """The paths of the variables that an attribute lists."""
        return [f"{self.group}/{name}".lstrip("/") for name in text_of(self.attributes, attribute).split()]


def by_dimensions(variables: Sequence[Variable]) -> list[Sheet]:
    variables = [each for each in variables if math.prod(each.array.shape)]
    by_path = {each.array.path: each for each in variables}
    bounds = {path for each in variables for path in each.named("bounds")}
    groups = defaultdict(list)
    for each in variables:
        groups[each.group, *sorted(each.dimensions)].append(each)
    coordinates = {key: _coordinates(group, by_path) for key, group in groups.items()}
    used = {each.array.path for key, found in coordinates.items() for each in found if each not in groups[key]}
    sheets = []
    for key, group in groups.items():
        data = [each for each in group if each not in coordinates[key]]
        if all(each.array.path in used for each in group):
            continue
        extents = _extents([*data, *coordinates[key]])
        columns = [*coordinates[key], *data]
        counted = [name for name in extents if not any(_spans(each, name) for each in columns) and len(extents) > 1]
        rows, names = math.prod(extents.values()), [name.rpartition("/")[2] for name in extents]
        notes = [f"Made a row for each combination of {wording.quoted(names)}."] if len(extents) > 1 else []
        if counted:
            notes.append(f"Numbered the places along {wording.quoted(counted)} from 1.")
        results = sum(each.array.path not in bounds and each.array.path not in used for each in data)
        sheets.append(
            Sheet(
                f"{key[0]}/{', '.join(names) or 'single values'}".lstrip("/"),
                rows,
                len(counted) + len(columns),
                partial(_fields, columns, extents, counted),
                tuple(each.array.path for each in data),
                sum(each.array.size for each in columns),
                rows * results if extents else 0,
                tuple(notes),
            )
        )
    return sheets


def _spans(variable: Variable, dimension: str) -> bool:
    return variable.dimensions == (dimension,) and variable.array.path == dimension


def _coordinates(group: list[Variable], by_path: Mapping[str, Variable]) -> list[Variable]:
    """Only coordinates are repeated along further dimensions. A result that was repeated would count many times."""
    dimensions = group[0].dimensions
    paths = dict.fromkeys([*dimensions, *(path for each in group for path in each.named("coordinates"))])
    return [by_path[path] for path in paths if path in by_path and set(by_path[path].dimensions) <= set(dimensions)]


def _extents(variables: list[Variable]) -> dict[str, int]:
    """Along a dimension that grows, some variables may have been written further than others."""
    extents: dict[str, int] = {}
    for each in variables:
        for name, extent in zip(each.dimensions, each.array.shape, strict=True):
            extents[name] = max(extent, extents.get(name, 0))
    return extents


def _fields(variables: list[Variable], extents: Mapping[str, int], counted: list[str]) -> Iterator[Field]:
    names, shape = list(extents), tuple(extents.values())
    for name in counted:
        places = np.arange(1, extents[name] + 1)
        yield Field(name.rpartition("/")[2], spread_over(places, [names.index(name)], shape))
    for each in variables:
        field = each.array.load()
        values, full = field.values, tuple(extents[name] for name in each.dimensions)
        if values.shape != full:
            values = np.ma.MaskedArray(np.full(full, "" if values.dtype == object else 0, values.dtype), mask=True)
            values[tuple(map(slice, field.values.shape))] = field.values
        axes = [names.index(name) for name in each.dimensions]
        yield Field(each.array.name, spread_over(values, axes, shape), field.unit, (each.array.path,))


def apart(dimensions: Sequence[str]) -> tuple[str, ...]:
    """A square matrix has the same dimension twice."""
    return tuple(f"{name} {at + 1}" if name in dimensions[:at] else name for at, name in enumerate(dimensions))
