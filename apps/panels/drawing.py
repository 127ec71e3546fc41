"""Draw the trials of a Turing test. The same seed, design and tables always give the same trials.

A trial is a pair of samples, one from each source, in an order set by a coin of its own. No row is used twice in a
panel, even for another expert. If the sources cannot be told apart, each guess is then right with probability one half
whatever happened in the other trials, which is what the binomial test assumes.
"""

import hashlib
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from apps.panels import first_blinding
from apps.panels.blinding import Format, common_format
from apps.panels.models import Data
from apps.web.errors import Invalid
from vva import wording
from vva.tables import Table

SOURCES = ("model", "system")
LETTERS = ("A", "B")
# The draw is made within a request, under the study's lock.
MOST_NUMBERS = 20_000
# A shorter column may be in order by chance.
LONG_ENOUGH_TO_BE_SORTED = 10
FEW_VALUES, NEARLY_ALL = 3, 0.95


@dataclass(frozen=True)
class Draw:
    """`trials` has a list for each expert. `formats` has the rounding of each variable."""

    trials: list[list[Data]]
    formats: list[Format]
    incomplete_rows: dict[str, int]


def commitment(seed: str) -> str:
    return hashlib.sha256(seed.encode()).hexdigest()


def _below(limit: int, seed: str, purpose: str, index: int) -> int:
    """SHA-256 and not a library's generator, so that anyone can repeat the draw, with any later software."""
    return int(commitment(f"{seed}:{purpose}:{index}"), 16) % limit


def _choose(count: int, among: int, seed: str, purpose: str) -> list[int]:
    """The first `count` steps of a Fisher–Yates shuffle."""
    moved: dict[int, int] = {}
    chosen = []
    for index in range(count):
        pick = index + _below(among - index, seed, purpose, index)
        chosen.append(moved.get(pick, pick))
        moved[pick] = moved.get(index, index)
    return chosen


