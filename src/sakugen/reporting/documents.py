"""Assembles the monitoring report and the project plan from their sections."""

import math
from dataclasses import replace

from sakugen.analysis.monthly import monthly_figures
from sakugen.declare.symbols import Equation
from sakugen.engine.plan import Payback, Plan, estimate
from sakugen.engine.result import Result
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
    Toned,
)
from sakugen.reporting.sections.assurance import assurance_sections
from sakugen.reporting.sections.breakdowns import breakdown_sections, leading_panel
from sakugen.reporting.sections.calculation import calculation_section
from sakugen.reporting.sections.common import (
    eligibility_section,
    findings_section,
    leakage_section,
    project_section,
    versions_section,
)
from sakugen.reporting.sections.monitoring import monitoring_section
from sakugen.reporting.sections.plan_changes import plan_change_sections
from sakugen.reporting.sections.reading import reading_sections
from sakugen.reporting.sections.summary import status_label, summary
from sakugen.text import Lang, amount, figure, message, tonnes, translator

_FIGURES = {
    "reference": "report.reference",
    "project": "report.project",
    "leakage": "accounts.LE",
    "reduction": "accounts.ER",
}
"""The four figures that every table of results shows: each one's attribute, and the key of its title."""
_SHORT_TITLES = ("report.bar_reference", "report.bar_project", "report.bar_leakage", "report.bar_reduction")
_CLOSING_TITLES = {"reserve": "report.closing_reserve", "deficit": "report.closing_deficit"}


def report_document(result: Result, lang: Lang) -> Document:
    """Return the monitoring report of one year."""
    translate = translator(lang)
    project = result.inputs.project
    sections = [
        project_section(result, lang),
        *plan_change_sections(result.inputs.locks, result.rule.locked_in, lang),
        eligibility_section(result, lang),
        *breakdown_sections(result, lang),
        monitoring_section(result, lang),
        calculation_section(result, lang),
        leakage_section(result, lang),
        plan_against_actual(result, lang),
        _charts_section(result, lang),
        *assurance_sections(result, lang),
        *reading_sections(result, lang),
        findings_section(result, lang),
        versions_section(result, lang),
    ]
    subtitle = translate(
        "report.report_subtitle", proponent=project.proponent, year=result.year, period=result.period.text
    )
    return Document(
        lang, translate("report.report"), project.name, subtitle, _first_page(result, lang), sections
    )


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
        calculation_section(result, lang),
        leakage_section(result, lang),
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


def _first_page(result: Result, lang: Lang) -> Summary:
    """Return the result's summary, led by the methodology's first-page panel if it has one."""
    page = summary(result, lang)
    return replace(page, blocks=[*leading_panel(result, lang), *page.blocks])


def _figure_headers(lang: Lang) -> list[Header]:
    return [Header(message(key)[lang], 1.4, "number") for key in _SHORT_TITLES]


def _figure_cells(result: object) -> list[Cell]:
    """Return the reference, project, leakage and reduction tonnes of a year, a month or an estimate."""
    return [tonnes(getattr(result, name)) for name in _FIGURES]


def plan_against_actual(result: Result, lang: Lang) -> Section:
    """Return the section that compares the year's figures with the plan's, and lists the years so far.

    Where the plan is a whole job, it is compared with the sum of all years to date.
    """
    translate = translator(lang)
    methodology, scope = result.methodology, result.scope
    planned = estimate(methodology, scope.year.inputs, result.rule, result.year)
    years = (*result.earlier, result) if methodology.whole_job else (result,)
    rows: list[list[Cell]] = []
    for name, label in _FIGURES.items():
        pair = getattr(planned, name), math.fsum(getattr(year, name) for year in years)
        rows.append([message(label)[lang], "tCO2e", *map(tonnes, pair), _ratio(*pair)])
    for equation in methodology.equations.values():
        if equation.monitoring and not equation.log and not methodology.whole_job:
            pair = _planned_value(equation, result, planned.portion), scope.figure(equation)
            rows.append(
                [
                    f"{equation.title[lang]} ({equation.name})",
                    equation.unit,
                    *map(figure, pair),
                    _ratio(*pair),
                ]
            )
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
    if planned.portion < 1:
        blocks.append(Paragraph(translate("report.part_year", days=len(result.period)), "muted"))
    if result.earlier:
        blocks += [Heading(translate("report.years_so_far")), _years_so_far_table(result, lang)]
    return Section(translate("report.plan_against_actual"), blocks)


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
        Header(translate("report.year")),
        Header(translate("report.status"), 1.6),
        *(Header(name, 1.6, "number") for name in number_titles),
    ]
    rows: list[list[Cell]] = [
        [
            str(year.year),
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
    blocks: list[Block] = [Paragraph(translate("report.no_chart"))]
    if math.isfinite(result.reduction + result.reserve):
        by_month = monthly_figures(result)
        rows = [[f"{month.period.start:%Y-%m}", *_figure_cells(month)] for month in by_month]
        table = Table(
            [Header(translate("report.month")), *_figure_headers(lang)],
            rows,
            [translate("report.total"), *_figure_cells(result)],
        )
        blocks = [charts.waterfall_chart(result, lang), charts.by_month(by_month, lang), table]
    return Section(translate("report.the_year"), [*blocks, charts.calendar_chart(result, lang)])


def _estimates_section(plan: Plan, lang: Lang) -> Section:
    """Return the section with the estimated reduction and credits of each crediting year, or of the job."""
    translate = translator(lang)
    whole_job = plan.result.methodology.whole_job
    headers = [
        Header(translate("report.year"), 0.8),
        Header(translate("report.period"), 2.6),
        *_figure_headers(lang),
        Header(translate("report.bar_credits"), 1.2, "number"),
    ]
    rows = [
        [
            "—" if whole_job else str(planned.year),
            planned.period.text[lang],
            *_figure_cells(planned),
            f"{planned.credits:,}",
        ]
        for planned in plan.estimates
    ]
    sums = [tonnes(math.fsum(getattr(planned, name) for planned in plan.estimates)) for name in _FIGURES]
    total = [translate("report.total"), "", *sums, f"{sum(planned.credits for planned in plan.estimates):,}"]
    note = Paragraph(translate("report.job_estimate" if whole_job else "report.yearly_estimates"), "muted")
    table = Table(headers, rows, None if whole_job else total)
    return Section(translate("report.estimates"), [charts.waterfall_chart(plan.result, lang), table, note])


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
        Toned(translate("report.additional"), "good")
        if payback.additional
        else Toned(translate("report.not_additional"), "warning")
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
