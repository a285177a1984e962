"""The Grid: the raw cells of one file or sheet, stored column by column."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from datetime import datetime
from enum import Enum
from functools import cached_property
from typing import Any, Self, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from sakugen.findings import Place
from sakugen.reading.formats import packed
from sakugen.text import fold

Mask: TypeAlias = NDArray[np.bool_]
Positions: TypeAlias = NDArray[np.intp]
EPOCH_1900, EPOCH_1904 = datetime.fromisoformat("1899-12-30"), datetime.fromisoformat("1904-01-01")
"""The day whose serial number is 0, in each of Excel's two date systems."""


@dataclass(frozen=True, slots=True)
class NumberWithUnit:
    """A number whose format shows a unit, as 0.061 shows 6.1%."""

    value: float
    unit: str


class UnusableCell(Enum):
    """A cell that holds no usable value, though it is not blank."""

    UNCALCULATED = "=…"
    """A formula with no stored result."""
    STRUCK = "=×"
    """A number with a line through it."""


class YearHidden(datetime):
    """A date whose format shows only its month and day. Excel gave it the year in which it was typed."""


class MonthHidden(YearHidden):
    """A date whose format shows only its day."""


class DayHidden(datetime):
    """A date whose format shows its month and not its day, as the title of a monthly sheet does."""


Cell: TypeAlias = str | float | datetime | NumberWithUnit | UnusableCell

_ERROR = re.compile(r"#(REF!|DIV/0!|N/A|VALUE!|NAME\?|NUM!|NULL!|SPILL!|CALC!|ERROR!|#+)|(Err|エラー):5\d\d")
_BLANK = re.compile(r"[-‐‑−–—―ー─]*|n/?a|n\.a\.|null|欠測|欠|未測定|未計測|休[止日業転]?|/+|\*+")
_DITTOS = ("〃", "″", "々", "仝", "同", "同上", "↑", "ditto", '"', "”", "＂")
_DIGITS_AS_ONES = bytes.maketrans(b"023456789", b"1" * 9)
_FEW_VALUES = 100


def shown(cell: Cell) -> str:
    """Return the text that a user sees in a cell, trimmed."""
    match cell:
        case str():
            return cell.strip().strip("\u200b\ufeff")
        case DayHidden():
            return f"{cell:%Y-%m}"
        case datetime():
            return str(cell).removesuffix(" 00:00:00")
        case NumberWithUnit(value, unit):
            return f"{value:.15g}{unit}"
        case UnusableCell():
            return cell.value
    return f"{cell:.15g}"


def quoted(cell: Cell) -> str:
    """Return a cell's text on one short line, for use in a message."""
    text = "".join(sign if sign.isprintable() else " " for sign in shown(cell)[:61])
    return text if len(text) <= 60 else f"{text[:59]}…"


def is_blank(cell: Cell) -> bool:
    """Return whether a cell is empty, or holds only a mark for no value, such as a dash or 欠測."""
    return bool(_BLANK.fullmatch(fold(shown(cell))))


def is_error(cell: Cell) -> bool:
    """Return whether a cell holds a spreadsheet error, such as #REF!."""
    return bool(_ERROR.fullmatch(shown(cell)))


