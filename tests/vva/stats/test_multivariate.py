"""Hotelling's test, the three MANOVA methods and factor analysis."""

import itertools

import numpy as np
import pytest
import scipy

from tests.support.means import assert_rate, correlated, table
from vva import InputError, stats
from vva.stats import loadings, separation
from vva.stats.mean_vectors import Group, MeanVector, equal_covariances
from vva.stats.separation import Separation
from vva.stats.streams import Stream

RNG = np.random.default_rng(8)
MODEL, SYSTEM = correlated(RNG, 14) + 0.5, correlated(RNG, 9)
SIDES = {"model": table(MODEL), "system": table(SYSTEM)}
PATTERN = np.array([[0.9, 0.8, 0.7, 0, 0, 0], [0, 0, 0, 0.7, -0.6, 0.5]]).T


def vector(model, system):
    groups = (Group.of("model", model), Group.of("system", system))
    return MeanVector("abc", [None] * 3, groups[0].mean - groups[1].mean, groups)


def scatter(rows):
    return np.cov(rows.T) * (len(rows) - 1)


def pillai(rows, codes):
    within = sum(scatter(rows[codes == code]) for code in set(codes))
    return np.trace(np.linalg.solve(scatter(rows), scatter(rows) - within))


def with_pattern(pattern, n=200):
    """Rows whose correlations are exactly those of the factors."""
    rows = RNG.normal(size=(n, len(pattern)))
    white = np.linalg.solve(np.linalg.cholesky(np.cov(rows.T)), rows.T)
    return table((np.linalg.cholesky(pattern @ pattern.T + np.diag(1 - (pattern**2).sum(axis=1))) @ white).T)


def test_hotelling_is_the_t_test_of_one_variable_and_the_manova_of_two_groups():
    alone = stats.analyze("hotelling", **SIDES, variables=["a"]).values
    assert alone["p_value"] == pytest.approx(scipy.stats.ttest_ind(MODEL[:, 0], SYSTEM[:, 0]).pvalue)
    together, manova = (stats.analyze(method, **SIDES).values for method in ("hotelling", "manova"))
    for key in ("f_statistic", "df1", "df2", "p_value"):
        assert manova[key] == pytest.approx(together[key])


@pytest.mark.parametrize("tied", [False, True])
def test_hotelling_fails_a_valid_model_alpha_of_the_time(tied):
    rng, critical = np.random.default_rng(1), stats.analyze("hotelling", **SIDES).values["critical_value"]
    draws = (correlated(rng, 23).round(0 if tied else 15) for _ in range(4000))
    assert_rate((vector(rows[:14], rows[14:]).t_squared() > critical for rows in draws), 0.05)


def test_hotellings_users_risk_is_the_real_miss_rate_in_the_worst_direction():
    tolerances = {"a": 3, "b": 1, "c": 3}
    values = stats.analyze("hotelling", **SIDES, tolerance=tolerances).values
    rng, covariance = np.random.default_rng(2), vector(MODEL, SYSTEM).covariance
    draws = rng.multivariate_normal(np.zeros(3), covariance, (4000, 23))

    def passes(shift):
        return [vector(rows[:14] + shift, rows[14:]).t_squared() <= values["critical_value"] for rows in draws]

    assert_rate(passes(covariance[1] / covariance[1, 1]), values["user_risk"])
    assert np.mean(passes(np.array([0, 1, 0]))) < values["user_risk"]


def test_the_drawn_ellipse_is_the_edge_of_hotellings_region():
    result = stats.analyze("hotelling", model=table(MODEL[:, :2]), system_value=0)
    edge = result.figures[0].panels[0].layers[0]
    for a, b in list(zip(edge.x, edge.y, strict=True))[5::20]:
        on_edge = stats.analyze("hotelling", model=table(MODEL[:, :2]), system_value={"a": a, "b": b})
        mirrored = {"a": MODEL[:, 0].mean() * 2 - a, "b": MODEL[:, 1].mean() * 2 - b}
        opposite = stats.analyze("hotelling", model=table(MODEL[:, :2]), system_value=mirrored)
        assert [on_edge.values["p_value"], opposite.values["p_value"]] == pytest.approx([0.05, 0.05])


