"""Dividing a sheet into its main table and the others that are stacked above or below it."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np

from sakugen.reading.cells.dates import is_date_like
from sakugen.reading.cells.lazy_pattern import LazyPattern
from sakugen.reading.formats.grid import Cell, Grid, Mask, Positions, is_blank, shown
from sakugen.reading.tables.layout.find_header import Header
from sakugen.reading.tables.layout.match_column import WantedColumn, names_a_column
from sakugen.reading.tables.words import vocabulary
from sakugen.reading.tables.words.row_labels import is_note
from sakugen.reading.tables.words.wording import Meaning, normalize, title_meaning

_FIGURE = LazyPattern(r"[-+▲△(¥$'=\" ]*\d[-\d\s.,:/~〜年月日時分)\"]*(?:\(.\)|[a-z%]{1,3}\d?|トン)?")
_MOST_ROWS_BETWEEN = 12
"""Of the rows of words between two runs of figures, only so many are looked at, counted from the last."""

Row = dict[int, Cell]


@dataclass(eq=False)
class Section:
    """Rows of a sheet that do not simply belong to its main table."""

    title: str
    """The heading that sets it apart, or its headers. The project settles it by this."""
    position: int
    """The position in the grid of the row with that title."""
    meaning: Meaning
    """VOID, RETURNED or PLANNED if its heading says so."""
    has_header: bool
    """False if its rows stand under the main table's header."""
    headings: str = ""
    """All the words that stand between it and the figures above."""
    spans: list[range] = field(default_factory=list)

    @property
    def positions(self) -> Positions:
        return np.concatenate([np.arange(span.start, span.stop) for span in self.spans])


@dataclass(frozen=True, eq=False)
class Gap:
    """Rows of words that stand between two runs of rows with figures."""

    start: int
    rows: list[tuple[int, Row]]
    following: Row
    """The first row with figures after them."""
    set_off: bool
    """Whether an empty row stands before or among them."""


def gaps_of(grid: Grid) -> Iterator[Gap]:
    """Yield each run of rows with words but no figure or date, if a row with figures follows it."""
    wordy = _without_figures(grid)
    positions = np.flatnonzero(wordy)
    filled = np.zeros(len(wordy), dtype=bool)
    for cells in grid.columns.values():
        filled[positions] |= cells.take(positions).where(shown)
    if not filled.any():
        return
    edges = np.flatnonzero(np.diff(wordy, prepend=False, append=False)).reshape(-1, 2)
    counts = np.concatenate([[0], np.cumsum(filled)])
    has_words, is_followed = counts[edges[:, 1]] > counts[edges[:, 0]], edges[:, 1] < len(wordy)
    for start, end in edges[has_words & is_followed].tolist():
        rows = (start + np.flatnonzero(filled[start:end]))[-_MOST_ROWS_BETWEEN:].tolist()
        set_off = grid.rows[rows[-1]] - grid.rows[max(0, start - 1)] > len(rows)
        yield Gap(start, [(position, grid.row(position)) for position in rows], grid.row(end), bool(set_off))


def _without_figures(grid: Grid) -> Mask:
    """Return the rows that have no figure or date in any column."""
    rows = np.arange(len(grid.rows))
    # The column with the fewest values goes first, and leaves few rows for the others to look at.
    for cells in sorted(
        grid.columns.values(), key=lambda cells: (not is_figure(cells[-1]), len(cells.stored))
    ):
        rows = rows[~cells.take(rows).where_shape(is_figure)]
    wordy = np.zeros(len(grid.rows), dtype=bool)
    wordy[rows] = True
    return wordy


def is_figure(cell: Cell) -> bool:
    """Return whether a cell is a number, a date or a time. A header such as 1号炉 is not."""
    if not isinstance(cell, str):
        return True
    return bool(re.fullmatch(r"\d[-\d.,/: T]*", cell) or _is_written_figure(cell))


@lru_cache(maxsize=1024)
def _is_written_figure(text: str) -> bool:
    return bool(re.search(r"\d", text) and (_FIGURE.fullmatch(normalize(text)) or is_date_like(text)))


