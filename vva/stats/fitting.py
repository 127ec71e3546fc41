"""Fit a family to data, and test the fit by a bootstrap that allows for the estimated parameters."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from vva import wording
from vva.stats import estimators, fit_statistics
from vva.stats.estimators import Estimate, Estimator
from vva.stats.families import FAMILIES, Distribution, FamilyName
from vva.stats.rounding import Grid, Ties
from vva.stats.samples import Floats
from vva.stats.streams import Stream

SHIFTED: dict[FamilyName, Estimator] = {
    "exponential": estimators.exponential,
    "gamma": estimators.gamma,
    "weibull": estimators.weibull,
    "lognormal": estimators.lognormal,
    "poisson": estimators.poisson,
    "geometric": estimators.geometric,
}
# Their likelihood is zero or infinite for a value at the location itself.
OPEN_BELOW = ("gamma", "weibull", "lognormal", "beta")
# A free location is sought up to this many times the range of the data below their smallest value.
FARTHEST = 100
# The statistics' distributions have settled by this size, so larger samples need no larger resamples.
LARGEST_RESAMPLE = 2000
# Values per block of resamples: few enough to stay in the processor's cache.
BLOCK = 2**16


@dataclass(frozen=True)
class Candidate:
    """A family to fit. `location` is None where it is free, and `upper` is the beta's upper end.

    `grid` holds the values that could be recorded, where the data are counts or are rounded.
    """

    family: FamilyName
    location: float | None = 0.0
    upper: float = 1.0
    grid: Grid | None = None

    @property
    def has_location(self) -> bool:
        return self.family in SHIFTED or self.family == "beta"

    @property
    def estimates_location(self) -> bool:
        return self.has_location and self.location is None

    @property
    def parameter_count(self) -> int:
        return len(FAMILIES[self.family].required) + self.estimates_location

    def obstacle(self, ordered: Floats) -> str | None:
        """Why the family cannot be fitted to these values, if it cannot."""
        low, location = ordered[0], self.location
        if len(ordered) < self.parameter_count + 2:
            return f"it needs at least {self.parameter_count + 2} values"
        if FAMILIES[self.family].discrete:
            if (ordered != ordered.round()).any() or (location or 0) % 1:
                return "it needs whole numbers"
            if max(-low, ordered[-1]) > 1e9:
                return "it needs counts of at most a thousand million"
        if self.family == "beta" and ordered[-1] >= self.upper:
            return f"it needs values below its upper end, {wording.number(self.upper, 6)} (see beta_upper)"
        if self.has_location and location is not None:
            if self.family in OPEN_BELOW and low <= location and not (self.grid and low == location):
                return f"it needs values above the location, {wording.number(location, 6)} (lower it, or set it free)"
            if low < location:
                return f"it allows no value below the location, {wording.number(location, 6)}"
        return None

    def estimate(self, x: Floats, *, precise: bool = True) -> Estimate:
        """For each row of sorted values. Resamples need less precision in what has to be searched for."""
        if self.family == "triangular":
            return estimators.triangular(Ties.of(x).spread_values(self.grid.step) if self.grid else x, precise=precise)
        if self.family == "uniform":
            return estimators.uniform(x, self.grid.step if self.grid else 0)
        if self.family == "normal":
            return estimators.normal(x)
        if self.location is not None:
            return self._at(x, np.full((len(x), 1), self.location))
        if self.grid and not FAMILIES[self.family].discrete:
            return self._at(x, self._rounded_location(x, self.grid.step, precise))
        return self._at(x, self._free_location(x, precise))

    def _at(self, x: Floats, location: Floats) -> Estimate:
        found, likelihood = self._from_location(x, self._unrounded(x - location))
        if self.family == "beta":
            return found | {"lower": location, "upper": np.full_like(location, self.upper)}, likelihood
        return found | {"location": location}, likelihood

    def _unrounded(self, shifted: Floats) -> Floats:
        """Values whose step holds the location are spread over the part of that step which lies above it."""
        needed = self.family in OPEN_BELOW or (self.family == "exponential" and self.location is None)
        if not self.grid or not needed or not (rounded := shifted < 0.499 * self.grid.step).any():
            return shifted
        shares = (np.arange(shifted.shape[1]) + 0.5) / np.maximum(1, rounded.sum(axis=1, keepdims=True))
        return np.where(rounded, shares * (shifted + self.grid.step / 2), shifted)

    def _from_location(self, x: Floats, shifted: Floats) -> Estimate:
        return estimators.beta(shifted, self.upper - x) if self.family == "beta" else SHIFTED[self.family](shifted)

    def _rounded_location(self, x: Floats, step: float, precise: bool) -> Floats:
        """By the likelihood of the steps, since the density at the smallest values says little once they tie."""
        ties, top, least = Ties.of(x), x[:, :1] + step / 2, np.full((len(x), 1), step / 100)

        def height(gap: Floats) -> Floats:
            return ties.log_likelihood(Distribution(self.family, self._at(x, top - gap)[0]), step)

        gap = estimators.location_gap(height, least, FARTHEST * (x[:, -1:] - x[:, :1] + step), precise=precise)
        return top - np.where(np.isnan(gap), least, gap)

    def _free_location(self, x: Floats, precise: bool) -> Floats:
        low = x[:, :1]
        if self.family in ("exponential", "geometric"):
            return low
        above = x - low
        width = above[:, -1:]

        def height(gap: Floats) -> Floats:
            return self._from_location(x, above + gap)[1]

        if self.family == "poisson":
            gap = estimators.location_gap(height, np.full_like(low, 0.1), 2 + width**2, precise=precise)
            whole = np.floor(np.nan_to_num(gap))
            return low - whole - (height(whole + 1) > height(whole))
        spacing = first_spacing(x)
        gap = estimators.location_gap(height, spacing / 100, FARTHEST * width, precise=precise)
        return np.minimum(low - np.where(np.isnan(gap), spacing, gap), np.nextafter(low, -np.inf))

    def statistics(self, x: Floats, fitted: Distribution) -> Floats:
        """KS, CvM and AD for each row of sorted values."""
        shares = Ties.of(x).spread_shares(fitted, self.grid.step) if self.grid else fitted.cdf(x)
        # An end that is fitted to an extreme value puts it at probability 0 or 1, where AD is infinite.
        pinned = self.family in ("uniform", "triangular") or (self.family == "exponential" and self.location is None)
        margin = 0.5 / x.shape[1] if pinned else 2.0**-53
        shares = np.clip(shares, margin, 1 - margin, out=shares)
        return fit_statistics.of_shares(shares, 1 - shares)


def first_spacing(x: Floats) -> Floats:
    """The distance from each row's smallest value to the next distinct one."""
    return np.take_along_axis(x, (x > x[:, :1]).argmax(axis=1, keepdims=True), 1) - x[:, :1]


