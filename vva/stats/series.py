"""Model and system lined up point by point: by row, by a key, or by interpolating the model to the system's times."""

import math
from dataclasses import dataclass, replace
from typing import Annotated, Self

import numpy as np
import scipy
from numpy.typing import NDArray
from pydantic import Field, model_validator

from vva import wording
from vva.errors import InputError
from vva.plots.figure import axis_label
from vva.stats import params as p
from vva.stats.engine import OUT_OF_RANGE
from vva.stats.inputs import Inputs
from vva.stats.pairing import match_rows
from vva.stats.result import Assumption
from vva.stats.samples import ROUNDING, Floats, Sample, require_rows
from vva.tables import columns

Rows = NDArray[np.intp]

TIME_OR_KEY = "Give time or pair_by, not both: each is a way of matching the rows"
SECONDS = ("s", "sec", "second", "seconds")
LONGER_UNITS = (("d", 86_400.0), ("h", 3_600.0), ("min", 60.0))
# Times are often written with few digits, so steps that differ by this share still count as even.
STEP_JITTER = 0.02
MOST_UNCOVERED = 0.05
LONGEST_BRIDGE = 5


class OnSeries(p.OnModelAndSystem):
    time: Annotated[str | None, p.Hint("column")] = Field(
        None,
        title="Time",
        description="The column of times. The model is interpolated to the system's times, and never extrapolated. "
        "A repeated time is a jump: its first row is the value before, and its last the value from then on.",
    )
    pair_by: p.PairBy = None

    @model_validator(mode="after")
    def _one_way_to_match(self) -> Self:
        if self.time and self.pair_by:
            raise ValueError(TIME_OR_KEY)
        return self


@dataclass(frozen=True)
class Clock:
    """What the positions of a series mean. Dates and durations are in seconds, and are drawn in a handier unit."""

    name: str
    unit: str | None = None
    timed: bool = False
    dated: bool = False
    origin: float = 0.0
    drawn_unit: tuple[str, float] | None = None

    @property
    def label(self) -> str:
        unit = self.drawn_unit[0] if self.drawn_unit else self.unit
        return f"{self.name} ({unit} since {self.shown(self.origin)})" if self.dated else axis_label(self.name, unit)

    def drawn(self, at: Floats) -> Floats:
        return (at - self.origin) / (self.drawn_unit[1] if self.drawn_unit else 1.0)

    def shown(self, at: float) -> float | int | str:
        """A position as a result holds it."""
        if self.dated:
            return str(np.datetime64(round(at * 1e6), "us")).replace("T", " ").rstrip("0").rstrip(".")
        return float(at) if self.timed else int(at)

    def length(self, span: float) -> str:
        if self.drawn_unit and span >= self.drawn_unit[1]:
            return wording.quantity(span / self.drawn_unit[1], self.drawn_unit[0])
        plural = "" if wording.number(span) == "1" else "s"
        return wording.quantity(span, self.unit or (f"unit{plural} of {self.name}" if self.timed else f"step{plural}"))

    def place(self, at: float) -> str:
        """A position as a sentence names it."""
        return str(self.shown(at)) if self.dated else f"{self.name} {at:.10g} {self.unit or ''}".strip()


@dataclass(frozen=True, eq=False)
class Series:
    """One variable at the points that were compared, in order. `rows` are the system's, counted from 1."""

    name: str
    unit: str | None
    clock: Clock
    at: Floats
    rows: Rows
    model: Floats
    system: Floats
    interpolated: int = 0
    outside: int = 0
    one_sided: int = 0
    # The model at its own times, so that a plot shows what it does between the system's.
    model_course: tuple[Floats, Floats] | None = None

    @property
    def n(self) -> int:
        return len(self.at)

    @property
    def errors(self) -> Floats:
        return self.model - self.system

    @property
    def magnitude(self) -> float:
        return float(max(np.abs(self.model).max(), np.abs(self.system).max()))

    def samples(self) -> tuple[Sample, Sample]:
        sides = (("model", self.model), ("system", self.system))
        model, system = (Sample.of(self.name, side, self.unit, values) for side, values in sides)
        return model, system

    def only(self, keep: NDArray[np.bool_]) -> Self:
        return replace(self, at=self.at[keep], rows=self.rows[keep], model=self.model[keep], system=self.system[keep])