def find_sections(
    grid: Grid, header: Header, wanted: Sequence[WantedColumn], *, dated: bool, strict: bool
) -> list[Section]:
    """Return the tables with other headers, and the runs of rows under a heading such as 返品 or 予定.

    With `strict`, any unexplained heading over a repeat of the header sets its rows apart too.
    """
    sections: dict[tuple[str, Meaning], Section] = {}
    current: Section | None = None
    start = 0
    known: dict[object, tuple[int | None, bool]] = {}
    for gap in gaps_of(grid):
        if gap.rows[-1][0] >= header.start and gap.start < header.end:
            header_row, repeats, headings = None, True, []
        else:
            signature = gap.set_off, tuple(gap.following), *(tuple(row.items()) for _, row in gap.rows)
            if signature not in known:
                known[signature] = _header_in(gap, header, wanted)
            header_row, repeats = known[signature]
            headings = [(at, shown(cell)) for at, row in gap.rows for cell in row.values() if len(row) <= 2]
        marked = [(at, text, title_meaning(text)) for at, text in headings if gap.start >= header.end]
        marked = [mark for mark in marked if mark[2].rules_out(dated=dated)]
        if strict and repeats and header_row is None and not marked and gap.start >= header.end:
            marked = [(at, text, Meaning.UNKNOWN) for at, text in _unexplained_heading(gap, header)]
        ends_it = header_row is not None or (repeats and (current is None or current.has_header))
        if current and not current.has_header:
            ends_it |= any(not is_note(text) or not re.match(r"[※*注(]", text) for _, text in headings)
        if not (ends_it or marked):
            continue
        if current:
            current.spans.append(range(start, gap.start))
        current, start = _section(gap, header_row, marked[:1]), gap.start
        if current:
            current = sections.setdefault((current.title, current.meaning), current)
    if current:
        current.spans.append(range(start, len(grid.rows)))
    for section in sections.values():
        # Rows above the header end at it, even where a title with a date hides the gap before it.
        section.spans = [
            range(s.start, min(s.stop, header.start)) if s.start < header.start else s for s in section.spans
        ]
    return [section for section in sections.values() if _is_a_table(grid, header, section)]


def _unexplained_heading(gap: Gap, header: Header) -> list[tuple[int, str]]:
    """Return the heading over a repeated header, unless it is a title again, a period or its rows' name."""
    own = [piece for stack in header.stacks.values() for piece in stack]
    titles = {_words(cell) for cell in (*header.titles, *own)} | {""}
    names = [name for cell in gap.following.values() if not is_figure(cell) and len(name := _words(cell)) > 1]
    lone = [(at, shown(cell)) for at, row in gap.rows[:-1] if len(row) == 1 for cell in row.values()]
    return [
        (at, text)
        for at, text in lone[-1:]
        if _words(text) not in titles
        and not any(name in _words(text) for name in names)
        and not re.search(r"^[※*注]|[:。]|余白|以上", normalize(text))
    ]


def _words(cell: Cell) -> str:
    """Return a title without what changes from page to page."""
    return re.sub(r"[\W\d_]", "", vocabulary.CONTINUATION.sub("", normalize(cell)))


def is_the_title_again(row: Row, header: Header) -> bool:
    """Return whether a row only repeats the titles over the header, as each printed page does."""
    words = set(map(_words, row.values())) - {""}
    return bool(words) and words <= set(map(_words, header.titles))


def _section(gap: Gap, header_row: int | None, marked: list[tuple[int, str, Meaning]]) -> Section | None:
    words = " ".join(shown(cell) for _, row in gap.rows for cell in row.values())
    for position, text, meaning in marked:
        return Section(text, position, meaning, header_row is not None or meaning == Meaning.UNKNOWN, words)
    if header_row is None:
        return None
    position, row = gap.rows[header_row]
    return Section(", ".join(map(shown, row.values())), position, Meaning.UNKNOWN, True, words)


def _header_in(gap: Gap, header: Header, wanted: Sequence[WantedColumn]) -> tuple[int | None, bool]:
    """Return which of a gap's rows heads another table, if any, and whether one repeats the main header."""
    other, repeats = None, False
    for number, (_, row) in enumerate(gap.rows):
        same = [
            header.is_repeated_by(row[h.index], h.index) for h in header.headings.values() if h.index in row
        ]
        if same and all(same) and (len(same) > 1 or len(row) == 1):
            other, repeats = other if len(row) == 1 else None, True
        elif other is None and not repeats and len(row) > 1:
            names = any(same) or any(names_a_column(cell, wanted) for cell in row.values())
            is_title = gap.start >= header.end and is_the_title_again(row, header)
            if (
                not is_title
                and _heads(row, gap.following, header)
                and (names or gap.set_off or number or _cannot_be_a_record(row, header))
            ):
                other = number
    return other, repeats


def _heads(row: Row, following: Row, header: Header) -> bool:
    """Return whether a row of words has a word of its own over nearly each cell of the row with figures."""
    words = {index: shown(cell) for index, cell in row.items() if not is_blank(cell)}
    over_a_number = any(
        is_figure(cell) and not is_date_like(cell) for i, cell in following.items() if i in words
    )
    covers = len(words.keys() & following.keys()) >= min(len(following) - 1, 0.8 * len(following))
    return over_a_number and covers and len(set(words.values())) > 1


def _cannot_be_a_record(row: Row, header: Header) -> bool:
    """Return whether a row has words for a dated log's figures. In an export they may be a logger's."""
    numbers = [header.headings[name] for name in header.numbers]
    return (
        "date" in header.headings
        and all(not heading.wanted.mapped for heading in numbers)
        and any(heading.index in row for heading in numbers)
    )


def _is_a_table(grid: Grid, header: Header, section: Section) -> bool:
    """Return whether a section is a table. Above the header, 契約電力 over 120 is only a title."""
    if section.position > header.start:
        return True
    rows = (grid.row(position) for position in section.positions[:50].tolist())
    return (
        sum(any(map(is_date_like, row.values())) and sum(map(is_figure, row.values())) > 1 for row in rows)
        > 1
    )
