"""What a workbook says of its rows beside their values: by a colour or a font, a comment, or hiding them."""

import numpy as np

from sakugen.reading.formats.grid import Mask, Positions, quoted
from sakugen.reading.tables.table import MOST_QUOTED, Table
from sakugen.reading.tables.values.date_column import weekdays_of
from sakugen.reading.tables.words import vocabulary
from sakugen.reading.tables.words.note_wording import is_routine, qualifies_figures
from sakugen.reading.tables.words.wording import normalize
from sakugen.text import listing


def warn_of_markup(table: Table, counted: Mask) -> None:
    """Raise one warning each for the counted rows that are hidden, look unlike the rest or have comments."""
    markup = table.grid.markup
    if not (markup.looks or markup.comments or markup.hidden_rows or markup.hidden_columns):
        return
    rows = np.flatnonzero(counted)
    hidden, unlike = np.zeros((2, len(rows)), dtype=bool)
    commented: dict[int, list[str]] = {}
    figures = {table.index(name) for name in table.numbers}
    for index in table.grid.columns:
        numbers, columns = table.grid.addresses(index)[:, table.header.end + rows]
        if index in figures:
            hidden |= np.isin(numbers, markup.hidden_rows) | np.isin(columns, markup.hidden_columns)
        if not (markup.looks or markup.comments):
            continue
        for at in np.flatnonzero(np.isin(numbers, [number for number, _ in markup.comments])):
            if (comment := markup.comments.get((numbers[at], columns[at]))) and _is_telling(table, comment):
                commented.setdefault(int(rows[at]), []).append(comment)
        header = table.header_words(index)
        is_incidental = index in table.body.others and vocabulary.INCIDENTAL.search(header)
        if not is_incidental and np.diff(looks := markup.looks_at(numbers, columns)).any():
            cells = table.header.below(table.grid, index)
            filled = ~cells.blanks[cells.codes[rows]]
            unlike[filled] |= _stand_out(table, index, looks[filled], rows[filled])
    for key, marked in (("doubts.unexplained.hidden", hidden), ("doubts.unexplained.look", unlike)):
        if marked.any():
            table.warn_of_rows(key, table.body.place(rows[marked][0]), rows[marked])
    if commented:
        rows = np.array(sorted(commented))
        texts = [*dict.fromkeys(quoted(comment) for row in sorted(commented) for comment in commented[row])]
        place = table.body.place(rows[0])
        table.warn_of_rows("doubts.unexplained.comment", place, rows, cells=listing(texts[:MOST_QUOTED]))


def _is_telling(table: Table, comment: str) -> bool:
    text = normalize(comment)
    telling = qualifies_figures(text) or not is_routine(text.rpartition(":\n")[2], load=table.only_earns)
    return telling and comment not in table.explained_notes


def _stand_out(table: Table, index: int, looks: Positions, rows: Positions) -> Mask:
    """Return the cells of a column that look unlike most, unless they are stripes or mark the weekends."""
    unlike: Mask = looks != np.bincount(looks, minlength=1).argmax()
    if not unlike.any():
        return unlike
    is_striped = any(
        len(looks) > 3 and len(np.unique(looks[odd])) == len(np.unique(looks[~odd])) == 1
        for odd in (rows % 2 == 1, np.arange(len(rows)) % 2 == 1)
    )
    return unlike & (not is_striped and not _marks_weekends(table, index, looks, rows))


def _marks_weekends(table: Table, index: int, looks: Positions, rows: Positions) -> bool:
    """Return whether all Sundays, and perhaps all Saturdays, have a look that no weekday has.

    In the column of dates, public holidays may share it.
    """
    if (date := table.header.headings.get("date")) is None:
        return False
    weekdays = weekdays_of(table.values["date"][rows])
    working, weekend = looks[weekdays < 5], [np.unique(looks[weekdays == day]) for day in (5, 6)]
    if not len(working) or any(len(day) > 1 for day in weekend):
        return False
    usual = np.bincount(working).argmax()
    marks = np.setdiff1d(np.concatenate(weekend), [usual])
    return bool(len(marks)) and bool(np.isin(working, [usual, *(marks if index == date.index else ())]).all())
