"""The monitoring tables, in the J-Credit layout: activity data apart from coefficients."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from sakugen.declare.logs import Column, Log
from sakugen.declare.symbols import Equation, Monitoring, Parameter, Setting
from sakugen.engine.checks.project import table_of
from sakugen.engine.parameters import SourcedValue
from sakugen.engine.result import Result
from sakugen.engine.scope import Scope, time_of
from sakugen.formula.layout import symbol_token
from sakugen.formula.nodes import Expr, Symbol, Total
from sakugen.inputs.periods import from_serial
from sakugen.inputs.project import Measurement
from sakugen.reporting.model import Block, Cell, Header, Heading, Math, Paragraph, Section, Table
from sakugen.text import EMPTY, Lang, Text, figure, listing, message, translator


@dataclass(frozen=True)
class _Line:
    table: str
    symbol: Cell
    title: Text
    unit: str
    measurement: Measurement
    monitoring: Monitoring | None
    value: str
    basis: Text
    """In a plan, what the figure rests on; in a report, the period that was measured."""
    source: Text = EMPTY


def monitoring_section(result: Result, lang: Lang) -> Section:
    t = translator(lang, "report")
    planning = result.scope.planning
    lines = list(_lines(result, lang))
    widths = {"symbol": 1.45, "definition": 2.3, "unit": 1.4, "class": 0.75, "method": 3.1, "frequency": 1.35}
    headers = [
        *(Header(t(name), width) for name, width in widths.items()),
        Header(t("expected" if planning else "actual"), 1.5, "number"),
        Header(t("grounds" if planning else "measured_period"), 1.75),
        Header(t("remarks"), 1.15),
    ]
    blocks: list[Block] = []
    notes: list[str] = []
    for table in ("activity", "coefficient"):
        if own := [line for line in lines if line.table == table]:
            known = len(notes)
            pairs = zip(own, (None, *own), strict=False)
            rows = [_row(line, above, notes, lang, planning=planning) for line, above in pairs]
            below = [t("footnote", number=n + 1, note=notes[n]) for n in range(known, len(notes))]
            legend = "\n".join((t(f"{table}_classes"), *below))
            blocks += [Heading(t(table)), Table(headers, rows), Paragraph(legend, "muted")]
    if factors := result.scope.factors_used():
        blocks += [Heading(t("factors_used")), _factor_table(factors, lang)]
    return Section(t("monitoring_plan" if planning else "monitoring"), blocks)


def _row(line: _Line, above: _Line | None, notes: list[str], lang: Lang, *, planning: bool) -> list[Cell]:
    """Sources and remarks are too long for nine columns on A4, so they are added to `notes` and cited."""
    t = translator(lang, "report")

    def cited(*remarks: str) -> str:
        notes.extend(remark for remark in remarks if remark and remark not in notes)
        return " ".join(t("footnote_mark", number=notes.index(remark) + 1) for remark in remarks if remark)

    how = line.monitoring
    repeated = how is not None and above is not None and above.monitoring == how
    method = how.method[lang] if how else ""
    if how and line.table == "coefficient":  # which may not be where the project's value is from
        method = t("prescribed", method=method)
    source = t("sourced", source=line.source) if line.source != EMPTY else ""
    control = t("control", control=how.control) if how and how.control else ""
    return [
        line.symbol,
        line.title[lang],
        line.unit or "—",
        line.measurement.grade or "—",
        t("as_above") if repeated else method,
        how.frequency[lang] if how else "",
        line.value,
        cited(source) if planning and source else line.basis[lang],
        cited("" if planning else source, line.measurement.note, control),
    ]


def _lines(result: Result, lang: Lang) -> Iterator[_Line]:
    scope = result.scope
    traced = list(scope.trace(*result.roots))
    nodes = [node for home, node in traced if home is scope]
    named = {node.definition for node in nodes if isinstance(node, Equation) and node.monitoring}
    totals = {node.term: node for node in nodes if isinstance(node, Total) and node not in named}
    for name, records in scope.records.items():
        columns = [c for c in records.log.columns if isinstance(c, Column) and c in nodes and len(records)]
        shown = [column for column in columns if column in totals or column.monitoring]
        for column in shown:
            value = figure(scope.figure(totals[column]), 7) if column in totals else spread(column, scope)
            yield _line(column, column.name, value, column.monitoring or records.log.monitoring, scope)
        if columns and not shown and not any(_logs(node, scope) == [records.log] for node in named):
            rows = message("report.rows", count=f"{len(records):,}")[lang]
            basis = _basis([records.log], scope)
            stated = scope.year.inputs.project.monitoring
            how = next(filter(None, (stated.get(f"{name}.{c.name}") for c in columns)), Measurement())
            yield _Line("activity", name, records.log.title, "", how, records.log.monitoring, rows, basis)
    for node in nodes:
        if isinstance(node, Equation) and node.monitoring and (not node.log or len(scope.records[node.log])):
            value = spread(node, scope) if node.log else figure(scope.figure(node), 7)
            yield _line(node, Math(symbol_token(node, "en")), value, node.monitoring, scope)
    for node in dict.fromkeys(node for _, node in traced):
        if isinstance(node, Parameter | Setting) and (supplied := scope.year.parameter(node)):
            yield _parameter_line(node, supplied, scope)


def _line(symbol: Symbol, shown: Cell, value: str, monitoring: Monitoring, scope: Scope) -> _Line:
    key = f"{symbol.log}.{symbol.name}" if isinstance(symbol, Column) else symbol.name
    measurement = scope.year.inputs.project.monitoring.get(key, Measurement())
    basis = _basis(_logs(symbol, scope), scope)
    if isinstance(symbol, Equation) and symbol in scope.carried:
        basis = message("words.year", year=scope.carried[symbol])
    return _Line(table_of(symbol), shown, symbol.title, symbol.unit, measurement, monitoring, value, basis)


def _parameter_line(symbol: Parameter | Setting, supplied: SourcedValue, scope: Scope) -> _Line:
    dated = symbol.unit == "date"
    return _Line(
        "coefficient",
        Math(symbol_token(symbol, "en")),
        symbol.title,
        "" if dated else symbol.unit,
        scope.year.inputs.project.monitoring.get(symbol.name, Measurement()),
        symbol.monitoring if isinstance(symbol, Parameter) else None,
        supplied.shown if dated or isinstance(supplied.value, str) else figure(supplied.value, 7),
        message("words.year", year=supplied.year) if supplied.year else Text("—", "—"),
        provenance(supplied),
    )


def provenance(supplied: SourcedValue) -> Text:
    """Its source, and for a library factor its title and caveat too."""
    if supplied.published is None:
        return supplied.source if supplied.source != EMPTY else message("report.no_source")
    published = supplied.published
    return message("report.from_library", title=published.title, source=published.source) + published.note


def spread(expr: Expr, scope: Scope) -> str:
    """The lowest and highest of a column's values."""
    values = scope.rows(expr)
    values = values[~np.isnan(values)]
    return "–".join(dict.fromkeys(map(figure, (values.min(), values.max())))) if len(values) else "—"


def _logs(expr: Expr, scope: Scope) -> list[Log]:
    names = dict.fromkeys(node.log for home, node in scope.trace(expr) if node.log and home is scope)
    return [scope.records[name].log for name in names]


def _basis(logs: list[Log], scope: Scope) -> Text:
    records = [scope.records[log.name] for log in logs]
    if scope.planning:
        return listing(dict.fromkeys(source.file for r in records for source in r.sources))
    days = np.concatenate([[], *(time_of(r) for r in records if r.log.rows != "yearly")])
    if not len(days):
        return message("words.year", year=scope.year.number)
    return message("report.stacked_span", start=from_serial(days.min()), end=from_serial(days.max()))


def _factor_table(factors: list[SourcedValue], lang: Lang) -> Table:
    t = translator(lang, "report")
    headers = [
        Header(t("name"), 2),
        Header(t("value"), 1.2, "number"),
        Header(t("unit"), 1.5),
        Header(t("source"), 6),
    ]
    rows = [(f.name, figure(float(f.value), 7), f.unit, provenance(f)[lang]) for f in factors]
    return Table(headers, rows)
