"""Codes such as -9999 that stand for a missing value: which a column seems to hold, and what the user says of them."""

import math
import re
from collections.abc import Sequence

import numpy as np
import polars as pl
from numpy.typing import NDArray

from vva import wording
from vva.errors import InputError

OPTION, ALL_REAL = "fill_values", "none"
# With 00 behind it, a code has been shown in percent format.
NINES = re.compile(r"-9\.9+|-9{3,}00|-?9{2,}(?:\.9+)?")
# Of well logs, weather files and data loggers, and the ends of the integer types.
OTHER_CODES = frozenset(
    {-999.25, -9998, -9900, -8888, -7777, -7999, -6999, 7999, 6999, -888, -777}
    | {2**15 - 1, 1 - 2**15, -(2**15), 2**16 - 1, 2**31 - 1, 1 - 2**31, -(2**31), 2**32 - 1}
)
HUGE = 1e15
# NetCDF's default, SCPI's overload and its 'not a number', Surfer's blank, and the largest floats.
HUGE_CODES = (9.96921e36, 9.9e37, 9.91e37, 1.70141e38, 3.40282e38, 1.79769e308)
PERCENTAGE = re.compile(r"(?i)%|per ?cent|(?<![a-z])(?:pct|rh)(?![a-z])|humidity|utili[sz]ation|availability")
FEW_LEVELS, MOST_CODES = 10, 8

Floats = NDArray[np.float64]


def suspects(column: pl.Series, unit: str | None = None) -> list[float]:
    """The codes that stand far from the rest of the column, in rising order."""
    if column.dtype != pl.Float64 or not any(math.isinf(end) or is_code(end) for end in _ends(column)):
        return []
    rest = column.to_numpy()
    rest = rest[np.isfinite(rest)]
    is_percentage = unit == "%" or bool(PERCENTAGE.search(column.name))
    codes: list[float] = []
    while len(rest) and len(codes) < MOST_CODES:
        ends = {float(rest.min()), float(rest.max())}
        if not (outer := [end for end in ends if is_code(end) and not (is_percentage and 0 < end < 100)]):
            break
        codes += outer
        rest = rest[~np.isin(rest, outer)]
    found = []
    # From the inside out, since a code that turns out to be a value is one of the rest for the next.
    for code in sorted(codes, key=abs):
        count = int((column.alias("") == code).sum())
        if _stands_apart(code, count, rest) if len(rest) else _needs_no_comparison(code, codes):
            found.append(code)
        else:
            rest = np.append(rest, code)
    return sorted(found)


def _ends(column: pl.Series) -> list[float]:
    return [end for end in (column.min(), column.max()) if isinstance(end, float)]


def is_code(value: float) -> bool:
    size = abs(value)
    if not 9 < size < math.inf:
        return False
    if size >= HUGE:
        is_round = f"{size:.5e}".startswith(("1.00000", "9.99000", "9.99900", "9.99990", "9.99999"))
        return is_round or any(math.isclose(size, code, rel_tol=1e-4) for code in HUGE_CODES)
    # A file of single precision holds -99.9 as -99.90000152587891.
    meant = float(str(np.float32(value))) if float(np.float32(value)) == value and size < 1e6 else value
    return meant in OTHER_CODES or bool(NINES.fullmatch(spelt(meant)))


def _needs_no_comparison(code: float, codes: list[float]) -> bool:
    """In a column of nothing else, 99 or 999 may well be a setting, and so may several powers of ten."""
    return code <= -99 or 999 < code == max(codes)


def _stands_apart(code: float, count: int, rest: Floats) -> bool:
    low, high = float(rest.min()), float(rest.max())
    gap, size = max(low - code, code - high), abs(code)
    if code <= -99 and low >= 0:
        return True
    # The shorter a code, the more often a true value equals it.
    is_short = size < 100
    if gap < size * (0.5 if is_short else 0.2):
        return False
    if size >= HUGE and high > 0 and low > 0:
        # Quantities such as densities of particles span many powers of ten, and settings of them are round.
        return code < 0 or code > 1000 * high
    levels = np.unique(rest[:10_000])
    if len(levels) <= FEW_LEVELS and gap <= 2 * np.diff(levels).max(initial=0) and gap <= high - low:
        return False
    if is_short and len(rest) < 4:
        return gap > 4 * (high - low)
    return gap > (high - low) * (0.25 if count > 2 or not 0 < code <= 999 else 1) or (code < 0 <= low)


def spelt(code: float) -> str:
    """As the option takes it, with all of its digits."""
    return repr(code).removesuffix(".0").replace("e+", "e")


def doubt(subject: str, name: str, codes: Sequence[float]) -> str:
    """What is suspected of the column, and the option that settles it either way."""
    shown, entries = wording.listing(map(spelt, codes)), wording.quoted(f"{name}={spelt(code)}" for code in codes)
    meaning = "codes for a missing value, but count" if len(codes) > 1 else "a code for a missing value, but counts"
    return (
        f"{subject} holds {shown}, which may be {meaning} as data. Set the option {OPTION} to {entries} to leave "
        f"such cells out, or to '{name}={ALL_REAL}' if the values are real."
    )


def parse(entry: str) -> tuple[str, float | None]:
    """The column's name and its code, which is None where all values are real. A name may hold '=' itself."""
    name, _, written = (part.strip() for part in entry.rpartition("="))
    if not name or not written:
        raise refusal(f"'{entry[:80]}' should be a column and its code, as in 'wind=99', or 'wind={ALL_REAL}'.")
    if written.lower() == ALL_REAL:
        return name, None
    if re.fullmatch(r"[-−+]?[0-9]{1,3},[0-9]{3}", written):
        raise refusal(f"in '{entry[:80]}', the comma may be decimal or may group thousands. Write the code without it.")
    try:
        code = float(written.replace("−", "-").replace(",", "."))
    except ValueError:
        code = math.nan
    if math.isnan(code):
        raise refusal(
            f"in '{entry[:80]}', '{written[:40]}' is neither a number nor '{ALL_REAL}'. Give each code an entry of its "
            "own, and list a word that stands for a missing cell under the option missing."
        )
    return name, code


def cells_with(column: pl.Series, code: float) -> pl.Series:
    """Which cells hold the code, be it in single precision."""
    with np.errstate(over="ignore"):
        single = float(np.float32(code))
    forms = [code, single] if is_code(code) and is_code(single) else [code]
    return column.alias("").cast(pl.Float64).is_in(forms).fill_null(False)


def refusal(cause: str) -> InputError:
    return InputError(f"{OPTION}: {cause}", parameter=OPTION)
