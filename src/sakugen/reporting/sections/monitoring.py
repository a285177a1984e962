"""The monitoring tables in the J-Credit layout, which lists activity data apart from coefficients."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from sakugen.declare.columns import Column
from sakugen.declare.logs import Log
from sakugen.declare.symbols import Equation, Monitoring, Parameter, Setting
from sakugen.engine.checks.declared import format_symbol
from sakugen.engine.checks.project_entries import table_of
from sakugen.engine.parameters import SourcedValue
from sakugen.engine.result import Result
from sakugen.engine.scope import Scope
from sakugen.engine.spans import recorded_days
from sakugen.formula.layout import symbol_token
from sakugen.formula.nodes import Expr, Symbol, is_date
from sakugen.formula.printing import plain_text
from sakugen.formula.record_nodes import Total
from sakugen.inputs.matching import row_units, unit_of_row
from sakugen.inputs.monitoring_periods import year_title
from sakugen.inputs.periods import from_serial
from sakugen.inputs.project import Measurement
from sakugen.reporting.internal_names import in_plain_words, printed_symbol
from sakugen.reporting.model import Block, Cell, Header, Heading, Math, Paragraph, Section, Table
from sakugen.text import EMPTY, Lang, Text, figure, listing, message, translator

_TABLES = {
    "activity": ("report.activity", "report.activity_classes"),
    "coefficient": ("report.coefficient", "report.coefficient_classes"),
}
"""For each table, the keys of its title and of the legend that explains its classes."""
_MOST_AMOUNTS = 12


@dataclass(frozen=True)
class MonitoringRow:
    """One monitored quantity: how it is measured, its value, and where that value comes from."""

    table: str
    """Which table it belongs in: activity or coefficient."""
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
    """Return the section with the tables of activity data, of coefficients and of the factors used."""
    translate = translator(lang)
    planning = result.scope.planning
    quantities = list(monitoring_rows(result, lang))
    widths = {
        "report.symbol": 1.45,
        "report.definition": 2.3,
        "report.unit": 1.4,
        "report.class": 0.75,
        "report.method": 3.1,
        "report.frequency": 1.35,
    }
    headers = [
        *(Header(translate(key), width) for key, width in widths.items()),
        Header(translate("report.expected" if planning else "report.actual"), 1.5, "number"),
        Header(translate("report.grounds" if planning else "report.measured_period"), 1.75),
        Header(translate("report.remarks"), 1.15),
    ]
    blocks: list[Block] = []
    notes: list[str] = []
    for table, (title_key, classes_key) in _TABLES.items():
        if in_table := [quantity for quantity in quantities if quantity.table == table]:
            first_note = len(notes)
            pairs = zip(in_table, (None, *in_table), strict=False)
            rows = [_row_cells(quantity, above, notes, lang, planning=planning) for quantity, above in pairs]
            footnotes = [
                translate("report.footnote", number=index + 1, note=notes[index])
                for index in range(first_note, len(notes))
            ]
            legend = "\n".join((translate(classes_key), *footnotes))
            blocks += [Heading(translate(title_key)), Table(headers, rows), Paragraph(legend, "muted")]
    if factors := result.scope.factors_used():
        blocks += [Heading(translate("report.factors_used")), _factor_table(factors, lang)]
    return Section(translate("report.monitoring_plan" if planning else "report.monitoring"), blocks)


def _row_cells(
    row: MonitoringRow, above: MonitoringRow | None, notes: list[str], lang: Lang, *, planning: bool
) -> list[Cell]:
    """Return the cells of one row. `above` is the row before it, whose method is not repeated.

    Sources and remarks are too long for nine columns on A4, so they are appended to `notes`, and the cells
    hold footnote marks.
    """
    translate = translator(lang)

    def cited(*remarks: str) -> str:
        notes.extend(remark for remark in remarks if remark and remark not in notes)
        return " ".join(
            translate("report.footnote_mark", number=notes.index(remark) + 1) for remark in remarks if remark
        )

    monitoring = row.monitoring
    same_as_above = monitoring is not None and above is not None and above.monitoring == monitoring
    method = monitoring.method[lang] if monitoring else ""
    if monitoring and row.table == "coefficient":  # the project's value may have another source
        method = translate("report.prescribed", method=method)
    source = translate("report.sourced", source=row.source) if row.source != EMPTY else ""
    control = (
        translate("report.control", control=monitoring.control) if monitoring and monitoring.control else ""
    )
    return [
        _symbol_cell(row.symbol, lang),
        row.title[lang],
        row.unit or "—",
        row.measurement.grade or "—",
        translate("report.as_above") if same_as_above else method,
        monitoring.frequency[lang] if monitoring else "",
        row.value,
        cited(source) if planning and source else in_plain_words(row.basis[lang], lang),
        cited("" if planning else source, row.measurement.note, control),
    ]


def _symbol_cell(symbol: Cell, lang: Lang) -> Cell:
    """Return a symbol as the formulas print it. Japanese ones print a title in place of an English word."""
    name = plain_text(symbol.layout) if isinstance(symbol, Math) else str(symbol)
    is_word = name.replace("_", "").replace(" ", "").isalpha() and not printed_symbol(name.partition("_")[0])
    return "—" if is_word and lang == "ja" else symbol


def monitoring_rows(result: Result, lang: Lang) -> Iterator[MonitoringRow]:
    """Yield a row for each column, monitored equation and parameter that the result depends on.

    A log that is read, but has no total or monitored quantity to show, gets one row with its number of
    records.
    """
    scope = result.scope
    traced = list(scope.trace(*result.roots))
    nodes = [node for node_scope, node in traced if node_scope is scope]
    monitored_definitions = {
        node.definition for node in nodes if isinstance(node, Equation) and node.monitoring
    }
    totals = {
        node.summand: node for node in nodes if isinstance(node, Total) and node not in monitored_definitions
    }
    for name, records in scope.records.items():
        columns = [c for c in records.log.columns if isinstance(c, Column) and c in nodes and len(records)]
        amounts = {column: rows for column in columns if (rows := _amount_rows(column, scope))}
        shown = [c for c in columns if c in totals or c in amounts or c.monitoring]
        for column in shown:
            if column in amounts:
                yield from amounts[column]
                continue
            value = (
                figure(scope.figure(totals[column]), 7) if column in totals else value_range(column, scope)
            )
            yield _measured_row(
                column, column.name, value, column.monitoring or records.log.monitoring, scope
            )
        if (
            columns
            and not shown
            and not any(_logs_read(node, scope) == [records.log] for node in monitored_definitions)
        ):
            row_count = message("report.rows", count=f"{len(records):,}")[lang]
            basis = _basis([records.log], scope)
            measurements = scope.year.inputs.project.monitoring
            measurement = next(
                filter(None, (measurements.get(f"{name}.{c.name}") for c in columns)), Measurement()
            )
            yield MonitoringRow(
                "activity", name, records.log.title, "", measurement, records.log.monitoring, row_count, basis
            )
    for node in nodes:
        if isinstance(node, Equation) and node.monitoring and (not node.log or len(scope.records[node.log])):
            value = value_range(node, scope) if node.log else figure(scope.figure(node), 7)
            yield _measured_row(node, Math(symbol_token(node, "en")), value, node.monitoring, scope)
    for node in dict.fromkeys(node for _, node in traced):
        if isinstance(node, Parameter | Setting) and (sourced := scope.year.parameter(node)):
            yield _parameter_row(node, sourced, scope)


def _amount_rows(column: Column, scope: Scope) -> list[MonitoringRow]:
    """Return the totals of a column whose rows give their own unit: one for each name and kind of unit.

    There are none if they would be too many, or for a whole job, whose inventory lists them.
    """
    log = column.owner
    records = scope.records[log.name]
    if column.unit_from is None or scope.year.methodology.whole_job:
        return []
    names = [name for name in log.series if name.refers_to is None]
    sizes, kinds = row_units(records, column)
    keys = np.column_stack([*(scope.names(name)[0] for name in names), kinds])
    _, first_rows, groups = np.unique(keys, axis=0, return_index=True, return_inverse=True)
    if len(first_rows) > _MOST_AMOUNTS:
        return []
    amounts, rows = scope.rows(Total(column).term) * sizes, []
    for group, first in enumerate(first_rows.tolist()):
        value = figure(math.fsum(amounts[groups.ravel() == group]) / sizes[first], 7)
        row = _measured_row(column, column.name, value, column.monitoring or log.monitoring, scope)
        which = listing(format_symbol(name, scope, first) for name in names)
        title = message("report.amount_of", title=column.title, names=which) if names else column.title
        rows.append(replace(row, title=title, unit=unit_of_row(records, column, first)))
    return rows


def _measured_row(
    symbol: Symbol, label: Cell, value: str, monitoring: Monitoring, scope: Scope
) -> MonitoringRow:
    """Return the row of a column, or of an equation that is computed from records."""
    key = f"{symbol.log}.{symbol.name}" if isinstance(symbol, Column) else symbol.name
    measurement = scope.year.inputs.project.monitoring.get(key, Measurement())
    basis = _basis(_logs_read(symbol, scope), scope)
    if isinstance(symbol, Equation) and symbol in scope.carried:
        basis = year_title(scope.year.inputs.project, scope.carried[symbol])
    return MonitoringRow(
        table_of(symbol), label, symbol.title, symbol.unit, measurement, monitoring, value, basis
    )


def _parameter_row(symbol: Parameter | Setting, sourced: SourcedValue, scope: Scope) -> MonitoringRow:
    """Return the row of a parameter or a setting."""
    dated = is_date(symbol)
    return MonitoringRow(
        "coefficient",
        Math(symbol_token(symbol, "en")),
        symbol.title,
        "" if dated else symbol.unit,
        scope.year.inputs.project.monitoring.get(symbol.name, Measurement()),
        symbol.monitoring if isinstance(symbol, Parameter) else None,
        sourced.shown if dated or isinstance(sourced.value, str) else figure(sourced.value, 7),
        year_title(scope.year.inputs.project, sourced.year) if sourced.year else Text("—", "—"),
        provenance(sourced),
    )


def provenance(sourced: SourcedValue) -> Text:
    """Return where a value comes from. For a library factor, this includes its title and its note."""
    if sourced.published is None:
        return sourced.source if sourced.source != EMPTY else message("report.no_source")
    published = sourced.published
    return message("report.from_library", title=published.title, source=published.source) + published.note


def value_range(expr: Expr, scope: Scope) -> str:
    """Return the lowest and highest of a per-row figure, as in `1.2–3.4`, or a dash if it has no values."""
    values = scope.rows(expr)
    values = values[~np.isnan(values)]
    ends = (values.min(), values.max()) if len(values) else ()
    return (" – " if is_date(expr) else "–").join(
        dict.fromkeys(str(from_serial(end)) if is_date(expr) else figure(end) for end in ends)
    ) or "—"


def _logs_read(expr: Expr, scope: Scope) -> list[Log]:
    """Return the logs of this scope that a formula reads, directly or through other equations."""
    names = dict.fromkeys(
        node.log for node_scope, node in scope.trace(expr) if node.log and node_scope is scope
    )
    return [scope.records[name].log for name in names]


def _basis(logs: list[Log], scope: Scope) -> Text:
    """Return the files that a plan's logs were read from, or the dates that a report's logs cover."""
    records = [scope.records[log.name] for log in logs]
    if scope.planning:
        return listing(
            dict.fromkeys(source.file for log_records in records for source in log_records.sources)
        )
    days = np.concatenate([[], *(recorded_days(log_records, scope.year.period) for log_records in records)])
    if not len(days):
        return year_title(scope.year.inputs.project, scope.year.number)
    return message("report.stacked_span", start=from_serial(days.min()), end=from_serial(days.max()))


def _factor_table(factors: list[SourcedValue], lang: Lang) -> Table:
    translate = translator(lang)
    headers = [
        Header(translate("report.name"), 2),
        Header(translate("report.value"), 1.2, "number"),
        Header(translate("report.unit"), 1.5),
        Header(translate("report.source"), 6),
    ]
    rows = [(f.label[lang], figure(float(f.value), 7), f.unit, provenance(f)[lang]) for f in factors]
    return Table(headers, rows)
