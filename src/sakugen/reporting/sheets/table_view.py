"""The rows and columns of a sheet that a page shows, each cell with its state and reason."""

from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from sakugen.findings import Place
from sakugen.hashing import sha256
from sakugen.reading.cells.numbers import is_numeric
from sakugen.reading.formats.grid import Grid, letter, shown
from sakugen.reading.tables.cell_states import Reason
from sakugen.reading.tables.description import DescribedColumn, SheetDescription
from sakugen.text import EMPTY, Text, message, unit_in_words

MOST_COLUMNS = 60
"""A day's 48 half-hours fit, with their date and totals."""
_LEADING_ROWS = 8
_NEIGHBOURS = 2
_LONGEST_CELL = 120


@dataclass(frozen=True)
class Meaning:
    """What a column is read as, or why it is not read."""

    state: str
    text: Text


@dataclass(frozen=True)
class CellView:
    """One cell. An empty one has no state, nor has any cell of a sheet that is shown as it came."""

    text: str = ""
    state: str = ""
    reason: Text = EMPTY
    is_header: bool = False
    meaning: Meaning | None = None
    """Set on a header that does not stand above its figures, or that shares its column with another."""

    @property
    def is_number(self) -> bool:
        return is_numeric(self.text)


@dataclass(frozen=True)
class RowView:
    """One row, with the state that matters most among its cells."""

    number: int
    anchor: str
    cells: Mapping[int, CellView]
    state: str = ""
    note: Text = EMPTY
    """Why it is not simply counted."""
    has_warning: bool = False


@dataclass(frozen=True)
class ColumnView:
    """One column."""

    index: int
    letters: str
    meaning: Meaning | None = None


@dataclass(frozen=True)
class Gap:
    """Rows or columns that are left off the page."""

    text: Text


@dataclass(frozen=True)
class TableView:
    """The part of a sheet that a page shows."""

    columns: Sequence[ColumnView | Gap]
    rows: Sequence[RowView | Gap]


def anchor_of(place: Place) -> str:
    """Return the id that a page gives to a sheet, or to the row that the place names."""
    sheet = "sheet-" + sha256(repr((place.file, place.sheet or None)).encode())[:10]
    return f"{sheet}-{place.row}" if place.row else sheet


