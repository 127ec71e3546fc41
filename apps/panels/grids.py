"""Find the grids to which a source's values, or a part of them, were rounded.

Values here count in units of a small power of ten, so that a decimal step is a whole number. A grid is accepted if a
mixture in which some values were rounded to it is much likelier than chance, given the grids accepted before it.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

Values = NDArray[np.float64]
Mask = NDArray[np.bool_]

POWERS = np.array([float(10**power) for power in range(17)])
MOST = 0.9
# For the error of binary fractions, in units.
TOLERANCE = 1e-3
# Fewer distinct values than this may well share a pattern by chance.
ENOUGH_VALUES = 4
# The log likelihood ratio that a grid needs. The more grids of its kind are tried, the more it needs.
HABITUAL, USUAL, FITTED = 3.5, 6.5, 16.0
SHARES = np.array([0.02, 0.05, 0.1, 0.2, 0.3, 0.45, 0.6, 0.75, 0.9, 0.97, 0.9999])
# A heap of a few values gives little away. One that is as wide as the spread costs much to hide.
SMALLEST_HEAP, SMALLEST_WIDE_HEAP = 0.015, 0.06
MOST_GRIDS = 6
# Seconds, minutes and hours, each written in any of these units or in days.
CLOCK_STEPS = [
    count * unit for count in (1, 2, 3, 5, 6, 10, 15, 20, 30) for unit in (1, 60, 3600, 1 / 60, 1 / 3600, 1 / 1440)
]
OTHER_STEPS = (1 / 16, 1 / 8, 7, 12, 24, 86400)
MULTIPLES = (2, 3, 4, 5, 6, 10, 12, 15, 30)
BINS = 4096


@dataclass(frozen=True)
class Grid:
    """The points `offset` + k × `step`, or the numbers of `digits` significant digits if that is set.

    A point such as a sixtieth cannot be written exactly, so a value within `slack` of it lies on it. `share` is the
    part of the source's values that were rounded to this grid.
    """

    step: float = 1.0
    offset: float = 0.0
    digits: int = 0
    slack: float = 0.0
    share: float = 1.0

    def steps(self, values: Values) -> Values:
        if not self.digits:
            return np.full(len(values), self.step)
        return POWERS[np.maximum(np.searchsorted(POWERS, np.abs(values), "right") - self.digits, 0)]

    def nearest(self, values: Values) -> Values:
        # Sending ties to the even neighbour would leave the finer source with too many even numbers.
        steps = self.steps(values)
        return np.floor((values - self.offset) / steps + 0.5) * steps + self.offset

    def holds(self, values: Values) -> Mask:
        return np.abs(values - self.nearest(values)) <= self.slack + TOLERANCE


def grids_of(values: Values, one: float) -> list[Grid]:
    """The source's last decimal place, then each grid on which its values heap. `one` is the number 1, in units."""
    found = [_last_place(values, one)]
    written = values[found[0].holds(values)]
    if len(np.unique(written)) < 2:
        return found
    place = found[0].step
    candidates = {**dict.fromkeys(_fitted(written, place), FITTED), **dict(_usual(written, place, one))}
    lower, upper = np.quantile(written, [0.25, 0.75])
    while candidates and len(found) <= MOST_GRIDS:
        margins = {
            grid: _evidence(written, grid, found, upper - lower, fitted=needed == FITTED) - needed
            for grid, needed in candidates.items()
        }
        best = max(margins, key=margins.__getitem__)
        if margins[best] < 0:
            break
        found.append(best)
        if candidates.pop(best) == FITTED:
            candidates = dict.fromkeys(_multiples(written, best), USUAL) | candidates
    return _with_shares(written, found)


def _last_place(values: Values, one: float) -> Grid:
    distinct = np.unique(values[values != 0])
    places = POWERS if len(distinct) >= ENOUGH_VALUES else POWERS[one >= POWERS]
    shared = [place for place in places if np.count_nonzero(distinct % place == 0) >= MOST * len(distinct)]
    return Grid(float(max(shared, default=1)))


