"""Sheets to the bytes of an .xlsx file, and how they look."""

import io
import math
from collections.abc import Sequence
from datetime import datetime
from functools import cache, lru_cache
from typing import Any

import xlsxwriter
from xlsxwriter.utility import quote_sheetname, xl_range_abs, xl_rowcol_to_cell

from sakugen.reporting.charts.style import INK, MUTED, PALE, RED, RULE
from sakugen.reporting.workbook.model import ROW, Cell, Note, Shape, Sheet, SheetRow, SheetTable
from sakugen.text import Lang, display_width, translator

_DEEP = "#1F4E5F"
_FONTS = {"en": "Calibri", "ja": "Yu Gothic"}
_RULED = {"bottom": 1, "bottom_color": RULE, "valign": "vcenter", "text_wrap": True}
_BOXED = {"border": 1, "border_color": RULE, "valign": "vcenter"}
# Blue figures for inputs and black for formulas are the custom of financial models.
_LOOKS: dict[str, dict[str, object]] = {
    "title": {"bold": True, "font_size": 16, "font_color": _DEEP, "valign": "vcenter"},
    "heading": {"bold": True, "font_size": 12, "font_color": _DEEP},
    "note": {"font_color": MUTED, "text_wrap": True, "valign": "top"},
    "warning": {"font_color": RED, "bold": True, "text_wrap": True, "valign": "top"},
    "header": _RULED | {"bold": True, "font_color": "#FFFFFF", "bg_color": _DEEP, "align": "center"},
    "range": {"font_color": MUTED, "font_size": 8, "align": "center", "shrink": True},
    "text": _RULED,
    "code": _RULED | {"bold": True},
    "muted": _RULED | {"font_color": MUTED, "font_size": 9},
    "link": _RULED | {"font_color": "#0B57A4", "underline": 1},
    "input": _BOXED | {"font_color": "#0033CC", "bg_color": "#FFFBE6"},
    "filled": _BOXED | {"italic": True, "bold": True, "font_color": "#7A3E00", "bg_color": "#FBD9A5"},
    "formula": _BOXED | {"bg_color": PALE},
    "result": _BOXED | {"bold": True, "bg_color": "#DCEEE6"},
    "verdict": _BOXED | {"bold": True, "bg_color": PALE, "align": "left", "indent": 1},
    "mark": _BOXED | {"border_color": MUTED, "text_wrap": True},
}
_WORDED = ("test", "agreement")
_SHAPES = {
    "general": "General",
    "share": "0.000%",
    "date": "yyyy-mm-dd",
}
_LINE, _PADDING, _TALLEST = 14, 4, 409
"""Heights, in points."""
_WIDEST_NOTE = 130
_WIDEST_UPRIGHT = 110


def xlsx(sheets: Sequence[Sheet], title: str, lang: Lang) -> bytes:
    output = io.BytesIO()
    font = {"font_name": _FONTS[lang], "font_size": 10}
    with xlsxwriter.Workbook(output, {"in_memory": True, "default_format_properties": font}) as book:
        book.set_properties({"title": title[:255], "created": datetime.fromisoformat("2025-04-01")})
        words = translator(lang, "workbook")
        shapes = _SHAPES | {shape: words(f"shape_{shape}") for shape in _WORDED}

        @cache
        def style(look: str, shape: Shape = "general", *, indented: bool = False) -> Any:
            form = f"#,##0.{'0' * shape}".rstrip(".") if isinstance(shape, int) else shapes[shape]
            place = (
                {"align": "center"}
                if shape in _WORDED
                else {"align": "left", "indent": 1}
                if indented
                else {}
            )
            return book.add_format({"font_color": INK, "num_format": form, **place, **_LOOKS[look]})

        for sheet in sheets:
            _Page(book, sheet, style).write(title)
    return output.getvalue()


@lru_cache
def _lines(text: str, room: float) -> int:
    """Errs on the tall side, as fonts differ and lines break between words."""
    return sum(max(1, math.ceil(display_width(line) / (room - 1))) for line in text.split("\n"))


def _fits_a_list(choices: Sequence[str]) -> bool:
    """Excel keeps a cell's list as one quoted string, with commas between."""
    return bool(choices) and len(",".join(choices)) <= 255 and not {'"', ","} & set("".join(choices))


