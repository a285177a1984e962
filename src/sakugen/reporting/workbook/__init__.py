"""calculation.xlsx: the records, the parameters and every equation as a live formula."""

from sakugen.engine.result import Result
from sakugen.reporting.workbook.builder import Book
from sakugen.reporting.workbook.checking_list_sheet import marking_sheet
from sakugen.reporting.workbook.checks_sheet import checks_sheet
from sakugen.reporting.workbook.credits import wire_credits
from sakugen.reporting.workbook.summary_sheet import front_sheet
from sakugen.reporting.workbook.xlsx import xlsx
from sakugen.text import Lang

__all__ = ["workbook"]


def workbook(result: Result, lang: Lang) -> bytes:
    """The same result gives the same bytes."""
    book = Book(result, lang)
    wire_credits(book)
    checks = checks_sheet(book)  # before the others, since a check may need further cells on them
    sheets = [
        book.calculation_sheet(),
        checks,
        *book.supplies.sheets(),
        *book.record_sheets(),
        marking_sheet(result, lang),
    ]
    return xlsx([front_sheet(book, sheets), *sheets], result.inputs.project.name, lang)
