"""The sections that a methodology's exhibits add to its plan and its reports."""

import math
from bisect import bisect_right
from collections.abc import Iterator
from itertools import accumulate

import numpy as np

from sakugen.analysis.breakdown import Amounts, sides
from sakugen.declare.exhibits import Breakdown, Panel, Scatter
from sakugen.declare.logs import Column
from sakugen.engine.result import Result
from sakugen.engine.scope import Scope
from sakugen.formula.layout import symbol_token
from sakugen.reporting.charts.laboratory import scatter_chart, tangent_chart
from sakugen.reporting.model import Block, Cell, Header, Heading, Math, Pairs, Paragraph, Section, Table
from sakugen.text import EMPTY, LANGS, Lang, Text, amount, figure, message, tonnes, translator

_MOST_LABELS = 40
_MOST_CURVES = 12
_MOST_REMARKS = 5


def leading_panel(result: Result, lang: Lang) -> list[Block]:
    """A methodology's first exhibit, if it is a panel, stands on the first page."""
    panel = _leading(result)
    return [] if panel is None else list(_panel(panel, result, lang))


def _leading(result: Result) -> Panel | None:
    return next((e for e in result.methodology.exhibits[:1] if isinstance(e, Panel)), None)


def breakdown_sections(result: Result, lang: Lang) -> list[Section]:
    """None for a methodology that declares no exhibit."""
    t = translator(lang, "works")
    emissions: list[Block] = []
    tests: list[Block] = []
    for exhibit in result.methodology.exhibits:
        if isinstance(exhibit, Breakdown):
            emissions += _breakdown(exhibit, result.scope, lang)
        elif isinstance(exhibit, Panel) and exhibit is not _leading(result):
            emissions += _panel(exhibit, result, lang)
        elif isinstance(exhibit, Scatter):
            tests += _scatter(exhibit, result.scope, lang)
    shares = (result.scope.figure(e.share) for e in result.methodology.exhibits if isinstance(e, Breakdown))
    if emissions and (share := next(shares, 1)) != 1:
        emissions.insert(0, Paragraph(t("year_share", share=amount(100 * share, "%")), "muted"))
    tests += _curves(result, lang)
    return [
        Section(t(key), blocks) for key, blocks in (("breakdowns", emissions), ("tests", tests)) if blocks
    ]


def _breakdown(breakdown: Breakdown, scope: Scope, lang: Lang) -> Iterator[Block]:
    t = translator(lang, "works")
    reference, project = sides(breakdown, scope)
    if not (reference or project):
        return
    found = dict.fromkeys((*reference, *project))
    others = sorted(found, key=lambda label: (-project.get(label, 0), -reference.get(label, 0)))
    labels = [label for label in dict.fromkeys((*breakdown.expected, *others)) if label in found]
    emitted = math.fsum(value for value in project.values() if value > 0)

    def row(title: str, among: list[Text]) -> list[Cell]:
        pair = [math.fsum(side.get(label, 0) for label in among) for side in (reference, project)]
        shown = [
            tonnes(v) if side.keys() & set(among) else "—"
            for v, side in zip(pair, (reference, project), strict=True)
        ]
        share = f"{100 * pair[1] / emitted:.1f}%" if pair[1] > 0 and among is not labels else ""
        return [title, *shown, tonnes(pair[0] - pair[1]), share]

    rows = [row(label[lang], [label]) for label in labels[:_MOST_LABELS]]
    if rest := labels[_MOST_LABELS:]:
        rows.append(row(t("others", count=len(rest)), rest))
    widths = {"side_reference": 2, "side_project": 2, "difference": 1.5, "part": 1.4}
    headers = [Header("", 4.5), *(Header(t(name), width, "number") for name, width in widths.items())]
    yield Heading(breakdown.title[lang])
    yield Table(headers, rows, row(t("sum"), labels) if len(labels) > 1 else None)
    notes = breakdown.note + _cut_off(breakdown.cutoff, project)
    if absent := [label for label in breakdown.expected if label not in found]:
        notes += message("works.not_counted", names=_slashed(absent))
    if notes != EMPTY:
        yield Paragraph(notes[lang], "muted")


