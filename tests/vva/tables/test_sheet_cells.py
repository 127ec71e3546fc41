"""A sheet gives the numbers of its CSV, or says which cell stands in the way."""

import io
import struct
import zipfile
from datetime import datetime

import openpyxl
import pytest
import xlsxwriter
import xlwt

from vva import editions
from vva.tables.formats.sheet_scans import number_formats

RUNS = [["site", "a", "b"], ["north", 1.5, 4], ["south", 2.5, 7], ["east", 4.25, 9]]
WITH_FORMULAS = [["a", "b", "sum"], [1, 2, "=A2+B2"], [3, 5, "=A3+B3"]]


def saved(write):
    write(file := io.BytesIO())
    return file.getvalue()


def cells(rows):
    """A cell is a value, or a value with its number format."""
    for row, values in enumerate(rows):
        for column, cell in enumerate(values):
            if cell is not None:
                yield row, column, *(cell if isinstance(cell, tuple) else (cell, "General"))


def by_openpyxl(rows, adjust=lambda sheet: None):
    book = openpyxl.Workbook()
    for row, column, value, code in cells(rows):
        book.active.cell(row + 1, column + 1, value).number_format = code
    adjust(book.active)
    return saved(book.save)


def by_xlsxwriter(rows, adjust=lambda sheet: None, **options):
    with xlsxwriter.Workbook(file := io.BytesIO(), options) as book:
        sheet = book.add_worksheet()
        for row, column, value, code in cells(rows):
            sheet.write(row, column, value, book.add_format({"num_format": code}))
        adjust(sheet)
    return file.getvalue()


def by_xlwt(rows, adjust=lambda sheet: None):
    book = xlwt.Workbook()
    book.add_sheet("Cover").write(0, 0, "Results")
    sheet = book.add_sheet("Runs")
    for row, column, value, code in cells(rows):
        value = xlwt.Formula(value[1:]) if str(value).startswith("=") else value
        sheet.write(row, column, value, xlwt.easyxf(num_format_str=code))
    adjust(sheet)
    return saved(book.save)


def zipped(parts):
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return file.getvalue()


def edited(workbook, part, old, new):
    with zipfile.ZipFile(io.BytesIO(workbook)) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    assert old in parts[part]
    return zipped(parts | {part: parts[part].replace(old, new, 1)})


def ods(*rows, columns=""):
    spaces = " ".join(f'xmlns:{n}="urn:oasis:names:tc:opendocument:xmlns:{n}:1.0"' for n in ("office", "table", "text"))
    header = "".join(ods_cell('office:value-type="string"', name) for name in ("run", "load (%)"))
    body = "".join(
        row if "table-row" in row else f"<table:table-row>{row}</table:table-row>" for row in (header, *rows)
    )
    content = (
        f"<office:document-content {spaces}><office:body><office:spreadsheet>"
        f'<table:table table:name="Runs">{columns}{body}</table:table>'
        "</office:spreadsheet></office:body></office:document-content>"
    )
    kind = "application/vnd.oasis.opendocument.spreadsheet"
    return zipped({"mimetype": kind, "META-INF/manifest.xml": "<manifest/>", "content.xml": content})


def ods_cell(attributes, shown=None):
    return f"<table:table-cell {attributes}>{'' if shown is None else f'<text:p>{shown}</text:p>'}</table:table-cell>"


def ods_number(value, kind="float", more="", shown=None):
    return ods_cell(f'office:value-type="{kind}" office:value="{value}" {more}', shown)


def percent(*values):
    return [(value, "0.0%") for value in values]


def noted(table, *words):
    return any(all(word in note for word in words) for note in table.notes)


@pytest.mark.parametrize("write", [by_openpyxl, by_xlsxwriter, by_xlwt])
def test_percent_cells_read_as_their_text_does_in_a_csv(read, write):
    shares = (0.07, 0.123456789012, 1, -0.575)
    rows = [[], [None, "load (%)", "share", "signed (%)"], *([None, *percent(x, x), (x, '0.0"%"')] for x in shares)]
    table = read(write(rows))
    assert table.frame.to_dict(as_series=False) == {
        "load (%)": [7, 12.3456789012, 100, -57.5],
        "share": list(shares),
        "signed (%)": list(shares),
    }
    assert table.units == {"load (%)": "%", "share": "fraction", "signed (%)": "%"}


