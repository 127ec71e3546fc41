"""The ways in which a line names columns."""

import re
from collections.abc import Iterator, Sequence
from itertools import accumulate, pairwise

from vva.tables import indexes
from vva.tables.block import Block
from vva.tables.cells import COMMENT, Record, filled, is_comment, is_number, is_value, reach, tidy
from vva.tables.options import Separator
from vva.tables.sample import Row
from vva.tables.splitting import SIGNS, split_on_spaces

# 'Columns: t x y', PLUMED's '#! FIELDS t x y', and Fluent's '("t" "x")' and '(labels "t" "x")'.
DECLARING = r"(?:columns?|cols|fields?|variables?|format|header|names)(?: (?:are|names))?\s*[:=]"
DECLARATION = re.compile(
    rf"[#%/!;* \t]*(?:{DECLARING}|(?-i:FIELDS|ITEM: \w+)\s)\s*(?P<listed>.+)"
    r'|\s*\((?:labels )?(?P<quoted>".*")\)\s*',
    re.IGNORECASE,
)
NUMBERED_NAME = re.compile(
    r"[#%/!;* \t]*(?:col(?:umn)?\.? ?#?|name )?(\d{1,4}) ?(?:[:=)-] *| +)([^\W\d].*)", re.IGNORECASE
)
LISTED_NAME = re.compile(r"""(?:"([^"]*)"|'([^']*)'|([^\s,;]+(?: [(\[][^)\]]*[)\]])?))""")
MARKER = re.compile(r"^\s*(?:[#%/!;*@$]+|~A\w*)")
SMALL_WORDS = frozenset({"the", "of", "by", "for", "with", "is", "are", "was", "were", "and", "this", "has", "on"})


def names_in(row: Record, width: int, separator: Separator | None) -> list[str]:
    """The cells of a header, without the mark of a comment. The first edition reads names this way too."""
    names = [tidy(cell) for cell in row.cells]
    marker = COMMENT.match(names[0])
    if separator == "spaces":
        text = row.text.strip()[marker.end() if marker else 0 :] if row.text.strip()[:1] != '"' else row.text
        # Names may hold single spaces, as in 'Time (s)' or columns lined up by wider gaps.
        readings = [split_on_spaces(text), re.split(r"\s+(?![\s(\[])", text), re.split(r"\s{2,}|\t", text), names]
        return next((reading for reading in readings if len(reading) == width), readings[0] or names)
    is_quoted = row.text.startswith('"') or not separator
    if marker and marker[0].startswith(("#", "//")) and not is_quoted and not re.match(r"#$|# ?of\b", names[0]):
        names[0] = names[0][marker.end() :]
    return names


def declared_in(row: Record, width: int) -> list[str] | None:
    """The names that a line declares, if there is one for each column."""
    found = DECLARATION.fullmatch(row.text) if len(row.text) < 100_000 else None
    if not found:
        return None
    text = found["listed"] or found["quoted"]
    readings = [listed_names(text), [name.strip(" \t\"'") for name in re.split(r"[,;\t]|\s{2,}", text)]]
    return next((names for names in readings if len(names) == width and not all(map(is_value, names))), None)


def listed_names(text: str) -> list[str]:
    return [tidy("".join(groups)) for groups in LISTED_NAME.findall(text)]


def numbered_names(rows: Sequence[Row], width: int) -> dict[int, str]:
    """Names that are declared a line each, as in '# Column 2: energy', by their lines."""
    found: dict[int, str] = {}
    expected = 0
    for row in rows:
        if row.is_comment and (named := NUMBERED_NAME.fullmatch(row.record.text[:300])):
            if int(named[1]) in (0, 1) and int(named[1]) != expected and len(found) < width:
                found, expected = {}, int(named[1])
            if int(named[1]) == expected:
                # A description may follow the name.
                found[row.line], expected = tidy(re.split(r"\s{2,}|: ", named[2])[0]), expected + 1
    return found if len(found) == width > 1 else {}


