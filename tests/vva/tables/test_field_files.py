"""Synthetic files, laid out as solvers and instruments write theirs."""

from pathlib import Path

import pytest

from vva import InputError, editions, stats, tables

FOLDER = Path(__file__).parents[2] / "data" / "field"
# The rows, a column, and its mean and unit.
EXPECTED = {
    "closing_line.out": (7, "Elev", 0.147, "m"),
    "commented_units_as_names.txt": (8, "WSPD", 4.75, "m/s"),
    "energyplus.csv": (6, "ROOM:Zone Mean Air Temperature [C](Hourly)", 135.742 / 6, "C"),
    "fluent.out": (8, "outlet-temp", 319.1107, None),
    "jaamsim_list_cell.dat": (6, '[Stats].EntityTimeAverage("Drill")', 64.73 / 6, "min"),
    "labview.lvm": (8, "Force", 2.44275, "N"),
    "legend_below.csv": (8, "beam", 314.9125, None),
    "numbered_units_row.csv": (6, "temp", 4154.2 / 6, "K"),
    "padded_settings.csv": (8, "Output (W)", 292.4875, "W"),
    "percent_header.txt": (8, "start", 1.75, None),
    "preamble_no_header.dat": (8, "column 1", -0.825, None),
    "rdb.txt": (8, "flow_va", 186.5, None),
    "semicolon_lists.csv": (5, "size", 10, None),
    "tecplot_refused.dat": (8, "cf", 0.00331375, None),
    "tecplot_zone_as_header.dat": (8, "cp", -0.387875, None),
    "toa5.dat": (6, "Air_Avg", 71.86 / 6, "Deg C"),
    "units_above_lost.csv": (8, "HRR", 499.7625, "kW"),
    "units_above_names.csv": (8, "TC_door", 191.7875, "C"),
    "xvg.xvg": (8, "Potential", -850.852125, "kJ/mol"),
}
XY = {"x": [1, 2, 3], "y": [4.5, 5, 6]}


@pytest.mark.parametrize("name", EXPECTED)
def test_each_file_gives_its_rows_values_and_units(name):
    rows, column, mean, unit = EXPECTED[name]
    table = tables.read(FOLDER / name)
    assert (table.rows, table.units.get(column), table.strays) == (rows, unit, {})
    assert table.frame[column].mean() == pytest.approx(mean, rel=1e-12)
    again = tables.read(FOLDER / name, **table.options)
    assert (again.frame.equals(table.frame), again.units) == (True, table.units)


@pytest.mark.parametrize("name", EXPECTED)
def test_the_first_edition_reads_each_otherwise_and_says_so(name):
    try:
        earlier = tables.read(FOLDER / name, edition=1)
    except InputError:
        return
    today = tables.read(FOLDER / name)
    assert not earlier.frame.equals(today.frame) or earlier.units != today.units
    assert editions.DATA_BLOCK.text in earlier.missed_corrections


