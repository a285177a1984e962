"""Parse Excel workbooks into Grids, keeping what each cell's format adds to its value."""

import io
import re
import warnings
import zipfile
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from datetime import date, datetime, time, timedelta
from functools import cache, partial
from typing import Any

import numpy as np

from sakugen.findings import Place, Refusal, error
from sakugen.formula import units
from sakugen.reading.formats import limits
from sakugen.reading.formats.grid import Cell, Cells, Grid, Measured, Special, shown

Merge = tuple[int, int, int]
"""The first column, first row and last row of a merged range."""
Sheets = dict[str, Callable[[], Grid]]
"""By name, a function that parses the sheet, so that an unwanted sheet is never parsed."""


def read_workbook(raw: bytes, file: str) -> Sheets:
    """Open an .xlsx or .xls workbook, and return a parser for each of its sheets."""
    sheets: Sheets = _guarded(Place(file), lambda: (_xlsx if raw.startswith(limits.ZIP) else _xls)(raw, file))
    return {name: cache(lambda name=name: _guarded(Place(file, name), sheets[name])) for name in sheets}


def _guarded(place: Place, read: Callable[[], Any]) -> Any:
    """Call a library's reader, and turn whatever it raises into a Refusal."""
    try:
        with warnings.catch_warnings(action="ignore"):
            return read()
    except Refusal:
        raise
    except Exception:  # on a damaged file, these libraries raise every kind that there is
        raise Refusal(error("reading.damaged-workbook", place)) from None


def _xlsx(raw: bytes, file: str) -> Sheets:
    import openpyxl

    # The public reader gives a formula or its result but not both, and no merged ranges while it streams.
    from openpyxl.worksheet._reader import FORMULA_TAG, WorkSheetParser

    with zipfile.ZipFile(io.BytesIO(raw)) as archive:
        limits.check_unpacked(sum(member.file_size for member in archive.infolist()), Place(file))
        # Libraries that cannot calculate store 0 for each formula, and ask Excel to do it on opening.
        settings = archive.read("xl/workbook.xml") if "xl/workbook.xml" in archive.namelist() else b""
        never_calculated = re.search(rb'fullCalcOnLoad="(1|true)"', settings)
    book: Any = openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=True, keep_links=False)

    class Parser(WorkSheetParser):
        def parse_cell(self, element: Any) -> Any:
            cell: Any = super().parse_cell(element)
            unstored = (
                element.get("t") != "str"
                if cell["value"] is None
                else never_calculated and cell["value"] == 0
            )
            if unstored and element.find(FORMULA_TAG) is not None:
                cell["value"] = Special.UNCALCULATED
            return cell

    def grid(sheet: Any) -> Grid:
        @cache
        def styled(style: int | None) -> tuple[str, bool]:
            cell = openpyxl.cell.read_only.ReadOnlyCell(sheet, 1, 1, None, style_id=style or 0)
            return str(cell.number_format), bool(cell.font.strike)

        with sheet._get_source() as source:
            parser = Parser(
                source, sheet._shared_strings, True, book.epoch, book._date_formats, book._timedelta_formats
            )
            cells = (
                (row, cell["column"] - 1, _cell(cell["value"], *styled(cell["style_id"])))
                for row, parsed in parser.parse()
                for cell in parsed
                if cell["value"] is not None
            )
            read = _grid(Place(file, sheet.title), cells, _merges(parser))
        return replace(read, epoch=book.epoch, hidden=sheet.sheet_state != "visible")

    return {sheet.title: partial(grid, sheet) for sheet in book.worksheets}


def _merges(parser: Any) -> Iterator[Merge]:
    """Yield a sheet's merged ranges. This is lazy, because a sheet lists them after its cells."""
    for merged in parser.merged_cells.mergeCell if parser.merged_cells else ():
        yield merged.min_col - 1, merged.min_row, merged.max_row


