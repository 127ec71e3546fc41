"""Seeded random tables in random dialects, and seeded damage to files."""

import csv
import datetime
import gzip
import io
import json
import os
import random
from pathlib import Path

import polars as pl
import pytest

from vva import InputError

# TEST_ROUNDS=50 makes a long run of it.
ROUNDS = int(os.environ.get("TEST_ROUNDS", "1"))
NAMES = ["wait", "Queue length", "Durée", "cost", "x1", "served, total", 'the "gap"', "level", "a;b", "y", "Größe"]
WORDS = ["north", "Café", "fast lane", "a,b", "x;y", 'say "hi"', "two\nlines", "p|q", "none", "B2"]
TOOL_FILES = Path(__file__).parents[2] / "data" / "tool-files"
FIELD_FILES = TOOL_FILES.with_name("field")


def random_column(rng, kind, rows):
    make = {
        "decimal": lambda: round(rng.gauss(0, 10 ** rng.randint(0, 5)), rng.randint(1, 6)),
        "whole": lambda: float(rng.randint(-500, 500_000)),
        "tiny": lambda: rng.random() * 10.0 ** rng.randint(-30, -6),
        "text": lambda: rng.choice(WORDS),
        "date": lambda: (
            datetime.datetime.fromisoformat("2020-01-01") + datetime.timedelta(seconds=rng.randrange(10**8))
        ),
        "span": lambda: datetime.timedelta(seconds=rng.randrange(200_000)),
    }[kind]
    return [make() if row == 0 or rng.random() > 0.1 else None for row in range(rows)]


