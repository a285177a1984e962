"""Stream a workbook's XML in bounded memory. Entities are refused, and nothing is fetched."""

from collections.abc import Collection, Iterable, Iterator
from xml.etree.ElementTree import Element

from sakugen.findings import Place
from sakugen.reading.formats import limits

_DEEPEST = 100


def elements(chunks: Iterable[bytes], whole: Collection[str], place: Place) -> Iterator[Element]:
    """Yield the elements of a document in order, with no namespace in their tags or attributes.

    An element whose tag is in `whole` comes with all that it holds. Any other comes as it opens, with only
    its attributes. Each is dropped from the tree once it ends, so the tree never grows past one row.
    """
    from defusedxml.ElementTree import iterparse

    source = _Source(iter(chunks), place)
    parents: list[Element] = []
    held, held_depth = 0, None
    for event, element in iterparse(source, events=("start", "end"), forbid_dtd=True):
        source.silent_bytes = 0
        if event == "start":
            element.tag = element.tag.rpartition("}")[2]
            # LibreOffice repeats value-type in a namespace of its own; the standard one comes first.
            element.attrib = {key.rpartition("}")[2]: value for key, value in reversed(element.items())}
            parents.append(element)
            if len(parents) > _DEEPEST:
                raise ValueError("the elements nest too deeply")
            if held_depth is not None:
                held += 1
                limits.check_tags_at_once(held, place)
            elif element.tag in whole:
                held, held_depth = 0, len(parents)
            else:
                yield element
            continue
        if held_depth == len(parents):
            held_depth = None
            yield element
        parents.pop()
        if held_depth is None and parents:
            parents[-1].remove(element)


def count(element: Element, attribute: str, default: int = 1) -> int:
    """Return an attribute that counts or numbers rows or columns. Raises ValueError unless it is one."""
    number = int(element.get(attribute) or default)
    if not 0 <= number < 2**31:
        raise ValueError(f"{attribute} is out of range")
    return number


class _Source:
    """Feeds the parser, and refuses a tag or a text so long that parsing it would take quadratic time."""

    def __init__(self, chunks: Iterator[bytes], place: Place) -> None:
        self._chunks, self._place = chunks, place
        self.silent_bytes = 0
        """The bytes that were fed since the parser last reported an element."""

    def read(self, _size: int) -> bytes:
        limits.check_token(self.silent_bytes, self._place)
        chunk = next(self._chunks, b"")
        self.silent_bytes += len(chunk)
        return chunk
