"""Tests that pool the sides' spread go wrong where one side has fewer rows and more noise. Welch's kind does not."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import scipy

from vva import editions
from vva.errors import InputError
from vva.stats import assumptions, factors, verdicts
from vva.stats.doubts import Doubt, Guard, Trial
from vva.stats.guards import sides
from vva.stats.registry import get_method
from vva.stats.result import Remedy, Verdict
from vva.stats.samples import Floats

# Sides of about the same size are safe whatever their spread. Below MANY rows, a check of the spread has little power.
BALANCED, MANY, MOST_CHECKED = 1.25, 30, 5000
POOLS = "This test takes model and system to vary alike, which matters when their sizes differ"
WELCH = Remedy("Run Welch's test for each variable", method="two-sample-t")


def is_in_doubt(trial: Trial) -> bool:
    inputs = trial.inputs
    if trial.result.verdict not in sides.JUDGED or inputs.tables.keys() != {"model", "system"}:
        return False
    few, many = sorted(table.rows for table in inputs.tables.values())
    if sides.is_paired(trial) or few < 2 or many <= BALANCED * few:
        return False
    if few < MANY:
        return True
    for name in trial.variables:
        model, system = (inputs.numbers(role, name)[:MOST_CHECKED] for role in ("model", "system"))
        ratio = float(np.nanvar(model) / np.nanvar(system))
        if not assumptions.variance_ratio_p(ratio, len(model) - 1, len(system) - 1) > assumptions.LEVEL:
            return True
    return False


def _unless_agreed(trial: Trial, p_value: float, remedy: Remedy | None) -> Iterator[Doubt]:
    """A p-value that cannot be had, for want of rows, does not bear out a fail."""
    variant = verdicts.by_p_value(p_value, sides.level(trial))
    if variant is not trial.result.verdict:
        found = "the rows are too few to test"
        if np.isfinite(p_value):
            found = f"the model {sides.VERBS[variant]} ({assumptions.p_text(p_value)})"
        sentence = f"{POOLS}; more rows on the smaller side would settle it. Without that assumption, {found}."
        yield Doubt(editions.DOUBTED_ASSUMPTION, sentence, remedy=remedy)


def _welch_p_value(model: Floats, system: Floats) -> float:
    """Krishnamoorthy and Yu's (2004) T² for unequal covariances. With one variable it is Welch's test."""
    scale = np.concatenate([model, system]).std(axis=0)
    parts = [np.atleast_2d(np.cov(side / scale, rowvar=False)) / len(side) for side in (model, system)]
    k, gap = model.shape[1], (model.mean(axis=0) - system.mean(axis=0)) / scale
    if not parts[0].any() and not parts[1].any():
        return 0.0 if gap.any() else 1.0
    try:
        shares = [np.linalg.solve(parts[0] + parts[1], part) for part in parts]
        t_squared = float(gap @ np.linalg.solve(parts[0] + parts[1], gap))
    except np.linalg.LinAlgError:
        return np.nan
    traces = (np.trace(share @ share) + np.trace(share) ** 2 for share in shares)
    df = (k + k * k) / sum(trace / (len(side) - 1) for trace, side in zip(traces, (model, system), strict=True))
    # A handful of rows can look quiet by chance, and would then borrow the other side's degrees of freedom.
    if (few := min(len(model), len(system))) < 2 * (k + 1):
        df = min(df, few - 1)
    return float(scipy.stats.f.sf(t_squared * (df - k + 1) / (df * k), k, df - k + 1))


def _ranked(model: Floats, system: Floats) -> tuple[Floats, Floats]:
    ranks = scipy.stats.rankdata(np.concatenate([model, system]), axis=0)
    return ranks[: len(model)], ranks[len(model) :]


def _matrices(trial: Trial, names: list[str]) -> tuple[Floats, Floats]:
    return trial.inputs.matrix("model", names, least=1), trial.inputs.matrix("system", names, least=1)


def equal_covariances(trial: Trial) -> Iterator[Doubt]:
    if is_in_doubt(trial):
        yield from _unless_agreed(trial, _welch_p_value(*_matrices(trial, trial.variables)), WELCH)


def equal_covariances_of_ranks(trial: Trial) -> Iterator[Doubt]:
    if is_in_doubt(trial):
        yield from _unless_agreed(trial, _welch_p_value(*_ranked(*_matrices(trial, trial.variables))), WELCH)


def equal_spread_of_ranks(trial: Trial) -> Iterator[Doubt]:
    """Only a fail is in doubt: on few rows the variant is the rougher of the two, and must not spoil a pass."""
    if trial.result.verdict is Verdict.FAIL and is_in_doubt(trial):
        p_values = [_welch_p_value(*_ranked(*_matrices(trial, [name]))) for name in trial.variables]
        yield from _unless_agreed(trial, min(verdicts.holm(p_values)), WELCH)


def equal_spread_in_cells(trial: Trial) -> Iterator[Doubt]:
    inputs = trial.inputs
    if trial.result.verdict not in sides.JUDGED:
        return
    levels = factors.levels_of(inputs, trial.params.factor)
    counts = np.array([np.bincount(codes[codes >= 0], minlength=len(levels.values)) for codes in levels.codes.values()])
    if counts.max() > BALANCED * counts[counts > 0].min():
        p_values = [p for name in trial.variables for p in _welch_by_level(trial, name, levels)]
        if np.isfinite(p_values).all() and p_values:
            yield from _unless_agreed(trial, min(verdicts.holm(p_values)), None)


def _welch_by_level(trial: Trial, name: str, levels: factors.Levels) -> list[float]:
    """The p-values of a common bias and of one that changes with the level, each cell having its own variance."""
    cells = []
    for role in trial.inputs.sides:
        rows, codes = factors.complete_rows(trial.inputs, role, [name], levels)
        means, n = factors.group_means(rows[:, 0], codes, len(levels.values))
        squares = np.bincount(codes, (rows[:, 0] - means[codes]) ** 2, len(n))
        # A cell of one row, or of equal rows, borrows its side's variance.
        own, side_df = (n > 1) & (squares > 0), np.maximum(n - 1, 0).sum()
        variance = np.where(own, squares / (n - 1), squares.sum() / side_df)
        cells.append((means, n, variance / n, np.where(own, n - 1, side_df)))
    shared = (cells[0][1] > 0) & (cells[1][1] > 0)
    means, n, noise, df = (np.array([side[part][shared] for side in cells]) for part in range(4))
    gaps, weights, total = means[0] - means[1], n.prod(axis=0) / n.sum(axis=0), noise.sum(axis=0)
    parts = weights**2 * noise
    statistic, bias_df = (weights @ gaps) ** 2 / parts.sum(), parts.sum() ** 2 / (parts**2 / df).sum()
    p_values = [float(scipy.stats.f.sf(statistic, 1, bias_df))]
    if (k := len(gaps)) > 1:  # Welch's (1951) analysis of variance, on the levels' differences.
        precision, gap_df = 1 / total, total**2 / (noise**2 / df).sum(axis=0)
        between = precision @ (gaps - np.average(gaps, weights=precision)) ** 2 / (k - 1)
        doubt = ((1 - precision / precision.sum()) ** 2 / gap_df).sum() / (k * k - 1)
        p_values.append(float(scipy.stats.f.sf(between / (1 + 2 * (k - 2) * doubt), k - 1, 1 / (3 * doubt))))
    return p_values


def unless_the_same_with(remedy: Remedy, *, when: Callable[[Trial], bool], because: str) -> Guard:
    """For a method whose variant is a setting of its own, or another method that takes the same parameters."""

    def guard(trial: Trial) -> Iterator[Doubt]:
        if trial.result.verdict not in sides.JUDGED or not when(trial):
            return
        inputs = trial.inputs.variant(**remedy.params)
        try:
            if remedy.method:
                other = get_method(remedy.method)
                given: dict[str, Any] = inputs.params.model_dump(
                    include=set(other.params.model_fields), exclude_none=True
                )
                inputs = type(inputs)(inputs.tables, other.parse(given))
            variant = (other.run(inputs, inputs.params) if remedy.method else trial.run(inputs)).verdict
        except InputError:
            return
        is_opposed = trial.params.must_be_shown or Verdict.FAIL in (variant, trial.result.verdict)
        if variant is not trial.result.verdict and is_opposed:
            sentence = (
                f"{because}; to settle it, {remedy.label[0].lower()}{remedy.label[1:]}. Without that "
                f"assumption, the model {sides.VERBS[variant]}."
            )
            yield Doubt(editions.DOUBTED_ASSUMPTION, sentence, remedy=remedy)

    return guard


def is_not_normal(trial: Trial) -> bool:
    return any(check.name == "Normality" and check.status == "violated" for check in trial.result.assumptions)
