"""fit-distribution and goodness-of-fit."""

import numpy as np
import pytest
import scipy

from vva import stats
from vva.errors import InputError
from vva.stats import fit_statistics, fitting, rounding
from vva.stats.families import Distribution
from vva.stats.streams import Stream

# Each family's parameters, with the same distribution in SciPy's terms.
TRUE = {
    "exponential": ({"scale": 2, "location": 0}, scipy.stats.expon(scale=2)),
    "gamma": ({"shape": 3, "scale": 2, "location": 0}, scipy.stats.gamma(3, scale=2)),
    "weibull": ({"shape": 0.8, "scale": 9, "location": 0}, scipy.stats.weibull_min(0.8, scale=9)),
    "lognormal": ({"mu": 1, "sigma": 0.6, "location": 0}, scipy.stats.lognorm(0.6, scale=np.e)),
    "normal": ({"mean": 5, "sd": 2}, scipy.stats.norm(5, 2)),
    "uniform": ({"lower": 1, "upper": 9}, scipy.stats.uniform(1, 8)),
    "triangular": ({"lower": 1, "mode": 3, "upper": 11}, scipy.stats.triang(0.2, 1, 10)),
    "beta": ({"shape1": 2, "shape2": 3, "lower": 0, "upper": 1}, scipy.stats.beta(2, 3)),
    "poisson": ({"mean": 4, "location": 0}, scipy.stats.poisson(4)),
    "geometric": ({"p": 0.3, "location": 0}, scipy.stats.geom(0.3, loc=-1)),
}


def draw(family, n, seed=1):
    return TRUE[family][1].rvs(n, random_state=np.random.default_rng(seed)).astype(float)


def fit(values, **params):
    return stats.analyze("fit-distribution", data={"x": values}, **{"resamples": 39, **params}).to_dict()


def fits(values, **params):
    return fit(values, **params)["variables"]["x"]["fits"]


def stated(values, family, parameters=None, **params):
    distribution = {"family": family, **(parameters or TRUE[family][0])}
    result = stats.analyze("goodness-of-fit", data={"x": values}, distribution=distribution, **params)
    return result.to_dict()["variables"]["x"]


def log_likelihood(family, parameters, values):
    definition = Distribution(family, parameters).definition
    density = getattr(getattr(scipy.stats, definition.scipy_name), "logpmf" if definition.discrete else "logpdf")
    return density(values, *definition.scipy_arguments(parameters)).sum()


@pytest.mark.parametrize("family", TRUE)
def test_the_estimates_are_near_the_truth_and_no_nearby_ones_are_more_likely(family):
    values = draw(family, 600)
    found = fits(values, families=[family])[family]
    estimates = {name: found[name] for name in TRUE[family][0]}
    assert estimates == pytest.approx(TRUE[family][0], rel=0.2)
    assert found["log_likelihood"] == pytest.approx(log_likelihood(family, estimates, values))
    for name in Distribution(family, estimates).definition.required:
        for factor in (0.9999, 1.0001):
            moved = estimates | {name: estimates[name] * factor}
            assert log_likelihood(family, moved, values) < found["log_likelihood"]


@pytest.mark.parametrize("family", TRUE)
def test_the_family_that_made_the_data_is_the_best(family):
    assert fit(draw(family, 1500, seed=2), alpha=0.06, resamples=19)["variables"]["x"]["best"] == family


@pytest.mark.parametrize("mode", [0, 0.4, 1])
def test_the_triangular_fit_beats_a_search_of_every_mode(mode):
    x = np.sort(np.random.default_rng(3).triangular(0, mode, 1, 25))
    gaps = np.geomspace(1e-4, 1, 60)
    a, b = (x[0] - gaps)[:, None, None], (x[-1] + gaps)[None, :, None]
    best = max(np.log(2 / (b - a) * np.where(x <= m, (x - a) / (m - a), (b - x) / (b - m))).sum(2).max() for m in x)
    assert best <= fits(x, families=["triangular"])["triangular"]["log_likelihood"] < best + 0.05


@pytest.mark.parametrize(
    ("family", "source"),
    [("gamma", scipy.stats.gamma(3)), ("weibull", scipy.stats.weibull_min(2)), ("lognormal", scipy.stats.lognorm(0.5))],
)
def test_a_free_location_is_the_peak_of_the_profile_in_any_unit(family, source):
    values = source.rvs(300, random_state=np.random.default_rng(4))
    found = fits(values, families=[family], location="free")[family]
    profile = [source.dist.fit(values, floc=values.min() - gap) for gap in np.geomspace(0.01, 2, 25)]
    best = max(source.dist.logpdf(values, *estimates).sum() for estimates in profile)
    assert best - 1e-6 <= found["log_likelihood"] < best + 0.05
    moved = fits(1e6 + 3600 * values, families=[family], location="free")[family]
    assert moved["location"] == pytest.approx(1e6 + 3600 * found["location"], abs=0.1)


