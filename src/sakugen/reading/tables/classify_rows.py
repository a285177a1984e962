"""Which rows under a header are records, and which are totals, notes or the header again."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import NDArray

from sakugen.declare.logs import Column, TextColumn, TimeColumn
from sakugen.findings import Finding, Place, error, finding
from sakugen.reading.cells.dates import is_date_like
from sakugen.reading.cells.names import bare
from sakugen.reading.cells.numbers import is_numeric
from sakugen.reading.finding_limits import capped
from sakugen.reading.formats.grid import Cell, Cells, Grid, Mask, quoted, shown
from sakugen.reading.tables.find_header import Header
from sakugen.reading.tables.match_column import CLOCK, Heading, Wanted, names_a_column
from sakugen.reading.tables.row_labels import (
    TOTAL_CLUES,
    Labelled,
    is_example,
    is_note,
    is_total,
    read_labels,
)


@dataclass(frozen=True, eq=False)
class Body:
    """The rows under the header, by declared column."""

    grid: Grid
    header: Header
    cells: Mapping[str, Cells]
    blank: Mapping[str, Mask]
    filled: NDArray[np.int8]
    """How many of a row's cells hold something of their own, which a merged cell does in its first row."""
    dated: Mask
    """The date or year is meant as one."""
    numeric: Mask
    """Some number is meant as one."""

    def __len__(self) -> int:
        return len(self.dated)

    def place(self, row: int, header: str | None = None) -> Place:
        return self.grid.place(self.header.end + row, header)

    def others(self) -> dict[int, Cells]:
        declared = {heading.index for heading in self.header.headings.values()}
        return {
            index: self.header.below(self.grid, index) for index in self.grid.columns if index not in declared
        }


@dataclass(frozen=True, eq=False)
class Kinds:
    records: Mask
    totals: Mask
    """Those that should be the sum of other rows; not means, nor running totals."""
    remarked: Mask
    """Records whose remark is a total's label."""
    findings: list[Finding]


def sort_rows(body: Body) -> Kinds:
    filled = body.filled
    others = body.others()
    labelled = _labelled(body, others)
    summaries = labelled.totals | labelled.statistics | labelled.unsure
    if not body.dated.any() and np.array_equal(labelled.totals, body.numeric) and body.numeric.sum() == 1:
        none = np.zeros_like(summaries)
        return Kinds(body.numeric, none, none, [])  # a plan in one row, called the total
    examples = _marked(others, len(body), is_example, "例") & body.numeric
    summaries |= examples
    solid = (body.dated | body.numeric) & (filled > 0) & ~summaries
    wordy = (filled > 0) & ~solid & ~summaries
    headers, findings = _headers_again(body, wordy)
    # Words alone are a note if they fill one cell, or stand below the last record, as signatures do.
    inside = np.arange(len(body)) < (np.flatnonzero(solid)[-1] if solid.any() else 0)
    records = solid | (wordy & ~headers & (filled > 1) & (inside | _named_in_full(body)))
    named, about_names = _names_alone(body, wordy & ~headers & (filled == 1), solid)
    records |= named
    findings += [
        *about_names,
        *capped(np.flatnonzero(labelled.unsure & body.numeric), partial(_unsure, body)),
        *_strays(body, others, ~records & ~summaries & ~headers),
        *_above(body),
        *capped(
            np.flatnonzero(examples),
            lambda row: finding("note", "reading.taken-for-an-example", body.place(row)),
        ),
    ]
    remarked = records & _marked(others, len(body), is_total, *TOTAL_CLUES)
    return Kinds(records, labelled.totals & ~labelled.statistics, remarked, findings)


def _marked(columns: Mapping[int, Cells], rows: int, test: Callable[[Cell], object], *clues: str) -> Mask:
    marked = np.zeros(rows, dtype=bool)
    for cells in columns.values():
        marked |= cells.where(test, *clues)
    return marked


def _names_alone(body: Body, alone: Mask, solid: Mask) -> tuple[Mask, list[Finding]]:
    """A name is a record with blanks, if it stands with the records and they need no date or other name."""
    required = {name: h for name, h in body.header.headings.items() if h.wanted.required}
    names = [name for name, h in required.items() if isinstance(h.wanted.column, TextColumn)]
    whole = len(names) == 1 and not body.dated.any()
    records, findings = np.zeros(len(body), dtype=bool), []
    for name in names if alone.any() else ():
        cells = body.cells[name]
        own = alone & ~body.blank[name] & ~cells.where(is_note)
        if whole:
            records = own & _attached(body, solid | own, solid)
        else:
            own[:-1] &= ~(solid[1:] & (cells.codes[1:] == cells.codes[:-1]))  # the heading of its own rows
        findings += capped(np.flatnonzero(own & ~records), partial(_only_a_name, body, name))
    return records, findings


