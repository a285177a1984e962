"""Notes that say how a table is written, where its cells alone would be read otherwise."""

from dataclasses import replace

import numpy as np

from sakugen.findings import finding
from sakugen.reading.doubts import doubt
from sakugen.reading.formats.grid import quoted
from sakugen.reading.tables import vocabulary
from sakugen.reading.tables.table import Table
from sakugen.reading.tables.wording import Meaning, hinted_meaning, normalize, plain_meaning
from sakugen.text import message


def check_legends(table: Table) -> None:
    """Refuse a table whose notes void rows by their colour, or give its hours as hours and minutes."""
    for note in dict.fromkeys(table.header.notes):
        text = normalize(note)
        if vocabulary.FORMATTING.search(text):
            meaning = min(plain_meaning(text), hinted_meaning(text))
            if meaning < (Meaning.MISSING if table.settlements.dated else Meaning.PLANNED):
                _ask(table, note, "doubts.cancelling-note.legend", "doubts.legend_unused")
        if vocabulary.HOURS_DOT_MINUTES.search(text) and _has_fractions_of_hours(table):
            _ask(table, note, "doubts.hours-and-minutes", "doubts.decimal_hours")


def _has_fractions_of_hours(table: Table) -> bool:
    """Return whether a column of hours has a figure with a decimal point, unlike 7:30."""
    return any(
        column.unit == "h"
        and (np.nan_to_num(table.values[name]) % 1 > 0)[table.records].any()
        and "." in table.body.cells[name].take(table.records).joined
        for name, column in table.numbers.items()
    )


def _ask(table: Table, note: str, key: str, answer: str) -> None:
    """Refuse the table until the project says that the note does not bear on it, and then show that."""
    place, label = table.grid.place(table.header.start), message(answer)
    if table.settlements.table_action(note) == "read":
        rows = table.tally(np.flatnonzero(table.records))
        said = finding("note", "doubts.settled.table", place, title=quoted(note), choice=label, rows=rows)
    else:
        (read,) = table.settlements.table_choices(note, "read")
        said = doubt(key, place, [replace(read, label=label)], cell=quoted(note))
    table.errors.findings.append(said)
