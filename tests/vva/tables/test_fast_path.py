"""The fast path against the general path."""

import json
import os
import random
from dataclasses import replace

import polars as pl
import pytest

from vva import InputError
from vva.tables import decoding, fast_path

# TEST_ROUNDS=50 makes a long run of it.
ROUNDS = int(os.environ.get("TEST_ROUNDS", "1"))
ODD = [
    *("", "NA", "nan", "-", " 1", "2 ", '"3"', '"1,5"', '"a""b"', 'a"b', "1,2", "x", "1e999", "#c", "---", "1.234"),
    *("9007199254740993", "Total", '""', "\n", "\n\n", '"\n"', "5%", "N/A", "# c", "\t", "+.5", "\ufeff1", '"NA"'),
    *("1,234", "1.5", "1.234,5", "1,234.5", "-999", "-999,0", "5,", ",5", "-0", "inf", "1,5e999", "Average", "é", "."),
    *("100,200,300", "(3,4)", "1 234", "\x0c", "\xa0", "Note: see below", "x^2", "n.a.", "1D+03", "0,5", " NA"),
]
NUMBERS = [
    lambda r: f"{r.random():.4f}",
    lambda r: f"{r.gauss(0, 50):.2f}",
    lambda r: f"{r.uniform(1, 900):.3f}",
    lambda r: f"{r.gauss(0, 1):.3E}",
    lambda r: str(r.randrange(99)),
    lambda r: r.choice(["1", "2", "1.125", "2.5"]),
]
OTHERS = [lambda r: r.choice("uvx"), lambda r: r.choice(["é", "a.b", "v1.2"]), lambda r: f"{r.randint(13, 28)}.01.2024"]
OPTIONS = {
    "decimal_mark": ["point", "comma"],
    "missing": [["-999"], ["x", "-999.0"], ["1,2", "-"], ["0.5", "0,5"]],
    "last_line": [4, 30, 105],
    "text_columns": [["a"]],
    "total_row": [True, False],
}


def outcome(read, content, **options):
    try:
        table = read(content, **options)
    except InputError as error:
        return str(error)
    return json.dumps([table.describe(), table.preview(1000), dict(table.strays)], allow_nan=False)


def random_file(rng):
    width, sign, end = rng.randint(1, 4), rng.choice([*",,\t\t;;; ", "   "]), rng.choice(["\n", "\r\n"])
    mark = rng.choice({",": ".", ";": ",,,."}.get(sign, ".,"))
    columns, count = [], rng.choice([3, 30, 140])
    for _ in range(width):
        make = rng.choice(NUMBERS * 2 + OTHERS)
        own = "." if make in OTHERS or rng.random() < 0.05 else mark
        gap = rng.choice(["", "NA", "-999", "x", *[None] * 8])
        cells = [make(rng).replace(".", own) for _ in range(count)]
        columns.append([gap if gap is not None and rng.random() < 0.04 else cell for cell in cells])
    rows = [list(row) for row in zip(*columns, strict=True)]
    for _ in range(rng.choice([0, 0, 1, 1, 2])):
        row = rng.choice([rows[-1], rows[-2], rows[0], rng.choice(rows), rows[-30 % count], rows[-30 % count]])
        row[rng.randrange(width)] = rng.choice(ODD)
    if rng.random() < 0.08:
        rows[rng.choice([-2, -30 % count])].pop()
    cell, line = rng.choice([*["{}"] * 6, " {}", "{:<9}", '"{}"']), rng.choice([*["{}"] * 6, "{}" + sign, " {}"])
    lines = [line.format(sign.join(map(cell.format, row))) for row in rows]
    above = rng.choice([[], [], [], ['# a 5" pipe, v1.2', ""], ["Étude"]])
    header = sign.join("abcd"[:width]) + sign * (rng.random() < 0.1)
    content = end.join([*above, header, *lines]) + end * rng.choice([0, 1, 1, 1, 2])
    return content.encode(rng.choice(["utf-8", "utf-8", "cp1252"]), errors="replace")