def test_the_first_edition_keeps_the_stored_fractions(read):
    table = read(by_xlsxwriter([["load (%)", "share"], percent(0.775, 0.5), percent(1, 0.25)]), edition=1)
    assert (table.frame.rows(), table.units) == ([(0.775, 0.5), (1, 0.25)], {"load (%)": "%"})
    assert editions.PERCENT_CELLS.text in table.missed_corrections


def test_percent_cells_under_a_row_of_units_and_among_other_cells(read):
    rows = [
        ["wait", "load", "mixed", "spelt"],
        ["min", "%"],
        [1.5, *percent(0.775, 0.25, 0.25)],
        [2.5, 80, 0.5, "12.5%"],
    ]
    table = read(by_xlsxwriter(rows))
    assert table.frame.rows() == [(1.5, 77.5, 0.25, 0.25), (2.5, 80, 0.5, 0.125)]
    assert table.units == {"wait": "min", "load": "%", "spelt": "fraction"}
    assert noted(table, "'mixed' mixes", "row 3", "row 4")


def test_names_in_percent_format_stay_as_they_were(read):
    table = read(by_xlsxwriter([["site", *percent(0.05, 1)], *RUNS[1:]]), header_line=1)
    assert table.names == ["site", "0.05", "1"]


@pytest.mark.parametrize(
    ("code", "value", "is_percent"),
    [
        ("0.0 %", 0.5, True),
        (r"0.0\%", 0.5, False),
        ("0.0_%", 0.5, False),
        ('0 "in %;"', 0.5, False),
        ("[$%-409]0", 0.5, False),
        ('0%;[Red](0%);"-"', 0, True),
        ("0%;0.0", -0.5, False),
        ("[<1]0%;0", 0.5, True),
        ("[<1]0%;0", 50, False),
    ],
)
def test_which_formats_show_a_percentage(code, value, is_percent):
    assert number_formats.shows_percent(code, value) == is_percent


@pytest.mark.parametrize("write", [by_openpyxl, by_xlsxwriter, by_xlwt])
def test_a_formula_that_was_never_calculated_is_refused_by_name(refusal, write):
    said = str(refusal(write(WITH_FORMULAS)))
    assert all(words in said for words in ("The cell C2", "The same goes for C3", "recalculate"))


@pytest.mark.parametrize(
    ("rows", "cell"),
    [
        ([["x"], [1], [2], ["=A3*2"]], "A4"),
        ([["x", "y"], ["=1+1", "=2+2"]], "A2"),
        ([["x", '="y"'], [1, 2], [3, 4]], "B1"),
        ([*RUNS, ["west", "=B4*2", "=C4*2"]], "B5"),
    ],
)
def test_no_row_or_name_is_lost_to_a_formula(refusal, rows, cell):
    assert f"The cell {cell}" in str(refusal(by_openpyxl(rows)))


def test_the_first_edition_reads_such_formulas_as_it_did(read):
    for write, sums in ((by_xlsxwriter, [0, 0]), (by_openpyxl, [None, None])):
        table = read(write(WITH_FORMULAS), edition=1)
        assert table.frame["sum"].to_list() == sums
        assert editions.SHEET_CELLS.text in table.missed_corrections


