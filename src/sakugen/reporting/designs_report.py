"""The report of `sakugen compare`, which ranks the reference, the plan and the options."""

from sakugen.analysis.designs import Comparison
from sakugen.reporting.charts.designs import parts_chart, scenario_chart
from sakugen.reporting.model import (
    Block,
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


def comparison_document(comparison: Comparison, lang: Lang, tried: Text = EMPTY) -> Document:
    """Return the report that compares the designs. `tried` lists any values that replaced the project's."""
    translate = translator(lang)
    plan, project = comparison.plan, comparison.plan.inputs.project
    best = next(design for design in comparison.designs if not design.blocked)  # the reference never is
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
            scenario_chart(cases, comparison, lang),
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
    headers = [
        Header(translate("compare.design"), 3),
        *(Header(label[lang], 1.4, "number") for label in labels),
    ]
    rows = [
        [name, *(tonnes(value) if value else "—" for value in design_amounts)]
        for name, design_amounts in zip(names, amounts, strict=True)
    ]
    return [parts_chart(names, labels, amounts, lang), Table(headers, rows)]
