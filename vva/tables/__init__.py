"""Read a file into a `Table`. Needs no database."""

from vva.tables.file_lines import FileLine, Unreadable
from vva.tables.limits import Limits
from vva.tables.options import ReadOptions
from vva.tables.reading import read
from vva.tables.table import Table, as_table

__all__ = ["FileLine", "Limits", "ReadOptions", "Table", "Unreadable", "as_table", "read"]
