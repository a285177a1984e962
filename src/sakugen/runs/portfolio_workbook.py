"""Write the portfolio as a workbook: rows to filter, and credits by project and year computed from them."""

import io
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import xlsxwriter
from xlsxwriter.utility import xl_col_to_name as letter

from sakugen.runs.portfolio import PortfolioRow
from sakugen.text import Lang, message

_HEADINGS = {
    "project": "runs.column_project",
    "name": "runs.column_name",
    "proponent": "runs.column_proponent",
    "methodology": "runs.column_methodology",
    "year": "runs.column_year",
    "revision": "runs.column_revision",
    "status": "runs.column_status",
    "reference": "runs.column_reference",
    "project_emissions": "runs.column_project_emissions",
    "leakage": "runs.column_leakage",
    "reduction": "runs.column_reduction",
    "credits": "runs.column_credits",
    "reserve": "runs.column_reserve",
    "deficit": "runs.column_deficit",
    "signed_revision": "runs.column_signed_revision",
    "signed_credits": "runs.column_signed_credits",
    "double_claims": "runs.column_double_claims",
}
"""The catalogue key of each column, by the field of PortfolioRow that it shows."""
_NAMES = list(_HEADINGS)
_WIDTHS = {"project": 22, "name": 44, "proponent": 28, "methodology": 16, "status": 20, "year": 9}
_RIGHT, _CENTRE = {"align": "right"}, {"align": "center"}
_WHOLE, _TONNES = {"num_format": "#,##0", **_RIGHT}, {"num_format": "#,##0.000", **_RIGHT}
_FORMATS = {
    **dict.fromkeys(
        ("reference", "project_emissions", "leakage", "reduction", "reserve", "deficit"), _TONNES
    ),
    **dict.fromkeys(("year", "revision", "signed_revision"), _CENTRE),
    **dict.fromkeys(("credits", "signed_credits", "double_claims"), _WHOLE),
}
_HEAD = {"bold": True, "bg_color": "#E8EEF2", "bottom": 1, "text_wrap": True, "valign": "top"}
_FOOT = {"bold": True, "top": 1}


def workbook(rows: Sequence[PortfolioRow], lang: Lang) -> bytes:
    """Return the portfolio's workbook as the bytes of an .xlsx file."""
    output = io.BytesIO()
    with xlsxwriter.Workbook(output, {"in_memory": True}) as book:
        credits, years = (
            book.add_worksheet(message(key)[lang]) for key in ("runs.sheet_credits", "runs.sheet_years")
        )
        for sheet in (credits, years):
            sheet.freeze_panes(1, 1)
            sheet.repeat_rows(0)
            sheet.set_header("&L&A")  # its name
            sheet.set_landscape()
            sheet.set_paper(9)  # A4
            sheet.fit_to_pages(1, 0)
        _write_years(book, years, rows, lang)
        _write_credits(book, credits, years.name, rows, lang)
    return output.getvalue()


def _write_years(book: Any, sheet: Any, rows: Sequence[PortfolioRow], lang: Lang) -> None:
    """Write one row for each project and year."""
    sheet.set_row(0, 48)
    for index, name in enumerate(_NAMES):
        style = _FORMATS.get(name, {})
        sheet.set_column(index, index, _WIDTHS.get(name, 16), book.add_format(style))
        sheet.write_string(0, index, message(_HEADINGS[name])[lang], book.add_format(_HEAD | style))
        for line, row in enumerate(rows, 1):
            value = row.standing[lang] if name == "status" else getattr(row, name)
            (sheet.write_string if isinstance(value, str) else sheet.write)(line, index, value)
    sheet.autofilter(0, 0, len(rows), len(_NAMES) - 1)


def _write_credits(book: Any, sheet: Any, source: str, rows: Sequence[PortfolioRow], lang: Lang) -> None:
    """Write the credits by project and year, as formulas that refer to the sheet named `source`."""
    years = sorted({row.year for row in rows if row.year})
    lines = {project: line for line, project in enumerate(dict.fromkeys(row.project for row in rows), 1)}
    right, bottom, total = len(years) + 2, len(lines) + 1, message("runs.total")[lang]
    whole, words = book.add_format(_WHOLE), book.add_format(_RIGHT)
    footing = book.add_format(_WHOLE | _FOOT)
    for index, name in enumerate(("project", "name")):
        sheet.set_column(index, index, _WIDTHS[name])
        sheet.write_string(0, index, message(_HEADINGS[name])[lang], book.add_format(_HEAD))
    sheet.set_column(2, right, 19)
    titles = [*(message("runs.of_year", year=year)[lang] for year in years), f"{total} [tCO2e]"]
    sheet.write_row(0, 2, titles, book.add_format(_HEAD | _RIGHT))
    _write_remarks(book, sheet, right + 1, lines, rows, lang)
    sheet.write_row(bottom, 0, [total, ""], book.add_format(_FOOT))

    by_line: Counter[int] = Counter()
    by_column: Counter[int] = Counter()
    for number, row in enumerate(rows, 2):
        line = lines[row.project]
        sheet.write_string(line, 0, row.project)
        sheet.write_string(line, 1, row.name)
        if row.year and row.status != "ok":
            sheet.write_string(line, 2 + years.index(row.year), row.standing[lang], words)
        elif row.year and row.credits is not None:
            column, cell = 2 + years.index(row.year), f"='{source}'!{letter(_NAMES.index('credits'))}{number}"
            sheet.write_formula(line, column, cell, whole, row.credits)
            by_line[line] += row.credits
            by_column.update({column: row.credits, right: row.credits})
    if not years:
        return
    for line in lines.values():
        across = f"=SUM(C{line + 1}:{letter(right - 1)}{line + 1})"
        sheet.write_formula(line, right, across, whole, by_line[line])
    for column in range(2, right + 1):
        down = f"=SUM({letter(column)}2:{letter(column)}{bottom})"
        sheet.write_formula(bottom, column, down, footing, by_column[column])


def _write_remarks(
    book: Any, sheet: Any, column: int, lines: Mapping[str, int], rows: Sequence[PortfolioRow], lang: Lang
) -> None:
    """Write a column of remarks that concern a whole project, and so belong in no year's cell."""
    remarks = {row.project: message("runs.is_contested") for row in rows if row.double_claims}
    remarks |= {row.project: row.standing for row in rows if row.year is None}
    indented = {"align": "left", "indent": 1}
    sheet.set_column(column, column, 30, book.add_format(indented))
    sheet.write_string(0, column, message("runs.column_remark")[lang], book.add_format(_HEAD | indented))
    for project, remark in remarks.items():
        sheet.write_string(lines[project], column, remark[lang])
