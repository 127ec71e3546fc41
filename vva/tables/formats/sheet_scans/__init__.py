"""What calamine does not tell of a sheet, found by a second look at the file: a module for each format.

These run in the capped process, and must not import polars.
"""

import zipfile
from contextlib import suppress
from pathlib import Path

from vva.tables.formats.sheet_scans import ods, parts, xls, xlsb, xlsx
from vva.tables.formats.sheet_scans.findings import Findings


def scan(path: Path, sheet: str, position: int) -> Findings:
    """`position` counts from 0 among all of the workbook's sheets."""
    if not parts.is_zipped(path):
        return xls.scan(path, position)
    with zipfile.ZipFile(path) as archive:
        names = set(archive.namelist())
        module = xlsx if xlsx.WORKBOOK in names else xlsb if xlsb.WORKBOOK in names else ods
        found: Findings = module.scan(archive, sheet)
        return found


def is_locked(path: Path) -> bool:
    """Whether the workbook needs a password. One that is too damaged to tell does not."""
    with suppress(Exception):
        if not parts.is_zipped(path):
            return xls.is_locked(path)
        with zipfile.ZipFile(path) as archive:
            return b"encryption-data" in archive.read("META-INF/manifest.xml")
    return False
