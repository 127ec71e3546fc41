"""One side's mean, share or quantile from all its rows together, with an interval that rests on independent units."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
import polars as pl
import scipy
from numpy.typing import NDArray

from vva.stats.samples import Floats, Sample


@dataclass(frozen=True)
class Bounded:
    """An estimate, and how far its interval reaches to either side."""

    value: float
    below: float = 0.0
    above: float = 0.0

    @classmethod
    def between(cls, value: float, lower: float, upper: float) -> Self:
        return cls(value, max(0.0, value - lower), max(0.0, upper - value))

    @property
    def lower(self) -> float:
        return self.value - self.below

    @property
    def upper(self) -> float:
        return self.value + self.above

    def times(self, factor: float) -> Self:
        below, above = (self.below, self.above) if factor >= 0 else (self.above, self.below)
        return type(self)(factor * self.value, abs(factor) * below, abs(factor) * above)

    def minus(self, other: Self) -> Self:
        """Zou and Donner's (2008) recovery of variance, for independent estimates."""
        return type(self)(
            self.value - other.value, math.hypot(self.below, other.above), math.hypot(self.above, other.below)
        )

    def with_more_data(self, times: float) -> Self:
        return replace(self, below=self.below / math.sqrt(times), above=self.above / math.sqrt(times))


class TooFew(Exception):
    """The data bound no interval. `times` as many would, if more of the same can help."""

    def __init__(self, value: float, times: float | None = None) -> None:
        self.value, self.times = value, times


@dataclass(frozen=True, eq=False)
class Rows:
    """A side's values. `keys` tells each row's unit, such as its replication; without it, each row is one."""

    values: Floats
    keys: pl.Series | None = None

    @cached_property
    def are_equal(self) -> bool:
        return bool(self.values[0] == self.values[-1] and (self.values == self.values[0]).all())

    def totals(self, of: Floats) -> Floats:
        """Each unit's sum, in the order in which the units first appear."""
        if self.keys is None:
            return of
        starts, units = self._stretches
        return np.bincount(units, weights=np.add.reduceat(of, starts)).astype(np.float64)

    @cached_property
    def _stretches(self) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
        """Where each stretch of rows of one unit starts, and its unit. A log has few, so they are quick to look up."""
        assert self.keys is not None
        keys = self.keys.alias("")
        starts = np.append(0, (keys.slice(1) != keys.head(-1)).arg_true().to_numpy().astype(np.intp) + 1)
        firsts = keys.gather(starts)
        distinct = firsts.unique(maintain_order=True)
        return starts, firsts.replace_strict(distinct, pl.int_range(len(distinct), eager=True)).to_numpy()

    @cached_property
    def sizes(self) -> Floats:
        if self.keys is None:
            return np.ones(len(self.values))
        starts, units = self._stretches
        return np.bincount(units, weights=np.diff(starts, append=len(self.values))).astype(np.float64)

    @property
    def units(self) -> int:
        return len(self.values) if self.keys is None else len(self.sizes)

    def standard_error(self, of: Floats) -> float:
        """The jackknife's for the mean of `of`. Leaving a unit out takes only its sum and size, not another pass."""
        sums = self.totals(of)
        mean = float(sums.sum()) / len(of)
        # By how much the mean moves when each unit is left out.
        shifts = (mean * self.sizes - sums) / (len(of) - self.sizes)
        spread = Sample.of("", "", None, shifts, magnitude=abs(mean) / len(sums)).sd
        return spread * (len(sums) - 1) / math.sqrt(len(sums))

    def critical_value(self, alpha: float) -> float:
        # scipy.special loads in a third of the time that scipy.stats takes.
        return -float(scipy.special.stdtrit(self.units - 1, alpha))

    def mean(self, alpha: float) -> Bounded:
        value = float(self.values[0] if self.are_equal else self.values.mean())
        if self.units < 2:
            raise TooFew(value)
        margin = 0 if self.are_equal else self.critical_value(alpha) * self.standard_error(self.values)
        return Bounded(value, margin, margin)

    def share(self, counted: NDArray[np.bool_], alpha: float) -> Bounded:
        """Wilson's interval, at the effective size."""
        share = float(counted.mean())
        if self.units < 2:
            raise TooFew(share)
        n, t = self._effective(counted, share, alpha)
        centre, reach = share + t * t / (2 * n), t * math.sqrt(share * (1 - share) / n + (t / (2 * n)) ** 2)
        lower, upper = ((centre + sign * reach) / (1 + t * t / n) for sign in (-1, 1))
        return Bounded.between(share, max(0.0, lower), min(1.0, upper))

    def quantile(self, level: float, alpha: float) -> Bounded:
        """Woodruff's interval: the quantiles at the ends of an interval for the share at or below the estimate."""
        ordered = np.sort(self.values)
        value = _quantile_of_sorted(ordered, level)
        if self.units < 2:
            raise TooFew(value)
        n, t = self._effective(self.values <= value, level, alpha)
        reach = t * math.sqrt(level * (1 - level) / n)
        if reach > (room := min(level, 1 - level)):
            raise TooFew(value, (reach / room) ** 2)
        return Bounded.between(value, *(_quantile_of_sorted(ordered, level + sign * reach) for sign in (-1, 1)))

    def _effective(self, counted: NDArray[np.bool_], share: float, alpha: float) -> tuple[float, float]:
        """How many independent rows would tell as much about the share, and the critical value."""
        if self.keys is None:
            return len(counted), -float(scipy.special.ndtri(alpha))
        error = self.standard_error(counted.astype(np.float64))
        n = min(len(counted), share * (1 - share) / error**2) if error else len(counted)
        return n, self.critical_value(alpha)


def _quantile_of_sorted(ordered: Floats, level: float) -> float:
    """Hyndman and Fan's type 7."""
    position = min(max(level, 0.0), 1.0) * (len(ordered) - 1)
    below, above = float(ordered[math.floor(position)]), float(ordered[math.ceil(position)])
    return below + (position % 1) * (above - below)
