"""What calamine does not tell of a sheet, found by a second look at the file: a module for each format.

These run in the sheet's process, which starts without polars. They import nothing from the rest of `vva.tables`.
"""

import zipfile
from pathlib import Path

from vva.tables.formats.sheet_scans import ods, xls, xlsb, xlsx
from vva.tables.formats.sheet_scans.findings import Findings


def scan(path: Path, sheet: str, position: int) -> Findings:
    """`position` counts from 0 among all of the workbook's sheets."""
    with path.open("rb") as file:
        if file.read(2) != b"PK":
            return xls.scan(path, position)
    with zipfile.ZipFile(path) as archive:
        names = set(archive.namelist())
        module = xlsx if xlsx.WORKBOOK in names else xlsb if xlsb.WORKBOOK in names else ods
        found: Findings = module.scan(archive, sheet)
        return found
