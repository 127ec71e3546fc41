"""Numbers, dates and lists as they appear in sentences."""

import math
import re
from collections.abc import Iterable
from datetime import UTC, date, datetime

LONGEST_LIST = 8


def number(value: float, digits: int = 3, *, resolution: float | None = None) -> str:
    """Round to significant digits, or to more if that is what it takes to show a gap of `resolution`."""
    if value == 0 or not math.isfinite(value):
        return f"{value + 0:g}"
    magnitude = math.floor(math.log10(abs(value)))
    if resolution and math.isfinite(resolution):
        digits = min(15, max(digits, magnitude - math.floor(math.log10(abs(resolution))) + 2))
    if not -5 < magnitude < 12:
        return f"{value:.{digits}g}".replace("-", "−")
    text = f"{value:,.{max(0, digits - 1 - magnitude)}f}"
    return (text.rstrip("0").rstrip(".") if "." in text else text).replace("-", "−")


def quantity(value: float, unit: str | None, *, resolution: float | None = None) -> str:
    return with_unit(number(value, resolution=resolution), unit)


def with_unit(text: str, unit: str | None) -> str:
    return f"{text}%" if unit == "%" else f"{text} {unit or ''}".strip()


def at_scale(value: float, scale: float) -> str:
    """Rounded to the place of the second digit of `scale`, such as the width of the value's interval."""
    if not scale or not math.isfinite(scale):
        return number(value)
    return number(round(value, 1 - math.floor(math.log10(abs(scale)))), 12)


def span(lower: float, upper: float) -> str:
    return f"{at_scale(lower, upper - lower)} to {at_scale(upper, upper - lower)}"


def ordinal(value: float) -> str:
    text = number(value, 12)
    return text + ("th" if text[-2:-1] == "1" else {"1": "st", "2": "nd", "3": "rd"}.get(text[-1], "th"))


def percent(share: float, digits: int = 2) -> str:
    """A probability short of certainty is never rounded to 0% or 100%."""
    if 0 < share < 0.001:
        return "under 0.1%"
    if 0.9999 < share < 1:
        return "over 99.99%"
    return f"{number(100 * share, digits, resolution=1000 * (1 - share))}%"


def count(n: int, singular: str, plural: str | None = None) -> str:
    return f"{n:,} {singular if n == 1 else plural or singular + 's'}"


def listing(items: Iterable[str], conjunction: str = "and") -> str:
    names = list(items)
    if len(names) > LONGEST_LIST:
        names = [*names[: LONGEST_LIST - 1], f"{len(names) - LONGEST_LIST + 1:,} more"]
    return f"{', '.join(names[:-1])} {conjunction} {names[-1]}" if len(names) > 1 else "".join(names)


def quoted(items: Iterable[str], conjunction: str = "and") -> str:
    return listing((f"'{item}'" for item in items), conjunction)


def natural_order(text: str) -> tuple[list[tuple[int, str]], str]:
    """A key that sorts as people do: 'day 2' before 'day 10', whatever the case."""
    parts = re.split(r"([0-9]+)", text.casefold())
    # Of two numbers, the longer is the larger. Nothing is converted, so no length is too great.
    return [(len(part.lstrip("0")), part.lstrip("0")) if at % 2 else (0, part) for at, part in enumerate(parts)], text


def day(when: date | str | None) -> str:
    if not when:
        return ""
    when = datetime.fromisoformat(when) if isinstance(when, str) else when
    if isinstance(when, datetime) and when.tzinfo:
        when = when.astimezone(UTC)
    return f"{when.day}\u00a0{when:%b}\u00a0{when.year}"