def _attached(body: Body, filled: Mask, solid: Mask) -> Mask:
    """The rows down to the first gap after the last `solid` one."""
    rows = np.arange(len(body))
    follows = filled & (np.diff(body.grid.rows[body.header.end :], prepend=0) == 1)
    return np.logical_and.accumulate(follows | (rows <= rows[solid].max(initial=0)))


def _only_a_name(body: Body, name: str, row: int) -> Finding:
    place = body.place(row, body.header.headings[name].spelt)
    return finding("warning", "reading.only-a-name", place, cell=quoted(body.cells[name][row]))


def _named_in_full(body: Body) -> Mask:
    """Rows that have every name a record needs, and no words in place of a date."""
    whole = body.filled > 1 + body.dated.any()
    for name, heading in body.header.headings.items():
        if isinstance(heading.wanted.column, TimeColumn):
            whole &= body.blank[name]
        elif isinstance(heading.wanted.column, TextColumn) and heading.wanted.required:
            whole &= ~body.blank[name]
    return whole


def _labelled(body: Body, others: Mapping[int, Cells]) -> Labelled:
    headings = body.header.headings
    numbers = [h.index for h in headings.values() if isinstance(h.wanted.column, Column)]
    names = {h.index: name for name, h in headings.items() if isinstance(h.wanted.column, TextColumn)}
    lacking = ~body.dated if body.dated.any() else np.zeros(len(body), dtype=bool)
    for name in names.values():
        lacking |= body.blank[name] & headings[name].wanted.required
    if CLOCK in headings:
        lacking |= ~body.cells[CLOCK].where(lambda cell: re.search(r"\d", shown(cell)))
    declared = {h.index: body.cells[name] for name, h in headings.items()}
    leading = {index for index in (*declared, *others) if index < min(numbers, default=0)}
    first = min(names, default=None)
    if not names and not body.dated.any():
        # With neither dates nor names, an undeclared column says what each row is.
        first, leading = min(leading, default=None), {*declared, *others}
    found = [
        read_labels(cells, lacking, leads=index in leading or index == first, names_the_row=index == first)
        for index, cells in {**declared, **others}.items()
    ]
    return Labelled.of_all(found, len(body))


def _unsure(body: Body, row: int) -> Finding:
    position = body.header.end + row
    return error("reading.total-or-record", body.grid.place(position), cells=_whole_row(body.grid, position))


def _whole_row(grid: Grid, position: int) -> str:
    return quoted(" ".join(map(shown, grid.row(position).values())))


def _headers_again(body: Body, wordy: Mask) -> tuple[Mask, list[Finding]]:
    """A header that each printed page repeats is passed over. One that differs starts another table."""
    again, differs = np.zeros(len(body), dtype=bool), np.zeros(len(body), dtype=bool)
    rows = np.flatnonzero(wordy)
    wanted = [heading.wanted for heading in body.header.headings.values()]
    for name, heading in body.header.headings.items():
        cells = body.cells[name].take(rows)
        same = cells.where(partial(_is_among, body.header.stacks.get(heading.index, [])))
        again[rows] |= same
        if isinstance(heading.wanted.column, Column):
            differs[rows] |= ~same & cells.where(partial(_heads_otherwise, heading, wanted))
    found = capped(np.flatnonzero(differs), lambda row: error("reading.second-table", body.place(row)))
    return again | differs, found


def _is_among(stack: Sequence[str], cell: Cell) -> bool:
    return bool(shown(cell)) and bare(shown(cell)) in map(bare, stack)


def _heads_otherwise(heading: Heading, wanted: Sequence[Wanted], cell: Cell) -> bool:
    """Whether a cell names a column, or another unit than this column has."""
    return heading.is_other_unit(cell) or names_a_column(cell, wanted)


def _strays(body: Body, others: Mapping[int, Cells], unread: Mask) -> list[Finding]:
    """Rows that are not read, yet have a date and a number somewhere."""
    rows = np.flatnonzero(unread)
    dated, numeric = np.zeros(len(rows), dtype=bool), np.zeros(len(rows), dtype=bool)
    for cells in (cells.take(rows) for cells in (*others.values(), *body.cells.values())):
        is_date = cells.where(is_date_like)
        dated |= is_date
        numeric |= ~is_date & cells.where(is_numeric)
    return capped(
        rows[dated & numeric & ~body.dated[rows]], lambda row: _not_read(body.grid, body.header.end + row)
    )


def _above(body: Body) -> list[Finding]:
    rows = [
        position
        for position, cells in body.grid.filled_rows(range(body.header.start))
        if any(map(is_date_like, cells.values()))
        and any(
            is_numeric(cell) and re.fullmatch(r"[\d.,]+", shown(cell)) and not is_date_like(cell)
            for cell in cells.values()
        )
    ]
    return capped(np.array(rows, dtype=np.intp), lambda position: _not_read(body.grid, position))


def _not_read(grid: Grid, position: int) -> Finding:
    return finding("warning", "reading.row-not-read", grid.place(position), cells=_whole_row(grid, position))
