from datetime import datetime, timedelta

import numpy as np
import pytest
from pydantic import TypeAdapter

from vva import InputError, stats, steps
from vva.steps.lines import from_lines, to_lines
from vva.tables import Table, as_table

MONDAY = datetime.fromisoformat("2026-03-02 08:30")
LOG = {
    "run": [1, 1, 1, 2, 2],
    "t": [0, 10, 40, 0, 5],
    "Wait (min)": [3, 49, None, 120, 7.5],
    "Service (s)": [60, 30, 90, 15, 45],
    "class": ["a", "b", "a", None, "b"],
    "In": [MONDAY + timedelta(days=day, hours=day) for day in (0, 1, 6, 7, 15)],
    "Out": [MONDAY + timedelta(days=day, hours=day, minutes=90) for day in (0, 1, 6, 7, 15)],
    "name": ["x_01.csv", "x_01.csv", "x_2.csv", "notes", "x_10.csv"],
}


def after(*given, data=LOG):
    return steps.run(as_table(data), TypeAdapter(steps.Steps).validate_python(list(given))).table


def refusal(*given, data=LOG):
    with pytest.raises(InputError) as caught:
        stats.analyze("outliers", data=data, data_steps=list(given))
    assert caught.value.parameter == "data_steps"
    return str(caught.value)


@pytest.mark.parametrize(
    ("expression", "cells", "unit"),
    [
        ("floor(Wait / 49)", [0, 1, None, 2, 0], None),
        ("round(Wait)", [3, 49, None, 120, 8], "min"),
        ("round(t / 3, 1)", [0, 3.3, 13.3, 0, 1.7], None),
        ("sqrt(t - 1)", [None, 3, 39**0.5, None, 2], None),
        ("exp(log(t))", [None, 10, 40, None, 5], None),
        ("least(Wait, 10)", [3, 10, None, 10, 7.5], "min"),
        ("greatest(t, Wait)", [3, 49, None, 120, 7.5], "min"),
        ("if(Wait > 5, 'long', class)", ["a", "long", None, "long", "long"], None),
        ("Wait > 5", [0, 1, None, 1, 1], None),
        ("Wait - previous(Wait)", [None, 46, None, None, -112.5], "min"),
        ("hour(In)", [8, 9, 14, 15, 23], None),
        ("weekday(In)", [1, 2, 7, 1, 2], None),
        ("(week(In) - date(In)) / 86400", [0, -1, -6, 0, -1], None),
        ("In >= '2026-03-08' and Out - In == '1:30'", [0, 0, 1, 1, 1], None),
        ("extract(name, '_([0-9]+)')", [1, 1, 2, None, 10], None),
        ("extract(name, '^([a-z]+)')", ["x", "x", "x", "notes", "x"], None),
        ("'north'", ["north"] * 5, None),
    ],
)
def test_a_computed_column_and_its_unit(expression, cells, unit):
    table = after({"compute": {"new": expression}})
    assert (table.frame["new"].to_list(), table.units.get("new")) == (pytest.approx(cells), unit)


@pytest.mark.parametrize(
    ("expression", "cells", "unit"),
    [
        ("mean(Wait)", [26, 63.75], "min"),
        ("sd(t)", [np.std([0, 10, 40], ddof=1), np.std([0, 5], ddof=1)], None),
        ("max(Wait) - first(Wait)", [46, 0], "min"),
        ("last(Wait)", [49, 7.5], "min"),
        ("sum(Service) / count()", [60, 30], None),
        ("median(t) + min(t)", [10, 2.5], None),
        ("quantile(Service, 0.9)", [84, 42], "s"),
        ("share(Wait > 5)", [0.5, 1], None),
        ("time_mean(Service, t)", [(60 * 10 + 30 * 30) / 40, 15], "s"),
        ("time_mean(Service, 0 - t)", [(90 * 30 + 30 * 10) / 40, 45], "s"),
        ("mean(t - previous(t))", [20, 5], None),
        ("sum(if(run == 1, Wait, 0 / t))", [52, 0], "min"),
        ("first(class)", ["a", "b"], None),
    ],
)
def test_a_summary_for_each_group_and_its_unit(expression, cells, unit):
    table = after({"summarize": {"new": expression}, "by": ["RUN"]})
    assert (table.names, table.index_columns) == (["run", "new"], ("run",))
    assert (table.frame["new"].to_list(), table.units.get("new")) == (pytest.approx(cells), unit)


