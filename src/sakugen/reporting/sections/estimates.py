"""The sections that only a plan has: its yearly estimates, and the payback test of additionality."""

import math
from decimal import ROUND_HALF_UP, Decimal
from functools import partial

from sakugen.engine.plan import Payback, Plan
from sakugen.reporting.charts import results as charts
from sakugen.reporting.model import Cell, Header, Pairs, Paragraph, Section, Table, TonedLabel
from sakugen.reporting.sections.summary import figure_headers, figure_titles
from sakugen.text import Lang, amount, figure, tonnes, translator


def estimates_section(plan: Plan, lang: Lang) -> Section:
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


def additionality_section(payback: Payback | None, lang: Lang) -> Section:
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