class _Page:
    """One sheet, written from the top down."""

    def __init__(self, book: Any, sheet: Sheet, style: Any) -> None:
        self.book, self.sheet, self.style = book, sheet, style
        self.page = book.add_worksheet(sheet.name)
        self.row = 1

    def write(self, title: str) -> None:
        page, widths = self.page, self.sheet.widths
        for column, size in enumerate(widths):
            page.set_column(column, column, size)
        page.set_default_row(_LINE + _PADDING)
        page.set_row(0, 30)
        page.write_string(0, 0, self.sheet.title, self.style("title"))
        for block in (Note(self.sheet.about), *self.sheet.blocks):
            self.note(block) if isinstance(block, Note) else self.table(block)
        faded = {"type": "errors", "format": self.book.add_format({"font_color": "#9AA7AD"})}
        page.conditional_format(0, 0, self.row, len(widths) - 1, faded)
        page.hide_gridlines(2)
        page.ignore_errors({"number_stored_as_text": "A1:XFD1048576"})
        page.set_paper(9)  # A4
        page.set_margins(0.5, 0.5, 0.6, 0.7)
        page.fit_to_pages(1, self.sheet.pages)
        if sum(widths) > _WIDEST_UPRIGHT:
            page.set_landscape()
        # The space keeps a name that begins with a digit out of the font size.
        page.set_footer(f"&L&8 {title[:60].replace('&', '&&')}&C&8&A&R&8&P / &N")

    def note(self, note: Note) -> None:
        widths = self.sheet.widths
        last = max(1, sum(sum(widths[: end + 1]) <= _WIDEST_NOTE for end in range(len(widths))) - 1)
        style = self.style("warning" if note.warning else "note")
        self.page.merge_range(self.row, 0, self.row, last, "", style)
        self.page.write_string(self.row, 0, note.text, style)
        self.end_row(_lines(note.text, sum(widths[: last + 1])))

    def end_row(self, lines: int) -> None:
        """Spreadsheets differ in when they fit a row to its text, so its height is set here."""
        if lines > 1:
            self.page.set_row(self.row, min(_LINE * lines + _PADDING, _TALLEST))
        self.row += 1

    def table(self, table: SheetTable) -> None:
        page, last = self.page, len(self.sheet.widths) - 1
        self.row += 1
        if table.heading:
            page.set_row(self.row, 20)
            page.write_string(self.row, 0, table.heading, self.style("heading"))
            self.row += 1
        if self.sheet.listing:
            for column, name in table.ranges.items():
                page.write_string(self.row - 1, column, name, self.style("range"))
        if table.headers:
            self.line([Cell(header) for header in table.headers], "header")
        first = self.row
        for row in table.rows:
            self.line(row)
        for column, name in table.ranges.items():
            self.define(name, xl_range_abs(first, column, self.row - 1, column))
        if self.sheet.listing:
            page.freeze_panes(first, 0)
            page.repeat_rows(first - 1)
            page.autofilter(first - 1, 0, self.row - 1, last)

    def line(self, row: SheetRow, look: str | None = None) -> None:
        widths, lines = self.sheet.widths, 1
        for column, item in enumerate(row):
            cell = Cell(item) if isinstance(item, str) else item
            indented = isinstance(cell.value, str) and not look
            style, room = self.style(look or cell.look, cell.shape, indented=indented), widths[column]
            if column == len(row) - 1 < len(widths) - 1:
                self.page.merge_range(self.row, column, self.row, len(widths) - 1, "", style)
                room = sum(widths[column:])
            self.cell(cell, column, style)
            if isinstance(cell.value, str) and style.text_wrap:
                lines = max(lines, _lines(cell.value, room))
        self.end_row(lines)

    def cell(self, cell: Cell, column: int, style: Any) -> None:
        page, row, value = self.page, self.row, cell.value
        if cell.formula:
            text = cell.formula.text.replace(ROW, str(row + 1))
            stored = "#N/A" if isinstance(value, float) and not math.isfinite(value) else value
            if cell.formula.array:
                page.write_array_formula(row, column, row, column, text, style, stored)
            else:
                page.write_formula(row, column, text, style, stored)
        elif cell.look == "link":
            page.write_url(row, column, f"internal:{quote_sheetname(value)}!A1", style, value)
        elif isinstance(value, str) and value:
            page.write_string(row, column, value, style)
        elif isinstance(value, int | float) and math.isfinite(value):
            page.write_number(row, column, value, style)
        else:
            page.write_blank(row, column, None, style)
        for name in cell.names:
            self.define(name, xl_rowcol_to_cell(row, column, row_abs=True, col_abs=True))
        if _fits_a_list(cell.choices):
            page.data_validation(row, column, row, column, {"validate": "list", "source": list(cell.choices)})
        if cell.shape in _WORDED:
            failed = self.book.add_format({"font_color": "#FFFFFF", "bg_color": RED})
            rule = {"type": "cell", "criteria": "==", "value": 0, "format": failed}
            page.conditional_format(row, column, row, column, rule)

    def define(self, name: str, cells: str) -> None:
        self.book.define_name(name, f"={quote_sheetname(self.sheet.name)}!{cells}")
