"""Read the rows and the shared strings of an .xlsx file in bulk, where they are written in the usual way.

An XML parser makes an object of every tag, which is slow for a long sheet. Spreadsheet programs write their
rows very regularly, so regular expressions can take a block of them apart several times faster. A block is
scanned only if the expressions account for each of its characters. Any other block goes to the XML parser.
"""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cache, partial
from itertools import chain, count
from typing import Any, TypeVar
from xml.etree.ElementTree import Element, ParseError

import numpy as np

from sakugen.findings import Place
from sakugen.reading.formats import limits
from sakugen.reading.formats.grid import Positions, index_of
from sakugen.reading.formats.xml_stream import elements

MAIN = "{http://schemas.openxmlformats.org/spreadsheetml/2006/main}"
_T = TypeVar("_T")

_START = re.compile(
    rb'(?:\xef\xbb\xbf)?(?:<\?xml version="1\.0"(?: encoding="(?i:utf-8)")?(?: standalone="\w+")? ?\?>)?\s*'
    rb'(?P<root><(?P<name>worksheet|sst)(?:\s+[\w:]+="[^<"]*")*\s*>)\s*'
)
_NOT_PLAIN = re.compile(rb"<[!?]|xmlns|[<:]row\b")
_CONTROLS = bytes(code for code in range(32) if code not in b"\t\n\r")
_REFERENCE = re.compile(r"&[^&;<]*;?")
_TAG = re.compile(r"<[^>]*>")

# `(?:x|)` means the same as `(?:x)?`, and is much quicker.
_ATTRIBUTES = r"([^<>/]*+)"
_SPACES = r'(?: xml:space="preserve"|)'
_TEXT = rf"<t{_SPACES}>"
_CELL = re.compile(
    rf'<c r="([A-Z]{{1,3}}+)[0-9]{{1,9}}+"{_ATTRIBUTES}(?:/>|>'
    r"(?:<f((?: [^<>/]*+|))(?:/>|>[^<]*+</f>)|)"
    rf"(?:<v{_SPACES}>([^<]*+)</v>|<is>{_TEXT}([^<]*+)</t></is>|<v ?/>|)</c>)"
    r'(?:<c r="[A-Z]{1,3}+[0-9]{1,9}+" s="[0-9]{1,9}+"/>)*'  # a ruled form's empty cells mean nothing
)
_ROW = re.compile(rf'<row r="([0-9]{{1,9}}+)"{_ATTRIBUTES}(?:/>|>(\0*+)</row>)')
_FONT = r'<rPr>(?:<[A-Za-z]+(?: (?:val|rgb|theme|indexed|auto)="[^<>"]*"|)(?: tint="[^<>"]*"|)/>)*</rPr>'
_STRING = re.compile(
    rf"<si>(?:{_TEXT}([^<]*+)</t>|((?:<r>(?:{_FONT}|){_TEXT}[^<]*+</t></r>)+)|<t/>)"
    rf'(?:</si>|(?:<rPh sb="[0-9]+" eb="[0-9]+">{_TEXT}[^<]*+</t></rPh>)*'
    r'(?:<phoneticPr fontId="[0-9]+"(?: type="\w+"|)(?: alignment="\w+"|)/>|)</si>)'
)


@dataclass(frozen=True)
class Tags:
    """The attributes of many tags, most of which are alike: each tag's are `attributes[code]`."""

    codes: Positions
    attributes: list[dict[str, str]]


@dataclass(frozen=True)
class ScannedRows:
    """A block of rows, taken apart."""

    numbers: Positions
    row_tags: Tags
    cell_rows: Positions
    """The number of each cell's row. The fields below also have one item for each cell."""
    cell_columns: Positions
    cell_tags: Tags
    values: list[str | None]
    inline_texts: list[str | None]
    formulas: list[str | None]
    """None for a cell that has no formula."""


def sheet_parts(chunks: Iterable[bytes], place: Place) -> Iterator[ScannedRows | Element]:
    """Yield a sheet's rows in order, in blocks or as single elements, and the sheet's other elements."""
    return _in_blocks(chunks, "sheetData", "row", _scan_rows, place)


def string_parts(chunks: Iterable[bytes], place: Place) -> Iterator[list[str] | Element]:
    """Yield the shared strings in order, in lists or as single elements, and the table's other elements."""
    return _in_blocks(chunks, "sst", "si", _scan_strings, place)


