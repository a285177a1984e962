"""Notes that say how a table is written, where its cells alone would be read otherwise."""

import re
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from sakugen.findings import Severity
from sakugen.reading.cells.lazy_pattern import LazyPattern
from sakugen.reading.cells.numbers import is_numeric
from sakugen.reading.doubts import doubt
from sakugen.reading.formats.grid import Cell, quoted, shown, union
from sakugen.reading.tables.cell_states import Reason
from sakugen.reading.tables.table import Table
from sakugen.reading.tables.words import vocabulary
from sakugen.reading.tables.words.note_wording import corrects_figures, qualifies_figures
from sakugen.reading.tables.words.wording import Meaning, hinted_meaning, normalize, plain_meaning
from sakugen.text import message

_NOTE_MARK = LazyPattern(r"(?:(?:注|凡例)\W?|[※*](?=[★☆◆◇●▲△#†]))?([※*★☆◆◇●▲△#†]\d?(?!\d))")


def check_legends(table: Table) -> None:
    """Refuse a table whose notes void rows or correct figures, or whose hours are hours and minutes."""
    hours_are_noted = False
    for note in dict.fromkeys(table.header.notes):
        text = normalize(note)
        if vocabulary.FORMATTING.search(text):
            is_void = _meaning(note).rules_out(dated=table.settlements.dated)
            if is_void or (table.only_earns and qualifies_figures(text)):
                _ask(table, note, "doubts.cancelling-note.legend", "doubts.legend_unused")
        if vocabulary.HOURS_DOT_MINUTES.search(text) and _has_fractions_of_hours(table):
            _ask(table, note, "doubts.hours-and-minutes", "doubts.decimal_hours")
            hours_are_noted = True
        if table.only_earns and (mark := _NOTE_MARK.match(text)):
            _check_marked_rows(table, note, mark[1])
    if table.settlements.dated:
        _check_corrections(table)
    for name in table.numbers if table.settlements.dated and not hours_are_noted else ():
        if _looks_like_minutes(table, name):
            spelt = table.spelt(name)
            _ask(table, spelt, "doubts.hours-and-minutes.figures", "doubts.decimal_hours")


def _meaning(note: str) -> Meaning:
    return min(plain_meaning(normalize(note)), hinted_meaning(normalize(note)))


def notes_around(table: Table) -> Iterator[str]:
    """Yield the titles and notes, each with the figures after it, and the remarks beside totals."""
    grid, end = table.grid, table.header.end
    settled = union(map(table.is_settled, table.settled), len(table.body))
    notes = end + np.flatnonzero(table.errors.left_out_as(Reason.NOTE) & ~settled)
    codes = np.array([cells.codes[notes] for cells in grid.columns.values()])
    distinct = np.sort(np.unique(codes, axis=1, return_index=True)[1]) if len(notes) else notes
    for position in (*range(table.header.start), *notes[distinct]):
        phrases: list[str] = []
        for cell in grid.row(position).values():
            if phrases and (is_numeric(cell) or shown(cell).startswith("×")):
                phrases[-1] += f" {shown(cell)}"
            elif not is_numeric(cell):
                phrases.append(shown(cell))
        yield from phrases
    sums = table.errors.left_out_as(Reason.TOTAL) | table.errors.left_out_as(Reason.STATISTIC)
    for cells in table.body.others.values() if sums.any() else ():
        yield from (shown(cell) for cell in cells.take(sums).values if not is_numeric(cell))
    numbers = table.errors.numbers(np.flatnonzero(table.records))
    for (row, _), comment in grid.markup.comments.items():
        if row not in numbers:
            yield comment


def _check_corrections(table: Table) -> None:
    """Refuse a note of an amount that the figures include or lack, and a header that names only a share."""
    notes = (*notes_around(table), *table.grid.markup.comments.values())
    headers = (table.spelt(name) for name in table.numbers if not table.only_earns)
    for words in (
        *(note for note in notes if corrects_figures(normalize(note))),
        *(header for header in headers if vocabulary.ONE_OF_SEVERAL.search(normalize(header))),
    ):
        if words not in table.explained_notes:
            _ask(table, words, "doubts.unexplained.correction", "doubts.changes_nothing")


def _check_marked_rows(table: Table, note: str, mark: str) -> None:
    """Show the loads that carry a note's mark, and refuse them if the note voids, returns or plans them."""
    severity: Severity = "error" if _meaning(note).rules_out(dated=True) else "warning"
    for index in table.grid.columns:
        rows = table.column(index).where(partial(_carries, mark, index in table.body.others), mark[0], "＊")
        if (rows & table.is_settled(index)).any():
            table.explained_notes.add(note)
        rows &= table.records & ~table.is_settled(index) & ~table.errors.subtracted
        if rows.any() and not np.array_equal(rows, table.records):
            rows &= table.has_figures()
            table.explained_notes.add(note)
            table.report_rows(severity, "doubts.unknown-kind.marked", index, rows, ("skip", "count"))


def _carries(mark: str, is_remark: bool, cell: Cell) -> bool:
    """Return whether a cell refers to a note. A remark that only begins with the mark is a note itself."""
    text = normalize(cell).rstrip(")")
    return text.endswith(mark) or (not is_remark and bool(re.match(rf"{re.escape(mark)}\D", text)))


def _looks_like_minutes(table: Table, name: str) -> bool:
    """Return whether the decimals of some hours are only .15, .30 and .45, or are many and all below .60."""
    if table.numbers[name].unit != "h" or table.header.headings[name].unit not in (None, "h"):
        return False
    decimals = np.round(np.nan_to_num(table.values[name][table.records]) % 1 * 100, 6)
    decimals = decimals[decimals > 0]
    if len(decimals) < 3 or decimals.max() >= 60 or (decimals % 5).any():
        return False
    written = table.body.cells[name].take(table.records).joined
    is_telling = not (decimals % 15).any() or (len(decimals) >= 12 and len(np.unique(decimals)) > 2)
    return is_telling and "." in written and ":" not in written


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
    label = message(answer)
    table.explained_notes.add(note)
    if table.settlements.table_action(note) == "read":
        table.pass_over_note(note, label, table.records)
    else:
        (read,) = table.settlements.table_choices(note, "read")
        choices = [replace(read, label=label)]
        table.errors.findings.append(doubt(key, table.note_place(note), choices, cell=quoted(note)))
