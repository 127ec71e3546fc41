import json
import subprocess
import sys

import pytest
from click.testing import CliRunner

from vva import tables
from vva.cli import main


@pytest.fixture
def run(tmp_path):
    def run(content, *flags):
        (tmp_path / "runs").write_text(content, encoding="utf-8")
        return CliRunner().invoke(main, ["table", str(tmp_path / "runs"), *flags])

    return run


def test_it_shows_columns_and_notes(run):
    shown = " ".join(run("day;wait (min)\n2024-01-31;1,5\n2024-02-01;2,5\n").output.split())
    assert "2 rows, 2 columns" in shown
    assert "day datetime 0 2024-01-31 2024-02-01 wait (min) number min 0 2 " in shown
    assert "Note: Semicolons" in shown


def test_every_option_has_a_flag(run):
    shown = run("", "--help").output
    assert [name for name in tables.ReadOptions.model_fields if f"--{name.replace('_', '-')}" not in shown] == []


def test_flags_reach_the_reader(run):
    flags = ["--separator", ";", "--header-line", "1", "--missing", "7", "--missing", "8", "--no-row-indexes", "--json"]
    described = json.loads(run("run;x\n1;7\n2;8\n3;9\n", *flags).output)
    assert [(column["index"], column["mean"]) for column in described["columns"]] == [(False, 2), (False, 9)]


def test_a_question_names_its_flag_and_exits_with_2(run):
    result = run("x\n1,234\n")
    assert (result.exit_code, "--decimal-mark" in result.output) == (2, True)


def test_lines_shows_how_each_line_was_taken_and_the_gaps(run):
    content = "Trial \x1b[31mthree\n\nrun\twait\n" + "".join(f"{n}\t{n / 4}\n" for n in range(1, 101))
    shown = run(content, "--lines").output.splitlines()
    assert shown[:4] == [
        "    1  left out  | Trial  [31mthree",
        "    2  blank     |",
        "    3  names     | run -> wait",
        "    4  data      | 1 -> 0.25",
    ]
    assert {"    :  71 lines not shown", "  103  data      | 100 -> 25.0", "100 rows, 2 columns"} <= set(shown)
    assert json.loads(run(content, "--lines", "--json").output)["file_lines"][2]["taken_as"] == "names"
    assert "file_lines" not in json.loads(run(content, "--json").output)


def test_lines_are_shown_beside_a_refusal(run):
    content = "a,b\n1,2\n3,4\n5,6,7\n8,9\n"
    assert "add --lines" in run(content).stderr
    result = run(content, "--lines")
    assert (result.exit_code, "| 5,6,7" in result.stdout, "ine 4" in result.stderr) == (2, True, True)
    assert len(json.loads(run(content, "--lines", "--json").stdout)["file_lines"]) == 5


def test_it_loads_neither_scipy_nor_django(tmp_path):
    (tmp_path / "runs").write_text("x\n1\n")
    command = [sys.executable, "-X", "importtime", "-m", "vva", "table", tmp_path / "runs"]
    imports = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    loaded = {line.rpartition("|")[2].strip() for line in imports.splitlines()}
    assert "polars" in loaded
    assert not loaded & {"scipy", "django"}
