"""Columns that only count or label the rows. Both the name and the values must say so."""

import re

import numpy as np
import polars as pl

NUMBERED = r"(?:number|num|no|nr|id|index|idx)?"
RUNS = re.compile(rf"(?:this)?(?:run|rep|repl|replication|replicate|replica|repetition){NUMBERED}|(?:eval|mcmc)id")
LABELS = re.compile(r"id|(?:random|rng)?seed")
# These could name a measurement too, as a price index or the iterations needed do.
MAYBE = re.compile(rf"(?:row|obs|observation|trial|sample|record|case){NUMBERED}|index|idx|no|nr|#")
UNNAMED = re.compile(r"|Unnamed: 0(?:\.\d+)?|\.\.\.1|__index_level_\d+__")


def _key(name: str) -> str:
    return "#" if name == "#" else re.sub(r"[\W_]", "", name.lower())


def names_a_counter(name: str) -> bool:
    return any(pattern.fullmatch(_key(name)) for pattern in (RUNS, LABELS, MAYBE))


def names_a_run(name: str) -> bool:
    return bool(RUNS.fullmatch(_key(name))) or _key(name).endswith("seed")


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