def test_a_j_shaped_density_gets_a_location_just_below_the_data_and_a_warning():
    values = 2 + draw("weibull", 300)
    result = fit(values, families=["weibull"], location="free")
    found = result["variables"]["x"]["fits"]["weibull"]
    assert (found["location"], found["shape"]) == pytest.approx((2, 0.8), rel=0.1)
    assert any("no peak" in warning for warning in result["warnings"])


def test_a_fixed_location_shifts_the_fit():
    values = draw("gamma", 80)
    plain, shifted = fits(values, families=["gamma"]), fits(values + 5, families=["gamma"], location=5)
    assert shifted["gamma"] == pytest.approx(plain["gamma"] | {"location": 5})


def test_shifted_counts_find_their_location():
    found = fits(draw("poisson", 2000) + 7, families=["poisson", "geometric"], location="free")
    assert (found["poisson"]["location"], found["geometric"]["location"]) == (7, 7)


@pytest.mark.parametrize("unit", [1e-200, 60, 1e200])
def test_the_unit_and_the_row_order_change_no_p_value(unit):
    values = draw("gamma", 60)
    families = ["exponential", "gamma", "weibull", "lognormal", "normal", "uniform", "triangular"]
    first, second = (fits(x, families=families) for x in (values, unit * values[::-1]))
    assert {f: second[f]["ad_p_value"] for f in second} == {f: first[f]["ad_p_value"] for f in first}


@pytest.mark.parametrize(
    ("family", "location", "step"),
    [
        *((family, 0, 0) for family in TRUE),
        *((family, None, 0) for family in ("exponential", "lognormal")),
        *((family, 0, 1) for family in ("exponential", "weibull", "normal", "uniform")),
        ("weibull", None, 1),
    ],
)
def test_the_bootstrap_fails_the_true_family_about_alpha_of_the_time(family, location, step):
    stream, source = Stream(5), Distribution(family, TRUE[family][0])
    grid = rounding.WHOLE_NUMBERS if step or source.definition.discrete else None
    candidate, p_values = fitting.Candidate(family, location, grid=grid), []
    searched = family == "triangular" or location is None
    for x in np.sort(stream.variates(source, (100, 150) if searched else (200, 40))):
        x = x.round() if grid else x
        p_values.append(fitting.bootstrap(fitting.fit(candidate, x), x, 19, stream)[1][2])
    assert 0.01 <= np.mean(np.array(p_values) <= 0.05) <= 0.1
    assert np.mean(p_values) == pytest.approx(0.525, abs=0.08)


def test_the_bootstrap_has_the_published_critical_value_for_the_normal():
    """Stephens's 5% point of A², with mean and variance estimated, is 0.752; it is 2.492 if they are known."""
    scores = scipy.stats.norm.ppf((np.arange(3000) + 0.5) / 3000)
    bend = scipy.optimize.brentq(
        lambda c: scipy.stats.anderson(scores + c * scores**2, method="interpolate").statistic - 0.752, 0, 0.1
    )
    found = fits(scores + bend * scores**2, families=["normal"], resamples=1999)["normal"]
    assert found["ad_p_value"] == pytest.approx(0.05, abs=0.015)


def test_data_of_no_family_fail():
    values = np.concatenate([draw("gamma", 100), 40 + draw("gamma", 100, seed=2)])
    assert fit(values)["verdict"] == "fail"


def test_whole_seconds_with_zeros_are_fitted_as_rounded():
    result = fit(draw("weibull", 1000).round(), resamples=199)
    found = result["variables"]["x"]
    assert (found["best"], found["best_discrete"], found["resolution"]) == ("weibull", "geometric", 1)
    assert found["fits"]["weibull"]["shape"] == pytest.approx(0.8, rel=0.06)
    assert result["verdict"] == "pass"


def test_the_ends_of_rounded_data_are_found_within_their_steps():
    found = fits((2.3 + draw("exponential", 3000)).round(), families=["exponential"], location="free")["exponential"]
    assert (found["location"], found["scale"]) == pytest.approx((2.3, 2), abs=0.08)
    assert found["ad_p_value"] > 0.05
    found = fits(np.arange(600) % 6 + 1, families=["uniform"])["uniform"]
    assert (found["lower"], found["upper"], found["ad_p_value"]) == (0.5, 6.5, 1)


