"""What is possible, and so counts, but deserves a second look."""

import math
from collections.abc import Iterator
from datetime import date

import numpy as np

from sakugen.declare.logs import Column, Highest, Log, WorstRate
from sakugen.engine.scope import Scope, time_of
from sakugen.findings import Finding, finding
from sakugen.formula.evaluate import rounded
from sakugen.formula.nodes import Within
from sakugen.inputs.periods import crediting_period, crediting_years, from_serial, runs, serial
from sakugen.inputs.records import Records
from sakugen.text import amount, listing

_MOST_NAMED = 20


def plausibility_warnings(scope: Scope, plan: Scope) -> Iterator[Finding]:
    """Those of a year's logs."""
    for records in scope.records.values():
        log = records.log
        if log.rows == "daily" and (days := missing_days(scope, log)):
            periods = listing((period.text for period in runs(days)), most=_MOST_NAMED)
            yield finding("warning", "engine.missing-days", log=log.title, count=len(days), days=periods)
        for column in log.columns:
            if isinstance(column, Column) and column.unit_from is None:
                yield from _outliers(column, records, scope)
                yield from _zeros(column, records, scope)
        yield from _outside_the_period(scope.year.inputs.records["logs"][log.name], scope)
    for rate in (e for e in scope.year.methodology.equations.values() if e.rate):
        actual, planned = scope.figure(rate), plan.figure(rate)
        if math.isfinite(actual + planned) and not rounded(planned / 2) <= rounded(actual) <= rounded(
            planned * 2
        ):
            shown = {"actual": amount(actual, rate.unit), "planned": amount(planned, rate.unit)}
            key = "engine.unusual-rate" if actual > planned else "engine.unusual-rate.low"
            yield finding("warning", key, name=rate.name, title=rate.title, **shown)


def empty_logs(scope: Scope) -> Iterator[Finding]:
    for records in scope.records.values():
        if not (len(records) or records.log.optional):
            key = "engine.no-rows.in_plan" if scope.planning else "engine.no-rows"
            yield finding("warning", key, log=records.log.title, name=records.log.name)


def several_plan_years(plan: Scope) -> Iterator[Finding]:
    for records in () if plan.year.methodology.whole_job else plan.records.values():
        years = time_of(records) if records.log.rows == "yearly" else np.empty(0)
        if len(named := np.unique(years[~np.isnan(years)])) > 1:
            place = records.place(0, records.log.time.name)
            yield finding("warning", "engine.plan-of-years", place, years=listing(map(int, named)))


def missing_days(scope: Scope, log: Log) -> list[date]:
    """The days of the year that have no row and are not declared idle."""
    recorded = {from_serial(day) for day in np.unique(time_of(scope.records[log.name]))}
    return [day for day in scope.year.period if day not in recorded and day not in scope.year.inputs.idle]


def _outliers(column: Column, records: Records, scope: Scope) -> Iterator[Finding]:
    values = scope.rows(column).copy()
    for gap in scope.gaps:
        if gap.column is column:
            values[gap.positions] = np.nan
    if not (values > 0).any():
        return
    median = float(np.median(values[values > 0]))  # idle days' zeros would drag it down
    odd = values >= rounded(10 * median)
    if column.unit != "%":  # 2.194 among 2,194s; reading looks for fractions among percentages
        odd |= (values > 0) & (values <= median / 100)
    positions = np.flatnonzero(odd)
    for position in positions[:_MOST_NAMED]:
        key = "engine.unusual-value" if values[position] > median else "engine.unusual-value.small"
        shown = {"value": amount(values[position], column.unit), "median": amount(median, column.unit)}
        yield finding("warning", key, records.place(position, column.name), **shown)
    if len(positions) > _MOST_NAMED:
        place = records.place(positions[_MOST_NAMED], column.name)
        yield finding("warning", "engine.unusual-value.more", place, count=len(positions) - _MOST_NAMED)


def _zeros(column: Column, records: Records, scope: Scope) -> Iterator[Finding]:
    """A 0 typed for "not measured" would escape the rule that fills a blank against the credit."""
    values = scope.rows(column)
    if not isinstance(column.blank, WorstRate | Highest) or not (values > 0).any():
        return
    active = scope.rows(column.blank.per) > 0 if isinstance(column.blank, WorstRate) else True
    if len(zeros := np.flatnonzero((values == 0) & active)):
        yield finding(
            "warning", "engine.unusual-value.zero", records.place(zeros[0], column.name), count=len(zeros)
        )


def _outside_the_period(records: Records, scope: Scope) -> Iterator[Finding]:
    """A mistyped year would otherwise take its row out of every report unseen."""
    project, methodology = scope.year.inputs.project, scope.year.methodology
    period, years = crediting_period(project), crediting_years(project)
    yearly = records.log.rows == "yearly"
    first, last = (years[0], years[-1]) if yearly else (serial(period.start), serial(period.end))
    read_before_start = records.log.early_rows_count or any(
        isinstance(node, Within) and node.folder == "before_start" and _reads(node, records.log, scope)
        for node in methodology.nodes
    )
    times = time_of(records)
    outside = np.flatnonzero((times > last) | ((times < first) & (not read_before_start)))
    if len(outside):
        place = records.place(outside[0], records.log.time.name)
        yield finding("warning", "engine.outside-period", place, count=len(outside), period=period.text)


def _reads(node: Within, log: Log, scope: Scope) -> bool:
    return any(part.log == log.name for _, part in scope.trace(node))
