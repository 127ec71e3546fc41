from math import comb

import pytest

from vva import InputError, stats


def turing(**params):
    return stats.analyze("turing-test", **params)


def tail(count, trials, chance):
    return sum(comb(trials, k) * chance**k * (1 - chance) ** (trials - k) for k in range(count, trials + 1))


@pytest.mark.parametrize(("trials", "chance"), [(5, 0.5), (20, 0.5), (13, 0.25)])
def test_power_is_the_share_of_panels_that_fail_a_poor_model(trials, chance):
    results = [turing(correct=k, trials=trials, chance=chance) for k in range(trials + 1)]
    fewest = next(k for k, result in enumerate(results) if result.verdict == "fail")
    values = results[0].values
    assert [r.values["p_value"] for r in results] == pytest.approx([tail(k, trials, chance) for k in range(trials + 1)])
    assert values["critical_value"] == fewest
    assert tail(fewest, trials, chance) < 0.05 <= tail(fewest - 1, trials, chance)
    assert values["power"] == pytest.approx(tail(fewest, trials, 0.75))
    assert tail(fewest, trials, values["detectable_accuracy"]) == pytest.approx(0.8)


def test_a_p_value_equal_to_alpha_passes_and_the_critical_value_agrees():
    result = turing(correct=4, trials=5, alpha=6 / 32)
    assert (result.verdict, result.values["critical_value"]) == ("pass", 5)
    result = turing(correct=4, trials=4, alpha=1 / 16)
    assert (result.verdict, result.values["critical_value"]) == ("inconclusive", None)


def test_a_panel_too_small_to_fail_anything_says_so():
    result = turing(correct=3, trials=3)
    assert result.values["power"] == 0
    assert "could not have failed any model" in result.summary
    assert result.assumptions[0].status == "violated"


def test_a_weak_pass_is_inconclusive_under_a_largest_user_risk_and_says_how_many_answers_would_do():
    weak = turing(correct=5, trials=10, max_user_risk=0.1)
    needed = weak.values["required_trials"]
    assert weak.verdict == "inconclusive"
    assert f"With {needed} answers" in weak.summary
    verdicts = [turing(correct=n // 2, trials=n, max_user_risk=0.1).verdict for n in range(needed - 1, needed + 5)]
    assert verdicts == ["inconclusive"] + ["pass"] * 5


def test_experts_who_are_always_wrong_draw_a_warning():
    assert "wrong more often" in turing(correct=1, trials=20).warnings[0]


def test_a_huge_panel_has_a_small_plot():
    assert len(turing(correct=500_400, trials=10**6).figures[0].model_dump_json()) < 20_000


@pytest.mark.parametrize(
    ("params", "cause"),
    [
        ({"correct": 21, "trials": 20}, "more than trials"),
        ({"correct": 0, "trials": 0}, "trials"),
        ({"correct": 1.5, "trials": 4}, "correct"),
        ({"correct": 1, "trials": 4, "chance": 0.8}, "above chance"),
    ],
)
def test_impossible_counts_are_refused(params, cause):
    with pytest.raises(InputError, match=cause):
        turing(**params)
