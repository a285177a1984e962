"""Compares a PDF with another by what a reader gets from it: its pages as pictures, and its text."""

import io
import logging
import threading
from collections.abc import Iterator
from itertools import accumulate
from typing import Any

import numpy as np
import pypdfium2
from pypdf import PageObject, PdfReader
from pypdf.generic import IndirectObject, StreamObject

from sakugen.bundle.compare.outcome import MOST_GROWTH, Damaged, Unrecognised

_PIXELS_PER_POINT = 1.5
_MOST_SHADE_DIFFERENCE = 48
"""How far one colour of one pixel may differ, out of 255. Machines smooth the edges of shapes differently."""
_CATALOGUE_KEYS = {
    "/Type",
    "/Pages",
    "/Metadata",
    "/Lang",
    "/StructTreeRoot",
    "/MarkInfo",
    "/ViewerPreferences",
    "/Outlines",
}
_pdfium_lock = threading.Lock()  # PDFium may not be called from two threads

logging.getLogger("pypdf").addHandler(logging.NullHandler())  # a damaged file is reported as a finding


def first_differing_page(stated: bytes, expected: bytes) -> int | None:
    """Return the number of the first page that differs in its look or its text, or None if none does.

    Raise Unrecognised if the stated file is no PDF, or if it has anything that one viewer might show and
    another not, such as a layer, a comment or a script.
    """
    expected_reader = PdfReader(io.BytesIO(expected))
    try:
        reader = PdfReader(io.BytesIO(stated))
        _check_streams(reader, most=MOST_GROWTH * sum(_stream_sizes(expected_reader)))
        has_extras = reader.is_encrypted or not reader.root_object.keys() <= _CATALOGUE_KEYS
        for number, (page, expected_page) in enumerate(
            zip(reader.pages, expected_reader.pages, strict=False), 1
        ):
            if not _has_same_parts(page, expected_page):
                return number
        if len(reader.pages) != len(expected_reader.pages):
            return min(len(reader.pages), len(expected_reader.pages)) + 1
        has_extras |= not {*_titles(reader)} <= {*_titles(expected_reader)}
        differing_page = _first_page_drawn_otherwise(stated, expected)
    except Unrecognised:
        raise
    except Exception as exc:  # pypdf raises many kinds of error for a damaged file
        raise Damaged("bundle.no_pdf") from exc
    if has_extras and differing_page is None:
        raise Unrecognised("bundle.pdf_extras")
    return differing_page


def _stream_sizes(reader: PdfReader) -> Iterator[int]:
    """Yield the unpacked size of each stream. pypdf raises an error rather than unpack a huge one."""
    for generation, numbers in list(reader.xref.items()):
        for number in list(numbers):
            if isinstance(
                stream := reader.get_object(IndirectObject(number, generation, reader)), StreamObject
            ):
                yield len(stream.get_data())


def _check_streams(reader: PdfReader, most: int) -> None:
    """Refuse a file whose streams unpack to more than `most` bytes, since PDFium unpacks without a bound."""
    if any(total > most for total in accumulate(_stream_sizes(reader))):
        raise Unrecognised("bundle.oversized")


def _has_same_parts(page: PageObject, expected: PageObject) -> bool:
    """Return whether a page has the expected size and links, no other resources, and little more content."""

    def resources(of: Any) -> set[tuple[str, str]]:
        kinds = of["/Resources"]
        return {(kind, name) for kind in kinds if kind != "/ProcSet" for name in kinds[kind]}

    def links(of: Any) -> list[tuple[set[str], str, str]]:
        annotations = (annotation.get_object() for annotation in of.annotations or ())
        return [({*link} - {"/P"}, link["/Subtype"], link.get("/Contents")) for link in annotations]

    def size(of: Any) -> int:
        return len(of.get_contents().get_data())

    return (
        page.keys() <= expected.keys()
        and np.allclose([*map(float, page.mediabox)], [*map(float, expected.mediabox)], 0, 0.01)
        and resources(page) <= resources(expected)
        and all(link in links(expected) for link in links(page))
        and size(page) <= 2 * size(expected)
    )


def _titles(reader: PdfReader) -> Iterator[str]:
    """Yield the text that a viewer shows beside the pages: the title and the bookmarks."""
    if reader.metadata and reader.metadata.title:
        yield reader.metadata.title
    pending: list[Any] = [reader.outline]
    while pending:
        if isinstance(bookmark := pending.pop(), list):
            pending += bookmark
        else:
            yield bookmark.title


def _first_page_drawn_otherwise(stated: bytes, expected: bytes) -> int | None:
    with _pdfium_lock, pypdfium2.PdfDocument(stated) as shown, pypdfium2.PdfDocument(expected) as wanted:
        for number, pages in enumerate(zip(shown, wanted, strict=True), 1):
            texts = {page.get_textpage().get_text_range() for page in pages}
            if len(texts) > 1 or not np.allclose(pages[0].get_size(), pages[1].get_size(), 0, 0.01):
                return number
            first, second = (page.render(_PIXELS_PER_POINT).to_numpy().astype(np.int16) for page in pages)
            if np.abs(first - second).max() > _MOST_SHADE_DIFFERENCE:
                return number
    return None
