import gzip
import io
import zipfile

import pytest

from tests.support.first_edition import FIRE_MODEL, FIRE_TEST
from vva import InputError, stats, tables
from vva.tables import file_sets

RUNS = {"run 10.csv": "t,Wait (min)\n0,5\n", "run 2.csv": "T;wait [minutes];extra\n0;1,5;7\n1;2,5;8\n"}


def zipped(files):
    with zipfile.ZipFile(output := io.BytesIO(), "w") as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return output.getvalue()


@pytest.fixture
def folder(tmp_path):
    def folder(files):
        for name, content in files.items():
            (path := tmp_path / "set" / name).parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / "set"

    return folder


def test_a_folder_and_its_zip_are_one_table_with_columns_united_by_name(folder, read):
    files = RUNS | {"z/deep.gz": gzip.compress(b"Wait,t\n9,0\n"), ".DS_Store": b"\0", "__MACOSX/._z": b"\0"}
    for table in (tables.read(folder(files)), read(zipped(files))):
        assert table.frame.rows() == [
            (0, 1.5, 7, "run 2.csv"),
            (1, 2.5, 8, "run 2.csv"),
            (0, 5, None, "run 10.csv"),
            (0, 9, None, "z/deep.gz"),
        ]
        assert (table.names[-1], table.units) == ("file", {"wait [minutes]": "min"})
        assert any("Some files lack 'extra'" in note for note in table.notes)


def test_packing_gives_the_same_bytes_and_keeps_a_single_file_a_set(folder, read):
    path = folder({"only.csv": "x\n1\n"})
    packed = [io.BytesIO(), io.BytesIO()]
    for target in packed:
        file_sets.pack(file_sets.in_folder(path, tables.Limits()), target)
        (path / "only.csv").touch()
    assert packed[0].getvalue() == packed[1].getvalue()
    assert read(packed[0].getvalue()).frame.rows() == [(1, "only.csv")]
    assert read(zipped({"only.csv": "x\n1\n"})).names == ["x"]


def test_what_one_file_settles_holds_for_another(read, refusal):
    days = {"a.csv": "day,x\n01/02/2026,1\n", "b.csv": "day,x\n13/02/2026,2\n"}
    assert read(zipped(days)).frame["day"].dt.month().to_list() == [2, 2]
    undecided = refusal(zipped(days | {"b.csv": days["a.csv"]}))
    assert (undecided.parameter, "'a.csv'" in str(undecided)) == ("date_order", True)


def test_the_files_own_column_of_that_name_is_kept(read):
    table = read(zipped({"a.csv": "file,x\np,1\n", "b.csv": "file,x\nq,2\n"}))
    assert table.frame.to_dict(as_series=False) == {"file (2)": ["p", "q"], "x": [1, 2], "file": ["a.csv", "b.csv"]}


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("z.csv", "t,Wait (s)\n0,5\n", "is in s, but"),
        ("z.csv", "t,Wait\ns,h\n0,5\n1,6\n", "'Wait' in h, but"),
        ("z.csv", "t,Wait (min)\n0,5\n1,6\n2,oops\n3,4\n", "line 4 has 'oops'"),
        ("z.txt", "Read me\nThese are the runs\n", "no column in common"),
        ("z.pdf", "%PDF-1.7", "PDF"),
        ("z.csv", "", "empty"),
        ("z.zip", zipped(RUNS), "Unpack it first"),
        ("../z.csv", "t\n1\n", "leads outside"),
        ("/tmp/z.csv", "t\n1\n", "leads outside"),
        ("a\\..\\..\\z.csv", "t\n1\n", "leads outside"),
        ("./run 2.csv", "t\n1\n", "2 files are named"),
    ],
)
def test_a_file_that_does_not_fit_is_named(refusal, name, content, cause):
    message = str(refusal(zipped(RUNS | {name: content})))
    assert cause in message
    assert name.removeprefix("./") in message


def test_a_link_in_a_zip_is_refused(refusal):
    link = zipfile.ZipInfo("link.csv")
    link.external_attr = 0o120777 << 16
    assert "is a link" in str(refusal(zipped(RUNS | {link: "elsewhere.csv"})))


@pytest.mark.parametrize(
    ("limit", "setting"), [({"files": 2}, "FILES"), ({"rows": 500}, "ROWS"), ({"file_bytes": 1000}, "FILE_BYTES")]
)
def test_the_limits_hold_for_all_files_together(refusal, limit, setting):
    files = {f"{at}.gz": gzip.compress(b"x\n" + b"1\n" * 200) for at in range(3)}
    assert f"VVA_MAX_{setting}" in str(refusal(zipped(files), limits=tables.Limits(**limit)))


def test_short_names_stand_over_their_descriptions_which_still_find_them(read):
    table, earlier = read(FIRE_MODEL), read(FIRE_MODEL, edition=1)
    assert (table.names, table.units) == (["Time", "ULT_1", "HGT_1"], {"Time": "s", "ULT_1": "C", "HGT_1": "m"})
    assert (table.frame.rows(), table.missed_corrections) == (earlier.frame.rows(), ())
    name = earlier.names[1]
    assert (name, len(earlier.missed_corrections)) == ("Upper Layer Temperature Room", 1)
    assert list(table.numbers(name)) == list(earlier.numbers(name))
    results = [stats.analyze("outliers", data=each, variables=[name]).variables for each in (table, earlier)]
    assert results[0] == results[1]


def test_bare_degrees_and_a_counter_make_a_row_of_units(read):
    table = read(FIRE_TEST)
    assert (table.rows, table.units) == (4, {"Time": "s", "Upper": "C", "Middle": "C", "Lower": "C"})
    assert read(FIRE_TEST, edition=1).rows == 5
    assert read("Results\nA,C,F\n1,2,3\n4,5,6\n").names == ["A", "C", "F"]


def test_an_edition_to_come_is_refused(read):
    with pytest.raises(InputError, match="no edition 99"):
        read("x\n1\n", edition=99)


def test_a_refused_file_of_a_set_shows_its_lines(tmp_path):
    (tmp_path / "1.csv").write_text("a,b\n1,2\n")
    (tmp_path / "2.csv").write_text('a,b\n1,2\n3,"4\n')
    with pytest.raises(tables.Unreadable, match=r"'2\.csv' cannot be read") as caught:
        tables.read(tmp_path)
    assert [line["text"] for line in caught.value.file_lines] == ["a,b", "1,2", '3,"4']
