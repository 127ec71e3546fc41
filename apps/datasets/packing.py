"""Several uploaded files as one zip, which is what a dataset keeps and a dossier recomputes from."""

import contextlib
import os
from collections.abc import Iterator, Sequence
from functools import partial
from typing import IO, Any

from django.conf import settings
from django.core.files import File

from apps.audit import files
from apps.web.errors import Invalid, TooLarge
from vva import InputError, tables
from vva.tables import file_sets


@contextlib.contextmanager
def as_one_file(uploads: Sequence[File[Any]], paths: Sequence[str] = ()) -> Iterator[File[Any]]:
    """A single file that came from no folder stays as it is."""
    if len(uploads) == 1 and not paths:
        yield uploads[0]
        return
    if paths and len(paths) != len(uploads):
        raise Invalid(f"There are {len(uploads)} files, but {len(paths)} paths. Give one for each.", field="paths")
    if sum(upload.size for upload in uploads) > settings.MAX_UPLOAD_BYTES:
        raise TooLarge("Together, the files are larger than this site takes.", field="file")
    names = list(paths) or [files.upload_name(upload) for upload in uploads]
    folder = names[0].partition("/")[0] if all(n.startswith(names[0].partition("/")[0] + "/") for n in names) else ""
    members = (
        file_sets.Member(name.removeprefix(f"{folder}/") if folder else name, upload.size, partial(_content, upload))
        for name, upload in zip(names, uploads, strict=True)
    )
    with files.refusing_disk_faults(), files.scratch_folder() as scratch, (scratch / "set").open("w+b") as packed:
        try:
            found = file_sets.checked(members, tables.Limits())
        except InputError as error:
            raise Invalid(str(error), field="file") from None
        file_sets.pack(found, packed)
        packed.flush()
        yield File(packed, f"{folder or _common_stem([member.name for member in found.members])}.zip")


def _content(upload: File[Any]) -> IO[bytes]:
    if upload.size:  # An empty one is packed, so that the reader refuses it by its name.
        files.require_whole(upload)
    upload.seek(0)
    return upload.file  # type: ignore[return-value]


def _common_stem(names: list[str]) -> str:
    """'run_01.csv' and 'run_02.csv' give 'run'."""
    return os.path.commonprefix(names).rstrip("0123456789 _-.(/") or "files"  # noqa: RUF071
