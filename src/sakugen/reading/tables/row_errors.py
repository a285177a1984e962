"""Collecting the errors in the rows of one table."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from sakugen.findings import Finding, Place, error
from sakugen.reading.finding_limits import capped, row_ranges
from sakugen.reading.formats.grid import Cells, Grid, Mask, Positions, quoted
from sakugen.reading.tables.find_header import Header
from sakugen.text import Text


@dataclass
class RowErrors:
    """The findings of one table, and the rows that they rule out. Each cell is refused only once."""

    grid: Grid
    header: Header
    records: Mask
    findings: list[Finding] = field(default_factory=list)
    refused: dict[str, Mask] = field(default_factory=dict)

    @property
    def sound(self) -> Mask:
        """The records that have no error."""
        sound: Mask = self.records & ~np.any([*self.refused.values()], axis=0)
        return sound

    @property
    def any_refused(self) -> bool:
        return any(rows.any() for rows in self.refused.values())

    def place(self, row: int, name: str) -> Place:
        """Return where a row's cell in a declared column stands in the file."""
        heading = self.header.headings.get(name)
        return self.grid.place(self.header.end + row, heading.spelt if heading else name)

    def ranges(self, rows: Positions) -> Text:
        """Return these rows' numbers as a short text."""
        return row_ranges(self.grid.rows[self.header.end + rows])

    def refuse(self, rows: Mask, name: str, cells: Cells, key: str, **values: object) -> None:
        """Refuse these rows' cells in the column `name` with the catalogue's entry `key`."""
        self.refuse_each(
            rows, name, lambda row: error(key, self.place(row, name), cell=quoted(cells[row]), **values)
        )

    def refuse_each(self, rows: Mask, name: str, make_finding: Callable[[int], Finding]) -> None:
        """Refuse these rows' cells in the column `name`, each with the finding made for its row."""
        self.findings += capped(np.flatnonzero(self.rule_out(rows, name)), make_finding)

    def refuse_together(self, rows: Mask, name: str, cells: Cells, key: str, **values: object) -> None:
        """Refuse these rows for a fault of the whole column, which is reported at its first cell only."""
        for row in np.flatnonzero(self.rule_out(rows, name))[:1]:
            self.findings.append(error(key, self.place(row, name), cell=quoted(cells[row]), **values))

    def rule_out(self, rows: Mask, name: str) -> Mask:
        """Mark these rows' cells as refused, and return those that were not refused before."""
        before = self.refused.setdefault(name, np.zeros(len(rows), dtype=bool))
        new = rows & self.records & ~before
        before |= new
        return new
