"""The section that shows a period in charts."""

import math

from sakugen.analysis.monthly import monthly_figures
from sakugen.engine.result import Result
from sakugen.reporting.charts import results as charts
from sakugen.reporting.model import Block, Header, Paragraph, Section, Table
from sakugen.reporting.sections.summary import figure_cells, figure_headers
from sakugen.text import Lang, translator


def charts_section(result: Result, lang: Lang) -> Section:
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
