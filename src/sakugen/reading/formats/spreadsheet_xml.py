"""Parse SpreadsheetML 2003, the XML that many systems offer as an .xls download, into Grids."""

import re
from contextlib import suppress
from datetime import datetime
from xml.etree.ElementTree import Element

from sakugen.findings import Place
from sakugen.reading.formats import limits
from sakugen.reading.formats.grid import EPOCH_1900, EPOCH_1904, Cell, UnusableCell
from sakugen.reading.formats.markup_book import ColumnStyles, MarkupBook, Style
from sakugen.reading.formats.number_formats import formatted, from_serial
from sakugen.reading.formats.sheets import Sheets
from sakugen.reading.formats.xml_stream import count, elements

_NAMED_FORMATS = {
    "Percent": "0%",
    **dict.fromkeys(("Short Date", "Medium Date", "Long Date"), "y/m/d"),
    "General Date": "y/m/d h:mm",
    **dict.fromkeys(("Short Time", "Medium Time", "Long Time"), "h:mm"),
    **dict.fromkeys(("General Number", "Fixed", "Standard", "Scientific", "Currency", "Euro Currency"), ""),
    **dict.fromkeys(("Yes/No", "True/False", "On/Off"), ""),
}
_DAY_ZERO = datetime.fromisoformat("1899-12-31")
"""A time of day is written as a time on this day."""


def read_spreadsheet_xml(data: bytes, file: str) -> Sheets:
    """Parse every sheet of a SpreadsheetML file, which `data` holds as UTF-8."""
    # The declaration may name the encoding that the file had before, or follow a stray blank line.
    data = re.sub(rb"^\s*<\?xml\s[^>]*>", b"", data)
    limits.check_markup(limits.in_chunks(data), Place(file))
    reader = _Reader(file)
    for element in elements(limits.in_chunks(data), {"Row", "Style", "Visible"}, Place(file)):
        reader.read(element)
    return reader.book.sheets()


class _Reader:
    """Holds the styles, which come before the rows that use them, and the position in the sheet."""

    def __init__(self, file: str) -> None:
        self.book = MarkupBook(file)
        self.styles: dict[str, Style] = {}
        self.columns = ColumnStyles()
        self.row = 1
        self.epoch = EPOCH_1900

    def read(self, element: Element) -> None:
        if element.tag == "Row":
            self._read_row(element)
        elif element.tag == "Worksheet":
            self.book.start_sheet(element.get("Name", ""))
            self.book.sheet.properties["epoch"] = self.epoch
            self.columns, self.row = ColumnStyles(), 1
        elif element.tag == "Column":
            self.columns.extend(max(0, count(element, "Index") - 1 - self.columns.width), "")
            self.columns.extend(count(element, "Span", 0) + 1, element.get("StyleID", ""))
        elif element.tag == "Style":
            self.styles[element.get("ID", "")] = self._style(element)
        elif element.tag == "Visible":
            self.book.sheet.properties["hidden"] = "Hidden" in (element.text or "")
        elif element.tag == "Date1904":
            self.epoch = EPOCH_1904

    def _style(self, element: Element) -> Style:
        parent = self.styles.get(element.get("Parent", "Default"), Style())
        number, font = element.find("NumberFormat"), element.find("Font")
        written = parent.number_format if number is None else number.get("Format", "")
        limits.check_number_format(written)
        struck = parent.struck if font is None else font.get("StrikeThrough") == "1"
        return Style(_NAMED_FORMATS.get(written, written), struck)

    def _read_row(self, row: Element) -> None:
        self.row = max(self.row, count(row, "Index"))
        cells, column = [], 0
        for element in row.findall("Cell"):
            column = max(column, count(element, "Index") - 1)
            width = count(element, "MergeAcross", 0) + 1
            *_, style = next(self.columns.runs(column, 1, element.get("StyleID") or row.get("StyleID")))
            if (cell := self._cell(element, self.styles.get(style or "Default", Style()))) != "":
                cells.append((column, 1, cell))
                self.book.sheet.merge(self.row, column, count(element, "MergeDown", 0) + 1, width)
            column += width
        self.book.add_rows(self.row, 1, cells)
        self.row += count(row, "Span", 0) + 1

    def _cell(self, element: Element, style: Style) -> Cell:
        data = element.find("Data")
        text, kind = ("", "") if data is None else ("".join(data.itertext()), data.get("Type"))
        if data is None or not text.strip():
            return UnusableCell.UNCALCULATED if element.get("Formula") and kind != "String" else ""
        stored: object = text
        # Generators mistype cells. Their text is then read as any typed cell is.
        with suppress(ValueError):
            if kind == "Number" and "_" not in text:
                stored = from_serial(float(text), style.number_format, self.epoch)
            elif kind == "Boolean":
                stored = bool(int(text))
            elif kind == "DateTime" and (stamp := datetime.fromisoformat(text.strip())).tzinfo is None:
                is_time = stamp.year < 1901 and "d" not in style.number_format.lower()
                stored = stamp - _DAY_ZERO if is_time else stamp
        return formatted(stored, style.number_format, struck=style.struck or data.find(".//S") is not None)
