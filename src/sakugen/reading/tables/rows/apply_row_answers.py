"""Carrying out what the project has settled about rows, and telling the verifier."""

import numpy as np

from sakugen.findings import error
from sakugen.inputs.log_settings import RowAction
from sakugen.reading.formats.grid import Mask, shown
from sakugen.reading.tables.body import Body
from sakugen.reading.tables.cell_states import Reason
from sakugen.reading.tables.settlements import Settlements
from sakugen.reading.tables.table import Table
from sakugen.text import fold


def settled_rows(body: Body, settlements: Settlements) -> dict[int, dict[RowAction, Mask]]:
    """Return, by column index and action, the rows whose value in that column the project has settled."""
    settled: dict[int, dict[RowAction, Mask]] = {}
    for index in body.grid.columns if settlements.settings.rows else ():
        if actions := settlements.row_actions(body.header.key(index)):
            cells = body.column(index)
            by_value = np.array([actions.get(fold(shown(cell)), "") for cell in cells.values], dtype=object)
            settled[index] = {
                action: (by_value == action)[cells.codes] for action in dict.fromkeys(actions.values())
            }
    return settled


def skip_settled_rows(table: Table) -> dict[int, Mask]:
    """Leave out the skipped rows, and excuse the cells that will be replaced, before any cell is refused.

    Returns the records that each column's values leave out.
    """
    skipped = {}
    for index, actions in table.settled.items():
        if "skip" in actions:
            skipped[index] = table.records & actions["skip"]
            table.errors.leave_out(skipped[index], Reason.SETTLED)
        for name in _targets(table, index):
            table.errors.excuse(table.is_settled(index, "blank", "zero"), name)
        table.errors.subtracted = table.errors.subtracted | table.is_settled(index, "subtract")
    return skipped


def apply_settled_changes(table: Table, skipped: dict[int, Mask]) -> None:
    """Change the converted figures as the project has settled, with a note for each value that it named."""
    table.errors.excused.clear()
    for index, actions in table.settled.items():
        for action, matching in actions.items():
            rows = skipped[index] if action == "skip" else matching & table.records
            if action != "total":  # that is noted where the sums are known
                table.note_rows(index, action, rows)
            for name in _targets(table, index) if action in ("blank", "zero") else ():
                make_blank(table, name, rows)
                table.values[name] = np.where(rows & (action == "zero"), 0, table.values[name])
    if (subtracted := table.errors.subtracted & table.records).any():
        _subtract(table, subtracted)


def make_blank(table: Table, name: str, rows: Mask) -> None:
    """Make blanks of a column's figures in these rows, which its rule for blanks then fills."""
    table.values[name] = np.where(rows, np.nan, table.values[name])
    table.cell_reasons.append((Reason.NOT_MEASURED, table.index(name), rows))


def _targets(table: Table, index: int) -> list[str]:
    """Return the figures that a value in a column speaks of: its own cell, or else the row's amounts."""
    named = [name for name in table.numbers if table.index(name) == index]
    if named or table.column_action(index) in ("add", "subtract"):
        return named
    return table.amounts or list(table.numbers)


def _subtract(table: Table, rows: Mask) -> None:
    if not table.can_subtract:
        place = table.body.place(int(rows.argmax()))
        table.errors.findings.append(error("doubts.cannot-subtract", place))
        return
    (name,) = table.amounts
    table.values[name] = np.where(rows, 0.0 - np.abs(table.values[name]), table.values[name])
    table.cell_reasons.append((Reason.SUBTRACTED, table.index(name), rows))
