"""Read a table's dates: join their parts, choose one order of day and month, and check them."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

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


def checked_stamps(errors: RowErrors, column: DateColumn, cells: Cells, times: Cells | None) -> Stamps:
    """Return each row's date and time, and add to `errors` whatever is wrong with them.

    `cells` are the column's cells with its ditto marks replaced, and `times` a separate column of times.
    """
    _check_sequence(errors, column, cells)
    _refuse_incomplete(errors, column, cells)
    stamps = stamps_of(errors, "date", cells, column.read, column.settings.date_order)
    if column.settings.hidden_dates is None and errors.grid.separator is None:  # Text has no formats.
        _check_hidden_parts(errors, cells, column.calendar)
    if any(weekday in cells.shapes.joined for weekday in "火水木金土"):  # 月 and 日 are in any date
        _check_weekdays(errors, cells, stamps)
    for index in errors.header.columns_headed("曜日?"):
        _check_weekdays(errors, errors.header.below(errors.grid, index), stamps)
    if times:
        stamps = stamps.astype("datetime64[D]") + _seconds(errors, CLOCK, times).astype("timedelta64[s]")
    return stamps


def stamps_of(errors: RowErrors, name: str, cells: Cells, read: Dates, declared: DateOrder | None) -> Stamps:
    """Return each row's date in the `declared` or the evident order, and refuse cells that have none."""
    used = np.zeros(len(cells.stored), dtype=bool)
    used[cells.codes[errors.records]] = True
    order, *rivals = [declared] if declared else likely_orders(read, used)
    values = read.under[order][cells.codes]
    if rivals:
        differ = np.any([read.under[rival] != read.under[order] for rival in rivals], axis=0)
        orders = listing(f'"{candidate}"' for candidate in (order, *rivals))
        errors.refuse_together(
            (read.exist & differ)[cells.codes],
            name,
            cells,
            "reading.ambiguous-date",
            [
                _file_choice(errors, message(_ORDER_LABELS[option]), date_order=option)
                for option in (order, *rivals)
            ],
            orders=orders,
            file=errors.grid.file,
        )
    unread = np.isnat(read.under[order]) & ~cells.blanks
    errors.refuse((unread & read.exist)[cells.codes], name, cells, "reading.other-date-order", order=order)
    errors.refuse((unread & read.meant)[cells.codes], name, cells, "reading.no-such-date")
    errors.refuse(unread[cells.codes], name, cells, "reading.not-a-date")
    return values


def _file_choice(errors: RowErrors, label: Text, *, alone: bool = False, **keys: SettingValue) -> Choice:
    """Return a choice that sets keys for this file and, unless it holds for it `alone`, for its sequels."""
    pattern = errors.grid.file if alone or not errors.settlements else errors.settlements.pattern
    return choice(label, {("files", pattern, key): value for key, value in keys.items()})


def _refuse_incomplete(errors: RowErrors, column: DateColumn, cells: Cells) -> None:
    """Refuse dates whose year or month nothing gives. If only the year is lacking, the project may say it."""
    rows, titled = column.read.unsettled[cells.codes], column.calendar.titled
    has_month = titled.month or not (column.read.day_alone[cells.codes] & rows & errors.records).any()
    years = crediting_years(errors.settlements.project) if errors.settlements and has_month else ()
    choices = [
        _file_choice(errors, message("exports.in_fiscal_year", year=year), alone=True, fiscal_year=year)
        for year in years
        if rows.any() and not (titled.fiscal or titled.year) and titled.either in (None, year, year + 1)
    ]
    errors.refuse_together(rows, "date", cells, "reading.no-year", choices)


def _check_hidden_parts(errors: RowErrors, cells: Cells, calendar: Calendar) -> None:
    """Refuse dates whose format hides a year or a month that the title, or the row above, does not have."""
    stored = _file_choice(errors, message("exports.dates_stored"), alone=True, hidden_dates="stored")
    from_title = _file_choice(errors, message("exports.dates_shown"), hidden_dates="shown")
    key, rows = "exports.hidden-date", against_titles(cells, errors.records, calendar)
    if not rows.any():
        key, rows = "exports.hidden-date.neighbours", against_neighbours(cells, errors.records)
    if rows.any():
        first = shown(as_shown(cells[int(rows.argmax())]))
        visible = Text(first.replace("月", "/").removesuffix("日"), first)
        errors.refuse_together(rows, "date", cells, key, [from_title, stored], shown=visible)


def _check_sequence(errors: RowErrors, column: DateColumn, cells: Cells) -> None:
    """Refuse days that borrowed their month or year and then start again, perhaps in the next."""
    if not column.borrowed.any():
        return
    days = column.read.under["ymd"][cells.codes].astype("datetime64[D]")
    rows = np.flatnonzero(errors.records & ~np.isnat(days))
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
            _file_choice(errors, message(label, day=closing), closing_day=closing, title_month=month)
            for label, month in (("exports.month_ends", "last"), ("exports.month_starts", "first"))
        ]
        errors.refuse_together(back, "date", cells, "reading.days-start-again", choices)
    else:
        errors.refuse(back, "date", cells, "reading.days-start-again")


def _check_weekdays(errors: RowErrors, cells: Cells, stamps: Stamps) -> None:
    """Warn of a weekday that does not fit its date, as on a sheet copied from another month."""
    named = np.array([read_weekday(cell) for cell in cells.values], dtype=np.int64)[cells.codes]
    days = stamps.astype("datetime64[D]")
    wrong = errors.records & (named >= 0) & ~np.isnat(days) & (named != weekdays_of(days))
    if len(rows := np.flatnonzero(wrong)):
        place = errors.place(rows[0], "date")
        warning = finding(
            "warning", "reading.other-weekday", place, day=days[rows[0]], rows=errors.ranges(rows)
        )
        errors.findings.append(warning.about_rows(errors.numbers(rows)))


def weekdays_of(stamps: Stamps) -> NDArray[np.int64]:
    """Return each date's day of the week, where Monday is 0."""
    return (stamps.astype("datetime64[D]").astype(np.int64) + 3) % 7


def _seconds(errors: RowErrors, name: str, cells: Cells) -> Floats:
    """Return each row's time as seconds into the day, and refuse cells that are no time."""
    export = errors.settlements.export if errors.settlements else None
    used = np.unique(cells.codes[errors.records])
    values = np.full(len(cells.stored), np.nan)
    values[used] = read_interval_times(
        cells.values[used].tolist(),
        export.minutes if export else None,
        at_end=bool(export and stamps_at_end(export)),
    )
    errors.refuse(np.isnan(values)[cells.codes], name, cells, "reading.not-a-time")
    return np.nan_to_num(np.where(values == DAY, LAST_SECOND, values))[cells.codes]
