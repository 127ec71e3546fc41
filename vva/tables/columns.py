"""One column of a table: its kind, its values as numbers, and its description."""

import datetime
import math
from typing import Any, Literal

import numpy as np
import polars as pl
from numpy.typing import NDArray

Kind = Literal["number", "text", "datetime", "duration"]
Cell = float | str | bool
DTYPES: dict[Kind, pl.DataType] = {
    "number": pl.Float64(),
    "text": pl.String(),
    "datetime": pl.Datetime("us"),
    "duration": pl.Duration("us"),
}
HELD: dict[Kind, str] = {"number": "numbers", "text": "text", "datetime": "dates", "duration": "durations"}
TICKS_PER_SECOND = {"ms": 10**3, "us": 10**6, "ns": 10**9}
# From here on, doubles no longer tell every whole number from its neighbour.
EXACT_INTEGERS = 2**53
MOST_BINS = 20


def kind_of(column: pl.Series) -> Kind:
    if column.dtype.is_numeric():
        return "number"
    return "datetime" if column.dtype == pl.Datetime else "duration" if column.dtype == pl.Duration else "text"


def in_one_type(alike: list[pl.Series]) -> list[pl.Series]:
    """Columns of one kind, stored alike so that they compare: times to the finest of their units."""
    if len({column.dtype for column in alike}) == 1:
        return alike
    common = pl.concat([column.head(0).to_frame("key") for column in alike], how="vertical_relaxed")["key"].dtype
    if isinstance(common, pl.Datetime | pl.Duration):
        units = [c.dtype.time_unit for c in alike if isinstance(c.dtype, pl.Datetime | pl.Duration)]
        common = type(common)(max(units, key=TICKS_PER_SECOND.__getitem__))
    return [column.cast(common) for column in alike]


def as_numbers(column: pl.Series) -> NDArray[np.float64]:
    """Floats with NaN for missing cells. Durations are in seconds, and dates in seconds since 1970."""
    if isinstance(column.dtype, pl.Datetime | pl.Duration):
        ticks, per_second = column.to_physical(), TICKS_PER_SECOND[column.dtype.time_unit]
        # NumPy divides; polars multiplies by the reciprocal, which rounds twice.
        return ticks.cast(pl.Float64).to_numpy() / per_second
    return column.cast(pl.Float64).to_numpy()


def describe(column: pl.Series) -> dict[str, Any]:
    kind = kind_of(column)
    if kind == "text":
        return {"mean": None, "distinct": column.drop_nulls().n_unique()}
    if kind == "datetime":
        ticks = column.to_physical()
        earliest, latest = shown(pl.Series([ticks.min(), ticks.max()], dtype=pl.Int64).cast(column.dtype))
        return {"mean": None, "earliest": earliest, "latest": latest}
    values = as_numbers(column)
    values = values[~np.isnan(values)] if column.has_nulls() else values
    figures = {key: float(value) if math.isfinite(value) else None for key, value in _figures(values).items()}
    return figures | {"histogram": _histogram(values)}


def _figures(values: NDArray[np.float64]) -> dict[str, float]:
    """By NumPy, since polars' last digits depend on how many threads read the file."""
    low, high = (values.min(), values.max()) if len(values) else (math.nan, math.nan)
    if low == high or not len(values):
        return {"mean": low, "sd": 0 if len(values) > 1 else math.nan, "min": low, "max": high}
    with np.errstate(all="ignore"):
        return {"mean": values.mean(), "sd": values.std(ddof=1), "min": low, "max": high}


def _histogram(values: NDArray[np.float64]) -> dict[str, list[float] | list[int]]:
    """Equal bins over the finite values, with one edge more than counts. Without values, both lists are empty."""
    values = values if (finite := np.isfinite(values)).all() else values[finite]
    if not len(values):
        return {"edges": [], "counts": []}
    low, high = float(values.min()), float(values.max())
    if low == high:
        return {"edges": [low, high], "counts": [len(values)]}
    if high - low < MOST_BINS and abs(high) < 1e15 and (values == np.rint(values)).all():
        edges = np.arange(low - 0.5, high + 1)
    else:
        shares = np.linspace(0, 1, min(MOST_BINS, math.ceil(math.sqrt(len(values)))) + 1)
        with np.errstate(over="ignore"):
            edges = np.unique(np.clip(low * (1 - shares) + high * shares, low, high))
    # For so few bins, counting is several times as fast as np.histogram, which sorts.
    below = [0, *(int(np.count_nonzero(values < edge)) for edge in edges[1:-1]), len(values)]
    return {"edges": edges.tolist(), "counts": np.diff(below).tolist()}


def shown(column: pl.Series) -> list[Cell | None]:
    """The cells, fit for JSON. What a JSON number cannot hold exactly is spelt out."""
    if column.dtype == pl.Datetime:
        text = column.dt.to_string("%Y-%m-%d %H:%M:%S%.f")
        return (text.str.head(-9) if text.str.ends_with(" 00:00:00").all() else text).to_list()
    if column.dtype == pl.Duration:
        return [None if cell is None else _clock(cell) for cell in column]
    if column.dtype.is_integer():
        return column.cast(pl.String).to_list()
    return [str(cell) if isinstance(cell, float) and not math.isfinite(cell) else cell for cell in column]


def _clock(span: datetime.timedelta) -> str:
    minutes, rest = divmod(abs(span), datetime.timedelta(minutes=1))
    fraction = f".{rest.microseconds:06}".rstrip(".0")
    return f"{'-' if span.days < 0 else ''}{minutes // 60}:{minutes % 60:02}:{rest.seconds:02}{fraction}"
