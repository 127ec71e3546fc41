"""Rows that go together, as those of one run do, tell less than their number suggests."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from statistics import NormalDist
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from vva import editions
from vva.stats.doubts import Doubt, Guard, Remark, Trial
from vva.stats.guards import sides
from vva.stats.guards.sides import Tables
from vva.stats.params import Role
from vva.stats.result import Remedy, Result, Verdict
from vva.stats.samples import Floats
from vva.steps.definition import MOST_ENTRIES
from vva.steps.syntax import quote
from vva.tables import Table, indexes

Codes = NDArray[np.intp]
# Doubt costs sound data little, since the variant mostly agrees with the test.
CHECK_LEVEL = 0.02
FEWEST_TO_CHECK, MOST_CHECKED = 10, 20_000
CHECK_BATCHES, FEWEST_BATCHES, MOST_BATCHES = 10, 5, 30
# Rows that are only as far apart as the dependence reaches on average still go together a little.
THINNING_MARGIN = 1.5


@dataclass(frozen=True, eq=False)
class Units:
    """A side's rows in units that may be taken as independent. `run` names their column; else they are stretches."""

    codes: Codes
    run: str | None = None

    @property
    def count(self) -> int:
        return int(self.codes.max()) + 1

    def told(self, role: str) -> str:
        if self.run:
            return f"The {role}'s rows come from {self.count:,} values of {self.run}"
        return f"Successive rows of the {role} go together"


def _on_independent_units(*, thinning: bool) -> Guard:
    def independent_rows(trial: Trial) -> Iterator[Doubt | Remark]:
        if trial.result.verdict not in sides.JUDGED or getattr(trial.params, "counts", None):
            return
        factor = [name] if (name := getattr(trial.params, "factor", None)) else []
        tables = sides.tested_tables(trial, *factor)
        if not (units := _units_in_doubt(trial, tables, factor)):
            return
        how = "enough rows left out for the rest to be independent" if thinning else "the means of these as its rows"
        if hasattr(trial.params, "model_per"):
            variant, how = _with_units_named(trial, tables, units), "these as its units"
        else:
            reduce = _thinned if thinning else _averaged
            reduced = {role: reduce(trial, tables, role, units[role], factor) for role in units}
            if trial.result.verdict is Verdict.FAIL and _only_drifts(units, reduced):
                return
            variant = sides.on_tables(trial, tables | reduced, guarded=True)
        yield from _compared(trial, variant, units, how, factor)

    return independent_rows


def _only_drifts(units: dict[Role, Units], reduced: Tables) -> bool:
    """Input data whose level changes over the whole record follow no one distribution, so a failed fit stands."""
    return "data" in units and not units["data"].run and reduced["data"].rows < FEWEST_TO_CHECK


def _compared(
    trial: Trial, variant: Result | None, units: dict[Role, Units], how: str, factor: list[str]
) -> Iterator[Doubt | Remark]:
    role, first = next(iter(units.items()))
    how = how if first.run else how.replace("these", "long stretches")
    verdict, params = trial.result.verdict, trial.params
    if variant and variant.verdict is verdict:
        if verdict is Verdict.PASS:
            yield Remark(f"{first.told(role)}. With {how}, it passes too: {variant.summary}")
        return
    # Dependence makes a test fail too easily, so a pass that only says that nothing was found still stands.
    is_presumed = verdict is Verdict.PASS and not params.must_be_shown and not getattr(params, "max_user_risk", None)
    if is_presumed and (variant is None or variant.verdict is not Verdict.FAIL):
        yield Remark(f"{first.told(role)}, so it could have missed far more than that.")
        return
    found = f"With {how}, the model {sides.VERBS[variant.verdict]}." if variant else "There are too few units to test."
    remedy = _remedy(trial, units, factor)
    cure = f"make each {first.run} the unit" if remedy else "run more independent replications, or observe for longer"
    sentence = f"{first.told(role)}, but this test takes every row for independent; to settle it, {cure}. {found}"
    yield Doubt(editions.DOUBTED_ASSUMPTION, sentence, remedy=remedy)


