"""extract(text, 'pattern'). Polars' patterns never backtrack, so their time is at most their size times the text's."""

import re

import polars as pl

from vva.errors import InputError
from vva.tables.columns import EXACT_INTEGERS

LONGEST_PATTERN = 200
LARGEST_SIZE = 500
# The pattern's size times the bytes of the distinct texts.
MOST_WORK = 2 * 10**9
PIECE = re.compile(r"\\[pPxuU]\{[^}]*\}|\\.|\[\^?\]?(?:\\.|[^\]\\])*\]|\{[0-9, ]+\}|.", re.DOTALL)


def size(pattern: str) -> int:
    """How many characters the pattern stands for once its counted repeats, as in (ab){3}, are written out."""
    groups, last = [0], 0
    for piece in PIECE.findall(pattern):
        if piece == "(":
            groups.append(0)
            continue
        if piece == ")" and len(groups) > 1:
            last = groups.pop()
            groups[-1] += last
        elif piece[0] == "{" and (counts := re.findall("[0-9]+", piece)):
            times = max(1, *map(int, counts))
            groups[-1] += last * (times - 1)
            last *= times
        elif piece in "*+?":
            groups[-1] += 1
        else:
            groups[-1], last = groups[-1] + 1, 1
    return sum(groups)


def check(pattern: str) -> None:
    if len(pattern) > LONGEST_PATTERN:
        raise InputError(f"the pattern is longer than {LONGEST_PATTERN} characters")
    # With the flag x, spaces and comments could hide a repeat from the count.
    if re.search(r"\(\?[a-zA-Z-]*x", pattern):
        raise InputError("the pattern may not use the flag x")
    if size(pattern) > LARGEST_SIZE:
        raise InputError(f"the pattern's repeats stand for more than {LARGEST_SIZE} characters; write + for {{n}}")
    try:
        groups = pl.Series([""]).str.extract_groups(pattern).struct.fields
    except pl.exceptions.PolarsError as error:
        cause = found[1] if (found := re.search(r"^error: (.*)", str(error), re.MULTILINE)) else "it is too complex"
        raise InputError(f"the pattern '{pattern}' cannot be read: {cause}") from None
    if not groups:
        raise InputError(f"the pattern '{pattern}' has no group; put the part to keep in brackets, as in '([0-9]+)'")


def extract(texts: pl.Series, pattern: str) -> pl.Series:
    """The first group of each match: as numbers if every one is a number, else as text."""
    distinct = texts.drop_nulls().unique(maintain_order=True)
    if size(pattern) * int(distinct.str.len_bytes().sum()) > MOST_WORK:
        raise InputError("there is too much text for a pattern of this size; shorten it, or keep fewer rows first")
    found = distinct.str.extract(pattern, 1).replace("", None)
    if found.null_count() == len(found):
        example = f", such as '{distinct[0][:60]}'" if len(distinct) else ""
        raise InputError(f"the pattern '{pattern}' matches none of the texts{example}")
    numbers = found.cast(pl.Float64, strict=False)
    if numbers.null_count() == found.null_count() and (numbers.abs() < EXACT_INTEGERS).all():
        found = numbers
    return texts.replace_strict(distinct, found, default=None, return_dtype=found.dtype)
