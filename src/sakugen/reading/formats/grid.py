"""The cells of a file or a sheet, before anything is made of them."""

import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from datetime import datetime
from enum import Enum
from functools import cached_property
from typing import Any, Self, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from sakugen.findings import Place
from sakugen.text import fold

Mask: TypeAlias = NDArray[np.bool_]
Positions: TypeAlias = NDArray[np.intp]


@dataclass(frozen=True, slots=True)
class Measured:
    """A number whose format shows a unit, as 0.061 shows 6.1%."""

    value: float
    unit: str


class Special(Enum):
    UNCALCULATED = "=…"
    """A formula with no stored result."""
    STRUCK = "=×"
    """A number with a line through it."""


Cell: TypeAlias = str | float | datetime | Measured | Special

_ERROR = re.compile(r"#(REF!|DIV/0!|N/A|VALUE!|NAME\?|NUM!|NULL!|SPILL!|CALC!|ERROR!|#+)|Err:5\d\d")
_BLANK = re.compile(r"[-‐‑−–—―ー─]*|n/?a|n\.a\.|null|欠測|欠|未測定|未計測|休[止日業転]?|/+|\*+")
_DITTOS = ("〃", "″", "々", "仝", "同", "同上", "↑", "ditto", '"', "”", "＂")


def shown(cell: Cell) -> str:
    """A cell as its user sees it."""
    match cell:
        case str():
            return cell.strip().strip("\u200b\ufeff")
        case datetime():
            return str(cell).removesuffix(" 00:00:00")
        case Measured(value, unit):
            return f"{value:.15g}{unit}"
        case Special():
            return cell.value
    return f"{cell:.15g}"


def quoted(cell: Cell) -> str:
    """A cell on one short line, for a message."""
    text = "".join(sign if sign.isprintable() else " " for sign in shown(cell)[:61])
    return text if len(text) <= 60 else f"{text[:59]}…"


def is_blank(cell: Cell) -> bool:
    return bool(_BLANK.fullmatch(fold(shown(cell))))


@dataclass(frozen=True, eq=False)
class Cells:
    """A column, whose cell in each row is `values[code]`. Work is done once a value, not once a row."""

    codes: Positions
    values: NDArray[Any]

    def __getitem__(self, position: int) -> Cell:
        cell: Cell = self.values[self.codes[position]]
        return cell

    def take(self, rows: Positions | Mask | slice) -> Self:
        """These rows, with only the values that they use."""
        codes = self.codes[rows]
        used = np.zeros(len(self.values), dtype=bool)
        used[codes] = True
        if used.all():
            return type(self)(codes, self.values)
        return type(self)((np.cumsum(used) - 1)[codes], self.values[used])

    @cached_property
    def texts(self) -> list[str]:
        """The values as text, untrimmed."""
        values: list[Any] = self.values.tolist()
        return values if set(map(type, values)) <= {str} else [shown(value) for value in values]

    @cached_property
    def joined(self) -> str:
        """All values at once, to see cheaply that none needs a closer look."""
        return "\0".join(self.texts).lower()

    def where(self, test: Callable[[Cell], object], *clues: str) -> Mask:
        """The rows whose cell passes the test. Given clues, only a cell that holds one can pass."""
        if clues and not any(clue.lower() in self.joined for clue in clues):
            return np.zeros(len(self.codes), dtype=bool)
        return np.fromiter(map(test, self.values), bool, len(self.values))[self.codes]

    @cached_property
    def blanks(self) -> Mask:
        """The values that are blank. Only a short one can be."""
        blanks = np.fromiter(map(len, map(str.strip, self.texts)), np.intp, len(self.values)) <= 4
        blanks[blanks] = [is_blank(value) for value in self.values[blanks]]
        return blanks

    def dittos(self) -> Mask:
        return self.where(lambda cell: shown(cell).lower() in _DITTOS, *_DITTOS)

    def errors(self) -> Mask:
        return self.where(lambda cell: _ERROR.fullmatch(shown(cell)), "#", "err:")

    def holding(self, special: Special) -> Mask:
        return self.where(lambda cell: cell is special, special.value)

    def repeating(self, rows: Mask, among: Mask | None = None) -> Self:
        """The column in which each of these rows takes the nearest cell above it, of the rows `among`."""
        if not rows.any():
            return self
        own = np.arange(len(rows))
        nearest = np.maximum.accumulate(np.where(~rows if among is None else among & ~rows, own, -1))
        return type(self)(self.codes[np.where(rows & (nearest >= 0), nearest, own)], self.values)


def paired(first: Cells, second: Cells, join: Callable[[Cell, Cell], Cell]) -> Cells:
    """One column made of two."""
    codes, pairs = pd.factorize(first.codes * len(second.values) + second.codes)
    left, right = np.divmod(pairs, len(second.values))
    return Cells(codes, np.array(list(map(join, first.values[left], second.values[right])), dtype=object))


@dataclass(frozen=True, eq=False)
class Grid:
    file: str
    sheet: str | None
    rows: NDArray[np.int64]
    """The number of each row, as a spreadsheet has it."""
    columns: Mapping[int, Cells]
    """Column A is 0."""
    covered: Mapping[int, Mask] = field(default_factory=dict)
    """By column, the cells that are merged into the one above."""
    separator: str | None = None
    widths: NDArray[np.int64] | None = None
    """Of a text file: the number of cells in each row."""
    unended: bool = False
    """Of a text file: its last row has no line end."""
    hidden: bool = False
    epoch: datetime = datetime(1899, 12, 30)  # noqa: DTZ001
    """The day whose serial number is 0."""

    def place(self, position: int | None = None, header: str | None = None) -> Place:
        return Place(self.file, self.sheet, None if position is None else int(self.rows[position]), header)

    def row(self, position: int) -> dict[int, Cell]:
        """The cells of a row that show something."""
        return {index: cell for index, cells in self.columns.items() if shown(cell := cells[position])}

    def filled_rows(self, positions: range) -> Iterator[tuple[int, dict[int, Cell]]]:
        return ((position, cells) for position in positions if (cells := self.row(position)))


def letter(index: int) -> str:
    return (letter(index // 26 - 1) if index >= 26 else "") + chr(ord("A") + index % 26)


def index_of(letters: str) -> int:
    return sum((ord(sign) - ord("@")) * 26**power for power, sign in enumerate(reversed(letters))) - 1
