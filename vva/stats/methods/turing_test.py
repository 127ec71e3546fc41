"""Whether experts can tell the model's output from the system's."""

import math
from collections.abc import Iterator
from typing import Annotated, Self

import numpy as np
import scipy
from numpy.typing import NDArray
from pydantic import Field, model_validator

from vva import editions, wording
from vva.plots.figure import Bars, Figure, Line, Panel, Points, Rule, Tone, spaced
from vva.stats import assumptions, verdicts
from vva.stats import params as p
from vva.stats.doubts import Doubt, Trial
from vva.stats.inputs import Inputs
from vva.stats.registry import Family, method
from vva.stats.result import Assumption, Result, Verdict
from vva.stats.risks import Risks

Counts = NDArray[np.int64]

MOST_TRIALS = 10**7
WANTED_POWER = 0.8
MOST_BARS = 120
LARGEST_PANEL_SEARCHED = 20_000


class TuringTest(p.Params):
    correct: Annotated[int, p.NotAFlag] = Field(
        ge=0, le=MOST_TRIALS, title="Correct answers", description="How often the source was named rightly."
    )
    trials: Annotated[int, p.NotAFlag] = Field(
        ge=1, le=MOST_TRIALS, title="Answers", description="How many answers the experts gave in all."
    )
    alpha: p.Alpha = 0.05
    chance: p.Probability = Field(
        0.5, title="Chance of a right guess", description="One half, where each answer is 'model' or 'system'."
    )
    true_accuracy: p.Probability = Field(
        0.75,
        title="Accuracy that matters",
        description="The share of right answers that would show a poor model. The power is stated for it.",
    )
    max_user_risk: p.Probability | None = Field(
        None,
        title="Largest model user's risk",
        description="The accepted chance of passing a model that experts spot with that accuracy. Above it, a pass "
        "becomes inconclusive.",
    )

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.correct > self.trials:
            raise ValueError(f"correct ({self.correct:,}) cannot be more than trials ({self.trials:,})")
        if self.true_accuracy <= self.chance:
            raise ValueError(f"true_accuracy ({self.true_accuracy:g}) must be above chance ({self.chance:g})")
        return self


def _could_have_failed(trial: Trial) -> Iterator[Doubt]:
    values = trial.result.values
    if values["critical_value"] is None:
        wanted = f"about {values['required_trials']:,}" if values["required_trials"] else "many more"
        sentence = (
            f"With only {wording.count(values['trials'], 'answer')}, the model would pass even if the experts spotted "
            f"it every time; {wanted} answers would settle it."
        )
        yield Doubt(editions.COULD_NOT_FAIL, sentence)


@method(
    "turing-test",
    title="Turing test",
    family=Family.VERIFICATION,
    purpose="Tests whether experts tell the model's output from the system's better than by guessing.",
    reference="Schruben (1980), Establishing the credibility of simulations, Simulation 34(3); Balci (1998)",
    technique="turing-test",
    outputs={
        "correct": "Correct answers",
        "trials": "Answers",
        "accuracy": "Share of correct answers",
        "lower": "Interval of the accuracy, lower end",
        "upper": "Interval of the accuracy, upper end",
        "p_value": "p-value",
        "critical_value": "Fewest correct answers that fail the model",
        "power": "Power at the accuracy that matters",
        "user_risk": "Model user's risk at that accuracy",
        "detectable_accuracy": "Lowest accuracy found with 80% power",
        "required_trials": "Answers needed for the wanted power",
    },
    guards=(_could_have_failed,),
    risks=Risks(),
)
def turing_test(inputs: Inputs, params: TuringTest) -> Result:
    """Experts see outputs without labels and name the source of each. The p-value is the exact binomial chance of
    at least as many right answers from guessing, and the model fails if it is below alpha. `power` is the chance that
    a panel of this size fails a model which experts spot with `true_accuracy`; a pass says little where it is low.
    The interval of the accuracy is Clopper and Pearson's, at 1 − alpha. The answers are taken to be independent, which
    they are not if experts confer, or if many judge the same few outputs.

    A panel so small that no number of right answers would fail the model is inconclusive.
    """
    correct, trials = params.correct, params.trials
    p_value = float(scipy.stats.binom.sf(correct - 1, trials, params.chance))
    critical = int(_fewest_to_fail(np.array(trials), params))
    can_fail = critical <= trials
    power = float(scipy.stats.binom.sf(critical - 1, trials, params.true_accuracy))
    interval = scipy.stats.binomtest(correct, trials).proportion_ci(1 - params.alpha)
    wanted_power = WANTED_POWER if params.max_user_risk is None else 1 - params.max_user_risk
    required = _required_trials(params, wanted_power)

    verdict = verdicts.by_p_value(p_value, params.alpha)
    if verdict is Verdict.PASS and params.max_user_risk is not None and power < wanted_power:
        verdict = Verdict.INCONCLUSIVE
    if scipy.stats.binom.cdf(correct, trials, params.chance) < params.alpha / 2:
        inputs.warn(
            "The experts were wrong more often than guessing explains. They may see a difference, and take the "
            "model for the system; ask them what they went by."
        )
    detectable = float(scipy.stats.beta.ppf(WANTED_POWER, critical, trials - critical + 1)) if can_fail else None
    values = {
        "correct": correct,
        "trials": trials,
        "accuracy": correct / trials,
        "lower": float(interval.low),
        "upper": float(interval.high),
        "p_value": p_value,
        "critical_value": critical if can_fail else None,
        "power": power,
        "user_risk": 1 - power,
        "detectable_accuracy": detectable,
        "required_trials": required,
    }
    summary = _finding(params, verdict, p_value)
    if verdict is not Verdict.FAIL:
        summary += f" {_strength(params, can_fail, power)}"
        if power < wanted_power and required is not None:
            summary += f" With {required:,} answers, the chance would be at least {wording.percent(wanted_power)}."
        if detectable is not None:
            summary += f" Experts who are right less than {wording.percent(detectable)} of the time could be missed."
    checks = [
        Assumption(
            "Enough answers",
            "holds" if can_fail else "violated",
            f"{critical:,} or more correct answers of {trials:,} fail the model."
            if can_fail
            else "The model would pass even if every answer were correct.",
        ),
        Assumption("Independence", "unchecked", "The counts cannot show whether each answer was given on its own."),
    ]
    return Result(verdict, summary, values, {}, checks, [_figure(params, critical, power, verdict)])


