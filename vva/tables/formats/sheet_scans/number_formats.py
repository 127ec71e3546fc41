"""Whether a number format shows a value as a percentage."""

import operator
import re
from collections.abc import Iterable, Mapping
from functools import cache

BUILT_IN = {9: "0%", 10: "0.00%", 67: "0%", 68: "0.00%"}
# What is quoted, escaped, or stands for a space or a filling is only shown, and scales nothing.
LITERAL = re.compile(r'"[^"]*"|[\\_*].|\[(?![<=>])[^\]]*\]')
CONDITION = re.compile(r"\[(<=|>=|<>|<|>|=) *(-?[0-9]*\.?[0-9]+)\]")
HOLDS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge, "=": operator.eq, "<>": operator.ne}


def with_percent(format_of_style: Iterable[int], custom: Mapping[int, str]) -> dict[int, str]:
    """By the number of each style that may show percentages: its format."""
    codes = (custom.get(number, BUILT_IN.get(number, "")) for number in format_of_style)
    return {style: code for style, code in enumerate(codes) if any("%" in section for section in _sections(code))}


@cache
def _sections(code: str) -> list[str]:
    return LITERAL.sub("", code).split(";")[:3]


def shows_percent(code: str, value: float) -> bool:
    sections = _sections(code)
    if len(sections) == 1:
        return "%" in sections[0]
    # Unless conditions say otherwise, the sections are for positive numbers, negative ones and zero.
    for section, by_default in zip(sections[:-1], (value >= 0, value < 0), strict=False):
        condition = CONDITION.search(section)
        if HOLDS[condition[1]](value, float(condition[2])) if condition else by_default:
            break
    else:
        section = sections[-1]
    # A section without digits, such as a dash, says nothing of the scale.
    return "%" in section or not re.search("(?i)[0#?]|general", CONDITION.sub("", section))
