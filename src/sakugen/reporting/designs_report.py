"""The report of `sakugen compare`, which ranks the reference, the plan and the options."""

from collections.abc import Sequence
from itertools import cycle

import numpy as np
from matplotlib.axes import Axes

from sakugen.analysis.designs import Comparison, ScenarioFigures
from sakugen.reporting.charts.style import INK, MUTED, SERIES, draw_svg, number_formatter
from sakugen.reporting.model import (
    Block,
    Chart,
    Document,
    Figure,
    Header,
    Heading,
    Paragraph,
    Section,
    Summary,
    Table,
    TonedLabel,
)
from sakugen.reporting.sections.ranking import (
    design_name,
    ranking_note,
    ranking_table,
    scenario_table,
    stacked_emissions,
)
from sakugen.reporting.sections.summary import severity_label
from sakugen.text import EMPTY, Lang, Text, message, tonnes, translator

_LONGEST_NAME = 44


def comparison_document(comparison: Comparison, lang: Lang, tried: Text = EMPTY) -> Document:
    """Return the report that compares the designs. `tried` lists any values that replaced the project's."""
    translate = translator(lang)
    plan, project = comparison.plan, comparison.plan.inputs.project
    best = next(
        design for design in comparison.designs if not design.blocked
    )  # the reference is never blocked
    planned = next(design for design in comparison.designs if design.key == "plan").figures
    figures = {
        plan.methodology.rules.emissions("reference"): planned.reference,
        plan.methodology.rules.emissions("project"): planned.emissions,
        message("compare.leakage"): planned.leakage,
    }
    blocks: list[Block] = [Paragraph(tried[lang], "warning")] if tried != EMPTY else []
    blocks += [
        Heading(translate("compare.ranking")),
        ranking_table(comparison, lang),
        Paragraph(ranking_note(comparison)[lang], "muted"),
    ]
    if project.description:
        blocks.append(Paragraph(project.description))
    if project.invented:
        blocks.append(Paragraph(message("report.invented")[lang], "note"))
    basis = message("report.basis", publication=plan.methodology.publication) + plan.methodology.standing
    summary = Summary(
        Figure(translate("compare.best", name=best.name), tonnes(best.figures.reduction), "tCO2e"),
        TonedLabel(translate("compare.ranked", count=len(comparison.designs)), "muted"),
        [
            Figure(translate("compare.of_plan", figure=title), tonnes(value), "tCO2e")
            for title, value in figures.items()
        ],
        [*blocks, Paragraph(basis[lang], "muted")],
    )
    sections = [Section(translate("compare.parts"), _emissions_by_part(comparison, lang))]
    for exhibit, cases in comparison.scenarios.items():
        note = Paragraph((message("compare.scenario_units") + exhibit.note)[lang], "muted")
        scenario_blocks: list[Block] = [
            scenario_table(cases, lang),
            note,
            _scenario_chart(cases, comparison, lang),
        ]
        sections.append(Section(exhibit.title[lang], scenario_blocks))
    rows = [(severity_label(finding, lang), "—", finding.statement[lang]) for finding in comparison.findings]
    rows += (
        (severity_label(finding, lang), design.name[lang], finding.statement[lang])
        for design in comparison.designs
        for finding in design.findings
    )
    if rows:
        headers = [
            Header("", 1.1),
            Header(translate("compare.design"), 2),
            Header(translate("compare.findings"), 7),
        ]
        sections.append(Section(translate("compare.findings"), [Table(headers, rows)]))
    subtitle = translate("compare.subtitle", proponent=project.proponent, year=plan.year)
    return Document(lang, translate("compare.kind"), project.name, subtitle, summary, sections)


def _emissions_by_part(comparison: Comparison, lang: Lang) -> list[Block]:
    """Return a stacked bar chart and a table of what each design emits, part by part."""
    translate = translator(lang)
    labels, amounts = stacked_emissions(comparison)
    names = [design_name(design, lang) for design in comparison.designs]
    values = np.array(amounts).reshape(len(names), len(labels))

    def paint(axes: Axes) -> None:
        positions = np.arange(len(names))
        positive, negative = np.zeros(len(names)), np.zeros(len(names))
        for label, column, colour in zip(labels, values.T, cycle(SERIES)):
            axes.barh(
                positions,
                column,
                0.62,
                left=np.where(column < 0, negative, positive),
                color=colour,
                label=label[lang],
            )
            positive, negative = positive + np.maximum(column, 0), negative + np.minimum(column, 0)
        if negative.any():
            axes.plot(
                positive + negative,
                positions,
                "D",
                color="white",
                markeredgecolor=INK,
                markersize=5,
                label=translate("compare.net"),
            )
        for row, (end, net) in enumerate(zip(positive, positive + negative, strict=True)):
            axes.annotate(
                f"{net:,.1f}".replace("-", "−"), (end, row), (7, 0), textcoords="offset points", va="center"
            )
        _label_horizontal_bars(axes, names)

    headers = [
        Header(translate("compare.design"), 3),
        *(Header(label[lang], 1.4, "number") for label in labels),
    ]
    rows = [
        [name, *(tonnes(value) if value else "—" for value in design_amounts)]
        for name, design_amounts in zip(names, amounts, strict=True)
    ]
    return [Chart(draw_svg(paint, 1.3 + 0.32 * len(names)), translate("compare.chart")), Table(headers, rows)]


def _scenario_chart(cases: Sequence[ScenarioFigures], comparison: Comparison, lang: Lang) -> Chart:
    """Return a bar chart of each scenario's total in each case, with a line for each other design."""
    others = [design for design in comparison.designs if design.key != "plan"]
    scenarios = list(cases[0].totals)

    def paint(axes: Axes) -> None:
        positions, height = np.arange(len(scenarios)), 0.8 / len(cases)
        for index, (case, colour) in enumerate(zip(cases, cycle(SERIES))):
            totals = [case.totals[scenario] for scenario in scenarios]
            axes.barh(
                positions - 0.4 + (index + 0.5) * height, totals, height, color=colour, label=case.title[lang]
            )
        for design, style in zip(others, cycle(("--", ":", "-."))):
            axes.axvline(
                design.figures.emissions, color=INK, linestyle=style, linewidth=1, label=design.name[lang]
            )
        _label_horizontal_bars(axes, [scenario.title[lang] for scenario in scenarios])

    return Chart(draw_svg(paint, 1.3 + 0.42 * len(scenarios)), message("compare.scenario_chart")[lang])


def _label_horizontal_bars(axes: Axes, names: Sequence[str]) -> None:
    """Add the row names, the axis of tonnes and the legend to a chart of horizontal bars."""
    short = [name if len(name) <= _LONGEST_NAME else f"{name[:_LONGEST_NAME]}…" for name in names]
    axes.set_yticks(range(len(names)), short)
    axes.invert_yaxis()
    axes.use_sticky_edges = False
    axes.margins(x=0.1)
    axes.set_xlabel("tCO2e")
    axes.xaxis.set_major_formatter(number_formatter())
    axes.axvline(0, color=MUTED, linewidth=0.6)
    axes.grid(axis="x")
    axes.figure.legend(ncols=3, loc="outside upper center")