def _usual(values: Values, place: float, one: float) -> Iterator[tuple[Grid, float]]:
    """Each grid that people and clocks round to, with the evidence that it needs."""
    habitual = {float(first * power) for first in (5, 10) for power in POWERS} | {round(15 * one, 6)}
    decimal = {step for first in (2, 2.5) for step in (first * POWERS).tolist() if step % place == 0}
    others = {round(step * one, 6) for step in (*CLOCK_STEPS, *OTHER_STEPS)}
    widest = np.ptp(values)
    for step in sorted(habitual | decimal | others):
        if 1.5 * place < step <= widest:
            yield Grid(step, slack=place / 2 if step % place else 0.0), HABITUAL if step in habitual else USUAL
    for digits in range(1, 5):
        yield Grid(digits=digits), USUAL


def _fitted(values: Values, place: float) -> Iterator[Grid]:
    """Grids of any step and offset, such as inches written in centimetres, from the peaks of the periodogram."""
    low, high = np.quantile(values, [0.02, 0.98], method="nearest")
    points, counts = np.unique(values[(low <= values) & (values <= high)], return_counts=True)
    if len(points) < ENOUGH_VALUES:
        return
    width = place * math.ceil((high - low) / place / BINS)
    size = 8 * 2 ** math.ceil(math.log2(1 + (high - low) / width))
    spectrum = np.fft.rfft(np.bincount(np.rint((points - low) / width).astype(int), counts), size)
    height = np.abs(spectrum)
    peaks = 1 + np.flatnonzero((height[1:-1] > height[:-2]) & (height[1:-1] >= height[2:]))
    peaks = peaks[peaks * (high - low) > 2.5 * size * width]
    if height[-1] > height[-2]:
        peaks = np.append(peaks, len(height) - 1)
    if not len(peaks):
        return
    # A grid has peaks at all multiples of its frequency. The first of the high ones is the grid itself.
    for peak in {peak for level in (0.5, 0.85) for peak in peaks[height[peaks] >= level * height[peaks].max()][:3]}:
        step = size * width / peak
        offset = low - np.angle(spectrum[peak]) / (2 * np.pi) * step
        if grid := _refined(points, counts, Grid(step, offset), place):
            yield grid


def _refined(points: Values, counts: NDArray[np.intp], rough: Grid, place: float) -> Grid | None:
    """Fit a line to the values near the grid's points, and then to ever nearer ones."""
    step, offset, reach = rough.step, rough.offset, rough.step / 2
    while True:
        reach = max(reach / 1.6, 0.7 * place)
        index = np.rint((points - offset) / step)
        near = np.abs(points - offset - index * step) <= reach
        if len(np.unique(index[near])) < ENOUGH_VALUES:
            return None
        shift, slope = np.polynomial.polynomial.polyfit(index[near], points[near] - offset, 1, w=counts[near])
        step, offset = float(slope), float(offset + shift)
        if step < 1.9 * place:
            return None
        if reach <= 0.7 * place:
            break
    whole, anchor = round(step / place) * place, points[near][counts[near].argmax()]
    exact = Grid(whole, float(anchor % whole))
    if np.average(exact.holds(points[near]), weights=counts[near]) >= MOST:
        return exact
    return Grid(step, offset % step, slack=reach)


def _multiples(values: Values, grid: Grid) -> Iterator[Grid]:
    """Values may heap on a converted grid too, as on every fifth inch."""
    index = np.rint((values[grid.holds(values)] - grid.offset) / grid.step).astype(np.int64)
    for multiple in MULTIPLES:
        commonest = int(np.bincount(index % multiple).argmax())
        yield replace(grid, step=grid.step * multiple, offset=grid.offset + commonest * grid.step)


def _chances(values: Values, grid: Grid, place: float) -> Values:
    """For each value, the share of the written numbers around it that lie on the grid."""
    points, reach = grid.nearest(values), grid.slack + TOLERANCE
    # A point halfway between two written numbers has both.
    written = np.floor((points + reach) / place) - np.ceil((points - reach) / place) + 1 if grid.slack else 1
    return np.maximum(written, 1) * place / grid.steps(values)


