"""Whatever is written in a step or a rule, only a result or an InputError comes out."""

import contextlib
import json
import os
import random
from datetime import datetime, timedelta

import pytest

from vva import InputError, stats
from vva.steps import syntax
from vva.tables import Table, as_table

ROUNDS = int(os.environ.get("TEST_FUZZ_ROUNDS", 150))
START = datetime.fromisoformat("2026-03-02 08:30")
TABLE = as_table(
    {
        "x": [1, -2.5, None, 1e308, 0, 7],
        "w (min)": [3, 4, 5, 6, 7, 8],
        "T (°C)": [20, 21, 25, 19, 0, -4],
        "s": ["a1", "b", None, "", "7", "é"],
        "at": [START + timedelta(hours=hours * 7) for hours in range(5)] + [None],
        "d": [timedelta(minutes=minutes) for minutes in (0, -5, 90, 3, 3, 1)],
        "big": [2**60 + at for at in range(6)],
        "new": [1, 1, 2, 2, 3, 3],
        "none": [None] * 6,
        "inf": [float("inf"), 1, 2, 3, 4, 5],
    }
)
COLUMNS = [*map(syntax.quote, TABLE.names), "x", "w", "w", "T", "new", "absent"]
ATOMS = [*COLUMNS * 3, "0", "1", "2", "0.5", "1e308", "1e-320", "'a1'", "'2026-03-03'", "'1:30'", "'(.)'", "'([0-9])'"]
SIGNS = ["+", "-", "*", "/", "//", "%", "**", "==", "!=", "<", ">=", "and", "or"]
NOISE = [*SIGNS, *ATOMS, *syntax.FUNCTIONS, *"()(),,`'\"\\.[]\0\n\ud800", "not", "__import__"]
UNITS = ["h", "s", "K", "°F", "1/s", "m^2", "", "dB", "kilo", "µ", "9**9**9", "%", "__class__", "nan", "degC/s", "pi"]


def expression(rng, depth, functions):
    choice = rng.random()
    if not depth or choice < 0.25:
        return rng.choice(ATOMS)
    if choice < 0.55:
        return f"({expression(rng, depth - 1, functions)} {rng.choice(SIGNS)} {expression(rng, depth - 1, functions)})"
    if choice < 0.6:
        return f"({rng.choice(['-', 'not '])}{expression(rng, depth - 1, functions)})"
    name, takes = rng.choice(list(functions.items()))
    parts = [expression(rng, depth - 1, syntax.ON_A_ROW) for _ in takes.split(",") if takes]
    if takes.startswith("condition"):
        parts[0] = f"{parts[0]} > {rng.choice(ATOMS)}"
    return f"{name}({', '.join(parts)})"


def text(rng, functions=syntax.ON_A_ROW):
    if rng.random() < 0.1:
        return " ".join(rng.choices(NOISE, k=rng.randrange(8)))
    return expression(rng, rng.randint(1, 3), functions)


def step(rng):
    def names():
        return rng.sample(TABLE.names, rng.randrange(3))

    return rng.choice(
        [
            {"keep": f"{text(rng)} {rng.choice(SIGNS[7:])} {text(rng)}"},
            {"compute": {"new": text(rng)}},
            {"compute": {rng.choice(TABLE.names): text(rng)}},
            {"summarize": {"new": text(rng, syntax.SUMMARIES)}, "by": names()},
            {"convert": {rng.choice(["w", "T", "d", "new", "big"]): rng.choice(UNITS)}},
            {"stack": names(), "value": "new"},
        ]
    )


@pytest.mark.parametrize("seed", range(4))
def test_only_a_result_or_an_input_error_comes_out(seed):
    rng, results = random.Random(seed), 0
    outline = Table.outline(TABLE.describe())
    for _ in range(ROUNDS):
        given = {"data_steps": [step(rng) for _ in range(rng.randint(1, 2))], "rules": {"r": "not missing(new)"}}
        for params in (given, given | {"by": ["new"]}, {"rules": {"r": text(rng)}}):
            print(ascii(params))  # Shown if the test fails.
            with contextlib.suppress(InputError):
                stats.check("trace-assertions", {"data": outline}, params)
            with contextlib.suppress(InputError):
                results += bool(json.dumps(stats.analyze("trace-assertions", data=TABLE, **params).to_dict()))
    assert results > ROUNDS / 10, "too few of the steps were sound to try anything"
