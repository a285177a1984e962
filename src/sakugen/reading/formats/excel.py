"""Parse .xlsx workbooks into Grids, keeping what each cell's format adds to its value."""

import re
from collections.abc import Hashable, Iterator
from functools import cache, partial
from types import SimpleNamespace
from typing import Any

from sakugen.findings import Place
from sakugen.reading.formats import limits
from sakugen.reading.formats.archive import WorkbookArchive
from sakugen.reading.formats.builder import EmptyCells, GridBuilder, guarded, on_demand
from sakugen.reading.formats.builder import Sheets as Sheets
from sakugen.reading.formats.grid import Grid, UnusableCell
from sakugen.reading.formats.number_formats import formatted
from sakugen.reading.formats.xml_stream import elements

_MAIN = "{http://schemas.openxmlformats.org/spreadsheetml/2006/main}"
_STRING_TABLE = "application/vnd.openxmlformats-officedocument.spreadsheetml.sharedStrings+xml"
_ROW, _COLUMN, _MERGE, _STRING = (f"{_MAIN}{tag}" for tag in ("row", "col", "mergeCell", "si"))


def read_xlsx(archive: WorkbookArchive, file: str) -> Sheets:
    """Open an .xlsx or .xlsm workbook. Each sheet is parsed when it is first asked for.

    openpyxl reads the styles and each row. The sheets and their strings are streamed here, within the limits.
    """
    from openpyxl.cell.read_only import ReadOnlyCell
    from openpyxl.reader.excel import ExcelReader
    from openpyxl.styles.stylesheet import apply_stylesheet
    from openpyxl.utils import range_boundaries

    # The public reader gives a formula or its result but not both, and no merged ranges while it streams.
    from openpyxl.worksheet._reader import FORMULA_TAG, WorkSheetParser

    reader: Any = ExcelReader(archive.fp, read_only=True, data_only=True, keep_links=False)  # type: ignore[arg-type]
    reader.archive = archive
    reader.read_manifest()
    reader.read_workbook()
    book, empty_cells = reader.wb, EmptyCells()
    sheets = [
        (sheet, link.target)
        for sheet, link in reader.parser.find_sheets()
        if link.target in archive.members and "chartsheet" not in link.Type
    ]
    string_table = reader.package.find(_STRING_TABLE)
    string_parts = [] if string_table is None else [string_table.PartName[1:]]
    limits.check_workbook_sheets(len(sheets), archive.place)
    limits.check_workbook(map(archive.chunks, [*string_parts, *(part for _, part in sheets)]), archive.place)
    apply_stylesheet(archive, book)
    strings = [text for part in string_parts for text in _shared_strings(archive, part)]
    # Libraries that cannot calculate store 0 for each formula, and ask Excel to do it on opening.
    settings = b"".join(archive.chunks(reader.parser.workbook_part_name))
    never_calculated = re.search(rb'fullCalcOnLoad="(1|true)"', settings)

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

    @cache
    def styled(style: int | None) -> tuple[str, bool, Hashable]:
        sheet: Any = SimpleNamespace(parent=book)
        cell = ReadOnlyCell(sheet, 1, 1, None, style_id=style or 0)
        return str(cell.number_format), bool(cell.font.strike), _look(cell.font, cell.fill)

    def grid(sheet: Any, part: str) -> Grid:
        builder = GridBuilder(Place(file, sheet.name), empty_cells)
        builder.properties = {"epoch": book.epoch, "hidden": sheet.state != "visible"}
        parser: Any = Parser(part, strings, True, book.epoch, book._date_formats, book._timedelta_formats)
        markup, rows, hidden_columns = builder.markup, 0, set[int]()
        for element in elements(archive.chunks(part), {_ROW}, builder.place, keep_namespaces=True):
            if element.tag == _ROW:
                limits.check_shape(rows := rows + 1, 1, builder.place)
                row, cells = parser.parse_row(element)
                parser.row_dimensions.clear()
                markup.hidden_rows += [row] * _is_hidden(element.attrib)
                for cell in cells:
                    if (value := cell["value"]) is not None:
                        number_format, struck, look = styled(cell["style_id"])
                        builder.add(row, cell["column"] - 1, formatted(value, number_format, struck=struck))
                        if look:
                            builder.paint(row, cell["column"] - 1, look)
            elif element.tag == _COLUMN and _is_hidden(element.attrib):
                first, last = (int(element.attrib[end]) for end in ("min", "max"))
                hidden_columns.update(range(max(first - 1, 0), min(last, limits.COLUMNS)))
            elif element.tag == _MERGE:
                bounds: Any = range_boundaries(element.attrib["ref"].rpartition("!")[2])
                left, top, right, bottom = bounds
                builder.merge(top, left - 1, bottom - top + 1, right - left + 1)
        markup.hidden_columns += sorted(hidden_columns)
        markup.comments.update(_comments(archive, part))
        return builder.grid()

    return {
        sheet.name: on_demand(Place(file, sheet.name), partial(grid, sheet, part)) for sheet, part in sheets
    }


def _shared_strings(archive: WorkbookArchive, part: str) -> Iterator[str]:
    """Yield the texts that cells refer to by number, without the readings that are set over kanji."""
    size = 0
    for element in elements(archive.chunks(part), {_STRING}, archive.place, keep_namespaces=True):
        if element.tag == _STRING:
            runs = (element, *element.findall(f"{_MAIN}r"))
            text = "".join(run.findtext(f"{_MAIN}t", "") for run in runs).replace("x005F_", "")
            limits.check_text(size := size + len(text), archive.place)
            yield text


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


def _comments(archive: WorkbookArchive, sheet_path: str) -> Iterator[tuple[tuple[int, int], str]]:
    """Yield the address and the text of each comment on a sheet."""
    from openpyxl.packaging.relationship import get_dependents
    from openpyxl.utils import coordinate_to_tuple
    from openpyxl.xml.constants import COMMENTS_NS
    from openpyxl.xml.functions import fromstring

    members = archive.members
    folder, _, name = sheet_path.rpartition("/")
    if (relations := f"{folder}/_rels/{name}.rels") not in members:
        return
    for part in get_dependents(archive, relations).find(COMMENTS_NS):
        if part.target in members:
            for comment in fromstring(archive.read(part.target)).iterfind(".//{*}comment"):
                row, column = coordinate_to_tuple(comment.attrib["ref"].partition(":")[0])
                runs = (*comment.iterfind("{*}text/{*}t"), *comment.iterfind("{*}text/{*}r/{*}t"))
                yield (row, column - 1), "".join(run.text or "" for run in runs)


def read_workbook(raw: bytes, file: str) -> Sheets:
    """Open an .xlsx or .xls workbook."""
    from sakugen.reading.formats.xls import read_xls

    place = Place(file)
    if raw.startswith(b"PK"):
        return guarded(place, lambda: read_xlsx(WorkbookArchive(raw, place), file))
    return guarded(place, lambda: read_xls(raw, file))
