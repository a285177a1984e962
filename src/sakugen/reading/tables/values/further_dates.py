"""Read a table's dates besides the one that dates each row: a span's end, and declared columns."""

from datetime import datetime

import numpy as np

from sakugen.declare.columns import TimeColumn
from sakugen.findings import error
from sakugen.reading.cells.dates import Stamps, read_dates, read_day, read_month
from sakugen.reading.cells.lazy_pattern import LazyPattern
from sakugen.reading.cells.names import without_separators
from sakugen.reading.formats.grid import Cells, Mask, shown
from sakugen.reading.tables.layout.match_column import Heading
from sakugen.reading.tables.table import Table
from sakugen.reading.tables.values.date_column import stamps_of
from sakugen.reading.tables.values.partial_dates import calendar_of
from sakugen.text import EMPTY

_OF_MONTHS = LazyPattern(r"^month|(年月|対象月|検針月|使用月)度?分?($|[(\[])")
_OF_FIRST_DAYS = LazyPattern("^from|^start|開始")


def months_as_days(cells: Cells, heading: Heading) -> tuple[Cells, Mask]:
    """Return a column with each month written as its first day, and the rows that held a month.

    A spreadsheet makes a date of 2025/4. So under a header such as 年月, a date stands for its month.
    """
    months = [read_month(cell) for cell in cells.values]
    is_of_months = _OF_MONTHS.search(without_separators(heading.spelt))
    for index, cell in enumerate(cells.values if is_of_months else ()):
        if day := (cell.date() if isinstance(cell, datetime) else read_day(shown(cell))):
            months[index] = day.replace(day=1)
    values = [cell if month is None else str(month) for cell, month in zip(cells.values, months, strict=True)]
    is_month = np.array([month is not None for month in months], dtype=bool)
    return Cells(cells.codes, np.array(values, dtype=object)), is_month[cells.codes]


def further_dates(table: Table, cells: dict[str, Cells], months: Mask) -> dict[str, Stamps]:
    """Return each declared column of dates and, in a log of spans, each row's last day.

    `months` marks the rows whose first day was written as a month.
    """
    log, headings = table.log, table.header.headings
    dates = {
        column.name: _days(table, column.name, cells[column.name])
        for column in log.fields
        if isinstance(column, TimeColumn) and column.name in cells
    }
    if log.end is None or "date" not in table.values:
        return dates
    starts = table.values["date"].astype("datetime64[D]").astype("datetime64[s]")
    ends = starts
    if "to" in cells:
        written, ends_a_month = months_as_days(cells["to"], headings["to"])
        ends = _days(table, "to", written)
        ends = np.where(ends_a_month, _month_ends(ends), ends)
    elif _promises_ends(table) and (table.errors.records & ~months & ~np.isnat(starts)).any():
        place = table.grid.place(table.header.start)
        table.errors.findings.append(
            error("reading.missing-column", place, name="to", ja=log.end.ja, hint=EMPTY)
        )
    is_open = months & (np.isnat(ends) | ("to" not in cells))
    ends = np.where(is_open, _month_ends(starts), ends)
    if "to" in cells:
        blank = cells["to"].blank_rows & np.isnat(ends) & ~np.isnat(starts)
        table.errors.refuse(blank, "to", cells["to"], "rows.blank.no_end")
        table.errors.refuse(ends < starts, "to", cells["to"], "rows.ends-before-it-starts")
    return dates | {"to": ends}


def _promises_ends(table: Table) -> bool:
    """Return whether a table's dates are headed as first days, so that a date is not a span of one day."""
    header = without_separators(table.header.headings["date"].spelt)
    return bool(_OF_FIRST_DAYS.search(header))


def _days(table: Table, name: str, cells: Cells) -> Stamps:
    settlements, header = table.settlements, table.header
    calendar = calendar_of(table.grid, settlements.project, header.headings[name].spelt, header.titles)
    stamps = stamps_of(
        table.errors, name, cells, read_dates(cells, calendar), settlements.settings.date_order
    )
    return stamps.astype("datetime64[D]").astype("datetime64[s]")


def _month_ends(days: Stamps) -> Stamps:
    next_months = days.astype("datetime64[M]") + np.timedelta64(1, "M")
    return np.asarray(next_months.astype("datetime64[D]") - np.timedelta64(1, "D"), "datetime64[s]")
