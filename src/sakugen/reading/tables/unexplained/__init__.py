"""The last checks: whatever could change a figure, and nothing has explained, is a warning with its rows."""

import numpy as np

from sakugen.reading.formats.grid import Mask
from sakugen.reading.tables.table import Table
from sakugen.reading.tables.unexplained.marked_rows import warn_of_markup
from sakugen.reading.tables.unexplained.other_figures import warn_of_other_figures
from sakugen.reading.tables.unexplained.other_notes import warn_of_notes
from sakugen.reading.tables.unexplained.set_apart import warn_of_rows_set_apart, warn_of_twins


def warn_of_the_unexplained(table: Table) -> None:
    """Warn of the columns, notes, looks and twins of a table that no other check has spoken of."""
    counted = table.errors.sound & table.has_figures()
    if not counted.any():
        return
    unreported = counted & ~_reported(table)
    warn_of_rows_set_apart(table, unreported)
    warn_of_other_figures(table, unreported)
    warn_of_notes(table, counted)
    warn_of_markup(table, counted)
    warn_of_twins(table, unreported)


def _reported(table: Table) -> Mask:
    """Return the rows that a warning or an error is about as a whole."""
    places = (found.place for found in table.errors.findings if found.severity != "note")
    numbers = [place.row for place in places if place and place.row and not place.column]
    return np.isin(table.grid.rows[table.header.end :], numbers)
