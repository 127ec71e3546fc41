"""The range in which a model's own error lies, once every other source of disagreement is allowed for."""

import math
from collections.abc import Iterator

from pydantic import Field

from vva import editions, wording
from vva.plots.figure import Bars, Figure, Panel, axis_label
from vva.stats import figures, verdicts
from vva.stats import params as p
from vva.stats.doubts import Doubt, Trial
from vva.stats.inputs import Inputs
from vva.stats.registry import Family, method
from vva.stats.result import Assumption, Result, Verdict
from vva.stats.samples import ROUNDING

STANDARD = "One standard uncertainty, in the quantity's unit, from {}."


class ValidationUncertainty(p.Params):
    model_value: p.Number = Field(title="Model value", description="The simulated result.")
    system_value: p.Number = Field(title="System value", description="The measured result.")
    numerical_uncertainty: p.NonNegative = Field(
        0.0, title="Numerical uncertainty", description=STANDARD.format("the grid, time step and iteration")
    )
    input_uncertainty: p.NonNegative = Field(
        0.0, title="Input uncertainty", description=STANDARD.format("the model's uncertain inputs")
    )
    measurement_uncertainty: p.NonNegative = Field(
        0.0, title="Measurement uncertainty", description=STANDARD.format("the experiment")
    )
    coverage: p.Positive = Field(
        2.0, le=100, title="Coverage factor", description="For normal errors, 2 gives about 95% confidence."
    )
    tolerance: p.PositiveAmount | None = Field(
        None,
        title="Tolerance",
        description="The largest acceptable error of the model, in the quantity's unit or as a percentage of the "
        "system value.",
    )
    quantity: str = Field("value", min_length=1, max_length=100, title="Quantity", description="What was compared.")
    unit: str | None = Field(None, max_length=30, title="Unit", description="The unit of all these numbers.")


def _beyond_rounding(trial: Trial) -> Iterator[Doubt]:
    """In binary, 1.1 − 1 is a little over 0.1. A range that ends on the tolerance as written is within it."""
    params, values = trial.params, trial.result.values
    if tolerance := trial.inputs.per_variable("tolerance", params.quantity):
        slack = min(ROUNDING * max(abs(params.model_value), abs(params.system_value), tolerance), 1e-6 * tolerance)
        if tolerance < max(-values["lower"], values["upper"]) <= tolerance + slack:
            sentence = "The range of the model's error goes beyond the tolerance only by rounding, so it is within it."
            yield Doubt(editions.ROUNDING_ERROR, sentence, verdict=Verdict.PASS)


@method(
    "validation-uncertainty",
    title="Validation uncertainty",
    family=Family.VERIFICATION,
    purpose="Bounds the model's own error, allowing for numerical, input and measurement uncertainty.",
    reference="ASME V&V 20-2009, Standard for Verification and Validation in Computational Fluid Dynamics and Heat "
    "Transfer",
    outputs={
        "error": "Comparison error (model − system)",
        "uncertainty": "Validation standard uncertainty",
        "expanded_uncertainty": "Times the coverage factor",
        "lower": "The model's own error, lower end",
        "upper": "The model's own error, upper end",
        "distinguishable": "The error stands out from the uncertainty",
    },
    guards=(_beyond_rounding,),
)
def validation_uncertainty(inputs: Inputs, params: ValidationUncertainty) -> Result:
    """The error is model − system, and its uncertainty is the root sum of squares of the three standard uncertainties,
    which are taken to be independent. The model's own error lies within error ± coverage × uncertainty. With a
    `tolerance`, the model passes if that interval lies wholly within ± tolerance, fails if it lies wholly outside, and
    is otherwise inconclusive. An interval that holds zero does not show that the model is right, only that its error
    is hidden by the uncertainty.

    The uncertainties are taken as stated, and one that is left out counts as zero. An interval that goes beyond the
    tolerance only by rounding error is within it.
    """
    params = params.model_copy(update={"tolerance": inputs.per_variable("tolerance", params.quantity)})
    sources = {
        "numerical": params.numerical_uncertainty,
        "input": params.input_uncertainty,
        "measurement": params.measurement_uncertainty,
    }
    if absent := [name for name, size in sources.items() if not size]:
        inputs.warn(f"The {wording.listing(absent)} uncertainty is taken to be zero, which is seldom true.")
    error, uncertainty = params.model_value - params.system_value, math.hypot(*sources.values())
    half = params.coverage * uncertainty
    lower, upper = error - half, error + half
    limits = (-params.tolerance, params.tolerance) if params.tolerance else None
    verdict = verdicts.by_limits(lower, upper, *limits) if limits else Verdict.INFO
    values = {
        "error": error,
        "uncertainty": uncertainty,
        "expanded_uncertainty": half,
        "lower": lower,
        "upper": upper,
        "distinguishable": abs(error) > half,
    }
    gap = f"is {wording.quantity(abs(error), params.unit)} {'above' if error > 0 else 'below'}" if error else "equals"
    span = figures.span_text(lower, upper, params.unit)
    summary = (
        f"The model's {params.quantity} {gap} the measured one. Allowing for the uncertainties, its own error lies in "
        f"the range {span}. {_meaning(params, verdict, error, half, max(sources, key=sources.__getitem__))}"
    )
    interval = figures.interval_panel(
        "The model's own error",
        figures.difference_label(params.unit),
        estimate=error,
        bounds=(lower, upper),
        verdict=verdict,
        label=f"Error ± {params.coverage:g} uncertainties",
        limits=limits,
    )
    budget = Panel(
        title="Where the uncertainty comes from",
        x_label=axis_label("standard uncertainty", params.unit),
        y_names=[*map(str.capitalize, sources), "Combined"],
        layers=[
            Bars(positions=[0, 1, 2], lengths=list(sources.values()), horizontal=True),
            Bars(positions=[3], lengths=[uncertainty], horizontal=True, tone="info"),
        ],
        height=1.9,
    )
    parts = wording.listing(f"{name} {wording.quantity(size, params.unit)}" for name, size in sources.items())
    figure = Figure(
        title="Error and uncertainty",
        alt=f"The error lies in the range {span}. Uncertainties: {parts}.",
        panels=[interval, budget],
    )
    shared = "The numbers cannot show this. It fails if the measured result is computed from the model's inputs."
    return Result(verdict, summary, values, {}, [Assumption("Independent sources", "unchecked", shared)], [figure])


def _meaning(params: ValidationUncertainty, verdict: Verdict, error: float, half: float, largest: str) -> str:
    if params.tolerance is None:
        if abs(error) > half:
            return "That range excludes zero, so the model itself is in error."
        return "That range holds zero, so any error of the model is hidden by the uncertainty."
    tolerance = f"the tolerance of ± {wording.quantity(params.tolerance, params.unit)}"
    if verdict is not Verdict.INCONCLUSIVE:
        return f"That is wholly {'within' if verdict is Verdict.PASS else 'outside'} {tolerance}."
    needed = wording.quantity(abs(params.tolerance - abs(error)) / params.coverage, params.unit)
    return (
        f"That is partly outside {tolerance}. To decide, the uncertainty must fall below {needed}; the {largest} "
        "uncertainty is its largest part."
    )
