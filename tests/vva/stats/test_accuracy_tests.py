"""The interval test, the equivalence test and the range of accuracy."""

import numpy as np
import pytest
import scipy

from tests.support.means import LIMITS, assert_rate, correlated, one, table, with_moments
from vva import InputError, stats
from vva.stats import differences
from vva.stats.limits import Limits
from vva.stats.methods.accuracy_tests import Comparison
from vva.stats.methods.range_of_accuracy import RangeOfAccuracy, Simultaneous
from vva.stats.samples import Sample

RNG = np.random.default_rng(3)
MODEL, SYSTEM = RNG.normal(0.4, 1, 18), RNG.normal(0, 0.5, 18)
DESIGNS = {
    "welch": (SYSTEM, {}, lambda x, side: scipy.stats.ttest_ind(x, SYSTEM, equal_var=False, alternative=side)),
    "paired": (SYSTEM, {"paired": True}, lambda x, side: scipy.stats.ttest_rel(x, SYSTEM, alternative=side)),
    "value": (None, {"system_value": 0.2}, lambda x, side: scipy.stats.ttest_1samp(x, 0.2, alternative=side)),
}


def welch(model, system):
    return differences.of_samples(Sample.of("x", "model", None, model), Sample.of("x", "system", None, system))


def summarised(method, means, n=100, **params):
    summary = {name: {"n": n, "mean": mean, "sd": 1} for name, mean in zip("abc", means, strict=False)}
    return stats.analyze(method, model_summary=summary, system_value=0, lower_limit=-1, upper_limit=1, **params)


@pytest.mark.parametrize("design", DESIGNS)
def test_p_values_agree_with_scipys_one_sided_tests(design):
    system, params, test = DESIGNS[design]
    inside = max(test(MODEL + 0.5, "greater").pvalue, test(MODEL - 0.8, "less").pvalue)
    outside = min(test(MODEL + 0.5, "less").pvalue, test(MODEL - 0.8, "greater").pvalue)
    assert one("equivalence", MODEL, system, **LIMITS, **params)["p_value"] == pytest.approx(inside)
    assert one("interval-test", MODEL, system, **LIMITS, **params)["p_value"] == pytest.approx(outside)


@pytest.mark.parametrize("end", ["accept_lower", "accept_upper"])
def test_the_interval_tests_verdict_turns_at_the_accepted_ends(end):
    edge = summarised("interval-test", [0]).variables["a"].values[end]
    assert [summarised("interval-test", [edge * step]).verdict for step in (0.9999, 1.0001)] == ["pass", "fail"]


@pytest.mark.parametrize("difference", [-1.5, -0.5, 0.1, 0.8, 1.4])
def test_the_operating_characteristic_is_the_real_pass_rate(difference):
    found = one("interval-test", with_moments(6, 0, 1), system_value=0, true_difference=difference, **LIMITS)
    runs = np.random.default_rng(1).normal(difference, 1, (6, 40_000))
    means, margins = runs.mean(axis=0), scipy.stats.t.isf(0.05, 5) * scipy.stats.sem(runs)
    passes = (means >= -0.5 - margins) & (means <= 0.8 + margins)
    assert_rate(passes, found["acceptance_probability"])
    if difference in LIMITS.values():
        assert_rate(~passes, found["builder_risk"])


def test_the_drawn_curves_are_the_operating_characteristic_and_its_risks():
    def chance(difference):
        return summarised("interval-test", [0], n=9, true_difference=difference).variables["a"].values

    passing, risks = summarised("interval-test", [0], n=9).figures[1].panels
    for line, is_complement in [(passing.layers[1], False), (risks.layers[1], True), (risks.layers[2], False)]:
        for x, y in list(zip(line.x, line.y, strict=True))[3::25]:
            assert chance(x)["acceptance_probability"] == pytest.approx(1 - y if is_complement else y)
    assert chance(1 + chance(0)["detectable_excess"])["acceptance_probability"] == pytest.approx(0.2)


@pytest.mark.parametrize("tied", [False, True])
def test_on_a_limit_each_test_errs_alpha_of_the_time(tied):
    rng = np.random.default_rng(2)
    draws = rng.integers(0, 3, (1500, 2, 25)) if tied else rng.normal(size=(1500, 2, 25))
    on_limit = [Comparison(welch(2.0 * model[:15] + 3, 2.0 * system), Limits(-3, 3), 0.05) for model, system in draws]
    assert_rate((each.p_outside < 0.05 for each in on_limit), 0.05)
    assert_rate((each.limits.judge(each.bounds) == "pass" for each in on_limit), 0.05)


def test_noisy_data_pass_the_interval_test_with_a_warning_but_not_equivalence():
    presumed, shown = (summarised(method, [1.5], n=3) for method in ("interval-test", "equivalence"))
    assert (presumed.verdict, shown.verdict) == ("pass", "inconclusive")
    assert any("use equivalence" in warning for warning in presumed.warnings)


