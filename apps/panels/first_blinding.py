"""The rounding of panels whose design records no formats. It is kept unchanged, so that their draws can be checked."""

import math
import statistics
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

# The finest step shown is about a thousandth of the spread, which also hides the noise of binary fractions.
DIGITS_OF_SPREAD = 3
# Fewer distinct values than this may well share a pattern by chance.
ENOUGH_VALUES = 4


@dataclass(frozen=True)
class Format:
    """Round to `step` units of ten to the `exponent`, and to `digits` significant digits if that is set."""

    exponent: int
    step: int = 1
    digits: int | None = None

    def units(self, value: float) -> int:
        exact = Fraction(repr(value)) / Fraction(10) ** self.exponent
        if self.digits:
            exact = Fraction(_nearest(exact, 10 ** max(0, _length(int(exact)) - self.digits)))
        return _nearest(exact, self.step)

    def write(self, value: float) -> str:
        return self._text(self.units(value))

    @property
    def resolution(self) -> str:
        return self._text(self.step)

    def _text(self, units: int) -> str:
        spare = _trailing_zeros(self.step)
        return f"{Decimal(f'{units // 10**spare}e{self.exponent + spare}'):f}"


def common_format(first: Sequence[float], second: Sequence[float]) -> Format:
    """The coarser of the two: whole numbers, fewer decimals, steps such as 0.5 or 5, or fewer significant digits."""
    exponent = _finest_exponent(sorted([*first, *second]))
    # A step such as 0.25 is coarser than 0.1, but takes more decimals to see.
    usual, closer = (_coarser(first, second, Format(exponent - extra)) for extra in (0, 2))
    return closer if closer.step > 100 * usual.step else usual


def _coarser(first: Sequence[float], second: Sequence[float], finest: Format) -> Format:
    sources = [{finest.units(value) for value in values} for values in (first, second)]
    steps = [_step(units, finest.exponent) for units in sources]
    limits = [limit for units, step in zip(sources, steps, strict=True) if (limit := _digit_limit(units, step))]
    return Format(finest.exponent, max(steps), min(limits, default=None))


def _finest_exponent(ordered: list[float]) -> int:
    exact = [Decimal(repr(value)) for value in ordered]
    lower, _, upper = statistics.quantiles(exact, method="inclusive")
    return (upper - lower or exact[-1] - exact[0] or exact[0] or Decimal(1)).adjusted() - DIGITS_OF_SPREAD


def _step(units: set[int], exponent: int) -> int:
    divisor = math.gcd(*units)
    if len(units) >= ENOUGH_VALUES:
        return divisor
    whole = max(0, -exponent)
    return int(10 ** (min(whole, _trailing_zeros(divisor)) if divisor else whole))


def _digit_limit(units: set[int], step: int) -> int | None:
    """The source's significant digits, if its large values are plainly cut short by them."""
    most = max((_length(unit) - _trailing_zeros(unit) for unit in units if unit), default=0)
    cut_short = [unit for unit in units if _length(unit) - most > _trailing_zeros(step)]
    return most if len(cut_short) >= ENOUGH_VALUES else None


def _nearest(value: Fraction, step: int) -> int:
    # Sending ties to the even neighbour would leave the finer source with too many even numbers.
    return math.floor(value / step + Fraction(1, 2)) * step


def _length(whole: int) -> int:
    return len(str(abs(whole)))


def _trailing_zeros(whole: int) -> int:
    return len(str(whole)) - len(str(whole).rstrip("0"))
