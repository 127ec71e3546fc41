"""The quick part of `benchmarks.error_rates`. So few rounds find only gross faults."""

from collections import Counter

import pytest

from benchmarks.error_rates import Rates, measure
from benchmarks.situations import SITUATIONS
from vva import stats

ROUNDS = 20
ONLY_DESCRIBE = {"sample-size", "factor-analysis", "correlation", "graphical", "batch-means", "outliers", "warm-up"}


@pytest.mark.parametrize("situation", SITUATIONS, ids=lambda each: f"{each.method}, {each.data.name}")
def test_errs_no_more_often_than_stated_and_still_decides(situation):
    rates = measure(situation, ROUNDS)
    assert rates.misses() == []
    assert rates.far_off["refused"] == 0


def test_every_method_that_judges_is_simulated_on_data_that_it_must_decide():
    judging = {method.slug for method in stats.list_methods()} - ONLY_DESCRIBE
    assert {each.method for each in SITUATIONS if each.data.clean} == judging


def test_a_method_that_never_decides_misses_its_targets():
    undecided = Counter(inconclusive=ROUNDS)
    assert len(Rates(SITUATIONS[0], ROUNDS, undecided, undecided, undecided).misses()) == 2
