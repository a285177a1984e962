"""The values and the short tables that a form can show of a plan or a period. `members` has the rest."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import accumulate
from typing import Any

import numpy as np

from sakugen.declare import columns as declared
from sakugen.declare.symbols import Equation, Parameter
from sakugen.engine.plan import Payback, Plan
from sakugen.engine.result import Result
from sakugen.engine.scope import Scope
from sakugen.formula.nodes import Expr
from sakugen.formula.printing import formula_text, plain_text
from sakugen.formula.record_nodes import Total
from sakugen.inputs.periods import crediting_period, crediting_years
from sakugen.inputs.project import Costs, Measurement
from sakugen.inputs.scheme_application import Application
from sakugen.reporting.forms.columns import Choice, Column, Entries, Entry, Table, amounts, dates, verbatim
from sakugen.reporting.forms.members import claim_values, member_counts, window_table
from sakugen.reporting.model import Math
from sakugen.reporting.sections.monitoring import MonitoringRow, monitoring_rows, value_range
from sakugen.text import EMPTY, Lang, listing, message


def single_values(subject: Plan | Result, application: Application, lang: Lang) -> Table:
    """Return the values that a section without `rows` can name. `lang` is that of the forms."""
    result = subject.result if isinstance(subject, Plan) else subject
    project, methodology = result.inputs.project, result.methodology
    crediting = crediting_period(project)
    entries: dict[str, Entry] = {
        "name": project.name,
        "proponent": project.proponent,
        "description": project.description,
        "start_year": crediting.start.year,
        "methodology_title": methodology.title,
        **dict(_flattened("application", application.model_dump(exclude={"planned_members"}))),
        **{f"methodology.{k}": verbatim(v) for k, v in methodology.form_values.items() if isinstance(v, str)},
    }
    values: dict[str, Column] = {
        "start": dates(crediting.start),
        "end": dates(crediting.end),
        **{name: amounts(getattr(result, name)) for name in ("reference", "project", "leakage", "reduction")},
    }
    if isinstance(subject, Plan):
        activity = [row.title for row in _monitored(result, lang) if row.table == "activity"]
        entries |= {"activity_items": listing(activity), **_payback_entries(subject.payback)}
    else:
        # A period that earned nothing may never have been applied for, and the count is then unknown.
        is_counted = all(earlier.credits for earlier in result.earlier)
        entries |= {"claim_number": result.claim.number if is_counted else None, "days": len(result.period)}
        values |= {"period_start": dates(result.period.start), "period_end": dates(result.period.end)}
        values |= {"credits": amounts(result.credits), **claim_values(result)}
    return {**{name: Entries([entry]) for name, entry in entries.items()}, **values}


def _flattened(prefix: str, table: dict[str, Any]) -> Iterator[tuple[str, str]]:
    for key, value in table.items():
        name = f"{prefix}.{key}"
        yield from _flattened(name, value) if isinstance(value, dict) else [(name, value)]


def _payback_entries(payback: Payback | None) -> dict[str, Entry]:
    costs = payback.costs.model_dump() if payback else dict.fromkeys(Costs.model_fields)
    years: Entry = None
    if payback:
        years = message("forms.never") if math.isinf(payback.years) else math.floor(100 * payback.years) / 100
    return {"payback_years": years, **dict(_flattened("costs", costs))}


def short_tables(subject: Plan | Result, application: Application, lang: Lang) -> dict[str, Table]:
    """Return the tables that a section's `rows` can name, other than the lists of members."""
    result = subject.result if isinstance(subject, Plan) else subject
    planned = {int(year): count for year, count in application.planned_members.items()}
    years = sorted({*crediting_years(result.inputs.project), *planned})
    by_year = {"year": Entries(years), **_planned_counts(result, planned, years)}
    if not isinstance(subject, Plan):
        return {
            "changes": _changes(result),
            "years": {**by_year, **member_counts(result, years)},
            "earlier": {
                "number": Entries([earlier.claim.number for earlier in result.earlier]),
                "start": dates(*(earlier.period.start for earlier in result.earlier)),
                "end": dates(*(earlier.period.end for earlier in result.earlier)),
                "credits": amounts([earlier.credits for earlier in result.earlier]),
            },
            "windows": window_table(result),
        }
    methodology, scope, rows = result.methodology, result.scope, list(_monitored(result, lang))
    estimates = {estimate.year: estimate for estimate in subject.estimates}
    figures = {
        name: amounts([getattr(estimates[year], name) if year in estimates else 0 for year in years])
        for name in ("reference", "project", "leakage", "reduction", "credits")
    }
    grades = (grade for classes in methodology.rules.classes.values() for grade in classes)
    return {
        "changes": _changes(result),
        "years": {**by_year, **figures},
        "conditions": {
            "number": Entries(range(1, len(result.eligibility) + 1)),
            "title": Entries([verdict.condition.title for verdict in result.eligibility]),
            "note": Entries(
                [verdict.claim.note if verdict.claim else None for verdict in result.eligibility]
            ),
        },
        "sources": _sources(result),
        "reference_equations": _equations([methodology.reference], scope),
        "project_equations": _equations([getattr(methodology.project, "main", methodology.project)], scope),
        "source_equations": _equations(methodology.side_emissions, scope),
        **{
            kind: _monitoring([row for row in rows if row.table == kind], lang)
            for kind in ("activity", "coefficient")
        },
        **{
            f"class_{grade}": _monitoring([row for row in rows if row.measurement.grade == grade], lang)
            for grade in grades
        },
    }


