import numpy as np
import polars as pl
import pytest

from vva import InputError, stats, steps, tables
from vva.tables import Limits, Table, as_table, fill_values
from vva.tables.uniting import unite

WIND = [3.1, 4.2, 7.5, 0.4, 12.0, 5.5, 6.1, 9.8]
BUOY = "wind,price,site\n" + "".join(
    f"{wind},{price},{'ab'[at % 2]}\n"
    for at, (wind, price) in enumerate(zip([*WIND, 99.0, 99.0], [999, *range(11, 20)], strict=True))
)


def suspected(table):
    return {each["name"]: each["fill_values"] for each in table.describe()["columns"] if "fill_values" in each}


def compared(model, **params):
    result = stats.analyze("agreement", model=model, system_value=5, tolerance=1, **params)
    return [text.split(" holds")[0] for text in result.warnings if "fill_values" in text]


@pytest.mark.parametrize(
    "code", [-9999, -999, -99.9, -999.25, 99.0, 999.0, 9999.9, 32767, -32768, 1e20, 1e30, 9.96921e36]
)
@pytest.mark.parametrize("count", [1, 3, 200])
@pytest.mark.parametrize("precision", [np.float64, np.float32])
def test_a_code_far_from_the_rest_is_found_and_the_advice_removes_it(code, count, precision):
    table = as_table({"x": np.array([*WIND, *[code] * count], dtype=precision).astype(float)})
    assert suspected(table) == {"x": [float(precision(code))]}
    for written in (code, fill_values.spelt(float(precision(code)))):
        settled = table.with_fill_values([f"x={written}"])
        assert (settled.frame["x"].null_count(), suspected(settled)) == (count, {})


@pytest.mark.parametrize(
    ("values", "codes"),
    [
        ([*WIND, -9999, -999], [-9999, -999]),
        ([*WIND, -9999, 99, 999], [-9999, 99, 999]),
        ([-9999] * 5, [-9999]),
        ([*range(0, 360, 7), 999], [999]),
        ([*range(0, 50_000, 70), -999], [-999]),
        ([*range(100), 9999], [9999]),
        ([*WIND, np.inf, 999], [999]),
        ([1013.2, 1009.9, 1020.4, 9999], [9999]),
        ([*range(1000)], []),
        ([1013.2, 1009.9, 1020.4, 999.9], []),
        ([50, 90, 95, 99] * 5, []),
        ([333, 666, 999] * 5, []),
        ([1e17, 1e18, 1e19, 1e20], []),
        ([99] * 5, []),
        ([*WIND, 1234.5], []),
    ],
)
def test_which_values_are_suspected(values, codes):
    assert fill_values.suspects(pl.Series("x", values, dtype=pl.Float64)) == codes


def test_99_is_a_value_in_a_column_of_percentages():
    table = as_table({"load (%)": [*WIND, 99], "share_pct": [*WIND, 99.9], "rain (%)": [*WIND, 999]})
    assert suspected(table) == {"rain (%)": [999]}


def test_ordinary_data_raise_hardly_any_alarm():
    rng = np.random.default_rng(12)
    draws = [
        lambda n: rng.normal(60, 20, n),
        lambda n: rng.lognormal(3, 1, n),
        lambda n: rng.exponential(25, n),
        lambda n: rng.poisson(85, n),
        lambda n: rng.uniform(0, 100, n),
    ]
    columns = [pl.Series(draw(n).round().astype(float)) for draw in draws for n in (10, 100) for _ in range(200)]
    assert sum(bool(fill_values.suspects(column)) for column in columns) <= 4


def test_the_note_gives_the_option_and_each_column_is_settled_alone(read):
    table = read(BUOY)
    assert suspected(table) == {"wind": [99], "price": [999]}
    assert "Set the option fill_values to 'wind=99' to leave such cells out, or to 'wind=none'" in table.notes[-2]
    table = read(BUOY, fill_values=["WIND = 99", "price=none"])
    assert table.frame["wind"].to_list() == [*WIND, None, None]
    assert (table.frame["price"][0], suspected(table)) == (999, {})
    assert table.options["fill_values"] == ["WIND = 99", "price=none"]
    assert table.notes[-1] == "Counted fill values as missing: 2 cells of 'wind'."
    assert suspected(read(BUOY, missing=["99"])) == {"price": [999]}