@dataclass(frozen=True)
class Fit:
    candidate: Candidate
    distribution: Distribution
    log_likelihood: float

    @property
    def aic(self) -> float:
        return 2 * self.candidate.parameter_count - 2 * self.log_likelihood


def fit(candidate: Candidate, ordered: Floats) -> Fit | None:
    """None where the numbers are beyond what floating point can fit."""
    found, likelihood = candidate.estimate(ordered[None, :])
    parameters = {name: float(value.item()) for name, value in found.items()}
    if not np.isfinite([likelihood.item(), *parameters.values()]).all():
        return None
    return Fit(candidate, Distribution(candidate.family, parameters), float(likelihood.item()))


def bootstrap(
    found: Fit,
    ordered: Floats,
    resamples: int,
    stream: Stream,
    progress: Callable[[float], None] = lambda _: None,
) -> tuple[Floats, Floats]:
    """KS, CvM and AD with their p-values, from samples of the fitted distribution that are each fitted anew.

    The samples are rounded as the data were.
    """
    observed = found.candidate.statistics(ordered[None, :], found.distribution)
    n = len(ordered) if found.candidate.grid else min(len(ordered), LARGEST_RESAMPLE)
    threshold = observed * (1 - 1e-9)
    threshold[0] *= fit_statistics.ks_scale(len(ordered)) / fit_statistics.ks_scale(n)
    candidate, source = _at_origin(found)
    as_extreme, usable, rows = np.zeros(3), 0, max(1, BLOCK // n)
    for done in range(0, resamples, rows):
        progress(done / resamples)
        x = _recorded(stream.variates(source, (min(rows, resamples - done), n)), candidate)
        x.sort(axis=1)
        refitted = Distribution(candidate.family, candidate.estimate(x, precise=False)[0])
        simulated = candidate.statistics(x, refitted)
        # A resample that is all one value cannot be fitted, and nor could such data have been.
        simulated = simulated[:, np.isfinite(simulated).all(axis=0)]
        as_extreme += (simulated >= threshold).sum(axis=1)
        usable += simulated.shape[1]
    return observed[:, 0], (1 + as_extreme) / (1 + usable)


def _at_origin(found: Fit) -> tuple[Candidate, Distribution]:
    """The same problem moved to location 0, so that no small draw is lost in rounding beside a large location."""
    candidate, parameters, grid = found.candidate, found.distribution.parameters, found.candidate.grid
    if "location" not in parameters:
        return candidate, found.distribution
    moved = replace(
        candidate,
        location=None if candidate.location is None else 0.0,
        grid=grid and Grid(grid.step, grid.origin - parameters["location"]),
    )
    return moved, Distribution(candidate.family, {**parameters, "location": 0.0})


def _recorded(x: Floats, candidate: Candidate) -> Floats:
    """Draws as the data were recorded: rounded, and within what the family can be fitted to."""
    if grid := candidate.grid:
        x = grid.nearest(x)
    elif candidate.family in OPEN_BELOW and (low := candidate.location) is not None:
        x = np.maximum(x, max(np.nextafter(low, np.inf), low + 1e-305), out=x)
    if candidate.family == "beta":
        x = np.minimum(x, grid.last_below(candidate.upper) if grid else np.nextafter(candidate.upper, -np.inf), out=x)
    return x
