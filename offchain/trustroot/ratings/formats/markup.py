"""This module streams XML in little memory, and refuses what would make a parser take much."""

from collections.abc import Iterator
from typing import IO, NoReturn
from xml.parsers import expat

from trustroot.ratings.cells.table import Report
from trustroot.support.errors import InputError

CHUNK = 1 << 16
MAX_DEPTH = 200
MAX_NAMES = 5_000
MAX_NAMESPACE = 1_000
MAX_TAG_BYTES = 1 << 20

Event = tuple[str, dict[str, str] | None, str]
"""An event is an element's name, its attributes (None at its end), and the text before the tag."""


class MalformedXmlError(ValueError):
    """The XML is not well formed. The caller knows what to call the file."""


def events(file: IO[bytes], report: Report) -> Iterator[Event]:
    """Yield each start and end of an element, named without its namespace."""
    found: list[Event] = []
    texts: list[str] = []
    depth = size = 0

    def refuse(what: str) -> NoReturn:
        raise report.error(f"the XML {what}")

    def on_tag(name: str, attributes: dict[str, str] | None = None) -> None:
        nonlocal depth
        depth += -1 if attributes is None else 1
        if depth > MAX_DEPTH:
            refuse("is nested too deeply")
        found.append((name.rpartition(" ")[2], attributes, "".join(texts)))
        texts.clear()

    def on_namespace(_: str | None, address: str | None) -> None:
        if len(address or "") > MAX_NAMESPACE:
            refuse(f"has a namespace of over {MAX_NAMESPACE:,} characters")

    def on_declaration(*_: object) -> None:
        refuse("declares entities or defaults, which are not allowed")  # They expand to any size.

    names: dict[str, str] = {}
    parser = expat.ParserCreate(namespace_separator=" ", intern=names)
    parser.buffer_text = True
    parser.StartElementHandler = parser.EndElementHandler = on_tag
    parser.CharacterDataHandler, parser.StartNamespaceDeclHandler = texts.append, on_namespace
    parser.EntityDeclHandler = parser.AttlistDeclHandler = on_declaration
    while True:
        size += len(chunk := file.read(CHUNK))
        try:
            parser.Parse(chunk, not chunk)
        except InputError:
            raise
        except (expat.ExpatError, LookupError, ValueError) as error:
            yield from found
            raise MalformedXmlError(str(error)[:200]) from None
        yield from found
        found.clear()
        if not chunk:
            return
        if len(names) > MAX_NAMES:
            refuse(f"has over {MAX_NAMES:,} names of elements and attributes")
        if size - parser.CurrentByteIndex > MAX_TAG_BYTES:
            refuse(f"has a tag or a comment of over {MAX_TAG_BYTES:,} bytes")
