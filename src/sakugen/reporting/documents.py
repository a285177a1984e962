"""The monitoring report and the plan."""

import math
from dataclasses import replace

from sakugen.analysis.monthly import months
from sakugen.declare.symbols import Equation
from sakugen.engine.plan import ADDITIONAL_FROM_YEARS, Payback, Plan, estimate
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
from sakugen.reporting.sections.summary import status, summary
from sakugen.text import Lang, amount, figure, message, tonnes, translator

_FIGURES = {
    "reference": "report.reference",
    "project": "report.project",
    "leakage": "accounts.LE",
    "reduction": "accounts.ER",
}


def report_document(result: Result, lang: Lang) -> Document:
    t = translator(lang, "report")
    project = result.inputs.project
    sections = [
        project_section(result, lang),
        eligibility_section(result, lang),
        *breakdown_sections(result, lang),
        monitoring_section(result, lang),
        calculation_section(result, lang),
        leakage_section(result, lang),
        plan_against_actual(result, lang),
        _the_year(result, lang),
        *assurance_sections(result, lang),
        findings_section(result, lang),
        versions_section(result, lang),
    ]
    subtitle = t("report_subtitle", proponent=project.proponent, year=result.year, period=result.period.text)
    return Document(lang, t("report"), project.name, subtitle, _first_page(result, lang), sections)


def plan_document(plan: Plan, lang: Lang) -> Document:
    t = translator(lang, "report")
    result, project = plan.result, plan.result.inputs.project
    sections = [
        project_section(result, lang),
        eligibility_section(result, lang),
        *breakdown_sections(result, lang),
        monitoring_section(result, lang),
        calculation_section(result, lang),
        leakage_section(result, lang),
        _estimates(plan, lang),
        _additionality(plan.payback, lang),
        findings_section(result, lang),
        versions_section(result, lang),
    ]
    subtitle = t("plan_subtitle", proponent=project.proponent, period=crediting_period(project).text)
    return Document(lang, t("plan"), project.name, subtitle, _first_page(result, lang), sections)


def _first_page(result: Result, lang: Lang) -> Summary:
    own = summary(result, lang)
    return replace(own, blocks=[*leading_panel(result, lang), *own.blocks])


def _figure_headers(lang: Lang) -> list[Header]:
    return [Header(message(f"report.bar_{name}")[lang], 1.4, "number") for name in _FIGURES]


def _figures(of: object) -> list[Cell]:
    return [tonnes(getattr(of, name)) for name in _FIGURES]


def plan_against_actual(result: Result, lang: Lang) -> Section:
    t = translator(lang, "report")
    methodology, scope = result.methodology, result.scope
    planned = estimate(methodology, result.inputs, result.rule, result.year)
    counted = (*result.earlier, result) if methodology.whole_job else (result,)
    rows: list[list[Cell]] = []
    for name, label in _FIGURES.items():
        pair = getattr(planned, name), math.fsum(getattr(year, name) for year in counted)
        rows.append([message(label)[lang], "tCO2e", *map(tonnes, pair), _ratio(*pair)])
    for equation in methodology.equations.values():
        if equation.monitoring and not equation.log and not methodology.whole_job:
            pair = _planned(equation, result, planned.portion), scope.figure(equation)
            rows.append(
                [
                    f"{equation.title[lang]} ({equation.name})",
                    equation.unit,
                    *map(figure, pair),
                    _ratio(*pair),
                ]
            )
    columns = ("planned_whole", "actual_to_date") if methodology.whole_job else ("planned", "actual")
    headers = [
        Header("", 4),
        Header(t("unit"), 1.1),
        *(Header(t(n), 1.5, "number") for n in (*columns, "ratio")),
    ]
    blocks: list[Block] = [Table(headers, rows), Paragraph(t("planned_anew"), "muted")]
    if planned.portion < 1:
        blocks.append(Paragraph(t("part_year", days=len(result.period)), "muted"))
    if result.earlier:
        blocks += [Heading(t("years_so_far")), _history(result, lang)]
    return Section(t("plan_against_actual"), blocks)