def cells_over(row: Row, block: Block) -> list[str]:
    """A line above the block, cut so that each cell stands over its column if that can be done."""
    record, separator = row.record, block.separator
    widths = dict.fromkeys((block.reach, block.width))
    if declared := next(filter(None, (declared_in(record, width) for width in widths)), None):
        return declared
    cells = names_in(record, block.width, separator)
    # Spaces take the marker's place, so that the names stay over their columns.
    bare = MARKER.sub(lambda marker: " " * len(marker[0]), record.text)
    if separator == "spaces":
        return _over_spaces(row, cells, bare, block)
    if separator not in SIGNS:
        return cells
    if separator == "tab" and (placed := _over_tabs(bare, block)):
        return placed
    if row.is_comment and len(cells) == block.width + 1 and COMMENT.fullmatch(row.cells[0]):
        return cells[1:]
    # Names between spaces, over numbers between other signs.
    is_spaced = row.is_comment or row.line in block.sample.chosen or (separator == "tab" and "  " in bare.strip())
    if len(cells) < block.reach and is_spaced and not is_sentence(bare):
        names = names_in(Record(row.line, ["name"], bare), block.reach, "spaces")
        return names if len(names) == block.reach else cells
    if row.is_comment and record.text[0] in "%!" and _is_marked_as_comment(row, block):
        cells[0] = cells[0].lstrip("%! ")
    return cells


def _over_spaces(row: Row, cells: list[str], bare: str, block: Block) -> list[str]:
    label, *others = split_on_spaces(bare) or [""]
    # A label such as 'Data:' may stand before names that are lined up.
    if label.endswith(":") and len(others) == block.width and "  " in bare.strip() and not any(map(is_value, others)):
        return others
    if len(cells) == block.width and not MARKER.fullmatch(cells[0]):
        # Commas between the names, over spaces between the numbers.
        return [cell.strip(',"') for cell in cells] if all(cell.endswith(",") for cell in cells[:-1]) else cells
    unmarked = names_in(Record(row.line, ["name"], bare), block.width, "spaces")
    listed = [cell.strip(' \t"') for cell in bare.split(",")]
    readings = [
        unmarked,
        listed if all(cell.split(" (")[0].count(" ") < 2 for cell in listed) else [],
        _lined_up(bare, block),
    ]
    return next((reading for reading in readings if len(reading) == block.width), unmarked)


def _over_tabs(bare: str, block: Block) -> list[str]:
    """Where further tabs only line things up, each name goes to the next column that holds data."""
    cells = [tidy(cell) for cell in bare.strip(" ").removeprefix("\t" if bare[:1] == " " else "").split("\t")]
    names, columns = [cell for cell in cells if cell], block.filled_columns
    are_in_place = [at for at, cell in enumerate(cells) if cell] == columns
    if are_in_place or not cells[0] or len(names) != len(columns) or '"' in bare:
        return []
    placed = dict(zip(columns, names, strict=True))
    return [placed.get(at, "") for at in range(block.reach)]


def _is_marked_as_comment(row: Row, block: Block) -> bool:
    """'% busy' is a name, but '% time', or one of several lines that begin alike, is a comment."""
    name, marker = row.cells[0].lstrip("%! ").lower(), row.record.text[0]
    has_company = sum(other.record.text.startswith(marker) for other in block.sample.rows) > 1
    return bool(name) and (has_company or indexes.names_a_clock(name))


def is_sentence(text: str) -> bool:
    text = text.strip()
    is_loose = "  " not in text and "\t" not in text and '"' not in text
    return is_loose and (bool(SMALL_WORDS & set(text.lower().split())) or (text.endswith(".") and text.count(".") == 1))


def _lined_up(text: str, block: Block) -> list[str]:
    """The words, each given to the column that it stands over, in a file whose columns keep their places."""
    lines = [row.record.text for row in block.run.rows[:20]]
    if (
        "=" in text
        or not all("  " in line and "\t" not in line for line in lines)
        or "  " not in text.strip()
        or "\t" in text
    ):
        return []
    places = [[word.span() for word in re.finditer(r"\S+", line)] for line in lines]
    if any(len(each) != block.width for each in places):
        return []
    spans = [(min(start for start, _ in column), max(end for _, end in column)) for column in zip(*places, strict=True)]
    if any(left[1] > right[0] for left, right in pairwise(spans)) or len(spans) > 200:
        return []
    cells = [""] * block.width
    for word in re.finditer(r"\S+", text):
        distances = [max(start - word.end(), word.start() - end) for start, end in spans]
        if sum(distance < 0 for distance in distances) > 1:
            return []
        at = distances.index(min(distances))
        cells[at] = f"{cells[at]} {word[0]}".strip()
    return cells if all(cell.count(" ") < 3 for cell in cells) else []


