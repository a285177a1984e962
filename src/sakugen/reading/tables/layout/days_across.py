"""Turning a table whose days run across the columns, or that is folded side by side, into one of rows."""

import re
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from sakugen.declare.columns import Column
from sakugen.reading.cells.dates import is_date_like
from sakugen.reading.cells.lazy_pattern import LazyPattern
from sakugen.reading.formats.grid import Cell, Grid, Positions, is_blank, shown
from sakugen.reading.formats.reshape import filled_down, gather
from sakugen.reading.tables.layout.find_header import HEADER_WITHIN, Header
from sakugen.reading.tables.layout.match_column import WantedColumn, names_a_column
from sakugen.reading.tables.words import vocabulary
from sakugen.reading.tables.words.row_labels import is_total
from sakugen.reading.tables.words.wording import normalize

_DAY = LazyPattern(
    r"(?:\d\d? ?[月/] ?)?(\d\d?) ?(?:日|st|nd|rd|th)? ?(?:\(.*\)|[月火水木金土日])?"
    r"|(\d\d?)[- ][a-z]{3}|[a-z]{3}[- ](\d\d?)"
)
_MOST_ITEMS = 900
"""Rows down the side, each of which becomes a column."""

Source = tuple[Positions, Positions]


def days_down(grid: Grid, wanted: Sequence[WantedColumn]) -> list[Grid]:
    """Return the ways to read a grid with its days down the rows, if it has a row of days. Else none.

    In one, the items down the side become columns. In the other, each filled cell becomes a record of the
    names down the side.
    """
    date = next((expected for expected in wanted if expected.column.name == "date"), None)
    top = range(min(HEADER_WITHIN, len(grid.rows)))
    axes = [(position, days) for position, row in grid.filled_rows(top) if (days := days_in(row))]
    if date is None or not axes:
        return []
    # Figures such as 1, 2, 3 look like days, so a later row of days must begin with the same words.
    corner = _stub(grid, axes[0][0], axes[0][1][0])
    axes = [axis for axis in axes if _stub(grid, axis[0], axis[1][0]) == corner]
    return [turned for turned in (_transposed(grid, axes, date), _melted(grid, axes, date, wanted)) if turned]


def days_in(row: dict[int, Cell]) -> list[int]:
    """Return the columns of a row's run of days, if it has one and words or nothing to its left."""
    numbers = {index: day for index, cell in row.items() if (day := _day_number(cell))}
    dated = [index for index, cell in row.items() if is_date_like(cell)]
    days = dated if len(dated) > 1 else list(numbers)
    bare = all(re.fullmatch(r"\d+", normalize(row[index])) for index in days)
    if len(days) < 2 + bare or days[0] == 0 or 2 * len(days) < sum(index > days[0] for index in row):
        return []
    steps = [] if days is dated else [(numbers[a], numbers[b]) for a, b in pairwise(days)]
    in_order = all(0 < after - before < 11 or (before > 25 and after < 6) for before, after in steps)
    return days if in_order else []


def _day_number(cell: Cell) -> int:
    match = _DAY.fullmatch(" ".join(normalize(cell).split()))
    day = int(next(filter(None, match.groups()))) if match else 0
    return day if day <= 31 else 0


def _stub(grid: Grid, position: int, first_day: int) -> list[str]:
    return [shown(cells[position]) for index, cells in grid.columns.items() if index < first_day]


def _blocks(grid: Grid, axes: Sequence[tuple[int, list[int]]]) -> list[tuple[int, list[int], list[int]]]:
    """Return each row of days with its columns, and the rows under it that have a cell in those."""
    blocks = []
    for (axis, days), end in zip(axes, [*(axis for axis, _ in axes[1:]), len(grid.rows)], strict=True):
        rows = grid.filled_rows(range(axis + 1, min(end, axis + _MOST_ITEMS)))
        blocks.append((axis, days, [position for position, _ in rows]))
    return blocks


def _titles(grid: Grid, end: int, columns: Sequence[int]) -> list[Source]:
    """Return the rows above `end` as the sources of new columns, each row's cells moved to the left."""
    rows = [(position, list(row)) for position, row in grid.filled_rows(range(end))]
    width = max([len(columns), *(len(row) for _, row in rows)])
    return [
        (
            np.array([position if number < len(row) else -1 for position, row in rows], np.intp),
            np.array([row[min(number, len(row) - 1)] for _, row in rows], np.intp),
        )
        for number in range(width)
    ]


def _assembled(grid: Grid, axis: int, columns: Sequence[Source]) -> tuple[Grid, int]:
    """Return a grid of the titles above `axis` and these columns under them, and the number of title rows."""
    titles = _titles(grid, axis, range(len(columns)))
    empty = np.full(len(columns[0][0]), -1), np.zeros(len(columns[0][0]), np.intp)
    sources = {
        index: (np.concatenate([title[0], column[0]]), np.concatenate([title[1], column[1]]))
        for index, (title, column) in enumerate(zip(titles, [*columns, *[empty] * len(titles)], strict=False))
    }
    first_cells = np.max([positions for positions, _ in sources.values()], axis=0)
    return gather(grid, sources, np.where(sources[0][0] >= 0, sources[0][0], first_cells)), len(titles[0][0])


def _header_for(wanted: WantedColumn) -> str:
    return wanted.names[0] if wanted.mapped else wanted.column.ja