class Dialect:
    def __init__(self, rng):
        self.sign = rng.choice(",,;\t| ")
        self.mark = rng.choice(["point", "point", "comma"])
        self.groups = rng.random() < 0.3
        self.minus = rng.choice("--−")
        self.exponent = rng.choice("eED")
        self.gap = rng.choice(["NA", "NaN", "#N/A", "-", *[""] * (self.sign != " ")])
        self.order, self.date = rng.choice(
            [(None, "%Y-%m-%dT%H:%M:%S"), ("day-first", "%d/%m/%Y %H:%M:%S"), ("month-first", "%m/%d/%Y %I:%M:%S %p")]
        )
        self.encoding = rng.choice(["utf-8", "utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
        self.minus = "-" if self.encoding == "cp1252" else self.minus
        self.end = rng.choice(["\n", "\r\n", "\r"])
        self.quoting = rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
        self.above = rng.choice([[], [], ["Synthetic queue study", ""], ["# made up", "# seed: 4, mode: a;b"]])
        self.trailing = self.sign != " " and rng.random() < 0.2
        self.packed = rng.random() < 0.15

    def spell(self, value):
        if value is None:
            return self.gap
        if isinstance(value, float):
            text = format(int(value) if value.is_integer() else value, "," if self.groups else "")
            text = text.translate(str.maketrans(".,", ",.")) if self.mark == "comma" else text
            return text.replace("e", self.exponent).replace("-", self.minus)
        if isinstance(value, datetime.timedelta):
            seconds = int(value.total_seconds())
            return f"{seconds // 3600}:{seconds // 60 % 60:02}:{seconds % 60:02}"
        return value.strftime(self.date) if isinstance(value, datetime.datetime) else value

    def write(self, table):
        out = io.StringIO()
        out.writelines(line + "\n" for line in self.above)
        writer = csv.writer(out, delimiter=self.sign, quoting=self.quoting, lineterminator="\n")
        for row in [list(table), *(map(self.spell, row) for row in zip(*table.values(), strict=True))]:
            writer.writerow([*row, *[""] * self.trailing])
        content = out.getvalue().replace("\n", self.end).encode(self.encoding)
        return gzip.compress(content) if self.packed else content


def random_table(rng, dialect):
    rows = rng.choice([2, 3, 8, 30, 150])
    names = rng.sample(NAMES, rng.randint(2, 6))
    kinds = ["decimal", *rng.choices(["decimal", "whole", "tiny", "text", "date", "span"], k=len(names) - 1)]
    rng.shuffle(kinds)
    table = {name: random_column(rng, kind, rows) for name, kind in zip(names, kinds, strict=True)}
    for name, kind in zip(names, kinds, strict=True):
        if kind == "text":
            table[name] = [(word or "east").replace("\n", "\n" if dialect.sign != " " else " ") for word in table[name]]
    # A row of nothing but empty cells is no row.
    first = table[names[kinds.index("decimal")]]
    first[:] = [0.25 if value is None else value for value in first]
    return table


def test_random_tables_in_random_dialects_read_back_equal(read):
    asked = 0
    for seed in range(200 * ROUNDS):
        rng = random.Random(seed)
        dialect = Dialect(rng)
        table = random_table(rng, dialect)
        content, options = dialect.write(table), {}
        answers = {"decimal_mark": dialect.mark, "date_order": dialect.order}
        while True:
            try:
                found = read(content, **options)
                break
            except InputError as error:
                assert error.parameter in answers, (seed, str(error))  # noqa: PT017
                options[error.parameter] = answers.pop(error.parameter)
        asked += bool(options)
        assert found.frame.to_dict(as_series=False) == table, seed
        assert read(content, **found.options).frame.equals(found.frame), seed
    assert asked < 20 * ROUNDS


def outcome(read, content, **options):
    try:
        table = read(content, **options)
    except InputError as error:
        return str(error)
    return json.dumps([table.describe(), table.preview(1000), dict(table.strays), table.file_lines], allow_nan=False)


def samples():
    parquet = io.BytesIO()
    pl.DataFrame({"a": [1.5, None], "b": ["x", "y"], "c": [datetime.date(2024, 1, 2)] * 2}).write_parquet(parquet)
    return [
        *(path.read_bytes() for path in sorted(TOOL_FILES.iterdir())),
        *(path.read_bytes() for path in sorted(FIELD_FILES.iterdir()) if path.suffix not in (".mat", ".xlsx")),
        b'VARIABLES = "x"\n"y"\nZONE T="a", I=2, F=BLOCK\n2*1 3\n4\nZONE N=2, E=1, F=FEPOINT\n1 2\n3 4\n1 2\n',
        b'[{"a": 1.5, "b": {"c": "x"}}, {"a": null, "d": [1, 2]}]',
        b'{"a": {"0": 1, "1": 2}, "b": {"0": "\\ud800", "1": 5}}',
        b'{"columns": ["a", "b"], "data": [[1, 2], [3, 4]]}',
        b'{"a": 1}\n{"a": 2e3}\n',
        b"when;took;share\n01.02.2024 08:00;1:30:05;12,5 %\n13.02.2024 09:00;2 days 00:00:01;(3) %\n",
        b"t,u,v\n2024-01-31T08:00:00+01:00,1h 30m,$1.50\n2024-02-01T08:00:00Z,PT5S,$2\n",
        gzip.compress(b"a,b\n1,2\n3,4\n", mtime=0),
        parquet.getvalue(),
    ]


def damaged(rng, content):
    pieces = [
        *(bytes([sign]) for sign in b'\n\r\t ,;|"#%()[]{}:-.e09\0\xff'),
        b"9" * 25,
        b"1e999",
        b"Total",
        b"\n\n",
        b"nan",
    ]
    for _ in range(rng.choice([1, 1, 2, 5, 12])):
        at, length = rng.randrange(len(content) + 1), rng.choice([0, 1, 1, 4, 40, 400])
        piece = rng.choice([b"", rng.choice(pieces), rng.choice(pieces), content[rng.randrange(at + 1) :][:30]])
        content = content[:at] + piece + content[at + length :]
    return content


@pytest.mark.filterwarnings("error")
def test_damaged_files_give_a_table_or_an_input_error(read):
    choices = {
        "separator": ["comma", "tab", "spaces", "none"],
        "header_line": [0, 1, 3],
        "units_line": [0, 1, 2, 4],
        "first_line": [1, 2, 5, 50],
        "last_line": [1, 4],
        "sheet": ["2"],
        "units_row": [True, False],
        "total_row": [True, False],
        "decimal_mark": ["point", "comma"],
        "date_order": ["year-first"],
        "encoding": ["utf-16", "cp1252"],
        "missing": [["1", "x"]],
        "layout": ["plain", "vensim", "jaamsim", "dakota", "netlogo", "tecplot", "xvg"],
    }
    originals, tables_read = samples(), 0
    for seed in range(500 * ROUNDS):
        rng = random.Random(seed)
        content = damaged(rng, rng.choice(originals))
        options = {name: rng.choice(values) for name, values in choices.items() if rng.random() < 0.06}
        try:
            tables_read += outcome(read, content, **options).startswith("[")
        except BaseException as error:
            error.add_note(f"seed {seed}: {content[:400]!r} {options}")
            raise
    assert 100 * ROUNDS < tables_read < 450 * ROUNDS