def _units_in_doubt(trial: Trial, tables: Tables, factor: list[str]) -> dict[Role, Units]:
    if sides.is_paired(trial):
        found = _runs(trial, "model", None) or _runs(trial, "system", None)
        found = found or _stretches([sides.paired_gaps(tables, name) for name in trial.variables])
        return dict.fromkeys(tables, found) if found else {}
    units = {}
    for role, table in tables.items():
        if getattr(trial.params, f"{role}_per", None):
            continue
        levels = _codes(table.frame[factor[0]]) if factor else None
        if found := _runs(trial, role, levels) or _stretches(
            [_series(table, n, levels) for n in trial.variables], levels
        ):
            units[role] = found
    return units


def _codes(keys: pl.Series) -> Codes:
    return (keys.alias("").rank("dense").fill_null(0)).to_numpy().astype(np.intp) - (not keys.has_nulls())


def _series(table: Table, name: str, levels: Codes | None) -> Floats:
    """The numbers whose order is looked at: less each level's mean, and for text whether it is the commonest."""
    if table.kind(name) == "text":
        cells = table.frame[name].alias("")
        values = (cells == cells.drop_nulls().mode().sort().first()).cast(pl.Float64).to_numpy()
    else:
        values = table.numbers(name)
    return values if levels is None else values - _means(values, levels)[levels]


def _means(values: Floats, codes: Codes) -> Floats:
    known = ~np.isnan(values)
    return np.asarray(np.bincount(codes, np.where(known, values, 0)) / np.bincount(codes, known))


def _runs(trial: Trial, role: Role, levels: Codes | None) -> Units | None:
    """A replication number that repeats is doubt enough, since a check has little power over few runs."""
    inputs = trial.inputs
    named = {inputs.tables[role].match(name) for names in inputs.named_columns().values() for name in names}
    for name in inputs.tables[role].names:
        if not indexes.names_a_run(name) or name in named or name in trial.variables:
            continue
        keys = inputs.tables[role].frame[name]
        keys = keys[inputs.paired_rows[role == "system"]] if sides.is_paired(trial) else keys
        if keys.alias("").is_sorted() and not (keys.slice(1) == keys.head(-1)).any():
            continue
        codes = _codes(keys)
        cells = codes if levels is None else np.unique(codes * (levels.max() + 1) + levels, return_inverse=True)[1]
        if codes.max() > 0 and 1.5 * (cells.max() + 1) <= len(codes):
            return Units(codes, name)
    return None


