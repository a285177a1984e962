"""Writes the sheets of the workbook model as an .xlsx file, and defines their fonts and colours."""

import io
import math
from collections.abc import Sequence
from datetime import datetime
from functools import cache, lru_cache
from typing import Any

import xlsxwriter
from xlsxwriter.utility import quote_sheetname, xl_range_abs, xl_rowcol_to_cell
from xlsxwriter.worksheet import Worksheet

from sakugen.reporting.colours import INK, MUTED, PALE, RED, RULE
from sakugen.reporting.workbook.model import THIS_ROW, Cell, Note, NumberFormat, Sheet, SheetRow, SheetTable
from sakugen.text import Lang, display_width, translator

_DARK_BLUE = "#1F4E5F"
_FONTS = {"en": "Calibri", "ja": "Yu Gothic"}
_RULED = {"bottom": 1, "bottom_color": RULE, "valign": "vcenter", "text_wrap": True}
_BOXED = {"border": 1, "border_color": RULE, "valign": "vcenter"}
# Blue figures for inputs and black for formulas are the custom of financial models.
_STYLES: dict[str, dict[str, object]] = {
    "title": {"bold": True, "font_size": 16, "font_color": _DARK_BLUE, "valign": "vcenter"},
    "heading": {"bold": True, "font_size": 12, "font_color": _DARK_BLUE},
    "note": {"font_color": MUTED, "text_wrap": True, "valign": "top"},
    "warning": {"font_color": RED, "bold": True, "text_wrap": True, "valign": "top"},
    "header": _RULED | {"bold": True, "font_color": "#FFFFFF", "bg_color": _DARK_BLUE, "align": "center"},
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
    "label": _BOXED | {"bg_color": PALE, "text_wrap": True},
    "entry": _BOXED | {"text_wrap": True, "align": "left", "indent": 1},
    "boxed": _BOXED | {"text_wrap": True},
    "to_fill": _BOXED | {"font_color": "#7A3E00", "bg_color": "#FDEBC8", "text_wrap": True},
    "mark": _BOXED | {"border_color": MUTED, "text_wrap": True},
}
_WORD_FORMATS = {"test": "workbook.shape_test", "agreement": "workbook.shape_agreement"}
"""The keys of the number formats that show 1 and 0 as words."""
_NUMBER_FORMATS = {"general": "General", "share": "0.000%", "date": "yyyy-mm-dd"}
_LINE_HEIGHT, _PADDING, _TALLEST_ROW = 14, 4, 409
"""The height of a line of text, of a row's padding and of the tallest row, in points."""
_WIDEST_NOTE = 130
_WIDEST_PORTRAIT = 110


def xlsx(sheets: Sequence[Sheet], title: str, lang: Lang) -> bytes:
    """Return the sheets as an .xlsx file. Its creation date is fixed, so that its bytes can be reproduced."""
    output = io.BytesIO()
    font = {"font_name": _FONTS[lang], "font_size": 10}
    with xlsxwriter.Workbook(output, {"in_memory": True, "default_format_properties": font}) as book:
        book.set_properties({"title": title[:255], "created": datetime.fromisoformat("2025-04-01")})
        translate = translator(lang)
        format_codes = _NUMBER_FORMATS | {name: translate(key) for name, key in _WORD_FORMATS.items()}

        @cache
        def get_format(style: str, number_format: NumberFormat = "general", *, indented: bool = False) -> Any:
            format_code = (
                f"#,##0.{'0' * number_format}".rstrip(".")
                if isinstance(number_format, int)
                else format_codes[number_format]
            )
            alignment = (
                {"align": "center"}
                if number_format in _WORD_FORMATS
                else {"align": "left", "indent": 1}
                if indented
                else {}
            )
            return book.add_format(
                {"font_color": INK, "num_format": format_code, **alignment, **_STYLES[style]}
            )

        for sheet in sheets:
            _SheetWriter(book, sheet, get_format).write(title)
    return output.getvalue()


@lru_cache
def _line_count(text: str, width: float) -> int:
    """Estimate how many lines a text takes in a column. It errs high, as fonts and line breaks vary."""
    return sum(max(1, math.ceil(display_width(line) / (width - 1))) for line in text.split("\n"))


def _fits_a_list(choices: Sequence[str]) -> bool:
    """Return whether choices fit a drop-down list, which Excel stores as one comma-separated string."""
    return bool(choices) and len(",".join(choices)) <= 255 and not {'"', ","} & set("".join(choices))


class _Worksheet(Worksheet):  # type: ignore[misc]
    """A worksheet that stores each formula as it is given.

    XlsxWriter would search each for Excel's newer functions, to prefix them. Ours use none, and the search
    takes a sixth of the time to write a workbook.
    """

    def _prepare_formula(self, formula: str, *_: object) -> str:
        return formula