@pytest.mark.parametrize("write", [by_openpyxl, by_xlsxwriter])
@pytest.mark.parametrize(
    ("rows", "options"),
    [
        ([*RUNS, ["Total", "=SUM(B2:B4)", "=SUM(C2:C4)"], ["Max", "=MAX(B2:B4)"]], {}),
        ([*RUNS, [None, "=SUM(B2:B4)", "=SUM(C2:C4)"]], {"total_row": True}),
        ([*RUNS, ["west", "=B4*2", 1]], {"last_line": 4}),
        ([['="Runs of "&TODAY()'], [], *RUNS], {}),
        ([RUNS[0], [*RUNS[1], None, "=B2*2"], *RUNS[2:]], {}),
    ],
)
def test_a_formula_outside_the_table_does_no_harm(read, write, rows, options):
    assert read(write(rows), **options).frame.rows() == [tuple(row) for row in RUNS[1:]]


def test_saved_results_are_read_even_if_they_are_zero_or_empty(read, columns):
    calculated = edited(by_xlsxwriter(WITH_FORMULAS), "xl/workbook.xml", b' fullCalcOnLoad="1"', b"")
    calculated = edited(calculated, "xl/worksheets/sheet1.xml", b"><f>A2+B2</f><v>0</v>", b' t="str"><f>""</f><v></v>')
    assert columns(calculated)["sum"] == [None, 0]

    def give_results(sheet):
        for row, result in enumerate([2.5, 0, 4], 1):
            sheet.write_formula(row, 2, "=B2", None, result)

    table = read(by_xlsxwriter(RUNS, give_results))
    assert table.frame["b"].to_list() == [2.5, 0, 4]
    assert noted(table, "Took the 0 in C3")


def test_an_error_is_a_missing_cell_with_a_note(read):
    workbook = by_openpyxl([["x"], [1.5], ["#DIV/0!"], [2.5], ["#REF!"]])
    table = read(workbook)
    assert table.frame["x"].to_list() == [1.5, None, 2.5, None]
    assert noted(table, "A3 (#DIV/0!) and A5 (#REF!)")
    assert read(workbook, edition=1).frame["x"].to_list() == [1.5, 2.5]


def test_hidden_and_merged_cells_are_read_as_in_a_csv_with_a_note(read):
    def adjust(sheet):
        sheet.row_dimensions[3].hidden = sheet.row_dimensions[4].hidden = sheet.column_dimensions["B"].hidden = True
        sheet.merge_cells("A2:A3")

    table = read(by_openpyxl(RUNS, adjust))
    assert table.frame.rows() == [("north", 1.5, 4), (None, 2.5, 7), ("east", 4.25, 9)]
    assert noted(table, "2 hidden or filtered rows", "3 to 4")
    assert noted(table, "1 hidden column", ": B.")
    assert noted(table, "A2:A3 are merged")


def test_errors_and_hidden_cells_of_xls(read):
    def adjust(sheet):
        sheet.row(2).hidden = sheet.col(1).hidden = True
        sheet.row(4).set_cell_error(2, "#NUM!")

    table = read(by_xlwt([*RUNS, ["west", 3]], adjust))
    assert table.frame["b"].to_list() == [4, 7, 9, None]
    assert [noted(table, words) for words in ("C5 (#NUM!)", "it: 3.", "it: B.")] == [True] * 3


def test_the_cells_of_ods(read, refusal):
    twice = f"{ods_number(1)}{ods_number(0.07, 'percentage')}"
    failed = ods_number(2) + ods_number(0, more='table:formula="of:=1/0"', shown="#DIV/0!")
    zero = ods_number(3) + ods_number(0, more='table:formula="of:=1-1"', shown="0")
    table = read(
        ods(
            f'<table:table-row table:number-rows-repeated="2" table:visibility="filter">{twice}</table:table-row>',
            failed,
            zero,
            columns='<table:table-column/><table:table-column table:visibility="collapse"/>',
        )
    )
    assert table.frame["load (%)"].to_list() == [7, 7, None, 0]
    assert [noted(table, words) for words in ("B4 (#DIV/0!)", "it: 2 to 3.", "it: B.")] == [True] * 3
    assert "The cell B3" in str(refusal(ods(twice, ods_number(2) + ods_cell('table:formula="of:=[.B2]*2"'))))


