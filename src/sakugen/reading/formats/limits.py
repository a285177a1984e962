"""How much is read. Each limit is far above real use, and is tested before the file is loaded whole."""

from collections.abc import Iterable

import numpy as np

from sakugen.findings import Place, Refusal, error

FILE_BYTES = 500_000_000
UNPACKED_BYTES = 1_000_000_000
ROWS = 5_000_000
"""Of one file, and of one log."""
COLUMNS = 1_000
CELLS = 100_000_000
"""Rows times columns, of one file or sheet."""

ZIP = b"PK\x03\x04"
OLE = b"\xd0\xcf\x11\xe0"
"""How a new and an old workbook begin. Any other file is text, and has lines to count."""


def check_size(size: int, place: Place) -> None:
    _check(size, FILE_BYTES, "reading.file-too-large", place, per=1_000_000)


def check_unpacked(size: int, place: Place) -> None:
    _check(size, UNPACKED_BYTES, "reading.workbook-too-large", place, per=1_000_000)


def check_shape(rows: int, columns: int, place: Place) -> None:
    _check(rows, ROWS, "reading.too-many-rows", place)
    _check(columns, COLUMNS, "reading.too-many-columns", place)
    _check(rows * columns, CELLS, "reading.too-many-cells", place)


def check_lines(chunks: Iterable[bytes], place: Place) -> None:
    """Stop at the chunk in which a text file passes the limit on rows."""
    lines = 0
    for chunk in chunks:
        lines += occurrences(chunk, "\n") or chunk.count(b"\r")
        check_shape(lines, 1, place)


def occurrences(data: bytes, sign: str) -> int:
    """Several times quicker than `bytes.count`."""
    return int(np.count_nonzero(np.frombuffer(data, np.uint8) == ord(sign)))


def _check(found: int, most: int, key: str, place: Place, per: int = 1) -> None:
    if found > most:
        raise Refusal(error(key, place, most=f"{most // per:,}"))