@dataclass(frozen=True, eq=False)
class Cells:
    """A dictionary-encoded column: the cell in each row is `values[code]`.

    A test or a conversion therefore runs once for each distinct value, and not once for each row.
    """

    codes: Positions
    stored: NDArray[Any]
    """The values, as objects or as packed texts. A value may recur in a column where nearly all differ."""

    @cached_property
    def values(self) -> NDArray[Any]:
        """The distinct values, as objects."""
        return np.array(self.texts, dtype=object) if packed.is_packed(self.stored) else self.stored

    def values_at(self, indexes: Positions | Mask | slice) -> list[Cell]:
        """Return some of the distinct values, without unpacking the others."""
        chosen = self.stored[indexes]
        return list(packed.unpack(chosen) if packed.is_packed(chosen) else chosen)

    def __getitem__(self, position: int) -> Cell:
        cell: Cell | bytes = self.stored[self.codes[position]]
        return cell.decode() if isinstance(cell, bytes) else cell

    def take(self, rows: Positions | Mask | slice) -> Self:
        """Return a column of these rows, without the values that they do not use."""
        codes = self.codes[rows]
        used = np.zeros(len(self.stored), dtype=bool)
        used[codes] = True
        first, count = int(used.argmax()) if len(codes) else 0, np.count_nonzero(used)
        if used[first : first + count].all():  # nothing need be copied
            return type(self)(codes - first if first else codes, self.stored[first : first + count])
        return type(self)((np.cumsum(used) - 1)[codes], self.stored[used])

    @cached_property
    def texts(self) -> list[str]:
        """The distinct values as text, untrimmed."""
        if packed.is_packed(self.stored):
            return packed.unpack(self.stored)
        values: list[Any] = self.stored.tolist()
        if set(map(type, values)) <= {str}:
            return values
        return [f"{value:.15g}" if type(value) is float else shown(value) for value in values]

    @cached_property
    def joined(self) -> str:
        """All distinct values in one lower-case string, for a cheap search before a test of each."""
        return "\0".join(self.texts).lower()

    @cached_property
    def shapes(self) -> "Cells":
        """A column with a row for each value, which holds its text with every digit written as 1.

        A million slip numbers or weights have only a few shapes, such as `W1111111` or `1,111.1`.
        """
        if packed.is_packed(self.stored):
            return Cells(*packed.factorize(self.stored, _DIGITS_AS_ONES))
        texts = _shape("\0".join(self.texts)).split("\0")
        if len(texts) != len(self.stored):
            texts = list(map(_shape, self.texts))
        codes = {text: code for code, text in enumerate(dict.fromkeys(texts))}
        return Cells(
            np.fromiter(map(codes.get, texts), np.intp, len(texts)), np.array([*codes], dtype=object)
        )

    def where(self, test: Callable[[Cell], object], *clues: str) -> Mask:
        """Return a mask of the rows whose cell passes the test.

        `clues` are substrings, one of which every passing cell holds. A cell with none need not be tested.
        """
        if not clues:
            return np.fromiter(map(test, self.values), bool, len(self.stored))[self.codes]
        is_long = len(self.stored) > _FEW_VALUES
        searched, sought = (self.shapes, map(_shape, clues)) if is_long else (self, clues)
        if not (found := [clue.lower() for clue in sought if clue.lower() in searched.joined]):
            return np.zeros(len(self.codes), dtype=bool)
        if not is_long:
            return self.where(test)
        passing = searched.where(lambda shape: any(clue in str(shape).lower() for clue in found))
        passing[passing] = [bool(test(cell)) for cell in self.values_at(passing)]
        return passing[self.codes]

    def where_shape(self, test: Callable[[Cell], object]) -> Mask:
        """Do as `where` does, for a test that does not care which digits a text has."""
        return self.shapes.where(test)[self.codes] if packed.is_packed(self.stored) else self.where(test)

    @cached_property
    def blanks(self) -> Mask:
        """A mask of the distinct values that are blank. Only values of up to four characters are tested."""
        return self.shapes.where(lambda shape: len(str(shape).strip()) <= 4 and is_blank(shape))

    @property
    def blank_rows(self) -> Mask:
        """A mask of the rows that are blank."""
        return self.blanks[self.codes]

    def dittos(self) -> Mask:
        """Return a mask of the rows that hold a ditto mark, such as 〃."""
        return self.where(lambda cell: shown(cell).lower() in _DITTOS, *_DITTOS)

    def errors(self) -> Mask:
        """Return a mask of the rows that hold a spreadsheet error, such as #REF!."""
        return self.where(is_error, "#", "err:", "エラー:")

    def holding(self, special: UnusableCell) -> Mask:
        """Return a mask of the rows that hold this special value."""
        return self.where(lambda cell: cell is special, special.value)

    def repeating(self, rows: Mask, among: Mask | None = None) -> Self:
        """Fill down: give each of `rows` the nearest cell above it, taken only from the rows `among`."""
        if not rows.any():
            return self
        positions = np.arange(len(rows))
        nearest = np.maximum.accumulate(np.where(~rows if among is None else among & ~rows, positions, -1))
        return type(self)(self.codes[np.where(rows & (nearest >= 0), nearest, positions)], self.stored)

    def replacing(self, rows: Positions | Mask | slice | int, cell: Cell) -> Self:
        """Return the column with this cell in these rows."""
        codes = self.codes.copy()
        codes[rows] = len(self.values)
        return type(self)(codes, np.append(self.values, np.array([cell], dtype=object)))


def _shape(text: str) -> str:
    return text.encode(errors="surrogatepass").translate(_DIGITS_AS_ONES).decode(errors="surrogatepass")


def combine_columns(first: Cells, second: Cells, join: Callable[[Cell, Cell], Cell]) -> Cells:
    """Combine two columns row by row, calling `join` once for each distinct pair of cells."""
    codes, pairs = pd.factorize(first.codes * len(second.values) + second.codes)
    left, right = np.divmod(pairs, len(second.values))
    return Cells(codes, np.array(list(map(join, first.values[left], second.values[right])), dtype=object))