@pytest.mark.parametrize(
    "content",
    [
        "x,y\n1,4.5\n2,5\n3,6\n\ny: the height\n\nGauge desk, 2011-2019\n",
        "x y\n1 4.5\n2 5\n3 6\nRun finished\n",
        "x y\n1 4.5\n2 5\n3 6\n\nMinimum at node 1 4.5\n",
        "3 rows follow\nx y\n1 4.5\n! restarted here\n2 5\n3 6\n",
        "Source,Site,Height\nSynthetic,Ridge,310\nx,y,\n1,4.5,\n2,5,\n3,6,\n",
        "1 2\nx y\n1 4.5\n2 5\n3 6\n",
        "# Column 1: x\n# Column 2: y\n1 4.5\n2 5\n3 6\n",
        "#! FIELDS x y\n#! SET min 0\n1 4.5\n2 5\n3 6\n",
        '(title "Speed")\n(labels "x" "y")\n\n((xy/key/label "line")\n1\t4.5\n2\t5\n3\t6\n)\n',
        "% Model: bar\n% x,y\n1,4.5\n2,5\n3,6\n",
        "x\ty\n16s\t16s\n1\t4.5\n2\t5\n3\t6\n",
        "x\t\ty\n1\t4.5\n2\t5\n3\t6\n",
        "#x\ty\n1\t\t4.5\n2\t\t5\n3\t\t6\n",
        "!\tx\t\ty\n1\t4.5\t\n2\t5\t\n3\t6\t\n",
        "x\ty\n1    4.5\n2\t5\n3\t6\n",
        "Data:  x    y\n       1    4.5\n       2    5\n       3    6\n",
        "x y\n1 4.5\n2 5 # checked twice\n3 6\n",
        'TITLE="A zone" VARIABLES="x", "y", ZONE T="bar" I=3\n1 4.5\n2 5\n3 6\n',
        "x,y\n-,-\n1,4.5\n2,5\n3,6\n",
        "x,y\nint,float\n1,4.5\n2,5\n3,6\n",
        "x,y\nPlace along the bar,Height of the bar\n1,4.5\n2,5\n3,6\n",
        "Operator,lead\nSample,steel\nx,y\n1,4.5\n2,5\n3,6\n",
        "Wind tunnel\nx y\n1 4.5\n2 5\n3 6\n3 rows\n",
        "Lat,Lon\n39.7,-105.1\nx,y\n1,4.5\n2,5\n3,6\n",
        "x,y\n(1),(2)\n1,4.5\n2,5\n3,6\nMin,0.1\nMax,9\nMean,4\n",
        "x,y\ns,kW\n1,4.5\n2,5\nx,y\ns,kW\n3,6\n",
        "".join(f"option {n},{n}\n" for n in range(300)) + "\nx,y\n1,4.5\n2,5\n3,6\n",
        "".join(f"option_{n} = {n}\n" for n in range(300)) + "x;y\n1;4,5\n2;5\n3;6\n",
    ],
    ids=lambda content: content[:40],
)
def test_whatever_stands_around_the_block_is_told_from_it(columns, content):
    assert columns(content) == XY


@pytest.mark.parametrize("word", ["ND", "<0.5", "dry hole", "kaputt", "F", "no"])
@pytest.mark.parametrize("count", [1, 3, 30, 1500])
def test_rows_whose_first_cells_are_words_stay_data(read, word, count):
    content = "Well name,Nitrate in the water\n" + "".join(f"W{n},{word}\n" for n in range(count)) + "Elm,3.5\nFir,2\n"
    table = read(content, missing=[word])
    assert (table.rows, list(table.frame["Nitrate in the water"][-2:])) == (count + 2, [3.5, 2])
    assert (read(content).rows, read(content).names) == (count + 2, table.names)


@pytest.mark.parametrize("row", ["west,failed", "% load,1.5,2", "Max,4.5,3", "dry,lost,not logged"])
@pytest.mark.parametrize("at", [0, 2])
def test_an_odd_row_at_either_end_of_the_data_is_kept(read, row, at):
    rows = ["north,1.5,2", "south,7.5,4"]
    rows.insert(at, row)
    assert read("\n".join(["site,a,b", *rows])).frame["site"].to_list() == [each.split(",")[0] for each in rows]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("t,P\ns,kW\n1,2\n2,3\nt,P\ns,W\n3,4000\n", "Line 6 gives 'P' in 'W', but the rows above are in kW"),
        ("Wind tunnel\nalpha lift\n1 4.5\n2 5\n3 6\n", "Either of lines 1 and 2 may hold the names"),
        ("┌───┬───┐\n│ a │ b │\n", "drawn or typeset"),
    ],
)
def test_what_cannot_be_told_is_refused(refusal, content, cause):
    assert cause in str(refusal(content))


