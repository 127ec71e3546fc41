import json
import re
import unicodedata
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from pathlib import Path
from typing import IO, Any, Self

import numpy as np
import polars as pl
from numpy.typing import NDArray

from vva import wording
from vva.errors import InputError
from vva.tables import columns, fill_values, units
from vva.tables.columns import Cell, Kind
from vva.tables.file_lines import FileLine
from vva.tables.frames import as_frame
from vva.tables.options import OptionValue

METADATA_KEY = "vva"
# A column that is stored in one piece reaches NumPy without a copy.
ROW_GROUP = 2**22
STORED_MAPS = ("units", "options", "strays", "aliases")
STORED_LISTS = ("notes", "index_columns", "sheets", "real_columns")


def match_name(wanted: str, names: Iterable[str]) -> str | None:
    """The exact name if there is one, else the only name that differs just in case, outer spaces or a stated unit."""
    names = list(names)
    if wanted in names:
        return wanted
    alike = [name for name in names if folded(name) == folded(wanted)] or _alike_but_for_unit(wanted, names)
    if len(alike) > 1:
        raise InputError(f"'{wanted}' could mean {wording.quoted(alike, 'or')}. Spell it exactly.")
    return alike[0] if alike else None


def folded(name: str) -> str:
    return unicodedata.normalize("NFKC", name).strip().casefold()


def _alike_but_for_unit(wanted: str, names: list[str]) -> list[str]:
    """'Wait (min)' goes with 'Wait' and 'Wait [minutes]'. With 'Wait (s)' it clashes."""
    stem, unit = units.split_name(wanted)
    stem = folded(stem if unit else wanted)
    stated = units.in_names([name for name in names if folded(name).startswith(stem)])
    others = {name: other for name, other in stated.items() if folded(units.split_name(name)[0]) == stem}
    if not unit:
        return list(others)
    alike = [name for name in names if others.get(name) == unit] or [name for name in names if folded(name) == stem]
    if others and not alike:
        name, other = next(iter(others.items()))
        raise InputError(f"'{wanted}' is in {unit}, but '{name}' is in {other}. Convert one, so that the units agree.")
    return alike


