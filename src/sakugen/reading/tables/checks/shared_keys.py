"""Rows of one table that share a day, a slip or a lot, though they are not the same record."""

import numpy as np
import pandas as pd

from sakugen.declare.columns import TextColumn
from sakugen.reading.cells.lazy_pattern import LazyPattern
from sakugen.reading.cells.names import categorical
from sakugen.reading.doubts import doubt
from sakugen.reading.formats.grid import Mask, Positions, quoted, shown
from sakugen.reading.tables.cell_states import Reason
from sakugen.reading.tables.row_errors import WHOLE_ROW
from sakugen.reading.tables.table import Table
from sakugen.reading.tables.words import vocabulary
from sakugen.reading.tables.words.wording import normalize
from sakugen.text import message

_SHORTENED = LazyPattern(r"\d(\.\d+)?e\+\d+")
_ROW_NUMBER = LazyPattern(r"(no|#|№|連番|番号|通番|id)\.?")


def check_shared_keys(table: Table) -> None:
    """Refuse rows with one key that an unread column tells apart, since only one of them would count."""
    key = table.log.key
    if key is None or key.name not in table.values:
        return
    if isinstance(key, TextColumn):
        _extend_keys(table, key.name)
        _refuse_shortened(table, key)
    elif table.settlements.export or not table.settlements.dated:
        return  # a mapping has its own rules for the rows of a day
    if not table.unread():
        return
    column = table.values[key.name]
    keys = (
        np.asarray(column.codes, np.intp)
        if isinstance(key, TextColumn)
        else pd.factorize(column.astype("datetime64[D]"))[0]
    )
    keys = np.where(table.errors.sound, keys, -1)
    rows = np.flatnonzero((keys >= 0) & (np.bincount(keys + 1)[keys + 1] > 1))
    telling = (
        [(index, _told_apart(table, index, keys, rows)) for index in table.unread()] if len(rows) else []
    )
    for index, differing in sorted(telling, key=lambda pair: -pair[1].sum())[:1]:
        if table.column_action(index) == "ignore":
            table.note_column(index, "ignore")
        elif differing.any():
            _refuse(table, index, differing, key.name)


def _told_apart(table: Table, index: int, keys: Positions, rows: Positions) -> Mask:
    """Return those of the rows whose cell in a column differs from that of the first row with their key."""
    differing = np.zeros(len(keys), dtype=bool)
    if not _ROW_NUMBER.fullmatch(table.header_words(index)):  # a row that is typed twice has two
        codes = table.column(index).codes
        first = np.zeros(keys.max() + 1, np.intp)
        first[keys[rows[::-1]]] = rows[::-1]
        differing[rows] = codes[rows] != codes[first[keys[rows]]]
        if vocabulary.REMARKS.search(table.header_words(index)):
            filled = table.column(index).where(shown)
            differing[rows] &= filled[rows] & filled[first[keys[rows]]]
    return differing


def _refuse(table: Table, index: int, rows: Mask, name: str) -> None:
    heading = table.header.headings[name]
    if name == "date":
        choices = [table.mapping_choice(message("doubts.add_rows"), {("add_rows",): True})]
    else:
        choices = table.column_choices(index, "key", name=heading.spelt)
    choices += table.column_choices(index, "ignore")
    positions = np.flatnonzero(table.errors.rule_out(rows, WHOLE_ROW))
    table.errors.findings.append(
        doubt(
            "reading.conflicting-rows.told-apart",
            table.place(positions[0], index),
            choices,
            name=heading.spelt,
            cell=quoted(table.column(heading.index)[positions[0]]),
            rows=table.tally(positions),
        )
    )


def _extend_keys(table: Table, name: str) -> None:
    """Add to each key its row's cell in the columns that the project has declared to be part of it."""
    if (returns := table.records & table.errors.subtracted).any():
        # A return may bear the slip of the load that it undoes, and is no repeat of that row.
        table.values[name] = _with_suffix(table.values[name], returns, ["-"] * int(returns.sum()))
    for index in table.unread():
        if table.column_action(index) == "key":
            cells = table.column(index)
            rows = table.records & cells.where(shown)
            table.values[name] = _with_suffix(
                table.values[name], rows, [shown(cells[row]) for row in np.flatnonzero(rows).tolist()]
            )
            table.column_reasons[index] = Reason.QUALIFIER
            table.note_column(index, "key", table.spelt(name))


def _with_suffix(keys: "pd.Categorical[str]", rows: Mask, suffixes: list[str]) -> "pd.Categorical[str]":
    """Return a column of keys in which each of these rows has its suffix after its key, if it has a key."""
    codes, names = np.array(keys.codes, dtype=np.intp), keys.categories.tolist()
    for row, suffix in zip(np.flatnonzero(rows).tolist(), suffixes, strict=True):
        if codes[row] >= 0:
            names.append(f"{names[codes[row]]} ({suffix})")
            codes[row] = len(names) - 1
    return categorical(codes, names).remove_unused_categories()


def _refuse_shortened(table: Table, key: TextColumn) -> None:
    """Refuse keys that a spreadsheet has cut to 2.02506E+11, since different ones then look alike."""
    index = table.index(key.name)
    cells = table.body.cells[key.name]
    rows = table.records & cells.where(lambda cell: _SHORTENED.fullmatch(normalize(cell)), "e+")
    if len(positions := np.flatnonzero(table.errors.rule_out(rows, key.name))):
        place, cell = table.place(positions[0], index), quoted(cells[positions[0]])
        choices = table.column_choices(index, "ignore") if key.optional else []
        table.errors.findings.append(doubt("doubts.shortened-key", place, choices, cell=cell))
