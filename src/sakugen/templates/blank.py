"""Writes a methodology's blank logs: one Excel workbook for all of them, or a CSV header for each."""

import csv
import io
import re
from collections.abc import Mapping, Sequence
from datetime import date, datetime
from typing import Any

import xlsxwriter

from sakugen.declare.columns import AnyColumn, Column, TextColumn, TimeColumn
from sakugen.declare.logs import Log
from sakugen.declare.methodology import Methodology
from sakugen.templates.guide import HEADER_STYLE, drop_down_entries, entry_hint, header, write_guide
from sakugen.text import Lang, display_width, message

WORKBOOK_OPTIONS = {"in_memory": True, "strings_to_formulas": False, "strings_to_urls": False}
_LAST_ROW = 1_048_575


def csv_header(log: Log, lang: Lang, *, dated: bool = True) -> bytes:
    """Return a CSV file that holds only the log's header row.

    It begins with a byte-order mark, without which Excel reads UTF-8 as the machine's code page.
    """
    line = io.StringIO()
    csv.writer(line, lineterminator="\n").writerow(header(column, lang) for column in _columns(log, dated))
    return line.getvalue().encode("utf-8-sig")


def workbook(methodology: Methodology, lang: Lang, *, dated: bool = True, logs: Sequence[Log] = ()) -> bytes:
    """Return an Excel workbook with a guide sheet, and an empty sheet with input rules for each log.

    The bytes are the same each time. `dated=False` leaves out the date columns, for `plan/` and `reference/`.
    With `logs`, only those have a sheet.
    """
    output = io.BytesIO()
    with xlsxwriter.Workbook(output, WORKBOOK_OPTIONS) as book:
        book.set_properties(
            {"title": methodology.title[lang], "created": datetime.fromisoformat("2025-04-01")}
        )
        tables = {log: _columns(log, dated) for log in logs or methodology.logs}
        write_guide(book, methodology, tables, lang, dated=dated)
        add_log_sheets(book, methodology, tables, lang, dated=dated)
    return output.getvalue()


def add_log_sheets(
    book: Any, methodology: Methodology, tables: Mapping[Log, Sequence[AnyColumn]], lang: Lang, *, dated: bool
) -> dict[Log, Any]:
    """Add an empty sheet with headers and input rules for each log, and return the sheets."""
    sheets = {log: book.add_worksheet(_sheet_name(log, lang)) for log in tables}
    lists = _write_dropdown_lists(book, methodology, lang)
    for log, columns in tables.items():
        sheet = sheets[log]
        sheet.freeze_panes(1, 1 if dated else 0)
        sheet.repeat_rows(0)
        sheet.set_paper(9)  # A4
        sheet.fit_to_pages(1, 0)
        sheet.set_row(0, 22)
        for index, column in enumerate(columns):
            title = header(column, lang)
            min_width = 26 if isinstance(column, TextColumn) else 13
            style = book.add_format({"num_format": _number_format(column)})
            sheet.set_column(index, index, max(min_width, display_width(title) + 4), style)
            sheet.write_string(0, index, title, book.add_format(HEADER_STYLE | {"align": "center"}))
            # Excel allows a hint 255 characters, and its title 32.
            hint = entry_hint(column, log, methodology)[lang][:255]
            messages = {"input_title": title[:32], "input_message": hint, "error_message": hint}
            sheet.data_validation(
                1, index, _LAST_ROW, index, _validation_rule(column, lists.get(column)) | messages
            )
    return sheets


def _columns(log: Log, dated: bool) -> list[AnyColumn]:
    return [column for column in log.columns if dated or not isinstance(column, TimeColumn)]


def _sheet_name(log: Log, lang: Lang) -> str:
    """Return the log's title if Excel allows it as a sheet name, or else the log's name."""
    title = log.title[lang]
    return title if re.fullmatch(r"[^\[\]:*?/\\']{1,31}", title) else log.name


def _number_format(column: AnyColumn) -> str:
    if isinstance(column, TextColumn):
        return "@"  # as text, or Excel turns slip 007 into 7 and lot 4-1 into a date
    return "yyyy-mm-dd" if column.unit == "date" else "General"


def _write_dropdown_lists(book: Any, methodology: Methodology, lang: Lang) -> dict[AnyColumn, str]:
    """Write each column's drop-down list on a hidden sheet, and return the range of each.

    A list that is written into the validation rule itself may have only 255 characters.
    """
    lists = {
        column: names
        for column in methodology.columns.values()
        if (names := drop_down_entries(column, methodology, lang))
    }
    if not lists:
        return {}
    sheet = book.add_worksheet(message("templates.lists")[lang])
    sheet.hide()
    ranges = {}
    for index, (column, names) in enumerate(lists.items()):
        sheet.write_column(0, index, names)
        ranges[column] = f"='{sheet.name}'!{xlsxwriter.utility.xl_range_abs(0, index, len(names) - 1, index)}"
    return ranges


def _validation_rule(column: AnyColumn, list_range: str | None) -> dict[str, object]:
    """Return XlsxWriter's data validation options for a column's cells."""
    if isinstance(column, TextColumn):
        # A project may name factors and units of its own, so only declared choices are enforced.
        return (
            {"validate": "list", "source": list_range, "show_error": bool(column.choices)}
            if list_range
            else {"validate": "any"}
        )
    if isinstance(column, Column):
        bounds = (column.minimum, column.maximum)
        low, high = (
            end if bound is None else bound for bound, end in zip(bounds, (-1e15, 1e15), strict=True)
        )
        return {"validate": "decimal", "criteria": "between", "minimum": low, "maximum": high}
    # A cell that is no date only gets a warning, since a total row has its label in this column.
    kind, first, last = (
        ("integer", 2000, 2100) if column.name == "year" else ("date", date(2000, 1, 1), date(2100, 1, 1))
    )
    return {
        "validate": kind,
        "criteria": "between",
        "minimum": first,
        "maximum": last,
        "error_type": "warning",
    }
