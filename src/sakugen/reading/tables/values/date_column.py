"""Read a table's dates: join their parts, choose one order of day and month, and check them."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from sakugen.findings import finding
from sakugen.inputs.log_settings import DateOrder, FileSettings
from sakugen.inputs.periods import crediting_years
from sakugen.inputs.project import Project
from sakugen.reading.cells.dates import (
    LAST_SECOND,
    Calendar,
    Dates,
    Stamps,
    likely_orders,
    read_dates,
    read_weekday,
)
from sakugen.reading.cells.numbers import Floats
from sakugen.reading.cells.time_slots import DAY, read_interval_times, stamps_at_end
from sakugen.reading.doubts import Choice, SettingValue, choice
from sakugen.reading.formats.grid import Cells, Grid, Mask, shown
from sakugen.reading.tables.layout.find_header import Header
from sakugen.reading.tables.layout.match_column import CLOCK
from sakugen.reading.tables.row_errors import RowErrors
from sakugen.reading.tables.settlements import settings_of
from sakugen.reading.tables.values.hidden_dates import against_neighbours, against_titles, as_shown
from sakugen.reading.tables.values.partial_dates import (
    calendar_of,
    notes_within,
    with_closing_day,
    with_day,
    with_year_and_month,
)
from sakugen.text import Text, listing, message

_ORDER_LABELS = {"ymd": "exports.order_ymd", "dmy": "exports.order_dmy", "mdy": "exports.order_mdy"}
_USUAL_CLOSING_DAYS = (20, 25, 15, 10, 5)


@dataclass(frozen=True, eq=False)
class DateColumn:
    """A table's dates, parsed but not yet checked."""

    cells: Cells
    """The date cells, joined with the parts that stand in other columns."""
    read: Dates
    borrowed: Mask
    """The rows that take their month or year from a title or from a row above."""
    calendar: Calendar
    settings: FileSettings


def read_date_column(
    grid: Grid, header: Header, cells: Mapping[str, Cells], numeric: Mask, project: Project
) -> DateColumn:
    """Parse the dates of a table. `numeric` marks its rows with numbers; the others may be titles."""
    heading, dates = header.headings["date"], cells["date"]
    settings = settings_of(grid.file, project)
    if settings.hidden_dates == "shown":
        dates = Cells(dates.codes, np.array(list(map(as_shown, dates.values)), dtype=object))
    if heading.wanted.mapped:
        dates = with_day(grid, header, dates)
    if CLOCK in cells and heading.wanted.daily:
        # A meter may date only a day's first reading. Were a date left out, two readings would conflict.
        dates = dates.repeating(dates.blank_rows & ~cells[CLOCK].blank_rows)
    dates, borrowed = with_year_and_month(grid, header, dates)
    titles = (*header.titles, *notes_within(grid, header, ~numeric))
    calendar = calendar_of(grid, project, heading.spelt, titles)
    if settings.closing_day and (month := calendar.titled.month):
        dates = with_closing_day(
            dates, month, settings.closing_day, names_first=settings.title_month == "first"
        )
    read = read_dates(dates, calendar)
    return DateColumn(dates, read, borrowed | read.day_alone[dates.codes], calendar, settings)


def checked_stamps(
    faults: RowErrors, column: DateColumn, cells: Cells, times: Cells | None, order: DateOrder | None
) -> Stamps:
    """Return each row's date and time, and add to `faults` whatever is wrong with them.

    `cells` are the column's cells with its ditto marks replaced, and `times` a separate column of times.
    """
    _check_sequence(faults, column, cells)
    _refuse_incomplete(faults, column, cells)
    stamps = stamps_of(faults, "date", cells, column.read, order)
    if column.settings.hidden_dates is None:
        _check_hidden_parts(faults, cells, column.calendar)
    if any(weekday in cells.joined for weekday in "火水木金土"):  # 月 and 日 are in any date
        _check_weekdays(faults, cells, stamps)
    for index in faults.header.columns_headed("曜日?"):
        _check_weekdays(faults, faults.header.below(faults.grid, index), stamps)
    if times:
        stamps = stamps.astype("datetime64[D]") + _seconds(faults, CLOCK, times).astype("timedelta64[s]")
    return stamps


def stamps_of(faults: RowErrors, name: str, cells: Cells, read: Dates, declared: DateOrder | None) -> Stamps:
    """Return each row's date in the `declared` or the evident order, and refuse cells that have none."""
    used = np.zeros(len(cells.stored), dtype=bool)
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
            [
                _file_choice(faults, message(_ORDER_LABELS[option]), date_order=option)
                for option in (order, *rivals)
            ],
            orders=orders,
            file=faults.grid.file,
        )
    unread = np.isnat(read.under[order]) & ~cells.blanks
    faults.refuse((unread & read.exist)[cells.codes], name, cells, "reading.other-date-order", order=order)
    faults.refuse((unread & read.meant)[cells.codes], name, cells, "reading.no-such-date")
    faults.refuse(unread[cells.codes], name, cells, "reading.not-a-date")
    return values


