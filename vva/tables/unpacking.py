"""Tell a file's format by its first bytes, and take off any compression."""

import bz2
import gzip
import lzma
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from io import BufferedIOBase
from pathlib import Path
from typing import IO, Literal

from vva import editions
from vva.errors import InputError
from vva.tables.context import Context, excerpt
from vva.tables.file_sets import PACKED
from vva.tables.formats import array_files, xml_events
from vva.tables.limits import MEGABYTE

Format = Literal["text", "workbook", "parquet", "arrays", "xml", "files"]
COMPRESSIONS: dict[bytes, Callable[[Path], BufferedIOBase]] = {
    rb"\x1f\x8b": gzip.GzipFile,
    rb"BZh[1-9]1AY&SY": bz2.BZ2File,
    rb"\xfd7zXZ\x00": lzma.LZMAFile,
}
WORKBOOK_PARTS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}
NOT_TABLES = {
    rb"%PDF-": "a PDF document",
    rb"\x89PNG|\xff\xd8\xff|GIF8[79]a": "a picture",
    rb"SQLite format 3\x00": "an SQLite database",
}
# The first edition refused these, and took all other arrays and XML for text.
NEVER_TEXT = rb"\x89HDF|MATLAB \d|.{20}Aclass\x00|(?i:(\xef\xbb\xbf)?\s*<(\?xml|!doctype|html|table))"
DAMAGE = (OSError, EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, RuntimeError, UnicodeDecodeError)
MOST_LAYERS = 2


def unpack(path: Path, scratch: Path, context: Context) -> tuple[Format, Path]:
    """The format, and a plain file that holds the content. A zip of several files stays whole."""
    if not path.is_file():
        with path.open("rb") as pipe:
            path = copy(pipe, scratch / "piped", context)
    context.limits.check_bytes(path.stat().st_size)
    for layer in range(MOST_LAYERS + 1):
        with path.open("rb") as file:
            start = file.read(256)
        opener = next((opener for magic, opener in COMPRESSIONS.items() if re.match(magic, start)), None)
        if not opener and not start.startswith((b"PK\x03\x04", b"PK\x05\x06")):
            return _plain_format(path, start, context), path
        target = scratch / f"unpacked-{layer}"
        with refusing_damage():
            if opener:
                with opener(path) as packed:
                    copy(packed, target, context)
            elif whole := _unzip(path, target, context):
                return whole, path
        path = target
    raise InputError("The file is packed several times over. Unpack it first.")


@contextmanager
def refusing_damage() -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (*DAMAGE, ValueError) as error:
        raise InputError(f"The file cannot be unpacked: it is damaged, cut short or locked ({error}).") from None


def _plain_format(path: Path, start: bytes, context: Context) -> Format:
    if start.startswith(b"\xd0\xcf\x11\xe0"):
        return "workbook"
    # A header may begin with PAR1 too, but no control character follows it.
    if re.match(rb"PAR1[\x00-\x08\x0e-\x1f]|PAR1.*\x00", start, re.DOTALL):
        return "parquet"
    for magic, what in NOT_TABLES.items():
        if re.match(magic, start, re.DOTALL):
            raise InputError(f"The file is {what}, not a table that can be read. Export the table as CSV.")
    was_refused = re.match(NEVER_TEXT, start, re.DOTALL)
    kind: Format = "text"
    if array_files.reader_of(path):
        kind = "arrays"
    elif (was_refused or not context.options.separator) and xml_events.recognises(xml_events.start_of(path)):
        kind = "xml"
    return kind if kind == "text" or was_refused or context.rules.corrects(editions.FURTHER_FORMATS) else "text"


def _unzip(path: Path, target: Path, context: Context) -> Format | None:
    """Take out the archive's only file, or give the format of one that stays whole."""
    with zipfile.ZipFile(path) as archive:
        context.unpacked_bytes = sum(member.file_size for member in archive.infolist())
        context.limits.check_bytes(context.unpacked_bytes, unpacked=True)
        if archive.comment == PACKED:
            return "files"
        if WORKBOOK_PARTS & set(archive.namelist()):
            return "workbook"
        names = [name for name in archive.namelist() if not name.endswith("/") and not name.startswith("__MACOSX/")]
        if len(names) != 1:
            return "files"
        with archive.open(names[0]) as member:
            copy(member, target, context)
    context.notes.append(f"Read {excerpt(names[0])}, the only file in the archive.")
    return None


def copy(source: IO[bytes] | BufferedIOBase, target: Path, context: Context) -> Path:
    written = 0
    with target.open("wb") as file:
        while chunk := source.read(MEGABYTE):
            written += len(chunk)
            context.limits.check_bytes(written, unpacked=True)
            file.write(chunk)
    return target
