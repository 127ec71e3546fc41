"""OMNeT++ results as opp_scavetool exports them (CSV-R): a row for each result or attribute of each run."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from vva import wording
from vva.errors import InputError
from vva.tables import units
from vva.tables.context import Context
from vva.tables.grid import Column, Entry, Grid, Source, spread
from vva.tables.layouts.long_form import Row, find_header, named_rows
from vva.tables.limits import check_spread
from vva.tables.table import Table

SIGNATURE = {"run", "type", "module", "name", "attrname", "attrvalue"}
STATISTICS = ("statistic", "histogram")
KINDS = ("scalar", "vector", *STATISTICS, "attr", "runattr", "itervar", "config", "param")
FIELDS = ("count", "mean", "stddev", "min", "max")
RUN_ATTRIBUTES = ("configname", "repetition")

# For each run, its name and its variables, each with its value and line.
Labels = dict[str, dict[str, tuple[str, int]]]


class Points(NamedTuple):
    """What one vector has recorded."""

    times: NDArray[np.float64]
    values: pl.Series
    lines: NDArray[np.int64]


def recognises(source: Source) -> bool:
    return find_header(source, SIGNATURE) is not None


def read(source: Source, context: Context) -> Grid:
    return tabulate(named_rows(source, SIGNATURE, context), _points, context)


def tabulate(rows: Iterable[tuple[int, Row]], points_of: Callable[[int, Row], Points], context: Context) -> Grid:
    """The table of these rows of an export, each with its line. `points_of` takes the line and row of a vector."""
    labels: Labels = {}
    unit_of: dict[str, str] = {}
    results: list[tuple[int, Row]] = []
    kinds: Counter[str] = Counter()
    unknown: list[int] = []
    for line, row in rows:
        if row["type"] not in KINDS or not row["run"]:
            unknown.append(line)
            continue
        kind, run = row["type"], labels.setdefault(row["run"], {"run": (row["run"], line)})
        kinds[kind] += 1
        if kind == "itervar" or (kind == "runattr" and row["attrname"] in RUN_ATTRIBUTES):
            run[row["attrname"]] = (row["attrvalue"], line)
        elif kind == "attr" and row["attrname"] == "unit" and (unit := units.stated(row["attrvalue"])):
            if unit_of.setdefault(name_of(row), unit) != unit:
                raise InputError(
                    f"Line {line} gives '{name_of(row)}' in {unit}, but another run in {unit_of[name_of(row)]}."
                )
        elif kind in ("scalar", "vector", *STATISTICS):
            results.append((line, row))
    context.left_out(unknown, "neither a result nor an attribute of a run")
    unit_of |= {f"{name}:{field}": unit for name, unit in unit_of.items() for field in FIELDS[1:]}
    if kinds["vector"] == len(results):
        context.notes.append("Made a row for each time of each run, and a column for each vector, named module.name.")
        vectors = [(row, points) for line, row in results if len((points := points_of(line, row)).times)]
        return _vectors(vectors, labels, unit_of, context) if vectors else spread([], context)
    context.notes.append(
        "Made a row for each run, and a column for each result, named module.name. "
        "Of the other rows, only units, iteration variables, the repetition and the configuration's name are kept."
    )
    if kinds["vector"]:
        context.notes.append(f"Left out {wording.count(kinds['vector'], 'vector')}. Export vectors alone to read them.")
    return spread(_scalars(results, labels), context, unit_of)


def unlike_variables(tables: Iterable[Table]) -> list[str]:
    """The iteration variables that one run's file has in another unit or kind than another's, such as 500ms and 1s."""
    forms = defaultdict(set)
    for table in tables:
        for name in table.names if table.options.get("layout") == "omnetpp" else ():
            if "." not in name and table.frame.get_column(name).count():
                forms[name].add((table.kind(name), table.units.get(name)))
    return [
        name
        for name, found in forms.items()
        if len({kind for kind, _ in found}) > 1 or len({unit for _, unit in found if unit}) > 1
    ]


def name_of(row: Row) -> str:
    return f"{row['module']}.{row['name']}"


def _scalars(results: list[tuple[int, Row]], labels: Labels) -> Iterator[Entry]:
    for run, held in labels.items():
        yield from (Entry(run, name, *label) for name, label in held.items())
    for line, row in results:
        if row["type"] == "scalar":
            yield Entry(row["run"], name_of(row), row.get("value", ""), line)
    scalars = {(row["run"], name_of(row)) for _, row in results if row["type"] == "scalar"}
    for line, row in results:
        for field in FIELDS if row["type"] in STATISTICS else ():
            if field in row and (row["run"], name := f"{name_of(row)}:{field}") not in scalars:
                yield Entry(row["run"], name, row[field], line)


def _points(line: int, row: Row) -> Points:
    times, values = row.get("vectime", "").split(), row.get("vecvalue", "").split()
    try:
        moments = [float(time) for time, _ in zip(times, values, strict=True)]
    except ValueError:
        raise InputError(f"The vector on line {line} does not have one time for each value.") from None
    return Points(np.array(moments), pl.Series(values, dtype=pl.String), np.full(len(values), line))


def _vectors(vectors: list[tuple[Row, Points]], labels: Labels, unit_of: dict[str, str], context: Context) -> Grid:
    names = list(dict.fromkeys(name_of(row) for row, _ in vectors))
    context.limits.check_columns(len(names))
    cells = _in_rows(vectors, list(labels), names)
    rows = cells.filter(pl.col("row").is_first_distinct())
    context.limits.check_rows(rows.height)
    held = list(labels.values())
    # Columns come in the order in which they first have a value.
    order: dict[str, None] = {}
    for run, vector in cells.select("run", "vector").unique(maintain_order=True).iter_rows():
        order |= dict.fromkeys([*held[run], "time", names[vector]])
    context.limits.check_columns(len(order))
    check_spread(rows.height, len(order), cells.height + rows.height * (len(order) - len(names)))
    by_vector = {names[at]: part for (at,), part in cells.partition_by("vector", as_dict=True).items()}
    if any("time" in run for run in held):
        raise InputError("An iteration variable is called 'time', like the column of times. Rename it.")
    columns = []
    for name in order:
        if name == "time":
            # With an exponent, the point cannot be taken for one that groups thousands.
            values, lines = pl.Series([f"{time:.17e}" for time in rows["time"]]), rows["line"]
        elif name in by_vector:
            values, lines = _laid_out(name, by_vector[name], rows.height, context)
        else:
            given = zip(*(run.get(name, ("", 0)) for run in held), strict=True)
            values, lines = (pl.Series(each).gather(rows["run"]) for each in given)
        unit = "s" if name == "time" else unit_of.get(name)
        columns.append(Column(name, values.alias("").replace("", None), unit, lines))
    return Grid(columns, pl.int_range(1, rows.height + 1, eager=True))


def _in_rows(vectors: list[tuple[Row, Points]], runs: list[str], names: list[str]) -> pl.DataFrame:
    """Every point with its row, in the order of runs and times. Several events may share a time, and each has a row."""
    run_at, name_at = ({name: at for at, name in enumerate(each)} for each in (runs, names))
    counts = [len(points.times) for _, points in vectors]
    cells = pl.DataFrame(
        {
            "run": np.repeat(np.array([run_at[row["run"]] for row, _ in vectors], np.int32), counts),
            "vector": np.repeat(np.array([name_at[name_of(row)] for row, _ in vectors], np.int32), counts),
            "source": np.repeat(np.arange(len(vectors), dtype=np.int32), counts),
            "time": np.concatenate([points.times for _, points in vectors]),
            "value": pl.concat([points.values for _, points in vectors]),
            "line": np.concatenate([points.lines for _, points in vectors]),
        }
    )
    key = ["run", "time", "event"]
    cells = cells.with_columns(event=pl.int_range(pl.len()).over("source", "time")).sort(key, maintain_order=True)
    return cells.with_columns(row=pl.struct(key).rle_id()).drop("source", "event")


def _laid_out(name: str, cells: pl.DataFrame, rows: int, context: Context) -> tuple[pl.Series, pl.Series]:
    cells = cells.unique(["row", "value"], keep="first", maintain_order=True)
    if lines := cells.filter(pl.col("row").is_duplicated())["line"].head(2).to_list():
        raise InputError(
            f"'{name}' has two values for one run, on {context.at(*sorted(set(lines)))}. "
            "Remove one, or set layout to plain to read the rows as they stand.",
            parameter="layout",
        )
    places = pl.Series(dtype=pl.UInt32).clear(rows).scatter(cells["row"], pl.int_range(cells.height, eager=True))
    return cells["value"].gather(places), cells["line"].gather(places).fill_null(0)
