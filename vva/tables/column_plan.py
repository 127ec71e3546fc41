"""Choose, from a table's first and last rows, the columns that polars may read as numbers straight away."""

from collections import Counter
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np
import polars as pl
from numpy.typing import NDArray

from vva.tables import foot, numerals
from vva.tables.cells import PLAINLY_MISSING, tidy
from vva.tables.options import DecimalMark, ReadOptions

# The foot is told by how its cells are spelt.
TAIL_ROWS = foot.MOST_ROWS + 1
Rows = list[list[str]]


@dataclass(frozen=True)
class Plan:
    mark: DecimalMark = "point"
    # The columns of numbers, each with the cell that proves its decimal mark if there is one.
    witnesses: dict[int, str | None] = field(default_factory=dict)
    # The spellings of a gap to try in turn. Looking out for one slows polars down.
    gaps: tuple[str | None, ...] = (None,)

    def without(self, columns: set[int]) -> Self:
        return replace(self, witnesses={at: cell for at, cell in self.witnesses.items() if at not in columns})


def choose(head: Rows, tail: Rows, rows: int, names: list[str], sign: str, options: ReadOptions) -> Plan:
    """`head` and `tail` are the first and the last of so many `rows`, all of one width."""
    if options.text_columns:
        return Plan()
    missing = [tidy(spelling) for spelling in options.missing or ()]
    words = [word for word in (*missing, *PLAINLY_MISSING) if word and not any(map(str.isdigit, word))]
    cells = pl.Series([cell for row in (*head, *tail) for cell in row], dtype=pl.String)

    def laid_out(flags: pl.Series) -> NDArray[np.bool_]:
        return flags.fill_null(False).to_numpy().reshape(-1, len(head[0]))

    lasting = [at for at, row in enumerate(head) if at < rows - TAIL_ROWS and _stays(row, names)]
    is_empty, is_gap, is_listed = (laid_out(cells.is_in(listed)) for listed in ([""], words, missing))
    plans = []
    for mark in [options.decimal_mark] if options.decimal_mark else numerals.MARKS:
        if mark == "comma" and sign == ",":
            continue
        values = numerals.plainly(cells, mark)
        is_number = laid_out(values.is_not_null())
        fits = is_number | is_empty
        fits[: len(head)] |= is_gap[: len(head)]
        # An empty first cell sets a total off, unless others are empty too: gaps that are spelt out do not count.
        fits[len(head) :, 0] &= is_number[len(head) :, 0]
        proves = (laid_out(numerals.proves(cells, values, mark)) & ~is_listed)[lasting]
        needs_proof = mark == "comma" or (sign == ";" and not options.decimal_mark)
        usable = fits.all(axis=0) & (proves if needs_proof else laid_out(values.is_finite()) & ~is_listed).any(axis=0)
        witnesses = {
            at: head[lasting[proves[:, at].argmax()]][at] if proves[:, at].any() else None
            for at in np.flatnonzero(usable).tolist()
        }
        met = Counter(head[row][at] for row, at in np.argwhere((is_gap & ~is_number & usable)[: len(head)]).tolist())
        plans.append(Plan(mark, witnesses, (met.most_common(1)[0][0],) if met else (None, words[0])))
    return max(plans, key=lambda plan: sum(map(bool, plan.witnesses.values())), default=Plan())


def _stays(row: list[str], names: list[str]) -> bool:
    """A row that may yet be left out as a summary proves nothing of the others."""
    has_spare_cells = any(cell and not name for cell, name in zip(row[1:], names[1:], strict=False))
    return not (any(names) and has_spare_cells) and not any(map(foot.SUMMARY.fullmatch, row[:2]))