def _points_within(values: Values, grid: Grid) -> int:
    low, high = ((end - grid.offset) / grid.step for end in (values.min() - grid.slack, values.max() + grid.slack))
    return int(math.floor(high) - math.ceil(low) + 1)


def _is_plausible(values: Values, on: Mask, grid: Grid, found: Sequence[Grid], *, fitted: bool) -> bool:
    heaps, place = len(np.unique(grid.nearest(values[on]))), found[0].step
    if grid.digits:
        # Within one power of ten, a plain step says the same, and says it of the other source's larger values too.
        steps = grid.steps(values)
        middle = np.median(steps)
        return heaps > 2 and bool(len(found) > 1 or middle <= place or np.mean(steps == middle) < MOST)
    if grid.slack and grid.step < 6 * place:
        # So loose a grid fits a part of any numbers.
        return heaps > 2 * ENOUGH_VALUES and bool(on.mean() >= MOST)
    return heaps >= (ENOUGH_VALUES if fitted else 2 if _points_within(values, grid) == 2 else 3)


def _evidence(values: Values, grid: Grid, found: Sequence[Grid], spread: float, *, fitted: bool) -> float:
    """The log likelihood ratio for values heaping on the grid, beyond what the grids found so far explain."""
    on = grid.holds(values)
    if np.count_nonzero(on) < 3 or not _is_plausible(values, on, grid, found, fitted=fitted):
        return 0.0
    steps, chance, telling = grid.steps(values), _chances(values, grid, found[0].step), np.ones(len(values), bool)
    for known in found[1:]:
        ratio = steps / known.steps(values)
        divides = (ratio > 1.5) & (np.abs(ratio - np.rint(ratio)) < 0.01)
        telling &= known.holds(values) == divides
        chance = np.where(divides, np.maximum(chance, 1 / ratio), chance)
    if grid.digits:
        # At the edge of a range, as in counts that seldom pass 10, a power of ten is commoner than its neighbours.
        telling &= ~np.isin(np.abs(values), POWERS)
    elif on.mean() < MOST:
        # A narrow range that starts and ends on the grid has more than its share of the grid's points.
        crowding = _points_within(values, grid) * grid.step / (np.ptp(values) + chance.min() * grid.step)
        chance = np.maximum(chance, np.minimum(chance * crowding, 0.6))
    # Zero lies on most grids, and one common value, such as a limit or a fixed time, is no sign of rounding.
    heaps, counts = np.unique(grid.nearest(values[on & (values != 0)]), return_counts=True)
    weights = (telling & (chance < 1)).astype(float)
    for point in (0, *heaps[np.argsort(-counts, kind="stable")[: 1 + fitted]]):
        # Its whole interval is left out, with half of the values on the edge.
        weights *= (1 + np.sign(np.abs(values - point) - steps / 2)) / 2
    smallest = SMALLEST_WIDE_HEAP if grid.step > spread and not grid.digits else SMALLEST_HEAP
    expected = float(weights @ chance)
    if float(weights @ on) - expected < max(0.2 * expected, smallest * len(values)):
        return 0.0
    gains = np.log1p(np.outer(SHARES, 1 / chance[on] - 1)) @ weights[on]
    return float((gains + np.log1p(-SHARES) * (weights @ ~on)).max())


def likelihoods(values: Values, grids: Sequence[Grid]) -> Values:
    """A row for each grid, in proportion to the chance that each value was rounded to it."""
    place = grids[0].step
    return np.array([grid.share * grid.holds(values) * np.maximum(grid.steps(values), place) for grid in grids])


def _with_shares(values: Values, grids: list[Grid]) -> list[Grid]:
    """Estimate the mixture by expectation and maximisation."""
    table, shares = likelihoods(values, grids), np.ones(len(grids))
    for _ in range(40):
        weighted = table * shares[:, None]
        shares = (weighted / weighted.sum(axis=0)).mean(axis=1)
    return [replace(grid, share=max(round(float(share), 4), 1e-4)) for grid, share in zip(grids, shares, strict=True)]
