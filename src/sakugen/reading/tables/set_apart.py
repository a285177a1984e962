"""The last check: whatever sets a few loads apart, and nothing has explained, is shown with their amount."""

import re
from dataclasses import replace
from itertools import islice

import numpy as np

from sakugen.reading.doubts import doubt
from sakugen.reading.formats.grid import Cell, Mask, is_blank, quoted
from sakugen.reading.tables import vocabulary
from sakugen.reading.tables.table import Table
from sakugen.reading.tables.wording import Meaning, by_wording, normalize, phrase_meaning
from sakugen.text import listing, message

_MOST_QUOTED = 5


def warn_of_rows_set_apart(table: Table) -> None:
    """Warn of each unread column that is filled for only a few loads, and of slips unlike the others."""
    if not table.only_earns:
        return
    loads = table.errors.sound & table.has_figures()
    places = (found.place for found in table.errors.findings if found.severity != "note")
    if reported := [place.row for place in places if place and place.row and not place.column]:
        loads &= ~np.isin(table.grid.rows[table.header.end :], reported)
    for index in table.unread():
        header = normalize(table.header.text(index))
        if vocabulary.REMARKS.search(header) or not vocabulary.INCIDENTAL.search(header):
            cells = table.column(index)
            filled = loads & ~cells.blanks[cells.codes]
            if 0 < 2 * filled.sum() < loads.sum():
                filled[filled] = cells.take(filled).where(_is_unexplained)
                _warn(table, index, filled)
    if table.log.key is not None and (slips := table.header.headings.get(table.log.key.name)):
        marked = loads & by_wording(table.column(slips.index)).where(_ends_in_a_mark)
        if 2 * marked.sum() < loads.sum():
            _warn(table, slips.index, marked)


def _is_unexplained(cell: Cell) -> bool:
    text = normalize(cell)
    is_harmless = Meaning.IDLE <= phrase_meaning(text) <= Meaning.ORDINARY
    return not (is_harmless or vocabulary.NO_MARK.fullmatch(text))


def _ends_in_a_mark(cell: Cell) -> bool:
    return isinstance(cell, str) and not is_blank(cell) and bool(re.search(r"\d\D+$", normalize(cell)))


def _warn(table: Table, index: int, rows: Mask) -> None:
    """Raise one warning for a column, unless the project has settled it or a finding already names it."""
    key, place, settlements = table.key(index), table.header_place(index), table.settlements
    rows = rows & ~table.is_settled(index)
    named = (
        found.place.column for found in table.errors.findings if found.place and found.severity != "note"
    )
    is_unread = index in table.body.others
    if not rows.any() or (is_unread and settlements.column_action(key)) or place.column in named:
        return
    values = [value for value, _ in islice(table.by_value(index, rows), _MOST_QUOTED)]
    choices = settlements.column_choices(key, "ignore") if is_unread else []
    for value in values:
        (skip,) = settlements.row_choices(key, value, "skip")
        choices.append(replace(skip, label=message("doubts.kind_skip", kind=quoted(value))))
        choices += [] if is_unread else settlements.row_choices(key, value, "count")
    cells, tally = listing(map(quoted, values)), table.tally(np.flatnonzero(rows))
    table.errors.findings.append(
        doubt("doubts.several-kinds.few", place, choices, "warning", cells=cells, rows=tally)
    )