@dataclass(eq=False)
class Markup:
    """What a sheet shows beside its values. A cell's address is its row number and its column index."""

    looks: dict[int, "pd.Series[int]"] = field(default_factory=dict)
    """By column and row number, a number above 0 for the fill and font of each cell that is not plain."""
    comments: dict[tuple[int, int], str] = field(default_factory=dict)
    hidden_rows: list[int] = field(default_factory=list)
    hidden_columns: list[int] = field(default_factory=list)

    def looks_at(self, rows: NDArray[np.int64], columns: NDArray[np.int64]) -> Positions:
        """Return the look of the cell at each of these addresses, which is 0 for a plain one."""
        looks = np.zeros(len(rows), np.intp)
        for index in self.looks.keys() & set(pd.unique(columns).tolist()):
            own = columns == index
            looks[own] = self.looks[index].reindex(rows[own], fill_value=0)
        return looks


@dataclass(frozen=True, eq=False)
class Grid:
    """The cells of one text file or sheet. A row is addressed by its position, counted from 0."""

    file: str
    sheet: str | None
    rows: NDArray[np.int64]
    """The number of each row, as a spreadsheet has it."""
    columns: Mapping[int, Cells]
    """The columns by index, where column A is 0."""
    covered: Mapping[int, Mask] = field(default_factory=dict)
    """By column, the cells that are merged into the one above."""
    separator: str | None = None
    widths: NDArray[np.int64] | None = None
    """The number of cells in each row, if this is a text file."""
    unended: bool = False
    """Whether this is a text file whose last row has no line end."""
    hidden: bool = False
    epoch: datetime = EPOCH_1900
    """The day whose serial number is 0."""
    origins: Mapping[int, NDArray[np.int64]] = field(default_factory=dict)
    """By column, the `addresses` of cells that were moved here from elsewhere in the sheet."""
    markup: Markup = field(default_factory=Markup)

    def addresses(self, index: int) -> NDArray[np.int64]:
        """Return where a column's cells stand in the sheet: their row numbers, and their column indexes.

        Both are -1 for a cell that the sheet does not have.
        """
        if index in self.origins:
            return self.origins[index]
        return np.stack([self.rows, np.full(len(self.rows), index)])

    def address(self, position: int, index: int) -> tuple[int, int]:
        """Return the row number and the column index at which one cell stands in the sheet."""
        row, column = (
            self.origins[index][:, position] if index in self.origins else (self.rows[position], index)
        )
        return int(row), int(column)

    def take(self, positions: Positions) -> Self:
        """Return a Grid of only the rows at these positions."""
        return replace(
            self,
            rows=self.rows[positions],
            columns={index: cells.take(positions) for index, cells in self.columns.items()},
            covered={index: covered[positions] for index, covered in self.covered.items()},
            widths=None if self.widths is None else self.widths[positions],
            unended=self.unended and len(self.rows) - 1 in positions[-1:],
            origins={index: origins[:, positions] for index, origins in self.origins.items()},
        )

    def replacing(self, rows: slice | int, index: int, cell: Cell) -> Self:
        """Return the Grid with this cell at these positions of a column."""
        return replace(self, columns={**self.columns, index: self.columns[index].replacing(rows, cell)})

    def place(self, position: int | None = None, header: str | None = None) -> Place:
        """Return the Place of the sheet, or of the row at this position, for a finding."""
        return Place(self.file, self.sheet, None if position is None else int(self.rows[position]), header)

    def row(self, position: int) -> dict[int, Cell]:
        """Return a row's non-empty cells by column index."""
        return {index: cell for index, cells in self.columns.items() if shown(cell := cells[position])}

    def filled_rows(self, positions: Iterable[int]) -> Iterator[tuple[int, dict[int, Cell]]]:
        """Yield the position and the non-empty cells of each of these rows that has any."""
        return ((position, cells) for position in positions if (cells := self.row(position)))


def letter(index: int) -> str:
    """Return a column's letters: A for index 0, and AA for 26."""
    return (letter(index // 26 - 1) if index >= 26 else "") + chr(ord("A") + index % 26)


def index_of(letters: str) -> int:
    """Return the index of the column with these letters: 0 for A."""
    return sum((ord(sign) - ord("@")) * 26**power for power, sign in enumerate(reversed(letters))) - 1


def union(masks: Iterable[Mask], length: int) -> Mask:
    """Return the rows that any of the masks has. There may be none."""
    rows = np.zeros(length, dtype=bool)
    for mask in masks:
        rows |= mask
    return rows