@dataclass(frozen=True, eq=False)
class Table:
    """Columns of numbers, text, dates or durations, with units and notes on how they were read. Missing is null."""

    frame: pl.DataFrame
    units: Mapping[str, str] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    index_columns: tuple[str, ...] = ()
    options: Mapping[str, OptionValue] = field(default_factory=dict)
    sheets: tuple[str, ...] = ()
    # For a column that is text only because of a few cells: where the first stands, and what to do.
    strays: Mapping[str, str] = field(default_factory=dict)
    # Further names that a column answers to, such as its description in the file: from that name to its own.
    aliases: Mapping[str, str] = field(default_factory=dict)
    # For a table that was read under an earlier edition of the rules: how today's differ on this file.
    missed_corrections: tuple[str, ...] = ()
    # The file's own first and last lines, with how each was taken. They are not part of the stored form.
    file_lines: tuple[FileLine, ...] = ()
    # The columns of which the user has said that no value is a code for a missing one.
    real_columns: tuple[str, ...] = ()

    @property
    def rows(self) -> int:
        return self.frame.height

    @property
    def names(self) -> list[str]:
        return self.frame.columns

    def match(self, name: str) -> str | None:
        """The column that the name means, if there is one."""
        if (found := match_name(name, self.names)) is not None:
            return found
        alias = match_name(name, self.aliases)
        return None if alias is None else self.aliases[alias]

    def find(self, name: str, *, called: str = "The table") -> str:
        if (found := self.match(name)) is None:
            raise InputError(f"{called} has no column '{name}'. It has {wording.quoted(self.names)}.")
        return found

    def renamed(self, names: Mapping[str, str]) -> Self:
        """`names` maps a column's present name to its new one."""

        def new(name: str) -> str:
            return names.get(name, name)

        return replace(
            self,
            frame=pl.DataFrame([column.alias(new(column.name)) for column in self.frame.get_columns()]),
            units={new(name): unit for name, unit in self.units.items()},
            index_columns=tuple(map(new, self.index_columns)),
            real_columns=tuple(map(new, self.real_columns)),
            strays={new(name): stray for name, stray in self.strays.items()},
            aliases={alias: new(name) for alias, name in self.aliases.items()},
        )

    def only(self, names: Iterable[str]) -> Self:
        """The table with just these columns, each stored in one piece."""
        kept = {name: self.frame.get_column(name).rechunk() for name in names}
        return replace(
            self,
            frame=pl.DataFrame(list(kept.values())),
            units={name: unit for name, unit in self.units.items() if name in kept},
            index_columns=tuple(name for name in self.index_columns if name in kept),
            real_columns=tuple(name for name in self.real_columns if name in kept),
            strays={name: stray for name, stray in self.strays.items() if name in kept},
            aliases={alias: name for alias, name in self.aliases.items() if name in kept},
        )

    def suspected_fill_values(self, name: str) -> list[float]:
        """Codes such as -9999 that stand far from the rest of the column, unless its values were declared real."""
        name = self.aliases.get(name, name)
        if name in self.real_columns or name in self.index_columns:
            return []
        return fill_values.suspects(self.frame.get_column(name), self.units.get(name))

    def with_fill_values(self, entries: Iterable[str]) -> Self:
        """Apply entries of the option `fill_values`, such as 'wind=99' or 'price=none'."""
        cells, real = {column.name: column for column in self.frame.get_columns()}, list(self.real_columns)
        for wanted, code in map(fill_values.parse, entries):
            try:
                name = self.find(wanted, called="the table")
            except InputError as error:
                raise fill_values.refusal(str(error)) from None
            if code is None:
                real.append(name)
            elif self.kind(name) == "number":
                cells[name] = cells[name].set(fill_values.cells_with(cells[name], code), None)
            elif cells[name].count():
                cause = self.strays.get(name, "List the code under the option missing instead")
                raise fill_values.refusal(
                    f"'{name}' holds {columns.HELD[self.kind(name)]}, not numbers. {cause[0].upper()}{cause[1:]}."
                )
        return replace(self, frame=pl.DataFrame(list(cells.values())), real_columns=tuple(dict.fromkeys(real)))

    def kind(self, name: str) -> Kind:
        return columns.kind_of(self.frame.get_column(self.aliases.get(name, name)))

    def numbers(self, name: str) -> NDArray[np.float64]:
        """The column as floats, with NaN for missing cells. Durations are in seconds, dates in seconds since 1970."""
        name = self.aliases.get(name, name)
        if self.kind(name) == "text":
            raise InputError(f"Column '{name}' holds text, not numbers{self._first_word(name)}.")
        return columns.as_numbers(self.frame.get_column(name))

    def _first_word(self, name: str) -> str:
        if name in self.strays:
            return f": {self.strays[name]}"
        cells = self.frame.get_column(name).cast(pl.String)
        words = (cells.is_not_null() & cells.cast(pl.Float64, strict=False).is_null()).arg_true()
        return f": data row {words[0] + 1} has '{cells[words[0]][:40]}'" if len(words) else ""

    def where(self, conditions: Mapping[str, Cell | list[Cell]], *, called: str = "The table") -> Self:
        """Keep the rows in which each named column holds the given value, or one of the given values."""
        keep = pl.repeat(True, self.rows, eager=True)
        for wanted, value in conditions.items():
            name = self.find(wanted, called=called)
            keep &= self._holds(name, value if isinstance(value, list) else [value])
        return replace(self, frame=self.frame.filter(keep))

    def with_keys(self, names: Iterable[str]) -> Self:
        """Keep the rows that have a value in each of these columns."""
        frame = self.frame
        for name in names:
            if (cells := frame.get_column(name)).has_nulls():
                frame = frame.filter(cells.alias("").is_not_null())
        return replace(self, frame=frame)

    def _holds(self, name: str, values: list[Cell]) -> pl.Series:
        column = self.frame.get_column(name)
        if self.kind(name) == "text":
            return column.is_in([spelling for value in values for spelling in _spellings(value)]).fill_null(False)
        found = pl.repeat(False, self.rows, eager=True)
        for value in values:
            if (equal := _equals(column, value)) is None:
                held = {"number": "numbers", "datetime": "dates, such as 2024-01-31 08:00", "duration": "durations"}
                raise InputError(f"Column '{name}' holds {held[self.kind(name)]}, so it cannot equal '{value}'.")
            found |= equal.fill_null(False)
        return found

    def describe(self) -> dict[str, Any]:
        described = {
            "rows": self.rows,
            "columns": [self._describe(column) for column in self.frame.get_columns()],
            "notes": list(self.notes),
            "options": dict(self.options),
        }
        optional = {"sheets": list(self.sheets), "aliases": dict(self.aliases)}
        return described | {key: value for key, value in optional.items() if value}

    def _describe(self, column: pl.Series) -> dict[str, Any]:
        suspected = self.suspected_fill_values(column.name)
        return {
            "name": column.name,
            "kind": columns.kind_of(column),
            "unit": self.units.get(column.name),
            "index": column.name in self.index_columns,
            "missing": column.null_count(),
            **columns.describe(column),
            **({"fill_values": suspected} if suspected else {}),
        }

    def preview(self, rows: int = 20) -> list[list[Cell | None]]:
        """The first rows, fit for JSON."""
        return [list(row) for row in zip(*map(columns.shown, self.frame.head(rows).get_columns()), strict=True)]

    @classmethod
    def outline(cls, description: Mapping[str, Any]) -> Self:
        """A table with the described columns and no rows, to check parameters against without loading the data."""
        described = description["columns"]
        return cls(
            pl.DataFrame(schema={column["name"]: columns.DTYPES[column["kind"]] for column in described}),
            units={column["name"]: column["unit"] for column in described if column["unit"]},
            index_columns=tuple(column["name"] for column in described if column["index"]),
            aliases=description.get("aliases", {}),
        )

    def save(self, target: Path) -> None:
        """Write the stored form: Parquet, with all else in its metadata."""
        about = {name: dict(getattr(self, name)) for name in STORED_MAPS}
        about |= {name: getattr(self, name) for name in STORED_LISTS}
        self.frame.write_parquet(
            target,
            compression="lz4",
            statistics=False,
            row_group_size=ROW_GROUP,
            metadata={METADATA_KEY: json.dumps(about)},
        )

    @classmethod
    def load(cls, source: IO[bytes]) -> Self:
        """Read what `save` wrote."""
        about = json.loads(pl.read_parquet_metadata(source)[METADATA_KEY])
        source.seek(0)
        about |= {name: tuple(about.get(name, ())) for name in STORED_LISTS}
        return cls(pl.read_parquet(source), **about)