@pytest.mark.parametrize(("mean", "decided"), [(0.8, "pass"), (1.2, "fail")])
def test_equivalence_decides_at_the_stated_n(mean, decided):
    n = summarised("equivalence", [mean], n=10).variables["a"].values["required_n"]
    assert [summarised("equivalence", [mean], n=size).verdict for size in (n - 1, n)] == ["inconclusive", decided]


@pytest.mark.parametrize(
    ("method", "means", "own", "overall"),
    [
        ("interval-test", [1.18, 0], ["fail", "pass"], "pass"),
        ("interval-test", [1.22, 0], ["fail", "pass"], "fail"),
        ("equivalence", [0.82, 0], ["pass", "pass"], "pass"),
        ("equivalence", [0.82, -0.82], ["pass", "pass"], "pass"),
        ("equivalence", [1.18, 0], ["fail", "pass"], "fail"),
        ("equivalence", [1.22, 0.9], ["fail", "inconclusive"], "fail"),
    ],
)
def test_the_overall_verdict_is_adjusted_only_where_validity_is_presumed(method, means, own, overall):
    result = summarised(method, means)
    assert ([found.verdict for found in result.variables.values()], result.verdict) == (own, overall)


@pytest.mark.parametrize("means", [[0.82, -0.82], [1.18, 0]])
def test_the_first_edition_adjusted_equivalence_too(means):
    result = summarised("equivalence", means, edition=1)
    assert (result.verdict, result.edition, len(result.missed_corrections)) == ("inconclusive", 1, 1)


@pytest.mark.parametrize(
    ("params", "cause"),
    [
        ({"lower_limit": 2}, r"lower_limit \(2\) is above upper_limit \(0.8\)"),
        ({"system_value": 1}, "not both"),
        ({"upper_limit": {}}, "no entry for 'x'"),
        ({"alpha": 0.6}, "alpha"),
    ],
)
@pytest.mark.parametrize("method", ["interval-test", "equivalence"])
def test_contradictory_parameters_are_refused(method, params, cause):
    with pytest.raises(InputError, match=cause):
        one(method, MODEL, SYSTEM, **(LIMITS | params))


@pytest.mark.parametrize("approach", ["I", "III"])
def test_bonferroni_intervals_cover_all_at_once_as_claimed(approach):
    rule = Simultaneous(RangeOfAccuracy(approach=approach, confidence=0.9), 2)
    gap_of = welch if approach == "I" else lambda model, system: differences.of_pairs("x", None, model + system, system)
    draws = np.random.default_rng(4).normal(size=(1500, 2, 2, 10))
    covered = [all(np.prod(rule(gap_of(2 * model, system))) <= 0 for model, system in draw) for draw in draws]
    assert_rate(covered, 0.95**2)


def test_approach_two_covers_even_when_the_sides_are_opposed():
    rule = Simultaneous(RangeOfAccuracy(approach="II", confidence=0.8), 1)
    assert_rate((np.prod(rule(welch(x, -x))) <= 0 for x in np.random.default_rng(5).normal(size=(1500, 8))), 0.9)


@pytest.mark.parametrize("approach", ["I", "III"])
def test_roy_bose_intervals_are_the_shadows_of_hotellings_region(approach):
    sides = {"model": table(correlated(RNG, 12)), "system": table(correlated(RNG, 12))}
    ranges = stats.analyze("range-of-accuracy", **sides, approach=approach, intervals="roy-bose").variables
    for name, found in stats.analyze("hotelling", **sides, paired=approach == "III").variables.items():
        assert [ranges[name].values[end] for end in ("lower", "upper")] == pytest.approx(
            [found.values[end] for end in ("lower", "upper")]
        )


@pytest.mark.parametrize("params", [{}, {"approach": "II"}, {"intervals": "roy-bose"}])
def test_the_range_decides_at_the_stated_n(params):
    def judged(n):
        return one("range-of-accuracy", with_moments(n, 0.4, 1), with_moments(n, 0, 2), **LIMITS, **params)

    n = judged(10)["required_n"]
    assert [judged(size)["verdict"] for size in (n - 1, n)] == ["inconclusive", "pass"]


def test_without_limits_the_range_must_hold_zero():
    assert [one("range-of-accuracy", SYSTEM + shift, SYSTEM)["verdict"] for shift in (0.1, 2)] == ["pass", "fail"]


@pytest.mark.parametrize(
    ("params", "cause"),
    [
        ({"approach": "II", "intervals": "roy-bose"}, "approach I or III"),
        ({"lower_limit": -1}, "or neither"),
        ({"pair_by": "x"}, "approach III"),
        ({"approach": "III", "model_summary": {"x": {"n": 3, "mean": 0, "sd": 1}}}, "not a summary"),
    ],
)
def test_a_range_that_is_not_defined_is_refused(params, cause):
    with pytest.raises(InputError, match=cause):
        one("range-of-accuracy", MODEL, SYSTEM, **params)