def _xls(raw: bytes, file: str) -> Sheets:
    import xlrd

    book = xlrd.open_workbook(
        file_contents=raw, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
    )
    epoch = datetime.fromisoformat("1904-01-01" if book.datemode else "1899-12-30")

    def value(cell: Any) -> Cell:
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return str(xlrd.error_text_from_code[cell.value])
        held = bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value
        if cell.ctype == xlrd.XL_CELL_DATE and 0 <= held < 100_000:
            span = timedelta(seconds=round(held * 86_400))
            held = span if held <= 1 or "[h" in number_format(cell).lower() else epoch + span
        return _cell(
            held, number_format(cell), book.font_list[book.xf_list[cell.xf_index].font_index].struck_out
        )

    def number_format(cell: Any) -> str:
        style = book.format_map.get(book.xf_list[cell.xf_index].format_key)
        return (style and style.format_str) or ""

    def grid(sheet: Any) -> Grid:
        cells = (
            (row + 1, column, value(cell))
            for row in range(sheet.nrows)
            for column, cell in enumerate(sheet.row(row))
            if cell.value != ""
        )
        merges = ((left, top + 1, bottom) for top, bottom, left, _ in sheet.merged_cells)
        return replace(
            _grid(Place(file, sheet.name), cells, merges), epoch=epoch, hidden=bool(sheet.visibility)
        )

    return {sheet.name: partial(grid, sheet) for sheet in book.sheets()}


def _cell(value: object, number_format: str, struck: bool) -> Cell:
    """Convert a stored value to the Cell that its number format and its font make of it."""
    match value:
        case str():
            return value.replace("\0", "")
        case Special():
            return value
        case bool():
            return str(value).upper()
        case int() | float():
            return Special.STRUCK if struck else _as_formatted(number_format)(float(value))
        case datetime():
            # A time that Excel has added up falls a hair short of midnight.
            stamp = (value + timedelta(milliseconds=500)).replace(microsecond=0)
            # Only its format tells midnight from a day with no time.
            at_midnight = stamp.time() == time() and stamp.year > 1904 and "h:" in number_format.lower()
            return str(stamp) if at_midnight else stamp
        case date():
            return datetime.combine(value, time())
        case timedelta():
            minutes, seconds = divmod(round(value.total_seconds()), 60)
            return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    return str(value)


@cache
def _as_formatted(number_format: str) -> Callable[[float], Cell]:
    """Return a function that applies a number format: its percent sign, unit, scale or leading zeros."""
    positive = re.sub(r"\[[^\]]*\]|[_*].", "", number_format).split(";")[0]
    literal = r'"([^"]*)"|\\(.)|([^\0-\x7f])'
    code = re.sub(literal, "", positive)
    unit = "".join(map("".join, re.findall(literal, positive))).strip()
    if "%" in code:
        return lambda value: Measured(float(f"{value * 100:.15g}"), "%")
    if re.fullmatch("00+", positive):
        return lambda value: f"{value:0{len(positive)}.0f}" if value.is_integer() else value
    # Each trailing comma shows the value in thousands.
    scale = 1000 ** (len(code.strip()) - len(code.strip().rstrip(",")))
    if re.search(r"[^\W\d]|[%㌀-㏿]", unit) and units.is_known(unit):
        return lambda value: Measured(value / scale, unit)
    if scale > 1 and not unit:
        return lambda value: value / scale
    return float


def _grid(place: Place, cells: Iterable[tuple[int, int, Cell]], merges: Iterable[Merge]) -> Grid:
    """Build a Grid of only the rows and columns that hold something, so that one far cell costs nothing."""
    numbers: dict[int, dict[Cell, int]] = defaultdict(lambda: {"": 0})
    entries: dict[int, list[int]] = defaultdict(list)
    for row, column, cell in cells:
        known = numbers[column]
        entries[column] += row, known.setdefault(cell, len(known))
    pairs = {column: np.array(entries[column]).reshape(-1, 2).T for column in sorted(entries)}
    rows = np.unique(
        np.concatenate([np.empty(0, np.int64), *(filled_rows for filled_rows, _ in pairs.values())])
    )
    limits.check_shape(len(rows), len(pairs), place)
    columns = {}
    for column, (filled_rows, codes) in pairs.items():
        columns[column] = Cells(np.zeros(len(rows), np.intp), np.array(list(numbers[column]), dtype=object))
        columns[column].codes[np.searchsorted(rows, filled_rows)] = codes
    covered: dict[int, Any] = defaultdict(lambda: np.zeros(len(rows), dtype=bool))
    for column, first, last in merges:
        top, end = np.searchsorted(rows, [first, last + 1])
        if column in columns and top < end and rows[top] == first and shown(columns[column][top]):
            # Some programs keep a value in the hidden cells of a merged range.
            columns[column].codes[top + 1 : end] = 0
            covered[column][top + 1 : end] = True
    return Grid(place.file, place.sheet, rows, columns, dict(covered))
