"""Assembles the monitoring report and the project plan from their sections."""

import math
from collections.abc import Sequence
from dataclasses import replace
from decimal import ROUND_HALF_UP, Decimal
from functools import partial

from sakugen.analysis.monthly import monthly_figures
from sakugen.declare.symbols import Equation
from sakugen.engine.plan import Payback, Plan, estimate
from sakugen.engine.result import Result
from sakugen.inputs.monitoring_periods import year_title
from sakugen.inputs.periods import crediting_period
from sakugen.reporting.charts import results as charts
from sakugen.reporting.model import (
    Block,
    Cell,
    Document,
    Header,
    Heading,
    Pairs,
    Paragraph,
    Section,
    Summary,
    Table,
    TonedLabel,
)
from sakugen.reporting.sections.assurance import assurance_sections
from sakugen.reporting.sections.attachments import attachment_sections
from sakugen.reporting.sections.breakdowns import breakdown_sections, leading_panel
from sakugen.reporting.sections.calculation import calculation_section, settlement_section
from sakugen.reporting.sections.common import (
    eligibility_section,
    findings_section,
    project_section,
    treatment_sections,
    versions_section,
)
from sakugen.reporting.sections.issue import issue_line, issue_sections
from sakugen.reporting.sections.members import member_sections
from sakugen.reporting.sections.meters import meter_sections
from sakugen.reporting.sections.monitoring import monitoring_section
from sakugen.reporting.sections.period import period_sections
from sakugen.reporting.sections.plan_changes import plan_change_sections
from sakugen.reporting.sections.reading import reading_sections
from sakugen.reporting.sections.summary import (
    figure_cells,
    figure_headers,
    figure_titles,
    status_label,
    summary,
)
from sakugen.text import Lang, amount, figure, message, tonnes, translator

_CLOSING_TITLES = {"reserve": "report.closing_reserve", "deficit": "report.closing_deficit"}


def report_document(result: Result, lang: Lang) -> Document:
    """Return the monitoring report of one period."""
    translate = translator(lang)
    project, page = result.inputs.project, _first_page(result, lang)
    no_change = Section(translate("lock.changes_of_plan"), [Paragraph(translate("issue.no_plan_change"))])
    sections = [
        project_section(result, lang),
        *issue_sections(result, lang),
        *(plan_change_sections(result.inputs.locks, result.rule.locked_in, lang) or [no_change]),
        *period_sections(result, lang),
        *(section for piece in result.pieces for section in _piece_sections(piece, result, lang)),
        *([settlement_section(result, lang)] if result.joined else []),
        *treatment_sections(result, lang),
        *meter_sections(result, lang),
        *member_sections(result, lang),
        plan_against_actual(result, lang),
        _charts_section(result, lang),
        *assurance_sections(result, lang),
        *attachment_sections(result, lang),
        *reading_sections(result, lang),
        findings_section(result, lang),
        versions_section(result, lang),
    ]
    subtitle = translate(
        "report.report_subtitle" if result.claim.year else "periods.subtitle",
        proponent=project.proponent,
        name=result.claim.name.heading,
        number=result.claim.number,
        period=result.period.text,
    )
    page = replace(page, blocks=[issue_line(result, lang), *page.blocks])
    return Document(lang, translate("report.report"), project.name, subtitle, page, sections)


def plan_document(plan: Plan, lang: Lang) -> Document:
    """Return the project plan, with its estimates and the payback test."""
    translate = translator(lang)
    result, project = plan.result, plan.result.inputs.project
    sections = [
        project_section(result, lang),
        *plan_change_sections(result.inputs.locks, None, lang),
        eligibility_section(result, lang),
        *breakdown_sections(result, lang),
        monitoring_section(result, lang),
        *meter_sections(result, lang),
        calculation_section(result, lang),
        *treatment_sections(result, lang),
        _estimates_section(plan, lang),
        _additionality_section(plan.payback, lang),
        findings_section(result, lang),
        versions_section(result, lang),
    ]
    subtitle = translate(
        "report.plan_subtitle", proponent=project.proponent, period=crediting_period(project).text
    )
    return Document(
        lang, translate("report.plan"), project.name, subtitle, _first_page(result, lang), sections
    )


def _piece_sections(piece: Result, result: Result, lang: Lang) -> list[Section]:
    """Return the sections that rest on one piece's own records and parameters."""
    sections = [
        eligibility_section(piece, lang),
        *breakdown_sections(piece, lang),
        monitoring_section(piece, lang),
        calculation_section(piece, lang, settled=piece is result),
    ]
    return [replace(section, title=_of_piece(section.title, piece, result, lang)) for section in sections]