def test_a_row_that_may_be_header_or_data_is_asked_about_and_each_answer_cures_it(read, refusal):
    content = "well,depth,flow\nAlder,shallow,brisk\nElm,3.5,1\nFir,2,7\n"
    error = refusal(content)
    assert (error.parameter, error.file_lines[1]["taken_as"]) == ("first_line", "in doubt")
    assert all(cure in str(error) for cure in ("first_line to 2", "header_line to 2", "first_line to 3"))
    assert read(content, header_line=2).names == ["Alder", "shallow", "brisk"]
    assert read(content, first_line=2).rows == 3
    assert list(read(content, first_line=3).numbers("depth")) == [3.5, 2]


@pytest.mark.parametrize("second", ["u,v\n7,8\n9,10\n", "u,v,w\n7,8,1\n9,10,2\n4,2,0\n"])
def test_two_tables_need_a_choice_and_each_answer_cures_the_file(read, columns, refusal, second):
    content = "x,y\n1,4.5\n2,5\n3,6\n\n" + second
    assert "set last_line to 4. To read the next, set first_line to 7" in str(refusal(content))
    assert columns(content, last_line=4) == XY
    assert list(read(content, first_line=7).numbers("v"))[:2] == [8, 10]


def test_a_small_table_above_a_large_one_is_pointed_out(read):
    table = read("month,year\n1,2007\n2,2011\nt,a,b\n" + "".join(f"{n},1.5,2\n" for n in range(20)))
    assert (table.names, table.rows) == (["t", "a", "b"], 20)
    assert "set last_line to 3" in " ".join(table.notes)


def test_the_first_line_and_the_units_line_can_be_chosen(read, refusal):
    content = "x,y\nfurlongs,firkins\n0,9\n1,4.5\n2,5\n3,6\n"
    assert "set units_line to 2" in " ".join(read(content).notes)
    table = read(content, units_line=2, first_line=4)
    assert (table.frame.to_dict(as_series=False), table.units) == (XY, {"x": "furlongs", "y": "firkins"})
    assert [line["taken_as"] for line in table.file_lines] == ["names", "units", "left out", "data", "data", "data"]
    assert read("x,y\n-,-\n-,-\n1,2\n").rows == 3
    assert read("KG,KW\nx,y\n1,2\n").units == {"x": "kg", "y": "KW"}
    assert read("s,kW\nx,y\n1,2\n", units_line=0).units == {}
    assert refusal(content, header_line=3, first_line=2).parameter == "first_line"
    assert refusal(content, units_line=40).parameter == "units_line"


def test_a_long_file_shows_its_first_and_last_lines(read):
    lines = read("Synthetic run\nx,y\n" + "1.5,2\n" * 200_000 + "\nThe run has ended.\n").file_lines
    marks = {line["number"]: line["taken_as"] for line in lines}
    assert len(marks) < 50
    assert [marks[n] for n in (1, 2, 3, 200_002, 200_003, 200_004)] == [
        *("left out", "names", "data"),
        *("data", "blank", "left out"),
    ]


def test_units_lined_up_over_fixed_columns_find_their_own(read):
    assert read(
        "  time  ratio   power\n     s             kW\n   0.0   0.50    12.5\n   1.0   0.25    13.0\n"
    ).units == {
        "time": "s",
        "power": "kW",
    }


def test_an_even_scale_names_the_columns_below_it(read):
    assert read("turbine,0.0,0.5,1.0,1.5\nsmall,0,0,1,7\nlarge,0,2,9,30\n").names[-2:] == ["1.0", "1.5"]


def test_a_few_like_lines_among_many_others_are_not_taken_for_the_table(refusal):
    ragged = "".join(f"{n}" + " word" * (3 + n) + "\n" for n in range(30))
    assert "Found no table" in str(refusal(ragged + "1 2\n3 4\n"))


def test_units_above_the_names_keep_kilowatts_from_watts(read):
    model = read("s,kW,C\nt,HRR,T\n0,1,20\n1,2,21\n2,4,23\n")
    system = read("t,HRR,T\ns,W,Deg C\n0,1,20\n1,3,22\n2,4,23\n")
    with pytest.raises(InputError, match="in kW in the model data and in W"):
        stats.analyze("two-sample-t", model=model, system=system, variables=["HRR"])
    assert "T" in stats.analyze("two-sample-t", model=model, system=system, variables=["T"]).variables


