"""Stream a workbook's XML in bounded memory. Entities are refused, and nothing is fetched."""

from collections.abc import Collection, Iterable, Iterator
from itertools import chain
from typing import Any
from xml.etree.ElementTree import Element, XMLPullParser
from xml.parsers import expat

from sakugen.findings import Place
from sakugen.reading.formats import limits

_DEEPEST = 100
_MOST_NAMES = 10_000
"""The parser keeps every distinct name of a tag, an attribute or a namespace. No format has this many."""
_LONGEST_NAME = 1_000


def elements(
    chunks: Iterable[bytes], whole: Collection[str], place: Place, *, keep_namespaces: bool = False
) -> Iterator[Element]:
    """Yield the elements of a document in order, by default with no namespace in their tags or attributes.

    An element whose tag is in `whole` comes with all that it holds. Any other comes as it opens, with only
    its attributes. Each is dropped from the tree once it ends, so the tree never grows past one row.
    """
    parents: list[Element] = []
    names: set[str] = set()
    held, held_bytes, held_depth = 0, 0, None
    for size, events in _events(chunks, place):
        for event, element in events:
            if event == "end":
                if held_depth == len(parents):
                    held, held_bytes, held_depth = 0, 0, None
                    yield element
                parents.pop()
                if held_depth is None and parents:
                    del parents[-1][:]
            elif event == "start-ns":
                names.update(element)
            else:
                names.update(element.keys(), (element.tag,))
                if not keep_namespaces:
                    _drop_namespaces(element)
                parents.append(element)
                if len(parents) > _DEEPEST:
                    raise ValueError("the elements nest too deeply")
                if held_depth is not None:
                    held += 1
                elif element.tag in whole:
                    held_depth = len(parents)
                else:
                    yield element
        held_bytes += size * (held_depth is not None)
        limits.check_tags_at_once(held, place)
        limits.check_bytes_at_once(held_bytes, place)
        if len(names) > _MOST_NAMES or max(map(len, names), default=0) > _LONGEST_NAME:
            raise ValueError("the names are too many or too long")


def _drop_namespaces(element: Element) -> None:
    element.tag = element.tag.rpartition("}")[2]
    # LibreOffice repeats value-type in a namespace of its own; the standard one comes first.
    element.attrib = {key.rpartition("}")[2]: value for key, value in reversed(element.attrib.items())}


def _events(chunks: Iterable[bytes], place: Place) -> Iterator[tuple[int, list[Any]]]:
    """Yield each chunk's size and events. A tag or text so long as to take quadratic time is refused."""
    parser: Any = XMLPullParser(("start", "end", "start-ns"))
    silent_bytes = 0
    for chunk in _without_doctype(chunks):
        parser.feed(chunk)
        events = list(parser.read_events())
        silent_bytes = 0 if events else silent_bytes + len(chunk)
        limits.check_token(silent_bytes, place)
        yield len(chunk), events
    parser.close()
    yield 0, list(parser.read_events())


class _RootReached(Exception):
    """The document's first element has begun, so no document type can follow."""


def _without_doctype(chunks: Iterable[bytes]) -> Iterator[bytes]:
    """Pass the chunks on, but raise ValueError before one that declares a document type, and so entities.

    defusedxml does this too, but then builds the whole tree in Python, which is slower.
    """

    def refuse(*_: object) -> None:
        raise ValueError("the document declares a type")

    def stop(*_: object) -> None:
        raise _RootReached

    prolog, chunks = expat.ParserCreate(), iter(chunks)
    prolog.StartDoctypeDeclHandler, prolog.StartElementHandler = refuse, stop
    if hasattr(prolog, "SetReparseDeferralEnabled"):
        prolog.SetReparseDeferralEnabled(False)  # it must not lag behind the parser that it guards
    for chunk in chunks:
        try:
            prolog.Parse(chunk)
        except _RootReached:
            yield from chain([chunk], chunks)
            return
        yield chunk


def count(element: Element, attribute: str, default: int = 1) -> int:
    """Return an attribute that counts or numbers rows or columns. Raises ValueError unless it is one."""
    number = int(element.get(attribute) or default)
    if not 0 <= number < 2**31:
        raise ValueError(f"{attribute} is out of range")
    return number
