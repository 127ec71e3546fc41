"""The tables among MATLAB's variables, whichever version of the file they come from."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np

from vva.tables.formats.arrays.contents import Array, Contents, Values, by_length, texts, with_labels

SPARSE = "is a sparse matrix. Save full(…) of it instead"
# What a list of the names of a matrix's columns is called, as by importdata.
COLUMN_NAMES = ("colheaders", "colnames", "columns", "header", "headers", "varnames", "varNames")


@dataclass(frozen=True)
class Unread:
    why: str


@dataclass(frozen=True)
class Cells:
    """A cell array, column after column."""

    items: list["Value"]
    shape: tuple[int, ...]


class Structs(list[dict[str, "Value"]]):
    """An array of structs, most often of one."""


Value: TypeAlias = Values | Cells | Structs | Unread


def an_object(kind: str) -> Unread:
    advice = {
        "table": "Export it with writetable, or save table2struct(…, 'ToScalar', true)",
        "timetable": "Export it with writetimetable",
        "timeseries": "Save its Time and Data as plain arrays, or have Simulink save a 'Structure With Time'",
        "string": "Save cellstr(…) of it instead",
        "datetime": "Save cellstr(…) or posixtime(…) of it instead",
    }.get(kind, "Save its numbers as plain arrays or in a struct")
    return Unread(
        f"is a MATLAB object of the class {kind[:60] or 'unknown'}, in a form that only MATLAB reads. {advice}"
    )


def characters(codes: Values) -> Values:
    """A text for each row of a matrix of characters."""
    if not codes.size:
        return np.empty((0, 0))
    rows = np.moveaxis(codes, 1, -1).reshape(-1, codes.shape[1]).astype("<u4")
    # Characters beyond the first 65,536 come as pairs.
    whole = (row.tobytes().decode("utf-32-le", "surrogatepass").encode("utf-16-le", "surrogatepass") for row in rows)
    return texts(text.decode("utf-16-le", "replace").rstrip() for text in whole)


def contents(variables: dict[str, Value]) -> Contents:
    """Each struct has tables of its own, and the other variables share theirs."""
    found = Contents()
    loose: list[Array] = []
    for name, value in variables.items():
        if isinstance(value, Structs):
            _add_tables(name, value, found)
        else:
            loose += _arrays(name, value, found)
    found.sheets[:0] = by_length(with_labels(loose, _names_beside), "")
    return found


def _add_tables(path: str, value: Structs, found: Contents) -> None:
    inner = Contents(left_out=found.left_out)
    arrays = [_within(path, array) for array in _arrays(path, value, inner)]
    found.sheets += by_length(with_labels(arrays, _names_beside), path) + inner.sheets


def _within(path: str, array: Array) -> Array:
    return replace(array, name=array.name.removeprefix(f"{path}."))


def _names_beside(matrix: Array) -> list[str]:
    owner, dot, _ = matrix.path.rpartition(".")
    return [f"{owner}{dot}{name}" for name in COLUMN_NAMES]


def _arrays(path: str, value: Value, found: Contents) -> Iterator[Array]:
    if isinstance(value, Unread):
        found.left_out[path] = value.why
    elif isinstance(value, Cells):
        yield from _of_cells(path, value, found)
    elif not isinstance(value, Structs):
        yield Array.of(path, path, value)
    elif len(value) != 1:
        yield from _of_structs(path, value, found)
    elif signals := _signals(path, value[0], found):
        yield from signals
    else:
        for name, inner in value[0].items():
            yield from _arrays(f"{path}.{name}", inner, found)


def _of_structs(path: str, structs: Structs, found: Contents) -> Iterator[Array]:
    """Fields of single values make a row for each struct. Each struct's longer fields are tables of their own."""
    rest = []
    for name in structs[0] if structs else ():
        items = [each.get(name, np.empty(0)) for each in structs]
        if (column := _column(items)) is not None:
            yield Array.of(f"{path}.{name}", f"{path}.{name}", column)
        elif all(isinstance(item, Structs) and len(item) == 1 for item in items):
            inner = Structs(item[0] for item in items if isinstance(item, Structs))
            if all(each.keys() == inner[0].keys() and all(map(_is_single, each.values())) for each in inner):
                yield from _of_structs(f"{path}.{name}", inner, found)
            else:
                rest.append(name)
        else:
            rest.append(name)
    for number, each in enumerate(structs if rest else (), 1):
        _add_tables(f"{path}({number})", Structs([{name: each[name] for name in rest}]), found)


