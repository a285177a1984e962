"""Warnings about records that are possible, and so count, but deserve a second look."""

import math
from collections.abc import Iterator
from datetime import date

import numpy as np

from sakugen.declare.columns import Column, Highest, WorstRate
from sakugen.declare.logs import Log
from sakugen.declare.symbols import Equation
from sakugen.engine.checks.series import (
    missing_span_warnings,
    series_outlier_warnings,
    unrecorded_key_warnings,
)
from sakugen.engine.leakage_bands import LeakageRule, observed_rule
from sakugen.engine.scope import Scope, row_times
from sakugen.engine.stake.materiality import is_material
from sakugen.engine.stake.measure import Stakes, typical_value
from sakugen.findings import Finding, finding
from sakugen.formula.evaluate import float_array, rounded
from sakugen.inputs.periods import consecutive_periods, crediting_period, crediting_years, from_serial, serial
from sakugen.inputs.records import Records
from sakugen.text import amount, figure, listing

_MAX_LISTED = 20


def plausibility_warnings(scope: Scope, plan: Scope) -> Iterator[Finding]:
    """Warn of missing days, outliers, suspect zeros, stray dates and unusual rates in a year's logs."""
    stakes = Stakes(scope)
    for records in scope.records.values():
        log = records.log
        if log.rows == "daily" and (days := missing_days(scope, log)):
            periods = listing((period.text for period in consecutive_periods(days)), most=_MAX_LISTED)
            warning = finding("warning", "engine.missing-days", log=log.title, count=len(days), days=periods)
            yield warning.with_stake(stakes.of_unknown_rows(scope, log.name, len(days)))
        if log.rows == "spans":
            yield from missing_span_warnings(log, stakes)
        yield from unrecorded_key_warnings(log, stakes)
        by_series = log.rows == "spans" or (log.programme is not None and log is not log.programme.register)
        for column in log.columns:
            if isinstance(column, Column) and column.unit_from is None:
                yield from (
                    series_outlier_warnings(column, stakes)
                    if by_series or column.share_by is not None
                    else _outlier_warnings(column, records, stakes)
                )
                yield from _zero_warnings(column, records, stakes)
            elif isinstance(column, Column) and not scope.year.methodology.whole_job:  # a job's lots vary
                yield from series_outlier_warnings(column, stakes)
                yield from _zero_warnings(column, records, stakes)
        yield from _outside_period_warnings(scope.year.inputs.records["logs"][log.name], stakes)
    for rate in (equation for equation in scope.year.methodology.equations.values() if equation.rate):
        yield from _rate_warnings(rate, plan.figure(rate), stakes)


def _rate_warnings(rate: Equation, planned: float, stakes: Stakes) -> Iterator[Finding]:
    """Warn of a rate that is far from the plan's, or else outside its usual range."""
    actual = stakes.scope.figure(rate)
    values = {"name": rate.name, "title": rate.title, "actual": amount(actual, rate.unit)}
    if math.isfinite(actual + planned) and not rounded(planned / 2) <= rounded(actual) <= rounded(
        planned * 2
    ):
        key = "engine.unusual-rate" if actual > planned else "engine.unusual-rate.low"
        warning = finding("warning", key, planned=amount(planned, rate.unit), **values)
        yield warning.with_stake(abs(stakes.gain_from_value(rate, planned)))
    elif rate.usual and (0 < actual < rate.usual[0] or actual > rate.usual[1]):
        low, high = figure(rate.usual[0]), amount(rate.usual[1], rate.unit)
        warning = finding("warning", "engine.unusual-rate.range", low=low, high=high, **values)
        yield warning.with_stake(max(abs(stakes.gain_from_value(rate, end)) for end in rate.usual))


def below_plan_warnings(rule: LeakageRule, scope: Scope, plan: Scope) -> Iterator[Finding]:
    """Warn if a year emits less than the plan in force, where no other rule would show it.

    Monitored leakage has no rate to compare, and rates say nothing once the plan's own have been lowered.
    A whole job has its reserve instead.
    """
    if scope.year.methodology.whole_job or rule.share is None:
        return
    actual, present_plan = observed_rule(scope), observed_rule(plan)
    tonnes = 0.0
    if rule.band == "monitored":
        tonnes += (
            rule.share * (actual.reference - actual.project) * _share_growth(scope, plan) - actual.leakage
        )
    if rule.reference > 0 and rounded(present_plan.project) < rounded(rule.project):
        tonnes += rule.project / rule.reference * actual.reference - actual.project
    if tonnes > 0:
        warning = finding("warning", "engine.below-plan", at_stake=amount(tonnes, "tCO2"))
        yield warning.with_stake(
            tonnes, minor=not (scope.earnings > 0 and is_material(tonnes, scope.earnings))
        )


def _share_growth(scope: Scope, plan: Scope) -> float:
    """Return the planned leakage share of a scope's year over that of the first, which stocks may shift."""
    if not scope.year.methodology.stocks:
        return 1
    share, first = (observed_rule(of).share for of in (scope.year.scope("plan"), plan))
    return share / first if share is not None and first else 1


