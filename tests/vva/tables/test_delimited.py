import bz2
import gzip
import io
import lzma
import zipfile

import pytest

from vva import InputError, tables
from vva.tables import decoding

AB = {"a": [1.5, 3], "b": [2, 4]}
CLEAN = "a,b\n1.5,2\n3,4\n"


def zipped(**files):
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w") as file:
        for name, content in files.items():
            file.writestr(name, content)
    return archive.getvalue()


def test_a_clean_file_needs_no_note(read):
    table = read("wait,lane\n1.5,north\n,south\nNA,north\n")
    assert table.preview() == [[1.5, "north"], [None, "south"], [None, "north"]]
    assert table.notes == ()
    assert table.options.items() >= {"encoding": "utf-8", "separator": "comma", "header_line": 1}.items()


@pytest.mark.parametrize(
    "content",
    [
        "\ufeff" + CLEAN,
        CLEAN.replace("\n", "\r"),
        "a,b\r\n1.5,2\r3,4",
        CLEAN + "\n\n  \n\x1a",
        'a , "b" \n 1.5 , "2"\n3,4\n',
        *(compress(CLEAN.encode()) for compress in (gzip.compress, bz2.compress, lzma.compress)),
    ],
)
def test_what_changes_no_meaning_is_read_without_remark(read, content):
    table = read(content)
    assert (table.frame.to_dict(as_series=False), table.notes) == (AB, ())


@pytest.mark.parametrize(
    ("content", "note"),
    [
        ("a;b\n1,5;2\n3;4\n", "comma as the decimal mark"),
        ("a\tb\n1.5\t2\n3\t4\n", "Tabs"),
        ("| a | b |\n|---|---|\n| 1.5 | 2 |\n| 3 | 4 |\n", "Bars"),
        ("  a     b\n1.5     2\n  3     4\n", "spaces"),
        ("a b\n1,5 2\n3,0 4\n", "spaces"),
        ("sep=;\na;b\n1.5;2\n3;4\n", "line 2"),
        (CLEAN.encode("utf-16"), "utf-16"),
        (CLEAN.encode("utf-16-be"), "utf-16-be"),
        (zipped(runs=CLEAN), "'runs'"),
        ("Bank study, March\n\n" + CLEAN, "Left out line 1"),
        ("Bank study, March\n" + CLEAN, "Left out line 1"),
        ("Title\nSeed,42\nDate,2024-01-01\n\n" + CLEAN, "Left out lines 1 to 3"),
        ('# he said, "no\n# a,b\n1.5,2\n# pause\n3,4\n', "Left out line 4"),
        ("a,b\n1.5,2\n\n,\n3,4\n", "Left out lines 3 and 4"),
        (",a,,b,\n,1.5,,2,\n,3,,4,\n", "3 columns with neither"),
        ("a,b\n1.5,2\na,b\n3,4\n", "line 3: the header again"),
        (CLEAN + "Total,6\n", "Left out line 4: a total"),
        (CLEAN + "Mean,3\nSD,1.41\n\nSource: our own, of course, again\n", "Left out lines 4 and 5"),
        ("a,b\n1.5,2\nAverage,2\n3,4\n", "line 3: summaries between"),
        (CLEAN + ",6\n", "Left out line 4: a total"),
        (CLEAN + "Measured on a Friday\n", "line 4: text below"),
        ("a,b\n[min],-\n1.5,2\n3,4\n", "line 2 for units"),
    ],
)
def test_each_guess_is_noted(read, content, note):
    table = read(content)
    assert table.frame.to_dict(as_series=False) == AB
    assert note in " ".join(table.notes)
    assert read(content, **table.options).frame.equals(table.frame)


@pytest.mark.parametrize(
    ("words", "encoding"),
    [
        ("Durée à Genève", "cp1252"),
        ("Größe in €", "cp1252"),
        ("Время ожидания в очереди", "cp1251"),
        ("待ち時間の平均です", "cp932"),
    ],
)
def test_code_pages_are_recognised(read, words, encoding):
    table = read(f"{words};n\n1;2\n".encode(encoding))
    assert (table.names[0], table.options["encoding"]) == (words, encoding)