def _planned(equation: Equation, result: Result, portion: float) -> float:
    return result.scope.year.scope("plan").figure(equation) * (1 if equation.rate else portion)


def _ratio(planned: float, actual: float) -> str:
    return f"{100 * actual / planned:,.1f}%" if planned and math.isfinite(actual / planned) else "—"


def _history(result: Result, lang: Lang) -> Table:
    t = translator(lang, "report")
    years = (*result.earlier, result)
    balances = ("reserve", "deficit") if result.methodology.reserve is not None else ("deficit",)
    numbers = (t("bar_reduction"), *(t(f"closing_{name}") for name in balances), t("bar_credits"))
    headers = [
        Header(t("year")),
        Header(t("status"), 1.6),
        *(Header(name, 1.6, "number") for name in numbers),
    ]
    rows: list[list[Cell]] = [
        [
            str(year.year),
            status(year, lang),
            *(tonnes(getattr(year, name)) for name in ("reduction", *balances)),
            f"{year.credits:,}",
        ]
        for year in years
    ]
    return Table(
        headers, rows, [t("total"), *[""] * len(numbers), f"{sum(year.credits for year in years):,}"]
    )


def _the_year(result: Result, lang: Lang) -> Section:
    t = translator(lang, "report")
    blocks: list[Block] = [Paragraph(t("no_chart"))]
    if math.isfinite(result.reduction + result.reserve):
        by_month = months(result)
        rows = [[f"{month.period.start:%Y-%m}", *_figures(month)] for month in by_month]
        table = Table([Header(t("month")), *_figure_headers(lang)], rows, [t("total"), *_figures(result)])
        blocks = [charts.waterfall(result, lang), charts.by_month(by_month, lang), table]
    return Section(t("the_year"), [*blocks, charts.calendar(result, lang)])


def _estimates(plan: Plan, lang: Lang) -> Section:
    t = translator(lang, "report")
    whole_job = plan.result.methodology.whole_job
    headers = [
        Header(t("year"), 0.8),
        Header(t("period"), 2.6),
        *_figure_headers(lang),
        Header(t("bar_credits"), 1.2, "number"),
    ]
    rows = [
        ["—" if whole_job else str(e.year), e.period.text[lang], *_figures(e), f"{e.credits:,}"]
        for e in plan.estimates
    ]
    sums = [tonnes(math.fsum(getattr(e, name) for e in plan.estimates)) for name in _FIGURES]
    total = [t("total"), "", *sums, f"{sum(e.credits for e in plan.estimates):,}"]
    note = Paragraph(t("job_estimate" if whole_job else "yearly_estimates"), "muted")
    table = Table(headers, rows, None if whole_job else total)
    return Section(t("estimates"), [charts.waterfall(plan.result, lang), table, note])


def _additionality(payback: Payback | None, lang: Lang) -> Section:
    t = translator(lang, "report")
    if payback is None:
        return Section(t("additionality"), [Paragraph(t("no_costs"))])
    costs = payback.costs
    names = ("investment", "subsidy", "annual_income", "annual_cost")
    pairs: list[tuple[str, Cell]] = [
        (t(name), amount(getattr(costs, name), costs.currency)) for name in names
    ]
    years = t("never") if math.isinf(payback.years) else t("payback_years", years=figure(payback.years, 4))
    verdict = Toned(t("additional"), "good") if payback.additional else Toned(t("not_additional"), "warning")
    pairs += [(t("source"), costs.source or t("no_source")), (t("payback"), years), (t("outcome"), verdict)]
    return Section(
        t("additionality"), [Pairs(pairs), Paragraph(t("payback_rule", years=ADDITIONAL_FROM_YEARS), "muted")]
    )
