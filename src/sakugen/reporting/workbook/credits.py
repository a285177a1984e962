"""The way from the emissions through the leakage band to the credits."""

from sakugen.declare.symbols import MONITORED
from sakugen.engine.bands import BANDS
from sakugen.engine.settlement import MONITORED_FROM, NEGLIGIBLE_BELOW, PLANNED_SHARE
from sakugen.formula.spreadsheet import Formula, formula, literal
from sakugen.inputs.project import LOCK_FILE
from sakugen.reporting.workbook.builder import Book
from sakugen.text import message


def wire_credits(book: Book) -> None:
    result, main = book.result, book.main
    methodology, books = result.methodology, result.accounts
    for equation in (methodology.reference, methodology.project, methodology.leakage):
        if equation is not None:
            main.cell(equation)
    book.part = "credits"
    _band(book)
    for equation in (books.leakage, books.reduction, books.net, books.credits, books.deficit):
        main.cell(equation)
    book.part = "further"
    for equation in (books.share, *result.roots):
        if equation.log is None or len(result.scope.records[equation.log]):
            main.cell(equation)
    for log, records in result.scope.records.items():
        if len(records):
            book.record_sheet(result.scope, log)


def _band(book: Book) -> None:
    result, main, lang = book.result, book.main, book.lang
    share, title = result.scope.figure(PLANNED_SHARE), PLANNED_SHARE.title[lang]
    cite = message("accounts.leakage_rule")[lang]
    if result.rule.locked_on:
        source = book.words("source_locked", file=LOCK_FILE, date=result.rule.locked_on)
        book.supplies.plain("standing", PLANNED_SHARE.name, title, share, "", source)
        high = PLANNED_SHARE >= MONITORED_FROM
        monitored, written = Formula(f"IFERROR({formula(high, main).text},1)"), main.written(high)
    else:
        plan, books = book.view(result.first_plan), result.accounts
        book.part = "emissions"
        planned, monitored = plan.cell(books.share), formula(books.needs_monitoring, plan)
        book.part = "credits"
        main.add(
            PLANNED_SHARE.name, title, share, "", Formula(planned), book.words("unlocked"), cite, "share"
        )
        written = book.words("in_the_plan", formula=plan.written(books.needs_monitoring))
    main.add(
        MONITORED.name, MONITORED.title[lang], result.scope.figure(MONITORED), "", monitored, written, cite
    )


def band_in_words(book: Book) -> Formula:
    negligible, fixed, monitored = (literal(message(f"words.{band}")[book.lang]) for band in BANDS)
    low = formula(PLANNED_SHARE < NEGLIGIBLE_BELOW, book.main).text
    return Formula(f"IF({MONITORED.name},{monitored},IF({low},{negligible},{fixed}))")
