"""Lists in cells, and the advice on a column that stays text."""

import json
import re

import pytest


def table_of(*cells, beside="north", sign="\t"):
    return f"lane{sign}x{sign}y\n" + "".join(f'a{sign}"{cell}"{sign}{beside}\n' for cell in cells)


PLAIN = {"header_line": 1, "units_row": False}


@pytest.mark.parametrize(
    "cells",
    [
        ["3[min], 4[min]", "5[min], 4[min]"],
        ["3 [1] [2]", "4 [1] [2]"],
        ["5 [2, 9]", "6 [2, 9]"],
        ["5 [2-9]", "6 [2-9]"],
        ["3[4]", "5[4]"],
        ["(3,4)", "(5,6)"],
        ["(3,4)", "7", "(5,6)"],
        ["(1)", "(2)"],
        ["(3,)", "(4,)"],
        ["1,2", "100,200,300"],
        ["1.5", "192.168.100.200"],
        ["1,234 567", "2,345 678"],
        ["2D6", "1D8"],
        ["1.0E+03", "0.5-500"],
        ["1.5, 2000", "2.5, 3000"],
        ["1.5-2000", "2.5-3000"],
        ["10-12.50", "13-12.75"],
        ["2010-11", "2011-12"],
        ["2024-01-31 08:00-09:00", "2024-01-31 09:00-10:00"],
        ["1:50:20:30", "2:40:10:15"],
        ["5 m, 300 s", "6 m, 20 s"],
    ],
)
def test_a_list_that_was_read_as_a_value_stays_text(read, cells):
    table = read(table_of(*cells), **PLAIN)
    assert table.frame["x"].to_list() == cells
    assert "may be a list" in table.strays["x"]
    assert "option" not in table.strays["x"]
    assert read(table_of(*cells), **table.options).frame.equals(table.frame)
    before = read(table_of(*cells), edition=1, date_order="day-first", **PLAIN)
    assert before.kind("x") != "text"
    assert any("list in a cell" in text for text in before.missed_corrections)


@pytest.mark.parametrize(
    "cells",
    [
        ["[1] [2]", "[3] [4]"],
        ["1 2 3", "4 5 6"],
        ["1-2-3", "4-5-6"],
        ["1:2:3", "4:5:6"],
        ["1.5-100", "2.5-200"],
        ["1,2", "1,2,3", "100,200,300"],
        ["1, 2", "3, 4"],
        ["1;2", "3;4"],
        ["1-5", "6-10"],
        ["1/2", "3/4"],
    ],
)
def test_other_lists_stay_text_in_every_edition(read, cells):
    for edition in (1, 2):
        assert read(table_of(*cells), edition=edition, **PLAIN).frame["x"].to_list() == cells


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (["(3,4)", "5,1"], [-3.4, 5.1]),
        (["($3)", "($4)"], [-3, -4]),
        (["(1,234.50)", "(7.25)"], [-1234.5, -7.25]),
        (["100,200,300", "1,500"], [100_200_300, 1500]),
        (["100,200,300", "250,000,000"], [100_200_300, 250_000_000]),
        (["3[1/s]", "4[1/s]"], [3, 4]),
        (["3[kg/m3]", "4[kg/m3]"], [3, 4]),
        (["3[1]", "4[-]"], [3, 4]),
        (["1.0D3", "1D+03"], [1000, 1000]),
        (["31/1-2024", "31. 1. 2024"], [1_706_659_200] * 2),
        (["1970-01-01 08:00-05:00", "1970-01-01 02:00-05:00"], [46_800, 25_200]),
        (["1 h, 30 min", "2 min, 5 s"], [5400, 125]),
    ],
)
def test_values_that_resemble_lists_are_read(read, cells, values):
    table = read(table_of(*cells), edition=1, **PLAIN)
    assert list(table.numbers("x")) == list(read(table_of(*cells), **PLAIN).numbers("x")) == values
    assert not any("list in a cell" in text for text in table.missed_corrections)


@pytest.mark.parametrize(
    ("cells", "beside", "sign"),
    [(["1,2", "3,4"], "0.5", ","), (["1,2", "3,4"], "0.5", "\t"), (["1,200,300"], "0,5", ";")],
)
def test_the_decimal_mark_of_other_columns_gives_a_list_away(columns, cells, beside, sign):
    found = columns(table_of(*cells * 70, beside=beside, sign=sign))
    assert (found["x"], set(found["y"])) == (cells * 70, {0.5})