def _of_cells(path: str, cells: Cells, found: Contents) -> Iterator[Array]:
    if not all(map(_is_single, cells.items)) or len(cells.shape) > 2:
        structs = [item[0] for item in cells.items if isinstance(item, Structs) and len(item) == 1]
        if len(structs) == len(cells.items) > 1 and all(each.keys() == structs[0].keys() for each in structs):
            _add_tables(path, Structs(structs), found)
            return
        for number, item in enumerate(cells.items, 1):
            yield from _arrays(f"{path}{{{number}}}", item, found)
        return
    if not cells.items:
        return
    height = cells.shape[0] if min(cells.shape) > 1 else len(cells.items)
    columns = [cells.items[start : start + height] for start in range(0, len(cells.items), height)]
    # A sheet that was read into cells has its names in the first row.
    has_names = all(_is_text(column[0]) for column in columns) and any(
        any(map(_is_number, column)) and not any(map(_is_text, column[1:])) for column in columns
    )
    for number, column in enumerate(columns, 1):
        place = path if len(columns) == 1 else f"{path}_{number}"
        values = _column(column[has_names:])
        assert values is not None
        yield Array.of(place, _text(column[0]) if has_names else place, values)


def _is_single(value: Value) -> bool:
    return isinstance(value, np.ndarray) and value.size <= 1


def _is_text(value: Value | None) -> bool:
    return isinstance(value, np.ndarray) and value.size == 1 and value.dtype == object


def _is_number(value: Value) -> bool:
    return isinstance(value, np.ndarray) and value.size == 1 and value.dtype != object


def _text(value: Value | None) -> str:
    return str(value.item()) if isinstance(value, np.ndarray) and value.size == 1 else ""


def _column(items: list[Value]) -> Values | None:
    """Single values as a column, in which empty ones are missing; None if any is more than that."""
    arrays = [item for item in items if isinstance(item, np.ndarray) and item.size <= 1]
    if len(arrays) < len(items):
        return None
    cells = [array.item() if array.size else 0 for array in arrays]
    if any(map(_is_text, items)) or any(isinstance(cell, int) and abs(cell) >= 2**53 for cell in cells):
        return texts(map(_text, items))
    return np.ma.MaskedArray(np.array(cells, dtype=float), [not array.size for array in arrays])


def _signals(path: str, struct: dict[str, Value], found: Contents) -> list[Array]:
    """The columns of what Simulink calls a structure with time; none for any other struct."""
    time, signals = struct.get("time"), struct.get("signals")
    if not isinstance(time, np.ndarray) or not isinstance(signals, Structs) or not signals:
        return []
    if not all("values" in signal for signal in signals):
        return []
    arrays = [Array.of(f"{path}.time", f"{path}.time", time)]
    for number, signal in enumerate(signals, 1):
        place = f"{path}.signals({number}).values"
        block = _text(signal.get("blockName")).rpartition("/")[2]
        label = _text(signal.get("label")).strip("<>") or _text(signal.get("title")) or block or f"signal {number}"
        values = signal["values"]
        if isinstance(values, np.ndarray) and values.size:
            # A signal that is a matrix has time as its last dimension.
            values = values.reshape(-1, values.shape[-1], order="F").T if values.ndim > 2 else values
            width = values.size // len(values)
            name = f"{path}.{' '.join(label.split())}"
            for at, column in enumerate(values.reshape(-1, width).T, 1):
                suffix = f"_{at}" if width > 1 else ""
                arrays.append(Array.of(place + suffix, name + suffix, column))
        else:
            arrays += _arrays(place, values, found)
    for name in (name for name in struct if name not in ("time", "signals", "blockName")):
        arrays += _arrays(f"{path}.{name}", struct[name], found)
    return arrays