@pytest.mark.parametrize(
    ("content", "former", "name"),
    [
        ("% start\tend\n0.5\t1\t\n1\t2\t\n", "column 2", "end"),
        ("% time,y\n0.5,1\n1,2\n", "% time", "time"),
        ('variables="x","cf"\n0.5 1\n1 2\n', "column 2", "cf"),
    ],
)
def test_a_name_that_the_first_edition_gave_still_finds_its_column(read, content, former, name):
    table, earlier = read(content), read(content, edition=1)
    assert table.match(former) == name
    assert list(table.numbers(former)) == list(earlier.numbers(former))


ZONES = 'TITLE = "Synthetic"\nVARIABLES = "x"\n"y"\nZONE T="coarse"\n I=2, J=1\n1 4.5\n2 5\nzone, t="fine"\n3, 6\n'


def test_tecplot_zones_become_a_column_or_are_chosen_like_sheets(read, columns):
    assert columns(ZONES) == XY | {"zone": ["coarse", "coarse", "fine"]}
    assert read(ZONES).sheets == ("coarse", "fine")
    assert columns(ZONES, sheet="fine") == columns(ZONES, sheet=2) == {"x": [3], "y": [6]}


@pytest.mark.parametrize(
    "content",
    [
        "VARIABLES = x y\nZONE I=3, DATAPACKING=BLOCK\n1 2 3 4.5\n5 6\n",
        "VARIABLES = x,\n y\nZONE N=3, E=1, F=FEPOINT, ET=TRIANGLE\n1 4.5\n2 5\n3 6\n1 2 3\n",
        "VARIABLES = x y\nZONE N=3, E=1, F=FEBLOCK\n1 2 3\n4.5 5 6\n1 2 3\n",
        "VARIABLES = x y\nZONE I=3\n1\n4.5\n2\n5\n3\n6\n",
        '# variables="x","y"\nzone\n1 4.5\n# a remark\n2 5\n3 6\n',
    ],
)
def test_the_packings_of_tecplot(columns, content):
    assert columns(content) == XY


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("VARIABLES = a b c d\n1 2\n3 4\n", "Line 2 has 2 numbers, but VARIABLES names 4"),
        ("VARIABLES = a b\nZONE I=3, F=BLOCK\n1 2 3 4\n", "declares 3 points"),
        ("VARIABLES = a b\nZONE I=2, F=BLOCK, VARLOCATION=([2]=CELLCENTERED)\n1 2 3\n", "for cells"),
        ("VARIABLES = a b\nZONE\n1 2\nVARIABLES = c d\nZONE\n3 4\n", "Set sheet"),
        ("VARIABLES = a b\nZONE\n999999999*1\n", "repeats a number"),
    ],
)
def test_tecplot_data_that_do_not_fit_their_declaration_are_refused(refusal, content, cause):
    assert cause in str(refusal(content))


def test_an_xvg_of_one_quantity_is_named_by_its_axis(read):
    table = read('@ xaxis label "Time (ns)"\n@ yaxis label "RMSD (nm)"\n@TYPE xy\n0 0.1\n1 0.2\n&\n')
    assert (table.names, table.units, table.rows) == (["Time (ns)", "RMSD"], {"Time (ns)": "ns", "RMSD": "nm"}, 2)


def test_labview_segments_follow_each_other_unless_their_units_differ(read, refusal):
    content = (FOLDER / "labview.lvm").read_text()
    segment = "\n" + content[content.index("Channels") :]
    assert read(content + segment).rows == 16
    assert "other channels or units" in str(refusal(content + segment.replace("\tN\t", "\tkN\t")))


def test_energyplus_midnight_belongs_to_the_next_day():
    times = [row[0] for row in tables.read(FOLDER / "energyplus.csv").preview()]
    assert times[2:5] == ["2001-03-14 23:00:00", "2001-03-15 00:00:00", "2001-03-15 01:00:00"]