def test_a_character_or_line_end_may_straddle_two_chunks(read, monkeypatch):
    monkeypatch.setattr(decoding, "CHUNK", 3)
    table = read("é,ü€\r\n1,2\r\n3,4\r\n")
    assert (table.names, table.rows, table.notes) == (["é", "ü€"], 2, ())


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("1.5\t2\n3\t4\n", {"column 1": [1.5, 3], "column 2": [2, 4]}),
        ("0,1\n0.1,0.95\n", {"column 1": [0, 0.1], "column 2": [1, 0.95]}),
        ("wait\n1,5\n2,25\n", {"wait": [1.5, 2.25]}),
        ("wait time\n5 min\n6 min\n", {"wait time": [5, 6]}),
        ("city\nNew York\nSan José, CA\nRome\n", {"city": ["New York", "San José, CA", "Rome"]}),
        ("lane\nLane 1\nLane 2\n", {"lane": ["Lane 1", "Lane 2"]}),
        ('x\n1\n""\n3\n', {"x": [1, None, 3]}),
        ("name,2020,2021\nx,5.5,6\n", {"name": ["x"], "2020": [5.5], "2021": [6]}),
        ("10%,90%\n1.5,2\n", {"10%": [1.5], "90%": [2]}),
        ("tills,x\n1,9\n2,5\nmax,1\n", {"tills": ["1", "2", "max"], "x": [9, 5, 1]}),
        ("stat,x\nmean,2\nsd,1\nq,3\nmax,3\n", {"stat": ["mean", "sd", "q", "max"], "x": [2, 1, 3, 3]}),
        ("0,1,2\n.5,.6,.7\n", {"0": [0.5], "1": [0.6], "2": [0.7]}),
        ("a,a,\n1,2,3\n", {"a": [1], "a (2)": [2], "column 3": [3]}),
        ("Model,,Real,\nw,q,w,q\n1,2,3,4\n", {"Model w": [1], "Model q": [2], "Real w": [3], "Real q": [4]}),
        ("Time (s)  Speed (m/s)\n0 1\n", {"Time (s)": [0], "Speed (m/s)": [1]}),
        ("% busy,x\n1,2\n", {"% busy": [1], "x": [2]}),
        ("tag,x\n#ff0,1\n#N/A,2\n", {"tag": ["#ff0", None], "x": [1, 2]}),
        ("x^2,*,^a$\n1,2,b\n", {"x^2": [1], "*": [2], "^a$": ["b"]}),
        ('a,b\n"x\ny",1\n"say ""hi""",2\n5" nail,3\n', {"a": ["x\ny", 'say "hi"', '5" nail'], "b": [1, 2, 3]}),
        ("case,x\nmin,1\nmean,2\nmax,3\n", {"case": ["min", "mean", "max"], "x": [1, 2, 3]}),
        ("case,x\na,1\nb,2\nTotal,3\n", {"case": ["a", "b"], "x": [1, 2]}),
    ],
)
def test_awkward_shapes(columns, content, expected):
    assert columns(content) == expected


def test_a_date_and_its_time_are_one_cell_between_spaces_unless_both_are_named(read):
    assert read("t x\n2024-01-01 10:00:00 1\n").preview() == [["2024-01-01 10:00:00", 1]]
    assert read("day t x\n2024-01-01 10:00:00 1\n").preview() == [["2024-01-01", "10:00:00", 1]]


@pytest.mark.parametrize(
    ("content", "indexes"),
    [
        (",x\n0,1.5\n1,2.5\n", ("column 1",)),
        ('"x"\n"1" 1.5\n"2" 2.5\n', ("column 1",)),
        ('"","x"\n"north",1.5\n"south",2.5\n', ("column 1",)),
        ("Unnamed: 0,Replication,x\n4,2,1.5\n9,1,2.5\n", ("Unnamed: 0", "Replication")),
        (",x\n0.5,1.5\n0.7,2.5\n", ()),
        ("index,x\n103,1.5\n98,2.5\n", ()),
        ("run,x\n12.5,1.5\n13.1,2.5\n", ()),
        ("served,x\n1,1.5\n2,2.5\n", ()),
    ],
)
def test_only_counters_are_row_indexes(read, content, indexes):
    table = read(content)
    assert (table.index_columns, list(table.numbers("x"))) == (indexes, [1.5, 2.5])
    assert any("row index" in note for note in table.notes) == bool(indexes)
    assert read(content, row_indexes=False).index_columns == ()


