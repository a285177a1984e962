"""Parse workbooks in Excel's binary format of 1997 to 2003 into Grids."""

import io
from functools import cache, partial
from typing import Any

import xlrd
from xlrd.compdoc import CompDoc

from sakugen.findings import Place
from sakugen.reading.formats import limits
from sakugen.reading.formats.builder import EmptyCells, GridBuilder
from sakugen.reading.formats.grid import EPOCH_1900, EPOCH_1904, Cell, Grid
from sakugen.reading.formats.number_formats import JAPANESE_FORMATS, formatted, from_serial
from sakugen.reading.formats.sheets import Sheets, on_demand

_ABSENT_ROW_COST = 25
"""xlrd holds every row above the last, and an empty one costs about as much as this many cells."""


def read_xls(raw: bytes, file: str) -> Sheets:
    """Open an .xls workbook. Each sheet is loaded when it is first asked for."""
    if raw.startswith(limits.OLE):
        _refuse_circular_sectors(raw)
    book = xlrd.open_workbook(
        file_contents=raw, formatting_info=True, ragged_rows=True, on_demand=True, logfile=io.StringIO()
    )
    limits.check_workbook_sheets(book.nsheets, Place(file))
    empty_cells = EmptyCells()
    epoch = EPOCH_1904 if book.datemode else EPOCH_1900

    def value(cell: Any) -> Cell:
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return str(xlrd.error_text_from_code[cell.value])
        style = book.xf_list[cell.xf_index]
        number_format = getattr(book.format_map.get(style.format_key), "format_str", None)
        number_format = number_format or JAPANESE_FORMATS.get(style.format_key, "")
        stored = bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value
        if cell.ctype == xlrd.XL_CELL_DATE:
            # The file does not spell out the formats that are built into Excel for other languages.
            stored = from_serial(stored, number_format or "h", epoch)
        return formatted(stored, number_format, struck=book.font_list[style.font_index].struck_out)

    @cache
    def look(index: int) -> tuple[object, ...]:
        style = book.xf_list[index]
        font, fill = book.font_list[style.font_index], style.background
        paper = book.colour_map.get(fill.pattern_colour_index) if fill.fill_pattern else None
        ink = book.colour_map.get(font.colour_index)
        colours = (None if paper == (255, 255, 255) else paper, None if ink == (0, 0, 0) else ink)
        return *colours, font.weight > 400, font.italic, font.struck_out, font.underline_type

    def grid(index: int) -> Grid:
        sheet = book.sheet_by_index(index)
        book.unload_sheet(index)
        builder = GridBuilder(Place(file, sheet.name), empty_cells)
        builder.properties = {"epoch": epoch, "hidden": bool(sheet.visibility)}
        for row in range(sheet.nrows):
            values = sheet.row_values(row)
            empty_cells.count += values.count("") if values else _ABSENT_ROW_COST
            limits.check_empty_cells(empty_cells.count, builder.place)
            for column in (column for column, held in enumerate(values) if held != ""):
                builder.add(row + 1, column, value(cell := sheet.cell(row, column)))
                if any(marks := look(cell.xf_index)):
                    builder.paint(row + 1, column, marks)
        markup = builder.markup
        markup.comments = {
            (row + 1, column): note.text for (row, column), note in sheet.cell_note_map.items()
        }
        markup.hidden_rows = [row + 1 for row, size in sheet.rowinfo_map.items() if size.hidden]
        markup.hidden_columns = [column for column, size in sheet.colinfo_map.items() if size.hidden]
        for top, bottom, left, right in sheet.merged_cells:
            builder.merge(top + 1, left, bottom - top, right - left)
        return builder.grid()

    names = enumerate(book.sheet_names())
    return {name: on_demand(Place(file, name), partial(grid, index)) for index, name in names}


def _refuse_circular_sectors(raw: bytes) -> None:
    """Raise ValueError if a chain of the file's short sectors is a circle, which xlrd would never leave."""
    document = CompDoc(raw, logfile=io.StringIO())
    for stream in document.dirlist:
        if stream.name.lower() in ("workbook", "book") and stream.tot_size < document.min_size_std_stream:
            sector, seen = stream.first_SID, set()
            while sector >= 0:
                if sector in seen:
                    raise ValueError("the sectors form a circle")
                seen.add(sector)
                sector = document.SSAT[sector]
