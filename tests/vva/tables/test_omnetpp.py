import pytest

from vva import InputError, editions, tables
from vva.tables import Limits, limits


def scalars(run=0, gap="1s", delay="0.25"):
    return f"""version 3
run Base-{run}
attr configname Base
attr datetime 20240131-08:00:00
attr repetition {run}
itervar gap {gap}
config **.limit "10 \\"s\\""

par Net.host[0] rate 5
attr unit bps
scalar Net.host[0] "mean delay" {delay}
attr unit s
scalar Net.host[0] dropped:count {run + 3}
statistic Net.sink wait:histogram
field count 4
field mean 1.5
field sum 6
attr unit ms
bin\t-inf\t0
"""


EXPORT = """run,type,module,name,attrname,attrvalue,value,count,mean
Base-0,runattr,,,configname,Base,,,
Base-0,runattr,,,repetition,0,,,
Base-0,itervar,,,gap,1s,,,
Base-0,scalar,Net.host[0],mean delay,,,0.25,,
Base-0,attr,Net.host[0],mean delay,unit,s,,,
Base-0,scalar,Net.host[0],dropped:count,,,3,,
Base-0,histogram,Net.sink,wait:histogram,,,,4,1.5
Base-0,attr,Net.sink,wait:histogram,unit,ms,,,
"""
VECTORS = """version 3
run Base-0
attr repetition 0
vector 0 Net.sink delay ETV
attr unit ms
vector 1 Net.queue "length now" TV
vector 2 Net.queue unused ETV
0\t4\t0.5\t10
0\t5\t0.5\t11
0\t9\t2\t12
1\t0.5\t1
1\t1.25\t2
"""


def test_scalars_give_the_table_of_the_export(read, columns):
    assert columns(scalars()) == columns(EXPORT)
    assert read(scalars()).frame.row(0) == ("Base-0", "Base", 0, 1, 0.25, 3, 4, 1.5)
    assert read(scalars()).units == read(EXPORT).units


def test_vectors_give_the_table_of_the_export(read, columns):
    export = """run,type,module,name,attrname,attrvalue,vectime,vecvalue
Base-0,runattr,,,repetition,0,,
Base-0,vector,Net.sink,delay,,,0.5 0.5 2,10 11 12
Base-0,vector,Net.queue,length now,,,0.5 1.25,1 2
"""
    assert columns(VECTORS) == columns(export)
    assert read(VECTORS).frame[:, 2:].rows() == [(0.5, 10, 1), (0.5, 11, None), (1.25, None, 2), (2, 12, None)]
    assert read(VECTORS).units == {"time": "s", "Net.sink.delay": "ms"}


def test_vectors_that_share_few_times_are_read_one_at_a_time(read, refusal, monkeypatch):
    lines = [f"vector {n} Net v{n} TV\n{n} {n} {2 * n}\n" for n in range(200)]
    content = "version 3\nrun A\n" + "".join(lines)
    monkeypatch.setattr(limits, "FREE_CELLS", 0)
    assert refusal(content).parameter == "sheet"
    assert read(content, sheet="Net.v7").frame.rows() == [("A", 7, 14)]


def test_older_files_have_their_variables_among_the_attributes(columns):
    content = 'version 2\nrun A\nattr hosts 5\nattr iterationvars "$hosts=5, $load=2"\nattr load 2\nscalar . sent 7\n'
    assert columns(content) == {"run": ["A"], "hosts": [5], "load": [2], "..sent": [7]}


def test_a_folder_of_runs_is_one_table(tmp_path):
    for run, (gap, delay) in enumerate([("500ms", "0.25"), ("1s", "-nan"), ("2s", "0.75")]):
        (tmp_path / f"Base-#{run}.sca").write_text(scalars(run, gap, delay))
    table = tables.read(tmp_path)
    assert table.frame["gap", "Net.host[0].mean delay"].rows() == [("500ms", 0.25), ("1s", None), ("2s", 0.75)]
    assert (table.index_columns, table.units["Net.host[0].mean delay"]) == (("repetition", "file"), "s")


def test_a_last_line_that_is_cut_short_is_left_out(read):
    table = read(VECTORS + "0\t11\t3")
    assert table.rows == 4
    assert "Left out line 13: cut short, as by a run that crashed." in table.notes


@pytest.mark.parametrize(
    "content", [scalars() + "scalar Net.host[0] dropped:count 9\n", VECTORS + "vector 3 Net.sink delay TV\n3 2 9\n"]
)
def test_two_values_for_one_cell_are_read_with_the_plain_layout(read, refusal, content):
    assert refusal(content).parameter == "layout"
    assert read(content, layout="plain").frame["value"][-1] == 9


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (VECTORS + "7\t1\t2\n", "Line 13 is not one that OMNeT++ writes"),
        (VECTORS + "0\t1\t2\n", "Line 13 is not one that OMNeT++ writes"),
        ("file 100 1700000000\n" + VECTORS, ".vci"),
        ("version 3\nrun A\n", "no rows"),
    ],
)
def test_a_refusal_names_its_cause(refusal, content, cause):
    assert cause in str(refusal(content))


@pytest.mark.parametrize("limit", [{"rows": 3}, {"columns": 4}, {"cell_bytes": 9}])
def test_the_limits_hold(refusal, limit):
    assert f"VVA_MAX_{next(iter(limit)).upper()}" in str(refusal(VECTORS, limits=Limits(**limit)))


def test_the_first_edition_took_the_file_for_text_when_told_how(read):
    old = read(VECTORS, edition=1, header_line=1, separator="none")
    assert (old.names, old.rows) == (["version 3"], 11)
    assert editions.FURTHER_FORMATS.text in old.missed_corrections


@pytest.mark.parametrize("first_line", ["file 100 1700000000   ", " " * 64], ids=["finished", "crashed"])
def test_a_folder_is_read_without_its_index_files(tmp_path, first_line):
    (tmp_path / "Base-#0.vci").write_text(f"{first_line}\nversion 3\nrun Base-0\n0\t99 30 4 9 0.5 2 3 10 12 33 365\n")
    with pytest.raises(InputError, match="vci"):
        tables.read(tmp_path)
    (tmp_path / "Base-#0.vec").write_text(VECTORS)
    table = tables.read(tmp_path)
    assert table.frame["Net.sink.delay"].to_list() == [10, 11, None, 12]
    assert "Left out 'Base-#0.vci': OMNeT++'s index files hold no results of their own." in table.notes
