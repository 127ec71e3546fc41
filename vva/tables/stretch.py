"""Whole lines of a text file as bytes, found from its survey without another pass over it."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice, pairwise
from typing import Self

import numpy as np

from vva.tables.decoding import CHUNK, Text

# Large enough to keep polars' threads busy.
BLOCK = 16 * 1024**2


@dataclass(frozen=True)
class Stretch:
    text: Text
    start: int
    end: int
    lines: int

    @classmethod
    def of(cls, text: Text, first: int, last: int) -> Self:
        """The lines from `first` to `last`, less any blank ones at the end."""
        start, end = _offset(text, first), _offset(text, last + 1)
        with text.path.open("rb") as file:
            tail = file.read(end - file.seek(max(start, end - 1024)))
        blank = tail[len(tail.rstrip(b"\r\n\t \x1a")) :].partition(b"\n")[2]
        return cls(text, start, end - len(blank), last - first + 1 - len(blank.splitlines()))

    def ends_the_file(self) -> bool:
        """Whether the file ends here, and with a line end."""
        with self.text.path.open("rb") as file:
            file.seek(self.end - 1)
            return file.read(2) == b"\n"

    def blocks(self, size: int) -> Iterator[bytes]:
        """Pieces of whole lines, in UTF-8."""
        with self.text.path.open("rb") as file:
            start = self.start
            while start < self.end:
                file.seek(start + size)
                end = min(self.end, start + size + len(file.readline()))
                file.seek(start)
                block = file.read(end - start)
                if self.text.code_page and not block.isascii():
                    block = block.decode(self.text.code_page).encode()
                yield block if block.endswith(b"\n") else block + b"\n"
                start = end

    def last_lines(self, count: int) -> list[str]:
        size = CHUNK
        with self.text.path.open("rb") as file:
            while True:
                start = file.seek(max(self.start, self.end - size))
                lines = file.read(self.end - start).splitlines()
                if len(lines) > count or start == self.start:
                    return [line.decode(self.text.code_page or "utf-8") for line in lines[-count:]]
                size *= 4

    def holds_quotes(self) -> bool:
        return any(b'"' in piece for piece in self._pieces([part.has_quotes for part in self.text.parts]))

    def holds_accents(self) -> bool:
        return not all(piece.isascii() for piece in self._pieces([not part.is_ascii for part in self.text.parts]))

    def count_points(self) -> int:
        pieces = self._pieces([part.has_points for part in self.text.parts])
        return sum(int(np.count_nonzero(np.frombuffer(piece, np.uint8) == ord("."))) for piece in pieces)

    def _pieces(self, wanted: list[bool]) -> Iterator[bytes]:
        """What the stretch has of those parts of the file."""
        edges = pairwise([*(part.offset for part in self.text.parts), self.end])
        with self.text.path.open("rb") as file:
            for is_wanted, (start, end) in zip(wanted, edges, strict=True):
                if is_wanted and (length := min(end, self.end) - max(start, self.start)) > 0:
                    file.seek(max(start, self.start))
                    yield file.read(length)


def _offset(text: Text, line: int) -> int:
    if line > text.lines:
        return text.path.stat().st_size
    part = next((part for part in reversed(text.parts) if part.lines_before < line - 1), text.parts[0])
    with text.path.open("rb") as file:
        file.seek(part.offset)
        return part.offset + sum(map(len, islice(file, line - 1 - part.lines_before)))
