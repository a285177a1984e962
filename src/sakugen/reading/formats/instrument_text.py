"""Split an instrument's text export into rows, whatever preamble surrounds its block of numbers."""

import csv
import re
from collections.abc import Callable, Sequence

from sakugen.findings import Place, Refusal, error
from sakugen.inputs.log_settings import Encoding
from sakugen.reading.formats import limits
from sakugen.reading.formats.encoding import as_utf8

Row = tuple[int, list[str]]
"""A row's number and its cells."""

_NUMBER = re.compile(r"[-+]?[.,]?\d(?:[\d.,]*\d)?\.?(?:[eE][-+]?\d+)?")
_WORD = re.compile(r"\S+")
_SAMPLE_LINES = 400


def read_instrument_text(raw: bytes, file: str, encoding: Encoding | None) -> list[Row]:
    """Return the rows of a text file, split by the separator that yields the most numbers.

    That is a tab, a semicolon, a comma, a bar or a run of spaces.
    """
    place = Place(file)
    limits.check_curve(len(raw), 0, place)
    try:
        text = as_utf8(raw, place, encoding).decode()
    except Refusal:
        # Instruments write the degree sign in code pages of their own, and nothing depends on it.
        text = raw.decode("cp1252", "replace")
    limits.check_curve(len(raw), max(text.count("\n"), text.count("\r")), place)
    lines = re.split(r"\r*\n|\r", text.rstrip("\x1a\0"))
    if "\0" in text.rstrip("\0") or max(map(len, lines)) > csv.field_size_limit():
        raise Refusal(error("reading.not-text", place))
    sample = lines[:: len(lines) // _SAMPLE_LINES + 1]
    splitters = [*map(_splitter, "\t;,|"), str.split]
    split = max(splitters, key=lambda split: sum(_is_numbers(split(line)) for line in sample))
    cells = 0
    for width in map(len, map(split, lines)):
        limits.check_curve_cells(cells := cells + width, place)
        limits.check_shape(1, width, place)
    rows = _aligned(lines) if split is str.split else [split(line) for line in lines]
    return [(number, cells) for number, cells in enumerate(rows, 1) if any(cells)]


def _splitter(separator: str) -> Callable[[str], list[str]]:
    def split(line: str) -> list[str]:
        quoted = '"' in line
        cells = next(csv.reader([line], delimiter=separator)) if quoted else line.split(separator)
        return [cell.strip() for cell in cells]

    return split


def _is_numbers(cells: Sequence[str]) -> bool:
    """Return whether a row has two numbers or more, and no cell in which a wrong separator left several."""
    numbers = sum(bool(_NUMBER.fullmatch(cell)) for cell in cells)
    return numbers > 1 and not any(re.search(r"\d[\t;|]", cell) for cell in cells)


def _aligned(lines: Sequence[str]) -> list[list[str]]:
    """Split at spaces, and put the words of each header over the column of numbers below them."""
    rows: list[list[str]] = []
    below: list[tuple[int, int]] = []
    for line in reversed(lines):
        cells = line.split()
        if cells and sum(bool(_NUMBER.fullmatch(cell)) for cell in cells) > max(1, len(cells) / 2):
            below = [word.span() for word in _WORD.finditer(line)]
        elif below:
            cells = _over(line, below)
        rows.append(cells)
    return rows[::-1]


def _over(line: str, columns: Sequence[tuple[int, int]]) -> list[str]:
    """Split a header into one cell for each of these spans of characters."""
    for gap in (r"\s{2,}|\t", r"\s+", r"\s+(?![\[(])"):
        if len(cells := re.split(gap, line.strip())) == len(columns):
            return cells
    cells = [""] * len(columns)
    for word in _WORD.finditer(line):
        distances = [max(start - word.end(), word.start() - end) for start, end in columns]
        nearest = distances.index(min(distances))
        cells[nearest] = f"{cells[nearest]} {word[0]}".strip()
    return cells