def test_a_summary_without_groups_is_one_row_and_may_use_the_one_before():
    table = after({"summarize": {"n": "count()", "half": "n / 2", "level": "time_mean(run, t)"}})
    assert table.frame.rows() == [(5, 2.5, (2 * 5 + 2 * 5 + 30) / 40)]


def test_two_times_give_a_duration_that_converts():
    table = after({"compute": {"Stay": "Out - In"}})
    assert (table.kind("Stay"), table.frame["Stay"][0]) == ("duration", timedelta(minutes=90))
    table = after({"compute": {"Stay": "Out - In"}}, {"convert": {"stay": "hours"}})
    assert (table.frame["Stay"].to_list(), table.units["Stay"]) == ([1.5] * 5, "h")


@pytest.mark.parametrize(
    ("unit", "target", "value", "converted"),
    [
        ("s", "min", 14_400, 240),
        ("min", "h", 49 * 60, 49),
        ("°C", "°F", 100, 212),
        ("C", "K", 0, 273.15),
        ("veh/min", "veh/h", 2, 120),
        ("mph", "km/h", 1000, 1609.344),
        ("kWh", "MJ", 10, 36),
        ("m^3/h", "L/s", 18, 5),
        ("%", "fraction", 12, 0.12),
    ],
)
def test_a_conversion_is_exact(unit, target, value, converted):
    data = Table(as_table({"x": [value]}).frame, units={"x": unit})
    assert after({"convert": {"x": target}}, data=data).frame["x"].to_list() == [converted]


def test_a_unit_in_the_name_changes_with_the_values():
    table = after({"convert": {"Wait": "h"}}, {"keep": "Wait >= 2"})
    assert (table.frame["Wait (h)"].to_list(), "Wait (min)" in table.names) == ([2], False)


def test_a_rise_in_temperature_converts_without_the_offset():
    summaries = {"rise": "max(T) - first(T)", "peak": "max(T)", "spread": "sd(T)"}
    table = after({"summarize": summaries}, {"convert": dict.fromkeys(summaries, "°F")}, data={"T (°C)": [20, 30]})
    assert table.frame.row(0) == pytest.approx((18, 86, 1.8 * np.std([20, 30], ddof=1)))


def test_columns_are_stacked_into_rows():
    wide = {"hour": [0, 1], "Rep 1 (min)": [3, 4], "Rep 2 (min)": [5, None]}
    table = after({"stack": ["Rep 1", "Rep 2"], "name": "run", "value": "wait"}, data=wide)
    assert table.frame.drop("run").rows() == [(0, 3), (1, 4), (0, 5), (1, None)]
    assert (table.frame["run"].n_unique(), table.units) == (2, {"wait": "min"})


def test_a_name_that_polars_would_take_for_a_pattern_is_a_name():
    data = {"*": [1, 2, 3], "^a.*$": [4, 4, 6], "ab": [0, 0, 0]}
    table = after({"keep": "`*` > 1"}, {"summarize": {"^s$": "sum(`*`)"}, "by": ["^a.*$"]}, data=data)
    assert table.frame.rows() == [(4, 2), (6, 3)]


def test_the_result_says_what_each_step_took_and_left():
    given = [{"keep": "Wait > 5 or class == 'A'"}, {"summarize": {"w": "mean(Wait)"}, "by": ["run"]}]
    result = stats.analyze("one-sample-t", model=LOG, model_where={"run": [1, 2]}, model_steps=given, system_value=9)
    told = result.to_dict()
    assert [(each["rows_in"], each["rows_out"]) for each in told["tables"]["model"]["steps"]] == [(5, 3), (3, 2)]
    assert (told["params"]["model_steps"], list(told["variables"])) == (given, ["w"])
    assert ["no row has 'A'" in told["warnings"][0], "left out 1 row" in told["warnings"][1]] == [True, True]


