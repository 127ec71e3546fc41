"""The guards that belong to one method each."""

from collections import Counter

import numpy as np
import pytest
import scipy

from vva import stats
from vva.stats.remedies import remedied

TRUTH = np.geomspace(1, 100, 30)
WAVE = 10 + 3 * np.sin(np.arange(120) / 8)


@pytest.fixture
def rng():
    return np.random.default_rng(11)


def sides(model, system, **params):
    return {"model": {"y": model}, "system": {"y": system}, **params}


def then_and_now(method, **arguments):
    """The verdicts of the first edition and of today's, whose statistics are the same."""
    old, new = stats.analyze(method, edition=1, **arguments), stats.analyze(method, **arguments)
    assert [found.values for found in old.variables.values()] == [found.values for found in new.variables.values()]
    assert old.values == new.values
    return old.verdict, new.verdict


def shares(method, draw, rounds=60):
    counts = Counter(stats.analyze(method, **draw()).verdict for _ in range(rounds))
    return Counter({verdict: count / rounds for verdict, count in counts.items()})


def related(rng, n, memory):
    return scipy.signal.lfilter([1], [1, -memory], rng.normal(size=n + 100))[100:] * np.sqrt(1 - memory**2)


def waits(rng, n, load):
    steps = np.cumsum(rng.exponential(1, n) - rng.exponential(1 / load, n))
    return steps - np.minimum.accumulate(np.minimum(steps, 0))


def test_regression_seldom_fails_an_exact_model_whose_noise_grows(rng):
    assert shares("regression", lambda: sides(TRUTH, TRUTH * rng.normal(1, 0.1, 30)))["fail"] <= 0.12


def test_regression_offers_logarithms_for_noise_that_grows(rng):
    system = TRUTH * np.append(rng.normal(1, 0.1, 27), [1.12, 1.1, 1.15])
    result = stats.analyze("regression", **sides(TRUTH, system))
    assert (result.verdict, result.remedy.params) == ("inconclusive", {"log": True})
    assert stats.analyze("regression", **sides(TRUTH, system, log=True)).verdict == "pass"


def test_weights_find_an_offset_that_the_large_values_hid():
    system = 1 + TRUTH * (1 + 0.1 * (-1) ** np.arange(30))
    assert then_and_now("regression", **sides(TRUTH, system)) == ("pass", "fail")


@pytest.mark.parametrize("trace_driven", [False, True])
def test_regression_seldom_fails_a_valid_model_whose_errors_are_related(rng, trace_driven):
    def draw():
        model = WAVE + trace_driven * related(rng, 120, 0.8)
        return sides(model, WAVE + related(rng, 120, 0.8), trace_driven=trace_driven)

    assert shares("regression", draw)["fail"] <= 0.12


def test_weights_do_not_excuse_a_model_that_bends_away(rng):
    model = rng.uniform(1, 10, 50)
    assert then_and_now("regression", **sides(model, np.minimum(model, 6) + rng.normal(0, 0.1, 50))) == ("fail", "fail")


def test_regression_still_decides(rng):
    assert shares("regression", lambda: sides(TRUTH, TRUTH + rng.normal(size=30)))["pass"] >= 0.85
    assert shares("regression", lambda: sides(WAVE, WAVE + 3 + related(rng, 120, 0.8)), 20)["fail"] >= 0.9


@pytest.mark.parametrize("method", ["regression", "back-to-back"])
def test_values_that_agree_to_fifteen_digits_pass(method):
    assert then_and_now(method, **sides(TRUTH * (1 + 4e-15), TRUTH)) == ("fail", "pass")
    assert then_and_now(method, **sides(TRUTH * (1 + 1e-11), TRUTH)) == ("fail", "fail")


@pytest.mark.parametrize("method", ["regression", "back-to-back"])
def test_rounding_does_not_pass_a_model_that_stops_early(method):
    model, system = {"t": np.arange(10), "y": TRUTH[:10] * (1 + 8e-15)}, {"t": np.arange(30), "y": TRUTH}
    assert then_and_now(method, model=model, system=system, time="t") == ("fail", "inconclusive")


def test_a_zero_carries_the_rounding_of_its_series_but_whole_numbers_have_none():
    assert then_and_now("back-to-back", **sides([1, np.sin(np.pi), -1], [1, 0, -1])) == ("fail", "pass")
    assert then_and_now("back-to-back", **sides([1e15 + 1], [1e15])) == ("fail", "fail")


def test_spectral_seldom_fails_a_valid_queue_and_still_fails_a_wrong_one(rng):
    assert shares("spectral", lambda: sides(waits(rng, 500, 0.8), waits(rng, 500, 0.8)))["fail"] <= 0.13
    assert shares("spectral", lambda: sides(3 * waits(rng, 500, 0.8), waits(rng, 500, 0.8)), 20)["fail"] >= 0.9


@pytest.mark.parametrize("method", ["regression", "spectral"])
@pytest.mark.parametrize("names", ["a", "ab"])
def test_a_pass_says_what_it_could_have_missed(rng, method, names):
    model, system = ({name: 5 * WAVE + rng.normal(size=120) for name in names} for _ in range(2))
    result = stats.analyze(method, model=model, system=system, alpha=0.01)
    assert result.verdict == "pass"
    assert "could have been missed" in result.summary


