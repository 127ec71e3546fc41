"""Find a text file's encoding, and give it as UTF-8 whose lines end in LF or CRLF."""

import codecs
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple, TextIO

import numpy as np

from vva.errors import InputError
from vva.tables.context import Context

# Small enough to stay in the processor's cache while it is looked over several times.
CHUNK = 256 * 1024
# A smaller file is recoded in no time.
LARGE = 4 * 1024**2
MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp932", "gb18030", "cp949", "big5"]
# What other alphabets look like when read as Western European: runs of accents, or signs inside words.
NOT_WESTERN = re.compile(r"[^\x00-\x7f]{4}|[À-ÿ]{3}|[a-zA-Z][£¥¯³¹¼½¾¿ŒŸ][a-zA-Z]|[ƒ†‡ˆ‹˜›¤¦¨¬¸]")


class Part(NamedTuple):
    """One chunk of a file."""

    offset: int
    lines_before: int
    is_ascii: bool
    has_quotes: bool
    has_points: bool


@dataclass
class Text:
    """A UTF-8 file, and what one pass over it shows."""

    path: Path
    lines: int = 0
    # No line is longer than this.
    line_bound: int = 0
    has_lone_returns: bool = False
    nul_line: int | None = None
    is_utf8: bool = True
    parts: list[Part] = field(default_factory=list)
    # The encoding of a large file that was left as it is, since all but its first chunk is ASCII.
    code_page: str | None = None

    @property
    def has_quotes(self) -> bool:
        return any(part.has_quotes for part in self.parts)

    def open(self) -> TextIO:
        return self.path.open(encoding=self.code_page or "utf-8-sig")


def chunks(path: Path) -> Iterator[bytes]:
    with path.open("rb", buffering=0) as file:
        while chunk := file.read(CHUNK):
            # A CRLF is never cut in two.
            yield chunk + file.read(1) if chunk.endswith(b"\r") else chunk


def survey(path: Path) -> Text:
    text, decoder = Text(path), codecs.getincrementaldecoder("utf-8")()
    unfinished = offset = 0
    for chunk in chunks(path):
        text.parts.append(Part(offset, text.lines, chunk.isascii(), b'"' in chunk, b"." in chunk))
        offset += len(chunk)
        if text.is_utf8 and (not text.parts[-1].is_ascii or decoder.getstate()[0]):
            try:
                decoder.decode(chunk)
            except UnicodeDecodeError:
                text.is_utf8 = False
        if text.nul_line is None and (at := chunk.find(0)) >= 0:
            text.nul_line = text.lines + chunk.count(b"\n", 0, at) + 1
        codes = np.frombuffer(chunk, np.uint8)
        ends = codes == ord("\n")
        text.lines += int(np.count_nonzero(ends))
        if b"\r" in chunk and (chunk.endswith(b"\r") or ((codes[:-1] == ord("\r")) > ends[1:]).any()):
            text.has_lone_returns = True
        text.line_bound = max(text.line_bound, unfinished + len(chunk))
        unfinished = len(chunk) - at - 1 if (at := chunk.rfind(b"\n")) >= 0 else unfinished + len(chunk)
    text.lines += bool(unfinished)
    text.is_utf8 &= not decoder.getstate()[0]
    return text


def decode(path: Path, scratch: Path, context: Context) -> Text:
    text = survey(path)
    encoding = context.options.encoding or _guess(text)
    is_utf8 = codecs.lookup(encoding).name in ("utf-8", "utf-8-sig")
    context.settle("encoding", encoding, None if is_utf8 else f"Read the text as {encoding}, since it is not UTF-8.")
    if _has_accents_only_at_the_top(text, encoding):
        text.code_page = encoding
    elif not (is_utf8 and text.is_utf8) or text.has_lone_returns:
        text = survey(_recode(text, scratch / "decoded", encoding))
    if text.nul_line:
        raise InputError(
            f"The file is not text: line {text.nul_line} holds a zero byte. Export the table as CSV, or set encoding.",
            parameter="encoding",
        )
    return text


def _has_accents_only_at_the_top(text: Text, encoding: str) -> bool:
    extends_ascii = codecs.lookup(encoding).name in (*CODE_PAGES, "iso8859-1")
    if not extends_ascii or text.has_lone_returns or text.path.stat().st_size < LARGE:
        return False
    with text.path.open("rb") as file:
        top = (file.read(text.parts[1].offset) + file.read(4)).decode(encoding, errors="replace")
    return "\ufffd" not in top and all(part.is_ascii for part in text.parts[1:])


def _guess(text: Text) -> str:
    with text.path.open("rb") as file:
        start = file.read(4096)
    for mark, encoding in MARKS.items():
        if start.startswith(mark):
            return encoding
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 8 and min(even, odd) < max(even, odd) / 8:
        return "utf-16-le" if odd > even else "utf-16-be"
    if text.is_utf8 or start.startswith(codecs.BOM_UTF8):
        return "utf-8"
    return "latin-1" if text.nul_line else _code_page(text)


def _code_page(text: Text) -> str:
    """Western European unless the text speaks against it: statistics of a few accents would only mislead."""
    passages: list[bytes] = []
    with text.path.open("rb") as file:
        for part in text.parts:
            if not part.is_ascii and len(passages) <= 200:
                file.seek(part.offset)
                passages += [line[:2000] for line in file.read(CHUNK).splitlines() if not line.isascii()]
    # One damaged line does not make a code page of UTF-8.
    if sum("\ufffd" not in line.decode(errors="replace") for line in passages) > len(passages) / 2:
        return "utf-8"
    sample = b"\n".join(passages[:200])
    western = sample.decode("cp1252", errors="replace")
    if "\ufffd" not in western and not NOT_WESTERN.search(western):
        return "cp1252"
    from charset_normalizer import from_bytes

    # Numbers and separators say nothing of the alphabet.
    best = from_bytes(re.sub(rb"[\d.,;\t]{2,}", b" ", sample), cp_isolation=CODE_PAGES).best()
    return best.encoding if best else "latin-1" if "\ufffd" in western else "cp1252"


def _recode(text: Text, target: Path, encoding: str) -> Path:
    try:
        with target.open("wb") as file:
            for piece in _decoded(text, encoding):
                file.write(piece.encode())
    except UnicodeError:
        raise InputError(
            f"Line {_first_bad_line(text.path, encoding)} is not valid {encoding}. "
            "Set encoding to the one that the file was saved in, such as cp1252.",
            parameter="encoding",
        ) from None
    return target


def _decoded(text: Text, encoding: str) -> Iterator[str]:
    if codecs.lookup(encoding).name == "cp1252" and not text.has_lone_returns:
        for chunk in chunks(text.path):
            # Latin-1 differs only in the bytes 128 to 159, and decodes several times as fast.
            differs = np.frombuffer(chunk, np.int8).min() < 160 - 256
            yield chunk.decode(encoding if differs else "latin-1")
        return
    with text.path.open(encoding=encoding) as file:
        while piece := file.read(CHUNK):
            yield piece


def _first_bad_line(path: Path, encoding: str) -> int:
    line = 1
    try:
        with path.open(encoding=encoding, errors="replace") as source:
            while (piece := source.read(CHUNK)) and "\ufffd" not in piece:
                line += piece.count("\n")
    except UnicodeError:
        return line
    return line + piece.partition("\ufffd")[0].count("\n")
