"""Take the rows and values that a lock holds from a project, and turn its rows back into records."""

import math
from collections.abc import Iterator
from datetime import date

import numpy as np
import pandas as pd

from sakugen.declare.columns import AnyColumn, Column, TextColumn
from sakugen.declare.logs import Log
from sakugen.declare.methodology import Methodology
from sakugen.declare.symbols import Parameter, Setting
from sakugen.engine.lock.meters import locked_meters
from sakugen.engine.parameters import ParameterResolver, SourcedValue, entry_for_year
from sakugen.engine.scope import Scope
from sakugen.findings import Refusal
from sakugen.formula import units
from sakugen.formula.graph import walk
from sakugen.formula.nodes import Expr
from sakugen.formula.record_nodes import Lookup, Within
from sakugen.inputs.inputs import Inputs
from sakugen.inputs.lock import (
    PERIOD_KEYS,
    LockedLog,
    LockedPlan,
    LockedValue,
    LockFile,
    PlanFolder,
    ValueTable,
)
from sakugen.inputs.periods import crediting_years, from_serial
from sakugen.inputs.project import Entry, Quantity
from sakugen.inputs.records import ROW, SOURCE, Records, RecordSource, dtype


def snapshot(plan: Scope, today: date) -> LockedPlan:
    """Return what a lock made today holds of the project that this is the plan of."""
    methodology, inputs = plan.year.methodology, plan.year.inputs
    values: dict[ValueTable, dict[str, LockedValue]] = {"parameters": {}, "factors": {}}
    for (table, name), held in _recorded_names(plan).items():
        entries = _entries(methodology, inputs, table, name)
        symbol = methodology.parameters[name] if table == "parameters" else None
        # A date that is still to come, such as that of completion, is an event and no part of the plan.
        has_come = any(isinstance(entry.value, date) and entry.value <= today for entry in entries)
        if symbol is None or symbol.unit != "date" or has_come:
            values[table][name] = LockedValue(held=held, entries=entries)
    return LockedPlan(
        methodology=inputs.project.methodology,
        methodology_version=methodology.version,
        **{key: getattr(inputs.project, key) for key in PERIOD_KEYS},
        parameters=values["parameters"],
        factors=dict(sorted(values["factors"].items())),
        meters=locked_meters(inputs),
        logs={
            folder: {log.name: locked_log(inputs.records[folder][log.name]) for log in logs}
            for folder, logs in _held_logs(methodology).items()
            if logs
        },
    )


def _held_logs(methodology: Methodology) -> dict[PlanFolder, list[Log]]:
    """Return the logs whose rows a lock holds: all of the reference, and those that `in_plan` reads."""
    in_plan = (node for node in methodology.nodes if isinstance(node, Within) and node.folder == "plan")
    read = {node.log for node in walk(*in_plan)}
    return {
        "reference": list(methodology.logs) if methodology.needs_reference else [],
        "plan": [log for log in methodology.logs if log.name in read],
    }


def _recorded_names(plan: Scope) -> dict[tuple[ValueTable, str], bool]:
    """Return the parameters and factors that a lock records, each with whether it is held.

    Held are the parameters that are not yearly, and the values that the reference's rows are computed with.
    What is rechecked at each report is not recorded at all.
    """
    methodology = plan.year.methodology
    withins = [node for node in methodology.nodes if isinstance(node, Within)]
    in_reference_emissions = set(walk(methodology.reference))
    baselines = [
        node
        for node in withins
        if node.folder == "reference" or (node.folder == "plan" and node in in_reference_emissions)
    ]
    in_baseline, in_results = set(walk(*baselines)), set(walk(*methodology.results))
    names: dict[tuple[ValueTable, str], bool] = {}
    for name, symbol in methodology.parameters.items():
        if isinstance(symbol, Setting) or not (symbol.fixed or symbol.recheck):
            held = symbol in in_baseline or (isinstance(symbol, Parameter) and not symbol.yearly)
            if held or symbol in in_results:
                names["parameters", name] = held
    names |= {("factors", name): False for name in _factor_names(plan, *methodology.results, *withins)}
    return names | {("factors", name): True for name in _factor_names(plan, *baselines)}


