"""Go through an XML file in bounded memory. No entity is resolved, and no DTD or other file is loaded."""

import codecs
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from vva.errors import InputError
from vva.tables.limits import Limits

SAMPLE = 64 * 1024
# Text may start with a name in angle brackets too, as in '<DATE>,<OPEN>' or '<x> <y>', but closes none.
START = re.compile(r"\s*(?:<!--|<\?\w|<[^\W\d][\w.:-]*(?:\s[^<>]*)?/?>\s*(?:<|\Z))")
CLOSING = re.compile(r"</[^\W\d]|/>")
WEB_PAGE = re.compile(r"(?is)\s*(?><\?.*?>\s*|<!--.*?-->\s*)*<(?:!doctype\s+html|html\b|table\b.*<t[rdh][\s>])")
IS_WEB_PAGE = "The file is a web page, not a table that can be read. Export the table as CSV."
# By how their namespaces start. Their cells stand by position, and would be read as one column.
DOCUMENTS = {
    "{urn:schemas-microsoft-com:office:spreadsheet}": (
        "The file is an Excel 2003 XML spreadsheet, which cannot be read. Open it, and save it as xlsx or CSV."
    ),
    "{urn:oasis:names:tc:opendocument:": "The file is a flat OpenDocument file. Open it, and save it as ods or CSV.",
    "{http://schemas.openxmlformats.org/": "The file is one part of an office document. Use the whole workbook.",
    "{http://www.w3.org/1999/xhtml}": IS_WEB_PAGE,
    "{http://www.w3.org/2000/svg}": "The file is a picture, not a table that can be read. Export the table as CSV.",
}
NO_ENTITIES = "The XML uses entities of its own, and these are never resolved. Save it with their values written out."


def start_of(path: Path) -> str:
    with path.open("rb") as file:
        start = file.read(SAMPLE)
    is_wide = start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    return start.decode("utf-16" if is_wide else "utf-8-sig", "replace")


def recognises(start: str) -> bool:
    is_declared = start.lstrip()[:9].lower().startswith(("<?xml", "<!doctype", "<html"))
    return is_declared or bool(WEB_PAGE.match(start) or (START.match(start) and CLOSING.search(start)))


def elements(path: Path, limits: Limits, encoding: str | None = None) -> Iterator[tuple[bool, Any]]:
    """Each element as it opens, with True, and as it closes. Its text is known when it closes, and then it is freed."""
    from lxml import etree

    if WEB_PAGE.match(start_of(path)):
        raise InputError(IS_WEB_PAGE)
    depth = 0
    with path.open("rb") as file:
        # The parser takes no space before the declaration.
        first = file.read(SAMPLE)
        blank = first[: len(first) - len(first.lstrip())]
        file.seek(len(blank) if first.lstrip().startswith(b"<?xml") else 0)
        events = etree.iterparse(
            file,
            events=("start", "end"),
            encoding=encoding,
            resolve_entities=False,
            load_dtd=False,
            no_network=True,
            huge_tree=False,
            remove_comments=True,
            remove_pis=True,
        )
        try:
            for event, element in events:
                if event == "start":
                    depth += 1
                    limits.check_depth(depth, "XML")
                    if depth == 1:
                        _check_root(element)
                    yield True, element
                    continue
                depth -= 1
                yield False, element
                element.clear(keep_tail=True)
                while depth and element.getprevious() is not None:
                    del element.getparent()[0]
        except etree.XMLSyntaxError as error:
            raise _malformed(error) from None
        # Where a DTD might have declared it, an unknown entity is dropped with only a warning.
        if any("ENTITY" in entry.type_name for entry in events.error_log):
            raise InputError(NO_ENTITIES)


def _check_root(root: Any) -> None:
    declarations = root.getroottree().docinfo.internalDTD
    if declarations is not None and declarations.entities():
        raise InputError(NO_ENTITIES)
    for namespace, refusal in DOCUMENTS.items():
        if root.tag.startswith(namespace):
            raise InputError(refusal)


def _malformed(error: Any) -> InputError:
    cause = re.split(r", line \d|\n", str(error.msg))[0][:200].rstrip(". ")
    if re.search("(?i)encoding|not proper UTF-8", cause):
        return InputError(
            f"Line {error.lineno} of the XML is not in the encoding that it declares. "
            "Set encoding to the one that the file was saved in, such as cp1252.",
            parameter="encoding",
        )
    if re.search("(?i)entity.* (?:not defined|amplification|loop)", cause):
        return InputError(NO_ENTITIES)
    if "XML_PARSE_HUGE" in str(error.msg):
        return InputError(
            f"Line {error.lineno} of the XML has a value, or a depth, beyond the limit of the XML parser."
        )
    return InputError(f"The XML is damaged or cut short at line {error.lineno}: {cause}.")
