"""What to do about the cells that keep a column as text. An option is named only where it cures them."""

import re
from dataclasses import dataclass

import numpy as np
import polars as pl

from vva import wording
from vva.tables.cells import TYPED, is_value, tidy
from vva.tables.context import Context, excerpt

MOST_ROWS = 50
BELOW = re.compile(r"(?i)[<≤]|(?:n\.?d|b\.?d\.?l|bld|b?lo[dq]|trace)\.?$|below\b|not detected")
ABOVE = re.compile(r"[>≥]")
# Several numbers, or one with a sign of doubt: such a cell has something to say.
HOLDS_NUMBERS = re.compile(r"[-+−~≈(\[{ ]*[.,]?\d|.*\d.*[,; ].*\d")


@dataclass(frozen=True)
class Strays:
    cells: pl.Series
    # Which of the cells keep the column as text.
    among: pl.Series
    # The advice, where the cause is known.
    cure: str | None = None


def advice(strays: Strays, trimming: str | None, context: Context) -> str:
    if strays.cure:
        return strays.cure
    found = strays.cells.filter(strays.among).str.strip_chars_end(TYPED).unique(maintain_order=True)
    spelt = found.head(wording.LONGEST_LIST + 1).to_list()
    # A spelling that is cut short in the message could not be copied from it.
    are_few = len(spelt) <= wording.LONGEST_LIST and all(excerpt(cell) == f"'{cell}'" for cell in spelt)
    listed = wording.quoted(spelt)
    listing = (
        f"add {listed} to the option missing" if context.options.missing else f"list {listed} under the option missing"
    )
    sides = [side for side, sign in (("low", BELOW), ("high", ABOVE)) if any(map(sign.match, spelt))]
    if sides:
        bias = f"drops the {' and the '.join(sides)} values, and so biases the results"
        said = "Write a number for each value beyond a limit of measurement. "
        said += f"You can also {listing}, but that {bias}" if are_few else f"Marking them missing {bias}"
    elif any(is_value(tidy(cell)) for cell in spelt):
        said = "Correct the file, so that all cells of the column are valid, and in one unit and form"
    elif any(map(HOLDS_NUMBERS.match, spelt)):
        said = "Correct the file, so that each cell holds one value and nothing else"
    else:
        said = f"Correct the file, or {listing} if no value is meant" if are_few else "Correct the file"
    return f"{trimming}. Otherwise {said[0].lower()}{said[1:]}" if trimming else said


def trimming(strays: list[Strays], values: list[pl.Series], lines: pl.Series, context: Context) -> str | None:
    """The advice to cut rows off the ends, if all the strays stand there and outnumber the values beside them.

    `values` are the columns that were converted.
    """
    if not strays:
        return None
    rows = len(lines)
    places = pl.concat([each.among.arg_true() for each in strays])
    ends = sorted({*range(min(rows, MOST_ROWS)), *range(max(0, rows - MOST_ROWS), rows)})
    if not places.is_in(ends).all():
        return None
    odd = np.sum([each.among.gather(ends).to_numpy() for each in strays], axis=0)
    columns = (*values, *(each.cells for each in strays))
    filled = np.sum([cells.gather(ends).is_not_null().to_numpy() for cells in columns], axis=0)
    data = np.array(ends)[(filled > 0) & (2 * odd <= filled)].tolist()
    if not data or places.is_between(data[0], data[-1]).any():
        return None
    above, below = places.filter(places < data[0]).to_list(), places.filter(places > data[-1]).to_list()
    first, last = max(above, default=-1) + 1, min(below, default=rows) - 1
    if first > MOST_ROWS or last < rows - 1 - MOST_ROWS:
        return None
    cut = [*lines.head(first), *lines.slice(last + 1)]
    settings = [f"first_line to {lines[first]}"] * bool(above) + [f"last_line to {lines[last]}"] * bool(below)
    return f"If {context.among(cut)} {'holds' if len(cut) == 1 else 'hold'} no data, set {' and '.join(settings)}"
