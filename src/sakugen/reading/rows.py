"""Which rows under a header are records, and which are totals, notes or the header again."""

import re
import unicodedata
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import reduce

import numpy as np
from numpy.typing import NDArray

from sakugen.declare.logs import Column, TimeColumn
from sakugen.findings import Finding, finding, problem
from sakugen.formula import units
from sakugen.reading.dates import is_date_like
from sakugen.reading.floods import capped
from sakugen.reading.grid import Cell, Cells, Grid, Mask, quoted, shown
from sakugen.reading.headers import Header, fits, names_a_column
from sakugen.reading.names import bare
from sakugen.reading.numbers import is_numeric

_PERIOD = r"(?:[\d年月日週度期上下半第四旬分間./rq-]|令和|平成|当|全|総|中)*"
_SUM = r"(?:grand|sub|monthly|daily|weekly|annual)?totals?|sum|summe|gesamt"
# These hold a whole cell, or stand apart at its end. 山田設計 and Total Energies are names.
_TOTAL = re.compile(rf"{_PERIOD}計|.*(?:合計|小計|総計|累計){_PERIOD}(?:\(.*\))?|{_SUM}")
_TOTAL_AT_END = re.compile(r"(?i).*[\s(](?:計|(?:sub-?)?total)\)?")
_PERHAPS_TOTAL = re.compile(rf".*(?<![設時会統])計|(?:{_SUM}).*|(?:合計|小計|総計).*")
_STATISTIC = re.compile(
    rf"{_PERIOD}(?:平均|最大|最小|最高|最低|件数)値?|average|avg|mean|max(?:imum)?|min(?:imum)?"
)
_CLUES = ("計", "total", "sum", "gesamt", "ｔｏｔａｌ")
_STATISTIC_CLUES = ("平", "最", "件数", "av", "mean", "max", "min")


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

    def others(self) -> dict[int, Cells]:
        declared = {heading.index for heading in self.header.headings.values()}
        rest = slice(self.header.end, None)
        return {
            index: cells.take(rest) for index, cells in self.grid.columns.items() if index not in declared
        }


@dataclass(frozen=True, eq=False)
class Kinds:
    records: Mask
    totals: Mask
    """Those that should be the sum of other rows; not means, nor running totals."""
    findings: list[Finding]


def sort_rows(body: Body) -> Kinds:
    filled = body.filled
    others = body.others()
    summaries, totals = _summaries(body, others)
    solid = (body.dated | body.numeric) & (filled > 0) & ~summaries
    wordy = (filled > 0) & ~solid & ~summaries
    headers, findings = _headers_again(body, wordy)
    # Words alone are a note if they fill one cell, or stand below the last record, as signatures do.
    inside = np.arange(len(body)) < (np.flatnonzero(solid)[-1] if solid.any() else 0)
    records = solid | (wordy & ~headers & inside & (filled > 1))
    findings += [
        *_strays(body, others, ~records & ~summaries & ~headers),
        *_above(body),
        *_overflow(body, records),
    ]
    return Kinds(records, totals, findings)


def _label(cell: Cell) -> str:
    return bare(shown(cell)).strip("【】[]<>《》≪≫*※■●◆:") if isinstance(cell, str) else ""


def _is_total(cell: Cell) -> bool:
    label = _label(cell)
    whole = _TOTAL.fullmatch(label) or _TOTAL.fullmatch(label.strip("()"))
    return bool(whole or _TOTAL_AT_END.fullmatch(unicodedata.normalize("NFKC", shown(cell))))


