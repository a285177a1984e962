"""The report of `compare`."""

from collections.abc import Sequence
from itertools import cycle

import numpy as np
from matplotlib.axes import Axes

from sakugen.analysis.designs import Case, Comparison
from sakugen.reporting.charts.style import INK, MUTED, SERIES, draw, separated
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
    Toned,
)
from sakugen.reporting.sections.ranking import (
    design_name,
    ranking_note,
    ranking_table,
    scenario_table,
    stacks,
)
from sakugen.reporting.sections.summary import severity
from sakugen.text import EMPTY, Lang, Text, message, tonnes, translator

_LONGEST_NAME = 44


def comparison_document(comparison: Comparison, lang: Lang, tried: Text = EMPTY) -> Document:
    """`tried` names any values that were given in place of the project's."""
    t = translator(lang, "compare")
    plan, project = comparison.plan, comparison.plan.inputs.project
    best = next(design for design in comparison.designs if not design.blocked)  # the reference never is
    planned = next(design for design in comparison.designs if design.key == "plan").figures
    figures = {
        "report.reference": planned.reference,
        "report.project": planned.emissions,
        "compare.leakage": planned.leakage,
    }
    blocks: list[Block] = [Paragraph(tried[lang], "warning")] if tried != EMPTY else []
    blocks += [
        Heading(t("ranking")),
        ranking_table(comparison, lang),
        Paragraph(ranking_note(comparison)[lang], "muted"),
    ]
    if project.description:
        blocks.append(Paragraph(project.description))
    if project.invented:
        blocks.append(Paragraph(message("report.invented")[lang], "note"))
    basis = message("report.basis", publication=plan.methodology.publication) + plan.methodology.standing
    summary = Summary(
        Figure(t("best", name=best.name), tonnes(best.figures.reduction), "tCO2e"),
        Toned(t("ranked", count=len(comparison.designs)), "muted"),
        [Figure(t("of_plan", figure=message(key)), tonnes(value), "tCO2e") for key, value in figures.items()],
        [*blocks, Paragraph(basis[lang], "muted")],
    )
    sections = [Section(t("parts"), _parts(comparison, lang))]
    for exhibit, cases in comparison.scenarios.items():
        note = Paragraph((message("compare.scenario_units") + exhibit.note)[lang], "muted")
        own: list[Block] = [scenario_table(cases, lang), note, _scenario_chart(cases, comparison, lang)]
        sections.append(Section(exhibit.title[lang], own))
    rows = [(severity(found, lang), "—", found.text[lang]) for found in comparison.findings]
    rows += ((severity(f, lang), d.name[lang], f.text[lang]) for d in comparison.designs for f in d.findings)
    if rows:
        headers = [Header("", 1.1), Header(t("design"), 2), Header(t("findings"), 7)]
        sections.append(Section(t("findings"), [Table(headers, rows)]))
    subtitle = t("subtitle", proponent=project.proponent, year=plan.year)
    return Document(lang, t("kind"), project.name, subtitle, summary, sections)


def _parts(comparison: Comparison, lang: Lang) -> list[Block]:
    t = translator(lang, "compare")
    labels, amounts = stacks(comparison)
    names = [design_name(design, lang) for design in comparison.designs]
    values = np.array(amounts).reshape(len(names), len(labels))

    def paint(axes: Axes) -> None:
        at = np.arange(len(names))
        gains, savings = np.zeros(len(names)), np.zeros(len(names))
        for label, column, colour in zip(labels, values.T, cycle(SERIES)):
            axes.barh(
                at, column, 0.62, left=np.where(column < 0, savings, gains), color=colour, label=label[lang]
            )
            gains, savings = gains + np.maximum(column, 0), savings + np.minimum(column, 0)
        if savings.any():
            axes.plot(
                gains + savings, at, "D", color="white", markeredgecolor=INK, markersize=5, label=t("net")
            )
        for row, (end, net) in enumerate(zip(gains, gains + savings, strict=True)):
            axes.annotate(
                f"{net:,.1f}".replace("-", "−"), (end, row), (7, 0), textcoords="offset points", va="center"
            )
        _rows(axes, names)

    headers = [Header(t("design"), 3), *(Header(label[lang], 1.4, "number") for label in labels)]
    rows = [[name, *(tonnes(v) if v else "—" for v in own)] for name, own in zip(names, amounts, strict=True)]
    return [Chart(draw(paint, 1.3 + 0.32 * len(names)), t("chart")), Table(headers, rows)]


def _scenario_chart(cases: Sequence[Case], comparison: Comparison, lang: Lang) -> Chart:
    others = [design for design in comparison.designs if design.key != "plan"]
    scenarios = list(cases[0].totals)

    def paint(axes: Axes) -> None:
        at, height = np.arange(len(scenarios)), 0.8 / len(cases)
        for index, (case, colour) in enumerate(zip(cases, cycle(SERIES))):
            totals = [case.totals[scenario] for scenario in scenarios]
            axes.barh(at - 0.4 + (index + 0.5) * height, totals, height, color=colour, label=case.title[lang])
        for design, style in zip(others, cycle(("--", ":", "-."))):
            axes.axvline(
                design.figures.emissions, color=INK, linestyle=style, linewidth=1, label=design.name[lang]
            )
        _rows(axes, [scenario.title[lang] for scenario in scenarios])

    return Chart(draw(paint, 1.3 + 0.42 * len(scenarios)), message("compare.scenario_chart")[lang])


def _rows(axes: Axes, names: Sequence[str]) -> None:
    short = [name if len(name) <= _LONGEST_NAME else f"{name[:_LONGEST_NAME]}…" for name in names]
    axes.set_yticks(range(len(names)), short)
    axes.invert_yaxis()
    axes.use_sticky_edges = False
    axes.margins(x=0.1)
    axes.set_xlabel("tCO2e")
    axes.xaxis.set_major_formatter(separated())
    axes.axvline(0, color=MUTED, linewidth=0.6)
    axes.grid(axis="x")
    axes.figure.legend(ncols=3, loc="outside upper center")