def align(inputs: Inputs, params: OnSeries, name: str, *, least: int = 2, bridge: bool = True) -> Series:
    """With `bridge`, the model is interpolated across its missing cells; without, those points are left out."""
    if params.time is None:
        return _by_row(inputs, params, name, least)
    clock = read_clock(inputs, params.time)
    (model_at, model_rows), (at, rows) = (timeline(inputs, role, params.time) for role in ("model", "system"))
    if not np.array_equal(model_at, at):
        require_one_run("model", params.time, model_at, model_rows)
    known, system = inputs.numbers("model", name)[model_rows], inputs.numbers("system", name)[rows]
    at = snapped(at, model_at)
    model = interpolate(model_at, known, at)
    inside = (model_at[0] <= at) & (at <= model_at[-1])
    if not inside.any():
        spans = (f"{clock.place(times[0])} to {clock.place(times[-1])}" for times in (model_at, at))
        raise InputError("The model runs from {} and the system from {}: no system time lies within.".format(*spans))
    one_sided = int((np.isnan(model) != np.isnan(system))[inside].sum())
    present = ~np.isnan(known)
    if gaps := int((~present).sum()):
        across = " The model is interpolated across any gap." if bridge else ""
        inputs.warn(f"Left out {wording.count(gaps, 'missing cell')} of '{name}' in the model table.{across}")
        if bridge and present.any():
            model = np.where(np.isnan(model), interpolate(model_at[present], known[present], at), model)
    if gaps := int(np.isnan(system).sum()):
        inputs.warn(f"Left out {wording.count(gaps, 'missing cell')} of '{name}' in the system table.")
    if outside := int((~inside).sum()):
        inputs.warn(f"Left out {wording.count(outside, 'system row')} outside the model's span of '{params.time}'.")
    keep = ~np.isnan(model) & ~np.isnan(system)
    require_rows(int(keep.sum()), least, f"The overlap of model and system in '{name}'")
    between = int((~np.isin(at[keep], model_at[present])).sum())
    whole = Series(name, inputs.unit(name), clock, at, rows + 1, model, system, between, outside, one_sided)
    inputs.covered[name] = int(covered_times(model_at, known, at)[~np.isnan(system)].sum()), len(system) - gaps
    return replace(whole.only(keep), model_course=(model_at[present], known[present]))


def _by_row(inputs: Inputs, params: OnSeries, name: str, least: int) -> Series:
    inputs.pairs(name, least=least)  # Refuses what cannot be paired, and reports the missing cells.
    model_rows = rows = np.arange(inputs.tables["system"].rows)
    if params.pair_by:
        model_key, key = (inputs.tables[role].frame[inputs.column(role, params.pair_by)] for role in inputs.sides)
        model_rows, rows = match_rows(model_key, key)
        if inputs.tables["system"].kind(key.name) == "text":
            # The alphabet is no order in time: it puts 'day 10' before 'day 2'.
            model_rows, rows = model_rows[np.argsort(rows)], np.sort(rows)
    model, system = inputs.numbers("model", name)[model_rows], inputs.numbers("system", name)[rows]
    clock, at = Clock("pair" if params.pair_by else "row"), np.arange(1.0, len(rows) + 1)
    one_sided = int((np.isnan(model) != np.isnan(system)).sum())
    whole = Series(name, inputs.unit(name), clock, at, rows + 1, model, system, one_sided=one_sided)
    inputs.covered[name] = int((~np.isnan(model - system)).sum()), int((~np.isnan(system)).sum())
    return whole.only(~np.isnan(model) & ~np.isnan(system))