def plain_table(grid: Grid, header_row: int, most_rows: int = 12) -> TableView:
    """Return the rows around a header as they came, with nothing marked but that header."""
    start = max(0, int(np.searchsorted(grid.rows, header_row)) - most_rows // 2)
    rows = []
    for position, cells in grid.filled_rows(range(start, min(start + most_rows, len(grid.rows)))):
        number = int(grid.rows[position])
        views = {
            index: CellView(_cut(shown(cell)), is_header=number == header_row)
            for index, cell in cells.items()
        }
        rows.append(RowView(number, anchor_of(grid.place(position)), views))
    shown_rows = grid.rows[start : start + most_rows].tolist()
    return TableView(_columns(grid, rows, (), {}), _with_gaps(grid, shown_rows, rows))


def marked_table(sheet: SheetDescription, most_rows: int, places: Collection[Place]) -> TableView:
    """Return a sheet with the state of each cell. Of a long one, only the rows that matter are kept.

    `places` are rows that must be among them, such as those of findings about several files.
    """
    grid = sheet.grid
    below_header = int(np.searchsorted(grid.rows, max(sheet.header_rows, default=0)))
    numbers = {*sheet.excerpt(most_rows, _NEIGHBOURS), *grid.rows[below_header:][:_LEADING_ROWS].tolist()}
    for position in np.searchsorted(grid.rows, [place.row for place in places if place.row]).tolist():
        numbers.update(grid.rows[max(0, position - _NEIGHBOURS) : position + _NEIGHBOURS + 1].tolist())

    headers_in = Counter(column.column for column in sheet.columns)
    above = {column.column: column for column in sheet.columns if headers_in[column.column] == 1}
    inside = {(column.row, column.column): column for column in sheet.columns if column.column not in above}
    warned = {f.place.row for f in sheet.findings if f.place and f.severity == "warning"}
    rows = [
        _marked_row(sheet, number, inside, has_warning=number in warned)
        for number in sorted(numbers)
        if sheet.row(number)
    ]
    # Where one column alone is unlike the others, as a doubt is, it must be seen however wide the sheet.
    states = Counter((row.number, cell.state) for row in rows for cell in row.cells.values())
    notable = [
        index
        for wanted in ("doubt", "counted")
        for row in rows
        for index, cell in row.cells.items()
        if cell.state == wanted and states[row.number, wanted] <= MOST_COLUMNS // 2
    ]
    meanings = {index: _meaning(column) for index, column in above.items()}
    return TableView(_columns(grid, rows, notable, meanings), _with_gaps(grid, numbers, rows))


def _meaning(column: DescribedColumn) -> Meaning:
    title = message("sheets.time") if column.name == "time" else column.title
    if title is None:
        return Meaning(column.reason.state, column.reason.label)
    text = message("sheets.with_unit", title=title, unit=unit_in_words(column.unit)) if column.unit else title
    return Meaning(column.reason.state, text)


def _marked_row(
    sheet: SheetDescription,
    number: int,
    headers: Mapping[tuple[int, int], DescribedColumn],
    *,
    has_warning: bool,
) -> RowView:
    described = sheet.row(number)
    cells = {
        index: CellView(
            _cut(cell.text),
            cell.reason.state,
            cell.reason.label,
            cell.reason is Reason.HEADER,
            _meaning(headers[number, index]) if (number, index) in headers else None,
        )
        for index, cell in described.items()
    }
    reasons = [reason for reason, _ in Counter(cell.reason for cell in described.values()).most_common()]
    state = next(state for state in ("doubt", "counted", "passed") if any(r.state == state for r in reasons))
    ordinary = (Reason.RECORD, Reason.QUALIFIER, Reason.OTHER_COLUMN)
    telling = [reason for reason in reasons if reason not in ordinary]
    if state == "doubt":
        telling = sorted(
            (r for r in telling if r.state == state), key=lambda reason: reason is Reason.HELD_BACK
        )
    elif state == "counted" or {Reason.HEADER, Reason.OTHER_COLUMN} <= set(reasons):
        # Its name at the side of a turned table is a header, and says nothing of the row.
        telling = [reason for reason in telling if reason not in (Reason.HEADER, Reason.TITLE, Reason.NOTE)]
    anchor = anchor_of(Place(sheet.grid.file, sheet.grid.sheet, number))
    return RowView(number, anchor, cells, state, telling[0].label if telling else EMPTY, has_warning)


def _cut(text: str) -> str:
    return text if len(text) <= _LONGEST_CELL else f"{text[:_LONGEST_CELL]}…"


def _columns(
    grid: Grid, rows: Sequence[RowView], notable: Iterable[int], meanings: Mapping[int, Meaning]
) -> list[ColumnView | Gap]:
    """Return the columns to show. Of too many, the notable ones are kept, and then those at either end."""
    used = sorted({index for row in rows for index in row.cells} | meanings.keys() & grid.columns.keys())
    preferred = dict.fromkeys([*used[:5], *used[-2:], *notable, *used])
    kept = set(list(preferred)[:MOST_COLUMNS])
    columns: list[ColumnView | Gap] = []
    for before, position in pairwise([-1, *(at for at, index in enumerate(used) if index in kept)]):
        if position > before + 1:
            first, last = letter(used[before + 1]), letter(used[position - 1])
            columns.append(Gap(message("sheets.columns_left_off", first=first, last=last)))
        columns.append(ColumnView(used[position], letter(used[position]), meanings.get(used[position])))
    return columns


def _with_gaps(grid: Grid, numbers: Collection[int], rows: Sequence[RowView]) -> list[RowView | Gap]:
    """Return the rows in order, with a gap wherever the sheet has rows that are not among `numbers`."""
    by_number = {row.number: row for row in rows}

    def parts() -> Iterator[RowView | Gap]:
        positions = np.searchsorted(grid.rows, sorted(numbers)).tolist()
        for before, position in pairwise([-1, *positions, len(grid.rows)]):
            if position > before + 1:
                first, last = (f"{grid.rows[at]:,}" for at in (before + 1, position - 1))
                key = "sheets.rows_left_off" if first != last else "sheets.row_left_off"
                yield Gap(message(key, first=first, last=last))
            if position < len(grid.rows) and (row := by_number.get(int(grid.rows[position]))):
                yield row

    return list(parts())
