"""The one place that makes random numbers, so that a seed gives the same result under every release of NumPy.

NumPy promises to keep the raw bits of a seeded bit generator, and what `RandomState` makes of them. It promises nothing
for `Generator`, and SciPy nothing for `rvs`. Signed results rest on every draw here: to change one, or the order of
them, takes a new edition of the rules.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
import scipy
from numpy.random import RandomState
from numpy.typing import NDArray

from vva import editions
from vva.stats.families import Distribution, FamilyName, Parameters
from vva.stats.samples import Floats

Counts = NDArray[np.int64]
Shape = tuple[int, int]
# Up to this many values a level, it is quicker to give each value a random key than to draw each level's count.
MOST_KEYS_PER_LEVEL = 25
KEYS_AT_ONCE = 2**16

# Each family's values, less its location where it has one.
VARIATES: dict[FamilyName, Callable[[RandomState, Parameters, Shape], NDArray[Any]]] = {
    "exponential": lambda state, p, shape: p["scale"] * state.standard_exponential(shape),
    "gamma": lambda state, p, shape: p["scale"] * state.standard_gamma(p["shape"], shape),
    "weibull": lambda state, p, shape: p["scale"] * state.standard_exponential(shape) ** (1 / p["shape"]),
    "lognormal": lambda state, p, shape: np.exp(state.normal(p["mu"], p["sigma"], shape)),
    "normal": lambda state, p, shape: state.normal(p["mean"], p["sd"], shape),
    "uniform": lambda state, p, shape: _between(p, state.random_sample(shape)),
    "triangular": lambda state, p, shape: _between(p, state.triangular(0, _peak(p), 1, shape)),
    "beta": lambda state, p, shape: _between(p, state.beta(p["shape1"], p["shape2"], shape)),
    "poisson": lambda state, p, shape: state.poisson(p["mean"], shape),
    "geometric": lambda state, p, shape: state.geometric(p["p"], shape) - 1,
}


def _between(parameters: Parameters, shares: Floats) -> Floats:
    return np.asarray(parameters["lower"] + (parameters["upper"] - parameters["lower"]) * shares)


def _peak(parameters: Parameters) -> float:
    return float(
        np.clip((parameters["mode"] - parameters["lower"]) / (parameters["upper"] - parameters["lower"]), 0, 1)
    )


class Stream:
    """The draws that one seed gives. A method gets its stream from `start`."""

    def __init__(self, seed: int) -> None:
        self._bits = np.random.SFC64(seed)
        self._state = RandomState(self._bits)

    def raw(self, count: int) -> NDArray[np.uint64]:
        """Words of 64 random bits, in the same byte order on every machine."""
        return np.asarray(self._bits.random_raw(count), dtype="<u8")

    def integers(self, end: int, count: int) -> Counts:
        """Whole numbers from 0, below `end`."""
        return self._state.randint(end, size=count, dtype=np.int64)

    def shuffles(self, values: Floats, rows: int) -> Floats:
        """Each row holds the values in a random order."""
        return np.array([self._state.permutation(values) for _ in range(rows)])

    def subset(self, values: Floats, count: int) -> Floats:
        """So many of the values, without replacement."""
        return self._state.permutation(values)[:count]

    def multinomial(self, n: int, shares: Floats, rows: int) -> Counts:
        """Each row counts how `n` draws fall into cells with these chances."""
        return np.asarray(self._state.multinomial(n, shares, rows), dtype=np.int64)

    def splits(self, totals: Counts, n: int, rows: int) -> Counts:
        """Each row counts, by level, `n` values taken without replacement from levels that hold `totals`."""
        size = int(totals.sum())
        if size <= MOST_KEYS_PER_LEVEL * len(totals):
            at_once = max(1, KEYS_AT_ONCE // size)
            return np.concatenate([self._by_keys(totals, n, min(at_once, rows - at)) for at in range(0, rows, at_once)])
        counts, wanted = np.zeros((rows, len(totals)), dtype=np.int64), np.full(rows, n)
        for level, (total, later) in enumerate(zip(totals.tolist(), (size - totals.cumsum()).tolist(), strict=True)):
            if (short := np.flatnonzero(wanted)).size:
                counts[short, level] = self._state.hypergeometric(total, later, wanted[short])
                wanted -= counts[:, level]
        return counts

    def _by_keys(self, totals: Counts, n: int, rows: int) -> Counts:
        """Takes the values with the `n` lowest keys. Keys of 64 bits as good as never tie."""
        keys = self.raw(rows * int(totals.sum())).reshape(rows, -1)
        row, position = np.nonzero(keys <= np.partition(keys, n - 1)[:, n - 1 : n])
        cells = row * len(totals) + np.arange(len(totals)).repeat(totals)[position]
        return np.bincount(cells, minlength=rows * len(totals)).reshape(rows, -1)

    def variates(self, distribution: Distribution, shape: Shape) -> Floats:
        given = distribution.parameters
        drawn = VARIATES[distribution.family](self._state, given, shape)
        return np.asarray(drawn + given.get("location", 0.0), dtype=np.float64)


class FirstEditionStream(Stream):
    """The draws of the first edition. They repeat only while NumPy and SciPy leave their algorithms alone."""

    def __init__(self, seed: int) -> None:
        super().__init__(seed)
        self._generator = np.random.default_rng(seed)

    def integers(self, end: int, count: int) -> Counts:
        return np.random.Generator(self._bits).integers(end, size=count)

    def shuffles(self, values: Floats, rows: int) -> Floats:
        return self._generator.permuted(np.tile(values, (rows, 1)), axis=1)

    def subset(self, values: Floats, count: int) -> Floats:
        return self._generator.choice(values, count, replace=False)

    def multinomial(self, n: int, shares: Floats, rows: int) -> Counts:
        return self._generator.multinomial(n, shares, rows)

    def splits(self, totals: Counts, n: int, rows: int) -> Counts:
        few = n < 5 * len(totals)
        return self._generator.multivariate_hypergeometric(totals, n, rows, method="count" if few else "marginals")

    def variates(self, distribution: Distribution, shape: Shape) -> Floats:
        family = getattr(scipy.stats, distribution.definition.scipy_name)
        arguments = distribution.definition.scipy_arguments(distribution.parameters)
        return np.asarray(family.rvs(*arguments, size=shape, random_state=self._generator), dtype=np.float64)


def start(seed: int, rules: editions.Rules) -> Stream:
    """The stream of these rules. Call it only to draw, since it marks a first-edition result as resampled."""
    return Stream(seed) if rules.corrects(editions.STABLE_STREAMS) else FirstEditionStream(seed)


def fractions(seed: int, count: int) -> Floats:
    """Uniform values from 0, below 1. They are made from raw bits, and are the same in every edition."""
    # A child stream, since the values that these are added to may themselves have come from this seed.
    bits = np.random.PCG64(np.random.SeedSequence(seed, spawn_key=(0,)))
    return np.asarray((bits.random_raw(count) >> np.uint64(11)) * 2.0**-53)
