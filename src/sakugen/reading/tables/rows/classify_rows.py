"""Telling which rows under a header are records, and which are totals, notes or the header again."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from sakugen.declare.columns import Column, TextColumn, TimeColumn
from sakugen.findings import Finding, error, finding
from sakugen.inputs.log_settings import RowAction
from sakugen.reading.cells.dates import is_date_like
from sakugen.reading.cells.numbers import is_numeric
from sakugen.reading.finding_limits import capped
from sakugen.reading.formats.grid import Cell, Grid, Mask, quoted, shown, union
from sakugen.reading.tables.body import Body
from sakugen.reading.tables.cell_states import Reason
from sakugen.reading.tables.layout.find_header import Header
from sakugen.reading.tables.layout.match_column import Heading, WantedColumn, names_a_column
from sakugen.reading.tables.layout.sections import is_the_title_again
from sakugen.reading.tables.words import vocabulary
from sakugen.reading.tables.words.row_labels import (
    TOTAL_CLUES,
    RowLabels,
    is_example,
    is_note,
    is_total,
    read_labels,
)
from sakugen.reading.tables.words.wording import normalize


@dataclass(frozen=True, eq=False)
class RowKinds:
    """What each row of a body is."""

    records: Mask
    totals: Mask
    """The rows that should be the sum of other rows; not means, nor running totals."""
    remarked: Mask
    """Records whose remark is a total's label."""
    findings: list[Finding]
    left_out: list[tuple[Reason, Mask]]
    """The other rows, by reason. A later entry overrides an earlier one."""
    unsure: Mapping[int, Mask]
    """By column, the records whose name there is like a total's. To count or to drop one could be wrong."""
    labelled: Mapping[int, Mask]
    """By column, the rows that its words leave out as totals, statistics or examples."""


def classify_rows(body: Body, settled: Mapping[int, Mapping[RowAction, Mask]]) -> RowKinds:
    """Tell a body's records from its totals, notes and repeated headers, by their words and blanks.

    `settled` has the project's answers by column. A cell that it counts or skips is no label.
    """
    counted = {
        index: union((rows[action] for action in rows if action in ("count", "skip")), len(body))
        for index, rows in settled.items()
    }
    filled, others = body.filled, body.others
    by_column = _row_labels(body, counted)
    labels = RowLabels.of_all(list(by_column.values()), len(body))
    summaries = labels.totals | labels.statistics | (labels.unsure & ~body.numeric)
    if not body.dated.any() and np.array_equal(labels.totals, body.numeric) and body.numeric.sum() == 1:
        # This is a plan in one row, which is called the total.
        none = np.zeros_like(summaries)
        return RowKinds(body.numeric, none, none, [], [(Reason.NOTE, ~body.numeric)], {}, {})
    labelled = {index: column.totals | column.statistics for index, column in by_column.items()}
    examples = np.zeros(len(body), dtype=bool)
    for index, cells in others.items():
        marked = cells.where(is_example, "例") & body.numeric & ~counted.get(index, np.False_)
        examples |= marked
        labelled[index] |= marked
    summaries |= examples
    with_data = (body.dated | body.numeric) & (filled > 0) & ~summaries
    words_only = (filled > 0) & ~with_data & ~summaries
    headers, findings = _repeated_headers(body, words_only)
    # Words alone are a note if they fill one cell, or stand below the last record, as signatures do.
    inside = np.arange(len(body)) < (np.flatnonzero(with_data)[-1] if with_data.any() else 0)
    records = with_data | (words_only & ~headers & (filled > 1) & (inside | _named_in_full(body)))
    named, name_findings = _names_alone(body, words_only & ~headers & (filled == 1), records)
    records |= named
    findings += [
        *name_findings,
        *_records_outside(body, ~records & ~summaries & ~headers),
        *_records_above(body),
        *capped(
            np.flatnonzero(examples),
            lambda row: finding("note", "reading.taken-for-an-example", body.place(row)),
        ),
    ]
    remarked = records & union((cells.where(is_total, *TOTAL_CLUES) for cells in others.values()), len(body))
    totals = labels.totals & ~labels.statistics
    left_out = [
        (Reason.NOTE, ~records & ~summaries & ~headers),
        (Reason.HEADER, headers),
        (Reason.STATISTIC, summaries & ~totals & ~examples),
        (Reason.TOTAL, totals),
        (Reason.EXAMPLE, examples),
    ]
    unsure = {index: column.unsure & records for index, column in by_column.items() if column.unsure.any()}
    return RowKinds(records, totals, remarked, findings, left_out, unsure, labelled)


def _names_alone(body: Body, alone: Mask, with_data: Mask) -> tuple[Mask, list[Finding]]:
    """Return which rows that hold only a name are records with blanks, and warn of the others.

    Such a row is a record if it stands with the records, and they need no date and no other name.
    """
    names = body.header.required_names
    name_suffices = len(names) == 1 and not body.dated.any()
    records, findings = np.zeros(len(body), dtype=bool), []
    for name in names if alone.any() else ():
        cells = body.cells[name]
        named = alone & ~body.blank[name] & ~cells.where(is_note)
        if name_suffices:
            records = named & _attached(body, with_data | named, with_data)
        else:
            heads_its_rows = with_data[1:] & (cells.codes[1:] == cells.codes[:-1])
            named[:-1] &= ~heads_its_rows
        named[named] = ~cells.take(named).where(partial(_is_no_name, body.header))
        findings += capped(np.flatnonzero(named & ~records), partial(_only_a_name, body, name))
    return records, findings


