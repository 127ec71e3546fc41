"""The acceptable range of model − system, which several methods judge a difference against."""

from collections.abc import Callable
from typing import Annotated, NamedTuple

from pydantic import Field

from vva import wording
from vva.errors import InputError
from vva.stats import figures, power
from vva.stats import params as p
from vva.stats.differences import MeanDifference
from vva.stats.inputs import Inputs
from vva.stats.result import Verdict
from vva.stats.verdicts import by_limits

LOWER = Field(title="Lower limit", description=f"The lowest acceptable model − system, {p.IN_UNIT_OR_PERCENT}.")
UPPER = Field(title="Upper limit", description=f"The highest acceptable model − system, {p.IN_UNIT_OR_PERCENT}.")
LowerLimit = Annotated[p.Amounts, p.PER_VARIABLE, LOWER]
UpperLimit = Annotated[p.Amounts, p.PER_VARIABLE, UPPER]
OptionalLowerLimit = Annotated[p.Amounts | None, p.PER_VARIABLE, LOWER]
OptionalUpperLimit = Annotated[p.Amounts | None, p.PER_VARIABLE, UPPER]
PLACE = {Verdict.PASS: "wholly within", Verdict.FAIL: "wholly outside", Verdict.INCONCLUSIVE: "only partly within"}


class Limits(NamedTuple):
    lower: float
    upper: float

    def text(self, unit: str | None) -> str:
        return f"the acceptable {figures.span_text(self.lower, self.upper, unit)}"

    def judge(self, bounds: tuple[float, float]) -> Verdict:
        return by_limits(*bounds, *self)

    def in_standard_errors(self, gap: MeanDifference, true_difference: float) -> tuple[float, float]:
        error = gap.standard_error
        return (self.lower - true_difference) / error, (self.upper - true_difference) / error

    def n_to_decide(self, gap: MeanDifference, bounds: Callable[[MeanDifference], tuple[float, float]]) -> int | None:
        """The n per side at which the interval would clear the limits, were means and spreads to stay as they are."""
        if gap.estimate in self:
            return None
        return power.least_n(lambda n: self.judge(bounds(gap.with_at_least(n))) is not Verdict.INCONCLUSIVE)


def of_variable(inputs: Inputs, name: str) -> Limits:
    lower, upper = (inputs.require_per_variable(parameter, name) for parameter in ("lower_limit", "upper_limit"))
    if lower > upper:
        raise InputError(
            f"For '{name}', lower_limit ({wording.number(lower, 15)}) is above upper_limit "
            f"({wording.number(upper, 15)}). They bound model − system.",
            parameter="lower_limit",
        )
    return Limits(lower, upper)


def advice(gap: MeanDifference, n: int | None) -> str:
    return gap.more_data(n) if n is None else f"{gap.more_data(n).removesuffix('.')}, if the means stay where they are."


def hardest(required: dict[str, int | None]) -> str:
    """The variable that takes the most data to decide. None stands for more than is feasible."""
    return max(required, key=lambda name: required[name] or float("inf"))