def _summaries(body: Body, others: Mapping[int, Cells]) -> tuple[Mask, Mask]:
    """Rows labelled as a total or a statistic, and those among them that can be checked."""
    headings = body.header.headings
    numbers = [h.index for h in headings.values() if isinstance(h.wanted.column, Column)]
    labels = {name: body.cells[name] for name, h in headings.items() if h.index not in numbers}
    none = np.zeros(len(body), dtype=bool)
    # A row that lacks its date or a name is no whole record, so less of a label is enough.
    lacking = none.copy()
    for name in labels:
        if isinstance(headings[name].wanted.column, TimeColumn):
            lacking |= ~body.dated if body.dated.any() else none
        elif headings[name].wanted.required:
            lacking |= body.blank[name]
    totals, unchecked = none.copy(), none.copy()
    for index, cells in [*((headings[name].index, cells) for name, cells in labels.items()), *others.items()]:
        sure = cells.where(_is_total, *_CLUES)
        if index in others and (index > min(numbers, default=0) or sure.sum() > 0.6 * len(body)):
            sure &= lacking | ~body.dated.any()  # a remark, or a tag on every row
        found = sure | (_named_totals(cells) if index not in others else none)
        if lacking.any():
            found |= lacking & cells.where(lambda cell: _PERHAPS_TOTAL.fullmatch(_label(cell)), *_CLUES)
        if not body.dated.all():
            unchecked |= ~body.dated & cells.where(
                lambda c: _STATISTIC.fullmatch(_label(c)), *_STATISTIC_CLUES
            )
        totals |= found
        unchecked |= found & cells.where(lambda cell: "累" in shown(cell), "累")
    return totals | unchecked, totals & ~unchecked


def _named_totals(cells: Cells) -> Mask:
    """北港計, in a column that also has 北港."""
    if "計" not in cells.joined:
        return np.zeros(len(cells.codes), dtype=bool)
    names = set(map(_label, cells.values)) - {""}
    return cells.where(lambda cell: _label(cell).endswith("計") and _label(cell)[:-1] in names)


def _headers_again(body: Body, wordy: Mask) -> tuple[Mask, list[Finding]]:
    """A header that each printed page repeats is passed over. One that differs starts another table."""
    again, differs = np.zeros(len(body), dtype=bool), np.zeros(len(body), dtype=bool)
    rows = np.flatnonzero(wordy)
    headings = body.header.headings
    wanted = [heading.wanted for heading in headings.values()]
    named = np.zeros(len(rows), dtype=int)
    for name, heading in headings.items():
        column, cells = heading.wanted.column, body.cells[name].take(rows)
        own = {bare(piece) for piece in body.header.stacks.get(heading.index, []) if piece}
        same = cells.where(lambda cell, own=own: bare(shown(cell)) in own)
        is_name = cells.where(lambda cell: names_a_column(cell, wanted))
        again[rows] |= same
        named += is_name
        if isinstance(column, Column):
            differs[rows] |= ~same & (
                is_name | cells.where(lambda c, h=heading: _is_other_unit(c, h.unit, h.wanted.column))
            )
        else:
            differs[rows] |= ~same & is_name & (named > 1)
    found = capped(
        np.flatnonzero(differs),
        lambda row: problem("reading.second-table", body.grid.place(body.header.end + row)),
    )
    return again | differs, found


def _is_other_unit(cell: Cell, unit: str | None, column: Column) -> bool:
    typed = unicodedata.normalize("NFKC", shown(cell)).strip("[]()【】")
    return (
        bool(column.unit and typed)
        and fits(typed, column)
        and units.conversion(typed, unit or column.unit) != 1
    )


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
    cells = quoted(" ".join(map(shown, grid.row(position).values())))
    return finding("warning", "reading.row-not-read", grid.place(position), cells=cells)


def _overflow(body: Body, records: Mask) -> Iterator[Finding]:
    """An unquoted 1,234 moves the rest of its row one column on, and leaves the row too long."""
    grid, header = body.grid, body.header
    if grid.widths is None or header.start >= min(header.end, len(grid.widths)):
        return
    width = int(grid.widths[header.start : header.end].max())
    widths = np.zeros(len(body), dtype=np.int64)
    known = grid.widths[header.end : header.end + len(body)]
    widths[: len(known)] = known
    usual = np.bincount(widths[records & (widths > 0)], minlength=1).argmax()
    beyond = (cells.where(shown)[header.end :] for index, cells in grid.columns.items() if index >= width)
    long = reduce(np.logical_or, beyond, widths > max(width, int(usual)))
    yield from capped(
        np.flatnonzero(long & records),
        lambda row: problem(
            "reading.row-too-long", grid.place(header.end + row), width=width, separator=repr(grid.separator)
        ),
    )