def test_a_family_that_cannot_give_the_data_is_left_out_with_the_reason():
    values = draw("normal", 40) - 5
    assert "above the location" in fit(values)["variables"]["x"]["not_fitted"]["gamma"]
    with pytest.raises(InputError, match="poisson: it needs whole numbers"):
        fit(values, families=["poisson"])


def test_resamples_too_few_to_fail_or_too_many_to_finish_are_refused():
    with pytest.raises(InputError, match="could never fail"):
        fit(draw("gamma", 30), alpha=0.001, resamples=999)
    with pytest.raises(InputError, match="the limit is"):
        fit(draw("gamma", 5000), resamples=99_999)


def test_a_long_fit_reports_progress():
    shares = []
    stats.analyze("fit-distribution", data={"x": draw("gamma", 500)}, families=["gamma"], progress=shares.append)
    assert shares == sorted(shares)
    assert 0.8 < shares[-1] < 1


@pytest.mark.parametrize("family", list(TRUE)[:8])
def test_a_stated_distribution_agrees_with_scipy(family):
    values, cdf = draw(family, 70), TRUE[family][1].cdf
    found, ks, cvm = (
        stated(values, family, bins=7),
        scipy.stats.kstest(values, cdf),
        scipy.stats.cramervonmises(values, cdf),
    )
    chi = scipy.stats.chisquare(np.histogram(cdf(values), 7, (0, 1))[0])
    for key, expected in {"ks": ks, "cvm": cvm, "chi_square": chi}.items():
        assert (found[f"{key}_statistic"], found[f"{key}_p_value"]) == pytest.approx(
            (expected.statistic, expected.pvalue)
        )


@pytest.mark.parametrize("n", [8, 30])
def test_marsaglias_p_value_is_the_simulated_one(n):
    shares = np.sort(np.random.default_rng(6).random((100_000, n)))
    simulated = fit_statistics.of_shares(shares, 1 - shares)[2]
    for tail in (0.99, 0.6, 0.3, 0.05, 0.005):
        found = fit_statistics.anderson_darling_p(np.quantile(simulated, 1 - tail), n)
        assert found == pytest.approx(tail, abs=4 * (tail * (1 - tail) / len(simulated)) ** 0.5)


def test_the_p_values_of_a_bad_fit_keep_falling():
    found = [stated(draw("normal", 100) + shift, "normal") for shift in (1, 2, 3)]
    for key in ("ks_p_value", "cvm_p_value", "ad_p_value"):
        assert 1e-2 > found[0][key] > found[1][key] > found[2][key] > 0
    assert found[2]["ad_p_value"] < 1e-20


@pytest.mark.parametrize(("family", "rounded"), [("gamma", False), ("weibull", True), ("poisson", False)])
def test_a_true_stated_distribution_fails_about_alpha_of_the_time(family, rounded):
    draws = (draw(family, 150, seed) for seed in range(150))
    found = [stated(x.round() if rounded else x, family, resamples=99, seed=1000 + i) for i, x in enumerate(draws)]
    for key in ("ad_p_value", "chi_square_p_value"):
        assert np.mean([each[key] <= 0.05 for each in found]) <= 0.1
        assert np.mean([each[key] for each in found]) == pytest.approx(0.5, abs=0.08)


def test_wrong_counts_and_wrong_rounded_values_fail():
    assert stated(draw("poisson", 200), "poisson", {"mean": 4.8})["verdict"] == "fail"
    assert stated(draw("gamma", 200).round(), "gamma", {"shape": 3, "scale": 2.5})["verdict"] == "fail"


def test_an_impossible_value_fails_outright_but_one_on_the_edge_does_not():
    values = draw("exponential", 200)
    found = stated([*values, -0.01], "exponential")
    assert (found["verdict"], found["impossible"], found["ad_statistic"]) == ("fail", 1, None)
    assert stated([*values, 0], "exponential")["verdict"] == "pass"
    assert stated([*draw("poisson", 200), 2.5], "poisson")["impossible"] == 1


@pytest.mark.parametrize(
    ("family", "parameters", "message"),
    [
        ("weibull", {"shape": 1}, "takes shape and scale"),
        ("normal", {"mean": 1, "sd": 1, "location": 2}, "takes mean and sd"),
        ("uniform", {"lower": 2, "upper": 2}, "less than upper"),
        ("triangular", {"lower": 0, "mode": 3, "upper": 2}, "between lower and upper"),
        ("poisson", {"mean": 0}, "above 0"),
    ],
)
def test_a_distribution_that_is_stated_wrongly_is_explained(family, parameters, message):
    with pytest.raises(InputError, match=message):
        stated([1, 2, 3], family, parameters)
