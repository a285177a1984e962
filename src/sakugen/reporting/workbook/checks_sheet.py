"""The checks sheet: eligibility conditions and checks as formulas, and whether they block the year."""

from collections.abc import Iterable, Iterator

import numpy as np

from sakugen.declare.checks import Check
from sakugen.declare.columns import Column
from sakugen.declare.symbols import Citation
from sakugen.engine.checks.declared import Verdict
from sakugen.engine.checks.filled_cells import limit_error
from sakugen.engine.settlement import BLOCKED
from sakugen.engine.side_sources import source_tests
from sakugen.findings import Finding
from sakugen.formula.nodes import Expr
from sakugen.formula.spreadsheet import Formula, formula, literal, to_significant_digits
from sakugen.reporting.workbook.builder import WIDTHS
from sakugen.reporting.workbook.cells import ScopeCells
from sakugen.reporting.workbook.model import Cell, Note, Sheet, SheetRow, SheetTable
from sakugen.text import figure, in_language

_RECOMPUTED = {"ineligible", "no-value", "no-match", "source-limit", "sources-over-cap"}
"""The codes of the errors that the sheet's own formulas detect, besides the methodology's checks."""
_MOST_ERRORS = 200
_HEADERS = (
    "workbook.name",
    "workbook.meaning",
    "workbook.outcome",
    "workbook.unit",
    "workbook.test",
    "workbook.citation",
)
_CHECK_TITLES = {
    "error": "workbook.check_error",
    "warning": "workbook.check_warning",
    "note": "workbook.check_note",
}


def checks_sheet(cells: ScopeCells) -> Sheet:
    """Return the checks sheet, which defines the `blocked` cell. `cells` are those of the reported year."""
    builder, result, translate = cells.builder, cells.builder.result, cells.builder.translate
    builder.part = "checks"
    checks = result.methodology.checks
    blocking: list[SheetRow] = []
    not_blocking: list[SheetRow] = []
    for piece in result.pieces:
        piece_cells = cells.for_scope(piece.scope)
        blocking += _of_piece(_eligibility_rows(piece.eligibility, piece_cells.as_read), piece_cells)
        for check in sorted(checks, key=lambda check: check.severity != "error"):
            rows = blocking if check.severity == "error" else not_blocking
            rows += _of_piece(_check_rows(check, piece_cells.as_read), piece_cells)
        blocking += _of_piece(_source_rows(piece_cells), piece_cells)
    blocking += _engine_rule_rows(cells)
    blocked = Formula("IF(COUNTIF(conditions,0)>0,1,0)")
    verdict = Cell(result.scope.figure(BLOCKED), "result", blocked, names=(BLOCKED.name,))
    headers = [*map(translate, _HEADERS)]
    row: SheetRow = [
        Cell(BLOCKED.name, "code"),
        BLOCKED.title[builder.lang],
        verdict,
        "",
        translate("workbook.blocked_rule"),
        "",
    ]
    blocks: list[SheetTable | Note] = [
        SheetTable("", headers, [row]),
        SheetTable(translate("workbook.blocking"), headers, blocking, {2: "conditions"}),
    ]
    if not_blocking:
        blocks.append(SheetTable(translate("workbook.not_blocking"), headers, not_blocking))
    blocks += builder.figure_tables("checks")
    if errors := [
        [finding.statement[builder.lang]] for finding in result.findings if finding.severity == "error"
    ]:
        if (unlisted := len(errors) - _MOST_ERRORS) > 0:
            errors[_MOST_ERRORS:] = [[translate("workbook.more_errors", count=unlisted)]]
        blocks.append(SheetTable(translate("workbook.errors"), [], errors))
    title = translate("workbook.checks")
    return Sheet(title, title, translate("workbook.about_checks"), WIDTHS, blocks)


def _test_row(name: str, title: str, outcome: Cell, test: str, cite: str = "") -> SheetRow:
    return [Cell(name, "muted"), title, outcome._replace(number_format="test"), "", test, Cell(cite, "muted")]


def _of_piece(rows: Iterable[SheetRow], cells: ScopeCells) -> Iterator[SheetRow]:
    """Yield the rows with their piece's year after each title, if the period has several pieces."""
    for name, title, *rest in rows:
        yield [name, cells.builder.of_year(str(title), cells.scope.year.number), *rest]


def _source_rows(cells: ScopeCells) -> Iterator[SheetRow]:
    """Yield the tests that the side sources' shares allow their treatments."""
    methodology, translate = cells.builder.result.methodology, cells.builder.translate
    if not methodology.sources:
        return
    tests, cite = source_tests(methodology), methodology.rules.cite("sources")
    for source in methodology.sources:
        title = translate("schemes.allowed", source=source.title)
        yield from _test_rows(source.name, title, tests.allowed[source.name], cite, cells)
    yield from _test_rows("", translate("schemes.within_cap"), tests.within_cap, cite, cells)


def _eligibility_rows(verdicts: Iterable[Verdict], cells: ScopeCells) -> Iterator[SheetRow]:
    """Yield a row for each condition's declaration, which is an input, and one for each of its tests."""
    builder = cells.builder
    for verdict in verdicts:
        condition = verdict.condition
        declared = Cell(float(bool(verdict.claim and verdict.claim.met and verdict.has_evidence)), "input")
        title, cite = condition.title[builder.lang], in_language(condition.cite, builder.lang)
        yield _test_row(condition.name, title, declared, builder.translate("workbook.declared"), cite)
        for test in condition.tests:
            yield from _test_rows(
                condition.name, builder.translate("workbook.data_agrees"), test, condition.cite, cells
            )