class _SheetWriter:
    """Writes one sheet from the top down, and keeps track of the next free row."""

    def __init__(self, book: Any, sheet: Sheet, get_format: Any) -> None:
        self.book, self.sheet, self.get_format = book, sheet, get_format
        self.worksheet = book.add_worksheet(sheet.name, _Worksheet)
        self.row = 1

    def write(self, title: str) -> None:
        """Write the whole sheet and its print settings. `title` goes in the footer."""
        worksheet, widths = self.worksheet, self.sheet.widths
        for column, size in enumerate(widths):
            worksheet.set_column(column, column, size)
        worksheet.set_default_row(_LINE_HEIGHT + _PADDING)
        worksheet.set_row(0, 30)
        worksheet.write_string(0, 0, self.sheet.title, self.get_format("title"))
        for block in (Note(self.sheet.description), *self.sheet.blocks):
            self.write_note(block) if isinstance(block, Note) else self.write_table(block)
        faded = {"type": "errors", "format": self.book.add_format({"font_color": "#9AA7AD"})}
        worksheet.conditional_format(0, 0, self.row, len(widths) - 1, faded)
        worksheet.hide_gridlines(2)
        worksheet.ignore_errors({"number_stored_as_text": "A1:XFD1048576"})
        worksheet.set_paper(9)  # A4
        worksheet.set_margins(0.5, 0.5, 0.6, 0.7)
        worksheet.fit_to_pages(1, self.sheet.pages)
        if sum(widths) > _WIDEST_PORTRAIT:
            worksheet.set_landscape()
        # Without the space after &8, a title's leading digit would be read as part of the font size.
        worksheet.set_footer(f"&L&8 {title[:60].replace('&', '&&')}&C&8&A&R&8&P / &N")

    def write_note(self, note: Note) -> None:
        widths = self.sheet.widths
        last = max(1, sum(sum(widths[: end + 1]) <= _WIDEST_NOTE for end in range(len(widths))) - 1)
        cell_format = self.get_format("warning" if note.warning else "note")
        self.worksheet.merge_range(self.row, 0, self.row, last, "", cell_format)
        self.worksheet.write_string(self.row, 0, note.text, cell_format)
        self.end_row(_line_count(note.text, sum(widths[: last + 1])))

    def end_row(self, lines: int) -> None:
        """Set the row's height, since spreadsheets differ in fitting it to its text, and move down."""
        if lines > 1:
            self.worksheet.set_row(self.row, min(_LINE_HEIGHT * lines + _PADDING, _TALLEST_ROW))
        self.row += 1

    def write_table(self, table: SheetTable) -> None:
        worksheet, last = self.worksheet, len(self.sheet.widths) - 1
        self.row += 1
        if table.heading:
            worksheet.set_row(self.row, 20)
            worksheet.write_string(self.row, 0, table.heading, self.get_format("heading"))
            self.row += 1
        if self.sheet.is_long_list:
            for column, name in table.ranges.items():
                worksheet.write_string(self.row - 1, column, name, self.get_format("range"))
        if table.headers:
            self.write_row([Cell(header) for header in table.headers], "header")
        first = self.row
        for row in table.rows:
            self.write_row(row)
        for column, name in table.ranges.items():
            self.define_name(name, xl_range_abs(first, column, self.row - 1, column))
        if self.sheet.is_long_list:
            worksheet.freeze_panes(first, 0)
            worksheet.repeat_rows(first - 1)
            worksheet.autofilter(first - 1, 0, self.row - 1, last)

    def write_row(self, row: SheetRow, style: str | None = None) -> None:
        """Write a row of cells. `style`, if given, replaces each cell's own."""
        widths, lines = self.sheet.widths, 1
        for column, item in enumerate(row):
            cell = Cell(item) if isinstance(item, str) else item
            indented = isinstance(cell.value, str) and not style
            cell_format, width = (
                self.get_format(style or cell.style, cell.number_format, indented=indented),
                widths[column],
            )
            if column == len(row) - 1 < len(widths) - 1:
                self.worksheet.merge_range(self.row, column, self.row, len(widths) - 1, "", cell_format)
                width = sum(widths[column:])
            self.write_cell(cell, column, cell_format)
            if isinstance(cell.value, str) and cell_format.text_wrap:
                lines = max(lines, _line_count(cell.value, width))
        self.end_row(lines)

    def write_cell(self, cell: Cell, column: int, cell_format: Any) -> None:
        """Write one cell with its names and its drop-down list. A string is always written as text."""
        worksheet, row, value = self.worksheet, self.row, cell.value
        if cell.formula:
            text = cell.formula.text.replace(THIS_ROW, str(row + 1))
            stored = "#N/A" if isinstance(value, float) and not math.isfinite(value) else value
            if cell.formula.array:
                worksheet.write_array_formula(row, column, row, column, text, cell_format, stored)
            else:
                worksheet.write_formula(row, column, text, cell_format, stored)
        elif cell.style == "link":
            worksheet.write_url(row, column, f"internal:{quote_sheetname(value)}!A1", cell_format, value)
        elif isinstance(value, str) and value:
            worksheet.write_string(row, column, value, cell_format)
        elif isinstance(value, int | float) and math.isfinite(value):
            worksheet.write_number(row, column, value, cell_format)
        else:
            worksheet.write_blank(row, column, None, cell_format)
        for name in cell.names:
            self.define_name(name, xl_rowcol_to_cell(row, column, row_abs=True, col_abs=True))
        if _fits_a_list(cell.choices):
            worksheet.data_validation(
                row, column, row, column, {"validate": "list", "source": list(cell.choices)}
            )
        if cell.number_format in _WORD_FORMATS:
            failed = self.book.add_format({"font_color": "#FFFFFF", "bg_color": RED})
            rule = {"type": "cell", "criteria": "==", "value": 0, "format": failed}
            worksheet.conditional_format(row, column, row, column, rule)

    def define_name(self, name: str, cells: str) -> None:
        self.book.define_name(name, f"={quote_sheetname(self.sheet.name)}!{cells}")
