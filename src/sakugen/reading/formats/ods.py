"""Parse OpenDocument spreadsheets (.ods) into Grids."""

import re
from collections.abc import Iterable, Iterator
from datetime import datetime, timedelta
from xml.etree.ElementTree import Element

from sakugen.findings import Place
from sakugen.reading.formats import limits
from sakugen.reading.formats.archive import WorkbookArchive
from sakugen.reading.formats.grid import EPOCH_1900, Cell, UnusableCell, is_error
from sakugen.reading.formats.markup_book import ColumnStyles, MarkupBook, Style
from sakugen.reading.formats.number_formats import formatted
from sakugen.reading.formats.sheets import Sheets
from sakugen.reading.formats.xml_stream import count, elements

_PLAIN = {
    "background-color": ("transparent", "#ffffff"),
    "color": ("#000000",),
    "font-weight": ("normal",),
    "font-style": ("normal",),
    "text-line-through-style": ("none",),
}
"""By property of a cell's style, the values that do not make it stand out."""
_NUMBER_STYLES = ("number-style", "percentage-style", "currency-style", "date-style", "time-style")
_WHOLE = {"table-row", "style", *_NUMBER_STYLES}
_DATE_CODES = {"year": "y", "month": "m", "day": "d", "hours": "h:", "minutes": "m", "seconds": "s"}
_DURATION = re.compile(r"(-?)P(?:(\d+)D)?T?(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?")


def read_ods(archive: WorkbookArchive, file: str) -> Sheets:
    """Parse every sheet of an .ods file."""
    parts = [name for name in ("styles.xml", "content.xml") if name in archive.members]
    limits.check_markup((chunk for name in parts for chunk in archive.chunks(name)), Place(file))
    reader = _Reader(file)
    for name in parts:
        reader.read(archive.chunks(name))
    return reader.book.sheets()


