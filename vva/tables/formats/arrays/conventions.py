"""What a variable's attributes say of its values, by the conventions of NetCDF and CF: gaps, packing, units, times."""

import datetime
import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from vva.errors import InputError
from vva.tables import units
from vva.tables.formats.arrays.contents import Contents, Field, Values, decoded, texts

# NetCDF writes these where nothing else was written. Bytes have none, since every value of one may be needed.
DEFAULT_FILLS = {
    "i2": -32767,
    "u2": 65535,
    "i4": -2147483647,
    "u4": 4294967295,
    "i8": -9223372036854775806,
    "u8": 18446744073709551614,
    "f4": 9.969209968386869e36,
    "f8": 9.969209968386869e36,
}
ATTRIBUTES = (
    *("_FillValue", "missing_value", "valid_range", "valid_min", "valid_max", "_Unsigned", "scale_factor"),
    *("add_offset", "units", "unit", "Units", "Unit", "calendar", "coordinates", "bounds"),
)
MICROSECONDS = {
    name: step
    for names, step in (
        ("nanosecond ns", 1e-3),
        ("microsecond us", 1),
        ("millisecond msec ms", 10**3),
        ("second sec s", 10**6),
        ("minute min", 60 * 10**6),
        ("hour hr h", 3600 * 10**6),
        ("day d", 86_400 * 10**6),
    )
    for name in names.split()
}
SINCE = re.compile(
    r"(?i)(\w+) +since +(\d{1,4})-(\d\d?)-(\d\d?)(?:[ t]+(\d\d?)(?::(\d\d?)(?::(\d\d?(?:\.\d*)?))?)?)?"
    r" *(?:z|utc|gmt)? *(?:([-+]|(?<= ))(\d\d?)(?::?(\d\d))?)?"
)
EPOCH, REFORM = datetime.date(1970, 1, 1), datetime.date(1582, 10, 15)
POWER = re.compile(r"([A-Za-zµ%]+)(?:\^|\*\*)?(-?\d)?")


def text_of(attributes: Mapping[str, Any], *names: str) -> str:
    held = next((np.ravel(attributes[name]) for name in names if name in attributes), np.empty(0))
    return decoded(held[0]).strip() if len(held) else ""


def interpret(name: str, stored: Values, attributes: Mapping[str, Any], found: Contents, *, is_netcdf: bool) -> Field:
    if stored.dtype.kind in "SUO":
        cells = texts(stored.ravel()).reshape(stored.shape)
        return Field(name, np.ma.MaskedArray(cells, cells == text_of(attributes, "_FillValue", "missing_value")))
    codes = [*_numbers(name, attributes, "_FillValue"), *_numbers(name, attributes, "missing_value")]
    if is_netcdf and "_FillValue" not in attributes and stored.dtype.str[1:] in DEFAULT_FILLS:
        codes.append(DEFAULT_FILLS[stored.dtype.str[1:]])
    values = stored
    if stored.dtype.kind == "i" and text_of(attributes, "_Unsigned").lower() == "true":
        values = stored.view(stored.dtype.str.replace("i", "u"))
    gaps = np.zeros(stored.shape, bool)
    for code in codes:
        gaps |= _equal(stored, code) | _equal(values, code)
    scale, offset = (_numbers(name, attributes, key) for key in ("scale_factor", "add_offset"))
    unpacked = values
    if scale or offset:
        unpacked = values.astype(float) * _as_meant(scale, 1) + _as_meant(offset, 0)
        found.remarks["Applied the file's scale_factor and add_offset"].append(name)
        gaps |= _unpacked_gaps(unpacked, stored, codes)
    if gaps.any():
        found.remarks["Counted the file's fill values as missing"].append(name)
    if (invalid := _invalid(name, values, unpacked, attributes) & ~gaps).any():
        found.remarks["Counted values outside the file's valid range as missing"].append(name)
    gaps |= invalid
    unit = text_of(attributes, "units", "unit", "Units", "Unit")
    if " since " not in unit.lower():
        return Field(name, np.ma.MaskedArray(unpacked, gaps), _unit(unit))
    gaps |= ~np.isfinite(unpacked)
    calendar = text_of(attributes, "calendar").lower() or "standard"
    # A fill value would lie outside the calendar, so the first real time, or else 0, stands in for the gaps.
    stand_in = unpacked[~gaps][:1].sum()
    moments = _moments(np.where(gaps, stand_in, unpacked), unit, calendar)
    if moments is None:
        found.remarks[
            f"Kept times as numbers, since '{unit[:60]}' in the {calendar[:30]} calendar gives no real dates,"
        ].append(name)
        return Field(name, np.ma.MaskedArray(unpacked, gaps), unit)
    found.remarks[f"Read '{unit[:60]}' as dates in UTC"].append(name)
    return Field(name, np.ma.MaskedArray(moments, gaps))