def test_the_cells_of_xlsb(read):
    def record(kind, body=b""):
        return bytes([kind] if kind < 128 else [kind & 127 | 128, kind >> 7]) + bytes([len(body)]) + body

    def text(value):
        return struct.pack("<I", len(value)) + value.encode("utf-16-le")

    def row(number, *, hidden=False):
        return record(0, struct.pack("<IIHBBBI", number, 0, 300, 0, 16 * hidden, 0, 0))

    styles = b"".join(record(47, struct.pack("<HH12x", 0, number)) for number in (0, 10))
    sheet = [
        *(record(129), record(148, struct.pack("<4I", 0, 3, 0, 0)), record(145)),
        *(row(0), record(6, bytes(8) + text("load (%)"))),
        *(row(1, hidden=True), record(5, struct.pack("<IId", 0, 1, 0.07))),
        *(row(2), record(3, bytes(8) + b"\x07")),
        *(row(3), record(5, struct.pack("<IId", 0, 1, 0.5)), record(146), record(130)),
    ]
    kind = "http://schemas.openxmlformats.org/officeDocument/2006/relationships/worksheet"
    relation = f'<Relationship Id="rId1" Type="{kind}" Target="worksheets/sheet1.bin"/>'
    parts = {
        "xl/workbook.bin": record(156, bytes(8) + text("rId1") + text("Runs")) + record(144) + record(132),
        "xl/_rels/workbook.bin.rels": f"<Relationships>{relation}</Relationships>",
        "xl/styles.bin": record(617, struct.pack("<I", 2)) + styles + record(618),
        "xl/worksheets/sheet1.bin": b"".join(sheet),
    }
    table = read(zipped(parts))
    assert table.frame["load (%)"].to_list() == [7, None, 50]
    assert [noted(table, words) for words in ("A3 (#DIV/0!)", "it: 2.")] == [True] * 2


def test_dates_from_1904_on(columns):
    moments = [datetime(2024, 1, 31, 8), datetime(2024, 2, 1, 9, 30)]  # noqa: DTZ001
    workbook = by_xlsxwriter([["at"], *([(moment, "yyyy-mm-dd hh:mm")] for moment in moments)], date_1904=True)
    assert columns(workbook) == {"at": moments}


def test_a_document_type_is_refused_and_its_entities_stay_unresolved(refusal):
    declared = b'<!DOCTYPE styleSheet [<!ENTITY code "0%">]><styleSheet'
    assert "declares a document type" in str(
        refusal(edited(by_xlsxwriter(RUNS), "xl/styles.xml", b"<styleSheet", declared))
    )


def locked_xlsx():
    """Excel keeps the encrypted zip as a stream of the older format's container."""
    container = saved(lambda file: xlwt.CompoundDoc.XlsDoc().save(file, bytes(range(256))))
    old, new = (
        struct.pack("<64sH", name.encode("utf-16-le"), 2 * len(name) + 2) for name in ("Workbook", "EncryptedPackage")
    )
    return container.replace(old, new)


def locked_xls():
    start, file_pass = struct.pack("<4H12x", 0x809, 16, 0x600, 5), struct.pack("<5H48x", 0x2F, 54, 1, 1, 1)
    return saved(lambda file: xlwt.CompoundDoc.XlsDoc().save(file, start + file_pass))


def locked_ods():
    entry = b"<manifest:file-entry><manifest:encryption-data></manifest:encryption-data></manifest:file-entry>"
    return edited(ods(), "META-INF/manifest.xml", b"<manifest/>", entry)


@pytest.mark.parametrize("write", [locked_xlsx, locked_xls, locked_ods])
def test_a_workbook_with_a_password_is_refused_as_locked(refusal, write):
    assert "locked with a password" in str(refusal(write()))


def test_of_sheets_whose_names_are_alike_the_exact_one_is_read_or_else_the_last(read):
    def add_twin(sheet):
        sheet.parent.copy_worksheet(sheet).title = "Sheet "

    book = by_openpyxl(RUNS, add_twin)
    assert [read(book, sheet=name).options["sheet"] for name in ("Sheet", "sheet")] == ["Sheet", "Sheet "]