def _equals(column: pl.Series, value: Cell) -> pl.Series | None:
    """Which cells equal the value; None if a cell of this kind never could."""
    if column.dtype.is_integer() and (digits := re.fullmatch(r"-?\d+", str(value).strip())):
        return column.cast(pl.String) == digits[0]
    try:
        return pl.Series(columns.as_numbers(column) == float(value))
    except (ValueError, OverflowError):
        pass
    if column.dtype == pl.Datetime:
        with suppress(ValueError):
            moment = as_frame({"": [datetime.fromisoformat(str(value).strip())]}).to_series()
            return column.dt.cast_time_unit("us") == moment
    if column.dtype == pl.Duration and (clock := re.fullmatch(r"(-?)(\d{1,9}):(\d\d):(\d\d(?:\.\d+)?)", str(value))):
        span = timedelta(hours=int(clock[2]), minutes=int(clock[3]), seconds=float(clock[4]))
        return column.dt.cast_time_unit("us") == (-span if clock[1] else span)
    return None


def _spellings(value: Cell) -> list[str]:
    if isinstance(value, bool):
        return [str(value), str(value).lower(), str(value).upper()]
    return [value] if isinstance(value, str) else [str(value), *([f"{value:.15g}"] if abs(value) < 1e15 else [])]


def as_table(source: object) -> Table:
    """Accept a Table, a pandas or polars frame, or a mapping of column names to sequences."""
    if isinstance(source, Table):
        return source
    frame = as_frame(source)
    stated = {name: unit for name, unit in units.in_names(frame.columns).items() if frame[name].dtype.is_numeric()}
    return Table(frame, units=stated | {name: "s" for name, dtype in frame.schema.items() if dtype == pl.Duration})