def _stretches(series: list[Floats], levels: Codes | None = None) -> Units | None:
    critical = NormalDist().inv_cdf(1 - CHECK_LEVEL / len(series))
    reach = max(_reach(values, critical) for values in series)
    if reach <= 1:
        return None
    rows, position = np.full(len(series[0]), len(series[0])), np.arange(len(series[0]))
    if levels is not None:  # Each level is cut into stretches of its own.
        order, sizes = np.argsort(levels, kind="stable"), np.bincount(levels)
        position[order], rows = position - np.repeat(np.cumsum(sizes) - sizes, sizes), sizes[levels]
    count = np.clip(rows // (10 * reach), FEWEST_BATCHES, MOST_BATCHES).astype(np.intp)
    return Units(position * np.minimum(count, rows) // rows)


def _reach(values: Floats, critical: float) -> float:
    """How many successive rows tell as much as one independent row. It is 1 unless the rows plainly go together."""
    head = values[:MOST_CHECKED]
    head = head[~np.isnan(head)]
    steps = np.diff(head)
    # The order of rows that were sorted by their value says nothing of how they came about.
    if len(head) < FEWEST_TO_CHECK or (steps >= 0).all() or (steps <= 0).all():
        return 1
    scores = (head - head[0]) / np.ptp(head)
    scores -= scores.mean()
    variance, n = float(scores @ scores) / len(scores), len(scores)
    lag_one = float(scores[1:] @ scores[:-1]) / n / variance + 1 / n
    length = n // CHECK_BATCHES
    ratio = (
        length * float(scores[: length * CHECK_BATCHES].reshape(CHECK_BATCHES, -1).mean(axis=1).var(ddof=1)) / variance
    )
    # Wilson and Hilferty's cube root makes the ratio of variances normal. It finds what drifts too slowly for lag one.
    spread = 2 / (9 * (CHECK_BATCHES - 1))
    drifts = length >= 5 and ratio ** (1 / 3) > 1 - spread + critical * math.sqrt(spread)
    if lag_one * math.sqrt(n) <= critical and not drifts:
        return 1
    return max(ratio, (1 + lag_one) / max(1 - lag_one, 1 / n), 1.01)


def _averaged(trial: Trial, tables: Tables, role: Role, units: Units, factor: list[str]) -> Table:
    table = tables[role]
    levels = _codes(table.frame[factor[0]]) if factor else np.zeros(table.rows, np.intp)
    _, firsts, cells = np.unique(levels * units.count + units.codes, return_index=True, return_inverse=True)
    means = {name: _means(table.numbers(name), cells) for name in trial.variables}
    return sides.with_numbers(replace(table, frame=table.frame[firsts]), means)


def _thinned(trial: Trial, tables: Tables, role: Role, units: Units, factor: list[str]) -> Table:
    """Evenly spaced rows, as many as the side is worth: its variance over that of its mean, as the units show it."""
    sizes, rows = np.bincount(units.codes), len(units.codes)
    worth = float(rows)
    for name in trial.variables:
        values = sides.paired_gaps(tables, name) if sides.is_paired(trial) else _series(tables[role], name, None)
        if variance := float(np.nanvar(values)):
            gaps = np.nan_to_num(sizes * (_means(values, units.codes) - np.nanmean(values)))
            of_the_mean = float(gaps @ gaps) / rows**2 * units.count / (units.count - 1)
            worth = min(worth, variance / of_the_mean if of_the_mean else worth)
    count = max(units.count, int(worth / THINNING_MARGIN))
    kept = np.argsort(units.codes, kind="stable")[((np.arange(count) + 0.5) * rows / count).astype(np.intp)]
    return replace(tables[role], frame=tables[role].frame[kept])


def _with_units_named(trial: Trial, tables: Tables, units: dict[Role, Units]) -> Result | None:
    """For a method that takes the units itself, and so estimates the same thing from the same rows."""
    named: dict[str, Any] = {}
    for role, table in tables.items():
        per, column = getattr(trial.params, f"{role}_per"), f"unit of the {role}"
        if role in units or per:
            source = trial.inputs.tables[role].frame
            codes = units[role].codes if role in units else _codes(source[trial.inputs.column(role, per)])
            tables = tables | {role: sides.with_numbers(table, {column: codes.astype(np.float64)})}
            named[f"{role}_per"] = column
    return sides.on_tables(trial, tables, guarded=True, **named)


def _remedy(trial: Trial, units: dict[Role, Units], factor: list[str]) -> Remedy | None:
    runs = {role: each.run for role, each in units.items() if each.run}
    # The means of runs do not follow the distribution that single values are held to.
    if not runs or "data" in runs:
        return None
    inputs, run = trial.inputs, next(iter(runs.values()))
    label = f"Run again with each {run} as the unit"
    if hasattr(trial.params, "model_per"):
        return Remedy(label, {f"{role}_per": name for role, name in runs.items()})
    lacking = any(inputs.tables[role].match(name) is None for role, name in runs.items())
    if lacking or len(trial.variables) > MOST_ENTRIES or sides.numeric(trial) != trial.variables:
        return None
    params: dict[str, Any] = {"variables": trial.variables} | ({"pair_by": run} if sides.is_paired(trial) else {})
    for role, name in runs.items():
        own = [inputs.column(role, variable) for variable in trial.variables]
        kept = [inputs.whole.column(role, each) for each in (*factor, *(getattr(trial.params, "by", None) or ()))]
        summary = {"summarize": {each: f"mean({quote(each)})" for each in own}, "by": [name, *kept]}
        params[f"{role}_steps"] = [summary]
    return Remedy(label, params)


independent_means = _on_independent_units(thinning=False)
independent_values = _on_independent_units(thinning=True)
