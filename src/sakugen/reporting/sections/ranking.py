"""The tables of a comparison of designs, which the terminal and the report share."""

import math
from collections.abc import Sequence

from sakugen.analysis.designs import Comparison, Design, ScenarioFigures
from sakugen.declare.exhibits import Breakdown
from sakugen.reporting.model import Header, Table
from sakugen.text import Lang, Text, amount, message, tonnes, translator


def design_name(design: Design, lang: Lang) -> str:
    """Return a design's name, marked as not creditable if an error blocks it."""
    translate = translator(lang)
    return (
        translate("compare.marked", name=design.name, mark=translate("compare.ineligible"))
        if design.blocked
        else design.name[lang]
    )


def stacked_emissions(comparison: Comparison) -> tuple[list[Text], list[list[float]]]:
    """Return the labels of the parts that any design emits, and each design's tonnes under those labels.

    The parts that the methodology expects come first, and leakage comes last.
    """
    leakage = message("compare.leakage")
    parts = [{**design.parts, leakage: design.figures.leakage} for design in comparison.designs]
    labels = [
        label
        for label in dict.fromkeys(label for design_parts in parts for label in design_parts)
        if any(design_parts.get(label) for design_parts in parts)
    ]
    exhibits = comparison.plan.methodology.exhibits
    order = [*next((exhibit.expected for exhibit in exhibits if isinstance(exhibit, Breakdown)), ()), *labels]
    labels.sort(key=lambda label: (label == leakage, order.index(label)))
    return labels, [[design_parts.get(label, 0) for label in labels] for design_parts in parts]


def ranking_table(comparison: Comparison, lang: Lang) -> Table:
    """Return the table of designs in order of rank, with input–output columns if those were computed."""
    translate = translator(lang)
    has_io = comparison.designs[0].io is not None
    keys = ["compare.emissions", "compare.leakage", "compare.reduction", "compare.rate"]
    keys += ["compare.io_emissions", "compare.io_reduction"] * has_io
    headers = [
        Header(translate("compare.rank"), 0.7, "number"),
        Header(translate("compare.design"), 4),
        *(Header(translate(key), 1.4, "number") for key in keys),
    ]
    rows = []
    for rank, design in enumerate(comparison.designs, start=1):
        figures, io = design.figures, design.io
        rate = f"{100 * figures.rate:.1f}%" if math.isfinite(figures.rate) else "—"
        cells = map(tonnes, (figures.emissions, figures.leakage, figures.reduction))
        io_cells = map(tonnes, (io.emissions, io.reduction)) if io else ()
        rows.append([str(rank), design_name(design, lang), *cells, rate, *io_cells])
    return Table(headers, rows)


def ranking_note(comparison: Comparison) -> Text:
    """Return the note under the ranking, which explains its units and its sets of factors."""
    note = message("compare.units")
    return note + message("compare.both_sets") if comparison.designs[0].io else note


def scenario_table(cases: Sequence[ScenarioFigures], lang: Lang) -> Table:
    """Return a table with a column for each case, and a row for each scenario and each further figure."""
    translate = translator(lang)
    headers = [
        Header(translate("compare.scenario"), 4.5),
        *(Header(case.title[lang], 1.5, "number") for case in cases),
    ]
    rows = [
        [scenario.title[lang], *(tonnes(case.totals[scenario]) for case in cases)]
        for scenario in cases[0].totals
    ]
    for equation in cases[0].figures:
        values = (case.figures[equation] for case in cases)
        shown = (
            "—"
            if math.isnan(value)
            else translate("compare.never")
            if value < 0
            else amount(value, equation.unit, 3)
            for value in values
        )
        rows.append([equation.title[lang], *shown])
    return Table(headers, rows)