def _fewest_to_fail(trials: Counts, params: TuringTest) -> Counts:
    """The least count with p < alpha; one more than `trials` if there is none."""
    count = scipy.stats.binom.isf(params.alpha, trials, params.chance) + 1
    # The quantile allows p = alpha, which passes.
    return np.asarray(count + (scipy.stats.binom.sf(count - 1, trials, params.chance) >= params.alpha), np.int64)


def _required_trials(params: TuringTest, wanted_power: float) -> int | None:
    """Power is saw-toothed in the size, so this is the size from which it never again falls short."""
    most = 250
    while most <= LARGEST_PANEL_SEARCHED:
        sizes = np.arange(1, most + 1)
        power = scipy.stats.binom.sf(_fewest_to_fail(sizes, params) - 1, sizes, params.true_accuracy)
        last_short = int(sizes[power < wanted_power].max(initial=0))
        if last_short < most / 2:
            return last_short + 1
        most *= 4
    return None


def _finding(params: TuringTest, verdict: Verdict, p_value: float) -> str:
    score = (
        f"The experts named the source rightly in {params.correct:,} of {wording.count(params.trials, 'answer')} "
        f"({wording.percent(params.correct / params.trials)})"
    )
    if verdict is Verdict.FAIL:
        return f"{score}, more than guessing explains ({assumptions.p_text(p_value)}): they can tell the model apart."
    return f"{score}, which guessing could explain ({assumptions.p_text(p_value)})."


def _strength(params: TuringTest, can_fail: bool, power: float) -> str:
    poor = f"a model that experts spot {wording.percent(params.true_accuracy)} of the time"
    if not can_fail:
        return f"So few answers could not have failed any model, and had no chance of exposing {poor}."
    return f"The chance that this panel would expose {poor} was {wording.percent(power)}."


def _figure(params: TuringTest, critical: int, power: float, verdict: Verdict) -> Figure:
    trials, chance = params.trials, params.chance
    reach = 5 * math.sqrt(trials * chance * (1 - chance)) + 5
    counts = np.arange(max(0, int(trials * chance - reach)), min(trials, int(trials * chance + reach)) + 1)
    shown = counts[spaced(len(counts), MOST_BARS)]
    sides: list[tuple[Counts, str, Tone]] = [
        (shown[shown < critical], "Guessing explains it", "neutral"),
        (shown[shown >= critical], "Fails the model", "fail"),
    ]
    bars = [
        Bars(
            positions=part,
            lengths=scipy.stats.binom.pmf(part, trials, chance),
            thickness=0.8 * len(counts) / len(shown),
            tone=tone,
            label=label,
        )
        for part, label, tone in sides
        if len(part)
    ]
    guessing = Panel(
        title="If the experts were guessing",
        x_label=f"correct answers of {trials:,}",
        y_label="probability",
        layers=[*bars, Rule(at=params.correct, tone="system", label=f"This panel ({verdict})")],
    )
    accuracies = np.linspace(chance, 1, 101)
    curve = Panel(
        title="Power of this panel",
        x_label="experts' true accuracy",
        y_label="chance of failing the model",
        layers=[
            Line(x=accuracies, y=scipy.stats.binom.sf(critical - 1, trials, accuracies), tone="model"),
            Points(x=[params.true_accuracy], y=[power], tone="model", marker="cross", label="Accuracy that matters"),
        ],
    )
    threshold = f"{critical:,} or more fail the model" if critical <= trials else "no number of them fails the model"
    alt = (
        f"The distribution of correct answers under guessing: the panel had {params.correct:,} of {trials:,}, and "
        f"{threshold}. Its power is {wording.percent(power)} at an accuracy of {wording.percent(params.true_accuracy)}."
    )
    return Figure(title="The panel against guessing", alt=alt, panels=[guessing, curve], columns=2)