def _of_piece(title: str, piece: Result, result: Result, lang: Lang) -> str:
    """Return a title with the piece's year, if the period has several."""
    year = year_title(result.inputs.project, piece.year)
    return message("periods.of_year", title=title, year=year)[lang] if result.joined else title


def _first_page(result: Result, lang: Lang) -> Summary:
    """Return the result's summary, led by the methodology's first-page panel if it has one."""
    page, last = summary(result, lang), result.pieces[-1]
    panel = [
        replace(block, text=_of_piece(block.text, last, result, lang))
        if isinstance(block, Heading)
        else block
        for block in leading_panel(last, lang)
    ]
    return replace(page, blocks=[*panel, *page.blocks])


def plan_against_actual(result: Result, lang: Lang) -> Section:
    """Return the section that compares the year's figures with the plan's, and lists the years so far.

    Where the plan is a whole job, it is compared with the sum of all years to date.
    """
    translate = translator(lang)
    methodology = result.methodology
    estimates = [estimate(methodology, result.inputs, result.rule, piece.year) for piece in result.pieces]
    shares = [
        len(piece.period) / len(planned.period)
        for piece, planned in zip(result.pieces, estimates, strict=True)
    ]
    periods: Sequence[Result] = (result,)
    if methodology.whole_job:
        estimates, shares, periods = estimates[-1:], [1], (*result.earlier, result)
    rows: list[list[Cell]] = []
    for name, title in figure_titles(methodology).items():
        pair = (
            math.fsum(
                share * getattr(planned, name) for share, planned in zip(shares, estimates, strict=True)
            ),
            math.fsum(getattr(period, name) for period in periods),
        )
        rows.append([title[lang], "tCO2e", *map(tonnes, pair), _ratio(*pair)])
    portions = [share * planned.portion for share, planned in zip(shares, estimates, strict=True)]
    for piece, portion in () if methodology.whole_job else zip(result.pieces, portions, strict=True):
        for equation in methodology.equations.values():
            if equation.monitoring and not equation.log:
                pair = _planned_value(equation, piece, portion), piece.scope.figure(equation)
                label = _of_piece(f"{equation.title[lang]} ({equation.name})", piece, result, lang)
                rows.append([label, equation.unit, *map(figure, pair), _ratio(*pair)])
    columns = (
        ("report.planned_whole", "report.actual_to_date")
        if methodology.whole_job
        else ("report.planned", "report.actual")
    )
    headers = [
        Header("", 4),
        Header(translate("report.unit"), 1.1),
        *(Header(translate(key), 1.5, "number") for key in (*columns, "report.ratio")),
    ]
    blocks: list[Block] = [Table(headers, rows), Paragraph(translate("report.planned_anew"), "muted")]
    for piece, portion in zip(result.pieces, portions, strict=False):
        if portion < 1:
            note = translate("report.part_year", days=len(piece.period))
            blocks.append(Paragraph(_of_piece(note, piece, result, lang), "muted"))
    if result.earlier:
        blocks += [
            Heading(translate("report.years_so_far" if _all_years(result) else "periods.so_far")),
            _years_so_far_table(result, lang),
        ]
    return Section(translate("report.plan_against_actual"), blocks)


def _all_years(result: Result) -> bool:
    """Return whether this period and all before it are each exactly a crediting year."""
    return all(period.claim.year for period in (*result.earlier, result))


def _planned_value(equation: Equation, result: Result, portion: float) -> float:
    """Return an equation's value in the plan. An amount is scaled to `portion` of a year; a rate is not."""
    return result.scope.year.scope("plan").figure(equation) * (1 if equation.rate else portion)


def _ratio(planned: float, actual: float) -> str:
    """Return the actual figure as a percentage of the planned one, or a dash if that has no value."""
    return f"{100 * actual / planned:,.1f}%" if planned and math.isfinite(actual / planned) else "—"


def _years_so_far_table(result: Result, lang: Lang) -> Table:
    """Return a table of each year's status, reduction, closing balances and credits, up to this year."""
    translate = translator(lang)
    years = (*result.earlier, result)
    balances = ("reserve", "deficit") if result.methodology.reserve is not None else ("deficit",)
    number_titles = (
        translate("report.bar_reduction"),
        *(translate(_CLOSING_TITLES[name]) for name in balances),
        translate("report.bar_credits"),
    )
    headers = [
        Header(translate("report.year")) if _all_years(result) else Header(translate("report.period"), 2.8),
        Header(translate("report.status"), 1.6),
        *(Header(name, 1.6, "number") for name in number_titles),
    ]
    rows: list[list[Cell]] = [
        [
            str(year.year) if _all_years(result) else year.period.text[lang],
            status_label(year, lang),
            *(tonnes(getattr(year, name)) for name in ("reduction", *balances)),
            f"{year.credits:,}",
        ]
        for year in years
    ]
    return Table(
        headers,
        rows,
        [translate("report.total"), *[""] * len(number_titles), f"{sum(year.credits for year in years):,}"],
    )


