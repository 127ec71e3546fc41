"""Write two sources' numbers so that the way in which they were recorded does not tell them apart.

Both are rounded to the coarsest grid on which either heaps. A value that was rounded once already stands for a whole
interval, which may straddle two points of that grid. It goes to either by lot, in proportion: always sending 15 up to
20 would raise one source's level, and always sending 10 and 20 to 15 would give it a favourite digit.
"""

import math
import statistics
from collections.abc import Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from apps.panels.grids import MOST, POWERS, Grid, Values, grids_of, likelihoods
from vva import wording

# The finest step shown is about a thousandth of the spread, which also hides the noise of binary fractions.
DIGITS_OF_SPREAD = 3
# That step, in units. A step such as 0.25 is coarser than 0.1, but takes one more decimal to see.
FINEST = 10.0
# From here on, a float does not hold every whole number of units.
LARGEST = 2.0**52
MOST_EXAMINED = 4000


@dataclass(frozen=True)
class Format:
    """Round to `grid`, or to `digits` significant digits where that is set and coarser.

    Grids count in units of ten to the `exponent`. `recorded` has the grids of each source.
    """

    exponent: int
    grid: Grid
    digits: int
    recorded: list[list[Grid]]

    @classmethod
    def from_stored(cls, stored: dict[str, Any]) -> Self:
        recorded = [[Grid(**grid) for grid in grids] for grids in stored["recorded"]]
        return cls(stored["exponent"], Grid(**stored["grid"]), stored["digits"], recorded)

    def write(self, value: float) -> str:
        """Round one value as it stands."""
        return self._texts([value], _units([value], self.exponent))[0]

    def write_drawn(self, values: Sequence[float], source: int, lots: Values) -> list[str]:
        """Round values of the first or the second source. `lots` has two random numbers from 0 to 1 for each."""
        units, grids = _units(values, self.exponent), self.recorded[source]
        odds = likelihoods(units, grids).cumsum(axis=0)
        origins = (odds <= lots[:, 0] * odds[-1]).sum(axis=0)
        shown, spread = self._steps(units), units.copy()
        for position, grid in enumerate(grids):
            steps = grid.steps(units)
            # A much finer grid cannot show through, and zero is more often a fact than a rounded value.
            moves = (origins == position) & (10 * steps > shown) & (steps < 1.01 * shown) & (units != 0)
            moves &= (steps < 0.99 * shown) | (np.abs(self._nearest(units) - units) > grid.slack + 1)
            spread[moves] = (grid.nearest(units) + (lots[:, 1] - 0.5) * steps)[moves]
        return self._texts(values, spread)

    @property
    def resolution(self) -> str:
        return self._text(self.grid.step)

    def describe(self) -> str:
        """Words that follow 'rounded to'."""
        words = f"the nearest {self.resolution}" if self._is_exact else f"steps of about {self.resolution}"
        if Decimal(start := self._text(self.grid.offset)) not in (0, Decimal(self.resolution)):
            words += f", counted from {start}"
        if self.digits:
            words += f", with at most {wording.count(self.digits, 'significant digit')}"
        return words

    @property
    def _is_exact(self) -> bool:
        return not (self.grid.step % 1 or self.grid.offset % 1)

    def _steps(self, units: Values) -> Values:
        steps = self.grid.steps(units)
        return np.maximum(steps, Grid(digits=self.digits).steps(units)) if self.digits else steps

    def _nearest(self, units: Values) -> Values:
        cut_short = self._steps(units) > self.grid.step
        return np.where(cut_short, Grid(digits=self.digits).nearest(units), self.grid.nearest(units))

    def _texts(self, values: Sequence[float], units: Values) -> list[str]:
        return [
            self._text(point if abs(unit) < LARGEST else Decimal(repr(value)).scaleb(-self.exponent))
            for value, unit, point in zip(values, units.tolist(), self._nearest(units).tolist(), strict=True)
        ]

    def _text(self, units: float | Decimal) -> str:
        if self._is_exact:
            divisor = str(math.gcd(int(self.grid.step), int(self.grid.offset)))
            spare = len(divisor) - len(divisor.rstrip("0"))
        else:
            spare = max(0, len(str(int(self.grid.step))) - 2)
        return f"{Decimal(f'{round(units / 10**spare)}e{self.exponent + spare}'):f}"


def common_format(first: ArrayLike, second: ArrayLike) -> Format:
    """The format that hides how either source was recorded. It does not depend on the order of the values."""
    examined = [_thinned(values) for values in (first, second)]
    exponent = _finest_exponent(sorted([*examined[0], *examined[1]])) - 1
    units = [np.rint(_units(values, exponent)) for values in examined]
    units = [values[np.abs(values) < LARGEST] for values in units]
    one = float(Decimal(1).scaleb(min(-exponent, len(POWERS) + 4)))
    recorded = [grids_of(values, one) for values in units]
    telling = [Grid(FINEST)]
    for grids, own, other in zip(recorded, units, units[::-1], strict=True):
        telling += [grids[0], *(grid for grid in grids[1:] if _tells(grid, own, grids[0].nearest(other)))]
    coarsest = max((grid for grid in telling if not grid.digits), key=lambda grid: (grid.step, -grid.offset))
    digits = min((grid.digits for grid in telling if grid.digits), default=0)
    return Format(exponent, replace(coarsest, share=1.0), digits, recorded)


def _tells(grid: Grid, own: Values, other: Values) -> bool:
    """A heap that both sources have alike gives neither away, and may be real, as tables for two and for four are."""
    ours = float(grid.holds(own).mean())
    if ours >= MOST or not len(other):
        return True
    theirs = float(grid.holds(other).mean())
    return abs(ours - theirs) > 1.5 * math.sqrt(ours * (1 - ours) / len(own) + theirs * (1 - theirs) / len(other))


def _thinned(values: ArrayLike) -> list[float]:
    """Evenly spaced quantiles of a long column, which keep the share of each heap."""
    ordered = np.sort(np.asarray(values, float))
    return list(ordered[:: math.ceil(len(ordered) / MOST_EXAMINED)].tolist())


def _units(values: Sequence[float], exponent: int) -> Values:
    return np.clip([float(Decimal(repr(value)).scaleb(-exponent)) for value in values], -LARGEST, LARGEST)


def _finest_exponent(ordered: list[float]) -> int:
    exact = [Decimal(repr(value)) for value in ordered]
    lower, _, upper = statistics.quantiles(exact, method="inclusive")
    return (upper - lower or exact[-1] - exact[0] or exact[0] or Decimal(1)).adjusted() - DIGITS_OF_SPREAD
