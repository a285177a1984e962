"""Adds the formulas that lead from the emissions, through the leakage band, to the credits."""

from sakugen.declare.symbols import MONITORED
from sakugen.engine.leakage_bands import BANDS
from sakugen.engine.settlement import PLANNED_SHARE, is_monitored, is_negligible
from sakugen.formula.spreadsheet import Formula, formula, literal
from sakugen.reporting.workbook.cells import ScopeCells
from sakugen.text import in_language


def add_credit_formulas(cells: ScopeCells) -> None:
    """Add the reported year's emissions, credits and further figures, and a sheet for each log with rows."""
    builder, result = cells.builder, cells.builder.result
    methodology, accounts = result.methodology, result.settlement
    for piece in result.pieces:
        for equation in (methodology.reference, methodology.project, methodology.leakage):
            if equation is not None:
                cells.for_scope(piece.scope).cell(equation)
    for equation in (methodology.reference, methodology.project):
        cells.cell(equation)
    builder.part = "credits"
    _add_band(cells)
    for equation in (accounts.leakage, accounts.reduction, accounts.net, accounts.credits, accounts.deficit):
        cells.cell(equation)
    for piece in result.pieces if result.windows else ():
        cells.for_scope(piece.scope).cell(accounts.reduction)
    builder.part = "further"
    share = [accounts.share] if methodology.rules.leakage_limits else []
    for piece in result.pieces:
        for equation in (*share, *(piece.unsettled_roots if result.joined else piece.roots)):
            if equation.log is None or len(piece.scope.records[equation.log]):
                cells.for_scope(piece.scope).cell(equation)
        for log, records in piece.scope.records.items():
            if len(records):
                builder.record_sheet(piece.scope, log)
    for equation in result.roots if result.joined else ():
        cells.cell(equation)


def _add_band(cells: ScopeCells) -> None:
    """Add the cells for the planned share and for whether leakage is monitored.

    A locked share is an input. Without a lock, both are computed from the plan's records. Under a scheme with
    no bands, leakage is always monitored.
    """
    builder, result, translate = cells.builder, cells.builder.result, cells.builder.translate
    share, title = result.scope.figure(PLANNED_SHARE), PLANNED_SHARE.title[builder.lang]
    cite = in_language(result.settlement.share.cite, builder.lang)
    if result.methodology.rules.leakage_limits is None:
        monitored, in_symbols = Formula("1"), result.methodology.rules.title[builder.lang]
    elif result.rule.locked_on:
        source = translate("workbook.source_locked", file=result.rule.locked_in, date=result.rule.locked_on)
        builder.inputs.add_input("project_wide", PLANNED_SHARE.name, title, share, "", source)
        is_high = is_monitored(result.methodology.rules, PLANNED_SHARE)
        monitored, in_symbols = (
            Formula(f"IFERROR({formula(is_high, cells).text},1)"),
            cells.in_symbols(is_high),
        )
    else:
        plan, accounts = cells.for_scope(result.first_plan), result.settlement
        builder.part = "emissions"
        planned, monitored = Formula(plan.cell(accounts.share)), formula(accounts.needs_monitoring, plan)
        builder.part = "credits"
        note = translate("workbook.unlocked")
        builder.add_figure(
            result.scope, PLANNED_SHARE.name, title, share, "", planned, note, cite, number_format="share"
        )
        in_symbols = translate("workbook.in_the_plan", formula=plan.in_symbols(accounts.needs_monitoring))
    title, value = MONITORED.title[builder.lang], result.scope.figure(MONITORED)
    builder.add_figure(result.scope, MONITORED.name, title, value, "", monitored, in_symbols, cite)


def band_name_formula(cells: ScopeCells) -> Formula:
    """Return a formula that gives the name of the leakage band that applies."""
    negligible, fixed, monitored = (literal(cells.builder.translate(f"words.{band}")) for band in BANDS)
    is_low = formula(is_negligible(cells.builder.result.methodology.rules, PLANNED_SHARE), cells).text
    return Formula(f"IF({MONITORED.name},{monitored},IF({is_low},{negligible},{fixed}))")
