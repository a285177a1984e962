"""Parse CSV and TSV text into a Grid, detecting its separator."""

import csv
import io
import re
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import islice, zip_longest

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from sakugen.findings import Place, Refusal, error
from sakugen.inputs.log_settings import Encoding
from sakugen.reading.formats import limits
from sakugen.reading.formats.csv_columns import split_columns
from sakugen.reading.formats.encoding import as_utf8
from sakugen.reading.formats.grid import Cells, Grid, quoted

_SEPARATORS = "\t;|,"
_SAMPLE = 64_000
_HEAD_ROWS = 2_000


def read_delimited(
    raw: bytes, file: str, encoding: Encoding | None, is_header: Callable[[str], bool]
) -> Grid:
    """Parse a delimited text file into a Grid, or raise a Refusal that says where it is damaged.

    `is_header` tells whether a cell names a wanted column, which helps to choose the separator.
    """
    place = Place(file)
    _check_sizes(raw, place)
    # Old systems end a file with Ctrl-Z, and loggers pad one with zeros.
    data = as_utf8(raw, place, encoding).rstrip(b"\x1a\0")
    if not data or data.isspace():
        raise Refusal(error("reading.empty-file", place))
    if (zero := data.find(b"\0")) >= 0:
        raise Refusal(error("reading.not-text", Place(file, row=data.count(b"\n", 0, zero) + 1)))
    if b"\r\r\n" in data[:10_000]:
        data = data.replace(b"\r\r\n", b"\n")
    if b"\r" in data and limits.occurrences(data, "\r") != data.count(b"\r\n"):
        data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    lines = limits.occurrences(data, "\n") + (not data.endswith(b"\n"))

    separator = ","
    if any(candidate.encode() in data[:_SAMPLE] for candidate in _SEPARATORS if candidate != separator):
        separator = max(_SEPARATORS, key=lambda candidate: _fitness(data, candidate, is_header))
    head = list(islice(_rows(data, separator, place), _HEAD_ROWS))
    widths = np.array([len(row) for row in head])
    try:
        columns = _columns(data, separator, head, int(widths.max()), lines, place)
    except pd.errors.ParserError:
        widths = np.array([len(row) for row in _rows(data, separator, place)])
        try:
            columns = _columns(data, separator, head, int(widths.max()), lines, place)
        except pd.errors.ParserError:
            raise Refusal(error("reading.open-quote", Place(file, row=len(widths)))) from None
    rows = np.arange(1, len(columns[0].codes) + 1)
    widths = _widths(data, separator, widths, columns, place)
    unended = not data.endswith(b"\n")
    grid = Grid(file, None, rows, columns, separator=separator, widths=widths, unended=unended)
    if len(rows) != lines:
        _check_quotes(grid, separator)
    return grid


def _check_sizes(raw: bytes, place: Place) -> None:
    """Refuse too many rows or cells, or too long a line, before the text is decoded or split."""
    limits.check_lines(limits.in_chunks(raw), place)
    unended = 0
    for chunk in limits.in_chunks(raw):
        unended = 0 if b"\n" in chunk or b"\r" in chunk else unended + len(chunk.rstrip(b"\x1a\0"))
        limits.check_line(unended, limits.TOKEN_BYTES, place)
    if len(raw) > limits.CELLS:
        limits.check_cells(max(limits.occurrences(raw, separator) for separator in ",\t;"), place)


def _rows(data: bytes, separator: str, place: Place) -> Iterator[list[str]]:
    """Yield the rows. One that is too long is refused while it is read, however many lines it takes."""
    count = size = 0

    def lines() -> Iterator[str]:
        nonlocal size
        for line in io.TextIOWrapper(io.BytesIO(data), encoding="utf-8", newline=""):
            if (size := size + len(line)) > limits.TOKEN_BYTES:
                limits.check_line(size, limits.TOKEN_BYTES, replace(place, row=count + 1))
            yield line

    try:
        for row in csv.reader(lines(), delimiter=separator, skipinitialspace=True):
            count, size = count + 1, 0
            if len(row) > limits.COLUMNS:
                limits.check_shape(1, len(row), place)
            yield row
    except csv.Error:
        raise Refusal(error("reading.open-quote", replace(place, row=count + 1))) from None


def _widths(
    data: bytes, separator: str, first: NDArray[np.int64], columns: dict[int, Cells], place: Place
) -> NDArray[np.int64]:
    """Return the number of cells in each row, given that of the `first` rows.

    The rest are parsed again only if the count of separators shows that some row is not full.
    """
    rows = len(columns[0].codes)
    widths = np.append(first, np.full(max(0, rows - len(first)), len(columns)))
    if rows > len(first):
        separators = limits.occurrences(data, separator)
        for cells in columns.values() if b'"' in data else ():
            if separator in cells.shapes.joined:
                in_shapes = np.array([text.count(separator) for text in cells.shapes.texts])
                separators -= int(in_shapes[cells.shapes.codes][cells.codes].sum())
        if separators != np.maximum(widths - 1, 0).sum():
            widths = np.array([len(row) for row in _rows(data, separator, place)])
    return np.resize(widths, rows)


def _fitness(data: bytes, separator: str, is_header: Callable[[str], bool]) -> tuple[int, int]:
    """Score a separator by the headers that it yields, then by the number of rows of equal width."""
    text = io.StringIO(data[:_SAMPLE].decode(errors="ignore"), newline="")
    rows = [row for row in islice(csv.reader(text, delimiter=separator), 100) if len(row) > 1]
    headers = max((sum(map(is_header, row)) for row in rows), default=0)
    return headers, max(Counter(map(len, rows)).values(), default=int(separator == ","))


def _columns(
    data: bytes, separator: str, head: list[list[str]], width: int, lines: int, place: Place
) -> dict[int, Cells]:
    """Return the columns of all rows by index. pandas parses them, unless `head` already holds them all."""
    limits.check_shape(lines, width, place)
    if lines * width > limits.EMPTY_CELLS:
        limits.check_empty_cells(lines * (width - 1) - limits.occurrences(data, separator), place)
    columns = list(zip_longest(*head, fillvalue=""))
    if len(head) < _HEAD_ROWS and b'"' not in data:  # the head is the whole file, and no quote is left open
        return dict(enumerate(map(_distinct, columns)))
    lengths = [max(len(cell.encode()) for cell in set(cells)) for cells in columns]
    return dict(enumerate(split_columns(data, separator, lengths + [0] * (width - len(lengths)), lines)))


def _distinct(cells: tuple[str, ...]) -> Cells:
    codes = {text: code for code, text in enumerate(sorted(set(cells)))}
    return Cells(np.array([codes[text] for text in cells], np.intp), np.array([*codes], dtype=object))


def _check_quotes(grid: Grid, separator: str) -> None:
    """Refuse a cell that holds several rows, as a stray quote makes when a later one closes it."""
    # Such a cell holds a line with nearly as many separators as a row, which a remark does not.
    row = re.compile(rf"\n(?:[^\n{separator}]*[{separator}]){{{max(1, len(grid.columns) - 2)}}}")
    for cells in grid.columns.values():
        swallowing = cells.where(lambda cell: row.search(str(cell)) and re.search(r"\n.*\d", str(cell)), "\n")
        for position in np.flatnonzero(swallowing)[:1]:
            raise Refusal(error("reading.rows-in-a-cell", grid.place(position), cell=quoted(cells[position])))
