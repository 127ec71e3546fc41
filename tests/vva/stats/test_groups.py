from datetime import datetime

import numpy as np
import pytest

from vva import InputError, plots, stats
from vva.stats import display

NOISE = np.random.default_rng(1).normal(0, 1, 40)


def table(**levels):
    return {
        "g": np.repeat(list(levels), 40).tolist(),
        "x": np.concatenate([level + NOISE for level in levels.values()]),
    }


def by(method, model, system, **params):
    return stats.analyze(method, model=model, system=system, **{"by": ["g"], **params})


def test_each_group_has_the_result_of_the_method_on_its_rows_at_a_share_of_alpha():
    model, system = table(a=5, b=5.5, c=5), table(a=5, b=5, c=5)
    result = by("two-sample-t", model, system)
    where = {"model_where": {"g": "b"}, "system_where": {"g": "b"}}
    alone = stats.analyze("two-sample-t", model=model, system=system, alpha=0.05 / 3, **where)
    assert result.to_dict()["groups"]["b"]["variables"] == alone.to_dict()["variables"]
    assert (result.verdict, 0.05 / 3 < alone.variables["x"].values["p_value"] < 0.05) == ("pass", True)


@pytest.mark.parametrize(
    ("method", "params", "level", "used"),
    [
        ("equivalence", {"lower_limit": -1, "upper_limit": 1}, "alpha", 0.05),
        ("agreement", {"tolerance": 1}, "alpha", 0.05),
        ("range-of-accuracy", {"lower_limit": -1, "upper_limit": 1}, "confidence", 0.95),
        ("range-of-accuracy", {}, "confidence", 0.975),
        ("interval-test", {"lower_limit": -1, "upper_limit": 1}, "alpha", 0.025),
    ],
)
def test_the_level_is_adjusted_only_where_a_pass_means_that_nothing_was_found(method, params, level, used):
    result = by(method, table(a=5, b=5), table(a=5, b=5), **params)
    assert (result.groups["a"].params[level], result.params[level] in (0.05, 0.95)) == (pytest.approx(used), True)


@pytest.mark.parametrize(
    ("model", "verdict", "said"),
    [
        (table(a=5, b=9), "fail", "The model fails for g b (1 of 2 groups)"),
        (table(a=5), "inconclusive", "model table has no rows of this group"),
        ({"g": ["a"] * 40 + ["b"], "x": [*(5 + NOISE), 5]}, "inconclusive", "It cannot be judged"),
        (table(a=9), "fail", "for g a"),
        (table(a=5, b=5, c=99), "pass", "for each g (2 groups)"),
    ],
)
def test_the_worst_group_decides(model, verdict, said):
    result = by("two-sample-t", model, table(a=5, b=5))
    assert (result.verdict, list(result.groups)) == (verdict, ["a", "b"])
    assert said in result.summary
    assert ("'c'" in " ".join(result.warnings)) == ("c" in model["g"])


def test_labels_are_whole_numbers_and_iso_dates_in_their_own_order():
    days = [datetime.fromisoformat(f"2026-03-{day}") for day in ("10", "02", "02T08:30")]
    data = {"n": [10, 2, 2.5], "day": days, "x": [1, 2, 3]}
    result = stats.analyze("agreement", model=data, by=["n", "day"], system_value=2, tolerance=5)
    assert list(result.groups) == ["2, 2026-03-02", "2.5, 2026-03-02T08:30:00", "10, 2026-03-10"]
    assert list(result.groups["2, 2026-03-02"].variables) == ["x"]


def test_a_percentage_is_of_each_groups_own_mean():
    result = by("equivalence", table(a=100, b=-10), table(a=100, b=-10), lower_limit="-10%", upper_limit="10%")
    sizes = [0.1 * abs(level + NOISE.mean()) for level in (100, -10)]
    assert [group.measured[0].limits[1] for group in result.groups.values()] == pytest.approx(sizes)
    assert plots.to_svg(result.figures[0]).startswith("<svg")


@pytest.mark.parametrize(
    ("method", "params", "in_units"),
    [
        ("one-sample-t", {"system_value": -50}, 5),
        ("confidence-interval", {"system_value": 50}, 5),
        ("two-sample-t", {"system_summary": {"x": {"n": 9, "mean": 30, "sd": 1}}}, 3),
        ("area-metric", {"system": {"x": [10, 30]}}, 2),
        ("error-analysis", {"system": {"x": np.full(40, 20)}}, 2),
        ("hotelling", {"system_value": 20}, 2),
    ],
)
def test_a_tolerance_in_percent_is_the_same_as_in_units(method, params, in_units):
    results = [
        stats.analyze(method, model={"x": 20 + NOISE}, tolerance=t, **params).to_dict() for t in ("10%", in_units)
    ]
    assert [results[0][part] for part in ("variables", "values")] == [
        results[1][part] for part in ("variables", "values")
    ]
    assert results[0]["params"]["tolerance"] == "10%"


def test_a_percentage_of_nothing_is_refused():
    with pytest.raises(InputError, match="but that is 0"):
        stats.analyze("one-sample-t", model={"x": NOISE}, system_value=0, tolerance="10%")


def test_ordered_groups_get_a_profile_with_both_bands():
    hours = {"g": np.repeat(np.arange(6), 40), "x": np.tile(NOISE, 6)}
    profile, against_limits = by("agreement", hours, hours, tolerance=1).figures
    assert [(layer.kind, layer.tone) for layer in profile.panels[0].layers] == [
        (kind, tone) for tone in ("model", "system") for kind in ("band", "line")
    ]
    assert against_limits.panels[0].layers[0].label == "Acceptable range"


def test_the_measured_values_stand_beside_their_limits():
    shown = display.measured_table(by("agreement", table(a=5, b=9), table(a=5, b=5), tolerance=1).to_dict())
    assert [(row.name, row.value[0], row.limit, row.verdict) for row in shown.rows] == [
        ("a", "0", "± 1", "pass"),
        ("b", "4", "± 1", "fail"),
    ]


@pytest.mark.parametrize(
    ("model", "params", "cause"),
    [
        ({"g": range(501), "x": range(501)}, {}, "501 groups, and the limit is 500"),
        ({"g": [1, 2], "x": [1, 2]}, {}, "In the group 1: 'x' in the model table has 1 usable row"),
        ({"g": ["a, b", "a"], "h": ["c", "b, c"], "x": [1, 2]}, {"by": ["g", "h"]}, "same label"),
        (table(a=1), {"system": None, "system_summary": {"x": {"n": 9, "mean": 1, "sd": 1}}}, "summary"),
    ],
)
def test_groups_that_cannot_be_made_are_refused(model, params, cause):
    with pytest.raises(InputError, match=cause):
        stats.analyze("two-sample-t", **{"model": model, "system": model, "by": ["g"], **params})


def test_every_method_takes_steps_for_each_of_its_tables():
    for method in stats.list_methods():
        assert {f"{role}_steps" for role in method.roles} <= method.params.model_fields.keys(), method.slug
        assert ("by" in method.params.model_fields) == bool(method.roles), method.slug


def test_groups_that_differ_only_in_spelling_are_pointed_out():
    model = {"class": ["urgent"] * 4, "wait": [1.0, 3, 2, 4]}
    system = {"class": ["urgent", "urgent", "urgent", "Urgent."], "wait": [1.0, 4, 2, 9]}
    result = stats.analyze("two-sample-t", model=model, system=system, by=["class"])
    assert "'Urgent.' and 'urgent' look like one group" in result.warnings[0]
