"""Whatever sets a few rows apart: a remark, a column that is filled only for them, a mark or a twin."""

import re
from functools import partial
from itertools import islice

import numpy as np
import pandas as pd

from sakugen.reading.cells.numbers import is_numeric
from sakugen.reading.formats.grid import Cell, Mask, is_blank, quoted
from sakugen.reading.row_groups import number_alike
from sakugen.reading.tables.table import MOST_QUOTED, Table
from sakugen.reading.tables.words import vocabulary
from sakugen.reading.tables.words.note_wording import could_change_figures, is_routine, qualifies_figures
from sakugen.reading.tables.words.wording import by_shape, by_wording, normalize, phrase_meaning
from sakugen.text import listing

_CHANCE_TWINS = 0.25
"""Twins are shown only in a table where chance would give fewer than this."""
_MOST_ROWS = 20_000
"""Chance gives twins in any table that is longer."""
_FEWEST_FIGURES = 4
"""With fewer distinct figures than this, a table does not show how much they vary."""


def warn_of_rows_set_apart(table: Table, counted: Mask) -> None:
    """Warn of unread columns that are filled for a few rows or qualify figures, and of unusual slips."""
    for index in table.unread():
        header = table.header_words(index)
        is_remark = vocabulary.REMARKS.search(header)
        if not is_remark and vocabulary.INCIDENTAL.search(header):
            continue
        cells = table.column(index)
        filled = counted & ~cells.blank_rows
        if 0 < 2 * filled.sum() < counted.sum():
            if is_remark or table.only_earns or not vocabulary.BESIDE_THE_POINT.search(header):
                filled[filled] = cells.take(filled).where(partial(_is_unexplained, table))
                _warn(table, index, filled)
        elif is_remark:
            wordings = by_wording(cells)
            unexplained = filled & wordings.where(partial(_is_unexplained, table))
            if 2 * unexplained.sum() >= counted.sum():
                unexplained &= wordings.where(lambda cell: could_change_figures(normalize(cell)))
            _warn(table, index, unexplained)
        elif not vocabulary.BESIDE_THE_POINT.search(header):
            _warn(table, index, filled & by_wording(cells).where(_qualifies))
    key = table.log.key
    if table.only_earns and key is not None and (slips := table.header.headings.get(key.name)):
        marked = counted & by_shape(table.column(slips.index)).where(_ends_in_a_mark)
        if 2 * marked.sum() < counted.sum():
            _warn(table, slips.index, marked)


def warn_of_twins(table: Table, counted: Mask) -> None:
    """Warn of loads with the day and the figures of an earlier one, where chance would hardly give that."""
    rows = np.flatnonzero(counted)
    if not table.only_earns or "date" not in table.body.cells or not 0 < len(rows) <= _MOST_ROWS:
        return
    days = pd.factorize(table.values["date"][rows].astype("datetime64[D]").astype(np.int64))[0]
    figures = number_alike((table.body.cells[name].codes[rows] for name in table.numbers), len(rows))
    sizes = np.bincount(days)
    is_twin = pd.Index(days * len(rows) + figures).duplicated()
    shares = np.bincount(figures[~is_twin])
    alike = (shares * (shares - 1)).sum() / max(shares.sum() * (shares.sum() - 1), 1)
    if len(shares) < _FEWEST_FIGURES or alike * (sizes * (sizes - 1)).sum() / 2 >= _CHANCE_TWINS:
        return
    vehicles = [i for i in table.unread() if vocabulary.VEHICLE.search(table.header_words(i))]
    loads = number_alike([days, figures, *(table.column(index).codes[rows] for index in vehicles)], len(rows))
    is_twin = pd.Index(loads).duplicated()
    if table.log.key is not None and (slips := table.body.cells.get(table.log.key.name)):
        # Rows that share a slip are dealt with as repeats.
        is_twin &= ~pd.Index(slips.codes[rows]).duplicated() | slips.blanks[slips.codes[rows]]
    if is_twin.any():
        table.warn_of_rows("doubts.unexplained.twins", table.body.place(rows[is_twin][0]), rows[is_twin])


def _qualifies(cell: Cell) -> bool:
    return isinstance(cell, str) and not is_numeric(cell) and qualifies_figures(normalize(cell))


def _is_unexplained(table: Table, cell: Cell) -> bool:
    text = normalize(cell)
    if _qualifies(cell):
        return True
    is_harmless = phrase_meaning(text).is_harmless
    return not (is_harmless or vocabulary.NO_MARK.fullmatch(text) or is_routine(text, load=table.only_earns))


def _ends_in_a_mark(cell: Cell) -> bool:
    return isinstance(cell, str) and not is_blank(cell) and bool(re.search(r"\d\D+$", normalize(cell)))


def _warn(table: Table, index: int, rows: Mask) -> None:
    """Raise one warning for a column, unless the project has settled it or a finding already names it."""
    rows = rows & ~table.is_settled(index)
    is_unread = index in table.body.others
    if not rows.any() or (is_unread and table.column_action(index)) or table.is_reported(index):
        return
    values = [value for value, _ in islice(table.by_value(index, rows), MOST_QUOTED)]
    choices = table.column_choices(index, "ignore") if is_unread else []
    for value in values:
        choices.append(table.skip_choice(index, value))
        choices += [] if is_unread else table.settlements.row_choices(table.key(index), value, "count")
    place, cells = table.header_place(index), listing(map(quoted, values))
    table.warn_of_rows("doubts.several-kinds.few", place, np.flatnonzero(rows), choices, cells=cells)