def test_a_name_may_hold_an_equals_sign(columns):
    assert columns("u at z=10\n1.5\n-99.9\n", fill_values=["u at z=10=-99,9"]) == {"u at z=10": [1.5, None]}


@pytest.mark.parametrize(
    ("entry", "said"),
    [
        ("99", "should be a column and its code"),
        ("wind=", "should be a column and its code"),
        ("wind=calm", "neither a number nor 'none'"),
        ("wind=9,999", "may group thousands"),
        ("gust=99", "no column 'gust'"),
        ("site=99", "'site' holds text"),
    ],
)
def test_a_bad_entry_is_refused(refusal, entry, said):
    error = refusal(BUOY, fill_values=[entry])
    assert (error.parameter, said in str(error)) == ("fill_values", True)


def test_real_values_stay_settled(read, tmp_path):
    table = read(BUOY, fill_values=["price=none"])
    table.save(tmp_path / "stored")
    with (tmp_path / "stored").open("rb") as file:
        assert suspected(Table.load(file)) == {"wind": [99]}
    assert suspected(table.renamed({"price": "cost"}).only(["cost"])) == {}
    assert suspected(unite({"a": table, "b": table}, Limits(), [])) == {"wind": [99]}
    copied = steps.run(table, [steps.Step(compute={"cost": "price", "price": "wind"})]).table
    assert suspected(copied) == {"wind": [99], "price": [99]}


def test_a_set_of_files_is_settled_as_a_whole(tmp_path):
    for name in ("a.csv", "b.csv"):
        (tmp_path / name).write_text(BUOY)
    (tmp_path / "c.csv").write_text("price,site\n12,a\n13,b\n")
    assert sum("'wind=99'" in note for note in tables.read(tmp_path).notes) == 1
    assert suspected(tables.read(tmp_path)) == {"wind": [99], "price": [999]}
    table = tables.read(tmp_path, fill_values=["wind=99", "price=none"])
    assert (table.frame["wind"].null_count(), suspected(table)) == (6, {})
    assert table.notes[-1] == "Counted fill values as missing: 4 cells of 'wind'."
    with pytest.raises(InputError, match="no column 'gust'"):
        tables.read(tmp_path, fill_values=["gust=99"])


def test_an_analysis_warns_of_the_columns_that_it_uses(read):
    table, wind, price = read(BUOY), "'wind' in the model table", "'price' in the model table"
    assert compared(table) == [wind, price]
    assert compared(table.frame, variables=["wind"], edition=1) == [wind]
    assert compared(table, variables=["wind"], by=["site"]) == [wind]
    assert compared(read(BUOY, fill_values=["wind=99", "price=none"])) == []


@pytest.mark.parametrize(
    ("model_steps", "named"),
    [
        ([{"compute": {"y": "wind * 2"}}], ["wind"]),
        ([{"summarize": {"m": "mean(WIND)", "y": "m + 1", "other": "max(price)"}, "by": "site"}], ["wind"]),
        ([{"keep": "wind > 1"}, {"compute": {"y": "price"}}], ["wind", "price"]),
        ([{"stack": ["wind", "price"], "value": "y"}], ["wind", "price"]),
        ([{"compute": {"wind": "price", "y": "wind"}}], ["price"]),
        ([{"compute": {"y (m)": "wind"}}, {"convert": {"y (m)": "km"}}], ["wind"]),
    ],
)
def test_a_step_does_not_hide_a_code(read, model_steps, named):
    found = compared(read(BUOY), model_steps=model_steps, variables=["y"])
    assert found == [f"'{name}' in the model table" for name in named]


def test_the_warning_changes_nothing_else(read):
    doubted, settled = (
        stats.analyze("agreement", model=read(BUOY, fill_values=entries), system_value=5, tolerance=1).to_dict()
        for entries in (None, ["wind=none", "price=none"])
    )
    assert doubted | {"warnings": doubted["warnings"][2:]} == settled
