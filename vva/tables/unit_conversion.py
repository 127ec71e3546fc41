"""From one unit to another, by Pint. Pint takes half a second to load, so that waits until two units differ."""

import functools
import re
from collections import Counter
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from vva.tables import units

N = TypeVar("N", float, NDArray[np.float64])

# Where Pint reads our spelling as something else, or not at all.
PINT_NAMES = {
    "d": "day",
    "mi": "mile",
    "nmi": "nautical_mile",
    "kn": "knot",
    "Nm": "joule",
    "B": "byte",
    "%": "percent",
    "‰": "permille",
    "fraction": "dimensionless",
    "µs": "microsecond",
    "µm": "micrometer",
    "Ω": "ohm",
    "°C": "degree_Celsius",
    "°F": "degree_Fahrenheit",
}
# Things that are counted, money and levels convert to nothing but themselves. Pint would take 'unit' for a micro-nit.
NOT_FOR_PINT = re.compile(r"count|item|unit|part|piece|person|customer|patient|job|vehicle|car|packet|entity|dBm?")
FACTOR = re.compile(r"([^\W\d]+|°[CF]|[%‰$€£¥])(?:\^?(-?[1-4]))?")
TEMPERATURES = ("K", "°C", "°F")


@dataclass(frozen=True)
class Conversion:
    """The scale is a fraction, so that 14,400 s come to exactly 240 min, and stay on their side of a threshold."""

    scale: Fraction = Fraction(1)
    offset: float = 0.0

    def apply(self, values: N, *, is_difference: bool = False) -> N:
        """A rise of 10 °C is one of 18 °F, and not of 50."""
        scaled = values * float(self.scale.numerator) / float(self.scale.denominator)
        return scaled if is_difference else scaled + self.offset


def is_temperature(unit: str | None) -> bool:
    return units.meant(unit or "") in TEMPERATURES


def usual_spelling(unit: str) -> str:
    return units.known(unit) or unit.strip()


@functools.lru_cache(maxsize=256)
def between(source: str, target: str) -> Conversion | None:
    """None if the two do not measure the same thing, or if that is not known."""
    source, target = units.meant(source), units.meant(target)
    if source == target:
        return Conversion()
    if is_temperature(source) and is_temperature(target):
        zero, hundred = (_registry().convert(value, _name(source), _name(target)) for value in (0.0, 100.0))
        return Conversion(_as_fraction((hundred - zero) / 100), round(zero, 12))
    old, new = _measure(source), _measure(target)
    if old is None or new is None or old[1] != new[1]:
        return None
    return Conversion(_as_fraction(old[0] / new[0]))


@functools.cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry()


def _name(word: str) -> str:
    return PINT_NAMES.get(word, word)


def _measure(unit: str) -> tuple[float, dict[str, float]] | None:
    """The unit's size, and the powers of the base units in it. Pint is asked about single words only."""
    size, powers = 1.0, Counter[str]()
    parts = re.split(r"([/*])", unit) if len(unit) <= 30 else [""]
    for sign, part in zip(["*", *parts[1::2]], parts[::2], strict=True):
        if part == "1":
            continue
        if not (factor := FACTOR.fullmatch(part.strip())):
            return None
        power = int(factor[2] or 1) * (-1 if sign == "/" else 1)
        base_size, bases = _in_base_units(factor[1])
        size *= base_size**power
        powers.update({base: power * exponent for base, exponent in bases.items()})
    return (size, {base: power for base, power in powers.items() if power}) if 1e-100 < size < 1e100 else None


def _in_base_units(word: str) -> tuple[float, dict[str, int]]:
    """Radians and bits count as base units, which keeps turns a minute from passing for hertz."""
    import pint

    registry = _registry()
    try:
        unit = None if NOT_FOR_PINT.fullmatch(word) else registry.Unit(registry.get_name(_name(word)))
        # Only a plain multiple of the base units maps zero to zero; degrees and decibels do not.
        if unit is not None and registry.Quantity(0.0, unit).to_root_units().magnitude == 0:
            size, root = registry.get_root_units(unit)
            return float(size), dict(registry.Quantity(1, root).unit_items())
    except pint.PintError:
        pass
    return 1.0, {word: 1}


def _as_fraction(scale: float) -> Fraction:
    large = max(scale, 1 / scale)
    simple = Fraction(large).limit_denominator(10**6)
    found = simple if abs(simple - large) <= 1e-14 * large else Fraction(large)
    return found if scale >= 1 else 1 / found
