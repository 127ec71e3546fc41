"""The families of input distributions: their parameters by name, and SciPy's form of each."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import scipy

from vva import wording
from vva.stats.samples import Floats

FamilyName = Literal[
    "exponential", "gamma", "weibull", "lognormal", "normal", "uniform", "triangular", "beta", "poisson", "geometric"
]
# Each parameter is one number, or a column with a number for each of many samples.
Parameters = Mapping[str, Any]


@dataclass(frozen=True)
class Definition:
    """`required` parameters must be stated, and are those that a fit always estimates."""

    title: str
    required: tuple[str, ...]
    defaults: Mapping[str, float]
    scipy_name: str
    scipy_arguments: Callable[[Parameters], tuple[Any, ...]]
    discrete: bool = False


SHIFT = {"location": 0.0}
FAMILIES: dict[FamilyName, Definition] = {
    "exponential": Definition("exponential", ("scale",), SHIFT, "expon", lambda p: (p["location"], p["scale"])),
    "gamma": Definition("gamma", ("shape", "scale"), SHIFT, "gamma", lambda p: (p["shape"], p["location"], p["scale"])),
    "weibull": Definition(
        "Weibull", ("shape", "scale"), SHIFT, "weibull_min", lambda p: (p["shape"], p["location"], p["scale"])
    ),
    "lognormal": Definition(
        "lognormal", ("mu", "sigma"), SHIFT, "lognorm", lambda p: (p["sigma"], p["location"], np.exp(p["mu"]))
    ),
    "normal": Definition("normal", ("mean", "sd"), {}, "norm", lambda p: (p["mean"], p["sd"])),
    "uniform": Definition("uniform", ("lower", "upper"), {}, "uniform", lambda p: _range(p)),
    "triangular": Definition(
        "triangular",
        ("lower", "mode", "upper"),
        {},
        "triang",
        lambda p: ((p["mode"] - p["lower"]) / (p["upper"] - p["lower"]), *_range(p)),
    ),
    "beta": Definition(
        "beta",
        ("shape1", "shape2"),
        {"lower": 0.0, "upper": 1.0},
        "beta",
        lambda p: (p["shape1"], p["shape2"], *_range(p)),
    ),
    "poisson": Definition("Poisson", ("mean",), SHIFT, "poisson", lambda p: (p["mean"], p["location"]), discrete=True),
    # SciPy counts trials, from 1; simulation texts count the failures before the first success, from 0.
    "geometric": Definition("geometric", ("p",), SHIFT, "geom", lambda p: (p["p"], p["location"] - 1), discrete=True),
}


def _range(parameters: Parameters) -> tuple[Any, Any]:
    return parameters["lower"], parameters["upper"] - parameters["lower"]


@dataclass(frozen=True)
class Distribution:
    family: FamilyName
    parameters: Parameters

    @property
    def definition(self) -> Definition:
        return FAMILIES[self.family]

    def _call(self, function: str, *at: Any) -> Floats:
        found = getattr(getattr(scipy.stats, self.definition.scipy_name), function)
        return np.asarray(found(*at, *self.definition.scipy_arguments(self.parameters)), dtype=np.float64)

    def cdf(self, x: Floats) -> Floats:
        return self._call("cdf", x)

    def sf(self, x: Floats) -> Floats:
        return self._call("sf", x)

    def quantile(self, probabilities: Floats) -> Floats:
        return self._call("ppf", probabilities)

    def support(self) -> tuple[float, float]:
        low, high = self._call("support").tolist()
        # SciPy finds the upper end by adding the width, which can leave it a hair short.
        return low, self.parameters.get("upper", high)

    def __str__(self) -> str:
        """Such as "Weibull distribution with shape 0.886 and scale 8.41"."""
        given = self.parameters
        width = given["upper"] - given["lower"] if "upper" in given else given.get("sd", given.get("scale"))
        places = ("location", "lower", "mode", "upper", "mean")
        stated = wording.listing(
            f"{name} {wording.number(value, resolution=width if name in places else None)}"
            for name, value in given.items()
            if value != self.definition.defaults.get(name)
        )
        return f"{self.definition.title} distribution with {stated}"
