"""Seeded simulations of experts who look only at the digits. All the data are synthetic."""

import json
from collections import Counter
from dataclasses import asdict
from decimal import Decimal

import numpy as np
import pytest

from apps.panels.blinding import Format, common_format
from apps.panels.drawing import draw
from vva.tables import as_table

ROWS, SIZE, PANELS = 200, 5, 12


def grid(step, offset=0, decimals=6):
    return lambda x, random: (np.round((x - offset) / step) * step + offset).round(decimals)


def digits(count):
    return lambda x, random: np.array([float(f"{value:.{count}g}") for value in x])


def mixed(*parts):
    """Each part is a share of the values and the way in which they are recorded. The last takes the rest."""

    def record(x, random):
        chosen = np.searchsorted(np.cumsum(parts[:-1:2]), random.random(len(x)))
        return np.choose(chosen, [way(x, random) for way in (*parts[1::2], parts[-1])])

    return record


def waits(mean):
    return lambda random, count: random.gamma(4, mean / 4, count)


def skewed(random, count):
    return random.lognormal(3.5, 1.1, count)


def clock(random, count):
    return random.normal(9 * 3600, 2400, count)


FINE, CENTS, WHOLE, FIVES = grid(1e-6), grid(0.01), grid(1), grid(5)
# The true values, how each source records them, and the step that a guesser looks for.
LOGS = {
    "mostly whole": (waits(10), mixed(0.985, WHOLE, grid(0.25)), CENTS, 1),
    "mostly whole against quarters": (waits(10), mixed(0.985, WHOLE, grid(0.25)), grid(0.25), 1),
    "mostly fives": (waits(30), mixed(0.9, FIVES, WHOLE), CENTS, 5),
    "mostly fives against whole": (waits(30), mixed(0.8, FIVES, WHOLE), WHOLE, 5),
    "mostly tens": (waits(60), mixed(0.9, grid(10), WHOLE), FINE, 10),
    "mostly fifteens": (waits(60), mixed(0.9, grid(15), WHOLE), FINE, 15),
    "mostly quarters": (waits(3), mixed(0.9, grid(0.25), CENTS), FINE, 0.25),
    "mostly halves": (waits(5), mixed(0.9, grid(0.5), grid(0.1)), CENTS, 0.5),
    "30% whole": (waits(10), mixed(0.3, WHOLE, CENTS), CENTS, 1),
    "30% fives": (waits(30), mixed(0.3, FIVES, WHOLE), FINE, 5),
    "60% tens": (waits(50), mixed(0.6, grid(10), WHOLE), WHOLE, 10),
    "unequal heaps": (waits(30), mixed(0.7, FIVES, WHOLE), mixed(0.3, FIVES, WHOLE), 5),
    "fives and tens": (waits(50), mixed(0.3, FIVES, 0.3, grid(10), WHOLE), FINE, 10),
    "fives, tens and fifteens": (waits(70), mixed(0.3, FIVES, 0.25, grid(10), 0.25, grid(15), WHOLE), FINE, 15),
    "tens against fives": (waits(40), grid(10), FIVES, 10),
    "tens against fifteens": (waits(70), grid(10), grid(15), 15),
    "two digits": (skewed, digits(2), FINE, 10),
    "mostly two digits": (skewed, mixed(0.9, digits(2), CENTS), CENTS, 10),
    "three digits": (skewed, digits(3), FINE, 1),
    "midpoints": (waits(10), grid(1, 0.5), CENTS, 0.5),
    "midpoints against whole": (waits(10), grid(1, 0.5), WHOLE, 1),
    "40% on fives from two": (waits(40), mixed(0.4, grid(5, 2), CENTS), CENTS, 1),
    "minutes in hours": (waits(0.4), grid(1 / 60, decimals=4), FINE, 1 / 60),
    "minutes in hours to two places": (waits(0.4), grid(1 / 60, decimals=2), FINE, 0.05),
    "heaped minutes in hours": (waits(0.6), mixed(0.5, grid(1 / 12), grid(1 / 60)), FINE, 1 / 12),
    "inches in centimetres": (waits(50), grid(2.54, decimals=1), CENTS, 2.54),
    "half in feet": (waits(4), mixed(0.5, grid(0.3048), FINE), FINE, 0.3048),
    "Fahrenheit in Celsius": (waits(15), grid(5 / 9, -160 / 9, 2), CENTS, 5 / 9),
    "minutes in seconds": (waits(900), mixed(0.95, grid(60), WHOLE), CENTS, 60),
    "times of day": (clock, mixed(0.5, grid(300), grid(60)), WHOLE, 300),
}


def trials_of(model, system, seed):
    design = {"variables": [{"model": "x", "system": "x"}], "trials": 40, "sample_size": SIZE, "consecutive": False}
    tables = {"model": as_table({"x": model}), "system": as_table({"x": system})}
    for trial in draw(tables, design, 1, str(seed)).trials[0]:
        cells = {letter: [row[0] for row in rows] for letter, rows in trial["samples"].items()}
        yield cells.pop(trial["system"]), *cells.values()


def simulate(log, panels=PANELS, change=lambda x: x):
    """Pairs of the hand-kept sample and the other one. The model and the system take turns at being kept by hand."""
    truth, coarse, fine, _ = LOGS[log]
    random, pairs = np.random.default_rng(11), []
    for panel in range(panels):
        kept, other = coarse(truth(random, ROWS), random), fine(change(truth(random, ROWS)), random)
        if panel % 2:
            pairs += [pair[::-1] for pair in trials_of(kept, other, panel)]
        else:
            pairs += trials_of(other, kept, panel)
    return pairs


