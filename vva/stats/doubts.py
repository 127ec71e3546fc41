"""A verdict must be earned. Each method declares its guards, and every result passes through them here.

A guard changes verdicts and sentences, and never a statistic. That is what lets a result of an earlier edition be
recomputed by the same code.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from vva.editions import Correction
from vva.stats.inputs import Inputs
from vva.stats.result import Remedy, Result, Verdict


@dataclass(frozen=True)
class Doubt:
    """Why the verdict does not stand. `sentence` says so in plain words, and what would settle it.

    `variables` are those that it is about; without any, it is about all. `verdict` is the one that stands instead.
    """

    correction: Correction
    sentence: str
    variables: Sequence[str] = ()
    remedy: Remedy | None = None
    verdict: Verdict = Verdict.INCONCLUSIVE


@dataclass(frozen=True)
class Remark:
    """A sentence to add to a verdict that stands."""

    sentence: str


@dataclass(frozen=True)
class Trial:
    """What a guard looks at: the inputs, what the method found, and the method, to run it on other inputs."""

    inputs: Inputs
    result: Result
    run: Callable[[Inputs], Result]
    later_guards: Sequence["Guard"] = ()

    def run_guarded(self, inputs: Inputs) -> Result:
        """Run the method with the guards that come after this one, since a variant must earn its verdict too."""
        return earned(Trial(inputs, self.run(inputs), self.run), self.later_guards)

    @property
    def params(self) -> Any:
        return self.inputs.params

    @property
    def variables(self) -> list[str]:
        return list(self.result.variables) or self.inputs.tested


# A guard yields a doubt only where the verdict would change. On sound data it must cost next to nothing.
Guard = Callable[[Trial], Iterable[Doubt | Remark]]


def earned(trial: Trial, guards: Sequence[Guard]) -> Result:
    """The result with the verdict that its data have earned. The first guard that changes it has the say."""
    result, remarks = trial.result, []
    for position, guard in enumerate(guards, 1):
        for found in guard(replace(trial, later_guards=guards[position:])):
            if isinstance(found, Remark):
                remarks.append(found.sentence)
            elif found.verdict is not result.verdict and trial.inputs.rules.corrects(found.correction):
                return _overruled(result, found)
    # A later remark takes the rows at face value, which an earlier one may have ruled out.
    return replace(result, summary=f"{result.summary} {remarks[0]}") if remarks else result


def _overruled(result: Result, doubt: Doubt) -> Result:
    def told(summary: str) -> str:
        return f"{doubt.sentence} Taken at face value: {summary}"

    variables = dict(result.variables)
    for name, found in result.variables.items():
        if found.verdict is result.verdict and (name in doubt.variables or not doubt.variables):
            measured = tuple(replace(each, verdict=doubt.verdict) for each in found.measured)
            variables[name] = replace(found, verdict=doubt.verdict, summary=told(found.summary), measured=measured)
    # A plot must not show the colour or the words of a verdict that has been taken back.
    figures = [
        figure.with_verdict(result.verdict.tone, doubt.verdict.tone, doubt.sentence) for figure in result.figures
    ]
    changed = {"variables": variables, "figures": figures, "remedy": doubt.remedy}
    return replace(result, verdict=doubt.verdict, summary=told(result.summary), **changed)  # type: ignore[arg-type]