@pytest.mark.parametrize(
    ("step", "cause"),
    [
        ({"keep": "wiat > 1"}, "no column 'wiat'"),
        ({"keep": "t > 100"}, "leaves none of the 5 rows. Loosen it: 't' runs from 0 to 40"),
        ({"keep": "class == 'A'"}, "'class' holds 'a' and 'b'"),
        ({"keep": "t"}, "where a condition is needed"),
        ({"keep": "t > 1,5"}, "decimals with a point"),
        ({"keep": "In >= 1440"}, "is a date"),
        ({"keep": "In >= 'March'"}, "is no date"),
        ({"keep": "t > mean(t)"}, "only a summarize step"),
        ({"compute": {"x": "flor(t)"}}, "The nearest is floor()"),
        ({"compute": {"x": "least(t)"}}, "is written least(a, b)"),
        ({"compute": {"x": "class + 1"}}, "'class' is text where a number is needed"),
        ({"compute": {"x": "Wait + Service"}}, "in min and 'Service (s)' in s; convert"),
        ({"compute": {"x": "In + Wait"}}, "convert it to s first"),
        ({"compute": {"x": "hour(t)"}}, "needs a date"),
        ({"compute": {"x": "log(0 - Service)"}}, "no value in any row"),
        ({"compute": {"x (h)": "Out - In"}}, "says h, but the values are in s"),
        ({"compute": {"x": "extract(name, 'x')"}}, "has no group"),
        ({"compute": {"x": "extract(name, '(x')"}}, "unclosed group"),
        ({"compute": {"x": "extract(name, '(q)')"}}, "matches none"),
        ({"compute": {"x": "extract(name, '((a{99}){99}){99}')"}}, "more than 500 characters"),
        ({"compute": {"x": "extract(name, '(" + "a" * 200 + ")')"}}, "longer than 200"),
        ({"compute": {" ": "t"}}, "cannot be blank"),
        ({"summarize": {"x": "t"}}, "as in mean(t)"),
        ({"summarize": {"x": "mean(t > 1)"}}, "share(condition)"),
        ({"summarize": {"x": "mean(t - mean(t))"}}, "holds another summary"),
        ({"summarize": {"x": "quantile(t, 90)"}}, "from 0 to 1"),
        ({"summarize": {"run": "count()"}, "by": ["run"]}, "needs another name"),
        ({"convert": {"Wait": "kg"}}, "does not convert to 'kg'"),
        ({"convert": {"Wait": "9**9**9**9"}}, "does not convert"),
        ({"convert": {"t": "h"}}, "states no unit"),
        ({"convert": {"class": "h"}}, "holds text"),
        ({"stack": ["Wait", "Service"]}, "is in s, but"),
        ({"stack": ["t", "class"]}, "holds text, but"),
        ({"stack": ["t"], "value": "run"}, "two columns named 'run'"),
        ({"keep": "t > 0", "compute": {"x": "t"}}, "a step of its own"),
        ({"keep": "t > 0", "by": ["run"]}, "only with summarize"),
        ({"filter": "t > 0"}, "there is no 'filter'"),
        ("t > 0", "should be an object"),
    ],
)
def test_a_faulty_step_is_refused_by_its_number_and_its_cause(step, cause):
    message = refusal({"keep": "run > 0"}, step)
    assert message.startswith("data_steps: step 2")
    assert cause in message


def test_there_is_a_limit_to_the_steps_and_to_what_a_stack_leaves():
    assert "at most 30 steps" in refusal(*[{"keep": "t >= 0"}] * 31)
    wide = {f"c{at}": np.zeros(400) for at in range(400)}
    assert "too large a table" in refusal({"stack": list(wide)[:200]}, data=wide)


def test_infinity_can_be_filtered_out_but_not_computed_with():
    data = {"x": [1, 2, float("inf")]}
    assert "infinite in row 3" in refusal({"summarize": {"m": "mean(x)"}}, data=data)
    assert after({"keep": "x < 1e300"}, data=data).rows == 2


def test_deep_nesting_does_not_multiply_the_work():
    expression = "t"
    for _ in range(19):
        expression = f"if({expression} > 0, 1, 0)"
    assert after({"compute": {"x": expression}}).frame["x"].to_list() == [0, 1, 1, 0, 1]


def test_names_and_kinds_are_checked_before_there_are_rows():
    outline = {"data": Table.outline(as_table(LOG).describe())}
    given = [{"compute": {"n": "extract(name, '([0-9]+)')"}}, {"keep": "n > 1 or n == 'a'"}]
    given.append({"summarize": {"top": "max(Wait)", "m": "mean(n)"}, "by": ["n"]})
    stats.check("outliers", outline, {"data_steps": given, "variables": ["top"]})
    with pytest.raises(InputError, match="no column 'Wait' after its steps"):
        stats.check("outliers", outline, {"data_steps": given, "variables": ["Wait"]})


def test_steps_survive_being_written_as_lines():
    given = [
        {"keep": "t > 0"},
        {"summarize": {"a": "count()", "b": "sum(t)"}, "by": ["x, y", "z"]},
        {"summarize": {"a": "mean(a)"}},
        {"stack": ["a", "b`"], "name": "n", "value": "v"},
        {"convert": {"v": "h"}},
    ]
    assert from_lines(to_lines(given)) == given
