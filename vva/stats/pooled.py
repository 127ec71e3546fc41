"""Two samples as counts of their distinct values, and the splits of them that chance alone would give."""

import itertools
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from typing import Annotated, Self

import numpy as np
import scipy
from numpy.typing import NDArray
from pydantic import Field

from vva.editions import Rules
from vva.stats import params as p
from vva.stats import streams
from vva.stats.samples import Floats

Counts = NDArray[np.int64]
MOST_LEVELS = 400
# Every split is listed while their number times the number of values is at most this.
MOST_LISTED = 4_000_000
BLOCK = 1000
# How much more often than alpha a textbook test may fail shuffled data, and still be used.
LENIENCE = 1.2


class ShuffledTest(p.OnModelAndSystem):
    alpha: p.Alpha = 0.05
    resamples: Annotated[int, p.NotAFlag] = Field(
        9999,
        ge=999,
        le=999_999,
        title="Resamples",
        description="The shuffles that give the p-value where ties or small samples rule out a formula.",
    )
    seed: p.Seed = p.DEFAULT_SEED


@dataclass(frozen=True, eq=False)
class Pooled:
    """How often each level occurs in all, and on the smaller side. The tests here do not mind which side that is."""

    levels: Floats
    totals: Counts
    smaller: Counts
    # They choose the stream that the shuffles are drawn from.
    rules: Rules = field(default_factory=Rules)

    @classmethod
    def of(cls, model: Floats, system: Floats, rules: Rules | None = None) -> Self:
        levels, totals = np.unique(np.concatenate([model, system]), return_counts=True)
        smaller = np.sort(min(model, system, key=len))
        return cls(levels, totals, np.diff(np.searchsorted(smaller, levels, side="right"), prepend=0), rules or Rules())

    @property
    def size(self) -> int:
        return int(self.totals.sum())

    @property
    def sides(self) -> tuple[int, int]:
        n = int(self.smaller.sum())
        return n, self.size - n

    @property
    def tied(self) -> bool:
        return len(self.totals) < self.size

    @property
    def splits(self) -> float:
        return float(scipy.special.binom(self.size, self.sides[0]))

    @property
    def listable(self) -> bool:
        return self.splits <= MOST_LISTED / self.size

    def merged(self) -> Self:
        """Neighbouring levels joined, most finely in the tails. It ignores the sides, so shuffles stay fair."""
        if len(self.totals) <= MOST_LEVELS:
            return self
        ends = self.totals.cumsum()
        cuts = self.size * np.sin(np.linspace(0, math.pi / 2, MOST_LEVELS)) ** 2
        # A level that holds a cut stands alone, which keeps large ties apart from their neighbours.
        holders = np.searchsorted(ends, cuts)
        heavy = holders[np.append(holders[1:] == holders[:-1], False)]
        starts = np.unique(np.concatenate([[0], heavy, holders + 1]))
        starts = starts[starts < len(ends)]
        totals = np.add.reduceat(self.totals, starts)
        shares = self.totals / totals.repeat(np.diff(starts, append=len(ends)))
        levels = np.add.reduceat(self.levels * shares, starts)
        return replace(self, levels=levels, totals=totals, smaller=np.add.reduceat(self.smaller, starts))

    def shuffles(self, resamples: int, seed: int, progress: Callable[[float], None]) -> Iterator[Counts]:
        """Blocks of the smaller side's counts: for every split if they can be listed, else for random ones."""
        n, width = self.sides[0], len(self.totals)
        if self.listable:
            combinations = itertools.combinations(np.arange(width).repeat(self.totals).tolist(), n)
            while block := list(itertools.islice(combinations, BLOCK)):
                cells = np.array(block) + width * np.arange(len(block))[:, None]
                yield np.bincount(cells.ravel(), minlength=width * len(block)).reshape(-1, width)
            return
        stream = streams.start(seed, self.rules)
        for done in range(0, resamples, BLOCK):
            progress(done / resamples)
            yield stream.splits(self.totals, n, min(BLOCK, resamples - done))


# Gives a statistic for each row of counts on the smaller side.
Statistic = Callable[[Pooled, Counts], Floats]


@dataclass(frozen=True)
class Shuffled:
    """A statistic of the data as they are, and its values when the data are shuffled."""

    observed: float
    null: Floats
    complete: bool = False

    @classmethod
    def of(cls, pooled: Pooled, statistic: Statistic, params: ShuffledTest, progress: Callable[[float], None]) -> Self:
        blocks = pooled.shuffles(params.resamples, params.seed, progress)
        null = np.concatenate([statistic(pooled, block) for block in blocks])
        return cls(float(statistic(pooled, pooled.smaller[None, :])[0]), null, pooled.listable)

    @property
    def as_extreme(self) -> int:
        return int((self.null >= self.observed * (1 - 1e-9) - 1e-14).sum())

    @property
    def name(self) -> str:
        return "exact" if self.complete else "permutation"

    def p_value(self, approximate: Callable[[], float]) -> tuple[float, str]:
        """With how it was found. Beyond the reach of the shuffles, an approximation says how far beyond."""
        if self.complete:
            return self.as_extreme / len(self.null), self.name
        p_value = (1 + self.as_extreme) / (1 + len(self.null))
        if not self.as_extreme and (beyond := approximate()) < p_value:
            return beyond, "asymptotic"
        return p_value, self.name

    def discredits(self, critical_value: float, alpha: float) -> bool:
        """Whether a textbook test with this critical value fails clearly more than alpha of the shuffles."""
        noise = 0 if self.complete else math.sqrt(alpha / len(self.null))
        return float((self.null > critical_value).mean()) > LENIENCE * alpha + noise
