"""Parse .xlsx workbooks into Grids, keeping what each cell's format adds to its value.

openpyxl reads the list of sheets and the styles. It would give a formula or its result but not both, and no
merged ranges while it streams, so the sheets and their strings are read here, within the limits.
"""

import re
from collections.abc import Iterator
from functools import partial
from operator import call
from typing import Any
from xml.etree.ElementTree import Element

import numpy as np
import pandas as pd
from openpyxl.packaging.relationship import get_dependents, get_rels_path
from openpyxl.reader.excel import ExcelReader
from openpyxl.styles.stylesheet import apply_stylesheet
from openpyxl.utils import coordinate_to_tuple, range_boundaries
from openpyxl.xml.constants import COMMENTS_NS, SHARED_STRINGS
from openpyxl.xml.functions import fromstring

from sakugen.findings import Place
from sakugen.reading.formats import limits
from sakugen.reading.formats.archive import WorkbookArchive
from sakugen.reading.formats.builder import EmptyCells, GridBuilder
from sakugen.reading.formats.grid import Grid
from sakugen.reading.formats.sheets import Sheets, on_demand
from sakugen.reading.formats.xlsx_cells import CellKinds
from sakugen.reading.formats.xlsx_scan import MAIN, ScannedRows, sheet_parts, string_parts


def read_xlsx(archive: WorkbookArchive, file: str) -> Sheets:
    """Open an .xlsx or .xlsm workbook. Each sheet is parsed when it is first asked for."""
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
    string_table = reader.package.find(SHARED_STRINGS)
    tables = [] if string_table is None else [string_table.PartName[1:]]
    limits.check_workbook_sheets(len(sheets), archive.place)
    limits.check_workbook(map(archive.chunks, [*tables, *(part for _, part in sheets)]), archive.place)
    apply_stylesheet(archive, book)
    # Libraries that cannot calculate store 0 for each formula, and ask Excel to do it on opening.
    settings = b"".join(archive.chunks(reader.parser.workbook_part_name))
    never_calculated = bool(re.search(rb'fullCalcOnLoad="(1|true)"', settings))
    strings = _shared_strings(archive, tables[0]) if tables else []
    kinds = CellKinds(book, strings, never_calculated=never_calculated)

    def grid(sheet: Any, part: str) -> Grid:
        builder = GridBuilder(Place(file, sheet.name), empty_cells)
        builder.properties = {"epoch": book.epoch, "hidden": sheet.state != "visible"}
        _SheetReader(builder, kinds).read(archive.chunks(part))
        builder.markup.comments.update(_comments(archive, part))
        return builder.grid()

    return {
        sheet.name: on_demand(Place(file, sheet.name), partial(grid, sheet, part)) for sheet, part in sheets
    }


class _SheetReader:
    """Adds a sheet's rows to a builder, and holds the position in the sheet."""

    def __init__(self, builder: GridBuilder, kinds: CellKinds) -> None:
        self.builder, self.kinds = builder, kinds
        self.row = self.row_count = 0

    def read(self, chunks: Iterator[bytes]) -> None:
        hidden_columns: set[int] = set()
        for part in sheet_parts(chunks, self.builder.place):
            if isinstance(part, ScannedRows):
                self._add_rows(part)
            elif part.tag == f"{MAIN}row":
                self._add_row(part)
            elif part.tag == f"{MAIN}col" and _is_hidden(part.attrib):
                first, last = (int(part.attrib[end]) for end in ("min", "max"))
                hidden_columns.update(range(max(first - 1, 0), min(last, limits.COLUMNS)))
            elif part.tag == f"{MAIN}mergeCell":
                bounds: Any = range_boundaries(part.attrib["ref"].rpartition("!")[2])
                left, top, right, bottom = bounds
                self.builder.merge(top, left - 1, bottom - top + 1, right - left + 1)
        self.builder.markup.hidden_columns += sorted(hidden_columns)

    def _count_rows(self, count: int) -> None:
        self.row_count += count
        limits.check_shape(self.row_count, 1, self.builder.place)

    def _add_row(self, row: Element) -> None:
        """Add one row. A row or a cell with no address follows the one before it."""
        self._count_rows(1)
        if not (number := float(row.get("r", self.row + 1))).is_integer():
            raise ValueError("a row's number is not whole")
        self.row, column = int(number), -1
        if _is_hidden(row.attrib):
            self.builder.markup.hidden_rows.append(self.row)
        for element in row:
            column = coordinate_to_tuple(address)[1] - 1 if (address := element.get("r")) else column + 1
            kind, inline = self.kinds.of(element.attrib), element.find(f"{MAIN}is")
            inline_text = None if inline is None else _text(inline)
            cell = kind.read(element.findtext(f"{MAIN}v"), inline_text, element.findtext(f"{MAIN}f"))
            if cell is not None:
                self.builder.add(self.row, column, cell)
                if kind.look:
                    self.builder.paint(self.row, column, kind.look)

    def _add_rows(self, block: ScannedRows) -> None:
        """Add a block of rows, as `_add_row` would one by one."""
        self._count_rows(len(block.numbers))
        self.row = int(block.numbers[-1])
        is_hidden = np.fromiter(map(_is_hidden, block.row_tags.attributes), bool)[block.row_tags.codes]
        self.builder.markup.hidden_rows += block.numbers[is_hidden].tolist()
        kinds, codes = list(map(self.kinds.of, block.cell_tags.attributes)), block.cell_tags.codes
        readers = np.fromiter((kind.read for kind in kinds), object)[codes].tolist()
        cells = np.fromiter(map(call, readers, block.values, block.inline_texts, block.formulas), object)
        filled, looks = pd.notna(cells), np.zeros(len(kinds), np.intp)
        for code in pd.unique(codes[filled]):
            looks[code] = self.builder.look_number(kinds[code].look)
        rows, columns = block.cell_rows[filled], block.cell_columns[filled]
        self.builder.add_many(rows, columns, cells[filled], looks[codes[filled]])


def _shared_strings(archive: WorkbookArchive, name: str) -> list[str]:
    """Return the texts that cells refer to by number."""
    strings: list[str] = []
    size = 0
    for part in string_parts(archive.chunks(name), archive.place):
        if isinstance(part, list) or part.tag == f"{MAIN}si":
            texts = [
                text.replace("x005F_", "") for text in (part if isinstance(part, list) else [_text(part)])
            ]
            limits.check_text(size := size + sum(map(len, texts)), archive.place)
            strings += texts
    return strings


def _text(string: Element) -> str:
    """Return the text of a shared or an inline string, without the readings that are set over kanji."""
    return "".join(run.findtext(f"{MAIN}t", "") for run in (string, *string.findall(f"{MAIN}r")))


def _is_hidden(dimension: dict[str, str]) -> bool:
    return dimension.get("hidden") in ("1", "true") or dimension.get("ht", dimension.get("width")) == "0"


def _comments(archive: WorkbookArchive, sheet_path: str) -> Iterator[tuple[tuple[int, int], str]]:
    """Yield the address and the text of each comment on a sheet."""
    members = archive.members
    if (relations := get_rels_path(sheet_path)) not in members:  # type: ignore[no-untyped-call]
        return
    for part in get_dependents(archive, relations).find(COMMENTS_NS):
        if part.target in members:
            for comment in fromstring(archive.read(part.target)).iterfind(".//{*}comment"):
                row, column = coordinate_to_tuple(comment.attrib["ref"].partition(":")[0])
                runs = (*comment.iterfind("{*}text/{*}t"), *comment.iterfind("{*}text/{*}r/{*}t"))
                yield (row, column - 1), "".join(run.text or "" for run in runs)