def _factor_names(plan: Scope, *roots: Expr) -> Iterator[str]:
    """Yield the name of each factor that the rows under these formulas look up, unless it is rechecked."""
    resolver = ParameterResolver(plan.year.inputs, plan.year.number)
    for scope, node in plan.trace(*roots):
        if isinstance(node, Lookup) and not node.recheck:
            scope.value(node)
            for name in filter(None, scope.resolved_factors[node].names):
                project_name = resolver.project_factor_name(name, node.suffix)
                yield project_name or resolver.library.proper_name(name) + node.suffix


def _entries(methodology: Methodology, inputs: Inputs, table: ValueTable, name: str) -> tuple[Entry, ...]:
    """Return a value's entry for the first year in which it is given, and for each in which it is renewed."""
    entries: list[Entry] = []
    previous = None
    for year in crediting_years(inputs.project):
        entry = present_entry(methodology, inputs, year, table, name)
        if entry is not None and entry != previous:
            entries.append(entry.model_copy(update={"year": year}))
        previous = entry
    return tuple(entries)


def present_entry(
    methodology: Methodology, inputs: Inputs, year: int, table: ValueTable, name: str
) -> Entry | None:
    """Return a parameter's or a factor's value in a year as a plain entry, or None if it is not given.

    A factor that it names is replaced by its value. The entry's year is the one that the project states for
    it or, for a factor that the project leaves to the library, the year of its publication.
    """
    resolver = ParameterResolver(inputs, year)
    try:
        if table == "parameters":
            sourced, written_as = resolver.parameter(methodology.parameters[name]), name
        else:
            sourced, written_as = resolver.factor(name, None), resolver.project_factor_name(name) or ""
    except Refusal:
        return None
    if sourced is None or sourced.origin == "default":
        return None
    written = entry_for_year(getattr(inputs.project, table).get(written_as, ()), year)
    return _as_entry(sourced, written.year if written else sourced.year)


def _as_entry(sourced: SourcedValue, year: int | None) -> Entry:
    is_date = sourced.unit == "date"
    return Entry(
        value=from_serial(float(sourced.value)) if is_date else sourced.value,
        unit="" if is_date else sourced.unit,
        source=sourced.source.en,
        year=year,
        range=sourced.range,
        density=Quantity(value=sourced.density, unit="t/m3") if sourced.density else None,
    )


def locked_log(records: Records) -> LockedLog:
    """Return a log's rows as a lock holds them."""
    if not len(records):
        return LockedLog()
    columns = records.log.columns
    rows = records.frame[[column.name for column in columns]].to_dict("records")
    return LockedLog(
        units={column.name: column.unit for column in columns if isinstance(column, Column)},
        rows={
            str(number): {
                str(name): cell.date() if isinstance(cell, pd.Timestamp) else cell
                for name, cell in row.items()
                if not pd.isna(cell)
            }
            for number, row in enumerate(rows, start=1)
        },
    )


def locked_records(file: LockFile, folder: PlanFolder, log: Log, locked: LockedLog) -> Records:
    """Return the rows that a lock holds as records, each placed at its line of the lock."""
    if not locked.rows:
        return Records.empty(log)
    frame = pd.DataFrame({column.name: _series(column, locked) for column in log.columns})
    key = ("plan", "logs", folder, log.name, "rows")
    frame[SOURCE] = np.zeros(len(frame), np.int64)
    frame[ROW] = np.array([file.lines.get((*key, number), 0) for number in locked.rows], np.int64)
    return Records(log, frame, (RecordSource(file.path),))


def _series(column: AnyColumn, locked: LockedLog) -> "pd.Series[float]":
    """Return one column of a locked log, as the present version of the methodology declares it.

    A column that was added since takes its default, and one whose unit no longer fits has no values.
    """
    cells = [row.get(column.name) for row in locked.rows.values()]
    if isinstance(column, TextColumn):
        cells = [cell if isinstance(cell, str) else None for cell in cells]
    elif isinstance(column, Column):
        unit = locked.units.get(column.name)
        if unit is None:
            cells = [column.default] * len(cells)
        elif unit != column.unit:
            fits = units.is_known(unit) and units.same_kind(unit, column.unit)
            scale = float(units.conversion(unit, column.unit)) if fits else math.nan
            cells = [cell * scale if isinstance(cell, float) else None for cell in cells]
    return pd.Series(cells, dtype=dtype(column))