def empty_log_warnings(stakes: Stakes) -> Iterator[Finding]:
    """Warn of each log that is not optional and has no rows. In a year, the plan's rows are at stake."""
    scope = stakes.scope
    for records in scope.records.values():
        if not (len(records) or records.log.optional):
            key = "engine.no-rows.in_plan" if scope.planning else "engine.no-rows"
            warning = finding("warning", key, log=records.log.title, name=records.log.name)
            planned = scope.year.inputs.records["plan"][records.log.name]
            yield warning.with_stake(stakes.of_other_rows(planned)) if len(planned) else warning


def plan_year_warnings(plan: Scope) -> Iterator[Finding]:
    """Warn of each yearly log with rows for several years in a plan, unless the plan is of a whole job."""
    for records in () if plan.year.methodology.whole_job else plan.records.values():
        years = row_times(records) if records.log.rows == "yearly" else np.empty(0)
        if len(distinct_years := np.unique(years[~np.isnan(years)])) > 1:
            place = records.place(0, records.log.time.name)
            yield finding("warning", "engine.plan-of-years", place, years=listing(map(int, distinct_years)))


def missing_days(scope: Scope, log: Log, *, idle: bool = False) -> list[date]:
    """Return the days of the year that have no row in the log: the working ones, or else the idle ones."""
    period, recorded = scope.year.period, np.floor(row_times(scope.records[log.name]))
    days = np.arange(serial(period.start), serial(period.end) + 1)
    without_row = map(from_serial, days[~np.isin(days, recorded)])
    return [day for day in without_row if (day in scope.year.inputs.idle) == idle]


def _outlier_warnings(column: Column, records: Records, stakes: Stakes) -> Iterator[Finding]:
    """Warn of recorded values of at least ten times the column's median, or at most a hundredth of it."""
    scope = stakes.scope
    values = scope.rows(column).copy()
    values[scope.filled_rows(column)] = np.nan
    if math.isnan(median := typical_value(values)):
        return
    is_outlier = values >= rounded(10 * median)
    # A tiny value may be 2.194 typed for 2,194. The reader itself checks percentages for fractions.
    if column.unit != "%":
        is_outlier |= (values > 0) & (values <= median / 100)
    positions = np.flatnonzero(is_outlier)
    tonnes = stakes.of_cells(scope, column, positions, float_array(median))
    for position, stake in zip(positions[:_MAX_LISTED], tonnes, strict=False):
        key = "engine.unusual-value" if values[position] > median else "engine.unusual-value.small"
        amounts = {"value": amount(values[position], column.unit), "median": amount(median, column.unit)}
        yield finding("warning", key, records.place(position, column.name), **amounts).with_stake(stake)
    if len(positions) > _MAX_LISTED:
        place = records.place(positions[_MAX_LISTED], column.name)
        warning = finding("warning", "engine.unusual-value.more", place, count=len(positions) - _MAX_LISTED)
        yield warning.with_stake(tonnes[_MAX_LISTED:].sum())


def _zero_warnings(column: Column, records: Records, stakes: Stakes) -> Iterator[Finding]:
    """Warn of zeros in a column whose blanks are filled with its worst rate or highest value.

    A 0 typed for "not measured" would escape that conservative rule.
    """
    scope = stakes.scope
    values = scope.rows(column)
    if not isinstance(column.blank, WorstRate | Highest) or not (values > 0).any():
        return
    active = scope.rows(column.blank.per) > 0 if isinstance(column.blank, WorstRate) else True
    if len(zeros := np.flatnonzero((values == 0) & active)):
        place = records.place(zeros[0], column.name)
        tonnes = stakes.of_cells(scope, column, zeros, float_array(typical_value(values))).sum()
        yield finding("warning", "engine.unusual-value.zero", place, count=len(zeros)).with_stake(tonnes)


def _outside_period_warnings(records: Records, stakes: Stakes) -> Iterator[Finding]:
    """Warn of rows dated outside the crediting period, unless the methodology uses such early rows.

    A mistyped year would otherwise take its row out of every report unseen. At stake is what the rows would
    change if they were this year's.
    """
    scope = stakes.scope
    project = scope.year.inputs.project
    period, years = crediting_period(project), crediting_years(project)
    yearly = records.log.rows == "yearly"
    first, last = (years[0], years[-1]) if yearly else (serial(period.start), serial(period.end))
    read_before_start = (
        records.log.early_rows_count
        or records.log.cumulative
        or any(
            source.folder == "before_start" and node.log == records.log.name for source, node in stakes.trace
        )
    )
    times = row_times(records)
    late = times > last
    if records.log.late_rows_count and late.any():
        place = records.place(int(late.argmax()), records.log.time.name)
        warning = finding("warning", "gaps.outside-period.late", place, count=late.sum(), period=period.text)
        charged = np.flatnonzero(row_times(scope.records[records.log.name]) > last)
        if len(charged):
            yield warning.with_stake(stakes.of_rows(scope, records.log.name, charged).sum())
        else:  # the last year may never be claimed
            with_them = records.where(late | np.isin(times, row_times(scope.records[records.log.name])))
            yield warning.with_stake(stakes.of_other_rows(with_them))
    ends = times if records.log.end is None else records.serials(records.log.end)
    outside = (late & (not records.log.late_rows_count)) | ((ends < first) & (not read_before_start))
    if outside.any():
        place = records.place(int(outside.argmax()), records.log.time.name)
        warning = finding("warning", "engine.outside-period", place, count=outside.sum(), period=period.text)
        with_them = records.where(outside | np.isin(times, row_times(scope.records[records.log.name])))
        yield warning.with_stake(stakes.of_other_rows(with_them))
