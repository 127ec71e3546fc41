"""Two programs that do the same sums in another order differ in the last digit, which is no difference."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from vva import editions, wording
from vva.plots.figure import spaced
from vva.stats.doubts import Doubt, Trial
from vva.stats.guards.delivery import delivered
from vva.stats.result import Verdict
from vva.stats.samples import Floats

# One in the fifteenth digit, which is the last that a double always holds.
LAST_DIGIT = 1e-14


def rounding_error(model: Floats, system: Floats, *, typical_of: Floats) -> Floats:
    """How far rounding may have moved each pair apart.

    A value near zero is often a difference of typical values, and carries their rounding. Whole numbers are exact.
    """
    typical = float(np.median(np.abs(typical_of[spaced(len(typical_of), 1000)])))
    size = np.maximum(np.abs(model), np.abs(system))
    whole = (model == np.rint(model)) & (system == np.rint(system)) & (size <= 2**53)
    return np.where(whole, 0.0, LAST_DIGIT * np.maximum(size, typical))


def only_rounding(trial: Trial, sentence: str) -> Doubt:
    """Turns a fail into a pass, if the model has delivered what any pass takes."""
    for short in delivered(replace(trial, result=replace(trial.result, verdict=Verdict.PASS))):
        return Doubt(editions.ROUNDING_ERROR, f"{short.sentence} {sentence}")
    return Doubt(editions.ROUNDING_ERROR, sentence, verdict=Verdict.PASS)


def beyond_rounding(trial: Trial) -> Iterator[Doubt]:
    found = trial.result.variables
    failed = {name: each.values for name, each in found.items() if each.verdict is Verdict.FAIL}
    if not failed or not all(values["only_rounding"] for values in failed.values()):
        return
    sentence = f"The mismatches in {wording.listing(failed)} are all within rounding error, which is no difference"
    if any(each.verdict is Verdict.INCONCLUSIVE or each.values["one_sided"] for each in found.values()):
        lacking = "but not every value could be compared; give both sides a value at every point."
        yield Doubt(editions.ROUNDING_ERROR, f"{sentence}, {lacking}")
    else:
        yield only_rounding(trial, f"{sentence}.")
