"""Collecting the errors in the rows of one table."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from sakugen.declare.columns import Column
from sakugen.findings import Finding, Place, error
from sakugen.inputs.log_settings import RowAction
from sakugen.reading.doubts import Choice, with_choices
from sakugen.reading.finding_limits import capped, row_ranges
from sakugen.reading.formats.grid import Cells, Grid, Mask, Positions, quoted, shown, union
from sakugen.reading.tables.cell_states import Reason
from sakugen.reading.tables.layout.find_header import Header
from sakugen.reading.tables.settlements import Settlements
from sakugen.reading.tables.sums import is_amount
from sakugen.text import Text

WHOLE_ROW = ""
"""The name under which `RowErrors` rules out a row that is in doubt as a whole."""
_ROW_ACTIONS: dict[str, tuple[RowAction, ...]] = {
    "reading.blank": ("repeat", "skip"),
    "reading.error-cell": ("blank", "skip"),
    "reading.negative": ("subtract", "blank", "skip"),
    "reading.no-date": ("repeat", "skip"),
    "reading.no-such-date": ("skip",),
    "reading.not-a-date": ("skip",),
    "reading.not-a-number": ("blank", "skip"),
    "reading.struck-out": ("skip",),
    "reading.too-high": ("blank",),
    "reading.too-low": ("blank",),
}
"""What the project may say of the rows whose cell is refused with each of these entries."""


@dataclass
class RowErrors:
    """The findings of one table, and the rows that they rule out. Each cell is refused only once."""

    grid: Grid
    header: Header
    records: Mask
    findings: list[Finding] = field(default_factory=list)
    refused: dict[str, Mask] = field(default_factory=dict)
    """By the column's declared name, the rows in which it has an error."""
    settlements: Settlements | None = None
    """If given, an error that a setting could settle comes with its choices."""
    left_out: list[tuple[Reason, Mask]] = field(default_factory=list)
    """The rows that are no records, by reason. A later entry overrides an earlier one."""
    excused: dict[str, Mask] = field(default_factory=dict)
    """The cells that the project has said what to put in place of, and that are therefore not refused."""
    subtracted: Mask | np.bool_ = np.False_
    """The rows that the project takes off the others. They may be written as negative."""

    @property
    def sound(self) -> Mask:
        """The records that have no error."""
        return self.records & ~union(self.refused.values(), len(self.records))

    @property
    def in_doubt(self) -> Mask | np.bool_:
        """The rows that are held back as a whole, until the project says what they are."""
        return self.refused.get(WHOLE_ROW, np.False_)

    @property
    def any_refused(self) -> bool:
        return any(rows.any() for rows in self.refused.values())

    def place(self, row: int, name: str) -> Place:
        """Return where a row's cell in a declared column stands in the file."""
        heading = self.header.headings.get(name)
        return (
            self.header.place(self.grid, row, heading.index)
            if heading
            else self.grid.place(self.header.end + row, name)
        )

    def ranges(self, rows: Positions) -> Text:
        """Return these rows' numbers as a short text."""
        return row_ranges(self.numbers(rows))

    def numbers(self, rows: Positions) -> NDArray[np.int64]:
        """Return these rows' numbers in the file."""
        return self.grid.rows[self.header.end + rows]

    def leave_out(self, rows: Mask, reason: Reason) -> None:
        """Take rows out of the records, and remember why."""
        if rows.any():
            self.records = self.records & ~rows
            self.left_out.append((reason, rows))

    def take_back(self, rows: Mask) -> None:
        """Make records again of rows that were left out."""
        self.records = self.records | rows
        self.left_out = [(reason, others & ~rows) for reason, others in self.left_out]

    def left_out_as(self, reason: Reason) -> Mask:
        """Return the rows that were left out for this reason."""
        return union((rows for given, rows in self.left_out if given is reason), len(self.records))

    def excuse(self, rows: Mask, name: str) -> None:
        """Keep these rows' cells in the column `name` from being refused."""
        self.excused[name] = self.excused.get(name, np.False_) | rows

    def refuse(self, rows: Mask, name: str, cells: Cells, key: str, **values: object) -> None:
        """Refuse these rows' cells in the column `name` with the catalogue's entry `key`."""

        def make_finding(row: int) -> Finding:
            refusal = error(key, self.place(row, name), cell=quoted(cells[row]), **values)
            choices = self._row_choices(key, row, name)
            return with_choices(refusal, choices) if choices else refusal

        self.refuse_each(rows, name, make_finding)

    def _row_choices(self, key: str, row: int, name: str) -> list[Choice]:
        """Return the ways to settle a refused cell without editing the file. They go by what it holds."""
        heading = self.header.headings.get(name)
        if not (self.settlements and heading):
            return []
        column, is_daily = heading.column, self.settlements.log.rows == "daily"
        is_number = isinstance(column, Column)
        possible = {
            "blank": isinstance(column, Column) and column.blank is not None,
            "repeat": not is_number,
            "subtract": not is_daily and isinstance(column, Column) and is_amount(column),
            "skip": key != "reading.blank" or not is_number,
        }
        actions = [action for action in _ROW_ACTIONS.get(key, ()) if possible[action]]
        value = shown(self.grid.columns[heading.index][self.header.end + row])
        return self.settlements.row_choices(self.header.key(heading.index), value, *actions)

    def refuse_each(self, rows: Mask, name: str, make_finding: Callable[[int], Finding]) -> None:
        """Refuse these rows' cells in the column `name`, each with the finding made for its row."""
        if rows.any():
            self.findings += capped(np.flatnonzero(self.rule_out(rows, name)), make_finding)

    def refuse_together(
        self, rows: Mask, name: str, cells: Cells, key: str, choices: Sequence[Choice] = (), **values: object
    ) -> None:
        """Refuse these rows for a fault of the whole column, which is reported at its first cell only."""
        for row in np.flatnonzero(self.rule_out(rows, name))[:1]:
            refusal = error(key, self.place(row, name), cell=quoted(cells[row]), **values)
            self.findings.append(with_choices(refusal, choices) if choices else refusal)

    def rule_out(self, rows: Mask, name: str) -> Mask:
        """Mark these rows' cells as refused, and return those that were not refused before."""
        before = self.refused.setdefault(name, np.zeros(len(rows), dtype=bool))
        new: Mask = rows & self.records & ~before & ~self.excused.get(name, np.False_)
        before |= new
        return new
