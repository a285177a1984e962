"""Read a table's dates: join their parts, choose one order of day and month, and check them."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from sakugen.findings import finding
from sakugen.inputs.log_settings import DateOrder
from sakugen.inputs.project import Project
from sakugen.reading.cells.dates import Dates, Stamps, likely_orders, read_dates, read_time, read_weekday
from sakugen.reading.cells.numbers import Floats
from sakugen.reading.formats.grid import Cells, Grid, Mask
from sakugen.reading.tables.find_header import Header
from sakugen.reading.tables.match_column import CLOCK
from sakugen.reading.tables.partial_dates import calendar_of, notes_within, with_day, with_year_and_month
from sakugen.reading.tables.row_errors import RowErrors
from sakugen.text import listing


@dataclass(frozen=True, eq=False)
class DateColumn:
    """A table's dates, parsed but not yet checked."""

    cells: Cells
    """The date cells, joined with the parts that stand in other columns."""
    read: Dates
    borrowed: Mask
    """The rows that take their month or year from a title or from a row above."""


def read_date_column(
    grid: Grid, header: Header, cells: Mapping[str, Cells], numeric: Mask, project: Project
) -> DateColumn:
    """Parse the dates of a table. `numeric` marks its rows with numbers; the others may be titles."""
    heading, dates = header.headings["date"], cells["date"]
    if heading.wanted.mapped:
        dates = with_day(grid, header, dates)
    if CLOCK in cells and heading.wanted.daily:
        # A meter may date only a day's first reading. Were a date left out, two readings would conflict.
        dates = dates.repeating(dates.blanks[dates.codes] & ~cells[CLOCK].blanks[cells[CLOCK].codes])
    dates, borrowed = with_year_and_month(grid, header, dates)
    titles = (*header.titles, *notes_within(grid, header, ~numeric))
    read = read_dates(dates, calendar_of(grid, project, heading.spelt, titles))
    return DateColumn(dates, read, borrowed | read.day_alone[dates.codes])


def checked_stamps(
    faults: RowErrors, column: DateColumn, cells: Cells, times: Cells | None, order: DateOrder | None
) -> Stamps:
    """Return each row's date and time, and add to `faults` whatever is wrong with them.

    `cells` are the column's cells with its ditto marks replaced, and `times` a separate column of times.
    """
    stamps = stamps_of(faults, "date", cells, column.read, order)
    _check_sequence(faults, cells, stamps, column.borrowed)
    if any(weekday in cells.joined for weekday in "火水木金土"):  # 月 and 日 are in any date
        _check_weekdays(faults, cells, stamps)
    for index in faults.header.columns_headed("曜日?"):
        _check_weekdays(faults, faults.header.below(faults.grid, index), stamps)
    if times:
        stamps = stamps.astype("datetime64[D]") + _seconds(faults, CLOCK, times).astype("timedelta64[s]")
    return stamps


def stamps_of(faults: RowErrors, name: str, cells: Cells, read: Dates, declared: DateOrder | None) -> Stamps:
    """Return each row's date in the `declared` or the evident order, and refuse cells that have none."""
    used = np.zeros(len(cells.values), dtype=bool)
    used[cells.codes[faults.records]] = True
    order, *rivals = [declared] if declared else likely_orders(read, used)
    values = read.under[order][cells.codes]
    if rivals:
        differ = np.any([read.under[rival] != read.under[order] for rival in rivals], axis=0)
        orders = listing(f'"{candidate}"' for candidate in (order, *rivals))
        faults.refuse_together(
            (read.exist & differ)[cells.codes],
            name,
            cells,
            "reading.ambiguous-date",
            orders=orders,
            file=faults.grid.file,
        )
    unread = np.isnat(read.under[order]) & ~cells.blanks
    faults.refuse_together(read.unsettled[cells.codes], name, cells, "reading.no-year")
    faults.refuse((unread & read.exist)[cells.codes], name, cells, "reading.other-date-order", order=order)
    faults.refuse((unread & read.meant)[cells.codes], name, cells, "reading.no-such-date")
    faults.refuse(unread[cells.codes], name, cells, "reading.not-a-date")
    return values


def _check_sequence(faults: RowErrors, cells: Cells, stamps: Stamps, borrowed: Mask) -> None:
    """Refuse days that `borrowed` their month or year and then start again, perhaps in the next."""
    if not borrowed.any():
        return
    rows = np.flatnonzero(faults.records & ~np.isnat(stamps))
    steps = np.diff(stamps[rows].astype("datetime64[D]").astype(np.int64))
    back = np.zeros(len(stamps), dtype=bool)
    # A table may list the newest day first.
    back[rows[1:]] = steps > 0 if (steps < 0).sum() > max(1, (steps > 0).sum()) else steps < 0
    faults.refuse(back & borrowed, "date", cells, "reading.days-start-again")


def _check_weekdays(faults: RowErrors, cells: Cells, stamps: Stamps) -> None:
    """Warn of a weekday that does not fit its date, as on a sheet copied from another month."""
    named = np.array([read_weekday(cell) for cell in cells.values], dtype=np.int64)[cells.codes]
    days = stamps.astype("datetime64[D]")
    wrong = faults.records & (named >= 0) & ~np.isnat(days) & (named != (days.astype(np.int64) + 3) % 7)
    if len(rows := np.flatnonzero(wrong)):
        place = faults.place(rows[0], "date")
        faults.findings.append(
            finding("warning", "reading.other-weekday", place, day=days[rows[0]], rows=faults.ranges(rows))
        )


def _seconds(faults: RowErrors, name: str, cells: Cells) -> Floats:
    """Return each row's time as seconds into the day, and refuse cells that are no time."""
    values = np.array([read_time(cell) for cell in cells.values], dtype=np.float64)
    faults.refuse(np.isnan(values)[cells.codes], name, cells, "reading.not-a-time")
    return np.nan_to_num(values)[cells.codes]
