"""The tested columns of each side as a guard handles them, and what a variant of the method makes of them."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import polars as pl

from vva.errors import InputError
from vva.stats.doubts import Trial
from vva.stats.params import Role
from vva.stats.result import Result, Verdict
from vva.stats.samples import Floats
from vva.tables import Table

Tables = dict[Role, Table]
JUDGED = (Verdict.PASS, Verdict.FAIL)
VERBS = {Verdict.PASS: "passes", Verdict.FAIL: "fails", Verdict.INCONCLUSIVE: "is neither shown right nor wrong"}


def is_paired(trial: Trial) -> bool:
    """A method that has `pair_by` and no switch for it always takes pairs."""
    return bool(getattr(trial.params, "paired", hasattr(trial.params, "pair_by"))) and len(trial.inputs.tables) == 2


def tested_tables(trial: Trial, *more: str) -> Tables:
    """The variables and `more` under the model's names for them. Pairs stand in the same row of each."""
    inputs, found = trial.inputs, {}
    for role, table in inputs.tables.items():
        own = {name: inputs.column(role, name) for name in dict.fromkeys((*trial.variables, *more))}
        frame = pl.DataFrame([table.frame.get_column(column).alias(name) for name, column in own.items()])
        if is_paired(trial):
            frame = frame[inputs.paired_rows[role == "system"]]
        found[role] = Table(frame, {name: table.units[column] for name, column in own.items() if column in table.units})
    return found


def paired_gaps(tables: Tables, name: str) -> Floats:
    return tables["model"].numbers(name) - tables["system"].numbers(name)


def with_numbers(table: Table, columns: Mapping[str, Floats]) -> Table:
    cells = {cells.name: cells for cells in table.frame.get_columns()}
    cells |= {name: pl.Series(name, values, nan_to_null=True) for name, values in columns.items()}
    return replace(table, frame=pl.DataFrame(list(cells.values())))


def on_tables(trial: Trial, tables: Tables, *, guarded: bool = False, **changes: Any) -> Result | None:
    """What the method finds on tables that came from `tested_tables`. None if it cannot use them."""
    dropped = ("pair_by", "system_columns") if "system" in tables else ()
    changes = {name: None for name in dropped if hasattr(trial.params, name)} | changes
    try:
        return (trial.run_guarded if guarded else trial.run)(trial.inputs.variant(tables, **changes))
    except (InputError, OverflowError, ZeroDivisionError):
        return None


def numeric(trial: Trial) -> list[str]:
    inputs = trial.inputs
    return [
        name
        for name in trial.variables
        if all(table.kind(inputs.column(role, name)) != "text" for role, table in inputs.tables.items())
    ]


def level(trial: Trial) -> float:
    """The test's alpha, however the method states it."""
    return float(getattr(trial.params, "alpha", None) or 1 - trial.params.confidence)