def test_boxs_m_flags_equal_covariances_at_its_level():
    rng = np.random.default_rng(3)
    checks = [equal_covariances(vector(correlated(rng, 30), correlated(rng, 20)).groups) for _ in range(1000)]
    assert_rate((check.status == "violated" for check in checks), 0.05)


def test_manova_of_a_table_agrees_with_the_determinants():
    rows, codes = correlated(RNG, 40) + np.arange(40)[:, None] / 20, np.arange(40) // 11
    result = stats.analyze("manova", data=table(rows) | {"shift": codes}, factor="shift")
    within = sum(scatter(rows[codes == code]) for code in range(4))
    assert result.verdict == "info"
    assert result.values["wilks"] == pytest.approx(np.linalg.det(within) / np.linalg.det(scatter(rows)))
    assert result.values["pillai"] == pytest.approx(pillai(rows, codes))


@pytest.mark.parametrize("groups", [2, 3, 5])
def test_with_one_variable_they_are_the_anova_and_kruskal_and_wallis(groups):
    samples = RNG.integers(0, 6, (groups, 12))
    data = {"x": samples.ravel(), "shift": np.repeat(range(groups), 12)}
    for method, expected in (("manova", scipy.stats.f_oneway), ("rank-manova", scipy.stats.kruskal)):
        found = stats.analyze(method, data=data, factor="shift").values["p_value"]
        assert found == pytest.approx(expected(*samples).pvalue)


def test_raos_f_holds_its_level_where_it_is_not_exact():
    rng, codes = np.random.default_rng(4), np.arange(20) % 4
    logs = [Separation.of("abc", correlated(rng, 20), codes).wilks()[0] for _ in range(1500)]
    assert_rate((separation.rao_f(log, 20, 3, 4)[3] < 0.05 for log in logs), 0.05)


@pytest.mark.parametrize("tied", [False, True])
def test_ranks_and_permutations_fail_a_valid_skewed_model_alpha_of_the_time(tied):
    rng, codes = np.random.default_rng(5), np.repeat([0, 1], [20, 40])
    by_ranks, by_permutation = [], []
    for seed in range(800):
        rows = np.exp(correlated(rng, 60)) // (1 if tied else 1e-9)
        found = Separation.of("abc", rows, codes)
        traces = found.reassigned(np.lexsort(rows.T), 99, Stream(seed), lambda _: None)
        by_permutation.append(found.p_value(traces) < 0.105)
        by_ranks.append(59 * Separation.of("abc", scipy.stats.rankdata(rows, axis=0), codes).pillai)
    assert_rate(by_permutation, 0.1)
    assert_rate(np.array(by_ranks) > scipy.stats.chi2.isf(0.1, 3), 0.1)


@pytest.mark.parametrize("codes", [(0, 0, 0, 0, 1, 1, 1), (0, 0, 0, 1, 1, 2, 2)])
def test_the_permutation_p_value_is_that_of_all_assignments_ties_included(codes):
    rows = np.array([[0, 0.1], [0, 0.1], [0.1, 0.3], [0.3, 0.1], [0.3, 0.3], [0.1, 0.3], [0.3, 0.7]])
    traces = np.array([pillai(rows, np.array(each)) for each in set(itertools.permutations(codes))])
    exact = np.mean(traces >= pillai(rows, np.array(codes)) - 1e-12)
    values = stats.analyze("permutation-manova", data=table(rows) | {"g": codes}, factor="g", resamples=200_000).values
    assert values["p_value"] == pytest.approx(exact, abs=3.5 * values["p_value_error"])


def test_every_deal_fills_each_group_exactly():
    blocks = separation._deal(Stream(6), np.array([3, 997, 9000]), 501)
    assert (sum(dealt.sum(axis=0) for _, dealt in blocks) == [[3], [1000]]).all()