def _check_rows(check: Check, cells: ScopeCells) -> Iterator[SheetRow]:
    """Yield the row of a methodology's check, and add a cell for each figure that its message shows."""
    for shown in check.shows:
        if shown.log is None and not cells.scope.missing_inputs(shown):
            cells.cell(shown)
    title = cells.builder.translate(_CHECK_TITLES[check.severity])
    yield from _test_rows(check.code, title, check.holds, check.cite, cells)


def _test_rows(name: str, title: str, test: Expr, cite: Citation, cells: ScopeCells) -> Iterator[SheetRow]:
    """Yield the row of a test, or nothing if it lacks its inputs or rows, as the engine then skips it too."""
    builder, scope = cells.builder, cells.scope
    if test.log and len(scope.records[test.log]) and not scope.missing_inputs(test):
        failures = builder.failure_counts[test]
        passes = Formula(f"IF({formula(failures, cells).text}=0,1,0)")
        outcome = Cell(float(scope.figure(failures) == 0), "formula", passes)
        in_symbols = builder.translate("workbook.in_every_row", formula=cells.in_symbols(test))
    elif not test.log and not (scope.missing_inputs(test) and np.isnan(scope.value(test))):
        outcome = Cell(scope.figure(test), "formula", formula(test, cells))
        in_symbols = cells.in_symbols(test)
    else:
        return
    yield _test_row(name, title, outcome, in_symbols, in_language(cite, builder.lang))


def _engine_rule_rows(cells: ScopeCells) -> Iterator[SheetRow]:
    """Yield the rows of the conditions that hold for every methodology.

    The reduction must have a value, required cells must hold numbers, few enough blanks may be filled, and
    the report may have no error that this sheet cannot detect.
    """
    builder, result, translate = cells.builder, cells.builder.result, cells.builder.translate
    net = cells.cell(result.settlement.net)
    known = float(np.isfinite(result.scope.value(result.settlement.net)))
    yield _test_row(
        "", translate("workbook.has_value"), Cell(known, "formula", Formula(f"IF(ISNUMBER({net}),1,0)")), net
    )
    for key, sheet in builder.record_sheets.items():
        if ranges := [sheet.range_name(required) for required in sheet.required]:
            all_numbers = Formula(f"IF(COUNT({','.join(ranges)})={len(ranges)}*ROWS({ranges[0]}),1,0)")
            title = translate("workbook.no_empty_cell", log=builder.log_title(key))
            yield _test_row(
                "", title, Cell(1.0, "formula", all_numbers), translate("workbook.empty_cell_rule")
            )
    recounted: set[Finding] = set()
    for scope_cells in _scopes_that_can_block(cells):
        for column, mask in list(scope_cells.recorded_masks.items()):
            too_many = limit_error(column, scope_cells.scope)
            recounted |= {too_many} if too_many else set()
            yield _filled_limit_row(scope_cells, column, mask, holds=too_many is None)
    recomputed = _RECOMPUTED | {check.code for check in result.methodology.checks}
    errors = {f for piece in result.pieces for f in piece.findings if f.severity == "error"} - recounted
    no_other_error = all(finding.code in recomputed for finding in errors)
    yield _test_row(
        "",
        translate("workbook.no_other_error"),
        Cell(float(no_other_error), "input"),
        translate("workbook.other_errors"),
    )


def _scopes_that_can_block(cells: ScopeCells) -> list[ScopeCells]:
    """Return the cells of the scopes whose blanks can block the year.

    These are the scopes that the results read, and the plan's unless it is locked. Records that only a check
    reads cannot block.
    """
    result = cells.builder.result
    scopes = [scope for piece in result.pieces for scope, _ in piece.scope.trace(*result.methodology.results)]
    if not result.rule.locked_on:
        scopes += [scope for scope, _ in result.first_plan.trace(*result.methodology.results)]
    return list(dict.fromkeys(map(cells.for_scope, (*(piece.scope for piece in result.pieces), *scopes))))


def _filled_limit_row(scope_cells: ScopeCells, column: Column, mask: str, *, holds: bool) -> SheetRow:
    """Return the row that tests a column's share of filled cells, by number and by any weight."""
    builder, translate = scope_cells.builder, scope_cells.builder.translate
    log = scope_cells.scope.records[column.of].log
    counted = f"ROWS({scope_cells.unfilled.column(column)})"
    if (activity := log.activity(column)) is not None:
        amounts = scope_cells.unfilled.column(activity)
        counted += f"-SUM({mask}*ISNUMBER({amounts})*({amounts}=0))"
    shares = [f"SUM(1-{mask})/MAX(1,{counted})"]
    if log.row_size is not None:
        weights = scope_cells.as_read.column(log.row_size)
        shares.append(f"IFERROR(SUM((1-{mask})*{weights})/SUM({weights}),0)")
    if column.uncovered is not None and scope_cells.scope.folder == "logs":
        uncovered = f"IFERROR({scope_cells.as_read.cell(column.uncovered)},0)"
        shares.append(f"{uncovered}+(1-{uncovered})*{shares[-1]}")
    share = f"MAX({','.join(shares)})" if len(shares) > 1 else shares[0]
    limit = builder.result.methodology.rules.filled_limit
    within_limit = Formula(f"IF({to_significant_digits(share)}<={literal(limit)},1,0)", array=True)
    sheet = builder.log_title(builder.sheet_key(scope_cells.scope, log.name))
    title = translate("workbook.few_blanks", column=column.title, log=sheet, limit=figure(100 * limit))
    measure = translate("workbook.by_number" if log.weight is None else "workbook.by_number_and_mass")
    return _test_row("", title, Cell(float(holds), "formula", within_limit), measure)
