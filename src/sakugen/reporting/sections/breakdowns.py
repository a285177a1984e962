"""The sections that a methodology's exhibits add to its plan and its reports."""

import math
from bisect import bisect_right
from collections.abc import Iterator
from itertools import accumulate

import numpy as np

from sakugen.analysis.breakdown import Amounts, emissions_by_label
from sakugen.declare.columns import Column
from sakugen.declare.exhibits import Breakdown, Panel, Scatter
from sakugen.engine.result import Result
from sakugen.engine.scope import Scope
from sakugen.formula.layout import symbol_token
from sakugen.reporting.charts.laboratory import scatter_chart, tangent_chart
from sakugen.reporting.model import Block, Cell, Header, Heading, Math, Pairs, Paragraph, Section, Table
from sakugen.text import EMPTY, LANGS, Lang, Text, amount, figure, message, tonnes, translator

_MOST_LABELS = 40
_MOST_CURVES = 12
_MOST_FINDINGS = 5


def leading_panel(result: Result, lang: Lang) -> list[Block]:
    """Return the blocks for the first page: the methodology's first exhibit, if that is a panel."""
    panel = _first_page_panel(result)
    return [] if panel is None else list(_panel_blocks(panel, result, lang))


def _first_page_panel(result: Result) -> Panel | None:
    return next((exhibit for exhibit in result.methodology.exhibits[:1] if isinstance(exhibit, Panel)), None)


def breakdown_sections(result: Result, lang: Lang) -> list[Section]:
    """Return the sections of emission breakdowns and of test results. One with no content is left out."""
    translate = translator(lang)
    emissions: list[Block] = []
    tests: list[Block] = []
    for exhibit in result.methodology.exhibits:
        if isinstance(exhibit, Breakdown):
            emissions += _breakdown_blocks(exhibit, result.scope, lang)
        elif isinstance(exhibit, Panel) and exhibit is not _first_page_panel(result):
            emissions += _panel_blocks(exhibit, result, lang)
        elif isinstance(exhibit, Scatter):
            tests += _scatter_blocks(exhibit, result.scope, lang)
    shares = (
        result.scope.figure(exhibit.share)
        for exhibit in result.methodology.exhibits
        if isinstance(exhibit, Breakdown)
    )
    if emissions and (share := next(shares, 1)) != 1:
        emissions.insert(0, Paragraph(translate("works.year_share", share=amount(100 * share, "%")), "muted"))
    tests += _curve_blocks(result, lang)
    return [
        Section(translate(key), blocks)
        for key, blocks in (("works.breakdowns", emissions), ("works.tests", tests))
        if blocks
    ]


def _breakdown_blocks(breakdown: Breakdown, scope: Scope, lang: Lang) -> Iterator[Block]:
    """Yield a table of reference and project emissions by label, with its notes."""
    translate = translator(lang)
    reference, project = emissions_by_label(breakdown, scope)
    if not (reference or project):
        return
    present = dict.fromkeys((*reference, *project))
    largest_first = sorted(present, key=lambda label: (-project.get(label, 0), -reference.get(label, 0)))
    labels = [label for label in dict.fromkeys((*breakdown.expected, *largest_first)) if label in present]
    emitted = math.fsum(value for value in project.values() if value > 0)

    def row(title: str, row_labels: list[Text]) -> list[Cell]:
        pair = [math.fsum(side.get(label, 0) for label in row_labels) for side in (reference, project)]
        shown = [
            tonnes(value) if side.keys() & set(row_labels) else "—"
            for value, side in zip(pair, (reference, project), strict=True)
        ]
        share = f"{100 * pair[1] / emitted:.1f}%" if pair[1] > 0 and row_labels is not labels else ""
        return [title, *shown, tonnes(pair[0] - pair[1]), share]

    rows = [row(label[lang], [label]) for label in labels[:_MOST_LABELS]]
    if rest := labels[_MOST_LABELS:]:
        rows.append(row(translate("works.others", count=len(rest)), rest))
    widths = {"works.side_reference": 2, "works.side_project": 2, "works.difference": 1.5, "works.part": 1.4}
    headers = [Header("", 4.5), *(Header(translate(key), width, "number") for key, width in widths.items())]
    yield Heading(breakdown.title[lang])
    yield Table(headers, rows, row(translate("works.sum"), labels) if len(labels) > 1 else None)
    notes = breakdown.note + _cutoff_note(breakdown.cutoff, project)
    if absent := [label for label in breakdown.expected if label not in present]:
        notes += message("works.not_counted", names=_join_with_slashes(absent))
    if notes != EMPTY:
        yield Paragraph(notes[lang], "muted")


