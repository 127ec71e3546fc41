"""Behaviours are matched cell by cell, so rounding error alone can make two of one."""

from collections.abc import Iterator
from dataclasses import replace

import polars as pl

from vva.stats.doubts import Doubt, Trial
from vva.stats.guards.ties import only_rounding
from vva.stats.result import Verdict

# Fewer than rounding leaves alike, so that two values seldom fall on either side of a rounding step.
DIGITS = 13


def same_but_for_rounding(trial: Trial) -> Iterator[Doubt]:
    tables = trial.inputs.tables
    if trial.result.verdict is not Verdict.FAIL or not tables:
        return
    cells = pl.col(pl.Float64)
    rounded = pl.when(cells == cells.floor()).then(cells).otherwise(cells.round_sig_figs(DIGITS))
    tidy = {role: replace(table, frame=table.frame.with_columns(rounded)) for role, table in tables.items()}
    if all(tidy[role].frame.equals(table.frame) for role, table in tables.items()):
        return
    if trial.run(trial.inputs.variant(tidy)).verdict is Verdict.PASS:
        yield only_rounding("Every condition holds once cells that differ only by rounding count as equal.")
