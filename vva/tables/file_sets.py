"""The files of a folder or a zip, in the order in which they are read, and the zip that stands for loose files."""

import os
import re
import shutil
import stat
import zipfile
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO

from vva import wording
from vva.errors import InputError
from vva.tables.context import excerpt
from vva.tables.limits import MEGABYTE, Limits

# What operating systems and office programs leave in a folder unasked.
CLUTTER = re.compile(r"(?i)(^|/)(\.[^./][^/]*|__MACOSX|~\$[^/]*|Thumbs\.db|desktop\.ini)(/|$)")
# Marks a zip that stands for a folder, and so is a set even if it holds one file.
PACKED = b"A set of files, packed by vva."


@dataclass(frozen=True)
class Member:
    """`name` is the path within the set, with forward slashes. It only labels rows, and is never written to."""

    name: str
    size: int
    open: Callable[[], IO[bytes]]


@dataclass(frozen=True)
class FileSet:
    members: list[Member]
    clutter: list[str]


def checked(members: Iterable[Member], limits: Limits) -> FileSet:
    """The members in natural order, so that run 2 comes before run 10."""
    kept, clutter = [], []
    for member in members:
        name = member.name.replace("\\", "/")
        if name.startswith("/") or re.match(r"[A-Za-z]:/", name) or ".." in name.split("/"):
            raise InputError(f"The name {excerpt(member.name)} leads outside the set of files. Give relative names.")
        name = str(PurePosixPath(name))
        if CLUTTER.search(name):
            clutter.append(name)
        else:
            kept.append(Member(name, member.size, member.open))
            limits.check_files(len(kept))
    if not kept:
        raise InputError(
            "The folder or archive has no file to read" + (", apart from hidden ones." if clutter else ".")
        )
    name, copies = Counter(member.name for member in kept).most_common(1)[0]
    if copies > 1:
        raise InputError(f"{copies} files are named {excerpt(name)}. Rename them, or keep them in their folders.")
    limits.check_bytes(sum(member.size for member in kept), unpacked=True)
    return FileSet(sorted(kept, key=lambda member: wording.natural_order(member.name)), sorted(clutter))


def in_folder(folder: Path, limits: Limits) -> FileSet:
    return checked(_walk(folder), limits)


def _walk(folder: Path) -> Iterator[Member]:
    def stop(error: OSError) -> None:
        raise error

    for parent, folders, names in os.walk(folder, onerror=stop):
        folders[:] = [name for name in folders if not CLUTTER.search(name)]
        links = [name for name in folders if Path(parent, name).is_symlink()]
        for path in (Path(parent, name) for name in (*names, *links)):
            name = os.fsencode(path.relative_to(folder).as_posix()).decode(errors="replace")
            if not path.is_file() and not CLUTTER.search(name):
                raise InputError(f"{excerpt(name)} is neither a plain file nor a plain folder. Move it elsewhere.")
            yield Member(name, path.stat().st_size if path.is_file() else 0, partial(_opened, path))


def _opened(path: Path) -> IO[bytes]:
    return path.open("rb")


def in_zip(archive: zipfile.ZipFile, limits: Limits) -> FileSet:
    entries = [entry for entry in archive.infolist() if not entry.filename.endswith(("/", "\\"))]
    if links := [entry.filename for entry in entries if stat.S_ISLNK(entry.external_attr >> 16)]:
        raise InputError(f"{excerpt(links[0])} is a link. Put the file itself in the archive.")
    return checked((Member(each.filename, each.file_size, partial(archive.open, each)) for each in entries), limits)


def pack(files: FileSet, target: IO[bytes]) -> None:
    """Write the files as one zip. The same names and contents always give the same bytes, and so the same hash."""
    with zipfile.ZipFile(target, "w") as archive:
        archive.comment = PACKED
        for member in files.members:
            entry = zipfile.ZipInfo(member.name)
            entry.create_system, entry.file_size = 3, member.size
            with member.open() as content, archive.open(entry, "w") as packed:
                shutil.copyfileobj(content, packed, MEGABYTE)