@pytest.mark.parametrize(
    ("solutions", "params", "verdicts"),
    [
        ([0.9715, 0.972, 1.576], {}, ("pass", "inconclusive")),
        ([0.9715, 0.972, 1.576], {"tolerance": None}, ("info", "inconclusive")),
        ([1.001, 1.004, 1.016], {"formal_order": 2}, ("pass", "pass")),
        ([1.001, 1.004, 1.016], {"formal_order": 1}, ("pass", "inconclusive")),
        ([1, 1.03, 1.2], {"formal_order": 2}, ("pass", "inconclusive")),
        ([1, 1.01, 1.021], {"formal_order": 2}, ("fail", "inconclusive")),
        ([1, 2, 3.1], {"formal_order": 2}, ("fail", "fail")),
        ([1 + 1e-6 * h**6 for h in (1, 2, 4, 8)], {}, ("pass", "pass")),
        ([1, 1.02, 1.18, 1.1], {}, ("pass", "inconclusive")),
    ],
)
def test_a_grid_index_needs_a_credible_order(solutions, params, verdicts):
    data = {"h": [1, 2, 4, 8][: len(solutions)], "y": solutions}
    assert then_and_now("grid-convergence", data=data, spacing="h", **{"tolerance": 0.01, **params}) == verdicts


@pytest.mark.parametrize(
    ("response", "expected", "reason"),
    [
        (lambda a, b, noise: 3 * a + 4 * b**2, {"b": "none"}, "rises and falls"),
        (lambda a, b, noise: 3 * a + 4 * a * b, {"b": "none"}, "changes the effect"),
        (lambda a, b, noise: a + noise, {"b": "none"}, "explains only"),
        (lambda a, b, noise: b - 6 * (a - 0.2) ** 2, {"a": "increases"}, "only a part"),
    ],
)
def test_an_expected_effect_is_not_borne_out_by_a_fit_that_misses_it(rng, response, expected, reason):
    a, b = (grid.ravel() for grid in np.meshgrid(*[np.linspace(-0.5, 0.5, 12)] * 2))
    data = {"a": a, "b": b, "y": response(a, b, rng.normal(size=144)) + rng.normal(0, 0.01, 144)}
    arguments = {"data": data, "inputs": ["a", "b"], "expected": expected}
    assert then_and_now("sensitivity", **arguments) == ("pass", "inconclusive")
    assert reason in stats.analyze("sensitivity", **arguments).summary


def test_sensitivity_decides_on_an_ordinary_sweep(rng):
    def draw():
        a, b, noise = rng.random((3, 50))
        data = {"a": a, "b": b, "y": np.exp(2 * a) + noise}
        return {"data": data, "inputs": ["a", "b"], "expected": {"a": "increases", "b": "none"}}

    assert shares("sensitivity", draw)["pass"] >= 0.85


@pytest.mark.parametrize("expected", [{"a": "increases"}, {"b": "none"}])
def test_four_runs_bear_out_nothing(expected):
    data = {"a": [0.1, 0.2, 0.3, 0.4], "b": [2, 4, 1, 3], "y": [1.5, 2.5, 4, 8]}
    assert then_and_now("sensitivity", data=data, inputs=["a", "b"], expected=expected) == ("pass", "inconclusive")


@pytest.mark.parametrize("method", ["warm-up", "batch-means"])
def test_only_a_run_that_settles_has_a_steady_state(rng, method):
    assert shares(method, lambda: {"data": {"y": waits(rng, 2000, 1.1)}}, 30)["inconclusive"] >= 0.95
    assert shares(method, lambda: {"data": {"y": waits(rng, 4000, 0.7)}}, 40)["info"] >= 0.85


def test_related_batches_are_settled_by_longer_ones(rng):
    data = {"y": related(rng, 4000, 0.8)}
    result = stats.analyze("batch-means", data=data, batches=500)
    method, params = remedied("batch-means", result.params, result.to_dict()["remedy"])
    assert (result.verdict, stats.analyze(method, data=data, **params).verdict) == ("inconclusive", "info")


def test_a_panel_must_have_been_able_to_fail_the_model():
    assert then_and_now("turing-test", correct=4, trials=4) == ("pass", "inconclusive")
    assert then_and_now("turing-test", correct=5, trials=5) == ("fail", "fail")
    assert "right less than 80% of the time" in stats.analyze("turing-test", correct=12, trials=20).summary


def test_rounding_neither_splits_a_behaviour_nor_breaks_a_tolerance():
    assert then_and_now("surrogate", **sides([0.1 + 0.2, 0.1 + 0.7], [0.3, 0.8]), universe=10) == ("fail", "pass")
    assert then_and_now("surrogate", **sides([0.1 + 0.2, 0.1 + 0.7], [0.4, 0.9]), universe=10) == ("fail", "fail")
    assert then_and_now("validation-uncertainty", model_value=1.1, system_value=1, tolerance=0.1) == ("fail", "pass")