def _transposed(grid: Grid, axes: Sequence[tuple[int, list[int]]], date: WantedColumn) -> Grid | None:
    blocks = _blocks(grid, axes)
    first_day = axes[0][1][0]
    stub = [
        index
        for index, cells in grid.columns.items()
        if index < first_day and not is_total(cells[axes[0][0]])
    ]
    labels = [
        [tuple(shown(grid.columns[index][position]) for index in stub) for position in rows]
        for _, _, rows in blocks
    ]
    if not stub or not labels[0] or len(grid.rows) - axes[-1][0] > _MOST_ITEMS:
        return None
    # The second half of a month may stand below the first, with the same items. Notes may follow either.
    items = [
        number
        for number, label in enumerate(labels[0])
        if len(blocks) == 1 or all(label in other for other in labels)
    ]
    columns = []
    for item in (None, *items):
        positions, indexes = [], []
        for number, (axis, days, rows) in enumerate(blocks):
            position = (
                axis if item is None else rows[item if not number else labels[number].index(labels[0][item])]
            )
            across = [*(stub if not number else ()), *(index for index in grid.columns if index >= days[0])]
            positions += [position] * len(across)
            indexes += across
        columns.append((np.array(positions, np.intp), np.array(indexes, np.intp)))
    turned, top = _assembled(grid, axes[0][0], columns)
    return turned.replacing(slice(top, top + len(stub)), 0, "").replacing(top, 0, _header_for(date))


def _melted(
    grid: Grid, axes: Sequence[tuple[int, list[int]]], date: WantedColumn, wanted: Sequence[WantedColumn]
) -> Grid | None:
    numbers = [expected for expected in wanted if isinstance(expected.column, Column) and expected.required]
    titles = " ".join(
        normalize(cell) for _, row in grid.filled_rows(range(axes[0][0])) for cell in row.values()
    )
    if (
        len(numbers) != 1
        or date.daily
        or vocabulary.NOT_QUANTITIES.search(titles)
        or len(grid.rows) - axes[-1][0] > _MOST_ITEMS
    ):
        return None
    axis, first_day = axes[0][0], axes[0][1][0]
    stub = [index for index in grid.columns if index < first_day]
    cells = [
        (position, index, at)
        for at, days, rows in _blocks(grid, axes)
        for loads in [_rows_of_amounts(grid, rows, first_day)]
        for index in days
        for position in loads
        if not is_blank(cell := grid.columns[index][position]) and not _is_weekday(cell)
    ]
    positions, indexes, above = np.array([(axis, first_day, axis), *cells], np.intp).T
    columns = [(positions, np.full(len(positions), index)) for index in stub] + [
        (above, indexes),
        (positions, indexes),
    ]
    turned, top = _assembled(filled_down(grid, stub), axis, columns)
    for index, expected in enumerate((date, numbers[0]), len(stub)):
        turned = turned.replacing(top, index, _header_for(expected))
    for index in range(len(stub)):  # a corner such as 出荷先＼日 names both the side and the top
        parts = re.split(r"[\\＼/／]", shown(turned.columns[index][top]))
        names = [part for part in parts if names_a_column(part, [e for e in wanted if e is not date])]
        if len(parts) > 1 and names:
            turned = turned.replacing(top, index, names[0])
    return turned


def _rows_of_amounts(grid: Grid, rows: Sequence[int], first_day: int) -> list[int]:
    """Return the rows that are no totals, counts or prices, nor comparisons under a total."""
    amounts, under_total = [], False
    for position in rows:
        stub = _stub(grid, position, first_day)
        labels = [normalize(label).partition("(")[0].strip() for label in stub]
        if any(map(is_total, stub)):
            under_total = True
        elif not any(map(vocabulary.NOT_QUANTITIES.fullmatch, labels)) and not (
            under_total and vocabulary.COMPARISON.search(labels[0] if labels else "")
        ):
            amounts.append(position)
    return amounts


def _is_weekday(cell: Cell) -> bool:
    return bool(re.fullmatch(r"\(?([月火水木金土日]|mon|tue|wed|thu|fri|sat|sun)\)?", normalize(cell)))


def unfolded(grid: Grid, header: Header) -> Grid | None:
    """Return a grid with its blocks one below the other, if its header stands several times side by side.

    A month's form may hold days 1 to 15 at the left and the rest at the right.
    """
    required = [name for name, heading in header.headings.items() if heading.wanted.required]
    if "date" not in header.twins or len({len(header.twins.get(name, ())) for name in required}) != 1:
        return None
    starts = header.twins["date"]
    width = starts[1] - starts[0]
    first = min(header.stacks)
    shifts = [start - starts[0] for start in starts]
    block = range(first, first + width)
    alike = all(
        header.context(i + shift) == header.context(i)
        for shift in shifts
        for i in block
        if i in header.stacks and i + shift in header.stacks
    )
    if (
        not alike
        or shifts != list(range(0, width * len(starts), width))
        or max(grid.columns) >= first + width * len(starts)
    ):
        return None
    body = np.arange(header.end, len(grid.rows))
    positions = np.concatenate([np.arange(header.start, header.end), *[body] * len(shifts)])
    offsets = np.concatenate([np.zeros(header.end - header.start, np.intp), np.repeat(shifts, len(body))])
    columns = [(positions, index + offsets) for index in block]
    return _assembled(filled_down(grid, starts), header.start, columns)[0]
