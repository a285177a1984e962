"""Find the times of day, or the days, that run across an export's columns, and turn them into rows."""

import re
from collections import defaultdict
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal

import numpy as np

from sakugen.formula import units
from sakugen.reading.cells.dates import is_date_like, normalize_date_text
from sakugen.reading.cells.numbers import is_numeric
from sakugen.reading.cells.time_slots import DAY, as_clock, read_interval_times
from sakugen.reading.formats.grid import Cell, Cells, Grid, shown
from sakugen.reading.formats.reshape import unpivot
from sakugen.reading.tables.layout.find_header import HEADER_WITHIN

_LABEL = re.compile(r"(\D*?)([~〜]?\d(?:[\d:時分台 ~〜-]*[\d時分台~〜])?(?: ?[ap]m\b)?)(\D*)")
_DAY = re.compile(r"(?:\d\d? ?[月/] ?)?(\d\d?) ?日? ?(?:\(.*\))?")
_CLOCK = re.compile(r"\d ?[:時]|\d ?[ap]m")
_SLOT_COUNTS = (24, 48, 96)


@dataclass(frozen=True, eq=False)
class Axis:
    """A row of headers that are times of day, or days."""

    kind: Literal["time", "date"]
    position: int
    labels: dict[int, Cell]
    """By column index: a time such as `13:30:00`, or the day as it is written."""


def find_axis(grid: Grid, minutes: int | None, *, at_end: bool) -> Axis | None:
    """Return the first row whose cells are a day's times in order, or days over a column of times."""
    if len(grid.columns) < 4:
        return None
    for position, cells in grid.filled_rows(range(min(HEADER_WITHIN, len(grid.rows) - 1))):
        if len(cells) < 3:
            continue
        axis = _days(grid, position, cells) or _times(position, cells, minutes, at_end=at_end)
        if axis:
            return axis
        if any(map(is_date_like, cells.values())) and position > 20:
            break
    return None


def _times(position: int, cells: dict[int, Cell], minutes: int | None, *, at_end: bool) -> Axis | None:
    """Headers are alike but for their time, as `kWh 0:00` and `kWh 0:30` are, and evenly spaced."""
    alike: dict[tuple[str, str], dict[int, Cell]] = defaultdict(dict)
    for index, cell in cells.items():
        if is_date_like(cell) and not shown(cell).startswith("190"):  # Excel holds 24:00 as a day in 1900
            return None
        text = "24:00" if is_date_like(cell) else normalize_date_text(cell)
        if match := _LABEL.fullmatch(text):
            alike[match[1], match[3]][index] = match[2]
    labels = max(alike.values(), key=len, default={})
    has_clocks = all(_CLOCK.search(str(label)) for label in labels.values())
    if len(labels) < 3 or not (has_clocks or len(labels) in _SLOT_COUNTS):
        return None
    seconds = read_interval_times(list(labels.values()), minutes, at_end=at_end)
    if seconds[-1] == 0:
        seconds[-1] = DAY
    steps = np.diff(seconds)
    # A working day may start in the morning and run past midnight.
    if not ((steps % DAY > 0).all() and (steps % DAY).sum() <= DAY and (has_clocks or np.ptp(steps) == 0)):
        return None
    return Axis("time", position, dict(zip(labels, map(as_clock, seconds), strict=True)))


def _days(grid: Grid, position: int, cells: dict[int, Cell]) -> Axis | None:
    dates = {index: cell for index, cell in cells.items() if is_date_like(cell)}
    if len(dates) < 3:
        matches = {
            index: match
            for index, cell in cells.items()
            if (match := _DAY.fullmatch(normalize_date_text(cell)))
        }
        numbers = [int(match[1]) for match in matches.values()]
        steps = {(after - before) if after != 1 else 1 for before, after in pairwise(numbers)}
        if len(numbers) < 3 or steps != {1} or max(numbers) > 31:
            return None
        dates = {index: cells[index] for index in matches}
    return Axis("date", position, dates) if time_column(grid, position, min(dates)) is not None else None


def time_column(grid: Grid, position: int, before: int) -> int | None:
    """Return the column, left of the index `before`, that lists a day's times below the row at `position`."""
    for index in reversed([index for index in grid.columns if index < before]):
        labels = grid.columns[index].take(slice(position + 1, position + 110)).values.tolist()
        times = ~np.isnan(read_interval_times(labels, None, at_end=False))
        clocks = sum(bool(_CLOCK.search(normalize_date_text(label))) for label in labels)
        if clocks >= 3 or int(times.sum()) in _SLOT_COUNTS:
            return index
    return None


def has_figures_between(grid: Grid, axis: Axis) -> bool:
    """Return whether a column among the axis's has figures, but no time of its own."""
    between = (index for index in grid.columns if min(axis.labels) < index < max(axis.labels))
    below = (
        grid.columns[index].take(slice(axis.position + 1, None))
        for index in between
        if index not in axis.labels
    )
    return any(cells.where(is_numeric).any() for cells in below)


def as_rows(grid: Grid, axis: Axis, headers: dict[str, str]) -> Grid:
    """Return the grid with a row for each cell under the axis.

    `headers` gives the new columns theirs: "value" for the figures, and "date" and "time".
    Columns of figures beside the axis, such as each day's total, are left out.
    """
    across = sorted(axis.labels)
    end = axis.position + 1
    while end < len(grid.rows) - 1 and _continues_header(grid.row(end), across):
        end += 1
    clock = time_column(grid, axis.position, across[0]) if axis.kind == "date" else None
    stub = [
        index
        for index, cells in grid.columns.items()
        if (index < across[0] and (clock is None or index == clock or not has_figures(cells, end)))
        or (index > across[-1] and not has_figures(cells, end))
    ]
    written = " ".join(shown(grid.columns[across[0]][position]) for position in range(axis.position, end))
    unit = "".join(
        f" [{word}]"
        for word in re.findall(r"[千万]?[A-Za-z㌀-㏿ℓ][A-Za-z]*[3³]?", written)[-1:]
        if _is_unit(word)
    )
    for index, label in axis.labels.items():
        grid = grid.replacing(axis.position, index, label)
    long = unpivot(grid, axis.position, end, across, stub)
    # A heading over all the times, such as 使用量(kWh), stands over the first, and so over the figures.
    long = long.replacing(axis.position, across[0], f"{headers['value']}{unit}")
    long = long.replacing(axis.position, across[1], headers[axis.kind])
    if clock is None:
        return long
    by_day = np.arange(end, len(long.rows)).reshape(-1, len(across)).T.ravel()
    return long.replacing(axis.position, clock, headers["time"]).take(np.append(np.arange(end), by_day))


def _is_unit(word: str) -> bool:
    """Return whether a word beside a time is a unit. The H of H01 and the h of 13h are not."""
    return units.is_known(word) and not units.same_kind(word, "h") and (len(word) > 1 or word in "Ltℓ㎘㎥")


def has_figures(cells: Cells, start: int) -> bool:
    """Return whether a column has a number that is no date, from the position `start` down."""
    return any(is_numeric(cell) and not is_date_like(cell) for cell in cells.take(slice(start, None)).values)


def _continues_header(cells: dict[int, Cell], across: list[int]) -> bool:
    """Return whether a row under the axis has units, weekdays or the intervals' ends, and no figures."""
    under = [normalize_date_text(cells[index]) for index in across if index in cells]
    is_labelled = any(
        is_numeric(cell) or is_date_like(cell) for index, cell in cells.items() if index < across[0]
    )
    return not is_labelled and all(not is_numeric(text) or _CLOCK.search(text) for text in under)