def _file_choice(faults: RowErrors, label: Text, *, alone: bool = False, **keys: SettingValue) -> Choice:
    """Return a choice that sets keys for this file and, unless it holds for it `alone`, for its sequels."""
    pattern = faults.grid.file if alone or not faults.settlements else faults.settlements.pattern
    return choice(label, {("files", pattern, key): value for key, value in keys.items()})


def _refuse_incomplete(faults: RowErrors, column: DateColumn, cells: Cells) -> None:
    """Refuse dates whose year or month nothing gives. If only the year is lacking, the project may say it."""
    rows, titled = column.read.unsettled[cells.codes], column.calendar.titled
    has_month = titled.month or not (column.read.day_alone[cells.codes] & rows & faults.records).any()
    years = crediting_years(faults.settlements.project) if faults.settlements and has_month else ()
    choices = [
        _file_choice(faults, message("exports.in_fiscal_year", year=year), alone=True, fiscal_year=year)
        for year in years
        if rows.any() and not (titled.fiscal or titled.year) and titled.either in (None, year, year + 1)
    ]
    faults.refuse_together(rows, "date", cells, "reading.no-year", choices)


def _check_hidden_parts(faults: RowErrors, cells: Cells, calendar: Calendar) -> None:
    """Refuse dates whose format hides a year or a month that the title, or the row above, does not have."""
    stored = _file_choice(faults, message("exports.dates_stored"), alone=True, hidden_dates="stored")
    from_title = _file_choice(faults, message("exports.dates_shown"), hidden_dates="shown")
    key, rows = "exports.hidden-date", against_titles(cells, faults.records, calendar)
    if not rows.any():
        key, rows = "exports.hidden-date.neighbours", against_neighbours(cells, faults.records)
    if rows.any():
        first = shown(as_shown(cells[int(rows.argmax())]))
        visible = Text(first.replace("月", "/").removesuffix("日"), first)
        faults.refuse_together(rows, "date", cells, key, [from_title, stored], shown=visible)


def _check_sequence(faults: RowErrors, column: DateColumn, cells: Cells) -> None:
    """Refuse days that borrowed their month or year and then start again, perhaps in the next."""
    if not column.borrowed.any():
        return
    days = column.read.under["ymd"][cells.codes].astype("datetime64[D]")
    rows = np.flatnonzero(faults.records & ~np.isnat(days))
    steps = np.diff(days[rows].astype(np.int64))
    back = np.zeros(len(days), dtype=bool)
    # A table may list the newest day first.
    back[rows[1:]] = steps > 0 if (steps < 0).sum() > max(1, (steps > 0).sum()) else steps < 0
    if not (back := back & column.borrowed).any():
        return
    first, last = (days[row].item().day for row in rows[[0, -1]])
    if back.sum() == 1 and last < first and column.read.day_alone[cells.codes][back].all():
        closing = next((day for day in _USUAL_CLOSING_DAYS if last <= day < first), last)
        choices = [
            _file_choice(faults, message(label, day=closing), closing_day=closing, title_month=month)
            for label, month in (("exports.month_ends", "last"), ("exports.month_starts", "first"))
        ]
        faults.refuse_together(back, "date", cells, "reading.days-start-again", choices)
    else:
        faults.refuse(back, "date", cells, "reading.days-start-again")


def _check_weekdays(faults: RowErrors, cells: Cells, stamps: Stamps) -> None:
    """Warn of a weekday that does not fit its date, as on a sheet copied from another month."""
    named = np.array([read_weekday(cell) for cell in cells.values], dtype=np.int64)[cells.codes]
    days = stamps.astype("datetime64[D]")
    wrong = faults.records & (named >= 0) & ~np.isnat(days) & (named != (days.astype(np.int64) + 3) % 7)
    if len(rows := np.flatnonzero(wrong)):
        place = faults.place(rows[0], "date")
        warning = finding(
            "warning", "reading.other-weekday", place, day=days[rows[0]], rows=faults.ranges(rows)
        )
        faults.findings.append(warning.about_rows(faults.numbers(rows)))


def _seconds(faults: RowErrors, name: str, cells: Cells) -> Floats:
    """Return each row's time as seconds into the day, and refuse cells that are no time."""
    export = faults.settlements.export if faults.settlements else None
    used = np.unique(cells.codes[faults.records])
    values = np.full(len(cells.stored), np.nan)
    values[used] = read_interval_times(
        cells.values[used].tolist(),
        export.minutes if export else None,
        at_end=bool(export and stamps_at_end(export)),
    )
    faults.refuse(np.isnan(values)[cells.codes], name, cells, "reading.not-a-time")
    return np.nan_to_num(np.where(values == DAY, LAST_SECOND, values))[cells.codes]
