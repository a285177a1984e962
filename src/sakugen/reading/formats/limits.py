"""Limits on the size of a file. Each is checked before the file is loaded whole."""

from collections.abc import Iterable

import numpy as np

from sakugen.findings import Place, Refusal, error

FILE_BYTES = 500_000_000
UNPACKED_BYTES = 1_000_000_000
ROWS = 5_000_000
"""The most rows in one file, and in one log."""
COLUMNS = 1_000
CELLS = 100_000_000
"""The most rows times columns in one file or sheet."""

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


def occurrences(data: bytes, sign: str) -> int:
    """Count an ASCII character in the data. This is several times quicker than `bytes.count`."""
    return int(np.count_nonzero(np.frombuffer(data, np.uint8) == ord(sign)))


def _check(actual: int, limit: int, key: str, place: Place, per: int = 1) -> None:
    if actual > limit:
        raise Refusal(error(key, place, most=f"{limit // per:,}"))
