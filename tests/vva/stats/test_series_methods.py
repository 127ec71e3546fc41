"""The values and risks of regression, the error measures, correlation, spectra and back-to-back comparison."""

import numpy as np
import pytest
import scipy

from vva import InputError, stats
from vva.stats.methods.regression import fit_differences
from vva.stats.methods.spectral import compare


def run(method, model, system, **params):
    return stats.analyze(method, model={"x": model}, system={"x": system}, **params)


def values(method, model, system, **params):
    return run(method, model, system, **params).variables["x"].values


def test_regression_agrees_with_least_squares_even_far_from_zero():
    rng = np.random.default_rng(1)
    model = rng.normal(5, 2, 30)
    system = 0.3 + 0.9 * model + rng.normal(0, 0.5, 30)
    line, found = scipy.stats.linregress(model, system), values("regression", model, system)
    left = ((system - line.intercept - line.slope * model) ** 2).sum()
    statistic = (((system - model) ** 2).sum() - left) / 2 / (left / 28)
    assert [found[key] for key in ("intercept", "slope", "r_squared", "statistic")] == pytest.approx(
        [line.intercept, line.slope, line.rvalue**2, statistic]
    )
    assert values("regression", model + 1e9, system + 1e9)["statistic"] == pytest.approx(statistic, rel=1e-5)
    assert values("regression", system, model)["kleijnen_p_value"] == pytest.approx(found["kleijnen_p_value"])


def failures(x, differences):
    return np.mean([fit_differences(a, b, 1).p_value < 0.05 for a, b in zip(x, differences, strict=True)])


def test_each_regression_test_holds_its_risk_where_it_is_meant_to():
    shared, own, noise = np.random.default_rng(2).normal(size=(3, 1500, 40))
    model, system = shared + 0.6 * own, shared + 0.6 * noise
    assert 0.035 < failures(shared, system - shared) < 0.065
    assert 0.035 < failures(model + system, model - system) < 0.065
    assert failures(model[:200], (system - model)[:200]) > 0.3


def test_the_detectable_offset_is_found_four_times_in_five():
    rng = np.random.default_rng(3)
    model, noise = rng.normal(size=12), rng.normal(size=(1500, 12))
    found = values("regression", model, model + noise[0])
    offset = found["detectable_difference"] / found["residual_sd"]
    assert failures([model] * 1500, noise + offset) == pytest.approx(0.8, abs=0.03)


def test_trace_driven_hands_the_verdict_to_kleijnen_and_log_transforms_first():
    shared, own, noise = np.random.default_rng(4).normal(size=(3, 200))
    model, system = shared + own, shared + noise
    assert run("regression", model, system).verdict == "fail"
    logged = run("regression", np.exp(model), np.exp(system), trace_driven=True, log=True)
    assert logged.verdict == "pass"
    assert logged.variables["x"].values == pytest.approx(values("regression", model, system, trace_driven=True))
    skewed = run("regression", np.exp(model), np.exp(system), trace_driven=True)
    assert "logarithms" in skewed.assumptions[0].detail
    with pytest.raises(InputError, match="is 0 in the system at row 2"):
        run("regression", [1, 2, 3], [1, 0, 3], log=True)


def test_an_exact_line_passes_only_if_it_is_the_diagonal():
    model = np.arange(1, 9) / 10
    assert run("regression", model, model * 3 / 3).verdict == "pass"
    assert [run("regression", model, system).verdict for system in (model + 0.1, 2 * model)] == ["fail", "fail"]


@pytest.mark.parametrize(
    ("model", "share"), [([3, 4, 5], "bias_share"), ([0, 2, 4], "variance_share"), ([3, 2, 1], "covariance_share")]
)
def test_theil_puts_each_kind_of_error_in_its_own_share(model, share):
    assert values("theil", model, [1, 2, 3])[share] == pytest.approx(1)


def test_theil_runs_from_identical_to_opposite():
    same = values("theil", [1, 2], [1, 2])
    assert (same["coefficient"], same["bias_share"]) == (0, None)
    assert values("theil", [1, 2], [-1, -2])["coefficient"] == 1


def test_a_metric_judges_only_the_variables_that_have_a_tolerance():
    sides = {"model": {"a": [1, 2], "b": [5, 6]}, "system": {"a": [2, 3], "b": [1, 2]}}
    tolerances = (None, {"a": 1}, 1, 4)
    verdicts = [stats.analyze("error-analysis", **sides, tolerance=each).verdict for each in tolerances]
    assert verdicts == ["info", "pass", "fail", "pass"]
    assert [stats.analyze("theil", **sides, tolerance=each).verdict for each in (0.3, 0.6)] == ["fail", "pass"]