@pytest.fixture
def grids(monkeypatch):
    """What the fast path has answered."""
    real, taken = fast_path.read_clean, []

    def watched(*arguments):
        taken.append(grid := real(*arguments))
        return grid

    monkeypatch.setattr(fast_path, "read_clean", watched)
    return taken


def test_the_fast_path_gives_what_the_general_path_gives(read, grids, monkeypatch):
    for seed in range(120 * ROUNDS):
        rng = random.Random(seed)
        content = random_file(rng)
        options = {name: rng.choice(values) for name, values in OPTIONS.items() if rng.random() < 0.1}
        with monkeypatch.context() as patch:
            # Small files then cross the edges that large ones do.
            patch.setattr(decoding, "CHUNK", rng.choice([64, 500, 2**18]))
            patch.setattr(fast_path, "CHUNK", rng.choice([200, 2**18]))
            patch.setattr(fast_path, "BLOCK", rng.choice([900, 2**24]))
            fast = outcome(read, content, **options)
            patch.setattr(fast_path, "read_clean", lambda *_: None)
            assert fast == outcome(read, content, **options), seed
    taken = [grid for grid in grids if grid]
    assert len(taken) > len(grids) / 2
    assert sum(any("," in (column.witness or "") for column in grid.columns) for grid in taken) > 5 * ROUNDS


VALUES = [n * 7 % 40 + 0.25 for n in range(130)]


@pytest.mark.parametrize(
    ("header", "row", "options"),
    [
        ("a;b", "{comma};{comma}", {}),
        ("a;b", "{comma};{comma}", {"decimal_mark": "comma", "missing": ["-999", "x"]}),
        ("a\tb\r", "{comma}\t{comma}\r", {}),
        ("a;b;day", "{comma};{comma};31.01.2024", {}),
        ("a,b", " {point:.4E}, {point:.4E}", {}),
        ("a,b", "{point},{point},", {}),
        ("a,b,", "{point},{point}", {}),
        ("   a   b", "  {point:12.4E}   {point:<9}", {}),
        ('# a 5" pipe, café\na,b', "{point},{point}", {}),
    ],
)
def test_common_dialects_are_read_as_numbers_straight_away(read, grids, header, row, options):
    rows = [row.format(point=value, comma=str(value).replace(".", ",")) for value in VALUES]
    table = read("\n".join([header, *rows, ""]), **options)
    assert table.frame["a"].to_list() == table.frame["b"].to_list() == VALUES
    assert [column.cells.dtype for column in grids[-1].columns[:2]] == [pl.Float64] * 2


@pytest.mark.parametrize("by_option", [False, True])
def test_what_stands_below_the_last_line_does_not_disturb_it(read, grids, monkeypatch, by_option):
    watched = fast_path.read_clean
    if not by_option:
        monkeypatch.setattr(fast_path, "read_clean", lambda s, header, c: watched(s, replace(header, last=131), c))
    content = (
        "a;b\n" + "".join(f"{value};1\n" for value in VALUES).replace(".", ",") + '\nA 5" pipe; v1.5; no; more\n\nend'
    )
    assert read(content, last_line=131 if by_option else None).frame["a"].to_list() == VALUES
    assert grids[-1].columns[0].cells.dtype == pl.Float64


@pytest.mark.parametrize("label", ["north", "forêt"])
def test_a_large_file_with_accents_only_at_the_top_is_not_recoded(read, grids, monkeypatch, label):
    monkeypatch.setattr(decoding, "_recode", None)
    rows = decoding.LARGE // 100
    table = read(f"# Étude\nlane;durée\n{label};1,5\n".encode("cp1252") + (b"s" * 100 + b";2,5\n") * rows)
    assert (table.names, table.rows, table.preview(1)) == (["lane", "durée"], rows + 1, [[label, 1.5]])
    assert table.options["encoding"] == "cp1252"
    assert grids[-1]
