"""Words above, under and in the header of a table that could change its figures, and that nothing reads."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from sakugen.reading.formats.grid import Mask, quoted
from sakugen.reading.tables.checks.legends import notes_around
from sakugen.reading.tables.table import MOST_QUOTED, Table
from sakugen.reading.tables.words import vocabulary
from sakugen.reading.tables.words.note_wording import could_change_figures, qualifies_figures
from sakugen.reading.tables.words.wording import normalize
from sakugen.text import listing, message


def warn_of_notes(table: Table, counted: Mask) -> None:
    """Raise one warning that quotes the notes in doubt. All of the table's rows are at stake."""
    notes = [
        note
        for note in notes_around(table)
        if could_change_figures(normalize(note)) or _denies_a_load(table, counted, normalize(note))
    ]
    notes += [words for words in _in_the_header(table) if qualifies_figures(normalize(words))]
    if not notes:
        return
    said = [found.message.en for found in table.errors.findings]
    notes = [
        note
        for note in dict.fromkeys(notes)
        if note not in table.explained_notes
        and not (any(quoted(note) in text for text in said) or _is_understood(note))
    ]
    label = message("doubts.changes_nothing")
    rows, unsettled = np.flatnonzero(counted), []
    for note in notes:
        if table.settlements.table_action(note) == "read":
            table.pass_over_note(note, label, counted)
        else:
            unsettled.append(note)
    if first := unsettled[:MOST_QUOTED]:
        choices = [
            replace(option, label=message("doubts.of_note", note=quoted(note), choice=label))
            for note in first
            for option in table.settlements.table_choices(note, "read")
        ]
        table.warn_of_rows(
            "doubts.unexplained", table.note_place(first[0]), rows, choices, cells=listing(map(quoted, first))
        )


def _in_the_header(table: Table) -> Iterator[str]:
    """Yield the sheet's name, what stands over the figures, and headers with nothing under them."""
    yield table.grid.sheet or ""
    for name, heading in table.header.headings.items():
        if not heading.wanted.mapped and not (name in table.numbers and heading.extra_words):
            for piece in table.header.context(heading.index):
                if not any(normalize(known) in normalize(piece) for known in heading.wanted.names):
                    yield piece
            yield from heading.extra_words
    for index, cells in table.body.others.items():
        if len(cells.stored) == 1 and cells.blanks.all() and re.match(r"[※*注(]", table.header.text(index)):
            yield table.header.text(index)


def _denies_a_load(table: Table, counted: Mask, text: str) -> bool:
    """Return whether a note says that nothing was done on a day which has a load."""
    if not (table.only_earns and "date" in table.body.cells and re.search("なし|無し|休", text)):
        return False
    named = {f"{month:0>2}-{day:0>2}" for month, day in re.findall(r"(\d\d?)[/月](\d\d?)(?![\d/])", text)}
    if not named or re.search(vocabulary.PLAINLY_RETURNED, text):
        return False
    days = np.unique(table.values["date"][counted].astype("datetime64[D]"))
    return any(str(day)[5:] in named for day in days)


def _is_understood(note: str) -> bool:
    """Return whether a note gives a multiplier, which has its own check, or only a total or a target."""
    text = normalize(note)
    if vocabulary.MULTIPLIER.search(text):
        return True
    return bool(vocabulary.HEADLINE_FIGURE.fullmatch(text)) and not vocabulary.QUALIFIES.search(text)