def _planned_counts(result: Result, planned: Mapping[int, int], years: Sequence[int]) -> Table:
    """Return the members that are planned to join in each year, and to have joined by its end.

    The second is unknown after a year with no number, and once the first members' time may have run out.
    """
    so_far = list(accumulate(planned.get(year, math.nan) for year in years))
    known = so_far[: result.methodology.rules.crediting_years]
    return {
        "planned_new": Entries([planned.get(year) for year in years]),
        "planned_total": Entries([*known, *[None] * (len(years) - len(known))]),
    }


def _changes(result: Result) -> Table:
    changes = [(file.lock, file.lock.change) for file in result.inputs.locks if file.lock.change]
    return {
        "number": Entries(range(1, len(changes) + 1)),
        "recorded": dates(*(lock.locked_on for lock, _ in changes)),
        "start": dates(*(lock.first_day for lock, _ in changes)),
        "reason": Entries([change.reason for _, change in changes]),
    }


def _sources(result: Result) -> Table:
    rules = result.rule.sources.values()
    return {
        "title": Entries([rule.equations.source.title for rule in rules]),
        "emissions": amounts([result.scope.figure(rule.equations.recorded) for rule in rules]),
        "share": amounts([math.nan if rule.share is None else 100 * rule.share for rule in rules], "%"),
        "treatment": Entries([Choice(rule.treatment) for rule in rules]),
    }


def _equations(roots: Sequence[Equation], scope: Scope) -> Table:
    """Return these equations and those of the methodology that they rest on, with the plan's values."""

    seen: set[Expr] = set()

    def symbols_in(node: Expr) -> Iterator[Equation | Parameter]:
        if node in seen:
            return
        seen.add(node)
        if isinstance(node, Equation | Parameter):
            yield node
        for part in (node.summand,) if isinstance(node, Total) else node.parts:  # without a row's weight
            yield from symbols_in(part)

    symbols = [symbol for root in roots for symbol in symbols_in(root)]
    formulas = [
        formula_text(symbol.definition) if isinstance(symbol, Equation) else None for symbol in symbols
    ]
    by_row = message("forms.by_row")
    return {
        "symbol": Entries([verbatim(symbol.name) for symbol in symbols]),
        "title": Entries([symbol.title for symbol in symbols]),
        "formula": Entries(formulas, optional=True),
        "unit": Entries([verbatim(symbol.unit) for symbol in symbols], optional=True),
        "value": Entries([by_row if symbol.log else scope.figure(symbol) for symbol in symbols]),
    }


def _monitored(result: Result, lang: Lang) -> Iterator[MonitoringRow]:
    """Yield the report's monitoring rows. Where it only counts a log's records, yield that log's columns."""
    scope, measurements = result.scope, result.inputs.project.monitoring
    for row in monitoring_rows(result, lang):
        if not (isinstance(row.symbol, str) and row.symbol in scope.records):
            yield row
            continue
        for column in scope.records[row.symbol].log.columns:
            measurement = measurements.get(f"{row.symbol}.{column.name}")
            if isinstance(column, declared.Column) and (measurement or np.isfinite(scope.rows(column)).any()):
                yield replace(
                    row,
                    symbol=column.name,
                    title=column.title,
                    unit=column.unit,
                    measurement=measurement or Measurement(),
                    value=value_range(column, scope),
                )


def _monitoring(rows: Sequence[MonitoringRow], lang: Lang) -> Table:
    def number_or_text(shown: str) -> Entry:
        try:
            return float(shown.replace(",", ""))
        except ValueError:
            return shown

    symbols = [
        plain_text(row.symbol.layout) if isinstance(row.symbol, Math) else str(row.symbol) for row in rows
    ]
    return {
        "symbol": Entries([verbatim(symbol) for symbol in symbols]),
        "title": Entries([row.title for row in rows]),
        "unit": Entries([verbatim(row.unit) for row in rows], optional=True),
        "class": Entries([Choice(row.measurement.grade or "") for row in rows]),
        "method": Entries([row.monitoring.method if row.monitoring else None for row in rows]),
        "frequency": Entries([row.monitoring.frequency if row.monitoring else None for row in rows]),
        "value": Entries([number_or_text(row.value) for row in rows]),
        "source": Entries([None if row.source == EMPTY else row.source[lang] for row in rows]),
        "note": Entries([row.measurement.note for row in rows], optional=True),
    }
