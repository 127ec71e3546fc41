"""Columns that only count or label the rows. Both the name and the values must say so."""

import re

import numpy as np
import polars as pl

from vva.tables import columns, units

NUMBERED = r"(?:number|num|no|nr|id|index|idx)?"
RUNS = re.compile(rf"(?:this)?(?:run|rep|repl|replication|replicate|replica|repetition){NUMBERED}|(?:eval|mcmc)id")
LABELS = re.compile(r"id|(?:random|rng)?seed")
# These could name a measurement too, as a price index or the iterations needed do.
MAYBE = re.compile(rf"(?:row|obs|observation|trial|sample|record|case){NUMBERED}|index|idx|no|nr|#")
ID_WORDS = ("id", "uuid", "no", "nr", "num", "number", "index", "idx", "seed", "counter", "#")
THINGS = re.compile(r"customer|entity|patient|job|order|vehicle|agent|packet|event|item|part|scenario|experiment|seq")
CLOCKS = re.compile(
    r"(?:sim(?:ulation|ulated)?|model|event|arrival|start|current)?(?:time|clock|timestamp|date)|t|now|arrival"
    r"|(?:time)?step|ticks?|iter(?:ation)?|second|minute|hour|day|week|month|year|period"
)
FEWEST_RISING = 5
UNNAMED = re.compile(r"|Unnamed: 0(?:\.\d+)?|\.\.\.1|__index_level_\d+__")


def _key(name: str) -> str:
    return "#" if name == "#" else re.sub(r"[\W_]", "", name.lower())


def names_a_counter(name: str) -> bool:
    return any(pattern.fullmatch(_key(name)) for pattern in (RUNS, LABELS, MAYBE))


def names_a_clock(name: str) -> bool:
    """Or whatever else the rows of a measurement go by."""
    return (
        bool(CLOCKS.fullmatch(key := _key(units.split_name(name)[0]))) or key in ("x", "start") or names_a_counter(name)
    )


def names_a_run(name: str) -> bool:
    return bool(RUNS.fullmatch(_key(name))) or _key(name).endswith("seed")


def only_counts(values: pl.Series) -> bool:
    """Whether a column is a counter, an identifier or a clock. This is wider than `is_index`, for choosing outputs."""
    name = units.split_name(values.name)[0] if units.split_name(values.name)[1] else values.name
    words = re.findall(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])|#", name)
    last, key, cells = (words or [""])[-1].lower(), _key(name), values.alias("")
    is_id = last in ID_WORDS or bool(THINGS.fullmatch(key))
    if not len(cells) or cells.has_nulls() or not (is_id or CLOCKS.fullmatch(key) or names_a_counter(name)):
        return is_index(values.name, cells, is_first=False) if UNNAMED.fullmatch(values.name) and len(cells) else False
    if is_index(values.name, cells, is_first=False) or cells.dtype == pl.String:
        return cells.dtype != pl.String or (last in ("id", "uuid") and bool(cells.is_unique().all()))
    numbers = columns.as_numbers(cells)
    steps, is_whole = np.diff(numbers), bool((numbers == np.rint(numbers)).all())
    if last in ("id", "seed") and is_whole:
        return True
    # A clock or a count may start again with each run, but mostly goes on. Few values can rise by chance.
    goes_on = (steps > 0).any() and 10 * int((steps < 0).sum()) <= int((steps > 0).sum())
    is_plain = len(numbers) >= FEWEST_RISING or (len(steps) > 1 and np.ptp(steps) == 0)
    if CLOCKS.fullmatch(key):
        return bool(goes_on and is_plain)
    return bool(goes_on and is_whole and is_plain and (last in ID_WORDS or 2 * int((steps == 1).sum()) > len(steps)))


def is_index(name: str, values: pl.Series, *, is_first: bool) -> bool:
    is_unnamed = bool(UNNAMED.fullmatch(name)) and (is_first or bool(name))
    if not (is_unnamed or names_a_counter(name)) or values.null_count():
        return False
    if values.dtype == pl.String:
        return (is_unnamed or bool(LABELS.fullmatch(_key(name)))) and values.n_unique() == len(values)
    if not values.dtype.is_numeric():
        return False
    # A log repeats each run's number many times over. Two of each stretch tell all that follows.
    cells = values.cast(pl.Float64)
    if len(cells) > 2 and cells[0] == cells[1] == cells[2]:
        stretches = cells.rle().struct.unnest()
        cells = pl.Series(np.repeat(stretches["value"].to_numpy(), stretches["len"].clip(upper_bound=2).to_numpy()))
    numbers = cells.to_numpy()
    if not np.isfinite(numbers).all() or (numbers != np.rint(numbers)).any():
        return False
    if LABELS.fullmatch(_key(name)):
        return True
    steps = np.diff(numbers)
    # Counting may start again with each scenario.
    counts = numbers[0] in (0, 1) and bool(((steps == 1) | (numbers[1:] == numbers[0])).all())
    if counts and (len(numbers) == 1 or (steps == 1).any()):
        return True
    if not (is_unnamed or RUNS.fullmatch(_key(name))):
        return False
    distinct = cells.n_unique()
    has_no_gaps = numbers.min() in (0, 1) and numbers.max() - numbers.min() + 1 == distinct
    return bool(numbers.min() >= 0 and (has_no_gaps or distinct == len(numbers) or (steps >= 0).all()))
