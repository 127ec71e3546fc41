"""How far a sample is from a distribution, by Kolmogorov–Smirnov, Cramér–von Mises and Anderson–Darling."""

import math
from collections.abc import Callable

import numpy as np
import scipy
from numpy.polynomial.polynomial import polyval

from vva.stats import quadratic_forms
from vva.stats.families import Distribution
from vva.stats.rounding import Grid
from vva.stats.samples import Floats
from vva.stats.streams import Stream

TESTS = {"ks": "Kolmogorov–Smirnov", "cvm": "Cramér–von Mises", "ad": "Anderson–Darling"}
OUTPUTS = {
    f"{key}_{part}": f"{title} {label}"
    for key, title in TESTS.items()
    for part, label in (("statistic", "statistic"), ("p_value", "p-value"))
}
# The corrections for sample size are accurate in absolute terms only, so they do not reach below this probability.
FAR_TAIL = 1e-3
MOST_CELLS = 400
RAREST = 1e-9


def named(statistics: Floats, p_values: Floats) -> dict[str, float]:
    return dict(zip(OUTPUTS, np.column_stack([statistics, p_values]).ravel().tolist(), strict=True))


def of_shares(below: Floats, above: Floats) -> Floats:
    """The three statistics for each row, from the probabilities below and above each of its sorted values."""
    n = below.shape[1]
    positions = (np.arange(n) + 0.5) / n
    gaps = below - positions
    ks = np.maximum(gaps.max(axis=1), -gaps.min(axis=1)) + 0.5 / n
    cvm = np.einsum("ij,ij->i", gaps, gaps) + 1 / (12 * n)
    logs = np.einsum("ij,j->i", np.log(below), positions) + np.einsum("ij,j->i", np.log(above), 1 - positions)
    return np.array([ks, cvm, -n - 2 * logs])


def ks_scale(n: int) -> float:
    """Stephens's factor, which frees the distribution of the KS statistic of the sample size."""
    return math.sqrt(n) + 0.12 + 0.11 / math.sqrt(n)


def continuous_test(below: Floats, above: Floats) -> tuple[Floats, Floats]:
    """The statistics and p-values for a continuous distribution that owes nothing to the data."""
    statistics = of_shares(below[None, :], above[None, :])[:, 0]
    ks, cvm, ad = statistics.tolist()
    cvm_p = quadratic_forms.cramer_von_mises_tail(cvm)
    if cvm_p > FAR_TAIL:
        cvm_p = min(1.0, float(scipy.stats.cramervonmises(below, "uniform").pvalue)) or cvm_p
    return statistics, np.array([scipy.stats.kstwo.sf(ks, len(below)), cvm_p, anderson_darling_p(ad, len(below))])


def anderson_darling_p(statistic: float, n: int) -> float:
    """The limiting tail, with Marsaglia and Marsaglia's correction for the sample size."""
    limit = quadratic_forms.anderson_darling_tail(statistic)
    if limit < FAR_TAIL:
        return limit * (1 - _marsaglia(1 - FAR_TAIL, n) / FAR_TAIL)
    return min(1.0, limit - _marsaglia(1 - limit, n))


def _marsaglia(x: float, n: int) -> float:
    knee = 0.01265 + 0.1757 / n
    if x < knee:
        t = x / knee
        return math.sqrt(t) * (1 - t) * (49 * t - 102) * (0.0037 / n**2 + 0.00078 / n + 0.00006) / n
    if x < 0.8:
        shape = polyval((x - knee) / (0.8 - knee), [-0.00022633, 6.54034, -14.6538, 14.458, -8.259, 1.91864])
        return float(shape) * (0.04213 + 0.01365 / n) / n
    return float(polyval(x, [-130.2137, 745.2337, -1705.091, 1950.646, -1116.360, 255.7844])) / n


def cell_edges(distribution: Distribution, grid: Grid) -> Floats:
    """Where one recordable value ends and the next begins. If there are very many, neighbours share a cell."""
    low, high = grid.nearest(distribution.quantile(np.array([RAREST, 1 - RAREST])))
    if (steps := round((high - low) / grid.step)) <= MOST_CELLS:
        levels = low + grid.step * np.arange(-1, steps + 1)
    else:
        tails = np.geomspace(RAREST, 0.003, 20)
        shares = np.concatenate([tails, np.linspace(0, 1, MOST_CELLS - 40)[1:-1], 1 - tails])
        levels = np.unique(grid.nearest(distribution.quantile(shares)))
    edges = levels + grid.step / 2
    below, first = np.unique(distribution.cdf(edges), return_index=True)
    return np.asarray(edges[first][(below > 0) & (below < 1)])


def discrete_test(
    counts: Floats, below: Floats, resamples: int, stream: Stream, progress: Callable[[float], None]
) -> tuple[Floats, Floats]:
    """The statistics on counts by cell (Lockhart, Spinelli and Stephens), with p-values from simulated counts.

    `below` is the probability below each edge between two cells.
    """
    n, shares = int(counts.sum()), np.diff(below, prepend=0, append=1)
    weights = n * (shares[1:] + shares[:-1]) / 2

    def of_counts(rows: Floats) -> Floats:
        gaps = rows.cumsum(axis=1)[:, :-1] / n - below
        squares = gaps * gaps * weights
        return np.array([np.abs(gaps).max(axis=1), squares.sum(axis=1), (squares / (below * (1 - below))).sum(axis=1)])

    observed, as_extreme = of_counts(counts[None, :]), np.zeros(3)
    for done in range(0, resamples, 1000):
        progress(done / resamples)
        simulated = of_counts(stream.multinomial(n, shares, min(1000, resamples - done)).astype(np.float64))
        as_extreme += (simulated >= observed * (1 - 1e-9)).sum(axis=1)
    return observed[:, 0], (1 + as_extreme) / (1 + resamples)
