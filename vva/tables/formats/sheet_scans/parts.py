"""The parts of a zipped workbook, read as a stream."""

import posixpath
import re
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import IO
from xml.parsers import expat
from zipfile import ZipFile

Attributes = dict[str, str]
PIECE, OVERLAP = 2**20, 64


def is_zipped(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(2) == b"PK"


def opened(archive: ZipFile, name: str) -> IO[bytes] | None:
    """Names of parts match whatever their case and slashes."""
    for member in archive.namelist():
        if member.replace("\\", "/").lower() == name.lower():
            return archive.open(member)
    return None


def required(archive: ZipFile, name: str) -> IO[bytes]:
    if (part := opened(archive, name)) is None:
        raise ValueError(f"it lacks the part {name}")
    return part


def may_hold(part: IO[bytes], patterns: Iterable[bytes]) -> bool:
    """Searching is far quicker than parsing, and spares a plain sheet the latter. It cannot see into UTF-16."""
    piece = b""
    while more := part.read(PIECE):
        piece = piece[-OVERLAP:] + more
        if b"\0" in piece or any(re.search(pattern, piece) for pattern in patterns):
            return True
    return False


def new_parser() -> expat.XMLParserType:
    """Entities can be declared only in a document type, which no workbook needs."""

    def refuse(*_: object) -> None:
        raise ValueError("its XML declares a document type")

    parser = expat.ParserCreate()
    parser.StartDoctypeDeclHandler = refuse
    parser.buffer_text = True
    return parser


def each_element(part: IO[bytes], visit: Callable[[str, str, Attributes], None]) -> None:
    """Call `visit(parent, name, attributes)`, with all names stripped of their prefixes."""
    parser, above = new_parser(), [""]

    def start(name: str, attributes: Attributes) -> None:
        above.append(local(name))
        visit(above[-2], above[-1], {local(key): value for key, value in attributes.items()})

    parser.StartElementHandler, parser.EndElementHandler = start, lambda _: above.pop()
    parser.ParseFile(part)


def local(name: str) -> str:
    return name.rpartition(":")[2]


def related(archive: ZipFile, workbook: str, relation: str) -> str:
    """The name of the part to which the workbook refers by this id."""
    targets = {}

    def visit(_: str, name: str, attributes: Attributes) -> None:
        if name == "Relationship":
            targets[attributes["Id"]] = attributes["Target"]

    each_element(required(archive, f"xl/_rels/{posixpath.basename(workbook)}.rels"), visit)
    target = targets[relation]
    return posixpath.normpath(target if target.startswith(("/", "xl/")) else f"xl/{target}").lstrip("/")
