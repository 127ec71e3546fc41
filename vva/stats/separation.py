"""How far groups of rows lie apart in several variables at once: the computation behind the three MANOVA methods."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
import scipy
from numpy.typing import NDArray

from vva.stats import factors
from vva.stats.factors import Codes
from vva.stats.samples import Floats
from vva.stats.streams import Stream

# Sizes that keep a step of the resampling in the processor's cache.
RESAMPLES_AT_ONCE = 10_000
ROWS_AT_ONCE = 16
# Reassignments that tie with the observed one differ from it by rounding alone, and count as extreme.
TIE = 1e-9


@dataclass(frozen=True, eq=False)
class Separation:
    """`scores` are the rows, turned and scaled so that their sums of squares and products are the identity."""

    scores: Floats
    codes: Codes
    counts: Codes

    @classmethod
    def of(cls, names: Sequence[str], rows: Floats, codes: Codes) -> Self:
        """`codes` number the groups from 0, leaving none out."""
        centred, total = factors.centred(names, rows)
        return cls(centred @ np.linalg.inv(np.linalg.cholesky(total)).T, codes, np.bincount(codes))

    @cached_property
    def means(self) -> Floats:
        return np.array([factors.group_means(column, self.codes, len(self.counts))[0] for column in self.scores.T]).T

    @cached_property
    def between(self) -> Floats:
        return np.asarray((self.means.T * self.counts) @ self.means)

    @property
    def pillai(self) -> float:
        return float(np.trace(self.between))

    def wilks(self) -> tuple[float, float]:
        """Wilks's lambda as its logarithm, and the least share of any direction's variation that is within groups."""
        residuals = self.scores - self.means[self.codes]
        within = np.linalg.eigvalsh(residuals.T @ residuals)
        between = np.linalg.eigvalsh(self.between)[::-1]
        # The two sum to 1, and the smaller of them has the more digits.
        logarithms = np.where(between < 0.5, np.log1p(-between), np.log(within))
        return min(0.0, float(logarithms.sum())), float(within[0])

    def discriminant(self) -> Floats:
        """Each row's place along the direction that parts the groups most, in standard deviations."""
        direction = np.linalg.eigh(self.between)[1][:, -1]
        # The first score is the first variable itself, so this makes the two rise together.
        sign = 1 if direction[0] >= 0 else -1
        return np.asarray(self.scores @ direction * sign * np.sqrt(len(self.scores) - 1))

    def reassigned(self, order: Codes, resamples: int, stream: Stream, progress: Callable[[float], None]) -> Floats:
        """Pillai's trace for random reassignments of the rows, taken in `order`, to groups of the same sizes."""
        sizes, scores = np.sort(self.counts), self.scores[order]
        at_once = max(1, RESAMPLES_AT_ONCE // (len(sizes) - 1))
        traces = []
        for done in range(0, resamples, at_once):
            batch = min(at_once, resamples - done)
            running = np.zeros((scores.shape[1], len(sizes) - 1, batch))
            for start, dealt in _deal(stream, sizes, batch):
                running += np.tensordot(scores[start : start + len(dealt)], dealt, axes=(0, 0))
                if start % (128 * ROWS_AT_ONCE) == 0:
                    progress((done + batch * start / len(scores)) / resamples)
            # The scores sum to zero, which gives the last group's sum.
            sums = np.diff(running, axis=1, prepend=0, append=0)
            traces.append((1 / sizes) @ (sums * sums).sum(axis=0))
        return np.concatenate(traces)

    def p_value(self, traces: Floats) -> float:
        return (1 + int((traces >= self.pillai - TIE * max(self.pillai, 1 / len(self.codes))).sum())) / (
            1 + len(traces)
        )


def _deal(stream: Stream, sizes: Codes, batch: int) -> Iterator[tuple[int, Floats]]:
    """Deal the rows out one by one, in `batch` deals at once. No permutation is ever built, sorted or gathered.

    A row joins a group with the chance that is the group's share of the places still free, which makes every
    assignment equally likely. In each block, [row, g, deal] is 1 if the row joined one of the groups 0 to g.
    """
    total = int(sizes.sum())
    free = np.repeat(np.cumsum(sizes)[:-1, None].astype(np.uint32), batch, axis=1)
    for start in range(0, total, ROWS_AT_ONCE):
        places = np.arange(total - start, max(0, total - start - ROWS_AT_ONCE), -1, dtype=np.uint32)
        tickets_per_place = np.iinfo(np.uint32).max // places
        tickets = _tickets(stream, places * tickets_per_place, batch)
        dealt = np.empty((len(places), *free.shape), dtype=np.bool_)
        for ticket, per_place, joined in zip(tickets, tickets_per_place, dealt, strict=True):
            np.less(ticket, free * per_place, out=joined)
            free -= joined
        yield start, dealt.astype(np.float64)


def _tickets(stream: Stream, ends: NDArray[np.uint32], batch: int) -> NDArray[np.uint32]:
    """A row of uniform whole numbers below each end. The ends are all but 2³², so raw bits seldom need a redraw."""
    raw = stream.raw(len(ends) * (batch // 2 + 1))
    tickets = raw.view("<u4").reshape(len(ends), -1)[:, :batch]
    for row in np.flatnonzero(tickets.max(axis=1) >= ends):
        void = tickets[row] >= ends[row]
        tickets[row, void] = stream.integers(int(ends[row]), int(void.sum()))
    return tickets


def rao_f(log_wilks: float, rows: int, variables: int, groups: int) -> tuple[float, int, float, float]:
    """Rao's F for Wilks's lambda, its degrees of freedom and its p-value. Exact up to 2 variables or 3 groups."""
    df1, squares = variables * (groups - 1), variables**2 + (groups - 1) ** 2
    root = ((df1**2 - 4) / (squares - 5)) ** 0.5 if squares > 5 else 1.0
    df2 = (rows - 1 - (variables + groups) / 2) * root - df1 / 2 + 1
    statistic = float(np.expm1(abs(log_wilks) / root)) * df2 / df1
    return statistic, df1, df2, float(scipy.stats.f.sf(statistic, df1, df2))