@dataclass(frozen=True)
class _Document:
    """The root element of a document, which declares the namespaces for any piece of it."""

    opening: bytes
    closing: bytes
    place: Place

    def parse(self, piece: bytes, item: str) -> Iterator[Element]:
        """Parse a piece of the document by itself, and yield each `item` with all that it holds."""
        chunks = limits.in_chunks(self.opening + piece + self.closing)
        return elements(chunks, {MAIN + item}, self.place, keep_namespaces=True)

    def tags(self, written: list[str]) -> Tags:
        """Parse the attributes that many tags have after their address. Each distinct text is parsed once."""
        codes, distinct = _factorize(written)
        _, *parsed = self.parse("".join(f'<c r=""{text}/>' for text in distinct).encode(), "c")
        if any("xmlns" in text for text in distinct):
            raise ParseError("a tag changes the namespaces")
        return Tags(codes, [element.attrib for element in parsed])

    def unescaped(self, block: str, *columns: list[Any]) -> list[list[Any]]:
        """Return lists of a block's texts with their references, such as &amp;, resolved by the parser."""
        if "&" not in block:
            return list(columns)
        references = list(set(_REFERENCE.findall(block)))
        _, *parsed = self.parse("".join(f"<t>{written}</t>" for written in references).encode(), "t")
        signs = {written: element.text or "" for written, element in zip(references, parsed, strict=True)}
        resolve = cache(partial(_REFERENCE.sub, lambda found: signs[found[0]]))
        return [[resolve(text) if text and "&" in text else text for text in texts] for texts in columns]


def _in_blocks(
    chunks: Iterable[bytes], parent: str, item: str, scan: Callable[[str, _Document], _T], place: Place
) -> Iterator[_T | Element]:
    """Cut the items of `parent` into blocks and scan or parse each. Then parse the rest of the document.

    A block is at most two chunks long, so it is within the limits on one row and on one text.
    """
    chunks = iter(chunks)
    head, pending = b"", next(chunks, b"")
    if (start := _START.match(pending)) and (length := _head_length(start, parent)):
        document = _Document(start["root"], b"</%s>" % start["name"], place)
        head, pending, item_end = pending[:length], pending[length:], f"</{item}>".encode()
        while True:
            block = b"".join(pending.partition(f"</{parent}".encode())[0].rpartition(item_end)[:2])
            # In a comment or the like, what looks like the end of an item may be none.
            if not block or _holds(block, b"<!") or _holds(block, b"<?"):
                break
            try:
                yield scan(_decoded(block), document)
            except ParseError:
                yield from document.parse(block, item)
            pending = pending[len(block) :]
            if len(pending) > limits.CHUNK:
                break
            pending += next(chunks, b"")
    yield from elements(chain([head + pending], chunks), {MAIN + item}, place, keep_namespaces=True)


def _head_length(start: re.Match[bytes], parent: str) -> int:
    """Return where the items of `parent` begin, or 0 if what comes before could change their meaning."""
    if f' xmlns="{MAIN[1:-1]}"'.encode() not in start["root"]:
        return 0
    if start["name"] == parent.encode():
        return start.end()
    before, opening, _ = start.string[start.end() :].partition(f"<{parent}>".encode())
    return start.end() + len(before + opening) if opening and not _NOT_PLAIN.search(before) else 0


def _holds(block: bytes, signs: bytes) -> bool:
    """Return whether a block holds these signs. The second is rare, and one byte is found far quicker."""
    return signs[1:2] in block and signs in block


def _decoded(block: bytes) -> str:
    """Return a block's text with XML's line ends, or raise ParseError if XML does not allow it."""
    text, has_controls = block.decode(), len(block.translate(None, _CONTROLS)) < len(block)
    if has_controls or "\ufffe" in text or "\uffff" in text or _holds(block, b"]]>"):
        raise ParseError("a character is not allowed")
    return text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text


def _columns(pattern: re.Pattern[str], text: str) -> list[list[Any]]:
    """Return a list of what lies between the pattern's matches, and then a list for each of its groups."""
    parts, step = pattern.split(text), pattern.groups + 1
    return [parts[first::step] for first in range(step)]


def _factorize(items: list[_T]) -> tuple[Positions, list[_T]]:
    """Return a code for each item, and the distinct items that the codes stand for."""
    codes: dict[_T, int] = defaultdict(count().__next__)
    return np.fromiter(map(codes.__getitem__, items), np.intp, len(items)), list(codes)


def _scan_rows(text: str, document: _Document) -> ScannedRows:
    around_cells, letters, cell_attributes, formulas, values, inline_texts = _columns(_CELL, text)
    # With a zero in place of each cell, a row shows how many it has.
    around_rows, digits, row_attributes, zeros = _columns(_ROW, "\0".join(around_cells))
    widths = [len(cells or "") for cells in zeros]
    if any(around_rows) or sum(widths) != len(letters):
        raise ParseError("a row is not written in the usual way")
    numbers = np.fromiter(map(int, digits), np.intp, len(digits))
    letter_codes, distinct_letters = _factorize(letters)
    document.tags(list(filter(None, formulas)))  # only to see that they are well-formed
    values, inline_texts = document.unescaped(text, values, inline_texts)
    return ScannedRows(
        numbers,
        document.tags(row_attributes),
        numbers.repeat(widths),
        np.fromiter(map(index_of, distinct_letters), np.intp)[letter_codes],
        document.tags(cell_attributes),
        values,
        inline_texts,
        formulas,
    )


def _scan_strings(text: str, document: _Document) -> list[str]:
    around, plain, rich = _columns(_STRING, text)
    if any(around):
        raise ParseError("a string is not written in the usual way")
    strings = [_TAG.sub("", runs) if runs else whole or "" for whole, runs in zip(plain, rich, strict=True)]
    return document.unescaped(text, strings)[0]