def is_prose(row: Row, block: Block) -> bool:
    """Whether a line is a sentence or a setting, which only happens to fall into cells."""
    text = row.record.text.strip().lstrip("#%/!*")
    if declared_in(row.record, block.reach):
        return False
    if not re.search(r"[^\W_]", text):
        return row.is_comment
    if row.is_comment and re.search(r"^[^,;\t(\[]*(:( |$)|=)", text):
        return True
    if block.separator == "spaces":
        return block.is_setting(row) or is_sentence(text)
    are_labels = not row.values and (filled(row.cells) > 2 or all(cell.endswith(":") for cell in row.cells))
    return block.is_setting(row) and not are_labels


def is_numbered_header(first: Row, others: Sequence[Row], value_columns: frozenset[int]) -> bool:
    """Names such as years, dates, percentiles or pandas' 0, 1, 2. The first edition judges them this way too."""
    dressed = {at for at in first.values if not is_number(first.cells[at])}
    under = [row.cells[at] for row in others for at in dressed & row.values]
    if len(dressed) > 1 and under and all(map(is_number, under)):
        return True
    try:
        numbers = [float(first.cells[at]) for at in sorted(first.values)]
    except ValueError:
        return False
    if not others or not numbers:
        return False
    if first.words & value_columns:
        return len(numbers) == 1 or all(a < b for a, b in pairwise(numbers)) or 0 in first.words
    if any(b != a + 1 for a, b in pairwise(numbers)):
        return False
    if not first.cells[0] and numbers[0] == 0 and all(row.cells[0] for row in others):
        return True
    below = [row.cells[at] for row in others for at in first.values & row.values]
    if 1900 <= numbers[0] <= 2100 and len(numbers) > 1:
        return not any(re.fullmatch(r"(19|20)\d\d", cell) for cell in below)
    are_whole = all(first.record.cells[at].isdigit() for at in first.values)
    return len(numbers) > 2 and numbers[0] in (0, 1) and are_whole and not any(map(str.isdigit, below))


def has_row_names(header: Record, names: list[str], data: Sequence[Record]) -> bool:
    """Whether the header is one name short, as R writes it. Anything less sure is reported as a row too long."""
    if not data or any(len(row.cells) != len(names) + 1 for row in data) or not any(row.cells[-1] for row in data):
        return False
    labels = [row.cells[0] for row in data]
    if len(set(labels)) < len(labels) or not all(labels):
        return False
    if header.text.startswith('"') and all(row.text.startswith('"') for row in data):
        return True
    counts = labels in ([str(n + first) for n in range(len(labels))] for first in (0, 1))
    # In 'run,wait' over '1,2,5' the extra cell is more likely the rest of a decimal comma.
    ends_in_digits = "," in header.text and all(row.cells[-1].isdigit() and "." not in row.text for row in data)
    return counts and len(labels) > 1 and not ends_in_digits and not indexes.names_a_counter(names[0])


def are_headings(above: Record, header: Record) -> bool:
    """Whether the row holds headings such as 'Model' and 'System', which tell repeated names apart."""
    names = [name for name in header.cells if name]
    if above.line != header.line - 1 or len(set(names)) == len(names) or is_comment(above.cells):
        return False
    return filled(above.cells) > 1 and reach(above.cells) <= len(header.cells)


def under_headings(headings: Record, names: list[str]) -> list[str]:
    cells = [tidy(cell) for cell in headings.cells] + [""] * len(names)
    spans: Iterator[str] = accumulate(cells, lambda left, heading: heading or left)
    return [f"{group} {name}".strip() if name else "" for group, name in zip(spans, names, strict=False)]


def made_unique(written: list[str]) -> list[str]:
    """A blank name becomes 'column 3', and a repeated one 'wait (2)'."""
    names, taken, copies = [], set(written), dict.fromkeys(written, 0)
    for position, name in enumerate(written, 1):
        copies[name] += 1
        stem = name or f"column {position}"
        given, number = stem, max(2, copies[name]) if name else 2
        if not name or copies[name] > 1:
            while given in taken:
                given, number = f"{stem} ({number})", number + 1
        names.append(given)
        taken.add(given)
    return names