def _sample_rows(complete: NDArray[np.bool_], design: Data, samples: int, seed: str, source: str) -> NDArray[np.intp]:
    """A row of row numbers for each sample."""
    size = design["sample_size"]
    length = size if design["consecutive"] else 1
    stretches = np.arange(len(complete) // length * length).reshape(-1, length)
    stretches = stretches[complete[stretches].all(axis=1)]
    needed = samples * size // length
    if len(stretches) < needed:
        unit = ("complete row",) if length == 1 else (f"unbroken stretch of {size}", f"unbroken stretches of {size}")
        raise Invalid(
            f"The {source}'s dataset has {wording.count(len(stretches), *unit)}, and {samples:,} trials need "
            f"{needed:,}: no row is shown twice, so that the trials are independent. "
            "Ask for fewer trials, smaller samples or fewer experts.",
            field="trials",
        )
    return stretches[_choose(needed, len(stretches), seed, source)].reshape(samples, size)


def _is_sorted(column: NDArray[np.float64]) -> bool:
    steps = np.diff(column[np.isfinite(column)])
    return bool(np.count_nonzero(steps) >= LONG_ENOUGH_TO_BE_SORTED and ((steps >= 0).all() or (steps <= 0).all()))


def _require_alike_order(values: Mapping[str, NDArray[np.float64]], design: Data) -> None:
    for position, variable in enumerate(design["variables"]):
        in_order = [source for source in SOURCES if _is_sorted(values[source][:, position])]
        if len(in_order) == 1:
            raise Invalid(
                f"Only the {in_order[0]}'s rows are sorted by '{variable['model']}', which would give them away. "
                "Draw rows at random.",
                field="consecutive",
            )


def _lots(count: int, seed: str, purpose: str) -> NDArray[np.float64]:
    """Two numbers from 0 to 1 for each of `count` values."""
    pairs = [divmod(_below(2**64, seed, purpose, index), 2**32) for index in range(count)]
    return (np.array(pairs, float) + 0.5) / 2**32


def _written(form: Format, columns: Sequence[list[float]], seed: str, position: int) -> list[list[str]]:
    return [
        form.write_drawn(values, number, _lots(len(values), seed, f"{source}-rounding-{position}"))
        for number, (source, values) in enumerate(zip(SOURCES, columns, strict=True))
    ]


def _written_without_format(columns: Sequence[list[float]]) -> list[list[str]]:
    form = first_blinding.common_format(*columns)
    return [[form.write(value) for value in values] for values in columns]


def _formats(design: Data, complete: Sequence[NDArray[np.float64]]) -> list[Format]:
    """An opened panel keeps the formats that it records, and one of the first release records none.

    New ones come from all complete rows and not from those drawn, so a sample trial is rounded as the real ones are.
    """
    if "seed_sha256" in design:
        return [Format.from_stored(stored) for stored in design.get("formats", [])]
    return [common_format(ours, theirs) for ours, theirs in zip(complete[0].T, complete[1].T, strict=True)]


def draw(tables: Mapping[str, Table], design: Data, experts: int, seed: str) -> Draw:
    variables, total = design["variables"], experts * design["trials"]
    if (numbers := total * design["sample_size"] * len(variables)) > MOST_NUMBERS:
        raise Invalid(f"That draws {numbers:,} numbers from each source; the most is {MOST_NUMBERS:,}.", field="trials")
    values = {source: np.column_stack([tables[source].numbers(v[source]) for v in variables]) for source in SOURCES}
    if design["consecutive"]:
        _require_alike_order(values, design)
    complete = {source: np.asarray(np.isfinite(values[source]).all(axis=1)) for source in SOURCES}
    rows = {source: _sample_rows(complete[source], design, total, seed, source) for source in SOURCES}
    formats = _formats(design, [values[source][complete[source]] for source in SOURCES])
    texts = []
    for position in range(len(variables)):
        columns = [values[source][rows[source].ravel(), position].tolist() for source in SOURCES]
        texts.append(
            _written(formats[position], columns, seed, position) if formats else _written_without_format(columns)
        )
    shape = (len(SOURCES), total, design["sample_size"], len(variables))
    samples = dict(zip(SOURCES, np.moveaxis(np.array(texts, object), 0, -1).reshape(shape).tolist(), strict=True))

    def trial(index: int) -> Data:
        order = SOURCES if _below(2, seed, "coin", index) else SOURCES[::-1]
        return {
            "system": LETTERS[order.index("system")],
            "rows": {source: (rows[source][index] + 1).tolist() for source in SOURCES},
            "samples": {letter: samples[source][index] for letter, source in zip(LETTERS, order, strict=True)},
        }

    trials = [trial(index) for index in range(total)]
    if len({tuple(row) for each in trials for sample in each["samples"].values() for row in sample}) == 1:
        raise Invalid("At the precision that both sources have, every row is the same.", field="variables")
    return Draw(
        trials=[trials[start : start + design["trials"]] for start in range(0, total, design["trials"])],
        formats=formats,
        incomplete_rows={source: int((~complete[source]).sum()) for source in SOURCES},
    )


def rounding_sentence(design: Data, drawn: Draw) -> str:
    pairs = zip(design["variables"], drawn.formats, strict=True)
    parts = "; ".join(f"{variable['heading']} to {form.describe()}" for variable, form in pairs)
    return f"Both sources are rounded alike, so that their digits give neither away: {parts}."


def too_coarse(design: Data, drawn: Draw) -> Iterator[str]:
    """A caution for each variable that shows only two or three values, where one source had finer ones."""
    rows = [row for own in drawn.trials for trial in own for sample in trial["samples"].values() for row in sample]
    for position, (variable, form) in enumerate(zip(design["variables"], drawn.formats, strict=True)):
        commonest = Counter(row[position] for row in rows).most_common(FEW_VALUES)
        coarsened = any(grids[0].step < form.grid.step for grids in form.recorded)
        if coarsened and sum(count for _, count in commonest) >= NEARLY_ALL * len(rows):
            yield (
                f"After rounding, {variable['heading']} takes very few values, so experts may miss a real difference. "
                "Use finer records if there are any."
            )