def read_clock(inputs: Inputs, time: str) -> Clock:
    name, unit = inputs.column("model", time), inputs.unit(time)
    kinds = {inputs.tables[role].kind(inputs.column(role, time)) for role in inputs.sides}
    times = np.concatenate([inputs.numbers(role, time) for role in inputs.sides])
    if kinds == {"number"} or np.isnan(times).all():
        return Clock(name, unit, timed=True)
    if len(kinds) > 1 and ("datetime" in kinds or (unit or "s") not in SECONDS):
        raise InputError(
            f"'{name}' holds {' on one side and '.join(f'{kind}s' for kind in sorted(kinds))} on the other. "
            "Write the times the same way in both.",
            parameter="time",
        )
    if len(kinds) > 1:
        inputs.warn(f"'{name}' holds durations on one side, so the other side's numbers were read as seconds.")
    first, last, dated = float(np.nanmin(times)), float(np.nanmax(times)), "datetime" in kinds
    drawn = next((longer for longer in LONGER_UNITS if last - first >= 5 * longer[1]), None)
    return Clock(name, "s", timed=True, dated=dated, origin=first if dated else 0.0, drawn_unit=drawn)


def timeline(inputs: Inputs, role: p.Role, time: str) -> tuple[Floats, Rows]:
    """A side's times in order, and the row of each. Rows that share a time keep the order in which they happened."""
    times = inputs.numbers(role, time)
    rows = np.flatnonzero(~np.isnan(times))
    require_rows(len(rows), 1, f"'{time}' in the {role} table")
    if missing := len(times) - len(rows):
        inputs.warn(f"Left out {wording.count(missing, 'row')} of the {role} table without a value of '{time}'.")
    steps = np.diff(times[rows])
    newest_first = bool((steps <= 0).all() and (steps < 0).any())
    rows = rows[::-1] if newest_first else rows[np.argsort(times[rows], kind="stable")]
    if (steps < 0).any() and (np.diff(times[rows]) == 0).any():
        order = "from the bottom up, as it runs backwards" if newest_first else "in the order of the file"
        inputs.warn(f"The {role} table was sorted by '{time}'. Rows that share a time were taken {order}.")
    return times[rows], rows


def interpolate(times: Floats, values: Floats, at: Floats) -> Floats:
    """Linear between the sorted `times`, and NaN outside them. `at` is sorted too.

    A repeated time is an event: the line arrives at its first value and leaves from its last. Asked for that time
    once, it gives the value after the event; asked repeatedly, it goes from the value before to the value after.
    """
    first, past = np.searchsorted(times, at, "left"), np.searchsorted(times, at, "right")
    before, after = np.maximum(past - 1, 0), np.minimum(first, len(times) - 1)
    width = times[after] - times[before]
    share = np.divide(at - times[before], width, out=np.full(len(at), np.nan), where=width > 0)
    found = values[before] + share * (values[after] - values[before])
    turn = np.arange(len(at)) - np.searchsorted(at, at, "left")
    exact = np.where(_last_of_each(at), before, np.minimum(first + turn, before))
    return np.where(past > first, values[exact], found)


def _last_of_each(times: Floats) -> NDArray[np.bool_]:
    return np.append(np.diff(times) > 0, True)


def snapped(at: Floats, times: Floats) -> Floats:
    """0.1 + 0.2 is the model's 0.3: rounding must not carry a time past an event, or past the end."""
    after = np.minimum(np.searchsorted(times, at), len(times) - 1)
    before = np.maximum(after - 1, 0)
    nearest = np.where(at - times[before] < times[after] - at, times[before], times[after])
    slack = ROUNDING * np.abs(nearest) + 1e-9 * np.abs(times[after] - times[before])
    return np.where(np.abs(nearest - at) <= slack, nearest, at)