def test_correlation_agrees_with_direct_sums_and_finds_who_is_late():
    noise = np.random.default_rng(5).integers(0, 4, 103).astype(float)
    late, early = noise[:-3], noise[3:]
    found, scores = values("correlation", late, early), scipy.stats.zscore(late)
    assert (found["best_lag"], values("correlation", early, late)["best_lag"]) == (3, -3)
    assert found["spearman"] == pytest.approx(scipy.stats.spearmanr(late, early).statistic)
    assert found["best_correlation"] == pytest.approx(scores[3:] @ scipy.stats.zscore(early)[:-3] / 100)
    assert found["autocorrelations"][4]["model"] == pytest.approx(scores[5:] @ scores[:-5] / 100)
    with pytest.raises(InputError, match="only 100 points"):
        run("correlation", late, early, max_lag=100)


@pytest.mark.parametrize(
    ("feedback", "draw"), [([1], "normal"), ([1, -0.95], "normal"), ([1, -1.6, 0.9], "normal"), ([1], "poisson")]
)
def test_the_spectral_test_fails_a_valid_model_about_alpha_of_the_time(feedback, draw):
    shocks = getattr(np.random.default_rng(6), draw)(size=(600, 2, 500)).astype(float)
    pairs = scipy.signal.detrend(scipy.signal.lfilter([1], feedback, shocks)[..., 200:])
    assert 0.02 < np.mean([compare(*pair).p_value < 0.05 for pair in pairs]) < 0.08


def test_the_spectral_test_sees_cycles_and_variance_but_not_phase_level_or_trend():
    steps, (own, noise) = np.arange(240), np.random.default_rng(7).normal(0, 0.3, (2, 240))
    system = np.sin(2 * np.pi * steps / 24) + noise
    assert run("spectral", np.cos(2 * np.pi * steps / 24) + own + 50 + steps, system).verdict == "pass"
    faster = np.sin(2 * np.pi * steps / 12) + own
    found = values("spectral", faster, system)
    assert (found["model_period"], found["system_period"], found["p_value"] < 0.001) == (12, 24, True)
    assert values("spectral", system, faster)["p_value"] == pytest.approx(found["p_value"])
    assert run("spectral", 3 * own, noise).verdict == "fail"


def test_gaps_in_the_record_do_not_shift_the_period():
    times = np.delete(np.arange(0, 120, 0.5), np.s_[5:200:7])
    side = {"t": times, "x": np.sin(2 * np.pi * times / 12)}
    result = stats.analyze("spectral", model=side, system=side, time="t")
    assert result.variables["x"].values["model_period"] == pytest.approx(12)
    assert "unevenly spaced" in result.warnings[0]


def test_back_to_back_lists_mismatches_by_the_systems_row():
    model, system = {"k": [3, 1, 2], "x": [30, 10, 25]}, {"k": [2, 3, 1], "x": [20, 30, 10]}
    result = stats.analyze("back-to-back", model=model, system=system, pair_by="k", relative_tolerance=0.2)
    listed = {"row": 1, "model": 25, "system": 20, "difference": 5, "allowed": 4}
    assert (result.verdict, result.variables["x"].values["first_mismatches"]) == ("fail", [listed])


def test_a_difference_equal_to_the_tolerance_is_within_it_and_no_tolerance_means_exact_but_for_rounding():
    assert run("back-to-back", [1.1], [1.0], absolute_tolerance=0.1).verdict == "pass"
    assert run("back-to-back", [0.1 + 0.2], [0.3]).verdict == "pass"
    assert run("back-to-back", [0.3 + 1e-13], [0.3]).verdict == "fail"


@pytest.mark.parametrize("time", [None, "t"])
def test_a_value_that_one_version_lost_is_not_a_pass(time):
    whole, holed = {"t": [0, 1, 2], "x": [1, 2, 3]}, {"t": [0, 1, 2], "x": [1, None, 3]}
    pairs = ((holed, whole), (whole, holed), (holed, holed))
    verdicts = [stats.analyze("back-to-back", model=a, system=b, time=time).verdict for a, b in pairs]
    assert verdicts == ["inconclusive", "inconclusive", "pass"]


def test_checksums_that_differ_beyond_a_doubles_digits_are_not_a_pass():
    assert run("back-to-back", [2**60, 2**60 + 1], [2**60 + 1, 2**60]).verdict != "pass"
    assert run("back-to-back", [2**60 + 1], [2**60 + 1]).verdict == "pass"
