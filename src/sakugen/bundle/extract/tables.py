"""Copy a log's file without some of its records. Every row that stays keeps its sheet and its number."""

import codecs
import csv
import io
import re
from collections.abc import Mapping
from datetime import datetime, time

import numpy as np
import xlsxwriter
from xlsxwriter.worksheet import Worksheet

from sakugen.findings import Place
from sakugen.inputs.project import Project
from sakugen.reading.formats.encoding import as_utf8
from sakugen.reading.formats.grid import Cell, DayHidden, Grid, Mask, MonthHidden, YearHidden, shown
from sakugen.reading.logs.read_file import open_sheets

Marks = Mapping[int, bool]
"""The rows of a sheet that hold records, each with whether it is to be left out."""

_LINE = re.compile(r"[^\r\n]*(?:\r*\n|\r)|[^\r\n]+")
_FIGURE = re.compile(r"[-+]?\d[\d\s.,:/%T+-]*")
_DATE_FORMATS = {YearHidden: "m/d", MonthHidden: "d", DayHidden: "yyyy-mm"}


def without_rows(
    content: bytes, path: str, project: Project, marks: Mapping[str | None, Marks], *, keep_notes: bool
) -> bytes:
    """Return a file without the records that `marks` leaves out, by sheet.

    A text file keeps its other lines as they are. Any other becomes a workbook of values. With `keep_notes`,
    rows of words alone all stay, such as a unit that is noted under the table.
    """
    grids = [load() for load in open_sheets(content, path, project, []).values()]
    if grids[0].separator:
        return _text(content, grids[0], _kept_rows(grids[0], next(iter(marks.values())), keep_notes))
    output = io.BytesIO()
    with xlsxwriter.Workbook(output, {"in_memory": True}) as book:
        book.set_properties({"created": datetime(2000, 1, 1)})  # noqa: DTZ001 (the same bytes on any day)
        for grid in grids:
            of_sheet = marks.get(grid.sheet, {})
            if not (of_sheet and all(of_sheet.values())):
                kept = grid.take(np.flatnonzero(_kept_rows(grid, of_sheet, keep_notes)))
                _write_sheet(book, book.add_worksheet(grid.sheet), kept)
    return output.getvalue()


def _kept_rows(grid: Grid, marks: Marks, keep_notes: bool) -> Mask:
    """Mark the rows that stay.

    A row that is no record, such as a subtotal or a day's further reading, goes with the record above it.
    Words above a record that stays are kept, since they may be its table's title and headers.
    """
    numbers = sorted(marks)
    goes = np.array([False, *(marks[number] for number in numbers)])
    goes = goes[np.searchsorted(numbers, grid.rows, side="right")]
    last_kept = max((number for number in numbers if not marks[number]), default=0)
    spared = goes & ~np.isin(grid.rows, numbers) & (keep_notes | (grid.rows < last_kept))
    for cells in grid.columns.values() if spared.any() else ():
        spared &= ~cells.where(lambda cell: _FIGURE.fullmatch(shown(cell)))
    kept: Mask = ~goes | spared
    return kept


def _text(content: bytes, grid: Grid, kept: Mask) -> bytes:
    """Return delimited text with an empty line for each row that goes, up to the last row that stays."""
    if b"\0" in content.rstrip(b"\0"):  # UTF-16, whose lines cannot be told byte by byte
        content = codecs.BOM_UTF8 + as_utf8(content, Place(grid.file))
    lines = _LINE.findall(content.decode("latin-1"))
    reader = csv.reader(lines, delimiter=grid.separator or ",", skipinitialspace=True)
    rows, start = [], 0
    for stays, _ in zip(kept[: np.flatnonzero(kept)[-1] + 1], reader, strict=False):
        row = "".join(lines[start : reader.line_num])
        rows.append(row if stays else row[len(row.rstrip("\r\n")) :])
        start = reader.line_num
    return "".join(rows).encode("latin-1")


def _write_sheet(book: xlsxwriter.Workbook, sheet: Worksheet, grid: Grid) -> None:
    """Write a grid's values with its merged cells, its comments and what it hides."""
    rows = (grid.rows - 1).tolist()
    styles = {
        code: book.add_format({"num_format": code})
        for code in (*_DATE_FORMATS.values(), "yyyy-mm-dd", "yyyy-mm-dd hh:mm:ss")
    }

    def write(row: int, column: int, cell: Cell) -> None:
        if isinstance(cell, datetime):
            whole = "yyyy-mm-dd" if cell.time() == time() else "yyyy-mm-dd hh:mm:ss"
            sheet.write_datetime(row, column, cell, styles[_DATE_FORMATS.get(type(cell), whole)])
        elif isinstance(cell, float):
            sheet.write_number(row, column, cell)
        elif text := shown(cell):
            sheet.write_string(row, column, text)

    for column, cells in grid.columns.items():
        covered = grid.covered.get(column, np.zeros(len(rows), bool))
        tops = np.flatnonzero(~covered).tolist()
        for top, following in zip(tops, (*tops[1:], len(rows)), strict=False):
            if following - top > 1:
                sheet.merge_range(rows[top], column, rows[following - 1], column, "")
            write(rows[top], column, cells[top])
        sheet.set_column(column, column, 14, None, {"hidden": column in grid.markup.hidden_columns})
    numbers = set(grid.rows.tolist())
    for (number, column), comment in grid.markup.comments.items():
        if number in numbers:
            sheet.write_comment(number - 1, column, comment)
    for number in numbers.intersection(grid.markup.hidden_rows):
        sheet.set_row(number - 1, None, None, {"hidden": True})
    if grid.hidden:
        sheet.hide()