class _Reader:
    """Holds the styles, which come before the rows that use them, and the position in the sheet."""

    def __init__(self, file: str) -> None:
        self.book = MarkupBook(file)
        self.formats: dict[str, str] = {}
        self.styles: dict[str, Style] = {}
        self.columns = ColumnStyles()
        self.row = 1
        self.epoch = EPOCH_1900

    def read(self, chunks: Iterable[bytes]) -> None:
        for element in elements(chunks, _WHOLE, Place(self.book.file)):
            name = element.get("name", "")
            if element.tag == "table-row":
                self._read_row(element)
            elif element.tag == "table":
                self.book.start_sheet(name)
                hidden = self.styles.get(element.get("style-name", ""), Style()).hidden
                self.book.sheet.properties = {"epoch": self.epoch, "hidden": hidden}
                self.columns, self.row = ColumnStyles(), 1
            elif element.tag == "table-column":
                repeats = count(element, "number-columns-repeated")
                if element.get("visibility", "visible") != "visible":
                    end = min(self.columns.width + repeats, limits.COLUMNS)
                    self.book.sheet.markup.hidden_columns += range(self.columns.width, end)
                self.columns.extend(repeats, element.get("default-cell-style-name", ""))
            elif element.tag == "style":
                self.styles[name] = self._style(element)
            elif element.tag in _NUMBER_STYLES:
                self.formats[name] = self._number_format(element)
                limits.check_number_format(self.formats[name])
            elif element.tag == "null-date":
                self.epoch = datetime.fromisoformat(element.get("date-value", EPOCH_1900.isoformat()))

    def _style(self, element: Element) -> Style:
        parent = self.styles.get(element.get("parent-style-name", ""), Style())
        properties = {key: value for child in element for key, value in child.items()}
        line = properties.get("text-line-through-style")
        return Style(
            self.formats.get(element.get("data-style-name", ""), parent.number_format),
            struck=parent.struck if line is None else line != "none",
            hidden=properties.get("display") == "false",
            look=frozenset(
                (key, value)
                for key, value in (dict(parent.look) | properties).items()
                if key in _PLAIN and value not in _PLAIN[key]
            ),
        )

    def _number_format(self, style: Element) -> str:
        """Write a number style as Excel would, as far as it changes what a positive number means."""
        for condition in style.findall("map"):
            if ">" in condition.get("condition", ""):
                return self.formats.get(condition.get("apply-style-name", ""), "")
        if style.tag == "percentage-style":
            return "0%"
        codes = []
        for part in style:
            if part.tag == "number":
                thousands = (len(part.get("display-factor", "1")) - 1) // 3
                zeros = "0" * min(count(part, "min-integer-digits"), 40)
                codes.append((zeros or "#") + "." * bool(count(part, "decimal-places", 0)) + "," * thousands)
            elif part.tag == "text" and (part.text or "").strip():
                codes.append('"{}"'.format((part.text or "").replace('"', "")))
            else:
                codes.append(_DATE_CODES.get(part.tag, ""))
        return "".join(codes)

    def _read_row(self, row: Element) -> None:
        cells: list[tuple[int, int, Cell]] = []
        column, looks, sheet = 0, [], self.book.sheet
        for element in row:
            repeats = count(element, "number-columns-repeated")
            # A covered-table-cell lies under a merged one, and shows nothing.
            if element.tag == "table-cell" and (
                len(element) or {"value-type", "formula"} & {*element.attrib}
            ):
                # A run of spaces is read as one, but counts in full, as it would in any other format.
                if spaces := sum(count(run, "c") for run in element.iter("s")):
                    limits.check_cell(spaces, sheet.place, self.row)
                    self.book.count_repeated_text(spaces)
                name = element.get("style-name") or row.get("default-cell-style-name")
                is_empty = repeats > 1 and self._cell(element, Style()) == ""
                for start, width, style in () if is_empty else self.columns.runs(column, repeats, name):
                    limits.check_shape(1, len(cells), sheet.place)
                    cell = self._cell(element, self.styles.get(style, Style()))
                    cells += [(start, width, cell)] if cell != "" else []
                    if cell != "" and (look := self.styles.get(style, Style()).look):
                        looks.append((start, width, look))
                if (comment := element.find("annotation")) is not None:
                    paragraphs = ("".join(_texts(paragraph)) for paragraph in comment.findall("p"))
                    sheet.markup.comments[self.row, column] = "\n".join(paragraphs)
                spans = count(element, "number-rows-spanned"), count(element, "number-columns-spanned")
                sheet.merge(self.row, column, *spans)
            column += repeats
        repeats = count(row, "number-rows-repeated")
        self.book.add_rows(self.row, repeats, cells)
        for number in range(self.row, self.row + repeats) if cells else ():
            if row.get("visibility", "visible") != "visible":
                sheet.markup.hidden_rows.append(number)
            for start, width, look in looks:
                for index in range(start, start + width):
                    sheet.paint(number, index, look)
        self.row += repeats

    def _cell(self, element: Element, style: Style) -> Cell:
        paragraphs = element.findall("p")
        text = "\n".join("".join(_texts(paragraph)) for paragraph in paragraphs)
        kind, value = element.get("value-type"), element.get("value")
        if is_error(text):
            return text
        stored: object = element.get("string-value") or text
        if kind in ("float", "percentage", "currency") and value:
            stored = float(value)
        elif kind == "date":
            stored = datetime.fromisoformat(element.attrib["date-value"]).replace(tzinfo=None)
        elif kind == "time":
            stored = _duration(element.attrib["time-value"])
        elif kind == "boolean":
            stored = element.get("boolean-value") == "true"
        elif "formula" in element.attrib and not paragraphs and kind != "string":
            stored = UnusableCell.UNCALCULATED
        spans = (span.get("style-name", "") for paragraph in paragraphs for span in paragraph.iter("span"))
        struck = style.struck or any(self.styles.get(name, Style()).struck for name in spans)
        return formatted(stored, style.number_format or "0%" * (kind == "percentage"), struck=struck)


def _texts(element: Element) -> Iterator[str]:
    """Yield the text of a paragraph, without the readings that are set over kanji."""
    yield {"s": " ", "tab": "\t", "line-break": "\n"}.get(element.tag, element.text or "")
    for child in element:
        if child.tag not in ("ruby-text", "annotation"):
            yield from _texts(child)
        yield child.tail or ""


def _duration(written: str) -> timedelta:
    """Parse an ISO 8601 duration such as PT13H30M00S."""
    match = _DURATION.fullmatch(written)
    if not match:
        raise ValueError(f"{written} is not a duration")
    days, hours, minutes, seconds = (float(part or 0) for part in match.groups()[1:])
    return timedelta(days=days, hours=hours, minutes=minutes, seconds=seconds) * (-1 if match[1] else 1)
