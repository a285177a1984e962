"""Collect the cells that a workbook's parser yields, and build the Grid of a sheet."""

from array import array
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Hashable
from dataclasses import dataclass, replace
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from sakugen.findings import Place
from sakugen.reading.formats import limits
from sakugen.reading.formats.grid import Cell, Cells, Grid, Markup, Mask, Positions, shown


@dataclass
class EmptyCells:
    """Counts the empty cells that a workbook's sheets take memory for, though its file does not hold them."""

    count: int = 0


class GridBuilder:
    """Gathers one sheet's cells. Only rows and columns that hold something take memory.

    Rows count from 1 and columns from 0. `properties` are further fields of the Grid, such as `hidden`.
    """

    def __init__(self, place: Place, earlier: EmptyCells | None = None) -> None:
        self.place, self._earlier = place, earlier or EmptyCells()
        self.properties: dict[str, Any] = {}
        self.markup = Markup()
        self._looks: dict[Hashable, int] = {}
        self._codes: dict[int, dict[Cell, int]] = {}
        self._entries: dict[int, array[int]] = {}
        self._painted: dict[int, array[int]] = defaultdict(lambda: array("q"))
        self._merges: list[tuple[int, int, int, int]] = []
        self._last_row = self._row_count = self._filled = self._characters = 0

    @property
    def size(self) -> int:
        """The rows times the columns of the Grid so far."""
        return self._row_count * len(self._codes)

    def add(self, row: int, column: int, cell: Cell) -> None:
        """Add a cell, and raise a Refusal as soon as the sheet passes a limit."""
        codes = self._codes.get(column)
        if codes is None or row > self._last_row:
            if codes is None:
                codes = self._codes[column] = {"": 0}
                self._entries[column] = array("q")
            if row > self._last_row:
                self._last_row, self._row_count = row, self._row_count + 1
            limits.check_shape(self._row_count, len(self._codes), self.place)
        self._filled += 1
        if (code := codes.get(cell)) is None:
            code = codes[cell] = len(codes)
            if isinstance(cell, str):
                self._characters += len(cell)
                limits.check_cell(len(cell), self.place, row)
                limits.check_text(self._characters, self.place)
        self._entries[column].extend((row, code))

    def add_many(self, rows: Positions, columns: Positions, cells: NDArray[Any], looks: Positions) -> None:
        """Add cells as `add` and `paint` would one by one. `looks` holds their `look_number`s."""
        if not len(cells):
            return
        highest = np.maximum.accumulate(np.append(self._last_row, rows))
        self._last_row = int(highest[-1])
        self._row_count += int(np.count_nonzero(np.diff(highest)))
        self._filled += len(cells)
        indexes = pd.unique(columns).tolist()
        limits.check_shape(self._row_count, len({*self._codes, *indexes}), self.place)
        for column in indexes:
            own = np.flatnonzero(columns == column)
            self._add_to_column(column, rows[own], cells[own].tolist())
            if len(painted := own[looks[own] > 0]):
                self._painted[column].frombytes(_pairs(rows[painted], looks[painted]))

    def _add_to_column(self, column: int, rows: Positions, cells: list[Cell]) -> None:
        codes = self._codes.setdefault(column, {"": 0})
        known = len(codes)
        numbered = [codes.setdefault(cell, len(codes)) for cell in cells]
        new = list(islice(reversed(codes), len(codes) - known))
        if texts := [cell for cell in new if isinstance(cell, str)]:
            longest = max(texts, key=len)
            limits.check_cell(len(longest), self.place, int(rows[numbered.index(codes[longest])]))
            self._characters += sum(map(len, texts))
            limits.check_text(self._characters, self.place)
        self._entries.setdefault(column, array("q")).frombytes(_pairs(rows, np.array(numbered)))

    def look_number(self, look: Hashable) -> int:
        """Return 0 for None, which is the plain look, and another number for each other look."""
        return 0 if look is None else self._looks.setdefault(look, len(self._looks) + 1)

    def paint(self, row: int, column: int, look: Hashable) -> None:
        """Note the look of a cell that is not plain. Cells that look alike have equal looks."""
        self._painted[column].extend((row, self.look_number(look)))

    def merge(self, row: int, column: int, height: int, width: int) -> None:
        """Note a merged range by its first cell and its size."""
        if height > 1 or width > 1:
            self._merges.append((row, column, height, width))
            limits.check_merged_ranges(len(self._merges), self.place)

    def grid(self) -> Grid:
        """Return the sheet, with the cells that a merged range hides left empty."""
        entries = {index: np.array(self._entries[index]).reshape(-1, 2).T for index in sorted(self._entries)}
        numbers = np.concatenate([np.empty(0, np.int64), *(filled for filled, _ in entries.values())])
        rows = np.sort(pd.unique(numbers))
        limits.check_shape(len(rows), len(entries), self.place)
        self._earlier.count += max(0, len(rows) * len(entries) - self._filled)
        limits.check_empty_cells(self._earlier.count, self.place)
        columns = {}
        for index, (filled, codes) in entries.items():
            values = np.fromiter(self._codes[index], object)
            columns[index] = Cells(np.zeros(len(rows), np.intp), values)
            columns[index].codes[np.searchsorted(rows, filled)] = codes
        covered: dict[int, Mask] = {}
        indexes, merged_cells = list(columns), 0
        for row, index, height, width in self._merges:
            top, end = np.searchsorted(rows, [row, row + height])
            if index in columns and top < end and rows[top] == row and shown(columns[index][top]):
                # Some programs keep a value in the hidden cells of a merged range.
                columns[index].codes[top + 1 : end] = 0
                beside = indexes[bisect_left(indexes, index + 1) : bisect_left(indexes, index + width)]
                # Only ranges that overlap cover more than the sheet has.
                if (merged_cells := merged_cells + (end - top) * len(beside)) > 2 * len(rows) * len(indexes):
                    raise ValueError("the merged ranges overlap")
                for hidden in beside:
                    columns[hidden].codes[top:end] = 0
                if index not in covered:
                    covered[index] = np.zeros(len(rows), dtype=bool)
                covered[index][top + 1 : end] = True
        for index, painted in self._painted.items():
            numbers, looks = np.array(painted).reshape(-1, 2).T
            by_row: Any = pd.Series(looks, numbers)
            self.markup.looks[index] = by_row[~by_row.index.duplicated("last")]
        grid = Grid(self.place.file, self.place.sheet, rows, columns, covered, markup=self.markup)
        return replace(grid, **self.properties)


def _pairs(first: Positions, second: Positions) -> bytes:
    return np.stack([first, second], axis=1, dtype=np.int64).tobytes()