def _slashed(labels: list[Text]) -> Text:
    """Labels have commas of their own."""
    return Text(*(" / ".join(label[lang] for label in labels) for lang in LANGS))


def _cut_off(cutoff: float | None, amounts: Amounts) -> Text:
    """The smallest labels, for as long as their sum stays within the cut-off."""
    whole = math.fsum(amounts.values())
    if not cutoff or whole <= 0:
        return EMPTY
    labels = sorted(amounts, key=amounts.__getitem__)
    shares = [so_far / whole for so_far in accumulate(amounts[label] for label in labels)]
    if not (count := bisect_right(shares, cutoff)):
        return EMPTY
    shown = {"cutoff": amount(100 * cutoff, "%"), "share": amount(100 * shares[count - 1], "%", 3)}
    return message("works.cutoff", names=_slashed(labels[:count][::-1]), **shown)


def _panel(panel: Panel, result: Result, lang: Lang) -> Iterator[Block]:
    t = translator(lang, "works")
    values = {term: value for term in panel.figures if math.isfinite(value := result.scope.figure(term))}
    if not values:
        return
    rows: list[list[Cell]] = [
        [e.title[lang], Math(symbol_token(e, "en")), tonnes(v) if e.unit == "tCO2" else figure(v, 4), e.unit]
        for e, v in values.items()
    ]
    yield Heading(panel.title[lang])
    yield Table(
        [
            Header(t("figure"), 5),
            Header(t("symbol"), 2),
            Header(t("value"), 2, "number"),
            Header(t("column_unit"), 1.5),
        ],
        rows,
    )
    for check in panel.checks:
        remarks = [found for found in result.findings if found.code == check.code]
        yield from (Paragraph(found.text[lang], found.severity) for found in remarks[:_MOST_REMARKS])
    if panel.note != EMPTY:
        yield Paragraph(panel.note[lang], "muted")


def _scatter(scatter: Scatter, scope: Scope, lang: Lang) -> Iterator[Block]:
    t = translator(lang, "works")
    values, weights = scope.rows(scatter.term), scope.rows(scatter.weight)
    counted = (weights > 0) & np.isfinite(values)
    if counted.sum() < 2:
        return
    codes, names = scope.names(scatter.label)
    values, unit = values[counted], scatter.term.unit
    mean, deviation = float(np.average(values, weights=weights[counted])), float(values.std(ddof=1))
    pairs = {
        "lots": f"{len(values):,}",
        "weighted_mean": amount(mean, unit, 4),
        "deviation": amount(deviation, unit, 3),
        "variation": amount(100 * deviation / values.mean(), "%", 3) if values.any() else "—",
        "extremes": f"{figure(values.min(), 4)} – {amount(values.max(), unit, 4)}",
    }
    yield Heading(scatter.title[lang])
    yield Pairs([(t(key), value) for key, value in pairs.items()])
    yield scatter_chart([names[code] for code in codes[counted]], values, mean, scatter.term, lang)


def _curves(result: Result, lang: Lang) -> Iterator[Block]:
    t = translator(lang, "works")
    paths: list[str] = []
    for column in result.methodology.columns.values():
        if isinstance(column, Column) and column.curve is not None:
            codes, names = result.scope.names(column.curve)
            paths += (names[code] for code in dict.fromkeys(codes.tolist()) if code >= 0)
    for path in paths[:_MOST_CURVES]:
        yield Heading(t("tangent", path=path))
        yield tangent_chart(result.inputs.curves[path], lang)
    if len(paths) > _MOST_CURVES:
        yield Paragraph(t("more_curves", count=len(paths) - _MOST_CURVES), "muted")
