"""Refusing rows of a text file with too many or too few cells, which may have shifted a figure."""

import re
from collections.abc import Iterator

import numpy as np

from sakugen.declare.columns import Column
from sakugen.findings import Finding, error, finding
from sakugen.reading.finding_limits import capped
from sakugen.reading.formats.grid import Mask, quoted, shown, union
from sakugen.reading.tables.body import Body


def ragged_rows(body: Body, records: Mask) -> Iterator[Finding]:
    """Report the records with more or fewer cells than the header, and a last number that is cut off."""
    grid, header = body.grid, body.header
    if grid.widths is None or header.start == header.end or not records.any():
        return
    width = int(grid.widths[header.start : header.end].max())
    widths = grid.widths[header.end :]
    usual = int(np.bincount(widths[records]).argmax())

    def refuse(rows: Mask, key: str) -> list[Finding]:
        values = {"width": width, "separator": repr(grid.separator)}
        return capped(np.flatnonzero(rows), lambda row: error(key, body.place(row), **values))

    # An unquoted 1,234 moves the rest of its row one column on.
    beyond = (cells.where(shown)[header.end :] for index, cells in grid.columns.items() if index >= width)
    long = (widths > max(width, usual)) | union(beyond, len(body))
    yield from refuse(records & long, "reading.row-too-long")
    short = _short_rows(body, records, min(usual, width))
    yield from refuse(short, "reading.row-too-short")
    if grid.unended and records[-1] and not short[-1]:
        yield from _cut_number(body, records, int(widths[-1]) - 1)


def _short_rows(body: Body, records: Mask, usual: int) -> Mask:
    """Return the records that lack cells.

    People leave out the separators before an empty remark, and after the date of a day off. Those rows pass.
    """
    assert body.grid.widths is not None
    widths = body.grid.widths[body.header.end :]
    short = np.zeros(len(body), dtype=bool)
    for name, heading in body.header.headings.items():
        blank = body.blank[name]
        if heading.wanted.required:
            short |= (widths <= heading.index) | (blank & (widths < usual))
        elif isinstance(heading.column, Column) and not blank[records].all():
            short |= blank & (widths < usual)
    short &= records & (body.filled > 1)
    if body.grid.unended and (records[-1] or re.fullmatch(r"[-/.\d]+", shown(body.grid.columns[0][-1]))):
        short[-1] |= widths[-1] < widths[:-1][records[:-1]].min(initial=widths[records].max())
    return short


def _cut_number(body: Body, records: Mask, index: int) -> Iterator[Finding]:
    """Warn if the file stops with no line end, in a number that is shorter than any above it."""
    for name, heading in body.header.headings.items():
        if heading.index == index and isinstance(heading.column, Column) and records.sum() > 3:
            cells = body.cells[name]
            *above, last = np.array(list(map(len, cells.texts)))[cells.codes[records]]
            if last < min(above):
                place = body.place(len(body) - 1, heading.spelt)
                yield finding("warning", "reading.perhaps-cut-off", place, cell=quoted(cells[-1]))
