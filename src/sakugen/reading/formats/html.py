"""Parse a web page, as many systems offer for an .xls download, into a Grid laid out as Excel lays it out."""

import email.message
import html
import re
from dataclasses import dataclass, field
from datetime import timedelta
from html.parser import HTMLParser
from pathlib import PurePosixPath

from sakugen.findings import Place, Refusal, error
from sakugen.inputs.log_settings import Encoding
from sakugen.reading.formats import limits
from sakugen.reading.formats.encoding import markup_as_utf8
from sakugen.reading.formats.grid import EPOCH_1900, Cell
from sakugen.reading.formats.markup_book import MarkupBook
from sakugen.reading.formats.number_formats import formatted
from sakugen.reading.formats.sheets import Sheets

_UNSEEN = {"script", "style", "title", "xml", "rt", "rp", "template", "noframes", "select"}
_STRUCK = {"s", "strike", "del"}
_LINE_BREAKS = {"br", "p", "div", "li", "hr", "caption", "h1", "h2", "h3", "h4", "h5", "h6"}
_NEVER_CLOSED = {"br", "hr", "img", "meta", "link", "input", "col", "wbr"}
_SUPERSCRIPTS = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")
_LINE_THROUGH = re.compile(r"(?i)line-through(?!\s*:\s*none)")
_NOT_DISPLAYED = re.compile(r"(?i)display\s*:\s*none")
_SHEET = re.compile(rb'<x:ExcelWorksheet>\s*<x:Name>([^<]*)</x:Name>(?:\s*<x:WorksheetSource HRef="([^"]*))?')
_DEEPEST = 40
_MOST_HEADERS, _LONGEST_HEADER = 100, 10_000


def read_html(data: bytes, file: str) -> Sheets:
    """Parse a page, which `data` holds as UTF-8, as one sheet. Text outside its tables is in column A."""
    limits.check_markup(limits.in_chunks(data), Place(file))
    names = [name for name, _ in _SHEET.findall(data)]
    return _read_pages([(html.unescape(names[0].decode()) if len(names) == 1 else "", data)], file)


class _Part(email.message.Message):
    """A part of a web archive, with no more headers than `email` parses quickly."""

    def set_raw(self, name: str, value: str) -> None:
        if len(self) > _MOST_HEADERS or len(value) > _LONGEST_HEADER:
            raise ValueError("the headers are too many or too long")
        super().set_raw(name, value)


def read_mhtml(raw: bytes, file: str, encoding: Encoding | None) -> Sheets:
    """Parse a web archive. Excel saves each sheet as a page of it, and lists their names in the first."""
    limits.check_markup(limits.in_chunks(raw), Place(file))
    limits.check_lines(limits.in_chunks(raw), Place(file))
    limits.check_sheets(raw.count(b"\n--"), Place(file))
    pages = []
    for part in email.message_from_bytes(raw, _Part).walk():
        body = part.get_payload(decode=True) if part.get_content_type() == "text/html" else None
        if isinstance(body, bytes):
            data = markup_as_utf8(body, Place(file), encoding, part.get_content_charset())
            pages.append((PurePosixPath(str(part.get("Content-Location", ""))).name, data))
    limits.check_markup((data for _, data in pages), Place(file))
    listed = _SHEET.findall(pages[0][1])
    names = {PurePosixPath(source.decode()).name: html.unescape(name.decode()) for name, source in listed}
    sheets = [(names[location], data) for location, data in pages if location and location in names]
    return _read_pages(sheets or [(names.get("", ""), data) for _, data in pages], file)


def _read_pages(pages: list[tuple[str, bytes]], file: str) -> Sheets:
    limits.check_pages((data for _, data in pages), Place(file))
    book, has_table = MarkupBook(file), False
    for name, data in pages:
        book.start_sheet(name)
        parser = _Parser(book, from_excel=b"office:excel" in data[:4_000])
        parser.parse(data.decode())
        has_table |= parser.has_table
    if not has_table:
        raise Refusal(error("formats.no-table", Place(file)))
    return book.sheets()


@dataclass
class _Box:
    """A cell that is being parsed, or the page itself. A table inside it starts on its own first row."""

    row: int
    """The row on which its next text or table goes."""
    column: int
    width: int = 1
    height: int = 1
    exact: str | None = None
    """The unrounded number that Excel or LibreOffice keeps beside the text."""
    pieces: list[str] = field(default_factory=list)
    struck: bool = False


