"""A compiled part of an expression, with all that is known of it before any row is read."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal, Self

import numpy as np
import polars as pl

from vva.errors import InputError
from vva.steps.syntax import BACKTICKS
from vva.tables import Table, columns
from vva.tables.frames import LONGEST_SECONDS

# "whole" numbers are too long for doubles. "unknown" is what extract() gives on a table without rows, where it cannot
# be told whether that will be numbers or text.
Kind = Literal["number", "datetime", "duration", "text", "whole", "condition", "unknown"]
# The years 1 to 9999, in seconds since 1970.
CALENDAR = (-62_135_596_800, 253_402_300_799)


@dataclass(frozen=True, eq=False)
class Value:
    """Numbers, dates and durations are all doubles in `expr`, the last two in seconds. Missing is null."""

    expr: pl.Expr
    kind: Kind
    # How a message refers to it.
    called: str
    unit: str | None = None
    is_difference: bool = False
    constant: float | str | None = None
    # A date or duration as a table holds it, where that is to be had without a detour through seconds.
    stored: pl.Expr | None = None
    # Why it cannot be computed with, if there is more to say than its kind.
    flaw: str = ""

    @classmethod
    def of_column(cls, table: Table, name: str, source: pl.Expr, *, is_difference: bool) -> Self:
        cells, called = table.frame.get_column(name), f"'{name}'"
        if cells.dtype == pl.Null:
            return cls(source, "unknown", called)
        if cells.dtype == pl.String:
            return cls(source, "text", called, flaw=table.strays.get(name, ""))
        if cells.dtype.is_integer():
            return cls(source, "whole", called)
        if isinstance(cells.dtype, pl.Datetime | pl.Duration):
            ticks = pl.lit(float(columns.TICKS_PER_SECOND[cells.dtype.time_unit]))
            seconds = by_numpy(np.divide, source.to_physical().cast(pl.Float64), ticks)
            kind = columns.kind_of(cells)
            return cls(seconds, kind, called, "s" if kind == "duration" else None, stored=source)
        infinite = cells.alias("").is_infinite().arg_true()
        flaw = f"{called} is infinite in row {infinite[0] + 1:,}" if len(infinite) else ""
        return cls(source, "number", called, table.units.get(name), is_difference, flaw=flaw)

    def numbers(self, *, comparing: bool = False) -> pl.Expr:
        """Infinity can be compared, but arithmetic would quietly turn it into a missing cell."""
        if self.kind == "condition":
            raise InputError(
                "a condition is used as a number; join conditions with 'and' or 'or', or write if(condition, 1, 0)"
            )
        if self.kind == "whole":
            raise InputError(
                f"{self.called} holds whole numbers too long to compute with exactly; they can be compared only "
                "with others of their kind"
            )
        if self.kind == "text":
            advice = f"; {BACKTICKS}" if self.constant is not None else f": {self.flaw}" if self.flaw else ""
            raise InputError(f"{self.called} is text where a number is needed{advice}")
        if self.flaw and not comparing:
            raise InputError(f"{self.flaw}; leave such rows out first, with a keep step")
        return self.expr.cast(pl.Float64)

    def condition(self) -> pl.Expr:
        if self.kind != "condition":
            raise InputError(f"{self.called} is a value where a condition is needed; compare it, as in x == 1")
        return self.expr

    def as_stored(self) -> pl.Expr:
        """As a table's column holds it. A condition becomes 1 or 0."""
        if self.stored is not None:
            return self.stored
        if self.kind in ("datetime", "duration"):
            lowest, highest = CALENDAR if self.kind == "datetime" else (-LONGEST_SECONDS, LONGEST_SECONDS)
            seconds = pl.when(self.expr.is_between(lowest, highest)).then(self.expr)
            return (seconds * 1e6).round().cast(pl.Int64, strict=False).cast(columns.DTYPES[self.kind])
        return self.expr.cast(pl.Float64) if self.kind == "condition" else self.expr


def by_numpy(function: Callable[[Any, Any], Any], left: pl.Expr, right: pl.Expr) -> pl.Expr:
    """Polars divides by multiplying with the reciprocal, by which floor(49 / 49) would be 0. NumPy rounds once."""

    def apply(sides: Any) -> pl.Series:
        a, b = (side.to_numpy() for side in sides)
        with np.errstate(all="ignore"):
            found = function(a, b)
        # NaN ** 0 and 1 ** NaN are 1 to NumPy, but what was missing must stay so.
        return pl.Series(np.where(np.isfinite(found) & ~np.isnan(a) & ~np.isnan(b), found, np.nan), nan_to_null=True)

    return pl.map_batches([left, right], apply, return_dtype=pl.Float64, is_elementwise=True)
