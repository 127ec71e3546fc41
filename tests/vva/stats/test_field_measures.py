"""prediction-interval, geh, tube, model-bias and the limits of error-analysis."""

import numpy as np
import pytest

from vva import InputError, plots, stats


def run(method, model, system=None, **params):
    result = stats.analyze(method, model=model, system=system, **params)
    assert plots.to_svg(result.figures[0]).startswith("<svg")
    return result


@pytest.mark.parametrize(("observed", "verdict"), [(2, "pass"), (78, "pass"), (1.9, "fail"), (78.1, "fail")])
def test_order_statistics_bound_a_further_run(observed, verdict):
    result = run("prediction-interval", {"x": range(1, 80)}, {"x": [observed]}, interval="order-statistics")
    assert (result.verdict, result.variables["x"].values["lower"]) == (verdict, 2)


def test_too_few_runs_for_order_statistics_say_how_many_it_takes():
    result = run("prediction-interval", {"x": range(38)}, system_value=9, interval="order-statistics")
    assert (result.verdict, result.variables["x"].values["required_n"]) == ("inconclusive", 39)


def test_a_prediction_interval_is_for_one_observation():
    with pytest.raises(InputError, match="is for one"):
        run("prediction-interval", {"x": range(9)}, {"x": [1, 2]})


def test_geh_counts_the_pairs_below_the_limit_and_names_the_worst():
    links = {"link": ["A1", "B2", "C3", "D4"]}
    model, system = links | {"flow": [0, 75, 1000, 1210]}, links | {"flow": [0, 125, 1000, 790]}
    result = run("geh", model, system, pair_by="link", least_share=0.5)
    found = result.variables["flow"].values
    assert (result.verdict, found["share_within"], found["max_geh"]) == ("pass", 0.5, pytest.approx(420 / 1000**0.5))
    assert [(row["pair"], row["geh"]) for row in found["worst_rows"]][1] == ("link B2", pytest.approx(5))
    assert run("geh", model, system, pair_by="link").verdict == "fail"


@pytest.mark.parametrize(
    ("flows", "cause"), [({"q": [-1]}, "negative"), ({"q (veh/d)": [9]}, "Convert it to vehicle/h")]
)
def test_geh_is_for_hourly_flows(flows, cause):
    with pytest.raises(InputError, match=cause):
        run("geh", flows, flows)


STEP = {"t": [0, 5, 5, 10], "y": [0, 0, 1, 1]}


@pytest.mark.parametrize(
    ("params", "violations", "excess"),
    [
        ({"tolerance": 0.1}, 1, 0.9),
        ({"tolerance": "25%"}, 1, 0.75),
        ({"tolerance": 0, "time_tolerance": 0.3}, 0, 0),
        ({"tolerance": 0, "time_tolerance": 0.29}, 1, 1),
    ],
)
def test_a_late_jump_is_in_the_tube_only_with_enough_tolerance_in_time(params, violations, excess):
    late = {"t": [0, 5, 5.3, 5.31, 10, 12], "y": [0, 0, 0, 1, 1, 99]}
    result = run("tube", late, STEP, time="t", **params)
    found = result.variables["y"].values
    assert (found["violations"], found["largest_excess"]) == (violations, pytest.approx(excess))
    assert result.verdict == ("fail" if violations else "pass")


def test_the_tube_is_that_of_the_interpolant_in_each_window():
    rng = np.random.default_rng(1)
    times, values = np.sort(rng.uniform(0, 100, 300)), rng.normal(0, 1, 300)
    at, model = np.linspace(times[0], times[-1], 200), rng.normal(0, 2.5, 200)
    windows = [np.append(values[abs(times - t) <= 3], np.interp([t - 3, t + 3], times, values)) for t in at]
    excess = np.array([max(m - w.max(), w.min() - m) - 0.2 for m, w in zip(model, windows, strict=True)])
    found = run("tube", {"t": at, "y": model}, {"t": times, "y": values}, time="t", tolerance=0.2, time_tolerance=3)
    assert found.variables["y"].values["violations"] == (excess > 0).sum() > 20
    assert found.variables["y"].values["largest_excess"] == pytest.approx(excess.max())


@pytest.mark.parametrize(
    ("method", "params"),
    [
        ("tube", {"tolerance": 1}),
        ("geh", {}),
        ("error-analysis", {"standard": "ashrae-hourly"}),
        ("model-bias", {"measurement_uncertainty": 0.1, "tolerance": 0.1}),
    ],
)
def test_a_model_that_stops_early_does_not_pass(method, params):
    system = {"t": range(100), "y": np.arange(1.0, 101)}
    for model in ({"t": range(6), "y": range(1, 7)}, system | {"y": [1, 2, 3] + [None] * 97}):
        assert run(method, model, system, time="t", **params).verdict == "inconclusive"
    assert run(method, system, system, time="t", **params).verdict == "pass"


def test_model_bias_weighs_each_tenth_of_the_range_alike():
    system, ratios = np.array([0.3, 0.25, 0.21, 1.0]), np.array([0.1, 0.2, 0.3, -0.2])
    weights = np.array([4 / 3, 4 / 3, 4 / 3, 4])
    spread = np.sqrt(weights @ ratios**2 / 7)  # The weighted mean is 0.
    pairs = {"x": system * np.exp(ratios)}, {"x": system}
    found = run("model-bias", *pairs, measurement_uncertainty="5%").variables["x"]
    assert (found.verdict, found.values["model_scatter"]) == ("info", pytest.approx(np.sqrt(spread**2 - 0.05**2)))
    assert found.values["bias"] == pytest.approx(np.exp(spread**2 / 2 - 0.05**2))
    judged = [{"tolerance": "5%"}, {"tolerance": 0.01}, {"tolerance": 0.05, "max_scatter": 0.2}]
    verdicts = [run("model-bias", *pairs, measurement_uncertainty=0.05, **each).verdict for each in judged]
    assert verdicts == ["pass", "fail", "fail"]


def test_model_bias_does_not_drop_a_prediction_of_zero():
    with pytest.raises(InputError, match="the model's 'x' is 0 at row 2"):
        run("model-bias", {"x": [1, 0, 3]}, {"x": [1, 2, 3]}, measurement_uncertainty=0.1)


@pytest.mark.parametrize(
    ("params", "verdict"),
    [
        ({"limits": {"nmbe": "8%"}}, "pass"),
        ({"limits": {"nmbe": 0.07}}, "fail"),
        ({"limits": {"kge": 0.8, "nse": 0.9}}, "pass"),
        ({"limits": {"kge": 0.95}}, "fail"),
        ({"limits": {"max_error": "10%"}}, "fail"),
        ({"limits": {"mape": 0.5}}, "inconclusive"),
        ({"standard": "ashrae-hourly"}, "pass"),
        ({"standard": "ashrae-monthly"}, "fail"),
        ({"standard": "ashrae-hourly", "tolerance": 0.1}, "fail"),
    ],
)
def test_limits_bound_errors_from_above_and_efficiencies_from_below(params, verdict):
    system = np.array([0, 10, 20, 30])
    result = run("error-analysis", {"x": 0.92 * system}, {"x": system}, **params)
    assert (result.verdict, "mape" in result.variables["x"].values) == (verdict, False)


@pytest.mark.parametrize("limits", [{"nse": 1}, {"rmse": 0}, {"r2": 0.5}])
def test_a_limit_that_makes_no_sense_is_refused(limits):
    with pytest.raises(InputError, match="limit"):
        run("error-analysis", {"x": [1, 2]}, {"x": [1, 3]}, limits=limits)