def _charts_section(result: Result, lang: Lang) -> Section:
    """Return the section with the waterfall chart, the monthly figures and the calendar of records."""
    translate = translator(lang)
    methodology = result.methodology
    is_known = math.isfinite(result.reduction + result.reserve)
    blocks: list[Block] = [
        charts.waterfall_chart(result, lang) if is_known else Paragraph(translate("report.no_chart"))
    ]
    if is_known and methodology.has_days:
        by_month = monthly_figures(result)
        rows = [[f"{month.period.start:%Y-%m}", *figure_cells(month, methodology)] for month in by_month]
        table = Table(
            [Header(translate("report.month")), *figure_headers(methodology, lang)],
            rows,
            [translate("report.total"), *figure_cells(result, methodology)],
        )
        blocks += [charts.by_month(by_month, methodology, lang), table]
    if methodology.has_days:
        blocks += (charts.calendar_chart(piece, lang) for piece in result.pieces)
    return Section(translate("report.the_year" if result.claim.year else "periods.in_charts"), blocks)


def _estimates_section(plan: Plan, lang: Lang) -> Section:
    """Return the section with the estimated reduction and credits of each crediting year, or of the job."""
    translate = translator(lang)
    methodology = plan.result.methodology
    whole_job, names = methodology.whole_job, figure_titles(methodology)
    shown = partial(_planned_tonnes, decimals=methodology.rules.plan_decimals)
    headers = [
        Header(translate("report.year"), 0.8),
        Header(translate("report.period"), 2.6),
        *figure_headers(methodology, lang),
        Header(translate("report.bar_credits"), 1.2, "number"),
    ]
    rows = [
        [
            "—" if whole_job else str(planned.year),
            planned.period.text[lang],
            *(shown(getattr(planned, name)) for name in names),
            f"{planned.credits:,}",
        ]
        for planned in plan.estimates
    ]
    sums = [shown(math.fsum(getattr(planned, name) for planned in plan.estimates)) for name in names]
    total = [translate("report.total"), "", *sums, f"{sum(planned.credits for planned in plan.estimates):,}"]
    note = Paragraph(translate("report.job_estimate" if whole_job else "report.yearly_estimates"), "muted")
    table = Table(headers, rows, None if whole_job else total)
    return Section(translate("report.estimates"), [charts.waterfall_chart(plan.result, lang), table, note])


def _planned_tonnes(value: float, decimals: int | None) -> str:
    """Return a plan's tonnes to the scheme's decimals, rounded half up, or as usual if it sets none."""
    if decimals is None or not math.isfinite(value):
        return tonnes(value)
    return f"{Decimal(f'{value:.12g}').quantize(Decimal(1).scaleb(-decimals), ROUND_HALF_UP) + 0:,}"


def _additionality_section(payback: Payback | None, lang: Lang) -> Section:
    """Return the section with the project's costs and the outcome of the payback test."""
    translate = translator(lang)
    if payback is None:
        return Section(translate("report.additionality"), [Paragraph(translate("report.no_costs"))])
    costs = payback.costs
    amounts = {
        "report.investment": costs.investment,
        "report.subsidy": costs.subsidy,
        "report.annual_income": costs.annual_income,
        "report.annual_cost": costs.annual_cost,
    }
    pairs: list[tuple[str, Cell]] = [
        (translate(key), amount(value, costs.currency)) for key, value in amounts.items()
    ]
    years = (
        translate("report.never")
        if math.isinf(payback.years)
        else translate("report.payback_years", years=figure(payback.years, 4))
    )
    verdict = (
        TonedLabel(translate("report.additional"), "good")
        if payback.additional
        else TonedLabel(translate("report.not_additional"), "warning")
    )
    pairs += [
        (translate("report.source"), costs.source or translate("report.no_source")),
        (translate("report.payback"), years),
        (translate("report.outcome"), verdict),
    ]
    return Section(
        translate("report.additionality"),
        [
            Pairs(pairs),
            Paragraph(translate("report.payback_rule", years=figure(payback.least_years)), "muted"),
        ],
    )
