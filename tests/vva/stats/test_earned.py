"""The guards that many methods share. `test_error_rates` counts their verdicts, and these tests read single ones."""

import shlex

import numpy as np
import pytest

from vva import editions, stats
from vva.stats.remedies import remedied
from vva.stats.text_params import as_options, parse_pairs

ON_TWO_SAMPLES = [
    *("two-sample-t", "hotelling", "manova", "permutation-manova", "rank-manova", "mann-whitney"),
    *("kolmogorov-smirnov", "cramer-von-mises", "anderson-darling", "chi-square"),
]


@pytest.fixture
def rng():
    return np.random.default_rng(3)


@pytest.fixture
def logs(rng):
    """The runs' levels are the same on both sides but for 0.4, which is little beside how they vary."""
    levels = np.repeat([-3, -2, -1, 0, 1, 2, 3, 0.5], 200)
    return {
        side: {"run": np.repeat(np.arange(8), 200), "wait": levels + gap + rng.normal(size=1600)}
        for side, gap in (("model", 0.4), ("system", 0))
    }


def first_edition(method, **arguments):
    return stats.analyze(method, edition=editions.FIRST, **arguments)


@pytest.mark.parametrize("method", ON_TWO_SAMPLES)
def test_a_row_per_customer_fails_no_model_and_changes_no_statistic(logs, method):
    asked = logs | {"variables": ["wait"]}
    today, before = stats.analyze(method, **asked), first_edition(method, **asked)
    assert (before.verdict, today.verdict) == ("fail", "inconclusive")
    assert today.summary.startswith("The model's rows come from 8 values of run")
    assert editions.DOUBTED_ASSUMPTION.text in before.missed_corrections
    if method != "permutation-manova":  # Its first edition resamples from another stream.
        assert (today.values, today.variables["wait"].values) == (before.values, before.variables["wait"].values)


@pytest.mark.parametrize("method", ["two-sample-t", "hotelling", "mann-whitney"])
def test_the_remedy_makes_the_run_the_unit(logs, method):
    remedy = stats.analyze(method, **logs).to_dict()["remedy"]
    slug, params = remedied(method, {"model_steps": [{"keep": "run >= 0"}]}, remedy)
    again = stats.analyze(slug, **logs, **params)
    assert (again.verdict, again.tables["model"]["rows"], len(params["model_steps"])) == ("pass", 8, 2)


def test_the_remedy_can_be_typed_on_the_command_line(logs):
    renamed = {side: {"run": table["run"], "wait, in all": table["wait"]} for side, table in logs.items()}
    remedy = stats.analyze("two-sample-t", **renamed).remedy
    assert parse_pairs(stats.get_method("two-sample-t"), shlex.split(as_options(remedy.params))[1::2]) == remedy.params


def test_groups_pass_their_remedy_on(logs):
    split = {side: table | {"shift": np.resize(["day", "night"], 1600)} for side, table in logs.items()}
    result = stats.analyze("two-sample-t", **split, by=["shift"]).to_dict()
    slug, params = remedied("two-sample-t", {"by": ["shift"]}, result["remedy"])
    assert (result["verdict"], stats.analyze(slug, **split, **params).verdict) == ("inconclusive", "pass")


def test_a_remedy_with_another_method_keeps_only_what_that_method_takes():
    remedy = {"method": "two-sample-t", "params": {"tolerance": None}}
    asked = {"variables": ["x"], "resamples": 999, "tolerance": 1}
    assert remedied("permutation-manova", asked, remedy) == ("two-sample-t", {"variables": ["x"]})


@pytest.mark.parametrize("method", ON_TWO_SAMPLES[3:])
def test_a_test_that_could_not_have_failed_does_not_pass(method):
    result = stats.analyze(method, model={"x": [101.5, 102.5, 103.5]}, system={"x": [0.5, 1.5, 2.5]})
    assert result.verdict != "pass"


@pytest.mark.parametrize("method", [*ON_TWO_SAMPLES, "levene", "f-test"])
def test_runs_without_a_result_spoil_a_pass_unless_that_is_allowed(rng, method):
    values = rng.normal(size=40)
    sides = {"model": {"x": np.r_[values + 0.01, [np.nan] * 10]}, "system": {"x": rng.permutation(values)}}
    result = stats.analyze(method, **sides)
    assert result.verdict == "inconclusive"
    assert result.summary.startswith("The model gave no x in 10 of its 50 rows")
    assert stats.analyze(method, **sides, least_coverage=0.8).verdict == "pass"


