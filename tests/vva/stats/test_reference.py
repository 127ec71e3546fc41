"""Expected results from R and the literature; see each case's `source`. A list of verdicts allows any of them."""

import json
from functools import reduce
from pathlib import Path

import pytest

from vva import InputError, plots, stats, tables

FOLDER = Path(__file__).parents[2] / "data" / "reference"

CASES = [
    case | {"tables": {role: path.parent / name for role, name in case["tables"].items()}}
    for path in sorted(FOLDER.glob("**/cases.json"))
    for case in json.loads(path.read_text())
]


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["id"])
def test_agrees_with_the_reference(case):
    data = {role: tables.read(name) for role, name in case["tables"].items()}
    try:
        result = stats.analyze(case["method"], **data, **case["params"])
    except InputError:
        if "refused" in case["expect"].get("verdict", ()):
            return
        raise
    found = json.loads(json.dumps(result.to_dict(), allow_nan=False))
    for path, expected in case["expect"].items():
        value = reduce(dict.__getitem__, path.split("."), found)
        if path == "verdict" and isinstance(expected, list):
            assert value in expected
        elif isinstance(expected, str):
            assert value == expected, path
        else:
            assert value == pytest.approx(expected, rel=case["rel"], abs=case["abs"]), path
    assert result.figures
    assert all(figure.alt for figure in result.figures)
    assert plots.to_svg(result.figures[0]).startswith("<svg")
