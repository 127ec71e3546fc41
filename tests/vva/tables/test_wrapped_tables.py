"""Seeded random tables inside random preambles, header rows and footers come back the same, or are refused."""

import csv
import io
import os
import random
from dataclasses import dataclass

from vva import InputError

# TEST_ROUNDS=50 makes a long run of it.
ROUNDS = int(os.environ.get("TEST_ROUNDS", "1"))
NAMES = ["flow", "depth", "T_air", "HRR", "cp", "load", "wind", "CO2", "strain", "u_rms", "P1", "error", "x", "Vbat"]
SPACED_NAMES = ["Flow rate", "Water level at the gauge", "Wind speed", "Total heat release rate in room"]
UNITS = {"kW": "kW", "m/s": "m/s", "degC": "°C", "C": "C", "(kg)": "kg", "[Pa]": "Pa", "mm": "mm", "W/m2": "W/m^2"}
LABELS = ["north", "south", "Alder", "dry", "B2", "wet"]
TITLES = [
    "Synthetic run",
    "Written by the solver on 2021-05-03 at 14:02:55.",
    "Ridge, upper field",
    "52.10 3.40 310 m edition 2",
    "Results",
    "version 4.1",
    'The "long" test of the rig; second try',
]
SETTINGS = [("Seed", "42"), ("Tilt (deg):", "25"), ("Place:", "Hill farm"), ("Date", "2024-01-31"), ("Mach:", "0.15")]
COMMENTS = ["made by a tool", "seed: 4, mode: a;b", "", "Re = 6e6", "the 3 runs of May"]
CLOSINGS = [
    ["Output ended on 03-May-2021 at 14:02:55."],
    ["flow: water through the weir (m3/s)", "depth: below the mark", "", "Gauge desk, 2011-2019"],
    ["Elapsed time: 12.5 s"],
    ["# end of data"],
    ["Note: values are provisional, and may change"],
]


@dataclass
class Wrapped:
    text: str
    columns: dict
    units: dict
    header_line: int
    first_line: int
    last_line: int


def random_columns(rng, sign):
    rows = rng.choice([3, 4, 8, 30, 130])
    names = rng.sample(NAMES + SPACED_NAMES * (sign != " "), rng.randint(1, 6))
    columns = {"time": [0.5 * row for row in range(rows)]} if rng.random() < 0.6 else {}
    if rng.random() < 0.35:
        columns["site"] = [rng.choice(LABELS) for _ in range(rows)]
    for name in names:
        places = rng.choice([0, 2, 4])
        columns[name] = [round(rng.gauss(50, 40), places) + 0.0 for _ in range(rows)]
    if len(columns) == 1:
        columns["level"] = [round(rng.random(), 2) + 0.01 * row for row in range(rows)]
    return columns


def wrapped(rng):
    sign = rng.choice(",,;\t ")
    columns = random_columns(rng, sign)
    names, numeric = list(columns), [name for name in columns if name not in ("site", "time")]
    is_padded, has_commas = sign != " " and rng.random() < 0.3, sign == ";" and rng.random() < 0.6

    def line(cells):
        if sign == " ":
            return "  ".join(cells)
        out = io.StringIO()
        csv.writer(out, delimiter=sign, lineterminator="").writerow(
            cells + [""] * (len(names) - len(cells)) * is_padded
        )
        return out.getvalue()

    def spelt(value):
        text = "ND" if value is None else value if isinstance(value, str) else repr(value)
        return text.replace(".", ",") if has_commas else text

    def prose(text):
        return line([text]) if is_padded else text

    # Samples that were too faint to measure.
    if rng.random() < 0.3:
        count = rng.randint(1, len(columns[names[0]]) - 2)
        for name in rng.sample(numeric, rng.randint(1, len(numeric))):
            columns[name][:count] = [None] * count
    lines = []
    for kind in rng.sample(["title", "settings", "comments", "rule"], rng.randint(0, 3)):
        marker = rng.choice("##%")
        lines += {
            "title": [prose(title) for title in rng.sample(TITLES, rng.randint(1, 2))],
            "settings": [line(list(setting)) for setting in rng.sample(SETTINGS, rng.choice([1, 3, 5]))],
            "comments": [f"{marker} {text}".strip() for text in rng.choices(COMMENTS, k=rng.choice([1, 3, 150]))],
            "rule": ["-" * 30],
        }[kind]
        lines += [prose("")] * (rng.random() < 0.5)
    written = {name: rng.choice(list(UNITS)) for name in numeric} | {"time": "s", "site": "-"}
    units_row = line([written[name] for name in names])
    place = rng.choice([None, None, "below", "below", "above"])
    marker = "# " if rng.random() < 0.15 else ""
    lines += [marker + units_row] * (place == "above")
    lines.append(marker + line(names))
    header_line = len(lines)
    if not marker and "time" in names and rng.random() < 0.2:
        lines.append(line([f"about_{name}" if sign == " " else f"About the {name}" for name in names]))
    lines += [marker + units_row] * (place == "below")
    if not marker and len(numeric) > 1 and rng.random() < 0.2:
        lines.append(line([rng.choice(["float", "double"]) if name != "site" else "string" for name in names]))
    lines += rng.choice([[], [], [], [prose("")], ["=" * 20]])
    first_line = len(lines) + 1
    lines += [line(list(map(spelt, row))) for row in zip(*columns.values(), strict=True)]
    last_line = len(lines)
    if rng.random() < 0.4:
        lines += [prose("")] * (rng.random() < 0.7) + [prose(text) for text in rng.choice(CLOSINGS)]
    units = {name: UNITS.get(written[name], "s") for name in names if name != "site"} if place else {}
    return Wrapped("\n".join(lines) + "\n", columns, units, header_line, first_line, last_line)


def test_a_wrapped_table_comes_back_the_same_or_is_refused(read):
    refused = 0
    for seed in range(300 * ROUNDS):
        file = wrapped(random.Random(seed))
        try:
            table = read(file.text, missing=["ND"] if seed % 2 else None)
            table = read(file.text, **table.options | {"missing": ["ND"]})
        except InputError:
            refused += 1
            table = read(
                file.text,
                missing=["ND"],
                header_line=file.header_line,
                first_line=file.first_line,
                last_line=file.last_line,
                total_row=False,
            )
        assert (table.frame.to_dict(as_series=False), table.units) == (file.columns, file.units), (
            seed,
            file.text[-900:],
        )
    assert refused < 10 * ROUNDS
