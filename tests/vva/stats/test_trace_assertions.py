import numpy as np
import pytest

from vva import InputError, plots, stats

TRACE = {
    "clock": [0, 3, 5, 4],
    "event type": ["Start", "Arrival", "Depart", "Arrival"],
    "wait (µs)": [0, 1, None, 2],
    "class": [1, 0, 2, -3],
    "stamp": [2**60, 2**60 + 2, 2**60 + 1, 2**60 + 3],
}


def check(rule, data=TRACE, **params):
    return stats.analyze("trace-assertions", data=data, rules={"r": rule}, **params)


@pytest.mark.parametrize(
    "rule",
    [
        "a + b * c > -a ** 2 + 3",
        "a - b - c < 2 ** -1",
        "not a > 0 or b > 0 and c > 0",
        "not (a > 0 or b > 0) and c > 0",
        "-2 <= a < b != c",
        "abs(a - b) % 3 == c // 2",
        "a / 4 / 2 >= .25e0",
        "(a > 0) == (b > 0)",
    ],
)
def test_rules_mean_what_they_mean_in_python(rule):
    data = dict(zip("abc", np.random.default_rng(1).integers(-4, 5, (3, 300)).tolist(), strict=True))
    rows = [dict(zip(data, row, strict=True)) for row in zip(*data.values(), strict=True)]
    broken = [number for number, row in enumerate(rows, 1) if not eval(rule, row)]
    found = check(rule, data).values["rules"]["r"]
    assert (found["violations"], found["first_row"]) == (len(broken), broken[0])


@pytest.mark.parametrize(
    ("rule", "violations", "first_row", "undecided"),
    [
        ("CLOCK >= previous(clock)", 1, 4, 0),
        ("`event type` != 'Arrival' OR class == 0", 1, 4, 0),
        ('previous(`event type`) != "Start"', 1, 2, 0),
        ("stamp > previous(stamp)", 1, 3, 0),
        ("`wait (µs)` >= 0", 0, None, 1),
        ("not `wait (µs)` < 0", 0, None, 1),
        ("`wait (µs)` != 7", 0, None, 1),
        ("`wait (µs)` ** 0 == 1", 0, None, 1),
        ("previous(`wait (µs)`) >= 0", 0, None, 1),
        ("`wait (µs)` >= 0 and clock < 5", 1, 3, 0),
        ("missing(`wait (µs)`) or `wait (µs)` >= 0", 0, None, 0),
        ("1 / clock > 0", 0, None, 1),
        ("clock == 0 or 1 / clock > 0", 0, None, 0),
    ],
)
def test_rows_are_broken_or_undecided_and_only_a_clean_trace_passes(rule, violations, first_row, undecided):
    result = check(rule)
    found = result.values["rules"]["r"]
    assert (found["violations"], found["first_row"], found["undecided"]) == (violations, first_row, undecided)
    assert result.verdict == ("fail" if violations else "inconclusive" if undecided else "pass")


@pytest.mark.parametrize("cells", [["a", None], [None, None]])
def test_missing_text_and_empty_columns_do_not_pass(cells):
    result = check("x == x", {"x": cells})
    assert result.verdict == "inconclusive"
    assert plots.to_svg(result.figures[0]).startswith("<svg")


def test_a_rule_that_checked_no_row_does_not_pass():
    assert check("x >= previous(x)", {"x": [1]}).verdict == "inconclusive"


@pytest.mark.parametrize(
    ("rule", "cause"),
    [
        ("", "is empty"),
        ("clock = 1", "write =="),
        ("event type == 'Start'", "backticks"),
        ("'event type' == 'Start'", "compares constants"),
        ("clock.real > 0", "not allowed"),
        ("clock[0] > 0", "not allowed"),
        ("ceiling(clock) > 0", "no function ceiling"),
        ("mean(clock) > 0", "only a summarize step"),
        ("previous(clock + 1) > 0", "name of one column"),
        ("(clock > 0", "ends too soon"),
        ("`event type` == 'Start", "closing mark"),
        ("clock", "where a condition is needed"),
        ("`event type` == 1", "text where a number"),
        ("`event type` < 'B'", "only with == or !="),
        ("(clock > 0) + 1 > 0", "condition is used as a number"),
        ("stamp + 1 > 0", "too long"),
        ("clok > 0", "no column 'clok'"),
        ("clock < 9 ** 9 ** 9 ** 9", "too large"),
        ("0 < (0 < clock < 1) < 1", "in its middle"),
        ("(" * 30 + "clock > 0" + ")" * 30, "nested"),
        ("-" * 30 + "clock > 0", "nested"),
        ("1+" * 200 + "clock > 0", "250 parts"),
        ("clock > 0" + " " * 1000, "longer than"),
    ],
)
def test_a_faulty_rule_is_refused_with_its_cause(rule, cause):
    with pytest.raises(InputError, match=cause) as refusal:
        check(rule)
    assert refusal.value.parameter == "rules"


def test_rules_at_the_limits_of_size_and_depth_work():
    assert check("(" * 20 + "1+" * 100 + "clock > 0" + ")" * 20).verdict == "pass"


def test_likely_slips_in_a_rule_draw_a_warning():
    assert "'Arival'" in check("`event type` != 'Arival' or clock < 0").warnings[0]
    assert "last digits" in check("a + 0.2 == 0.3", {"a": [0.1]}).warnings[0]


def test_a_lone_violation_in_a_long_trace_is_named_and_drawn():
    clock = np.arange(100_000.0)
    clock[54_320] = 7
    result = check("t >= previous(t)", {"t": clock})
    assert "row 54,321, where t = 7 (after 54319)" in result.summary
    assert result.figures[0].panels[0].layers[-1].x == [54_321]