@pytest.mark.parametrize(
    ("cell", "value"), [("100,200,300", 100_200_300), ("12,34,567", 1_234_567), ("100 200", 100_200)]
)
def test_what_may_be_a_list_or_a_number_is_asked_about(read, refusal, columns, cell, value):
    content = table_of(cell, cell)
    assert re.search(f"line 2 has '{cell}'.*decimal_mark to point.*text_columns", str(refusal(content)))
    assert columns(content, text_columns=["x"])["x"] == [cell] * 2
    settled = read(content, decimal_mark="point").options
    assert columns(content, **settled)["x"] == columns(content, edition=1)["x"] == [value] * 2


def advised(table, name="x"):
    """The options that the note on a column recommends."""
    advice = table.strays[name].partition(". ")[2]
    options = {key: int(v) if v.isdigit() else v for key, v in re.findall(r"(\w+_\w+) to ([\w-]+)", advice)}
    if listed := re.search(r"(?:list|add) (.*) (?:under|to) the option missing", advice):
        options["missing"] = re.findall(r"'([^']*)'", listed[1])
    return options


NUMBERS = "".join(f"{n * 7 % 11},{n % 3}\n" for n in range(12))


def test_all_the_spellings_to_list_are_named(read):
    content = f"x,y\n{NUMBERS}oops,1\nERR,2\noops,3\n{NUMBERS}"
    assert advised(read(content)) == {"missing": ["oops", "ERR"]}
    assert read(content, missing=["oops", "ERR"]).frame["x"].count() == 24
    assert "add 'ERR' to the option missing" in read(content, missing=["oops"]).strays["x"]


@pytest.mark.parametrize(
    ("above", "below", "options"),
    [
        ("Smp,Tot\n", "", {"first_line": 3}),
        ("", "stop,code\nhalt,\n", {"last_line": 13}),
        ("Smp,Tot\nlow,high\n", "stop,code\n", {"first_line": 4, "last_line": 15}),
    ],
)
def test_strays_across_the_first_or_last_rows_are_cut_off(read, above, below, options):
    content = f"x,y\n{above}{NUMBERS}{below}"
    given = {"header_line": 1, "first_line": 2, "last_line": content.count("\n")}
    table = read(content, **given)
    for name in "xy":
        advice = advised(table, name)
        assert read(content, **given, missing=advice.pop("missing")).kind(name) == "number"
        assert advice == options
    assert read(content, **given | options).frame.equals(read(f"x,y\n{NUMBERS}").frame)


def test_no_line_is_named_where_values_would_be_lost_or_there_are_no_lines(read):
    assert advised(read(f"x,y\noops,1\n{NUMBERS}", header_line=1, first_line=2)) == {"missing": ["oops"]}
    records = [{"x": "Smp", "y": "Tot"}, *({"x": n, "y": n} for n in range(5))]
    assert advised(read(json.dumps(records))) == {"missing": ["Smp"]}


@pytest.mark.parametrize(("cell", "side"), [("<0.5", "low"), ("ND", "low"), (">100", "high")])
def test_marking_censored_values_missing_is_said_to_bias(read, cell, side):
    table = read(content := f"x,y\n{NUMBERS}{cell},1\n{NUMBERS}")
    assert f"drops the {side} values" in table.strays["x"]
    assert read(content, **advised(table)).frame["x"].count() == 24


@pytest.mark.parametrize("cells", [["12 s"], ["1-5"], ["[1 2]"], ["w" * 50], [f"fault {c}" for c in "abcdefghi"]])
def test_no_option_is_named_where_none_would_cure(read, cells):
    table = read("x,y\n" + NUMBERS + "".join(f"{cell},1\n" for cell in cells) + NUMBERS)
    assert "Correct the file" in table.strays["x"]
    assert not advised(table)


@pytest.mark.parametrize(
    ("cells", "wrong", "right"),
    [
        (["1,5", "2,5"], {"decimal_mark": "point"}, {"decimal_mark": "comma"}),
        (["1", "2", "2.5"], {"decimal_mark": "comma"}, {"decimal_mark": "point"}),
        (["13/01/2024", "14/01/2024"], {"date_order": "month-first"}, {"date_order": "day-first"}),
    ],
)
def test_an_option_that_was_set_wrongly_is_named(read, cells, wrong, right):
    assert advised(read(table_of(*cells), **wrong)) == right
    assert read(table_of(*cells), **right).kind("x") != "text"


def test_an_option_that_other_columns_need_is_not_to_be_changed(read):
    table = read("x;y\n1.5;2,5\n2.5;3,5\n", decimal_mark="comma")
    assert "as other columns need it" in table.strays["x"]
    assert not advised(table)