def _join_with_slashes(labels: list[Text]) -> Text:
    """Join labels with slashes, because a label may contain commas."""
    return Text(*(" / ".join(label[lang] for label in labels) for lang in LANGS))


def _cutoff_note(cutoff: float | None, amounts: Amounts) -> Text:
    """Return a note that names the smallest labels whose combined share is within the cut-off, if any."""
    total = math.fsum(amounts.values())
    if not cutoff or total <= 0:
        return EMPTY
    labels = sorted(amounts, key=amounts.__getitem__)
    shares = [running_total / total for running_total in accumulate(amounts[label] for label in labels)]
    if not (count := bisect_right(shares, cutoff)):
        return EMPTY
    percentages = {"cutoff": amount(100 * cutoff, "%"), "share": amount(100 * shares[count - 1], "%", 3)}
    return message("works.cutoff", names=_join_with_slashes(labels[:count][::-1]), **percentages)


def _panel_blocks(panel: Panel, result: Result, lang: Lang) -> Iterator[Block]:
    """Yield a table of the panel's figures that have a value, then its checks' findings and its note."""
    translate = translator(lang)
    values = {term: value for term in panel.figures if math.isfinite(value := result.scope.figure(term))}
    if not values:
        return
    rows: list[list[Cell]] = [
        [
            equation.title[lang],
            Math(symbol_token(equation, "en")),
            tonnes(value) if equation.unit == "tCO2" else figure(value, 4),
            equation.unit,
        ]
        for equation, value in values.items()
    ]
    yield Heading(panel.title[lang])
    yield Table(
        [
            Header(translate("works.figure"), 5),
            Header(translate("works.symbol"), 2),
            Header(translate("works.value"), 2, "number"),
            Header(translate("works.column_unit"), 1.5),
        ],
        rows,
    )
    for check in panel.checks:
        findings = [finding for finding in result.findings if finding.code == check.code]
        yield from (
            Paragraph(finding.statement[lang], finding.severity) for finding in findings[:_MOST_FINDINGS]
        )
    if panel.note != EMPTY:
        yield Paragraph(panel.note[lang], "muted")


def _scatter_blocks(scatter: Scatter, scope: Scope, lang: Lang) -> Iterator[Block]:
    """Yield the statistics and the chart of a figure that varies by lot, if at least two lots have it."""
    translate = translator(lang)
    values, weights = scope.rows(scatter.term), scope.rows(scatter.weight)
    counted = (weights > 0) & np.isfinite(values)
    if counted.sum() < 2:
        return
    codes, names = scope.names(scatter.label)
    values, unit = values[counted], scatter.term.unit
    mean, deviation = float(np.average(values, weights=weights[counted])), float(values.std(ddof=1))
    pairs = {
        "works.lots": f"{len(values):,}",
        "works.weighted_mean": amount(mean, unit, 4),
        "works.deviation": amount(deviation, unit, 3),
        "works.variation": amount(100 * deviation / values.mean(), "%", 3) if values.any() else "—",
        "works.extremes": f"{figure(values.min(), 4)} – {amount(values.max(), unit, 4)}",
    }
    yield Heading(scatter.title[lang])
    yield Pairs([(translate(key), value) for key, value in pairs.items()])
    yield scatter_chart([names[code] for code in codes[counted]], values, mean, scatter.term, lang)


def _curve_blocks(result: Result, lang: Lang) -> Iterator[Block]:
    """Yield a chart with tangents for each thermogravimetric curve that the records name, up to a limit."""
    translate = translator(lang)
    paths: list[str] = []
    for column in result.methodology.columns.values():
        if isinstance(column, Column) and column.curve is not None:
            codes, names = result.scope.names(column.curve)
            paths += (names[code] for code in dict.fromkeys(codes.tolist()) if code >= 0)
    for path in paths[:_MOST_CURVES]:
        yield Heading(translate("works.tangent", path=path))
        yield tangent_chart(result.inputs.curves[path], lang)
    if len(paths) > _MOST_CURVES:
        yield Paragraph(translate("works.more_curves", count=len(paths) - _MOST_CURVES), "muted")