def _holds_several_runs(times: Floats, rows: Rows) -> bool:
    """Events repeat some times, on neighbouring rows. Replications repeat nearly all, or do so many times over."""
    counts = np.unique(times, return_counts=True)[1]
    if len(counts) < 3 or (counts > 1).mean() < 0.9:
        return False
    return bool(np.median(counts) > 2 or (np.abs(np.diff(rows))[np.diff(times) == 0] > 1).mean() > 0.5)


def require_one_run(role: p.Role, time: str, times: Floats, rows: Rows) -> None:
    if _holds_several_runs(times, rows):
        raise InputError(
            f"Nearly every value of '{time}' is repeated in the {role} table, so it seems to hold several runs. "
            f"Choose one with {role}_where, take each in turn with by, or average them in a summarize step.",
            parameter="time",
        )


def row_name(inputs: Inputs, params: OnSeries, series: Series, position: int) -> str:
    """How a sentence refers to one of the points: by its key, its time or its row."""
    if not params.pair_by:
        return series.clock.place(series.at[position])
    keys = inputs.tables["system"].frame[inputs.column("system", params.pair_by)]
    key = columns.shown(keys.slice(int(series.rows[position]) - 1, 1))[0]
    return f"{keys.name} {f'{key:.15g}' if isinstance(key, float) else key}"


def covered_times(model_at: Floats, model: Floats, at: Floats) -> NDArray[np.bool_]:
    """At which of the sorted times `at` the model has a value. A column that is logged less often than others counts as
    covering the times between its values, and one that is missing for far longer than usual does not.
    """
    present = model_at[~np.isnan(model)]
    if not len(present):
        return np.zeros(len(at), dtype=bool)
    found = ~np.isnan(interpolate(model_at, model, at))
    if len(present) < len(model_at) and len(present) > 1:
        after = np.clip(np.searchsorted(present, at), 1, len(present) - 1)
        is_short = present[after] - present[after - 1] <= LONGEST_BRIDGE * np.median(np.diff(present))
        found |= (present[0] <= at) & (at <= present[-1]) & is_short
    return found


def coverage(series: Series) -> list[Assumption]:
    """What matching by time took for granted."""
    if not series.clock.timed:
        return []
    total = series.n + series.outside
    between = f"; at {series.interpolated:,} of them it was interpolated" if series.interpolated else ""
    detail = f"The model covers {series.n:,} of the system's {wording.count(total, 'point')} in time{between}."
    short = series.outside > MOST_UNCOVERED * total
    return [Assumption("Same span of time", "violated" if short else "holds", detail, series.name)]


def one_per_step(inputs: Inputs, series: Series, *, least: int) -> Series:
    """For lags and spectra, where an event must not count as a step."""
    require_one_run("system", series.clock.name, series.at, series.rows)
    stepped = series.only(_last_of_each(series.at))
    if stepped.n < series.n:
        inputs.warn(f"Where the system repeats a value of '{series.clock.name}', its last row stands for that step.")
    require_rows(stepped.n, least, f"The series of '{series.name}'")
    return stepped


def is_even(times: Floats) -> bool:
    steps = np.diff(times)
    return bool(np.abs(steps - steps.mean()).max() <= STEP_JITTER * steps.mean())


def root_mean_square(values: Floats) -> float:
    if not math.isfinite(largest := float(np.abs(values).max())):
        raise InputError(OUT_OF_RANGE)
    return largest * math.sqrt(float(np.mean((values / largest) ** 2))) if largest else 0.0


def centred(values: Floats) -> Floats:
    shifted = values - values[0]
    return np.asarray(shifted - shifted.mean())


def cross_correlation(late: Floats, early: Floats, max_lag: int) -> Floats:
    """The correlation of late[t + lag] with early[t], from −max_lag to max_lag, with n as every lag's divisor."""
    x, y = (side / root_mean_square(side) for side in (centred(late), centred(early)))
    n = len(x)
    sums = scipy.signal.correlate(x, y, method="fft")[n - 1 - max_lag : n + max_lag]
    return np.asarray(np.clip(sums / n, -1, 1))
