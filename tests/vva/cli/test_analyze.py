import json
import subprocess
import sys
from pathlib import Path

import pytest
from click.testing import CliRunner

from vva import stats, tables
from vva.cli import main

BANK = str(Path(__file__).parents[2] / "data" / "reference" / "data" / "bank_runs.csv")


def analyze(*pairs, method="one-sample-t", options=("--model", BANK)):
    return CliRunner().invoke(main, ["analyze", method, *options, *(part for pair in pairs for part in ("-p", pair))])


@pytest.mark.parametrize(
    ("pairs", "code", "said"),
    [
        (["system_value=2.5"], 0, "PASS"),
        (["system_value=4.3"], 1, "−5.3175"),
        (["system_value=2.9", "tolerance=0.5", "max_user_risk=0.2"], 3, "more model runs"),
        (["system_value=high"], 2, "system_value"),
        (["system_value=2", "alfa=0.1"], 2, "Did you mean 'alpha'"),
        (["system_value=2", "system_value=3"], 2, "given twice"),
        (["system_value"], 2, "KEY=VALUE"),
        (["system_value={oops"], 2, "not valid JSON"),
    ],
)
def test_the_exit_code_is_the_verdict(pairs, code, said):
    done = analyze("variables=delay", *pairs)
    assert (done.exit_code, said in done.output) == (code, True), done.output


@pytest.mark.parametrize(
    "pairs",
    [
        ["variables=delay,service_time", "system_value.delay=4.3", "system_value.service_time=1.1"],
        ['variables=["delay", "service_time"]', 'system_value={"delay": 4.3, "service_time": 1.1}'],
    ],
)
def test_json_output_is_the_librarys_result(pairs):
    values = {"delay": 4.3, "service_time": 1.1}
    expected = stats.analyze("one-sample-t", model=tables.read(BANK), variables=list(values), system_value=values)
    assert json.loads(analyze(*pairs, options=("--model", BANK, "--json")).stdout) == expected.to_dict()


def test_a_summary_can_be_typed_in_parts():
    pairs = ["model_summary.G3.n=45", "model_summary.G3.mean=17.28", "model_summary.G3.sd=5.26", "system_value=19"]
    result = json.loads(analyze(*pairs, method="confidence-interval", options=["--json"]).stdout)
    assert result["variables"]["G3"]["upper"] == pytest.approx(18.860279)


def test_a_missing_file_is_bad_input():
    done = analyze("system_value=1", options=("--model", "absent.csv"))
    assert (done.exit_code, "absent.csv" in done.output) == (2, True)


def test_plots_are_written_on_request(tmp_path):
    analyze("variables=delay", "system_value=4.3", options=("--model", BANK, "--plots", tmp_path))
    assert (tmp_path / "one-sample-t-1.svg").read_text().startswith("<svg")


def test_reading_the_declarations_loads_neither_scipy_nor_django():
    program = "import sys, vva.cli, vva.stats; vva.stats.list_methods(); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, check=True).stdout.split()
    assert not {"scipy.stats", "scipy.special", "matplotlib", "django.conf"} & set(loaded)


def test_steps_are_given_in_order_and_a_folder_is_one_table(tmp_path):
    for number in range(3):
        (tmp_path / f"run{number}.csv").write_text(f"t,Wait (s)\n0,900\n10,{60 * number}\n20,{60 * number + 120}\n")
    pairs = ["keep=t >= 10", "convert.Wait=min", "summarize.w=mean(Wait)", "summarize.n=count()", "by=file"]
    arguments = [part for pair in pairs for part in ("-p", f"model_steps.{pair}")]
    arguments += ["-p", "variables=w", "-p", "system_value=2", "-p", "tolerance=90%"]
    done = CliRunner().invoke(main, ["analyze", "agreement", "--model", str(tmp_path), *arguments])
    lines = [" ".join(line.split()) for line in done.output.splitlines()]
    assert done.exit_code == 0, done.output
    assert "Mean of w 2 min (0.3 to 3.7) 2 min 0% (−80 to 80) ± 90% pass" in lines
    assert "Model: Summarize for each file: w = mean(Wait); n = count() 6 3" in lines
