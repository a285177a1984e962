"""A comparison's tables, for the terminal and the report alike."""

import math
from collections.abc import Sequence

from sakugen.analysis.designs import Case, Comparison, Design
from sakugen.declare.exhibits import Breakdown
from sakugen.reporting.model import Header, Table
from sakugen.text import Lang, Text, amount, message, tonnes, translator


def design_name(design: Design, lang: Lang) -> str:
    t = translator(lang, "compare")
    return t("marked", name=design.name, mark=t("ineligible")) if design.blocked else design.name[lang]


def stacks(comparison: Comparison) -> tuple[list[Text], list[list[float]]]:
    """The labels of all that any design emits, and each design's tonnes under them."""
    leakage = message("compare.leakage")
    parts = [{**design.parts, leakage: design.figures.leakage} for design in comparison.designs]
    labels = [
        label for label in dict.fromkeys(k for own in parts for k in own) if any(p.get(label) for p in parts)
    ]
    exhibits = comparison.plan.methodology.exhibits
    order = [*next((e.expected for e in exhibits if isinstance(e, Breakdown)), ()), *labels]
    labels.sort(key=lambda label: (label == leakage, order.index(label)))
    return labels, [[own.get(label, 0) for label in labels] for own in parts]


def ranking_table(comparison: Comparison, lang: Lang) -> Table:
    t = translator(lang, "compare")
    both_sets = comparison.designs[0].io is not None
    names = ("emissions", "leakage", "reduction", "rate", *(("io_emissions", "io_reduction") * both_sets))
    headers = [
        Header(t("rank"), 0.7, "number"),
        Header(t("design"), 4),
        *(Header(t(n), 1.4, "number") for n in names),
    ]
    rows = []
    for rank, design in enumerate(comparison.designs, start=1):
        own, io = design.figures, design.io
        rate = f"{100 * own.rate:.1f}%" if math.isfinite(own.rate) else "—"
        figures = map(tonnes, (own.emissions, own.leakage, own.reduction))
        others = map(tonnes, (io.emissions, io.reduction)) if io else ()
        rows.append([str(rank), design_name(design, lang), *figures, rate, *others])
    return Table(headers, rows)


def ranking_note(comparison: Comparison) -> Text:
    note = message("compare.units")
    return note + message("compare.both_sets") if comparison.designs[0].io else note


def scenario_table(cases: Sequence[Case], lang: Lang) -> Table:
    t = translator(lang, "compare")
    headers = [Header(t("scenario"), 4.5), *(Header(case.title[lang], 1.5, "number") for case in cases)]
    rows = [[e.title[lang], *(tonnes(case.totals[e]) for case in cases)] for e in cases[0].totals]
    for equation in cases[0].figures:
        values = (case.figures[equation] for case in cases)
        shown = (
            "—" if math.isnan(v) else t("never") if v < 0 else amount(v, equation.unit, 3) for v in values
        )
        rows.append([equation.title[lang], *shown])
    return Table(headers, rows)
