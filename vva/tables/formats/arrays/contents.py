"""What a file of arrays holds, and how arrays line up as tables. No values are loaded until a table is chosen."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from vva.tables.limits import Limits

# Numbers, dates, or objects that are text. Missing cells are masked, NaN or empty text.
Values = NDArray[Any]
COMPLEX = "holds complex numbers. Save their real and imaginary parts, or their magnitude, as variables of their own"
NO_VALUES = "holds neither numbers nor text"


class Field(NamedTuple):
    """A column. Its unit is as the file spells it."""

    name: str
    values: Values
    unit: str | None = None
    aliases: tuple[str, ...] = ()


@dataclass(frozen=True)
class Array:
    """`path` is its name in the whole file, and `name` that within its struct or group."""

    path: str
    name: str
    shape: tuple[int, ...]
    load: Callable[[], Field]
    # The bytes that loading it takes, where that may be more than 8 a cell.
    size: int = 0
    # The names of a matrix's columns.
    labels: tuple[str, ...] = ()

    @classmethod
    def of(cls, path: str, name: str, values: Values, labels: Sequence[str] = ()) -> "Array":
        return cls(path, name, values.shape, lambda: Field(name, values), labels=tuple(labels))

    @property
    def extents(self) -> tuple[int, ...]:
        """The shape without its dimensions of one, so that a row and a column are both a vector."""
        return self.shape if self.labels else tuple(extent for extent in self.shape if extent != 1) or (1,)


@dataclass(frozen=True)
class Sheet:
    name: str
    rows: int
    columns: int
    fields: Callable[[], Iterable[Field]]
    # The variables by which it can be asked for too.
    members: tuple[str, ...] = ()
    size: int = 0
    # The heaviest sheet is read unless another is chosen.
    weight: int = 0
    notes: tuple[str, ...] = ()

    @property
    def bytes(self) -> int:
        return max(self.size, 8 * self.rows * self.columns)

    def check(self, limits: Limits) -> None:
        limits.check_rows(self.rows)
        limits.check_columns(self.columns)
        limits.check_bytes(self.bytes, unpacked=True)

    def fits(self, limits: Limits) -> bool:
        return self.rows <= limits.rows and self.columns <= limits.columns and self.bytes <= limits.file_bytes


@dataclass
class Contents:
    sheets: list[Sheet] = field(default_factory=list)
    # From a variable to the rest of a sentence that says why.
    left_out: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    # From a remark to the variables that it is about.
    remarks: dict[str, list[str]] = field(default_factory=lambda: defaultdict(list))
    # The bytes that are loaded already.
    size: int = 0


def decoded(text: object) -> str:
    if not isinstance(text, bytes):
        return str(text).encode(errors="replace").decode().partition("\0")[0]
    try:
        return text.partition(b"\0")[0].decode()
    except UnicodeDecodeError:
        return text.partition(b"\0")[0].decode("latin-1")


def texts(cells: Iterable[object]) -> Values:
    return np.array([decoded(cell) for cell in cells], dtype=object)


def joined(letters: Values) -> Values:
    """Text from single letters along the last dimension."""
    if not letters.ndim or not letters.shape[-1]:
        return np.array(letters) if not letters.ndim else np.zeros(letters.shape[:-1], "S1")
    return np.array(letters, order="C").view(f"S{letters.shape[-1]}").reshape(letters.shape[:-1])


def name_of(names: Sequence[str]) -> str:
    return ", ".join(names[:3]) + (", …" if len(names) > 3 else "")


def spread_over(values: Values, axes: Sequence[int], shape: tuple[int, ...]) -> Values:
    """A cell for each point of the grid `shape`, from values that vary along these of its axes."""
    extents = [extent if axis in axes else 1 for axis, extent in enumerate(shape)]

    def flat(part: Values) -> Values:
        return np.broadcast_to(part.transpose(np.argsort(axes)).reshape(extents), shape).ravel()

    return np.ma.MaskedArray(flat(np.ma.getdata(values)), flat(np.ma.getmaskarray(values)))


def by_length(arrays: Sequence[Array], owner: str) -> list[Sheet]:
    """The tables among the arrays of one struct or group, whose dimensions have no names. `owner` is its name."""
    arrays = [array for array in arrays if math.prod(array.shape)]
    lengths = Counter(array.extents[0] for array in arrays if len(array.extents) == 1)
    groups: dict[int, list[tuple[Array, bool]]] = defaultdict(list)
    others = []
    for array in arrays:
        rows, *rest = array.extents
        if len(rest) > 1:
            others.append(_long_form(array))
            continue
        may_turn = bool(rest) and not array.labels
        is_wide = may_turn and rest[0] > rows
        # A matrix's rows become columns if that is how it lines up with the vectors beside it.
        is_turned = may_turn and rest[0] in lengths and (is_wide or rows not in lengths)
        groups[rest[0] if is_turned else rows].append((array, is_turned))
        if is_wide or is_turned:
            # Which way a matrix runs is a guess, so the other way can be chosen.
            name = array.path if is_turned else f"{array.path} transposed"
            other = _side_by_side([(array, not is_turned)], f"{name} as stored" if is_turned else name)
            others.append(replace(other, members=(), weight=-1))
    sheets = [
        _side_by_side(group, owner if owner and len(groups) == 1 else name_of([array.path for array, _ in group]))
        for group in groups.values()
    ]
    return sheets + others


def _side_by_side(group: list[tuple[Array, bool]], name: str) -> Sheet:
    first, is_turned = group[0]
    rows = first.extents[is_turned]
    cells = sum(math.prod(array.shape) for array, _ in group)
    notes = tuple(
        f"Read each {'row' if is_turned else 'column'} of the matrix '{array.path}' as a column"
        + (", with the names that the file lists." if array.labels else ", numbered from 1.")
        for array, is_turned in group
        if len(array.extents) > 1
    )
    return Sheet(
        name,
        rows,
        cells // rows,
        lambda: (each for array, is_turned in group for each in _columns(array, is_turned)),
        tuple(array.path for array, _ in group),
        sum(array.size for array, _ in group),
        # Settings are single values, and there may be more of them than of results.
        weight=cells if rows > 1 else 0,
        notes=notes[:10],
    )


def _columns(array: Array, is_turned: bool) -> Iterator[Field]:
    whole = array.load()
    values = whole.values.reshape(array.extents)
    if values.ndim == 1:
        yield Field(array.name, values, whole.unit, (array.path,))
        return
    for at, column in enumerate(values if is_turned else values.T):
        name = array.labels[at] if array.labels else f"{array.name}_{at + 1}"
        yield Field(name, column, whole.unit, (f"{array.path}_{at + 1}",))


def _long_form(array: Array) -> Sheet:
    rows, shape = math.prod(array.shape), array.extents
    note = f"Made a row for each cell of '{array.path}', with its place along each dimension, counted from 1."
    return Sheet(array.path, rows, len(shape) + 1, partial(_cells, array), (), array.size, rows, (note,))


def _cells(array: Array) -> Iterator[Field]:
    for axis, extent in enumerate(array.extents):
        yield Field(f"index {axis + 1}", spread_over(np.arange(1, extent + 1), [axis], array.extents))
    whole = array.load()
    yield Field(array.name, whole.values.ravel(), whole.unit, (array.path,))


def with_labels(arrays: Sequence[Array], names_beside: Callable[[Array], Iterable[str]]) -> list[Array]:
    """Name a matrix's columns by a list of text beside it. `names_beside` gives the paths where that may stand."""
    by_path = {array.path: array for array in arrays}
    for matrix in arrays:
        for path in names_beside(matrix) if len(matrix.shape) == 2 and matrix.path in by_path else ():
            names = by_path.get(path)
            if not names or names is matrix or names.extents != matrix.shape[1:] or names.size > 2**24:
                continue
            if names.extents[0] <= 2**20 and (labels := names.load().values).dtype == object:
                by_path[matrix.path] = replace(matrix, labels=tuple(np.ma.getdata(labels).ravel()))
                del by_path[path]
                break
    return list(by_path.values())