def test_a_sweep_whose_runs_crashed_does_not_pass(rng):
    load = rng.random(60)
    data = {"load": load, "wait": np.where(load > 0.7, np.nan, load + rng.normal(0, 0.05, 60))}
    asked = {"data": data, "inputs": ["load"], "expected": {"load": "increases"}}
    assert stats.analyze("sensitivity", **asked).verdict == "inconclusive"
    assert first_edition("sensitivity", **asked).verdict == "pass"


@pytest.mark.parametrize("method", ["paired-t", "wilcoxon"])
def test_rounding_error_fails_nothing_and_passes_no_model_that_did_not_deliver(rng, method):
    system = rng.uniform(1, 2, 40)
    model = system * (1 + 1e-15 * rng.uniform(1, 4, 40))
    assert stats.analyze(method, model={"x": model}, system={"x": system}).verdict == "pass"
    model[:10] = np.nan
    assert stats.analyze(method, model={"x": model}, system={"x": system}).verdict == "inconclusive"


@pytest.mark.parametrize("method", [*ON_TWO_SAMPLES, "levene", "f-test"])
@pytest.mark.parametrize("names", ["x", "xy"])
def test_a_pass_says_what_it_could_have_missed(rng, method, names):
    values = {name: rng.normal(size=40) for name in names}
    shifted = {name: cells + 0.01 for name, cells in values.items()}
    result = stats.analyze(method, model=shifted, system=values)
    assert result.verdict == "pass"
    assert "could well pass" in result.summary or "80% power" in result.summary


def test_a_table_of_counts_is_not_taken_for_observations():
    sides = {
        "model": {"outcome": ["hit", "miss", "lost"], "count": [900, 80, 20]},
        "system": {"outcome": ["hit", "miss", "lost"], "count": [300, 500, 200]},
    }
    result = stats.analyze("chi-square", **sides, variables=["outcome"])
    assert result.verdict == "inconclusive"
    assert stats.analyze("chi-square", **sides, **result.remedy.params).verdict == "fail"


def test_a_counter_is_no_output(rng):
    sides = {
        side: {"Customer ID": np.arange(n) + 1, "wait": rng.normal(size=n)}
        for side, n in (("model", 90), ("system", 20))
    }
    assert list(stats.analyze("two-sample-t", **sides).variables) == ["wait"]


@pytest.mark.parametrize("method", ["two-sample-t", "paired-t", "hotelling"])
@pytest.mark.parametrize("names", ["x", "xy"])
def test_a_fail_says_if_its_gap_is_within_the_tolerance(rng, method, names):
    sides = {side: {name: rng.normal(mean, 1, 900) for name in names} for side, mean in (("model", 0.5), ("system", 0))}
    said = {size: stats.analyze(method, **sides, tolerance=size).summary for size in (0.1, 1)}
    assert ["within the tolerance" in summary for summary in said.values()] == [False, True]


@pytest.mark.parametrize(
    ("rule", "end", "verdict"),
    [
        ("start + 0.2 == end", [0.3, 1.2], "pass"),
        ("start + 0.2 <= end", [0.3, 1.2], "pass"),
        ("start + 0.2 < end", [0.3, 2.0], "fail"),
        ("start + 0.2 == end", [0.3, 1.2000001], "fail"),
        ("start + 0.2 == end", [0.3, None], "inconclusive"),
        ("end + 1 == end", [1e15, 2e15], "fail"),
    ],
)
def test_rounding_error_alone_breaks_no_rule_of_a_trace(rule, end, verdict):
    asked = {"data": {"start": [0.1, 1.0], "end": end}, "rules": {"rule": rule}}
    today, before = stats.analyze("trace-assertions", **asked), first_edition("trace-assertions", **asked)
    assert (before.verdict, today.verdict, today.values) == ("fail", verdict, before.values)


def test_a_grid_study_whose_finest_run_crashed_does_not_pass():
    data = {"h": [1, 2, 4, 8], "y": [None, 1.004, 1.016, 1.064]}
    assert stats.analyze("grid-convergence", data=data, spacing="h", tolerance=0.05).verdict == "inconclusive"
