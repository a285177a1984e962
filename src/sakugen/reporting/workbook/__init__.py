"""Builds calculation.xlsx, which holds the records, the parameters and every equation as a live formula.

`builder` collects the workbook's content, and `cells` gives each figure that a formula needs a cell or a
column in it. The `*_sheet` modules arrange that content as the sheets of `model`, which `xlsx` writes.
"""

from sakugen.engine.result import Result
from sakugen.reporting.workbook.attachments_sheet import attachments_sheets
from sakugen.reporting.workbook.builder import WorkbookBuilder
from sakugen.reporting.workbook.cells import ScopeCells
from sakugen.reporting.workbook.checking_list_sheet import picked_records_sheet
from sakugen.reporting.workbook.checks_sheet import checks_sheet
from sakugen.reporting.workbook.credits import add_credit_formulas
from sakugen.reporting.workbook.sample_sheets import sample_sheets
from sakugen.reporting.workbook.summary_sheet import summary_sheet
from sakugen.reporting.workbook.xlsx import xlsx
from sakugen.text import Lang

__all__ = ["workbook"]


def workbook(result: Result, lang: Lang) -> bytes:
    """Return a year's calculation as an .xlsx file. The same result always gives the same bytes."""
    builder = WorkbookBuilder(result, lang)
    cells = ScopeCells.for_reported_year(builder)
    add_credit_formulas(cells)
    checks = checks_sheet(cells)  # first, since a check may add cells to the other sheets
    sheets = [
        builder.calculation_sheet(),
        checks,
        *builder.inputs.sheets(),
        *builder.log_sheets(),
        *attachments_sheets(result, lang),
        picked_records_sheet(result, lang),
        *sample_sheets(builder),
    ]
    return xlsx([summary_sheet(cells, sheets), *sheets], result.inputs.project.name, lang)
