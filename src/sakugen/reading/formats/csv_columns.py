"""Split a long delimited text into columns with pandas' parser, making no Python string for each cell."""

import io
from collections.abc import Iterator
from math import isqrt
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from sakugen.reading.formats import packed
from sakugen.reading.formats.grid import Cells

_PIECE = 1_000_000
"""The bytes for each column that pandas parses at once. It needs several times as much memory."""
_MANY_ROWS = 50_000
_FIRST_ROWS = 2_000


def split_columns(data: bytes, separator: str, lengths: list[int], lines: int) -> list[Cells]:
    """Return the columns of a text, or raise a ParserError at a row that is too long or an open quote.

    `lengths` has, for each column, a guess at the bytes of its longest cell.
    """
    columns: list[NDArray[Any]] = []
    end = 0
    for piece in _pieces(data, separator, list(map(packed.width_for, lengths))):
        columns = columns or [np.zeros(lines, part.dtype) for part in piece]
        start, end = end, end + len(piece[0])
        for index, part in enumerate(piece):
            if part.dtype != columns[index].dtype:  # Its cells have become longer.
                earlier, columns[index] = columns[index][:start], np.zeros(lines, part.dtype)
                columns[index][:start] = earlier if packed.is_packed(part) else packed.unpack(earlier)
            columns[index][start:end] = part
    return [_encoded(columns.pop(0)[:end]) for _ in lengths]


def _pieces(data: bytes, separator: str, sizes: list[int]) -> Iterator[list[NDArray[Any]]]:
    """Yield the columns of one run of rows after another, as packed texts of these sizes or as strings.

    pandas' own chunks will not do, since they let a row pass that is too long.
    """
    # A first line of full width keeps pandas from taking a short row for the table's width.
    first_line = ('""' + separator * (len(sizes) - 1) + "\n").encode()
    start, length = 0, _PIECE * len(sizes)
    while start < len(data):
        end = data.find(b"\n", start + length) + 1 or len(data)
        try:
            frame = pd.read_csv(
                io.BytesIO(first_line + data[start:end]),
                sep=separator,
                header=None,
                dtype={i: f"S{size}" if size <= packed.WIDEST else object for i, size in enumerate(sizes)},
                na_filter=False,
                skip_blank_lines=False,
                skipinitialspace=True,
                low_memory=False,
            )
        except pd.errors.ParserError:
            if end == len(data):
                raise
            length *= 2  # The line end may have been inside quotes.
            continue
        columns = [cells.to_numpy()[1:] for _, cells in frame.items()]
        cut_off = [packed.is_packed(cells) and packed.as_matrix(cells)[:, -1].any() for cells in columns]
        if any(cut_off):
            sizes = [size * 2 if is_cut else size for size, is_cut in zip(sizes, cut_off, strict=True)]
        else:
            yield columns
            start, length = end, _PIECE * len(sizes)


def _encoded(cells: NDArray[Any]) -> Cells:
    """Find a column's distinct values and sort them, unless nearly all differ."""
    if len(cells) > _MANY_ROWS and _nearly_all_differ(cells):
        return Cells(np.arange(len(cells)), cells)
    codes, distinct = packed.factorize(cells) if packed.is_packed(cells) else pd.factorize(cells)
    order = np.argsort(distinct, kind="stable")
    return Cells(np.argsort(order)[codes], distinct[order])


def _nearly_all_differ(cells: NDArray[Any]) -> bool:
    """Return whether values seldom recur, either nearby or, as members do each month, far apart."""
    # If each value occurs twice, 32 pairs are expected in a random sample of this size.
    sample = np.unique(np.random.RandomState(0).randint(len(cells), size=8 * isqrt(len(cells))))
    pairs = len(sample) - len(set(cells[sample].tolist()))
    return pairs < 32 and len(set(cells[:_FIRST_ROWS].tolist())) > 0.97 * _FIRST_ROWS
