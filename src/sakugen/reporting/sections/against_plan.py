"""The section that holds a period's figures against the plan's, and lists the periods so far."""

import math
from collections.abc import Sequence

from sakugen.declare.symbols import Equation
from sakugen.engine.plan import estimate
from sakugen.engine.result import Result
from sakugen.reporting.model import Block, Cell, Header, Heading, Paragraph, Section, Table
from sakugen.reporting.sections.period import of_piece
from sakugen.reporting.sections.summary import figure_titles, status_label
from sakugen.text import Lang, figure, tonnes, translator

_CLOSING_TITLES = {"reserve": "report.closing_reserve", "deficit": "report.closing_deficit"}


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
                label = of_piece(f"{equation.title[lang]} ({equation.name})", piece, result, lang)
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
            blocks.append(Paragraph(of_piece(note, piece, result, lang), "muted"))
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
