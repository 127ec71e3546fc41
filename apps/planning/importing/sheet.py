"""A spreadsheet of requirements and criteria, read as lines of text."""

import csv
import io
import re
from pathlib import Path
from typing import Any

from django.core.files import File

from apps.audit import files
from apps.web.errors import Invalid, TooLarge
from vva import InputError, tables, wording

Line = dict[str, str]

MOST_BYTES = 2 * 1024**2
# An import holds the study's lock while it writes and audits each record.
MOST_LINES = 500
# The first heading of each is the template's.
HEADINGS = {
    "use": ("Use", "Intended use"),
    "domain": ("Domain", "Domain of applicability"),
    "code": ("Code", "ID", "Requirement code", "Requirement ID", "Req ID", "Ref"),
    "title": ("Requirement", "Title", "Requirement title"),
    "description": ("Description", "Requirement description"),
    "source": ("Source",),
    "criterion": ("Criterion", "Criteria", "Acceptability criterion", "Acceptance criterion", "Acceptance criteria"),
    "criterion_description": ("Criterion description",),
}
NAMING = {"code", "criterion"}
# The reader is made for data, and would otherwise look for units and totals among the rows.
EVERY_ROW = {"layout": "plain", "units_row": False, "total_row": False, "row_indexes": False}
# The first reading must not stop to ask how to read cells that will be kept as text anyway.
ANY_READING: dict[str, Any] = {"decimal_mark": "point", "date_order": "day-first", "clock": "hours-minutes"}
EXAMPLES = (
    {"code": "R-1", "title": "Example: represent the delay", "criterion": "Example: mean delay within 10%"},
    {"code": "R-1", "criterion": "Example: longest delay within 20%"},
    {"code": "R-2", "title": "Example: a requirement that has no criterion yet", "source": "Sponsor"},
)


def template() -> bytes:
    """CSV, with the byte order mark by which Excel knows UTF-8."""
    text = io.StringIO()
    writer = csv.DictWriter(text, HEADINGS)
    writer.writerows([{name: headings[0] for name, headings in HEADINGS.items()}, *EXAMPLES])
    return text.getvalue().encode("utf-8-sig")


def _bare(heading: str) -> str:
    return re.sub(r"[\W_]", "", heading).casefold()


MEANINGS = {_bare(heading): field for field, headings in HEADINGS.items() for heading in headings}


def _columns(names: list[str]) -> dict[str, str]:
    found: dict[str, str] = {}
    for name in names:
        if (field := MEANINGS.get(_bare(name))) and found.setdefault(field, name) != name:
            raise Invalid(f"The columns '{found[field]}' and '{name}' mean the same. Keep one.", field="file")
    if not found.keys() & NAMING:
        message = f"The sheet needs a column 'Code' or 'Criterion'. It has {wording.quoted(names)}."
        raise Invalid(message, field="file")
    return found


def _as_text(path: Path, sheet: str) -> tables.Table:
    """The first reading finds the columns, and the second keeps them as written: 1.10 is not 1.1.

    The headings are looked for further down only if the first line does not hold them.
    """
    limits = tables.Limits(file_bytes=16 * MOST_BYTES)
    options: dict[str, Any] = {"sheet": sheet or None, **EVERY_ROW}
    for header_line in (1, None):
        try:
            names = tables.read(path, limits=limits, header_line=header_line, **options, **ANY_READING).names
        except InputError:
            if header_line is None:
                raise
            continue
        if header_line is None or NAMING & {MEANINGS.get(_bare(name)) for name in names}:
            break
    return tables.read(path, limits=limits, header_line=header_line, text_columns=names, **options)


def read_lines(file: File[Any], sheet: str = "") -> tuple[list[Line], list[str]]:
    """Each row with every key of `HEADINGS`, and notes on what was left unread."""
    if file.size > MOST_BYTES:
        raise TooLarge(f"The file is over the limit of {MOST_BYTES // 1024**2} MB for an import.", field="file")
    with files.scratch_folder() as folder:
        path = folder / f"sheet{Path(files.upload_name(file)).suffix[:10]}"
        path.write_bytes(b"".join(file.chunks()))
        try:
            table = _as_text(path, sheet)
        except InputError as error:
            raise Invalid(str(error), field="sheet" if error.parameter == "sheet" else "file") from None
    if table.rows > MOST_LINES:
        raise TooLarge(f"The sheet has {table.rows:,} rows; one import takes {MOST_LINES:,}.", field="file")
    columns = _columns(table.names)
    lines = [
        {field: (row[columns[field]] or "").strip() if field in columns else "" for field in HEADINGS}
        for row in table.frame.iter_rows(named=True)
    ]
    unused = [name for name in table.names if name not in columns.values()]
    return lines, [*table.notes, *([f"These columns are not imported: {wording.quoted(unused)}."] if unused else [])]
