"""Write the portfolio as a workbook: rows to filter, and credits by project and year computed from them."""

import io
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

import xlsxwriter
from xlsxwriter.utility import xl_col_to_name as letter

from sakugen.runs.portfolio import PortfolioRow
from sakugen.text import Lang, Text, listing, message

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
    "period_number": "runs.column_period",
    "start": "runs.column_start",
    "end": "runs.column_end",
}
"""The catalogue key of each column, by the field of PortfolioRow that it shows."""
_NAMES = list(_HEADINGS)
_WINDOW_NAMES = ["project", "name", "period_number", "year", "start", "end", "credits"]
_WIDTHS = {"project": 22, "name": 44, "proponent": 28, "methodology": 16, "status": 20, "year": 9}
_RIGHT, _CENTRE = {"align": "right"}, {"align": "center"}
_WHOLE, _TONNES = {"num_format": "#,##0", **_RIGHT}, {"num_format": "#,##0.000", **_RIGHT}
_FORMATS = {
    **dict.fromkeys(
        ("reference", "project_emissions", "leakage", "reduction", "reserve", "deficit"), _TONNES
    ),
    **dict.fromkeys(("year", "revision", "signed_revision", "period_number", "start", "end"), _CENTRE),
    **dict.fromkeys(("credits", "signed_credits", "double_claims"), _WHOLE),
}
_HEAD = {"bold": True, "bg_color": "#E8EEF2", "bottom": 1, "text_wrap": True, "valign": "top"}
_FOOT = {"bold": True, "top": 1}


def workbook(rows: Sequence[PortfolioRow], lang: Lang) -> bytes:
    """Return the portfolio's workbook as the bytes of an .xlsx file."""
    output = io.BytesIO()
    with xlsxwriter.Workbook(output, {"in_memory": True}) as book:
        windows = [vars(row) | vars(window) for row in rows for window in row.windows]
        keys = ("runs.sheet_credits", "runs.sheet_years", *(["runs.sheet_windows"] if windows else []))
        sheets = [book.add_worksheet(message(key)[lang]) for key in keys]
        for sheet in sheets:
            sheet.freeze_panes(1, 1)
            sheet.repeat_rows(0)
            sheet.set_header("&L&A")  # its name
            sheet.set_landscape()
            sheet.set_paper(9)  # A4
            sheet.fit_to_pages(1, 0)
        _write_table(
            book, sheets[1], _NAMES, [vars(row) | {"status": row.standing[lang]} for row in rows], lang
        )
        if windows:
            _write_table(book, sheets[2], _WINDOW_NAMES, windows, lang)
        _write_credits(book, sheets[0], rows, lang)
    return output.getvalue()


def _write_table(
    book: Any, sheet: Any, names: Sequence[str], rows: Sequence[Mapping[str, Any]], lang: Lang
) -> None:
    """Write these fields of each row, under headings that filter them."""
    sheet.set_row(0, 48)
    for index, name in enumerate(names):
        style = _FORMATS.get(name, {})
        sheet.set_column(index, index, _WIDTHS.get(name, 16), book.add_format(style))
        sheet.write_string(0, index, message(_HEADINGS[name])[lang], book.add_format(_HEAD | style))
        for line, row in enumerate(rows, 1):
            value = row[name]
            (sheet.write_string if isinstance(value, str) else sheet.write)(line, index, value)
    sheet.autofilter(0, 0, len(rows), len(names) - 1)


def _credit_cells(rows: Sequence[PortfolioRow], lang: Lang) -> dict[tuple[str, int], dict[str, int]]:
    """Return the cells that hold a project's credits of each crediting year, with their values.

    A period that is not exactly one year enters by its windows.
    """

    def cell(sheet_key: str, names: Sequence[str], number: int) -> str:
        return f"'{message(sheet_key)[lang]}'!{letter(names.index('credits'))}{number}"

    cells: dict[tuple[str, int], dict[str, int]] = defaultdict(dict)
    for number, row in enumerate(rows, 2):
        if row.status == "ok" and row.year and not row.period_number:
            cells[row.project, row.year][cell("runs.sheet_years", _NAMES, number)] = row.credits or 0
    windows = [(row, window) for row in rows for window in row.windows]
    for number, (row, window) in enumerate(windows, 2):
        if row.status == "ok" and row.period_number:
            cells[row.project, window.year][cell("runs.sheet_windows", _WINDOW_NAMES, number)] = (
                window.credits
            )
    return cells


def _write_credits(book: Any, sheet: Any, rows: Sequence[PortfolioRow], lang: Lang) -> None:
    """Write the credits by project and crediting year, as formulas that refer to the other sheets."""
    cells = _credit_cells(rows, lang)
    years = sorted({row.year for row in rows if row.year} | {year for _, year in cells})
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
    for row in rows:
        line = lines[row.project]
        sheet.write_string(line, 0, row.project)
        sheet.write_string(line, 1, row.name)
        if row.year and not row.period_number and (row.project, row.year) not in cells:
            sheet.write_string(line, 2 + years.index(row.year), row.standing[lang], words)
    for (project, year), parts in cells.items():
        line, column, credits = lines[project], 2 + years.index(year), sum(parts.values())
        sheet.write_formula(line, column, "=" + "+".join(parts), whole, credits)
        by_line[line] += credits
        by_column.update({column: credits, right: credits})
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
    """Write a column of remarks on a whole project or on a numbered period, which fit no year's cell."""
    remarks: dict[str, list[Text]] = defaultdict(list)
    for row in rows:
        if row.period is None:
            remarks[row.project].append(row.standing)
        elif row.period_number and row.status != "ok":
            remarks[row.project].append(message("words.at", place=row.period.heading, message=row.standing))
        if row.double_claims:
            remarks[row.project].append(message("runs.is_contested"))
    indented = {"align": "left", "indent": 1}
    sheet.set_column(column, column, 30, book.add_format(indented))
    sheet.write_string(0, column, message("runs.column_remark")[lang], book.add_format(_HEAD | indented))
    for project, texts in remarks.items():
        sheet.write_string(lines[project], column, listing(dict.fromkeys(texts))[lang])
