"""Whether the model's estimate is shown to lie within an amount, or a percentage, of the system's."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from vva.stats.estimates import Bounded
from vva.stats.result import Verdict
from vva.stats.samples import ROUNDING

# Beyond this many times the data, the advice to gather more is of no use.
MOST_TIMES = 1000


@dataclass(frozen=True)
class Tolerance:
    size: float
    is_relative: bool

    def judge(self, model: Bounded, system: Bounded) -> Verdict:
        """A relative limit is as uncertain as the system's estimate is, and so enters the interval with it."""
        if self.is_relative:
            step = math.copysign(self.size, system.value)
            highest, lowest = system.times(1 + step), system.times(1 - step)
        else:
            highest, lowest = (Bounded(system.value + s * self.size, system.below, system.above) for s in (1, -1))
        over, under = model.minus(highest), model.minus(lowest)
        # A model that lies on the limit on paper must not fall to either side of it by a rounding error.
        slack = ROUNDING * max(abs(model.value), abs(system.value))
        if over.upper <= slack and under.lower >= -slack:
            return Verdict.PASS
        return Verdict.FAIL if over.lower > slack or under.upper < -slack else Verdict.INCONCLUSIVE

    def times_the_data(self, model: Bounded, system: Bounded, *, of_system: bool) -> float | None:
        """How many times the model's data, or both sides', would settle it if the estimates stayed as they are."""

        def settles(times: float) -> bool:
            more = system.with_more_data(times) if of_system else system
            return self.judge(model.with_more_data(times), more) is not Verdict.INCONCLUSIVE

        return _boundary(settles, 1, MOST_TIMES) if settles(MOST_TIMES) else None


def relative_difference(model: Bounded, system: Bounded) -> Bounded | None:
    """(model − system) / |system|, with the interval that lies within ± r just when the relative tolerance r passes.

    None where the system's interval comes so near to zero that the ratio has no bound.
    """
    size = abs(system.value)
    if size <= max(system.below, system.above):
        return None
    value = (model.value - system.value) / size

    def beyond(share: float) -> Bounded:
        return model.minus(system.times(1 + math.copysign(1, system.value) * share))

    far = 2 + (abs(model.value) + model.below + model.above) / (size - max(system.below, system.above))
    upper = _boundary(lambda share: beyond(share).upper <= 0, value, far)
    lower = _boundary(lambda share: beyond(share).lower >= 0, value, -far)
    has_width = model.below or model.above or system.below or system.above
    return Bounded.between(value, lower, upper) if has_width else Bounded(value)


def _boundary(holds: Callable[[float], bool], fails_at: float, holds_at: float) -> float:
    for _ in range(70):
        middle = (fails_at + holds_at) / 2
        fails_at, holds_at = (fails_at, middle) if holds(middle) else (middle, holds_at)
    return holds_at