@dataclass
class _Table:
    """A table that is being parsed."""

    parent: _Box
    depth: int
    """How many elements were open when it began."""
    row: int
    """The sheet's row for the table's open row, or 0 between rows."""
    next_row: int
    column: int
    row_number: int = 0
    cell: _Box | None = None
    struck: bool = False
    row_struck: bool = False
    spanned: dict[int, tuple[int, int]] = field(default_factory=dict)
    """By its first column, the last row number and the width of each cell that reaches down from above."""


class _Parser(HTMLParser):
    """Writes each cell to the book as it ends. End tags that HTML lets a page leave out are implied."""

    def __init__(self, book: MarkupBook, *, from_excel: bool) -> None:
        super().__init__()
        self.book, self.from_excel = book, from_excel
        self.page = _Box(1, 0)
        self.tables: list[_Table] = []
        self.open: list[tuple[str, set[str]]] = []
        """The open elements, each with the effects on its text: "unseen", "struck" or "raised"."""
        self.struck_selectors: set[str] = set()
        self.has_table = False

    def parse(self, text: str) -> None:
        for start in range(0, len(text), limits.CHUNK):
            self.feed(text[start : start + limits.CHUNK])
            limits.check_token(len(self.rawdata), Place(self.book.file))
            if re.match("<[a-zA-Z]", self.rawdata):  # each attribute of an unfinished tag costs as a tag does
                limits.check_tags_at_once(sum(map(self.rawdata.count, " \t\r\n\f/=")), Place(self.book.file))
        # close() is not called, as it takes quadratic time over tags that never end.
        self.feed("\n")
        if self.tables:
            raise Refusal(error("formats.cut-off", Place(self.book.file, row=self.tables[-1].row or None)))
        self._write(self.page)

    @property
    def box(self) -> _Box:
        """The cell or the page that text goes to. A caption goes to the one around its table."""
        return (self.tables[-1].cell or self.tables[-1].parent) if self.tables else self.page

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        attributes = {name: value or "" for name, value in attrs}
        effects = self._effects(tag, attributes)
        if tag == "table":
            self._start_table(struck="struck" in effects)
        elif tag in ("thead", "tbody", "tfoot") and self.tables:
            self._end_cell()
            self.tables[-1].spanned.clear()
        elif tag == "tr" and self.tables:
            self._start_row(struck="struck" in effects)
        elif tag in ("td", "th") and self.tables:
            self._start_cell(attributes)
            table = self.tables[-1]
            # A hidden row or cell counts, as in a workbook.
            self._open(tag, {"struck"} if "struck" in effects or table.struck or table.row_struck else set())
        else:
            self._break_line(tag)
            if tag not in _NEVER_CLOSED:
                self._open(tag, effects)

    def handle_endtag(self, tag: str) -> None:
        if tag == "table":
            if self.tables:
                self._end_table()
        elif tag in ("body", "html"):
            while self.tables:
                self._end_table()
        elif tag in ("td", "th", "tr") and self.tables:
            self._end_cell()
            if tag == "tr":
                self.tables[-1].row = 0
        else:
            self._break_line(tag)
            floor = self.tables[-1].depth if self.tables else 0
            for depth in reversed(range(floor, len(self.open))):
                if self.open[depth][0] == tag:
                    del self.open[depth:]
                    break

    def handle_data(self, data: str) -> None:
        tag, effects = self.open[-1] if self.open else ("", set())
        if tag == "style":
            for rule in data.split("}"):
                selectors, _, declarations = rule.rpartition("{")
                if _LINE_THROUGH.search(declarations):
                    self.struck_selectors.update(re.findall(r"[.#][\w-]+", selectors))
        elif "unseen" not in effects:
            text = re.sub(r"[ \t\r\n\xa0]+", " ", data)
            # A footnote's mark or an exponent must not join the figure before it.
            self.box.pieces.append(text.translate(_SUPERSCRIPTS) if "raised" in effects else text)
            self.box.struck |= "struck" in effects and any(map(str.isdigit, text))

    def _effects(self, tag: str, attributes: dict[str, str]) -> set[str]:
        """Return the effects that an element has on the text inside it."""
        if not attributes and tag in ("td", "tr"):
            return set()
        style = attributes.get("style", "")
        selectors = {
            f"#{attributes.get('id')}",
            *(f".{name}" for name in attributes.get("class", "").split()),
        }
        # Excel hides the end of a text that overflows its cell. Other pages hide keys for sorting.
        hidden = tag == "span" and not self.from_excel and _NOT_DISPLAYED.search(style)
        effects = {
            "unseen": tag in _UNSEEN or hidden,
            "struck": tag in _STRUCK or _LINE_THROUGH.search(style) or selectors & self.struck_selectors,
            "raised": tag == "sup",
        }
        return {effect for effect, applies in effects.items() if applies}

    def _open(self, tag: str, effects: set[str]) -> None:
        inherited = self.open[-1][1] if self.open else set()
        # Pages leave <p> and <font> open by the thousand. Those have no effect, and need not be tracked.
        if len(self.open) < 4 * _DEEPEST or effects - inherited:
            self.open.append((tag, effects | inherited))

    def _break_line(self, tag: str) -> None:
        if tag in _LINE_BREAKS and self.tables and self.tables[-1].cell:
            self.box.pieces.append("\n")
        elif tag in _LINE_BREAKS:
            self._write(self.box)

    def _start_table(self, *, struck: bool) -> None:
        if self.tables and not self.tables[-1].cell:
            self._end_table()
        if len(self.tables) > _DEEPEST:
            raise ValueError("the tables nest too deeply")
        self._write(box := self.box)
        self.tables.append(_Table(box, len(self.open), 0, box.row, box.column, struck=struck))
        self.has_table = True

    def _end_table(self) -> None:
        self._end_cell()
        table = self.tables.pop()
        table.parent.row = max(table.parent.row, table.next_row)

    def _start_row(self, *, struck: bool) -> None:
        self._end_cell()
        table = self.tables[-1]
        self._write(table.parent)
        table.row = max(table.next_row, table.parent.row)
        table.parent.row = table.next_row = table.row + 1
        table.column, table.row_struck = table.parent.column, struck
        table.row_number += 1

    def _start_cell(self, attributes: dict[str, str]) -> None:
        self._end_cell()
        table = self.tables[-1]
        if not table.row:
            self._start_row(struck=False)
        while (above := table.spanned.get(table.column)) and above[0] >= table.row_number:
            table.column += above[1]
        # These are HTML's own bounds, and a rowspan of 0 reaches to the end.
        width = min(_whole_number(attributes.get("colspan")) or 1, 1_000)
        height = min(_whole_number(attributes.get("rowspan")) or 65_534, 65_534)
        if height > 1:
            table.spanned[table.column] = table.row_number + height - 1, width
            limits.check_shape(1, len(table.spanned), self.book.sheet.place)
        exact = attributes.get("x:num") or attributes.get("sdval")
        table.cell = _Box(table.row, table.column, width, height, exact)

    def _end_cell(self) -> None:
        table = self.tables[-1]
        del self.open[table.depth :]
        if box := table.cell:
            if box.row == table.row and self._write(box):
                self.book.sheet.merge(table.row, box.column, box.height, box.width)
            self._write(box)
            table.next_row = max(table.next_row, box.row)
            table.column, table.cell = box.column + box.width, None
            if len(self.tables) > 1:
                table.parent.width = max(table.parent.width, table.column - table.parent.column)

    def _write(self, box: _Box) -> bool:
        """Write the text that a box has gathered to its next row, and return whether it had any."""
        if not box.pieces:
            return False
        text = "\n".join(filter(None, map(str.strip, "".join(box.pieces).split("\n"))))
        if text:
            self.book.add_rows(box.row, 1, [(box.column, 1, _cell(text, box.exact, struck=box.struck))])
            box.row += 1
        box.pieces, box.struck = [], False
        return bool(text)


def _whole_number(attribute: str | None) -> int:
    match = re.match(r"\s*([0-9]{1,9})", attribute or "")
    return int(match[1]) if match else 1


def _cell(text: str, exact: str | None, *, struck: bool) -> Cell:
    """Return a cell's text, or the `exact` number or date beside it if the text is a short form of that."""
    if exact and re.fullmatch(r"-?[0-9]{1,15}(\.[0-9]+)?", exact):
        number = float(exact)
        if figure := re.fullmatch(r"-?[0-9][0-9,]*(?:\.([0-9]+))?", text):
            is_rounded = abs(float(text.replace(",", "")) - number) <= 0.5 / 10 ** len(figure[1] or "")
            if is_rounded and "." in exact:
                return formatted(number, struck=struck)
        elif 20_000 < number < 100_000 and (short := re.fullmatch(r"(\d\d?)[月/](\d\d?)日?", text)):
            day = EPOCH_1900 + timedelta(days=number)
            if {day.month, day.day} == {int(short[1]), int(short[2])}:
                return formatted(day, "m/d")
    return formatted(text, struck=struck)
