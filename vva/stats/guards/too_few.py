"""A test that could not have failed shows nothing. It is tried on the worst data of the same size to find out."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np
import polars as pl

from vva import editions, wording
from vva.stats.doubts import Doubt, Guard, Trial
from vva.stats.guards import sides
from vva.stats.guards.sides import Tables
from vva.stats.result import Remedy, Verdict
from vva.stats.samples import Floats

# With this many rows on each side, any of these tests can reach a p-value far below a millionth.
SURELY_ENOUGH = 25
MOST_RESAMPLES = 999_999
Worst = Callable[[Trial, Tables, str], Tables]


def _unless_it_could_fail(worst: Worst) -> Guard:
    def could_fail(trial: Trial) -> Iterator[Doubt]:
        if trial.result.verdict is not Verdict.PASS or not trial.inputs.tables:
            return
        strictest, resamples = sides.level(trial) / len(trial.variables), getattr(trial.params, "resamples", None)
        few_resamples = resamples is not None and (resamples + 1) * strictest <= 1
        sizes = [_usable_rows(trial, name) for name in trial.variables]
        if min(map(min, sizes)) >= SURELY_ENOUGH and not few_resamples and not sides.is_paired(trial):
            return
        tables = sides.tested_tables(trial, *filter(None, [getattr(trial.params, "counts", None)]))
        unable = [name for name in trial.variables if not _can_fail(trial, tables, worst, name)]
        if not unable:
            return
        if few_resamples and resamples and min(map(min, sizes)) >= SURELY_ENOUGH:
            more = min(MOST_RESAMPLES, int(20 / strictest))
            sentence = f"With only {resamples:,} resamples, no model could have failed this test; take {more:,}."
            yield Doubt(
                editions.COULD_NOT_FAIL, sentence, unable, Remedy(f"Run with {more:,} resamples", {"resamples": more})
            )
            return
        rows = " against ".join(f"{size:,}" for size in sizes[trial.variables.index(unable[0])])
        adjusted = f", once {len(trial.variables)} variables are allowed for" if len(trial.variables) > 1 else ""
        yield Doubt(
            editions.COULD_NOT_FAIL,
            f"With so few usable rows ({rows}), no model could have failed this test of {wording.listing(unable)}"
            f"{adjusted}; add runs and observations, or test the mean against a tolerance with agreement.",
            unable,
        )

    return could_fail


def _usable_rows(trial: Trial, name: str) -> list[int]:
    inputs, counts = trial.inputs, getattr(trial.params, "counts", None)
    if counts:
        return [int(np.nansum(inputs.numbers(role, counts))) for role in inputs.tables]
    return [table.frame[inputs.column(role, name)].count() for role, table in inputs.tables.items()]


def _can_fail(trial: Trial, tables: Tables, worst: Worst, name: str) -> bool:
    if sides.is_paired(trial) and np.count_nonzero(np.nan_to_num(sides.paired_gaps(tables, name))) >= SURELY_ENOUGH:
        return True
    for each in trial.variables:  # An adjustment is mildest when every variable is as far off as can be.
        tables = worst(trial, tables, each)
    found = sides.on_tables(trial, tables)
    if found is None:
        return True
    own = found.variables[name].values.get("adjusted_p_value") if name in found.variables else None
    return found.verdict is Verdict.FAIL and (own is None or own < sides.level(trial))


def _change(tables: Tables, name: str, model: Floats, system: Floats) -> Tables:
    return {
        "model": sides.with_numbers(tables["model"], {name: model}),
        "system": sides.with_numbers(tables["system"], {name: system}),
    }


def _ranks(values: Floats) -> Floats:
    """Equal values share a rank, and a missing one stays missing."""
    return np.where(np.isnan(values), np.nan, np.unique(values, return_inverse=True)[1])


def _apart(trial: Trial, tables: Tables, name: str) -> Tables:
    if tables["model"].kind(name) == "text":
        # Only the categories that were seen are on offer, with each side all in one.
        return {
            role: replace(table, frame=table.frame.with_columns(pl.Series(name, [role] * table.rows)))
            for role, table in tables.items()
        }
    model, system = (_ranks(tables[role].numbers(name)) for role in ("model", "system"))
    if sides.is_paired(trial):
        return _change(tables, name, np.where(np.isnan(model), np.nan, 1.0 + np.arange(len(model))), 0 * system)
    if hasattr(trial.params, "bins") and max(np.nanmax(model), np.nanmax(system)) < 10:
        return _change(tables, name, 0 * model + 1, 0 * system)
    return _change(tables, name, model + 100 * (len(model) + len(system)), system)


def _stretched(trial: Trial, tables: Tables, name: str) -> Tables:
    model, system = (tables[role].numbers(name) for role in ("model", "system"))
    wide, narrow = (
        0 * side + np.resize([1.0, -1.0], len(side)) + np.arange(len(side)) / 1e3 / len(side)
        for side in (model, system)
    )
    is_smaller = len(model) <= len(system)
    return _change(tables, name, wide * (1e3 if is_smaller else 1), narrow * (1 if is_smaller else 1e3))


def _rising(trial: Trial, tables: Tables, name: str) -> Tables:
    values = tables["data"].numbers(name)
    return {"data": sides.with_numbers(tables["data"], {name: 0 * values + np.arange(len(values))})}


could_find_a_shift = _unless_it_could_fail(_apart)
could_find_unequal_spread = _unless_it_could_fail(_stretched)
could_find_a_trend = _unless_it_could_fail(_rising)