def _numbers(name: str, attributes: Mapping[str, Any], key: str) -> list[Any]:
    held = np.ravel(attributes.get(key, ()))
    if held.dtype.kind in "fiub":
        return list(held)
    try:
        return [float(text) for each in held for text in re.split(r"[,\s]+", decoded(each)) if text]
    except ValueError:
        # No number can equal a fill value such as 'NA'.
        if key in ("_FillValue", "missing_value"):
            return []
        raise InputError(f"The {key} of '{name}' is not a number, so its values cannot be worked out.") from None


def _as_meant(numbers: list[Any], default: float) -> float:
    """A factor of 0.01 in single precision is 0.01, not 0.009999999776."""
    return float(str(numbers[0])) if numbers else default


def _equal(values: Values, code: Any) -> Values:
    """The code may have another precision than the values."""
    if values.dtype.kind != "f":
        return np.asarray(values == code)
    return np.asarray((values == values.dtype.type(code)) | (values == float(str(code))))


def _unpacked_gaps(unpacked: Values, stored: Values, codes: list[Any]) -> Values:
    """Some files give the code of packed whole numbers as it is once unpacked."""
    fractions = [float(str(code)) for code in codes if isinstance(code, float | np.floating)]
    return np.isin(unpacked, fractions if stored.dtype.kind != "f" else [])


def _invalid(name: str, packed: Values, unpacked: Values, attributes: Mapping[str, Any]) -> Values:
    span = _numbers(name, attributes, "valid_range")
    low, high = (
        ([span[0]], [span[1]])
        if len(span) == 2
        else (_numbers(name, attributes, f"valid_{end}") for end in ("min", "max"))
    )
    invalid = np.zeros(packed.shape, bool)
    for bounds, beyond in ((low, np.less), (high, np.greater)):
        for bound in bounds[:1]:
            # A bound is meant for the packed values if it has their type.
            if packed.dtype.kind == "f":
                invalid |= beyond(packed, bound) & ~_equal(packed, bound)
            elif isinstance(bound, float | np.floating):
                invalid |= beyond(unpacked, bound) & ~np.isclose(unpacked, bound, rtol=1e-6, atol=0)
            elif packed.dtype.kind == "u" and bound < 0 and "_Unsigned" in attributes:
                invalid |= beyond(packed, bound.astype(packed.dtype))
            else:
                invalid |= beyond(packed, bound)
    return invalid


def _unit(text: str) -> str | None:
    """'kg m-2 s-1' is written kg/m^2/s, as other files have it."""
    if text[:3].lower() == "deg" and units.BARE_DEGREES.fullmatch(text):
        return units.meant(text)
    factors = [factor for part in text.split() if (factor := POWER.fullmatch(part))]
    if len(factors) < len(text.split()) or not any(factor[2] for factor in factors):
        return text or None
    powers = [(factor[1], int(factor[2] or 1)) for factor in factors]
    spelt = [(unit if abs(power) == 1 else f"{unit}^{abs(power)}", power < 0) for unit, power in powers]
    above = "*".join(unit for unit, is_below in spelt if not is_below)
    return "/".join([above or "1", *(unit for unit, is_below in spelt if is_below)])


def _moments(counts: Values, unit: str, calendar: str) -> Values | None:
    """The dates that a count since some date stands for; None unless they are dates of our calendar."""
    parts = SINCE.fullmatch(unit)
    if not parts or calendar not in ("standard", "gregorian", "proleptic_gregorian"):
        return None
    step = MICROSECONDS.get(parts[1].lower()) or MICROSECONDS.get(parts[1].lower().removesuffix("s"))
    try:
        day = datetime.date(int(parts[2]), int(parts[3]), int(parts[4]))
    except ValueError:
        return None
    days, is_mixed = (day - EPOCH).days, calendar != "proleptic_gregorian"
    if is_mixed and day < REFORM:
        # The standard calendar is the Julian one until the reform, and has three more leap days in four centuries.
        centuries = (day.year - (day.month < 3)) // 100
        days += centuries - centuries // 4 - 2
    hours, minutes, seconds, zone_hours, zone_minutes = (float(part or 0) for part in parts.group(5, 6, 7, 9, 10))
    zone = (-1 if parts[8] == "-" else 1) * (60 * zone_hours + zone_minutes)
    start = days * MICROSECONDS["day"] + round(((hours * 60 + minutes - zone) * 60 + seconds) * 10**6)
    earliest, latest = ((each - EPOCH).days * 86_400e6 for each in (REFORM if is_mixed else day.min, day.max))
    if not step or not (earliest <= float(counts.min()) * step + start <= float(counts.max()) * step + start <= latest):
        return None
    return (_microseconds(counts, step) + int(start)).astype("datetime64[us]")


def _microseconds(counts: Values, step: float) -> Values:
    if counts.dtype.kind != "f":
        whole = counts.astype(np.int64)
        return whole * int(step) if step >= 1 else whole // round(1 / step)
    exact = counts.astype(float) * step
    seconds = np.rint(exact / 10**6)
    # A twenty-fourth of a day is an hour, though no float holds it exactly.
    is_whole = abs(exact - seconds * 10**6) <= abs(np.spacing(counts)).astype(float) * step
    return np.where(is_whole, seconds.astype(np.int64) * 10**6, np.rint(exact).astype(np.int64))
