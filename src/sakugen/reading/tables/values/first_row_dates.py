"""Dates that are written only in each day's first row, as in a ledger kept by hand."""

import numpy as np

from sakugen.findings import finding
from sakugen.reading.cells.dates import Dates
from sakugen.reading.formats.grid import Cells
from sakugen.reading.tables.cell_states import Reason
from sakugen.reading.tables.table import Table


def with_dates_filled(table: Table, cells: Cells, dates: Dates) -> Cells:
    """Return the dates with each blank filled from above, if the whole table is plainly kept that way.

    The written dates must rise and never repeat, two days or more must have further rows, and each such row
    must have its names and stand right under a record. Otherwise the blanks stay, and are refused.
    """
    blank = cells.blank_rows
    undated = table.records & blank
    if table.log.rows == "daily" or not undated.any():
        return cells
    written = table.records & ~blank
    days = dates.under[table.settlements.settings.date_order or "ymd"][cells.codes[written]]
    follows = np.append(False, table.records[:-1] & (np.diff(table.grid.rows[table.header.end :]) == 1))
    names = [table.body.blank[name] for name in table.header.required_names]
    is_plain = (
        names
        and (days[1:] > days[:-1]).all()
        and (written[:-1] & undated[1:]).sum() > 1
        and (follows & ~np.any(names, axis=0) & ~cells.where(lambda cell: str(cell).strip()))[undated].all()
        # A name that was taken for a comparison at the foot could as well be the last day's next record.
        and not (follows & blank & table.errors.left_out_as(Reason.STATISTIC)).any()
    )
    if not is_plain:
        return cells
    rows = np.flatnonzero(undated)
    place = table.errors.place(rows[0], "date")
    table.errors.findings.append(
        finding("note", "doubts.date-from-above", place, rows=table.errors.ranges(rows))
    )
    return cells.repeating(undated, table.records)