def score(pairs, rule):
    """The share of trials in which the first sample has more of what the rule counts. A tie is a coin's toss."""
    return float(np.mean([0.5 + np.sign(rule(first) - rule(second)) / 2 for first, second in pairs]))


def multiples(step):
    return lambda cells: sum(abs(float(cell) / step - round(float(cell) / step)) < 0.02 for cell in cells)


def digit_scores(pairs, step):
    rules = {
        "last digit 0 or 5": lambda cells: sum(cell[-1] in "05" for cell in cells),
        "last digit even": lambda cells: sum(cell[-1] in "02468" for cell in cells),
        "whole numbers": multiples(1),
        "multiples": multiples(step),
        "multiples of twice the step": multiples(2 * step),
        "distinct values": lambda cells: len(set(cells)),
        "significant digits": lambda cells: sum(len(Decimal(cell).normalize().as_tuple().digits) for cell in cells),
    }
    scores = {name: score(pairs, rule) for name, rule in rules.items()}
    # This guesser learns from half of the panels which endings mark the hand-kept source, and plays the rest.
    half = len(pairs) // 2
    kept, other = (Counter(cell[-2:] for pair in pairs[:half] for cell in pair[side]) for side in (0, 1))
    weights = {ending: np.log((kept[ending] + 1) / (other[ending] + 1)) for ending in kept | other}
    scores["learnt endings"] = score(pairs[half:], lambda cells: sum(weights.get(cell[-2:], 0) for cell in cells))
    return scores


@pytest.mark.parametrize("log", LOGS)
def test_no_rule_on_the_digits_beats_chance_on_a_valid_model(log):
    """The limits are 3.5 standard errors, of 480 trials and of the 240 that the learner plays."""
    scores = digit_scores(simulate(log), LOGS[log][-1])
    assert scores.pop("learnt endings") == pytest.approx(0.5, abs=0.113)
    assert scores == pytest.approx(dict.fromkeys(scores, 0.5), abs=0.08)


@pytest.mark.parametrize("log", ["mostly whole", "30% fives", "midpoints", "minutes in hours", "times of day"])
def test_the_same_rules_win_on_the_values_as_recorded(log):
    truth, coarse, fine, step = LOGS[log]
    random = np.random.default_rng(3)
    pairs = [[[f"{x:.4f}" for x in way(truth(random, SIZE), random)] for way in (coarse, fine)] for _ in range(200)]
    assert max(digit_scores(pairs, step).values()) > 0.8


@pytest.mark.parametrize("log", ["mostly whole", "30% fives", "mostly fifteens", "minutes in hours", "times of day"])
def test_a_real_difference_in_level_or_spread_stays_visible(log):
    higher = simulate(log, 4, lambda x: x + x.std())
    assert score(higher, lambda cells: -sum(map(float, cells))) > 0.85
    narrower = simulate(log, 4, lambda x: x.mean() + (x - x.mean()) / 2)
    assert score(narrower, lambda cells: np.std([float(cell) for cell in cells])) > 0.78


def test_ties_between_two_points_do_not_raise_a_sources_level():
    pairs = simulate("tens against fives", 30)
    assert np.mean(np.array(pairs, float), axis=(0, 2)) == pytest.approx([40, 40], abs=0.9)


@pytest.mark.parametrize(
    ("truth", "record", "step"),
    [
        (waits(10), CENTS, "0.01"),
        (waits(10), FINE, "0.001"),
        (waits(40), WHOLE, "1"),
        (lambda random, count: random.poisson(4, count), WHOLE, "1"),
        (lambda random, count: random.integers(10, 21, count), WHOLE, "1"),
        (lambda random, count: np.clip(random.normal(3, 5, count), 0, 10), CENTS, "0.01"),
        (lambda random, count: np.where(random.random(count) < 0.4, 5, waits(10)(random, count)), CENTS, "0.01"),
    ],
    ids=["two decimals", "six decimals", "whole", "counts", "uniform", "zeros and a limit", "one fixed time"],
)
def test_data_that_nobody_rounded_further_keep_their_precision(truth, record, step):
    random = np.random.default_rng(5)
    forms = [common_format(*(record(truth(random, ROWS), random) for _ in range(2))) for _ in range(20)]
    assert sum(form.describe() == f"the nearest {step}" for form in forms) >= 19


@pytest.mark.parametrize(
    ("log", "words"),
    [
        ("mostly whole", "the nearest 1"),
        ("30% fives", "the nearest 5"),
        ("mostly quarters", "the nearest 0.25"),
        ("midpoints", "the nearest 1.0, counted from 0.5"),
        ("minutes in hours", "steps of about 0.017"),
        ("times of day", "the nearest 300"),
        ("mostly two digits", "the nearest 0.01, with at most 2 significant digits"),
    ],
)
def test_the_format_is_no_coarser_than_the_log_and_can_be_stored(log, words):
    truth, coarse, fine, _ = LOGS[log]
    random = np.random.default_rng(2)
    form = common_format(*(way(truth(random, ROWS), random) for way in (coarse, fine)))
    assert form.describe() == words
    assert Format.from_stored(json.loads(json.dumps(asdict(form)))) == form
