import datetime
import gzip
import io

import openpyxl
import pandas as pd
import polars as pl
import pytest
import xlwt

from vva.tables.formats import json_text

AB = {"a": [1.234, 3], "b": ["x", None]}
NOON = datetime.datetime.fromisoformat("2024-03-04 12:00")


def xlsx(**sheets):
    book, file = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(file)
    return file.getvalue()


def xls(rows):
    book, file = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("Runs")
    for r, row in enumerate(rows):
        for c, cell in enumerate(row):
            sheet.write(r, c, cell)
    book.save(file)
    return file.getvalue()


def ods(rows):
    file = io.BytesIO()
    pd.DataFrame([dict(enumerate(row)) for row in rows]).to_excel(file, engine="odf", header=False, index=False)
    return file.getvalue()


@pytest.mark.parametrize("write", [lambda rows: xlsx(Runs=rows), xls, ods])
def test_a_sheet_is_read_like_text_and_keeps_its_row_numbers(read, write):
    rows = [
        [],
        [],
        [None, "Study"],
        [None, "a", "b"],
        [None, "min"],
        [None, 1.234, "x"],
        [None, 3],
        [],
        [None, "Total"],
    ]
    table = read(write(rows))
    assert (table.frame.to_dict(as_series=False), table.units) == (AB, {"a": "min"})
    assert table.options["header_line"] == 4


def test_a_stored_number_is_not_affected_by_decimal_commas_in_text(columns, refusal):
    book = xlsx(Runs=[["a", "b"], [1.234, "2,5"], ["1,5", 1.234]])
    assert columns(book) == columns(book, decimal_mark="comma") == {"a": [1.234, 1.5], "b": [2.5, 1.234]}
    assert refusal(xlsx(Runs=[["a"], [1.5], ["1,234"]])).parameter == "decimal_mark"


def test_typed_cells_and_a_late_word(read):
    row = [NOON, datetime.timedelta(hours=30), datetime.time(8, 30), True, 1.5]
    table = read(xlsx(Runs=[list("abcde"), *[row] * 300, [*row[:4], "oops"]]))
    assert table.preview(1) == [["2024-03-04 12:00:00", "30:00:00", "8:30:00", "true", "1.5"]]
    assert "row 302 has 'oops'" in table.strays["e"]


def test_the_first_sheet_with_data_is_read_unless_another_is_chosen(read, refusal):
    book = xlsx(Cover=[["Read me"]], Blank=[], Model=[["x"], [1], [2]], System=[["x"], [5]])
    described = read(book).describe()
    assert (described["options"]["sheet"], described["sheets"]) == ("Model", ["Cover", "Blank", "Model", "System"])
    assert "'Model'" in described["notes"][0]
    assert read(book, sheet="system").preview() == read(book, sheet=4).preview() == [[5]]
    assert refusal(book, sheet="Other").parameter == "sheet"


def test_a_damaged_workbook_is_refused(refusal):
    assert "damaged" in str(refusal(xlsx(Runs=[[1]])[:900]))
    assert "damaged" in str(refusal(xls([[1]])[:900]))


@pytest.mark.parametrize("chunk", [7, 4096])
@pytest.mark.parametrize(
    "content",
    [
        '[{"a": 1.234, "b": "x"},\n {"b": null, "a": 3}]',
        '{"a": 1.234, "b": "x"}\n\n{"a": 3}\n',
        '{"a": [1.234, 3], "b": ["x", null]}',
        '{"columns": ["a", "b"], "index": [0, 1], "data": [[1.234, "x"], [3, null]]}',
        '{"model": "m", "output": {"runs": [{"a": 1.234, "b": "x"}, {"a": "3", "b": NaN}]}}',
        '[["a", "b"], [1.234, "x"], [3, null]]',
        gzip.compress('[{"a": 1.234, "b": "x"}, {"a": 3}]'.encode("utf-16")),
    ],
)
def test_the_shapes_of_json(columns, monkeypatch, content, chunk):
    monkeypatch.setattr(json_text, "CHUNK", chunk)
    assert columns(content) == AB


@pytest.mark.parametrize("orient", ["columns", "index"])
def test_pandas_objects_of_objects(read, orient):
    table = read(pd.DataFrame(AB).to_json(orient=orient))
    assert table.frame.drop(table.index_columns).to_dict(as_series=False) == AB


def test_comments_and_fences_may_stand_around_json(columns):
    assert columns('```json\n// made up\n[{"a": 1},\n // more\n {"a": 2},]\n```') == {"a": [1, 2]}


def test_nested_keys_are_joined_and_long_integers_kept(columns):
    assert columns('[{"queue": {"wait": 1, "key": 9007199254740993}}]') == {"queue.wait": [1], "queue.key": [2**53 + 1]}


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ('{"a": 1}\n{"a": 2}\n{"a": }\n', "Line 3 is not valid JSON"),
        ('[{"a": 1},\n{"a": 2}', "Line 2 is not valid JSON"),
        ('[{"a": 1, "a": 2}]', "same key twice"),
        ('{"a": [1, 2], "b": [1]}', "differ in length"),
        ("[[1, 2],\n[3]]", "Line 2 has 1 cell"),
        ('[{"a": 1}, 2]', "mixed"),
    ],
)
def test_bad_json_is_refused_with_its_place(refusal, content, cause):
    assert cause in str(refusal(content))


def test_parquet_keeps_its_types(read, refusal):
    file = io.BytesIO()
    pl.DataFrame(AB | {"when": [NOON, None], "key": [2**60 + 1, 0], "trace": [[1], [2]]}).write_parquet(file)
    table = read(file.getvalue())
    assert table.frame.to_dict(as_series=False) == AB | {"when": [NOON, None], "key": [2**60 + 1, 0]}
    assert "'trace'" in table.notes[0]
    assert "damaged" in str(refusal(file.getvalue()[:-20]))


def test_a_record_that_is_commented_out_is_never_data(columns, refusal):
    assert columns('{"a": 1}\n#{"a": 2}\n') == {"a": [1]}
    assert "Line 2" in str(refusal('{"a": 1}\n#{"a": 2}'))
