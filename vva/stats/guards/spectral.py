"""The bands on a ratio of spectra hold for linear, normal series. The variant measures the scatter instead."""

import math
from collections.abc import Callable, Iterator

import numpy as np
import scipy

from vva import editions, wording
from vva.stats import assumptions
from vva.stats.doubts import Doubt, Trial
from vva.stats.result import Verdict
from vva.stats.samples import Floats
from vva.stats.series import centred, root_mean_square

SEGMENTS = 6
SHORTEST_SEGMENT = 8
# The upper ends of the broad bands, in cycles per step.
BANDS = (1 / 32, 1 / 8, 1 / 4, 1 / 2)
MOST_SKEW = 0.4
FLOOR = 1e-20


def steady_power(sides: Callable[[Trial, str], tuple[Floats, Floats, float]]) -> Callable[[Trial], Iterator[Doubt]]:
    """The guard, given the way to the two series without their trends, and to the length of a step."""

    def guard(trial: Trial) -> Iterator[Doubt]:
        if trial.result.verdict is not Verdict.FAIL:
            return
        alpha, p_values = trial.params.alpha, {}
        for name, found in trial.result.variables.items():
            if found.values.get("adjusted_p_value", found.values["p_value"]) >= alpha:
                continue
            model, system, step = sides(trial, name)
            middle, reach = step / found.values["worst_period"], found.values["window"] / len(model) / 2
            p_value = variant(model, system, (middle - reach, middle + reach))
            if p_value is None or p_value * len(trial.variables) < alpha:
                return
            p_values[name] = min(1.0, p_value * len(trial.variables))
        sentence = (
            f"The variation of {wording.listing(p_values)} is skewed or comes in bursts, and the sides differ no more "
            f"than the parts of one record do ({assumptions.p_text(min(p_values.values()))}); longer records would "
            "settle it."
        )
        yield Doubt(editions.DOUBTED_ASSUMPTION, sentence)

    return guard


def variant(model: Floats, system: Floats, worst: tuple[float, float]) -> float | None:
    """The p-value of t tests on the segments' log band powers, or None where the series give no cause for doubt.

    The bands are a few broad ones, and `worst`, where the whole records differ most.
    """
    count = min(SEGMENTS, max(2, len(model) // SHORTEST_SEGMENT))
    length = len(model) // count
    frequencies = np.arange(1, length // 2 + 1) / length
    broad = np.searchsorted(BANDS, frequencies)
    distance = np.abs(frequencies - sum(worst) / 2)
    narrow = distance <= max((worst[1] - worst[0]) / 2, distance.min())
    bands = [*(broad == band for band in np.unique(broad)), narrow]
    logs = [_log_powers(side[: count * length].reshape(count, length), bands) for side in (model, system)]
    scatter = (logs[0].var(axis=1, ddof=1) + logs[1].var(axis=1, ddof=1)) / 2
    # A band of k frequencies of a normal series has a log power of variance ψ′(k). The taper makes two count as one.
    expected = scipy.special.polygamma(1, [max(1.0, band.sum() / 1.5) for band in bands])
    df = 2 * (count - 1)
    bursts = float(scipy.stats.chi2.sf(df * scatter / expected, df).min()) * len(bands) < assumptions.LEVEL
    if not (bursts or _is_skewed(model) or _is_skewed(system)):
        return None
    gaps = np.abs(logs[0].mean(axis=1) - logs[1].mean(axis=1)) / np.sqrt(2 * scatter / count + FLOOR)
    return min(1.0, 2 * len(bands) * float(scipy.stats.t.sf(gaps.max(), df)))


def _log_powers(segments: Floats, bands: list[np.typing.NDArray[np.bool_]]) -> Floats:
    """A row for each band, and a column for each segment."""
    length = segments.shape[1]
    # Without a taper, slow variation leaks into every band.
    taper = np.sin(np.pi * (np.arange(length) + 0.5) / length)
    power = np.abs(scipy.fft.rfft((segments - segments.mean(axis=1, keepdims=True)) * taper)[:, 1:]) ** 2
    return np.log([power[:, band].mean(axis=1) + FLOOR for band in bands])


def _is_skewed(values: Floats) -> bool:
    scores = centred(values) / root_mean_square(centred(values))
    return abs(float(np.mean(scores * scores * scores))) > max(MOST_SKEW, 1.5 * math.sqrt(6 / len(values)))