def _is_no_name(header: Header, cell: Cell) -> bool:
    """Return whether a cell is a further page's title, or labels a sum of money such as the tax."""
    return is_the_title_again({0: cell}, header) or bool(vocabulary.MONEY.search(normalize(cell)))


def _attached(body: Body, filled: Mask, with_data: Mask) -> Mask:
    """Return the rows down to the first gap after the last row that has a date or a number."""
    rows = np.arange(len(body))
    follows = filled & (np.diff(body.grid.rows[body.header.end :], prepend=0) == 1)
    return np.logical_and.accumulate(follows | (rows <= rows[with_data].max(initial=0)))


def _only_a_name(body: Body, name: str, row: int) -> Finding:
    place = body.place(row, body.header.headings[name].spelt)
    return finding("warning", "reading.only-a-name", place, cell=quoted(body.cells[name][row]))


def _named_in_full(body: Body) -> Mask:
    """Return the rows that have every name that a record needs, and no words in place of the row's date.

    A further column of dates, such as a register's day of joining, may hold anything: it is checked later.
    """
    whole = body.filled > 1 + body.dated.any()
    for name, heading in body.header.headings.items():
        column = heading.column
        if isinstance(column, TimeColumn) and (column is column.owner.time or column is column.owner.end):
            whole &= body.blank[name]
        elif isinstance(column, TextColumn) and heading.wanted.required:
            whole &= ~body.blank[name]
    return whole


def _row_labels(body: Body, counted: Mapping[int, Mask]) -> dict[int, RowLabels]:
    """Return, by column, the rows that it labels as totals or statistics. One of its choices is no label."""
    headings, others = body.header.headings, body.others
    numbers = [headings[name].index for name in body.header.numbers]
    names = {heading.index: heading.column for heading in body.header.names.values()}
    declared = {heading.index: body.cells[name] for name, heading in headings.items()}
    leading = {index for index in (*declared, *others) if index < min(numbers, default=0)}
    first = min(names, default=None)
    if not names and not body.dated.any():
        # With neither dates nor names, an undeclared column says what each row is.
        first, leading = min(leading, default=None), {*declared, *others}
    by_column = {}
    for index, cells in {**declared, **others}.items():
        labels = read_labels(
            cells, body.lacking, leads=index in leading or index == first, names_the_row=index == first
        )
        if isinstance(column := names.get(index), TextColumn) and column.choices:
            labels = labels.without(cells.where(partial(_is_choice, column)))
        by_column[index] = labels.without(counted[index]) if index in counted else labels
    return by_column


def _is_choice(column: TextColumn, cell: Cell) -> bool:
    return column.choice(shown(cell)) is not None


def _repeated_headers(body: Body, words_only: Mask) -> tuple[Mask, list[Finding]]:
    """Return the rows that are headers, and refuse those that start a table with other headers."""
    repeated, differs = np.zeros(len(body), dtype=bool), np.zeros(len(body), dtype=bool)
    rows = np.flatnonzero(words_only)
    wanted = [heading.wanted for heading in body.header.headings.values()]
    for name, heading in body.header.headings.items():
        cells = body.cells[name].take(rows)
        same = cells.where(partial(body.header.is_repeated_by, index=heading.index))
        repeated[rows] |= same
        if isinstance(heading.column, Column):
            differs[rows] |= ~same & cells.where(partial(_heads_otherwise, heading, wanted))
    findings = capped(np.flatnonzero(differs), lambda row: error("reading.second-table", body.place(row)))
    return repeated | differs, findings


def _heads_otherwise(heading: Heading, wanted: Sequence[WantedColumn], cell: Cell) -> bool:
    """Return whether a cell names a column, or another unit than this column has."""
    return heading.is_other_unit(cell) or names_a_column(cell, wanted)


def _records_outside(body: Body, unread: Mask) -> list[Finding]:
    """Warn of the rows that are not read, yet have a date and a number somewhere."""
    rows = np.flatnonzero(unread)
    dated, numeric = np.zeros(len(rows), dtype=bool), np.zeros(len(rows), dtype=bool)
    for cells in (cells.take(rows) for cells in (*body.others.values(), *body.cells.values())):
        is_date = cells.where(is_date_like)
        dated |= is_date
        numeric |= ~is_date & cells.where(is_numeric)
    return capped(
        rows[dated & numeric & ~body.dated[rows]], lambda row: row_not_read(body.grid, body.header.end + row)
    )


def _records_above(body: Body) -> list[Finding]:
    """Warn of the rows above the header that have a date and a number."""
    rows = [
        position
        for position, cells in body.grid.filled_rows(range(body.header.start))
        if any(map(is_date_like, cells.values()))
        and any(
            is_numeric(cell) and re.fullmatch(r"[\d.,]+", shown(cell)) and not is_date_like(cell)
            for cell in cells.values()
        )
    ]
    return capped(np.array(rows, dtype=np.intp), lambda position: row_not_read(body.grid, position))


def row_not_read(grid: Grid, position: int) -> Finding:
    """Warn that a row with figures is not read."""
    cells = quoted(" ".join(map(shown, grid.row(position).values())))
    return finding("warning", "reading.row-not-read", grid.place(position), cells=cells)
