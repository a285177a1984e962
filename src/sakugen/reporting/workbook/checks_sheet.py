"""The eligibility conditions and the checks, live, and whether they block the year."""

from collections.abc import Iterator

import numpy as np

from sakugen.declare.checks import Check
from sakugen.declare.logs import Column
from sakugen.declare.symbols import Citation
from sakugen.engine.gaps import FILLED_LIMIT, gap_findings
from sakugen.engine.settlement import BLOCKED
from sakugen.findings import Finding
from sakugen.formula.nodes import Expr
from sakugen.formula.spreadsheet import Formula, formula, literal, to_significant_digits
from sakugen.reporting.workbook.builder import WIDTHS, Book
from sakugen.reporting.workbook.cells import View
from sakugen.reporting.workbook.model import Cell, Note, Sheet, SheetRow, SheetTable
from sakugen.text import figure, in_language

_RECOMPUTED = {"ineligible", "no-value", "no-match"}
"""The errors that the sheet finds for itself, besides those of the methodology's checks."""
_MOST_ERRORS = 200


def checks_sheet(book: Book) -> Sheet:
    result, words = book.result, book.words
    book.part = "checks"
    checks = result.methodology.checks
    blocking = [
        *_eligibility(book),
        *(row for c in checks if c.severity == "error" for row in _check(c, book)),
    ]
    others = [row for check in checks if check.severity != "error" for row in _check(check, book)]
    blocking += _of_the_workbook(book)
    blocked = Formula("IF(COUNTIF(conditions,0)>0,1,0)")
    verdict = Cell(result.scope.figure(BLOCKED), "result", blocked, names=(BLOCKED.name,))
    headers = [*map(words, ("name", "meaning", "outcome", "unit", "test", "citation"))]
    row: SheetRow = [
        Cell(BLOCKED.name, "code"),
        BLOCKED.title[book.lang],
        verdict,
        "",
        words("blocked_rule"),
        "",
    ]
    blocks: list[SheetTable | Note] = [
        SheetTable("", headers, [row]),
        SheetTable(words("blocking"), headers, blocking, {2: "conditions"}),
    ]
    if others:
        blocks.append(SheetTable(words("not_blocking"), headers, others))
    blocks += book.tables("checks")
    if errors := [[found.text[book.lang]] for found in result.findings if found.severity == "error"]:
        rest = [[words("more_errors", count=len(errors) - _MOST_ERRORS)]] * (len(errors) > _MOST_ERRORS)
        blocks.append(SheetTable(words("errors"), [], errors[:_MOST_ERRORS] + rest))
    return Sheet(words("checks"), words("checks"), words("about_checks"), WIDTHS, blocks)


def _row(name: str, title: str, outcome: Cell, test: str, cite: str = "") -> SheetRow:
    return [Cell(name, "muted"), title, outcome._replace(shape="test"), "", test, Cell(cite, "muted")]


def _eligibility(book: Book) -> Iterator[SheetRow]:
    for verdict in book.result.eligibility:
        condition = verdict.condition
        declared = Cell(float(bool(verdict.claim and verdict.claim.met and verdict.has_evidence)), "input")
        title, cite = condition.title[book.lang], in_language(condition.cite, book.lang)
        yield _row(condition.name, title, declared, book.words("declared"), cite)
        for test in condition.tests:
            yield from _test(condition.name, book.words("data_agrees"), test, condition.cite, book)


def _check(check: Check, book: Book) -> Iterator[SheetRow]:
    for shown in check.shows:
        if shown.log is None and not book.result.scope.missing_inputs(shown):
            book.main.cell(shown)
    yield from _test(check.code, book.words(f"check_{check.severity}"), check.holds, check.cite, book)


def _test(name: str, title: str, test: Expr, cite: Citation, book: Book) -> Iterator[SheetRow]:
    """One that cannot be made, for want of its inputs or of rows, is passed over as the engine does."""
    scope, main = book.result.scope, book.main
    if test.log and len(scope.records[test.log]) and not scope.missing_inputs(test):
        failures = book.failures[test]
        text = Formula(f"IF({formula(failures, main).text}=0,1,0)")
        outcome = Cell(float(scope.figure(failures) == 0), "formula", text)
        written = book.words("in_every_row", formula=main.written(test))
    elif not test.log and not (scope.missing_inputs(test) and np.isnan(scope.value(test))):
        outcome, written = Cell(scope.figure(test), "formula", formula(test, main)), main.written(test)
    else:
        return
    yield _row(name, title, outcome, written, in_language(cite, book.lang))


def _of_the_workbook(book: Book) -> Iterator[SheetRow]:
    result, words = book.result, book.words
    net = book.main.cell(result.accounts.net)
    known = float(np.isfinite(result.scope.value(result.accounts.net)))
    yield _row("", words("has_value"), Cell(known, "formula", Formula(f"IF(ISNUMBER({net}),1,0)")), net)
    for (folder, _), sheet in book.records.items():
        if ranges := [sheet.range(strip) for strip in sheet.required]:
            text = Formula(f"IF(COUNT({','.join(ranges)})={len(ranges)}*ROWS({ranges[0]}),1,0)")
            title = words("no_empty_cell", log=words(f"log_of_{folder}", log=sheet.records.log.title))
            yield _row("", title, Cell(1.0, "formula", text), words("empty_cell_rule"))
    recounted: set[Finding] = set()
    for view in _answerable(book):
        for column, usable in list(view.usable.items()):
            records = view.scope.records[column.of]
            gaps = (gap for gap in view.scope.gaps if gap.column is column)
            errors = {f for gap in gaps for f in gap_findings(gap, records) if f.code == "too-many-blanks"}
            recounted |= errors
            yield _few_blanks(view, column, usable, holds=not errors)
    recomputed = _RECOMPUTED | {check.code for check in result.methodology.checks}
    errors = {found for found in result.findings if found.severity == "error"} - recounted
    clear = all(found.code in recomputed for found in errors)
    yield _row("", words("no_other_error"), Cell(float(clear), "input"), words("other_errors"))


def _answerable(book: Book) -> list[View]:
    """Those whose blanks can block the year, which records that only a check reads cannot."""
    result = book.result
    scopes = [home for home, _ in result.scope.trace(*result.methodology.results)]
    scopes += (
        []
        if result.rule.locked_on
        else [home for home, _ in result.first_plan.trace(*result.methodology.results)]
    )
    return list(dict.fromkeys(map(book.view, (result.scope, *scopes))))


def _few_blanks(view: View, column: Column, usable: str, *, holds: bool) -> SheetRow:
    words, log = view.book.words, view.scope.records[column.of].log
    shares = [f"1-SUM(1*{usable})/ROWS({view.unfilled.column(column)})"]
    if log.weight is not None:
        weights = view.column(log.weight)
        shares.append(f"IFERROR(SUM((1-{usable})*{weights})/SUM({weights}),0)")
    share = f"MAX({','.join(shares)})" if len(shares) > 1 else shares[0]
    text = Formula(f"IF({to_significant_digits(share)}<={literal(FILLED_LIMIT)},1,0)", array=True)
    sheet = words(f"log_of_{view.scope.folder}", log=log.title)
    title = words("few_blanks", column=column.title, log=sheet, limit=figure(100 * FILLED_LIMIT))
    measure = words("by_number" if log.weight is None else "by_number_and_mass")
    return _row("", title, Cell(float(holds), "formula", text), measure)
