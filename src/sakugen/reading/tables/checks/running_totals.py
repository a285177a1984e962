"""Columns that are read as amounts, but may hold running totals or planned figures."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from sakugen.declare.columns import TextColumn
from sakugen.findings import error
from sakugen.reading.cells.numbers import Floats
from sakugen.reading.formats.grid import Positions, quoted
from sakugen.reading.tables.table import Table
from sakugen.reading.tables.words import vocabulary
from sakugen.reading.tables.words.wording import Meaning, normalize, phrase_meaning
from sakugen.text import message

_RISES_BY_THEMSELVES = 10
"""So many figures that each exceed the one of the day before are no chance, whatever their header."""
_PILES_UP = 6
"""Fewer will do if they rise by like steps to several times the first."""


def check_running_totals(table: Table) -> bool:
    """Refuse a column that may be a running total, and return whether any is one or may be."""
    running = False
    for name in table.amounts:
        index = table.index(name)
        mapped = table.mapped(name)
        action = table.column_action(index)
        rows = np.flatnonzero(table.errors.sound & ~np.isnan(table.values[name]))
        if action == "running":
            _take_differences(table, name, _in_time_order(table, rows))
            running = True
        elif action == "amounts":
            table.note_column(index, action, sums=table.sums(name, table.values[name], rows))
        elif len(rows) and not (mapped and "reading" in mapped.model_fields_set):
            running |= _doubt_running(table, name, _in_time_order(table, rows))
            _doubt_planned(table, index)
    return running


def _in_time_order(table: Table, rows: Positions) -> Positions:
    dates = table.values.get("date")
    if dates is None or not (dates[rows[1:]] < dates[rows[:-1]]).any():
        return rows
    return rows[np.argsort(dates[rows], kind="stable")]


def _steps(table: Table, name: str, rows: Positions) -> Floats:
    """Return each figure less the one before it: in the whole column if that never falls, else by name."""
    figures = table.values[name][rows]
    steps: Floats = np.diff(figures, prepend=np.nan)
    names = [
        table.column(table.index(column.name)).codes[rows]
        for column in table.log.columns
        if isinstance(column, TextColumn) and not column.optional and column.name in table.header.headings
    ]
    if not names or not (steps < 0).any():
        return steps
    return pd.Series(figures).groupby(names).diff().to_numpy()


def _doubt_running(table: Table, name: str, rows: Positions) -> bool:
    header, index = table.header, table.index(name)
    over_it = _saying_so(header.context(index))
    in_title = _saying_so((*header.notes, table.grid.sheet or "", table.grid.file.rpartition("/")[2]))
    if in_title and any(_saying_so(header.stacks[other]) for other in header.stacks if other != index):
        in_title = None  # it speaks of the other column
    if word := over_it or in_title:
        steps = _steps(table, name, rows)
        falls, rises = (steps < 0).sum(), (steps > 0).sum()
        # A total that starts again each month falls now and then.
        if not (rises > 4 * falls or (over_it and not falls)):
            return False
    elif not _rises_daily(table, name, rows):
        return False
    choices = table.column_choices(index, "running", "amounts")
    if table.settlements.dated and table.log.rows.has_days:
        cumulative = message("doubts.reading_cumulative")
        choices.append(table.mapping_choice(cumulative, {("columns", name, "reading"): "cumulative"}))
    key = "reading.perhaps-cumulative" if word else "reading.perhaps-cumulative.unnamed"
    table.doubt_column(key, index, choices, cell=quoted(word or ""))
    return True


def _saying_so(texts: Iterable[str]) -> str | None:
    return next((text for text in texts if vocabulary.CUMULATIVE.search(normalize(text))), None)


def _rises_daily(table: Table, name: str, rows: Positions) -> bool:
    """Return whether a column never falls from date to date, and rises by uneven steps as a total does."""
    if len(rows) < _PILES_UP or "date" not in table.values:
        return False
    figures, dates = table.values[name][rows], table.values["date"][rows]
    steps = np.diff(figures)
    falls = np.flatnonzero(steps < 0)
    # A total may start again each month. The rows of one or two days may only be sorted by size.
    restarts = len(falls) <= len(steps) / _RISES_BY_THEMSELVES and np.all(
        dates[falls].astype("datetime64[M]") != dates[falls + 1].astype("datetime64[M]")
    )
    if not restarts or len(np.unique(dates)) < 3:
        return False
    rises = steps[steps > 0]
    a_day = rises / np.maximum(np.diff(dates)[steps > 0] / np.timedelta64(1, "D"), 1)
    if len(rises) < max(_PILES_UP - 1, len(steps) / 2) or any(np.allclose(r, r[0]) for r in (rises, a_day)):
        return False
    piles_up = rises.max() <= 3 * rises.min() and figures.max() >= 3 * figures[0]
    return bool(len(rises) >= _RISES_BY_THEMSELVES - 1 or piles_up)


def _doubt_planned(table: Table, index: int) -> None:
    """Refuse a column under a header such as 計画, which spans it from the row above."""
    planned = [
        text for text in table.header.context(index) if phrase_meaning(normalize(text)) == Meaning.PLANNED
    ]
    if planned and table.settlements.dated and index not in table.column_reasons:
        choices = table.column_choices(index, "amounts")
        table.doubt_column("doubts.planned-column", index, choices, cell=quoted(planned[0]))


def _take_differences(table: Table, name: str, rows: Positions) -> None:
    """Replace running totals by what each adds. The first, and a month's new start, count in full."""
    figures, steps = table.values[name][rows], _steps(table, name, rows)
    restarts = np.isnan(steps)
    if "date" in table.values:
        months = table.values["date"][rows].astype("datetime64[M]").astype(np.int64)
        restarts |= (steps < 0) & (np.diff(months, prepend=0) != 0)
    falls = np.zeros(len(table.body), dtype=bool)
    falls[rows] = (steps < 0) & ~restarts
    table.errors.refuse_each(
        falls, name, lambda row: error("doubts.running-total-falls", table.errors.place(row, name))
    )
    values = table.values[name].copy()
    values[rows] = np.where(restarts, figures, np.round(steps, 9))
    table.values[name] = values
    table.note_column(table.index(name), "running", sums=table.sums(name, values, rows))
