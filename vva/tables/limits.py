"""How much a file may hold. Each limit is checked before the memory for it is spent."""

import os
from dataclasses import dataclass, field
from typing import Any

from vva.errors import InputError

MEGABYTE = 1024**2
FREE_CELLS = 10_000_000


def _setting(name: str, default: int) -> Any:
    def current() -> int:
        text = os.environ.get(name, "").strip() or str(default)
        if not text.isdecimal() or len(text) > 18 or int(text) < 1:
            raise InputError(f"{name} must be a whole number above 0, not '{text}'.")
        return int(text)

    return field(default_factory=current)


def size(count: int) -> str:
    for unit, step in (("GB", 1024**3), ("MB", MEGABYTE), ("kB", 1024)):
        if count >= step:
            return f"{count / step:.4g} {unit}"
    return f"{count} bytes"


@dataclass(frozen=True)
class Limits:
    file_bytes: int = _setting("VVA_MAX_FILE_BYTES", 2 * 1024**3)
    rows: int = _setting("VVA_MAX_ROWS", 50_000_000)
    columns: int = _setting("VVA_MAX_COLUMNS", 10_000)
    cell_bytes: int = _setting("VVA_MAX_CELL_BYTES", MEGABYTE)
    json_depth: int = _setting("VVA_MAX_JSON_DEPTH", 32)
    files: int = _setting("VVA_MAX_FILES", 2000)

    def check_bytes(self, count: int, *, unpacked: bool = False) -> None:
        if count > self.file_bytes:
            verb = "unpacks to" if unpacked else "holds"
            raise InputError(f"The file {verb} more than the limit of {size(self.file_bytes)} (VVA_MAX_FILE_BYTES).")

    def check_files(self, count: int) -> None:
        if count > self.files:
            raise InputError(f"The set has more than the limit of {self.files:,} files (VVA_MAX_FILES).")

    def check_rows(self, count: int) -> None:
        if count > self.rows:
            raise InputError(f"The file has more than the limit of {self.rows:,} rows (VVA_MAX_ROWS).")

    def check_columns(self, count: int) -> None:
        if count > self.columns:
            raise InputError(f"The file has more than the limit of {self.columns:,} columns (VVA_MAX_COLUMNS).")

    def check_cell(self, count: int, where: str) -> None:
        if count > self.cell_bytes:
            raise InputError(
                f"{where} has a cell of more than the limit of {size(self.cell_bytes)} (VVA_MAX_CELL_BYTES)."
            )

    def check_depth(self, depth: int, called: str = "JSON") -> None:
        """The limit is named for JSON, and holds for every format that nests."""
        if depth > self.json_depth:
            raise InputError(
                f"The {called} nests deeper than the limit of {self.json_depth} levels (VVA_MAX_JSON_DEPTH)."
            )


class TooSparse(InputError):
    """For a format that knows a better cure than the message has."""


def check_spread(rows: int, columns: int, filled: int) -> None:
    """Absent cells cost a file nothing, but take memory once they are laid out as a grid."""
    if rows * columns > FREE_CELLS + 20 * filled:
        raise TooSparse(
            f"The file spreads {filled:,} cells over {rows:,} rows and {columns:,} columns, which is past the limit "
            "for empty space. Save the table on its own, without far-off cells."
        )
