"""Findings about one member's or one meter's series of rows: missing rows, unusual values and mixed units."""

import math
from collections.abc import Iterator

import numpy as np
import pandas as pd

from sakugen.declare.columns import Assume, Column
from sakugen.declare.logs import Log
from sakugen.engine.scope import Scope
from sakugen.engine.spans import Uncovered, uncovered
from sakugen.engine.stake.measure import Stakes
from sakugen.findings import Finding, error, finding
from sakugen.formula import units
from sakugen.formula.evaluate import float_array, rounded
from sakugen.formula.record_nodes import RowLookup
from sakugen.inputs.matching import row_units, series_numbers, unit_of_row
from sakugen.inputs.periods import Period, from_serial
from sakugen.inputs.records import Records
from sakugen.text import Text, amount, listing, message

_MAX_LISTED = 20
_FEW = 3
"""How many runs of missing days are listed if there are too many to list them all."""


def missing_spans(scope: Scope, log: Log) -> Iterator[tuple[Records, Uncovered]]:
    """Yield the runs of days that a log of spans should cover and does not, with the records that name them.

    First come those beside the log's own rows. A member that has no row at all is named by the register.
    """
    records = scope.records[log.name]
    is_recorded = records.origins()[1] > 0
    first, last = (np.broadcast_to(days, len(records))[is_recorded] for days in scope.days_to_cover(log))
    recorded = records.where(is_recorded)
    yield recorded, uncovered(recorded, first, last)
    if (programme := log.programme) is not None and not log.optional:
        register = scope.records[programme.register.name]
        has_no_row = np.bincount(scope.member_rows(log), minlength=len(register)) == 0
        rows = np.flatnonzero(has_no_row & (scope.rows(programme.days) > 0))
        yield register, Uncovered(rows, scope.rows(programme.start)[rows], scope.rows(programme.end)[rows])


def missing_span_warnings(log: Log, stakes: Stakes) -> Iterator[Finding]:
    """Warn of the days that no span covers. Each missing run is at stake as the row that matters most is."""
    missing = list(missing_spans(stakes.scope, log))
    if not (count := sum(len(runs.rows) for _, runs in missing)):
        return
    listed = [
        message(
            "rows.run_of",
            series=_series(records, row),
            days=Period(from_serial(start), from_serial(end)).text,
        ).strip()
        for records, runs in missing
        for row, start, end in zip(runs.rows[:_MAX_LISTED], runs.starts, runs.ends, strict=False)
    ]
    warning = finding(
        "warning",
        "rows.missing-days.filled" if log.fills_missing_days else "rows.missing-days",
        log=log.title,
        count=f"{sum((runs.ends - runs.starts + 1).sum() for _, runs in missing):,.0f}",
        days=listing([*listed, *[""] * (count - len(listed))], most=_FEW if count > _MAX_LISTED else None),
    )
    yield warning.with_stake(stakes.of_unknown_rows(stakes.scope, log.name, count))


def unrecorded_key_warnings(log: Log, stakes: Stakes) -> Iterator[Finding]:
    """Warn of the rows of a register that no row of a log names. Each lacks as many rows as the others have.

    An empty log and a programme's members have warnings of their own.
    """
    scope = stakes.scope
    records = scope.records[log.name]
    if log.optional or log.rows == "register" or not len(records):
        return
    for column in (c for c in log.references if not c.optional and c is not log.member):
        key = column.refers_to
        assert key is not None
        register = scope.records[key.of]
        named = np.unique(scope.positions(RowLookup(key, ((key, column),))))
        if len(rows := np.setdiff1d(np.arange(len(register)), named)):
            keys = listing(register.frame[key.name].iloc[rows], most=_MAX_LISTED)
            place, titles = register.place(int(rows[0]), key.name), {"register": register.log.title}
            warning = finding("warning", "rows.no-rows", place, log=log.title, keys=keys, **titles)
            count = len(rows) * math.ceil(len(records) / len(named))
            yield warning.with_stake(stakes.of_unknown_rows(scope, log.name, count))


def mixed_unit_errors(scope: Scope) -> Iterator[Finding]:
    """Give an error for a blank that its rule would fill from figures which are in another unit."""
    for gap in scope.gaps:
        column, log = gap.column, gap.column.owner
        if column.unit_from is None or isinstance(column.blank, Assume):
            continue
        records = scope.records[log.name]
        members = np.zeros(len(records)) if log.member is None else scope.member_rows(log)
        used = pd.DataFrame(np.column_stack(row_units(records, column))).groupby(members).transform("nunique")
        for row in gap.positions[used.to_numpy().max(axis=1)[gap.positions] > 1][:1].tolist():
            place = records.place(row, column.name)
            yield error("rows.nothing-to-fill-from", place, log=log.title, column=column.title)


def series_outlier_warnings(column: Column, stakes: Stakes) -> Iterator[Finding]:
    """Warn of values of at least ten times their own series' median, or at most a hundredth of it.

    The amounts of spans are compared by the day, and rows in different units of one kind in the same unit.
    """
    scope, log = stakes.scope, column.owner
    records, values = scope.records[log.name], scope.rows(column)
    by_day = log.end is not None and units.adds_up(column.unit)
    days = scope.rows(log.days) if by_day else np.ones(len(records))
    values = np.where(values > 0, values / days, np.nan)
    values[scope.filled_rows(column)] = np.nan
    if np.isnan(values).all():
        return
    sizes, kinds = row_units(records, column)
    alike = pd.Series(values * sizes).groupby(series_numbers(records) * (kinds.max() + 1) + kinds)
    medians = float_array(alike.transform("median")) / sizes
    ratios = values / medians
    positions = np.flatnonzero((ratios > 9.99) | ((ratios < 0.0101) & (column.unit != "%")))
    positions = positions[(rounded(ratios[positions]) >= 10) | (rounded(ratios[positions]) <= 0.01)]
    tonnes = stakes.of_cells(scope, column, positions, (medians * days)[positions])
    for row, stake in zip(positions[:_MAX_LISTED].tolist(), tonnes, strict=False):
        unit = unit_of_row(records, column, row)
        yield finding(
            "warning",
            "rows.unusual-value" if by_day else "rows.unusual-value.of_member",
            records.place(row, column.name),
            value=amount(values[row], unit),
            median=amount(medians[row], unit),
            series=_series(records, row) if log.series else log.title,
        ).with_stake(stake)
    if len(positions) > _MAX_LISTED:
        place = records.place(positions[_MAX_LISTED], column.name)
        warning = finding("warning", "engine.unusual-value.more", place, count=len(positions) - _MAX_LISTED)
        yield warning.with_stake(tonnes[_MAX_LISTED:].sum())


def _series(records: Records, row: int) -> Text:
    """Return the names of a row's series or, for a row of a register, its key."""
    columns = [records.log.key] if records.log.rows == "register" else records.log.series
    return listing(records.frame[column.name].iloc[row] for column in columns if column is not None)
