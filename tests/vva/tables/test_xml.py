import pytest

from vva import editions
from vva.tables import Limits

DECLARED = '<?xml version="1.0" encoding="UTF-8"?>\n'
FCD = """<fcd-export xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" xsi:noNamespaceSchemaLocation="fcd.xsd">
  <timestep time="0.00"/>
  <timestep time="1.00"><vehicle id="1.1" speed="5.5"/></timestep>
  <timestep time="2.00">
    <vehicle id="1.1" speed="6.5"/><vehicle id="1.10" speed="2"/>
    <person id="p" speed="1"/>
  </timestep>
</fcd-export>
"""


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_attributes_and_single_children_are_columns(columns, encoding):
    content = """<tripinfos><tripinfo id="é" duration="43.5"><emissions CO2="7"/></tripinfo>
        <!-- a comment --><tripinfo id="b" duration="1.234" stops="2"/></tripinfos>"""
    expected = {"id": ["é", "b"], "duration": [43.5, 1.234], "stops": [None, 2], "emissions.CO2": [7, None]}
    assert columns(content.encode(encoding)) == expected


def test_the_attributes_of_ancestors_go_to_every_row_within(read, columns):
    assert columns(FCD) == {"time": [1, 2, 2], "id": ["1.1", "1.1", "1.10"], "speed": [5.5, 6.5, 2]}
    assert (read(FCD).sheets, read(FCD).options["sheet"]) == (("timestep", "vehicle"), "vehicle")
    assert columns(FCD, sheet="person") == {"time": [2], "id": ["p"], "speed": [1]}
    assert read(FCD, sheet=1).rows == 3


def test_an_ancestor_yields_a_name_to_the_row(columns):
    content = '<meandata><interval begin="0" id="all"><edge id="a" v="1"/><edge id="b" v="2"/></interval></meandata>'
    assert columns(content) == {"begin": [0, 0], "interval.id": ["all", "all"], "id": ["a", "b"], "v": [1, 2]}


def test_children_with_text_are_columns_whatever_their_namespace(read):
    table = read("""<r:runs xmlns:r="urn:runs" xmlns="urn:values">
      <r:run><s><v unit="km/h">1<!-- -->5</v></s><s><v unit="km/h"><![CDATA[2]]></v></s><site>A &amp; B</site></r:run>
      <r:run><site>C</site><s><v unit="km/h"> 3 </v></s></r:run></r:runs>""")
    assert table.frame.to_dict(as_series=False) == {"site": ["A & B", "A & B", "C"], "v": [15, 2, 3]}
    assert table.units == {"v": "km/h"}


def test_ancestors_without_values_are_numbered(columns):
    assert columns("<a><set><v>5</v><v>6</v></set><set><v>7</v></set></a>") == {"set": [1, 1, 2], "v": [5, 6, 7]}


def test_a_stray_word_is_reported_with_its_line(read):
    assert "line 4 has 'x'" in read('<a>\n<b v="1"/>\n<b v="2"/>\n<b v="x"/>\n</a>').strays["v"]


def test_without_a_repeated_element_one_must_be_chosen(columns, refusal):
    content = '<statistics><vehicles loaded="40"/><teleports total="2"/></statistics>'
    assert refusal(content).parameter == "sheet"
    assert columns(content, sheet="statistics") == {"vehicles.loaded": [40], "teleports.total": [2]}


def test_a_wrong_encoding_is_cured_by_the_option(columns, refusal):
    content = (DECLARED + '<a><b v="é"/><b v="ü"/></a>').encode("cp1252")
    assert refusal(content).parameter == "encoding"
    assert columns(content, encoding="cp1252") == columns(content.replace(b"UTF-8", b"ISO-8859-1")) == {"v": ["é", "ü"]}


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (FCD[:-30], "cut short at line"),
        ("<!DOCTYPE html><p>1<p>2", "web page"),
        ("<table><tr><td>1</td><td>2</td></tr></table>", "web page"),
        ("<div><table><tr><td>1</td><td>2</td></tr></table></div>", "web page"),
        (DECLARED + '<Workbook xmlns="urn:schemas-microsoft-com:office:spreadsheet"><Row/></Workbook>', "Excel 2003"),
        ('<a xmlns:x="http://www.w3.org/2001/XInclude"><x:include href="b"/><b v="1"/></a>', "no link is followed"),
        ('<!DOCTYPE a [<!ENTITY e "5">]><a><b v="&e;"/><b v="1"/></a>', "never resolved"),
        ("<a><b/><b/></a>", "no values"),
    ],
)
def test_a_refusal_names_its_cause(refusal, content, cause):
    assert cause in str(refusal(content))


def test_no_other_file_is_loaded(columns, refusal, tmp_path):
    (value := tmp_path / "value").write_text("5")
    (rules := tmp_path / "rules.dtd").write_text('<!ENTITY e "5"><!ATTLIST b w CDATA "9">')
    typed = f'<!DOCTYPE a SYSTEM "{rules.as_uri()}">'
    assert columns(typed + '<a><b v="1"/><b v="2"/></a>') == {"v": [1, 2]}
    for content in (
        typed + '<a><b v="1&e;0"/><b v="2"/></a>',
        typed + "<a><b>1&e;0</b><b>2</b></a>",
        f'<!DOCTYPE a [<!ENTITY e SYSTEM "{value.as_uri()}">]><a><b>&e;</b><b>2</b></a>',
    ):
        assert "never resolved" in str(refusal(content))


@pytest.mark.parametrize("limit", [{"rows": 2}, {"columns": 2}, {"cell_bytes": 3}, {"json_depth": 2}])
def test_the_limits_hold(refusal, limit):
    assert f"VVA_MAX_{next(iter(limit)).upper()}" in str(refusal(FCD, limits=Limits(**limit)))


@pytest.mark.parametrize("content", ["<DATE>,<OPEN>\n1,2\n3,4\n", "<x> <y>\n1 2\n3 4\n"])
def test_names_in_angle_brackets_are_not_xml(read, content):
    assert read(content).frame.rows() == [(1, 2), (3, 4)]


def test_the_first_edition_took_undeclared_xml_for_text(read):
    content = "<a>\n<b>1</b>\n<b>2</b>\n</a>\n"
    old = read(content, edition=1)
    assert old.frame.to_dict(as_series=False) == {"<a>": ["<b>1</b>", "<b>2</b>", "</a>"]}
    assert editions.FURTHER_FORMATS.text in old.missed_corrections
    assert read(content).frame.rows() == [(1,), (2,)]


@pytest.mark.parametrize("cell", ["<v>1<br/>5</v>", "<v>1<br/>5<br/> </v>"])
def test_text_after_an_inner_element_is_left_out_with_a_note(read, cell):
    note = "Left out the text that follows an inner element within 'v'."
    assert note in read(f"<runs><run>{cell}</run><run><v>2</v></run></runs>").notes
    assert not any("inner element" in each for each in read(FCD).notes)
