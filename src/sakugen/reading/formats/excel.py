"""Parse Excel workbooks into Grids, keeping what each cell's format adds to its value."""

import io
import re
from collections.abc import Callable, Hashable, Iterator
from datetime import datetime
from functools import cache, partial
from typing import Any

from sakugen.findings import Place
from sakugen.reading.formats import limits
from sakugen.reading.formats.archive import Archive
from sakugen.reading.formats.builder import GridBuilder, guarded
from sakugen.reading.formats.builder import Sheets as Sheets
from sakugen.reading.formats.grid import Cell, Grid, UnusableCell
from sakugen.reading.formats.number_formats import formatted, from_serial


def read_xlsx(archive: Archive, file: str) -> Sheets:
    """Open an .xlsx or .xlsm workbook. Each sheet is parsed when it is first asked for."""
    from openpyxl.cell.read_only import ReadOnlyCell
    from openpyxl.reader.excel import ExcelReader

    # The public reader gives a formula or its result but not both, and no merged ranges while it streams.
    from openpyxl.worksheet._reader import FORMULA_TAG, WorkSheetParser

    # Libraries that cannot calculate store 0 for each formula, and ask Excel to do it on opening.
    settings = archive.read("xl/workbook.xml") if "xl/workbook.xml" in archive.namelist() else b""
    never_calculated = re.search(rb'fullCalcOnLoad="(1|true)"', settings)
    reader: Any = ExcelReader(archive.fp, read_only=True, data_only=True, keep_links=False)  # type: ignore[arg-type]
    reader.archive = archive
    reader.read()
    book = reader.wb

    class Parser(WorkSheetParser):
        def parse_cell(self, element: Any) -> Any:
            cell: Any = super().parse_cell(element)
            unstored = (
                element.get("t") != "str"
                if cell["value"] is None
                else never_calculated and cell["value"] == 0
            )
            if unstored and element.find(FORMULA_TAG) is not None:
                cell["value"] = UnusableCell.UNCALCULATED
            return cell

    def grid(sheet: Any) -> Grid:
        @cache
        def styled(style: int | None) -> tuple[str, bool, Hashable]:
            cell = ReadOnlyCell(sheet, 1, 1, None, style_id=style or 0)
            return str(cell.number_format), bool(cell.font.strike), _look(cell.font, cell.fill)

        builder = GridBuilder(Place(file, sheet.title))
        builder.properties = {"epoch": book.epoch, "hidden": sheet.sheet_state != "visible"}
        with sheet._get_source() as source:
            parser: Any = Parser(
                source, sheet._shared_strings, True, book.epoch, book._date_formats, book._timedelta_formats
            )
            for row, cells in parser.parse():
                for cell in cells:
                    if (value := cell["value"]) is not None:
                        number_format, struck, look = styled(cell["style_id"])
                        builder.add(row, cell["column"] - 1, formatted(value, number_format, struck=struck))
                        if look:
                            builder.paint(row, cell["column"] - 1, look)
        markup = builder.markup
        markup.comments.update(_comments(archive, sheet._worksheet_path))
        markup.hidden_rows += (int(row) for row, size in parser.row_dimensions.items() if _is_hidden(size))
        for size in filter(_is_hidden, parser.column_dimensions.values()):
            markup.hidden_columns += range(int(size["min"]) - 1, min(int(size["max"]), limits.COLUMNS))
        for merged in parser.merged_cells.mergeCell if parser.merged_cells else ():
            builder.merge(merged.min_row, merged.min_col - 1, merged.size["rows"], merged.size["columns"])
        return builder.grid()

    return {
        sheet.title: _on_demand(Place(file, sheet.title), partial(grid, sheet)) for sheet in book.worksheets
    }


def _look(font: Any, fill: Any) -> Hashable:
    """Return what sets a cell's fill and font apart from black on white, or None if nothing does."""

    def colour(given: Any, *plain: object) -> object:
        if given is None or given.type == "auto":
            return None
        value = given.value[-6:] if given.type == "rgb" else given.value
        return None if (given.type, value) in plain and not given.tint else (given.type, value, given.tint)

    pattern = getattr(fill, "patternType", "gradient")
    if pattern == "solid":
        pattern = colour(fill.fgColor, ("theme", 0), ("rgb", "FFFFFF"), ("indexed", 9), ("indexed", 65))
    ink = colour(font.color, ("theme", 1), ("rgb", "000000"), ("indexed", 8), ("indexed", 64))
    look = (pattern, ink, bool(font.b), bool(font.i), bool(font.strike), font.u)
    return look if any(look) else None


def _is_hidden(dimension: dict[str, str]) -> bool:
    return dimension.get("hidden") in ("1", "true") or dimension.get("ht", dimension.get("width")) == "0"


def _comments(archive: Archive, sheet_path: str) -> Iterator[tuple[tuple[int, int], str]]:
    """Yield the address and the text of each comment on a sheet."""
    from openpyxl.packaging.relationship import get_dependents
    from openpyxl.utils import coordinate_to_tuple
    from openpyxl.xml.constants import COMMENTS_NS
    from openpyxl.xml.functions import fromstring

    members = archive.namelist()
    folder, _, name = sheet_path.rpartition("/")
    if (relations := f"{folder}/_rels/{name}.rels") not in members:
        return
    for part in get_dependents(archive, relations).find(COMMENTS_NS):
        if part.target in members:
            for comment in fromstring(archive.read(part.target)).iterfind(".//{*}comment"):
                row, column = coordinate_to_tuple(comment.attrib["ref"].partition(":")[0])
                runs = (*comment.iterfind("{*}text/{*}t"), *comment.iterfind("{*}text/{*}r/{*}t"))
                yield (row, column - 1), "".join(run.text or "" for run in runs)


def read_xls(raw: bytes, file: str) -> Sheets:
    """Open a workbook in Excel's binary format of 1997 to 2003."""
    import xlrd

    book = xlrd.open_workbook(
        file_contents=raw, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
    )
    epoch = datetime.fromisoformat("1904-01-01" if book.datemode else "1899-12-30")

    def value(cell: Any) -> Cell:
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return str(xlrd.error_text_from_code[cell.value])
        style = book.xf_list[cell.xf_index]
        number_format = getattr(book.format_map.get(style.format_key), "format_str", None) or ""
        stored = bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value
        if cell.ctype == xlrd.XL_CELL_DATE:
            # The file does not spell out the formats that are built into Japanese Excel.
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

    def grid(sheet: Any) -> Grid:
        builder = GridBuilder(Place(file, sheet.name))
        builder.properties = {"epoch": epoch, "hidden": bool(sheet.visibility)}
        for row in range(sheet.nrows):
            for column, cell in enumerate(sheet.row(row)):
                if cell.value != "":
                    builder.add(row + 1, column, value(cell))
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

    return {sheet.name: _on_demand(Place(file, sheet.name), partial(grid, sheet)) for sheet in book.sheets()}


def _on_demand(place: Place, parse: Callable[[], Grid]) -> Callable[[], Grid]:
    return cache(lambda: guarded(place, parse))


def read_workbook(raw: bytes, file: str) -> Sheets:
    """Open an .xlsx or .xls workbook."""
    is_zipped = raw.startswith(b"PK")
    place = Place(file)
    return guarded(place, lambda: read_xlsx(Archive(raw, place), file) if is_zipped else read_xls(raw, file))
