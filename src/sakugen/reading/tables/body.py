"""The rows under a header, by column."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from sakugen.findings import Place
from sakugen.reading.formats.grid import Cells, Grid, Mask, shown, union
from sakugen.reading.tables.layout.find_header import Header
from sakugen.reading.tables.layout.match_column import CLOCK


@dataclass(frozen=True, eq=False)
class Body:
    """The rows under the header, by declared column."""

    grid: Grid
    header: Header
    cells: Mapping[str, Cells]
    blank: Mapping[str, Mask]
    filled: NDArray[np.int8]
    """How many of a row's cells hold something of their own, which a merged cell does in its first row."""
    dated: Mask
    """The rows whose date or year is meant as one, whether or not it exists."""
    numeric: Mask
    """The rows in which a column of numbers holds something that is meant as a number."""
    _columns: dict[int, Cells] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.dated)

    def place(self, row: int, header: str | None = None) -> Place:
        """Return where a row of the body stands in the file."""
        return self.grid.place(self.header.end + row, header)

    @cached_property
    def others(self) -> dict[int, Cells]:
        """The cells of the columns that the log does not declare, by index."""
        declared = {heading.index for heading in self.header.headings.values()}
        return {
            index: self.header.below(self.grid, index) for index in self.grid.columns if index not in declared
        }

    @cached_property
    def lacking(self) -> Mask:
        """The rows without the date, the time or a name that a record needs."""
        lacking = ~self.dated if self.dated.any() else np.zeros(len(self), dtype=bool)
        for name in self.header.required_names:
            lacking |= self.blank[name]
        if CLOCK in self.cells:
            lacking |= ~self.cells[CLOCK].where(lambda cell: re.search(r"\d", shown(cell)))
        return lacking

    @cached_property
    def nameless(self) -> Mask:
        """The rows in which every column of names is blank."""
        return ~union((~self.blank[name] for name in self.header.names), len(self))

    def column(self, index: int) -> Cells:
        """Return any column's cells as meant: a merged cell or a ditto mark repeats the one above."""
        if index not in self._columns:
            matched = {
                heading.index: name for name, heading in self.header.headings.items() if name != "date"
            }
            cells = self.cells[matched[index]] if index in matched else self.others.get(index)
            cells = cells or self.header.below(self.grid, index)
            self._columns[index] = cells.repeating(self.header.merged(self.grid, index) | cells.dittos())
        return self._columns[index]
