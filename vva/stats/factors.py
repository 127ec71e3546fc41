"""Rows in groups: by the side that they come from, and by the levels of a factor."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated

import numpy as np
import polars as pl
from numpy.typing import NDArray
from pydantic import Field

from vva import wording
from vva.errors import InputError
from vva.stats import mean_vectors
from vva.stats import params as p
from vva.stats.inputs import Inputs
from vva.stats.samples import Floats, require_rows
from vva.tables import columns

Codes = NDArray[np.intp]
FACTOR = Field(title="Factor", description="The column whose values put the rows in groups, such as the shift.")
Factor = Annotated[str, p.Hint("column"), FACTOR]
OptionalFactor = Annotated[str | None, p.Hint("column"), FACTOR]
# A double tells apart all decimal numbers of this many digits.
DECIMAL_DIGITS = 15


@dataclass(frozen=True, eq=False)
class Levels:
    """The factor's distinct values, in order, and each row's position among them, by side; −1 where it is missing."""

    name: str
    values: pl.Series
    codes: dict[p.Role, Codes]

    def labels(self, positions: list[int]) -> list[str]:
        return _as_text(self.values.gather(positions)).to_list()


def require_one_design(inputs: Inputs) -> None:
    if inputs.sides not in (["model", "system"], ["data"]):
        given = f"It was given {wording.listing(inputs.sides)}." if inputs.sides else "It was given none."
        raise InputError(f"This method takes a model and a system table, or a data table alone. {given}")


def levels_of(inputs: Inputs, factor: str) -> Levels:
    keys = [inputs.tables[role].frame[inputs.column(role, factor)] for role in inputs.sides]
    kinds = {columns.kind_of(column) for column in keys}
    if kinds == {"number", "text"}:
        # One level such as "night" makes a whole column text, though its other levels are the other side's numbers.
        keys = [_as_text(column) for column in keys]
    elif len(kinds) > 1:
        held = " on one side and ".join(columns.HELD[columns.kind_of(column)] for column in keys)
        raise InputError(f"factor: '{factor}' holds {held} on the other.", parameter="factor")
    joined = pl.concat(columns.in_one_type(keys))
    codes = (joined.rank("dense").cast(pl.Int64) - 1).fill_null(-1).to_numpy().astype(np.intp)
    by_side = np.split(codes, np.cumsum([len(column) for column in keys[:-1]], dtype=np.intp))
    return Levels(keys[0].name, joined.drop_nulls().unique().sort(), dict(zip(inputs.sides, by_side, strict=True)))


def _as_text(column: pl.Series) -> pl.Series:
    if columns.kind_of(column) == "number":
        return column.cast(pl.String).str.strip_suffix(".0")
    return column if column.dtype == pl.String else pl.Series(column.name, columns.shown(column), dtype=pl.String)


def complete_rows(inputs: Inputs, role: p.Role, names: Sequence[str], levels: Levels) -> tuple[Floats, Codes]:
    """The rows that have a level and a value of every variable, with their levels."""
    rows, codes = np.array([inputs.numbers(role, name) for name in names]).T, levels.codes[role]
    keep = (codes >= 0) & ~np.isnan(rows).any(axis=1)
    if dropped := len(keep) - int(keep.sum()):
        missing = wording.quoted([*names, levels.name], "or")
        inputs.warn(f"Left out {wording.count(dropped, 'row')} of the {role} table with a missing cell of {missing}.")
        rows, codes = rows[keep], codes[keep]
    require_rows(len(rows), 2, f"The {role} table")
    return rows, codes


def from_origin(values: Floats) -> Floats:
    """The values less the first. Decimal data are subtracted as decimals, so that a large offset costs no digits.

    1000000000000.4 is stored 0.00002 too high, which would show in a sum of squares of its last digit.
    """
    largest = float(np.abs(values).max())
    places = DECIMAL_DIGITS - 1 - int(np.floor(np.log10(largest))) if largest else 0
    # Beyond 10²², a power of ten is itself rounded.
    if 0 < places <= 22:
        whole = np.rint(values * 10.0**places)
        if (whole / 10.0**places == values).all():
            return np.asarray((whole - whole[0]) / 10.0**places)
    return np.asarray(values - values[0])


def standardised(values: Floats) -> tuple[Floats, float]:
    """The values from their first, over the furthest distance from it, which is returned too. Squares stay in range."""
    shifted = from_origin(values)
    if not np.isfinite(scale := float(np.abs(shifted).max())):
        raise OverflowError
    return shifted / (scale or 1), scale


def centred(names: Sequence[str], rows: Floats) -> tuple[Floats, Floats]:
    """The columns about their means, each on a scale of its own, and their invertible sums of squares and products."""
    scaled, scales = zip(*map(standardised, rows.T), strict=True)
    deviations = np.array(scaled).T
    deviations -= deviations.mean(axis=0)
    scatter = deviations.T @ deviations
    mean_vectors.require_invertible(names, scatter / len(rows), np.abs(rows[0]) / np.where(scales, scales, 1))
    return deviations, scatter


def group_means(values: Floats, codes: Codes, groups: int) -> tuple[Floats, Codes]:
    """Each group's mean, 0 if it is empty, and its size."""
    counts = np.bincount(codes, minlength=groups)
    means = np.bincount(codes, values, groups) / np.maximum(counts, 1)
    # A second pass takes out the rounding of the first one's long sums.
    return means + np.bincount(codes, values - means[codes], groups) / np.maximum(counts, 1), counts
