"""Limits on the size of a file, which the parsers check while they read."""

from collections.abc import Iterable, Iterator

import numpy as np

from sakugen.findings import Place, Refusal, error

FILE_BYTES = 500_000_000
UNPACKED_BYTES = 1_000_000_000
ROWS = 5_000_000
"""The most rows in one file, and in one log."""
COLUMNS = 1_000
CELLS = 100_000_000
"""The most rows times columns in one file or sheet."""
MARKUP_BYTES = 200_000_000
MARKUP_TAGS = 10_000_000
MARKUP_CELLS = 5_000_000
MARKUP_SHEETS = 1_000
"""The most bytes, tags, cells and sheets in all of an .ods, XML or HTML file."""
TAGS_AT_ONCE = 1_000_000
"""The most tags in a part of a workbook that is held as one tree, such as a row."""
TOKEN_BYTES = 8_000_000
"""The longest tag, text or comment."""
CURVE_BYTES = 100_000_000
CURVE_ROWS = 500_000
CHUNK = 1 << 20

ZIP = b"PK\x03\x04"
OLE = b"\xd0\xcf\x11\xe0"
"""The first bytes of a zipped workbook and of an .xls workbook. Any other file is text."""


def check_size(size: int, place: Place) -> None:
    """Refuse a file of more than FILE_BYTES."""
    _check(size, FILE_BYTES, "reading.file-too-large", place, per=1_000_000)


def check_unpacked(size: int, place: Place) -> None:
    """Refuse a workbook that unpacks to more than UNPACKED_BYTES."""
    _check(size, UNPACKED_BYTES, "reading.workbook-too-large", place, per=1_000_000)


def check_shape(rows: int, columns: int, place: Place) -> None:
    """Refuse a table with too many rows, columns or cells."""
    _check(rows, ROWS, "reading.too-many-rows", place)
    _check(columns, COLUMNS, "reading.too-many-columns", place)
    _check(rows * columns, CELLS, "reading.too-many-cells", place)


def check_lines(chunks: Iterable[bytes], place: Place) -> None:
    """Refuse a text file with too many lines, reading no further than the chunk that passes the limit."""
    lines = 0
    for chunk in chunks:
        lines += occurrences(chunk, "\n") or chunk.count(b"\r")
        check_shape(lines, 1, place)


def check_markup(chunks: Iterable[bytes], place: Place) -> None:
    """Refuse an .ods, XML or HTML file with too many bytes or tags, by counting them before it is parsed."""
    size = tags = 0
    for chunk in chunks:
        size, tags = size + len(chunk), tags + occurrences(chunk, "<")
        _check(size, MARKUP_BYTES, "formats.file-too-large.markup", place, per=1_000_000)
        _check(tags, MARKUP_TAGS, "formats.too-much-markup", place)


def check_markup_cells(cells: int, place: Place) -> None:
    """Refuse an .ods, XML or HTML file whose sheets have too many cells together."""
    _check(cells, MARKUP_CELLS, "reading.too-many-cells", place)


def check_sheets(sheets: int, place: Place) -> None:
    """Refuse an .ods, XML or HTML file with too many sheets."""
    _check(sheets, MARKUP_SHEETS, "formats.too-many-sheets", place)


def check_tags_at_once(tags: int, place: Place) -> None:
    """Refuse a row, or another part of a workbook, that has too many tags to hold as one tree."""
    _check(tags, TAGS_AT_ONCE, "formats.too-much-markup.row", place)


def check_token(size: int, place: Place) -> None:
    """Refuse a single tag, text or comment of too many bytes."""
    _check(size, TOKEN_BYTES, "formats.too-much-markup.token", place, per=1_000_000)


def check_curve(size: int, rows: int, place: Place) -> None:
    """Refuse an instrument's file with too many bytes or rows."""
    _check(size, CURVE_BYTES, "curves.file-too-large.curve", place, per=1_000_000)
    _check(rows, CURVE_ROWS, "curves.too-many-rows.curve", place)


def in_chunks(data: bytes) -> Iterator[bytes]:
    """Yield the data in pieces of CHUNK bytes."""
    return (data[start : start + CHUNK] for start in range(0, len(data), CHUNK))


def occurrences(data: bytes, sign: str) -> int:
    """Count an ASCII character in the data. This is several times quicker than `bytes.count`."""
    return int(np.count_nonzero(np.frombuffer(data, np.uint8) == ord(sign)))


def _check(actual: int, limit: int, key: str, place: Place, per: int = 1) -> None:
    if actual > limit:
        raise Refusal(error(key, place, most=f"{limit // per:,}"))
