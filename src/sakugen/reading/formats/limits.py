"""Limits on the size of a file, which the parsers check while they read."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from sakugen.findings import Place, Refusal, error

FILE_BYTES = 500_000_000
UNPACKED_BYTES = 1_000_000_000
ROWS = 5_000_000
"""The most rows in one file, and in one log."""
COLUMNS = 1_000
CELLS = 100_000_000
"""The most rows times columns in one file or sheet."""
EMPTY_CELLS = 30_000_000
"""The most cells that a file leaves out of its tables' rows and columns. They take memory all the same."""
CELL_CHARACTERS = 131_072
"""The longest cell, which is the `csv` module's limit and four times Excel's."""
TEXT_CHARACTERS = 200_000_000
"""The most text in a sheet's distinct cells, in a workbook's shared strings, and in what a file repeats."""
FORMAT_CHARACTERS = 1_000
WORKBOOK_TAGS = 50_000_000
WORKBOOK_SHEETS = 10_000
DIRECTORY_BYTES = 16_000_000
FOLDER_DEPTH = 50
"""The longest list of members in a zip file, and the most folders above one of them."""
MARKUP_BYTES = 200_000_000
MARKUP_TAGS = 10_000_000
MARKUP_CELLS = 5_000_000
MARKUP_SHEETS = 1_000
"""The most bytes, tags, cells and sheets in all of an .ods, XML or HTML file."""
PAGE_TAGS = 2_000_000
"""The most tags in HTML, whose parser is written in Python and so is slower than XML's."""
REPEATED_CELLS = 1_000_000
"""The most cells that an .ods or XML file adds by saying that a row repeats."""
MERGED_RANGES = 200_000
TAGS_AT_ONCE = 1_000_000
BYTES_AT_ONCE = 50_000_000
"""The most tags and bytes in a part of a workbook that is held as one tree, such as a row."""
TOKEN_BYTES = 8_000_000
"""The longest tag, text or comment, and the longest row of a text file."""
CURVE_BYTES = 100_000_000
CURVE_ROWS = 500_000
CURVE_CELLS = 10_000_000
TOML_BYTES = 2_000_000
LOCK_BYTES = 50_000_000
"""A lock is larger than other TOML, as it holds the rows of the plan and of the reference."""
TOML_LINE_CHARACTERS = 20_000
TOML_KEY_PARTS = 30
INDEX_BYTES = 50_000_000
"""The most bytes in the index of attachments."""
STORED_ROW_BYTES = 200_000_000
"""The longest row of a table in a backup, apart from the stored files."""
VALUE_MARKS = 12_000_000
"""The most commas, colons and opening brackets in JSON or TOML, each of which can cost an object."""
CHUNK = 1 << 20

ZIP = b"PK\x03\x04"
OLE = b"\xd0\xcf\x11\xe0"
"""The first bytes of a zipped workbook and of an .xls workbook. Any other file is text."""


def check_size(size: int, place: Place, most: int | None = None) -> None:
    """Refuse a file of more than `most` bytes, by default FILE_BYTES."""
    _check(size, most or FILE_BYTES, "reading.file-too-large", place, per=1_000_000)


def check_unpacked(size: int, place: Place) -> None:
    """Refuse a workbook that unpacks to more than UNPACKED_BYTES."""
    _check(size, UNPACKED_BYTES, "reading.workbook-too-large", place, per=1_000_000)


def check_shape(rows: int, columns: int, place: Place) -> None:
    """Refuse a table with too many rows, columns or cells."""
    _check(rows, ROWS, "reading.too-many-rows", place)
    _check(columns, COLUMNS, "reading.too-many-columns", place)
    check_cells(rows * columns, place)


def check_cells(cells: int, place: Place) -> None:
    """Refuse a table with too many cells."""
    _check(cells, CELLS, "reading.too-many-cells", place)


def check_empty_cells(cells: int, place: Place) -> None:
    """Refuse tables whose rows and columns enclose too many cells that the file does not hold."""
    _check(cells, EMPTY_CELLS, "formats.too-many-cells.empty", place)


def check_cell(characters: int, place: Place, row: int) -> None:
    """Refuse a cell with too long a text."""
    if characters > CELL_CHARACTERS:
        _check(characters, CELL_CHARACTERS, "formats.file-too-large.cell", replace(place, row=row))


def check_text(characters: int, place: Place) -> None:
    """Refuse a workbook with too much text."""
    _check(characters, TEXT_CHARACTERS, "formats.file-too-large.text", place)


def check_line(size: int, most: int, place: Place) -> None:
    """Refuse a row of a text file that is longer than `most`."""
    _check(size, most, "formats.file-too-large.line", place)