@pytest.mark.parametrize("rows", [3, 500])
def test_a_row_of_another_length_is_reported_with_its_line(read, refusal, rows):
    start = "a,b\n" + "1.5,2\n" * rows
    assert f"Line {rows + 2} has 3 cells" in str(refusal(start + "1,2,3\n1.5,2\n"))
    assert f"Fewer cells than the header on line {rows + 2}" in read(start + "1\n1.5,2\n").notes[0]
    assert f"Line {rows + 2} has 1 cell" in str(refusal(start.replace(",", " ") + "1\n1.5 2\n"))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "empty"),
        ("a,b\n", "no rows"),
        ("a,b\n1,2\nx,y,z\n3,4\n", "Line 3 has 3 cells"),
        ("run,wait\n1,2,5\n2,3,5\n", "Line 2 has 3 cells"),
        ('a,b\n1,"x\n2,y\n', "Line 2 opens a quote"),
        ("a,b\n1,2\n3,\0\n", "line 3 holds a zero byte"),
        ("é,b\nü,1\nä,2\n".encode() + b"\xff,3\n", "Line 4 is not valid utf-8"),
        (gzip.compress(CLEAN.encode())[:-9], "damaged"),
        (zipped(a="x\n1", b="y\n2"), "no column in common"),
        (b"%PDF-1.7", "PDF"),
        ("<html><table>", "web page"),
        ("\n   ARENA Simulation Results\n\nIdentifier   Average\n", "SummaryStats.csv"),
        (
            "QUEUES\nName      Mean\n______\nTeller 1    2.5\nTeller 2    3.5\nUSE\n"
            "Name   Low   High\n______\nA   1   2   3\n",
            "as CSV",
        ),
    ],
)
def test_a_refusal_names_its_cause(refusal, content, cause):
    assert cause in str(refusal(content))


def test_a_path_that_is_no_file_is_an_input_error(tmp_path):
    for path, cause in ((tmp_path, "no file to read"), (tmp_path / "absent", "Cannot read")):
        with pytest.raises(InputError, match=cause):
            tables.read(path)


@pytest.mark.parametrize(
    ("content", "option", "shown", "answers"),
    [
        ('x\n"1,234"\n', "decimal_mark", "line 2 has '1,234'", {"point": [1234], "comma": [1.234]}),
        (
            "x\n01/02/2024\n",
            "date_order",
            "line 2 has '01/02/2024'",
            {"day-first": ["2024-02-01"], "month-first": ["2024-01-02"]},
        ),
        (
            "wait\n12:30\n",
            "clock",
            "line 2 has '12:30'",
            {"hours-minutes": ["12:30:00"], "minutes-seconds": ["0:12:30"]},
        ),
        ("1,5\n2,25\n", "separator", "Line 1 has '1,5'", {"comma": [5, 25], "none": [1.5, 2.25]}),
        (
            "case,x\nlow,1\nhigh,9\naverage,2\n",
            "total_row",
            "Line 4 is labelled 'average'",
            {True: [1, 9], False: [1, 9, 2]},
        ),
        ("x\n1.5\n2\n3\n4\n5\n15.5\n", "total_row", "Line 7 holds the sum", {True: [1.5, 2, 3, 4, 5]}),
    ],
)
def test_a_file_that_reads_two_ways_names_the_option(read, refusal, content, option, shown, answers):
    error = refusal(content)
    assert error.parameter == option
    assert shown in str(error)
    assert option in str(error)
    for answer, expected in answers.items():
        assert [row[-1] for row in read(content, **{option: answer}).preview()] == expected


@pytest.mark.parametrize(
    ("content", "options", "expected"),
    [
        ("1,2\n3,4\n", {"header_line": 1}, {"1": [3], "2": [4]}),
        ("a,b\nc,d\n", {"header_line": 0}, {"column 1": ["a", "c"], "column 2": ["b", "d"]}),
        ("x,y\n7,8\n\n" + CLEAN, {"header_line": 4}, AB),
        (CLEAN + "\nx,y,z\n1,2,3\n", {"last_line": 3}, AB),
        ("a,b\nwidgets,gadgets\n1.5,2\n3,4\n", {"header_line": 1, "units_row": True}, AB),
        (CLEAN + "9,9\n", {"total_row": True}, AB),
        (
            "x,y\n-999,a\n-999.0,lost\nlost,b\n2,c\n",
            {"missing": ["-999", "lost"]},
            {"x": [None] * 3 + [2], "y": ["a", None, "b", "c"]},
        ),
        ("code,x\n007,1\nNA,2\n", {"text_columns": ["Code"]}, {"code": ["007", "NA"], "x": [1, 2]}),
        ("é\n1\n".encode("cp850"), {"encoding": "cp850"}, {"é": [1]}),
    ],
)
def test_options_overrule_guesses(columns, content, options, expected):
    assert columns(content, **options) == expected


@pytest.mark.parametrize(
    "options",
    [
        {"colour": 1},
        {"separator": "colon"},
        {"header_line": -1},
        {"header_line": 9},
        {"encoding": "rot13"},
        {"text_columns": ["z"]},
        {"layout": "arena"},
    ],
)
def test_a_bad_option_is_an_input_error_that_names_it(refusal, options):
    assert refusal(CLEAN, **options).parameter == next(iter(options))


def test_an_option_without_effect_is_pointed_out(read):
    assert "sheet does not apply" in read(CLEAN, sheet="Runs").notes[0]
