"""Dates whose format hides their year or month, which may then differ from the title's unseen.

Excel gives 12/19 the year in which it is typed, and a sheet that is copied keeps last month's dates.
"""

from datetime import datetime

import numpy as np

from sakugen.reading.cells.dates import Calendar
from sakugen.reading.formats.grid import Cell, Cells, Mask, MonthHidden, YearHidden

_ABOUT_A_YEAR = (335, 396)
"""Days. Two neighbouring rows that lie this far apart look as if they lay within a month."""


def as_shown(cell: Cell) -> Cell:
    """Return only the part of a date that its format shows. Any other cell stays as it is."""
    if isinstance(cell, YearHidden):
        return f"{cell.day}日" if isinstance(cell, MonthHidden) else f"{cell.month}月{cell.day}日"
    return cell


def against_titles(cells: Cells, records: Mask, calendar: Calendar) -> Mask:
    """Return the records whose hidden year or month is not the one that the titles give."""
    title = calendar.titled
    dates = {code: cell for code, cell in enumerate(cells.values) if isinstance(cell, YearHidden)}
    used = set(cells.codes[records].tolist()) if dates else set()
    has_the_month = any(date.month == title.month for code, date in dates.items() if code in used)
    differs = np.zeros(len(cells.stored), dtype=bool)
    for code, date in dates.items():
        years = title.possible_years(date.month, late=f"{date:%m-%d}" < calendar.year_starts)
        differs[code] = bool(years) and date.year not in years
        if isinstance(date, MonthHidden) and title.month and date.month != title.month:
            # A month may run from one closing day to the next, but not lie wholly outside its title's.
            differs[code] |= not has_the_month or (date.month - title.month) % 12 not in (1, 11)
    return differs[cells.codes] & records


def against_neighbours(cells: Cells, records: Mask) -> Mask:
    """Return the records that seem to follow the row above within days, but hide another year."""
    differs = np.zeros(len(records), dtype=bool)
    hidden = np.array([isinstance(cell, YearHidden) for cell in cells.values], dtype=bool)
    if hidden.any():
        days = np.array([cell.toordinal() if isinstance(cell, datetime) else 0 for cell in cells.values])
        rows = np.flatnonzero(records & hidden[cells.codes])
        steps = np.diff(days[cells.codes[rows]])
        # A step back of a year begins the next group of rows in a table of one whole year.
        spans_a_year = len(np.unique(days[cells.codes[rows]] // 30)) > 6
        differs[rows[1:]] = (
            (abs(steps) >= _ABOUT_A_YEAR[0]) & (abs(steps) <= _ABOUT_A_YEAR[1]) & ~np.bool_(spans_a_year)
        )
    return differs