def test_the_seed_repeats_the_result_and_the_observed_assignment_counts():
    first, again, other = (stats.analyze("permutation-manova", **SIDES, seed=seed).values for seed in (1, 1, 2))
    assert first == again != other
    apart = stats.analyze("permutation-manova", model=table(MODEL + 50), system=table(SYSTEM), resamples=99)
    assert (apart.values["p_value"], apart.verdict) == (0.01, "fail")


def test_resampling_reports_progress_and_refuses_too_much_work_up_front():
    shares = []
    stats.analyze("permutation-manova", **SIDES, resamples=30_000, progress=shares.append)
    assert shares == pytest.approx([0, 1 / 3, 2 / 3])
    large = table(correlated(RNG, 10_000))
    with pytest.raises(InputError, match="Take at most 500,000"):
        stats.analyze("permutation-manova", model=large, system=large, resamples=10**6, progress=pytest.fail)


def test_a_variable_that_only_tells_the_sides_apart_needs_permutation():
    sides = {"model": table(MODEL) | {"d": [1] * 14}, "system": table(SYSTEM) | {"d": [2] * 9}}
    with pytest.raises(InputError, match="within the groups is singular"):
        stats.analyze("manova", **sides)
    assert stats.analyze("permutation-manova", **sides).verdict == "fail"


@pytest.mark.parametrize("method", ["manova", "permutation-manova", "rank-manova"])
def test_a_factor_is_not_silently_ignored_on_two_sides(method):
    with pytest.raises(InputError, match="only a data table takes one"):
        stats.analyze(method, **SIDES, factor="a")


def test_factors_are_recovered_and_matched_whatever_their_order_and_sign():
    stronger_second = PATTERN * [0.6, 1.3]
    result = stats.analyze(
        "factor-analysis", model=with_pattern(PATTERN), system=with_pattern(stronger_second), factors=2
    )
    for side, pattern in (("model", PATTERN), ("system", stronger_second)):
        found = [variable.values for variable in result.variables.values()]
        assert np.array([values[f"{side}_loadings"] for values in found]) == pytest.approx(pattern, abs=1e-4)
        assert [values[f"{side}_uniqueness"] for values in found] == pytest.approx(1 - (pattern**2).sum(1), abs=1e-4)
    assert result.values["min_congruence"] == pytest.approx(1)
    assert result.verdict == "info"


def test_other_patterns_have_a_low_congruence():
    ours, theirs = np.array([[0.8, 0.7, 0.6, 0.5]]).T, np.array([[0.8, 0.7, -0.6, 0.5]]).T
    result = stats.analyze("factor-analysis", model=with_pattern(ours), system=with_pattern(theirs))
    assert result.values["min_congruence"] == pytest.approx(1.02 / 1.74, abs=1e-5)
    assert "different patterns" in result.summary


def test_no_other_rotation_is_simpler_than_varimax():
    def simplicity(found):
        return (found**2 / (found**2).sum(axis=1, keepdims=True)).var(axis=0).sum()

    start = np.random.default_rng(7).normal(size=(9, 3))
    turned = loadings.varimax(start)
    assert turned @ turned.T == pytest.approx(start @ start.T)
    assert simplicity(turned) >= max(simplicity(start @ turn) for turn in scipy.stats.ortho_group.rvs(3, 2000, 1))


def test_too_few_factors_and_a_heywood_case_are_reported():
    sides = {"model": with_pattern(PATTERN), "system": with_pattern(np.array([[0.9999, 0.8, 0.7, 0.6, 0.5, 0.4]]).T)}
    result = stats.analyze("factor-analysis", **sides)
    assert [check.status for check in result.assumptions if check.name == "Enough factors"] == ["violated", "holds"]
    assert any("In the system, the factors leave nothing of 'a'" in warning for warning in result.warnings)


def test_too_many_factors_are_refused():
    with pytest.raises(InputError, match="2 factors takes at least 5 variables; there are 3"):
        stats.analyze("factor-analysis", **SIDES, factors=2)