def check_number_format(code: str) -> None:
    """Raise ValueError for a number format far longer than any spreadsheet allows."""
    if len(code) > FORMAT_CHARACTERS:
        raise ValueError("a number format is too long")


def check_workbook(parts: Iterable[Iterable[bytes]], place: Place) -> None:
    """Refuse an .xlsx file with too many bytes, tags or rows, by counting them before it is parsed.

    A part counts as often as it is given, since many sheets may name the same one.
    """
    size = tags = 0
    for chunks in parts:
        rows = 0
        for chunk in chunks:
            size, tags, rows = size + len(chunk), tags + occurrences(chunk, "<"), rows + chunk.count(b"<row")
            check_unpacked(size, place)
            check_shape(rows, 1, place)
            _check(tags, WORKBOOK_TAGS, "formats.too-much-markup", place)


def check_workbook_sheets(sheets: int, place: Place) -> None:
    """Refuse an .xlsx or .xls file with too many sheets."""
    _check(sheets, WORKBOOK_SHEETS, "formats.too-many-sheets", place)


def check_values(content: bytes, place: Place) -> None:
    """Refuse a JSON or TOML file with too many bytes or values, by counting them before it is parsed."""
    check_size(len(content), place, MARKUP_BYTES)
    marks = sum(occurrences(chunk, mark) for chunk in in_chunks(content) for mark in ",:[{")
    _check(marks, VALUE_MARKS, "formats.file-too-large.values", place)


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


def check_pages(pages: Iterable[bytes], place: Place) -> None:
    """Refuse HTML with too many tags, by counting them before it is parsed."""
    tags = 0
    for page in pages:
        starts = occurrences(page, "<") - (ends := page.count(b"</"))
        tags += starts + max(starts, ends)  # an end tag that is left out costs as much as one that is written
    _check(tags, PAGE_TAGS, "formats.too-much-markup", place)


def check_repeated_cells(cells: int, place: Place) -> None:
    """Refuse a file whose repeated rows stand for too many cells."""
    _check(cells, REPEATED_CELLS, "formats.too-many-cells.repeated", place)


def check_merged_ranges(ranges: int, place: Place) -> None:
    """Refuse a sheet with too many merged ranges."""
    _check(ranges, MERGED_RANGES, "formats.too-many-cells.merged", place)


def check_markup_cells(cells: int, place: Place) -> None:
    """Refuse an .ods, XML or HTML file whose sheets have too many cells together."""
    _check(cells, MARKUP_CELLS, "reading.too-many-cells", place)


def check_sheets(sheets: int, place: Place) -> None:
    """Refuse an .ods, XML or HTML file with too many sheets."""
    _check(sheets, MARKUP_SHEETS, "formats.too-many-sheets", place)


def check_tags_at_once(tags: int, place: Place) -> None:
    """Refuse a row, or another part of a workbook, that has too many tags to hold as one tree."""
    _check(tags, TAGS_AT_ONCE, "formats.too-much-markup.row", place)


def check_bytes_at_once(size: int, place: Place) -> None:
    """Refuse a row, or another part of a workbook, that has too many bytes to hold as one tree."""
    _check(size, BYTES_AT_ONCE, "formats.file-too-large.part", place, per=1_000_000)


def check_token(size: int, place: Place) -> None:
    """Refuse a single tag, text or comment of too many bytes."""
    _check(size, TOKEN_BYTES, "formats.too-much-markup.token", place, per=1_000_000)


def check_curve(size: int, rows: int, place: Place) -> None:
    """Refuse an instrument's file with too many bytes or rows."""
    _check(size, CURVE_BYTES, "curves.file-too-large.curve", place, per=1_000_000)
    _check(rows, CURVE_ROWS, "curves.too-many-rows.curve", place)


def check_curve_cells(cells: int, place: Place) -> None:
    """Refuse an instrument's file with too many cells."""
    _check(cells, CURVE_CELLS, "reading.too-many-cells", place)


def in_chunks(data: bytes) -> Iterator[bytes]:
    """Yield the data in pieces of CHUNK bytes."""
    return (data[start : start + CHUNK] for start in range(0, len(data), CHUNK))


def occurrences(data: bytes, sign: str) -> int:
    """Count an ASCII character in the data. This is several times quicker than `bytes.count`."""
    codes, step = np.frombuffer(data, np.uint8), 1 << 20
    return sum(int(np.count_nonzero(codes[at : at + step] == ord(sign))) for at in range(0, len(codes), step))


def _check(actual: int, limit: int, key: str, place: Place, per: int = 1) -> None:
    if actual > limit:
        raise Refusal(error(key, place, most=f"{limit // per:,}"))
